"""The problem data. It knows no solver."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from jsshybrid import features as has
from jsshybrid import hooks
from jsshybrid.arrays import IntArray, Mask, frozen_integers, offsets_of, totals_by
from jsshybrid.errors import InputError, OperationError, within
from jsshybrid.labels import (
    Label,
    Note,
    checked_labels,
    checked_notes,
    number_machines,
    plain_label,
)
from jsshybrid.plant import checks, precedence
from jsshybrid.plant.arcs import checked_links, checked_precedences, number_arcs
from jsshybrid.plant.calendars import ALWAYS, Calendar, WorkingTime
from jsshybrid.plant.columns import NO_DUE_DATE, NOT_FIXED, Column
from jsshybrid.plant.objectives import is_maximum
from jsshybrid.plant.setups import MAX_FAMILIES, NO_FAMILY, SetupTable
from jsshybrid.timescale import (
    MAX_WHOLE_TICKS,
    Time,
    TimeScale,
    exact,
    exact_scale,
    fit_times,
    seconds_in,
)

if TYPE_CHECKING:
    import pandas as pd

Kind = Literal["job", "open", "partial"]

MAX_OPERATIONS = 5_000_000
_MAX_WEIGHT = 10**12


class Instance:
    """A shop: jobs made of operations, each with a machine, a duration and a release time.

    Operations are numbered job by job, and every array has one entry an operation.
    Times are integer ticks; `time_scale` relates them to the input's unit.
    `precedences` holds (before, after) pairs of operations of one job. Left out, every job is
    a chain in the given order; empty, the shop is open.

    The arguments from `option_counts` on state a plant; `Plant` builds one by names. With
    `option_counts`, the arguments `machines` and `durations` list each operation's alternatives
    in turn. They are kept as `option_machines` and `option_durations`, while the attributes
    `machines` and `durations` give each operation's quickest.
    """

    families = Column(has.FAMILIES, NO_FAMILY, high=MAX_FAMILIES - 1)
    lags = Column(has.WAITS, 0, high=MAX_WHOLE_TICKS)
    send_ahead = Column(has.SEND_AHEAD, 100, low=1, high=100)
    unbroken = Column(has.UNBROKEN, False)
    fixed = Column(has.PINS, NOT_FIXED, high=MAX_WHOLE_TICKS)
    parallel = Column(has.PARALLEL, False, per="job")
    dues = Column(has.DUE_DATES, NO_DUE_DATE, -MAX_WHOLE_TICKS, MAX_WHOLE_TICKS, per="job")
    #: Whole numbers: the given weights times `weight_scale`.
    weights = Column(has.WEIGHTS, 1, high=_MAX_WEIGHT, per="job")

    weight_scale = 1
    links: IntArray = np.empty((0, 2), np.int64)
    setups: tuple[SetupTable, ...] = ()
    calendars: tuple[Calendar, ...] = ()
    objective = has.MAKESPAN
    origin: datetime | None = None
    family_labels: Sequence[Label] | None = None
    has_alternatives = False
    #: For work lists: under a heading such as "product", one value a job, or None for a blank.
    job_notes: Mapping[str, Sequence[Note]] | None = None
    #: The same with one value an operation, under a heading such as "Description".
    operation_notes: Mapping[str, Sequence[Note]] | None = None
    #: What the reader assumed or left out, a sentence each. Results and reports repeat them.
    notices: tuple[str, ...] = ()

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
        option_counts: ArrayLike | None = None,
        families: Iterable[int | None] | None = None,
        family_labels: Sequence[Label] | None = None,
        setups: Iterable[SetupTable] = (),
        calendars: Iterable[Calendar] = (),
        unbroken: Iterable[bool] | None = None,
        lags: Iterable[int] | None = None,
        send_ahead: Iterable[int] | None = None,
        fixed: Iterable[int | None] | None = None,
        parallel: Iterable[bool] | None = None,
        links: ArrayLike = (),
        dues: Iterable[int | None] | None = None,
        weights: Iterable[Time] | None = None,
        objective: str = has.MAKESPAN,
        origin: datetime | str | None = None,
        job_notes: Mapping[str, Iterable[Note]] | None = None,
        operation_notes: Mapping[str, Iterable[Note]] | None = None,
        notices: Iterable[str] = (),
    ) -> None:
        self.name, self.notices = name, tuple(notices)
        self.time_scale = time_scale or TimeScale()
        self.job_lengths = frozen_integers(job_lengths, "job lengths")
        self.machines = frozen_integers(machines, "machines")
        self.durations = frozen_integers(durations, "durations")
        if option_counts is not None:
            self._take_options(frozen_integers(option_counts, "option counts"))
        self.releases = frozen_integers(
            np.zeros_like(self.durations) if releases is None else releases, "release times"
        )
        self._check_shapes()
        self.job_offsets = frozen_integers(offsets_of(self.job_lengths), "job offsets")
        self.jobs = frozen_integers(np.repeat(np.arange(self.job_count), self.job_lengths), "jobs")

        if machine_labels is None:
            machine_labels = range(min(max(int(self.option_machines.max()), 0) + 1, MAX_OPERATIONS))
        self.machine_labels = checked_labels(machine_labels, len(machine_labels), "machine")
        self.job_labels = checked_labels(job_labels, self.job_count, "job")
        self.operation_labels = self._checked_operation_labels(operation_labels)
        if family_labels is not None:
            self.family_labels = checked_labels(family_labels, len(family_labels), "family label")
        if job_notes:
            self.job_notes = checked_notes(job_notes, self.job_count, "jobs")
        if operation_notes:
            count = self.operation_count
            self.operation_notes = checked_notes(operation_notes, count, "operations")
        self._check_values()

        self.precedences = checked_precedences(self, precedences)
        #: All operations, job by job, each after its predecessors.
        self.topological_order = frozen_integers(precedence.order_within_jobs(self), "order")

        has.check_objective(objective)
        self.objective, self.origin = objective, checks.checked_origin(origin)
        self.setups = checks.checked_parts(setups, SetupTable, "setups")
        self.calendars = checks.checked_parts(calendars, Calendar, "calendars")
        self.links = checked_links(self, links)
        _ = self.linked_order  # Finds any circle.
        self._take_columns(
            families=families,
            unbroken=unbroken,
            lags=lags,
            send_ahead=send_ahead,
            fixed=fixed,
            parallel=parallel,
            dues=dues,
            weights=None if weights is None else self._whole_weights(weights),
        )
        checks.check_plant(self)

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
        Computed times, such as 1 / 3, are rounded with a notice.
        """
        try:
            routes = [[(machine, duration) for machine, duration in job] for job in jobs]
        except (TypeError, ValueError):
            raise InputError("each job must be a list of (machine, duration) pairs") from None
        for what, given in (("releases", releases), ("precedences", precedences)):
            if given is not None and len(given) != len(routes):
                raise InputError(f"{what} has {len(given)} entries for {len(routes)} jobs")

        lengths = [len(route) for route in routes]
        machines, machine_labels = number_machines([m for route in routes for m, _ in route])
        durations = [exact(duration) for route in routes for _, duration in route]
        earliest = [exact(time) for time in ([0] * len(routes) if releases is None else releases)]
        times, uses = [*durations, *earliest], [1] * len(durations) + [0] * len(earliest)
        if scale := exact_scale(times, uses):
            ticks = scale.to_tick_list(times)
        else:
            scale, ticks = fit_times(times, uses, name or "from_jobs")
        return cls(
            job_lengths=lengths,
            machines=machines,
            durations=ticks[: len(durations)],
            releases=np.repeat(ticks[len(durations) :], lengths) if routes else None,
            precedences=None if precedences is None else number_arcs(precedences, lengths),
            machine_labels=machine_labels,
            time_scale=scale,
            name=name,
        )

    @classmethod
    def from_dataframe(
        cls,
        frame: "pd.DataFrame | Mapping[str, pd.DataFrame]",
        *,
        columns: Mapping[str, str] | None = None,
        name: str = "",
        settings: Mapping[str, object] | None = None,
        begin: date | str | None = None,
        day_first: bool | None = None,
        objective: str | None = None,
    ) -> "Instance":
        """Build a shop from a table with one row an operation, or a plant from its tables by name.

        `columns` maps role to header. The other arguments are those of `jsshybrid.read`.
        """
        options = {"settings": settings or {}, "begin": begin, "day_first": day_first}
        options["objective"] = objective
        shop: Instance = hooks.call("read_dataframe", frame, columns=columns, name=name, **options)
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
        if self.is_plant:
            return checks.plant_horizon(self)
        # Summed in halves, since the total is what we do not yet know to fit in 64 bits.
        high, low = np.divmod(self.durations, 2**32)
        return int(high.sum()) * 2**32 + int(low.sum()) + int(self.releases.max())

    @cached_property
    def machine_loads(self) -> IntArray:
        """The ticks of work on each machine, of the operations that have no alternative."""
        work = self.durations * (self.option_counts == 1 if self.has_alternatives else 1)
        return totals_by(self.machines, work, self.machine_count)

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

    @cached_property
    def features(self) -> has.Features:
        """What this shop has beyond the textbook job shop."""
        present = {
            has.RELEASES: self.releases.any(),
            has.FREE_ORDER: not self.is_chain.all(),
            has.ALTERNATIVES: self.has_alternatives,
            has.CHANGEOVERS: self.setups,
            has.CALENDARS: self.calendars,
            has.LINKS: len(self.links),
            has.ORIGIN: self.origin,
            self.objective: self.objective != has.MAKESPAN,
            **{column.feature: column.is_set(self) for column in COLUMNS},
        }
        present[has.WEIGHTS] = present[has.WEIGHTS] or self.weight_scale > 1
        return frozenset(feature for feature, is_present in present.items() if is_present)

    @property
    def is_plant(self) -> bool:
        """Whether it has a rule or an objective that job, open and partial shops have not."""
        return not self.features <= has.PLAIN

    @cached_property
    def option_counts(self) -> IntArray:
        """On how many machines each operation can run. Each is an option."""
        return np.ones_like(self.durations)

    @cached_property
    def option_offsets(self) -> IntArray:
        return offsets_of(self.option_counts)

    @cached_property
    def option_operations(self) -> IntArray:
        return np.repeat(np.arange(len(self.option_counts)), self.option_counts)

    @cached_property
    def option_machines(self) -> IntArray:
        return self.machines

    @cached_property
    def option_durations(self) -> IntArray:
        return self.durations

    @cached_property
    def option_sent(self) -> IntArray:
        """For each option, the work after which the operation's successors may start."""
        percent, (hundreds, rest) = self.send_ahead, np.divmod(self.option_durations, 100)
        percent = percent[self.option_operations]
        sent: IntArray = hundreds * percent + (rest * percent + 99) // 100
        return sent

    @cached_property
    def arcs(self) -> IntArray:
        """The precedences and the links."""
        return (
            np.concatenate((self.precedences, self.links)) if len(self.links) else self.precedences
        )

    @cached_property
    def linked_order(self) -> IntArray:
        """All operations, each after its predecessors in its own job and in others."""
        return precedence.order_through_links(self) if len(self.links) else self.topological_order

    @property
    def has_rivals(self) -> Mask:
        """For each job, whether it has unordered operations that may not run at once."""
        has_rivals: Mask = ~(self.is_chain | self.parallel)
        return has_rivals

    @cached_property
    def rival_pairs(self) -> IntArray:
        """The pairs of unordered operations that may not run at once."""
        return precedence.rival_pairs(self)

    @cached_property
    def table_of(self) -> IntArray:
        """Each machine's index in `setups`, or -1."""
        return checks.owner_of_each_machine(self, self.setups, "setups")

    @cached_property
    def calendar_of(self) -> IntArray:
        """Each machine's index in `calendars`, or -1."""
        return checks.owner_of_each_machine(self, self.calendars, "calendars")

    @property
    def working_times(self) -> list[WorkingTime]:
        """Indexed as `calendar_of` gives it: the last is round the clock."""
        return [*(calendar.working_time for calendar in self.calendars), ALWAYS]

    @property
    def value_scale(self) -> TimeScale:
        """Relates the whole numbers in which solvers count the objective to the input's unit."""
        scale = self.time_scale
        if is_maximum(self.objective):
            return scale
        if self.objective == has.LATE_JOBS:
            return TimeScale(self.weight_scale)
        return TimeScale(scale.ticks_per_unit * self.weight_scale, scale.clock, scale.unit)

    def moment_at(self, ticks: int) -> datetime:
        """The date and time so many ticks after the origin, to the second."""
        seconds = round(int(ticks) * self.time_scale.seconds_per_tick)
        try:
            return self._dated_origin() + timedelta(seconds=seconds)
        except OverflowError:
            time = self.time_scale.format(ticks)
            raise InputError(f"the time {time} lies beyond the calendar's years") from None

    def when(self, ticks: int) -> str:
        """A moment for a message: its date if there are dates, and otherwise its time."""
        with suppress(InputError):
            moment = self.moment_at(ticks)
            return moment.isoformat(" ", "seconds" if moment.second else "minutes")
        return self.time_scale.format(ticks)

    def ticks_at(self, moment: datetime) -> Fraction:
        """The inverse of `moment_at`. A moment between two ticks stays a fraction."""
        return seconds_in(moment - self._dated_origin()) / self.time_scale.seconds_per_tick

    def replace(self, **changes: Any) -> "Instance":
        """A copy that differs in some of the constructor's arguments."""
        same = (
            *("job_lengths", "releases", "precedences", "links", "setups", "calendars", "name"),
            *("job_labels", "machine_labels", "operation_labels", "family_labels"),
            *("time_scale", "objective", "origin", "job_notes", "operation_notes", "notices"),
            *(column.name for column in COLUMNS if column.is_set(self)),
        )
        arguments = {name: getattr(self, name) for name in same}
        arguments |= {"machines": self.option_machines, "durations": self.option_durations}
        if self.has_alternatives:
            arguments["option_counts"] = self.option_counts
        if self.weight_scale > 1:
            arguments["weights"] = [Fraction(w, self.weight_scale) for w in self.weights.tolist()]
        return Instance(**arguments | changes)

    def with_objective(self, objective: str | None) -> "Instance":
        """The same shop with another objective. `None` keeps its own."""
        return self if objective in (None, self.objective) else self.replace(objective=objective)

    @cached_property
    def rival_counts(self) -> IntArray:
        """How many operations compete for each machine, and for each job that is no chain."""
        return np.concatenate(
            (np.bincount(self.option_machines), self.job_lengths[self.has_rivals])
        )

    @cached_property
    def disjunction_count(self) -> int:
        """How many pairs of operations share a machine, or a job that is no chain."""
        return int((self.rival_counts * (self.rival_counts - 1) // 2).sum())

    def operation_label(self, operation: int) -> Label:
        """The input's label of an operation, else its position in its job."""
        if self.operation_labels is not None:
            return self.operation_labels[operation]
        return int(operation - self.job_offsets[self.jobs[operation]])

    def machine_labels_of(self, operation: int) -> list[Label]:
        """The machines on which an operation can run."""
        first, end = self.option_offsets[operation : operation + 2]
        return [self.machine_labels[machine] for machine in self.option_machines[first:end]]

    def describe(self, operation: int) -> str:
        """An operation in words, for messages."""
        job = self.job_labels[self.jobs[operation]]
        return f"job {job} operation {self.operation_label(operation)}"

    def __repr__(self) -> str:
        return (
            f"<Instance {self.name!r}: {'plant' if self.is_plant else f'{self.kind} shop'}, "
            f"{self.job_count} jobs, "
            f"{self.machine_count} machines, {self.operation_count} operations>"
        )

    def _dated_origin(self) -> datetime:
        if self.origin is None:
            raise InputError("this shop has no dates; --begin gives the date of its time 0")
        return self.origin

    def _take_options(self, counts: IntArray) -> None:
        machines, durations = self.machines, self.durations
        if counts.ndim != 1 or not machines.shape == durations.shape == (counts.sum(),):
            raise InputError("the option counts do not add up to the machines and durations")
        if counts.min(initial=1) < 1:
            raise OperationError(
                f"operation {counts.argmin()} has no machine", int(counts.argmin())
            )
        if counts.max(initial=1) > 1:
            self.has_alternatives, self.option_counts = True, counts
            self.option_machines, self.option_durations = machines, durations
            quickest = np.lexsort((durations, self.option_operations))[self.option_offsets[:-1]]
            self.machines = frozen_integers(machines[quickest], "machines")
            self.durations = frozen_integers(durations[quickest], "durations")

    def _take_columns(self, **given: Iterable[Any] | None) -> None:
        for column in COLUMNS:
            column.store(self, given[column.name])
        if Instance.parallel.is_set(self):  # It says nothing about a chain.
            Instance.parallel.store(self, vars(self).pop("parallel") & ~self.is_chain)

    def _whole_weights(self, weights: Iterable[Time]) -> list[int]:
        with within("weights"):
            given = [exact(weight) for weight in weights]
        self.weight_scale = TimeScale.fitting(given).ticks_per_unit
        if self.weight_scale > 10**6:
            raise InputError("a weight has more than six decimals; round it")
        return [int(weight * self.weight_scale) for weight in given]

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
        labels = tuple(map(plain_label, labels))
        seen = set()
        for operation, (job, label) in enumerate(zip(self.jobs.tolist(), labels, strict=True)):
            if (job, str(label)) in seen:
                cause = f"job {self.job_labels[job]} has operation {label} twice"
                raise OperationError(cause, operation)
            seen.add((job, str(label)))
        return labels

    def _check_values(self) -> None:
        unknown = (self.option_machines < 0) | (self.option_machines >= self.machine_count)
        if self.has_alternatives:
            unknown = np.logical_or.reduceat(unknown, self.option_offsets[:-1])
        for faulty, fault in (
            (self.durations < 0, "a negative duration"),
            (self.releases < 0, "a negative release time"),
            (unknown, f"a machine outside 0 to {self.machine_count - 1}"),
        ):
            if faulty.any():
                operation = int(faulty.argmax())
                raise OperationError(f"{self.describe(operation)} has {fault}", operation)


COLUMNS = tuple(value for value in vars(Instance).values() if isinstance(value, Column))


def require_instance(given: object, needed_by: str) -> None:
    if not isinstance(given, Instance):
        raise InputError(f"{needed_by} needs an Instance, as jsshybrid.read returns; got {given!r}")
