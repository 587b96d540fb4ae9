"""The table of operations, and the advice for one whose headers are not understood."""

import itertools
from contextlib import suppress
from dataclasses import replace
from functools import partial

from jsshybrid.errors import InputError
from jsshybrid.io import inquiry
from jsshybrid.io.formats import PROGRESS_ROLES
from jsshybrid.io.tables import columns
from jsshybrid.io.tables.alternatives import known_parts
from jsshybrid.io.tables.columns import Roles, is_numeric
from jsshybrid.io.tables.grid import NOTHING, Grid
from jsshybrid.io.tables.headers import is_remark, speaks, terms_in
from jsshybrid.io.tables.labels import LabelIndex
from jsshybrid.io.tables.roles import Layout, lacking, role_of
from jsshybrid.io.tables.table import Table, filled_down
from jsshybrid.io.tables.vocabulary import WORDS, words_of


class NotUnderstoodError(InputError):
    """The table has no column for some role. It may be in another layout."""


def routing_table(grid: Grid, layout: Layout, *, has_lines: bool = False) -> Table:
    """`has_lines` says that the orders have lines. Else a column `Line` may count anything."""
    columns.require_headers(grid, layout)
    grid, layout, inferences = columns.prepared(grid, layout)
    roles = columns.assign(grid, layout)
    if "line" not in layout.columns and not has_lines:
        roles.pop("line", None)
    if "material" not in layout.columns:  # Its table decides; a step's steel is only a note.
        roles.pop("material", None)
    for role in PROGRESS_ROLES if "status" not in roles else ():  # Scrap may be an allowance.
        if role not in layout.columns:
            roles.pop(role, None)
    if "job" not in layout.columns and _heads_nested_rows(grid, roles):
        steps = {"operation": roles["job"]} if "job" in roles and "operation" not in roles else {}
        roles |= {"job": 0, **steps}
        inferences.append("")
    if "job" not in roles and "product" in roles:
        roles["job"] = roles.pop("product")
    if missing := layout.missing(roles):
        raise _not_understood(grid, layout, roles, missing)
    if all(_comes_again(grid, roles.get(role)) for role in ("machine", "duration")):
        cause = f"several columns are called {grid.headers[roles['machine']]!r}"
        raise NotUnderstoodError(
            f"{cause}; give each job one row, or each step", line=grid.header_line
        )
    by_headers = dict(roles)
    _find_steps(grid, layout, roles)
    table = columns.table_of(_with_alternatives_joined(grid, layout, roles), layout, roles)
    is_plain = roles == by_headers and all(header.isascii() for header in table.headers.values())
    return replace(table, inferences=inferences + [""] * (not is_plain))


def _heads_nested_rows(grid: Grid, roles: Roles) -> bool:
    """An ERP exports an order under its bare `ID`, and its further steps with that cell blank."""
    cells, words = grid.columns[0], set(words_of(grid.headers[0]))
    if 0 in roles.values() or not words or not words <= WORDS["numbering"] | WORDS["naming"]:
        return False
    names = [str(cell) for cell in cells if cell != ""]
    return cells[:1] != [""] and len(set(names)) == len(names) < len(cells)


def _with_alternatives_joined(grid: Grid, layout: Layout, roles: Roles) -> Grid:
    """A column such as `Alternative machine` goes into the lists of the machine's."""
    cells = list(grid.columns)
    for column, header in enumerate(grid.headers):
        own = layout.matches(header.rstrip("0123456789 ")).get("machine")
        is_choice = own and not own.is_partial and WORDS["choosing"] & {*words_of(header)}
        if is_choice and column not in roles.values() and not grid.unmerge:
            pairs = zip(cells[roles["machine"]], cells[column], strict=True)
            cells[roles["machine"]] = [
                a if b in ("", a, *NOTHING) else f"{a} | {b}" for a, b in pairs
            ]
            cells[column] = [""] * len(grid)
    return replace(grid, columns=cells)


def _comes_again(grid: Grid, column: int | None) -> bool:
    return column is not None and grid.headers.count(grid.headers[column]) > 1


def _find_steps(grid: Grid, layout: Layout, roles: Roles) -> None:
    """Where the values show that another column than the headers say has the steps."""
    if "operation" in layout.columns:
        return
    others = [column for column in range(len(grid.headers)) if column not in roles.values()]
    if (job := _job_behind_order(grid, layout, roles, others)) is not None:
        if roles.get("product") == job:
            del roles["product"]
        roles |= {"job": job, "operation": roles["job"]}
    elif "operation" not in roles:
        for column in (c for c in others if _counts_steps(grid, c, roles["job"])):
            roles["operation"] = column
    elif "after" in roles:  # Predecessors may name the steps, or give their numbers.
        rivals = [
            roles["operation"],
            *(c for c in others if role_of(grid.headers[c]) == "operation"),
        ]
        roles["operation"] = max(rivals, key=partial(_count_named, grid, roles["after"]))


def _count_named(grid: Grid, after: int, column: int) -> int:
    steps = LabelIndex(set(map(str, grid.sample(column))))

    def is_step(text: str) -> bool:
        return steps.find(text) is not None

    return sum(
        is_step(name) for cell in grid.sample(after) for name in known_parts(str(cell), is_step)
    )


def _job_behind_order(grid: Grid, layout: Layout, roles: Roles, others: list[int]) -> int | None:
    """The column of the jobs, if the one that was taken for it counts their steps."""
    if "job" in layout.columns or ("operation" in roles and is_numeric(grid, roles["operation"])):
        return None
    # A column of unknown meaning may be the job too, if each of its names stands in one run.
    rivals = itertools.chain(
        [roles["product"]] if "product" in roles else [],
        (column for column in others if role_of(grid.headers[column]) == "job"),
        (column for column in others if _is_unknown(grid, column) and _comes_in_runs(grid, column)),
    )
    return next((column for column in rivals if _counts_steps(grid, roles["job"], column)), None)


def _comes_in_runs(grid: Grid, column: int) -> bool:
    runs = [name for name, _ in itertools.groupby(map(str, grid.sample(column)))]
    return 1 < len(set(runs)) == len(runs) < len(grid.sample(column))


def _counts_steps(grid: Grid, column: int, job_column: int) -> bool:
    """Whether a column called `Order` counts 1, 2, ... or 10, 20, ... anew in each job."""
    if not WORDS["order"].intersection(words_of(grid.headers[column])):
        return False
    by_job: dict[str, list[float]] = {}
    for job, cell in zip(filled_down(grid.columns[job_column]), grid.columns[column], strict=True):
        with suppress(ValueError):
            step = float(str(cell).replace(",", "."))
            by_job.setdefault(str(job), []).append(step)
    firsts = [min(steps) for steps in by_job.values()]
    # Most jobs are enough: a slip in one name must not turn the steps into jobs.
    beginners = max(firsts.count(first) for first in (0, 1, 10))
    return (
        beginners > max(len(by_job) / 2, 1)
        and any(len(steps) > 1 for steps in by_job.values())
        and all(len(set(steps)) == len(steps) for steps in by_job.values())
    )


def _not_understood(grid: Grid, layout: Layout, roles: Roles, missing: list[str]) -> InputError:
    guesses = _guess(grid, layout, roles, missing)
    given = {**layout.columns, **guesses}
    options = " ".join(columns.answer_for(layout, role, header) for role, header in given.items())
    if inquiry.current().is_python:
        options = f"columns={given!r}"
    elif grid.source == inquiry.current().source:
        path = "-" if grid.source == "standard input" else inquiry.quoted(grid.source)
        options = f"jsshybrid solve {path} {options}"
    lead = "name them, as in" if "HEADER" in guesses.values() else "this will probably work"
    cause = f"{lacking(missing, grid.headers)}; {lead}: {options}"
    return NotUnderstoodError(cause, line=grid.header_line)


def _guess(grid: Grid, layout: Layout, roles: Roles, wanted: list[str]) -> dict[str, str]:
    """A header for each wanted role, where a column's cells and its header leave room for it."""
    free = [c for c, header in enumerate(grid.headers) if header and c not in roles.values()]
    free = [
        column for column in free if grid.sample(column) and not is_remark(grid.headers[column])
    ]
    guesses = Roles()
    for role in sorted(wanted, key=("duration", "job", "machine").index):
        named = [c for c in free if role in layout.matches(grid.headers[c])]
        fitting = [
            c
            for c in named or filter(partial(_is_unknown, grid), free)
            if columns.fits(grid, layout, role, c)
        ]
        if role != "job":
            job = guesses.get("job", roles.get("job"))
            fitting = [column for column in fitting if not _rises(grid, column, job)] or fitting
        if role == "machine" and not named:  # Else any column of a list of orders would do.
            fitting = [
                c
                for c in fitting
                if _recurs(grid, c) or (len(grid) < 3 and not is_numeric(grid, c))
            ]
        if role == "machine" and not fitting and "operation" in roles:
            fitting = [
                c for c in [roles["operation"]] if _recurs(grid, c) and not is_numeric(grid, c)
            ]
        if fitting:
            guesses[role] = max(fitting, key=partial(_likeness, grid, role))
            free = [column for column in free if column != guesses[role]]
    if guesses.keys() < set(wanted):  # Then a guess by cells alone has nothing to bear it out.
        guesses = {r: c for r, c in guesses.items() if r in layout.matches(grid.headers[c])}
    job = guesses.get("job", roles.get("job"))
    if "operation" not in roles:
        for column in [c for c in free if _rises(grid, c, job)][:1]:
            guesses["operation"] = column
    return dict.fromkeys(wanted, "HEADER") | {role: grid.headers[c] for role, c in guesses.items()}


def _is_unknown(grid: Grid, column: int) -> bool:
    header = grid.headers[column]
    return not (role_of(header) or speaks(header) or {"remark", "detail"} & terms_in(header))


def _recurs(grid: Grid, column: int) -> bool:
    return len(set(map(str, grid.sample(column)))) < len(grid.sample(column))


def _likeness(grid: Grid, role: str, column: int) -> tuple[float, int]:
    """Jobs come in runs, machines are names that recur, and times stand to the right."""
    variety = len(set(map(str, grid.sample(column))))
    if role == "job":
        return _comes_in_runs(grid, column), -column
    if role == "machine":
        return (variety > 1) + (not is_numeric(grid, column)), -variety
    return variety > 1, column


def _rises(grid: Grid, column: int, job_column: int | None) -> bool:
    """Whether the numbers rise within each job and begin anew with the next, as steps do."""
    cells = [str(cell) for cell in grid.columns[column][:200]]
    if job_column is None or not all(cell.isdecimal() and len(cell) < 10 for cell in cells):
        return False
    jobs = filled_down(grid.columns[job_column][:200])
    return len(set(cells)) > 1 and all(
        int(cells[i - 1]) < int(cells[i]) if jobs[i - 1] == jobs[i] else cells[i] == cells[0]
        for i in range(1, len(cells))
    )
