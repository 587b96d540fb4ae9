"""CSV and its relatives, as spreadsheets and people write them."""

import csv
import io
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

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
from jsshybrid.io.tables.headers import Layout
from jsshybrid.io.tables.labels import escape, trim, unescape

_DELIMITERS = ",;\t| "
_SAMPLE_CHARACTERS = 50_000
_NEEDS_CARE = re.compile(r"""[\s"'\ufeff\u200b]""")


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
    return replace(grid, point_is_decimal=delimiter != ";")


def _split_at_once(text: str, delimiter: str, header: Row, source: str) -> Grid | None:
    """Many times quicker than row by row, for full rows that quote no delimiter or line break."""
    width, text = len(header.cells), text.replace("\r\n", "\n")
    body = text.split("\n", header.number)[-1].rstrip("\n") + "\n"
    if delimiter == " " or width < 2 or "\r" in text or text.count("\n") < header.number:
        return None
    codes = np.frombuffer(body.encode(errors="replace"), np.uint8)
    is_break = codes[(codes == ord(delimiter)) | (codes == ord("\n"))] == ord("\n")
    count = int(is_break.sum())
    if len(is_break) != count * width or not is_break[width - 1 :: width].all():
        return None
    check_size(count, width)
    flat = body.replace("\n", delimiter).split(delimiter)
    columns: list[list[object]] = []
    for column in range(width):
        cells = flat[column:-1:width]
        if not (joined := "".join(cells)).isalnum() and _NEEDS_CARE.search(joined):
            clean = {cell: _unquoted(cell) for cell in set(cells)}
            if None in clean.values():
                return None
            columns.append(list(map(clean.__getitem__, cells)))
        else:
            columns.append(list(cells))
    numbers = range(header.number + 1, header.number + 1 + count)
    grid = Grid(
        source=source,
        headers=header_texts(header),
        columns=columns,
        numbers=numbers,
        header_line=header.number,
    )
    return grid.without([row for row in grid.rows_with(1, "") if _is_blank(tidy(grid.row(row)))])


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
    best, best_merit = Dialect(0, ",", Row(1, [])), (-1, 0)
    for delimiter in _DELIMITERS:
        sample: list[Row] = []
        with suppress(InputError):
            rows = read_rows(text[:_SAMPLE_CHARACTERS], delimiter, strict=False)
            sample.extend(itertools.islice(rows, HEADER_ROWS))
        if delimiter == " ":  # or any sentence about a job and its machine would pass
            sample = [row for row in sample[:1] if len(row.cells) <= 6]
        score, index = find_header(sample, layout)
        is_complete = score >= len(layout.required)
        if sample and (delimiter != " " or is_complete):
            # A header that is split at the wrong mark still has some known words.
            width = len(sample[index].cells)
            merit = (score, 0) if is_complete else (score * (width > 1), width)
            if merit > best_merit:
                best, best_merit = Dialect(score, delimiter, sample[index]), merit
        if best.score > len(layout.required):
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
