"""From a file or a catalogue name to an instance."""

import os
from collections.abc import Mapping
from datetime import date, datetime
from pathlib import Path

from jsshybrid.errors import blaming
from jsshybrid.instance import Instance
from jsshybrid.instances import catalogue
from jsshybrid.io import files
from jsshybrid.io.detection import parse
from jsshybrid.io.options import Options
from jsshybrid.io.planner.reading import read_plant
from jsshybrid.io.planner.sources import tables_of_folder


def read(
    source: files.StrPath,
    *,
    format: str | None = None,
    member: str | int | None = None,
    columns: Mapping[str, str] | None = None,
    plant: bool = False,
    begin: date | str | None = None,
    day_first: bool | None = None,
    objective: str | None = None,
    latest_begin: datetime | None = None,
) -> Instance:
    """Read a shop from a file, a folder, standard input (`-`) or the catalogue (`ta41`).

    The format is detected from the content; `format` settles what that leaves open. `member`, or
    `path:member`, picks from a collection, a zip file or a workbook, by name or position from 1.
    `columns` maps a table's roles to its headers, as in `{"machine": "Cell"}`.

    A workbook or a folder may hold a planner's tables, and `plant` reads a single table as one.
    `begin` is time 0. Without it, that is the earliest release date, else now; but it is never
    after `latest_begin`. `day_first` says how 04/01/2027 is meant. `objective` replaces the file's.
    """
    path = os.fspath(source)
    if member is None:
        path, member = files.split_member(path)
    member = None if member is None else str(member)
    options = Options(
        format, member, columns or {}, plant, begin, day_first, objective, latest_begin
    )
    shown = files.display_name(path)
    with blaming(shown):
        if files.exists(path):
            name = "stdin" if path == "-" else files.stem_of(path)
            return parse(files.load(path), name, shown, options)
        if (tables := tables_of_folder(path, options)) is not None:
            return read_plant(tables, Path(path).resolve().name, shown, options)
        found = catalogue.load(path, Options(format, member, columns or {}))
        return options.applied_to(found, shown)
