"""A shop as the prover sees it: operations with heads and tails, on arcs and unary resources."""

from collections import defaultdict
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from jsshybrid.arrays import IntArray
from jsshybrid.problem.arcs import descendants
from jsshybrid.problem.instance import Instance

NO_RESOURCE = -1


class Problem:
    """Minimise the latest start + duration + tail, which must lie from `lower` to `upper`."""

    def __init__(self, instance: Instance, upper: int, tails: IntArray | None = None) -> None:
        self.durations, self.upper = instance.durations, upper
        place = np.argsort(instance.linked_order)
        #: (before, after) pairs. The arcs into an operation stand before the arcs out of it.
        self.arcs = arcs = instance.arcs[np.argsort(place[instance.arcs[:, 0]], kind="stable")]
        jobs = instance.jobs + instance.machine_count
        #: [side, operation]: the machine and the job that it competes for, or `NO_RESOURCE`.
        self.resources = np.array(
            [instance.machines, np.where(instance.is_unary[instance.jobs], jobs, NO_RESOURCE)]
        )
        self.heads = _longest_paths(instance.releases, arcs, self.durations)
        tails = np.zeros_like(self.durations) if tails is None else tails
        self.tails = _longest_paths(tails, arcs[::-1, ::-1], self.durations)
        self.lower = max(instance.load_bound, self.makespan(self.heads))

    def __len__(self) -> int:
        return len(self.durations)

    @cached_property
    def descendants(self) -> list[int]:
        return descendants(len(self), self.arcs.tolist())

    def makespan(self, starts: IntArray) -> int:
        return int((starts + self.durations + self.tails).max())

    def left_shifted(self, times: ArrayLike) -> IntArray:
        """The earliest schedule that runs the operations in the order of a feasible one's times."""
        successors = defaultdict(list)
        for before, after in self.arcs.tolist():
            successors[before].append(after)
        starts, durations = self.heads.tolist(), self.durations.tolist()
        machines, jobs = self.resources.tolist()
        free: dict[int, int] = defaultdict(int)
        for operation in np.argsort(times, kind="stable").tolist():
            machine, job = machines[operation], jobs[operation]
            starts[operation] = max(starts[operation], free[machine], free[job])
            end = free[machine] = free[job] = starts[operation] + durations[operation]
            free[NO_RESOURCE] = 0
            for after in successors[operation]:
                starts[after] = max(starts[after], end)
        return np.array(starts, np.int64)


def _longest_paths(initial: IntArray, arcs: IntArray, durations: IntArray) -> IntArray:
    lengths, work = initial.tolist(), durations.tolist()
    for source, target in zip(*arcs.T.tolist(), strict=True):
        lengths[target] = max(lengths[target], lengths[source] + work[source])
    return np.array(lengths, np.int64)
