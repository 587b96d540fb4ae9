"""A shop's CP-SAT model, for users to add constraints to."""

import itertools
from dataclasses import replace
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from jsshybrid.arrays import IntArray
from jsshybrid.engine.budget import Budget
from jsshybrid.engine.search import NO_MAKESPAN
from jsshybrid.errors import UnsupportedError
from jsshybrid.instance import Instance
from jsshybrid.models.cpsat import solver as cpsat
from jsshybrid.models.cpsat.formulation import model_lines
from jsshybrid.models.cpsat.plant.draft import TooLargeError
from jsshybrid.models.cpsat.plant.formulation import PlantModel
from jsshybrid.models.cpsat.plant.solver import settings_for
from jsshybrid.models.cpsat.questions import stopping
from jsshybrid.models.custom_model import CustomModel
from jsshybrid.models.exact_solver import Outcome
from jsshybrid.plant.objectives import job_costs
from jsshybrid.result import Result
from jsshybrid.schedule import Schedule
from jsshybrid.timescale import Time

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
        if instance.is_plant:
            self._build_plant()
        else:
            self._build_shop()
        self._own_count = len(self.model.proto.variables)
        self._own_outline = self._outline()

    def _build_shop(self) -> None:
        problem, count = self._problem, len(self._problem)
        cpsat.require_fit(count, problem.upper)
        self.model = model = cp_model.CpModel()
        model.proto.merge_text_format("".join(model_lines(problem)))
        self.starts = [model.get_int_var_from_proto_index(index) for index in range(count)]
        self.intervals = [model.get_interval_var_from_proto_index(index) for index in range(count)]
        self.value = self.makespan = model.get_int_var_from_proto_index(count)
        ends = [self.intervals[final].end_expr() for final in problem.finals.tolist()]
        model.add_max_equality(self.makespan, ends)

    def _build_plant(self) -> None:
        try:
            self._plant = plant = PlantModel(self._scope)
        except TooLargeError as error:
            raise UnsupportedError(f"{error}; a shorter horizon may help") from None
        self.model = model = cp_model.CpModel(plant.draft.proto)
        tasks = [plant.tasks[index] for index in range(self.instance.operation_count)]
        self.starts = [task.start for task in tasks]
        self.intervals = [model.new_interval_var(t.start, t.elapsed, t.end, "") for t in tasks]
        self.makespan, self.value = plant.makespan, plant.value
        model.minimize(self.value)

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
    ) -> Result:
        """The best schedule found in `time_limit` seconds (30), or `NoScheduleError`.

        `options` are CP-SAT's own parameters, as 'name: value name: value'.
        """
        cpsat.check_options(options)
        budget = Budget.of(time_limit, None, workers, seed)
        is_plant = self.instance.is_plant
        ours = settings_for(self.instance) if is_plant else cpsat.settings_by_size(self._problem)
        return self._solve(
            budget,
            lambda search: cpsat.Solver(search, f"{ours} {options}"),
            self._run,
            options=options,
        )

    def _run(self, solver: cpsat.Solver) -> Outcome:
        """Within the shop's own horizon first, and beyond it only if that may pay."""
        search, horizon, steps = solver.search, self.instance.horizon + 1, 0
        while horizon < self._horizon and search.best is None:
            outcome, is_solved = self._run_within(horizon, solver)
            steps, horizon = steps + outcome.steps, horizon * _GROWTH
            is_cut_short = search.best is not None and not is_solved
            if search.is_settled or is_cut_short or not solver.seconds_left:
                return Outcome(None, search.value_bound, steps)
        outcome = self._minimise(solver, self._narrowed(self._horizon, search.value))
        return outcome._replace(steps=steps + outcome.steps)

    def _run_within(self, horizon: int, given: cpsat.Solver) -> tuple[Outcome, bool]:
        """Also whether it found the best schedule that ends by then."""
        search, instance, ceiling = given.search, self.instance, NO_MAKESPAN - 1
        if self._outline() != self._own_outline:
            # A schedule that ends later costs this much, and no more than that is proved.
            costs = job_costs(instance, np.full(instance.job_count, horizon + 1))
            ceiling = int(costs[instance.job_lengths > 0].min())

        def raise_bound(bound: int) -> None:
            search.raise_value_bound(min(bound, ceiling))

        solver = replace(given, on_bound=raise_bound)
        patience = search.elapsed + _PATIENCE * search.remaining
        with stopping(solver, when=lambda: search.best is None and search.elapsed > patience):
            outcome = self._minimise(solver, self._narrowed(horizon, search.value))
        raise_bound(outcome.bound)
        return outcome, solver.is_optimal

    def _narrowed(self, horizon: int, value: int) -> cp_model.CpModel:
        """A copy, of the schedules that end by the horizon and have at most this value."""
        model = self.model.clone()
        for variable, most in ((self.makespan, horizon), (self.value, value)):
            if most < NO_MAKESPAN:
                model.add(model.get_int_var_from_proto_index(variable.index) <= most)
        return model

    def _minimise(self, solver: cpsat.Solver, model: cp_model.CpModel) -> Outcome:
        if self.instance.is_plant:
            return solver.minimise(model.proto, self._plant.decision_count, 0, NO_MAKESPAN)
        return solver.solve_model(model.proto, self._problem)

    def _outline(self) -> object:
        proto = self.model.proto
        domains = [tuple(own.domain) for own in itertools.islice(proto.variables, self._own_count)]
        return len(proto.constraints), len(proto.assumptions), domains

    def _schedule_of(self, solution: IntArray) -> Schedule:
        if self.instance.is_plant:
            return Schedule(self.instance, *self._plant.read(solution))
        return Schedule(self.instance, solution)

    def _plant_end(self, operation: int) -> Any:
        return self._plant.tasks[operation].end

    def _runs_on(self, operation: int, machine: int) -> cp_model.IntVar:
        if not self.instance.is_plant:
            return self.model.new_constant(1)
        choices = self._plant.tasks[operation].choices
        # An option that fits nowhere within the horizon has no literal.
        literals = [choice.is_chosen for choice in choices if choice.machine == machine]
        return literals[0] if literals else self.model.new_constant(0)

    def _has_our_objective(self) -> bool:
        if not self.model.proto.has_objective():
            return False
        objective = self.model.proto.objective
        terms = list(objective.vars), list(objective.coeffs), objective.offset
        return terms == ([self.value.index], [1], 0)
