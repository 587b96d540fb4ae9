"""Each machine's calendar, from its shifts and its stops."""

import datetime as dt
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from jsshybrid.io import inquiry
from jsshybrid.io.planner import intervals
from jsshybrid.io.planner.downtime import OPEN_END, Interval, Stop, passing
from jsshybrid.io.planner.shifts import Period, Rota
from jsshybrid.io.planner.timeline import Timeline
from jsshybrid.io.planner.weekdays import WEEK
from jsshybrid.io.tables import dates
from jsshybrid.io.tables.dates import DAY
from jsshybrid.io.tables.times import Rational
from jsshybrid.io.tables.vocabulary import DAY_NAMES
from jsshybrid.notices import notify
from jsshybrid.problem.calendars import Calendar
from jsshybrid.problem.labels import Label
from jsshybrid.problem.resources import Resource


class Hours(NamedTuple):
    """A `Calendar` in the tables' unit. Without shifts it has no period."""

    period: Rational | None
    shifts: tuple[Interval, ...]
    downtime: tuple[Interval, ...]
    overtime: tuple[Interval, ...] = ()

    def times(self) -> Iterator[Rational]:
        yield self.period or 0
        yield from (
            time
            for own in (self.shifts, self.downtime, self.overtime)
            for pair in own
            for time in pair
        )

    def calendar(self, machines: Iterable[int], ticks: Callable[[Rational], int]) -> Calendar:
        shifts, downtime, overtime = ([(ticks(a), ticks(b)) for a, b in own] for own in self[1:])
        if self.period is None:
            return Calendar(machines, downtime=downtime)
        return Calendar(
            machines, period=ticks(self.period), shifts=shifts, downtime=downtime, overtime=overtime
        )

    def resource(self, label: Label, capacity: int, ticks: Callable[[Rational], int]) -> Resource:
        shifts, downtime, overtime = ([(ticks(a), ticks(b)) for a, b in own] for own in self[1:])
        return Resource(
            label,
            capacity=capacity,
            period=None if self.period is None else ticks(self.period),
            shifts=None if self.period is None else shifts,
            downtime=downtime,
            overtime=overtime,
        )


def read_calendars(
    machines: Sequence[str], rotas: dict[str, Rota], stops: list[Stop], timeline: Timeline
) -> dict[Hours, list[int]]:
    """The machines that share each calendar."""
    stops_of: dict[str, list[Stop]] = {}
    for stop in stops:
        for machine in stop.machines:
            stops_of.setdefault(machine, []).append(stop)
    calendars: dict[Hours, list[int]] = {}
    for index, machine in enumerate(machines):
        if machine in rotas or machine in stops_of:
            hours = hours_of(rotas.get(machine), stops_of.get(machine, []), timeline)
            if hours.period or hours.downtime:
                calendars.setdefault(hours, []).append(index)
    return calendars


def working_week(rotas: Iterable[Rota], what: str) -> Rota:
    """The whole days on which most of these work."""
    weeks = Counter(
        tuple(day for day, length in enumerate(lengths) if 2 * length >= max(lengths))
        for lengths in (rota.day_lengths() for rota in rotas)
        if any(lengths)
    )
    days = weeks.most_common(1)[0][0] if weeks else tuple(range(5))
    names = ", ".join(DAY_NAMES[day][:3].title() for day in days)
    notify(inquiry.current().source, f"for {what}, the working days are {names}, less holidays")
    return Rota([[(dt.timedelta(), DAY)] * (day in days) for day in range(7)])


def holidays_among(stops: list[Stop], timeline: Timeline) -> list[Stop]:
    return [stop for stop in stops if stop.is_of_all and _lasts_a_day(*stop.interval, timeline)]


def working_days(rotas: Iterable[Rota], stops: list[Stop], timeline: Timeline) -> Hours:
    """Those on which a wait passes."""
    return hours_of(working_week(rotas, "waits"), holidays_among(stops, timeline), timeline)


def roster_end(rota: Rota, timeline: Timeline) -> Rational | None:
    """When a machine that works on single dates alone has its last shift behind it."""
    return (
        None if any(rota.weekly) or not rota.added else max(timeline.at(rota.added[-1][1]) or 0, 0)
    )


def _lasts_a_day(begin: Rational, end: Rational, timeline: Timeline) -> bool:
    """The day on which summer time begins is short."""
    has_change = any(begin <= time <= end for time, _ in timeline.clock.changes)
    return end - begin >= timeline.span(DAY - dt.timedelta(hours=has_change))


def hours_of(rota: Rota | None, stops: list[Stop], timeline: Timeline) -> Hours:
    downtime = [stop.interval for stop in stops if not stop.is_weekly]
    weekly = [stop.interval for stop in stops if stop.is_weekly]
    if rota is None and not weekly:
        return Hours(None, (), _not_past(downtime))
    # From here on, times are those that the wall clock shows.
    wall, period, closed = timeline.wall, timeline.span(WEEK), list[Interval]()
    shifts, overtime = list[Interval]([(0, period)]), list[Interval]()
    if rota is not None:
        shifts, overtime = _week_from_origin(rota, wall), _times(rota.added, wall)
        closed += _times(rota.dropped, wall)
        if (end := roster_end(rota, wall)) is not None:
            shifts = _folded(overtime, period)
            closed += intervals.without(_laid_out(shifts, period, end), overtime)
            closed.append((end, end + timeline.span(OPEN_END)))
    if weekly:
        # Before its first time, and on added dates, a weekly stop is laid out date by date.
        calm = max(*(begin for begin, _ in weekly), *(end for _, end in overtime), 0)
        stopped = [own for first in weekly for own in _laid_out([first], period, calm)]
        overtime = intervals.without([*overtime, *_laid_out(shifts, period, calm)], stopped)
        shifts = intervals.without(shifts, _folded(weekly, period))
        overtime = intervals.common(overtime, [(0, calm)])
    overtime = intervals.without(
        overtime, _laid_out(shifts, period, max((end for _, end in overtime), default=0))
    )
    downtime, overtime = downtime + passing(closed, timeline), passing(overtime, timeline)
    if shifts == [(0, period)]:
        return Hours(None, (), _not_past(downtime))
    return Hours(period, tuple(shifts), _not_past(downtime), _not_past(overtime))


def _week_from_origin(rota: Rota, timeline: Timeline) -> list[Interval]:
    """The week turned so that it begins at time 0."""
    origin = timeline.moment_at(0)
    turn = origin.weekday() * DAY + dates.since_midnight(origin.time())
    week = [
        (timeline.span(day * DAY + begin - turn), timeline.span(day * DAY + end - turn))
        for day, own in enumerate(rota.weekly)
        for begin, end in own
    ]
    return _folded(week, timeline.span(WEEK))


def _times(periods: list[Period], timeline: Timeline) -> list[Interval]:
    return [(timeline.at(begin) or 0, timeline.at(end) or 0) for begin, end in periods]


def _folded(found: list[Interval], period: Rational) -> list[Interval]:
    """Into one period."""
    parts: list[Interval] = []
    for begin, end in found:
        opens, closes = begin % period, begin % period + min(end - begin, period)
        parts += [(opens, min(closes, period)), (0, closes - period)]
    return intervals.merged(part for part in parts if part[0] < part[1])


def _laid_out(found: list[Interval], period: Rational, until: Rational) -> list[Interval]:
    """Each of them again and again, for as long as it begins before `until`."""
    return [
        (begin + count * period, end + count * period)
        for begin, end in found
        for count in range(max(-end // period, 0), -((begin - until) // period))
    ]


def _not_past(found: list[Interval]) -> tuple[Interval, ...]:
    """One that began earlier keeps its begin, as a replanning must know what it held up."""
    return tuple(intervals.merged((begin, end) for begin, end in found if end > 0))
