"""Jobs, their operations, and the modes in which those can run. Every rule speaks of these."""

import operator
from collections.abc import Sequence
from functools import cached_property
from itertools import repeat

import numpy as np
from numpy.typing import ArrayLike

from jsshybrid.arrays import IntArray, Mask, frozen_integers, offsets_of, totals_by
from jsshybrid.errors import InputError, OperationError
from jsshybrid.problem.labels import NOWHERE, Label, checked_labels, plain_label

MAX_OPERATIONS = 5_000_000


def machines_or_none(given: ArrayLike) -> tuple[IntArray, Mask]:
    """Indices, with -1 for each `None`, and where those are."""
    if isinstance(given, list | tuple) and any(map(operator.is_, given, repeat(None))):
        is_none = np.array([machine is None for machine in given])
        return frozen_integers([-1 if m is None else m for m in given], "machines"), is_none
    return frozen_integers(given, "machines"), np.zeros(1, np.bool_)


class Modes:
    """A mode is an operation on one of its machines. Each operation's stand together."""

    def __init__(self, machines: ArrayLike, durations: ArrayLike, counts: ArrayLike | None) -> None:
        self.machines, self.is_nowhere = machines_or_none(machines)
        self.durations = frozen_integers(durations, "durations")
        if self.durations.ndim != 1 or self.machines.shape != self.durations.shape:
            raise InputError("machines, durations and releases need one entry an operation")
        if counts is not None:
            self.counts = counts = frozen_integers(counts, "option counts")
            if counts.ndim != 1 or counts.sum() != len(self):
                raise InputError("the option counts do not add up to the machines and durations")
            for bare in np.flatnonzero(counts < 1)[:1].tolist():
                raise OperationError(f"operation {bare} has no machine", bare)

    def __len__(self) -> int:
        return len(self.durations)

    @cached_property
    def counts(self) -> IntArray:
        """How many each operation has."""
        return np.broadcast_to(np.int64(1), len(self))

    @cached_property
    def offsets(self) -> IntArray:
        return offsets_of(self.counts)

    @cached_property
    def operations(self) -> IntArray:
        return np.repeat(np.arange(len(self.counts)), self.counts)

    def of(self, operation: int) -> range:
        return range(*self.offsets[operation : operation + 2])

    def least(self, by_mode: IntArray) -> IntArray:
        """For each operation, the least of its modes' values."""
        return np.minimum.reduceat(by_mode, self.offsets[:-1])


class Operations:
    """They are numbered job by job. `machines` and `durations` give each one's quickest mode."""

    def __init__(
        self,
        job_lengths: ArrayLike,
        modes: Modes,
        releases: ArrayLike | None,
        job_labels: Sequence[Label] | None,
        machine_labels: Sequence[Label] | None,
        operation_labels: Sequence[Label] | None,
        outside: ArrayLike,
    ) -> None:
        self.job_lengths = frozen_integers(job_lengths, "job lengths")
        self._take_modes(modes)
        self.releases = frozen_integers(
            np.zeros_like(self.durations) if releases is None else releases, "release times"
        )
        self._check_shapes()
        self.job_offsets = frozen_integers(offsets_of(self.job_lengths), "job offsets")
        self.jobs = frozen_integers(np.repeat(np.arange(self.job_count), self.job_lengths), "jobs")
        if machine_labels is None:
            machine_labels = range(min(max(int(modes.machines.max()) + 1, 0), MAX_OPERATIONS))
        self.job_labels = checked_labels(job_labels, self.job_count, "job")
        self.operation_labels = self._checked_operation_labels(operation_labels)
        self._take_machines(machine_labels, frozen_integers(outside, "outside"))
        self._check_values()

    @property
    def operation_count(self) -> int:
        return len(self.durations)

    @property
    def job_count(self) -> int:
        return len(self.job_lengths)

    @property
    def machine_count(self) -> int:
        return len(self.machine_labels)

    @property
    def option_counts(self) -> IntArray:
        return self.modes.counts

    @property
    def option_machines(self) -> IntArray:
        return self.modes.machines

    @property
    def option_durations(self) -> IntArray:
        return self.modes.durations

    @cached_property
    def machine_loads(self) -> IntArray:
        """The ticks of work on each machine, of the operations that have no alternative."""
        work = self.durations * (self.modes.counts == 1) * self.is_exclusive[self.machines]
        return totals_by(self.machines, work, self.machine_count)

    @property
    def is_exclusive(self) -> Mask:
        """By machine, whether it takes one operation at a time."""
        return ~self.is_outside

    @cached_property
    def takes_machine(self) -> Mask:
        """By mode, whether it keeps a machine busy."""
        return (self.modes.durations > 0) & ~self.is_outside[self.modes.machines]

    @cached_property
    def job_loads(self) -> IntArray:
        """The ticks of work in each job."""
        return totals_by(self.jobs, self.durations, self.job_count)

    def operation_label(self, operation: int) -> Label:
        """The input's label of an operation, else its position in its job."""
        if self.operation_labels is not None:
            return self.operation_labels[operation]
        return int(operation - self.job_offsets[self.jobs[operation]])

    def machine_labels_of(self, operation: int) -> list[Label]:
        """The machines on which an operation can run."""
        return [self.machine_labels[self.modes.machines[mode]] for mode in self.modes.of(operation)]

    def describe(self, operation: int) -> str:
        """An operation in words, for messages."""
        job = self.job_labels[self.jobs[operation]]
        return f"job {job} operation {self.operation_label(operation)}"

    def machine_name(self, machine: int) -> str:
        """For messages."""
        if (label := self.machine_labels[machine]) == NOWHERE:
            return "no machine"
        return f"{'supplier' if self.is_outside[machine] else 'machine'} {label}"

    def fault(self, operation: int, cause: str) -> OperationError:
        return OperationError(f"{self.describe(operation)} {cause}", int(operation))

    def owners_of_machines(self, groups: Sequence[IntArray], what: str) -> IntArray:
        """For each machine, the index of the one group that lists it, or -1."""
        owners = np.full(self.machine_count, -1)
        for index, machines in enumerate(groups):
            for machine in machines.tolist():
                if not 0 <= machine < self.machine_count:
                    cause = f"machine {machine} is outside 0 to {self.machine_count - 1}"
                    raise InputError(f"{what}[{index}]: {cause}")
                if owners[machine] not in (-1, index):
                    raise InputError(
                        f"machine {self.machine_labels[machine]} is in two {what}: "
                        f"{what}[{owners[machine]}] and {what}[{index}]"
                    )
                owners[machine] = index
        return owners

    def _take_modes(self, modes: Modes) -> None:
        self.modes, self.machines, self.durations = modes, modes.machines, modes.durations
        self.has_alternatives = len(modes.counts) < len(modes)
        if self.has_alternatives:
            quickest = np.lexsort((modes.durations, modes.operations))[modes.offsets[:-1]]
            self.machines = frozen_integers(modes.machines[quickest], "machines")
            self.durations = frozen_integers(modes.durations[quickest], "durations")

    def _take_machines(self, labels: Sequence[Label], outside: IntArray) -> None:
        """Operations without a machine get a place outside, so that each mode has an index."""
        modes, labels = self.modes, checked_labels(labels, len(labels), "machine")
        if outside.ndim != 1 or ((outside < 0) | (outside >= len(labels))).any():
            raise InputError(f"outside must list machines from 0 to {len(labels) - 1}")
        if modes.is_nowhere.any():
            if (modes.machines >= len(labels)).any():
                stray = modes.operations[modes.machines.argmax()]
                raise self.fault(stray, f"has a machine outside 0 to {len(labels) - 1}")
            labels = labels if NOWHERE in labels else (*labels, NOWHERE)
            outside = np.append(outside, place := labels.index(NOWHERE))
            machines = np.where(modes.is_nowhere, place, modes.machines)
            self._take_modes(Modes(machines, modes.durations, modes.counts))
        self.machine_labels: Sequence[Label] = labels
        #: By machine, whether it is a supplier, or `NOWHERE`: any number may run there at once.
        self.is_outside: Mask = np.isin(np.arange(len(labels)), outside)
        self.outside = np.flatnonzero(self.is_outside)

    def _check_shapes(self) -> None:
        count, lengths = self.operation_count, self.job_lengths
        if count == 0:
            raise InputError("the shop has no operations")
        if count > MAX_OPERATIONS:
            raise InputError(f"{count:,} operations exceed the limit of {MAX_OPERATIONS:,}")
        if self.releases.shape != (count,):
            raise InputError("machines, durations and releases need one entry an operation")
        if lengths.ndim != 1 or ((lengths < 0) | (lengths > count)).any() or lengths.sum() != count:
            raise InputError(f"the job lengths do not add up to the {count} operations")

    def _checked_operation_labels(self, labels: Sequence[Label] | None) -> Sequence[Label] | None:
        if labels is None:
            return None
        if len(labels) != self.operation_count:
            raise InputError(f"{len(labels)} labels for {self.operation_count} operations")
        labels = tuple(map(plain_label, labels))
        seen = set()
        for operation, (job, label) in enumerate(zip(self.jobs.tolist(), labels, strict=True)):
            if (job, str(label)) in seen:
                cause = f"job {self.job_labels[job]} has operation {label} twice"
                raise OperationError(cause, operation)
            seen.add((job, str(label)))
        return labels

    def _check_values(self) -> None:
        modes, count = self.modes, self.machine_count
        for times, what in ((self.durations, "duration"), (self.releases, "release time")):
            for operation in np.flatnonzero(times < 0)[:1].tolist():
                raise self.fault(operation, f"has a negative {what}")
        for mode in np.flatnonzero((modes.machines < 0) | (modes.machines >= count))[:1]:
            raise self.fault(modes.operations[mode], f"has a machine outside 0 to {count - 1}")
        if self.has_alternatives:
            codes = np.sort(modes.operations * count + modes.machines)
            for code in codes[1:][codes[1:] == codes[:-1]][:1].tolist():
                twice = self.machine_labels[code % count]
                raise self.fault(code // count, f"lists machine {twice} twice")
