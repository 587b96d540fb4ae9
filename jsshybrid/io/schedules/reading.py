"""Schedules and results from files, as people have re-saved and edited them."""

import logging
import os
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from jsshybrid.errors import InputError, blaming
from jsshybrid.instance import Instance
from jsshybrid.io import archives, files
from jsshybrid.io.decoding import decode
from jsshybrid.io.json.documents import field, is_json, list_of, load_json
from jsshybrid.io.schedules.matching import ScheduleMatch, match_rows
from jsshybrid.io.tables import delimited, workbook
from jsshybrid.io.tables.headers import Layout
from jsshybrid.io.tables.table import Table
from jsshybrid.result import FORMAT_VERSION, Milestone, Result
from jsshybrid.schedule import Schedule
from jsshybrid.versions import check_version

if TYPE_CHECKING:
    import pandas as pd

logger = logging.getLogger(__name__)

ScheduleSource: TypeAlias = "files.StrPath | pd.DataFrame | Schedule | Result"

_LAYOUT = Layout(("job", "start"), ("operation", "machine", "end"), {})


def match_schedule(source: ScheduleSource, instance: Instance) -> ScheduleMatch:
    """A schedule to be judged: rows that do not fit the instance are violations, not errors."""
    given = source.schedule if isinstance(source, Result) else source
    if isinstance(given, Schedule) and given.instance is instance:
        return ScheduleMatch(given, np.ones(instance.operation_count, np.bool_), [])
    with blaming(_name_of(source)):
        rows = match_rows(_load_table(source), instance)
        return ScheduleMatch(rows.exact(), rows.present, rows.violations)


def read_schedule(source: ScheduleSource, instance: Instance) -> Schedule:
    """Read a result's JSON, or a CSV, xlsx or DataFrame table, as a schedule of this instance.

    Every operation needs its one row. Whether the schedule is feasible is for `verify` to say.
    """
    with blaming(_name_of(source)):
        return _complete_schedule(_load_table(source), instance)


def read_result(path: files.StrPath, instance: Instance) -> Result:
    """Read a result's JSON back. The proof of its lower bound is not repeated."""
    source = files.display_name(path)
    with blaming(source):
        document = load_json(decode(archives.without_gzip(files.load(path)), source))
        schedule = _complete_schedule(_table_of_json(document, source), instance)
        lower_bound = field(document, "lower_bound", float)
        if not 0 <= lower_bound <= schedule.makespan:
            raise InputError(f"the lower bound {lower_bound} is not between 0 and the makespan")
        history = [
            Milestone(*(field(step, key, float, f"history[{index}]") for key in Milestone._fields))
            for index, step in enumerate(field(document, "history", list, default=[]))
        ]
        return Result(
            schedule=schedule,
            lower_bound=lower_bound,
            method=field(document, "method", str),
            seconds=field(document, "seconds", float),
            iterations=field(document, "iterations", int),
            seed=field(document, "seed", int),
            workers=field(document, "workers", int, default=1),
            interrupted=field(document, "interrupted", bool, default=False),
            parameters=field(document, "parameters", dict, default={}),
            statistics=field(document, "statistics", dict, default={}),
            history=tuple(history),
        )


def _complete_schedule(table: Table, instance: Instance) -> Schedule:
    rows = match_rows(table, instance)
    if rows.violations:
        first, *others = rows.violations
        more = f", and {len(others)} more such faults" if others else ""
        raise InputError(f"the schedule does not fit the instance: {first.message}{more}")
    if rows.refinement > 1:
        logger.warning("%s: starts were rounded down to the instance's precision", table.source)
    return rows.floored()


def _name_of(source: ScheduleSource) -> str:
    if isinstance(source, str | os.PathLike):
        return files.display_name(source)
    return type(source).__name__


def _load_table(source: ScheduleSource) -> Table:
    if isinstance(source, Result):
        source = source.schedule
    if isinstance(source, Schedule):
        return _table_of_columns(source.to_columns(), "Schedule")
    if not isinstance(source, str | os.PathLike):
        return Table.from_dataframe(source, _LAYOUT)
    name = files.display_name(source)
    path, sheet = files.split_member(os.fspath(source))
    data = archives.without_gzip(files.load(path))
    if archives.is_zip(data):
        if not workbook.is_workbook(archive := archives.open_zip(data)):
            raise InputError("a schedule must be JSON, CSV or xlsx, not a zip file")
        return workbook.read_table(archive, _LAYOUT, name, sheet)
    files.choose_member([name], sheet)
    text = decode(data, name)
    if is_json(text):
        return _table_of_json(load_json(text), name)
    return delimited.read_table(text, _LAYOUT, name)


def _table_of_json(document: Any, source: str) -> Table:
    if isinstance(document, dict):
        check_version(document.get("format_version", FORMAT_VERSION), FORMAT_VERSION)
        document = field(document, "operations", list)
    entries = list_of(document, dict, "operations")
    roles = [*_LAYOUT.required, *(r for r in _LAYOUT.optional if any(r in e for e in entries))]
    columns = {r: ["" if (cell := e.get(r)) is None else cell for e in entries] for r in roles}
    return _table_of_columns(columns, source)


def _table_of_columns(columns: dict[str, list[Any]], source: str) -> Table:
    table = Table(
        source=source,
        headers={role: role for role in columns},
        columns=columns,
        numbers=list(range(1, len(columns["job"]) + 1)),
        place="entry",
    )
    table.labels("job")  # unlike a table's row, an entry cannot take its job from the one above
    return table
