"""A workbook that is read."""

import itertools
import re
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from zipfile import ZipFile

from jsshybrid.errors import InputError
from jsshybrid.io import archives, files
from jsshybrid.io.tables.grid import HEADER_ROWS, Grid, Row, find_header
from jsshybrid.io.tables.roles import Layout
from jsshybrid.io.workbooks import cells
from jsshybrid.versions import check_version

FORMAT_VERSION = 1

VERSION_PROPERTY = "jsshybrid format_version"
_STRICT = b"purl.oclc.org/ooxml"
#: Built-in number formats of East Asian and Thai Excel, by the Western one of their kind.
_REGIONAL_FORMATS = {
    **dict.fromkeys((*range(27, 32), 36, *range(50, 55), 57, 58, *range(71, 75), 81), 14),
    **dict.fromkeys((34, 35, 55, 56, 77), 22),  # Dates in Japan, but times in China.
    32: 20,
    33: 21,
    75: 20,
    76: 21,
    78: 45,
    79: 46,
    80: 47,
    67: 9,
    68: 10,
}
_STYLE_FORMAT = re.compile(rb'(<(?:\w+:)?xf\s[^<>]*?numFmtId=")(\d\d)"')
#: How a workbook spells a character that XML would lose, such as a carriage return.
_READABLE_ESCAPE = re.compile(rb"_x(000[9AD]|005F)_", re.I)
_CALCULATE_ON_LOAD = re.compile(rb"""\sfullCalcOnLoad\s*=\s*["'](?:1|true)""")


def is_workbook(archive: ZipFile) -> bool:
    names = archive.namelist()
    if "xl/workbook.bin" in names or {"mimetype", "content.xml"} <= set(names):
        raise InputError("this is an .xlsb or OpenDocument file; save it as .xlsx or CSV")
    if "_rels/.rels" in names and _STRICT in archives.unpack(archive, "_rels/.rels"):
        raise InputError("this is a Strict Open XML file; save it as an Excel Workbook (.xlsx)")
    return "[Content_Types].xml" in names


@dataclass(frozen=True)
class Sheet:
    title: str
    rows: list[Row]
    merged_areas: list[tuple[int, int, int, int]]
    hidden_rows: Collection[int] = ()

    def grid(self, layout: Layout, source: str) -> Grid:
        if not self.rows:
            raise InputError(f"the sheet {self.title!r} is empty")
        _, index = find_header(self.rows[:HEADER_ROWS], layout)
        header, body = self.rows[index], self.rows[index + 1 :]

        def unmerge(used: Collection[int]) -> list[list[object]]:
            spread = cells.spread_merged(body, self.merged_areas, used)
            return Grid.from_rows(header, spread, source).columns

        title = " ".join(str(cell) for row in self.rows[:index] for cell in row.cells)
        grid = replace(Grid.from_rows(header, body, source), title=title, hidden=self.hidden_rows)
        return replace(grid, unmerge=unmerge) if self.merged_areas else grid


class Book:
    """A workbook of whose sheets only the `tops` have been read so far."""

    def __init__(self, archive: ZipFile) -> None:
        import openpyxl

        with _reading():
            copy = archives.unpacked_copy(archive, _mended)
            self._formulas, values = (
                openpyxl.load_workbook(copy, read_only=True, data_only=data_only)
                for data_only in (False, True)
            )
            for entry in self._formulas.custom_doc_props:
                if entry.name == VERSION_PROPERTY:
                    check_version(entry.value, FORMAT_VERSION)
            is_pending = _awaits_calculation(archive)
            self._rests = {
                sheet.title: cells.filled_rows(
                    sheet, values[sheet.title], awaits_calculation=is_pending
                )
                for sheet in self._formulas.worksheets
            }
            self.tops = {t: list(itertools.islice(r, HEADER_ROWS)) for t, r in self._rests.items()}
        self._sheets: dict[str, Sheet] = {}

    def sheet(self, title: str) -> Sheet:
        if title not in self._sheets:
            with _reading():
                rows = [*self.tops[title], *self._rests[title]]
                self._sheets[title] = Sheet(
                    title, rows, *cells.merged_and_hidden(self._formulas[title])
                )
        return self._sheets[title]

    def choose(self, layout: Layout, member: str | None) -> list[str]:
        """The chosen title, or the only one with the layout's table, or all, the best first."""
        scores = {title: find_header(top, layout)[0] for title, top in self.tops.items()}
        best = max(scores.values(), default=None)
        if best is None:
            raise InputError("the workbook has no sheet with cells")
        if member is None and best < len(layout.required):
            return sorted(scores, key=lambda title: (-scores[title], not self.tops[title]))
        choices = [title for title in scores if member is not None or scores[title] == best]
        return [choices[files.choose_member(choices, member)]]


@contextmanager
def _reading() -> Iterator[None]:
    with archives.refusing_damage("workbook"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which are of no use here
        yield


def _mended(part: bytes) -> bytes:
    """What openpyxl would misread, or be slow at."""

    def western(style: re.Match[bytes]) -> bytes:
        is_own = b'numFmt numFmtId="%s"' % style[2] in part
        number = int(style[2]) if is_own else _REGIONAL_FORMATS.get(int(style[2]), int(style[2]))
        return b'%s%d"' % (style[1], number)

    if b"cellXfs" in part:
        return _STYLE_FORMAT.sub(western, part)
    if b"_x0" in part:
        part = _READABLE_ESCAPE.sub(rb"&#x\1;", part)
    if b"</sst>" in part:  # It drops each "x005F_" from shared strings, even one that was typed.
        part = part.replace(b"x005F_", b"xx005F_005F_")
    # openpyxl goes through a whole sheet to learn that it states no size. We use none anyway.
    return part.replace(b"<sheetData>", b'<dimension ref="A1"/><sheetData>', 1)


def _awaits_calculation(archive: ZipFile) -> bool:
    """Whether the writer asks for every formula to be calculated, as one that cannot do it does.

    openpyxl reports that for every workbook which does not deny it.
    """
    parts = (name for name in archive.namelist() if name.endswith("workbook.xml"))
    return any(_CALCULATE_ON_LOAD.search(archives.unpack(archive, name)) for name in parts)
