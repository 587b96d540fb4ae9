"""Operations, jobs and the plant, as a user adds them."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from fractions import Fraction
from typing import Any, NamedTuple, TypeVar

from jsshybrid.builder.parts import (
    Hours,
    Intervals,
    NamedChangeovers,
    NamedNeed,
    NamedResource,
    Names,
    Numbering,
    Terms,
    labels,
)
from jsshybrid.errors import InputError, within
from jsshybrid.problem.changeovers import check_family_count
from jsshybrid.problem.features import MAKESPAN
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.labels import NOWHERE, Label, plain_label
from jsshybrid.problem.relations import Point, Relation
from jsshybrid.problem.resources import Need
from jsshybrid.problem.stocks import Stock
from jsshybrid.problem.timescale import Time, TimeScale, exact

_Item = TypeVar("_Item", "Job", "Operation")
_UNKNOWN = "the plant has no {} {{name}}; it has {{known}}"


class Moment(NamedTuple):
    operation: "Operation"
    point: Point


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
    max_wait: Fraction | None
    blocking: bool
    size: Fraction
    takes: dict[Label, Fraction]
    needs: list[NamedNeed] = field(default_factory=list, repr=False)

    @property
    def start(self) -> Moment:
        """For `Plant.add_relation`, as is `end`."""
        return Moment(self, "start")

    @property
    def end(self) -> Moment:
        return Moment(self, "end")

    def add_need(
        self,
        resources: Names | Mapping[Label, Time] = (),
        amount: int = 1,
        *,
        skill: Label | None = None,
        on: Names | None = None,
        first: Time | None = None,
        changeover: bool = False,
    ) -> "Operation":
        """Have it need a resource, any of a list, or any of {resource: the duration with it}.

        With a `skill` instead, it needs `amount` people who have that, and passes from person to
        person as shifts change. The need may apply only `on` some machines, only for the `first`
        stretch of the work, or only for the `changeover` before it. Returns the operation.
        """
        with within(f"job {self.job.name} operation {self.name}"):
            if bool(names := labels(resources)) == (skill is not None):
                raise InputError("a need has resources, or else a skill")
            times = resources.values() if isinstance(resources, Mapping) else None
            need = NamedNeed(
                resources=names,
                durations=None if times is None else list(map(exact, times)),
                skill=skill,
                amount=amount,
                on=None if on is None else labels(on),
                first=None if first is None else exact(first),
                changeover=changeover,
            )
        self.needs.append(need)
        return self


@dataclass(eq=False, kw_only=True)
class Job:
    """What `Plant.add_job` returns."""

    name: Label
    release: Fraction
    due: Fraction | None
    deadline: Fraction | None
    weight: Fraction
    earliness: Fraction
    parallel: bool
    after: list["Job"] = field(repr=False)
    operations: list[Operation] = field(default_factory=list, repr=False)

    def add_operation(
        self,
        machines: Names | Mapping[Label, Time] | None,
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
        max_wait: Time | None = None,
        blocking: bool = False,
        size: Time = 1,
        takes: Mapping[Label, Time] | None = None,
    ) -> Operation:
        """Add a step on a machine, on any of a list, or on any of {machine: its duration}.

        It follows the job's previous step, unless `after` lists what it follows instead: steps of
        this job or of others, or none. With `None` it needs no machine. `size` is its share of a
        load, and `takes` has an amount for each stock that it draws on as it starts.
        """
        name = len(self.operations) if name is None else name
        with within(f"job {self.name} operation {name}"):
            operation = Operation(
                job=self,
                name=name,
                durations=_durations(NOWHERE if machines is None else machines, duration),
                after=self.operations[-1:] if after is None else _listed(after, Operation),
                family=None if family is None else plain_label(family),
                release=max(_not_negative(release, "release"), self.release),
                lag=_not_negative(lag, "lag"),
                send_ahead=_percent(send_ahead),
                unbroken=unbroken,
                fixed=None if fixed is None else _not_negative(fixed, "fixed"),
                max_wait=None if max_wait is None else _not_negative(max_wait, "max_wait"),
                blocking=blocking,
                size=_not_negative(size, "size"),
                takes={key: _not_negative(own, "takes") for key, own in (takes or {}).items()},
            )
        self.operations.append(operation)
        return operation


class Plant:
    """Add jobs and all else in any order, then `build` the `Instance`.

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
        self._calendars: list[tuple[list[Label], Hours]] = []
        self._changeovers: list[NamedChangeovers] = []
        self._suppliers: list[Label] = []
        self._load_capacities: dict[Label, Fraction] = {}
        self._resources: list[NamedResource] = []
        self._arrivals = defaultdict[Label, list[tuple[Fraction, Fraction]]](list)
        self._relations: list[tuple[Moment, Moment, list[Fraction | None]]] = []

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
        deadline: Time | None = None,
        earliness: Time = 0,
    ) -> Job:
        """Add a job that begins once those in `after` are complete.

        It may be complete after `due`, at the cost of its `weight`, but not after its `deadline`.
        `earliness` is the cost of being early, under the objective `earliness-tardiness`.
        """
        name = len(self._jobs) if name is None else name
        with within(f"job {name}"):
            job = Job(
                name=name,
                release=_not_negative(release, "release"),
                due=None if due is None else exact(due),
                weight=_not_negative(weight, "weight"),
                deadline=None if deadline is None else exact(deadline),
                earliness=_not_negative(earliness, "earliness"),
                parallel=parallel,
                after=_listed(after, Job),
            )
        self._jobs.append(job)
        return job

    def add_calendar(
        self,
        machines: Names,
        *,
        period: Time | None = None,
        shifts: Intervals | None = None,
        downtime: Intervals = (),
        overtime: Intervals = (),
    ) -> None:
        """The machines work in the (from, to) `shifts` of every `period`, and once in `overtime`.

        They do not work in `downtime`.
        """
        self._calendars.append((labels(machines), Hours(period, shifts, downtime, overtime)))

    def add_changeovers(
        self,
        machines: Names,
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
            NamedChangeovers(
                labels(machines),
                {pair: exact(time) for pair, time in (times or {}).items()},
                exact(default),
                {family: exact(time) for family, time in (initial or {}).items()},
                unbroken,
            )
        )

    def add_batch_machines(self, machines: Names, capacity: Time) -> None:
        """Make them ovens: a load is operations of one family whose sizes fit the capacity."""
        if exact(capacity) <= 0:
            raise InputError(f"the capacity of a load must be above 0, not {capacity}")
        self._load_capacities |= dict.fromkeys(labels(machines), exact(capacity))

    def add_suppliers(self, *names: Label) -> None:
        """Operations name them like machines, and any number may be at one of them at once."""
        self._suppliers += map(plain_label, names)

    def add_resource(
        self,
        name: Label,
        capacity: int = 1,
        *,
        skills: Names = (),
        period: Time | None = None,
        shifts: Intervals | None = None,
        downtime: Intervals = (),
        overtime: Intervals = (),
        kept: bool = False,
    ) -> None:
        """Add a person, a crew or a tool. Its hours are as in `add_calendar`.

        A shift's third number is the capacity during it. A resource that is `kept`, such as a
        fixture, stays with an operation that pauses.
        """
        hours = Hours(period, shifts, downtime, overtime)
        self._resources.append(
            NamedResource(plain_label(name), capacity, hours, kept, labels(skills))
        )

    def add_stock(self, name: Label, amount: Time, *, arrives: Time = 0) -> None:
        """Add material that is there from some time on. Call it again for each delivery."""
        self._arrivals[plain_label(name)].append((exact(arrives), _not_negative(amount, "amount")))

    def add_relation(
        self, first: Moment, second: Moment, *, min: Time | None = None, max: Time | None = None
    ) -> None:
        """Limit the time from one moment to another, such as `paint.end` and `bake.start`."""
        if not (isinstance(first, Moment) and isinstance(second, Moment)):
            raise InputError("a relation takes two moments, such as one.end and other.start")
        limits = [None if limit is None else exact(limit) for limit in (min, max)]
        self._relations.append((first, second, limits))

    def build(self) -> Instance:
        jobs = self._jobs
        operations = [operation for job in jobs for operation in job.operations]
        modes = [mode for operation in operations for mode in operation.durations.items()]
        terms = self._terms(operations, [name for name, _ in modes])
        scale, machines, families, ticks = *terms[:3], terms.ticks
        index = {operation: number for number, operation in enumerate(operations)}
        arcs = _arcs(jobs, index)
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
            dues=[ticks(job.due) for job in jobs],
            deadlines=[ticks(job.deadline) for job in jobs],
            weights=[job.weight for job in jobs],
            earliness=[job.earliness for job in jobs],
            parallel=[job.parallel for job in jobs],
            operation_labels=[operation.name for operation in operations],
            option_counts=[len(operation.durations) for operation in operations],
            machine_labels=list(machines),
            outside=[machines[name] for name in (*self._suppliers, NOWHERE) if name in machines],
            machines=[machines[name] for name, _ in modes],
            durations=scale.to_tick_list(duration for _, duration in modes),
            releases=scale.to_tick_list(operation.release for operation in operations),
            lags=scale.to_tick_list(operation.lag for operation in operations),
            max_waits=[ticks(operation.max_wait) for operation in operations],
            send_ahead=[operation.send_ahead for operation in operations],
            unbroken=[operation.unbroken for operation in operations],
            blocking=[operation.blocking for operation in operations],
            fixed=[ticks(operation.fixed) for operation in operations],
            family_labels=list(families) or None,
            families=[None if op.family is None else families[op.family] for op in operations],
            precedences=[(a, b) for a, b in arcs if operations[a].job is operations[b].job],
            links=[(a, b) for a, b in arcs if operations[a].job is not operations[b].job],
            calendars=[hours.calendar(names, terms) for names, hours in self._calendars],
            setups=[given.build(terms) for given in self._changeovers],
            resources=[given.build(terms) for given in self._resources],
            needs=[_needs(operation, terms) for operation in operations],
            relations=[_relation(*given, index, terms) for given in self._relations],
            **self._loads(operations, machines),
            **self._stocks(operations, terms),
        )

    def _terms(self, operations: list[Operation], machines: list[Label]) -> Terms:
        skills = defaultdict(list)
        for number, resource in enumerate(self._resources):
            for skill in dict.fromkeys(resource.skills):
                skills[skill].append(number)
        named = dict.fromkeys((*self._machines, *machines, *self._suppliers))
        places = sorted(named, key=lambda name: (name == NOWHERE, name in self._suppliers))
        families = [operation.family for operation in operations if operation.family is not None]
        return Terms(
            TimeScale.fitting(time for time in self._times(operations) if time is not None),
            Numbering("no operation has the machine {name}; they have {known}", places),
            Numbering("no operation has the family {name}; they have {known}", families),
            Numbering(_UNKNOWN.format("resource"), [resource.name for resource in self._resources]),
            dict(skills),
        )

    def _times(self, operations: list[Operation]) -> Iterator[Fraction | None]:
        yield from (time for job in self._jobs for time in (job.due, job.deadline))
        for step in operations:
            yield from (*step.durations.values(), step.release, step.lag, step.fixed, step.max_wait)
            yield from (
                time for need in step.needs for time in (need.first, *(need.durations or ()))
            )
        for hours in (*(own for _, own in self._calendars), *(r.hours for r in self._resources)):
            yield from hours.times()
        for table in self._changeovers:
            yield from (*table.times.values(), *table.initial.values(), table.default)
        yield from (time for arrivals in self._arrivals.values() for time, _ in arrivals)
        yield from (limit for *_, limits in self._relations for limit in limits)

    def _loads(self, operations: list[Operation], machines: Numbering) -> dict[str, Any]:
        sizes, capacities = [operation.size for operation in operations], [0] * len(machines)
        scale = TimeScale.fitting((*sizes, *self._load_capacities.values()))
        for name, capacity in self._load_capacities.items():
            capacities[machines[name]] = int(capacity * scale.ticks_per_unit)
        whole = scale.to_tick_list(sizes)
        return {"sizes": whole, "size_scale": scale.ticks_per_unit, "load_capacities": capacities}

    def _stocks(self, operations: list[Operation], terms: Terms) -> dict[str, Any]:
        numbers, stocks, takes = Numbering(_UNKNOWN.format("stock"), self._arrivals), [], []
        wanted = defaultdict(list)
        for operation, own in enumerate(operations):
            for name, amount in own.takes.items():
                wanted[numbers[name]].append((operation, amount))
        for number, (name, arrivals) in enumerate(self._arrivals.items()):
            unit = TimeScale.fitting(own for _, own in (*arrivals, *wanted[number])).ticks_per_unit
            rows = [(terms.ticks(time), int(amount * unit)) for time, amount in arrivals]
            stocks.append(Stock(rows, label=name, scale=unit))
            takes += [(taker, number, int(amount * unit)) for taker, amount in wanted[number]]
        return {"stocks": stocks, "takes": takes}


def _needs(operation: Operation, terms: Terms) -> list[Need]:
    with within(f"job {operation.job.name} operation {operation.name}"):
        return [need.build(terms) for need in operation.needs]


def _relation(
    first: Moment,
    second: Moment,
    limits: list[Fraction | None],
    index: dict[Operation, int],
    terms: Terms,
) -> Relation:
    if not index.keys() >= {first.operation, second.operation}:
        raise InputError("a relation has an operation of another plant")
    one, other = ((index[operation], point) for operation, point in (first, second))
    return Relation(one, other, *map(terms.ticks, limits))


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


def _durations(
    machines: Names | Mapping[Label, Time], duration: Time | None
) -> dict[Label, Fraction]:
    if isinstance(machines, Mapping) and duration is None:
        given = dict(machines)
    elif not isinstance(machines, Mapping) and duration is not None:
        given = dict.fromkeys(labels(machines), duration)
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


def _not_negative(time: Time, what: str) -> Fraction:
    if exact(time) < 0:
        raise InputError(f"{what} must be 0 or more, not {time}")
    return exact(time)


def _percent(send_ahead: int) -> int:
    if exact(send_ahead).denominator > 1:
        raise InputError(f"send_ahead must be a whole percentage from 1 to 100, not {send_ahead}")
    return int(send_ahead)
