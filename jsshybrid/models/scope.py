"""Which schedules of a plant a model is to choose from: all, or those near a given one."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from jsshybrid.arrays import IntArray, Mask
from jsshybrid.engine.search import NO_MAKESPAN
from jsshybrid.features import LATE_JOBS
from jsshybrid.instance import Instance
from jsshybrid.plant.calendars import WorkingTime
from jsshybrid.plant.columns import NOT_FIXED
from jsshybrid.plant.objectives import charged_from, is_maximum, job_costs, value_of
from jsshybrid.plant.setups import AT_START
from jsshybrid.schedule import Schedule

# A part may end later than it did, by this share of its length.
_SLACK = 4


class Windows(NamedTuple):
    """Bounds on each operation's times. They leave out machines and calendars."""

    earliest: list[int]
    latest: list[int]
    latest_ends: list[int]


@dataclass(frozen=True, kw_only=True)
class Scope:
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
    #: The options that freed operations may take; by default all.
    allowed: Mask | None = None
    #: Whether even the inner operations keep their starts.
    is_still: bool = False

    @classmethod
    def whole(
        cls, instance: Instance, reference: Schedule | None = None, horizon: int | None = None
    ) -> Self:
        """Every schedule that is no worse than the reference, and ends by the horizon.

        By default that leaves room for the reference, and for every left-shifted schedule.
        """
        if horizon is None:
            horizon = max(instance.horizon, 0 if reference is None else int(reference.ends.max()))
        every = np.ones(instance.operation_count, np.bool_)
        limit = None if reference is None else value_of(instance, reference.ends)
        return cls(
            instance=instance,
            inner=every,
            freed=every,
            past=~every,
            horizon=horizon,
            reference=reference,
            limit=limit,
        )

    @classmethod
    def only(cls, schedule: Schedule) -> Self:
        """Just this schedule, which need not be feasible."""
        every = np.ones(schedule.instance.operation_count, np.bool_)
        return cls(
            instance=schedule.instance,
            inner=every,
            freed=~every,
            past=~every,
            horizon=max(int(schedule.ends.max()), 0),
            reference=schedule,
            is_still=True,
        )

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
            limit=value_of(reference.instance, reference.ends),
        )

    @property
    def given(self) -> Schedule:
        """The reference, where there is known to be one."""
        if self.reference is None:
            raise RuntimeError("the scope has no reference")
        return self.reference

    @cached_property
    def operations(self) -> list[int]:
        """The inner ones, each after its predecessors."""
        order = self.instance.linked_order
        return list(order[self.inner[order]].tolist())

    def options_of(self, operation: int) -> list[int]:
        if not self.freed[operation]:
            return [int(self.given.options[operation])]
        options = range(*self.instance.option_offsets[operation : operation + 2])
        return [option for option in options if self.allowed is None or self.allowed[option]]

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
            states[machine] = int(self.given.ends[last]), int(self.instance.families[last])
        return states

    @cached_property
    def closers(self) -> dict[int, int]:
        """For the machines of the inner operations, the operation that follows those, if any."""
        if not (following := self._by_machine(~(self.inner | self.past), latest=False)):
            return {}
        machines = self.instance.option_machines
        used = {machines[option] for one in self.operations for option in self.options_of(one)}
        return {machine: closer for machine, closer in following.items() if machine in used}

    @cached_property
    def deadlines(self) -> IntArray:
        """For each job, the latest completion that the horizon and the limit allow."""
        deadlines: IntArray = np.minimum(self._allowed_ends, self.horizon)
        return deadlines

    @cached_property
    def _allowed_ends(self) -> IntArray:
        instance, limit = self.instance, self.limit
        if limit is None:
            return np.full(instance.job_count, NO_MAKESPAN)
        weights = instance.weights
        if is_maximum(instance.objective):
            allowed = np.full(instance.job_count, limit)
        elif instance.objective == LATE_JOBS:
            allowed = np.where(weights > limit, 0, 2**61)
        else:
            allowed = np.where(weights > 0, limit // weights.clip(1), 2**61)
        ends: IntArray = charged_from(instance) + allowed
        return ends

    @property
    def least_value_beyond(self) -> int:
        """A bound that is proved in a whole scope holds for the plant, up to this value."""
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
        for closer in self.closers.values():
            windows.earliest[closer] = int(max(instance.releases[closer], instance.fixed[closer]))
        return windows

    @property
    def is_empty(self) -> bool:
        """Whether the windows alone show that it has no schedule."""
        return bool(np.greater(self.windows.earliest, self.windows.latest).any())

    def _pass_along_arcs(self, windows: Windows) -> None:
        instance, (earliest, latest, latest_ends) = self.instance, windows
        sent = np.minimum.reduceat(instance.option_sent, instance.option_offsets[:-1])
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
        busy = np.flatnonzero(among & (self.given.durations > 0))
        busy = busy[np.argsort(self.given.starts[busy] * (-1 if latest else 1))]
        machines, places = np.unique(self.given.machines[busy], return_index=True)
        return dict(zip(machines.tolist(), busy[places].tolist(), strict=True))
