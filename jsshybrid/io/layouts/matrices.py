"""Two matrices with one row a job: the machine of each step, and its duration."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

from jsshybrid.errors import InputError
from jsshybrid.io import inquiry
from jsshybrid.io.layouts.routes import Route, Step, are_machines, role_of_title, table_of_routes
from jsshybrid.io.tables.grid import Row, header_texts, tidy
from jsshybrid.io.tables.headers import speaks
from jsshybrid.io.tables.roles import role_of
from jsshybrid.io.tables.table import Table
from jsshybrid.io.tables.times import looks_like_time
from jsshybrid.notices import notify


class Matrix(NamedTuple):
    """`title` is its heading, sheet or field. It may have a header row and a column of jobs."""

    title: str
    rows: list[Row]

    @property
    def name(self) -> str:
        return repr(self.title[:40]) if self.title else f"the rows from line {self.rows[0].number}"


def matrix_table(matrices: Sequence[Matrix], source: str, *, place: str = "line") -> Table | None:
    """The table of the two among these matrices that are the machines and the durations."""
    pair = find_pair(matrices)
    if pair is None:
        return None
    machines, times, spare = _aligned(*pair)
    layout = f"one row a job; machines in {machines.name}; durations in {times.name}"
    routes = list(map(_route, itertools.count(), *_bodies(machines, times)))
    table = table_of_routes(routes, source, layout, time_header=times.title, place=place)
    others = [(other.name, other.title) for other in matrices if other not in pair]
    for name, title in (*((f"column {header!r}", header) for header in spare), *others):
        if speaks(title) and not inquiry.is_ignored(title):
            cause = f"{name} is not read beside two matrices, and could change the plan"
            inquiry.ask(
                InputError(f"{cause}; if it does not: {inquiry.answer('ignore', title)}", source)
            )
        else:
            notify(source, f"{name} was not used")
    return table


def find_pair(matrices: Sequence[Matrix]) -> tuple[Matrix, Matrix] | None:
    """By their titles, or else by their values. Where neither decides, there is no pair."""
    machines, times = (
        [matrix for matrix in matrices if role_of_title(matrix.title) == role]
        for role in ("machine", "duration")
    )
    if len(machines) == len(times) == 1:
        return machines[0], times[0]
    if len(matrices) != 2:
        return None
    if len(machines) == 1 or len(times) == 1:
        orders = [
            (a, b) for a, b in itertools.permutations(matrices) if a in machines or b in times
        ]
        return orders[0] if _look_right(*orders[0]) else None
    fitting = [(a, b) for a, b in itertools.permutations(matrices) if _look_right(a, b)]
    return fitting[0] if len(fitting) == 1 else None


def _aligned(machines: Matrix, times: Matrix) -> tuple[Matrix, Matrix, list[str]]:
    """Where the two share their headers, the same columns of both, and the headers left over."""
    tops = [header_texts(matrix.rows[0]) for matrix in (times, machines)]
    shared, more = sorted(tops, key=len)
    are_headers = _is_header(shared) and all(len(set(top)) == len(top) for top in tops)
    if not are_headers or not set(shared) <= set(more):
        return machines, times, []

    def selected(matrix: Matrix, top: list[str]) -> Matrix:
        places = {header: column for column, header in enumerate(top)}
        rows = []
        for number, cells in matrix.rows:
            padded = [*cells, *[""] * (len(top) - len(cells))]
            kept = [padded[places[header]] for header in shared]
            rows.append(Row(number, tidy([*kept, *cells[len(top) :]])))
        return Matrix(matrix.title, rows)

    spare = sorted(set(more) - set(shared))
    would_lose_a_step = any(header[-1:].isdigit() for header in spare)
    if tops[0] == tops[1] or would_lose_a_step:
        return machines, times, []
    return selected(machines, tops[1]), selected(times, tops[0]), spare


def _look_right(machines: Matrix, times: Matrix) -> bool:
    try:
        routes, durations = _bodies(machines, times)
    except InputError:
        return False
    return (
        [len(row.cells) for _, row in routes] == [len(row.cells) for _, row in durations]
        and all(looks_like_time(cell) for _, row in durations for cell in row.cells if cell != "")
        and are_machines([row.cells for _, row in routes])
    )


_Labelled = tuple[object, Row]


def _bodies(machines: Matrix, times: Matrix) -> tuple[list[_Labelled], list[_Labelled]]:
    """Each job's label, or None, and its cells in either matrix, in the order of the first."""
    first, second = machines.rows, times.rows
    header = second[0].cells if _is_header(second[0].cells) else None
    second = second[header is not None :]
    if len(first) == len(second) + 1:
        header, first = first[0].cells, first[1:]
        is_header = _is_header(header)
    else:
        is_header = True
    if len(first) != len(second) or not second or not is_header:
        counts = f"{len(machines.rows)} and {len(times.rows)} rows"
        raise InputError(f"{machines.name} and {times.name} have {counts}, but need one a job")
    if not _has_job_column(first, second, header):
        return [(None, row) for row in first], [(None, row) for row in second]
    by_job = {str(row.cells[0]): row for row in second}
    for row in (row for row in first if str(row.cells[0]) not in by_job):
        raise InputError(f"job {row.cells[0]} is not in {times.name}", line=row.number)
    if len({str(row.cells[0]) for row in first}) < len(first):
        raise InputError(f"{machines.name} has a job twice")
    second = [by_job[str(row.cells[0])] for row in first]
    return _labelled(first), _labelled(second)


def _labelled(rows: list[Row]) -> list[_Labelled]:
    return [(row.cells[0], Row(row.number, row.cells[1:])) for row in rows]


def _is_header(cells: Sequence[object]) -> bool:
    """Words above the steps, or any labels beside a corner that is blank or says `Job`."""
    return bool(cells) and (_is_corner(cells[0]) or not any(map(looks_like_time, cells)))


def _is_corner(cell: object) -> bool:
    is_job = role_of(str(cell).partition("\\")[0].partition("/")[0]) == "job"
    return cell == "" or (
        is_job and not any(map(str.isdigit, str(cell))) and len(str(cell).split()[-1]) > 1
    )


def _has_job_column(first: list[Row], second: list[Row], header: Sequence[object] | None) -> bool:
    if not all(row.cells for row in (*first, *second)):
        return False
    labels = [[str(row.cells[0]) for row in rows] for rows in (first, second)]
    if not any(map(looks_like_time, labels[1])) or (header and _is_corner(header[0])):
        return True
    counts = [list(map(str, range(start, start + len(first)))) for start in (0, 1)]
    is_counted = labels[0] == labels[1] and labels[0] in counts
    return is_counted and len(first) > 1 and not are_machines([row.cells for row in first])


def _route(position: int, machines: _Labelled, times: _Labelled) -> Route:
    (job, first), (_, second) = machines, times
    pairs = itertools.zip_longest(first.cells, second.cells, fillvalue="")
    steps: list[Step] = [[pair] for pair in pairs if not all(cell in ("", "-") for cell in pair)]
    if not steps:
        raise InputError(f"job {position if job is None else job} has no operation")
    return Route(position if job is None else job, second.number, steps)
