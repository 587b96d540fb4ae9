"""Checksums of the columns in a workbook's sheets, which show what was edited there.

They go by what the cells hold, so they survive sorting, formatting, and saving by a spreadsheet.
"""

import datetime as dt
import functools
import hashlib
import itertools
import re
import textwrap
from collections.abc import Iterator, Sequence
from typing import NamedTuple
from zipfile import ZipFile

from jsshybrid.io import archives
from jsshybrid.io.workbooks.sheet import Sheet
from jsshybrid.io.workbooks.writing import sheet_names

_PROPERTY, _PROPERTIES = "jsshybrid columns", "docProps/custom.xml"
_STORED = re.compile(rf'name="{_PROPERTY} \d+"[^>]*>\s*<[^>]*>([0-9a-f ]*)<')
#: Excel cuts a longer property.
_MAX_PROPERTY = 255
#: The columns that say what a row is about.
_KEYS = ("Machine", "Order", "Step", "job", "operation")
#: The column for ticks. From there on, a work list is blank, for the shop floor to fill in.
LAST_HEADER = "Done"
HEADER_ROWS = 5
#: What a cell's text may gain or lose on its way through a spreadsheet.
_NOISE = re.compile(r"\s|_x005F(?=_)")
_DAY_ZERO = dt.datetime(1899, 12, 30)


class SheetColumn(NamedTuple):
    header: str
    #: Those that are filled.
    cells: list[object]
    digest: str


def columns_of(rows: Sequence[Sequence[object]]) -> Iterator[SheetColumn]:
    """Of a sheet's rows from its top."""
    marks = {*_KEYS, LAST_HEADER}
    tops = (place for place, row in enumerate(rows[:HEADER_ROWS]) if marks & set(row))
    top = next(tops, -1)
    headers, body = [*rows[top]] if top >= 0 else [], rows[top + 1 :]
    token = functools.lru_cache(maxsize=None, typed=True)(_token)
    columns = list(itertools.zip_longest(headers, *body, fillvalue=""))
    keys = [column for column in columns if column[0] in _KEYS]
    names = ["\0".join(map(token, own)) for own in zip(*keys, strict=True)] or [""] * (
        len(body) + 1
    )
    for header, *cells in columns:
        filled = [pair for pair in zip(names[1:], cells, strict=True) if token(pair[1])]
        lines = [token(header), *sorted(f"{name}\0{token(cell)}" for name, cell in filled)]
        yield SheetColumn(str(header), [cell for _, cell in filled], _digest("\n".join(lines)))


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:8]


def name_digest(title: str) -> str:
    """It tells our own sheets from those that a planner has added."""
    return _digest(f"\0{title}")


def as_properties(sheets: Sequence[Sheet]) -> dict[str, str]:
    digests = list(map(name_digest, sheet_names(sheet.name for sheet in sheets)))
    for sheet in sheets:
        stored = functools.lru_cache(maxsize=None, typed=True)(sheet.stored)
        rows = [list(map(stored, row.values)) for row in (*sheet.top_rows, *sheet.rows)]
        digests += [column.digest for column in columns_of(rows)]
    lines = textwrap.wrap(" ".join(sorted(set(digests))), _MAX_PROPERTY)
    return {f"{_PROPERTY} {number}": line for number, line in enumerate(lines, 1)}


def stored_digests(archive: ZipFile) -> set[str]:
    if _PROPERTIES not in archive.namelist():
        return set()
    text = archives.unpack(archive, _PROPERTIES).decode(errors="replace")
    return {digest for line in _STORED.findall(text) for digest in line.split()}


def stored_property(archive: ZipFile, name: str) -> str | None:
    if _PROPERTIES not in archive.namelist():
        return None
    text = archives.unpack(archive, _PROPERTIES).decode(errors="replace")
    return next(iter(re.findall(rf'name="{name}"[^>]*>\s*<[^>]*>([^<]+)<', text)), None)


def _token(cell: object) -> str:
    if isinstance(cell, dt.time):
        cell = dt.datetime.combine(_DAY_ZERO, cell)
    elif isinstance(cell, dt.date) and not isinstance(cell, dt.datetime):
        cell = dt.datetime.combine(cell, dt.time())
    if isinstance(cell, dt.datetime):
        cell = cell - _DAY_ZERO
    if isinstance(cell, dt.timedelta):
        return f"{round(cell.total_seconds())}s"
    if isinstance(cell, float) or (isinstance(cell, int) and abs(cell) < 10**15):
        return f"{cell:.12g}"
    return "" if cell is None else _NOISE.sub("", str(cell))
