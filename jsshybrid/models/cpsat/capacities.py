"""A capacity that changes with time, for intervals that count only while they work."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from ortools.sat.python.cp_model import IntervalVar

from jsshybrid.arrays import IntArray, Mask
from jsshybrid.models.cpsat.draft import Draft
from jsshybrid.problem.calendars import WorkingTime


class Stint(NamedTuple):
    """It takes its amount in those ticks of its interval that lie in its working time."""

    interval: IntervalVar
    amount: int
    time: WorkingTime
    #: The interval lies between these.
    earliest: int
    latest: int
    #: Whether it is sure to begin in its working time.
    begins_at_work: bool = True


class Supply(NamedTuple):
    #: Up to an end, the times at which it may change.
    edges: Callable[[int], IntArray]
    at: Callable[[IntArray], IntArray]


def limit_stints(draft: Draft, stints: Sequence[Stint], supply: Supply) -> None:
    """One constraint for each set of working times that are on together, which holds just then."""
    begin, end = min(s.earliest for s in stints), max(s.latest for s in stints)
    if begin >= end:
        return
    times = list(dict.fromkeys(stint.time for stint in stints))
    draft.count_ranges(sum(time.count_until(end) - time.count_until(begin) for time in times))
    changes = np.concatenate([supply.edges(end), *(t.stretches_until(end).ravel() for t in times)])
    edges = np.unique(np.append(changes.clip(begin, end), (begin, end)))
    is_on = np.column_stack([np.diff(time.work_before(edges)) > 0 for time in times])
    free = supply.at(edges[:-1]).clip(0)
    for pattern in np.unique(is_on[is_on.any(axis=1)], axis=0):
        on = {time for time, is_in in zip(times, pattern, strict=True) if is_in}
        # The ticks before each edge at which nothing else would see to these stints.
        own = np.append(0, np.cumsum(np.diff(edges) * (is_on == pattern).all(axis=1)))
        members = [
            stint
            for stint in stints
            if stint.time in on
            and own[edges.searchsorted(stint.latest)]
            > own[edges.searchsorted(stint.earliest, "right") - 1]
        ]
        if members:
            _limit(
                draft,
                members,
                edges,
                _limits(members, free, np.minimum.reduce(is_on[:, pattern], axis=1)),
            )


def _limits(stints: list[Stint], free: IntArray, holds: Mask) -> IntArray:
    total = sum(stint.amount for stint in stints)
    if all(stint.begins_at_work and stint.time == stints[0].time for stint in stints):
        # Whatever spans a pause was at work just before it, so that capacity may stay.
        last = np.maximum.accumulate(np.where(holds, np.arange(len(holds)), holds.argmax()))
        return np.minimum(free[last], total)
    return np.where(holds, np.minimum(free, total), total)


def _limit(draft: Draft, stints: list[Stint], edges: IntArray, limits: IntArray) -> None:
    amounts, capacity = [stint.amount for stint in stints], int(limits.max())
    if limits.min() == sum(amounts):
        return
    intervals, steps = [stint.interval for stint in stints], np.diff(limits, prepend=-1) != 0
    bounds = np.append(edges[:-1][steps], edges[-1]).tolist()
    draft.count_ranges(len(bounds))
    for begin, end, limit in zip(bounds, bounds[1:], limits[steps].tolist(), strict=False):
        if limit < capacity:
            intervals.append(draft.model.new_fixed_size_interval_var(begin, end - begin, ""))
            amounts.append(capacity - limit)
    if capacity == 1 == max(amounts):
        draft.model.add_no_overlap(intervals)
    else:
        draft.model.add_cumulative(intervals, amounts, capacity)
