"""From bytes to an instance: telling the formats apart by their content."""

import re
from dataclasses import replace
from functools import partial
from pathlib import PurePosixPath
from typing import Any
from zipfile import ZipFile

from jsshybrid.errors import InputError
from jsshybrid.io import archives, files
from jsshybrid.io.decoding import decode
from jsshybrid.io.formats import JSON_FORMATS, TEXT_FORMATS
from jsshybrid.io.json import foreign, native, printing
from jsshybrid.io.json.documents import is_json, load_json, parsed
from jsshybrid.io.layouts import minizinc
from jsshybrid.io.layouts import reading as layouts
from jsshybrid.io.layouts.documents import has_two_matrices, is_shop
from jsshybrid.io.options import Options, with_settings
from jsshybrid.io.planner.kinds import OPERATIONS, Tables, single_layout
from jsshybrid.io.planner.parts import files_of, sheets_of
from jsshybrid.io.planner.reading import read_plant
from jsshybrid.io.planner.sources import read_tables
from jsshybrid.io.tables import delimited
from jsshybrid.io.tables.grid import header_texts
from jsshybrid.io.tables.roles import Layout
from jsshybrid.io.tables.table import Table
from jsshybrid.io.tables.times import looks_like_time
from jsshybrid.io.tables.vocabulary import table_named
from jsshybrid.io.text.reading import read_text
from jsshybrid.io.text.recognition import marked_format
from jsshybrid.io.text.sections import has_size_line, has_stacked_size
from jsshybrid.io.workbooks import book as workbook
from jsshybrid.problem.instance import Instance

_TOP_CHARACTERS = 100_000
_COMMENT_LINE = re.compile(r"^[ \t]*(?:#[^,;\t]|//).*", re.M)
# The field that marks each kind of JSON, its format and its reader.
_JSON_READERS = {
    "format_version": ("json", native.load),
    "data": ("scheduleopt", foreign.load_scheduleopt),
    "duration_matrix": ("job-shop-lib", foreign.load_job_shop_lib),
    "precedences": ("scheduleopt", foreign.load_scheduleopt_graph),
    "resources": ("printing", printing.load),
}


def parse(data: bytes, name: str, source: str, options: Options) -> Instance:
    """`name` is for an instance that brings none, and `source` is for notices."""
    data = archives.without_gzip(data)
    if archives.is_zip(data) and not workbook.is_workbook(archive := archives.open_zip(data)):
        if (tables := _tables_of_zip(archive, source, options)) is not None:
            return read_plant(tables, name, options.latest_begin)
        data, name, options = _unpack_member(archive, options)
    if archives.is_zip(data):
        tables = _tables_of_workbook(archives.open_zip(data), source, options)
        return read_plant(tables, name, options.latest_begin, is_alone=len(tables) == 1)
    if options.format == "xlsx":
        raise InputError("this is not an xlsx workbook")
    found = _parse_any_text(decode(data, source), name, source, options)
    if isinstance(found, Instance):
        return with_settings(found)
    return read_plant({OPERATIONS: found}, name, options.latest_begin, is_alone=True)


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


def _parse_any_text(text: str, name: str, source: str, options: Options) -> Instance | Table:
    layout = single_layout()
    if options.format in JSON_FORMATS or (options.format is None and is_json(text)):
        return _parse_json(load_json(text), name, source, options)
    if options.format in TEXT_FORMATS:
        return read_text(text, name, options.member, options.format, source)
    if options.format or layout.columns:
        table = layouts.table_of_grid(delimited.read_grid(text, layout, source), layout)
    elif isinstance(found := _parse_text(text, name, source, options.member, layout), Instance):
        return found
    else:
        table = found
    files.choose_member([name], options.member)
    return table


def _parse_text(
    text: str, name: str, source: str, member: str | None, layout: Layout
) -> Instance | Table:
    """The strict formats come first, and their error stands if no looser layout fits either."""
    top = text[:_TOP_CHARACTERS].replace("\r\n", "\n").replace("\r", "\n")
    if minizinc.is_minizinc(text):
        return _read_minizinc(text, layout, source)
    if format := marked_format(top):
        return read_text(text, name, member, format, source)
    # A comment may describe a text file's numbers in the words of a header.
    dialect = delimited.find_dialect(_COMMENT_LINE.sub("", top), layout)
    headers = header_texts(dialect.header)
    is_complete = dialect.score >= len(layout.required)
    # `Jobs` and `Machines` may head the size of a benchmark.
    singular = layout.candidates([header for header in headers if not header.endswith("s")])
    understood = len(layout.required) - len(layout.missing(singular))
    has_known_header = understood + _is_rectangle(top, dialect) >= 2 or (
        is_complete and _heads_a_table(top, dialect)
    )
    failure = None
    if not has_known_header and (has_size_line(top) or has_stacked_size(top)):
        try:
            return read_text(text, name, member, None, source)
        except InputError as error:
            failure = error
    if not is_complete and (table := layouts.matrices_of_text(text, source)) is not None:
        return table
    has_header = has_known_header or _heads_a_table(top, dialect)
    if has_header or (failure is None and delimited.find_dialect(top, layout).score):
        try:
            return layouts.table_of_grid(delimited.read_grid(text, layout, source), layout)
        except InputError as error:
            if is_complete:
                raise
            failure = error
    if (table := layouts.printed_table(text, source)) is not None:
        return table
    raise failure or InputError(
        "found neither the numbers of jobs and machines that begin a benchmark file, nor a "
        "table's headers job, machine and duration (--column ROLE=HEADER maps others)",
        line=1,
    )


def _lines_below(top: str, dialect: delimited.Dialect) -> list[str]:
    first = dialect.header.number
    return [line for line in top.split("\n")[first : first + 5] if line.strip()]


def _is_rectangle(top: str, dialect: delimited.Dialect) -> bool:
    """Whether the next rows are as wide as the header, and wider than a benchmark's size."""
    widths = {line.count(dialect.delimiter) + 1 for line in _lines_below(top, dialect)}
    return widths == {len(dialect.header.cells)} and min(widths) > 2


def _heads_a_table(top: str, dialect: delimited.Dialect) -> bool:
    """Whether a row of words, whatever they are, stands above rows with the same delimiter."""
    (score, delimiter, (_, cells)), below = dialect, _lines_below(top, dialect)
    has_words = len(cells) > 1 and (score > 0 or 2 * sum(map(looks_like_time, cells)) < len(cells))
    if delimiter == " ":
        return has_words and all(len(line.split()) == len(cells) for line in below)
    return has_words and bool(below) and all(delimiter in line for line in below)


def _read_minizinc(text: str, layout: Layout, source: str) -> Table:
    document = minizinc.load_minizinc(text)
    if (table := layouts.table_of_document(document, layout, source)) is None:
        cause = "this MiniZinc data has no two-dimensional arrays of machines and of durations"
        raise InputError(f"{cause} among {', '.join(list(document)[:20])}")
    return table


def _parse_json(document: Any, name: str, source: str, options: Options) -> Instance | Table:
    if _is_collection(document, options):
        name = list(document)[files.choose_member(list(document), options.member)]
        document = document[name]
    else:
        files.choose_member([name], options.member)
    # `json` also stands for JSON of any kind.
    is_named = options.format not in (None, "json")
    readers = {
        mark: load
        for mark, (format, load) in _JSON_READERS.items()
        if format == options.format or not is_named
    }
    marks = [mark for mark in readers if isinstance(document, dict) and mark in document]
    failure = InputError(
        "this JSON is no instance: it has no list of operations for each job, no matrices of "
        f"machines and durations, and none of the fields {', '.join(_JSON_READERS)}"
    )
    for mark in (marks or list(readers) * is_named)[:1]:
        try:
            return readers[mark](parsed(document, dict[str, Any]), name, source)
        except InputError as error:
            if is_named or not _may_be_by_chance(document, mark):
                raise
            failure = error
    table = layouts.table_of_document(document, single_layout(), source)
    if table is None:
        raise failure
    return table


def _is_collection(document: Any, options: Options) -> bool:
    """Whether an object's fields are instances, and not the jobs or matrices of one."""
    members = list(document.values()) if isinstance(document, dict) else []
    if not members or not all(isinstance(member, dict) for member in members):
        return False
    marks = {*_JSON_READERS, "jobs"}
    return options.member is not None or any(
        marks & member.keys() or has_two_matrices(member) or is_shop(member) for member in members
    )


def _may_be_by_chance(document: dict[str, Any], mark: str) -> bool:
    """`data` and `resources` are everyday words, so the format's other fields must be there too."""
    if mark == "data":
        entries = document[mark]
        first = entries[0] if isinstance(entries, list) and entries else None
        is_entry = (
            isinstance(first, dict) and type(first.get("job")) is int and "operation" in first
        )
        return not is_entry and "instance" not in document
    return mark == "resources" and "topology" not in str(document.get("jobs"))[:100_000]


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
