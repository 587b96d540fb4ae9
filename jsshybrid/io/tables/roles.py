"""The roles of a routing table's columns, as their headers claim and their values confirm."""

import itertools
import shlex
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial

from jsshybrid.errors import InputError
from jsshybrid.io.formats import PLANT_ROLES, ROLES
from jsshybrid.io.tables import plant_roles, vocabulary
from jsshybrid.io.tables.alternatives import list_separators
from jsshybrid.io.tables.grid import DASHES, Grid
from jsshybrid.io.tables.headers import Layout, lacking, listing, rivalry
from jsshybrid.io.tables.labels import fold
from jsshybrid.io.tables.table import Table, filled_down
from jsshybrid.io.tables.times import looks_like_time
from jsshybrid.io.tables.vocabulary import UNITS, WIDER, WORDS, words_of

Roles = dict[str, int]

_TIMES = ("duration", "piece", "setup", "release", "wait", "time")
_NUMERIC = ("duration", "piece", "setup", "release", "quantity", "rate", "base")


class NotUnderstoodError(InputError):
    """The table has no column for some role. It may be in another layout."""


def routing_layout(columns: Mapping[str, str] | None = None, *, is_plant: bool = False) -> Layout:
    return Layout(ROLES[:3], (*ROLES[3:], *PLANT_ROLES, "product"), columns or {}, is_plant)


def routing_table(grid: Grid, layout: Layout) -> Table:
    require_headers(grid, layout)
    grid, layout, inferences = with_units_in_headers(grid.without_repeated_header(), layout)
    is_asked = layout.is_plant or bool(layout.columns.keys() - ROLES)
    roles = None if is_asked or inferences else _basic_roles(grid, layout)
    is_plant = layout.is_plant
    if roles is None or plant_roles.needs_plant(grid, roles):
        roles = _all_roles(grid, plant_roles.with_plant_columns(grid, layout))
        is_plant |= not roles.keys().isdisjoint(PLANT_ROLES) or plant_roles.needs_plant(grid, roles)
        inferences.append("")
    if is_plant:
        roles |= plant_roles.descriptions(grid, roles)
    roles |= unit_columns(grid, roles) if inferences else {}
    unused = _unused(grid, roles)
    # Two products of one order may have the same step, which is then no choice of machines.
    if others := _other_jobs(grid, roles):
        roles["other job"] = others[0]
    table = Table.from_grid(grid, roles)
    return replace(table, inferences=inferences, unused=unused, is_plant=is_plant)


def require_headers(grid: Grid, layout: Layout) -> None:
    for header in layout.columns.values():
        if fold(str(header)) not in map(fold, grid.headers):
            cause = f"no column is called {header!r}, only {listing(grid.headers)}"
            raise InputError(cause, line=grid.header_line)


def is_numeric(grid: Grid, column: int) -> bool:
    """Whether at least half of the column's first cells are numbers or times."""
    sample = [cell for cell in grid.sample(column) if cell not in DASHES]
    return 2 * sum(map(looks_like_time, sample)) >= len(sample) > 0


def _vouches(grid: Grid, role: str, column: int) -> bool:
    if role in _NUMERIC:
        return is_numeric(grid, column) or (
            role == "release" and plant_roles.is_dated(grid, column)
        )
    return bool(grid.sample(column)) or role == "after" or not len(grid)


def _row_of_units(grid: Grid) -> list[str] | None:
    cells = [str(cell) for cell in grid.row(0)] if len(grid) > 1 else []
    if any(character.isdigit() for cell in cells for character in cell):
        return None
    for column, cell in enumerate(cells):
        claim = vocabulary.claim(grid.headers[column])
        if vocabulary.unit_of(cell) and claim and claim.role in _NUMERIC:
            return cells
    return None


def with_units_in_headers(grid: Grid, layout: Layout) -> tuple[Grid, Layout, list[str]]:
    """Without any row of units under the header. The list says so, if there was one."""
    if (units := _row_of_units(grid)) is None:
        return grid, layout, []
    inferences = [f"{grid.place} {grid.numbers[0]} gives the units"]
    headers = [
        f"{header} ({unit.strip('()[]')})" if vocabulary.unit_of(unit) else header
        for header, unit in zip(grid.headers, units, strict=True)
    ]
    renamed = dict(zip(map(fold, grid.headers), headers, strict=True))
    columns = {role: renamed[fold(str(header))] for role, header in layout.columns.items()}
    grid = replace(grid.without([0]), headers=headers)
    return grid, replace(layout, columns=columns), inferences


def _basic_roles(grid: Grid, layout: Layout) -> Roles | None:
    """The roles by the basic headers alone, unless the table shows that it means more."""
    found = layout.candidates(grid.headers, basic=True)
    roles = {role: columns[0] for role, columns in found.items()}
    if len(found) < sum(map(len, found.values())) or not roles.keys() >= set(layout.required):
        return None
    if len(grid) and not is_numeric(grid, roles["duration"]):
        return None
    wider = layout.candidates(grid.headers, basic=False, vouch=partial(_vouches, grid))
    is_per_piece = roles["duration"] in wider.get("piece", ()) and bool(
        "quantity" in wider or _spare_numbers(grid, set(roles.values()))
    )
    means_more = (
        is_per_piece
        or _job_behind_order(grid, layout, roles) is not None
        or _has_alternatives(grid, roles)
        or any(len(units) > 1 for units in _units_by_column(grid).values())
    )
    return None if means_more else roles


def _has_alternatives(grid: Grid, roles: Roles) -> bool:
    if list_separators(map(str, grid.columns[roles["machine"]]), grid.headers[roles["machine"]]):
        return True
    if "operation" not in roles:
        return False
    jobs, steps = filled_down(grid.columns[roles["job"]]), grid.columns[roles["operation"]]
    pairs = [
        f"{job}\0{step}".removesuffix(".0")
        for job, step in zip(jobs, steps, strict=True)
        if step != ""
    ]
    return len(set(pairs)) < len(pairs)


def _all_roles(grid: Grid, layout: Layout) -> Roles:
    found = layout.candidates(grid.headers, basic=False, vouch=partial(_vouches, grid))
    found.pop("unit", None)
    for role in found.keys() - {*layout.required, *layout.columns, "piece", "rate"}:
        if role != "after" and not _vouches(grid, role, found[role][0]):
            del found[role]
    roles = {role: columns[0] for role, columns in found.items()}
    if missing := layout.missing(roles):
        raise _not_understood(grid, layout, lacking(missing, grid.headers), roles, missing)
    if (job := _job_behind_order(grid, layout, roles)) is not None:
        roles |= {"job": job, "operation": roles["job"]}
    elif "operation" not in roles:
        others = [c for c in range(len(grid.headers)) if c not in roles.values()]
        for column in (c for c in others if _counts_steps(grid, c, roles["job"])):
            roles["operation"] = column
    _settle_lots(grid, layout, roles)
    for role, columns in found.items():
        if len(columns) > 1 and roles.get(role) == columns[0]:
            cause = f"{rivalry(role, columns, grid.headers)} among {listing(grid.headers)}"
            raise _not_understood(grid, layout, cause, roles, [role])
    return roles


def _settle_lots(grid: Grid, layout: Layout, roles: Roles) -> None:
    """Keep a time per piece or a rate only with a quantity, and the other way round."""
    if "piece" in roles:
        roles.pop("rate", None)
    else:
        roles.pop("base", None)
    role = next((role for role in ("piece", "rate") if role in roles), None)
    has_quantity = layout.has_quantity or "quantity" in roles
    if role is None:
        roles.pop("quantity", None)
    elif role in layout.columns and "duration" not in layout.columns and has_quantity:
        roles.pop("duration", None)
    elif not has_quantity:
        roles.pop("base", None)
        column = roles.pop(role)
        if "duration" in roles:
            return
        # A cycle time may well be the whole operation's; a time per piece only in lots of one.
        is_outright = (vocabulary.claim(grid.headers[column]) or (role, 0))[1] <= WIDER + 2
        if role == "rate" or (is_outright and _spare_numbers(grid, {*roles.values(), column})):
            cause = f"{grid.headers[column]!r} needs a quantity, but there is"
            cause = f"{cause} {lacking(['quantity'], grid.headers)}"
            raise _not_understood(grid, layout, cause, roles | {role: column}, ["quantity"])
        roles["duration"] = column


def _spare_numbers(grid: Grid, used: set[int]) -> list[int]:
    unknown = (c for c, header in enumerate(grid.headers) if not vocabulary.is_known(header))
    return [column for column in unknown if column not in used and is_numeric(grid, column)]


def _job_behind_order(grid: Grid, layout: Layout, roles: Roles) -> int | None:
    """The column of the jobs, if the one that was taken for it counts their steps."""
    if layout.columns.keys() & {"job", "operation"}:
        return None
    if "operation" in roles and is_numeric(grid, roles["operation"]):
        return None
    # A column of unknown meaning may be the job too, if each of its names stands in one run.
    unknown = (
        c for c in range(len(grid.headers)) if c not in roles.values() and _is_unknown(grid, c)
    )
    rivals = itertools.chain(
        _other_jobs(grid, roles), filter(partial(_comes_in_runs, grid), unknown)
    )
    return next((column for column in rivals if _counts_steps(grid, roles["job"], column)), None)


def _comes_in_runs(grid: Grid, column: int) -> bool:
    runs = [name for name, _ in itertools.groupby(map(str, grid.sample(column)))]
    return 1 < len(set(runs)) == len(runs) < len(grid.sample(column))


def _other_jobs(grid: Grid, roles: Roles) -> list[int]:
    """The unused columns whose headers could name the job as well."""
    claims = enumerate(map(vocabulary.claim, grid.headers))
    return [c for c, claim in claims if claim and claim.role == "job" and c not in roles.values()]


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


def _units_by_column(grid: Grid) -> dict[int, set[str]]:
    """The columns that give a unit of time on each row."""
    found = {}
    for column, header in enumerate(grid.headers):
        if (claim := vocabulary.claim(header)) and claim.role == "unit":
            texts = set(map(str, grid.columns[column])) - {""}
            units = {UNITS.get("".join(words_of(text)), "") for text in texts}
            if units and "" not in units:
                found[column] = units
    return found


def unit_columns(grid: Grid, roles: Roles) -> Roles:
    """Each time's column of units: the one to its right, or the only one for a time without."""
    units = list(_units_by_column(grid))
    found = {}
    for role in roles.keys() & _TIMES:
        if roles[role] + 1 in units:
            found[f"{role} unit"] = roles[role] + 1
        elif len(units) == 1 and not vocabulary.unit_of(grid.headers[roles[role]]):
            found[f"{role} unit"] = units[0]
    return found


def _unused(grid: Grid, roles: Roles) -> list[str]:
    """The notices of unused columns, with the option that would use one."""
    advice, flag = {}, "plant=True" if grid.is_dataframe else "--plant"
    for column, header in enumerate(grid.headers):
        role = claim.role if (claim := vocabulary.claim(header)) else None
        if column not in roles.values() and _counts_steps(grid, column, roles["job"]):
            role = "operation"
        if role in ("operation", "after", "release", "setup") and role not in roles:
            either = f"{flag} or " * (role == "setup" and is_numeric(grid, column))
            advice[repr(header)] = f"; {either}{column_options(grid, {role: header})} uses it"
        elif role == "quantity" and "duration" in roles:
            options = column_options(grid, {role: header, "piece": grid.headers[roles["duration"]]})
            advice[repr(header)] = f"; if the time is that of one piece, give {options}"
    for role, column in plant_roles.plant_columns(grid).items():
        if role not in roles:
            advice[repr(grid.headers[column])] = f"; {flag} uses it"
    names = grid.unused(roles.values())
    return [f"column {name} was not used{advice.get(name, '')}" for name in names]


def _not_understood(
    grid: Grid, layout: Layout, cause: str, roles: Roles, wanted: list[str]
) -> InputError:
    guesses = _guess(grid, roles, wanted)
    given = {role: header for role, header in layout.columns.items() if role in ROLES}
    options = column_options(grid, given | guesses)
    if not grid.is_dataframe and not layout.is_plant:
        path = "-" if grid.source == "standard input" else grid.source
        options = f"jsshybrid solve {shlex.quote(path)} {options}"
    lead = "name them, as in" if "HEADER" in guesses.values() else "this will probably work"
    return NotUnderstoodError(f"{cause}; {lead}: {options}", line=grid.header_line)


def _guess(grid: Grid, roles: Roles, wanted: list[str]) -> dict[str, str]:
    """A header for each wanted role, from the look of the values."""
    columns = (c for c, header in enumerate(grid.headers) if header and c not in roles.values())
    free = sorted((c for c in columns if grid.sample(c)), key=lambda c: not _is_unknown(grid, c))
    guesses = {role: roles[role] for role in wanted if role in roles}
    for role in sorted(set(wanted) - guesses.keys(), key=(*_NUMERIC, "job", "machine").index):
        fitting = free
        if role in _NUMERIC:
            fitting = [
                c for c in free if is_numeric(grid, c) and not vocabulary.is_known(grid.headers[c])
            ]
        job = guesses.get("job", roles.get("job"))
        if role != "job":
            fitting = [c for c in fitting if not _rises(grid, c, job)] or fitting
        if role == "machine" and not fitting and "operation" in roles:
            fitting = [roles["operation"]]
        if fitting:
            guesses[role] = max(fitting, key=partial(_likeness, grid, role))
            free = [column for column in free if column != guesses[role]]
    job = guesses.get("job", roles.get("job"))
    if "operation" not in roles and "job" in guesses | roles:
        for column in [c for c in free if _rises(grid, c, job)][:1]:
            guesses["operation"] = column
    named = {role: grid.headers[column] for role, column in guesses.items()}
    return dict.fromkeys(wanted, "HEADER") | named


def _is_unknown(grid: Grid, column: int) -> bool:
    return vocabulary.claim(grid.headers[column]) is None


def _likeness(grid: Grid, role: str, column: int) -> tuple[bool, float, int]:
    """Jobs come in runs, machines are names that recur, and times stand to the right."""
    cells = list(map(str, grid.sample(column)))
    variety = len(set(cells))
    if role == "job":
        return _is_unknown(grid, column), _comes_in_runs(grid, column), -column
    if role == "machine":
        return _is_unknown(grid, column), (variety > 1) + (not is_numeric(grid, column)), -variety
    return _is_unknown(grid, column), variety > 1, column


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


def column_options(grid: Grid, columns: Mapping[str, str]) -> str:
    if grid.is_dataframe:
        return f"columns={dict(columns)!r}"
    return " ".join(f"--column {shlex.quote(f'{role}={name}')}" for role, name in columns.items())
