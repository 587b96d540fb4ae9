"""A sub-problem as CP-SAT's model, with a method for each rule."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np
from ortools.sat.python.cp_model import IntervalVar, LinearExpr

from jsshybrid.arrays import IntArray, groups_of, offsets_of
from jsshybrid.errors import UnsupportedError
from jsshybrid.models.cpsat.capacities import Stint, Supply, limit_stints
from jsshybrid.models.cpsat.changeovers import Circuit
from jsshybrid.models.cpsat.draft import Draft, Expression, Literal, sum_of
from jsshybrid.models.cpsat.loads import add_loads
from jsshybrid.models.cpsat.objectives import Objective
from jsshybrid.models.cpsat.resources import Changeover, Staff
from jsshybrid.models.cpsat.tasks import Choice, Task, new_task
from jsshybrid.models.subproblem import SubProblem
from jsshybrid.problem.calendars import ALWAYS
from jsshybrid.problem.columns import NO_LIMIT
from jsshybrid.problem.features import (
    EARLINESS_TARDINESS,
    PLANT,
    REGULAR,
    require_taken,
)
from jsshybrid.problem.schedule import Schedule
from jsshybrid.problem.stocks import Stock


class Formulation:
    """`model` has the sub-problem's schedules and its aim.

    Releases, pins, calendars and unbroken work are in the tasks' domains. Building raises
    `TooLargeError`, or `AbandonedError` once `is_over`.
    """

    makespan: Expression
    value: Expression

    def __init__(self, problem: SubProblem, is_over: Callable[[], bool] = bool) -> None:
        require_taken(problem.instance.features, PLANT, "CP-SAT's model")
        self.problem, self.instance = problem, problem.instance
        self.draft = draft = Draft(is_over)
        self.tasks = {
            operation: new_task(draft, problem, operation)
            for operation in (*problem.operations, *problem.closers.values())
        }
        self.model = draft.model
        self._queues = self._machine_queues()
        self._changeover_work: dict[int, list[tuple[int, Literal]]] = defaultdict(list)
        self._staffed: dict[int, Changeover] = {}
        self._picks: list[tuple[int, int, Literal]] = []
        self._spans: dict[int, list[IntervalVar]] = {}
        for build in (
            self._precedences,
            self._longest_waits,
            self._relations,
            self._blocking,
            self._loads,
            self._machines,
            self._kept_orders,
            self._changeovers,
            self._resources,
            self._stocks,
            self._jobs,
            self._makespan,
            self._machine_loads,
            self._value,
            self._aim,
        ):
            build()
        if self.model.validate():
            raise UnsupportedError(
                "the times and weights add up to more than CP-SAT's 64 bits; use a larger unit of "
                "time, or the method hybrid"
            )

    def read(self, values: Sequence[int]) -> Schedule:
        """A solution's schedule. Outer operations are as in the reference."""
        base = self.problem.reference
        starts = (self.instance.releases if base is None else base.starts).copy()
        machines = (self.instance if base is None else base).machines.copy()
        for operation in self.problem.operations:
            task = self.tasks[operation]
            starts[operation] = values[task.start.index]
            machines[operation] = next(c.machine for c in task.choices if values[c.is_chosen.index])
        picks = (self.instance.posts.first_options if base is None else base.picks).copy()
        for post, resource, is_picked in self._picks:
            if values[is_picked.index]:
                picks[post] = resource
        for own, leading in Schedule(self.instance, starts, machines).shared_posts():
            picks[own] = picks[leading]
        return Schedule(self.instance, starts, machines, picks)

    def decisions_of(self, schedule: Schedule) -> dict[int, int]:
        """The values, by the variables' indices, that settle this schedule."""
        decisions = {self.makespan.index: int((schedule.ends + self.problem.trailing).max())}
        for operation, task in self.tasks.items():
            decisions[task.start.index] = int(schedule.starts[operation])
            for choice in task.choices:
                is_chosen = choice.machine == schedule.machines[operation]
                decisions[choice.is_chosen.index] = int(is_chosen)
        for post, resource, is_picked in self._picks:
            if resource != schedule.picks[post]:
                decisions[is_picked.index] = 0
        return decisions

    def _machine_queues(self) -> dict[int, list[Choice]]:
        """What may run on each machine: first the kept operations, in their order."""
        problem, queues = self.problem, defaultdict(list)
        kept = [operation for operation in self.tasks if not problem.freed[operation]]
        kept.sort(key=lambda operation: problem.given.starts[operation])
        for operation in (*kept, *np.flatnonzero(problem.freed).tolist()):
            for choice in self.tasks[operation].choices:
                # One that stays in a load is there with its leader.
                is_guest = choice.leads is not choice.is_chosen and not problem.freed[operation]
                if choice.interval and not (
                    is_guest and problem.given.leaders[operation] != operation
                ):
                    queues[choice.machine].append(choice)
        return queues

    def _times(self, operation: int) -> Task:
        """An inner operation's variables, or an outer one's numbers."""
        if self.problem.inner[operation]:
            return self.tasks[operation]
        given = self.problem.given
        start, end, handover = (
            int(times[operation]) for times in (given.starts, given.ends, given.handovers)
        )
        return Task(start, end, handover, end - start, end)

    def _precedences(self) -> None:
        """Within jobs and between them, with waits and send-ahead."""
        for before, after in self.problem.arcs:
            first, second = self._times(before), self._times(after)
            self.draft.require(second.start >= first.handover)
            if self.instance.send_ahead[before] < 100:
                self.draft.require(second.end >= first.end)

    def _longest_waits(self) -> None:
        for before, after in self.problem.arcs:
            if (limit := self.instance.max_waits.item(before)) != NO_LIMIT:
                self.draft.require(self._times(after).start <= self._times(before).end + limit)

    def _relations(self) -> None:
        for (one, point), (other, other_point), least, most in self.instance.relations:
            if self.problem.inner[one] or self.problem.inner[other]:
                gap = getattr(self._times(other), other_point) - getattr(self._times(one), point)
                self.draft.require(least is None or gap >= least)
                self.draft.require(most is None or gap <= most)

    def _blocking(self) -> None:
        """An outer operation holds its machine no longer than it does in the reference."""
        problem = self.problem
        for before, after in (arc for arc in problem.arcs if self.instance.blocking[arc[0]]):
            if problem.inner[before]:
                self.draft.require(self.tasks[before].leave >= self._times(after).start)
            elif problem.given.takes_machine[problem.given.leaders[before]]:
                self.draft.require(self.tasks[after].start <= problem.given.leaves.item(before))

    def _loads(self) -> None:
        add_loads(self.draft, self.problem, self.tasks)

    def _machines(self) -> None:
        for queue in self._queues.values():
            if len(queue) > 1 and self.problem.freed[queue[-1].operation]:
                self.model.add_no_overlap(_intervals(queue))

    def _kept_orders(self) -> None:
        problem, tasks = self.problem, self.tasks
        for machine, queue in self._queues.items():
            kept = [tasks[c.operation] for c in queue if not problem.freed[c.operation]]
            for first, second in itertools.pairwise(kept):
                self.draft.require(second.start >= first.leave)
            for choice in queue[len(kept) :] if machine in problem.closers else ():
                closer = tasks[problem.closers[machine]]
                self.draft.require(closer.start >= tasks[choice.operation].leave, choice.is_chosen)

    def _changeovers(self) -> None:
        for machine, queue in self._queues.items():
            if self.instance.changeovers.table_of[machine] >= 0:
                (circuit := Circuit(self.draft, self.problem, self.tasks, queue)).build()
                self._changeover_work[machine] = circuit.work
                self._staffed |= circuit.staffed

    def _resources(self) -> None:
        if self.instance.needs:
            (staff := Staff(self.draft, self.problem, self.tasks, self._staffed)).build()
            self._picks = staff.picks

    def _stocks(self) -> None:
        """A stock is a resource that is never given back."""
        problem, end = self.problem, self.problem.horizon + 1
        for index, places in groups_of(self.instance.takes[:, 1]):
            takers, _, amounts = self.instance.takes[places].T
            stints, is_inner = [], problem.inner[takers]
            for taker, amount in np.column_stack((takers, amounts))[is_inner].tolist():
                start, earliest = self.tasks[taker].start, problem.windows.earliest[taker]
                interval = self.model.new_interval_var(start, end - start, end, "")
                stints.append(Stint(interval, amount, ALWAYS, earliest, end))
            if stints:
                outer = takers[~is_inner]
                times = problem.given.starts[outer] if len(outer) else outer
                limit_stints(
                    self.draft,
                    stints,
                    _left_of(self.instance.stocks[index], times, amounts[~is_inner]),
                )

    def _jobs(self) -> None:
        """Unordered operations take turns, unless their job is parallel."""
        instance, inner = self.instance, self.problem.inner
        jobs = np.unique(
            instance.jobs[inner & (instance.is_unary & ~instance.sends_ahead)[instance.jobs]]
        )
        groups = [range(*instance.job_offsets[job : job + 2]) for job in jobs]
        pairs = instance.pairs_among_overlaps
        groups += pairs[inner[pairs].any(axis=1)].tolist()
        for group in groups:
            self.model.add_no_overlap([span for one in group for span in self._spans_of(one)])

    def _spans_of(self, operation: int) -> list[IntervalVar]:
        """The intervals in which an operation may hold its job."""
        if operation not in self._spans:
            task = self._times(operation)
            timed, spans = (
                [own.is_chosen for own in task.choices if own.duration],
                _intervals(task.choices),
            )
            is_busy = len(timed) == len(task.choices) if task.choices else task.elapsed > 0
            is_as_machine = task.leave is task.end and all(
                c.leads is c.is_chosen for c in task.choices
            )
            if not (len(spans) == len(timed) == 1 and is_as_machine) and (is_busy or timed):
                takes_time = self.draft.true if is_busy else self.draft.any_of(timed)
                spans = [self.draft.interval(task.start, task.elapsed, task.end, takes_time)]
            self._spans[operation] = spans
        return self._spans[operation]

    def _makespan(self) -> None:
        problem = self.problem
        ends = [self.tasks[last].end + int(problem.trailing[last]) for last in problem.finals]
        outer = int(problem.outer_ends.max())
        latest = max(outer, int(problem.deadlines.max()))
        self.makespan = self.draft.maximum([outer, *ends], 0, latest)

    def _machine_loads(self) -> None:
        """Redundant, but the only way for the bound to see that work must be shared out."""
        if not (self.instance.has_alternatives or self.instance.changeovers):
            return
        for machine, queue in self._queues.items():
            if machine in self.problem.closers or not self.problem.freed[queue[-1].operation]:
                continue
            work = [(choice.duration, choice.leads) for choice in queue]
            load = sum_of(work + self._changeover_work[machine])
            self.draft.require(self.makespan >= self.problem.machine_states[machine][0] + load)

    def _value(self) -> None:
        problem, draft = self.problem, self.draft
        changeovers = [term for own in self._changeover_work.values() for term in own]
        self.value = Objective(draft, problem, self.tasks, self.makespan, changeovers).value()
        if problem.limit is not None:
            draft.require(self.value <= problem.limit)
        if problem.floor:
            draft.require(self.value >= problem.floor)

    def _aim(self) -> None:
        # What follows a part gains when the part hands its machines back early.
        closers = [self.tasks[closer].start for closer in self.problem.closers.values()]
        match self.problem.aim:
            case "value" if not (self.instance.features <= REGULAR or self.problem.inner.all()):
                # There the closers stand still. So the ends count, unless early ones cost.
                ends = [task.end for task in self.tasks.values()]
                weight = min(len(ends), 2**60 // (self.value.domain.max() + 1) + 1)
                is_eager = EARLINESS_TARDINESS not in self.instance.features
                self.model.minimize(LinearExpr.sum([weight * self.value, *ends * is_eager]))
            case "value":
                self.model.minimize(LinearExpr.sum([self.value, *closers]))
            case "makespan":
                self.model.minimize(self.makespan)
            case "starts":
                self.model.minimize(LinearExpr.sum([task.start for task in self.tasks.values()]))


def _left_of(stock: Stock, times: IntArray, amounts: IntArray) -> Supply:
    """What the takes at these times leave."""
    order = np.argsort(times)
    times, taken = times[order], offsets_of(amounts[order])
    return Supply(
        lambda _: np.append(times, stock.arrivals[:, 0]),
        lambda ticks: stock.arrived_by(ticks) - taken[times.searchsorted(ticks, "right")],
    )


def _intervals(choices: list[Choice]) -> list[IntervalVar]:
    return [choice.interval for choice in choices if choice.interval is not None]
