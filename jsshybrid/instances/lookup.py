"""From a file or a catalogue name to an instance."""

import os
from collections.abc import Mapping
from datetime import date, datetime
from pathlib import Path

from jsshybrid.errors import InputError
from jsshybrid.instances import catalogue
from jsshybrid.io import files
from jsshybrid.io.detection import parse
from jsshybrid.io.inquiry import inquiring
from jsshybrid.io.options import Options, Settings, with_settings
from jsshybrid.io.planner.kinds import check_roles
from jsshybrid.problem.instance import Instance


def read(
    source: files.StrPath,
    *,
    format: str | None = None,
    member: str | int | None = None,
    columns: Mapping[str, str] | None = None,
    settings: Settings = (),
    begin: date | str | None = None,
    day_first: bool | None = None,
    objective: str | None = None,
    latest_begin: datetime | None = None,
) -> Instance:
    """Read a shop from a file, a folder, standard input (`-`) or the catalogue (`ta41`).

    The format is detected from the content; `format` settles what that leaves open. `member`, or
    `path:member`, picks from a collection, a zip file or a workbook, by name or position from 1.
    `columns` maps a table's roles to its headers, as in `{"machine": "Cell"}`.

    A workbook or a folder may hold a planner's tables. `settings` has rows for their table of
    settings, such as the answers to questions. `begin` is time 0. Without it, that is the setting
    `begin`, or else now; but then never after `latest_begin`. `day_first` says how 04/01/2027 is
    meant. `objective` replaces the file's.
    """
    path = os.fspath(source)
    if member is None:
        path, member = files.split_member(path)
    member = None if member is None else str(member)
    options = Options(
        format, member, columns or {}, settings, begin, day_first, objective, latest_begin
    )
    shown = files.display_name(path)

    def read_source() -> Instance:
        if files.exists(path):
            name = "stdin" if path == "-" else files.stem_of(path)
            return parse(files.load(path), name, shown, options)
        if os.path.isdir(path) and (plant := _read_folder(path, options)) is not None:  # noqa: PTH112
            return plant
        check_roles()
        with inquiring(shown):  # The settings hold for the shop, and not for what it is made from.
            found = catalogue.load(path, Options(format, member))
        return with_settings(found)

    return options.read(shown, read_source)


def _read_folder(path: str, options: Options) -> Instance | None:
    from jsshybrid.io.planner.parts import files_in
    from jsshybrid.io.planner.reading import read_plant
    from jsshybrid.io.planner.sources import read_tables

    if (tables := read_tables(files_in(path))) is None:
        return None
    if options.member is not None:
        raise InputError("a folder of tables has no members")
    return read_plant(tables, Path(path).resolve().name, options.latest_begin)
