"""What each person, crew and tool does when, and how much of its time that takes."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from jsshybrid.arrays import IntArray, groups_of
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.resources import Need
from jsshybrid.problem.schedule import Schedule
from jsshybrid.reports.occupancy import covered, once_a_schedule


class Duty(NamedTuple):
    """A resource gives one amount to one of an operation's needs, without a pause.

    What a load shares stands under the operation that leads it.
    """

    operation: int
    #: Which of the operation's needs.
    position: int
    resource: int
    begin: int
    end: int
    amount: int

    def need(self, instance: Instance) -> Need:
        return instance.needs[self.operation][self.position]


@once_a_schedule
def duties(schedule: Schedule) -> list[Duty]:
    """In order of time. Stints that touch are one duty, whatever posts they fill."""
    usage, positions = schedule.usage, schedule.instance.posts.positions
    keys = np.column_stack((usage.operations, positions[usage.posts], usage.resources))
    events = np.column_stack((np.tile(keys, (2, 1)), np.append(usage.begins, usage.ends)))
    order = np.lexsort(events.T[::-1])
    events, amounts = events[order], np.append(usage.amounts, -usage.amounts)[order].cumsum()
    is_last = np.diff(events, axis=0, append=-1).any(axis=1)
    events, amounts = events[is_last], amounts[is_last]
    is_change = np.diff(amounts, prepend=0) != 0
    events, amounts = events[is_change], amounts[is_change]
    begun = np.flatnonzero(amounts)
    table = np.column_stack((events[begun], events[begun + 1, 3], amounts[begun]))
    return list(map(Duty._make, table[np.lexsort((table[:, 4], table[:, 3]))].tolist()))


@once_a_schedule
def duties_by_load(schedule: Schedule) -> dict[int, list[Duty]]:
    """By the operation that leads it. One that is in no load leads itself."""
    leaders, found = schedule.leaders.tolist(), defaultdict(list)
    for duty in duties(schedule):
        found[leaders[duty.operation]].append(duty)
    return dict(found)


def by_need(own: Iterable[Duty]) -> list[list[Duty]]:
    found = defaultdict(list)
    for duty in own:
        found[duty.operation, duty.position].append(duty)
    return [found[need] for need in sorted(found)]


def reliefs(schedule: Schedule) -> list[tuple[Duty, Duty]]:
    """The pairs of a duty and one that takes over from it, at once or after a pause."""
    pairs = []
    for relay in by_need(own for own in duties(schedule) if own.need(schedule.instance).relay):
        ending, beginning = defaultdict(list), defaultdict(list)
        for duty in relay:
            ending[duty.end].append(duty)
            beginning[duty.begin].append(duty)
        ended: list[Duty] = []
        for time in sorted({*ending, *beginning}):
            ended, begun = ending.get(time, ended), beginning.get(time, [])
            staying = {duty.resource for duty in ended} & {duty.resource for duty in begun}
            pairs += [
                (one, other)
                for one in ended
                for other in begun
                if not staying & {one.resource, other.resource}
            ]
    return pairs


def capacity_edges(instance: Instance, resources: Sequence[int], end: int) -> IntArray:
    """From 0 to the end, the times at which their capacities may change."""
    levels = (level for own in resources for level in instance.resources[own].levels)
    edges = (time.stretches_until(end).ravel() for time, _ in levels)
    return np.unique(np.concatenate(([0, end], *edges)))


def time_spent(schedule: Schedule, times: IntArray) -> IntArray:
    """The work, the changeovers and the capacity before each time, by resource and time.

    A crew's add up over its people.
    """
    instance, usage = schedule.instance, schedule.usage
    spent = np.zeros((3, len(instance.resources), len(times)), np.int64)
    is_changeover = instance.posts.reaches[usage.posts] == 0
    for key, own in groups_of(2 * usage.resources + is_changeover):
        changes, totals = usage.only(own).profile()
        spent[key % 2, key // 2] = covered(changes[:-1], changes[1:], times, totals[:-1])
    for index, resource in enumerate(instance.resources):
        for time, step in resource.levels:
            spent[2, index] += step * time.work_before(times)
    return spent
