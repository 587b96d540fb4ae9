"""An order of the jobs for shops whose routes lead from early machines to late ones.

A long path in such a shop runs through the work of the first jobs on an early machine, follows one
job's route to a late machine, and ends with the work of the remaining jobs there. A descent lowers
a soft maximum over all these paths. So it balances each machine's load at every point, and heeds
the routes, where Johnson's rule sees only totals.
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
# A term is a product of two loads and two passages, and must stay within a float's range.
_MAX_LOAD_EXPONENT, _MAX_PASSAGE_EXPONENT = 300, 50


class Flow(NamedTuple):
    """Loads are kept as exponentials, so that adding is multiplying and a sum is a soft maximum."""

    #: A row for each job: what it does to the loads. Columns from `late` on are late machines.
    factors: Floats
    #: A row for each place: the load ahead of it on early machines, and from it on on late ones.
    loads: Floats
    #: A row for each job: its way from each early machine to the middle, and on to each late one.
    passages: Floats
    #: For each place, its term of the soft maximum.
    terms: Floats
    trial: Floats
    late: int


def new_flow(work: Floats, passages: Floats, is_late: NDArray[np.bool_], softness: float) -> Flow:
    """`work` and `passages` are by job and machine. They and `softness` are in ticks."""
    surplus = work - work.mean(axis=0).max()
    softness = max(
        softness,
        np.abs(surplus).sum(axis=0).max() / _MAX_LOAD_EXPONENT,
        np.ptp(passages) / _MAX_PASSAGE_EXPONENT,
    )
    factors = np.exp(np.where(is_late, -surplus, surplus) / softness)
    first_loads = np.where(is_late, 1 / factors.prod(axis=0), 1)
    loads = _by_stage(np.vstack((first_loads, factors)), is_late)
    ways = _by_stage(np.exp((passages - passages.max()) / softness), is_late)
    late = -(-np.count_nonzero(~is_late) // WIDTH) * WIDTH
    return Flow(loads[1:].copy(), loads, ways, np.zeros(len(work)), loads[0].copy(), int(late))


def _by_stage(table: Floats, is_late: NDArray[np.bool_]) -> Floats:
    """The early machines' columns and then the late ones', each filled up to whole vectors."""
    stages = table[:, ~is_late], table[:, is_late]
    padded = [np.pad(stage, ((0, 0), (0, -stage.shape[1] % WIDTH))) for stage in stages]
    return np.ascontiguousarray(np.hstack(padded))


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
        factors, passages = flow.factors[order[place]], flow.passages[order[place]]
        ahead, behind = 0.0, 0.0
        following = flow.loads[place + 1] if keeps else flow.trial
        for lane in range(0, len(loads), WIDTH):
            before = consecutive(loads, lane)
            after = before * consecutive(factors, lane)
            store(following, lane, after)
            if lane < flow.late:
                ahead += total(before * consecutive(passages, lane))
            else:
                behind += total(after * consecutive(passages, lane))
        term = ahead * behind
        change, loads = change + term - flow.terms[place], following
        if keeps:
            flow.terms[place] = term
    return change
