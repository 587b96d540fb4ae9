"""Tables that spread a job over several columns, or hold its whole route in a cell."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from jsshybrid.errors import InputError
from jsshybrid.io import inquiry
from jsshybrid.io.formats import AS_JOB_SHOP, ROLES
from jsshybrid.io.layouts.routes import Route, Step, parse_steps, table_of_routes
from jsshybrid.io.tables.columns import assign, is_numeric, prepared, table_of
from jsshybrid.io.tables.grid import DASHES, Grid
from jsshybrid.io.tables.headers import is_per_piece, is_remark, speaks, terms_in, unit_of
from jsshybrid.io.tables.operations import NotUnderstoodError
from jsshybrid.io.tables.roles import Layout
from jsshybrid.io.tables.table import Table, filled_down, is_total, speaks_of_totals, without_totals
from jsshybrid.io.tables.vocabulary import WORDS, words_of

_OF_A_JOB = (
    *(
        "release",
        "due",
        "material date",
        "weight",
        "priority",
        "status",
        "quantity",
        "product",
        "family",
    ),
    *("after", "after orders", "parent"),
)
_OF_A_STEP = tuple(
    r for r in ROLES if r not in ("job", "machine", "duration", "piece", "rate", "batch", "line")
)
_SKIPPED = ("", *DASHES)
_LIST_MARKS = (r"[-=]*>|\u2192", ";", r",\s", ",", "-", r"(?<!\|)\s+(?!\|)")
_ONE_NUMBER = re.compile(r"[\d.]*,?\d*|\d+(?:[, ]\d{3})+(?:[.,]\d+)?|.*[^\W\d].*|.*:.*|.*/.*")
_UNIT_IN_BRACKETS = re.compile(r"\s*[(\[][^(\[]*[)\]]$")


class _Wide:
    """A grid with one row a job, or one a step where the job repeats."""

    def __init__(self, grid: Grid, layout: Layout) -> None:
        grid, self.layout, _ = prepared(grid, layout)
        ends = [row for row in range(len(grid))[-1:] if is_total(grid.columns[0][row])]
        self._whole, self._totals = grid, ends
        self.grid = grid = grid.without(ends)
        self.filled = [
            c
            for c, header in enumerate(grid.headers)
            if grid.sample(c) and not inquiry.is_ignored(header)
        ]
        matches = {column: layout.matches(grid.headers[column]) for column in self.filled}
        self.roles = {column: next(iter(own)) for column, own in matches.items() if own}
        self.known = {c for c, role in self.roles.items() if not matches[c][role].is_partial}
        self.job = layout.candidates(grid.headers).get("job", self._first_as_job())
        self.jobs: Sequence[object] = (
            range(len(grid)) if self.job is None else filled_down(grid.columns[self.job])
        )
        self.has_a_row_a_job = len(set(map(str, self.jobs))) == len(grid)
        self.others = [column for column in self.filled if column != self.job]
        self.sums = [c for c in self.others if speaks_of_totals(grid.headers[c])]

    def having(self, role: str) -> list[int]:
        return [column for column, own in self.roles.items() if own == role]

    def _first_as_job(self) -> int | None:
        if not self.filled or self.filled[0] in self.known:
            return None
        first = self.filled[0]
        cells, header = self.grid.columns[first], self.grid.headers[first]
        counts = [list(map(str, range(start, start + len(cells)))) for start in (0, 1)]
        is_name = not is_numeric(self.grid, first) and parse_steps(cells[0]) is None
        is_label = not header or is_name or list(map(str, cells)) in counts
        return first if is_label and self.roles.get(first) != "machine" else None

    def table(
        self, used: list[int], steps_of: Callable[[int], list[Step]], layout: str, time_header: str
    ) -> Table:
        grid = self.grid
        without_totals(self._whole, self._totals)
        routes = []
        for row, job in enumerate(self.jobs):
            if not (steps := steps_of(row)):
                raise InputError(f"job {job} has no operation", line=grid.numbers[row])
            routes.append(Route(job, grid.numbers[row], steps))
        table = table_of_routes(routes, grid.source, layout, time_header=time_header)
        rest = self.rest([*used, *([] if self.job is None else [self.job])])
        rest = rest.take(
            [row for row, route in enumerate(routes) for step in route.steps for _ in step]
        )
        return replace(
            rest,
            headers=table.headers | rest.headers,
            columns=table.columns | rest.columns,
            layout=layout,
        )

    def rest(self, used: list[int]) -> Table:
        """The other columns. On a job's one row, only what holds for a whole job has a place."""
        grid, roles = self.grid, _OF_A_JOB if self.has_a_row_a_job else _OF_A_STEP
        grid = replace(
            grid,
            headers=["" if c in used else header for c, header in enumerate(grid.headers)],
            columns=[[""] * len(grid) if c in used else own for c, own in enumerate(grid.columns)],
            unmerge=None,
        )
        layout = Layout(
            (), roles, {r: h for r, h in self.layout.columns.items() if r in roles}, "operations"
        )
        return table_of(grid, layout, assign(grid, layout))

    def names(self, columns: list[int]) -> str:
        shown = ", ".join(repr(self.grid.headers[column]) for column in columns[:12])
        return f"{shown}, ..." if columns[12:] else shown

    def time_header(self, columns: list[int]) -> str:
        """One header for the times of all these columns."""
        headers = {unit_of(self.grid.headers[c]): self.grid.headers[c] for c in columns}
        headers.pop(None, None)
        if len(headers) > 1:
            raise InputError(f"{self.names(columns)} are in different units; give all in one")
        return next((f"({unit})" for unit in headers), "")


def wide_table(grid: Grid, layout: Layout, failure: InputError) -> Table | None:
    """The table in the first wide layout that fits it. `failure` says why it is no other."""
    if not len(grid) or len(grid.headers) < 2:
        return None
    wide = _Wide(grid, layout)
    if not wide.has_a_row_a_job and not wide.having("operation"):
        return None
    for reader in (
        _steps_in_cells,
        _pairs_of_columns,
        partial(_column_a_machine, failure),
        _row_a_machine,
    ):
        if (table := reader(wide)) is not None:
            return table
    return None


def two_lists(grid: Grid, layout: Layout) -> Table | None:
    """A cell with a job's machines and one with its times: `Saw > Drill` and `7, 10`."""
    claims = [next(iter(layout.matches(header)), "") for header in grid.headers]
    times = [
        column
        for column, role in enumerate(claims)
        if role == "duration"
        and not all(_ONE_NUMBER.fullmatch(str(c)) for c in grid.sample(column))
    ]
    if (
        len(times) != 1
        or "operation" in _roles_of_single_values(grid, claims)
        or not (wide := _Wide(grid, layout)).has_a_row_a_job
    ):
        return None
    for column in wide.others:
        is_route = WORDS["route"].intersection(words_of(grid.headers[column]))
        if column != times[0] and (is_route or claims[column] == "machine"):
            machines, durations = wide.grid.columns[column], wide.grid.columns[times[0]]
            steps = list(map(_zipped, machines, durations))
            if any(len(own) > 1 for own in steps):
                for row in (row for row, own in enumerate(steps) if not own):
                    cause = "the route and its list of times differ in length"
                    raise InputError(cause, line=wide.grid.numbers[row])
                shown = (
                    f"one row a job, with its route and its times in {wide.names([column, *times])}"
                )
                return wide.table(
                    [column, *times], steps.__getitem__, shown, grid.headers[times[0]]
                )
    return None


def _roles_of_single_values(grid: Grid, claims: list[str]) -> set[str]:
    """A column called `Sequence` may number the steps, but it may also list the machines."""
    return {
        role for column, role in enumerate(claims) if len(_lists_in(grid.columns[column][0])) == 1
    }


def _zipped(route: object, times: object) -> list[Step]:
    durations = _lists_in(times)[0]
    machines = next((own for own in _lists_in(route) if len(own) == len(durations)), [])
    return [[pair] for pair in zip(machines, durations, strict=False)]


def _lists_in(cell: object) -> list[Sequence[object]]:
    """The ways to read the cell as a list, the likeliest first."""
    if isinstance(cell, list | tuple):
        return [cell]
    text = str(cell).strip("[](){}")
    ways = [[part.strip().strip("'\"") for part in re.split(mark, text)] for mark in _LIST_MARKS]
    lists: list[Sequence[object]] = [parts for parts in ways if len(parts) > 1]
    return [*lists, [text]]


def _steps_in_cells(wide: _Wide) -> Table | None:
    grid = wide.grid
    columns = [c for c in wide.others if _holds_steps(grid.sample(c))]
    if not columns or any(c in wide.known for c in wide.having("duration") if c not in columns):
        return None

    def steps_of(row: int) -> list[Step]:
        steps = []
        for cell in (grid.columns[c][row] for c in columns if grid.columns[c][row] not in _SKIPPED):
            own = parse_steps(_as_text(cell), bars_part_steps=len(columns) == 1)
            if own is None:
                cause = f"{cell!s:.60} is not a list of machines with their durations"
                raise InputError(f"{cause}, such as Saw(7) > Drill(10)", line=grid.numbers[row])
            steps += own
        return steps if wide.has_a_row_a_job else [[pair for step in steps for pair in step]]

    what = "one row a job, with its route" if wide.has_a_row_a_job else "each step's alternatives"
    return wide.table(
        columns, steps_of, f"{what} in {wide.names(columns)}", wide.time_header(columns)
    )


def _as_text(cell: object) -> object:
    return str(cell) if isinstance(cell, list | tuple) else cell


def _holds_steps(sample: list[object]) -> bool:
    """`Mill 2` by itself is a name, and not two hours on the mill."""
    cells = [cell for cell in map(_as_text, sample) if cell not in _SKIPPED]
    parsed = [(str(cell), steps) for cell in cells if (steps := parse_steps(cell))]
    is_marked = any(len(steps) > 1 or re.search(r"[(\[:=@,/|]", text) for text, steps in parsed)
    return is_marked and 2 * len(parsed) > len(cells)


def _pairs_of_columns(wide: _Wide) -> Table | None:
    grid = wide.grid
    machines, times = (
        [
            c
            for c in wide.others
            if wide.roles.get(c) == role or _is_numbered(grid.headers[c], letters)
        ]
        for role, letters in (("machine", "m"), ("duration", "tpd"))
    )
    if len(machines) != len(times) or len(times) < 2:
        return None
    machines, times = _by_number(grid, machines), _by_number(grid, times)

    def steps_of(row: int) -> list[Step]:
        cells = grid.row(row)
        pairs = [(cells[m], cells[t]) for m, t in zip(machines, times, strict=True)]
        pairs = [pair for pair in pairs if not all(cell in _SKIPPED for cell in pair)]
        return [[pair] for pair in pairs] if wide.has_a_row_a_job else [pairs] * bool(pairs)

    what = "one row a job" if wide.has_a_row_a_job else "one row a step with its alternatives"
    layout = f"{what}; machines in {wide.names(machines)}; durations in {wide.names(times)}"
    return wide.table([*machines, *times], steps_of, layout, wide.time_header(times))


def _by_number(grid: Grid, columns: list[int]) -> list[int]:
    """`Machine 1` before `Machine 2`, wherever they stand."""
    numbers = [re.search(r"\d{1,9}", grid.headers[column]) for column in columns]
    pairs = [(int(number[0]), c) for number, c in zip(numbers, columns, strict=True) if number]
    return [column for _, column in sorted(pairs)] if all(numbers) else columns


def _is_numbered(header: str, letters: str) -> bool:
    return re.fullmatch(rf"[{letters}][ _]?\d+", header.lower()) is not None


def _time_columns(wide: _Wide) -> list[int]:
    """The columns of numbers whose headers are names, if no other column claims the times."""
    if any(wide.roles[c] in ("duration", "piece") for c in wide.known - {*wide.sums}):
        return []
    found = [
        column
        for column in wide.others
        if wide.grid.headers[column]
        and not (column in wide.known and wide.roles[column] in ("operation", *_OF_A_JOB))
        and column not in wide.sums
        and not is_remark(header := wide.grid.headers[column])
        and ("detail" not in terms_in(header) or _is_station(header))
        and is_numeric(wide.grid, column)
    ]
    return found if len(found) > 1 else []


def _is_station(header: str) -> bool:
    """Whether a header names a machine or its work, as `Saw`, `Machine 2`, `M2` and `B` do."""
    terms, name = terms_in(header), _without_unit(header)
    if terms & {"station", "machine", "centre"}:
        return not speaks(name)
    is_numbered = re.search(r"\d$", name) and terms <= {"operation", "step", "time"} and terms
    return bool(is_numbered or re.fullmatch(r"(?i)(?:m|mc|ws|s|p)?[ _.-]?\d{1,3}|[a-z]", name))


def _column_a_machine(failure: InputError, wide: _Wide) -> Table | None:
    grid, columns = wide.grid, _time_columns(wide)
    if not columns or any(column in wide.known for column in wide.having("machine")):
        return None
    names = {c: _without_unit(grid.headers[c]) for c in columns}
    are_numbered = len({re.sub(r"\d+", "#", name) for name in names.values()}) == 1
    has_gaps = any(cell in _SKIPPED for column in columns for cell in grid.columns[column])
    if not (are_numbered or (wide.job is not None and (wide.has_a_row_a_job or has_gaps))):
        return None
    headers = [grid.headers[column] for column in columns]
    others = [header for header in headers if not _is_station(header)]
    are_timed = all(map(unit_of, headers))
    is_evident = (2 * len(others) < len(headers) or are_timed) and not any(
        speaks(_without_unit(h)) for h in others
    )
    if not is_evident and inquiry.setting("layout") is None:
        cause = f"{failure.cause}. Or, if {wide.names(columns)} are machines that each job visits"
        raise NotUnderstoodError(
            f"{cause}: {inquiry.answer('layout', 'flow shop')}", line=grid.header_line
        )

    def steps_of(row: int) -> list[Step]:
        pairs: Step = [(names[column], grid.columns[column][row]) for column in columns]
        pairs = [pair for pair in pairs if pair[1] not in _SKIPPED]
        return [[pair] for pair in pairs] if wide.has_a_row_a_job else [pairs] * bool(pairs)

    layout = f"one row a step, with its time on each machine that can do it ({wide.names(columns)})"
    if wide.has_a_row_a_job:
        order = f"visited from left to right ({wide.names(columns)})"
        layout = f"a flow shop with one column a machine, {order}; {AS_JOB_SHOP}"
    table = wide.table([*columns, *wide.sums], steps_of, layout, wide.time_header(columns))
    return table.renamed("duration", "piece") if all(map(is_per_piece, headers)) else table


def _without_unit(header: str) -> str:
    return _UNIT_IN_BRACKETS.sub("", header) if unit_of(header) else header


def _row_a_machine(wide: _Wide) -> Table | None:
    grid, columns, machines = wide.grid, _time_columns(wide), wide.having("machine")
    if wide.job is not None or not columns or machines != wide.filled[:1]:
        return None
    names = grid.columns[machines[0]]
    if len(set(map(str, names))) < len(names) or any(
        speaks(_without_unit(grid.headers[c])) for c in columns
    ):
        return None
    routes = [
        Route(
            _without_unit(grid.headers[column]),
            grid.numbers[0],
            [
                [pair]
                for pair in zip(names, grid.columns[column], strict=True)
                if pair[1] not in _SKIPPED
            ],
        )
        for column in columns
    ]
    layout = f"a flow shop with one row a machine, visited from top to bottom; {AS_JOB_SHOP}"
    table = table_of_routes(routes, grid.source, layout, time_header=wide.time_header(columns))
    lines = [
        n
        for c in columns
        for n, t in zip(grid.numbers, grid.columns[c], strict=True)
        if t not in _SKIPPED
    ]
    wide.rest([*machines, *columns])
    return replace(
        table,
        numbers=lines,
        place=grid.place,
        point_is_decimal=grid.point_is_decimal,
    )
