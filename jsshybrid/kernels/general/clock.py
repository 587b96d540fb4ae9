"""Calendars as tables with an entry a tick, which spare the hot loop its binary searches."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jsshybrid.kernels.general.arrays import NO_CALENDAR, PlantArrays
from jsshybrid.kernels.general.timing import earliest, work_before
from jsshybrid.kernels.runtime.jit import inline, subroutine
from jsshybrid.kernels.runtime.types import Record, unsigned
from jsshybrid.problem.calendars import WorkingTime

_MAX_ENTRIES = 4_000_000


class Clock(NamedTuple):
    """The entries of calendar c begin at c × `span`. Later times take the general way."""

    #: The work before each tick.
    worked: NDArray[np.int32]
    #: The tick that has so much work before it, or `span` if that is no earlier.
    ticks: NDArray[np.int32]
    span: int


def new_clock(times: Sequence[WorkingTime], until: int) -> Clock:
    count = len(times)
    span = max(min(until, _MAX_ENTRIES // max(count, 1)), 1)
    worked, ticks = np.full((2, count, span), span, np.int32)
    for index, time in enumerate(times):
        work = time.work_before(np.arange(span + 1))
        worked[index], ticks[index, : work[-1]] = work[:-1], np.flatnonzero(np.diff(work))
    return Clock(worked.ravel(), ticks.ravel(), span)


@inline
def worked_by(plant: PlantArrays, clock: Clock, calendar: int, time: int) -> int:
    if calendar == NO_CALENDAR:
        return time
    if time < clock.span:
        return int(clock.worked[unsigned(calendar * clock.span + time)])
    return work_before(plant, calendar, time)


@inline
def times_of(
    plant: PlantArrays, clock: Clock, node: Record, ready: int, least_end: int, free: int, row: int
) -> tuple[int, int, int]:
    """What `earliest` gives for a node's mode."""
    setup, duration, span = plant.setups[row + node.column], node.duration, clock.span
    if node.calendar == NO_CALENDAR:
        start = max(ready, free + setup, least_end - duration)
        return start, start + duration, start + node.sent + node.lag
    if max(ready, free, least_end) < span:
        worked, ticks, base = clock.worked, clock.ticks, node.calendar * span
        work = max(worked[unsigned(base + free)] + setup, worked[unsigned(base + ready)])
        if least_end > ready + duration:
            work = max(work, worked[unsigned(base + least_end - 1)] + 1 - duration)
        behind = setup if node.unbroken_setups else 0
        if work + duration < span:
            start, last = ticks[unsigned(base + work)], ticks[unsigned(base + work + duration - 1)]
            may_run = last < span and not (node.unbroken and last - start >= duration)
            if may_run and start - ticks[unsigned(base + work - behind)] == behind:
                return start, last + 1, ticks[unsigned(base + work + node.sent - 1)] + 1 + node.lag
    return exact_times(plant, node.mode, ready, least_end, free, row)


@subroutine
def exact_times(
    plant: PlantArrays, mode: int, ready: int, least_end: int, free: int, row: int
) -> tuple[int, int, int]:
    return earliest(plant, mode, ready, least_end, free, row)
