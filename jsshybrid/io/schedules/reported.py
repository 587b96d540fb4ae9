"""What a plan's own columns and its work lists say of progress and locks."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from jsshybrid.errors import InputError
from jsshybrid.io.formats import PROGRESS_ROLES
from jsshybrid.io.planner.progress import read_feedback
from jsshybrid.io.planner.timeline import Timeline, with_whole_moments
from jsshybrid.io.schedules.columns import UNKNOWN, find_operations
from jsshybrid.io.schedules.dated import unit_ratio
from jsshybrid.io.tables.dates import is_date, is_day_first
from jsshybrid.io.tables.durations import read_column
from jsshybrid.io.tables.headers import terms_in
from jsshybrid.io.tables.table import Table, is_yes
from jsshybrid.io.tables.vocabulary import SYMBOLS, is_word
from jsshybrid.problem.changes import MoveKind
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.progress import Feedback
from jsshybrid.problem.timescale import without_float_noise
from jsshybrid.problem.zones import zone_named

_REPORTING = ("status", "done", *PROGRESS_ROLES)
_UNITS = {symbol: unit for unit, symbol in SYMBOLS.items()}


class Report(NamedTuple):
    """With its operation, or `UNKNOWN`."""

    operation: int
    feedback: Feedback


def reports_progress(table: Table) -> bool:
    return any(map(table.without_dashes().has, _REPORTING))


def reports_in(table: Table, instance: Instance, day_first: bool | None) -> list[Report]:
    if not reports_progress(table):
        return []
    own = table.without(*table.columns.keys() - {*_REPORTING})
    own = with_whole_moments("progress", own.without_dashes())
    steps = list(zip(table.job_labels(), table.labels("operation", required=False), strict=True))
    found = read_feedback(own, _timeline(table, instance, day_first), steps)
    last_good, last_rest = (read_column(table, role) for role in ("last_good", "last_remaining"))
    ratio = unit_ratio(table, instance, day_first) if any(last_rest) else 1
    reports = []
    for row, operation in enumerate(find_operations(table, instance)[0].tolist()):
        if (feedback := found[row]) is None:
            continue
        # What the last replanning wrote holds only as long as the cells beside it are as it left them.
        if feedback.status == "planned":
            feedback = replace(feedback, status=None)
        elif feedback.status == "done" and feedback.good == last_good[row]:
            feedback = replace(feedback, good=None)
        elif feedback.status != "done" and feedback.good == last_good[row]:
            if feedback.remaining is None and (rest := last_rest[row]) is not None:
                feedback = replace(feedback, remaining=Fraction(without_float_noise(rest)) * ratio)
        reports.append(Report(operation, feedback))
    return reports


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
