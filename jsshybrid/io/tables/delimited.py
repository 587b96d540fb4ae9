"""CSV and its relatives, as spreadsheets and people write them."""

import csv
import io
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

from jsshybrid.errors import InputError
from jsshybrid.io.tables.grid import (
    HEADER_ROWS,
    MAX_CELLS,
    Grid,
    Row,
    find_header,
    tidy,
)
from jsshybrid.io.tables.labels import trim, unescape
from jsshybrid.io.tables.roles import Layout
from jsshybrid.problem.operations import MAX_OPERATIONS

_DELIMITERS = ",;\t| "
_SAMPLE_CHARACTERS = 50_000
#: So many stay in the processor's cache, and do not wake the garbage collector.
_BATCH_ROWS = 256


class Dialect(NamedTuple):
    """The best header, and what parts its cells."""

    score: int
    delimiter: str
    header: Row


def read_grid(text: str, layout: Layout, source: str) -> Grid:
    _, delimiter, found = find_dialect(text, layout)
    rows = read_rows(text, delimiter, found.number)
    header = next(rows, None)
    if header is None:
        raise InputError("the table is empty")
    grid = None if delimiter == " " else _split_at_once(text, delimiter, header, source)
    if grid is None:
        grid = Grid.from_rows(header, _within(header, rows, delimiter), source)
    # Semicolons separate the cells where the comma is the decimal mark.
    title = " ".join(text[:_SAMPLE_CHARACTERS].splitlines()[: header.number - 1])
    return replace(grid, title=title.rstrip(delimiter), point_is_decimal=delimiter != ";")


def _split_at_once(text: str, delimiter: str, header: Row, source: str) -> Grid | None:
    """For full rows of one line each. Equal cells become one object, which speeds every pass."""
    columns: list[list[Any]] = [[] for _ in header.cells]
    reader, cleaned = _reader(text.rstrip("\r\n"), delimiter, header.number + 1), cache(_cleaned)
    most = min(MAX_OPERATIONS, MAX_CELLS // len(columns))
    try:
        while reader.line_num <= most and (records := list(itertools.islice(reader, _BATCH_ROWS))):
            for column, cells in zip(columns, zip(*records, strict=True), strict=True):
                # Long numbers seldom repeat, and need no cleaning.
                is_left = len(joined := "".join(cells)) > 4 * len(cells) and joined.isdecimal()
                column += cells if is_left else map(cleaned, cells)
    except (csv.Error, ValueError):
        return None
    if (count := reader.line_num) != len(columns[0]) or count > most or len(columns) < 2:
        return None
    numbers = range(header.number + 1, header.number + 1 + count)
    grid = replace(Grid.from_rows(header, (), source), columns=columns, numbers=numbers)
    return grid.without([row for row in grid.rows_with(1, "") if _is_blank(tidy(grid.row(row)))])


def _reader(text: str, delimiter: str, first_line: int, *, strict: bool = True) -> Any:
    if delimiter != " " and '" ' in text:  # The strict reader refuses a space after a closing mark.
        text = re.sub(rf'(?<![^{delimiter}\r\n])( *+"(?:[^"]|"")*+") *+', r"\1", text)
    lines = itertools.islice(io.StringIO(text, newline=""), first_line - 1, None)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _cleaned(cell: str) -> str:
    return cell if cell.isalnum() else trim(unescape(trim(cell)))


def _is_blank(cells: Sequence[object]) -> bool:
    """Whether a trimmed row is empty or a comment."""
    return not cells or (len(cells) == 1 and str(cells[0]).startswith("# "))


def find_dialect(text: str, layout: Layout) -> Dialect:
    best, best_merit = Dialect(0, ",", Row(1, [])), (-1, 0, 0)
    for delimiter in _DELIMITERS:
        sample: list[Row] = []
        with suppress(InputError):
            rows = read_rows(text[:_SAMPLE_CHARACTERS], delimiter, strict=False)
            sample.extend(itertools.islice(rows, HEADER_ROWS))
        if delimiter == " ":  # or any sentence about a job and its machine would pass
            is_split = len(best.header.cells) > 1 and best.score > 0
            sample = [row for row in sample[:1] if len(row.cells) <= 6 and not is_split]
        score, index = find_header(sample, layout)
        is_complete = score >= len(layout.required)
        if sample and (delimiter != " " or is_complete):
            # A header that is split at the wrong mark still has some known words.
            width = len(sample[index].cells)
            merit = (score * (width > 1), -sample[index].number * is_complete, width)
            if merit > best_merit:
                best, best_merit = Dialect(score, delimiter, sample[index]), merit
        if best_merit[0] > len(layout.required) and best_merit[1] == -1:
            break
    return best


def read_rows(
    text: str, delimiter: str, first_line: int = 1, *, strict: bool = True
) -> Iterator[Row]:
    """The rows that are neither blank nor a comment, each with the line on which it begins."""
    reader, line = _reader(text, delimiter, first_line, strict=strict), first_line
    try:
        for record in reader:
            cells = list(map(_cleaned, record))
            while cells and not cells[-1]:
                cells.pop()
            if not _is_blank(cells):
                yield Row(line, cells)
            line = first_line + reader.line_num
    except csv.Error as error:
        raise InputError(
            f"a quotation mark is out of place or unclosed ({error})", line=line
        ) from None


def _within(header: Row, rows: Iterable[Row], delimiter: str) -> Iterator[Row]:
    """Refuse a row whose cells may have slipped out of their columns."""
    width = len(header.cells)
    for row in rows:
        count = len(row.cells)
        if (count > width and delimiter in ", ") or (count < width and delimiter == " "):
            cause = f"the row has {count} cells and the header {width}"
            if delimiter == ",":
                cause += "; put quotation marks around a cell with a comma, such as a decimal comma"
            raise InputError(cause, line=row.number)
        yield row
