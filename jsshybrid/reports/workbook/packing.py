"""An xlsx file that grows by sheets.

openpyxl makes all of it but the rows. Those are plain XML, which it would write ten times slower.
"""

import datetime as dt
import io
import math
import re
from collections.abc import Iterable, Mapping
from typing import Any
from xml.sax.saxutils import escape
from zipfile import ZIP_DEFLATED, ZipFile

from openpyxl import load_workbook
from openpyxl.utils.datetime import to_excel

from jsshybrid.reports.text import printable
from jsshybrid.reports.workbook.cells import Value

_FIRST_SHEET = "xl/worksheets/sheet1.xml"
_ROWS = re.compile(rb"<sheetData\s*/>|<sheetData>.*</sheetData>", re.DOTALL)
_MAX_TEXT = 32_767
# Excel keeps 15 digits of a number.
_MAX_NUMBER = 10**15
#: Excel reads _x0041_ as the letter A.
LIKE_AN_ESCAPE = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)")


class Package:
    """Begins with a workbook of one sheet, whose rows stay byte for byte."""

    def __init__(self, data: bytes) -> None:
        (rows,) = _ROWS.findall(ZipFile(io.BytesIO(data)).read(_FIRST_SHEET))
        self.book = load_workbook(io.BytesIO(_edited(data, {_FIRST_SHEET: b"<sheetData/>"})))
        self._rows: dict[Any, bytes] = {}
        self._keep(self.book.active, rows)

    def set_rows(self, page: Any, rows: Iterable[str]) -> None:
        self._keep(page, f"<sheetData>{''.join(rows)}</sheetData>".encode())

    def _keep(self, page: Any, rows: bytes) -> None:
        self._rows[page] = rows
        # From its corners, openpyxl states the sheet's size. The last row is a full one.
        last_cell = rows[rows.rindex(b'<c r="') :].split(b'"')[1].decode()
        page["A1"] = page[last_cell] = None

    def to_bytes(self) -> bytes:
        self.book.save(data := io.BytesIO())
        rows = {page.path.lstrip("/"): rows for page, rows in self._rows.items()}
        return _edited(data.getvalue(), rows)


def row_xml(number: int, cells: Iterable[str], points: int | None) -> str:
    height = f' ht="{points}" customHeight="1"' if points else ""
    return f'<row r="{number}"{height}>{"".join(cells)}</row>'


def as_stored(value: Value) -> Value:
    """What a cell can hold of it."""
    if isinstance(value, str) or (isinstance(value, int) and abs(value) >= _MAX_NUMBER):
        return printable(value)[:_MAX_TEXT]
    return "" if value is None or (isinstance(value, float) and not math.isfinite(value)) else value


def cell_xml(value: Value, style: int) -> str:
    """What follows a cell's place. Text is never a formula, a number or an error."""
    if (value := as_stored(value)) == "":
        return f's="{style}"/>'
    if isinstance(value, str):
        text = escape(LIKE_AN_ESCAPE.sub("_x005F_", value))
        return f's="{style}" t="inlineStr"><is><t xml:space="preserve">{text}</t></is></c>'
    number = to_excel(value) if isinstance(value, dt.date | dt.timedelta) else value
    return f's="{style}"><v>{number}</v></c>'


def _edited(data: bytes, rows: Mapping[str, bytes]) -> bytes:
    """The workbook with other rows in some of its parts."""
    edited = io.BytesIO()
    with ZipFile(io.BytesIO(data)) as source, ZipFile(edited, "w", ZIP_DEFLATED) as target:
        for name in source.namelist():
            part = source.read(name)
            target.writestr(name, rows[name].join(_ROWS.split(part)) if name in rows else part)
    return edited.getvalue()
