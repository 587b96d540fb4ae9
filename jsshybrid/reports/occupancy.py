"""What fills each machine's working time. The loads and the waits are both read from it."""

import functools
import weakref
from collections.abc import Callable
from typing import NamedTuple, TypeVar, cast

import numpy as np

from jsshybrid.arrays import IntArray, groups_of, offsets_of
from jsshybrid.problem.schedule import Schedule
from jsshybrid.reports.analysis import changeover_times, work_before

_Compute = TypeVar("_Compute", bound=Callable[..., object])


def once_a_schedule(compute: _Compute) -> _Compute:
    """Keep a fact while its schedule, the first argument, lives. It must not refer to that."""
    known = weakref.WeakKeyDictionary[Schedule, dict[object, object]]()

    @functools.wraps(compute)
    def remembered(schedule: Schedule, *others: object) -> object:
        facts = known.setdefault(schedule, {})
        if others not in facts:
            facts[others] = compute(schedule, *others)
        return facts[others]

    return cast(_Compute, remembered)


class Queue(NamedTuple):
    """A machine's operations that take time, in order. Times count its working ticks only.

    Nothing overlaps, even in a schedule that breaks rules: the earlier operation keeps the time.
    """

    operations: IntArray
    changeover_begins: IntArray
    begins: IntArray
    ends: IntArray

    def work_before(self, times: IntArray) -> IntArray:
        return _covered(self.begins, self.ends, times)

    def changeover_before(self, times: IntArray) -> IntArray:
        return _covered(self.changeover_begins, self.begins, times)


@once_a_schedule
def queues(schedule: Schedule) -> dict[int, Queue]:
    """The queue of each machine that has one. Each changeover lies as late as it can."""
    busy = np.flatnonzero(schedule.durations)
    busy = busy[np.argsort(schedule.starts[busy], kind="stable")]
    starts, ends = (work_before(schedule, busy, t[busy]) for t in (schedule.starts, schedule.ends))
    changeovers, found = changeover_times(schedule)[busy], {}
    for machine, own in groups_of(schedule.machines[busy]):
        reach = np.maximum.accumulate(ends[own])
        free = np.concatenate((np.minimum(starts[own[:1]], 0), reach[:-1]))
        begins = np.maximum(starts[own], free)
        found[machine] = Queue(
            busy[own], np.maximum(begins - changeovers[own], free), begins, reach
        )
    return found


def _covered(begins: IntArray, ends: IntArray, times: IntArray) -> IntArray:
    """How much of some ordered, separate stretches lies before each time."""
    last = (np.searchsorted(begins, times, side="right") - 1).clip(0)
    inside = times.clip(begins[last], ends[last]) - begins[last]
    covered: IntArray = offsets_of(ends - begins)[last] + inside
    return covered
