"""The sheets of a workbook, the files of a folder, or DataFrames, before any has a meaning."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path, PurePath
from typing import TYPE_CHECKING

from jsshybrid.errors import InputError, blaming
from jsshybrid.io import archives, files
from jsshybrid.io.decoding import decode
from jsshybrid.io.formats import TABLE_SUFFIXES
from jsshybrid.io.layouts.blocks import rows_of_text
from jsshybrid.io.tables import delimited
from jsshybrid.io.tables.grid import Grid, Row
from jsshybrid.io.tables.roles import Layout
from jsshybrid.io.workbooks import book as workbook

if TYPE_CHECKING:
    import pandas as pd

_EMPTY_BYTES = b"\xef\xbb\xbf\xff\xfe\0\r\n\t ,;"


@dataclass(eq=False)
class Part:
    """`name` is how the user knows it, and `title` what says which table it is."""

    name: str
    title: str
    source: str

    what = "table"

    def grid(self, layout: Layout) -> Grid | None:
        """An empty one is `None`."""
        raise NotImplementedError

    def top(self, layout: Layout) -> Grid | None:
        """At least its first rows, or `None` if it is no table."""
        with suppress(InputError):
            return self.grid(layout)
        return None

    def rows(self) -> list[Row]:
        """For a matrix, which has no headers to go by."""
        return []


@dataclass(eq=False)
class _Sheet(Part):
    book: workbook.Book

    what = "sheet"

    def grid(self, layout: Layout) -> Grid | None:
        rows = self.book.tops[self.name]
        return (
            replace(self.book.sheet(self.name).grid(layout, self.source), place="row")
            if rows
            else None
        )

    def top(self, layout: Layout) -> Grid | None:
        rows = self.book.tops[self.name]
        return workbook.Sheet(self.name, rows, []).grid(layout, self.source) if rows else None

    def rows(self) -> list[Row]:
        return self.book.sheet(self.name).rows


@dataclass(eq=False)
class _File(Part):
    load: Callable[[], bytes]

    what = "file"

    @cached_property
    def _content(self) -> workbook.Book | str:
        data = archives.without_gzip(self.load())
        if archives.is_zip(data) and workbook.is_workbook(archive := archives.open_zip(data)):
            return workbook.Book(archive)
        return decode(data, self.source) if data.strip(_EMPTY_BYTES) else ""

    def grid(self, layout: Layout) -> Grid | None:
        with blaming(self.source):
            if isinstance(content := self._content, str):
                return delimited.read_grid(content, layout, self.source) if content else None
            sheet = content.sheet(content.choose(layout, None)[0])
            return replace(sheet.grid(layout, self.source), place="row")

    def top(self, layout: Layout) -> Grid | None:
        with suppress(InputError):
            if isinstance(book := self._content, workbook.Book):
                title = next(iter(book.tops), "")
                return _Sheet(title, title, self.source, book).top(layout) if title else None
        return super().top(layout)

    def rows(self) -> list[Row]:
        with suppress(InputError):
            if isinstance(content := self._content, str):
                return list(rows_of_text(content))
            return content.sheet(next(iter(content.tops))).rows if content.tops else []
        return []


@dataclass(eq=False)
class _Frame(Part):
    frame: "pd.DataFrame"

    def grid(self, layout: Layout) -> Grid | None:
        with blaming(self.source):
            return Grid.from_dataframe(self.frame, self.source).under_best_header(layout)


def sheets_of(book: workbook.Book, source: str) -> list[Part]:
    return [_Sheet(title, title, f"{source}, sheet {title!r}", book) for title in book.tops]


def frames_of(frames: Mapping[str, "pd.DataFrame"]) -> list[Part]:
    return [_Frame(str(n), str(n), f"DataFrame {n!r}", frame) for n, frame in frames.items()]


def files_of(loaders: Mapping[str, Callable[[], bytes]]) -> list[Part]:
    """Without hidden files, the locks of open workbooks, and files that hold no table."""
    return [
        _File(name, files.stem_of(path), path, load)
        for path, load in loaders.items()
        if not (name := PurePath(path).name).startswith((".", "~$"))
        and name.lower().endswith(TABLE_SUFFIXES)
    ]


def files_in(folder: str) -> list[Part]:
    """None for anything but a folder."""
    try:
        entries = sorted(e for e in Path(folder).iterdir() if e.is_file()) if folder else []
    except (OSError, ValueError):
        return []
    return files_of({str(entry): partial(files.load, entry) for entry in entries})
