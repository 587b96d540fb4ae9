"""The one problem model. A job shop is the instance that uses none of its further rules."""

import copy
import math
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from jsshybrid import hooks
from jsshybrid.arrays import IntArray, Mask
from jsshybrid.errors import InputError, within
from jsshybrid.problem import arcs, loads
from jsshybrid.problem import features as has
from jsshybrid.problem.calendars import ALWAYS, Calendar, WorkingTime, calendar_of_each_machine
from jsshybrid.problem.changeovers import MAX_FAMILIES, NO_FAMILY, Changeovers, SetupTable
from jsshybrid.problem.columns import NO_DUE_DATE, NO_LIMIT, NOT_FIXED, Column
from jsshybrid.problem.dated import Dated, checked_origin
from jsshybrid.problem.horizon import horizon_of
from jsshybrid.problem.labels import Label, Note, checked_labels, checked_notes, number_machines
from jsshybrid.problem.lots import Lots
from jsshybrid.problem.operations import Modes, Operations
from jsshybrid.problem.posts import Posts
from jsshybrid.problem.progress import Feedback
from jsshybrid.problem.relations import Relation, checked_relations
from jsshybrid.problem.resources import Need, Resource, check_whole
from jsshybrid.problem.stocks import MAX_AMOUNT, Stock, check_supply, checked_takes, labels_of
from jsshybrid.problem.terms import normal_form, terms_of
from jsshybrid.problem.timescale import (
    MAX_WHOLE_TICKS,
    SECONDS_IN,
    Time,
    TimeScale,
    exact,
    exact_scale,
    fit_times,
)

if TYPE_CHECKING:
    import pandas as pd

    from jsshybrid.io.planner.originals import Originals

Kind = Literal["job", "open", "partial"]

_MAX_WEIGHT, _MAX_VALUE, _MAX_DATED_HOURS = 10**12, 2**61, 10**12
_UNDATED = (has.MAKESPAN, has.FLOW_TIME, has.CHANGEOVER_TIME)
_Part = TypeVar("_Part")


class Instance(Operations, Dated):
    """A shop: jobs made of operations, each with a machine, a duration and a release time.

    Operations are numbered job by job, and every array has one entry an operation.
    Times are integer ticks; `time_scale` relates them to the input's unit.
    `precedences` holds (before, after) pairs of operations of one job. Left out, every job is
    a chain in the given order; empty, the shop is open.

    The arguments from `option_counts` on state a plant; `Plant` builds one by names. With
    `option_counts`, the arguments `machines` and `durations` list each operation's alternatives
    in turn. They are kept as `option_machines` and `option_durations`, while the attributes
    `machines` and `durations` give each operation's quickest. A machine of `None` is none.

    `needs` has a list of `Need` for each operation, and `takes` has (operation, stock, amount).
    The machines listed in `outside` are suppliers, and those with one of the `load_capacities` take
    loads. `size_scale` of their whole `sizes` make one of the input's.
    """

    families = Column(has.FAMILIES, NO_FAMILY, high=MAX_FAMILIES - 1)
    lags = Column(has.WAITS, 0, high=MAX_WHOLE_TICKS, is_time=True)
    send_ahead = Column(has.SEND_AHEAD, 100, low=1, high=100)
    unbroken = Column(has.UNBROKEN, False)
    fixed = Column(has.PINS, NOT_FIXED, high=MAX_WHOLE_TICKS, is_time=True)
    max_waits = Column(has.MAX_WAITS, NO_LIMIT, high=MAX_WHOLE_TICKS, is_time=True)
    blocking = Column(has.BLOCKING, False)
    sizes = Column(has.SIZES, 1, high=MAX_AMOUNT)
    parallel = Column(has.PARALLEL, False, per="job")
    dues = Column(
        has.DUE_DATES, NO_DUE_DATE, -MAX_WHOLE_TICKS, MAX_WHOLE_TICKS, "job", is_time=True
    )
    deadlines = Column(
        has.DEADLINES, NO_DUE_DATE, -MAX_WHOLE_TICKS, MAX_WHOLE_TICKS, "job", is_time=True
    )
    #: Whole numbers: the given weights times `weight_scale`, as are the costs of `earliness`.
    weights = Column(has.WEIGHTS, 1, high=_MAX_WEIGHT, per="job")
    earliness = Column(has.EARLINESS, 0, high=_MAX_WEIGHT, per="job")

    #: (before, after) pairs of operations of different jobs.
    links: IntArray
    setups: tuple[SetupTable, ...]
    calendars: tuple[Calendar, ...]
    resources: tuple[Resource, ...]
    #: For each operation; empty if none has any.
    needs: tuple[tuple[Need, ...], ...]
    stocks: tuple[Stock, ...]
    relations: tuple[Relation, ...]
    #: What the shop floor has reported. A solve then plans only what is left.
    progress: tuple[Feedback, ...]
    lots: Lots
    objective: str
    weight_scale = 1
    family_labels: Sequence[Label] | None = None
    #: For work lists: under a heading such as "product", one value a job, or None for a blank.
    job_notes: Mapping[str, Sequence[Note]] | None = None
    #: The same with one value an operation, under a heading such as "Description".
    operation_notes: Mapping[str, Sequence[Note]] | None = None
    #: The tables that it was read from. A copy has them as long as its jobs keep their labels.
    originals: "Originals | None" = None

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
        time_zone: str | None = None,
        outside: ArrayLike = (),
        resources: Iterable[Resource] = (),
        needs: Iterable[Iterable[Need]] = (),
        max_waits: Iterable[int | None] | None = None,
        blocking: Iterable[bool] | None = None,
        relations: Iterable[Relation] = (),
        load_capacities: Iterable[int | None] | None = None,
        sizes: Iterable[int] | None = None,
        size_scale: int = 1,
        stocks: Iterable[Stock] = (),
        takes: ArrayLike = (),
        deadlines: Iterable[int | None] | None = None,
        earliness: Iterable[Time] | None = None,
        progress: Iterable[Feedback] = (),
        lots: Lots | None = None,
    ) -> None:
        modes, labels = Modes(machines, durations, option_counts), (job_labels, machine_labels)
        super().__init__(job_lengths, modes, releases, *labels, operation_labels, outside)
        self.name, self.time_scale = name, time_scale or TimeScale()
        #: What the reader assumed or left out, a sentence each. Results and reports repeat them.
        self.notices = tuple(notices)
        if family_labels is not None:
            self.family_labels = checked_labels(family_labels, len(family_labels), "family label")
        if job_notes:
            self.job_notes = checked_notes(job_notes, self.job_count, "jobs")
        if operation_notes:
            count = self.operation_count
            self.operation_notes = checked_notes(operation_notes, count, "operations")

        self.precedences = arcs.checked_precedences(self, precedences)
        self.links = arcs.checked_links(self, links)
        #: All operations, job by job, each after its predecessors.
        self.topological_order = order = arcs.order_within_jobs(self, self.precedences)
        #: The precedences and the links, and an order that respects both.
        self.arcs, self.linked_order = self.precedences, order
        if len(self.links):
            self.arcs = np.concatenate((self.precedences, self.links))
            self.linked_order = arcs.order_through_links(self, order, self.arcs)

        self._take_columns(
            families=families,
            unbroken=unbroken,
            lags=lags,
            send_ahead=send_ahead,
            fixed=fixed,
            max_waits=max_waits,
            blocking=blocking,
            sizes=sizes,
            parallel=parallel,
            dues=dues,
            deadlines=deadlines,
            **self._whole_weights(weights, earliness),
        )
        self.origin, self.time_zone = checked_origin(origin), time_zone
        changes = self._clock_changes()
        resources = checked_parts(resources, Resource, "resources")
        self.resources = tuple(resource.following(changes) for resource in resources)
        self._take_needs(needs)
        self.setups = checked_parts(setups, SetupTable, "setups")
        self.changeovers = Changeovers.of(self, self.setups, self.families)
        calendars = checked_parts(calendars, Calendar, "calendars")
        self.calendars = tuple(calendar.following(changes) for calendar in calendars)
        #: Each machine's index in `calendars`, or -1.
        self.calendar_of = calendar_of_each_machine(self, self.calendars)
        #: By machine; 0 for one that takes no loads.
        self.load_capacities = loads.checked_capacities(self, load_capacities)
        check_whole(size_scale, "size_scale", 1, MAX_AMOUNT)
        self.size_scale = size_scale
        self.stocks = checked_parts(stocks, Stock, "stocks")
        self.stock_labels = labels_of(self.stocks)
        #: Rows of operation, stock and amount.
        self.takes = checked_takes(self, self.stocks, takes)
        self.relations = checked_relations(self, checked_parts(relations, Relation, "relations"))
        self.progress, self.lots = checked_parts(progress, Feedback, "progress"), lots or {}
        self.objective = normal_form(objective)
        self._check_limits()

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
            precedences=None if precedences is None else arcs.number_arcs(precedences, lengths),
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

    @cached_property
    def horizon(self) -> int:
        """A tick by which some optimal schedule ends."""
        return horizon_of(self)

    @cached_property
    def is_chain(self) -> Mask:
        """For each job, whether its precedences leave it just one order."""
        return arcs.chains(self, self.precedences, self.topological_order)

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
            has.OUTSIDE: self.is_outside.any(),
            has.RESOURCES: self.needs,
            has.SHIFTS: self.needs and any(own.has_hours for own in self.resources),
            has.SETTERS: any(kind.need.changeover for kind in self.posts.kinds),
            has.RELATIONS: self.relations,
            has.BATCHES: self.load_capacities.any(),
            has.PROGRESS: self.progress,
            has.STOCKS: len(self.takes),
            has.WEIGHTED_SUM: self.objective not in has.OBJECTIVES,
            **{name: name != has.MAKESPAN for name in terms_of(self.objective)},
            **{column.feature: column.is_set(self) for column in COLUMNS},
        }
        present[has.WEIGHTS] = present[has.WEIGHTS] or self.weight_scale > 1
        return frozenset(feature for feature, is_present in present.items() if is_present)

    @property
    def category(self) -> str:
        """What people call it."""
        return "plant" if self.is_plant else f"{self.kind} shop"

    @property
    def is_plant(self) -> bool:
        """Whether it has a rule or an objective that job, open and partial shops have not."""
        return not self.features <= has.PLAIN

    @cached_property
    def sent_work(self) -> IntArray:
        """For each mode, the work after which the operation's successors may start."""
        if not Instance.send_ahead.is_set(self):
            return self.modes.durations
        # Nothing leaves a load early.
        percents = np.where(self.load_classes < 0, self.send_ahead[self.modes.operations], 100)
        return share_of(self.modes.durations, percents)

    @property
    def is_exclusive(self) -> Mask:
        is_exclusive: Mask = ~self.is_outside & (self.load_capacities == 0)
        return is_exclusive

    @cached_property
    def load_classes(self) -> IntArray:
        """By mode a number, the same for those that may share a load; -1 on other machines."""
        modes = np.flatnonzero(self.takes_machine & (self.load_capacities[self.modes.machines] > 0))
        return loads.load_classes(self, modes, self.changeovers.families, self.needs, self.posts)

    @property
    def is_unary(self) -> Mask:
        """For each job, whether it is a resource: its unordered operations must take turns."""
        is_unary: Mask = ~(self.is_chain | self.parallel)
        return is_unary

    @cached_property
    def disjunctive_pairs(self) -> IntArray:
        """The pairs of operations in a job that are unordered, but may not run at once."""
        return arcs.unordered_pairs(self, self.precedences, self.topological_order, self.is_unary)

    @cached_property
    def sends_ahead(self) -> Mask:
        """For each job, whether some of its ordered operations may overlap."""
        return np.bincount(self.jobs[self.send_ahead < 100], minlength=self.job_count) > 0

    @property
    def load_bound(self) -> int:
        """The most work of any machine, or of any job whose operations never overlap."""
        jobs = self.job_loads[~(self.parallel | self.sends_ahead)]
        return int(max(self.machine_loads.max(), jobs.max(initial=0)))

    @property
    def pairs_among_overlaps(self) -> IntArray:
        """The disjunctive pairs of the jobs that send ahead. In others, all take turns."""
        if not (self.sends_ahead & self.is_unary).any():
            return self.precedences[:0]
        pairs: IntArray = self.disjunctive_pairs
        return pairs[self.sends_ahead[self.jobs[pairs[:, 0]]]]

    @cached_property
    def user_counts(self) -> IntArray:
        """How many operations compete for each machine, and for each job that is a resource."""
        users = np.bincount(self.modes.machines, minlength=self.machine_count) * ~self.is_outside
        return np.concatenate((users, self.job_lengths[self.is_unary]))

    @cached_property
    def disjunction_count(self) -> int:
        """How many pairs of operations compete for a resource."""
        return int((self.user_counts * (self.user_counts - 1) // 2).sum())

    @cached_property
    def charged_from(self) -> IntArray:
        """For each job, the tick from which it costs more and more; in a sum's first part."""
        if self.objective not in has.OBJECTIVES:
            return self.parts[0][1].charged_from
        if self.objective == has.CHANGEOVER_TIME:
            return np.full(self.job_count, NO_DUE_DATE)
        if self.objective == has.FLOW_TIME:
            times = np.full(self.job_count, NO_DUE_DATE)
            np.minimum.at(times, self.jobs, self.releases)
            return times
        dues = 0 if self.objective == has.MAKESPAN else self.dues
        return np.where(self.job_lengths > 0, dues, NO_DUE_DATE)

    @property
    def closing_waits(self) -> IntArray:
        """The arcs to the steps that are no work, and only mark the end of an order's last wait."""
        before, after = (self.precedences if self.lags.any() else self.precedences[:0]).T
        is_instant = self.modes.least(-self.modes.durations)[after] == 0
        is_mark = (self.lags[before] > 0) & is_instant & ~np.isin(after, before)
        return np.column_stack((before[is_mark], after[is_mark]))

    @property
    def working_times(self) -> list[WorkingTime]:
        """Indexed as `calendar_of` gives it: the last is round the clock."""
        return [*(calendar.working_time for calendar in self.calendars), ALWAYS]

    @property
    def value_scale(self) -> TimeScale:
        """Relates the whole numbers in which solvers count the objective to the input's unit."""
        scale = self.time_scale
        if self.objective not in has.OBJECTIVES:
            factors = math.lcm(*(own.denominator for own in terms_of(self.objective).values()))
            return TimeScale(scale.ticks_per_unit * self.weight_scale * factors)
        if has.is_maximum(self.objective) or self.objective == has.CHANGEOVER_TIME:
            return scale
        if self.objective == has.LATE_JOBS:
            return TimeScale(self.weight_scale)
        return TimeScale(scale.ticks_per_unit * self.weight_scale, scale.clock, scale.unit)

    @property
    def parts(self) -> list[tuple[int, "Instance"]]:
        """The shop under each objective of its sum, and what that one's value is multiplied by."""
        return [(1, self)] if self.objective in has.OBJECTIVES else self._parts_of_sum

    @cached_property
    def _parts_of_sum(self) -> list[tuple[int, "Instance"]]:
        parts = []
        for name, factor in terms_of(self.objective).items():
            part = copy.copy(self)
            for derived in ("features", "charged_from"):
                vars(part).pop(derived, None)
            part.objective = name
            factor *= Fraction(self.value_scale.ticks_per_unit, part.value_scale.ticks_per_unit)
            parts.append((int(factor), part))
        return parts

    def replace(self, **changes: Any) -> "Instance":
        """A copy that differs in some of the constructor's arguments."""
        same = (
            *("job_lengths", "releases", "precedences", "links", "setups", "calendars", "name"),
            *("job_labels", "machine_labels", "operation_labels", "family_labels"),
            *("time_scale", "objective", "origin", "job_notes", "operation_notes", "notices"),
            *("time_zone", "resources", "needs", "relations", "load_capacities", "size_scale"),
            *("outside", "stocks", "takes", "progress", "lots"),
            *(column.name for column in COLUMNS if column.is_set(self)),
        )
        arguments = {name: getattr(self, name) for name in same}
        arguments |= {"machines": self.modes.machines, "durations": self.modes.durations}
        if self.has_alternatives:
            arguments["option_counts"] = self.modes.counts
        for name in ("weights", "earliness") if self.weight_scale > 1 else ():
            arguments[name] = [Fraction(w, self.weight_scale) for w in getattr(self, name).tolist()]
        twin = Instance(**arguments | changes)
        twin.originals = None if "job_labels" in changes else self.originals
        return twin

    def with_objective(self, objective: str | None) -> "Instance":
        """The same shop with another objective. `None` keeps its own."""
        is_same = objective is None or normal_form(objective) == self.objective
        return self if is_same else self.replace(objective=objective)

    def __repr__(self) -> str:
        return (
            f"<Instance {self.name!r}: {self.category}, {self.job_count} jobs, "
            f"{(~self.is_outside).sum()} machines, {self.operation_count} operations>"
        )

    def _take_columns(self, **given: Iterable[Any] | None) -> None:
        for column in COLUMNS:
            column.store(self, given[column.name])
        if Instance.parallel.is_set(self):  # It says nothing about a chain.
            Instance.parallel.store(self, vars(self).pop("parallel") & ~self.is_chain)

    def _take_needs(self, needs: Iterable[Iterable[Need]]) -> None:
        self.needs = tuple(checked_parts(own, Need, "an operation's needs") for own in needs)
        if len(self.needs) not in (0, self.operation_count):
            raise InputError(f"needs has {len(self.needs)} entries for {len(self.jobs)} operations")
        self.needs = self.needs if any(self.needs) else ()
        self.posts = Posts(self, self.resources, self.needs)
        if self.posts.durations.any():
            modes = self.modes
            self._take_modes(Modes(modes.machines, self.posts.least_durations(modes), modes.counts))

    def _whole_weights(
        self, weights: Iterable[Time] | None, earliness: Iterable[Time] | None
    ) -> dict[str, list[int] | None]:
        if weights is None and earliness is None:
            return {"weights": None, "earliness": None}
        given = {}
        for name, own, usual in (("weights", weights, 1), ("earliness", earliness, 0)):
            with within(name):
                given[name] = list(map(exact, [usual] * self.job_count if own is None else own))
        self.weight_scale = TimeScale.fitting(given["weights"] + given["earliness"]).ticks_per_unit
        if self.weight_scale > 10**6:
            raise InputError("a weight has more than six decimals; round it")
        return {name: [int(w * self.weight_scale) for w in own] for name, own in given.items()}

    def _check_limits(self) -> None:
        labels, scale = self.family_labels, self.time_scale
        if labels is not None and (highest := self.families.max()) >= len(labels):
            cause = f"has family {highest}, but only {len(labels)} have labels"
            raise self.fault(int(self.families.argmax()), cause)
        if self.load_capacities.any():
            loads.check_sizes(self, self.load_capacities, self.sizes, self.size_scale)
            self.load_classes  # noqa: B018
        scale.check_range(self.horizon)
        hours = self.horizon * scale.seconds_per_tick // SECONDS_IN["h"]
        if self.origin is not None and hours > _MAX_DATED_HOURS:
            unit = "" if scale.unit else "; with an origin the unit of time is the hour"
            raise InputError(f"these times are too many for a calendar{unit}")
        if self.objective == has.MAKESPAN:
            return
        most = 0
        for factor, part in self.parts:
            if part.objective not in _UNDATED and not Instance.dues.is_set(self):
                cause = f"the objective {part.objective} needs due dates, and no job has one"
                raise InputError(cause)
            longest = self.horizon - min(int(part.charged_from.min()), 0)
            most += factor * max(int(self.weights.sum() + self.earliness.sum()), 1) * longest
        if most > _MAX_VALUE:
            raise InputError(
                "the weights times the horizon exceed the limit of 2^61; "
                "use smaller weights or a larger unit"
            )


COLUMNS = tuple(value for value in vars(Instance).values() if isinstance(value, Column))


def share_of(work: IntArray, percents: IntArray) -> IntArray:
    """Rounded up, and without overflow."""
    hundreds, rest = np.divmod(work, 100)
    shares: IntArray = hundreds * percents + (rest * percents + 99) // 100
    return shares


def checked_parts(given: Iterable[_Part], kind: type[_Part], what: str) -> tuple[_Part, ...]:
    parts = tuple(given) if isinstance(given, Iterable) else None
    if parts is None or not all(isinstance(part, kind) for part in parts):
        raise InputError(f"{what} must be a list of jsshybrid.{kind.__name__}, not {given!r:.60}")
    return parts


def require_instance(given: object, needed_by: str, *, may_be_begun: bool = False) -> None:
    """Only the facts of a plan that is under way tell how much material is still needed."""
    if not isinstance(given, Instance):
        raise InputError(f"{needed_by} needs an Instance, as jsshybrid.read returns; got {given!r}")
    if not (may_be_begun or given.progress):
        check_supply(given.stocks, given.takes)
