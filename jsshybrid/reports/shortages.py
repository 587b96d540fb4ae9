"""When people and tools cannot meet a demand, and who has them then.

Times are counted in the working ticks of the machine that waits for them.
"""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from jsshybrid.arrays import IntArray, Mask
from jsshybrid.problem.calendars import merged
from jsshybrid.problem.schedule import Schedule
from jsshybrid.problem.usage import Usage
from jsshybrid.reports.analysis import worked
from jsshybrid.reports.causes import Demand, Stretches
from jsshybrid.reports.duties import Duty, by_need, capacity_edges
from jsshybrid.reports.occupancy import covered, once_a_schedule


class Times(NamedTuple):
    """Separate stretches in order. One that lies outside the machine's hours is empty."""

    begins: list[int]
    ends: list[int]

    def within(self, begin: int, end: int) -> Iterator[tuple[int, int]]:
        for index in range(bisect_right(self.ends, begin), bisect_right(self.begins, end)):
            if self.begins[index] < end or self.ends[index] == end:
                yield max(self.begins[index], begin), min(self.ends[index], end)


class Shortage(NamedTuple):
    #: Too few are there.
    absent: Times
    #: Enough are there, but too few are free.
    busy: Times


class Want(NamedTuple):
    """What an operation, or its load, needs in order to begin."""

    demand: Demand
    is_setter: bool
    #: Whether others could stand in for the one who is named.
    is_replaceable: bool = False


def wants(schedule: Schedule, duties: list[Duty]) -> list[Want]:
    """For some duties that begin together: the skills, and then those who were chosen."""
    instance, amounts = schedule.instance, Counter[int]()
    needs = [
        (own[0].need(instance), [duty for duty in own if duty.begin == own[0].begin])
        for own in by_need(duties)
    ]
    for duty in (duty for _, first in needs for duty in first):
        amounts[duty.resource] += duty.amount
    skills, chosen = [], []
    for need, first in needs:
        is_setter = need.changeover or (bool(need.first) and instance.posts.is_shared(need))
        if need.relay:
            # Its other needs may draw on the same people.
            amount = sum(amount for own, amount in amounts.items() if own in need.any)
            skills.append(Want(Demand(tuple(need.any), amount, need.label), is_setter))
        chosen += [
            Want(Demand((duty.resource,), amounts[duty.resource]), is_setter, need.relay)
            for duty in first
        ]
    return skills + chosen


@once_a_schedule
def shortage(
    schedule: Schedule, calendar: int, resources: tuple[int, ...], amount: int
) -> Shortage:
    time, (edges, capacities, used) = (
        schedule.instance.working_times[calendar],
        _supply(schedule, resources),
    )

    def times(is_so: Mask) -> Times:
        stretches = merged(np.column_stack((edges[:-1], edges[1:]))[is_so])
        return Times(*time.work_before(stretches).T.tolist())

    is_absent = capacities < amount
    return Shortage(times(is_absent), times(~is_absent & (capacities - used < amount)))


def users(
    schedule: Schedule, operation: int, demand: Demand, stretches: Stretches
) -> tuple[IntArray, IntArray]:
    """The other operations that had these resources in some stretches, and for how long."""
    calendar = schedule.instance.calendar_of.item(schedule.machines[operation])
    stints, reach = _stints(schedule, calendar, demand.resources)
    begins, ends = np.array(stretches).T
    near = slice(bisect_right(reach, begins[0]), bisect_left(stints.begins, ends[-1]))
    times = np.array([stints.begins[near], stints.ends[near]])
    operations, ticks = stints.operations[near], np.diff(covered(begins, ends, times), axis=0)[0]
    is_other = (ticks > 0) & (schedule.leaders[operations] != schedule.leaders[operation])
    return operations[is_other], ticks[is_other]


@once_a_schedule
def _supply(schedule: Schedule, resources: tuple[int, ...]) -> tuple[IntArray, IntArray, IntArray]:
    """Times, and between them the capacity of these resources and their use."""
    instance, end = schedule.instance, max(int(schedule.ends.max()), 1)
    changes, totals = _usage_of(schedule, resources).profile()
    edges = np.union1d(capacity_edges(instance, resources, end), changes.clip(0, end))
    capacities = np.sum([instance.resources[own].capacity_at(edges[:-1]) for own in resources], 0)
    return edges, capacities, np.append(0, totals)[changes.searchsorted(edges[:-1], "right")]


@once_a_schedule
def _stints(
    schedule: Schedule, calendar: int, resources: tuple[int, ...]
) -> tuple[Usage, IntArray]:
    """In order of their beginnings, with the latest end so far."""
    usage, time = _usage_of(schedule, resources), schedule.instance.working_times[calendar]
    usage = usage.only(np.argsort(usage.begins, kind="stable"))
    usage = usage._replace(begins=worked(time, usage.begins), ends=worked(time, usage.ends))
    return usage, np.maximum.accumulate(usage.ends)


def _usage_of(schedule: Schedule, resources: tuple[int, ...]) -> Usage:
    return schedule.usage.only(np.isin(schedule.usage.resources, resources))
