"""CSV and its relatives, as spreadsheets and people write them."""

import csv
import io
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from jsshybrid.errors import InputError
from jsshybrid.io.tables.headers import Layout
from jsshybrid.io.tables.labels import escape, trim, unescape
from jsshybrid.io.tables.table import HEADER_ROWS, Row, Table, find_header

_DELIMITERS = ",;\t| "
_SAMPLE_CHARACTERS = 50_000


def header_score(text: str, layout: Layout) -> int:
    """How many of the required columns the text has a header for."""
    return _find_dialect(text, layout)[0]


def read_table(text: str, layout: Layout, source: str) -> Table:
    _, delimiter, header_line = _find_dialect(text, layout)
    rows = _rows(text, delimiter, header_line)
    header = next(rows, None)
    if header is None:
        raise InputError("the table is empty")
    table = Table.from_rows(header, _within(header, rows, delimiter), layout, source)
    # Semicolons separate the cells where the comma is the decimal mark.
    return replace(table, point_is_decimal=delimiter != ";")


def dump_table(headers: Sequence[str], rows: Iterable[Sequence[object]], delimiter: str) -> bytes:
    buffer = io.StringIO()
    writer = csv.writer(buffer, delimiter=delimiter)
    writer.writerow(headers)
    writer.writerows([escape(c) if type(c) is str else c for c in row] for row in rows)
    text = buffer.getvalue()
    # Excel takes a file for UTF-8 only if it begins with a byte-order mark.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _find_dialect(text: str, layout: Layout) -> tuple[int, str, int]:
    """The best header's score, delimiter and line."""
    best = (-1, ",", 1)
    for delimiter in _DELIMITERS:
        sample: list[Row] = []
        with suppress(InputError):
            rows = _rows(text[:_SAMPLE_CHARACTERS], delimiter, strict=False)
            sample.extend(itertools.islice(rows, HEADER_ROWS))
        if delimiter == " ":  # or any sentence about a job and its machine would pass
            sample = [row for row in sample[:1] if len(row.cells) <= 6]
        score, index = find_header(sample, layout)
        if sample and score > best[0] and (delimiter != " " or score == len(layout.required)):
            best = (score, delimiter, sample[index].number)
    return best


def _rows(text: str, delimiter: str, first_line: int = 1, *, strict: bool = True) -> Iterator[Row]:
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
            if cells and not (len(cells) == 1 and cells[0].startswith("# ")):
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
