"""Checksums of the columns in a workbook's sheets, which show what was edited there.

They go by what the cells hold, so they survive sorting, formatting, and saving by a spreadsheet.
"""

import datetime as dt
import functools
import hashlib
import itertools
import operator
import re
import textwrap
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple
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


def columns_of(
    rows: Sequence[Sequence[object]], stored: Callable[[Any], object] = lambda cell: cell
) -> Iterator[SheetColumn]:
    """Of a sheet's rows from its top. `stored` says what a cell will hold of a value."""
    marks = {*_KEYS, LAST_HEADER}
    tops = (place for place, row in enumerate(rows[:HEADER_ROWS]) if marks & set(row))
    top = next(tops, -1)
    headers, body = [*rows[top]] if top >= 0 else [], rows[top + 1 :]
    token = functools.lru_cache(maxsize=None, typed=True)(lambda cell: _token(stored(cell)))
    columns = [
        (header, cells, list(map(token, cells)))
        for header, *cells in itertools.zip_longest(headers, *body, fillvalue="")
    ]
    keys = [tokens for header, _, tokens in columns if header in _KEYS] or [[""] * len(body)]
    names = ["\0".join(own) + "\0" for own in zip(*keys, strict=True)]
    for header, cells, tokens in columns:
        lines = sorted(map(operator.add, itertools.compress(names, tokens), filter(None, tokens)))
        digest = _digest("\n".join([token(header), *lines]))
        yield SheetColumn(str(header), list(itertools.compress(cells, tokens)), digest)


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:8]


def name_digest(title: str) -> str:
    """It tells our own sheets from those that a planner has added."""
    return _digest(f"\0{title}")


def as_properties(sheets: Sequence[Sheet]) -> dict[str, str]:
    digests = list(map(name_digest, sheet_names(sheet.name for sheet in sheets)))
    for sheet in sheets:
        rows = [row.values for row in (*sheet.top_rows, *sheet.rows)]
        digests += [column.digest for column in columns_of(rows, sheet.stored)]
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
    if isinstance(cell, float) or (isinstance(cell, int) and abs(cell) < 10**15):
        return f"{cell:.12g}"
    if isinstance(cell, dt.time):
        cell = dt.datetime.combine(_DAY_ZERO, cell)
    elif isinstance(cell, dt.date) and not isinstance(cell, dt.datetime):
        cell = dt.datetime.combine(cell, dt.time())
    if isinstance(cell, dt.datetime):
        cell = cell - _DAY_ZERO
    if isinstance(cell, dt.timedelta):
        return f"{round(cell.total_seconds())}s"
    return "" if cell is None else _NOISE.sub("", str(cell))
