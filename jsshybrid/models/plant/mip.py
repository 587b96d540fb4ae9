"""The method `mip` on a plant."""

import numpy as np

from jsshybrid.arrays import IntArray
from jsshybrid.engine.search import Search
from jsshybrid.models.mip import solver as mip
from jsshybrid.models.mip.method import Parameters, check_budget
from jsshybrid.models.mip.plant import PlantProgram, Units
from jsshybrid.models.plant.shifting import compiled_left_shift
from jsshybrid.models.scope import Scope
from jsshybrid.schedule import Schedule

# What may be spent on a shorter plan of the optimal value.
_SHORTENING_NODES, _SHORTENING_SECONDS = 500, 3.0


def run(search: Search, parameters: Parameters) -> None:
    check_budget(search, parameters)
    if not search.is_settled:
        _minimise(search, parameters, shortening=False)
    if search.is_settled and not search.stopped and search.iterations != search.budget.iterations:
        _minimise(search, parameters, shortening=True)


def _minimise(search: Search, parameters: Parameters, *, shortening: bool) -> None:
    """The value; or, once that is settled, briefly the makespan at that value."""
    instance, budget = search.instance, search.budget
    left_shift = compiled_left_shift(instance)
    horizon = search.makespan if shortening else None
    scope = Scope.whole(instance, search.schedule, horizon)
    exact = Units.exact(scope)
    if (units := exact.within_precision(scope)) != exact and not shortening:
        search.notify(
            "These times or weights are too fine for a MIP solver, which sees them rounded. Its "
            "schedules and its bound hold, but they may not meet; cpsat rounds nothing."
        )
    steps = None if budget.iterations is None else budget.iterations - search.iterations
    seconds = _SHORTENING_SECONDS if shortening else search.remaining
    if shortening:
        steps = min(steps or _SHORTENING_NODES, _SHORTENING_NODES)
    solver = mip.Solver(
        search,
        parameters.solver,
        parameters.options,
        seconds=seconds,
        steps=steps,
        workers=budget.workers,
        on_bound=search.raise_value_bound,
    )
    program = PlantProgram(scope, units, lambda: solver.seconds_left == 0)
    if solver.seconds_left == 0:
        return
    if parameters.warm_start and scope.reference is not None:
        program.warm_start(scope.reference)

    def offer(values: list[float]) -> IntArray:
        # Only the order and the machines are taken over: the times are floats, and may be coarse.
        starts, machines = program.read(values)
        durations = Schedule(instance, instance.releases, machines).durations // units.time
        if (shifted := left_shift(durations / 2 + np.array(starts), machines)) is not None:
            search.offer(shifted, machines)
        return machines

    def bound_of(cost: float) -> int:
        # There is a schedule, so "infeasible" could only come of a cutoff or of rounding errors.
        if shortening or not np.isfinite(cost):
            return 0
        return min(program.value_at(mip.whole_bound(cost)), search.value)

    if shortening:
        program.minimise_makespan_at(search.value)
    outcome = solver.minimise(program.model, program.leading, offer, bound_of)
    search.count(outcome.steps if steps is None else min(outcome.steps, steps))
    search.raise_value_bound(outcome.bound)
