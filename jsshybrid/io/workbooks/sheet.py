"""A sheet that is to be written."""

import datetime as dt
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum, auto
from typing import Any, NamedTuple

from jsshybrid.errors import InputError
from jsshybrid.problem.labels import printable

MAX_ROWS = 1_048_576
_MAX_TEXT = 32_767
# Excel keeps 15 digits of a number.
_MAX_NUMBER = 10**15
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")

Value = str | int | float | dt.date | dt.time | dt.timedelta | None


class Look(IntEnum):
    PLAIN = auto()
    TITLE = auto()
    NOTE = auto()
    HEADER = auto()
    #: A band that heads a day, a machine or an order.
    BAND = auto()
    LATE = auto()
    CHANGEOVER = auto()
    #: For what was over at a replanning.
    PAST = auto()


class Column(NamedTuple):
    header: str
    #: For dates and numbers, in place of the one that suits their type.
    number_format: str | None = None
    #: In characters. By default it fits the cells.
    width: int | None = None
    #: Shown when the pointer is on the header.
    comment: str | None = None


class Row(NamedTuple):
    values: Sequence[Value]
    look: Look = Look.PLAIN
    begins_page: bool = False


@dataclass(frozen=True)
class Sheet:
    """A table, before it has a name that is unique in its workbook."""

    name: str
    columns: Sequence[Column]
    rows: Sequence[Row]
    #: Rows above the header. Like it, they are on every printed page.
    heading: Sequence[Row] = ()
    #: Never a user's text: "&" would begin a code.
    footer: str = ""
    has_filter: bool = False
    #: Even if it is narrow enough to be printed upright.
    is_landscape: bool = False
    #: Whether programs read it and people edit it. Its text stays exactly as it is.
    is_data: bool = False

    @property
    def top_rows(self) -> list[Row]:
        header = Row([column.header for column in self.columns], Look.HEADER)
        return [*self.heading, header] if any(header.values) else list(self.heading)

    def stored(self, value: Value) -> Value:
        """What a cell can hold of it."""
        if isinstance(value, int) and abs(value) < _MAX_NUMBER:
            return value
        if isinstance(value, (str, int)):
            return str(value) if self.is_data else printable(value)[:_MAX_TEXT]
        is_blank = value is None or (isinstance(value, float) and not math.isfinite(value))
        return "" if is_blank else value


def data_sheet(
    name: str, headers: Iterable[str], rows: Iterable[Any], comments: Mapping[str, str] = {}
) -> Sheet:
    columns = [Column(header, comment=comments.get(header)) for header in headers]
    return Sheet(name, columns, list(map(Row, rows)), has_filter=True, is_data=True)


def check_fits(sheet: Sheet) -> None:
    if len(sheet.rows) >= MAX_ROWS:
        raise InputError(f"xlsx cannot hold {len(sheet.rows):,} rows; use CSV or JSON")
    for text in {cell for row in sheet.rows for cell in row.values if isinstance(cell, str)}:
        if len(text) > _MAX_TEXT or _NOT_IN_XML.search(text):
            raise InputError(f"xlsx cannot hold the label {text[:40]!r}; use JSON")
