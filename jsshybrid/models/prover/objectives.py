"""The variable that the prover minimises, under each objective and aim."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from jsshybrid.models.prover.draft import ORIGIN, Draft, Meaning, Moment
from jsshybrid.models.prover.tasks import Task
from jsshybrid.models.subproblem import SubProblem
from jsshybrid.problem import features as has
from jsshybrid.problem.columns import NO_DUE_DATE
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.objectives import completions_of
from jsshybrid.problem.schedule import Schedule

#: A weight, and the variable that it is charged on.
Term = tuple[int, int]


@dataclass
class Objective:
    draft: Draft
    problem: SubProblem
    tasks: Mapping[int, Task]

    def aim(self) -> int:
        draft, problem, parts = self.draft, self.problem, self.problem.instance.parts
        value = draft.total([(k * w, own) for k, part in parts for w, own in self._terms(part)])
        if problem.limit is not None:
            draft.require(Moment(ORIGIN, problem.limit), Moment(value))
        # What follows a part gains when the part hands its machines back early.
        closers = [(1, self.tasks[closer].first) for closer in problem.closers.values()]
        match problem.aim:
            case "value" if not (problem.instance.features <= has.REGULAR or problem.inner.all()):
                # There the closers stand still. So the starts count, unless early ones cost.
                is_eager = has.EARLINESS_TARDINESS not in problem.instance.features
                starts = [(1, task.first) for task in self.tasks.values()] * is_eager
                return draft.total([(len(starts) or 1, value), *starts])
            case "value":
                return draft.total([(1, value), *closers])
            case "makespan":
                return self._makespan
            case "starts":
                return draft.total([(1, task.first) for task in self.tasks.values()])
        return ORIGIN

    @cached_property
    def _makespan(self) -> int:
        problem = self.problem
        ends = (self.tasks[last].end.later(problem.trailing.item(last)) for last in problem.finals)
        return self.draft.maximum(ends, int(problem.outer_ends.max()))

    def _terms(self, instance: Instance) -> Iterator[Term]:
        if instance.objective == has.MAKESPAN:
            yield 1, self._makespan
            return
        draft, dues = self.draft, instance.charged_from.tolist()
        ends = {job: own for job, own in self._final_ends.items() if dues[job] != NO_DUE_DATE}
        lateness = {job: [end.later(-dues[job]) for end in own] for job, own in ends.items()}
        if has.is_maximum(instance.objective):
            yield 1, draft.maximum((late for own in lateness.values() for late in own), 0)
            return
        for job, late in lateness.items():
            if weight := instance.weights.item(job):
                charged = draft.maximum(late, 0)
                is_counted = instance.objective == has.LATE_JOBS
                yield weight, self._is_positive(charged) if is_counted else charged
            if instance.objective == has.EARLINESS_TARDINESS and instance.earliness[job]:
                yield instance.earliness.item(job), self._earliness(late)

    def _is_positive(self, task: int) -> int:
        draft = self.draft
        literal = draft.literal(lambda schedule: draft.value(Moment(task), schedule) > 0, task)
        draft.require(Moment(ORIGIN), Moment(task), literal ^ 1)
        return literal

    def _earliness(self, lateness: list[Moment]) -> int:
        """It counts from the end that is chosen as the job's last."""
        draft, early = self.draft, [self.draft.negated(late) for late in lateness]

        def ticks_in(schedule: Schedule) -> list[int]:
            return [draft.value(own, schedule) for own in early]

        def is_last(place: int) -> Meaning:
            return lambda schedule: int(np.argmin(ticks_in(schedule))) == place

        most = max(min(draft.bounds(own)[1] for own in early), 0)
        task = draft.task(0, 0, most, lambda schedule: max(min(ticks_in(schedule)), 0))
        literals = draft.one_of([*map(is_last, range(len(early)))], task)
        for own, literal in zip(early, literals, strict=True):
            draft.require(Moment(task), own, literal)
            draft.splits.add(own.variable ^ 1)
        return task

    @cached_property
    def _final_ends(self) -> dict[int, list[Moment]]:
        """For each job, the ends that can be its last."""
        problem, instance, ends = self.problem, self.problem.instance, defaultdict(list)
        is_final = problem.inner.copy()
        is_final[instance.precedences[:, 0]] = False
        for operation in np.flatnonzero(is_final).tolist():
            ends[instance.jobs.item(operation)].append(self.tasks[operation].end)
        floors = completions_of(instance, problem.outer_ends).tolist()
        for job in np.unique(instance.jobs[~problem.inner]).tolist():
            ends[job].append(Moment(ORIGIN, floors[job]))
        return ends
