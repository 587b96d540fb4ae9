"""`bound`: lower bounds on the makespan, each by its name."""

import logging
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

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

# What a solver still gets once another has proved the optimum: this share, or these seconds.
_SECOND_OPINION_SHARE, _SECOND_OPINION_SECONDS = 0.1, 1.0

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
    """The bounds `job`, `machine`, `preemptive`, `one-machine`, `exact` and `cpsat`.

    The first four are always computed. Each solver then raises the best of those, in its share of
    `time_limit` seconds (5 by default, and 0 leaves the solvers out). `mip` adds the MIP to them.
    Ctrl-C keeps what they have proved.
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
            if clock.remaining:
                clock.instance = core
                clock.offer(first_schedule(core, shop))
                interrupted = _raise_by_solvers(clock, quick, mip, ticks)
    ticks["job"] = max(ticks["job"], reduction.floor)
    by_name = {name: instance.time_scale.to_units(value) for name, value in ticks.items()}
    return Bounds(by_name=by_name, interrupted=interrupted)


def _raise_by_solvers(whole: Search, quick: int, mip: bool, ticks: dict[str, int]) -> bool:
    """Enter each solver's own bound in `ticks`. Returns whether Ctrl-C cut that short."""
    core, seconds = whole.instance, whole.remaining
    is_wanted = {
        "mip": mip,
        "exact": not find_method("exact").objection(core),
        "cpsat": _suits_cpsat(core),
    }
    waiting = [name for name in _SOLVERS if is_wanted[name]]
    while waiting:
        weights = sum(_SOLVERS[name].weight for name in waiting)
        name = waiting.pop(0)
        share = whole.remaining * _SOLVERS[name].weight / weights
        if whole.lower_bound == whole.makespan:
            share = min(share, max(_SECOND_OPINION_SHARE * seconds, _SECOND_OPINION_SECONDS))
        search = Search(core, replace(whole.budget, seconds=share))
        search.offer(whole.incumbent)
        search.raise_bound(quick)
        with compilation_off_the_clock(search, announce=False):
            interrupted = not search.stopped and supervise(
                search, partial(_SOLVERS[name].run, search)
            )
        ticks[name] = search.lower_bound
        whole.offer(search.incumbent)
        whole.raise_bound(search.lower_bound)
        if interrupted:
            return True
    return False


def _suits_cpsat(core: Instance) -> bool:
    from jsshybrid.models.cpsat import solver as cpsat

    objection = find_method("cpsat").objection(core)
    if not cpsat.fits(core.operation_count, core.horizon):
        objection = "cannot take times as large as these"
    if objection:
        _logger.warning("There is no bound by CP-SAT, which %s.", objection)
    return not objection


def _raise_by_method(name: str, search: Search, **parameters: object) -> None:
    method = find_method(name)
    method.run(search, method.parameters.from_mapping(parameters))


def _raise_by_cpsat(search: Search) -> None:
    """One worker refutes short makespans. The others come from above, for the last step."""
    from jsshybrid.models.cpsat.questions import improve_or_prove, refute_from_below

    def work(worker: int) -> None:
        if worker == 0:
            refute_from_below(search, seconds=search.remaining)
        else:
            improve_or_prove(search, seconds=search.remaining, workers=search.budget.workers - 1)

    search.run_workers(work, min(search.budget.workers, 2))


class _Solver(NamedTuple):
    run: Callable[[Search], None]
    #: Its part of the time.
    weight: int


_SOLVERS = {
    "mip": _Solver(partial(_raise_by_method, "mip"), 5),
    "exact": _Solver(partial(_raise_by_method, "exact", descent=0.05), 9),
    "cpsat": _Solver(_raise_by_cpsat, 1),
}
