"""The plain feasibility check. It shares no code with the solvers that it judges."""

from collections.abc import Iterator
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from jsshybrid.arrays import IntArray, Mask
from jsshybrid.problem.calendars import FOREVER
from jsshybrid.problem.columns import NO_LIMIT, NOT_FIXED
from jsshybrid.problem.facts import Limits, facts_of, limits_of
from jsshybrid.problem.features import PLANT, require_taken
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.resource_checks import ResourceCheck
from jsshybrid.problem.schedule import Schedule
from jsshybrid.problem.violations import Violation


def find_violations(
    schedule: Schedule, present: NDArray[np.bool_] | None = None, *, judge_facts: bool = False
) -> Iterator[Violation]:
    """Every broken rule among the operations that are `present` (by default all).

    Lazy, since n operations at one time overlap in n² ways. The facts of a schedule that is under
    way break no rule, unless `judge_facts` is set, but they bind the operations that follow.
    Likewise, a limit that has lapsed by its `now` is not judged.
    """
    instance = schedule.instance
    require_taken(instance.features, PLANT, "the checker")
    if present is None:
        present = np.ones(instance.operation_count, np.bool_)
    is_excused = facts_of(schedule) & (not judge_facts)
    limits = Limits.of(instance) if judge_facts else limits_of(schedule)
    for violation in _Check(schedule, present, limits).violations():
        if not is_excused[violation.operations[-1]] or _has_two_sides(violation, is_excused):
            yield violation


def _has_two_sides(violation: Violation, is_excused: Mask) -> bool:
    """The last operation that is named is at fault, except in an overlap, where both are."""
    return violation.kind.endswith("overlap") and not is_excused[violation.operations[0]]


class _Check:
    """One method a rule."""

    def __init__(self, schedule: Schedule, present: Mask, limits: Limits) -> None:
        self.limits = limits
        self.schedule, self.instance, self.present = schedule, schedule.instance, present
        self.starts, self.ends, self.leaves = schedule.starts, schedule.ends, schedule.leaves
        self.time, self.when = schedule.instance.time_scale.format, schedule.instance.when
        self.busy = np.flatnonzero(present & (schedule.durations > 0))
        self.holders = np.flatnonzero(present & schedule.takes_machine)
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
        yield from self.calendars() if self.instance.calendars or self.instance.needs else ()
        yield from self.changeovers() if self.instance.changeovers else ()
        yield from self.longest_waits() if Instance.max_waits.is_set(self.instance) else ()
        yield from self.deadlines() if Instance.deadlines.is_set(self.instance) else ()
        yield from self.relations()
        yield from ResourceCheck(self.schedule, self.present, self.timed).violations()

    def timed(self, operation: int) -> str:
        span = f"{self.when(self.starts[operation])} to {self.when(self.ends[operation])}"
        return f"{self.instance.describe(operation)} ({span})"

    def machine(self, operation: int) -> str:
        return self.instance.machine_name(self.schedule.machines[operation])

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
        for first, second in self._overlaps(self.schedule.machines, self.holders, self.leaves):
            if self.starts[second] >= self.ends[first]:
                hold = f"blocks {self.machine(first)} until {self.when(self.leaves[first])}"
                message = f"{self.timed(second)} starts while {self.timed(first)} {hold}"
                yield Violation("blocking", message, (first, second))
                continue
            pair = f"{self.timed(first)} and {self.timed(second)}"
            apart = ", and not in one load" if self.schedule.is_in_load[first] else ""
            message = f"{pair} are both on {self.machine(first)}{apart}"
            yield Violation("machine-overlap", message, (first, second))

    def jobs(self) -> Iterator[Violation]:
        reported = {frozenset(arc) for arc in self.arcs[self.is_too_early].tolist()}
        instance, pairs = self.instance, self.instance.pairs_among_overlaps
        may_overlap = (instance.parallel | instance.sends_ahead)[instance.jobs[self.busy]]
        pairs = pairs[np.isin(pairs, self.busy).all(axis=1)] if len(pairs) else pairs
        pairs = pairs[self.starts[pairs].max(axis=1) < self.ends[pairs].min(axis=1)]
        for one, other in chain(
            self._overlaps(instance.jobs, self.busy[~may_overlap], self.ends), pairs.tolist()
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
        is_off, is_stuck = np.zeros((2, len(self.starts)), np.bool_)
        for time, own, done, until, begins, _ in self.schedule.phases:
            worked = time.work_before(begins)
            is_off[own] |= (done == 0) & (time.work_before(begins + 1) == worked)
            is_stuck[own] |= time.time_of(worked + until - done - 1) >= FOREVER
        for off in np.flatnonzero(self.present & is_off).tolist():
            absent = self._absent(off, self.starts[off], "does not work", "is not there")
            yield Violation("calendar", f"{self.timed(off)} starts while {absent}", (off,))
        for stuck in np.flatnonzero(self.present & is_stuck & ~is_off).tolist():
            fault = "cannot be finished: its machine and its people are never there together again"
            yield Violation("calendar", f"{self.timed(stuck)} {fault}", (stuck,))
        pauses = self.present & ~is_off & (self.ends - self.starts > self.schedule.durations)
        for broken in np.flatnonzero(pauses & self.instance.unbroken).tolist():
            absent = self._absent(broken, self._first_pause(broken), "stops", "leaves")
            yield Violation(
                "unbroken", f"{self.timed(broken)} may not pause, but {absent}", (broken,)
            )

    def _first_pause(self, operation: int) -> int:
        """Or its start, where only the machine can be the cause."""
        usage = self.schedule.usage
        stints = usage.only((usage.operations == operation) & (usage.ends > self.starts[operation]))
        ends = [end for end in np.sort(stints.ends).tolist() if end not in stints.begins]
        return next(
            (end for end in ends if self._away(operation, end)), int(self.starts[operation])
        )

    def _away(self, operation: int, tick: int) -> list[str]:
        """What the operation needs for its work, and is not there at a tick."""
        posts, picks, names = self.instance.posts, self.schedule.picks, []
        for post in posts.of(operation):
            own, gate = posts[post], posts.gates[0][posts.gates_of(picks)[post]]
            is_needed = own.reach and own.applies_on(self.schedule.machines[operation])
            if is_needed and gate.work_before(tick + 1) == gate.work_before(tick):
                is_skill = own.need.relay and len(own.need.any) > 1
                names.append(
                    posts.name_of(own.need) if is_skill else posts.resource_name(picks[post])
                )
        return names

    def _absent(self, operation: int, tick: int, of_machine: str, of_person: str) -> str:
        time = self.instance.working_times[
            self.instance.calendar_of[self.schedule.machines[operation]]
        ]
        if time.work_before(tick + 1) > time.work_before(tick) and (
            away := self._away(operation, tick)
        ):
            return f"{away[0]} {of_person}"
        return f"{self.machine(operation)} {of_machine}"

    def longest_waits(self) -> Iterator[Violation]:
        limits, (befores, afters) = self.limits.max_waits[self.arcs[:, 0]], self.arcs.T
        waits = self.starts[afters] - self.ends[befores]
        for arc in np.flatnonzero((limits != NO_LIMIT) & (waits > limits)).tolist():
            before, after = self.arcs[arc].tolist()
            message = (
                f"{self.timed(after)} starts {self.time(waits[arc])} after {self.timed(before)}, "
                f"whose longest wait is {self.time(limits[arc])}"
            )
            yield Violation("max-wait", message, (before, after))

    def deadlines(self) -> Iterator[Violation]:
        deadlines = self.limits.deadlines[self.instance.jobs]
        is_late = self.present & (self.ends > deadlines)
        before, after = self.instance.precedences.T
        is_late[before[is_late[after]]] = False
        for late in np.flatnonzero(is_late).tolist():
            fault = f"ends after its job's hard deadline of {self.when(deadlines[late])}"
            yield Violation("deadline", f"{self.timed(late)} {fault}", (late,))

    def relations(self) -> Iterator[Violation]:
        times = {"start": self.starts, "end": self.ends}
        for (one, from_point), (other, to_point), least, most in self.limits.relations:
            gap = times[to_point].item(other) - times[from_point].item(one)
            is_short, is_long = least is not None and gap < least, most is not None and gap > most
            if (is_short or is_long) and self.present[one] and self.present[other]:
                side, limit = ("least", least or 0) if is_short else ("most", most or 0)
                message = (
                    f"from the {from_point} of {self.timed(one)} to the {to_point} of "
                    f"{self.timed(other)} is {self.time(gap)}, "
                    f"and must be at {side} {self.time(limit)}"
                )
                pair = sorted((one, other), key=self.starts.item)
                yield Violation("relation", message, tuple(pair))

    def changeovers(self) -> Iterator[Violation]:
        instance, busy = self.instance, self.holders
        previous, needed = self.schedule.changeovers(busy)
        free_from = np.where(previous < 0, 0, self.leaves[previous])
        is_unbroken = instance.changeovers.is_unbroken[self.schedule.machines]
        begins = np.where(is_unbroken, np.maximum(free_from, self.starts - needed), free_from)
        work = np.zeros_like(begins)
        for time, own in self.schedule.staffing.changeover_hours(busy):
            work[own] = time.work_before(self.starts[own]) - time.work_before(begins[own])
        # Operations that overlap are reported as that.
        is_short = ((work < needed) & (free_from <= self.starts))[busy]
        for operation in busy[is_short].tolist():
            before = int(previous[operation])
            message = (
                f"{self.timed(operation)} leaves too little working time for "
                f"{'an unbroken' if is_unbroken[operation] else 'a'} changeover of "
                f"{self.time(needed[operation])} on {self.machine(operation)} "
                f"{'from time 0' if before < 0 else f'after {self.timed(before)}'}"
                f"{self._setters(operation)}"
            )
            involved = (operation,) if before < 0 else (before, operation)
            yield Violation("changeover", message, involved)

    def _setters(self, operation: int) -> str:
        posts, machine = self.instance.posts, self.schedule.machines[operation]
        own = (posts[post] for post in posts.of(operation))
        names = {posts.name_of(p.need): None for p in own if not p.reach and p.applies_on(machine)}
        return f", which needs {' and '.join(names)}" if names else ""

    def _overlaps(
        self, resources: IntArray, among: IntArray, until: IntArray
    ) -> Iterator[tuple[int, int]]:
        """The pairs of operations that hold one resource at one time."""
        queue = among[np.lexsort((self.starts[among], resources[among]))]
        resource, starts, ends = resources[queue], self.starts[queue], until[queue]
        # In order of start, an operation that overlaps any later one overlaps the next.
        overlapping = (resource[:-1] == resource[1:]) & (starts[1:] < ends[:-1])
        for first in np.flatnonzero(overlapping).tolist():
            for second in range(first + 1, len(queue)):
                if resource[second] != resource[first] or starts[second] >= ends[first]:
                    break
                yield int(queue[first]), int(queue[second])
