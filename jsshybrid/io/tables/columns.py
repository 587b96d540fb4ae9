"""From a grid to a table: the role of each column, and what becomes of those that have none.

A column without a role passes through to the work lists if it cannot change the plan. If it could,
it is a question.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from jsshybrid.errors import InputError
from jsshybrid.io import inquiry
from jsshybrid.io.tables import headers
from jsshybrid.io.tables.dates import is_date
from jsshybrid.io.tables.grid import NOTHING, Grid
from jsshybrid.io.tables.headers import COUNT, MOMENT, NAME, SPAN, terms_in, unit_of
from jsshybrid.io.tables.labels import fold
from jsshybrid.io.tables.roles import Layout, listing, rivalry
from jsshybrid.io.tables.table import NOTE, Table
from jsshybrid.io.tables.times import looks_like_time
from jsshybrid.io.tables.vocabulary import (
    DAY_NAMES,
    UNITS,
    WORDS,
    is_word,
    phrase_of,
    resource_type,
    words_of,
)
from jsshybrid.notices import notify

Roles = dict[str, int]

#: Only these tables have room for descriptions of any kind.
_DESCRIBED = ("operations", "orders")
#: Their cells need not be plain numbers.
_WITH_FIGURES = (
    *("time", "break", "weight", "earliness", "efficiency", "send ahead"),
    *("material needed", "material per piece", "load size", "load per piece", "load capacity"),
    *("good", "scrap"),
)
#: A second column for one of these says the same in other words, as a name does beside a number.
_IDENTITIES = (
    *("job", "order", "product", "operation", "machine", "shift", "line", "supplier"),
    *("people.person", "absences.person", "tools.tool", "materials.material"),
)
#: The tables with a row for each thing, whose details change no plan.
_LISTS = ("people", "absences", "tools", "materials", "progress")
#: The terms that only describe in one kind of table.
_DESCRIBING = {
    "absences": {"absence", "type"},
    "tools": {"type", "supplier"},
    "materials": {"type", "supplier"},
    "progress": {"product", "person", "shift"},
}


def assign(grid: Grid, layout: Layout) -> Roles:
    """The roles that the headers name. Of two columns, the one whose cells suit the role wins."""
    matches = [layout.matches(header) for header in grid.headers]
    roles = Roles()
    # Among weekdays, `Do` is a German Thursday, and not the Polish "to".
    days = DAY_NAMES if sum(not own.keys().isdisjoint(DAY_NAMES) for own in matches) > 3 else ()
    for role in sorted(
        layout.roles, key=lambda role: (role not in layout.columns, role not in days)
    ):
        offers = [
            (own[role].term != "" and not fits(grid, layout, role, column), own[role].rank, column)
            for column, own in enumerate(matches)
            if role in own and not own[role].is_partial and column not in roles.values()
        ]
        for is_doubted, _, column in sorted(offers)[:1]:
            # Else a doubted column is taken all the same, so that its faulty cell gets named.
            has_another_use = len(matches[column]) > 1 or {"manner", "time"} & terms_in(
                grid.headers[column]
            )
            if (
                not (is_doubted and has_another_use and grid.sample(column))
                or role in layout.required
            ):
                roles[role] = column
    if "resource type" in layout.roles and "resource type" not in roles:
        for column in range(len(matches)):
            if column not in roles.values() and _has_types(grid, layout, column):
                roles.setdefault("resource type", column)
    return roles


def _has_types(grid: Grid, layout: Layout, column: int) -> bool:
    """Under any header, `Machine` and `Labor` say what each row's resource is."""
    cells = grid.columns[column]
    if not cells or not resource_type(str(cells[0])):
        return False
    found = {resource_type(text) for text in set(map(str, cells)) - {""}}
    is_mixed = None not in found and "machine" in found and len(found) > 1
    return is_mixed and not inquiry.is_ignored(grid.headers[column], layout.kind)


def is_numeric(grid: Grid, column: int) -> bool:
    """Whether at least half of the column's first cells are numbers or times."""
    sample = grid.sample(column)
    return 2 * sum(map(looks_like_time, sample)) >= len(sample) > 0


def fits(grid: Grid, layout: Layout, role: str, column: int) -> bool:
    """Whether the column's cells could be those of the role."""
    kind = layout.definition(role).kind
    if kind == MOMENT or role in _WITH_FIGURES:
        return grid.has_figures(column)
    if kind in (SPAN, COUNT) or role == "line":
        return is_numeric(grid, column)
    return bool(grid.sample(column))


def table_of(grid: Grid, layout: Layout, roles: Roles) -> Table:
    """The table with these roles. Every other column is accounted for."""
    terms = {role: _term(grid, layout, role, column) for role, column in roles.items()}
    roles = roles | _unit_columns(grid, layout, roles) | _clock_columns(grid, layout, roles)
    for column, header in enumerate(grid.headers):
        if column in roles.values() or not grid.sample(column):
            continue
        name = f"column {header!r}" if header else f"column {column + 1} (no header)"
        if not inquiry.is_ignored(header or str(column + 1), layout.kind):
            if doubt := _doubt(grid, layout, roles, column):
                ignore = answer_to_ignore(layout, header or str(column + 1))
                line = grid.header_line if grid.place == "line" else None
                inquiry.ask(
                    InputError(
                        f"{doubt}; if it does not bear on the plan: {ignore}", grid.source, line
                    )
                )
                continue
            shown = "; work lists show it" * (layout.kind in _DESCRIBED and header != "")
            notify(grid.source, f"{name} was not used for planning{shown}")
        if header:
            roles.setdefault(NOTE + header, column)
    for column in sorted(grid.overflow):
        notify(grid.source, f"column {column + 1} (no header) was not used")
    return replace(Table.from_grid(grid, roles), terms=terms)


def answer_for(layout: Layout, role: str, header: str) -> str:
    table = f"{layout.kind}." * (layout.kind != "operations")
    return inquiry.answer(f"column {table}{role}", header)


def answer_to_ignore(layout: Layout, header: str) -> str:
    return inquiry.answer("ignore", f"{layout.kind}." * (layout.kind != "operations") + header)


def prepared(grid: Grid, layout: Layout) -> tuple[Grid, Layout, list[str]]:
    """Without repeated headers, skipped hidden rows and any row of units, which the list names."""
    grid = _with_lists_joined(_without_hidden_rows(grid.without_repeated_header()), layout)
    if (units := _row_of_units(grid, layout)) is not None:
        grid, inferences = grid.without([0]), [f"{grid.place} {grid.numbers[0]} gives the units"]
    elif (units := _units_of_title(grid, layout)) is not None:
        inferences = ["the title gives the unit"]
    else:
        return grid, layout, []
    with_units = [
        f"{header} ({unit.strip('()[]')})" if unit_of(unit) else header
        for header, unit in zip(grid.headers, units, strict=True)
    ]
    renamed = dict(zip(map(fold, grid.headers), with_units, strict=True))
    columns = {
        role: renamed.get(fold(str(header)), header) for role, header in layout.columns.items()
    }
    return replace(grid, headers=with_units), replace(layout, columns=columns), inferences


def require_headers(grid: Grid, layout: Layout) -> None:
    for header in layout.columns.values():
        if fold(str(header)) not in map(fold, grid.headers):
            cause = f"no column is called {header!r}, only {listing(grid.headers)}"
            raise InputError(cause, line=grid.header_line)


def _without_hidden_rows(grid: Grid) -> Grid:
    hidden = (
        [row for row, number in enumerate(grid.numbers) if number in grid.hidden]
        if grid.hidden
        else []
    )
    if hidden:
        more = f" and {len(hidden) - 1} more are" if hidden[1:] else " is"
        doubt = InputError(
            f"row {grid.numbers[hidden[0]]}{more} hidden or struck through", grid.source
        )
        if inquiry.choose("hidden rows", doubt) == "skip":
            notify(grid.source, f"hidden rows were left out: {len(hidden)}")
            return grid.without(hidden)
    return replace(grid, hidden=())


def _with_lists_joined(grid: Grid, layout: Layout) -> Grid:
    """`Skill 1` and `Skill 2` are one list, and `First name` and `Last name` one person."""
    lists: dict[tuple[str, str], list[int]] = {}
    for column, header in enumerate(grid.headers):
        if inquiry.is_ignored(header, layout.kind) or header in layout.columns.values():
            continue
        stem = header.rstrip("0123456789 #_")
        if layout.kind in ("people", "absences") and is_word(header, "part_of_name"):
            lists.setdefault(("Name", " "), []).append(column)
        for role in {"skill", "tool"}.intersection(_whole_roles(layout, stem)):
            lists.setdefault((role.title(), "; "), []).append(column)
    names, joined = list(grid.headers), dict[int, list[object]]()
    for (name, mark), own in lists.items():
        if any(names[column][-1].isdigit() for column in own) or (own[1:] and name == "Name"):
            used = {*own, *layout.candidates(grid.headers).values()}
            cells = grid.unmerge(used) if grid.unmerge else grid.columns
            for column in own:
                names[column], joined[column] = name * (column == own[0]), [""] * len(grid)
            joined[own[0]] = [
                mark.join(str(cell) for cell in row if cell not in ("", *NOTHING))
                for row in zip(*(cells[column] for column in own), strict=True)
            ]
    if not joined:
        return grid

    def with_joined(cells: Sequence[list[object]]) -> list[list[object]]:
        return [joined.get(column, own) for column, own in enumerate(cells)]

    unmerge = grid.unmerge
    return replace(
        grid,
        headers=names,
        columns=with_joined(grid.columns),
        unmerge=(lambda used: with_joined(unmerge(used))) if unmerge else None,
    )


def _row_of_units(grid: Grid, layout: Layout) -> list[str] | None:
    cells = [str(cell) for cell in grid.row(0)] if len(grid) > 1 else []
    if any(character.isdigit() for cell in cells for character in cell):
        return None
    for header, cell in zip(grid.headers, cells, strict=False):
        kinds = {layout.definition(role).kind for role in layout.matches(header)}
        if unit_of(cell) and kinds & {SPAN, MOMENT, COUNT}:
            return cells
    return None


def _units_of_title(grid: Grid, layout: Layout) -> list[str] | None:
    """One such as `All times in minutes` holds for the times that name no unit."""
    words = words_of(grid.title[-100:])
    triples = zip(words, words[1:], words[2:], strict=False)
    for what, between, unit in triples:
        is_time = {"time", "duration", "run"} & terms_in(what) or what in ("are", "sind")
        if is_time and between in WORDS["filler"] and unit in UNITS:
            kinds = ({layout.definition(r).kind for r in layout.matches(h)} for h in grid.headers)
            pairs = zip(kinds, grid.headers, strict=True)
            return [unit * (own == {SPAN} and not unit_of(header)) for own, header in pairs]
    return None


def _term(grid: Grid, layout: Layout, role: str, column: int) -> str:
    found = layout.matches(grid.headers[column]).get(role)
    return found.term if found else role


def _units_in(grid: Grid, column: int) -> set[str | None]:
    """The units of time in a column of units. Any other word is `None`."""
    if "unit" not in terms_in(grid.headers[column]) or grid.has_figures(column):
        return set()
    words = {phrase_of(text) for text in set(map(str, grid.columns[column]))} - {""}
    is_of_quantity = column > 0 and "quantity" in terms_in(grid.headers[column - 1])
    # Beside a quantity, m is the metre.
    return {UNITS.get(word) for word in words - (WORDS["measures"] if is_of_quantity else set())}


def _unit_columns(grid: Grid, layout: Layout, roles: Roles) -> Roles:
    """Each time's column of units: the one to its right, or the only one for a time without."""
    free = (column for column in range(len(grid.headers)) if column not in roles.values())
    units = [column for column in free if (own := _units_in(grid, column)) and None not in own]
    found = Roles()
    for role, column in roles.items() if units else ():
        is_time = role != "rate" and layout.definition(role).kind in (SPAN, MOMENT)
        if not is_time or not is_numeric(grid, column) or _is_dated(grid, column):
            continue
        if column + 1 in units:
            found[f"{role} unit"] = column + 1
        elif len(units) == 1 and not unit_of(grid.headers[column]):
            found[f"{role} unit"] = units[0]
    return found


def _clock_columns(grid: Grid, layout: Layout, roles: Roles) -> Roles:
    """Where a moment has its date in one column and its time of day in another."""
    found = Roles()
    for column, header in enumerate(grid.headers):
        for role in _whole_roles(layout, header) if column not in roles.values() else ():
            if role in roles and layout.definition(role).kind == MOMENT:
                day, clock = sorted((roles[role], column), key=lambda c: not _is_dated(grid, c))
                is_clock = not _is_dated(grid, clock) and "time" in terms_in(grid.headers[clock])
                if _is_dated(grid, day) and is_clock and grid.has_figures(clock):
                    found |= {role: day, f"{role} clock": clock}
    return found


def _is_dated(grid: Grid, column: int) -> bool:
    return any(map(is_date, grid.sample(column)))


def _whole_roles(layout: Layout, header: str) -> list[str]:
    return [role for role, own in layout.matches(header).items() if not own.is_partial]


def _doubt(grid: Grid, layout: Layout, roles: Mapping[str, int], column: int) -> str | None:
    """Why a column without a role could change the plan, and how to give it one."""
    header = grid.headers[column]
    terms, is_described = terms_in(header), layout.kind in _DESCRIBED
    for role in (role for role in _whole_roles(layout, header) if role in roles):
        return _doubt_beside(grid, layout, role, roles[role], column)
    if _units_in(grid, column) - {None}:
        return f"column {header!r} has units of time, but not only known ones beside a time"
    if headers.is_remark(header) or ({"manner", "time"} & terms and _is_prose(grid, column)):
        return None
    has_details = is_described or "machine" in roles or layout.kind in _LISTS
    if "detail" in terms and not headers.speaks(header) and has_details:
        return None
    if terms & _DESCRIBING.get(layout.kind, set()) and not grid.has_figures(column):
        return None
    is_timed = not terms and all(map(_is_moment_or_span, grid.sample(column)))
    if is_described and not (is_timed or headers.speaks(header, of_machines=True)):
        return None
    free = [role for role in layout.roles if role not in roles and fits(grid, layout, role, column)]
    likely = [role for role in free if _may_be(grid, layout, role, column)]
    if "start" in terms:
        likely = [role for role in ("release", "fixed start") if role in free] or likely
    if "count" in free and "output" in terms and not unit_of(header):
        likely = [role for role in ("count", "load capacity") if role in free]
    if not likely and _is_dated(grid, column) and layout.kind != "machines":
        likely = [role for role in free if layout.definition(role).kind == MOMENT][:1]
    elif not likely and "quantity" in free and "binds" in terms and not unit_of(header):
        likely = ["quantity"]
    answers = "".join(
        f"; if it is the {role}: {answer_for(layout, role, header)}" for role in likely[:2]
    )
    name = repr(header) if header else column + 1
    return f"column {name} is not understood, and could change the plan{answers}"


def _may_be(grid: Grid, layout: Layout, role: str, column: int) -> bool:
    """Whether the header names the role in part, and nothing speaks against it."""
    header = grid.headers[column]
    words = headers.parse(header).words
    is_weekly = layout.kind == "machines" and role in ("from", "to", "days", *DAY_NAMES)
    return role in layout.matches(header) and not (
        (is_weekly and (_is_dated(grid, column) or "per" in words))
        or (
            role in ("piece", "batch")
            and not terms_in(header) & {"piece", "cycle", "batch time"}
            and "per" not in words
        )
        or (role == "rate" and not unit_of(header) and "rate" not in terms_in(header))
    )


def _doubt_beside(grid: Grid, layout: Layout, role: str, chosen: int, column: int) -> str | None:
    """For a second column of one role."""
    first, second = grid.headers[chosen], grid.headers[column]
    own, other = grid.columns[chosen], grid.columns[column]
    if role in layout.columns or own == other or not fits(grid, layout, role, column):
        return None
    ranks = [
        layout.matches(header)[role].rank
        for header in (first, second)
        if role in layout.matches(header)
    ]
    if (
        (role in _IDENTITIES or f"{layout.kind}.{role}" in _IDENTITIES)
        and layout.definition(role).kind == NAME
        and len(set(ranks)) == len(ranks)
    ):
        # A work centre goes with its machine. A second resource, or an alternative, does not.
        pairs = (
            set(zip(map(str, own), map(str, other), strict=True)) if role == "machine" else set()
        )
        is_function = len({name for name, beside in pairs if beside}) == sum(
            b != "" for _, b in pairs
        )
        if is_function and "" not in {name for name, beside in pairs if beside}:
            return None
    if fold(first) == fold(second):
        return f"{rivalry(role, first, second)}; rename one"
    answers = " or ".join(answer_for(layout, role, header) for header in (first, second))
    return f"{rivalry(role, first, second)}; choose with {answers}"


def _is_prose(grid: Grid, column: int) -> bool:
    return not grid.has_figures(column) and not headers.terms_in(grid.headers[column]) & {
        "binds",
        "status",
    }


def _is_moment_or_span(cell: object) -> bool:
    """A date, or a time that names its unit. A plain number may be anything."""
    if isinstance(cell, str):
        return is_date(cell) or (
            looks_like_time(cell)
            and (
                ":" in cell
                or (len(cell.split()[-1].lstrip("0123456789.,")) > 1 and cell[-1].isalpha())
            )
        )
    return is_date(cell) or hasattr(cell, "seconds") or hasattr(cell, "hour")
