"""The variable that holds a schedule's value, under each objective."""

import itertools
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from jsshybrid.models.cpsat.draft import Draft, Expression, Literal, sum_of
from jsshybrid.models.cpsat.tasks import Task
from jsshybrid.models.subproblem import SubProblem
from jsshybrid.problem import features as has
from jsshybrid.problem.columns import NO_DUE_DATE
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.objectives import completions_of, earliness_costs, job_costs


@dataclass
class Objective:
    draft: Draft
    problem: SubProblem
    tasks: Mapping[int, Task]
    makespan: Expression
    #: Each changeover that may take place: its ticks, and its literal.
    changeovers: list[tuple[int, Literal]]

    def value(self) -> Expression:
        instance = self.problem.instance
        if instance.objective in has.OBJECTIVES:
            return self._part(instance)
        return self._total([(factor, self._part(part)) for factor, part in instance.parts])

    def _total(self, terms: list[tuple[int, Expression]], settled: int = 0) -> Expression:
        most = sum(weight * own.domain.max() for weight, own in terms)
        total = self.draft.integer(0, min(settled + most, 2**62 - 1))
        self.draft.require(total == settled + sum_of(terms))
        return total

    def _part(self, instance: Instance) -> Expression:
        if instance.objective == has.MAKESPAN:
            return self.makespan
        if instance.objective == has.CHANGEOVER_TIME:
            return self._changeover_time()
        problem, floors = self.problem, completions_of(instance, self.problem.outer_ends)
        least = job_costs(instance, floors)
        most = job_costs(instance, np.maximum(floors, problem.deadlines))
        ends, dues = self._final_ends(), instance.charged_from.tolist()
        lateness = {
            job: [end - dues[job] for end in (*ends[job], int(floors[job]))]
            for job in np.flatnonzero(most > least).tolist()
            if job in ends
        }
        if has.is_maximum(instance.objective):
            every = itertools.chain([int(least.max())], *lateness.values())
            return self.draft.maximum(every, 0, int(most.max()))
        costs = [self._cost(instance, job, late) for job, late in lateness.items()]
        settled = int(least.sum() - least[list(lateness)].sum())
        if instance.objective == has.EARLINESS_TARDINESS:
            early = earliness_costs(instance, floors)
            for job in (job for job in ends if early[job] and dues[job] != NO_DUE_DATE):
                latest = max(problem.horizon, floors.item(job))
                completion = self.draft.maximum([floors.item(job), *ends[job]], 0, latest)
                ticks = self.draft.maximum([0, dues[job] - completion], 0, dues[job])
                costs.append((instance.earliness.item(job), ticks))
            settled += int(early.sum() - early[list(ends)].sum())
        return self._total(costs, settled)

    def _cost(
        self, instance: Instance, job: int, lateness: list[Expression]
    ) -> tuple[int, Expression]:
        """A job's weight, and what that is charged on."""
        draft, most = self.draft, int(self.problem.deadlines[job] - instance.charged_from[job])
        charged = tardiness = draft.maximum([0, *lateness], 0, most)
        if instance.objective == has.LATE_JOBS:
            charged = draft.boolean()
            draft.require(tardiness > 0, charged)
            draft.require(tardiness == 0, ~charged)
        return int(instance.weights[job]), charged

    def _changeover_time(self) -> Expression:
        settled = 0
        if (reference := self.problem.reference) is not None:
            needed = reference.changeovers()[1]
            settled = int(needed.sum() - needed[list(self.tasks)].sum())
        return self._total(self.changeovers, settled)

    def _final_ends(self) -> dict[int, list[Expression]]:
        """For each job, the ends of the inner operations that can be its last."""
        instance, ends = self.problem.instance, defaultdict(list)
        is_final = self.problem.inner.copy()
        is_final[instance.precedences[:, 0]] = False
        for operation in np.flatnonzero(is_final).tolist():
            ends[int(instance.jobs[operation])].append(self.tasks[operation].end)
        return ends
