"""CP-SAT on a sub-problem."""

import math
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from ortools.sat.python import cp_model

from jsshybrid.errors import InputError
from jsshybrid.models.cpsat.draft import AbandonedError
from jsshybrid.models.cpsat.formulation import Formulation
from jsshybrid.models.exact_solver import INFEASIBLE, ExactSolver, Outcome
from jsshybrid.models.subproblem import SubProblem
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.schedule import Schedule

#: The quickest way to a proof: pairwise reasoning on each machine, and nothing to interrupt it.
PROOF_SETTINGS = (
    "use_strong_propagation_in_disjunctive: true linearization_level: 0 "
    "cp_model_probing_level: 0 use_sat_inprocessing: false new_linear_propagation: false"
)

#: The quickest way to a schedule of a given length, where there are many: restart early and often.
RESTART_SETTINGS = (
    "search_branching: PORTFOLIO_WITH_QUICK_RESTART_SEARCH linearization_level: 0 "
    "cp_model_probing_level: 0"
)
# A step is a thousandth of CP-SAT's unit of deterministic time.
_STEPS_PER_UNIT = 1000
# Pairwise reasoning costs more than it finds from this many operations on a resource.
_CROWDED = 30
# CP-SAT makes a variable of each pair on a resource that is not too crowded.
_MAX_PAIR_VARIABLES = 500_000
_POLL_SECONDS = 0.02


def settings_by_size(instance: Instance) -> str:
    """The parameters that suit a shop, in CP-SAT's text format."""
    if instance.disjunction_count > _MAX_PAIR_VARIABLES:
        return "max_size_to_create_precedence_literals_in_disjunctive: 0"
    return PROOF_SETTINGS if instance.user_counts.max() < _CROWDED else ""


def check_options(text: str) -> None:
    """Refuse a user's parameters unless CP-SAT can read them. Its own parser would print."""
    if not text:
        return
    from google.protobuf import text_format
    from ortools.sat.sat_parameters_pb2 import SatParameters

    try:
        given = text_format.Merge(text, SatParameters())
    except text_format.ParseError as error:
        cause = f"options must be CP-SAT's parameters, as 'name: value name: value' ({error})"
        raise InputError(cause) from None
    if given.fix_variables_to_their_hinted_value:
        raise InputError("fix_variables_to_their_hinted_value would make the bound untrue")


@dataclass
class CpSat(ExactSolver):
    #: In CP-SAT's text format. By default they go by the sub-problem's size.
    settings: str | None = None
    #: A user's, which override those.
    options: str = ""

    def _solve(self, problem: SubProblem, steps: int | None) -> Outcome:
        try:
            formulation = Formulation(problem, self.must_stop)
        except AbandonedError:
            return Outcome()
        if self.warm_start and problem.reference is not None:
            self.hint(formulation, problem.reference)
        return self.minimise(formulation.model, formulation, steps)

    def hint(
        self, formulation: Formulation, schedule: Schedule, extended: cp_model.CpModel | None = None
    ) -> bool:
        """CP-SAT heeds only a whole hint. A quick solve gives the other variables their values.

        Returns whether it has found any. `extended` is the model with a user's constraints.
        """
        model = formulation.model if extended is None else extended
        proto, values = model.proto, formulation.decisions_of(schedule)
        proto.solution_hint.vars.extend(list(values))
        proto.solution_hint.values.extend(list(values.values()))
        if len(values) < len(proto.variables) or extended is not None:
            solver = self._configured("fix_variables_to_their_hinted_value: true", 1, None)
            if whole := list(self._run(solver, model, None).solution):
                proto.clear_solution_hint()
                proto.solution_hint.vars.extend(range(len(whole)))
                proto.solution_hint.values.extend(whole)
                return True
        return False

    def minimise(
        self, model: cp_model.CpModel, formulation: Formulation, steps: int | None = None
    ) -> Outcome:
        """Solve a formulation's model, which may have gained variables and constraints."""
        ours = settings_by_size(formulation.instance) if self.settings is None else self.settings
        solver, listener = self._configured(f"{ours} {self.options}", self.workers, steps), None
        if on_bound := self.on_bound:
            solver.best_bound_callback = lambda bound: self._report(on_bound, bound)
        if on_schedule := self.on_schedule:
            listener = _Listener(lambda values: on_schedule(formulation.read(values)))
        response = self._run(solver, model, listener)
        if response.status == cp_model.MODEL_INVALID:
            raise InputError(f"CP-SAT refuses the model or its options: {response.solution_info}")
        is_infeasible, values = response.status == cp_model.INFEASIBLE, response.solution
        return Outcome(
            formulation.read(values) if len(values) else None,
            INFEASIBLE if is_infeasible else max(response.inner_objective_lower_bound, 0),
            response.status == cp_model.OPTIMAL,
            math.ceil(response.deterministic_time * _STEPS_PER_UNIT),
        )

    @staticmethod
    def _report(on_bound: Callable[[int], object], bound: float) -> None:
        """A live bound arrives as a float, which beyond 2^53 may have been rounded upward."""
        if math.isfinite(bound):
            on_bound(int(bound if bound < 2**53 else math.nextafter(bound, 0)))

    def _run(
        self, solver: cp_model.CpSolver, model: cp_model.CpModel, listener: "_Listener | None"
    ) -> Any:
        finished = threading.Event()

        def watch() -> None:
            while not finished.wait(_POLL_SECONDS):
                if self.must_stop():
                    solver.stop_search()

        threading.Thread(target=watch, daemon=True).start()
        try:
            solver.solve(model, listener)
        finally:
            finished.set()
        return solver.response_proto

    def _configured(self, settings: str, workers: int, steps: int | None) -> cp_model.CpSolver:
        solver = cp_model.CpSolver()
        parameters = solver.parameters
        parameters.absolute_gap_limit = 0  # It would be measured in floats.
        parameters.catch_sigint_signal = False
        parameters.num_workers = workers
        parameters.random_seed = (self.search.budget.seed + 1) % 2**31  # Its own default is 1.
        parameters.merge_text_format(settings)
        names_subsolvers = len(parameters.subsolvers) or len(parameters.extra_subsolvers)
        if workers > 1 and parameters.linearization_level == 0 and not names_subsolvers:
            # The first of several workers would turn the linear relaxation back on.
            parameters.extra_subsolvers.append("no_lp")
        parameters.max_time_in_seconds = min(parameters.max_time_in_seconds, self.seconds_left)
        if steps is not None:
            parameters.max_deterministic_time = steps / _STEPS_PER_UNIT
        return solver


class _Listener(cp_model.CpSolverSolutionCallback):
    def __init__(self, on_values: Callable[[Sequence[int]], object]) -> None:
        super().__init__()
        self._on_values = on_values

    def on_solution_callback(self) -> None:
        response = self.response_proto
        self._on_values(response.solution)
