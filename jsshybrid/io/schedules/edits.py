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
from jsshybrid.io.schedules.matching import match_rows
from jsshybrid.io.schedules.sources import Rows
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

    times: RowTimes
    waits: Ticks
    #: Whether the dates and numbers show that the start was edited, and the end.
    has_new_start: Mask
    has_new_end: Mask


def settled(
    rows: Rows, instance: Instance, day_first: bool | None, purpose: Purpose = "look"
) -> Settled:
    table = rows.table
    readings = read_times(table, instance, day_first)
    copies = _copies(rows, instance)
    # Where the checksums vouch for the work lists, they differ because the table was edited.
    is_vouched = rows.edited_lists is not None and not rows.edited_lists
    differing = [] if is_vouched else _differing(copies, table, readings, instance)
    is_lost = differing and purpose == "replan"
    lost_edits = (rows.edited_lists or ()) if is_lost else ()
    judge([*rows.extras, *_unused(table, instance), *lost_edits], table.source, instance, purpose)
    notice_differences(differing, table)
    one, other = readings
    return Settled(
        _edited_times(table, readings, copies, instance),
        _waits(table, instance, day_first),
        one.starts != other.starts,
        one.has_end & (one.ends != other.ends),
    )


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


def _copies(rows: Rows, instance: Instance) -> dict[int, Entry]:
    """Each row's entry in the work lists."""
    if not rows.work_lists:
        return {}
    entries = by_operation(rows.work_lists, instance)
    operations = find_operations(rows.table, instance)[0].tolist()
    return {row: entries[own] for row, own in enumerate(operations) if own in entries}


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
    if any(len(calendar.downtime) for calendar in instance.calendars):
        # An edit may answer downtime that was entered later, which is no fault of the old row.
        shifts = [calendar.with_downtime(()) for calendar in instance.calendars]
        plants.append(instance.replace(calendars=shifts))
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
