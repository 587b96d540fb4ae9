"""A plant as its planner's own tables, with the edits of a quote or a what-if in them."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from jsshybrid.errors import InputError
from jsshybrid.io import inquiry
from jsshybrid.io.planner import twins
from jsshybrid.io.planner.amendments import amended
from jsshybrid.io.planner.assembly import Reading
from jsshybrid.io.planner.cells import Cells, number_cell
from jsshybrid.io.planner.kinds import KINDS, OPERATIONS, Tables
from jsshybrid.io.planner.originals import Originals
from jsshybrid.io.planner.read_back import check_edits, read_sheets
from jsshybrid.io.planner.sheets import text_of
from jsshybrid.io.planner.timeline import plain_midnight, with_whole_moments
from jsshybrid.io.schedules.refinement import refined
from jsshybrid.io.tables.durations import read_column
from jsshybrid.io.tables.grid import Unreadable
from jsshybrid.io.tables.headers import unit_of
from jsshybrid.io.tables.table import Table
from jsshybrid.io.tables.vocabulary import HOURS
from jsshybrid.io.workbooks.sheet import Sheet, data_sheet
from jsshybrid.notices import keeping
from jsshybrid.problem.fingerprints import fingerprint
from jsshybrid.problem.instance import Instance

#: These are about the files that were read, or are written anew.
_NOT_COPIED = ("table ", "encoding", "layout", "begin", "objective")
_MAX_DIGITS = 9


def sheets_as_given(originals: Originals, objective: str) -> list[Sheet]:
    """Raises an input error with the reason if they would read back as another plant."""
    wanted = originals.plant.with_objective(objective)
    settings = data_sheet("Settings", ("Setting", "Value"), _settings(originals, wanted))

    def sheets_of(tables: Tables) -> list[Sheet]:
        return [*(_sheet(kind, tables[kind]) for kind in KINDS if kind in tables), settings]

    def read(tables: Tables) -> tuple[Instance, Originals]:
        plant = read_sheets(sheets_of(tables))
        assert plant.originals is not None
        return plant, plant.originals

    with keeping(is_quiet=True), inquiry.inquiring("", originals.settings):
        tables = {kind: _whole(kind, own) for kind, own in originals.tables.items()}
        if originals.is_alone:
            tables[OPERATIONS] = _in_one_unit(tables[OPERATIONS], originals.reading)
        plant, copy = read(tables)
        edited = plant
        for edit in originals.edits:
            edited.originals = copy  # An addition may name a group.
            before, edited = edited, edit.apply(edited)
            if edit.model is not None:
                plant, copy = read(_with_twin(copy, edit.model, before, edited))
        if fingerprint(edited.with_objective(objective)) != fingerprint(wanted):
            raise InputError("they would read back otherwise")
        factor = wanted.time_scale.ticks_per_unit // plant.time_scale.ticks_per_unit
        sheets = sheets_of(amended(copy.tables, copy.reading, refined(plant, factor), wanted))
    check_edits(wanted, sheets)
    return sheets


def _with_twin(copy: Originals, model: str, before: Instance, after: Instance) -> Tables:
    if after.machine_count > before.machine_count:
        name = str(after.machine_labels[-1])
        return twins.with_machine(copy.tables, copy.reading.park, model, name)
    if len(after.resources) > len(before.resources):
        return twins.with_person(copy.tables, model, str(after.resources[-1].label))
    return copy.tables


def _settings(originals: Originals, plant: Instance) -> Iterator[tuple[str, object]]:
    if plant.origin is not None:
        yield "begin", Cells(plant).moment(0)
    yield "objective", plant.objective
    # Semicolons between the cells told what a point is, and the copy has none.
    table = originals.reading.book.rows.table
    if not table.point_is_decimal and "decimal mark" not in dict(originals.settings):
        yield "decimal mark", "point" if table.decimal_mark == "." else "comma"
    yield from sorted(
        (own for own in originals.settings if not own[0].startswith(_NOT_COPIED)), key=str
    )


def _whole(kind: str, table: Table) -> Table:
    """How a file holds a date may tell what it means, so that is settled first."""
    clocks = [role for role in table.columns if role.endswith(" clock") and role not in table.notes]
    return replace(with_whole_moments(kind, table).without(*clocks), source="")


def _in_one_unit(table: Table, reading: Reading) -> Table:
    """Beside other tables, a setup's larger unit would become that of the whole plant."""
    unit, own = reading.timeline.unit, unit_of(table.headers.get("setup", ""))
    if unit is None or own not in HOURS or table.has("duration") or HOURS[own] <= HOURS[unit]:
        return table
    table = replace(table.without_dashes(), decimal_mark=reading.book.rows.table.decimal_mark)
    times = read_column(table, "setup", unit)
    cells: list[object] = ["" if time is None else number_cell(Fraction(time)) for time in times]
    headers = table.headers | {"setup": f"Setup ({unit})"}
    return replace(table.with_columns({"setup": cells}), headers=headers)


def _sheet(kind: str, table: Table) -> Sheet:
    last = max(table.positions.values(), default=0) + 1
    roles = sorted(table.columns, key=lambda role: table.positions.get(role, last))
    headers = [
        (role in table.positions and table.headers[role]) or role.capitalize() for role in roles
    ]
    columns = [[_cell(own, role in table.notes) for own in table.columns[role]] for role in roles]
    return data_sheet(kind.title(), headers, zip(*columns, strict=True))


def _cell(cell: object, is_note: bool) -> object:
    """One that means the same in a workbook and in a CSV file."""
    if isinstance(cell, Unreadable):
        return ""
    if isinstance(cell, dt.timedelta):
        return text_of(cell)
    if isinstance(cell, dt.datetime):
        return plain_midnight(cell)
    if isinstance(cell, str) and not is_note and cell.isdecimal() and len(cell) <= _MAX_DIGITS:
        return int(cell) if str(int(cell)) == cell else cell
    return cell
