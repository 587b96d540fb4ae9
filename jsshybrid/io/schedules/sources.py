"""The rows of a schedule, from a file, a DataFrame or an object."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias
from zipfile import ZipFile

from jsshybrid.errors import InputError
from jsshybrid.io import archives, files
from jsshybrid.io.decoding import decode
from jsshybrid.io.json.documents import field, is_json, list_of
from jsshybrid.io.json.records import Columns, load_with_columns
from jsshybrid.io.schedules.work_lists import WorkLists, read_work_lists
from jsshybrid.io.tables import delimited, workbook
from jsshybrid.io.tables.grid import Grid
from jsshybrid.io.tables.headers import Layout
from jsshybrid.io.tables.table import Table
from jsshybrid.io.tables.vocabulary import words_of
from jsshybrid.result import FORMAT_VERSION, Result
from jsshybrid.schedule import Schedule
from jsshybrid.versions import check_version

if TYPE_CHECKING:
    import pandas as pd

ScheduleSource: TypeAlias = "files.StrPath | pd.DataFrame | Schedule | Result | Rows"


class Rows(NamedTuple):
    table: Table
    #: What a workbook's other sheets say about the same operations.
    work_lists: WorkLists | None = None
    #: What a JSON file says beside its operations.
    head: Mapping[str, Any] = {}


class _ScheduleLayout(Layout):
    def missing(self, found: Mapping[str, object]) -> list[str]:
        """A date will do for the start."""
        return [
            role for role in super().missing(found) if role != "start" or "starts_at" not in found
        ]


_LAYOUT = _ScheduleLayout(
    ("job", "start"),
    ("operation", "machine", "end", "starts_at", "ends_at"),
    {"ends_at": "ends_at"},
)


def name_of(source: ScheduleSource) -> str:
    if isinstance(source, Rows):
        return source.table.source
    if isinstance(source, str | os.PathLike):
        return files.display_name(source)
    return type(source).__name__


def load_rows(source: ScheduleSource) -> Rows:
    if isinstance(source, Rows):
        return source
    if isinstance(source, Result):
        source = source.schedule
    if isinstance(source, Schedule):
        return Rows(_table_of_columns(source.to_columns(), "Schedule"))
    if not isinstance(source, str | os.PathLike):
        return Rows(_table_of_grid(Grid.from_dataframe(source)))
    name = files.display_name(source)
    path, sheet = files.split_member(os.fspath(source))
    data = archives.without_gzip(files.load(path))
    if archives.is_zip(data):
        return _read_workbook(archives.open_zip(data), sheet, name)
    files.choose_member([name], sheet)
    text = decode(data, name)
    if is_json(text):
        document, table = read_json(text, name)
        return Rows(table, head=document if isinstance(document, dict) else {})
    return Rows(_table_of_grid(delimited.read_grid(text, _LAYOUT, name)))


def read_json(text: str, source: str) -> tuple[Any, Table]:
    document, found = load_with_columns(text, "operations")
    entries = document
    if isinstance(document, dict):
        check_version(document.get("format_version", FORMAT_VERSION), FORMAT_VERSION)
        entries = field(document, "operations", list)
    roles = (*_LAYOUT.required, *_LAYOUT.optional)
    if found is None:
        entries = list_of(entries, dict, "operations")
        given = (role for role in roles if any(role in entry for entry in entries))
        found = {role: [entry.get(role) for entry in entries] for role in given}
    count = max(map(len, found.values()), default=len(entries))
    columns: Columns = {role: [""] * count for role in _LAYOUT.required if role not in found}
    for role in found.keys() & roles:
        cells = found[role]
        columns[role] = cells if all(cells) else ["" if cell is None else cell for cell in cells]
    return document, _table_of_columns(columns, source)


def _read_workbook(archive: ZipFile, sheet: str | None, name: str) -> Rows:
    if not workbook.is_workbook(archive):
        raise InputError("a schedule must be JSON, CSV or xlsx, not a zip file")
    book = workbook.Book(archive)
    own_sheet, work_lists = read_work_lists(book)
    best = book.sheet(book.choose(_LAYOUT, sheet or own_sheet)[0])
    return Rows(_table_of_grid(best.grid(_LAYOUT, name)), work_lists)


def _table_of_grid(grid: Grid) -> Table:
    headers = ["ends_at" if words_of(text) == ["ends", "at"] else text for text in grid.headers]
    return Table.by_headers(
        grid if headers == grid.headers else replace(grid, headers=headers), _LAYOUT
    )


def _table_of_columns(columns: dict[str, list[Any]], source: str) -> Table:
    table = Table(
        source=source,
        headers={role: role for role in columns},
        columns=columns,
        numbers=range(1, len(columns["job"]) + 1),
        place="entry",
    )
    if not all(columns["job"]):  # Unlike a row, an entry cannot take its job from the one above.
        table.labels("job")
    return table
