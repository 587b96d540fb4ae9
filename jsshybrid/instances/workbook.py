"""Excel workbooks, through openpyxl."""

import datetime as dt
import io
import itertools
import warnings
from collections.abc import Iterable, Iterator, Sequence
from typing import Any
from zipfile import ZipFile

from jsshybrid.errors import InputError
from jsshybrid.instances import archives, files
from jsshybrid.instances.headers import Layout
from jsshybrid.instances.table import HEADER_ROWS, Row, Table, Unreadable, find_header, tidy

FORMAT_VERSION = 1

_VERSION_PROPERTY = "jsshybrid format_version"
_MAX_ROWS = 1_048_576
_MAX_CELLS = 20_000_000
_MAX_TEXT = 32_767
_DAY_ZERO = dt.datetime(1899, 12, 31)


def is_workbook(archive: ZipFile) -> bool:
    names = archive.namelist()
    if "xl/workbook.bin" in names or {"mimetype", "content.xml"} <= set(names):
        raise InputError("this is an .xlsb or OpenDocument file; save it as .xlsx or CSV")
    return "[Content_Types].xml" in names


def read_table(archive: ZipFile, layout: Layout, source: str, member: str | None = None) -> Table:
    """The table on the chosen sheet, or on the only sheet that has one."""
    import openpyxl

    with archives.refusing_damage("workbook"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which are of no use here
        copy = archives.unpacked_copy(archive)
        formulas, values = (
            openpyxl.load_workbook(copy, read_only=True, data_only=data_only)
            for data_only in (False, True)
        )
        for entry in formulas.custom_doc_props:
            if entry.name == _VERSION_PROPERTY:
                files.check_version(entry.value, FORMAT_VERSION)
        sheets = {sheet.title: _rows(sheet, values[sheet.title]) for sheet in formulas.worksheets}
        tops = {title: list(itertools.islice(rows, HEADER_ROWS)) for title, rows in sheets.items()}
        title = _choose_sheet(tops, layout, member)
        rows = [*tops[title], *sheets[title]]
    if not rows:
        raise InputError(f"the sheet {title!r} is empty")
    _, index = find_header(tops[title], layout)
    return Table.from_rows(rows[index], rows[index + 1 :], layout, source)


def _choose_sheet(tops: dict[str, list[Row]], layout: Layout, member: str | None) -> str:
    titles = list(tops)
    scores = {title: find_header(top, layout)[0] for title, top in tops.items()}
    complete = [title for title in titles if scores[title] == len(layout.required)]
    if member is None and not complete:
        return max(titles, key=scores.__getitem__)
    choices = complete if member is None else titles
    return choices[files.choose_member(choices, member)]


def _rows(sheet: Any, computed_sheet: Any) -> Iterator[Row]:
    """The filled rows. The sheet is read a second time only as far as it has formulas."""
    # The size that a sheet states is often wrong, and would be allocated.
    sheet.reset_dimensions()
    computed_sheet.reset_dimensions()
    computed_rows = enumerate(computed_sheet.iter_rows(), 1)
    cell_count = 0
    for number, cells in enumerate(sheet.iter_rows(), 1):
        cell_count += len(cells)
        if number > _MAX_ROWS or cell_count > _MAX_CELLS:
            raise InputError(f"the sheet exceeds {_MAX_ROWS:,} rows or {_MAX_CELLS:,} cells")
        if any(cell.data_type == "f" for cell in cells):
            results = next(row for other, row in computed_rows if other == number)
            values = map(_computed_value, cells, results)
        else:
            values = map(_value, cells)
        if row := tidy(values):
            yield Row(number, row)


def _computed_value(cell: Any, result: Any) -> object:
    if cell.data_type == "f" and result.value is None and result.data_type != "str":
        return Unreadable("is a formula without a result; open the file in Excel and save it")
    return _value(result)


def _value(cell: Any) -> object:
    value = cell.value
    if cell.data_type == "e":
        return Unreadable(f"is the error {value}")
    if isinstance(value, dt.datetime) and value < dt.datetime(1900, 3, 1):
        return value - _DAY_ZERO  # 24 hours or more, in a cell formatted as h:mm
    if type(value) is int and len(cell.number_format) > 1 and set(cell.number_format) == {"0"}:
        return str(value).zfill(len(cell.number_format))  # shown as 0070
    return value


def dump_table(headers: Sequence[str], rows: Iterable[Sequence[object]], title: str) -> bytes:
    from openpyxl import Workbook
    from openpyxl.packaging.custom import IntProperty
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    body = list(rows)
    _check_fits(body)
    book = Workbook(write_only=True)
    book.custom_doc_props.append(IntProperty(name=_VERSION_PROPERTY, value=FORMAT_VERSION))
    sheet = book.create_sheet(title)
    sheet.freeze_panes = "A2"
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(headers))}{len(body) + 1}"
    for column, cells in enumerate(zip(headers, *body[:1000], strict=True), 1):
        width = min(max(len(str(cell)) for cell in cells) + 4, 50)
        sheet.column_dimensions[get_column_letter(column)].width = width
    header_cells = [_cell(sheet, header) for header in headers]
    for cell in header_cells:
        cell.font = Font(bold=True)
    sheet.append(header_cells)
    for row in body:
        sheet.append([_cell(sheet, value) for value in row])
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def _check_fits(rows: list[Sequence[object]]) -> None:
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    if len(rows) >= _MAX_ROWS:
        raise InputError(f"xlsx cannot hold {len(rows):,} rows; use CSV or JSON")
    for text in {cell for row in rows for cell in row if isinstance(cell, str)}:
        if (
            len(text) > _MAX_TEXT
            or ILLEGAL_CHARACTERS_RE.search(text)
            or "\ufffe" in text
            or "\uffff" in text
        ):
            raise InputError(f"xlsx cannot hold the label {text[:40]!r}; use JSON")


def _cell(sheet: Any, value: object) -> Any:
    from openpyxl.cell import WriteOnlyCell

    if isinstance(value, dt.timedelta):
        cell = WriteOnlyCell(sheet, value)
        cell.number_format = "[h]:mm:ss" if value.seconds % 60 else "[h]:mm"
        return cell
    # Excel keeps 15 digits of a number.
    if isinstance(value, str) or (isinstance(value, int) and abs(value) >= 10**15):
        cell = WriteOnlyCell(sheet, str(value))
        cell.data_type, cell.number_format = "s", "@"  # never a formula, even after an edit
        return cell
    return value
