"""Whether a plant has any schedule, and if not, which pins and unbroken operations clash."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

import numpy as np

from jsshybrid.engine.solution import Clash
from jsshybrid.instance import Instance
from jsshybrid.models.cpsat.plant.draft import TooLargeError
from jsshybrid.models.cpsat.plant.solver import INFEASIBLE, PlantSolver
from jsshybrid.models.scope import Scope
from jsshybrid.plant.columns import NOT_FIXED
from jsshybrid.schedule import Schedule

# A horizon with so few stretches of work, over all options, costs too little to try a shorter.
_CHEAP_STRETCHES = 5_000
_HORIZON_GROWTH = 4
_EXPLAINING_SECONDS = 3.0

_Demand = tuple[Literal["pin", "unbroken"], int]


def horizons_up_to(instance: Instance, full: int, likely: int) -> Iterator[int]:
    """Ever longer horizons, ending with the full one, since a model grows with its shifts."""
    users = np.bincount(instance.calendar_of[instance.option_machines] + 1).tolist()[1:]
    times = instance.working_times

    def stretches(horizon: int) -> int:
        return sum(n * time.count_until(horizon) for n, time in zip(users, times, strict=False))

    horizon = likely + likely // 2 + 1
    while stretches(full) > max(2 * stretches(horizon), _CHEAP_STRETCHES):
        yield horizon
        horizon *= _HORIZON_GROWTH
    yield full


def find_any(
    solver: PlantSolver, instance: Instance
) -> tuple[Schedule | Literal[False] | None, int]:
    """A schedule, False if there is none, or `None` without an answer; and the steps taken."""
    steps = 0
    likely = int(max(instance.releases.max(), instance.fixed.max()))
    likely += int(max(instance.job_loads.max(), instance.machine_loads.max()))
    for horizon in horizons_up_to(instance, instance.horizon, likely):
        left = None if solver.steps is None else max(solver.steps - steps, 0)
        run = replace(solver, seconds=solver.seconds_left, steps=left, on_plan=None)
        if (model := run.model_of(Scope.whole(instance, horizon=horizon))) is None:
            return None, steps
        outcome = run.solve_plant(model, [])
        steps += outcome.steps
        if outcome.starts is not None:
            return Schedule(instance, *model.read(outcome.starts)), steps
        if outcome.bound != INFEASIBLE:
            return None, steps
    return False, steps


def explain(solver: PlantSolver, instance: Instance) -> Clash:
    """For a plant without a schedule, a small set of demands that suffices for that.

    It drops ever smaller runs of them, for as long as the rest is proved to clash still.
    """
    solver = replace(solver, seconds=min(solver.seconds_left, _EXPLAINING_SECONDS))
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


def _is_infeasible(solver: PlantSolver, instance: Instance) -> bool:
    try:
        return find_any(replace(solver, seconds=solver.seconds_left / 2), instance)[0] is False
    except TooLargeError:
        return False


def _with_only(instance: Instance, demands: list[_Demand]) -> Instance:
    is_pinned, is_unbroken = np.zeros((2, instance.operation_count), np.bool_)
    for kind, operation in demands:
        (is_pinned if kind == "pin" else is_unbroken)[operation] = True
    fixed = np.where(is_pinned, instance.fixed, NOT_FIXED)
    return instance.replace(fixed=fixed, unbroken=is_unbroken)


def _in_words(demands: list[_Demand]) -> Clash:
    kinds, operations = {kind for kind, _ in demands}, sorted({index for _, index in demands})
    if not kinds:
        return Clash("the unbroken changeovers fit in no stretch of working time")
    if kinds == {"pin"}:
        reason = "the fixed start of {} cannot be met"
        if len(operations) > 1:
            reason = "the fixed starts of {} cannot all be met"
    elif kinds == {"unbroken"}:
        reason = "the working time leaves no room for {} to run unbroken"
    else:
        reason = "the fixed starts and unbroken work of {} cannot all be met"
    return Clash(reason, tuple(operations))
