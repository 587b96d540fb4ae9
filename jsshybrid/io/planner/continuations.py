"""Further rows of a step that say what else it needs, and so are no alternative machines."""

from collections.abc import Iterator, Sequence
from itertools import zip_longest

from jsshybrid.io.planner.staff import NEXT_ROW, OF_PEOPLE
from jsshybrid.io.planner.work import RUNS
from jsshybrid.io.tables.labels import fold
from jsshybrid.io.tables.steps import whole_steps
from jsshybrid.io.tables.table import NOTE, Table

AMOUNTS = ("material needed", "material per piece")

_NEEDS = (*OF_PEOPLE, "tool", "material", *AMOUNTS)
_TIMES = (*RUNS, "setup", "cleanup")
_NAMING = ("job", "product", "line")
#: Several rows may list all that is needed of these, or alternatives.
_CHOSEN = ("skill", "person", "tool")

_Columns = dict[str, list[object]]


def with_rows_joined(table: Table) -> Table:
    """With the needs of such rows in the cells of their step, apart by `NEXT_ROW`."""
    roles = list(filter(table.has, _NEEDS))
    if not roles:
        return table
    texts = {
        role: table.time_texts(role)
        if role in ("people", *AMOUNTS)
        else table.labels(role, required=False)
        for role in roles
    }
    needs = list(zip(*texts.values(), strict=True))
    machines, suppliers = (table.labels(role, required=False) for role in ("machine", "supplier"))
    places = [fold(one or other) for one, other in zip(suppliers, machines, strict=True)]
    times = _times(table)
    columns, joined = {role: list(cells) for role, cells in table.columns.items()}, set[int]()
    for rows in _steps(table, places, times):
        guests = _guests(rows, places, times, needs) if len(rows) > 1 else {}
        for host, own in guests.items():
            for row in own:
                if row not in joined:
                    _take_other_cells(table, columns, host, row, times)
            lines = _lines(table, roles, [host, *own], needs, times)
            for role, cells in zip(roles, zip(*lines, strict=True), strict=True):
                columns[role][host] = NEXT_ROW.join(cells) if any(cells) else ""
            joined.update(own)
    if not joined:
        return table
    return table.with_columns(columns).take([r for r in range(len(table)) if r not in joined])


def parted(table: Table, roles: Sequence[str]) -> tuple[Table, list[int]]:
    """These columns with a row for each that was joined, and the row that each stands in."""
    present = [role for role in roles if role in table.columns]
    origins, lines = list[int](), list[tuple[object, ...]]()
    for row, cells in enumerate(zip(*(table.columns[role] for role in present), strict=True)):
        lists = (cell.split(NEXT_ROW) if isinstance(cell, str) else [cell] for cell in cells)
        for line in zip_longest(*lists, fillvalue=""):
            if any(cell != "" for cell in line):
                origins.append(row)
                lines.append(line)
    columns = {role: [line[place] for line in lines] for place, role in enumerate(present)}
    return table.without(*table.columns).take(origins).with_columns(columns), origins


def _times(table: Table) -> list[tuple[str, ...]]:
    """Each row's times, or nothing if it has none."""
    columns = [table.time_texts(role) for role in _TIMES if table.has(role)]
    stated = (
        tuple(text.removesuffix(".0") if text.strip("0.,:") else "" for text in own)
        for own in zip(*columns, strict=True)
    )
    return [own if any(own) else () for own in stated] or [()] * len(table)


def _steps(table: Table, places: list[str], times: list[tuple[str, ...]]) -> Iterator[list[int]]:
    """The rows of each step. One that names neither a step nor any work goes on with the last."""
    names = list(zip(*(table.labels(role, required=False) for role in _NAMING), strict=True))
    steps = whole_steps(table.labels("operation", required=False))
    has_durations = [cell != "" for cell in table.cells("duration")]
    groups: dict[tuple[object, ...], list[int]] = {}
    job, step, key, order = tuple[str, ...](), "", tuple[object, ...](), ""
    for row, name in enumerate(names):
        stated, order = tuple(map(fold, name)), name[0] or order
        # Below an order's rows, a product's own steps may begin.
        is_product = bool(steps[row] and stated[1]) and not stated[0] and job[:1] != ("",)
        is_same_job = row > 0 and all(a in ("", b) for a, b in zip(stated, job, strict=True))
        is_same_job &= not is_product
        job = job if is_same_job else stated
        is_bare = not (steps[row] or places[row] or times[row] or has_durations[row])
        if not (is_same_job and (is_bare or steps[row] == step != "")):
            # A name such as "Inspect" may come again later in the route.
            step = steps[row]
            key = (job, fold(order), step if any(map(str.isdigit, step)) else row)
        groups.setdefault(key, []).append(row)
    return iter(groups.values())


def _guests(
    rows: list[int], places: list[str], times: list[tuple[str, ...]], needs: list[tuple[str, ...]]
) -> dict[int, list[int]]:
    """For the row of each of a step's machines, the rows that add to it."""
    firsts: dict[str, int] = {}
    for row in filter(places.__getitem__, rows):
        firsts.setdefault(places[row], row)
    hosts = list(firsts.values()) or [next(filter(times.__getitem__, rows), rows[0])]
    others = [row for row in rows if row not in hosts and any(needs[row])]
    is_for_all = not any(hosts[0] < row < hosts[-1] for row in others if not places[row])
    guests: dict[int, list[int]] = {}
    for row in others:
        if places[row]:
            host = firsts[places[row]]
            is_repetition = needs[row] == needs[host] or times[row] not in ((), times[host])
            own = [] if is_repetition else [host]
        else:
            own = hosts if is_for_all else [max((h for h in hosts if h < row), default=hosts[0])]
        for host in own:
            guests.setdefault(host, []).append(row)
    return guests


def _take_other_cells(
    table: Table, columns: _Columns, host: int, row: int, times: list[tuple[str, ...]]
) -> None:
    """Nothing that the row says may get lost with it."""
    pairs = zip_longest(times[row], times[host], fillvalue="")
    if any(own not in ("", other) for own, other in pairs):
        doubt = (
            f"the row says what the step on {table.where(host)} needs, but has another time; "
            "for a setter use a column 'Setup skill', or if it is needed throughout:"
        )
        table.choose(row, "labour time", doubt)
    for role, cells in columns.items():
        if role in (*_NEEDS, *_TIMES, "machine", "operation") or role.endswith(" unit"):
            continue
        if cells[host] == "":
            cells[host] = cells[row]
        elif fold(str(cells[row])) not in ("", fold(str(cells[host]))) and not role.startswith(
            NOTE
        ):
            cause = f"the step is on {table.where(host)} too, but with another"
            table.ask(row, f"{cause} {table.headers[role]!r}; its rows must agree in that")


def _lines(
    table: Table,
    roles: list[str],
    rows: list[int],
    needs: list[tuple[str, ...]],
    times: list[tuple[str, ...]],
) -> list[list[str]]:
    """The needs on these rows. Those that repeat the step's time may repeat its other cells too."""
    lines = [dict(zip(roles, needs[row], strict=True)) for row in rows]
    whole = [line for line, row in zip(lines, rows, strict=True) if times[row]]
    for group in (OF_PEOPLE, ("tool",), ("material", *AMOUNTS)):
        seen = set()
        for line in whole:
            if (key := tuple(line.get(role) for role in group)) in seen:
                line.update(dict.fromkeys(line.keys() & group, ""))
            seen.add(key)
    for role in _CHOSEN:
        stating = [line for line in whole if line.get(role)]
        if len(names := [line[role] for line in stating]) > 1:
            doubt = f"the step has a row for {names[0]!r} and one for {names[1]!r}"
            if table.choose(rows[1], "several rows", doubt) == "any one":
                stating[0][role] = " | ".join(dict.fromkeys(names))
                for line in stating[1:]:
                    line.update(dict.fromkeys(line.keys() & {role, "people"}, ""))
    return [list(line.values()) for line in lines]
