"""Operations that must take turns, as any two are ordered or would overload some resource."""

from collections.abc import Iterator, Mapping

import numpy as np

from jsshybrid.arrays import Mask
from jsshybrid.kernels.population import Floats
from jsshybrid.models.prover.draft import TRUE, Draft
from jsshybrid.models.prover.tasks import Task

MAX_OPERATIONS = 200

_CLIQUES, _SEEDS, _LEAST_SIZE = 6, 12, 4
# What an operation may add later counts this much, beside what it adds now.
_FORESIGHT = 0.3


def cliques_of(
    draft: Draft, tasks: Mapping[int, Task], descendants: list[int]
) -> Iterator[list[int]]:
    """Each has the most pairs, by their work, that no precedence or earlier clique covers."""
    operations = [operation for operation, task in tasks.items() if task.least]
    places = {(tasks[own].first, tasks[own].last): place for place, own in enumerate(operations)}
    conflicts = np.zeros((len(operations),) * 2, np.bool_)
    for seats, capacity in draft.capacities:
        own = {places[s[:2]]: s.amount for s in seats if s.presence == TRUE and s[:2] in places}
        amounts = np.array([*own.values()], np.int64)
        conflicts[np.ix_([*own], [*own])] |= amounts[:, None] + amounts > capacity
    np.fill_diagonal(conflicts, False)
    if not conflicts.any():
        return
    later = np.array([[descendants[a] >> b & 1 for b in operations] for a in operations], np.bool_)
    apart, fresh = conflicts | later | later.T, conflicts & ~(later | later.T)
    works = np.array([tasks[own].least for own in operations], float)
    for _ in range(_CLIQUES):
        seeds = np.argsort(-works * (fresh @ works))[:_SEEDS].tolist()
        gain, clique = max(_grown(seed, apart, fresh, works) for seed in seeds)
        if not gain or len(clique) < _LEAST_SIZE:
            return
        fresh[np.ix_(clique, clique)] = False
        yield [operations[place] for place in clique]


def _grown(seed: int, apart: Mask, fresh: Mask, works: Floats) -> tuple[float, list[int]]:
    clique, able, gains, total = [seed], apart[seed].copy(), fresh[seed] * works[seed], 0.0
    while able.any():
        scores = works * (gains + _FORESIGHT * (fresh & able) @ works)
        clique.append(new := int(np.where(able, scores, -1).argmax()))
        total, gains = total + gains[new] * works[new], gains + fresh[new] * works[new]
        able &= apart[new]
    return total, clique
