"""Which of a workbook's sheets, a folder's files or some DataFrames is which table."""

from dataclasses import replace

from jsshybrid.errors import InputError, blaming
from jsshybrid.io import files, inquiry
from jsshybrid.io.layouts import reading as layouts
from jsshybrid.io.planner import kinds, settings
from jsshybrid.io.planner.kinds import KINDS, OPERATIONS, Tables
from jsshybrid.io.planner.parts import Part
from jsshybrid.io.tables.grid import Grid
from jsshybrid.io.tables.headers import is_remark, speaks, terms_in
from jsshybrid.io.tables.labels import fold
from jsshybrid.io.tables.roles import Layout, listing, routing_layout
from jsshybrid.io.tables.table import Table
from jsshybrid.io.tables.vocabulary import table_named
from jsshybrid.notices import notify

#: The template's sheet or file of explanations, which is passed over without a notice.
NOTES = "notes"

_PLAN = Layout(("job", "start", "end"), ())


def read_tables(
    parts: list[Part],
    member: str | None = None,
    *,
    is_book: bool = False,
    kept: Tables | None = None,
) -> Tables | None:
    """`None` if none of the parts holds operations. A workbook's likeliest sheet always does.

    The tables that are `kept` from an earlier reading stand in for those that the parts lack.
    """
    parts = [part for part in parts if fold(part.title) != NOTES or len(parts) == 1]
    if (own := _by_kind(_heeded(parts)).get(settings.SETTINGS)) is not None:
        parts.remove(own)
        if (grid := own.grid(settings.LAYOUT)) is not None:
            settings.take_settings(grid)
        else:
            _ask_about_empty(own)
    kinds.check_roles()
    parts = _heeded(parts)
    named = _by_kind(parts)
    routing = _routing(parts, named.get(OPERATIONS), member, is_plant=bool(kept))
    matrices = None if member or (routing and _is_routing(routing)) else _matrices(parts)
    if routing is None and is_book and not matrices:
        routing = max(parts, key=lambda part: _likelihood(part, named), default=None)
    if matrices is None and routing is None and not kept:
        return None
    used = (
        matrices[1]
        if matrices
        else [own for own in (routing, routing and _options_of(routing, parts)) if own]
    )
    sides = {
        kind: part
        for kind, part in named.items()
        if kind != OPERATIONS and part not in used and _is_borne_out(kind, part)
    }
    tables, faults = _side_tables(sides)
    tables = (kept or {}) | tables
    if matrices:
        tables[OPERATIONS] = matrices[0]
    elif used:
        is_alone = is_book and not sides
        tables[OPERATIONS] = _operations(used, tables, is_alone=is_alone)
    for part in parts:
        if part not in used and part not in sides.values():
            _leave_out(part, is_choice=member is not None)
    if faults:
        inquiry.current().settle()
    _check_columns_were_found(tables)
    return tables


def _heeded(parts: list[Part]) -> list[Part]:
    return [p for p in parts if not (inquiry.is_ignored(p.name) or inquiry.is_ignored(p.title))]


def _by_kind(parts: list[Part]) -> dict[str, Part]:
    """For each kind of table, the part that the user has named, or whose title fits best."""
    chosen = {}
    for kind, name in inquiry.settings_under("table").items():
        own = [part for part in parts if fold(name) in (fold(part.name), fold(part.title))]
        if (named := table_named(kind)) is None:
            raise InputError(f"there is no table {kind!r}; choose from {', '.join(KINDS)}")
        if not own:
            raise InputError(f"nothing is called {name!r}, only {listing([p.name for p in parts])}")
        chosen[named.role] = own[0]
    ranked: dict[str, list[tuple[int, int]]] = {}
    for index, part in enumerate(parts):
        if (named := table_named(part.title)) and part not in chosen.values():
            is_personal = named.role == "holidays" and _names_people(part)
            kind = "absences" if is_personal else named.role
            ranked.setdefault(kind, []).append((named.rank + is_personal, index))
    # The others are asked about later.
    return {kind: parts[min(own)[1]] for kind, own in ranked.items()} | chosen


def _names_people(part: Part) -> bool:
    top = part.top(kinds.layout_of("absences"))
    return top is not None and "person" in routing_layout().candidates(top.headers)


def _score(part: Part, kind: str) -> int:
    layout = kinds.layout_of(kind)
    return -1 if (top := part.top(layout)) is None else layout.score(top.headers)


def _is_routing(part: Part) -> bool:
    return _score(part, OPERATIONS) >= len(KINDS[OPERATIONS][0])


def _likelihood(part: Part, named: dict[str, Part]) -> tuple[bool, bool, int]:
    return (score := _score(part, OPERATIONS)) >= 0, part not in named.values(), score


def _routing(
    parts: list[Part], named: Part | None, member: str | None, *, is_plant: bool
) -> Part | None:
    """The one that is chosen, or called so, or alone has the headers of a routing."""
    if member is not None:
        return parts[files.choose_member([part.name for part in parts], member)]
    if named is not None and (_is_routing(named) or not any(map(_is_routing, parts))):
        return named
    scores = {part: score for part in parts if (score := _score(part, OPERATIONS)) >= 3}
    best = [part for part, score in scores.items() if score == max(scores.values())]
    best = [part for part in best if not table_named(part.title)] or best
    if best and best[0].what != "sheet":
        # A folder of shops, or of anything else, is no plant.
        has_sides = is_plant or any(table_named(part.title) for part in parts if part not in best)
        return named or (best[0] if len(best) == 1 and has_sides else None)
    return best[files.choose_member([part.name for part in best], None)] if best else None


def _matrices(parts: list[Part]) -> tuple[Table, list[Part]] | None:
    source = inquiry.current().source
    found = layouts.table_of_blocks({part.title: part.rows for part in parts}, source)
    return found and (found[0], [part for part in parts if part.title in found[1]])


def _options_of(routing: Part, parts: list[Part]) -> Part | None:
    """For steps without machines and times, the table that gives them those."""
    layout = kinds.layout_of(OPERATIONS)
    top = routing.top(layout)
    if top is None or layout.missing(layout.candidates(top.headers)) != ["machine", "duration"]:
        return None
    for part in parts:
        if part is not routing and (other := part.top(layout)) is not None:
            has_key = not {*map(fold, top.headers)}.isdisjoint(map(fold, other.headers))
            if has_key and set(layout.missing(layout.candidates(other.headers))) <= {"job"}:
                return part
    return None


def _is_borne_out(kind: str, part: Part) -> bool:
    """A sheet `Setup` or `Jobs 2` may be anything, so its headers must bear the title out."""
    named = table_named(part.title)
    if named is None or named.rank == 0 or kind in inquiry.settings_under("table"):
        return True
    top = part.top(layout := kinds.layout_of(kind))
    return (top is None or bool(layout.candidates(top.headers))) and not _is_routing(part)


def _side_tables(sides: dict[str, Part]) -> tuple[Tables, bool]:
    """And whether one could not be read. The others are read all the same, for their questions."""
    tables, has_faults = Tables(), False
    for kind, part in sides.items():
        try:
            with blaming(part.source):
                if (grid := part.grid(layout := kinds.layout_of(kind))) is not None:
                    tables[kind] = kinds.side_table(grid, kinds.fitted(layout, grid), part.name)
                else:
                    _ask_about_empty(part)
        except InputError as error:
            inquiry.ask(error)
            has_faults = True
    return tables, has_faults


def _ask_about_empty(part: Part) -> None:
    if part.what == "file":  # An export that failed looks just like this.
        advice = f"if there is nothing to state: {inquiry.answer('ignore', part.name)}"
        inquiry.ask(InputError(f"the file is empty, without even a header; {advice}", part.source))


def _operations(parts: list[Part], sides: Tables, *, is_alone: bool) -> Table:
    layout = kinds.single_layout() if is_alone else kinds.layout_of(OPERATIONS)
    grid, *others = (part.grid(layout) for part in parts)
    if grid is None:
        raise InputError(f"the {parts[0].what} {parts[0].name!r} is empty")
    if is_alone:
        grid = replace(grid, source=inquiry.current().source, place="line")
    with blaming(grid.source):
        for other in others:
            grid = _joined(grid, other) if other is not None else grid
        layout = layout if is_alone else kinds.fitted(layout, grid)
        if "materials" in sides:
            layout = kinds.with_material_settled(layout, grid)
        has_lines = "orders" in sides and sides["orders"].has("line")
        return layouts.table_of_grid(grid, layout, has_lines=has_lines)


def _joined(steps: Grid, options: Grid) -> Grid:
    """A row for each option of each step. They belong together by the headers that both have."""
    places = {fold(header): column for column, header in enumerate(options.headers) if header}
    shared = {c: places[fold(h)] for c, h in enumerate(steps.headers) if fold(h) in places}
    rows_of: dict[tuple[str, ...], list[int]] = {}
    for row in range(len(options)):
        rows_of.setdefault(
            tuple(fold(str(options.columns[c][row])) for c in shared.values()), []
        ).append(row)
    pairs = []
    for row, number in enumerate(steps.numbers):
        key = tuple(fold(str(steps.columns[column][row])) for column in shared)
        if key not in rows_of:
            raise InputError(f"{options.source} has no machine for this step", line=number)
        pairs += [(row, other) for other in rows_of[key]]
    own = [column for column in range(len(options.headers)) if column not in shared.values()]
    notify(
        steps.source,
        f"the machines and times of its steps are those in {options.source.rpartition('/')[2]}",
    )
    return replace(
        steps,
        headers=[*steps.headers, *(options.headers[column] for column in own)],
        columns=[
            *([cells[row] for row, _ in pairs] for cells in steps.columns),
            *([options.columns[column][row] for _, row in pairs] for column in own),
        ],
        numbers=[steps.numbers[row] for row, _ in pairs],
        unmerge=None,
    )


def _leave_out(part: Part, *, is_choice: bool) -> None:
    """A table that is none of ours is a question, if its name or its headers bear on a plan."""
    source, name = inquiry.current().source, f"the {part.what} {part.name!r}"
    top = part.top(routing_layout())
    if top is None and part.what == "sheet":
        return
    if top is None or not len(top) or not _may_bear(part, top) or (is_choice and _is_routing(part)):
        notify(source, f"{name} was not used")
        return
    fitting = [kind for kind in KINDS if _score(part, kind) > len(KINDS[kind][0])]
    named = table_named(part.title)
    answers = "".join(
        f"; if it is the {kind}: {inquiry.answer(f'table {kind}', part.name)}"
        for kind in ([named.role] if named and named.role in fitting else fitting[:2])
    )
    ignore = f"if it does not bear on the plan: {inquiry.answer('ignore', part.name)}"
    inquiry.ask(
        InputError(f"{name} is not read, and could change the plan{answers}; {ignore}", source)
    )


def _may_bear(part: Part, top: Grid) -> bool:
    if is_remark(part.title) or not _PLAN.missing(_PLAN.candidates(top.headers)):
        return False  # A plan may lie beside its tables.
    if (
        table_named(part.title)
        or speaks(part.title, of_machines=True)
        or "materials" in fold(part.title)
    ):
        return True
    known = [header for header in top.headers if terms_in(header) - {"remark", "detail", "name"}]
    return len(known) > 1 and any(speaks(header) or "from" in terms_in(header) for header in known)


def _check_columns_were_found(tables: Tables) -> None:
    for key, header in inquiry.settings_under("column").items():
        having = [table for kind, table in tables.items() if kinds.role_in(kind, key)]
        headers = [fold(name) for table in having for name in table.headers.values()]
        # A row of units adds to a header, and a wide layout keeps none.
        is_found = fold(header) in {*headers, *(name.rpartition(" (")[0] for name in headers)}
        if not is_found and not tables[OPERATIONS].layout:
            raise InputError(f"no table with the role {key!r} has a column called {header!r}")
