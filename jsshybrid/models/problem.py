"""The disjunctive problem that CP-SAT and the MIP are both given: a whole shop, or a part."""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from jsshybrid.arrays import IntArray
from jsshybrid.instance import Instance

NO_RESOURCE = -1


@dataclass(frozen=True, kw_only=True)
class Problem:
    """Minimise the latest start + duration + tail, which must lie from `lower` to `upper`."""

    durations: IntArray
    heads: IntArray
    tails: IntArray
    #: (before, after) pairs. The arcs into an operation stand before the arcs out of it.
    arcs: IntArray
    #: [side, operation]: the machine and the job that it competes for, or `NO_RESOURCE`.
    resources: IntArray
    lower: int
    upper: int

    @classmethod
    def of(cls, instance: Instance, *, lower: int = 0, upper: int) -> Self:
        """A whole shop, with the heads and tails that its releases and precedences imply."""
        place = np.argsort(instance.topological_order)
        arcs = instance.precedences[np.argsort(place[instance.precedences[:, 0]], kind="stable")]
        jobs = instance.jobs + instance.machine_count
        free_jobs = np.where(instance.is_chain[instance.jobs], NO_RESOURCE, jobs)
        return cls(
            durations=instance.durations,
            heads=instance.releases,
            tails=np.zeros_like(instance.durations),
            arcs=arcs,
            resources=np.where(instance.durations > 0, [instance.machines, free_jobs], NO_RESOURCE),
            lower=int(max(lower, instance.machine_loads.max(), instance.job_loads.max())),
            upper=upper,
        ).propagated()

    def propagated(self) -> Self:
        """The same problem, with heads and tails passed along its arcs."""
        heads = _longest_paths(self.heads, self.arcs, self.durations)
        tails = _longest_paths(self.tails, self.arcs[::-1, ::-1], self.durations)
        lower = max(self.lower, int((heads + self.durations + tails).max()))
        return replace(self, heads=heads, tails=tails, lower=lower)

    def __len__(self) -> int:
        return len(self.durations)

    def between(self, lower: int, upper: int) -> Self:
        """The same problem, with a narrower range for the makespan."""
        return replace(self, lower=max(lower, self.lower), upper=min(upper, self.upper))

    @property
    def latest_starts(self) -> IntArray:
        return self.upper - self.tails - self.durations

    @cached_property
    def grain(self) -> int:
        """The greatest common divisor of all times."""
        return int(np.gcd.reduce([self.durations, self.heads, self.tails], axis=None)) or 1

    @cached_property
    def groups(self) -> list[IntArray]:
        """For each resource that is contested, its operations in ascending order."""
        sides, operations = np.nonzero(self.resources != NO_RESOURCE)
        held = self.resources[sides, operations]
        by_resource = np.argsort(held, kind="stable")
        cuts = np.flatnonzero(np.diff(held[by_resource])) + 1
        return [group for group in np.split(operations[by_resource], cuts) if len(group) > 1]

    @cached_property
    def descendants(self) -> list[int]:
        """For each operation, those that a path of arcs leads to, as the bits of an integer."""
        reached = [0] * len(self)
        for before, after in self.arcs[::-1].tolist():
            reached[before] |= reached[after] | 1 << after
        return reached

    @property
    def pair_count(self) -> int:
        return sum(len(group) * (len(group) - 1) // 2 for group in self.groups)

    @property
    def finals(self) -> IntArray:
        """The operations whose tail no successor accounts for: they alone bound the makespan."""
        before, after = self.arcs.T
        covered = before[self.tails[before] <= self.durations[after] + self.tails[after]]
        return np.setdiff1d(np.arange(len(self)), covered)

    def makespan(self, starts: IntArray) -> int:
        return max(self.lower, int((starts + self.durations + self.tails).max()))

    def critical_path(self, starts: IntArray) -> list[int]:
        """A longest path through a left-shifted schedule."""
        ends = starts + self.durations
        path = [int((ends + self.tails).argmax())]
        while starts[last := path[-1]] > self.heads[last]:
            held = self.resources[:, [last]]
            is_before = ((self.resources == held) & (held != NO_RESOURCE)).any(axis=0)
            is_before[self.arcs[self.arcs[:, 1] == last, 0]] = True
            path.append(int(np.flatnonzero(is_before & (ends == starts[last]))[0]))
        return path[::-1]

    def left_shifted(self, times: ArrayLike) -> IntArray:
        """The earliest schedule that runs the operations in the order of `times`.

        It is feasible whatever the times are, as long as all arcs lead to a higher index.
        """
        keys = np.asarray(times).tolist()
        successors = defaultdict(list)
        for before, after in self.arcs.tolist():
            keys[after] = max(keys[after], keys[before])
            successors[before].append(after)
        starts, durations = self.heads.tolist(), self.durations.tolist()
        machines, jobs = self.resources.tolist()
        free: dict[int, int] = defaultdict(int)
        for operation in sorted(range(len(self)), key=keys.__getitem__):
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
