"""A planner's tables saved as the sheets of a workbook, or as the CSV files of a folder."""

import datetime as dt
import io
import os
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from jsshybrid.errors import InputError
from jsshybrid.io import files
from jsshybrid.io.outputs.guard import write_output
from jsshybrid.io.tables import delimited, workbook

_HEADER_COLOUR = "1F3A5F"
_WIDEST = 100


class Page(NamedTuple):
    """One table. `comments` explain its columns, by header."""

    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[object]]
    comments: Mapping[str, str] | None = None


def is_folder(path: files.StrPath) -> bool:
    """Whether a path that is to be written stands for a folder."""
    return not Path(path).suffix or os.fspath(path).endswith(("/", os.sep))


def csv_files(pages: Sequence[Page]) -> dict[str, bytes]:
    def dump(page: Page) -> bytes:
        return delimited.dump_table(page.headers, ([*map(_text, row)] for row in page.rows), ",")

    try:
        return {f"{page.title.lower()}.csv": dump(page) for page in pages}
    except UnicodeEncodeError:
        raise InputError("a label is not valid Unicode") from None


def write_folder(path: files.StrPath, pages: Sequence[Page]) -> None:
    """Only a new or an empty one, since a table that is there would be read with these."""
    folder, contents = Path(path), csv_files(pages)
    try:
        if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
            raise InputError("this exists already; choose a new name for the folder", path)
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", path) from None
    for name, content in contents.items():
        write_output(folder / name, partial(bytes, content), is_shop=True)


def dump_workbook(pages: Sequence[Page]) -> bytes:
    from openpyxl import Workbook

    for page in pages:
        workbook.check_fits(page.rows)
    book, buffer = Workbook(write_only=True), io.BytesIO()
    for page in pages:
        _fill(book.create_sheet(page.title), page)
    book.save(buffer)
    return buffer.getvalue()


def _fill(sheet: Any, page: Page) -> None:
    from openpyxl.comments import Comment
    from openpyxl.styles import Alignment, Font, PatternFill
    from openpyxl.utils import get_column_letter
    from openpyxl.worksheet.worksheet import Worksheet

    sheet.freeze_panes = "A2"
    sheet.page_setup.paperSize = Worksheet.PAPERSIZE_A4
    widths = [
        max(len(str(_text(cell))) for cell in cells) + 4
        for cells in zip(page.headers, *page.rows[:1000], strict=True)
    ]
    for column, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(column)].width = min(max(width, 11), _WIDEST)
    headers = [workbook.cell_of(sheet, header) for header in page.headers]
    for cell in headers:
        cell.font = Font(bold=True, color="FFFFFF")
        cell.fill = PatternFill("solid", fgColor=_HEADER_COLOUR)
        cell.alignment = Alignment(horizontal="center")
        if comment := (page.comments or {}).get(cell.value):
            cell.comment = Comment(comment, "jsshybrid", height=130, width=320)
    sheet.append(headers)
    for row in page.rows:
        cells = [None if value == "" else workbook.cell_of(sheet, value) for value in row]
        for cell in (c for c, width in zip(cells, widths, strict=True) if c and width > _WIDEST):
            cell.alignment = Alignment(wrap_text=True, vertical="top")
        sheet.append(cells)


def _text(cell: object) -> object:
    if isinstance(cell, dt.datetime):
        return cell.isoformat(" ", "seconds" if cell.second else "minutes")
    if isinstance(cell, dt.time):
        return cell.isoformat("seconds" if cell.second else "minutes")
    return cell
