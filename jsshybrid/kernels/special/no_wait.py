"""The makespan of a job shop without waits. Each job is a rigid block, so only their order counts.

In the order of the list, each takes the first start that is no earlier than the last and clashes
with none. The distances at which two jobs clash are bits, and 64 starts are tried at a time.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jsshybrid.kernels.runtime.jit import inline, kernel
from jsshybrid.kernels.runtime.lanes import lowest_bit
from jsshybrid.kernels.runtime.rng import random_below
from jsshybrid.kernels.runtime.types import NEVER, Counts, Times, signed, unsigned
from jsshybrid.kernels.walks import Best, Run, allowance, is_record


class Blocks(NamedTuple):
    lengths: Times
    #: By later job, earlier job and word: a bit for each distance between their starts.
    clashes: NDArray[np.uint64]


class Orders(NamedTuple):
    """The first row is where the annealing stands, and the second the move at hand."""

    jobs: Counts
    starts: Times
    #: By place, the latest end up to there.
    ends: Times


@kernel
def anneal(blocks: Blocks, orders: Orders, best: Best, run: Run) -> int:
    """The starts in `best` are those of the jobs."""
    jobs, count, makespan = orders.jobs, len(blocks.lengths), NEVER // 2
    for move in range(run.moves + 1):
        if run.stop_flag[0]:
            return move
        first = _change(jobs[1], run) if move else 0
        found = _time(blocks, orders, first, makespan + int(allowance(run, move)))
        source, target = (0, 1) if found == NEVER else (1, 0)
        for place in range(first, count):
            jobs[target, place] = jobs[source, place]
            orders.starts[target, place] = orders.starts[source, place]
            orders.ends[target, place] = orders.ends[source, place]
        makespan = makespan if found == NEVER else found
        if is_record(best, makespan, makespan):
            for place in range(count):
                best.starts[jobs[0, place]] = orders.starts[0, place]
    return run.moves


@inline
def _change(jobs: Counts, run: Run) -> int:
    """Two jobs trade places, or two neighbouring stretches do. Returns the first place of those."""
    one, other = random_below(run.rng, len(jobs)), random_below(run.rng, len(jobs))
    first, last, kind = min(one, other), max(one, other), random_below(run.rng, 4)
    if kind == 0:
        jobs[first], jobs[last] = jobs[last], jobs[first]
    else:
        cut = random_below(run.rng, last - first) if kind == 1 else (last - first - 1) * (kind - 2)
        _reverse(jobs, first, first + cut)
        _reverse(jobs, first + cut + 1, last)
        _reverse(jobs, first, last)
    return first


@inline
def _reverse(jobs: Counts, first: int, last: int) -> None:
    while first < last:
        jobs[unsigned(first)], jobs[unsigned(last)] = jobs[unsigned(last)], jobs[unsigned(first)]
        first, last = first + 1, last - 1


@inline
def _time(blocks: Blocks, orders: Orders, first: int, limit: int) -> int:
    jobs, starts, ends = orders.jobs[1], orders.starts[1], orders.ends[1]
    start, end = (starts[first - 1], ends[first - 1]) if first else (0, 0)
    oldest, one, full = 0, unsigned(1), ~unsigned(0)
    for place in range(first, len(jobs)):
        job = unsigned(jobs[unsigned(place)])
        while True:
            while oldest < place and ends[unsigned(oldest)] <= start:
                oldest += 1
            taken = unsigned(0)
            for other in range(oldest, place):
                distance = unsigned(start - starts[unsigned(other)])
                word, bit = distance >> unsigned(6), distance & unsigned(63)
                earlier = unsigned(jobs[unsigned(other)])
                taken |= blocks.clashes[job, earlier, word] >> bit
                taken |= (blocks.clashes[job, earlier, word + one] << one) << (unsigned(63) - bit)
            if taken != full:
                break
            start += 64
        start += lowest_bit(signed(~taken))
        end = max(end, start + blocks.lengths[job])
        if end > limit:
            return NEVER
        starts[unsigned(place)], ends[unsigned(place)] = start, end
    return int(end)
