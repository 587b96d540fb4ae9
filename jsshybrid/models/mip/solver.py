"""One run of a MIP solver on a problem."""

import math
import re
import shutil
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyomo.environ as pyo

from jsshybrid.arrays import IntArray
from jsshybrid.engine.search import Search
from jsshybrid.errors import InputError, UnsupportedError
from jsshybrid.models.exact_solver import ExactSolver, Outcome
from jsshybrid.models.mip import highs
from jsshybrid.models.mip.formulation import (
    MAX_TICKS,
    coarsened,
    critical_pairs,
    formulate,
    is_reversed,
    unit_of,
    warm_start,
)
from jsshybrid.models.mip.named_solver import solve_by_name
from jsshybrid.models.mip.program import Answer, Program, constraints_of, flatten
from jsshybrid.models.problem import Problem

#: Makes ticks of the start times that a solver gives.
Reader = Callable[[list[float]], IntArray]

_TOLERANCE = 1e-7
_MAX_INT32 = 2**31 - 1
_OPTION = re.compile(r"\s*([^\s:]+)\s*:\s*([^\s:]+)\s*")


def parse_options(text: str, solver: str) -> dict[str, str]:
    """A user's 'name: value name: value', checked as far as the solver allows."""
    if _OPTION.sub("", text).strip():
        raise InputError(f"options must read 'name: value name: value', not {text!r}")
    options = dict(_OPTION.findall(text))
    if solver == "highs":
        highs.check_options(options)
    elif solver not in pyo.SolverFactory and not shutil.which(solver):
        raise InputError(f"the solver {solver!r} is unknown to Pyomo, and not installed")
    return options


@dataclass
class Solver(ExactSolver):
    """HiGHS, or the solver that Pyomo knows by `name`. A step is a branch-and-bound node."""

    name: str = "highs"
    options: str = ""
    #: If set, each answer is checked, and one that breaks a constraint only reported by its name.
    on_breach: Callable[[str], object] | None = None

    def solve(self, problem: Problem, hint: IntArray | None = None) -> Outcome:
        """The problem's arcs must lead to higher indices."""
        if problem.lower > problem.upper:
            return Outcome(None, problem.lower)
        unit = unit_of(problem)
        coarse = coarsened(problem, unit)
        model = formulate(coarse, self._is_over)
        if model is None:
            return Outcome(None, problem.lower)
        if hint is not None:
            warm_start(model, coarse, coarse.left_shifted(hint))

        def in_order_of(starts: list[float]) -> IntArray:
            # Only the order is taken over: the times are a solver's floats, and may be coarse.
            return problem.left_shifted(coarse.durations / 2 + starts)

        outcome = self.solve_model(model, problem, in_order_of, unit)
        if unit == problem.grain or outcome.starts is None:
            return outcome
        return self._close_rounding_gap(model, problem, in_order_of, outcome)

    def _close_rounding_gap(
        self, model: Any, problem: Problem, read: Reader, first: Outcome
    ) -> Outcome:
        """Forbid each answer's critical path and ask again, until the rest is no shorter.

        Any schedule that has such a path is, in ticks, no shorter than the best answer.
        """
        model.forbidden, seen = pyo.ConstraintList(), set[object]()
        best, found = first, first.starts
        while found is not None and best.starts is not None:
            length, pairs = problem.makespan(best.starts), critical_pairs(model, problem, found)
            steps = None if self.steps is None else self.steps - best.steps - len(seen)
            is_spent = steps is not None and steps <= 0
            if best.bound >= length or not pairs or pairs in seen or is_spent:
                break
            seen.add(pairs)
            model.forbidden.add(sum(is_reversed(model, *pair) for pair in pairs) >= 1)
            model.makespan.value = None  # The warm start is what has just been forbidden.
            again = replace(self, seconds=self.seconds_left, steps=steps, on_bound=None)
            found, bound, nodes = again.solve_model(model, problem, read, unit_of(problem))
            starts = best.starts if found is None or problem.makespan(found) >= length else found
            bound = max(best.bound, min(bound, problem.makespan(starts)))
            best = Outcome(starts, bound, best.steps + nodes)
        return best

    def solve_model(self, model: Any, problem: Problem, read: Reader, unit: int = 1) -> Outcome:
        """Solve a model that may have gained constraints."""
        leading = [model.makespan, *model.start.values()]
        return self.minimise(model, leading, read, lambda b: _bound_in_ticks(b, problem, unit))

    def minimise(
        self, model: Any, leading: list[Any], read: Reader, bound_of: Callable[[float], int]
    ) -> Outcome:
        """Minimise the first of the `leading` variables. `read` is given the others' values."""
        program = flatten(model, leading, self._is_over)
        if program is None:
            return Outcome(None, bound_of(-math.inf))

        def schedule_of(values: list[float]) -> IntArray | None:
            if self.on_breach and (row := program.broken_row(values, len(leading))) is not None:
                self.on_breach(constraints_of(model)[row].name)
                return None
            starts = read(values[1 : len(leading)])
            if self.on_schedule:
                self.on_schedule(starts)
            return starts

        def report(bound: float) -> None:
            if self.on_bound and math.isfinite(bound):
                self.on_bound(bound_of(bound))

        answer = self._run(program, schedule_of, report)
        starts = None if answer.values is None else schedule_of(answer.values)
        return Outcome(starts, bound_of(answer.bound), answer.nodes)

    def _run(
        self,
        program: Program,
        on_values: Callable[[list[float]], object],
        on_bound: Callable[[float], object],
    ) -> Answer:
        options, seconds = parse_options(self.options, self.name), self.seconds_left
        if self.name != "highs":
            return solve_by_name(
                program, self.name, options, seconds=seconds, stopped=self._is_over
            )
        ours = {
            "mip_rel_gap": 0,
            "mip_feasibility_tolerance": _TOLERANCE,
            "mip_max_nodes": _MAX_INT32 if self.steps is None else min(self.steps, _MAX_INT32),
            "random_seed": self.search.budget.seed % _MAX_INT32,
            "threads": self.workers,
            "time_limit": seconds,
        }
        return highs.solve_with_highs(
            program, ours | options, on_values=on_values, on_bound=on_bound, stopped=self._is_over
        )

    def _is_over(self) -> bool:
        return self.seconds_left == 0


def confirm(search: Search, starts: IntArray) -> bool | None:
    """Whether the MIP admits exactly these start times; `None` without an answer in time."""
    problem = Problem.of(search.instance, upper=int((starts + search.instance.durations).max()))
    unit = int(np.gcd(problem.grain, np.gcd.reduce(starts)))
    require_judgeable(-(-problem.upper // unit))
    solver, fixed = Solver(search), starts // unit
    coarse = coarsened(problem, unit)
    if coarse.lower > coarse.upper:
        return False
    if (model := formulate(coarse, lambda: solver.seconds_left == 0)) is None:
        return None
    model.given = pyo.ConstraintList()
    for variable, start in zip(model.start.values(), fixed.tolist(), strict=True):
        model.given.add(variable == start)
    outcome = solver.solve_model(model, coarse, lambda values: np.rint(values).astype(np.int64))
    return outcome.confirms(fixed, coarse)


def require_judgeable(ticks: int) -> None:
    if ticks > MAX_TICKS:
        raise UnsupportedError(
            f"a MIP solver cannot judge a schedule of more than {MAX_TICKS:,} distinct ticks "
            "exactly; use CP-SAT"
        )


def whole_bound(bound: float) -> int:
    """A solver's bound is rounded up only after its tolerance has been taken off."""
    return math.ceil(bound - _TOLERANCE * abs(bound) - 1e-4)


def _bound_in_ticks(bound: float, problem: Problem, unit: int) -> int:
    if math.isinf(bound):
        return problem.upper + 1 if bound > 0 else problem.lower
    return int(np.clip(whole_bound(bound) * unit, problem.lower, problem.upper))
