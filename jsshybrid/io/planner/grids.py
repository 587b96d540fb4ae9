"""From the cells of a sheet, a file or a DataFrame to one of a planner's tables."""

from collections.abc import Mapping
from dataclasses import replace

from jsshybrid.errors import InputError
from jsshybrid.io.tables import roles as routing_roles
from jsshybrid.io.tables import vocabulary
from jsshybrid.io.tables.grid import NOTHING, Grid
from jsshybrid.io.tables.headers import Layout, lacking, rivalry
from jsshybrid.io.tables.labels import fold
from jsshybrid.io.tables.plant_roles import suits
from jsshybrid.io.tables.roles import column_options
from jsshybrid.io.tables.table import Table, filled_down, is_total, without_totals
from jsshybrid.io.tables.vocabulary import LOOSE, WIDER


def operations_table(grid: Grid, layout: Layout) -> Table:
    """The user's product is the job if no other column is, and a `Group` the machine likewise."""
    found, given = layout.candidates(grid.headers, basic=False), dict(layout.columns)
    if "product" in given and "job" not in found:
        given["job"] = given.pop("product")
    if "machine" not in found and (groups := _claiming(grid, "group")):
        given["machine"] = grid.headers[groups[0]]
    return routing_roles.routing_table(grid, replace(layout, columns=given))


def _claiming(grid: Grid, role: str) -> list[int]:
    return [c for c, header in enumerate(grid.headers) if vocabulary.planner_claim(header, (role,))]


def side_table(kind: str, grid: Grid, layout: Layout) -> Table:
    grid, layout, _ = routing_roles.with_units_in_headers(grid.without_repeated_header(), layout)
    if kind == "changeovers":
        grid = _unfolded(grid, layout)
    roles = _roles(kind, grid, layout)
    roles |= routing_roles.unit_columns(grid, roles)
    used = [grid.columns[column] for column in roles.values()]
    grid = grid.without([row for row in range(len(grid)) if all(c[row] == "" for c in used)])
    if kind in ("orders", "changeovers"):
        names = grid.columns[min(roles.values())]
        suspects = [row for row, name in enumerate(names) if not name or is_total(name)]
        grid = without_totals(grid, suspects)
    return replace(Table.from_grid(grid, roles), is_plant=True)


def _unfolded(grid: Grid, layout: Layout) -> Grid:
    """A row for each time, if the grid has a row and a column for each family."""
    found = layout.candidates(grid.headers, basic=False)
    names = [{fold(str(cell)) for cell in column} - {""} for column in grid.columns]
    headers = list(map(fold, grid.headers))
    side = next((c for c, own in enumerate(names) if own.intersection(headers[c + 1 :])), None)
    if not layout.missing(found) or side is None:
        return grid
    cells = [
        (row, column)
        for row in range(len(grid))
        for column in range(side + 1, len(headers))
        if grid.columns[column][row] not in ("", *NOTHING) and headers[column]
    ]
    unit = vocabulary.unit_of(grid.headers[side])
    stubs = [filled_down(column) for column in grid.columns[: side + 1]]
    return replace(
        grid,
        headers=[*grid.headers[:side], "From", "To", f"Time ({unit})" if unit else "Time"],
        columns=[
            *([stub[row] for row, _ in cells] for stub in stubs),
            [grid.headers[column] for _, column in cells],
            [grid.columns[column][row] for row, column in cells],
        ],
        numbers=[grid.numbers[row] for row, _ in cells],
        unmerge=None,
    )


def _roles(kind: str, grid: Grid, layout: Layout) -> dict[str, int]:
    def vouches(role: str, column: int) -> bool:
        return bool(grid.sample(column))

    found = layout.candidates(grid.headers, basic=False, vouch=vouches)
    if missing := layout.missing(found):
        advice = column_options(grid, {f"{kind}.{role}": "HEADER" for role in missing})
        cause = f"{lacking(missing, grid.headers)}; name them, as in: {advice}"
        raise InputError(cause, line=grid.header_line)
    for role, columns in found.items():
        if len(columns) > 1 and grid.sample(columns[1]):
            advice = column_options(grid, {f"{kind}.{role}": grid.headers[columns[0]]})
            cause = f"{rivalry(role, columns, grid.headers)}; choose one, as in: {advice}"
            raise InputError(cause, line=grid.header_line)
    roles = {role: columns[0] for role, columns in found.items()}
    roles = {r: c for r, c in roles.items() if r in layout.columns or suits(grid, r, c)}
    if kind == "machines" and "group" not in roles:
        roles |= _work_centre(grid, roles)
    return roles


def _work_centre(grid: Grid, roles: Mapping[str, int]) -> dict[str, int]:
    """Beside `Machine`, a `Work center` is the group. So it is beside `Name`, if it repeats."""
    centres = list(map(str, grid.columns[roles["machine"]]))
    for column in _claiming(grid, "name"):
        if len(set(centres)) < len(set(map(str, grid.columns[column]))):
            return {"machine": column, "group": roles["machine"]}
    for column, claim in enumerate(map(vocabulary.claim, grid.headers)):
        is_wider = claim and claim.role == "machine" and claim.rank < LOOSE
        if claim and is_wider and claim.rank % WIDER >= vocabulary.LINE_RANKS:
            return {} if column in roles.values() else {"group": column}
    return {}
