"""The table of operations: the steps of each order or product, with their machines and times."""

import itertools
import math
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple

from jsshybrid.errors import InputError
from jsshybrid.io.planner.machines import Park
from jsshybrid.io.planner.names import Faults, Names
from jsshybrid.io.tables.alternatives import known_parts
from jsshybrid.io.tables.durations import read_column
from jsshybrid.io.tables.grid import Percentage
from jsshybrid.io.tables.labels import fold
from jsshybrid.io.tables.routing import Rows, in_step_order
from jsshybrid.io.tables.steps import NO_PREDECESSOR
from jsshybrid.io.tables.table import Table
from jsshybrid.io.tables.times import Rational
from jsshybrid.io.tables.vocabulary import WORDS, is_word, words_of
from jsshybrid.timescale import without_float_noise

_TICKS = "\u2713\u2714\u2611"
_COUNTING = {*WORDS["pieces"], "qty", "quantity", "weitergabemenge", "mindestweitergabemenge"}


@dataclass
class Route:
    """The steps of one order or product. Each is known by its first row."""

    rows: list[int]
    #: Pairs of positions in `rows`.
    arcs: list[tuple[int, int]]
    #: The orders that it waits for, each with the rows that say so.
    awaited: dict[str, list[int]] = field(default_factory=dict)

    def waiting_for(self, order: str) -> list[int]:
        """The positions that wait. What stands on the first row holds for the whole routing."""
        rows = self.awaited[order]
        is_whole = self.rows[0] in rows or min(self.rows) in rows
        return self.firsts if is_whole else [self.rows.index(row) for row in rows]

    @property
    def firsts(self) -> list[int]:
        return sorted(set(range(len(self.rows))) - {after for _, after in self.arcs})

    @property
    def lasts(self) -> list[int]:
        return sorted(set(range(len(self.rows))) - {before for before, _ in self.arcs})


class Share(NamedTuple):
    """What is sent ahead."""

    amount: Rational
    is_pieces: bool = False

    def percent(self, quantity: Rational | None) -> int:
        if not self.is_pieces:
            return math.ceil(self.amount)
        if quantity is None:
            raise InputError("the send ahead is in pieces, but there is no quantity")
        return min(math.ceil(Fraction(100 * self.amount) / max(quantity, self.amount)), 100)


def read_routes(rows: Rows, orders: Names, faults: Faults, *, is_alone: bool) -> dict[str, Route]:
    """A table that `is_alone` keeps release 1's rule: a blank `after` waits for nothing.

    Beside other tables, a routing without any `after` runs in the order of its steps.
    """
    table = rows.table
    cells = table.labels("after", required=False)
    routes = {
        job: _stated_route(rows, own, cells, orders, faults) for job, own in rows.jobs.items()
    }
    is_stated = {
        job: bool(route.arcs) or any(fold(cells[row]) == NO_PREDECESSOR for row in route.rows)
        for job, route in routes.items()
    }
    if is_alone and "after" in table.columns:
        if not any(cells):
            table.notice(
                0, f"column {table.headers['after']!r} is empty: steps may run in any order"
            )
        names_orders = any(route.awaited for route in routes.values())
        if not names_orders or any(route.arcs for route in routes.values()):
            return routes
    for job, route in routes.items():
        if not is_stated[job]:
            if rows.steps is not None:
                route.rows = in_step_order(table, job, route.rows, rows.steps)
            route.arcs = list(itertools.pairwise(range(len(route.rows))))
    return routes


def _stated_route(
    rows: Rows, own: list[int], cells: list[str], orders: Names, faults: Faults
) -> Route:
    """What `after` lists: steps of the same routing, or else orders."""
    route = Route(own, [])
    if not any(cells[row] for row in own):
        return route
    position_of = {rows.steps[row]: place for place, row in enumerate(own)} if rows.steps else {}
    steps = Names("step or order", position_of)
    for position, row in enumerate(own):
        if not cells[row] or (fold(cells[row]) == NO_PREDECESSOR and cells[row] not in steps):
            continue
        for text in known_parts(cells[row], lambda text: text in steps or text in orders):
            if (step := text if text in position_of else steps.find(text)) is not None:
                route.arcs.append((position_of[step], position))
            elif order := orders.find(text):
                route.awaited.setdefault(order, []).append(row)
            else:
                faults.resolve(rows.table, row, text, Names(steps.what, [*steps.all, *orders.all]))
    return route


def read_choices(rows: Rows, park: Park, faults: Faults) -> dict[int, dict[str, int]]:
    """For each step's first row, its machines and the row that has the time on each.

    A machine's own row wins over that of its group.
    """
    table, names = rows.table, [park.names.find(str(label)) for label in rows.machine_labels]
    times = [
        table.columns[role] for role in ("duration", "piece", "rate", "setup") if table.has(role)
    ]
    choices: dict[int, dict[str, int]] = {}
    for first in itertools.chain.from_iterable(rows.jobs.values()):
        row_of: dict[str, int] = {}
        breadths: dict[str, float] = {}
        for row in (first, *rows.alternatives.get(first, ())):
            if (name := names[rows.machines[row]]) is None:
                faults.resolve(table, row, str(rows.machine_labels[rows.machines[row]]), park.names)
                continue
            breadth = park.breadth(name)
            for machine in park.members[name]:
                if breadth < breadths.get(machine, math.inf):
                    breadths[machine], row_of[machine] = breadth, row
                elif breadth == breadths[machine] and any(
                    c[row] != c[row_of[machine]] for c in times
                ):
                    other = table.where(row_of[machine])
                    faults.add(table, row, f"{other} has another time for this step on {machine!r}")
        choices[first] = row_of
    return choices


def read_unbroken(table: Table, faults: Faults) -> list[bool]:
    cells = [
        str(cell).removesuffix(".0") for cell in table.columns.get("unbroken", [""] * len(table))
    ]
    meaning = {text: is_word(text, "yes") or text in tuple(_TICKS) for text in set(cells)}
    for text, is_yes in meaning.items():
        if text and not is_yes and not is_word(text, "no"):
            faults.add(
                table, cells.index(text), f"the unbroken {text[:40]!r} is neither yes nor no"
            )
    return [meaning[text] for text in cells]


def read_send_ahead(table: Table, faults: Faults) -> list[Share | None]:
    """50, 50% and 0.5 are all a half. Under a header that names pieces, a number is pieces."""
    role = "send ahead"
    if not table.has(role):
        return [None] * len(table)
    cells, header = table.columns[role], table.headers[role]
    bare = [cell.strip("%\uff05 \u00a0") if isinstance(cell, str) else cell for cell in cells]
    values = read_column(replace(table, columns={role: bare}), role)
    is_pieces = "%" not in header and not _COUNTING.isdisjoint(words_of(header))
    plain = [v for v, cell, b in zip(values, cells, bare, strict=True) if v and cell == b]
    # Among fractions, 1 is the whole.
    are_fractions = not is_pieces and min(plain, default=1) < 1 and max(plain) <= 1
    shares: list[Share | None] = []
    for row, (value, cell) in enumerate(zip(values, cells, strict=True)):
        is_plain = cell == bare[row] and not isinstance(cell, Percentage)
        if value is None or (is_plain and is_pieces):
            shares.append(Share(value, is_pieces=True) if value else None)
            continue
        is_fraction = isinstance(cell, Percentage) or (is_plain and (are_fractions or value < 1))
        percent = without_float_noise(value * 100 if is_fraction else value)
        if not 0 < percent <= 100:
            faults.add(table, row, f"the send ahead {cell} is no percentage from 1 to 100")
        elif percent != math.ceil(percent):
            table.notice(row, f"the send ahead {cell} was rounded up to {math.ceil(percent)}%")
        shares.append(Share(percent))
    return shares
