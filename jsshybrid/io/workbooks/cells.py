"""A worksheet's cells, as the person who looks at it sees them."""

import datetime as dt
import itertools
import re
from collections.abc import Collection, Iterator, Sequence
from functools import lru_cache
from typing import Any

from jsshybrid.errors import InputError
from jsshybrid.io.tables.grid import Percentage, Row, Unreadable, tidy
from jsshybrid.io.tables.vocabulary import UNITS, phrase_of
from jsshybrid.io.workbooks.sheet import MAX_ROWS

_MAX_CELLS = 20_000_000
# Excel's calendar has a 29 February 1900, from where on a serial number cannot be recovered.
_LONGEST_CLOCK_TIME = dt.timedelta(days=59)
_DAY_ZERO = {1899: dt.datetime(1899, 12, 31), 1904: dt.datetime(1904, 1, 1)}
_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[[^]]*]|AM/PM|A/P', re.IGNORECASE)
_MINUTES = re.compile(r"h+\W*mm?(?!m)|(?<!m)mm?\W*s+")
_MERGE = re.compile(rb"""<(?:\w+:)?mergeCell\s[^<>]*?ref\s*=\s*["']([A-Z]+\d+:[A-Z]+\d+)""")
_HIDDEN_ROW = re.compile(rb"""<(?:\w+:)?row\s[^<>]*?hidden\s*=\s*["'](?:1|true)[^<>]*""")
_ROW_NUMBER = re.compile(rb"""\sr\s*=\s*["'](\d+)""")
# What libraries that calculate nothing save as a formula's result, in each cell format.
_PLACEHOLDERS = (None, "", 0, dt.time(), dt.timedelta())
_UNCALCULATED = Unreadable(
    "is a formula without a result, since it was never calculated; "
    "open the file in Excel, or recalculate it in LibreOffice, and save it"
)


def filled_rows(sheet: Any, computed_sheet: Any, *, awaits_calculation: bool) -> Iterator[Row]:
    """The sheet is read a second time, for the results, only as far as it has formulas."""
    # The size that a sheet states is often wrong, and would be allocated.
    sheet.reset_dimensions()
    computed_sheet.reset_dimensions()
    computed_rows = enumerate(computed_sheet.iter_rows(), 1)
    cell_count, array_ends = 0, dict[int, int]()
    for number, cells in enumerate(sheet.iter_rows(), 1):
        cell_count += len(cells)
        if number > MAX_ROWS or cell_count > _MAX_CELLS:
            raise InputError(f"the sheet exceeds {MAX_ROWS:,} rows or {_MAX_CELLS:,} cells")
        if formulas := _formula_columns(cells, number, array_ends):
            results = next(row for other, row in computed_rows if other == number)
            values = [
                _result(cell, awaits_calculation) if column in formulas else _value(cell)
                for column, cell in enumerate(results)
            ]
        else:
            values = [_value(cell) for cell in cells]
        if row := tidy(values):
            yield Row(number, row)


def _formula_columns(cells: Sequence[Any], number: int, array_ends: dict[int, int]) -> set[int]:
    """An array formula stands in its first cell only; `array_ends` keeps its last row by column."""
    columns = {column for column, cell in enumerate(cells) if cell.data_type == "f"}
    for column in columns:
        if area := getattr(cells[column].value, "ref", None):
            left, _, right, bottom = _boundaries(area)
            array_ends.update(dict.fromkeys(range(left - 1, right), bottom))
    if array_ends:
        columns.update(c for c in range(len(cells)) if array_ends.get(c, 0) >= number)
    return columns


def _result(cell: Any, awaits_calculation: bool) -> object:
    if awaits_calculation and cell.value in _PLACEHOLDERS:
        return _UNCALCULATED
    return _UNCALCULATED if cell.value is None and cell.data_type != "str" else _value(cell)


def _value(cell: Any) -> object:
    value = cell.value
    if cell.data_type == "e":
        return Unreadable(f"is the error {value}")
    if isinstance(value, dt.datetime | dt.time):
        return _clock_time_or_date(cell)
    if type(value) not in (int, float):
        return value
    if "%" in (shown := cell.number_format) and "%" in _LITERALS.sub("", shown):
        return Percentage(value)
    if '"' in shown and (unit := _unit_shown(shown)):
        return f"{value} {unit}"
    if type(value) is int and len(shown) > 1 and set(shown) == {"0"}:
        return str(value).zfill(len(shown))  # shown as 0070
    return value


@lru_cache
def _unit_shown(number_format: str) -> str:
    """The unit of time in a format such as `0.0" h"`. An `m` may be the metre."""
    word = phrase_of("".join(re.findall('"([^"]*)"', number_format.partition(";")[0])))
    return word if word in UNITS and word != "m" else ""


def _clock_time_or_date(cell: Any) -> object:
    """Both are stored as a number of days, so only the format tells 120:00 from 5 January."""
    value, shown = cell.value, _LITERALS.sub("", cell.number_format).lower()
    if isinstance(value, dt.datetime):
        value -= _DAY_ZERO[cell.parent.parent.epoch.year]
        if value >= _LONGEST_CLOCK_TIME:
            is_bare = "h" not in shown and not value.seconds
            return cell.value.date() if is_bare else cell.value
    if re.search("[ym]", _MINUTES.sub("", shown)) or ("d" in shown and "h" not in shown):
        advice = "format the cell as a number, or as h:mm"
        return Unreadable(f"is shown as a date ({cell.number_format}); {advice}", value)
    return value


def merged_and_hidden(sheet: Any) -> tuple[list[tuple[int, int, int, int]], set[int]]:
    """The merged areas, as left, top, right and bottom from 1, and the numbers of hidden rows.

    One whose first cell is struck through counts as hidden. openpyxl leaves all this out
    when it streams a sheet.
    """
    with sheet._get_source() as source:
        xml = source.read()
    tags = _HIDDEN_ROW.findall(xml) if b"hidden" in xml else []
    hidden = {int(number[1]) for tag in tags if (number := _ROW_NUMBER.search(tag))}
    book = sheet.parent
    if struck := [n for n, own in enumerate(book._cell_styles) if book._fonts[own.fontId].strike]:
        styles = "|".join(map(str, struck))
        hidden.update(
            map(int, re.findall(rf'<c r="[AB](\d+)" s="(?:{styles})"[^<>/]*>'.encode(), xml))
        )
    return [_boundaries(area.decode()) for area in _MERGE.findall(xml)], hidden


def _boundaries(area: str) -> tuple[int, int, int, int]:
    from openpyxl.utils import range_boundaries

    left, top, right, bottom = range_boundaries(area)
    return left, top, right, bottom


def spread_merged(
    rows: Sequence[Row], areas: Sequence[tuple[int, int, int, int]], used: Collection[int]
) -> Iterator[Row]:
    """Give a merged cell's value to each of its rows that has something in a `used` column."""
    by_top = {
        top: [(left - 1, bottom) for left, _, _, bottom in group if left - 1 in used]
        for top, group in itertools.groupby(sorted(areas, key=_top), _top)
    }
    held: dict[int, tuple[int, object]] = {}
    for number, given in rows:
        cells = [*given, *[""] * (max(used) + 1 - len(given))]
        if any(cells[column] != "" for column in used):
            for column, (bottom, value) in held.items():
                cells[column] = value if number <= bottom else cells[column]
        held |= {column: (bottom, cells[column]) for column, bottom in by_top.get(number, ())}
        yield Row(number, tidy(cells))


def _top(area: tuple[int, int, int, int]) -> int:
    return area[1]
