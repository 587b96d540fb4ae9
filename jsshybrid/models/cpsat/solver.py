"""One run of CP-SAT on a problem.

This works on OR-Tools' protocol buffers, one layer below `cp_model`: that module imports pandas,
which takes longer than most small shops take to solve.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from ortools.sat.python import cp_model_helper as native

from jsshybrid.arrays import IntArray
from jsshybrid.errors import InputError, UnsupportedError
from jsshybrid.models.cpsat.formulation import model_lines
from jsshybrid.models.exact_solver import ExactSolver, Outcome
from jsshybrid.models.problem import Problem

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
CROWDED = 30
# CP-SAT makes a variable of each pair on a resource that is not too crowded.
_MAX_PAIR_VARIABLES = 500_000
# CP-SAT adds up the ranges of all variables in 64 bits.
_MAX_TOTAL_RANGE = 2**62
_LINES_BETWEEN_POLLS = 5000


def settings_by_size(problem: Problem) -> str:
    """The parameters that suit a problem, in CP-SAT's text format."""
    if problem.pair_count > _MAX_PAIR_VARIABLES:
        return "max_size_to_create_precedence_literals_in_disjunctive: 0"
    return PROOF_SETTINGS if max(map(len, problem.groups), default=0) < CROWDED else ""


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


def fits(operation_count: int, upper: int) -> bool:
    """Whether CP-SAT's arithmetic can hold a problem."""
    return (operation_count + 4) * upper < _MAX_TOTAL_RANGE


def require_fit(operation_count: int, upper: int) -> None:
    if not fits(operation_count, upper):
        raise UnsupportedError(
            f"CP-SAT cannot take times up to {upper:,} on {operation_count:,} operations, since "
            "their product must stay below 2^62; use a larger unit of time, or the method hybrid"
        )


@dataclass
class Solver(ExactSolver):
    """CP-SAT, with `settings` in its text format. Of two values for one name, the later holds."""

    settings: str

    def __post_init__(self) -> None:
        super().__post_init__()
        self._native: Any = native.SolveWrapper()
        #: Whether the run ended with a proof of its solution.
        self.is_optimal = False

    def stop(self) -> None:
        """End the run, from any thread."""
        self._native.stop_search()

    def solve(self, problem: Problem, hint: IntArray | None = None) -> Outcome:
        if problem.lower > problem.upper:
            return Outcome(None, problem.lower)
        require_fit(len(problem), problem.upper)
        model, lines = native.CpModelProto(), model_lines(problem)
        while text := "".join(itertools.islice(lines, _LINES_BETWEEN_POLLS)):
            if self.seconds_left == 0:
                return Outcome(None, problem.lower)
            model.merge_text_format(text)
        if hint is not None:
            model.solution_hint.vars.extend(range(len(problem) + 1))
            model.solution_hint.values.extend([*hint.tolist(), problem.makespan(hint)])
        return self.solve_model(model, problem)

    def solve_model(self, model: native.CpModelProto, problem: Problem) -> Outcome:
        """Solve a problem's model, which may have gained variables and constraints."""
        return self.minimise(model, len(problem), problem.lower, problem.upper)

    def minimise(self, model: native.CpModelProto, count: int, lower: int, upper: int) -> Outcome:
        """Solve any model whose objective lies in this range, for its first `count` variables."""
        response = self._run(model, count)
        if response.status == native.CpSolverStatus.MODEL_INVALID:
            raise InputError(f"CP-SAT refuses the model or its options: {response.solution_info}")
        self.is_optimal = response.status == native.CpSolverStatus.OPTIMAL
        steps = math.ceil(response.deterministic_time * _STEPS_PER_UNIT)
        if response.status == native.CpSolverStatus.INFEASIBLE:
            return Outcome(None, upper + 1, steps)
        starts = _starts(response, count) if len(response.solution) else None
        return Outcome(starts, min(max(lower, response.inner_objective_lower_bound), upper), steps)

    def _run(self, model: native.CpModelProto, count: int) -> Any:
        self._native.set_parameters(self._parameters())
        if on_bound := self.on_bound:
            self._native.add_best_bound_callback(lambda bound: on_bound(_whole_below(bound)))
        if self.on_schedule:
            listener = _Listener(count, self.on_schedule)
            self._native.add_solution_callback(listener)
        with self.search.on_stop(self.stop):
            return self._native.solve(model)

    def _parameters(self) -> native.SatParameters:
        parameters = native.SatParameters()
        parameters.absolute_gap_limit = 0  # It would be measured in floats.
        parameters.catch_sigint_signal = False
        parameters.num_workers = self.workers
        parameters.random_seed = (self.search.budget.seed + 1) % 2**31  # Its own default is 1.
        parameters.merge_text_format(self.settings)
        if self.workers > 1 and parameters.linearization_level == 0:
            _lead_without_relaxation(parameters)
        parameters.max_time_in_seconds = min(parameters.max_time_in_seconds, self.seconds_left)
        if self.steps is not None:
            parameters.max_deterministic_time = self.steps / _STEPS_PER_UNIT
        return parameters


def _lead_without_relaxation(parameters: native.SatParameters) -> None:
    """The first of several workers would turn the linear relaxation back on."""
    if not len(parameters.subsolvers) and not len(parameters.extra_subsolvers):
        parameters.extra_subsolvers.append("no_lp")


class _Listener(native.SolutionCallback):
    def __init__(self, count: int, on_schedule: Callable[[IntArray], object]) -> None:
        super().__init__()
        self._count = count
        self._on_schedule = on_schedule

    def OnSolutionCallback(self) -> None:  # noqa: N802
        self._on_schedule(_starts(self.Response(), self._count))  # type: ignore[no-untyped-call]


def _starts(response: native.CpSolverResponse, count: int) -> IntArray:
    solution = response.solution
    return np.array([solution[operation] for operation in range(count)], np.int64)


def _whole_below(bound: float) -> int:
    """A live bound arrives as a float, which beyond 2^53 may have been rounded upward."""
    if not math.isfinite(bound):
        return 0
    return int(bound if bound < 2**53 else math.nextafter(bound, 0))
