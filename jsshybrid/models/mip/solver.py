"""A MIP solver on a sub-problem."""

import math
import re
import shutil
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo

from jsshybrid.errors import InputError, UnsupportedError
from jsshybrid.kernels.general.sequence import LeftShift
from jsshybrid.models.exact_solver import INFEASIBLE, ExactSolver, Outcome
from jsshybrid.models.mip import highs
from jsshybrid.models.mip.formulation import MAX_TICKS, Formulation, Units
from jsshybrid.models.mip.named_solver import solve_by_name
from jsshybrid.models.mip.program import Answer, Program, constraints_of, flatten
from jsshybrid.models.subproblem import SubProblem
from jsshybrid.problem.features import MAKESPAN
from jsshybrid.problem.schedule import Schedule

#: Makes a schedule of the starts and machines that a solver gives.
Reader = Callable[[list[float], Any], Schedule | None]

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
class Mip(ExactSolver):
    """HiGHS, or the solver that Pyomo knows by `name`. A step is a branch-and-bound node.

    All operations of a sub-problem must be inner ones.
    """

    name: str = "highs"
    options: str = ""
    #: If set, each answer is checked, and one that breaks a constraint only reported by its name.
    on_breach: Callable[[str], object] | None = None

    def _solve(self, problem: SubProblem, steps: int | None) -> Outcome:
        instance, exact = problem.instance, Units.exact(problem)
        units = exact.within_precision(problem)
        if problem.is_still and units != exact:
            raise UnsupportedError(
                f"a MIP solver cannot judge a schedule of more than {MAX_TICKS:,} distinct ticks "
                "exactly; use CP-SAT"
            )
        if problem.is_empty:
            return Outcome(None, INFEASIBLE)
        formulation = Formulation(problem, units, self.must_stop)
        if self.must_stop():
            return Outcome()
        if self.warm_start and problem.reference is not None:
            formulation.warm_start(problem.reference)
        left_shift = LeftShift(instance)

        def in_order_of(starts: list[float], machines: Any) -> Schedule | None:
            # Only order and machines are taken over: the times are floats, and may be coarse.
            if problem.is_still:
                return problem.reference
            durations = Schedule(instance, instance.releases, machines).durations // units.time
            shifted = left_shift(durations / 2 + starts, machines)
            return None if shifted is None else Schedule(instance, shifted, machines)

        outcome = self.minimise(formulation.model, formulation, in_order_of, steps)
        if units != exact and instance.objective == MAKESPAN and not instance.changeovers:
            return self._close_rounding_gap(formulation, in_order_of, outcome, steps)
        return outcome

    def _close_rounding_gap(
        self, formulation: Formulation, read: Reader, best: Outcome, steps: int | None
    ) -> Outcome:
        """Forbid each answer's critical path and ask again, until the rest is no shorter.

        Any schedule that has such a path is, in ticks, no shorter than the best answer.
        """
        problem, model, found = formulation.problem, formulation.model, best.schedule
        model.forbidden, seen = pyo.ConstraintList(), list[list[int]]()
        while found and best.schedule and best.bound < (length := problem.value_of(best.schedule)):
            left = None if steps is None else steps - best.steps - len(seen)
            path = _critical_path(problem, found)
            if (answer := path + found.machines[path].tolist()) in seen or (
                left is not None and left <= 0
            ):
                break
            if not (escapes := formulation.escapes_from(path, found.machines)):
                return best._replace(bound=length, is_optimal=True)
            seen.append(answer)
            model.forbidden.add(sum(escapes) >= 1)
            model.makespan.value = None  # The warm start is what has just been forbidden.
            found, bound, _, nodes = self.but(on_bound=None).minimise(
                model, formulation, read, left
            )
            shortest = min(filter(None, (best.schedule, found)), key=problem.value_of)
            bound = max(best.bound, min(bound, length := problem.value_of(shortest)))
            best = Outcome(shortest, bound, bound == length, best.steps + nodes)
        return best

    def minimise(
        self, model: Any, formulation: Formulation, read: Reader, steps: int | None = None
    ) -> Outcome:
        """Solve a formulation's model, or a copy that has gained variables and constraints."""
        leading = formulation.leading
        if model is not formulation.model:
            leading = list(map(model.find_component, leading))
        if (program := flatten(model, leading, self.must_stop)) is None:
            return Outcome()

        def schedule_of(values: list[float]) -> Schedule | None:
            if self.on_breach and (row := program.broken_row(values, len(leading))) is not None:
                self.on_breach(constraints_of(model)[row].name)
                return None
            schedule = read(*formulation.read(values[1 : len(leading)]))
            if schedule and self.on_schedule:
                self.on_schedule(schedule)
            return schedule

        def bound_of(cost: float) -> int:
            """It is rounded up only after the solver's tolerance has been taken off."""
            if math.isinf(cost):
                return INFEASIBLE if cost > 0 else 0
            return formulation.value_at(math.ceil(cost - _TOLERANCE * abs(cost) - 1e-4))

        def report(cost: float) -> None:
            if self.on_bound and math.isfinite(cost):
                self.on_bound(bound_of(cost))

        values, cost, nodes = self._run(program, schedule_of, report, steps)
        schedule, bound = values and schedule_of(values), bound_of(cost)
        is_optimal = bool(schedule and bound >= formulation.problem.value_of(schedule))
        return Outcome(schedule or None, bound, is_optimal, nodes)

    def _run(
        self,
        program: Program,
        on_values: Callable[[list[float]], object],
        on_bound: Callable[[float], object],
        steps: int | None,
    ) -> Answer:
        options, seconds = parse_options(self.options, self.name), self.seconds_left
        if self.name != "highs":
            return solve_by_name(
                program, self.name, options, seconds=seconds, stopped=self.must_stop
            )
        ours = {
            "mip_rel_gap": 0,
            "mip_feasibility_tolerance": _TOLERANCE,
            "mip_max_nodes": _MAX_INT32 if steps is None else min(steps, _MAX_INT32),
            "random_seed": self.search.budget.seed % _MAX_INT32,
            "threads": self.workers,
            "time_limit": seconds,
        }
        return highs.solve_with_highs(
            program, ours | options, on_values=on_values, on_bound=on_bound, stopped=self.must_stop
        )


def _critical_path(problem: SubProblem, schedule: Schedule) -> list[int]:
    """A longest path of a left-shifted schedule, where no changeover or pause lies on one."""
    instance, starts = problem.instance, schedule.starts
    busy = np.flatnonzero(schedule.durations)
    turns = [schedule.neighbours(schedule.machines, busy)]
    turns.append(schedule.neighbours(instance.jobs, busy[instance.is_unary[instance.jobs[busy]]]))
    holders = np.full_like(starts, -1)
    arcs = [(*pairs, schedule.ends) for pairs in turns]
    for before, after, times in (
        *arcs,
        (instance.arcs[:, 0], instance.arcs[:, 1], schedule.handovers),
    ):
        is_tight = times[before] == starts[after]
        holders[after[is_tight]] = before[is_tight]
    path = [int((schedule.ends + problem.trailing).argmax())]
    while holders[path[-1]] >= 0:
        path.append(int(holders[path[-1]]))
    return path[::-1]
