"""What each operation's machine did while the operation was ready, and the gap that remains.

Times are counted in each machine's working ticks.
"""

from collections import defaultdict

import numpy as np

from jsshybrid.arrays import IntArray, Mask, groups_of
from jsshybrid.problem.schedule import Schedule
from jsshybrid.reports import limits
from jsshybrid.reports.analysis import (
    changeover_spans,
    changeover_times,
    counts_earliness,
    time_of,
    work_before,
)
from jsshybrid.reports.causes import NOBODY, Cause
from jsshybrid.reports.holdups import Gap, Limit
from jsshybrid.reports.limits import Limits
from jsshybrid.reports.occupancy import blocking_arcs, loads, queues


class Queueing:
    """Every array has an entry for each operation. It keeps no reference to the schedule."""

    def __init__(self, schedule: Schedule, ready: IntArray, relations: Limits) -> None:
        """`relations` are those that `ready` leaves out."""
        everyone, self._leaders = np.arange(len(ready)), schedule.leaders

        def worked(times: IntArray) -> IntArray:
            return work_before(schedule, everyone, times)

        self._since, self._until = since, until = worked(ready), worked(schedule.starts)
        self._needed = changeover_times(schedule)[self._leaders]
        self._changeovers = [worked(times[self._leaders]) for times in changeover_spans(schedule)]
        #: Whether it pauses at some time while its machine works.
        self.is_left_alone: Mask = worked(schedule.ends) - until > schedule.durations
        #: The one before it on its machine.
        self.last, free = _predecessors(schedule)
        free = np.where(self.last == NOBODY, since.clip(max=0), free)
        self._available, vacated = free + self._needed, free.clip(since, until)
        #: The ticks until the machine is done with all that comes first, by cause; and from then.
        self.queued, self.rest = _queued(schedule, since, vacated), until - vacated

        feeders, self._trailing = _in_work(schedule, limits.by_send_ahead(schedule)).latest(
            len(ready)
        )
        self._feeders, self._is_unbroken, self._skips = feeders, *_unbroken(schedule, self._needed)
        self._loads = loads(schedule)
        self._ties = _ties(schedule, relations, until)

        #: When its gap begins, but for a step that it may not overtake.
        self.awaited = np.maximum.reduce((since, self._available, self._trailing))
        self.is_tight: Mask = self.awaited >= until
        # On a tie the machine wins, which keeps a critical path in long blocks.
        is_awaited = (
            (self._available == self.awaited) & (self.last != NOBODY),
            self._trailing == self.awaited,
        )
        #: The operation that held it until then, if that freed its machine or feeds it.
        self.holders = np.select(is_awaited, (_freers(schedule)[self.last], feeders), NOBODY)

    def gap(self, operation: int) -> Gap:
        end, available = self._until.item(operation), self._available.item(operation)
        others = [own for own in self._load_of(operation) if own != operation]
        filled = max(((self._since.item(own), own) for own in others), default=(0, NOBODY))
        ties = self._ties.get(operation, []) + [
            Limit(Cause.LOAD, time, own)
            for own in others
            for time in (self._trailing.item(own), *(tie.time for tie in self._ties.get(own, ())))
            if time > filled[0]
        ]
        return Gap(
            operation,
            min(max(self._since.item(operation), available), end),
            end,
            available,
            self._needed.item(operation),
            self._changeovers[0].item(operation),
            self._changeovers[1].item(operation),
            Limit(Cause.LOAD, *filled) if others else Limit(Cause.LOAD, limits.NEVER_HELD),
            Limit(Cause.SEND_AHEAD, self._trailing.item(operation), self._feeders.item(operation)),
            self._is_unbroken.item(operation),
            self._skips.item(operation),
            ties,
        )

    def tied_to(self, operation: int, first: int) -> list[int]:
        """That one, and those that would have to start sooner with it."""
        ties = self._ties.get(operation, ())
        tight = (tie.other for tie in ties if tie.time >= self._until[operation])
        found = (first, *tight, *self._load_of(operation))
        return [own for own in found if own not in (NOBODY, operation)]

    def _load_of(self, operation: int) -> list[int]:
        return self._loads.get(self._leaders.item(operation), [])


def _predecessors(schedule: Schedule) -> tuple[IntArray, IntArray]:
    """The operation before each on its machine, and when that leaves."""
    last, free = np.full_like(schedule.starts, NOBODY), np.zeros_like(schedule.starts)
    for queue in queues(schedule).values():
        own = queue.operations
        last[own[1:]], free[own[1:]] = own[:-1], queue.leaves[:-1]
    return last[schedule.leaders], free[schedule.leaders]


def _freers(schedule: Schedule) -> IntArray:
    """For each operation itself, or the one whose start ends its blocking."""
    before, after = blocking_arcs(schedule, np.flatnonzero(schedule.takes_machine)).T
    others, times = Limits(before, after, schedule.starts[after]).latest(len(schedule.starts))
    return np.where(times > schedule.ends, others, np.arange(len(others)))


def _queued(schedule: Schedule, since: IntArray, vacated: IntArray) -> dict[Cause, IntArray]:
    work, changeovers, blocked = spent = np.zeros((3, len(since)), np.int64)
    waiting = np.flatnonzero(since < vacated)
    for machine, places in groups_of(schedule.machines[waiting]):
        queue, own = queues(schedule)[machine], waiting[places]
        edges = np.array([since[own], vacated[own]])
        before = queue.work_before, queue.changeover_before, queue.blocked_before
        spent[:, own] = [np.diff(count(edges), axis=0)[0] for count in before]
    return {
        Cause.MACHINE: work,
        Cause.OTHER_CHANGEOVERS: changeovers,
        Cause.BLOCKED: blocked,
        Cause.RESERVED: vacated - since - spent.sum(axis=0),
    }


def _unbroken(schedule: Schedule, changeovers: IntArray) -> tuple[Mask, Mask]:
    """Whose work or changeover may not pause; and begins just as its machine starts up again."""
    instance, everyone = schedule.instance, np.arange(len(changeovers))
    lead = changeovers * instance.changeovers.is_unbroken[schedule.machines]
    is_unbroken = lead > 0
    is_unbroken[schedule.leaders[instance.unbroken]] = True
    is_unbroken = is_unbroken[schedule.leaders]
    begins = schedule.starts - lead
    last_worked = time_of(schedule, everyone, work_before(schedule, everyone, begins) - 1)
    return is_unbroken, is_unbroken & (last_worked < begins - 1)


def _ties(schedule: Schedule, relations: Limits, until: IntArray) -> dict[int, list[Limit]]:
    instance, ties = schedule.instance, defaultdict(list)
    longest_waits = limits.by_longest_waits(schedule)
    for cause, own in ((Cause.MAX_WAIT, longest_waits), (Cause.RELATION, relations)):
        for held, other, time in np.column_stack(_in_work(schedule, own)).tolist():
            ties[held].append(Limit(cause, time, other))
    is_held = counts_earliness(instance) & (schedule.tardiness == 0)
    for held in np.flatnonzero(is_held[instance.jobs]).tolist():
        ties[held].append(Limit(Cause.EARLINESS, until.item(held)))
    return dict(ties)


def _in_work(schedule: Schedule, own: Limits) -> Limits:
    return own._replace(times=work_before(schedule, own.held, own.times))
