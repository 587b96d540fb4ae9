"""CSV and its relatives, as spreadsheets and people write them."""

import csv
import io
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from jsshybrid.arrays import IntArray, ranges_of
from jsshybrid.errors import InputError
from jsshybrid.io.tables.grid import (
    HEADER_ROWS,
    Grid,
    Row,
    check_size,
    find_header,
    header_texts,
    tidy,
)
from jsshybrid.io.tables.labels import escape, trim, unescape
from jsshybrid.io.tables.roles import Layout

_DELIMITERS = ",;\t| "
_SAMPLE_CHARACTERS = 50_000
#: The bytes with which a cell may begin and end, and need no trimming or unquoting.
_IS_PLAIN = np.array([chr(code) == "\n" or (40 <= code < 127) for code in range(256)])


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
    grid = _split_at_once(text, delimiter, header, source)
    if grid is None:
        grid = Grid.from_rows(header, _within(header, rows, delimiter), source)
    # Semicolons separate the cells where the comma is the decimal mark.
    title = " ".join(text[:_SAMPLE_CHARACTERS].splitlines()[: header.number - 1])
    return replace(grid, title=title.rstrip(delimiter), point_is_decimal=delimiter != ";")


def _split_at_once(text: str, delimiter: str, header: Row, source: str) -> Grid | None:
    """Many times quicker than row by row, for full rows that quote no delimiter or line break."""
    width, data = len(header.cells), text.encode(errors="surrogatepass").replace(b"\r\n", b"\n")
    *top, body = data.split(b"\n", header.number)
    if delimiter == " " or width < 2 or b"\r" in data or len(top) < header.number:
        return None
    codes = np.frombuffer(body.rstrip(b"\n") + b"\n", np.uint8).copy()
    ends = np.flatnonzero((codes == ord(delimiter)) | (codes == ord("\n")))
    is_break = codes[ends] == ord("\n")
    count = int(is_break.sum())
    if len(ends) != count * width or not is_break[width - 1 :: width].all():
        return None
    check_size(count, width)
    codes[ends] = ord("\n")
    starts, columns = np.concatenate(([0], ends[:-1] + 1)), []
    for column in range(width):
        if (cells := _cells_between(codes, starts[column::width], ends[column::width])) is None:
            return None
        columns.append(cells)
    numbers = range(header.number + 1, header.number + 1 + count)
    grid = Grid(
        source=source,
        headers=header_texts(header),
        columns=columns,
        numbers=numbers,
        header_line=header.number,
    )
    return grid.without([row for row in grid.rows_with(1, "") if _is_blank(tidy(grid.row(row)))])


def _cells_between(codes: NDArray[np.uint8], starts: IntArray, ends: IntArray) -> list[Any] | None:
    """Made in one go, a column's cells lie together in memory, which speeds every pass."""
    own = codes[ranges_of(starts, ends - starts + 1)[:-1]]
    cells = own.tobytes().decode(errors="surrogatepass").split("\n")
    if _IS_PLAIN[codes[np.concatenate((starts, ends - 1))]].all():
        return cells
    clean = {cell: _unquoted(cell) for cell in set(cells)}
    return None if None in clean.values() else list(map(clean.__getitem__, cells))


def _unquoted(cell: str) -> str | None:
    """None for a cell that takes the CSV reader to make sense of."""
    if '"' in cell:
        cell = cell.strip(" ")
        if cell.count('"') != 2 or cell[0] != '"' or cell[-1] != '"':
            return None
        cell = cell[1:-1]
    return trim(unescape(trim(cell)))


def _is_blank(cells: Sequence[object]) -> bool:
    """Whether a trimmed row is empty or a comment."""
    return not cells or (len(cells) == 1 and str(cells[0]).startswith("# "))


def dump_table(headers: Sequence[str], rows: Iterable[Sequence[object]], delimiter: str) -> bytes:
    buffer = io.StringIO()
    writer = csv.writer(buffer, delimiter=delimiter)
    writer.writerow(headers)
    writer.writerows([escape(c) if type(c) is str else c for c in row] for row in rows)
    text = buffer.getvalue()
    # Excel takes a file for UTF-8 only if it begins with a byte-order mark.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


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
    if delimiter != " " and '" ' in text:
        text = _trim_quoted_cells(text, delimiter)
    lines = itertools.islice(io.StringIO(text, newline=""), first_line - 1, None)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
    line = first_line
    try:
        for record in reader:
            cells = [cell if cell.isalnum() else trim(unescape(trim(cell))) for cell in record]
            while cells and not cells[-1]:
                cells.pop()
            if not _is_blank(cells):
                yield Row(line, cells)
            line = first_line + reader.line_num
    except csv.Error as error:
        raise InputError(
            f"a quotation mark is out of place or unclosed ({error})", line=line
        ) from None


def _trim_quoted_cells(text: str, delimiter: str) -> str:
    """Drop spaces after a closing quotation mark, which the strict CSV reader would refuse."""
    return re.sub(rf'(?<![^{delimiter}\r\n])( *+"(?:[^"]|"")*+") *+', r"\1", text)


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
