"""The plain feasibility check. It shares no code with the solvers that it judges."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from jsshybrid.arrays import IntArray, Mask, groups_of
from jsshybrid.problem.columns import NOT_FIXED
from jsshybrid.problem.facts import facts_of
from jsshybrid.problem.features import PLANT, require_taken
from jsshybrid.problem.schedule import Schedule


@dataclass(frozen=True)
class Violation:
    """One broken rule: its name, a sentence in the input's labels, and the operations' indices."""

    kind: str
    message: str
    operations: tuple[int, ...] = ()

    def __str__(self) -> str:
        return f"{self.kind}: {self.message}"


def find_violations(
    schedule: Schedule, present: NDArray[np.bool_] | None = None, *, judge_facts: bool = False
) -> Iterator[Violation]:
    """Every broken rule among the operations that are `present` (by default all).

    Lazy, since n operations at one time overlap in n² ways. The facts of a schedule that is under
    way break no rule, unless `judge_facts` is set, but they bind the operations that follow.
    """
    instance = schedule.instance
    require_taken(instance.features, PLANT, "the checker")
    if present is None:
        present = np.ones(instance.operation_count, np.bool_)
    is_excused = facts_of(schedule) & (not judge_facts)
    for violation in _Check(schedule, present).violations():
        if not is_excused[violation.operations[-1]] or _has_two_sides(violation, is_excused):
            yield violation


def _has_two_sides(violation: Violation, is_excused: Mask) -> bool:
    """The last operation that is named is at fault, except in an overlap, where both are."""
    return violation.kind.endswith("overlap") and not is_excused[violation.operations[0]]


class _Check:
    """One method a rule."""

    def __init__(self, schedule: Schedule, present: Mask) -> None:
        self.schedule, self.instance, self.present = schedule, schedule.instance, present
        self.starts, self.ends = schedule.starts, schedule.ends
        self.time, self.when = schedule.instance.time_scale.format, schedule.instance.when
        self.busy = np.flatnonzero(present & (schedule.durations > 0))
        arcs = self.instance.arcs
        self.arcs = arcs if present.all() else arcs[present[arcs].all(axis=1)]
        self.is_too_early = self.starts[self.arcs[:, 1]] < schedule.handovers[self.arcs[:, 0]]

    def violations(self) -> Iterator[Violation]:
        yield from self.releases()
        yield from self.precedences()
        yield from self.machines()
        yield from self.jobs()
        yield from self.ends_in_order()
        yield from self.pins()
        yield from self.calendars() if self.instance.calendars else ()
        yield from self.changeovers() if self.instance.changeovers else ()

    def timed(self, operation: int) -> str:
        span = f"{self.when(self.starts[operation])} to {self.when(self.ends[operation])}"
        return f"{self.instance.describe(operation)} ({span})"

    def machine(self, operation: int) -> str:
        return f"machine {self.instance.machine_labels[self.schedule.machines[operation]]}"

    def releases(self) -> Iterator[Violation]:
        releases = self.instance.releases
        for early in np.flatnonzero(self.present & (self.starts < releases)).tolist():
            fault = f"starts before its release at {self.when(releases[early])}"
            yield Violation("release", f"{self.timed(early)} {fault}", (early,))

    def precedences(self) -> Iterator[Violation]:
        instance = self.instance
        for before, after in self.arcs[self.is_too_early].tolist():
            kind = "precedence" if instance.jobs[before] == instance.jobs[after] else "link"
            percent, lag = instance.send_ahead[before], instance.lags[before]
            event = "ends" if percent == 100 else f"is {percent}% done"
            if self.starts[after] >= self.schedule.handovers[before] - lag:
                kind, event = "lag", f"{event} and its wait of {self.time(lag)} is over"
            elif percent < 100:
                kind = "send-ahead"
            fault = f"starts before its predecessor {self.timed(before)} {event}"
            yield Violation(kind, f"{self.timed(after)} {fault}", (before, after))

    def ends_in_order(self) -> Iterator[Violation]:
        overtakes = ~self.is_too_early & (self.ends[self.arcs[:, 1]] < self.ends[self.arcs[:, 0]])
        for before, after in self.arcs[overtakes].tolist():
            message = f"{self.timed(after)} ends before its predecessor {self.timed(before)}"
            yield Violation("send-ahead", message, (before, after))

    def machines(self) -> Iterator[Violation]:
        for first, second in self._overlaps(self.schedule.machines, self.busy):
            pair = f"{self.timed(first)} and {self.timed(second)}"
            message = f"{pair} are both on {self.machine(first)}"
            yield Violation("machine-overlap", message, (first, second))

    def jobs(self) -> Iterator[Violation]:
        reported = {frozenset(arc) for arc in self.arcs[self.is_too_early].tolist()}
        instance, pairs = self.instance, self.instance.pairs_among_overlaps
        may_overlap = (instance.parallel | instance.sends_ahead)[instance.jobs[self.busy]]
        pairs = pairs[np.isin(pairs, self.busy).all(axis=1)] if len(pairs) else pairs
        pairs = pairs[self.starts[pairs].max(axis=1) < self.ends[pairs].min(axis=1)]
        for one, other in chain(
            self._overlaps(instance.jobs, self.busy[~may_overlap]), pairs.tolist()
        ):
            if frozenset((one, other)) not in reported:
                message = f"{self.timed(one)} and {self.timed(other)} run at the same time"
                yield Violation("job-overlap", message, (one, other))

    def pins(self) -> Iterator[Violation]:
        fixed = self.instance.fixed
        is_moved = self.present & (fixed != NOT_FIXED) & (self.starts != fixed)
        for moved in np.flatnonzero(is_moved).tolist():
            message = f"{self.timed(moved)} is fixed to start at {self.when(fixed[moved])}"
            yield Violation("fixed", message, (moved,))

    def calendars(self) -> Iterator[Violation]:
        is_off = np.zeros_like(self.present)
        is_off[self.busy] = self._work(self.busy, self.starts, self.starts + 1) == 0
        for off in np.flatnonzero(is_off).tolist():
            message = f"{self.timed(off)} starts while {self.machine(off)} does not work"
            yield Violation("calendar", message, (off,))
        pauses = self.present & ~is_off & (self.ends - self.starts > self.schedule.durations)
        for broken in np.flatnonzero(pauses & self.instance.unbroken).tolist():
            message = f"{self.timed(broken)} may not pause, but {self.machine(broken)} stops"
            yield Violation("unbroken", message, (broken,))

    def changeovers(self) -> Iterator[Violation]:
        instance, busy = self.instance, self.busy
        previous, needed = self.schedule.changeovers(busy)
        free_from = np.where(previous < 0, 0, self.ends[previous])
        is_unbroken = instance.changeovers.is_unbroken[self.schedule.machines]
        begins = np.where(is_unbroken, np.maximum(free_from, self.starts - needed), free_from)
        # Operations that overlap are reported as that.
        is_short = (self._work(busy, begins, self.starts) < needed[busy]) & (
            free_from[busy] <= self.starts[busy]
        )
        for operation in busy[is_short].tolist():
            before = int(previous[operation])
            message = (
                f"{self.timed(operation)} leaves too little working time for "
                f"{'an unbroken' if is_unbroken[operation] else 'a'} changeover of "
                f"{self.time(needed[operation])} on {self.machine(operation)} "
                f"{'from time 0' if before < 0 else f'after {self.timed(before)}'}"
            )
            involved = (operation,) if before < 0 else (before, operation)
            yield Violation("changeover", message, involved)

    def _work(self, operations: IntArray, begins: IntArray, ends: IntArray) -> IntArray:
        """How long each operation's machine works between two times."""
        times, work = self.instance.working_times, np.zeros_like(operations)
        calendars = self.instance.calendar_of[self.schedule.machines[operations]]
        for calendar, places in groups_of(calendars):
            own, before = operations[places], times[calendar].work_before
            work[places] = before(ends[own]) - before(begins[own])
        return work

    def _overlaps(self, resources: IntArray, among: IntArray) -> Iterator[tuple[int, int]]:
        """The pairs of operations that hold one resource at one time."""
        queue = among[np.lexsort((self.starts[among], resources[among]))]
        resource, starts, ends = resources[queue], self.starts[queue], self.ends[queue]
        # In order of start, an operation that overlaps any later one overlaps the next.
        overlapping = (resource[:-1] == resource[1:]) & (starts[1:] < ends[:-1])
        for first in np.flatnonzero(overlapping).tolist():
            for second in range(first + 1, len(queue)):
                if resource[second] != resource[first] or starts[second] >= ends[first]:
                    break
                yield int(queue[first]), int(queue[second])
