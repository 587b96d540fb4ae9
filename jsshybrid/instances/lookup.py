"""From a file or a catalogue name to an instance."""

import os
from collections.abc import Mapping

from jsshybrid.errors import blaming
from jsshybrid.instance import Instance
from jsshybrid.instances import catalogue
from jsshybrid.io import files
from jsshybrid.io.detection import Options, parse
from jsshybrid.io.formats import check_format


def read(
    source: files.StrPath,
    *,
    format: str | None = None,
    member: str | int | None = None,
    columns: Mapping[str, str] | None = None,
) -> Instance:
    """Read a shop from a file, from standard input (`-`) or from the catalogue (`ta41`).

    The format is detected from the content; `format` settles what that leaves open. `member`, or
    `path:member`, picks from a collection, a zip file or a workbook, by name or position from 1.
    `columns` maps a table's roles to its headers, as in `{"machine": "Cell"}`.
    """
    if format is not None:
        check_format(format)
    path = os.fspath(source)
    if member is None:
        path, member = files.split_member(path)
    options = Options(format, None if member is None else str(member), columns or {})
    if not files.exists(path):
        return catalogue.load(path, options)
    name = "stdin" if path == "-" else files.stem_of(path)
    with blaming(files.display_name(path)):
        return parse(files.load(path), name, files.display_name(path), options)
