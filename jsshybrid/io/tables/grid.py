"""Cells under their headers, before any column has a meaning."""

import datetime as dt
import itertools
import math
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from jsshybrid.errors import InputError
from jsshybrid.io.tables.labels import trim
from jsshybrid.io.tables.roles import Layout
from jsshybrid.problem.labels import Note
from jsshybrid.problem.operations import MAX_OPERATIONS

if TYPE_CHECKING:
    import pandas as pd

#: How far down the header is looked for.
HEADER_ROWS = 100

#: People put these where there is nothing.
DASHES = ("-", "\u2013", "\u2014")
NOTHING = (*DASHES, "n/a", "N/A")

_BLANKS = ("", *NOTHING)
MAX_CELLS = 200_000_000
_SAMPLE = 200


class Row(NamedTuple):
    """Cells are trimmed text (empty if blank), numbers, time spans or `Unreadable`."""

    number: int
    cells: Sequence[object]


@dataclass(frozen=True)
class Unreadable:
    """A cell that is an error only if its column is used."""

    reason: str
    #: What it holds, where only its format is in doubt.
    value: object = None


class Percentage(float):
    """A number that a spreadsheet shows as percent: 0.5 for 50%."""


@dataclass(frozen=True, kw_only=True)
class Grid:
    """`place` is what `numbers` counts: a line, a row or an entry."""

    source: str
    headers: list[str]
    columns: list[list[object]]
    numbers: Sequence[int]
    header_line: int | None = None
    #: What stands above the header.
    title: str = ""
    #: The filled columns to the right of the last header.
    overflow: Collection[int] = ()
    place: str = "line"
    point_is_decimal: bool = True
    #: The numbers of the rows that a spreadsheet does not show, or strikes through.
    hidden: Collection[int] = ()
    #: Gives the columns with the values of merged cells spread over those that are used.
    unmerge: Callable[[Collection[int]], list[list[object]]] | None = None

    @classmethod
    def from_rows(cls, header: Row, rows: Iterable[Row], source: str) -> "Grid":
        width, numbers, overflow = len(header.cells), [], set[int]()
        flat: list[object] = []
        for number, cells in rows:
            numbers.append(number)
            check_size(len(numbers), width)
            flat += cells[:width]
            if len(cells) < width:
                flat += [""] * (width - len(cells))
            elif len(cells) > width:
                overflow.update(i for i in range(width, len(cells)) if cells[i] != "")
        return cls(
            source=source,
            headers=header_texts(header),
            columns=[flat[column::width] for column in range(width)],
            numbers=numbers,
            header_line=header.number or None,
            overflow=overflow,
        )

    @classmethod
    def from_dataframe(cls, frame: "pd.DataFrame", source: str = "DataFrame") -> "Grid":
        if not hasattr(frame, "itertuples"):
            raise InputError(f"expected a pandas DataFrame, not {type(frame).__name__}")
        if any(name is not None and name not in frame.columns for name in frame.index.names):
            frame = frame.reset_index(allow_duplicates=True)
        records = frame.astype(object).where(frame.notna(), "").itertuples(index=False, name=None)
        rows = (Row(number, tidy(map(_plain, cells))) for number, cells in enumerate(records))
        header = Row(0, [trim(str(name)) for name in frame.columns])
        grid = cls.from_rows(header, (row for row in rows if row.cells), source)
        return replace(grid, place="row")

    def __len__(self) -> int:
        return len(self.numbers)

    def row(self, index: int) -> list[object]:
        return [column[index] for column in self.columns]

    def sample(self, column: int) -> list[object]:
        """The first filled cells of a column."""
        return list(
            itertools.islice((c for c in self.columns[column] if c not in _BLANKS), _SAMPLE)
        )

    def rows_with(self, column: int, cell: object) -> list[int]:
        cells = self.columns[column]
        return [row for row, other in enumerate(cells) if other == cell] if cell in cells else []

    def has_figures(self, column: int) -> bool:
        return any(not isinstance(c, str) or any(map(str.isdigit, c)) for c in self.sample(column))

    def without(self, rows: Collection[int]) -> "Grid":
        if not rows:
            return self
        is_kept, unmerge = [True] * len(self), self.unmerge
        for row in rows:
            is_kept[row] = False

        def kept(columns: list[list[object]]) -> list[list[object]]:
            return [list(itertools.compress(column, is_kept)) for column in columns]

        return replace(
            self,
            columns=kept(self.columns),
            numbers=list(itertools.compress(self.numbers, is_kept)),
            unmerge=None if unmerge is None else lambda used: kept(unmerge(used)),
        )

    def under_best_header(self, layout: Layout) -> "Grid | None":
        """For a DataFrame that took a title for its header. One without columns is `None`."""
        if not self.headers:
            return None
        top = [Row(index, self.row(index)) for index in range(min(len(self), HEADER_ROWS))]
        _, index = find_header([Row(-1, self.headers), *top], layout)
        if index == 0 or layout.score(self.headers) >= layout.score(header_texts(top[index - 1])):
            return self
        return replace(self.without(range(index)), headers=header_texts(top[index - 1]))

    def without_repeated_header(self) -> "Grid":
        """A printed table has its header again after each page break, and may be ruled."""
        if len(self) and _is_rule(self.row(0)):
            ruled = [row for row in range(len(self)) if _is_rule(self.row(row))]
            return self.without(ruled).without_repeated_header()
        alike = self.rows_with(0, self.headers[0]) if self.headers else []
        return self.without([row for row in alike if self.row(row) == self.headers])


def check_size(rows: int, width: int) -> None:
    if rows > MAX_OPERATIONS:
        raise InputError(f"the table exceeds the limit of {MAX_OPERATIONS:,} operations")
    if rows * width > MAX_CELLS:
        raise InputError(f"the table exceeds the limit of {MAX_CELLS:,} cells")


def tidy(cells: Iterable[object]) -> list[object]:
    """The cells without stray spaces, up to the last that is filled."""
    row = [trim(cell) if isinstance(cell, str) else "" if cell is None else cell for cell in cells]
    while row and isinstance(row[-1], str) and not row[-1]:
        row.pop()
    return row


def note_of(cell: object) -> Note:
    """A cell that only passes through, as text or a number."""
    if cell is None or cell == "" or isinstance(cell, Unreadable) or cell != cell:
        return None
    if isinstance(cell, dt.datetime):
        return cell.isoformat(" ", "minutes").removesuffix(" 00:00")
    return cell if type(cell) is int or (type(cell) is float and math.isfinite(cell)) else str(cell)


def header_texts(row: Row) -> list[str]:
    return [str(cell) for cell in row.cells]


def find_header(rows: Sequence[Row], layout: Layout) -> tuple[int, int]:
    """The score and the index of the first row that looks most like the header."""
    scores = []
    for row in rows:
        scores.append(layout.score(header_texts(row)[:1000]))
        # A lone word, such as `Orders`, is more likely a title.
        if scores[-1] > len(layout.required) and len(row.cells) > 1:
            return scores[-1], len(scores) - 1
    scores = scores or [0]
    if max(scores) >= len(layout.required) or not rows:
        return max(scores), scores.index(max(scores))
    # With few known words, those of a title or of a cell could win: take the first wide row.
    widths = sorted(len(row.cells) for row in rows)
    wide = min(widths[len(rows) // 2], 3) if len(rows) > 2 else widths[-1]
    index = next(i for i, row in enumerate(rows) if len(row.cells) >= wide)
    if max(scores) > scores[index] + 1:
        index = scores.index(max(scores))
    return scores[index], index


def _is_rule(cells: Sequence[object]) -> bool:
    return all(isinstance(cell, str) and not cell.strip("-=+: ") for cell in cells)


def _plain(cell: object) -> object:
    return cell.tolist() if isinstance(cell, np.ndarray) else cell
