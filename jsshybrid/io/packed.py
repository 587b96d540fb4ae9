"""What a zip file holds: a workbook, a plant's folder, or instances to choose from."""

from dataclasses import replace
from functools import partial
from pathlib import PurePosixPath
from zipfile import ZipFile

from jsshybrid.errors import InputError
from jsshybrid.io import archives, files
from jsshybrid.io.options import Options
from jsshybrid.io.planner.kinds import Tables
from jsshybrid.io.planner.parts import files_of, sheets_of
from jsshybrid.io.planner.reading import read_plant
from jsshybrid.io.planner.sources import read_tables
from jsshybrid.io.tables.vocabulary import table_named
from jsshybrid.io.workbooks import book as workbook
from jsshybrid.problem.instance import Instance


def read_packed(
    data: bytes, name: str, source: str, options: Options
) -> Instance | tuple[bytes, str, Options]:
    """A plant, or else the chosen file with its name and the options that are left for it."""
    if not workbook.is_workbook(archive := archives.open_zip(data)):
        if (tables := _tables_of_zip(archive, source, options)) is not None:
            return read_plant(tables, name, options.latest_begin)
        data, name, options = _unpack_member(archive, options)
    if not archives.is_zip(data):
        return data, name, options
    tables = _tables_of_workbook(archives.open_zip(data), source, options)
    return read_plant(tables, name, options.latest_begin, is_alone=len(tables) == 1)


def _tables_of_zip(archive: ZipFile, source: str, options: Options) -> Tables | None:
    """`None` unless it is a packed folder with the operations and another table."""
    entries = [entry for entry in archive.namelist() if not entry.endswith("/")]
    kinds = {named.role for entry in entries if (named := table_named(files.stem_of(entry)))}
    if options.member is not None or len(kinds) < 2:
        return None
    loaders = {f"{source}/{entry}": partial(archives.unpack, archive, entry) for entry in entries}
    return read_tables(files_of(loaders))


def _tables_of_workbook(archive: ZipFile, source: str, options: Options) -> Tables:
    if not workbook.is_workbook(archive):
        raise InputError("the zip file holds another zip file; unpack it first")
    if options.format not in (None, "xlsx"):
        raise InputError(f"this is an xlsx workbook, not {options.format}")
    sheets = sheets_of(workbook.Book(archive), source)
    if (tables := read_tables(sheets, options.member, is_book=True)) is None:
        raise InputError("the workbook has no sheet with operations")
    return tables


def _unpack_member(archive: ZipFile, options: Options) -> tuple[bytes, str, Options]:
    """The chosen file of an archive. If there is just one, the member is looked for inside it."""
    entries = [
        entry
        for entry in archive.namelist()
        if not entry.endswith("/") and not PurePosixPath(entry).name.startswith(".")
    ]
    if not entries:
        raise InputError("the zip file is empty")
    stems = [PurePosixPath(entry).stem for entry in entries]
    index = 0
    if len(entries) > 1 or options.member in (*entries, *stems):
        by_stem = options.member not in entries and len(set(stems)) == len(stems)
        index = files.choose_member(stems if by_stem else entries, options.member)
        options = replace(options, member=None)
    return archives.unpack(archive, entries[index]), stems[index], options
