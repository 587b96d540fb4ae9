"""A shop's CP-SAT model, for users to add constraints to."""

from ortools.sat.python import cp_model

from jsshybrid.engine.budget import Budget
from jsshybrid.instance import Instance
from jsshybrid.models.cpsat import solver as cpsat
from jsshybrid.models.cpsat.formulation import model_lines
from jsshybrid.models.custom_model import CustomModel
from jsshybrid.result import Result
from jsshybrid.timescale import Time

# Users' constraints may delay a shop far beyond its total work, and a wide domain costs little.
_SLACK_TICKS = 10**9


class CpSatModel(CustomModel[cp_model.IntVar]):
    """`model` is OR-Tools' `CpModel`, with `starts`, `intervals` and `makespan` in ticks.

    No schedule ends after `horizon`, which is given in the input's unit.
    """

    _method = "cpsat"

    def __init__(self, instance: Instance, *, horizon: Time | None = None) -> None:
        super().__init__(instance, horizon, _SLACK_TICKS)
        problem, count = self._problem, len(self._problem)
        cpsat.require_fit(count, problem.upper)
        self.model = model = cp_model.CpModel()
        model.proto.merge_text_format("".join(model_lines(problem)))
        self.starts = [model.get_int_var_from_proto_index(index) for index in range(count)]
        self.intervals = [model.get_interval_var_from_proto_index(index) for index in range(count)]
        self.makespan = model.get_int_var_from_proto_index(count)
        ends = [self.intervals[final].end_expr() for final in problem.finals.tolist()]
        model.add_max_equality(self.makespan, ends)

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
        """The shortest schedule found in `time_limit` seconds (30), or `NoScheduleError`.

        `options` are CP-SAT's own parameters, as 'name: value name: value'.
        """
        cpsat.check_options(options)
        settings = f"{cpsat.settings_by_size(self._problem)} {options}"
        return self._solve(
            Budget.of(time_limit, None, workers, seed),
            lambda search: cpsat.Solver(search, settings),
            lambda solver: solver.solve_model(self.model.proto, self._problem),
            options=options,
        )

    def _minimises_makespan(self) -> bool:
        if not self.model.proto.has_objective():
            return False
        objective = self.model.proto.objective
        return (list(objective.vars), list(objective.coeffs), objective.offset) == (
            [self.makespan.index],
            [1],
            0,
        )
