"""When the operations of a schedule work, given the hours of their machines and their people.

An operation's work falls into *phases*, as the needs for its first ticks end. Each phase works
only while the machine does and all that it needs is there.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from jsshybrid.arrays import IntArray, groups_of
from jsshybrid.problem.calendars import FOREVER, WorkingTime
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.overlays import both


class Phase(NamedTuple):
    """One each of some operations, all in one working time."""

    time: WorkingTime
    operations: IntArray
    #: The ticks of work before it, and by its end.
    done: IntArray
    until: IntArray
    begins: IntArray
    ends: IntArray

    def times_after(self, work: IntArray) -> IntArray:
        """Work that the hours can never hold runs by the clock. The checker reports it."""
        rest = (work - self.done).clip(1)
        times = self.time.end_of(self.begins, rest)
        return np.where(times < FOREVER, times, self.begins + rest)


class Staffing(NamedTuple):
    """The machines and resources that a schedule has chosen."""

    instance: Instance
    machines: IntArray
    #: The posts that apply, and the index of each one's gate.
    posts: IntArray
    gates: IntArray

    def phases(
        self, starts: IntArray, durations: IntArray, before: IntArray | int = 0
    ) -> list[Phase]:
        """Each operation's stand in their order. So much of its work was done `before` time 0."""
        owners, reaches = self.instance.posts.operations, self.instance.posts.reaches
        done, now, phases = np.zeros_like(starts) + before, starts.copy(), []
        while len(operations := np.flatnonzero(done < durations)):
            is_live = reaches[self.posts] > done[owners[self.posts]]
            live, until = self.posts[is_live], durations.copy()
            np.minimum.at(until, owners[live], reaches[live])
            for time, own in self._hours(operations, live, self.gates[is_live]):
                phase = Phase(time, own, done[own], until[own], now[own], now[own])
                now[own] = phase.times_after(phase.until)
                phases.append(phase._replace(ends=now[own]))
            done = until
        return phases

    def changeover_hours(self, operations: IntArray) -> Iterator[tuple[WorkingTime, IntArray]]:
        """These operations, grouped by when their changeovers can proceed."""
        is_setter = self.instance.posts.reaches[self.posts] == 0
        return self._hours(operations, self.posts[is_setter], self.gates[is_setter])

    def _hours(
        self, operations: IntArray, posts: IntArray, gates: IntArray
    ) -> Iterator[tuple[WorkingTime, IntArray]]:
        """The operations, grouped by when their machines work and these gates are open."""
        instance = self.instance
        times, gate_times = instance.working_times, instance.posts.gates[0]
        hours = instance.calendar_of[self.machines] % len(times)
        posts, gates = posts[gates > 0], gates[gates > 0]
        for gate, places in groups_of(gates):
            owners = instance.posts.operations[posts[places]]
            for index, own in groups_of(hours[owners]):
                if (met := both(times[index], gate_times[gate])) != times[index]:
                    hours[owners[own]] = len(times)
                    times.append(met)
        return ((times[index], operations[own]) for index, own in groups_of(hours[operations]))
