"""The kinds of a planner's tables, their columns, and the user's own headers for those."""

from dataclasses import replace

from jsshybrid.errors import InputError
from jsshybrid.io import inquiry
from jsshybrid.io.formats import PROGRESS_ROLES, ROLES
from jsshybrid.io.tables import columns
from jsshybrid.io.tables.grid import NOTHING, Grid
from jsshybrid.io.tables.headers import terms_in, unit_of
from jsshybrid.io.tables.labels import fold
from jsshybrid.io.tables.roles import Layout, lacking, role_of
from jsshybrid.io.tables.table import Table, filled_down, is_total, is_yes, without_totals
from jsshybrid.io.tables.vocabulary import (
    DAY_NAMES,
    WORDS,
    is_word,
    phrase_of,
    table_named,
    words_of,
)

OPERATIONS = "operations"
#: By kind. Only the operations are always there.
Tables = dict[str, Table]

_HOURS = ("days", "break", "break from", "break to")
_DOWNTIME = ("from",), ("to", "machine", "group", "date", "time", "days", "repeat", "repeat until")
#: The required and the optional roles of each kind.
KINDS = {
    OPERATIONS: (ROLES[:3], ROLES[3:]),
    "orders": (
        ("order",),
        (
            *("line", "product", "quantity", "status", "release", "material date", "due"),
            *("weight", "priority", "family", "after", "parent", "hard deadline", "earliness"),
        ),
    ),
    "machines": (
        ("machine",),
        (
            *("group", "shift", "count", "efficiency", "from", "to", *_HOURS, *DAY_NAMES),
            *("load capacity", "skill", "setup skill", "people", "person", "resource type"),
        ),
    ),
    "shifts": (
        ("from", "to"),
        ("shift", "machine", "group", "person", *_HOURS, "time", "date", *DAY_NAMES),
    ),
    "downtime": _DOWNTIME,
    "holidays": _DOWNTIME,
    "changeovers": (("from", "to", "time"), ("machine", "group")),
    "people": (("person",), ("count", "skill", "shift", "from", "to", *_HOURS, *DAY_NAMES)),
    "absences": (("person", "from"), ("to", "date", "time", "days", "repeat", "repeat until")),
    "tools": (("tool",), ("count",)),
    "materials": (("material", "quantity"), ("date", "unit")),
    "progress": (("job", "operation"), ("line", "status", "done", *PROGRESS_ROLES, "machine")),
}
#: A sheet may have one of these titles and be about something else.
_OFTEN_UNRELATED = ("people", "absences", "tools", "materials", "progress")
_AMOUNTS = ("material needed", "material per piece")
#: The names that a role has too, in the tables that lack the first.
_ALIASES = {
    "order": "job",
    "job": "order",
    "step": "operation",
    "time per piece": "piece",
    "time per batch": "batch",
    "parent order": "parent",
    "shifts": "shift",
    "skills": "skill",
    "load size per piece": "load per piece",
    "duration": "time",
}


def layout_of(kind: str) -> Layout:
    """With those of the user's headers whose role this table has."""
    given: dict[str, str] = {}
    for key, header in inquiry.settings_under("column").items():
        if role := role_in(kind, key):
            given.setdefault(role, header)
    return Layout(*KINDS[kind], given, kind)


def single_layout() -> Layout:
    """For a table that stands alone."""
    for key in inquiry.settings_under("column"):
        if role_in(OPERATIONS, key) is None:
            check_role(key)
            raise InputError(f"the role {key!r} belongs to a table that this input does not have")
    return layout_of(OPERATIONS)


def role_in(kind: str, key: str) -> str | None:
    """The role that `due` or `orders.due` names in this table, if it has that."""
    table, _, role = key.rpartition(".")
    if table and (table_named(table) or ("",))[0] != kind:
        return None
    role, (required, optional) = phrase_of(role), KINDS[kind]
    return next((own for own in (role, _ALIASES.get(role)) if own in (*required, *optional)), None)


def is_role(key: str) -> bool:
    return any(role_in(kind, key) for kind in KINDS)


def check_roles() -> None:
    for key in inquiry.settings_under("column"):
        check_role(key)


def check_role(key: str) -> None:
    if not is_role(key):
        named = table_named(key.rpartition(".")[0])
        required, optional = KINDS.get(named.role if named else "", KINDS[OPERATIONS])
        raise InputError(
            f"no column has the role {key!r}; choose from {', '.join((*required, *optional))}"
        )


def fitted(layout: Layout, grid: Grid) -> Layout:
    """Without the user's headers that are meant for another table."""
    present = set(map(fold, grid.headers))
    own = {role: name for role, name in layout.columns.items() if fold(str(name)) in present}
    return replace(layout, columns=own)


def with_material_settled(layout: Layout, grid: Grid) -> Layout:
    """Beside a table of materials and an amount, `Material` is what a step takes, not makes."""
    named, found = dict(layout.columns), layout.candidates(grid.headers)
    for header in grid.headers if found.keys().isdisjoint(_AMOUNTS) else ():
        if terms_in(header) >= {"material", "quantity"} and "per" not in words_of(header):
            named.setdefault("material needed", header)
    if not {*found, *named}.isdisjoint(_AMOUNTS):
        own = Layout((), ("material",), kind=OPERATIONS).candidates(grid.headers)
        named = {role: grid.headers[column] for role, column in own.items()} | named
    return replace(layout, columns=named)


def side_table(grid: Grid, layout: Layout, name: str) -> Table:
    """Any table but the operations. `name` is that of its sheet or file."""
    grid, layout, _ = columns.prepared(grid, layout)
    if layout.kind == "changeovers":
        grid = _unfolded(grid, layout)
    if layout.kind == "people":
        grid = _with_skills_listed(grid, layout)
    roles = columns.assign(grid, layout)
    if missing := layout.missing(roles):
        advice = " ".join(columns.answer_for(layout, role, "HEADER") for role in missing)
        cause = f"{lacking(missing, grid.headers)}; name them, as in: {advice}"
        if layout.kind in _OFTEN_UNRELATED:
            cause += f"; if the table does not bear on the plan: {inquiry.answer('ignore', name)}"
        raise InputError(cause, line=grid.header_line)
    if layout.kind == "machines" and "machine" not in layout.columns:
        roles |= _name_beside_centre(grid, roles)
    if (
        "line" in roles
        and "line" not in layout.columns
        and not columns.is_numeric(grid, roles["line"])
    ):
        del roles["line"]  # It may be a production line.
    used = [grid.columns[column] for column in roles.values()]
    grid = grid.without([row for row in range(len(grid)) if all(c[row] == "" for c in used)])
    if layout.kind == "progress":
        grid = without_totals(grid, grid.rows_with(roles["operation"], ""))
    if layout.kind in ("orders", "changeovers"):
        grid = without_totals(grid, _rows_of_sums(grid.columns[min(roles.values())]))
    if layout.kind in ("machines", "people", "tools", "materials"):
        names = grid.columns[roles[layout.required[0]]]
        grid = without_totals(grid, [row for row, name in enumerate(names) if is_total(name)])
    return replace(columns.table_of(grid, layout, roles), name=name)


def _rows_of_sums(names: list[object]) -> list[int]:
    """Those without a name, and those called `Total` or, below `Gate`, `Gate Total`."""
    known = {phrase_of(str(name)) for name in set(map(str, names))} | {""}

    def is_sum(name: str) -> bool:
        words = words_of(name)
        rest = [word for word in words if word not in WORDS["totals"]]
        return is_total(name) or (rest != words and " ".join(rest) in known)

    return [row for row, name in enumerate(names) if name == "" or is_sum(str(name))]


def _name_beside_centre(grid: Grid, roles: columns.Roles) -> columns.Roles:
    """Beside `Name`, a `Work center` that repeats is the group."""
    centres = set(map(str, grid.columns[roles["machine"]]))
    if "group" in roles or "centre" not in terms_in(grid.headers[roles["machine"]]):
        return {}
    for column, header in enumerate(grid.headers):
        is_name = (
            "name" in terms_in(header) and role_of(header) is None and len(words_of(header)) == 1
        )
        if is_name and len(centres) < len(set(map(str, grid.columns[column]))):
            return {"machine": column, "group": roles["machine"]}
    return {}


def _with_skills_listed(grid: Grid, layout: Layout) -> Grid:
    """From a matrix, which has a column of crosses for each skill."""
    if "skill" in layout.candidates(grid.headers):
        return grid
    skills = {}
    for column, header in enumerate(grid.headers):
        texts = [str(cell).removesuffix(".0") for cell in grid.columns[column]]
        levels = {text for text in texts if len(text) == 1 and "1" < text <= "5"}
        blanks = ("", *NOTHING, *levels)
        are_marks = all(t in blanks or is_yes(t) or is_word(t, "no") for t in texts)
        is_other = layout.candidates([header]) or inquiry.is_ignored(header, layout.kind)
        if header and are_marks and not is_other and not terms_in(header) & {"binds", "status"}:
            least = 1
            if levels or inquiry.setting("skill level"):
                cause = f"{header!r} may be a skill with levels; the least that will do is:"
                least = int(inquiry.choose("skill level", InputError(cause, grid.source)))
            skills[column] = [
                header * (int(text) >= least if text in ("1", *levels) else is_yes(text))
                for text in texts
            ]
    if not skills:
        return grid
    kept = [column for column in range(len(grid.headers)) if column not in skills]
    lists: list[object] = [
        "; ".join(filter(None, own)) for own in zip(*skills.values(), strict=True)
    ]
    return replace(
        grid,
        headers=[*(grid.headers[column] for column in kept), "Skills"],
        columns=[*(grid.columns[column] for column in kept), lists],
        unmerge=None,
    )


def _unfolded(grid: Grid, layout: Layout) -> Grid:
    """A row for each time, if the grid has a row and a column for each family."""
    names = [{fold(str(cell)) for cell in column} - {""} for column in grid.columns]
    headers = list(map(fold, grid.headers))
    side = next((c for c, own in enumerate(names) if own.intersection(headers[c + 1 :])), None)
    if not layout.missing(layout.candidates(grid.headers)) or side is None:
        return grid
    cells = [
        (row, column)
        for row in range(len(grid))
        for column in range(side + 1, len(headers))
        if grid.columns[column][row] not in ("", *NOTHING) and headers[column]
    ]
    unit = unit_of(grid.headers[side])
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
