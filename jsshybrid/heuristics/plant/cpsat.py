"""The method `cpsat` on a plant: as one model if that can be, and else in parts."""

import contextlib

from jsshybrid.engine.search import Search
from jsshybrid.heuristics import lns as plain_lns
from jsshybrid.heuristics.plant import lns
from jsshybrid.models.cpsat.method import Parameters
from jsshybrid.models.cpsat.plant.draft import TooLargeError
from jsshybrid.models.plant.bounds import quick_bounds
from jsshybrid.models.plant.cpsat import fits_whole
from jsshybrid.models.plant.cpsat_run import Run


def run(search: Search, parameters: Parameters) -> None:
    if not (fits_whole(search.instance) and _solve_whole(search, parameters)):
        search.notify(
            "This plant is too large for one CP-SAT model. It is solved in parts, as by the "
            "method lns, which proves no bound; settings and warm_start do not apply."
        )
        lns.run(search, plain_lns.Parameters(), options=parameters.options)


def look_for_better(search: Search) -> None:
    """Beat the incumbent's value or prove it optimal, and care nothing for shorter plans."""
    whole, best = Run(search, workers=search.budget.workers), search.best
    if best is not None and best.machines is not None:
        # Idle time that a left shift removes needs no solver.
        whole.offer(best.starts, best.machines)
    makespan_bound, value_bound = quick_bounds(search.instance)
    search.raise_bound(makespan_bound)
    search.raise_value_bound(value_bound)
    with contextlib.suppress(TooLargeError):
        if fits_whole(search.instance):
            whole.settle_value()
            return
    lns.improve(search, plain_lns.Parameters())


def _solve_whole(search: Search, parameters: Parameters) -> bool:
    """False if the model turns out too large."""
    whole = Run(
        search,
        steps=search.budget.iterations,
        workers=search.budget.workers,
        settings=parameters.settings,
        options=parameters.options,
        warm_start=parameters.warm_start,
    )
    try:
        whole.to_the_end()
    except TooLargeError:
        return False
    finally:
        used = whole.steps_used if whole.steps is None else min(whole.steps_used, whole.steps)
        search.claim(used)
        search.count(used)
    return True
