"""Sheets in a workbook: their names, their looks, and how they fall on paper."""

import datetime as dt
import functools
import itertools
import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from openpyxl.cell import Cell
from openpyxl.packaging.custom import StringProperty
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.page import PageMargins
from openpyxl.worksheet.pagebreak import Break
from openpyxl.worksheet.properties import PageSetupProperties
from rich.cells import cell_len

from jsshybrid.io.schedules.digests import as_properties, columns_of
from jsshybrid.reports.text import printable
from jsshybrid.reports.workbook.cells import Column, Look, Row, Sheet, Value
from jsshybrid.reports.workbook.packing import LIKE_AN_ESCAPE, Package, as_stored, cell_xml, row_xml

_MAX_NAME = 31
_NOT_IN_NAMES = re.compile(rf"[][:*?/\\]|{LIKE_AN_ESCAPE.pattern}")
_RESERVED_NAME = "History"
_MAX_PAGE_BREAKS = 1_023
_MAX_WIDTH = 32
_MEASURED_ROWS = 2_000
#: In characters. A wider sheet is printed in landscape.
_PORTRAIT_WIDTH = 100
_LINE_POINTS = 15
_MAX_ROW_POINTS = 409

_FONTS: dict[Look, dict[str, Any]] = {
    Look.TITLE: {"bold": True, "size": 16},
    Look.NOTE: {"color": "555555"},
    Look.HEADER: {"bold": True, "color": "FFFFFF"},
    Look.BAND: {"bold": True},
    Look.LATE: {"color": "9C0006"},
    Look.CHANGEOVER: {"italic": True},
    Look.PAST: {"color": "8C8C8C"},
}
_FILLS = {Look.HEADER: "34495E", Look.BAND: "E3E8ED", Look.LATE: "FDE3E1"}
#: Their text runs on over the cells beside it.
_HEADINGS = (Look.TITLE, Look.NOTE, Look.BAND)

#: The number of the style that has a look and a number format.
_StyleOf = Callable[[Look, str], int]


def add_sheets(package: Package, sheets: Sequence[Sheet]) -> None:
    book = package.book
    style_of = functools.cache(functools.partial(_new_style, book.active))
    names = _sheet_names((sheet.name for sheet in sheets), taken=book.sheetnames)
    for sheet, name in zip(sheets, names, strict=True):
        _fill(package, book.create_sheet(name), sheet, style_of)
    for name, value in as_properties(d for sheet in sheets for d in _digests(sheet)).items():
        book.custom_doc_props.append(StringProperty(name=name, value=value))


def _digests(sheet: Sheet) -> list[str]:
    stored = functools.lru_cache(maxsize=None, typed=True)(as_stored)
    rows = [list(map(stored, row.values)) for row in (*_top_rows(sheet), *sheet.rows)]
    return [column.digest for column in columns_of(rows)]


def _top_rows(sheet: Sheet) -> list[Row]:
    header = Row([column.header for column in sheet.columns], Look.HEADER)
    return [*sheet.heading, header] if any(header.values) else list(sheet.heading)


def _sheet_names(wanted: Iterable[str], taken: Iterable[str]) -> list[str]:
    """Names that Excel accepts, as near to the wanted ones as can be. Case tells none apart."""
    used, names = {name.casefold() for name in (*taken, _RESERVED_NAME)}, []
    for text in wanted:
        stem = _NOT_IN_NAMES.sub("-", printable(text))
        suffixes = itertools.chain([""], (f" ({number})" for number in itertools.count(2)))
        candidates = (_shortened(stem, _MAX_NAME - len(suffix)) + suffix for suffix in suffixes)
        names.append(next(name for name in candidates if name.casefold() not in used))
        used.add(names[-1].casefold())
    return names


def _shortened(name: str, length: int) -> str:
    """Excel counts an emoji twice. Machines often differ only at the end, so the middle goes."""
    units, half = name.encode("utf-16-le"), length // 2
    if len(units) > 2 * length:
        parts = (units[: 2 * (length - half - 1)], units[-2 * half :])
        name = "…".join(part.decode("utf-16-le", "ignore") for part in parts)
    return name.strip("' ") or "-"


def _fill(package: Package, page: Any, sheet: Sheet, style_of: _StyleOf) -> None:
    top, widths = _top_rows(sheet), _widths(sheet)
    pen = _Pen(sheet.columns, widths, style_of)
    package.set_rows(page, map(pen.row, itertools.count(1), [*top, *sheet.rows]))
    for column, width in enumerate(widths, 1):
        page.column_dimensions[get_column_letter(column)].width = width
    page.sheet_view.showGridLines = False
    page.freeze_panes = f"A{len(top) + 1}"
    if sheet.has_filter:
        page.auto_filter.ref = f"A{len(top)}:{get_column_letter(len(widths))}{page.max_row}"

    make_printable(page, len(top), is_landscape=sheet.is_landscape)
    page.oddFooter.left.text = sheet.footer or None
    breaks = [index for index, row in enumerate(sheet.rows) if index and row.begins_page]
    for index in breaks[:_MAX_PAGE_BREAKS]:
        page.row_breaks.append(Break(id=len(top) + index))


def make_printable(page: Any, top: int = 1, *, is_landscape: bool = False) -> None:
    """One page wide, with the top rows on each. A sheet without a title shows its name instead."""
    width = sum(column.width for column in page.column_dimensions.values())
    page.print_title_rows = f"1:{top}"
    page.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
    page.page_setup.paperSize = page.PAPERSIZE_A4
    page.page_setup.fitToWidth, page.page_setup.fitToHeight = 1, 0
    page.page_setup.orientation = (
        "landscape" if is_landscape or width > _PORTRAIT_WIDTH else "portrait"
    )
    page.page_margins = PageMargins(0.5, 0.5, 0.7, 0.7, header=0.3, footer=0.3)
    page.oddHeader.left.text = "&B&A" if top == 1 else None
    page.oddFooter.right.text = "Page &P of &N"


def _widths(sheet: Sheet) -> list[int]:
    rows = [row for row in sheet.rows[:_MEASURED_ROWS] if row.look not in _HEADINGS]
    widths = []
    for index, column in enumerate(sheet.columns):
        values = {row.values[index] for row in rows}
        longest = max((_shown_length(value, column.number_format) for value in values), default=0)
        # A header may wrap, and a filter's button needs room beside it.
        header = max(map(cell_len, column.header.split()), default=0) + 2 * sheet.has_filter
        widths.append(column.width or min(max(longest, header), _MAX_WIDTH) + 3)
    return widths


def _shown_length(value: Value, number_format: str | None) -> int:
    if isinstance(value, dt.date):
        return len(_format_of(value, number_format))
    if isinstance(value, dt.timedelta):
        return len(_format_of(value, None)) + len(str(value.days * 24)) - len("[h]") + 1
    if isinstance(value, float):
        return len(f"{value:.0%}" if number_format else f"{value:.10g}")
    return 0 if value is None else cell_len(printable(value))


def _format_of(value: Value, chosen: str | None) -> str:
    if isinstance(value, str):
        return "@" if len(value) <= 255 else "General"  # Excel shows a longer "@" cell as ####.
    if isinstance(value, dt.datetime):
        return (chosen or "ddd d mmm yyyy hh:mm") + ":ss" * bool(value.second)
    if isinstance(value, dt.date):
        return "ddd d mmm yyyy"
    if isinstance(value, dt.timedelta):
        return "[h]:mm" + ":ss" * bool(value.seconds % 60)
    return chosen if chosen and value is not None else "General"


class _Pen:
    """Writes a sheet's rows. Most values come again."""

    def __init__(
        self, columns: Sequence[Column], widths: Sequence[int], style_of: _StyleOf
    ) -> None:
        self._columns, self._widths, self._style_of = columns, widths, style_of
        self._letters = [get_column_letter(index + 1) for index in range(len(widths))]
        self._cell = functools.lru_cache(maxsize=None, typed=True)(self._new_cell)

    def row(self, number: int, row: Row) -> str:
        cells, height = [], 1
        for index, value in itertools.zip_longest(range(len(self._columns)), row.values):
            cell, lines = self._cell(value, row.look, index)
            cells.append(f'<c r="{self._letters[index]}{number}" {cell}')
            height = max(height, lines)
        # Not every spreadsheet fits a row to its wrapped text.
        points = min(height * _LINE_POINTS, _MAX_ROW_POINTS) if height > 1 else None
        return row_xml(number, cells, points)

    def _new_cell(self, value: Value, look: Look, index: int) -> tuple[str, int]:
        """The cell, and the lines that it takes."""
        style = self._style_of(look, _format_of(value, self._columns[index].number_format))
        wraps = isinstance(value, str) and look not in _HEADINGS
        lines = 1 + _shown_length(value, None) // self._widths[index] if wraps else 1
        return cell_xml(value, style), lines


def _new_style(page: Any, look: Look, number_format: str) -> int:
    cell = Cell(page)
    cell.number_format = number_format
    cell.font = Font(**{"name": "Calibri", "size": 11} | _FONTS.get(look, {}))
    cell.alignment = Alignment("left", "top", wrap_text=look not in _HEADINGS)
    if look in _FILLS:
        cell.fill = PatternFill("solid", fgColor=_FILLS[look])
    if look not in _HEADINGS:
        cell.border = Border(bottom=Side("thin", color="CCCCCC"))
    return int(cell.style_id)
