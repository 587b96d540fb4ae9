"""When begun steps could work, with their machines and people, even before time 0."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cache, reduce
from typing import NamedTuple

import numpy as np

from jsshybrid.arrays import IntArray
from jsshybrid.problem.calendars import ALWAYS, FOREVER, Calendar, WorkingTime, merged
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.overlays import Overlay, both
from jsshybrid.problem.schedule import Schedule
from jsshybrid.problem.zones import Clock


class Gate(NamedTuple):
    """For its first `reach` ticks, work goes on only while these resources have `amount` there."""

    reach: int
    resources: tuple[int, ...]
    amount: int
    #: If any, only these of them count before now: nobody took over whom the plan does not name.
    named: tuple[int, ...] = ()


class Demand(NamedTuple):
    """All on whose hours a step depends."""

    #: The index of its machine's, or -1.
    calendar: int
    gates: tuple[Gate, ...] = ()


def demands_of(
    schedule: Schedule, operations: IntArray, named: Mapping[int, Sequence[int]] | None = None
) -> Iterator[tuple[Demand, IntArray]]:
    """The operations, grouped. Whoever the routing does not allow has no bearing."""
    instance, posts = schedule.instance, schedule.instance.posts
    gates, groups = defaultdict[int, set[Gate]](set), defaultdict[Demand, list[int]](list)
    applying = schedule.staffing.posts
    for post in applying[np.isin(posts.operations[applying], operations)].tolist():
        need, reach, pick = posts[post].need, posts[post].reach, schedule.picks.item(post)
        if reach and (need.relay or (pick in need.any and instance.resources[pick].most)):
            crew = (tuple(need.any), need.amount) if need.relay else ((pick,), 1)
            own = posts.operations.item(post)
            listed = set((named or {}).get(own, ())) & set(need.any) if need.relay else ()
            gates[own].add(Gate(reach, *crew, tuple(sorted(listed))))
    calendars = instance.calendar_of[schedule.machines[operations]]
    for own, calendar in zip(operations.tolist(), calendars.tolist(), strict=True):
        groups[Demand(calendar, tuple(sorted(gates[own])))].append(own)
    return ((demand, np.array(own)) for demand, own in groups.items())


def downtime_of(instance: Instance, demand: Demand) -> IntArray:
    """That of its machine, and of all who could be on it."""
    owners = [instance.resources[own] for gate in demand.gates for own in gate.resources]
    machine = [instance.calendars[demand.calendar].downtime] if demand.calendar >= 0 else []
    rows = [np.reshape(own.downtime, (-1, 2)) for own in owners]
    return merged(np.vstack((np.empty((0, 2)), *machine, *rows), dtype=np.int64, casting="unsafe"))


class Hours(NamedTuple):
    """Working time is counted from 0, so all times move forward by `offset`, in whole periods."""

    #: The ticks of work in each phase, and its working time.
    phases: list[tuple[int, WorkingTime]]
    offset: int

    def worked(self, starts: IntArray, until: IntArray) -> IntArray:
        begins, total = starts + self.offset, np.zeros_like(starts)
        for work, time in self.phases:
            total += (time.work_before(until + self.offset) - time.work_before(begins)).clip(
                0, work
            )
            begins = time.end_of(begins, work) if work < FOREVER // 2 else begins
        return total

    def end_of(self, starts: IntArray, work: IntArray) -> IntArray:
        """`FOREVER` or later if the hours never hold it."""
        ends = starts + self.offset
        for most, time in self.phases:
            ends = np.where(work > 0, time.end_of(ends, work.clip(1, most)), ends)
            work = (work - most).clip(0)
        return np.where(ends < FOREVER, ends - self.offset, FOREVER)

    def start_for(self, end: int, work: int) -> int:
        """The inverse of `end_of` for one phase; by the clock if the hours do not reach so far."""
        time = self.phases[-1][1]
        before = time.work_before(end + self.offset) - work
        return int(time.time_of(before)) - self.offset if before >= 0 else end - work


class PastHours:
    """For steps that began at `since` or later."""

    def __init__(self, instance: Instance, since: int, now: int = 0) -> None:
        self._instance, self._now = instance, now
        periods = [own.period for own in instance.calendars] + [
            r.period for r in instance.resources
        ]
        period = math.lcm(*filter(None, periods))
        self._offset = -(min(since, 0) // period) * period
        self._time, self._gate = cache(self._moved), cache(self._open)

    def of(self, demand: Demand, *, if_up: bool = False) -> Hours:
        """`if_up` leaves out the downtime."""
        index, gates = demand
        machine = ALWAYS if index < 0 else self._time(self._instance.calendars[index], if_up)
        phases, done = [], 0
        for reach in sorted({FOREVER, *(gate.reach for gate in gates)}):
            live = [self._gate(gate, if_up) for gate in gates if gate.reach > done]
            phases.append((reach - done, reduce(both, live, machine)))
            done = reach
        return Hours(phases, self._offset)

    def _open(self, gate: Gate, if_up: bool) -> WorkingTime:
        since = max(self._now + self._offset, 0) if gate.named else 0
        times, steps, owners = [WorkingTime.of(np.array([[since, FOREVER]]))], [0], [-1]
        for resource in gate.resources:
            own = self._instance.resources[resource].calendars
            times += [self._time(calendar, if_up) for calendar in own.values()]
            steps += np.diff([0, *own]).tolist()
            owners += [resource] * len(own)
        overlay = Overlay(times)
        counts = overlay.is_on & (overlay.is_on[:, :1] | np.isin(owners, gate.named))
        return overlay.where(counts @ steps >= gate.amount)

    def _moved(self, calendar: Calendar, if_up: bool) -> WorkingTime:
        instance, offset = self._instance, self._offset
        tick = instance.time_scale.seconds_per_tick
        clock = Clock.of(instance.origin, instance.time_zone, tick, -offset)
        changes = [(max(math.ceil(at) + offset, 0), round(ahead)) for at, ahead in clock.changes]
        moved = Calendar(
            (),
            period=calendar.period,
            shifts=calendar.shifts,
            downtime=() if if_up else calendar.downtime + offset,
            overtime=calendar.overtime + offset,
        )
        return moved.following(np.array(changes, np.int64).reshape(-1, 2)).working_time
