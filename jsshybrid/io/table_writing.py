"""Instances and schedules as CSV, TSV and xlsx tables."""

import csv
import datetime as dt
import io
import itertools
from collections.abc import Sequence

import numpy as np

from jsshybrid.arrays import IntArray
from jsshybrid.errors import InputError
from jsshybrid.io.outputs.traces import Origin
from jsshybrid.io.schedules.staffing import crew_texts
from jsshybrid.io.tables.alternatives import ONE_MACHINE, list_separators
from jsshybrid.io.tables.labels import LabelIndex, escape, fold, trim
from jsshybrid.io.tables.spellings import twins
from jsshybrid.io.tables.steps import NO_PREDECESSOR, predecessors, step_order
from jsshybrid.io.workbooks.sheet import Sheet, data_sheet
from jsshybrid.io.workbooks.writing import dump_workbook
from jsshybrid.problem.facts import BegunSchedule, leftovers_of, plan_columns, record_of
from jsshybrid.problem.features import DUE_DATES, MAKESPAN, REGULAR_OBJECTIVES
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.labels import NOWHERE, Label
from jsshybrid.problem.schedule import Schedule
from jsshybrid.problem.timescale import TimeScale, exact, without_float_noise

# A time cell is a float of days, which is exact to the second well beyond this.
_MAX_CELL_HOURS = 10**6


def dump_schedule(schedule: Schedule, format: str) -> bytes:
    return _dump(schedule_sheet(schedule, format), format, Origin.OUTPUT)


def schedule_sheet(
    schedule: Schedule, format: str, *, with_objective: bool = True, with_entries: bool = False
) -> Sheet:
    """The objective gets a column wherever a replanning could otherwise take another.

    So does one that cannot be read from a summary's words, such as a sum. `with_entries` adds
    blank columns for progress and locks.
    """
    instance, columns, leftovers = schedule.instance, plan_columns(schedule), leftovers_of(schedule)
    for key, ticks in (("start", schedule.starts), ("end", schedule.ends), ("wait", instance.lags)):
        if key in columns:
            carried = np.array([getattr(row, key) for row in leftovers], np.int64)
            columns[key] = _time_cells(np.append(ticks, carried), instance.time_scale, format)
    if "resources" in columns:
        columns["resources"] = crew_texts(schedule, columns["resources"])
    is_in_doubt = instance.objective != MAKESPAN or DUE_DATES in instance.features
    if (with_objective and is_in_doubt) or instance.objective not in REGULAR_OBJECTIVES:
        columns["objective"] = [instance.objective] * len(columns["job"])
    if format != "xlsx" and isinstance(schedule, BegunSchedule) and schedule.record.is_reported:
        # Progress is as of a moment, for which such a file has no other place.
        columns["last_now"] = [instance.when(schedule.now).replace(" ", "T")] * len(columns["job"])
    if with_entries:
        entries = ["status", *list_entries(instance)]
        entries[-1:-1] = ["actual_start", "actual_end"]
        first = [key for key in columns if key not in (*entries, *record_of(schedule).remarks)]
        first = [key for key in first if not key.startswith("last_")]
        blank = [None] * len(columns["job"])
        columns = {key: columns.get(key, blank) for key in (*first, *entries, *columns)}
    if format == "xlsx":
        for key in columns.keys() & {"starts_at", "ends_at", "actual_start"}:
            columns[key] = [
                _date_cell(own) if isinstance(own, str) else own for own in columns[key]
            ]
    return data_sheet("schedule", columns, zip(*columns.values(), strict=True))


def list_entries(instance: Instance) -> list[str]:
    """The headers under which a work list takes entries, beside its ticks."""
    has_pieces = "quantity" in (instance.job_notes or ())
    has_unit = instance.time_scale.unit or instance.origin or instance.time_scale.clock
    return [*("good", "scrap") * has_pieces, "remaining" + " (h)" * bool(has_unit), "locked"]


def dump_routing(instance: Instance, format: str) -> bytes:
    """Raises an input error with the reason if the table would read back as another shop."""
    if not instance.job_lengths.all():
        raise InputError("it has a job without operations")
    check_labels(instance)
    _check_times(instance)
    columns = Schedule(instance, instance.releases).to_columns()
    del columns["start"], columns["end"]
    columns["duration"] = _time_cells(instance.durations, instance.time_scale, format)
    if (after := after_cells(instance)) is not None:
        columns["after"] = after
    if instance.releases.any():
        columns["release"] = _time_cells(instance.releases, instance.time_scale, format)
    remarks = dict.fromkeys(("duration", "release"), instance.time_scale.unit)
    machines = list(map(str, instance.machine_labels))
    if list_separators(machines) or any(twins(machines)):
        remarks["machine"] = ONE_MACHINE
    headers = [f"{role} ({remarks[role]})" if remarks.get(role) else role for role in columns]
    sheet = data_sheet("routing", headers, zip(*columns.values(), strict=True))
    return _dump(sheet, format, Origin.SHOP)


def _dump(sheet: Sheet, format: str, origin: Origin) -> bytes:
    if format == "xlsx":
        return dump_workbook([sheet], origin)
    return dump_delimited(sheet, "\t" if format == "tsv" else ",")


def dump_delimited(sheet: Sheet, delimiter: str = ",") -> bytes:
    writer = csv.writer(buffer := io.StringIO(), delimiter=delimiter)
    for values, *_ in (*sheet.top_rows, *sheet.rows):
        writer.writerow([cell if type(cell) is int else _text(cell) for cell in values])
    try:  # Excel takes a file for UTF-8 only if it begins with a byte-order mark.
        return (text := buffer.getvalue()).encode("ascii" if text.isascii() else "utf-8-sig")
    except UnicodeEncodeError:
        raise InputError("a label is not valid Unicode") from None


def _text(cell: object) -> object:
    if isinstance(cell, str):
        return escape(cell)
    if isinstance(cell, dt.datetime | dt.time):
        return cell.isoformat(timespec="seconds" if cell.second else "minutes").replace("T", " ")
    return cell


def _time_cells(ticks: IntArray, scale: TimeScale, format: str) -> list[object]:
    if scale == TimeScale():
        return list(ticks.tolist())

    def cell(tick: int) -> object:
        if not scale.clock or 3600 % scale.ticks_per_unit:
            return scale.to_units(tick)
        if format == "xlsx" and 0 <= tick < _MAX_CELL_HOURS * scale.ticks_per_unit:
            return dt.timedelta(seconds=tick * 3600 // scale.ticks_per_unit)
        return scale.format(tick)

    return [cell(tick) for tick in ticks.tolist()]


def _date_cell(text: str) -> dt.datetime | str:
    """Text remains for the years that a spreadsheet does not have."""
    return dt.datetime.fromisoformat(text) if text[4] == "-" and text > "1901" else text


def check_labels(instance: Instance) -> None:
    places = zip(instance.machine_labels, instance.is_outside.tolist(), strict=True)
    machines = [label for label, is_outside in places if not (is_outside and label == NOWHERE)]
    groups: tuple[Sequence[Label], ...] = (instance.job_labels, machines)
    for label in set().union(*groups, instance.operation_labels or ()):
        if isinstance(label, str) and (
            not label or label != trim(label) or {"\0", "\r"} & set(label)
        ):
            raise InputError(f"the label {label!r} would not read back")
    for labels in groups:
        if len({fold(str(label)) for label in labels}) < len(labels):
            raise InputError("some labels differ only in case or spacing")


def _check_times(instance: Instance) -> None:
    scale = instance.time_scale
    times = np.union1d(instance.durations, instance.releases) if scale.ticks_per_unit > 1 else ()
    for tick in map(int, times):
        if without_float_noise(exact(scale.to_units(tick))) * scale.ticks_per_unit != tick:
            raise InputError(f"the time {tick}/{scale.ticks_per_unit} has no exact decimal")


def _runs_in_step_order(instance: Instance, steps: list[list[str]]) -> bool:
    """Whether a reader would find the precedences without an `after` column."""
    in_row_order = (np.diff(instance.topological_order) == 1).all()
    has_spare_arcs = len(instance.precedences) > instance.operation_count - instance.job_count
    if instance.kind != "job" or has_spare_arcs or not in_row_order:
        return False
    try:
        return all(step_order(labels) in (None, list(range(len(labels)))) for labels in steps)
    except InputError:
        return False


def after_cells(instance: Instance) -> list[str] | None:
    """Each operation's predecessors, or `None` if the steps' own order states them."""
    steps = [
        [str(instance.operation_label(operation)) for operation in range(first, end)]
        for first, end in itertools.pairwise(instance.job_offsets.tolist())
    ]
    if _runs_in_step_order(instance, steps):
        return None
    earlier: list[list[int]] = [[] for _ in range(instance.operation_count)]
    for before, after in instance.precedences.tolist():
        earlier[after].append(before)
    cells = []
    for labels, first in zip(steps, instance.job_offsets.tolist(), strict=False):
        index = LabelIndex(labels)
        for operation in range(first, first + len(labels)):
            positions = [before - first for before in earlier[operation]]
            cells.append("; ".join(labels[position] for position in positions) or NO_PREDECESSOR)
            if predecessors(cells[-1], index) != positions:
                raise InputError(f"the list of predecessors {cells[-1]!r} would not read back")
    return cells
