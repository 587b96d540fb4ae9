"""A plant stated step by step, by names and in the user's own unit of time."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from fractions import Fraction
from typing import TypeVar

import numpy as np

from jsshybrid.errors import InputError, within
from jsshybrid.problem.calendars import Calendar
from jsshybrid.problem.changeovers import SetupTable, check_family_count
from jsshybrid.problem.features import MAKESPAN
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.labels import Label, plain_label
from jsshybrid.problem.timescale import Time, TimeScale, exact

Machines = Label | Iterable[Label]
Intervals = Iterable[tuple[Time, Time]]
_Item = TypeVar("_Item", "Job", "Operation")


@dataclass(eq=False, kw_only=True)
class Operation:
    """What `Job.add_operation` returns, for use in `after`."""

    job: "Job" = field(repr=False)
    name: Label
    durations: dict[Label, Fraction]
    after: list["Operation"] = field(repr=False)
    family: Label | None
    release: Fraction
    lag: Fraction
    send_ahead: int
    unbroken: bool
    fixed: Fraction | None


@dataclass(eq=False, kw_only=True)
class Job:
    """What `Plant.add_job` returns."""

    name: Label
    release: Fraction
    due: Fraction | None
    weight: Fraction
    parallel: bool
    after: list["Job"] = field(repr=False)
    operations: list[Operation] = field(default_factory=list, repr=False)

    def add_operation(
        self,
        machines: Machines | Mapping[Label, Time],
        duration: Time | None = None,
        *,
        name: Label | None = None,
        after: Operation | Iterable[Operation] | None = None,
        family: Label | None = None,
        release: Time = 0,
        lag: Time = 0,
        send_ahead: int = 100,
        unbroken: bool = False,
        fixed: Time | None = None,
    ) -> Operation:
        """Add a step on a machine, on any of a list, or on any of {machine: its duration}.

        It follows the job's previous step, unless `after` lists what it follows instead: steps of
        this job or of others, or none.
        """
        name = len(self.operations) if name is None else name
        with within(f"job {self.name} operation {name}"):
            operation = Operation(
                job=self,
                name=name,
                durations=_durations(machines, duration),
                after=self.operations[-1:] if after is None else _listed(after, Operation),
                family=None if family is None else plain_label(family),
                release=max(_not_negative(release, "release"), self.release),
                lag=_not_negative(lag, "lag"),
                send_ahead=_percent(send_ahead),
                unbroken=unbroken,
                fixed=None if fixed is None else _not_negative(fixed, "fixed"),
            )
        self.operations.append(operation)
        return operation


@dataclass
class _Calendar:
    machines: list[Label]
    period: Fraction | None
    shifts: list[list[Fraction]] | None
    downtime: list[list[Fraction]]
    overtime: list[list[Fraction]]


@dataclass
class _Changeovers:
    machines: list[Label]
    times: dict[tuple[Label, Label], Fraction]
    default: Fraction
    initial: dict[Label, Fraction]
    unbroken: bool


class Plant:
    """Add jobs, calendars and changeovers in any order, then `build` the `Instance`.

    Machines and families exist by being named in an operation. `unit` names the unit of time: "s",
    "min", "h" or "d". With an `origin` and no unit, it is the hour. In a `time_zone`, such
    as "Europe/Berlin", shifts follow the wall clock through summer time.
    """

    def __init__(
        self,
        name: str = "",
        *,
        objective: str = MAKESPAN,
        origin: datetime | str | None = None,
        unit: str | None = None,
        time_zone: str | None = None,
    ) -> None:
        self.time_zone = time_zone
        self.name, self.objective, self.origin, self.unit = name, objective, origin, unit
        self._machines: list[Label] = []
        self._jobs: list[Job] = []
        self._calendars: list[_Calendar] = []
        self._changeovers: list[_Changeovers] = []

    def add_machines(self, *names: Label) -> None:
        """Set the order of the machines in charts, or name some that have no work yet."""
        self._machines += map(plain_label, names)

    def add_job(
        self,
        name: Label | None = None,
        *,
        release: Time = 0,
        due: Time | None = None,
        weight: Time = 1,
        parallel: bool = False,
        after: Job | Iterable[Job] = (),
    ) -> Job:
        """Add a job that begins once those in `after` are complete."""
        name = len(self._jobs) if name is None else name
        with within(f"job {name}"):
            job = Job(
                name=name,
                release=_not_negative(release, "release"),
                due=None if due is None else exact(due),
                weight=_not_negative(weight, "weight"),
                parallel=parallel,
                after=_listed(after, Job),
            )
        self._jobs.append(job)
        return job

    def add_calendar(
        self,
        machines: Machines,
        *,
        period: Time | None = None,
        shifts: Intervals | None = None,
        downtime: Intervals = (),
        overtime: Intervals = (),
    ) -> None:
        """The machines work in the (from, to) `shifts` of every `period`, and once in `overtime`.

        They do not work in `downtime`.
        """
        self._calendars.append(
            _Calendar(
                _labels(machines),
                None if period is None else exact(period),
                None if shifts is None else _intervals(shifts, "shifts"),
                _intervals(downtime, "downtime"),
                _intervals(overtime, "overtime"),
            )
        )

    def add_changeovers(
        self,
        machines: Machines,
        times: Mapping[tuple[Label, Label], Time] | None = None,
        *,
        default: Time = 0,
        initial: Mapping[Label, Time] | None = None,
        unbroken: bool = False,
    ) -> None:
        """`times` maps (from, to) families to a time; any other change takes `default`."""
        if not all(isinstance(key, tuple) and len(key) == 2 for key in times or {}):
            raise InputError("the keys of a changeover's times must be (from, to) families")
        self._changeovers.append(
            _Changeovers(
                _labels(machines),
                {pair: exact(time) for pair, time in (times or {}).items()},
                exact(default),
                {family: exact(time) for family, time in (initial or {}).items()},
                unbroken,
            )
        )

    def build(self) -> Instance:
        jobs = self._jobs
        operations = [operation for job in jobs for operation in job.operations]
        scale = TimeScale.fitting(time for time in self._times(operations) if time is not None)
        options = [option for operation in operations for option in operation.durations.items()]
        machines = _Numbering("machine", [*self._machines, *(name for name, _ in options)])
        families = _Numbering("family", [op.family for op in operations if op.family is not None])
        arcs = _arcs(jobs, {operation: index for index, operation in enumerate(operations)})

        def ticks(time: Fraction) -> int:
            return scale.to_tick_list([time])[0]

        if self._changeovers:
            check_family_count(len(families), len(self._changeovers))
        return Instance(
            name=self.name,
            objective=self.objective,
            origin=self.origin,
            time_zone=self.time_zone,
            time_scale=replace(scale, unit=self.unit),
            job_labels=[job.name for job in jobs],
            job_lengths=[len(job.operations) for job in jobs],
            dues=[None if job.due is None else ticks(job.due) for job in jobs],
            weights=[job.weight for job in jobs],
            parallel=[job.parallel for job in jobs],
            operation_labels=[operation.name for operation in operations],
            option_counts=[len(operation.durations) for operation in operations],
            machine_labels=list(machines),
            machines=[machines[name] for name, _ in options],
            durations=scale.to_tick_list(duration for _, duration in options),
            releases=scale.to_tick_list(operation.release for operation in operations),
            lags=scale.to_tick_list(operation.lag for operation in operations),
            send_ahead=[operation.send_ahead for operation in operations],
            unbroken=[operation.unbroken for operation in operations],
            fixed=[None if op.fixed is None else ticks(op.fixed) for op in operations],
            family_labels=list(families) or None,
            families=[None if op.family is None else families[op.family] for op in operations],
            precedences=[(a, b) for a, b in arcs if operations[a].job is operations[b].job],
            links=[(a, b) for a, b in arcs if operations[a].job is not operations[b].job],
            calendars=[_calendar(given, machines, ticks) for given in self._calendars],
            setups=[_table(given, machines, families, ticks) for given in self._changeovers],
        )

    def _times(self, operations: list[Operation]) -> Iterator[Fraction | None]:
        yield from (job.due for job in self._jobs)
        for step in operations:
            yield from (*step.durations.values(), step.release, step.lag, step.fixed)
        for calendar in self._calendars:
            yield from itertools.chain(
                [calendar.period], *calendar.shifts or (), *calendar.downtime, *calendar.overtime
            )
        for table in self._changeovers:
            yield from (*table.times.values(), *table.initial.values(), table.default)


class _Numbering(dict[Label, int]):
    """Names in order of appearance. One that no operation has is likely a slip, and is refused."""

    def __init__(self, what: str, names: Iterable[Label]) -> None:
        super().__init__((name, index) for index, name in enumerate(dict.fromkeys(names)))
        self._what = what

    def __missing__(self, name: Label) -> int:
        known = ", ".join(map(repr, itertools.islice(self, 10))) or "none"
        raise InputError(f"no operation has the {self._what} {name!r}; they have {known}")


def _arcs(jobs: list[Job], index: dict[Operation, int]) -> list[tuple[int, int]]:
    pairs = [(earlier, operation) for operation in index for earlier in operation.after]
    inner = [(earlier, later) for earlier, later in pairs if earlier.job is later.job]
    followed, following = {earlier for earlier, _ in inner}, {later for _, later in inner}
    for job in jobs:
        lasts = (op for other in _awaited(job) for op in other.operations if op not in followed)
        pairs += itertools.product(lasts, (op for op in job.operations if op not in following))
    for earlier, later in pairs:
        if earlier not in index:
            raise InputError(f"job {later.job.name} waits for a job of another plant")
    return [(index[earlier], index[later]) for earlier, later in pairs]


def _awaited(job: Job) -> Iterator[Job]:
    """A job without operations is complete when those are that it waits for."""
    for other in job.after:
        yield from [other] if other.operations else _awaited(other)


def _calendar(given: _Calendar, machines: _Numbering, ticks: Callable[[Fraction], int]) -> Calendar:
    def in_ticks(intervals: list[list[Fraction]]) -> list[list[int]]:
        return [list(map(ticks, interval)) for interval in intervals]

    with within(f"the calendar of {', '.join(map(str, given.machines))}"):
        return Calendar(
            [machines[name] for name in given.machines],
            period=None if given.period is None else ticks(given.period),
            shifts=None if given.shifts is None else in_ticks(given.shifts),
            downtime=in_ticks(given.downtime),
            overtime=in_ticks(given.overtime),
        )


def _table(
    given: _Changeovers,
    machines: _Numbering,
    families: _Numbering,
    ticks: Callable[[Fraction], int],
) -> SetupTable:
    with within(f"the changeovers of {', '.join(map(str, given.machines))}"):
        if not families:
            raise InputError("no operation has a family")
        times = ticks(given.default) * (1 - np.eye(len(families), dtype=np.int64))
        initial = np.zeros(len(families), np.int64)
        for (before, after), time in given.times.items():
            times[families[before], families[after]] = ticks(time)
        for family, time in given.initial.items():
            initial[families[family]] = ticks(time)
        numbers = [machines[name] for name in given.machines]
        return SetupTable(numbers, times, initial=initial, unbroken=given.unbroken)


def _labels(machines: Machines) -> list[Label]:
    is_one = isinstance(machines, str) or not isinstance(machines, Iterable)
    return list(map(plain_label, [machines] if is_one else machines))  # type: ignore[arg-type]


def _durations(
    machines: Machines | Mapping[Label, Time], duration: Time | None
) -> dict[Label, Fraction]:
    if isinstance(machines, Mapping) and duration is None:
        given = dict(machines)
    elif not isinstance(machines, Mapping) and duration is not None:
        given = dict.fromkeys(_labels(machines), duration)
    else:
        raise InputError("give machines and one duration, or else {machine: duration}")
    if not given:
        raise InputError("it has no machine")
    return {plain_label(machine): exact(time) for machine, time in given.items()}


def _listed(given: _Item | Iterable[_Item], kind: type[_Item]) -> list[_Item]:
    items = list(given) if isinstance(given, Iterable) else [given]
    if not all(isinstance(item, kind) for item in items):
        raise InputError(f"after takes what add_{kind.__name__.lower()} returns, not {given!r}")
    return items


def _intervals(given: Intervals, what: str) -> list[list[Fraction]]:
    try:
        pairs = [(begin, end) for begin, end in given]
    except (TypeError, ValueError):
        raise InputError(f"{what} must be a list of (from, to) pairs") from None
    return [[exact(begin), exact(end)] for begin, end in pairs]


def _not_negative(time: Time, what: str) -> Fraction:
    if exact(time) < 0:
        raise InputError(f"{what} must be 0 or more, not {time}")
    return exact(time)


def _percent(send_ahead: int) -> int:
    if exact(send_ahead).denominator > 1:
        raise InputError(f"send_ahead must be a whole percentage from 1 to 100, not {send_ahead}")
    return int(send_ahead)
