"""The chain of operations that explains a schedule's makespan.

When an operation could start is counted in the working time of its machine, so pauses drop out.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from jsshybrid.arrays import IntArray, Mask
from jsshybrid.plant.columns import NOT_FIXED
from jsshybrid.reports.analysis import changeover_times, time_of, work_before
from jsshybrid.schedule import Schedule

_NONE = -1


class _Holds(NamedTuple):
    """Each of `before` keeps one of `after` from starting before `ready`."""

    before: IntArray
    after: IntArray
    ready: IntArray


def critical_path(schedule: Schedule) -> IntArray:
    """A chain of operations up to the makespan, each starting as soon as the one before allows.

    It begins at time zero, at a release or at a pin, unless the schedule has needless idle time.
    """
    held_by, path = _holders(schedule), [int(schedule.ends.argmax())]
    # Only an infeasible schedule can lead in a circle.
    seen = {_NONE, *path}
    while (holder := int(held_by[path[-1]])) not in seen:
        path.append(holder)
        seen.add(holder)
    return np.array(path[::-1], np.int64)


def _holders(schedule: Schedule) -> IntArray:
    """For each operation, the one that it waited for."""
    instance, changeovers = schedule.instance, changeover_times(schedule)
    everyone = np.arange(instance.operation_count)
    holds = list(_holds(schedule, changeovers))
    awaited = work_before(schedule, everyone, schedule.starts)
    if instance.calendars:
        earliest = np.maximum(work_before(schedule, everyone, instance.releases), changeovers)
        for hold in holds:
            np.maximum.at(earliest, hold.after, hold.ready)
        awaited = np.where(skips_short_shifts(schedule, changeovers), earliest, awaited)

    held_by = np.full(instance.operation_count, _NONE)
    for before, after, ready in holds:
        is_tight = ready == awaited[after]
        held_by[after[is_tight]] = before[is_tight]
    held_by[instance.fixed != NOT_FIXED] = _NONE
    return held_by


def _holds(schedule: Schedule, changeovers: IntArray) -> Iterator[_Holds]:
    """On a tie the last wins: the machine's, which keeps the path in long blocks."""
    instance, ends = schedule.instance, schedule.ends
    before, after = (
        rivals_in_order(schedule) if instance.is_plant else _neighbours(schedule, instance.jobs)
    )
    yield _Holds(before, after, work_before(schedule, after, ends[before]))

    before, after = instance.arcs.T
    handed_over = work_before(schedule, after, schedule.handovers[before])
    trailing = trailing_starts(schedule, before, after)
    yield _Holds(before, after, np.maximum(handed_over, trailing))

    before, after = _neighbours(schedule, schedule.machines)
    yield _Holds(before, after, work_before(schedule, after, ends[before]) + changeovers[after])


def trailing_starts(schedule: Schedule, before: IntArray, after: IntArray) -> IntArray:
    """With send-ahead, an operation also waits so as not to end before its predecessor."""
    return work_before(schedule, after, schedule.ends[before] - 1) + 1 - schedule.durations[after]


def _neighbours(schedule: Schedule, resources: IntArray) -> tuple[IntArray, IntArray]:
    """The pairs of operations that follow each other directly on a machine or in a job."""
    busy = np.flatnonzero(schedule.durations)
    queue = busy[np.lexsort((schedule.starts[busy], resources[busy]))]
    shared = resources[queue[:-1]] == resources[queue[1:]]
    return queue[:-1][shared], queue[1:][shared]


def rivals_in_order(schedule: Schedule) -> tuple[IntArray, IntArray]:
    """The unordered operations of a job that may not run at once, in the order that they have."""
    pairs = schedule.instance.rival_pairs
    pairs = pairs[schedule.durations[pairs].all(axis=1)]
    before, after = np.take_along_axis(pairs, schedule.starts[pairs].argsort(axis=1), axis=1).T
    return before, after


def skips_short_shifts(schedule: Schedule, changeovers: IntArray) -> Mask:
    """Whose work or changeover may not pause, and begins just as its machine starts up again."""
    instance, everyone = schedule.instance, np.arange(len(changeovers))
    in_one_piece = np.array([*(table.unbroken for table in instance.setups), False])
    lead = changeovers * in_one_piece[instance.table_of[schedule.machines]]
    begins = schedule.starts - lead
    last_worked = time_of(schedule, everyone, work_before(schedule, everyone, begins) - 1)
    skips: Mask = (instance.unbroken | (lead > 0)) & (last_worked < begins - 1)
    return skips
