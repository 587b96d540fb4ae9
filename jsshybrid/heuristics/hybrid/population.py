"""Who survives: the shortest schedules that keep their distance from shorter ones.

The distance falls to zero with the budget, so the population converges as time runs out
(Constantino and Segura 2022).
"""

import threading
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jsshybrid.kernels.runtime.types import Indices, Times


class Member(NamedTuple):
    makespan: int
    midpoints: Times
    #: Each operation's place on its machine and in its job; in a plant, its place in time.
    ranks: NDArray[np.int32]
    #: In a plant, each operation's option.
    chosen: Indices | None = None
    #: Their total time, which breaks ties, and what that counted in the search that made it.
    work: int = 0
    work_weight: float = 0.0


# Another machine counts as far as so many places.
_MACHINE_DISTANCE = 4


def _distances_from(child: Member, members: list[Member]) -> NDArray[np.int64]:
    apart = np.abs(np.array([member.ranks for member in members]) - child.ranks).sum(axis=1)
    if child.chosen is not None:
        differs = np.array([member.chosen for member in members]) != child.chosen
        apart += _MACHINE_DISTANCE * differs.sum(axis=1)
    return np.asarray(apart)


class Population:
    """Shared by all workers. Members are kept in order of makespan."""

    def __init__(self, size: int, diversity: float) -> None:
        self.size = size
        self.members: list[Member] = []
        self._diversity = diversity
        self._distances = np.zeros((0, 0), np.int64)
        self._founders_distance = 0.0
        self._lock = threading.Lock()

    @property
    def is_full(self) -> bool:
        return len(self.members) == self.size

    def parents(self, rng: np.random.Generator) -> tuple[Member, Member]:
        members = self.members
        first, second = rng.choice(len(members), 2, replace=False)
        return members[first], members[second]

    def admit(self, child: Member, budget_left: float) -> None:
        """Add a child, and drop a member if there are too many. `budget_left` is a share."""
        with self._lock:
            members = [child, *self.members]
            distances = np.pad(self._distances, (1, 0))
            distances[0] = distances[:, 0] = _distances_from(child, members)
            # Among equals the child comes first, which lets the population drift along a plateau.
            kept = np.lexsort(np.array([(member.work, member.makespan) for member in members]).T)
            if len(members) == self.size:
                self._founders_distance = distances.sum() / (self.size * (self.size - 1))
            elif len(members) > self.size:
                least = max(self._diversity * self._founders_distance * budget_left, 1)
                kept = np.delete(kept, _loser(distances[np.ix_(kept, kept)], least))
            self._distances = distances[np.ix_(kept, kept)]
            self.members = [members[index] for index in kept]


def _loser(distances: NDArray[np.int64], least: float) -> int:
    """The last to be picked when each pick is the best that is `least` away from all picked.

    When none is that far away, the farthest is picked.
    """
    nearest = distances[0].copy()
    nearest[0] = -1
    for _ in range(len(distances) - 2):
        picked = np.minimum(nearest, least).argmax()
        nearest = np.minimum(nearest, distances[picked])
        nearest[picked] = -1
    return int(nearest.argmax())
