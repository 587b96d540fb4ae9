"""The bare shop that methods work on, and the way back to the user's instance."""

import copy
from collections import defaultdict
from functools import partial

import numpy as np

from jsshybrid.arrays import IntArray
from jsshybrid.problem.features import PLAIN, require_taken
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.schedule import Schedule


class Reduction:
    """An instance cut down to the numbers that matter.

    In `core` there is no name and no label, every duration is positive, every job and machine
    has work, and every precedence leads from a lower index to a higher one; a job shop has just
    the arcs of its chains. So sorting by start time gives a topological order, and no kernel needs
    a special case. It is `None` when there is no work at all.
    """

    def __init__(self, instance: Instance) -> None:
        require_taken(instance.features, PLAIN, "the reduction to a core")
        self.instance = instance
        order = instance.topological_order
        #: For each operation of the core, the instance's.
        self.kept = order[instance.durations[order] > 0]
        is_instant = instance.durations == 0
        self._instants: list[int] = order[is_instant[order]].tolist()
        #: No schedule ends before the release of an operation that was left out.
        self.floor = int(instance.releases[is_instant].max(initial=0))

        touches_instant = is_instant[instance.precedences].any(axis=1)
        self._predecessors: dict[int, list[int]] = defaultdict(list)
        for before, after in instance.precedences[touches_instant].tolist():
            self._predecessors[after].append(before)
        self.core = self._core(instance.precedences[~touches_instant]) if len(self.kept) else None

    def restrict(self, schedule: Schedule) -> tuple[IntArray, None, None]:
        """The start times of the core's operations, which have no choice of machine."""
        return schedule.starts[self.kept], None, None

    def expand(self, starts: IntArray, *_: IntArray) -> Schedule:
        """The full schedule, with operations of duration zero as early as they can be."""
        full = self.instance.releases.copy()
        full[self.kept] = starts
        for instant in self._instants:
            for before in self._predecessors[instant]:
                full[instant] = max(full[instant], full[before] + self.instance.durations[before])
        return Schedule(self.instance, full)

    def stopgap(self) -> IntArray | None:
        """The jobs advance in turns. In plain Python, for a stop before any kernel has run."""
        if (core := self.core) is None:
            return None
        positions = np.arange(core.operation_count) - core.job_offsets[core.jobs]
        turns = np.argsort(positions, kind="stable")
        job_free, machine_free = [0] * core.job_count, [0] * core.machine_count
        columns = (core.jobs, core.machines, core.releases, core.durations)
        begun = []
        for job, machine, release, duration in zip(
            *(c[turns].tolist() for c in columns), strict=True
        ):
            begun.append(max(release, job_free[job], machine_free[machine]))
            job_free[job] = machine_free[machine] = begun[-1] + duration
        starts = np.empty(core.operation_count, np.int64)
        starts[turns] = begun
        return starts

    def _core(self, plain_arcs: IntArray) -> Instance:
        instance, kept = self.instance, self.kept
        releases = instance.releases.copy()
        arcs = np.concatenate((plain_arcs, self._bridge_instants(releases)))
        renumbered = np.zeros(instance.operation_count, np.int64)
        renumbered[kept] = np.arange(len(kept))
        lengths = np.bincount(instance.jobs[kept])
        machine_numbers = np.cumsum(instance.machine_loads > 0) - 1
        build = partial(
            Instance,
            job_lengths=lengths[lengths > 0],
            machines=machine_numbers[instance.machines[kept]],
            durations=instance.durations[kept],
            releases=releases[kept],
            time_scale=instance.time_scale,
        )
        if instance.kind != "job" and (core := build(precedences=renumbered[arcs])).kind != "job":
            return core
        return build()

    def _bridge_instants(self, releases: IntArray) -> IntArray:
        """The arcs that pass through operations of duration zero; their releases move on too."""
        feeders: dict[int, set[int]] = {instant: set() for instant in self._instants}
        bridges = []
        timed = [after for after in self._predecessors if after not in feeders]
        for after in (*self._instants, *timed):
            sources: set[int] = set()
            for before in self._predecessors[after]:
                sources |= feeders.get(before, {before})
                releases[after] = max(releases[after], releases[before])
            if after in feeders:
                feeders[after] = sources
            else:
                bridges += [(source, after) for source in sources]
        return np.array(bridges, np.int64).reshape(-1, 2)


class Unreduced:
    """In place of a `Reduction`, where every operation must stay: in a plant or a user's model."""

    floor = 0

    def __init__(self, instance: Instance, *, anonymous: bool) -> None:
        self.instance, self.core = instance, without_names(instance) if anonymous else instance

    @property
    def kept(self) -> IntArray:
        return np.arange(self.instance.operation_count)

    def restrict(self, schedule: Schedule) -> tuple[IntArray, IntArray, IntArray]:
        return schedule.decisions

    def expand(self, starts: IntArray, *choices: IntArray) -> Schedule:
        return Schedule(self.instance, starts, *choices)

    def stopgap(self) -> None:
        """Its rules may leave no schedule at all."""


def without_names(instance: Instance) -> Instance:
    bare = copy.copy(instance)
    bare.name, bare.operation_labels, bare.family_labels, bare.notices = "", None, None, ()
    bare.job_labels, bare.machine_labels = range(instance.job_count), range(instance.machine_count)
    bare.job_notes = bare.operation_notes = bare.originals = None
    bare.lots = {}
    return bare


def anonymous(reduction: Reduction | Unreduced) -> Reduction | Unreduced:
    """The same way to the core, from an instance that has the user's numbering but no name."""
    if isinstance(reduction, Unreduced):
        return Unreduced(reduction.core, anonymous=False)
    bare = copy.copy(reduction)
    bare.instance = without_names(reduction.instance)
    return bare


def reduced(instance: Instance) -> Reduction | Unreduced:
    """The engine for job shops, and the papers' methods, work on a core."""
    return Unreduced(instance, anonymous=True) if instance.is_plant else Reduction(instance)
