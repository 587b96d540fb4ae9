"""Beam search over active schedules, guided by the prices of machine time.

A partial schedule is rated by the bound that the prices give for all its completions. That takes
one look-up for each job that waits at the machine in question.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jsshybrid.kernels.runtime.jit import inline, kernel
from jsshybrid.kernels.runtime.types import (
    Counts,
    Flags,
    Indices,
    Records,
    new_records,
    signed,
    unsigned,
)

Floats = NDArray[np.float64]

#: Each partial schedule holds all jobs, so with more a beam is too slow to be wide.
MAX_JOBS = 200

_BUCKETS = 1 << 12
# The most partial schedules that have done the same operations. More would crowd out the others.
_MOST_ALIKE = 24
# A level keeps at most so many candidates for each place in the beam.
_CANDIDATES = 8


class Grid(NamedTuple):
    """Jobs that are chains, in slots of time. The last slot stands for all later ones.

    A job has a stage for each operation, and a final one without a mode for being complete.
    """

    #: Job j's stages are those from `first_stages[j]` up to the next job's.
    first_stages: Counts
    #: The slot from which each job may begin.
    releases: Counts
    machines: Indices
    #: [mode, slot of its start]: when its machine is free again, and when the next stage is.
    ends: NDArray[np.uint16]
    handovers: NDArray[np.uint16]


class Market(NamedTuple):
    #: [machine, slot]: the price of all of a machine's time from a slot on.
    onward: Floats
    #: [stage, slot]: the least that the rest of the job costs, if the stage may begin then.
    outlooks: Floats


class Level(NamedTuple):
    """Partial schedules of equally many operations, one a row."""

    #: When each job may go on, then when each machine is free, then the cost of complete jobs.
    times: NDArray[np.float32]
    #: Each job's next stage.
    stages: Indices
    #: rating; key, a hash of the stages; alike, the row before it that has the same key, or -1.
    notes: Records


class Beam(NamedTuple):
    """One worker's work space."""

    even: Level
    odd: Level
    #: rating, parent and job.
    candidates: Records
    ranking: Indices
    buckets: Counts
    #: The last row of each key, hashed.
    latest: NDArray[np.int32]
    keys: Counts
    queue: Indices
    #: [level, row]: the row of the level before, and the job that went on.
    parents: Indices
    jobs: NDArray[np.uint16]


def new_beam(grid: Grid, machine_count: int, width: int, rng: np.random.Generator) -> Beam:
    jobs, count = len(grid.releases), len(grid.machines)
    even, odd = (
        Level(
            np.zeros((width, jobs + machine_count + 1), np.float32),
            np.zeros((width, jobs), np.uint32),
            new_records(width, rating=np.float64, key=np.int64, alike=np.int64),
        )
        for _ in range(2)
    )
    room = _CANDIDATES * width + jobs
    return Beam(
        even,
        odd,
        new_records(room, rating=np.float64, parent=np.uint32, job=np.uint32),
        np.zeros(room, np.uint32),
        np.zeros(_BUCKETS + 1, np.int64),
        np.zeros(4 << width.bit_length(), np.int32),
        rng.integers(2**40, size=jobs),
        np.zeros(jobs, np.uint32),
        np.zeros((count, width), np.uint32),
        np.zeros((count, width), np.uint16),
    )


@kernel
def beam_search(grid: Grid, market: Market, beam: Beam, starts: Floats, stop_flag: Flags) -> float:
    """Write the slot of each stage in the best schedule to `starts`, and return its cost.

    Every stage has one mode. The cost is infinite if the search was stopped.
    """
    size, old, new, count = 1, beam.even, beam.odd, len(beam.parents)
    _begin(grid, old)
    for level in range(count):
        if stop_flag[0]:
            return np.inf
        listed = 0
        for row in range(size):
            if listed <= len(beam.candidates) - len(beam.queue):
                listed = _branch(grid, market, beam, old, row, listed)
        _rank(beam, listed)
        size = _select(grid, market, beam, old, new, listed, level)
        old, new = new, old
    row = 0
    for other in range(size):
        row = other if old.times[other, -1] < old.times[row, -1] else row
    cost = old.times[row, -1]
    for level in range(count - 1, -1, -1):
        beam.jobs[level, 0], row = beam.jobs[level, row], signed(beam.parents[level, row])
    _begin(grid, old)
    for job in beam.jobs[:, 0]:
        starts[old.stages[0, job]] = old.times[0, job]
        _advance(grid, market, old, 0, signed(job))
    return float(cost)


@inline
def _begin(grid: Grid, level: Level) -> None:
    level.times[0].fill(0)
    level.notes[0].rating, level.notes[0].key = 0, 0
    for job, release in enumerate(grid.releases):
        level.times[0, job], level.stages[0, job] = release, grid.first_stages[job]


@inline
def _mode(grid: Grid, stage: int, job: int) -> int:
    """A stage's only mode; -1 for a job's final stage."""
    is_final = signed(stage) + 1 == grid.first_stages[unsigned(job + 1)]
    return -1 if is_final else signed(stage) - job


@inline
def _branch(grid: Grid, market: Market, beam: Beam, level: Level, row: int, listed: int) -> int:
    """List the operations in conflict with the one that can end first (Giffler and Thompson)."""
    times, stages, jobs = level.times[unsigned(row)], level.stages[unsigned(row)], len(beam.queue)
    soonest = 1 << 62
    for job in range(jobs):
        mode = _mode(grid, stages[job], job)
        if mode >= 0:
            end = signed(grid.ends[unsigned(mode), unsigned(times[job])])
            soonest = min(soonest, end << 16 | job)
    end, first = soonest >> 16, soonest & 0xFFFF
    machine, waiting = grid.machines[unsigned(signed(stages[unsigned(first)]) - first)], 0
    for job in range(jobs):
        mode = _mode(grid, stages[job], job)
        beam.queue[unsigned(waiting)] = job
        waiting += mode >= 0 and grid.machines[unsigned(mode)] == machine

    onward, outlooks = market.onward[machine], market.outlooks
    rest = level.notes[unsigned(row)].rating + onward[unsigned(times[unsigned(jobs + machine)])]
    for job in beam.queue[:waiting]:
        rest -= outlooks[stages[job], unsigned(times[job])]
    for job in beam.queue[:waiting]:
        if times[job] >= end and job != first:
            continue
        at = unsigned(signed(stages[job]) - signed(job)), unsigned(times[job])
        free, ready, stage = grid.ends[at], signed(grid.handovers[at]), signed(stages[job]) + 1
        following = _mode(grid, stage, signed(job))
        if following >= 0:
            next_machine = grid.machines[unsigned(following)]
            next_free = free if next_machine == machine else times[unsigned(jobs + next_machine)]
            ready = max(ready, signed(next_free))
        rating = rest - onward[free] + outlooks[unsigned(stage), unsigned(ready)]
        for other in beam.queue[:waiting]:
            delayed = outlooks[stages[other], max(unsigned(times[other]), unsigned(free))]
            rating += 0.0 if other == job else delayed
        candidate, listed = beam.candidates[unsigned(listed)], listed + 1
        candidate.rating, candidate.parent, candidate.job = rating, row, job
    return listed


@inline
def _rank(beam: Beam, listed: int) -> None:
    """Order the candidates by rating, as finely as the buckets tell them apart."""
    candidates, buckets = beam.candidates[:listed], beam.buckets
    lowest, mean = np.inf, 0.0
    for candidate in candidates:
        lowest, mean = min(lowest, candidate.rating), mean + candidate.rating / listed
    used = min(_BUCKETS, 4 * listed)
    scale = used / (2 * (mean - lowest) + 1e-6)
    buckets[: used + 1].fill(0)
    for candidate in candidates:
        buckets[unsigned(min((candidate.rating - lowest) * scale, used - 1) + 1)] += 1
    for bucket in range(used):
        buckets[bucket + 1] += buckets[bucket]
    for index, candidate in enumerate(candidates):
        bucket = unsigned(min((candidate.rating - lowest) * scale, used - 1))
        beam.ranking[unsigned(buckets[bucket])] = index
        buckets[bucket] += 1


@inline
def _select(
    grid: Grid, market: Market, beam: Beam, old: Level, new: Level, listed: int, level: int
) -> int:
    """Fill the new level with the best candidates that no better one dominates."""
    size, latest = 0, beam.latest
    latest.fill(-1)
    for index in beam.ranking[:listed]:
        candidate, row = beam.candidates[index], unsigned(size)
        parent, note = candidate.parent, new.notes[row]
        for column in range(old.times.shape[1]):
            new.times[row, column] = old.times[parent, column]
        for job in range(old.stages.shape[1]):
            new.stages[row, job] = old.stages[parent, job]
        _advance(grid, market, new, size, signed(candidate.job))
        note.rating, note.key = candidate.rating, old.notes[parent].key + beam.keys[candidate.job]
        slot = note.key & (len(latest) - 1)
        while latest[slot] >= 0 and new.notes[latest[slot]].key != note.key:
            slot = (slot + 1) & (len(latest) - 1)
        note.alike = latest[slot]
        if not _is_outdone(new, size):
            beam.parents[level, row], beam.jobs[level, row] = parent, candidate.job
            latest[slot], size = size, size + 1
            if size == len(new.notes):
                break
    return size


@inline
def _advance(grid: Grid, market: Market, level: Level, row: int, job: int) -> None:
    """Schedule a job's next stage. No job is ready before the machine that it needs next."""
    times, stages = level.times[unsigned(row)], level.stages[unsigned(row)]
    jobs, own = len(stages), unsigned(job)
    at = unsigned(signed(stages[own]) - job), unsigned(times[own])
    times[unsigned(jobs + grid.machines[at[0]])], times[own] = grid.ends[at], grid.handovers[at]
    stages[own] += 1
    if _mode(grid, stages[own], job) < 0:
        times[-1] += market.outlooks[stages[own], unsigned(times[own])]
        times[own] = 0
    for other in range(jobs):
        mode = _mode(grid, stages[other], other)
        if mode >= 0:
            free = times[unsigned(jobs + grid.machines[unsigned(mode)])]
            times[other] = max(times[other], free)


@inline
def _is_outdone(level: Level, row: int) -> bool:
    own, other, alike = level.times[unsigned(row)], level.notes[unsigned(row)].alike, 0
    while other >= 0:
        times, later = level.times[unsigned(other)], 0
        for column in range(len(own)):
            later |= times[column] > own[column]
        alike += 1
        if not later or alike == _MOST_ALIKE:
            return True
        other = level.notes[unsigned(other)].alike
    return False
