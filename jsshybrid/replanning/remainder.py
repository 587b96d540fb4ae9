"""What is left to do, as an ordinary instance whose schedules have the value of the whole plan."""

from collections import defaultdict
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from jsshybrid.arrays import IntArray, Mask
from jsshybrid.problem.changeovers import NO_FAMILY
from jsshybrid.problem.columns import NO_DUE_DATE, NOT_FIXED
from jsshybrid.problem.facts import BegunSchedule
from jsshybrid.problem.features import FLOW_TIME, LATE_JOBS, MAKESPAN, TARDINESS, is_maximum
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.schedule import Schedule
from jsshybrid.replanning.leftovers import held_until
from jsshybrid.replanning.machines import Machines
from jsshybrid.replanning.old_plan import OldPlan

_BEFORE_ALL = -(2**62)


class _StandIn(NamedTuple):
    """A job of one operation, on a machine of its own if it takes time, that stands for facts."""

    release: int = 0
    duration: int = 0
    due: int = NO_DUE_DATE
    weight: int = 1
    #: The operations that may not end before it does.
    successors: tuple[int, ...] = ()


class Remainder:
    """`instance` has the operations that are no facts, in their order, and then the stand-ins.

    The facts bind them through release times, the machines' first changeovers and downtime.
    """

    def __init__(self, old: OldPlan) -> None:
        self.old, self._whole, self._past = old, old.instance, old.schedule
        #: The index in the whole plan of each operation that is left.
        self.operations = np.flatnonzero(~self._past.is_fact)
        self._numbers = np.cumsum(~self._past.is_fact) - 1
        owners = self._whole.modes.operations
        is_kept = ~(self._past.is_fact | old.is_frozen)[owners]
        is_kept[self._past.modes[old.is_frozen]] = True
        self._modes = np.flatnonzero(is_kept)
        self.instance = self._build()

        extra = self.instance.operation_count - len(self.operations)
        #: Where the old plan had each operation. Stand-ins are where they must be.
        self.has_place: Mask = np.append(old.has_place[self.operations], np.ones(extra, np.bool_))
        self.old_starts: IntArray = self.instance.releases.copy()
        self.old_starts[:-extra] = self._past.starts[self.operations]
        self.old_modes: IntArray = self.instance.modes.offsets[:-1].copy()
        self.old_modes[:-extra] = (np.cumsum(is_kept) - 1)[self._past.modes[self.operations]]

    def whole(self, rest: Schedule) -> BegunSchedule:
        """The facts, and a schedule of the remainder."""
        past, count = self._past, len(self.operations)
        starts, machines = past.starts.copy(), past.machines.copy()
        starts[self.operations] = rest.starts[:count]
        machines[self.operations] = rest.machines[:count]
        return past.replace(starts=starts, machines=machines)

    def _build(self) -> Instance:
        whole, left, modes = self._whole, self.operations, self._modes
        machines = Machines(self.old)
        releases = self._releases(machines.free_from)
        dues, stand_ins = self._costs_so_far()
        stand_ins += self._still_sending(releases)
        extra, busy = len(stand_ins), sum(stand_in.duration > 0 for stand_in in stand_ins)

        def column(values: IntArray, rest: Any) -> IntArray:
            return np.append(values, np.broadcast_to(rest, extra))

        jobs, lengths = np.unique(whole.jobs[left], return_counts=True)
        counts = np.bincount(whole.modes.operations[modes], minlength=whole.operation_count)
        is_contested = np.zeros(whole.machine_count, np.bool_)
        has_choice = counts[whole.modes.operations[modes]] > 1
        is_contested[whole.modes.machines[modes[has_choice]]] = True
        own_machines = np.append(
            np.zeros(extra - busy, np.int64), np.arange(busy) + len(is_contested)
        )
        weights = column(whole.weights[jobs], [stand_in.weight for stand_in in stand_ins])
        fixed = np.where(self.old.is_frozen, self._past.starts, whole.fixed)
        rest = Instance(
            job_lengths=column(lengths, 1),
            option_counts=column(counts[left], 1),
            machines=column(whole.modes.machines[modes], own_machines),
            durations=column(whole.modes.durations[modes], [s.duration for s in stand_ins]),
            releases=column(releases[left], [stand_in.release for stand_in in stand_ins]),
            lags=column(whole.lags[left], 0),
            send_ahead=column(
                whole.send_ahead[left], [1 if s.duration else 100 for s in stand_ins]
            ),
            unbroken=column(whole.unbroken[left], False),
            fixed=column(fixed[left], NOT_FIXED),
            parallel=column(whole.parallel[jobs], False),
            dues=column(dues[jobs], [stand_in.due for stand_in in stand_ins]),
            weights=[Fraction(weight, whole.weight_scale) for weight in weights.tolist()],
            # Flow time is tardiness from the first release, and releases have moved.
            objective=TARDINESS if whole.objective == FLOW_TIME else whole.objective,
            time_scale=whole.time_scale,
            origin=None if whole.time_zone is None else whole.origin,
            time_zone=whole.time_zone,
            job_labels=[
                *(whole.job_labels[job] for job in jobs.tolist()),
                *(f"(begun work {number})" for number in range(extra)),
            ],
            operation_labels=[*map(whole.operation_label, left.tolist()), *[0] * extra],
            machine_labels=[*whole.machine_labels, *(f"(begun work {n})" for n in range(busy))],
            **self._arcs(stand_ins),
            **machines.rules(is_contested, column(whole.changeovers.families[left], NO_FAMILY)),
        )
        # On a refined scale, what is sent ahead is still rounded up to the plant's own ticks.
        rest.sent_work = column(whole.sent_work[modes], rest.sent_work[len(modes) :])
        return rest

    def _releases(self, free_from: IntArray) -> IntArray:
        """Each operation waits for now, for one of its machines, and for the facts before it."""
        whole, past, modes = self._whole, self._past, self._modes
        is_timed = whole.modes.durations[modes] > 0
        ready = np.where(is_timed, free_from[whole.modes.machines[modes]], self.old.now)
        releases = np.where(past.is_fact, 0, -_BEFORE_ALL)
        np.minimum.at(releases, whole.modes.operations[modes], ready)
        releases = np.maximum.reduce((releases, whole.releases, held_until(past, self.old.has_row)))
        before, after = whole.arcs[past.is_fact[whole.arcs[:, 0]]].T
        np.maximum.at(releases, after, past.handovers[before])

        # A running fact has its job to itself, but for the successors to which it sends ahead.
        is_running = past.is_fact & (past.ends > self.old.now) & ~whole.parallel[whole.jobs]
        holders = is_running & (whole.send_ahead == 100)
        job_free = np.zeros(whole.job_count, np.int64)
        np.maximum.at(job_free, whole.jobs[holders], past.ends[holders])
        waits = job_free[whole.jobs]
        if (is_running & ~holders).any():
            pairs = np.concatenate((whole.disjunctive_pairs, whole.disjunctive_pairs[:, ::-1]))
            running, others = pairs[is_running[pairs[:, 0]]].T
            np.maximum.at(waits, others, past.ends[running])
        takes_time = np.isin(np.arange(len(waits)), whole.modes.operations[modes[is_timed]])
        return np.maximum(releases, waits * takes_time)

    def _costs_so_far(self) -> tuple[IntArray, list[_StandIn]]:
        """Stand-ins for what the facts cost, and the due dates past which the rest costs more."""
        whole, past = self._whole, self._past
        last_end = int(past.ends[past.is_fact].max(initial=0))
        stand_ins = [_StandIn(release=last_end, due=last_end)]
        if whole.objective == MAKESPAN:
            return whole.dues, stand_ins
        dues, reached = whole.charged_from, np.full(whole.job_count, _BEFORE_ALL)
        np.maximum.at(reached, whole.jobs[past.is_fact], past.ends[past.is_fact])
        is_late = reached > dues
        for job in np.flatnonzero(is_late).tolist():
            release, lateness = max(int(reached[job]), 0), int(reached[job] - dues[job])
            stand_ins.append(_StandIn(release, 0, release - lateness, int(whole.weights[job])))
        if is_maximum(whole.objective):
            return dues, stand_ins
        beyond = NO_DUE_DATE if whole.objective == LATE_JOBS else reached
        return np.where(is_late, beyond, dues), stand_ins

    def _still_sending(self, releases: IntArray) -> list[_StandIn]:
        """Stand-ins for the running facts whose successors could otherwise overtake them."""
        past, (before, after) = self._past, self._whole.arcs.T
        may_overtake = past.is_fact[before] & ~past.is_fact[after]
        may_overtake &= past.ends[before] > releases[after]
        successors = defaultdict(list)
        for fact, successor in self._whole.arcs[may_overtake].tolist():
            successors[fact].append(successor)
        return [
            _StandIn(duration=int(past.ends[fact]), successors=tuple(own))
            for fact, own in successors.items()
        ]

    def _arcs(self, stand_ins: list[_StandIn]) -> dict[str, Any]:
        whole, is_fact = self._whole, self._past.is_fact
        arcs = np.concatenate((whole.arcs[~is_fact[whole.arcs].any(axis=1)], self._bridges()))
        is_link = whole.jobs[arcs[:, 0]] != whole.jobs[arcs[:, 1]]
        added = [
            (number, self._numbers[successor])
            for number, stand_in in enumerate(stand_ins, len(self.operations))
            for successor in stand_in.successors
        ]
        links = (self._numbers[arcs[is_link]], np.array(added, np.int64).reshape(-1, 2))
        return {"precedences": self._numbers[arcs[~is_link]], "links": np.concatenate(links)}

    def _bridges(self) -> IntArray:
        """Arcs past the facts that ran out of sequence, so that the other steps stay in order."""
        whole, is_fact = self._whole, self._past.is_fact
        skipped: dict[int, set[int]] = defaultdict(set)
        arcs = whole.arcs[is_fact[whole.arcs].any(axis=1)]
        places = np.argsort(whole.linked_order)
        for before, after in arcs[np.argsort(places[arcs[:, 0]])].tolist():
            skipped[after] |= skipped[before] if is_fact[before] else {before}
        bridges = [(one, to) for to, own in skipped.items() if not is_fact[to] for one in own]
        return np.array(bridges, np.int64).reshape(-1, 2)
