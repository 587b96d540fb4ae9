"""What fills each machine's working time. The weekly loads and the waits are both read from it."""

import functools
import weakref
from collections import Counter, defaultdict
from collections.abc import Callable
from typing import NamedTuple, TypeVar, cast

import numpy as np

from jsshybrid.arrays import IntArray, Mask, groups_of, offsets_of
from jsshybrid.problem.schedule import Schedule
from jsshybrid.reports.analysis import changeover_spans, work_before

_Compute = TypeVar("_Compute", bound=Callable[..., object])


def once_a_schedule(compute: _Compute) -> _Compute:
    """Keep a fact while its schedule, the first argument, lives. It must not refer to that."""
    # By identity: equal schedules may differ in their labels, and in what has begun.
    known: dict[int, dict[object, object]] = {}

    @functools.wraps(compute)
    def remembered(schedule: Schedule, *others: object) -> object:
        if id(schedule) not in known:
            weakref.finalize(schedule, known.pop, id(schedule), None)
        facts = known.setdefault(id(schedule), {})
        if others not in facts:
            facts[others] = compute(schedule, *others)
        return facts[others]

    return cast(_Compute, remembered)


class Queue(NamedTuple):
    """A machine's operations that take time, in order. Times count its working ticks only.

    A load stands here as the operation that leads it.
    Nothing overlaps, even in a schedule that breaks rules: the earlier operation keeps the time.
    """

    operations: IntArray
    changeover_begins: IntArray
    begins: IntArray
    ends: IntArray
    #: Until when each blocks the machine, other than for the next one in the queue.
    leaves: IntArray

    def work_before(self, times: IntArray) -> IntArray:
        return covered(self.begins, self.ends, times)

    def changeover_before(self, times: IntArray) -> IntArray:
        return covered(self.changeover_begins, self.begins, times)

    def blocked_before(self, times: IntArray) -> IntArray:
        return covered(self.ends, self.leaves, times)

    def idle_within(self, begin: int, end: int) -> list[tuple[int, int]]:
        """The stretches in which the machine waits for the next in its queue."""
        first, last = self.changeover_begins.searchsorted([begin, end], "right").tolist()
        begins = np.append(begin, self.leaves)[first : last + 1].clip(begin).tolist()
        ends = self.changeover_begins[first : last + 1].clip(max=end).tolist()
        return [(one, other) for one, other in zip(begins, ends, strict=False) if one < other]


@once_a_schedule
def queues(schedule: Schedule) -> dict[int, Queue]:
    """The queue of each machine that has one. Each changeover lies as late as it can."""
    busy = np.flatnonzero(schedule.takes_machine)
    busy = busy[np.argsort(schedule.starts[busy], kind="stable")]
    times = changeover_spans(schedule)[0], schedule.starts, schedule.ends, _leaves(schedule, busy)
    prepared, starts, ends, leaves = (work_before(schedule, busy, own[busy]) for own in times)
    found = {}
    for machine, own in groups_of(schedule.machines[busy]):
        reach = np.maximum.accumulate(ends[own])
        first = np.minimum(starts[own[:1]], 0)
        begins = np.maximum(starts[own], np.append(first, reach[:-1]))
        left = leaves[own].clip(reach, np.append(begins[1:], np.iinfo(np.int64).max))
        changeovers = np.maximum(begins - (starts - prepared)[own], np.append(first, left[:-1]))
        found[machine] = Queue(busy[own], changeovers, begins, reach, left)
    return found


@once_a_schedule
def loads(schedule: Schedule) -> dict[int, list[int]]:
    """The operations of each load, by the one that leads it, in order of start."""
    inside, found = np.flatnonzero(schedule.is_in_load), defaultdict(list)
    for member in inside[np.argsort(schedule.starts[inside], kind="stable")].tolist():
        found[schedule.leaders.item(member)].append(member)
    return dict(found)


@once_a_schedule
def load_numbers(schedule: Schedule) -> dict[int, int]:
    """By operation. Each oven counts its own from 1."""
    counts, numbers = Counter[int](), dict[int, int]()
    for leader, members in loads(schedule).items():
        counts[oven := schedule.machines.item(leader)] += 1
        numbers |= dict.fromkeys(members, counts[oven])
    return numbers


def blocking_arcs(schedule: Schedule, busy: IntArray) -> IntArray:
    """Pairs of one of these operations and another until whose start it keeps its machine.

    The next one on that machine does not count, since it would only wait for itself.
    """
    instance, leaders = schedule.instance, schedule.leaders
    before, after = instance.arcs[instance.blocking[instance.arcs[:, 0]]].T
    following = np.full_like(leaders, -1)
    if len(before):
        np.put(following, *schedule.neighbours(schedule.machines, busy))
    is_other: Mask = following[leaders[before]] != leaders[after]
    return np.column_stack((leaders[before], after))[is_other]


def _leaves(schedule: Schedule, busy: IntArray) -> IntArray:
    leaves, (before, after) = schedule.ends.copy(), blocking_arcs(schedule, busy).T
    np.maximum.at(leaves, before, schedule.starts[after])
    return leaves


def covered(
    begins: IntArray, ends: IntArray, times: IntArray, heights: IntArray | int = 1
) -> IntArray:
    """How much of some ordered, separate stretches lies before each time."""
    if not len(begins):
        return np.zeros_like(times)
    last = (np.searchsorted(begins, times, side="right") - 1).clip(0)
    lengths, inside = ends - begins, times.clip(begins[last], ends[last]) - begins[last]
    inside *= heights if isinstance(heights, int) else heights[last]
    totals: IntArray = offsets_of(lengths * heights)[last] + inside
    return totals
