"""The makespan of a job shop without waits. A move takes a few jobs out, and inserts each anew.

Jobs are rigid, so the distance between two starts must lie in one of a few gaps. Given the gaps of
all other pairs, one sweep finds a job's best (Bürgy and Gröflin 2013): it sets out before all
others, and moves on to the next gap of whichever job keeps it from beating the best so far.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jsshybrid.kernels.runtime.jit import inline, kernel, subroutine
from jsshybrid.kernels.runtime.lanes import WIDTH, consecutive, larger, lowest_bit, store
from jsshybrid.kernels.runtime.rng import random_below
from jsshybrid.kernels.runtime.types import Counts, Indices, Records, short, signed, unsigned
from jsshybrid.kernels.walks import Best, Run, allowance, is_record

#: No path may be so long.
FAR = 2**28
Table = NDArray[np.int32]


class Blocks(NamedTuple):
    lengths: Table
    #: For each job and each other, where their gaps begin. The first and the last are unbounded.
    firsts: Counts
    #: low and high: the limits of the job's start less the other's.
    gaps: Records
    #: The most jobs that a move takes out.
    most: int


class Distances(NamedTuple):
    """Rows are padded to whole vectors."""

    #: By job and then by other, how much later the job starts at least: directly, as it was before
    #: the move, and by the longest path.
    arcs: Table
    former: Table
    paths: Table
    #: By job: heads and tails; and for an insertion the least `high`, and that of the gap at hand.
    heads: Table
    tails: Table
    needs: Table
    highs: Table
    #: The gap at hand, and the best.
    chosen: Counts
    kept: Counts
    #: So many of the first are out.
    jobs: Indices
    absent: Counts


def new_distances(count: int) -> Distances:
    width = -(-count // WIDTH) * WIDTH
    arcs, former, paths = np.full((3, count * width), -FAR, np.int32)
    heads, tails, needs, highs = np.zeros((4, width), np.int32)
    (chosen, kept), absent = np.zeros((2, count), np.int64), np.zeros(1, np.int64)
    jobs = np.arange(count, dtype=np.uint32)
    return Distances(arcs, former, paths, heads, tails, needs, highs, chosen, kept, jobs, absent)


@kernel
def anneal(blocks: Blocks, state: Distances, best: Best, run: Run) -> int:
    """Absent jobs are inserted first. The starts in `best` are those of the jobs."""
    jobs, count, width = state.jobs, len(state.jobs), len(state.heads)
    while state.absent[0] and not run.stop_flag[0]:
        _measure(blocks, state, state.absent[0])
        _insert(blocks, state, state.absent[0], FAR // 2, -1)
        state.absent[0] -= 1
    makespan = _measure(blocks, state, 0)
    for move in range(run.moves + 1):
        if run.stop_flag[0]:
            return move
        if makespan < best.score[1]:
            is_record(best, makespan, _measure(blocks, state, 0))
            for job in range(count):
                best.starts[job] = state.heads[job]
        if move == run.moves:
            break
        _copy(state.arcs, state.former)
        limit, found = makespan + int(allowance(run, move)), 0
        absent = min(1 + random_below(run.rng, blocks.most), count - 1)
        for index in range(absent + 1):
            other = index + random_below(run.rng, count - index)
            jobs[index], jobs[other] = jobs[other], jobs[index]
        # The first to return may not take its old gap with one other job.
        job, partner = signed(jobs[absent - 1]), signed(jobs[absent])
        banned = blocks.firsts[job, partner]
        while blocks.gaps[unsigned(banned)].low != state.arcs[job * width + partner]:
            banned += 1
        for job in jobs[:absent]:
            for other in range(count):
                state.arcs[signed(job) * width + other] = -FAR
                state.arcs[other * width + signed(job)] = -FAR
        while absent and found <= limit:
            rest = _measure(blocks, state, absent)
            found, absent = max(rest, _insert(blocks, state, absent, limit, banned)), absent - 1
        if found <= limit:
            makespan = found
        else:
            _copy(state.former, state.arcs)
    return run.moves


@inline
def _copy(source: Table, target: Table) -> None:
    for first in range(0, len(source), WIDTH):
        store(target, first, consecutive(source, first))


@inline
def _raise(target: Table, first: int, source: Table, origin: int, more: int, width: int) -> None:
    for column in range(0, width, WIDTH):
        offered = consecutive(source, origin + column) + short(more)
        store(target, first + column, larger(consecutive(target, first + column), offered))


@subroutine
def _measure(blocks: Blocks, state: Distances, absent: int) -> int:
    """Paths by Floyd and Warshall, heads and tails. Returns the makespan."""
    paths, width, present, makespan = state.paths, len(state.heads), state.jobs[absent:], 0
    _copy(state.arcs, paths)
    for job in present:
        paths[signed(job) * (width + 1)] = 0
    for middle in present:
        for job in present:
            more = paths[unsigned(signed(job) * width + signed(middle))]
            if more > -FAR // 2:
                _raise(paths, signed(job) * width, paths, signed(middle) * width, more, width)
    state.tails.fill(-FAR)
    for job in present:
        _raise(state.tails, 0, paths, signed(job) * width, blocks.lengths[job], width)
        head = short(0)
        for other in range(width):
            head = max(head, paths[unsigned(signed(job) * width + other)])
        state.heads[job], makespan = head, max(makespan, head + blocks.lengths[job])
    return makespan


@subroutine
def _insert(blocks: Blocks, state: Distances, absent: int, limit: int, banned: int) -> int:
    """The last absent job. Returns the longest path through it; beyond the limit, it stays out."""
    job, present, width = signed(state.jobs[absent - 1]), state.jobs[absent:], len(state.heads)
    needs, highs, chosen, gaps = state.needs, state.highs, state.chosen, blocks.gaps
    length, shortest, head = blocks.lengths[job], limit + 1, 0
    needs.fill(-FAR)
    highs.fill(2 * FAR)
    for other in present:
        chosen[other] = first = blocks.firsts[job, other]
        highs[other] = -2 * FAR if first == banned else gaps[unsigned(first)].high
    while head + length < shortest:
        bits = column = 0
        while not bits and column < width:
            by_tail = consecutive(state.tails, column) + short(head - shortest + 1)
            bits = larger(consecutive(needs, column), by_tail) > consecutive(highs, column)
            column += WIDTH
        if not bits:
            tail = length
            for other in present:
                tail, state.kept[other] = (
                    max(tail, state.tails[other] - highs[other]),
                    chosen[other],
                )
            shortest = head + tail
            continue
        passed = unsigned(column - WIDTH + lowest_bit(bits))
        need, gap = (
            max(needs[passed], state.tails[passed] + head - shortest + 1),
            chosen[passed] + 1,
        )
        while gaps[unsigned(gap)].high < need or (gap == banned and gaps[unsigned(gap)].high < FAR):
            gap += 1
        if gap == banned:
            break
        own = gaps[unsigned(gap)]
        chosen[passed], highs[passed], head = (
            gap,
            own.high,
            max(head, state.heads[passed] + own.low),
        )
        _raise(needs, 0, state.paths, signed(passed) * width, own.low, width)
    for other in present[: len(present) * (shortest <= limit)]:
        own = gaps[unsigned(state.kept[other])]
        state.arcs[job * width + signed(other)] = own.low
        state.arcs[signed(other) * width + job] = -own.high
    return shortest
