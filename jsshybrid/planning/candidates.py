"""The additions that are worth a try, by the account of what the costly orders wait for."""

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from jsshybrid.arrays import IntArray
from jsshybrid.io.tables.dates import DAY
from jsshybrid.planning.capacity import Addition, Another, Overtime, Shift
from jsshybrid.problem.calendars import Calendar
from jsshybrid.problem.objectives import completions_of, job_costs
from jsshybrid.reports import planner, waiting
from jsshybrid.reports.analysis import now_of, real_machines
from jsshybrid.reports.causes import QUEUEING, Cause
from jsshybrid.reports.text import place_name, resource_name
from jsshybrid.result import Result

#: The orders whose waits are added up, the costliest first.
_MAX_ORDERS = 200
#: By how much a day grows: a machine's by a shift, and a person's by two hours.
_SHIFT, _LONGER_DAY = dt.timedelta(hours=8), dt.timedelta(hours=2)
#: A pause up to this long is a break, and no end of a day.
_BREAK = dt.timedelta(hours=2)

#: Machines that can do the same work, or one resource, by their indices among the capacities.
_Alike = tuple[int, ...]


class Candidates:
    """For each bottleneck in turn: one more of it, longer days, and work on a day off."""

    def __init__(self, plan: Result) -> None:
        self._plan, self._instance, self._now = plan, plan.instance, now_of(plan) or 0

    def __iter__(self) -> Iterator[Addition]:
        seen = set[Addition | None]([None])
        for place, alike in enumerate(self._bottlenecks()):
            found: list[Addition | None] = [Another(self._name(max(alike, key=self._work.item)))]
            team = self._with_partners(alike)
            if self._instance.origin is not None:
                found += [self._longer_days(alike), self._day_off(alike, team)]
                found += [self._day_off(alike, ())] * (place == 0)
            # A queue at a machine may be for want of the people who could run its twin.
            found += [Another(self._name(own)) for own in team if own not in alike] * (place == 0)
            yield from (own for own in found if own is not None and own not in seen)
            seen.update(found)

    def _bottlenecks(self) -> list[_Alike]:
        """An order's cost is shared out among its waits from now on."""
        instance, lost = self._instance, defaultdict[_Alike, float](float)
        costs = job_costs(instance, completions_of(instance, self._plan.schedule.ends))
        for job in np.argsort(-costs)[: min(np.count_nonzero(costs), _MAX_ORDERS)].tolist():
            waits = [own for own in waiting.waits(self._plan, job) if own.end > self._now]
            price = costs.item(job) / max(sum(own.ticks for own in waits), 1)
            for wait in waits:
                if wait.demand is not None:
                    for own in (people := wait.demand.resources):
                        lost[instance.machine_count + own,] += price * wait.ticks / len(people)
                elif wait.cause in (*QUEUEING, Cause.OFF_SHIFT) and wait.machine in self._centres:
                    lost[self._centres[wait.machine]] += price * wait.ticks
        return sorted(lost, key=lambda alike: -lost[alike])

    @cached_property
    def _centres(self) -> dict[int, _Alike]:
        modes, alike = self._instance.modes, defaultdict[bytes, list[int]](list)
        for machine in np.flatnonzero(real_machines(self._instance)).tolist():
            alike[modes.operations[modes.machines == machine].tobytes()].append(machine)
        return {machine: tuple(own) for own in alike.values() for machine in own}

    @cached_property
    def _work(self) -> IntArray:
        return planner.utilisation(self._plan.schedule).work

    def _longer_days(self, alike: _Alike) -> Shift | None:
        """Those of them with the shortest day go on, wherever it ends at its usual time."""
        usual = {}
        for index in alike:
            days = self._days(index)
            for (length, time), _ in Counter((e - b, e.time()) for b, e in days).most_common(1):
                names = {end.weekday(): f"{end:%a}" for _, end in days if end.time() == time}
                usual[index] = length, time, ", ".join(names[day] for day in sorted(names))
        if not usual or (shortest := min(usual.values()))[0] >= DAY:
            return None
        length, time, weekdays = shortest
        more = min(_SHIFT if alike[0] < self._instance.machine_count else _LONGER_DAY, DAY - length)
        until = (dt.datetime.combine(dt.date.min, time) + more).time()
        who = tuple(self._name(own) for own in usual if usual[own] == shortest)
        return Shift(weekdays.replace("Mon, Tue, Wed, Thu, Fri", "Mon-Fri"), time, until, who)

    def _day_off(self, alike: _Alike, who: _Alike) -> Overtime | None:
        """One shift from their usual hour, on the next day of the week on which they rest."""
        if not (days := self._days(alike[0])):
            return None
        now, worked = self._instance.moment_at(self._now), {begin.weekday() for begin, _ in days}
        if max(end - begin for begin, end in days) >= DAY:  # They work through several days.
            worked |= {(b + n * DAY).weekday() for b, e in days for n in range((e - b).days + 1)}
        opens = Counter(begin.time() for begin, _ in days).most_common(1)[0][0]
        for begin in (dt.datetime.combine(now + count * DAY, opens) for count in range(8)):
            if begin >= now and begin.weekday() not in worked:
                return Overtime(begin, begin + _SHIFT, tuple(map(self._name, who)))
        return None

    def _with_partners(self, alike: _Alike) -> _Alike:
        """Machines need the people who work most at them, and a person needs a machine."""
        instance, schedule = self._instance, self._plan.schedule
        usage, count = schedule.usage.only(schedule.usage.ends > self._now), instance.machine_count
        columns = (usage.posts, usage.resources, schedule.machines[usage.operations])
        spent = defaultdict[object, Counter[int]](Counter)
        for post, own, machine, time in np.column_stack(
            (*columns, usage.ends - usage.begins)
        ).tolist():
            if machine in alike and instance.resources[own].shifts is not None:
                spent[instance.posts[post].need.any][count + own] += time
            elif count + own in alike and machine in self._centres:
                spent[None][machine] += time
        return tuple(sorted({*alike, *(own.most_common(1)[0][0] for own in spent.values())}))

    def _days(self, index: int) -> list[tuple[dt.datetime, dt.datetime]]:
        """From when to when it usually works in the next two weeks."""
        instance, hours = self._instance, self._hours(index)
        if hours is None or not (time := hours.with_downtime(()).working_time).period:
            return []
        now, days = instance.moment_at(self._now), list[tuple[dt.datetime, dt.datetime]]()
        for ticks in time.stretches_until(int(instance.ticks_at(now + 15 * DAY))).tolist():
            begin, end = map(instance.moment_at, ticks)
            if days and begin - days[-1][1] <= _BREAK:
                begin = days.pop()[0]
            days.append((begin, end))
        return [(begin, end) for begin, end in days[:-1] if begin > now]

    def _hours(self, index: int) -> Calendar | None:
        instance = self._instance
        if index < instance.machine_count:
            return next((own for own in instance.calendars if index in own.machines), None)
        return next(
            iter(instance.resources[index - instance.machine_count].calendars.values()), None
        )

    def _name(self, index: int) -> str:
        """A bare number might be a machine's or a resource's."""
        if index < (count := self._instance.machine_count):
            return place_name(self._instance, index)
        return resource_name(self._instance, index - count)
