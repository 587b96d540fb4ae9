"""What is left to do, as an ordinary instance whose schedules have the value of the whole plan."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jsshybrid.arrays import IntArray, Mask, offsets_of, ranges_of
from jsshybrid.errors import NoScheduleError
from jsshybrid.models.bounds.quick import quick_bounds
from jsshybrid.problem.calendars import FOREVER
from jsshybrid.problem.columns import NO_DUE_DATE, NO_LIMIT
from jsshybrid.problem.facts import BegunSchedule
from jsshybrid.problem.features import (
    CHANGEOVER_TIME,
    FLOW_TIME,
    REGULAR_OBJECTIVES,
    TARDINESS,
)
from jsshybrid.problem.instance import Instance, share_of
from jsshybrid.problem.relations import Relation
from jsshybrid.problem.schedule import Schedule
from jsshybrid.problem.stocks import check_supply, without_taken
from jsshybrid.replanning.frozen import FrozenNeeds
from jsshybrid.replanning.leftovers import held_until
from jsshybrid.replanning.limits import windows_of
from jsshybrid.replanning.locks import Turns
from jsshybrid.replanning.machines import Machines
from jsshybrid.replanning.old_plan import OldPlan
from jsshybrid.replanning.stand_ins import (
    NONE,
    StandIn,
    costs_so_far,
    still_blocking,
    still_held,
    still_sending,
)


class Remainder:
    """`instance` has the operations that are no facts, in their order, and stand-ins.

    The facts bind them through those, and through release times, the machines' first changeovers,
    downtime and what is left in stock. The whole plan's value is theirs plus the `offset`.
    """

    def __init__(self, old: OldPlan) -> None:
        self.old, self._whole, self._past = old, old.instance, old.schedule
        whole, past = old.instance, old.schedule
        self._left = left = np.flatnonzero(~past.is_fact)
        self._is_kept = ~(past.is_fact | old.keeps_machine)[whole.modes.operations]
        self._is_kept[past.modes[old.keeps_machine]] = True
        self._modes = np.flatnonzero(self._is_kept)
        self._machines, self._frozen = Machines(old), FrozenNeeds(old)
        self._turns = Turns(old, self._is_kept, self._releases(self._machines.free_from))
        self._is_kept, self._modes = self._turns.is_kept, np.flatnonzero(self._turns.is_kept)
        self._release_times = self._releases(self._machines.free_from)
        self._windows = [own for own in windows_of(past) if own.is_latest or own.point == "end"]
        self._dues, self._stand_ins = self._find_stand_ins()

        # A stand-in that belongs to a job stands with it, and the others come last.
        own_jobs = np.array([own.job for own in self._stand_ins])
        own_jobs[own_jobs == NONE] = whole.job_count + np.arange((own_jobs == NONE).sum())
        self._jobs = np.append(whole.jobs[left], own_jobs)
        self._order = np.argsort(self._jobs, kind="stable")
        #: Where each stand-in is in the remainder, and each operation that is left.
        self._places = np.argsort(self._order)[len(left) :]
        self._numbers = np.full(whole.operation_count, NONE)
        self._numbers[left] = np.argsort(self._order)[: len(left)]
        #: The index in the whole plan of each operation, or -1 for a stand-in.
        self.operations = self._column(np.arange(whole.operation_count), NONE)
        self.instance = rest = self._build()
        check_supply(rest.stocks, rest.takes)

        #: Where the old plan had each operation. Stand-ins are where they must be.
        self.has_place: Mask = self._column(old.has_place, True)
        self.old_starts = self._column(past.starts, self._of(lambda s: max(s.release, s.fixed)))
        jobs = whole.jobs[self.operations[rest.job_offsets[:-1]]].tolist()
        #: For each job of the remainder. One that is new, or only a stand-in, has `FOREVER`.
        self.old_completions = np.array([old.completions.get(job, FOREVER) for job in jobs])
        self.old_completions[self.operations[rest.job_offsets[:-1]] == NONE] = FOREVER
        is_real, posts = self.operations != NONE, rest.posts
        self.old_modes: IntArray = rest.modes.offsets[:-1] + is_real * self._column(
            (
                np.cumsum(self._is_kept)[past.modes]
                - offsets_of(self._is_kept)[whole.modes.offsets[:-1]]
                - 1
            ).clip(0),
            0,
        )
        self._is_carried = is_real[posts.operations] & (posts.first_options < len(whole.resources))
        #: The resource that the old plan had for each post, or -1 if that is not known or allowed.
        self.old_picks: IntArray = posts.first_options.copy()
        self.old_picks[self._is_carried] = past.picks[self._frozen.is_carried]
        is_known = self._column(old.is_staffed, True)[posts.operations] | (posts.option_counts == 1)
        self.old_picks[~is_known | (posts.options_of(self.old_picks) < 0)] = NONE

    def whole(self, rest: Schedule) -> BegunSchedule:
        """The facts, and a schedule of the remainder."""
        starts, machines, picks = (own.copy() for own in self._past.decisions)
        starts[self._left] = rest.starts[self._numbers[self._left]]
        machines[self._left] = rest.machines[self._numbers[self._left]]
        picks[self._frozen.is_carried] = rest.picks[self._is_carried]
        return self._past.replace(starts=starts, machines=machines, picks=picks)

    def for_the_whole(self, error: NoScheduleError) -> NoScheduleError:
        """With the whole plan's operations, and each stand-in named for what it is."""
        message, operations = str(error), self.operations[list(error.operations)]
        for place, own in zip(self._places.tolist(), self._stand_ins, strict=True):
            message = message.replace(self.instance.describe(place), own.label)
        known = tuple(operations[operations != NONE].tolist())
        return NoScheduleError(message, proved=error.proved, operations=known)

    @cached_property
    def offset(self) -> Fraction:
        """In the input's unit: the facts' changeovers, less the flow time of the stand-ins."""
        whole, offset = self._whole, 0
        for factor, part in whole.parts if whole.objective not in REGULAR_OBJECTIVES else ():
            if part.objective == CHANGEOVER_TIME:
                offset += factor * int(self.old.facts.changeovers()[1][self._past.is_fact].sum())
            elif part.objective == FLOW_TIME:
                offset -= factor * sum(own.duration * own.weight for own in self._stand_ins)
        return Fraction(offset, whole.value_scale.ticks_per_unit)

    @cached_property
    def is_exact(self) -> bool:
        """Whether it has all that the whole plan could do, at its value. Else it bounds nothing."""
        counts_changeovers = CHANGEOVER_TIME in self._whole.features
        is_padded = counts_changeovers and not self._machines.has_true_changeovers
        is_cramped = self._machines.gone_on or (self._machines.blockers and self.old.now <= 0)
        return self._turns.is_exact and not (is_padded or is_cramped)

    def _find_stand_ins(self) -> tuple[IntArray, list[StandIn]]:
        old, past, machines = self.old, self._past, self._machines
        dues, stand_ins = costs_so_far(past)
        stand_ins += still_sending(past, self._release_times)
        stand_ins += still_blocking(past, machines)
        stand_ins += still_held(old, min(machines.opens_from, old.now)) if self._whole.needs else ()
        # Each window is a relation to one of the last stand-ins.
        stand_ins += [
            StandIn(fixed=0, label=self._whole.describe(own.fact)) for own in self._windows
        ]
        if self._whole.objective in REGULAR_OBJECTIVES:
            return dues, stand_ins
        # What a stand-in adds to a sum must not depend on the schedule.
        starts = [max(own.release, own.fixed) for own in stand_ins]
        return dues, [
            own._replace(release=start, fixed=start) if own.job == NONE else own
            for own, start in zip(stand_ins, starts, strict=True)
        ]

    def _of(self, value: Callable[[StandIn], Any]) -> list[Any]:
        return list(map(value, self._stand_ins))

    def _column(self, values: NDArray[Any], rest: Any) -> NDArray[Any]:
        """From values by the whole plan's operations, and those of the stand-ins."""
        return np.append(values[self._left], np.broadcast_to(rest, len(self._stand_ins)))[
            self._order
        ]

    def _listed(self, values: Sequence[Any], rest: list[Any]) -> list[Any]:
        every = [*(values[own] for own in self._left.tolist()), *rest]
        return [every[place] for place in self._order.tolist()]

    def _build(self) -> Instance:
        whole, past, modes, column = self._whole, self._past, self._modes, self._column
        counts = np.bincount(whole.modes.operations[modes], minlength=whole.operation_count)
        is_contested = np.zeros(whole.machine_count, np.bool_)
        is_contested[whole.modes.machines[modes[counts[whole.modes.operations[modes]] > 1]]] = True
        is_contested &= ~whole.is_outside

        lengths, places = (np.array(self._of(attrgetter(key))) for key in ("duration", "machine"))
        is_alone = (lengths > 0) & (places == NONE)
        places[is_alone] = whole.machine_count + np.arange(is_alone.sum())
        all_counts = np.append(counts[self._left], np.ones_like(lengths))
        by_mode = ranges_of(offsets_of(all_counts)[self._order], all_counts[self._order])
        durations, sent = whole.modes.durations.copy(), whole.sent_work.copy()
        if (is_set := self.old.keeps_people).any():  # Their people may have durations.
            own = past.modes[is_set]
            is_longer = past.durations[is_set] > durations[own]
            share = share_of(past.durations, np.where(past.is_in_load, 100, whole.send_ahead))
            durations[own] = past.durations[is_set]
            sent[own] = np.where(is_longer, share[is_set], sent[own])

        fixed = np.where(self.old.is_pinned, past.starts, whole.fixed)
        fixed[self._machines.gone_on] = 0
        is_sending = self._of(lambda own: bool(own.successors) and own.machine == NONE)
        labels = [whole.operation_label(own) for own in range(whole.operation_count)]
        rest = Instance(
            option_counts=all_counts[self._order],
            machines=np.append(whole.modes.machines[modes], places.clip(0))[by_mode],
            durations=np.append(durations[modes], lengths)[by_mode],
            releases=column(self._release_times, self._of(attrgetter("release"))),
            lags=column(whole.lags, 0),
            send_ahead=column(whole.send_ahead, np.where(is_sending, 1, 100)),
            unbroken=column(whole.unbroken, False),
            fixed=column(fixed, self._of(attrgetter("fixed"))),
            max_waits=column(whole.max_waits, NO_LIMIT),
            blocking=column(whole.blocking, self._of(lambda own: own.machine != NONE)),
            sizes=column(whole.sizes, 1),
            size_scale=whole.size_scale,
            load_capacities=whole.load_capacities,
            outside=whole.outside,
            resources=self._frozen.resources,
            needs=whole.needs and self._listed(self._frozen.needs, self._of(attrgetter("needs"))),
            # Flow time is tardiness from the first release, and releases have moved.
            objective=TARDINESS if whole.objective == FLOW_TIME else whole.objective,
            time_scale=whole.time_scale,
            origin=whole.origin,
            time_zone=whole.time_zone,
            operation_labels=self._listed(
                labels, self._of(lambda own: "(begun work)" if own.job != NONE else 0)
            ),
            machine_labels=[
                *whole.machine_labels,
                *(f"(begun work {number})" for number in range(is_alone.sum())),
            ],
            **self._job_rules(),
            **self._arcs(),
            **self._stocks(),
            **self._machines.rules(
                is_contested, column(whole.changeovers.families, self._of(attrgetter("family")))
            ),
        )
        # On a refined scale, what is sent ahead is still rounded up to the plant's own ticks.
        own_sent = rest.sent_work[rest.modes.offsets[self._places]]
        rest.sent_work = np.append(sent[modes], own_sent)[by_mode]
        return rest

    def _job_rules(self) -> dict[str, Any]:
        whole, alone = self._whole, [own for own in self._stand_ins if own.job == NONE]
        jobs, lengths = np.unique(self._jobs, return_counts=True)
        jobs = jobs[jobs < whole.job_count]

        def column(values: NDArray[Any], rest: Any) -> NDArray[Any]:
            return np.append(values[jobs], np.broadcast_to(rest, len(alone)))

        def in_units(weights: IntArray) -> list[Fraction]:
            return [Fraction(weight, whole.weight_scale) for weight in weights.tolist()]

        return {
            "job_lengths": lengths,
            "parallel": column(whole.parallel, False),
            "dues": column(self._dues, [own.due for own in alone]),
            "deadlines": column(self._past.limits.deadlines, NO_DUE_DATE),
            "weights": in_units(column(whole.weights, [own.weight for own in alone])),
            "earliness": in_units(column(whole.earliness, 0)),
            "job_labels": [
                *(whole.job_labels[job] for job in jobs.tolist()),
                *(f"(begun work {number})" for number in range(len(alone))),
            ],
        }

    def _stocks(self) -> dict[str, Any]:
        whole, past = self._whole, self._past
        takers, stocks, amounts = whole.takes.T
        left = without_taken(whole.stocks, whole.takes[(past.is_fact & (past.starts >= 0))[takers]])
        takes = np.column_stack((self._numbers[takers], stocks, amounts))
        return {"stocks": left, "takes": takes[~past.is_fact[takers]]}

    def _releases(self, free_from: IntArray) -> IntArray:
        """Each operation waits for now, for one of its machines, and for the facts before it."""
        whole, past, modes = self._whole, self._past, self._modes
        is_timed = whole.modes.durations[modes] > 0
        ready = np.where(is_timed, free_from[whole.modes.machines[modes]], self.old.now)
        releases = np.where(past.is_fact, 0, FOREVER)
        np.minimum.at(releases, whole.modes.operations[modes], ready)
        releases = np.maximum.reduce((releases, whole.releases, held_until(past, self.old.has_row)))
        before, after = whole.arcs[past.is_fact[whole.arcs[:, 0]]].T
        np.maximum.at(releases, after, past.handovers[before])
        for own in windows_of(past):
            if own.point == "start" and not own.is_latest:
                releases[own.operation] = max(releases[own.operation], own.time)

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

    def _arcs(self) -> dict[str, Any]:
        whole, is_fact, numbers = self._whole, self._past.is_fact, self._numbers
        bridges = self._bridges()
        # An arc would bring its step's longest wait and its blocking along.
        is_tied = ((whole.max_waits != NO_LIMIT) | whole.blocking)[bridges[:, 0]]
        turns, in_turn = self._turns.rules()
        arcs = np.concatenate(
            (whole.arcs[~is_fact[whole.arcs].any(axis=1)], bridges[~is_tied], turns)
        )
        is_link = whole.jobs[arcs[:, 0]] != whole.jobs[arcs[:, 1]]
        added = [
            (place, numbers[successor])
            for place, stand_in in zip(self._places, self._stand_ins, strict=True)
            for successor in stand_in.successors
        ]
        links = (numbers[arcs[is_link]], np.array(added, np.int64).reshape(-1, 2))
        bridging = [
            Relation((before, "end"), (after, "start"), whole.lags.item(before))
            for before, after in bridges[is_tied].tolist()
        ]
        relations = [
            Relation((numbers.item(one), since), (numbers.item(other), until), *limits)
            for (one, since), (other, until), *limits in (*whole.relations, *bridging, *in_turn)
            if not (is_fact[one] or is_fact[other])
        ]
        for place, own in zip(self._places[::-1].tolist(), self._windows[::-1], strict=False):
            limits = [None, own.time] if own.is_latest else [own.time, None]
            moment = numbers.item(own.operation), own.point
            relations.append(Relation((place, "start"), moment, *limits))
        precedences = numbers[arcs[~is_link]]
        return {"precedences": precedences, "links": np.concatenate(links), "relations": relations}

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


def bounds_of_a_looser_plan(old: OldPlan) -> tuple[int | float, int | float]:
    """On the makespan and the value, without the rules that can make a remainder too narrow."""
    past, whole = old.schedule, old.instance
    setups = () if CHANGEOVER_TIME in whole.features else whole.setups
    locks = past.record.locks.items()
    record = replace(
        past.record, locks={own: "time" if kind == "time" else "machine" for own, kind in locks}
    )
    looser = past.replace(instance=whole.replace(blocking=None, setups=setups), record=record)
    remainder = Remainder(replace(old, schedule=looser))
    on_makespan, on_value = quick_bounds(remainder.instance)
    offset = round(whole.value_scale.to_ticks(remainder.offset))
    return whole.time_scale.to_units(on_makespan), whole.value_scale.to_units(
        max(on_value + offset, 0)
    )
