"""An order of the jobs for shops whose routes lead from early machines to late ones.

Before a job can pass from one stage to the other, every early machine must have served the jobs
ahead of it; afterwards, every late machine must still serve those behind it. The busiest of each,
and the job's own length, add up to about a makespan. A descent lowers a soft maximum of these
sums. So it balances each machine's load at every point, where Johnson's rule sees only totals.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jsshybrid.kernels.runtime.jit import inline, kernel
from jsshybrid.kernels.runtime.lanes import WIDTH, consecutive, store, total
from jsshybrid.kernels.runtime.rng import random_below
from jsshybrid.kernels.runtime.types import Counts, Flags, RandomState

Floats = NDArray[np.float64]

# How far a job may move at once.
_REACH = 50
_MAX_EXPONENT = 300


class Flow(NamedTuple):
    """Loads are kept as exponentials, so that adding is multiplying and a sum is a soft maximum."""

    #: A row for each job: what it does to the loads. Columns from `late` on are late machines.
    factors: Floats
    #: A row for each place: the load ahead of it on early machines, and from it on on late ones.
    loads: Floats
    #: For each job, the factor for its own length; for each place, its term of the soft maximum.
    lengths: Floats
    terms: Floats
    trial: Floats
    late: int
    #: The maximum over places is softer than that over machines, by so many square roots.
    roots: int


def new_flow(
    work: Floats, is_late: NDArray[np.bool_], softness: float, roots: int, weight: float
) -> Flow:
    """`work` is by job and machine. `softness` is in ticks, and `weight` that of a job's length."""
    surplus = work - work.mean(axis=0).max()
    softness = max(softness, np.abs(surplus).sum(axis=0).max() / _MAX_EXPONENT)
    stages = [np.exp(surplus[:, ~is_late] / softness), np.exp(-surplus[:, is_late] / softness)]
    firsts = [np.ones(stages[0].shape[1]), 1 / stages[1].prod(axis=0)]
    rows = [np.vstack(both) for both in zip(firsts, stages, strict=True)]
    early, late = (np.pad(row, ((0, 0), (0, -row.shape[1] % WIDTH))) for row in rows)
    table, lengths = np.ascontiguousarray(np.hstack((early, late))), work.sum(axis=1)
    exponents = weight * (lengths - lengths.max()) / softness / 2**roots
    factors, terms = table[1:].copy(), np.zeros(len(work))
    return Flow(factors, table, np.exp(exponents), terms, table[0].copy(), early.shape[1], roots)


@kernel
def balance(flow: Flow, order: Counts, tries: int, rng: RandomState, stop_flag: Flags) -> None:
    """Swap jobs in the order, or move one, wherever that does no harm."""
    count = len(order)
    _rate(flow, order, 0, count, True)
    for _ in range(tries):
        if stop_flag[0]:
            return
        one = random_below(rng, count)
        low, high = max(one - _REACH, 0), min(one + _REACH + 1, count)
        other, is_swap = low + random_below(rng, high - low), random_below(rng, 2) == 0
        first, end = min(one, other), max(one, other) + 1
        _change(order, one, other, is_swap)
        if _rate(flow, order, first, end, False) <= 0:
            _rate(flow, order, first, end, True)
        else:
            _change(order, other, one, is_swap)


@inline
def _change(order: Counts, origin: int, target: int, is_swap: bool) -> None:
    job, step = order[origin], 1 if origin < target else -1
    if is_swap:
        order[origin] = order[target]
    else:
        for place in range(origin, target, step):
            order[place] = order[place + step]
    order[target] = job


@inline
def _rate(flow: Flow, order: Counts, first: int, end: int, keeps: bool) -> float:
    """By how much the terms of these places have changed."""
    change, loads = 0.0, flow.loads[first]
    for place in range(first, end):
        factors, ahead, behind = flow.factors[order[place]], 0.0, 0.0
        following = flow.loads[place + 1] if keeps else flow.trial
        for lane in range(0, len(loads), WIDTH):
            before = consecutive(loads, lane)
            after = before * consecutive(factors, lane)
            store(following, lane, after)
            if lane < flow.late:
                ahead += total(before)
            else:
                behind += total(after)
        term = ahead * behind
        for _ in range(flow.roots):
            term = np.sqrt(term)
        term *= flow.lengths[order[place]]
        change, loads = change + term - flow.terms[place], following
        if keeps:
            flow.terms[place] = term
    return change
