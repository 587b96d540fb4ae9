"""Ends and tails on a state, carried across a whole row at a time."""

import numpy as np
from numpy.typing import NDArray

from jsshybrid.kernels.runtime.jit import inline
from jsshybrid.kernels.runtime.lanes import Lanes, capped_sum, consecutive, larger, look_up, store
from jsshybrid.kernels.simd.state import (
    BY_JOB,
    CODES,
    ENDS,
    GROUP,
    GROUP_ROWS,
    HAS_BYTES,
    LANE_BITS,
    MORE_JOBS,
    ROW,
    TAILS,
    SimdState,
)

Cells = NDArray[np.int16]
#: The times of all jobs. The second vector is in use only if the state has many.
Jobs = tuple[Lanes, Lanes]
#: The times of machines and jobs at the edge of a row.
_Front = tuple[Lanes, Jobs]


@inline
def update_times(state: SimdState) -> None:
    """Recompute the ends from the first changed row on, and the tails from the last one back."""
    extent = state.extent
    first, end = extent.low & -GROUP, (extent.high & -GROUP) + GROUP
    extent.top, extent.bottom = min(extent.top, first), max(extent.bottom, end)
    extent.low, extent.high = extent.bottom, extent.top
    # A constant lets the compiler leave out the second vector of jobs.
    if state.has_many_jobs:
        _sweep(state, first, end - ROW, True)
    else:
        _sweep(state, first, end - ROW, False)


@inline
def _sweep(state: SimdState, down: int, up: int, has_many_jobs: bool) -> None:
    """Each row must wait for the one before it. Two directions side by side fill that time."""
    cells, top, bottom = state.cells, state.extent.top, state.extent.bottom
    ends = consecutive(cells, down - ROW + ENDS), jobs_at(cells, down - ROW + ENDS)
    tails = consecutive(cells, up + ROW + TAILS), jobs_at(cells, up + ROW + TAILS)
    while down < bottom and up > top:
        ends, down = _cross_group(state, down, 1, ends, has_many_jobs), down + GROUP
        tails, up = _cross_group(state, up, -1, tails, has_many_jobs), up - GROUP
    while up > top:
        tails, up = _cross_group(state, up, -1, tails, has_many_jobs), up - GROUP
    while down < bottom:
        ends, down = _cross_group(state, down, 1, ends, has_many_jobs), down + GROUP


@inline
def jobs_at(cells: Cells, first: int) -> Jobs:
    """What goes with the machines' row that begins at this cell."""
    return consecutive(cells, first + BY_JOB), consecutive(cells, first + BY_JOB + MORE_JOBS)


@inline
def _cross_group(
    state: SimdState, row: int, step: int, front: _Front, has_many_jobs: bool
) -> _Front:
    cells, (machines, jobs), times = state.cells, front, ENDS if step > 0 else TAILS
    for _ in range(GROUP_ROWS):
        durations = durations_in(cells, row)
        ready, jobs = cross_jobs(state, row, machines, jobs, has_many_jobs)
        machines = capped_sum(larger(machines, ready), durations)
        store(cells, row + times, machines)
        row += step * ROW
    store(cells, row - step * ROW + times + BY_JOB, jobs[0])
    if has_many_jobs:
        store(cells, row - step * ROW + times + BY_JOB + MORE_JOBS, jobs[1])
    return machines, jobs


@inline
def durations_in(cells: Cells, row: int) -> Lanes:
    return consecutive(cells, row + CODES) >> LANE_BITS


@inline
def _addresses_in(state: SimdState, row: int) -> Lanes:
    if HAS_BYTES:
        return consecutive(state.addresses, row + CODES)
    return consecutive(state.cells, row + CODES)


@inline
def cross_jobs(
    state: SimdState, row: int, machines: Lanes, jobs: Jobs, has_many_jobs: bool
) -> tuple[Lanes, Jobs]:
    """When each machine's operation in this row is ready by its job; and the jobs after the row."""
    addresses, crossed = _addresses_in(state, row), _cross(state, row + BY_JOB, jobs[0], machines)
    if has_many_jobs:
        more = _cross(state, row + BY_JOB + MORE_JOBS, jobs[1], machines)
        return look_up(jobs, addresses), (crossed, more)
    return look_up((jobs[0],), addresses), (crossed, jobs[1])


@inline
def _cross(state: SimdState, row: int, jobs: Lanes, machines: Lanes) -> Lanes:
    free = look_up((machines,), _addresses_in(state, row))
    return capped_sum(larger(jobs, free), durations_in(state.cells, row))
