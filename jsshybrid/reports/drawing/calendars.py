"""Calendars as a chart shows them: the time off."""

from collections.abc import Callable, Sequence
from itertools import groupby

import numpy as np

from jsshybrid.arrays import IntArray, totals_by
from jsshybrid.problem.calendars import Calendar
from jsshybrid.problem.instance import Instance
from jsshybrid.reports import style

_ROUND_THE_CLOCK = Calendar(())


def shifts_of(calendar: Calendar) -> Calendar:
    return calendar.with_downtime(())


def downtime_of(calendar: Calendar) -> Calendar:
    return Calendar([], downtime=calendar.downtime)


PARTS = (shifts_of, downtime_of)


def of_machines(instance: Instance, machines: IntArray) -> list[Calendar]:
    calendars = [*instance.calendars, _ROUND_THE_CLOCK]
    return [calendars[index] for index in instance.calendar_of[machines].tolist()]


def time_off(
    calendars: Sequence[Calendar], end: int, part_of: Callable[[Calendar], Calendar]
) -> IntArray:
    """(first row, last row, begin, end), with a row for each of these calendars.

    `part_of` gives the part of a calendar that counts. Empty if there would be too many to see.
    """
    boxes, first = [np.empty((0, 4), np.int64)], 0
    times = {calendar: part_of(calendar).working_time for calendar in set(calendars)}
    runs = [(time, len(list(run))) for time, run in groupby(map(times.__getitem__, calendars))]
    if sum(time.count_until(end) for time, _ in runs) > style.MAX_SHADES:
        return boxes[0]
    for time, count in runs:
        boxes.append(across(first, count, gaps_between(time.stretches_until(end), end)))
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
