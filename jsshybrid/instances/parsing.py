"""From bytes to an instance: telling the formats apart by their content."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import PurePosixPath
from zipfile import ZipFile

from jsshybrid.errors import InputError
from jsshybrid.instance import Instance
from jsshybrid.instances import files
from jsshybrid.instances.benchmark_text import read_section
from jsshybrid.instances.sections import find_section


@dataclass(frozen=True)
class Options:
    """What the user has said about a file."""

    format: str | None = None
    member: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)


def parse(data: bytes, name: str, source: str, options: Options) -> Instance:
    """`name` is for an instance that brings none, and `source` is for notices."""
    if files.is_zip(data):
        data, name, options = _unpack_member(files.open_zip(data), options)
    text = files.decode(data, source)
    return read_section(find_section(text, name, options.member, source), options.format, source)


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
    return files.unpack(archive, entries[index]), stems[index], options
