"""From bytes to an instance: telling the formats apart by their content."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import PurePosixPath
from typing import Any
from zipfile import ZipFile

from jsshybrid.errors import InputError
from jsshybrid.instance import Instance
from jsshybrid.io import archives, files
from jsshybrid.io.decoding import decode
from jsshybrid.io.formats import JSON_FORMATS, TEXT_FORMATS
from jsshybrid.io.json import foreign, native, printing
from jsshybrid.io.json.documents import checked, is_json, load_json
from jsshybrid.io.tables import delimited, workbook
from jsshybrid.io.tables.routing import build_instance, routing_layout
from jsshybrid.io.text.reading import read_text
from jsshybrid.io.text.sections import has_size_line, has_stacked_size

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


@dataclass(frozen=True)
class Options:
    """What the user has said about a file."""

    format: str | None = None
    member: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)


def parse(data: bytes, name: str, source: str, options: Options) -> Instance:
    """`name` is for an instance that brings none, and `source` is for notices."""
    layout = routing_layout(options.columns)
    data = archives.without_gzip(data)
    if archives.is_zip(data) and not workbook.is_workbook(archive := archives.open_zip(data)):
        data, name, options = _unpack_member(archive, options)
    if archives.is_zip(data):
        if not workbook.is_workbook(archive := archives.open_zip(data)):
            raise InputError("the zip file holds another zip file; unpack it first")
        if options.format not in (None, "xlsx"):
            raise InputError(f"this is an xlsx workbook, not {options.format}")
        return build_instance(workbook.read_table(archive, layout, source, options.member), name)
    if options.format == "xlsx":
        raise InputError("this is not an xlsx workbook")

    text = decode(data, source)
    if options.format in JSON_FORMATS or (options.format is None and is_json(text)):
        return _parse_json(load_json(text), name, source, options)
    if options.format in TEXT_FORMATS or (options.format is None and not _is_table(text, options)):
        return read_text(text, name, options.member, options.format, source)
    files.choose_member([name], options.member)
    return build_instance(delimited.read_table(text, layout, source), name)


def _is_table(text: str, options: Options) -> bool:
    top = text[:_TOP_CHARACTERS].replace("\r", "\n")
    # A comment may describe a text file's numbers in the words of a header.
    score = delimited.header_score(_COMMENT_LINE.sub("", top), routing_layout())
    if options.columns or score >= 2:
        return True
    if has_size_line(top) or has_stacked_size(top):
        return False
    if not delimited.header_score(top, routing_layout()):
        raise InputError(
            "found neither the numbers of jobs and machines that begin a benchmark file, nor a "
            "table's headers job, machine and duration (--column ROLE=HEADER maps others)",
            line=1,
        )
    return True


def _parse_json(document: Any, name: str, source: str, options: Options) -> Instance:
    members = checked(document, dict, "an instance in JSON")
    if members and all(isinstance(member, dict) for member in members.values()):
        name = list(members)[files.choose_member(list(members), options.member)]
        document = members[name]
    else:
        files.choose_member([name], options.member)
    # `json` also stands for JSON of any kind.
    is_named = options.format not in (None, "json")
    readers = {
        mark: load
        for mark, (format, load) in _JSON_READERS.items()
        if format == options.format or not is_named
    }
    for mark in [mark for mark in readers if mark in document] or list(readers) * is_named:
        return readers[mark](document, name, source)
    marks = ", ".join(f"{mark} ({format})" for mark, (format, _) in _JSON_READERS.items())
    raise InputError(f"this JSON is no instance: it has none of the fields {marks}")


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
