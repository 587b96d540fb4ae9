"""Any solver that Pyomo knows, in a process of its own.

There it may print or capture what it likes, and can be ended at once.
"""

import math
import time
from collections.abc import Callable, Mapping
from concurrent.futures import BrokenExecutor, wait
from typing import Any

import pyomo.environ as pyo

from jsshybrid.errors import InputError
from jsshybrid.models.mip.program import Answer, Program
from jsshybrid.processes import own_process

_POLL_SECONDS = 0.02
# The solver must have ended, and its answer be read, before the search is over.
_SHARE_OF_TIME = 0.9
# What each solver calls its time limit and its relative gap.
_OPTION_NAMES = {
    "cbc": ("sec", "ratioGap"),
    "cplex": ("timelimit", "mip_tolerances_mipgap"),
    "glpk": ("tmlim", "mipgap"),
    "gurobi": ("TimeLimit", "MIPGap"),
    "highs": ("time_limit", "mip_rel_gap"),
    "scip": ("limits/time", "limits/gap"),
}


def solve_by_name(
    program: Program,
    name: str,
    options: Mapping[str, Any],
    *,
    seconds: float,
    stopped: Callable[[], bool],
) -> Answer:
    with own_process() as process:
        answer = process.submit(
            _solve, program, name, options, time.time() + _SHARE_OF_TIME * seconds
        )
        while not wait([answer], _POLL_SECONDS).done:
            if stopped():
                return Answer()
    if (failure := answer.exception()) is not None:  # Each solver's interface has its own errors.
        cause = "it crashed" if isinstance(failure, BrokenExecutor) else failure
        raise InputError(f"the solver {name!r} failed: {cause}")
    return answer.result()


def default_options(name: str, seconds: float) -> dict[str, int | str]:
    """A zero gap and a limit on wall time, in the words of a solver that we know."""
    # CBC counts CPU time unless told otherwise.
    options: dict[str, int | str] = {"timeMode": "elapsed"} if "cbc" in name else {}
    for family, (time_limit, gap) in _OPTION_NAMES.items():
        if family in name:
            options[gap] = 0
            if math.isfinite(seconds):
                options[time_limit] = max(int(seconds), 1)
    return options


def _solve(program: Program, name: str, options: Mapping[str, Any], deadline: float) -> Answer:
    solver, model = pyo.SolverFactory(name), _pyomo_model(program)
    if not solver.available(exception_flag=False):
        raise InputError("it is not installed")
    solver.options.update(default_options(name, deadline - time.time()))
    solver.options.update(options)
    takes_start = program.has_warm_start and getattr(solver, "warm_start_capable", bool)()
    warm_start = {"warmstart": True} if takes_start else {}
    results = solver.solve(model, load_solutions=False, **warm_start)

    if results.solver.termination_condition == pyo.TerminationCondition.infeasible:
        return Answer(None, math.inf)
    values = None
    if len(results.solution):
        model.solutions.load_from(results)
        values = [variable.value for variable in model.column.values()]
    bound = results.problem.lower_bound
    is_stated = isinstance(bound, int | float) and math.isfinite(bound)
    return Answer(None if None in (values or ()) else values, bound if is_stated else -math.inf)


def _pyomo_model(program: Program) -> Any:
    model = pyo.ConcreteModel()
    model.column = pyo.Var(range(len(program.columns)))
    for variable, column in zip(model.column.values(), program.columns, strict=True):
        variable.domain = pyo.Integers if column.is_integer else pyo.Reals
        variable.bounds = column.lower, column.upper
        variable.set_value(column.value, skip_validation=True)
    model.rows = pyo.ConstraintList()
    for row in program.rows:
        terms = zip(row.coefficients, row.columns, strict=True)
        total = sum(value * model.column[column] for value, column in terms)
        model.rows.add((row.lower, total, row.upper))
    model.objective = pyo.Objective(expr=model.column[0])
    return model
