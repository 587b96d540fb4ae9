"""What a plan's own columns and its work lists say: progress, locks and remarks."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from jsshybrid.errors import InputError
from jsshybrid.io.planner.progress import read_feedback
from jsshybrid.io.planner.timeline import Timeline, with_whole_moments
from jsshybrid.io.schedules.columns import UNKNOWN, find_operations
from jsshybrid.io.schedules.dated import unit_ratio
from jsshybrid.io.schedules.sources import REPORTING, Rows, reports_progress, table_of_columns
from jsshybrid.io.tables.dates import is_date, is_day_first
from jsshybrid.io.tables.durations import read_column
from jsshybrid.io.tables.grid import note_of
from jsshybrid.io.tables.headers import terms_in
from jsshybrid.io.tables.labels import LabelIndex
from jsshybrid.io.tables.table import Table, is_yes
from jsshybrid.io.tables.vocabulary import SYMBOLS, is_word
from jsshybrid.problem.changes import MoveKind
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.labels import Label, Note
from jsshybrid.problem.progress import Feedback, Lock
from jsshybrid.problem.timescale import without_float_noise
from jsshybrid.problem.zones import zone_named

_UNITS = {symbol: unit for unit, symbol in SYMBOLS.items()}


class Report(NamedTuple):
    """With its operation, or `UNKNOWN`."""

    operation: int
    feedback: Feedback
    #: Whether its status is the one that the last replanning wrote.
    is_old: bool = False


def reports_in(table: Table, instance: Instance, day_first: bool | None) -> list[Report]:
    if not reports_progress(table):
        return []
    own = table.without(*table.columns.keys() - {*REPORTING})
    own = with_whole_moments("progress", own.without_dashes())
    steps = list(zip(table.job_labels(), table.labels("operation", required=False), strict=True))
    found = read_feedback(own, _timeline(table, instance, day_first), steps)
    last_good, last_rest = (read_column(table, role) for role in ("last_good", "last_remaining"))
    ratio = unit_ratio(table, instance, day_first) if any(last_rest) else 1
    reports, last_statuses = [], table.cells("last_status")
    for row, operation in enumerate(find_operations(table, instance)[0].tolist()):
        if (new := found[row]) is None:
            continue
        # What the last replanning wrote holds only while the cells beside it are as it left them.
        is_recounted, rest = new.good != last_good[row], last_rest[row]
        if new.status == "planned":
            new = replace(new, status=None)
        elif new.status == "done":
            new = new if is_recounted else replace(new, good=None)
        elif not is_recounted and new.remaining is None and rest is not None:
            new = replace(new, remaining=Fraction(without_float_noise(rest)) * ratio)
        reports.append(Report(operation, new, new.status == last_statuses[row]))
    return reports


def operations_of(
    given: Sequence[Feedback | Lock], plant: Instance
) -> tuple[list[int], dict[int, str]]:
    """And by their places, what is wrong with those that name none."""
    columns = {role: [getattr(own, role) for own in given] for role in ("job", "operation")}
    operations, unknown = find_operations(table_of_columns(columns, ""), plant)
    for place, name in unknown.items():
        labels = ", ".join(_steps_of(given[place].job, plant))
        unknown[place] = f"the plant has no {name}" + f"; it has {labels}" * bool(labels)
    return operations.tolist(), unknown


def located(given: Sequence[Feedback], plant: Instance, plan: Table) -> list[Report]:
    """A step that the plant lacks must be one that it had: in the plan, or before its first."""
    operations, unknown = operations_of(given, plant)
    steps = zip(plan.job_labels(), plan.labels("operation", required=False), strict=True)
    known = {(job, step.lstrip("0")) for job, step in steps} if unknown else set()
    for place, cause in unknown.items():
        own, step = given[place], str(given[place].operation)
        first = min(map(float, filter(str.isdecimal, _steps_of(own.job, plant))), default=0)
        is_past = own.status == "done" and step.isdecimal() and float(step) < first
        if not is_past and (str(own.job), step.lstrip("0")) not in known:
            raise InputError(cause, own.source or "the progress")
    return list(map(Report, operations, given))


def _steps_of(label: Label, plant: Instance) -> list[str]:
    if (job := LabelIndex(plant.job_labels).find(str(label))) is None:
        return []
    return [str(plant.operation_label(own)) for own in range(*plant.job_offsets[job : job + 2])]


def _timeline(table: Table, instance: Instance, day_first: bool | None) -> Timeline:
    roles = ("done", "actual start", "actual end")
    cells = [cell for role in roles for cell in table.cells(role) if is_date(cell)]
    if cells and instance.origin is None:
        raise InputError("the progress has dates, but the shop has none; give --begin")
    if cells and (shown := is_day_first([*cells, *table.cells("starts_at")])) is not None:
        day_first = shown
    order = None if day_first is None else "day first" if day_first else "month first"
    zone = instance.time_zone
    unit = _UNITS.get(instance.time_scale.unit or "h" * (instance.origin is not None))
    return Timeline(unit, instance.origin, order, zone_named(zone) if zone else None, zone)


def locks_in(table: Table, instance: Instance) -> Iterator[tuple[int, MoveKind | None]]:
    """Each operation whose cell is filled. A no sets it free."""
    if not table.has("locked"):
        return
    operations = find_operations(table, instance)[0].tolist()
    for row, cell in enumerate(table.without_dashes().columns["locked"]):
        if cell != "" and operations[row] != UNKNOWN:
            yield operations[row], _kind(table, row, str(cell).removesuffix(".0"))


def _kind(table: Table, row: int, text: str) -> MoveKind | None:
    terms = terms_in(text) if len(text) > 1 and not any(map(str.isdigit, text)) else set()
    if is_word(text, "no"):
        return None
    if is_yes(text) or terms & {"time", "start"}:
        return "time"
    if "step" in terms or is_word(text, "in_turn"):
        return "sequence"
    if terms & {"machine", "centre"}:
        return "machine"
    if "locked" in terms and len(text.split()) == 1:
        return "time"
    cause = f"{text[:40]!r} under {table.headers['locked']!r} is not understood"
    raise table.fault(row, f"{cause}; write time, machine or sequence, or no")


def remarks_in(sheets: Sequence[Rows], plant: Instance) -> dict[str, dict[int, Note]]:
    """The planner's own columns, by header and operation."""
    remarks: dict[str, dict[int, Note]] = {}
    for sheet in sheets:
        kept = [extra for extra in sheet.extras if extra.is_kept]
        operations = find_operations(sheet.table, plant)[0].tolist() if kept else []
        for extra in kept:
            notes = zip(operations, map(note_of, extra.cells), strict=True)
            remarks.setdefault(extra.header, {}).update(
                (own, note) for own, note in notes if own != UNKNOWN and note is not None
            )
    return remarks
