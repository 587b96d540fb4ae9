"""A shop's CP-SAT model, for users to add constraints to."""

from typing import Any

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
from jsshybrid.models.custom_model import CustomModel
from jsshybrid.models.exact_solver import Outcome
from jsshybrid.result import Result
from jsshybrid.schedule import Schedule
from jsshybrid.timescale import Time

# Users' constraints may delay a shop far beyond its total work, and a wide domain costs little.
_SLACK_TICKS = 10**9


class CpSatModel(CustomModel[cp_model.IntVar]):
    """`model` is OR-Tools' `CpModel`, with `starts`, `intervals` and `makespan` in ticks.

    `value` is the objective's variable. No schedule ends after `horizon`, which is given in the
    input's unit.
    """

    _method = "cpsat"

    def __init__(self, instance: Instance, *, horizon: Time | None = None) -> None:
        super().__init__(instance, horizon, _SLACK_TICKS)
        if instance.is_plant:
            self._build_plant()
        else:
            self._build_shop()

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
        if self.instance.is_plant:
            return solver.minimise(self.model.proto, self._plant.decision_count, 0, NO_MAKESPAN)
        return solver.solve_model(self.model.proto, self._problem)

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
