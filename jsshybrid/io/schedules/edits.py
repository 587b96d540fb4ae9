"""Where a row's dates and numbers disagree, the one that a planner edited counts."""

import datetime as dt
import itertools
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from jsshybrid.arrays import IntArray, Mask
from jsshybrid.errors import InputError
from jsshybrid.io.schedules.columns import UNKNOWN, RowTimes, Ticks, find_operations, read_ticks
from jsshybrid.io.schedules.dated import Readings, read_times, unit_ratio
from jsshybrid.io.schedules.extras import Extra, Purpose, added_column, judge
from jsshybrid.io.schedules.list_edits import ListEdits, list_edits
from jsshybrid.io.schedules.matching import match_rows
from jsshybrid.io.schedules.sources import Rows, reports_progress
from jsshybrid.io.schedules.work_lists import Entry, by_operation, notice_differences
from jsshybrid.io.tables.labels import fold
from jsshybrid.io.tables.table import Table
from jsshybrid.io.tables.times import Rational
from jsshybrid.problem.checker import find_violations
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.zones import wall_time

_MAX_VIOLATIONS = 100_000
_MAX_NOTICES = 5


class Settled(NamedTuple):
    """What counts in each row. Times are ticks of the instance."""

    table: Table
    times: RowTimes
    waits: Ticks
    #: Whether the start is known to be edited, and the end.
    has_new_start: Mask
    has_new_end: Mask
    #: What those starts were, and the rows whose machine is known to be edited.
    former_starts: dict[int, Rational]
    new_machines: list[int]


def settled(
    rows: Rows, instance: Instance, day_first: bool | None, purpose: Purpose = "look"
) -> Settled:
    table, is_replanned = rows.table, purpose == "replan"
    readings = read_times(table, instance, day_first)
    entries = _entries(rows, instance, is_strict=is_replanned)
    unused = [extra._replace(cells=()) for extra in _unused(table, instance)]
    if is_replanned and rows.states_waits:  # The last order that needed them has left.
        unused = [extra._replace(topic="harmless") for extra in unused]
    typed = [extra for own in rows.typed for extra in own.extras] * is_replanned
    judge([*rows.extras, *unused, *typed], table.source, instance, purpose)
    if not is_replanned:
        _mind_entries(rows, purpose)
    edits = ListEdits({}, {}, {}, {})
    if is_replanned and rows.edited is not None:
        edits = list_edits(rows, entries, readings, instance, day_first)
    elif rows.edited is None or rows.edited & {"Order", "From", "To"}:
        # Otherwise the checksums vouch for the work lists, and it is the table that was edited.
        notice_differences(_differing(dict(entries), table, readings, instance), table)
    times = _edited_times(table, readings, dict(entries), instance)
    (one, other), marks = readings, np.arange(len(table))
    is_new = one.starts != other.starts
    former = np.where(times.starts == one.starts, other.starts, one.starts)
    if edits.machines:
        cells = enumerate(table.columns["machine"])
        table = table.with_columns({"machine": [edits.machines.get(n, cell) for n, cell in cells]})
    former_starts = {
        row: former.item(row) for row in (*np.flatnonzero(is_new).tolist(), *edits.starts)
    }
    return Settled(
        table,
        edits.applied_to(times),
        _waits(table, instance, day_first),
        np.isin(marks, [*former_starts, *edits.former]),
        (one.has_end & (one.ends != other.ends)) | np.isin(marks, list(edits.ends)),
        former_starts | edits.former,
        list(edits.machines),
    )


def _mind_entries(rows: Rows, purpose: Purpose) -> None:
    """Only a replanning keeps to progress and locks, and takes up what the work lists say."""
    tables = [rows.table, *(own.table for own in rows.typed)]
    for table in tables if purpose == "start" else ():
        if reports_progress(table) or table.has("locked"):
            cause = "the plan has progress or locks, which only a replanning keeps to; give --now"
            raise InputError(cause, table.source)
    for table in tables[1:]:
        table.notice(None, "what was typed here counts only in a replanning")


def _unused(table: Table, instance: Instance) -> Iterator[Extra]:
    """The columns for rules that this shop does not have."""
    for role, is_used in (("supplier", len(instance.outside)), ("resources", instance.needs)):
        if role in table.columns and not is_used:
            cells = [cell for cell in table.columns[role] if cell != []]
            noun = "field" if table.place == "entry" else "column"
            yield from added_column(table.headers[role], cells, noun)


def _waits(table: Table, instance: Instance, day_first: bool | None) -> Ticks:
    if not table.has("wait"):
        return np.zeros(len(table), np.int64)
    cells = [cell or 0 for cell in table.columns["wait"]]
    try:
        waits = read_ticks(replace(table, columns={"start": cells}), instance.time_scale).starts
    except InputError as error:
        cause = error.cause.replace("the start", "the wait", 1)
        raise InputError(cause, error.source, error.line) from None
    todays: Ticks = waits.astype(object) * unit_ratio(table, instance, day_first)
    return todays


def _edited_times(
    table: Table, readings: Readings, copies: dict[int, Entry], instance: Instance
) -> RowTimes:
    if readings.by_dates is readings.by_numbers or not readings.is_disputed.any():
        return readings.by_dates
    evidence = _evidence(table, readings, copies, instance)
    # Without evidence: people edit the dates of a table, and programs the numbers of JSON.
    takes_dates = np.where(evidence == 0, table.place != "entry", evidence > 0)
    _notice_disputes(table, readings, takes_dates, evidence != 0, instance)
    return RowTimes._make(np.where(takes_dates, *both) for both in zip(*readings, strict=True))


def _entries(rows: Rows, instance: Instance, *, is_strict: bool) -> list[tuple[int, Entry]]:
    """Those of the work lists, each with its row of the table."""
    if not rows.work_lists:
        return []
    table, found = rows.table, []
    row_of = {own: row for row, own in enumerate(find_operations(table, instance)[0].tolist())}
    steps = set(zip(table.job_labels(), table.labels("operation", required=False), strict=True))
    is_strict &= "Order" in (rows.edited or ()) and "job" not in (rows.edited or ())
    for own, entry in by_operation(rows.work_lists, instance):
        if own != UNKNOWN and own in row_of:
            found.append((row_of[own], entry))
        elif is_strict and (str(entry.job), str(entry.step)) not in steps:
            cause = f"the plan has no job {entry.job} operation {entry.step}"
            raise InputError(f"{entry.place}: {cause}; new work goes into the plant's tables")
    return found


def _differing(
    copies: dict[int, Entry], table: Table, readings: Readings, instance: Instance
) -> list[Entry]:
    if not copies:
        return []
    machines = table.labels("machine", required=False) if table.has("machine") else None
    return [
        entry
        for row, entry in copies.items()
        if not any(entry.shows(times, row, instance) for times in readings)
        or (machines and not fold(entry.heading).endswith(fold(machines[row]).lstrip("0")))
    ]


def _evidence(
    table: Table, readings: Readings, copies: dict[int, Entry], instance: Instance
) -> IntArray:
    """Positive for a row whose dates were edited, and negative for one whose numbers were.

    The unedited reading is the one that the work list has, or else the one with fewer faults,
    or else the one that could not start any earlier, as is usual in a plan that was computed.
    """
    plants = [instance]
    absences = [resource.downtime for resource in instance.resources]
    if any(map(np.size, [*absences, *(calendar.downtime for calendar in instance.calendars)])):
        # An edit may answer downtime that was entered later, which is no fault of the old row.
        shifts = [calendar.with_downtime(()) for calendar in instance.calendars]
        present = [replace(resource, downtime=()) for resource in instance.resources]
        plants.append(instance.replace(calendars=shifts, resources=present))
    of_dates, of_numbers = (
        np.min([_fault_counts(table, plant, times) for plant in plants], axis=0)
        for times in readings
    )
    evidence: IntArray = of_dates - of_numbers
    is_open = readings.is_disputed & (evidence == 0)
    if is_open.any():
        hastened = (
            RowTimes(own.starts - is_open, own.ends, own.has_end & ~is_open) for own in readings
        )
        of_dates, of_numbers = (_fault_counts(table, instance, own) > 0 for own in hastened)
        evidence[is_open] = (of_numbers.astype(np.int64) - of_dates)[is_open]
    for row in copies.keys() & set(np.flatnonzero(readings.is_disputed).tolist()):
        has_dates, has_numbers = (copies[row].shows(times, row, instance) for times in readings)
        evidence[row] = has_numbers - has_dates or evidence[row]
    return evidence


def _fault_counts(table: Table, instance: Instance, times: RowTimes) -> IntArray:
    rows, counts = match_rows(table, instance, times), np.zeros(len(table), np.int64)
    found = itertools.islice(find_violations(rows.exact(), rows.present), _MAX_VIOLATIONS)
    for violation in itertools.chain(rows.violations, found):
        # An end that does not suit its own start says more than a clash with another row.
        weight = _MAX_VIOLATIONS if violation.kind == "duration" else 1
        own = rows.row_of[list(violation.operations)]
        counts[own[own != UNKNOWN]] += weight
    return counts


def _notice_disputes(
    table: Table, readings: Readings, takes_dates: Mask, is_told: Mask, instance: Instance
) -> None:
    def span(times: RowTimes, row: int) -> str:
        ticks = [times.starts.item(row), *[times.ends.item(row)] * bool(times.has_end[row])]
        return " to ".join(_date_text(tick, instance) for tick in ticks)

    disputed = np.flatnonzero(readings.is_disputed)
    disputed = disputed[np.argsort(is_told[disputed], kind="stable")].tolist()
    for row in disputed[:_MAX_NOTICES]:
        used, other = ("dates", "numbers") if takes_dates[row] else ("numbers", "dates")
        taken, left = readings if takes_dates[row] else readings[::-1]
        why = "which look edited" if is_told[row] else "as nothing shows which were edited"
        table.notice(
            row,
            f"the {used} say {span(taken, row)}, but the {other} {span(left, row)}; the {used} "
            f"are used, {why}. To be sure, clear the cells that are out of date",
        )
    for row in disputed[_MAX_NOTICES:][:1]:
        more = len(disputed) - _MAX_NOTICES
        table.notice(row, f"dates and numbers disagree in {more} more rows, beginning here")


def _date_text(ticks: Rational, instance: Instance) -> str:
    assert instance.origin is not None
    try:
        span = dt.timedelta(seconds=round(ticks * instance.time_scale.seconds_per_tick))
        return f"{wall_time(instance.origin, instance.time_zone, span):%Y-%m-%d %H:%M}"
    except OverflowError:
        return "a time beyond the calendar"
