"""The problem data. It knows no solver."""

import graphlib
import numbers
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike

from jsshybrid import hooks
from jsshybrid.arrays import IntArray, frozen_integers, offsets_of, totals_by
from jsshybrid.errors import InputError, OperationError
from jsshybrid.features import FREE_ORDER, RELEASES, Features
from jsshybrid.timescale import Time, TimeScale, exact

if TYPE_CHECKING:
    import pandas as pd

Label = int | str
Kind = Literal["job", "open", "partial"]

MAX_OPERATIONS = 5_000_000


class Instance:
    """A shop: jobs made of operations, each with a machine, a duration and a release time.

    Operations are numbered job by job, and every array has one entry an operation.
    Times are integer ticks; `time_scale` relates them to the input's unit.
    `precedences` holds (before, after) pairs of operations of one job. Left out, every job is
    a chain in the given order; empty, the shop is open.
    """

    def __init__(
        self,
        *,
        job_lengths: ArrayLike,
        machines: ArrayLike,
        durations: ArrayLike,
        releases: ArrayLike | None = None,
        precedences: ArrayLike | None = None,
        job_labels: Sequence[Label] | None = None,
        machine_labels: Sequence[Label] | None = None,
        operation_labels: Sequence[Label] | None = None,
        time_scale: TimeScale | None = None,
        name: str = "",
    ) -> None:
        self.name = name
        self.time_scale = time_scale or TimeScale()
        self.job_lengths = frozen_integers(job_lengths, "job lengths")
        self.machines = frozen_integers(machines, "machines")
        self.durations = frozen_integers(durations, "durations")
        self.releases = frozen_integers(
            np.zeros_like(self.durations) if releases is None else releases, "release times"
        )
        self._check_shapes()
        self.job_offsets = frozen_integers(offsets_of(self.job_lengths), "job offsets")
        self.jobs = frozen_integers(np.repeat(np.arange(self.job_count), self.job_lengths), "jobs")

        if machine_labels is None:
            machine_labels = range(min(max(int(self.machines.max()), 0) + 1, MAX_OPERATIONS))
        self.machine_labels = _checked_labels(machine_labels, len(machine_labels), "machine")
        self.job_labels = _checked_labels(job_labels, self.job_count, "job")
        self.operation_labels = self._checked_operation_labels(operation_labels)
        self._check_values()

        self.precedences = self._checked_precedences(precedences)
        #: All operations, job by job, each after its predecessors.
        self.topological_order = frozen_integers(self._sort_topologically(), "order")

    @classmethod
    def from_jobs(
        cls,
        jobs: Iterable[Iterable[tuple[Label, Time]]],
        *,
        precedences: Sequence[Iterable[tuple[int, int]]] | None = None,
        releases: Sequence[Time] | None = None,
        name: str = "",
    ) -> "Instance":
        """Build a shop from one list of (machine, duration) pairs a job.

        Machines are numbers from 0, or names. `releases` has one time a job. `precedences` has
        one list a job of (before, after) positions in that job; an empty list leaves it unordered.
        """
        try:
            routes = [[(machine, duration) for machine, duration in job] for job in jobs]
        except (TypeError, ValueError):
            raise InputError("each job must be a list of (machine, duration) pairs") from None
        for what, given in (("releases", releases), ("precedences", precedences)):
            if given is not None and len(given) != len(routes):
                raise InputError(f"{what} has {len(given)} entries for {len(routes)} jobs")

        lengths = [len(route) for route in routes]
        machines, machine_labels = _number_machines([m for route in routes for m, _ in route])
        durations = [exact(duration) for route in routes for _, duration in route]
        earliest = [exact(time) for time in ([0] * len(routes) if releases is None else releases)]
        scale = TimeScale.fitting([*durations, *earliest])
        return cls(
            job_lengths=lengths,
            machines=machines,
            durations=scale.to_tick_list(durations),
            releases=np.repeat(scale.to_tick_list(earliest), lengths) if routes else None,
            precedences=None if precedences is None else _number_arcs(precedences, lengths),
            machine_labels=machine_labels,
            time_scale=scale,
            name=name,
        )

    @classmethod
    def from_dataframe(
        cls, frame: "pd.DataFrame", *, columns: Mapping[str, str] | None = None, name: str = ""
    ) -> "Instance":
        """Build a shop from a table with one row an operation. `columns` maps role to header."""
        shop: Instance = hooks.call("read_dataframe", frame, columns=columns, name=name)
        return shop

    @property
    def operation_count(self) -> int:
        return len(self.durations)

    @property
    def job_count(self) -> int:
        return len(self.job_lengths)

    @property
    def machine_count(self) -> int:
        return len(self.machine_labels)

    @cached_property
    def horizon(self) -> int:
        """A tick by which every left-shifted schedule ends."""
        # Summed in halves, since the total is what we do not yet know to fit in 64 bits.
        high, low = np.divmod(self.durations, 2**32)
        return int(high.sum()) * 2**32 + int(low.sum()) + int(self.releases.max())

    @cached_property
    def machine_loads(self) -> IntArray:
        """The ticks of work on each machine."""
        return totals_by(self.machines, self.durations, self.machine_count)

    @cached_property
    def job_loads(self) -> IntArray:
        """The ticks of work in each job."""
        return totals_by(self.jobs, self.durations, self.job_count)

    @cached_property
    def is_chain(self) -> np.ndarray[tuple[int], np.dtype[np.bool_]]:
        """For each job, whether its precedences leave it just one order."""
        place = np.argsort(self.topological_order)
        before, after = self.precedences.T
        links = np.bincount(
            self.jobs[before[place[after] == place[before] + 1]], minlength=self.job_count
        )
        return np.greater_equal(links, self.job_lengths - 1)

    @property
    def kind(self) -> Kind:
        if self.is_chain.all():
            return "job"
        return "partial" if len(self.precedences) else "open"

    @property
    def features(self) -> Features:
        """What this shop has beyond the textbook job shop."""
        has = {RELEASES: self.releases.any(), FREE_ORDER: not self.is_chain.all()}
        return frozenset(feature for feature, is_present in has.items() if is_present)

    @cached_property
    def rival_counts(self) -> IntArray:
        """How many operations compete for each machine, and for each job that is no chain."""
        return np.concatenate((np.bincount(self.machines), self.job_lengths[~self.is_chain]))

    @cached_property
    def disjunction_count(self) -> int:
        """How many pairs of operations share a machine, or a job that is no chain."""
        return int((self.rival_counts * (self.rival_counts - 1) // 2).sum())

    def operation_label(self, operation: int) -> Label:
        """The input's label of an operation, else its position in its job."""
        if self.operation_labels is not None:
            return self.operation_labels[operation]
        return int(operation - self.job_offsets[self.jobs[operation]])

    def describe(self, operation: int) -> str:
        """An operation in words, for messages."""
        job = self.job_labels[self.jobs[operation]]
        return f"job {job} operation {self.operation_label(operation)}"

    def __repr__(self) -> str:
        return (
            f"<Instance {self.name!r}: {self.kind} shop, {self.job_count} jobs, "
            f"{self.machine_count} machines, {self.operation_count} operations>"
        )

    def _check_shapes(self) -> None:
        count = self.durations.size
        if count == 0:
            raise InputError("the shop has no operations")
        if count > MAX_OPERATIONS:
            raise InputError(f"{count:,} operations exceed the limit of {MAX_OPERATIONS:,}")
        if any(a.shape != (count,) for a in (self.durations, self.machines, self.releases)):
            raise InputError("machines, durations and releases need one entry an operation")
        lengths = self.job_lengths
        if lengths.ndim != 1 or ((lengths < 0) | (lengths > count)).any() or lengths.sum() != count:
            raise InputError(f"the job lengths do not add up to the {count} operations")

    def _checked_operation_labels(self, labels: Sequence[Label] | None) -> Sequence[Label] | None:
        if labels is None:
            return None
        if len(labels) != self.operation_count:
            raise InputError(f"{len(labels)} labels for {self.operation_count} operations")
        labels = tuple(map(_plain_label, labels))
        seen = set()
        for operation, (job, label) in enumerate(zip(self.jobs.tolist(), labels, strict=True)):
            if (job, str(label)) in seen:
                cause = f"job {self.job_labels[job]} has operation {label} twice"
                raise OperationError(cause, operation)
            seen.add((job, str(label)))
        return labels

    def _check_values(self) -> None:
        unknown = (self.machines < 0) | (self.machines >= self.machine_count)
        for faulty, fault in (
            (self.durations < 0, "a negative duration"),
            (self.releases < 0, "a negative release time"),
            (unknown, f"a machine outside 0 to {self.machine_count - 1}"),
        ):
            if faulty.any():
                operation = int(faulty.argmax())
                raise OperationError(f"{self.describe(operation)} has {fault}", operation)
        self.time_scale.check_range(self.horizon)

    def _checked_precedences(self, precedences: ArrayLike | None) -> IntArray:
        if precedences is None:
            before = np.flatnonzero(self.jobs[:-1] == self.jobs[1:])
            return frozen_integers(np.column_stack((before, before + 1)), "precedences")
        arcs = frozen_integers(precedences, "precedences")
        if arcs.size == 0:
            return arcs.reshape(0, 2)
        count = self.operation_count
        if arcs.ndim != 2 or arcs.shape[1] != 2 or arcs.min() < 0 or arcs.max() >= count:
            raise InputError(f"precedences must be pairs of operations from 0 to {count - 1}")
        crossing = self.jobs[arcs[:, 0]] != self.jobs[arcs[:, 1]]
        if crossing.any():
            before, after = arcs[crossing.argmax()].tolist()
            cause = f"{self.describe(after)} cannot wait for another job ({self.describe(before)})"
            raise OperationError(cause, after)
        codes = np.unique(arcs[:, 0] * count + arcs[:, 1])
        return frozen_integers(np.column_stack(np.divmod(codes, count)), "precedences")

    def _sort_topologically(self) -> IntArray:
        order = np.arange(self.operation_count)
        before, after = self.precedences.T
        arc_offsets = np.searchsorted(before, self.job_offsets)
        for job in np.unique(self.jobs[before[before >= after]]).tolist():
            first, end = self.job_offsets[job : job + 2].tolist()
            sorter = graphlib.TopologicalSorter[int](dict.fromkeys(range(first, end), ()))
            for earlier, later in self.precedences[
                arc_offsets[job] : arc_offsets[job + 1]
            ].tolist():
                sorter.add(later, earlier)
            try:
                order[first:end] = list(sorter.static_order())
            except graphlib.CycleError as error:
                cycle = error.args[1]
                path = " -> ".join(str(self.operation_label(op)) for op in cycle)
                cause = f"the precedences of job {self.job_labels[job]} form a cycle: {path}"
                raise OperationError(cause, cycle[0]) from None
        return order


def require_instance(given: object, needed_by: str) -> None:
    if not isinstance(given, Instance):
        raise InputError(f"{needed_by} needs an Instance, as jsshybrid.read returns; got {given!r}")


def _plain_label(label: object) -> Label:
    if isinstance(label, str):
        return str(label)
    if isinstance(label, numbers.Integral) and not isinstance(label, bool):
        return int(label)
    raise InputError(f"a label must be text or a whole number, not {label!r}")


def _checked_labels(labels: Sequence[Label] | None, count: int, what: str) -> Sequence[Label]:
    if labels is None:
        return range(count)
    if len(labels) != count:
        raise InputError(f"{len(labels)} labels for {count} {what}s")
    if isinstance(labels, range):
        return labels
    labels = tuple(map(_plain_label, labels))
    # Compared as text, since a schedule table cannot tell 1 from "1".
    for label, uses in Counter(map(str, labels)).most_common(1):
        if uses > 1:
            raise InputError(f"two {what}s are called {label}")
    return labels


def _number_machines(given: list[Label]) -> tuple[Sequence[Label], list[Label] | None]:
    """Machine numbers stand as they are; names are numbered in order of appearance."""
    labels = [_plain_label(machine) for machine in given]
    if not any(isinstance(label, str) for label in labels):
        return labels, None
    numbering = {label: index for index, label in enumerate(dict.fromkeys(labels))}
    return [numbering[label] for label in labels], list(numbering)


def _number_arcs(by_job: Sequence[Iterable[tuple[int, int]]], lengths: list[int]) -> IntArray:
    arcs = [np.empty((0, 2), np.int64)]
    for job, (pairs, first) in enumerate(zip(by_job, offsets_of(lengths), strict=False)):
        local = frozen_integers(list(pairs), f"the precedences of job {job}")
        if local.size == 0:
            continue
        if local.shape[1:] != (2,) or local.min() < 0 or local.max() >= lengths[job]:
            raise InputError(
                f"the precedences of job {job} must be pairs of positions "
                f"from 0 to {lengths[job] - 1}"
            )
        arcs.append(local + first)
    return np.concatenate(arcs)
