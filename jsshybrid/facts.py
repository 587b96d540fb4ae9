"""A schedule that is under way: what began before now is a fact, whatever the routing says."""

import numpy as np

from jsshybrid.arrays import IntArray, Mask, frozen_integers, groups_of
from jsshybrid.instance import Instance
from jsshybrid.schedule import Schedule


class BegunSchedule(Schedule):
    """The facts have the `machines` and `ends` that are given. The others' ends are computed.

    A fact on a machine that is none of its alternatives counts as its quickest in `options`.
    """

    def __init__(
        self,
        instance: Instance,
        starts: IntArray,
        machines: IntArray,
        *,
        is_fact: Mask,
        ends: IntArray,
    ) -> None:
        is_chosen = instance.option_machines == machines[instance.option_operations]
        is_stray = is_fact & ~np.logical_or.reduceat(is_chosen, instance.option_offsets[:-1])
        #: The same starts, with the machines and ends that the routing allows.
        self.as_routed = routed = Schedule(
            instance, starts, np.where(is_stray, instance.machines, machines)
        )
        self.instance, self.starts, self.options = instance, routed.starts, routed.options
        self.machines = frozen_integers(machines, "machines")
        self.ends = frozen_integers(np.where(is_fact, ends, routed.ends), "end times")
        self.is_fact = is_fact
        #: The facts whose machine or end is not the routing's.
        self.deviates: Mask = is_stray | (self.ends != routed.ends)

        # Nothing says when such a fact paused, so it sends ahead by the clock.
        hundreds, rest = np.divmod(self.ends - self.starts, 100)
        sent = hundreds * instance.send_ahead + (rest * instance.send_ahead + 99) // 100
        self.handovers = np.where(
            self.deviates, self.starts + sent + instance.lags, routed.handovers
        )
        self._durations = routed.durations.copy()
        self._durations[self.deviates] = self._work_shown(np.flatnonzero(self.deviates))

    @property
    def durations(self) -> IntArray:
        return self._durations

    def on(self, instance: Instance) -> "BegunSchedule":
        return BegunSchedule(
            instance, self.starts, self.machines, is_fact=self.is_fact, ends=self.ends
        )

    def _work_shown(self, facts: IntArray) -> IntArray:
        """Their machines' working time meanwhile; for what ran wholly in overtime, all of it."""
        starts, ends, work = self.starts[facts], self.ends[facts], np.zeros_like(facts)
        for calendar, own in groups_of(self.instance.calendar_of[self.machines[facts]]):
            before = self.instance.working_times[calendar].work_before
            work[own] = before(ends[own]) - before(starts[own])
        return np.where(work > 0, work, ends - starts)


def facts_of(schedule: Schedule) -> Mask:
    if isinstance(schedule, BegunSchedule):
        return schedule.is_fact
    return np.zeros(schedule.instance.operation_count, np.bool_)
