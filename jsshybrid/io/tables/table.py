"""A table with named columns, whatever it came from: CSV, a workbook, a DataFrame or JSON."""

import datetime as dt
import itertools
import logging
import numbers
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from jsshybrid.errors import InputError
from jsshybrid.instance import MAX_OPERATIONS
from jsshybrid.io.tables.headers import Layout
from jsshybrid.io.tables.labels import fold, trim
from jsshybrid.io.tables.times import Times, parse_times

if TYPE_CHECKING:
    import pandas as pd

logger = logging.getLogger(__name__)

#: How far down the header is looked for.
HEADER_ROWS = 100

_TOTALS = {"total", "totals", "grand total", "sum", "summe", "gesamt"}


class Row(NamedTuple):
    """Cells are trimmed text (empty if blank), numbers, time spans or `Unreadable`."""

    number: int
    cells: Sequence[object]


@dataclass(frozen=True)
class Unreadable:
    """A cell that is an error only if its column is used."""

    reason: str


@dataclass(frozen=True, kw_only=True)
class Table:
    """The used columns by role. `place` is what `numbers` counts: a line, a row or an entry."""

    source: str
    headers: dict[str, str]
    columns: dict[str, list[object]]
    numbers: list[int]
    unused: Sequence[str] = ()
    place: str = "line"
    point_is_decimal: bool = True

    @classmethod
    def from_rows(
        cls, header: Row, rows: Iterable[Row], layout: Layout, source: str, place: str = "line"
    ) -> "Table":
        names = header_texts(header)
        try:
            roles = layout.assign(names)
        except InputError as error:
            raise InputError(error.cause, line=header.number or None) from None
        columns: dict[str, list[object]] = {role: [] for role in roles}
        numbers, width = [], len(names)
        unnamed = set[int]()
        has_gaps = "" in names
        for number, cells in rows:
            if has_gaps or len(cells) != width:
                cells = [*cells, *[""] * (width - len(cells))]
                unnamed.update(
                    i for i, cell in enumerate(cells) if cell != "" and (i >= width or not names[i])
                )
            if cells[roles["job"]] == names[roles["job"]] and list(cells[:width]) == names:
                continue  # the header again, after a page break
            if "machine" in roles and cells[roles["machine"]] == "" and _is_total(cells):
                logger.warning("%s, %s %d: skipped the row of totals", source, place, number)
                continue
            numbers.append(number)
            if len(numbers) > MAX_OPERATIONS:
                raise InputError(f"the table exceeds the limit of {MAX_OPERATIONS:,} operations")
            for role, column in roles.items():
                columns[role].append(cells[column])
        unused = [repr(name) for i, name in enumerate(names) if name and i not in roles.values()]
        return cls(
            source=source,
            headers={role: names[column] for role, column in roles.items()},
            columns=columns,
            numbers=numbers,
            unused=[*unused, *(f"{i + 1} (no header)" for i in sorted(unnamed))],
            place=place,
        )

    @classmethod
    def from_dataframe(cls, frame: "pd.DataFrame", layout: Layout) -> "Table":
        if not hasattr(frame, "itertuples"):
            raise InputError(f"expected a pandas DataFrame, not {type(frame).__name__}")
        if any(name is not None and name not in frame.columns for name in frame.index.names):
            frame = frame.reset_index(allow_duplicates=True)
        records = frame.astype(object).where(frame.notna(), "").itertuples(index=False, name=None)
        rows = (Row(number, tidy(map(_plain, cells))) for number, cells in enumerate(records))
        filled = (row for row in rows if row.cells)
        header = Row(0, [trim(str(name)) for name in frame.columns])
        return cls.from_rows(header, filled, layout, "DataFrame", place="row")

    def __len__(self) -> int:
        return len(self.numbers)

    def has(self, role: str) -> bool:
        """Whether the column is there with something in it."""
        return any(cell != "" for cell in self.columns.get(role, ()))

    def where(self, row: int) -> str:
        return f"{self.place} {self.numbers[row]}"

    def fault(self, row: int, cause: str) -> InputError:
        if self.place == "line":
            return InputError(cause, line=self.numbers[row])
        return InputError(f"{self.where(row)}: {cause}")

    def notice(self, row: int, message: str) -> None:
        logger.warning("%s, %s: %s", self.source, self.where(row), message)

    def labels(self, role: str, *, required: bool = True) -> list[str]:
        texts = self._texts(role, _label_text)
        if required and "" in texts:
            raise self.fault(texts.index(""), f"the {role} is empty")
        return texts

    def job_labels(self) -> list[str]:
        """The job column, filled downward if each job is named only on its first row."""
        texts = self.labels("job", required=False)
        if "" not in texts:
            return texts
        named = [text for text in texts if text]
        if not texts[0] or len(set(named)) < len(named):
            advice = "name the job on every row, or each job only on its first row"
            raise self.fault(texts.index(""), f"the job is empty; {advice}")
        for row, text in enumerate(texts):
            texts[row] = text or texts[row - 1]
        return texts

    def time_texts(self, role: str) -> list[str]:
        return self._texts(role, _time_text)

    def times(self, texts: dict[str, list[str]]) -> Times:
        """The values of the `time_texts` of some roles."""

        def fault(index: int, cause: str) -> InputError:
            column, row = divmod(index, len(self))
            return self.fault(row, f"the {list(texts)[column]} {cause}")

        joined = list(itertools.chain.from_iterable(texts.values()))
        return parse_times(joined, fault, point_is_decimal=self.point_is_decimal)

    def _texts(self, role: str, convert: Callable[[object], str]) -> list[str]:
        texts: list[str] = []
        try:
            for cell in self.columns[role]:
                texts.append(cell if type(cell) is str else convert(cell))
        except InputError as error:
            raise self.fault(len(texts), f"the {role} {error.cause}") from None
        return texts


def tidy(cells: Iterable[object]) -> list[object]:
    """The cells without stray spaces, up to the last that is filled."""
    row = [trim(cell) if isinstance(cell, str) else "" if cell is None else cell for cell in cells]
    while row and isinstance(row[-1], str) and not row[-1]:
        row.pop()
    return row


def header_texts(row: Row) -> list[str]:
    return [str(cell) for cell in row.cells]


def find_header(rows: Sequence[Row], layout: Layout) -> tuple[int, int]:
    """The score and the index of the first row that looks most like the header."""
    scores = [layout.score(header_texts(row)[:1000]) for row in rows] or [0]
    return max(scores), scores.index(max(scores))


def _plain(cell: object) -> object:
    return cell.tolist() if isinstance(cell, np.ndarray) else cell


def _is_total(cells: Sequence[object]) -> bool:
    return any(isinstance(cell, str) and fold(cell).rstrip(":") in _TOTALS for cell in cells)


def _label_text(cell: object) -> str:
    if type(cell) is int or isinstance(cell, str):
        return str(cell)
    if isinstance(cell, numbers.Real | Decimal):
        return str(cell).removesuffix(".0")
    if isinstance(cell, list | tuple):  # predecessors, in a DataFrame
        return "; ".join(map(_label_text, cell))
    raise _unusable(cell, "a name or a number")


def _time_text(cell: object) -> str:
    if type(cell) is int or isinstance(cell, str):
        return str(cell)
    if isinstance(cell, numbers.Real | Decimal) and not isinstance(cell, bool):
        text = str(cell)
        # The exponent tells `parse_times` that the point in 1.234 is a decimal one.
        return f"{text}e0" if text[-4:-3] == "." and text[-3:].isdecimal() else text
    if isinstance(cell, dt.time):
        return f"{cell:%H:%M:%S.%f}"
    if isinstance(cell, dt.timedelta):
        minutes, rest = divmod(abs(cell), dt.timedelta(minutes=1))
        sign = "-" if cell.days < 0 else ""
        return f"{sign}{minutes // 60}:{minutes % 60:02}:{rest.seconds:02}.{rest.microseconds:06}"
    raise _unusable(cell, "a number or an h:mm time")


def _unusable(cell: object, wanted: str) -> InputError:
    if isinstance(cell, Unreadable):
        return InputError(cell.reason)
    if isinstance(cell, dt.date):
        return InputError(f"is the date {cell:%Y-%m-%d}, not {wanted}; check the cell's format")
    return InputError(f"{cell!s:.40} is not {wanted}")
