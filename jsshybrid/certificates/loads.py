"""A proof in one line, at any size: some machines have more to do than fits in the time."""

import numpy as np

from jsshybrid.arrays import IntArray, groups_of
from jsshybrid.models.subproblem import SubProblem
from jsshybrid.problem.instance import Instance

_MAX_HEADS = 200


def load_proof(instance: Instance) -> tuple[int, list[str]]:
    """The best bound of a path, of one machine or of all together, and its lines."""
    earliest, _, latest_ends = SubProblem.whole(instance).windows
    heads, tails = np.array(earliest), instance.horizon - np.array(latest_ends)
    best = int((heads + instance.durations + tails).max()), list[str]()
    bound_to_one = np.flatnonzero(instance.modes.counts == 1)
    sets = [([m], bound_to_one[own]) for m, own in groups_of(instance.machines[bound_to_one])]
    sets.append((np.unique(instance.modes.machines).tolist(), np.arange(len(heads))))
    for machines, own in sets:
        bound, head, tail = _fullest(heads[own], instance.durations[own], tails[own], len(machines))
        if bound > best[0]:
            best = bound, [f"load {head} {bound - 1 - tail} {' '.join(map(str, machines))}"]
    return best


def _fullest(heads: IntArray, works: IntArray, tails: IntArray, count: int) -> tuple[int, int, int]:
    """The bound from all that has at least some head and some tail, with those two."""
    order, best = np.argsort(-tails), (0, 0, 0)
    heads, works, tails = heads[order], works[order], tails[order]
    for head in np.unique(heads)[:_MAX_HEADS].tolist():
        totals = np.cumsum(works * (heads >= head))
        bounds = (head - (-totals // count) + tails) * (totals > 0)
        best = max(best, (int(bounds.max()), head, int(tails[bounds.argmax()])))
    return best
