"""What an exact solver is asked: which schedules it may choose from, and what it minimises."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple, Self

import numpy as np

from jsshybrid.arrays import IntArray, Mask
from jsshybrid.engine.search import NO_MAKESPAN
from jsshybrid.problem.calendars import WorkingTime
from jsshybrid.problem.changeovers import AT_START
from jsshybrid.problem.columns import NOT_FIXED
from jsshybrid.problem.features import LATE_JOBS, REGULAR, is_maximum
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.objectives import job_costs, value_of
from jsshybrid.problem.schedule import Schedule
from jsshybrid.problem.usage import Usage

# A part may end later than it did, by this share of its length.
_SLACK = 4


class Windows(NamedTuple):
    """Bounds on each operation's times. They leave out machines and calendars."""

    earliest: list[int]
    latest: list[int]
    latest_ends: list[int]


@dataclass(frozen=True, kw_only=True)
class SubProblem:
    """The `inner` operations move in time. Those not freed keep their machine and order on it.

    All others stay as they are in the `reference`. On each machine the inner ones run after the
    `past`, and before the rest.
    """

    instance: Instance
    inner: Mask
    freed: Mask
    past: Mask
    #: No inner operation ends later.
    horizon: int
    reference: Schedule | None = None
    #: No schedule of a higher value is of interest.
    limit: int | None = None
    #: No schedule has a lower value.
    floor: int = 0
    #: Or, at no more than the limit: the makespan, the sum of all starts, or nothing.
    aim: Literal["value", "makespan", "starts", "any"] = "value"
    #: Where the instance is cut out of a longer schedule, what each end adds to the makespan.
    tails: IntArray | None = None
    #: The modes that freed operations may take; by default all.
    allowed: Mask | None = None
    #: Whether even the inner operations keep their starts.
    is_still: bool = False

    @classmethod
    def whole(
        cls,
        instance: Instance,
        reference: Schedule | None = None,
        horizon: int | None = None,
        **more: Any,
    ) -> Self:
        """Every schedule that is no worse than the reference, and ends by the horizon.

        By default that leaves room for the reference, and for every left-shifted schedule.
        """
        if horizon is None:
            horizon = max(instance.horizon, 0 if reference is None else int(reference.ends.max()))
        every = np.ones(instance.operation_count, np.bool_)
        more.setdefault("limit", None if reference is None else reference.cost)
        return cls(
            instance=instance,
            inner=every,
            freed=every,
            past=~every,
            horizon=horizon,
            reference=reference,
            **more,
        )

    @classmethod
    def with_tails(cls, reference: Schedule, tails: IntArray, floor: int) -> Self:
        """Every schedule whose latest end plus tail is no later than the reference's."""
        limit = int((reference.ends + tails).max())
        floor = min(floor, limit)
        return cls.whole(
            reference.instance, reference, limit, limit=limit, floor=floor, tails=tails
        )

    @classmethod
    def sequenced_as(cls, schedule: Schedule, **more: Any) -> Self:
        """The schedules with its machines and its order on each, that end no later."""
        horizon, none = max(int(schedule.ends.max()), 0), np.zeros_like(schedule.starts, np.bool_)
        return replace(cls.whole(schedule.instance, schedule, horizon, **more), freed=none)

    @classmethod
    def part(cls, reference: Schedule, order: IntArray, span: slice, freed: IntArray) -> Self:
        """A span of the reference's chronological order, with some of its operations freed."""
        inner, is_freed, past = np.zeros((3, len(order)), np.bool_)
        inner[order[span]] = is_freed[freed] = past[order[: span.start]] = True
        begin, end = int(reference.starts[inner].min()), int(reference.ends[inner].max())
        return cls(
            instance=reference.instance,
            inner=inner,
            freed=is_freed,
            past=past,
            horizon=end + (end - begin) // _SLACK,
            reference=reference,
            limit=reference.cost,
        )

    @property
    def given(self) -> Schedule:
        """The reference, where there is known to be one."""
        if self.reference is None:
            raise RuntimeError("the sub-problem has no reference")
        return self.reference

    @cached_property
    def trailing(self) -> IntArray:
        """The `tails`, or zeros."""
        return np.zeros_like(self.instance.durations) if self.tails is None else self.tails

    def value_of(self, schedule: Schedule) -> int:
        return (
            schedule.cost
            if self.tails is None
            else value_of(self.instance, schedule.ends + self.tails)
        )

    @cached_property
    def finals(self) -> list[int]:
        """The inner operations whose end and tail no inner successor accounts for."""
        arcs, tails, is_final = self.instance.arcs, self.trailing, self.inner.copy()
        before, after = arcs[self.inner[arcs[:, 1]]].T
        work = self.instance.durations[after] * (self.instance.send_ahead[before] == 100)
        is_final[before[tails[before] <= work + tails[after]]] = False
        return list(np.flatnonzero(is_final).tolist())

    @cached_property
    def operations(self) -> list[int]:
        """The inner ones, each after its predecessors."""
        order = self.instance.linked_order
        return list(order[self.inner[order]].tolist())

    def modes_of(self, operation: int) -> list[int]:
        if not self.freed[operation]:
            return [int(self.given.modes[operation])]
        modes = self.instance.modes.of(operation)
        return [mode for mode in modes if self.allowed is None or self.allowed[mode]]

    def options_of(self, post: int) -> tuple[int, ...]:
        """An operation that is not freed keeps its resources, but a relay may pass to others."""
        posts = self.instance.posts
        is_open = self.freed[posts.operations[post]] or (
            posts[post].need.relay and not self.is_still
        )
        return posts[post].options if is_open else (self.given.picks.item(post),)

    @cached_property
    def outer_ends(self) -> IntArray:
        return np.where(self.inner, 0, 0 if self.reference is None else self.reference.ends)

    @cached_property
    def outer_usage(self) -> Usage:
        """By all but the inner operations and the closers."""
        if self.inner.all():
            return Usage(*np.empty((6, 0), np.int64))
        usage = self.given.usage
        is_outer = ~(
            self.inner[usage.operations] | np.isin(usage.operations, [*self.closers.values()])
        )
        return usage.only(is_outer)

    @cached_property
    def last_start(self) -> int:
        """Of any operation, inner or not."""
        return max(self.horizon, 0 if self.reference is None else int(self.reference.starts.max()))

    @cached_property
    def arcs(self) -> list[list[int]]:
        """Those that touch an inner operation. Arcs into one stand before the arcs out of it."""
        arcs = self.instance.arcs
        arcs = arcs[self.inner[arcs].any(axis=1)]
        place = np.argsort(self.instance.linked_order)
        return list(arcs[np.argsort(place[arcs[:, 0]], kind="stable")].tolist())

    @cached_property
    def working_times(self) -> list[WorkingTime]:
        """By machine."""
        times = self.instance.working_times
        return [times[calendar] for calendar in self.instance.calendar_of.tolist()]

    @cached_property
    def machine_states(self) -> list[tuple[int, int]]:
        """For each machine, when the past leaves it free, and with which family."""
        states = [(0, AT_START)] * self.instance.machine_count
        for machine, last in self._by_machine(self.past, latest=True).items():
            states[machine] = (
                int(self.given.leaves[last]),
                int(self.instance.changeovers.families[last]),
            )
        return states

    @cached_property
    def closers(self) -> dict[int, int]:
        """For the machines of the inner operations, the operation that follows those, if any."""
        if not (following := self._by_machine(~(self.inner | self.past), latest=False)):
            return {}
        machines = self.instance.modes.machines
        used = {machines[mode] for one in self.operations for mode in self.modes_of(one)}
        return {machine: closer for machine, closer in following.items() if machine in used}

    @cached_property
    def deadlines(self) -> IntArray:
        """For each job, the latest completion that the horizon and the limit allow."""
        deadlines: IntArray = np.minimum(self._allowed_ends, self.horizon)
        return deadlines

    @cached_property
    def _allowed_ends(self) -> IntArray:
        ends = np.array(self.instance.deadlines)
        for factor, part in self.instance.parts if self.limit is not None else ():
            weights, limit = part.weights, (self.limit or 0) // factor
            if is_maximum(part.objective):
                allowed = np.full(part.job_count, limit)
            elif part.objective == LATE_JOBS:
                allowed = np.where(weights > limit, 0, 2**61)
            else:
                allowed = np.where(weights > 0, limit // weights.clip(1), 2**61)
            ends = np.minimum(ends, part.charged_from + allowed)
        return ends

    @property
    def least_value_beyond(self) -> int:
        """A bound that is proved for all operations holds for the instance, up to this value."""
        instance, limit = self.instance, NO_MAKESPAN if self.limit is None else self.limit
        if self.horizon >= instance.horizon:
            return limit
        costs = job_costs(instance, np.full(instance.job_count, self.horizon + 1))
        # A job whose deadline lies within the horizon cannot pass that without passing the limit.
        is_cut = (instance.job_lengths > 0) & (self._allowed_ends > self.horizon)
        return int(costs[is_cut].min(initial=limit))

    @cached_property
    def windows(self) -> Windows:
        instance = self.instance
        is_pinned, latest_ends = instance.fixed != NOT_FIXED, self.deadlines[instance.jobs]
        latest_ends -= self.trailing
        earliest = np.maximum(instance.releases, instance.fixed)
        latest = latest_ends - instance.durations
        latest = np.where(is_pinned, np.minimum(latest, instance.fixed), latest)
        if self.is_still:
            earliest = np.maximum(earliest, self.given.starts)
            latest = np.minimum(latest, self.given.starts)
        if self.reference is not None:
            earliest = np.where(self.inner, earliest, self.reference.starts)
            latest = np.where(self.inner, latest, self.reference.starts)
            latest_ends = np.where(self.inner, latest_ends, self.reference.ends)
        windows = Windows(earliest.tolist(), latest.tolist(), latest_ends.tolist())
        self._pass_along_arcs(windows)
        # Only under regular rules is a closer sure to fit where it is, if it could start earlier.
        for closer in self.closers.values() if instance.features <= REGULAR else ():
            windows.earliest[closer] = int(max(instance.releases[closer], instance.fixed[closer]))
        return windows

    @property
    def is_empty(self) -> bool:
        """Whether the windows alone show that it has no schedule."""
        return bool(np.greater(self.windows.earliest, self.windows.latest).any())

    def _pass_along_arcs(self, windows: Windows) -> None:
        instance, (earliest, latest, latest_ends) = self.instance, windows
        sent = instance.modes.least(instance.sent_work)
        gaps, is_early = (sent + instance.lags).tolist(), (instance.send_ahead < 100).tolist()
        for before, after in self.arcs:
            earliest[after] = max(earliest[after], earliest[before] + gaps[before])
        for before, after in reversed(self.arcs):
            latest[before] = min(latest[before], latest[after] - gaps[before])
            end = latest_ends[after] if is_early[before] else latest[after]
            latest_ends[before] = min(latest_ends[before], end)

    def _by_machine(self, among: Mask, *, latest: bool) -> dict[int, int]:
        """Each machine's first or last operation in the reference, among some."""
        if not among.any():
            return {}
        busy = np.flatnonzero(among & self.given.takes_machine)
        busy = busy[np.argsort(self.given.starts[busy] * (-1 if latest else 1))]
        machines, places = np.unique(self.given.machines[busy], return_index=True)
        return dict(zip(machines.tolist(), busy[places].tolist(), strict=True))
