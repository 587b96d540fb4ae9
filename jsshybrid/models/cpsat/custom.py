"""A shop's CP-SAT model, for users to add constraints to."""

import itertools
import threading
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from jsshybrid.engine.budget import Budget
from jsshybrid.engine.search import NO_MAKESPAN, Search
from jsshybrid.engine.starts import feasible_start
from jsshybrid.engine.supervision import Caller, Progress
from jsshybrid.errors import UnsupportedError
from jsshybrid.models.cpsat.formulation import Formulation
from jsshybrid.models.cpsat.solver import CpSat, check_options
from jsshybrid.models.custom_model import CustomModel
from jsshybrid.models.exact_solver import Outcome, TooLargeError
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.objectives import job_costs
from jsshybrid.problem.schedule import Schedule
from jsshybrid.problem.timescale import Time
from jsshybrid.result import Result

# Users' constraints may delay a shop far beyond its total work. But CP-SAT can take for ever to
# find a circle of precedences in so wide a domain, so `solve` widens the horizon step by step.
_SLACK_TICKS, _GROWTH = 10**9, 8
# A short horizon that has given no schedule is left after this share of the time that remains.
_PATIENCE = 0.5


class CpSatModel(CustomModel[cp_model.IntVar]):
    """`model` is OR-Tools' `CpModel`, with `starts`, `intervals` and `makespan` in ticks.

    `value` is the objective's variable. No schedule ends after `horizon`, which is given in the
    input's unit. By default it leaves room for constraints that delay the shop by 10^9 ticks.
    """

    _method = "cpsat"

    def __init__(self, instance: Instance, *, horizon: Time | None = None) -> None:
        super().__init__(instance, horizon, _SLACK_TICKS)
        try:
            self._formulation = formulation = Formulation(self._problem)
        except TooLargeError as error:
            raise UnsupportedError(f"{error}; a shorter horizon may help") from None
        self.model = model = formulation.model
        self._tasks = [formulation.tasks[index] for index in range(instance.operation_count)]
        self.starts = [task.start for task in self._tasks]
        self.intervals = [
            model.new_interval_var(t.start, t.elapsed, t.end, "") for t in self._tasks
        ]
        self.makespan, self.value = formulation.makespan, formulation.value
        self._own_count = len(model.proto.variables)
        self._own_outline = self._outline()

    def add(self, constraint: cp_model.BoundedLinearExpression) -> cp_model.Constraint:
        """Add a linear constraint, such as `model.start(0, 0) >= 5`."""
        return self.model.add(constraint)

    def solve(
        self,
        *,
        time_limit: float | None = None,
        workers: int | None = None,
        seed: int = 0,
        options: str = "",
        start: Schedule | Result | None = None,
        on_progress: Callable[[Progress], object] | None = None,
        on_improvement: Callable[[Progress], object] | None = None,
        stop: threading.Event | None = None,
    ) -> Result:
        """The best schedule found in `time_limit` seconds (30), or `NoScheduleError`.

        `options` are CP-SAT's own parameters, as 'name: value name: value'. The result is never
        worse than a `start` that meets the added constraints; one that does not is only a hint.
        The last three arguments are those of `jsshybrid.solve`.
        """
        check_options(options)
        budget, self._hinted = Budget.of(time_limit, None, workers, seed), self.model
        return self._solve(
            budget,
            Caller(on_progress, stop, None, on_improvement),
            lambda search: CpSat(search, options=options),
            self._run,
            None if start is None else partial(self._begin, feasible_start(start, self.instance)),
            options=options,
        )

    def _begin(self, start: Schedule, solver: CpSat) -> None:
        """Only the model can tell whether a schedule meets the user's constraints."""
        self._hinted = model = self.model.clone()
        model.proto.clear_solution_hint()
        # The deadline waits for this verdict, as it does for a first schedule.
        judge = CpSat(Search(self.instance, Budget()), until=lambda: solver.search.stopped)
        if start.ends.max() <= self._horizon and judge.hint(self._formulation, start, model):
            solver.search.offer(*start.decisions, source="start")
        elif not solver.search.stopped:
            solver.search.notify("The start breaks a constraint of the model, and is only a hint.")

    def _run(self, solver: CpSat) -> Outcome:
        """Within the shop's own horizon first, and beyond it only if that may pay."""
        search, horizon = solver.search, self.instance.horizon + 1
        while horizon < self._horizon and search.best is None:
            outcome = self._run_within(horizon, solver)
            search.count(outcome.steps)
            horizon, is_cut_short = horizon * _GROWTH, search.best and not outcome.is_optimal
            if search.is_settled or is_cut_short or not solver.seconds_left:
                return Outcome()
        return self._minimise(solver, self._horizon)

    def _run_within(self, horizon: int, solver: CpSat) -> Outcome:
        search, instance, ceiling = solver.search, self.instance, NO_MAKESPAN - 1
        if self._outline() != self._own_outline:
            # A schedule that ends later costs this much, and no more than that is proved.
            costs = job_costs(instance, np.full(instance.job_count, horizon + 1))
            ceiling = int(costs[instance.job_lengths > 0].min())

        def raise_bound(bound: int) -> None:
            search.raise_value_bound(min(bound, ceiling))

        patience = search.elapsed + _PATIENCE * search.remaining
        solver = solver.but(
            on_bound=raise_bound, until=lambda: search.best is None and search.elapsed > patience
        )
        raise_bound((outcome := self._minimise(solver, horizon)).bound)
        return outcome

    def _minimise(self, solver: CpSat, horizon: int) -> Outcome:
        """Among the schedules that end by the horizon, and are no worse than the best."""
        model = self._hinted.clone()
        for variable, most in ((self.makespan, horizon), (self.value, solver.search.value)):
            if most < NO_MAKESPAN:
                model.add(model.get_int_var_from_proto_index(variable.index) <= most)
        return solver.minimise(model, self._formulation)

    def _outline(self) -> object:
        proto = self.model.proto
        domains = [tuple(own.domain) for own in itertools.islice(proto.variables, self._own_count)]
        return len(proto.constraints), len(proto.assumptions), domains

    def _end(self, operation: int) -> Any:
        return self._tasks[operation].end

    def _runs_on(self, operation: int, machine: int) -> cp_model.IntVar:
        choices = self._tasks[operation].choices
        # A mode that fits nowhere within the horizon has no literal.
        literals = [choice.is_chosen for choice in choices if choice.machine == machine]
        return literals[0] if literals else self.model.new_constant(0)

    def _has_our_objective(self) -> bool:
        if not self.model.proto.has_objective():
            return False
        objective = self.model.proto.objective
        terms = list(objective.vars), list(objective.coeffs), objective.offset
        return terms == ([self.value.index], [1], 0)
