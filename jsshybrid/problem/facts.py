"""A schedule that is under way: what began before now is a fact, whatever the routing says."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from jsshybrid.arrays import IntArray, Mask, frozen_integers, groups_of
from jsshybrid.problem.instance import Instance, share_of
from jsshybrid.problem.labels import Label
from jsshybrid.problem.schedule import Schedule, dates_of


class Leftover(NamedTuple):
    """A begun step that has left the tables, but still binds its machine or its order.

    Each new plan repeats its row, since nothing else remembers it.
    """

    job: Label
    operation: Label
    machine: Label
    start: int
    end: int
    wait: int
    #: In today's instance, or -1.
    job_index: int
    machine_index: int

    @property
    def ready(self) -> int:
        """From when its order may go on."""
        return self.end + self.wait

    @property
    def takes_machine(self) -> bool:
        return self.machine_index >= 0 and self.end > self.start


class BegunSchedule(Schedule):
    """The facts have the `machines` and `ends` that are given. The others' ends are computed.

    A fact on a machine that is none of its alternatives counts as its quickest in `modes`.
    """

    def __init__(
        self,
        instance: Instance,
        starts: IntArray,
        machines: IntArray,
        picks: IntArray | None = None,
        *,
        is_fact: Mask,
        ends: IntArray,
        leftovers: Sequence[Leftover] = (),
    ) -> None:
        is_chosen = instance.modes.machines == machines[instance.modes.operations]
        is_stray = is_fact & ~np.logical_or.reduceat(is_chosen, instance.modes.offsets[:-1])
        #: The same starts, with the machines and ends that the routing allows.
        self.as_routed = routed = Schedule(
            instance, starts, np.where(is_stray, instance.machines, machines), picks
        )
        self.instance, self.starts, self.modes = instance, routed.starts, routed.modes
        self.machines, self.picks = frozen_integers(machines, "machines"), routed.picks
        self.ends = frozen_integers(np.where(is_fact, ends, routed.ends), "end times")
        self.is_fact, self.leftovers = is_fact, tuple(leftovers)
        #: The facts whose machine or end is not the routing's.
        self.deviates: Mask = is_stray | (self.ends != routed.ends)

        # Nothing says when such a fact paused, so it sends ahead by the clock.
        sent = share_of(self.ends - self.starts, instance.send_ahead)
        self.handovers = np.where(
            self.deviates, self.starts + sent + instance.lags, routed.handovers
        )
        self.durations = routed.durations.copy()
        self.durations[self.deviates] = self._work_shown(np.flatnonzero(self.deviates))

    def on(self, instance: Instance) -> "BegunSchedule":
        return self.replace(instance=instance)

    def replace(self, **changes: Any) -> "BegunSchedule":
        """A copy that differs in some of the constructor's arguments."""
        same = ("instance", "starts", "machines", "picks", "is_fact", "ends", "leftovers")
        return BegunSchedule(**{name: getattr(self, name) for name in same} | changes)

    def to_columns(self) -> dict[str, list[Any]]:
        """The leftovers follow the operations, and the column `leftover` marks them."""
        columns = _with_waits(super().to_columns(), self.instance)
        if not self.leftovers:
            return columns
        instance, units = self.instance, self.instance.time_scale.to_units
        jobs, steps, machines, starts, ends, waits, *_ = zip(*self.leftovers, strict=True)
        added: dict[str, Sequence[Any]] = {"job": jobs, "operation": steps, "machine": machines}
        for key, ticks in (("start", starts), ("end", ends)):
            added[key] = list(map(units, ticks))
            if instance.origin is not None:
                added[f"{key}s_at"] = dates_of(instance, np.array(ticks))
        if any(waits) or "wait" in columns:
            added["wait"] = list(map(units, waits))
            columns.setdefault("wait", [0] * instance.operation_count)
        added["leftover"], columns["leftover"] = ["yes"] * len(jobs), [""] * len(self.starts)
        return {
            key: [*cells, *added.get(key, [None] * len(jobs))] for key, cells in columns.items()
        }

    def _work_shown(self, facts: IntArray) -> IntArray:
        """Their machines' working time meanwhile; for what ran wholly in overtime, all of it."""
        starts, ends, work = self.starts[facts], self.ends[facts], np.zeros_like(facts)
        for calendar, own in groups_of(self.instance.calendar_of[self.machines[facts]]):
            before = self.instance.working_times[calendar].work_before
            work[own] = before(ends[own]) - before(starts[own])
        return np.where(work > 0, work, ends - starts)


def plan_columns(schedule: Schedule) -> dict[str, list[Any]]:
    """The columns of a stored plan, which has all that a replanning may need of it."""
    return _with_waits(schedule.to_columns(), schedule.instance)


def _with_waits(columns: dict[str, list[Any]], instance: Instance) -> dict[str, list[Any]]:
    """A step that leaves the tables takes its wait with it, so the plan must remember that."""
    if "wait" not in columns and Instance.lags.is_set(instance):
        columns["wait"] = list(map(instance.time_scale.to_units, instance.lags.tolist()))
    return columns


def leftovers_of(schedule: Schedule) -> tuple[Leftover, ...]:
    return schedule.leftovers if isinstance(schedule, BegunSchedule) else ()


def facts_of(schedule: Schedule) -> Mask:
    if isinstance(schedule, BegunSchedule):
        return schedule.is_fact
    return np.zeros(schedule.instance.operation_count, np.bool_)
