"""Schedules and results from files, as people have re-saved and edited them."""

import logging
import os
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

import numpy as np

from jsshybrid.errors import InputError, blaming
from jsshybrid.features import MAKESPAN
from jsshybrid.instance import Instance
from jsshybrid.io import archives, files
from jsshybrid.io.decoding import decode
from jsshybrid.io.json.documents import field, is_json, list_of
from jsshybrid.io.json.records import Columns, load_with_columns
from jsshybrid.io.schedules.matching import ScheduleMatch, match_rows
from jsshybrid.io.tables import delimited, workbook
from jsshybrid.io.tables.grid import Grid
from jsshybrid.io.tables.headers import Layout
from jsshybrid.io.tables.table import Table
from jsshybrid.result import FORMAT_VERSION, Milestone, Result, ValueMilestone
from jsshybrid.schedule import Schedule
from jsshybrid.versions import check_version

if TYPE_CHECKING:
    import pandas as pd

logger = logging.getLogger(__name__)

ScheduleSource: TypeAlias = "files.StrPath | pd.DataFrame | Schedule | Result"

_Step = TypeVar("_Step", Milestone, ValueMilestone)

_LAYOUT = Layout(("job", "start"), ("operation", "machine", "end", "starts_at"), {})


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
    """Read a result's JSON back, with its objective. The proofs of its bounds are not repeated."""
    source = files.display_name(path)
    with blaming(source):
        document, table = _read_json(
            decode(archives.without_gzip(files.load(path)), source), source
        )
        instance = instance.with_objective(field(document, "objective", str, default=MAKESPAN))
        schedule = _complete_schedule(table, instance)
        result = Result(
            schedule=schedule,
            lower_bound=_bound(document, "lower_bound", schedule.makespan, "makespan"),
            method=field(document, "method", str),
            seconds=field(document, "seconds", float),
            iterations=field(document, "iterations", int),
            seed=field(document, "seed", int),
            workers=field(document, "workers", int, default=1),
            interrupted=field(document, "interrupted", bool, default=False),
            parameters=field(document, "parameters", dict, default={}),
            statistics=field(document, "statistics", dict, default={}),
            history=_history(document, "history", Milestone),
        )
        if instance.objective == MAKESPAN:
            return result
        return replace(
            result,
            objective_bound=_bound(document, "value_bound", schedule.value, "value"),
            objective_history=_history(document, "value_history", ValueMilestone),
        )


def _bound(document: Any, key: str, reached: float, what: str) -> float:
    bound = field(document, key, float)
    if not 0 <= bound <= reached:
        raise InputError(f"the {key.replace('_', ' ')} {bound} is not between 0 and the {what}")
    return bound


def _history(document: Any, key: str, kind: type[_Step]) -> tuple[_Step, ...]:
    return tuple(
        kind(*(field(step, name, float, f"{key}[{index}]") for name in kind._fields))
        for index, step in enumerate(field(document, key, list, default=[]))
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
        return Table.by_headers(Grid.from_dataframe(source), _LAYOUT)
    name = files.display_name(source)
    path, sheet = files.split_member(os.fspath(source))
    data = archives.without_gzip(files.load(path))
    if archives.is_zip(data):
        if not workbook.is_workbook(archive := archives.open_zip(data)):
            raise InputError("a schedule must be JSON, CSV or xlsx, not a zip file")
        best = workbook.read_sheets(archive, _LAYOUT, sheet)[0]
        return Table.by_headers(best.grid(_LAYOUT, name), _LAYOUT)
    files.choose_member([name], sheet)
    text = decode(data, name)
    if is_json(text):
        return _read_json(text, name)[1]
    return Table.by_headers(delimited.read_grid(text, _LAYOUT, name), _LAYOUT)


def _read_json(text: str, source: str) -> tuple[Any, Table]:
    document, found = load_with_columns(text, "operations")
    entries = document
    if isinstance(document, dict):
        check_version(document.get("format_version", FORMAT_VERSION), FORMAT_VERSION)
        entries = field(document, "operations", list)
    roles = (*_LAYOUT.required, *_LAYOUT.optional)
    if found is None:
        entries = list_of(entries, dict, "operations")
        given = (role for role in roles if any(role in entry for entry in entries))
        found = {role: [entry.get(role) for entry in entries] for role in given}
    count = max(map(len, found.values()), default=len(entries))
    columns: Columns = {role: [""] * count for role in _LAYOUT.required if role not in found}
    for role in found.keys() & roles:
        cells = found[role]
        columns[role] = cells if all(cells) else ["" if cell is None else cell for cell in cells]
    return document, _table_of_columns(columns, source)


def _table_of_columns(columns: dict[str, list[Any]], source: str) -> Table:
    table = Table(
        source=source,
        headers={role: role for role in columns},
        columns=columns,
        numbers=range(1, len(columns["job"]) + 1),
        place="entry",
    )
    if not all(columns["job"]):  # Unlike a row, an entry cannot take its job from the one above.
        table.labels("job")
    return table
