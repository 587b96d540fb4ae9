"""Calendars as the rows of a table of shifts."""

import datetime as dt
import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from jsshybrid.errors import InputError
from jsshybrid.io.planner.weekdays import WEEK
from jsshybrid.io.tables.dates import DAY
from jsshybrid.problem.calendars import Calendar, merged
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.timescale import SECONDS_IN

_DAY_NAMES = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


class Shifts:
    """The table grows as calendars are named. Those with the same hours share a shift."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._names: dict[tuple[Sequence[object], ...], str] = {}

    def named(self, calendar: Calendar | None) -> str:
        """The cell that lists its shifts. It is blank for work round the clock."""
        if calendar is None or calendar.shifts is None:
            return ""
        parts = {"Calendar": weekly_rows, "Overtime": dated_rows}
        hours = ((word, tuple(rows(self._instance, calendar))) for word, rows in parts.items())
        return ", ".join(
            self._names.setdefault(own, f"{word} {len(self._names) + 1}")
            for word, own in hours
            if own
        )

    def rows(self) -> list[Sequence[object]]:
        return [(name, *row) for rows, name in self._names.items() for row in rows]


def weekly_rows(instance: Instance, calendar: Calendar) -> Iterator[tuple[str, dt.time, object]]:
    """The days, from and to of a calendar's shifts."""
    tick = instance.time_scale.seconds_per_tick
    if instance.origin is None:
        raise InputError("it has shifts, but no date for time 0 (--begin gives one)")
    if calendar.shifts is None or calendar.period is None or not len(merged(calendar.shifts)):
        raise InputError("it has a machine or a person that never works")
    repeats, rest = divmod(WEEK.days * SECONDS_IN["d"], calendar.period * tick)
    if (
        rest
        or (calendar.shifts * tick.numerator % tick.denominator).any()
        or repeats > WEEK.days * 24
    ):
        raise InputError("it has shifts that do not repeat every week, to the second")
    week = merged(np.concatenate([calendar.shifts + n * calendar.period for n in range(repeats)]))
    # Shifts are on the wall clock, also in a first week in which that changes.
    stretches = [
        [instance.origin + dt.timedelta(seconds=round(time * tick)) for time in stretch]
        for stretch in week.tolist()
    ]
    if len(stretches) > 1 and stretches[-1][1] - WEEK == stretches[0][0]:
        _, end = stretches.pop(0)
        stretches[-1][1] = end + WEEK
    days: dict[tuple[dt.time, dt.time], list[int]] = {}
    for begin, end in stretches:
        for day in range(-((begin - end) // DAY)):
            opens = begin + day * DAY
            days.setdefault((opens.time(), min(opens + DAY, end).time()), []).append(
                opens.weekday()
            )
    return (
        (_day_list(own), a, b if b != dt.time() else "24:00")
        for (a, b), own in sorted(days.items())
    )


def dated_rows(instance: Instance, calendar: Calendar) -> Iterator[tuple[dt.date, dt.time, object]]:
    """A row for each date."""
    for stretch in merged(calendar.overtime.clip(0)).tolist():
        begin, end = map(instance.moment_at, stretch)
        while begin < end:
            midnight = dt.datetime.combine(begin.date() + DAY, dt.time())
            yield begin.date(), begin.time(), end.time() if end < midnight else "24:00"
            begin = midnight


def _day_list(days: list[int]) -> str:
    runs = itertools.groupby(enumerate(sorted(days)), key=lambda pair: pair[1] - pair[0])
    names = ([_DAY_NAMES[day] for _, day in run] for _, run in runs)
    return ", ".join("-".join(dict.fromkeys((run[0], run[-1]))) for run in names)
