"""Whether a plant has any schedule, and if not, which pins and unbroken operations conflict."""

from collections.abc import Iterator
from typing import Literal

import numpy as np

from jsshybrid.engine.solution import Conflict
from jsshybrid.errors import UnsupportedError
from jsshybrid.models.exact_solver import INFEASIBLE, ExactSolver
from jsshybrid.models.subproblem import SubProblem
from jsshybrid.problem.columns import NOT_FIXED
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.schedule import Schedule

# A horizon with so few stretches of work, over all modes, costs too little to try a shorter.
_CHEAP_STRETCHES = 5_000
_HORIZON_GROWTH = 4
_EXPLAINING_SECONDS = 3.0

_Demand = tuple[Literal["pin", "unbroken"], int]


def horizons_up_to(instance: Instance, full: int, likely: int) -> Iterator[int]:
    """Ever longer horizons, ending with the full one, since a model grows with its shifts."""
    users = np.bincount(instance.calendar_of[instance.modes.machines] + 1).tolist()[1:]
    times = instance.working_times

    def stretches(horizon: int) -> int:
        return sum(n * time.count_until(horizon) for n, time in zip(users, times, strict=False))

    horizon = likely + likely // 2 + 1
    while stretches(full) > max(2 * stretches(horizon), _CHEAP_STRETCHES):
        yield horizon
        horizon *= _HORIZON_GROWTH
    yield full


def find_any(solver: ExactSolver, instance: Instance) -> Schedule | Literal[False] | None:
    """A schedule, False if there is none, or `None` without an answer."""
    likely = int(max(instance.releases.max(), instance.fixed.max()))
    likely += int(max(instance.job_loads.max(), instance.machine_loads.max()))
    for horizon in horizons_up_to(instance, instance.horizon, likely):
        outcome = solver.solve(SubProblem.whole(instance, horizon=horizon, aim="any"))
        if outcome.bound != INFEASIBLE:
            return outcome.schedule
    return False


def explain(solver: ExactSolver, instance: Instance) -> Conflict:
    """For a plant without a schedule, a small set of demands that suffices for that.

    It drops ever smaller runs of them, for as long as the rest is proved to conflict still.
    """
    solver = solver.but(_EXPLAINING_SECONDS, is_counted=False)
    demands: list[_Demand] = [("pin", int(i)) for i in np.flatnonzero(instance.fixed != NOT_FIXED)]
    demands += [("unbroken", int(i)) for i in np.flatnonzero(instance.unbroken)]
    width = len(demands)
    while width and solver.seconds_left:
        for first in reversed(range(0, len(demands), width)):
            rest = demands[:first] + demands[first + width :]
            if solver.seconds_left and _is_infeasible(solver, _with_only(instance, rest)):
                demands = rest
        width //= 2
    return _in_words(demands)


def _is_infeasible(solver: ExactSolver, instance: Instance) -> bool:
    try:
        return find_any(solver.but(solver.seconds_left / 2), instance) is False
    except UnsupportedError:
        return False


def _with_only(instance: Instance, demands: list[_Demand]) -> Instance:
    is_pinned, is_unbroken = np.zeros((2, instance.operation_count), np.bool_)
    for kind, operation in demands:
        (is_pinned if kind == "pin" else is_unbroken)[operation] = True
    fixed = np.where(is_pinned, instance.fixed, NOT_FIXED)
    return instance.replace(fixed=fixed, unbroken=is_unbroken)


def _in_words(demands: list[_Demand]) -> Conflict:
    kinds, operations = {kind for kind, _ in demands}, sorted({index for _, index in demands})
    if not kinds:
        return Conflict("the unbroken changeovers fit in no stretch of working time")
    if kinds == {"pin"}:
        reason = "the fixed start of {} cannot be met"
        if len(operations) > 1:
            reason = "the fixed starts of {} cannot all be met"
    elif kinds == {"unbroken"}:
        reason = "the working time leaves no room for {} to run unbroken"
    else:
        reason = "the fixed starts and unbroken work of {} cannot all be met"
    return Conflict(reason, tuple(operations))
