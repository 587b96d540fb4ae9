"""`bound`: lower bounds on the makespan, each by its name."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from jsshybrid.engine.budget import Budget
from jsshybrid.engine.methods import find_method
from jsshybrid.engine.reduction import Reduction
from jsshybrid.engine.search import Search
from jsshybrid.engine.supervision import supervise
from jsshybrid.features import PLAIN, require_taken
from jsshybrid.heuristics.dispatch import first_schedule
from jsshybrid.instance import Instance, require_instance
from jsshybrid.kernels.runtime.jit import compilation_off_the_clock
from jsshybrid.kernels.shop import JOB, MACHINE, new_shop
from jsshybrid.models.quick_bounds import load_bound, one_machine_bound, preemptive_bound

FORMAT_VERSION = 1
DEFAULT_SECONDS = 5.0

_QUICK_BOUNDS = {
    "job": lambda shop: load_bound(shop, JOB),
    "machine": lambda shop: load_bound(shop, MACHINE),
    "preemptive": preemptive_bound,
    "one-machine": one_machine_bound,
}
#: A solver's bound takes the features of its method.
_QUICK_FEATURES = PLAIN

_logger = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class Bounds:
    """Makespans that no schedule can beat, in the input's unit."""

    by_name: Mapping[str, int | float]
    interrupted: bool = False

    @property
    def best(self) -> int | float:
        return max(self.by_name.values())

    def to_dict(self) -> dict[str, Any]:
        """The stored form, as JSON types."""
        return {
            "format_version": FORMAT_VERSION,
            "lower_bound": self.best,
            "bounds": dict(self.by_name),
            "interrupted": self.interrupted,
        }


def bound(
    instance: Instance,
    *,
    time_limit: float | None = None,
    workers: int | None = None,
    mip: bool = False,
) -> Bounds:
    """The bounds `job`, `machine`, `preemptive`, `one-machine` and `cpsat`, and on request `mip`.

    The first four are always computed. Each solver raises the best of them, in an equal share of
    what is left of `time_limit` seconds (5 by default, and 0 leaves the solvers out). Ctrl-C keeps
    what they have proved.
    """
    require_instance(instance, "bound")
    require_taken(instance.features, _QUICK_FEATURES, "bound")
    budget = Budget.of(DEFAULT_SECONDS if time_limit is None else time_limit, None, workers, 0)
    clock, reduction = Search(instance, budget), Reduction(instance)
    ticks, interrupted = dict.fromkeys(_QUICK_BOUNDS, 0), False
    if (core := reduction.core) is not None:
        if mip:
            find_method("mip").require_fit(core)
        shop = new_shop(core)
        with compilation_off_the_clock(clock):
            ticks = {name: compute(shop) for name, compute in _QUICK_BOUNDS.items()}
            quick = max(reduction.floor, *ticks.values())
            solvers = {"mip": _raise_by_mip} if mip else {}
            if clock.remaining and _suits_cpsat(core):
                solvers["cpsat"] = _raise_by_cpsat
            for done, (name, raise_bound) in enumerate(solvers.items()):
                if interrupted or not clock.remaining:
                    _logger.warning("No time was left for the bound %s.", name)
                    continue
                starts = first_schedule(core, shop)
                share = clock.remaining / (len(solvers) - done)
                search = Search(core, replace(budget, seconds=share))
                search.offer(starts)
                search.raise_bound(quick)
                interrupted = supervise(search, partial(raise_bound, search))
                ticks[name] = search.lower_bound
    ticks["job"] = max(ticks["job"], reduction.floor)
    by_name = {name: instance.time_scale.to_units(value) for name, value in ticks.items()}
    return Bounds(by_name=by_name, interrupted=interrupted)


def _suits_cpsat(core: Instance) -> bool:
    from jsshybrid.models.cpsat import solver as cpsat

    objection = find_method("cpsat").objection(core)
    if not cpsat.fits(core.operation_count, core.horizon):
        objection = "cannot take times as large as these"
    if objection:
        _logger.warning("There is no bound by CP-SAT, which %s.", objection)
    return not objection


def _raise_by_mip(search: Search) -> None:
    method = find_method("mip")
    method.run(search, method.parameters())


def _raise_by_cpsat(search: Search) -> None:
    """One worker refutes short makespans. The others come from above, for the last step."""
    from jsshybrid.models.cpsat.questions import improve_or_prove, refute_from_below

    def work(worker: int) -> None:
        if worker == 0:
            refute_from_below(search, seconds=search.remaining)
        else:
            improve_or_prove(search, seconds=search.remaining, workers=search.budget.workers - 1)

    search.run_workers(work, min(search.budget.workers, 2))
