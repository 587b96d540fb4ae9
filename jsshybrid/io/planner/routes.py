"""The order of the steps in each routing: by their numbers, or by what each comes after."""

import itertools
from collections.abc import Collection
from dataclasses import dataclass, field

from jsshybrid.errors import InputError
from jsshybrid.io.planner.names import Names
from jsshybrid.io.tables.alternatives import known_parts
from jsshybrid.io.tables.labels import fold
from jsshybrid.io.tables.routing import Rows, in_step_order
from jsshybrid.io.tables.steps import NO_PREDECESSOR, step_order


@dataclass(slots=True)
class Route:
    """The steps of one order or product. Each is known by its first row."""

    rows: list[int]
    #: Pairs of positions in `rows`, unless the steps run one after the other.
    arcs: list[tuple[int, int]] | None = None
    #: The orders that it waits for, each with the rows that say so.
    awaited: dict[str, list[int]] = field(default_factory=dict)
    #: With the steps that are done or cancelled, if there are any.
    all_rows: list[int] | None = None

    def _is_whole(self, rows: list[int]) -> bool:
        return self.rows[0] in rows or min(self.rows) in rows

    def waiting_for(self, order: str) -> list[int]:
        """The positions that wait. What stands on the first row holds for the whole routing."""
        rows = self.awaited[order]
        return self.firsts if self._is_whole(rows) else [self.rows.index(row) for row in rows]

    @property
    def firsts(self) -> list[int]:
        if self.arcs is None:
            return [0]
        return sorted(set(range(len(self.rows))) - {after for _, after in self.arcs})

    @property
    def lasts(self) -> list[int]:
        if self.arcs is None:
            return [len(self.rows) - 1]
        return sorted(set(range(len(self.rows))) - {before for before, _ in self.arcs})

    def without(self, closed: Collection[int]) -> "Route":
        """What waited for one of these rows now waits for what that waited for."""
        kept = [row for row in self.rows if row not in closed]
        if self.arcs is None and not self.awaited:
            return Route(kept, all_rows=self.rows)
        pairs = itertools.pairwise(range(len(self.rows))) if self.arcs is None else self.arcs
        arcs = {(self.rows[before], self.rows[after]) for before, after in pairs}
        awaited = {
            name: set(kept[:1] if self._is_whole(rows) else rows)
            for name, rows in self.awaited.items()
        }
        for row in (row for row in self.rows if row in closed):
            nexts = [b for a, b in arcs if a == row]
            bridges = itertools.product([a for a, b in arcs if b == row], nexts)
            arcs = {arc for arc in (*arcs, *bridges) if row not in arc}
            awaited = {
                n: own - {row} | {*nexts} if row in own else own for n, own in awaited.items()
            }
        return Route(
            kept,
            None if self.arcs is None else sorted((kept.index(a), kept.index(b)) for a, b in arcs),
            {name: sorted(rows) for name, rows in awaited.items() if rows},
            self.rows,
        )


def read_routes(rows: Rows, orders: Names) -> dict[str, Route]:
    """A routing that names no step in `after` runs in the order of its steps."""
    cells = rows.table.labels("after", required=False) if rows.table.has("after") else None
    routes = {}
    for job, own in rows.jobs.items():
        route = _stated_route(rows, own, cells, orders) if cells else Route(own)
        if route.arcs is None and rows.steps is not None:
            route.rows = in_step_order(rows.table, job, own, rows.steps)
        routes[job] = route
    return routes


def _stated_route(rows: Rows, own: list[int], cells: list[str], orders: Names) -> Route:
    """What `after` lists: steps of the same routing, or else orders."""
    route, arcs, stated = Route(own), list[tuple[int, int]](), set[int]()
    if not any(cells[row] for row in own):
        return route
    position_of = {rows.steps[row]: place for place, row in enumerate(own)} if rows.steps else {}
    steps = Names("step or order", position_of)

    def is_known(text: str) -> bool:
        return text in steps or text in orders or fold(text) == NO_PREDECESSOR

    for position, row in enumerate(own):
        for text in known_parts(cells[row], is_known) if cells[row] else ():
            if (step := text if text in position_of else steps.find(text)) is not None:
                arcs.append((position_of[step], position))
                stated.add(position)
            elif fold(text) == NO_PREDECESSOR:
                stated.add(position)
            elif order := orders.find(text):
                route.awaited.setdefault(order, []).append(row)
            else:
                Names(steps.what, [*steps.all, *orders.all]).ask_about(rows.table, [row], text)
                stated.update(range(len(own)))
    if stated:
        route.arcs = arcs + _arcs_of_blanks(rows, own, arcs, stated)
    return route


def _arcs_of_blanks(
    rows: Rows, own: list[int], arcs: list[tuple[int, int]], stated: set[int]
) -> list[tuple[int, int]]:
    """A blank beside filled cells must not let packing run first, or cutting last."""
    order = _running_order(rows, own)
    blanks = [position for position in order if position not in stated]
    place = {position: number for number, position in enumerate(order)}
    feeding = {before for before, after in arcs if place[after] > place[before]}
    later = [position for position in blanks if position != order[0]]
    loose = [position for position in later if position not in feeding]
    if later and order[0] in blanks and order[0] not in feeding:
        loose = later
    # A step that only an earlier one waits for can hardly follow it.
    loose = [
        position
        for position in loose
        if all(before != position for before, _ in arcs) or position in feeding
    ]
    if not loose:
        return []
    step = rows.steps[own[loose[0]]] if rows.steps else place[loose[0]] + 1
    doubt = (
        f"step {step} has a blank {rows.table.headers['after']!r}, unlike others of its routing, "
        "and could run first"
    )
    if rows.table.choose(own[loose[0]], "blank after", doubt) == "nothing":
        return []
    return [(order[place[position] - 1], position) for position in loose]


def _running_order(rows: Rows, own: list[int]) -> list[int]:
    try:
        order = step_order([rows.steps[row] for row in own]) if rows.steps else None
    except InputError:
        order = None
    return order or list(range(len(own)))
