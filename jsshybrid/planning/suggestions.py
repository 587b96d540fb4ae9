"""`suggest`: the additions of capacity that would save the most.

The account of why orders wait names the candidates, and replanning with each tells its gain.
"""

import datetime as dt
import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

import numpy as np

from jsshybrid.arrays import IntArray
from jsshybrid.engine.budget import Budget
from jsshybrid.errors import InputError, NoScheduleError
from jsshybrid.io.schedules.moments import Moment, Span
from jsshybrid.io.schedules.sources import ScheduleSource
from jsshybrid.io.tables.dates import DAY
from jsshybrid.planning.capacity import Addition, Another, Overtime, Shift
from jsshybrid.planning.course import Course
from jsshybrid.planning.what_if import RUNS, Trial, WhatIf
from jsshybrid.problem.calendars import WorkingTime
from jsshybrid.problem.instance import Instance, require_instance
from jsshybrid.problem.objectives import completions_of, job_costs
from jsshybrid.problem.resources import check_whole
from jsshybrid.reports import planner, waiting
from jsshybrid.reports.analysis import now_of, real_machines
from jsshybrid.reports.causes import Cause
from jsshybrid.result import Result

DEFAULT_SECONDS = 60.0

#: For each suggestion that is asked for.
_CANDIDATES = 4
#: The orders whose waits are added up, the costliest first.
_MAX_ORDERS = 200
_OF_THE_MACHINE = (
    *(Cause.MACHINE, Cause.CHANGEOVER, Cause.OTHER_CHANGEOVERS, Cause.RESERVED, Cause.BLOCKED),
    *(Cause.OFF_SHIFT, Cause.DOWNTIME, Cause.UNBROKEN),
)
#: By how much a day grows: a machine's by a shift, and a person's by two hours.
_SHIFT, _LONGER_DAY = dt.timedelta(hours=8), dt.timedelta(hours=2)


def suggest(
    instance: Instance,
    plan: "ScheduleSource | None" = None,
    now: Moment | None = None,
    *,
    count: int = 3,
    freeze: Span | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    workers: int | None = None,
    seed: int = 0,
    stop: threading.Event | None = None,
    objective: str | None = None,
    day_first: bool | None = None,
) -> list[WhatIf]:
    """Up to `count` single additions that lower the plan's value, the greatest gain first.

    Each is a `what_if` of its own, so their gains do not add up. The time limit is 60 s by default.
    """
    require_instance(instance, "suggest")
    check_whole(count, "the number of suggestions", 1, 100)
    limit = DEFAULT_SECONDS if time_limit is None and iterations is None else time_limit
    budget = Budget.of(limit, iterations, workers, seed)
    course = Course.of(instance, plan, now, freeze, day_first, objective, budget, stop)
    share, without = 1 / (RUNS + count * (_CANDIDATES + RUNS - 1)), Trial(course, instance, ())
    for _ in range(RUNS):
        without.run(share)
    trials = list(islice(_tried(course, instance, without.best, share), count * _CANDIDATES))
    trials = sorted(trials, key=lambda trial: trial.best.value)[:count]
    for trial in trials * (RUNS - 1):
        trial.run(share)
    found = (trial.against(without) for trial in trials)
    return sorted((own for own in found if own.gain > 0), key=lambda own: -own.gain)


def _tried(course: Course, plant: Instance, plan: Result, share: float) -> Iterator[Trial]:
    for addition in _Candidates(plan):
        if course.stop.is_set():
            return
        with suppress(InputError, NoScheduleError):  # It adds no time, or upsets a fixed start.
            trial = Trial(course, plant, (addition,))
            trial.run(share)
            yield trial


class _Candidates:
    """Machines and resources go by their index among the capacities."""

    def __init__(self, plan: Result) -> None:
        self._plan, self._instance, self._now = plan, plan.instance, now_of(plan) or 0

    def __iter__(self) -> Iterator[Addition]:
        instance, seen = self._instance, set[Addition]()
        for place, alike in enumerate(self._bottlenecks()):
            found: list[Addition | None] = [Another(self._name(alike[0]))]
            if instance.origin is not None:
                found += [self._longer_days(alike), self._day_off(alike)]
                found += [self._day_off(alike, for_all=True)] * (place == 0)
            yield from (own for own in found if own is not None and own not in seen)
            seen.update(filter(None, found))

    def _bottlenecks(self) -> Iterator[list[int]]:
        """What the costly orders wait for longest. Machines that do the same work count as one."""
        instance, lost = self._instance, Counter[tuple[int, ...]]()
        costs = job_costs(instance, completions_of(instance, self._plan.schedule.ends))
        centres: dict[bytes, list[int]] = {}
        for machine in np.flatnonzero(real_machines(instance)).tolist():
            work = instance.modes.operations[instance.modes.machines == machine]
            centres.setdefault(work.tobytes(), []).append(machine)
        centre_of = {machine: tuple(own) for own in centres.values() for machine in own}
        for job in np.argsort(-costs)[: min(np.count_nonzero(costs), _MAX_ORDERS)].tolist():
            waits = [own for own in waiting.waits(self._plan, job) if own.end > self._now]
            price = costs.item(job) / max(sum(own.ticks for own in waits), 1)
            for wait in waits:
                if wait.demand is not None:
                    for own in wait.demand.resources:
                        lost[instance.machine_count + own,] += round(price * wait.ticks)
                elif wait.cause in _OF_THE_MACHINE and wait.machine in centre_of:
                    lost[centre_of[wait.machine]] += round(price * wait.ticks)
        for alike, _ in lost.most_common():
            yield sorted(alike, key=lambda own: -self._busy[own])

    @property
    def _busy(self) -> IntArray:
        return planner.utilisation(self._plan.schedule).work

    def _longer_days(self, alike: list[int]) -> Shift | None:
        """Those of them that stop first go on, on the days on which they mostly stop then."""
        ends: dict[int, tuple[dt.timedelta, dt.time, list[str]]] = {}
        for index in alike:
            days = self._days(index)[:7]
            week = [(begin, end) for begin, end in days if begin < days[0][0] + 7 * DAY]
            if week:
                ((time, length), _), *_ = Counter((e.time(), e - b) for b, e in week).most_common()
                ends[index] = (
                    length,
                    time,
                    [
                        f"{e:%a}"
                        for _, e in sorted(week, key=lambda d: d[1].weekday())
                        if e.time() == time
                    ],
                )
        if not ends:
            return None
        length, time, names = shortest = min(ends.values())
        more = min(_SHIFT if alike[0] < self._instance.machine_count else _LONGER_DAY, DAY - length)
        who = tuple(self._name(own) for own in sorted(ends) if ends[own] == shortest)
        days_text = {"Mon, Tue, Wed, Thu, Fri": "Mon-Fri"}.get(text := ", ".join(names), text)
        until = (dt.datetime.combine(dt.date.min, time) + more).time()
        return Shift(days_text, time, until, who) if more > dt.timedelta() else None

    def _day_off(self, alike: list[int], *, for_all: bool = False) -> Overtime | None:
        """One shift on the next day on which they do not work, with whom they need."""
        instance, days = self._instance, self._days(alike[0])
        worked, now = {begin.date() for begin, _ in days}, instance.moment_at(self._now)
        if not days:
            return None
        opens = Counter(begin.time() for begin, _ in days).most_common()[0][0]
        for day in (now.date() + count * DAY for count in range(8)):
            begin = dt.datetime.combine(day, opens)
            is_free = day not in worked and day.weekday() not in {own.weekday() for own in worked}
            if is_free and begin >= now:
                who = () if for_all else tuple(map(self._name, self._with_partners(alike)))
                return Overtime(begin, begin + _SHIFT, who)
        return None

    def _with_partners(self, alike: list[int]) -> list[int]:
        """For machines the people who work most at them, and for a person the machine."""
        instance, schedule = self._instance, self._plan.schedule
        usage, count = schedule.usage, instance.machine_count
        usage = usage.only(usage.ends > self._now)
        machines, times = schedule.machines[usage.operations], usage.ends - usage.begins
        if alike[0] >= count:
            is_own = (usage.resources == alike[0] - count) & real_machines(instance)[machines]
            spent = np.bincount(machines[is_own], times[is_own])
            return (
                [*alike, *np.argsort(-spent)[: instance.resources[alike[0] - count].most].tolist()]
                if is_own.any()
                else alike
            )
        spent_by = dict[tuple[int, ...], Counter[int]]()
        for post, resource, machine, time in zip(
            *(own.tolist() for own in (usage.posts, usage.resources, machines, times)), strict=True
        ):
            if machine in alike and instance.resources[resource].shifts is not None:
                spent_by.setdefault(tuple(instance.posts[post].need.any), Counter())[resource] += (
                    time
                )
        people = {count + own.most_common()[0][0] for own in spent_by.values()}
        return [*sorted(alike), *sorted(people)]

    def _days(self, index: int) -> list[tuple[dt.datetime, dt.datetime]]:
        """Its usual days of work in the next two weeks, without their breaks."""
        instance, time = self._instance, self._usual_hours(index)
        if time is None or not time.period:
            return []
        today = instance.moment_at(self._now).replace(hour=0, minute=0, second=0)
        days: list[tuple[dt.datetime, dt.datetime]] = []
        for ticks in time.stretches_until(int(instance.ticks_at(today + 16 * DAY))).tolist():
            begin, end = map(instance.moment_at, ticks)
            is_break = bool(days) and begin - days[-1][1] <= _LONGER_DAY
            days[len(days) - is_break :] = [(days[-1][0] if is_break else begin, end)]
        return [(b, e) for b, e in days[:-1] if b >= today + DAY]

    def _usual_hours(self, index: int) -> WorkingTime | None:
        instance = self._instance
        if index >= instance.machine_count:
            every = list(instance.resources[index - instance.machine_count].calendars.values())
        else:
            every = [own for own in instance.calendars if index in own.machines]
        return every[0].with_downtime(()).working_time if every else None

    def _name(self, index: int) -> str:
        """A bare number might be a machine's or a resource's."""
        label = planner.capacity_label(self._instance, index)
        return label if isinstance(label, str) else f"machine {label}"
