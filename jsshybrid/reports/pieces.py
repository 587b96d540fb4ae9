"""Work and changeovers in pieces, between the pauses of their machines and their people."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from jsshybrid.arrays import IntArray, groups_of, ranges_of
from jsshybrid.problem.calendars import ALWAYS, WorkingTime
from jsshybrid.problem.schedule import Schedule
from jsshybrid.reports import style
from jsshybrid.reports.analysis import changeover_spans, changeover_times, has_hours_of_people


class Pieces(NamedTuple):
    """Stretches of time, in ticks, each of one operation. An operation's stand together."""

    operations: IntArray
    begins: IntArray
    ends: IntArray

    def of(self, operations: IntArray) -> "Pieces":
        kept = np.isin(self.operations, operations)
        return Pieces(*(column[kept] for column in self))

    def pauses(self) -> "Pieces":
        resumed = np.flatnonzero(np.diff(self.operations) == 0) + 1
        return Pieces(self.operations[resumed], self.ends[resumed - 1], self.begins[resumed])


def work_pieces(schedule: Schedule) -> Pieces:
    instance, starts, ends = schedule.instance, schedule.starts, schedule.ends
    if has_hours_of_people(instance):
        return _joined(schedule, _phases(schedule))
    busy = np.flatnonzero(schedule.durations)
    if not instance.calendars:
        return Pieces(busy, starts[busy], ends[busy])
    hours = (
        (instance.working_times[calendar], busy[own])
        for calendar, own in groups_of(instance.calendar_of[schedule.machines[busy]])
    )
    return _joined(schedule, ((time, Pieces(own, starts[own], ends[own])) for time, own in hours))


def changeover_pieces(schedule: Schedule) -> Pieces:
    """Each belongs to the operation that it comes before."""
    begins, ends = changeover_spans(schedule)
    hours = schedule.staffing.changeover_hours(np.flatnonzero(changeover_times(schedule)))
    return _joined(schedule, ((time, Pieces(own, begins[own], ends[own])) for time, own in hours))


def _phases(schedule: Schedule) -> Iterable[tuple[WorkingTime, Pieces]]:
    """An operation begins and ends when it is shown to, even if that breaks a rule."""
    for time, own, done, until, begins, ends in schedule.phases:
        last = schedule.ends[own]
        begins = np.where(done > 0, time.time_of(time.work_before(begins)), begins)
        ends = np.where(until < schedule.durations[own], np.minimum(ends, last), last)
        yield time, Pieces(own, begins, ends).of(own[begins < ends])


def _joined(schedule: Schedule, spans: Iterable[tuple[WorkingTime, Pieces]]) -> Pieces:
    """They stay whole if there are too many to see, unless people's work lists have them anyway."""
    parts, is_exact = [np.empty((3, 0), np.int64)], has_hours_of_people(schedule.instance)
    for time, whole in spans:
        is_few = is_exact or time.count_until(int(whole.ends.max(initial=0))) <= style.MAX_SHADES
        parts.append(np.array(_split(whole, time if is_few else ALWAYS)))
    operations, begins, ends = columns = np.concatenate(parts, axis=1)
    operations, begins, ends = columns[:, np.lexsort((begins, operations))]
    is_first = np.ones(len(operations), np.bool_)
    is_first[1:] = (np.diff(operations) > 0) | (begins[1:] > ends[:-1])
    return Pieces(operations[is_first], begins[is_first], ends[np.roll(is_first, -1)])


def _split(whole: Pieces, time: WorkingTime) -> Pieces:
    opens, closes = time.stretches_until(int(whole.ends.max(initial=0))).T
    # Only the gaps strictly inside count, so that a plan that breaks the calendar shows as it is.
    firsts = np.searchsorted(closes, whole.begins, side="right")
    pauses = (np.searchsorted(opens, whole.ends) - firsts - 1).clip(0)
    operations, begins, ends = (np.repeat(column, pauses + 1) for column in whole)
    resumed = np.flatnonzero(np.diff(operations) == 0) + 1
    before = ranges_of(firsts, pauses)
    ends[resumed - 1], begins[resumed] = closes[before], opens[before + 1]
    return Pieces(operations, begins, ends)
