"""Calendars as a chart shows them: work in pieces between its pauses, and the time off."""

from collections.abc import Callable
from itertools import groupby
from typing import NamedTuple

import numpy as np

from jsshybrid.arrays import IntArray, groups_of, ranges_of, totals_by
from jsshybrid.problem.calendars import Calendar, WorkingTime
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.schedule import Schedule
from jsshybrid.reports import style


class Pieces(NamedTuple):
    """Stretches of time, in ticks, each of one operation. An operation's stand together."""

    operations: IntArray
    begins: IntArray
    ends: IntArray

    def of(self, operations: IntArray) -> "Pieces":
        kept = np.isin(self.operations, operations)
        return Pieces(*(column[kept] for column in self))


def split_at_pauses(schedule: Schedule, whole: Pieces) -> Pieces:
    """The parts in which the machines work. They stay whole if there are too many to see."""
    instance = schedule.instance
    if not instance.calendars or not len(whole.operations):
        return whole
    parts = []
    for calendar, own in groups_of(instance.calendar_of[schedule.machines[whole.operations]]):
        pieces = Pieces(*(column[own] for column in whole))
        parts.append(_split(pieces, instance.working_times[calendar]))
    columns = np.concatenate(parts, axis=1)
    return Pieces(*columns[:, np.argsort(columns[0], kind="stable")])


def _split(whole: Pieces, time: WorkingTime) -> Pieces:
    end = int(whole.ends.max())
    if time.count_until(end) > style.MAX_SHADES:
        return whole
    opens, closes = time.stretches_until(end).T
    # Only the gaps strictly inside count, so that a plan that breaks the calendar shows as it is.
    firsts = np.searchsorted(closes, whole.begins, side="right")
    pauses = (np.searchsorted(opens, whole.ends) - firsts - 1).clip(0)
    operations, begins, ends = (np.repeat(column, pauses + 1) for column in whole)
    resumed = np.flatnonzero(np.diff(operations) == 0) + 1
    before = ranges_of(firsts, pauses)
    ends[resumed - 1], begins[resumed] = closes[before], opens[before + 1]
    return Pieces(operations, begins, ends)


def shifts_of(calendar: Calendar) -> Calendar:
    return calendar.with_downtime(())


def downtime_of(calendar: Calendar) -> Calendar:
    return Calendar([], downtime=calendar.downtime)


def time_off(
    instance: Instance, machines: IntArray, end: int, part_of: Callable[[Calendar], Calendar]
) -> IntArray:
    """(first row, last row, begin, end), with a row for each of these machines.

    `part_of` gives the part of a calendar that counts. Empty if there would be too many to see.
    """
    nothing = np.empty((0, 4), np.int64)
    if not instance.calendars:
        return nothing
    calendars = [*instance.calendars, Calendar([])]
    indices = instance.calendar_of[machines].tolist()
    times = {index: part_of(calendars[index]).working_time for index in set(indices)}
    runs = [(index, len(list(run))) for index, run in groupby(indices)]
    if sum(times[index].count_until(end) for index, _ in runs) > style.MAX_SHADES:
        return nothing
    boxes, first = [], 0
    for index, count in runs:
        boxes.append(across(first, count, gaps_between(times[index].stretches_until(end), end)))
        first += count
    return np.concatenate(boxes)


def off_for_most(boxes: IntArray, row_count: int) -> IntArray:
    """The (begin, end) of the times at which such boxes cover more than half of the rows."""
    firsts, lasts, begins, ends = boxes.T
    times, places = np.unique(np.append(begins, ends), return_inverse=True)
    rows = lasts - firsts + 1
    is_off = 2 * totals_by(places, np.append(rows, -rows), len(times)).cumsum() > row_count
    edges: IntArray = times[np.diff(is_off, prepend=False)]
    return edges.reshape(-1, 2)


def gaps_between(stretches: IntArray, end: int) -> IntArray:
    """What these stretches, which may overlap, leave free between 0 and the end."""
    opens, closes = stretches[np.argsort(stretches[:, 0])].clip(0, end).T
    gaps = np.column_stack((np.append(0, np.maximum.accumulate(closes)), np.append(opens, end)))
    return gaps[gaps[:, 0] < gaps[:, 1]]


def across(first: int, count: int, stretches: IntArray) -> IntArray:
    return np.column_stack((np.tile([first, first + count - 1], (len(stretches), 1)), stretches))
