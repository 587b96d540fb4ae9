"""Finding a planner's tables among a workbook's sheets, a folder's files, or DataFrames."""

import logging
import sys
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING
from zipfile import ZipFile

from jsshybrid.errors import InputError, blaming
from jsshybrid.io import archives, files
from jsshybrid.io.decoding import decode
from jsshybrid.io.formats import TABLE_SUFFIXES
from jsshybrid.io.options import Options
from jsshybrid.io.planner import columns, grids
from jsshybrid.io.planner.columns import OPERATIONS, SIDE_TABLES
from jsshybrid.io.tables import delimited, workbook
from jsshybrid.io.tables.grid import Grid, Row, find_header, header_texts
from jsshybrid.io.tables.headers import Layout, listing
from jsshybrid.io.tables.labels import fold
from jsshybrid.io.tables.roles import routing_layout
from jsshybrid.io.tables.table import Table
from jsshybrid.io.tables.vocabulary import is_known, table_named

if TYPE_CHECKING:
    import pandas as pd

logger = logging.getLogger(__name__)

#: By kind. Only the operations are always there.
Tables = dict[str, Table]
#: Reads a sheet, a file or a DataFrame. An empty one is `None`.
Reader = Callable[[Layout], Grid | None]

#: The template's sheet or file of explanations, which is passed over without a notice.
NOTES = "notes"
_EMPTY_BYTES = b"\xef\xbb\xbf\xff\xfe\0\r\n\t ,;"


def tables_of_folder(path: str, options: Options) -> Tables | None:
    """`None` for anything but a folder with a table of operations."""
    try:
        entries = sorted(entry for entry in Path(path).iterdir() if entry.is_file()) if path else []
    except (OSError, ValueError):
        return None
    loaders = {str(entry): partial(files.load, entry) for entry in entries}
    return tables_of_files(loaders, path, options)


def tables_of_zip(archive: ZipFile, source: str, options: Options) -> Tables | None:
    """`None` unless it is a packed folder with the operations and another table."""
    entries = [entry for entry in archive.namelist() if not entry.endswith("/")]
    if options.member is not None or len({_kind_of(files.stem_of(e)) for e in entries} - {""}) < 2:
        return None
    loaders = {f"{source}/{entry}": partial(archives.unpack, archive, entry) for entry in entries}
    return tables_of_files(loaders, source, options)


def tables_of_frames(frames: Mapping[str, "pd.DataFrame"], options: Options) -> Tables:
    def read(name: str, layout: Layout) -> Grid | None:
        with blaming(source := f"DataFrame {name!r}"):
            return Grid.from_dataframe(frames[name], source).under_best_header(layout)

    readers = {name: partial(read, name) for name in frames}
    chosen = _by_kind({name: str(name) for name in frames})
    if OPERATIONS not in chosen:
        raise InputError(f"no table is called operations, only {listing(list(map(str, frames)))}")
    return _read(chosen, readers, "DataFrame", "table", options)


def tables_of_book(book: workbook.Book, source: str, options: Options) -> Tables | None:
    """`None` for a workbook whose routing stands alone, as in release 1."""
    layout = columns.layout_of(OPERATIONS, options.columns)
    titles = [title for title, top in book.tops.items() if top]
    sides = [title for title in titles if _is_side_table(title, book.tops[title], options)]
    if not sides or len(titles) < 2:
        return None
    named = [title for title in titles if _kind_of(title) == OPERATIONS and options.member is None]
    routing = (
        _by_kind({t: t for t in named}).get(OPERATIONS) or book.choose(layout, options.member)[0]
    )
    sides = [title for title in sides if title != routing]
    score = find_header(book.tops[routing], layout)[0]
    # Two matrices may be called Operations and Machines.
    least = 2 * ({*map(_kind_of, sides)} == {"machines"}) if named else len(layout.required)
    if not sides or score < least:
        return None
    if not (named or options.asks_for_plant or score == len(layout.required)):
        for title in sides:
            logger.warning("%s: the sheet %r was not used; --plant uses it", source, title)
        return None

    def read(title: str, layout: Layout) -> Grid:
        return replace(book.sheet(title).grid(layout, f"{source}, sheet {title!r}"), place="row")

    others = {
        title: title for title in titles if title != routing and _kind_of(title) != OPERATIONS
    }
    readers = {title: partial(read, title) for title in titles}
    return _read(_by_kind(others) | {OPERATIONS: routing}, readers, source, "sheet", options)


def _is_side_table(title: str, top: list[Row], options: Options) -> bool:
    """A sheet `Setup` or `Jobs 2` may be anything, so its headers must bear the title out."""
    if (named := table_named(title)) is None or named.role == OPERATIONS:
        return False
    side, routing = (columns.layout_of(kind, options.columns) for kind in (named.role, OPERATIONS))
    fits, is_routing = (find_header(top, own)[0] >= len(own.required) for own in (side, routing))
    return named.rank == 0 or (fits and not is_routing)


def known_headers(top: str) -> int:
    """How many headers are in the vocabulary. A table with the basic ones needs no more."""
    layout = routing_layout()
    score, _, header = delimited.find_dialect(top, layout)
    if score > len(layout.required):
        return sys.maxsize
    return sum(map(is_known, header_texts(header))) if score else 0


def tables_of_files(
    loaders: Mapping[str, Callable[[], bytes]], source: str, options: Options
) -> Tables | None:
    # Hidden files, and the locks of open workbooks.
    paths = [path for path in loaders if not PurePosixPath(path).name.startswith((".", "~$"))]
    chosen = _by_kind({p: files.stem_of(p) for p in paths if p.lower().endswith(TABLE_SUFFIXES)})
    if OPERATIONS not in chosen:
        return None
    if options.member is not None:
        raise InputError("a folder of tables has no members")
    readers = {path: partial(_grid_of_file, path, loaders[path]) for path in paths}
    return _read(chosen, readers, source, "file", options)


def _grid_of_file(path: str, load: Callable[[], bytes], layout: Layout) -> Grid | None:
    def sense(top: str) -> int:
        header = header_texts(delimited.find_dialect(top, layout).header)
        return len(layout.candidates(header, basic=False))

    with blaming(path):
        data = archives.without_gzip(load())
        if not data.strip(_EMPTY_BYTES):
            return None
        if archives.is_zip(data) and workbook.is_workbook(archive := archives.open_zip(data)):
            return replace(workbook.read_sheets(archive, layout)[0].grid(layout, path), place="row")
        return delimited.read_grid(decode(data, path, sense), layout, path)


def _kind_of(title: str) -> str:
    return named.role if (named := table_named(title)) else ""


def _by_kind(titles: Mapping[str, str]) -> dict[str, str]:
    """For each kind of table, the part whose title fits best."""
    ranked: dict[str, list[tuple[int, str]]] = {}
    for part, title in titles.items():
        if named := table_named(title):
            ranked.setdefault(named.role, []).append((named.rank, part))
    for kind, parts in ranked.items():
        parts.sort()
        if len(parts) > 1 and parts[0][0] == parts[1][0]:
            cause = f"both {parts[0][1]!r} and {parts[1][1]!r} could be the {kind}"
            raise InputError(f"{cause}; call just one {kind!r}")
    return {kind: parts[0][1] for kind, parts in ranked.items()}


def _read(
    chosen: Mapping[str, str],
    readers: Mapping[str, Reader],
    source: str,
    what: str,
    options: Options,
) -> Tables:
    for key in options.columns:
        columns.check_role(key)
    tables, used = Tables(), set(chosen.values())
    for kind in (kind for kind in (*SIDE_TABLES, OPERATIONS) if kind in chosen):
        layout = columns.layout_of(kind, options.columns)
        if (grid := readers[chosen[kind]](layout)) is None:
            continue
        layout = columns.fitted(layout, grid)
        is_by_chance = kind != OPERATIONS and kind not in fold(str(chosen[kind]))
        if is_by_chance and not layout.candidates(grid.headers, basic=False):
            used.remove(chosen[kind])
            continue
        with blaming(grid.source):
            if kind == OPERATIONS:
                has_quantity = "orders" in tables and "quantity" in tables["orders"].columns
                layout = replace(layout, has_quantity=has_quantity)
                tables[kind] = grids.operations_table(grid, layout)
            else:
                tables[kind] = grids.side_table(kind, grid, layout)
    if OPERATIONS not in tables:
        raise InputError(f"the {what} {chosen[OPERATIONS]!r} is empty")
    _check_columns_were_found(tables, options.columns)
    for part in readers:
        name = Path(part).name if what == "file" else str(part)
        if part not in used and fold(files.stem_of(name)) != NOTES:
            logger.warning("%s: the %s %r was not used", source, what, name)
    return tables


def _check_columns_were_found(tables: Tables, given: Mapping[str, str]) -> None:
    for key, header in given.items():
        having = [table for kind, table in tables.items() if columns.role_in(kind, key)]
        headers = [fold(name) for table in having for name in table.headers.values()]
        # A row of units adds to a header.
        if fold(str(header)) not in {*headers, *(name.rpartition(" (")[0] for name in headers)}:
            raise InputError(f"no table with the role {key!r} has a column called {header!r}")
