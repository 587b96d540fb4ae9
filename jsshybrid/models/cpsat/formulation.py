"""A sub-problem as CP-SAT's model, with a method for each rule."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np
from ortools.sat.python.cp_model import IntervalVar, LinearExpr

from jsshybrid.arrays import IntArray
from jsshybrid.errors import UnsupportedError
from jsshybrid.models.cpsat.changeovers import Circuit
from jsshybrid.models.cpsat.draft import Draft, Expression, Literal, sum_of
from jsshybrid.models.cpsat.tasks import Choice, Task, new_task
from jsshybrid.models.subproblem import SubProblem
from jsshybrid.problem.features import LATE_JOBS, MAKESPAN, PLANT, is_maximum, require_taken
from jsshybrid.problem.objectives import completions_of, job_costs
from jsshybrid.problem.schedule import Schedule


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
        self._spans: dict[int, list[IntervalVar]] = {}
        for build in (
            self._precedences,
            self._machines,
            self._kept_orders,
            self._changeovers,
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
        return Schedule(self.instance, starts, machines)

    def decisions_of(self, schedule: Schedule) -> dict[int, int]:
        """The values, by the variables' indices, that settle this schedule."""
        decisions = {self.makespan.index: int((schedule.ends + self.problem.trailing).max())}
        for operation, task in self.tasks.items():
            decisions[task.start.index] = int(schedule.starts[operation])
            for choice in task.choices:
                is_chosen = choice.machine == schedule.machines[operation]
                decisions[choice.is_chosen.index] = int(is_chosen)
        return decisions

    def _machine_queues(self) -> dict[int, list[Choice]]:
        """What may run on each machine: first the kept operations, in their order."""
        problem, queues = self.problem, defaultdict(list)
        kept = [operation for operation in self.tasks if not problem.freed[operation]]
        kept.sort(key=lambda operation: problem.given.starts[operation])
        for operation in (*kept, *np.flatnonzero(problem.freed).tolist()):
            for choice in self.tasks[operation].choices:
                if choice.duration:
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
        return Task(start, end, handover, end - start, [])

    def _precedences(self) -> None:
        """Within jobs and between them, with waits and send-ahead."""
        for before, after in self.problem.arcs:
            first, second = self._times(before), self._times(after)
            self.draft.require(second.start >= first.handover)
            if self.instance.send_ahead[before] < 100:
                self.draft.require(second.end >= first.end)

    def _machines(self) -> None:
        for queue in self._queues.values():
            if len(queue) > 1 and self.problem.freed[queue[-1].operation]:
                self.model.add_no_overlap(_intervals(queue))

    def _kept_orders(self) -> None:
        problem, tasks = self.problem, self.tasks
        for machine, queue in self._queues.items():
            kept = [tasks[c.operation] for c in queue if not problem.freed[c.operation]]
            for first, second in itertools.pairwise(kept):
                self.draft.require(second.start >= first.end)
            for choice in queue[len(kept) :] if machine in problem.closers else ():
                closer = tasks[problem.closers[machine]]
                self.draft.require(closer.start >= tasks[choice.operation].end, choice.is_chosen)

    def _changeovers(self) -> None:
        for machine, queue in self._queues.items():
            if self.instance.changeovers.table_of[machine] >= 0:
                (circuit := Circuit(self.draft, self.problem, self.tasks, queue)).build()
                self._changeover_work[machine] = circuit.work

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
            spans = _intervals(task.choices)
            is_busy = len(spans) == len(task.choices) if task.choices else task.elapsed > 0
            if is_busy and len(spans) != 1:
                spans = [self.draft.interval(task.start, task.elapsed, task.end, self.draft.true)]
            self._spans[operation] = spans
        return self._spans[operation]

    def _makespan(self) -> None:
        problem = self.problem
        ends = [self.tasks[last].end + int(problem.trailing[last]) for last in problem.finals]
        outer = int(self._outer_ends().max())
        latest = max(outer, int(problem.deadlines.max()))
        self.makespan = self.draft.maximum([outer, *ends], 0, latest)

    def _machine_loads(self) -> None:
        """Redundant, but the only way for the bound to see that work must be shared out."""
        if not (self.instance.has_alternatives or self.instance.changeovers):
            return
        for machine, queue in self._queues.items():
            if machine in self.problem.closers or not self.problem.freed[queue[-1].operation]:
                continue
            work = [(choice.duration, choice.is_chosen) for choice in queue]
            load = sum_of(work + self._changeover_work[machine])
            self.draft.require(self.makespan >= self.problem.machine_states[machine][0] + load)

    def _value(self) -> None:
        instance, problem, draft = self.instance, self.problem, self.draft
        floors = completions_of(instance, self._outer_ends())
        least = job_costs(instance, floors)
        most = job_costs(instance, np.maximum(floors, problem.deadlines))
        ends, dues = self._final_ends(), instance.charged_from.tolist()
        lateness = {
            job: [end - dues[job] for end in (*ends[job], int(floors[job]))]
            for job in np.flatnonzero(most > least).tolist()
            if job in ends
        }
        if instance.objective == MAKESPAN:
            self.value = self.makespan
        elif is_maximum(instance.objective):
            every = itertools.chain([int(least.max())], *lateness.values())
            self.value = draft.maximum(every, 0, int(most.max()))
        else:
            costs = [self._cost(job, late, dues[job]) for job, late in lateness.items()]
            self.value = draft.integer(0, int(most.sum()))
            settled = int(least.sum() - least[list(lateness)].sum())
            draft.require(self.value == settled + sum_of(costs))
        if problem.limit is not None:
            draft.require(self.value <= problem.limit)
        if problem.floor:
            draft.require(self.value >= problem.floor)

    def _aim(self) -> None:
        # What follows a part gains when the part hands its machines back early.
        closers = [self.tasks[closer].start for closer in self.problem.closers.values()]
        match self.problem.aim:
            case "value":
                self.model.minimize(LinearExpr.sum([self.value, *closers]))
            case "makespan":
                self.model.minimize(self.makespan)
            case "starts":
                self.model.minimize(LinearExpr.sum([task.start for task in self.tasks.values()]))

    def _cost(self, job: int, lateness: list[Expression], due: int) -> tuple[int, Expression]:
        """A job's weight, and what that is charged on."""
        draft = self.draft
        charged = tardiness = draft.maximum(
            [0, *lateness], 0, int(self.problem.deadlines[job]) - due
        )
        if self.instance.objective == LATE_JOBS:
            charged = draft.boolean()
            draft.require(tardiness > 0, charged)
            draft.require(tardiness == 0, ~charged)
        return int(self.instance.weights[job]), charged

    def _final_ends(self) -> dict[int, list[Expression]]:
        """For each job, the ends of the inner operations that can be its last."""
        instance, ends = self.instance, defaultdict(list)
        is_final = self.problem.inner.copy()
        is_final[instance.precedences[:, 0]] = False
        for operation in np.flatnonzero(is_final).tolist():
            ends[int(instance.jobs[operation])].append(self.tasks[operation].end)
        return ends

    def _outer_ends(self) -> IntArray:
        reference = self.problem.reference
        return np.where(self.problem.inner, 0, 0 if reference is None else reference.ends)


def _intervals(choices: list[Choice]) -> list[IntervalVar]:
    return [choice.interval for choice in choices if choice.interval is not None]
