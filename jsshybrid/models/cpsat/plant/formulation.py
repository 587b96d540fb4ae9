"""A plant as CP-SAT's model: one builder for each rule."""

import itertools
from collections import defaultdict
from collections.abc import Callable

import numpy as np

from jsshybrid.arrays import IntArray
from jsshybrid.features import LATE_JOBS, MAKESPAN, PLANT, require_taken
from jsshybrid.models.cpsat.plant.changeovers import Changeovers
from jsshybrid.models.cpsat.plant.draft import Draft, Expression, Literal
from jsshybrid.models.cpsat.plant.tasks import Choice, Task, new_task
from jsshybrid.models.scope import Scope
from jsshybrid.plant.objectives import charged_from, completions_of, is_maximum, job_costs
from jsshybrid.schedule import Schedule


class PlantModel:
    """The schedules of a scope. It has `makespan` and `value`, but as yet no objective.

    Releases, pins, calendars and unbroken work are in the tasks' domains. Building raises
    `TooLargeError`, or `AbandonedError` once `is_over`.
    """

    makespan: Expression
    value: Expression

    def __init__(self, scope: Scope, is_over: Callable[[], bool] = bool) -> None:
        require_taken(scope.instance.features, PLANT, "CP-SAT's model")
        self.scope, self.instance = scope, scope.instance
        self.draft = draft = Draft(is_over)
        self.tasks = {
            operation: new_task(draft, scope, operation)
            for operation in (*scope.operations, *scope.closers.values())
        }
        #: So many variables, from the first on, settle a schedule.
        self.decision_count = len(draft.proto.variables)
        self._queues = self._machine_queues()
        self._changeover_work: dict[int, list[tuple[int, Literal]]] = defaultdict(list)
        self._spans: dict[int, list[int]] = {}
        for build in (
            self._precedences,
            self._machines,
            self._kept_orders,
            self._changeovers,
            self._jobs,
            self._makespan,
            self._machine_loads,
            self._value,
        ):
            build()
        draft.check_arithmetic()

    def read(self, values: IntArray) -> tuple[IntArray, IntArray]:
        """The starts and machines of a solution. Outer operations are as in the reference."""
        base = self.scope.reference
        starts = (self.instance.releases if base is None else base.starts).copy()
        machines = (self.instance if base is None else base).machines.copy()
        for operation in self.scope.operations:
            task = self.tasks[operation]
            starts[operation] = values[task.start.index]
            machines[operation] = next(c.machine for c in task.choices if values[c.is_chosen.index])
        return starts, machines

    def decisions_of(self, schedule: Schedule) -> dict[int, int]:
        """The values, by the variables' indices, that settle this schedule."""
        decisions = {}
        for operation, task in self.tasks.items():
            decisions[task.start.index] = int(schedule.starts[operation])
            for choice in task.choices:
                is_chosen = choice.machine == schedule.machines[operation]
                decisions[choice.is_chosen.index] = int(is_chosen)
        return decisions

    def _machine_queues(self) -> dict[int, list[Choice]]:
        """What may run on each machine: first the kept operations, in their order."""
        scope, queues = self.scope, defaultdict(list)
        kept = [operation for operation in self.tasks if not scope.freed[operation]]
        kept.sort(key=lambda operation: scope.given.starts[operation])
        for operation in (*kept, *np.flatnonzero(scope.freed).tolist()):
            for choice in self.tasks[operation].choices:
                if choice.duration:
                    queues[choice.machine].append(choice)
        return queues

    def _times(self, operation: int) -> Task:
        """An inner operation's variables, or an outer one's numbers."""
        if self.scope.inner[operation]:
            return self.tasks[operation]
        given = self.scope.given
        start, end, handover = (
            int(times[operation]) for times in (given.starts, given.ends, given.handovers)
        )
        return Task(start, end, handover, end - start, [])

    def _precedences(self) -> None:
        """Within jobs and between them, with waits and send-ahead."""
        for before, after in self.scope.arcs:
            first, second = self._times(before), self._times(after)
            self.draft.require(second.start >= first.handover)
            if self.instance.send_ahead[before] < 100:
                self.draft.require(second.end >= first.end)

    def _machines(self) -> None:
        for queue in self._queues.values():
            if self.scope.freed[queue[-1].operation]:
                self.draft.no_overlap(_intervals(queue))

    def _kept_orders(self) -> None:
        scope, tasks = self.scope, self.tasks
        for machine, queue in self._queues.items():
            kept = [tasks[c.operation] for c in queue if not scope.freed[c.operation]]
            for first, second in itertools.pairwise(kept):
                self.draft.require(second.start >= first.end)
            for choice in queue[len(kept) :] if machine in scope.closers else ():
                closer = tasks[scope.closers[machine]]
                self.draft.require(closer.start >= tasks[choice.operation].end, choice.is_chosen)

    def _changeovers(self) -> None:
        for machine, queue in self._queues.items():
            if self.instance.table_of[machine] >= 0:
                changeovers = Changeovers(self.draft, self.scope, self.tasks, queue)
                changeovers.build()
                self._changeover_work[machine] = changeovers.work

    def _jobs(self) -> None:
        """Unordered operations take turns, unless their job is parallel."""
        instance, inner = self.instance, self.scope.inner
        jobs = np.unique(instance.jobs[inner & instance.has_rivals[instance.jobs]])
        # Send-ahead lets ordered operations overlap, so such a job is no resource as a whole.
        overlapping = np.intersect1d(jobs, instance.jobs[instance.send_ahead < 100])
        groups = [range(*instance.job_offsets[j : j + 2]) for j in np.setdiff1d(jobs, overlapping)]
        if len(overlapping):
            pairs = instance.rival_pairs
            is_needed = np.isin(instance.jobs[pairs[:, 0]], overlapping) & inner[pairs].any(axis=1)
            groups += pairs[is_needed].tolist()
        for group in groups:
            self.draft.no_overlap([span for one in group for span in self._spans_of(one)])

    def _spans_of(self, operation: int) -> list[int]:
        """The intervals in which an operation may hold its job."""
        if operation not in self._spans:
            task = self._times(operation)
            spans = _intervals(task.choices)
            is_busy = len(spans) == len(task.choices) if task.choices else task.elapsed > 0
            if is_busy and len(spans) != 1:
                spans = [self.draft.interval(task.start, task.elapsed, task.end)]
            self._spans[operation] = spans
        return self._spans[operation]

    def _makespan(self) -> None:
        scope = self.scope
        followed = {before for before, after in scope.arcs if scope.inner[after]}
        ends = [self.tasks[last].end for last in scope.operations if last not in followed]
        outer = int(self._outer_ends().max())
        latest = max(outer, int(scope.deadlines.max()))
        self.makespan = self.draft.maximum([outer, *ends], 0, latest)

    def _machine_loads(self) -> None:
        """Redundant, but the only way for the bound to see that work must be shared out."""
        for machine, queue in self._queues.items():
            if machine in self.scope.closers or not self.scope.freed[queue[-1].operation]:
                continue
            work = [(choice.duration, choice.is_chosen) for choice in queue]
            load = self.draft.sum_of(work + self._changeover_work[machine])
            self.draft.require(self.makespan >= self.scope.machine_states[machine][0] + load)

    def _value(self) -> None:
        instance, scope, draft = self.instance, self.scope, self.draft
        floors = completions_of(instance, self._outer_ends())
        least = job_costs(instance, floors)
        most = job_costs(instance, np.maximum(floors, scope.deadlines))
        ends, dues = self._final_ends(), charged_from(instance).tolist()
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
            draft.require(self.value == settled + draft.sum_of(costs))
        if scope.limit is not None:
            draft.require(self.value <= scope.limit)

    def _cost(self, job: int, lateness: list[Expression], due: int) -> tuple[int, Expression]:
        """A job's weight, and what that is charged on."""
        draft = self.draft
        charged = tardiness = draft.maximum([0, *lateness], 0, int(self.scope.deadlines[job]) - due)
        if self.instance.objective == LATE_JOBS:
            charged = draft.boolean()
            draft.require(tardiness > 0, charged)
            draft.require(tardiness == 0, ~charged)
        return int(self.instance.weights[job]), charged

    def _final_ends(self) -> dict[int, list[Expression]]:
        """For each job, the ends of the inner operations that can be its last."""
        instance, ends = self.instance, defaultdict(list)
        is_final = self.scope.inner.copy()
        is_final[instance.precedences[:, 0]] = False
        for operation in np.flatnonzero(is_final).tolist():
            ends[int(instance.jobs[operation])].append(self.tasks[operation].end)
        return ends

    def _outer_ends(self) -> IntArray:
        reference = self.scope.reference
        return np.where(self.scope.inner, 0, 0 if reference is None else reference.ends)


def _intervals(choices: list[Choice]) -> list[int]:
    return [choice.interval for choice in choices if choice.interval is not None]
