"""Tables that have been read, as a planner sees and edits them, and as they are stored."""

import datetime as dt
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from jsshybrid.errors import InputError
from jsshybrid.io.tables.grid import Percentage, Unreadable
from jsshybrid.io.tables.labels import trim
from jsshybrid.io.tables.table import Table

#: The headers, by role, that a table has for editing even if the plant lacks them.
USUAL_HEADERS = {
    "shifts": {"shift": "Shift", "days": "Days", "from": "From", "to": "To"},
    "downtime": {"machine": "Machine", "from": "From", "to": "To"},
    "absences": {"person": "Person", "from": "From", "to": "To"},
}
_STORED = (
    *("source", "headers", "terms", "header_line", "layout", "place", "point_is_decimal"),
    *("name", "decimal_mark", "positions"),
)
_CELLS: dict[str, Callable[[Any], object]] = {
    "datetime": dt.datetime.fromisoformat,
    "date": dt.date.fromisoformat,
    "time": dt.time.fromisoformat,
    "seconds": lambda seconds: dt.timedelta(seconds=seconds),
    "share": Percentage,
    "unreadable": lambda own: Unreadable(own[0], _loaded(own[1])),
}


@dataclass(frozen=True)
class RowEdit:
    """Without a `row`, which counts from 0, the cells are added. Without cells, it is removed."""

    row: int | None = None
    cells: list[str] | None = None


def text_of(cell: object) -> str:
    if isinstance(cell, dt.datetime | dt.time):
        return cell.isoformat(timespec="seconds" if cell.second else "minutes").replace("T", " ")
    if isinstance(cell, dt.timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}" + f":{seconds:02}" * bool(seconds)
    if isinstance(cell, Percentage):
        return f"{100 * cell:.12g}%"
    if isinstance(cell, Unreadable):
        return "#" if cell.value is None else text_of(cell.value)
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)


def rows_of(table: Table, roles: Sequence[str]) -> list[list[str]]:
    return [list(map(text_of, row)) for row in zip(*map(table.cells, roles), strict=True)]


def for_editing(table: Table | None, kind: str) -> Table:
    """With its columns as the file had them. Shifts come in many forms, so they gain none."""
    usual = USUAL_HEADERS.get(kind, {})
    if table is None:
        table = Table(source=kind, headers={}, columns={}, numbers=[], place="row", name=kind)
    elif kind == "shifts":
        usual = {}
    roles = sorted(table.columns, key=lambda role: table.positions.get(role, math.inf))
    columns = {role: table.cells(role) for role in (*roles, *usual)}
    return replace(table, columns=columns, headers=usual | table.headers)


def edited(table: Table, edits: Sequence[RowEdit]) -> tuple[Table, list[int | None]]:
    """And the row that each of its rows was. A cell whose text is the same keeps its type."""
    width = len(table.columns)
    rows: list[tuple[int | None, Sequence[object] | None]] = list(
        enumerate(zip(*table.columns.values(), strict=True))
    )
    for edit in edits:
        if edit.row is not None and not 0 <= edit.row < len(table):
            raise InputError(f"the table has no row {edit.row}")
        if edit.cells is not None and len(edit.cells) != width:
            raise InputError(f"a row has {len(edit.cells)} cells, and the table {width} columns")
        was = [""] * width if edit.row is None else rows[edit.row][1] or [""] * width
        texts = list(map(trim, edit.cells or [""] * width))
        cells = [old if text_of(old) == new else new for old, new in zip(was, texts, strict=True)]
        row = edit.row, cells if any(texts) else None
        place = len(rows) if edit.row is None else edit.row
        rows[place : place + 1] = [row]
    kept = [(row, own) for row, own in rows if own is not None]
    columns = {role: [own[at] for _, own in kept] for at, role in enumerate(table.columns)}
    numbers = range(1, len(kept) + 1)
    return replace(table, columns=columns, numbers=numbers, place="row"), [row for row, _ in kept]


def stored(table: Table) -> dict[str, Any]:
    """As JSON types."""
    columns = {role: list(map(_stored, cells)) for role, cells in table.columns.items()}
    fields = {name: getattr(table, name) for name in _STORED}
    return {**fields, "columns": columns, "numbers": list(table.numbers)}


def loaded(fields: dict[str, Any]) -> Table:
    columns = {role: list(map(_loaded, cells)) for role, cells in fields["columns"].items()}
    return replace(Table(**fields), columns=columns)


def _stored(cell: object) -> object:
    if isinstance(cell, dt.date | dt.time):
        return {type(cell).__name__: cell.isoformat()}
    if isinstance(cell, dt.timedelta):
        return {"seconds": cell.total_seconds()}
    if isinstance(cell, Percentage):
        return {"share": float(cell)}
    if isinstance(cell, Unreadable):
        return {"unreadable": [cell.reason, _stored(cell.value)]}
    return cell if isinstance(cell, str | int | float | list | None) else str(cell)


def _loaded(cell: object) -> object:
    if not isinstance(cell, dict):
        return cell
    ((kind, value),) = cell.items()
    return _CELLS[kind](value)
