"""`bound`: lower bounds on the makespan and on the objective, each by its name."""

import logging
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

from jsshybrid.engine.budget import Budget
from jsshybrid.engine.methods import find_method
from jsshybrid.engine.reduction import Reduction
from jsshybrid.engine.search import Search
from jsshybrid.engine.session import Session
from jsshybrid.engine.supervision import supervise
from jsshybrid.features import MAKESPAN, PLANT, require_taken
from jsshybrid.heuristics.dispatch import first_schedule
from jsshybrid.instance import Instance, require_instance
from jsshybrid.kernels.runtime.first_run.waiting import compilation_off_the_clock
from jsshybrid.kernels.shop import JOB, MACHINE, new_shop
from jsshybrid.models.quick_bounds import load_bound, one_machine_bound, preemptive_bound

FORMAT_VERSION = 1
DEFAULT_SECONDS = 5.0

# What a solver still gets once another has proved the optimum: this share, or these seconds.
_SECOND_OPINION_SHARE, _SECOND_OPINION_SECONDS = 0.1, 1.0
_RELAXATION_SHARE = 0.4

_QUICK_BOUNDS = {
    "job": lambda shop: load_bound(shop, JOB),
    "machine": lambda shop: load_bound(shop, MACHINE),
    "preemptive": preemptive_bound,
    "one-machine": one_machine_bound,
}
#: A solver's bound takes the features of its method.
_QUICK_FEATURES = PLANT

_logger = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class Bounds:
    """Makespans, and values of the objective, that no schedule can beat, in the input's unit."""

    by_name: Mapping[str, int | float]
    interrupted: bool = False
    objective: str = MAKESPAN
    #: Only for another objective than the makespan; read `value_by_name`.
    objective_by_name: Mapping[str, int | float] | None = None

    @property
    def best(self) -> int | float:
        return max(self.by_name.values())

    @property
    def value_by_name(self) -> Mapping[str, int | float]:
        return self.objective_by_name or self.by_name

    @property
    def value_bound(self) -> int | float:
        return max(self.value_by_name.values())

    def to_dict(self) -> dict[str, Any]:
        """The stored form, as JSON types."""
        return {
            "format_version": FORMAT_VERSION,
            "lower_bound": self.best,
            "bounds": dict(self.by_name),
            "interrupted": self.interrupted,
            "objective": self.objective,
            "value_bound": self.value_bound,
            "value_bounds": dict(self.value_by_name),
        }


def bound(
    instance: Instance,
    *,
    time_limit: float | None = None,
    workers: int | None = None,
    mip: bool = False,
    objective: str | None = None,
) -> Bounds:
    """The bounds `job`, `machine`, `preemptive`, `one-machine`, `exact` and `cpsat`.

    The first four are always computed. Each solver then raises the best of those, in its share of
    `time_limit` seconds (5 by default, and 0 leaves the solvers out). `mip` adds the MIP to them.
    Ctrl-C keeps what they have proved.

    A plant has `job`, `machine`, `preemptive`, `assignment` or `prices`, and `cpsat`. `objective`
    overrides the instance's. `NoScheduleError` is raised if there turns out to be no schedule.
    """
    require_instance(instance, "bound")
    require_taken(instance.features, _QUICK_FEATURES, "bound")
    budget = Budget.of(DEFAULT_SECONDS if time_limit is None else time_limit, None, workers, 0)
    instance = instance.with_objective(objective)
    return (_bound_plant if instance.is_plant else _bound_plain_shop)(instance, budget, mip)


def _bound_plain_shop(instance: Instance, budget: Budget, mip: bool) -> Bounds:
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
                clock.raise_bound(quick)
                interrupted = _raise_by_solvers(clock, _SOLVERS, mip, ticks)
    ticks["job"] = max(ticks["job"], reduction.floor)
    by_name = {name: instance.time_scale.to_units(value) for name, value in ticks.items()}
    return Bounds(by_name=by_name, interrupted=interrupted)


def _bound_plant(plant: Instance, budget: Budget, mip: bool) -> Bounds:
    from jsshybrid.heuristics.plant.opening import open_plant
    from jsshybrid.models.plant.bounds import named_bounds
    from jsshybrid.models.plant.clashes import evident_clash

    if mip:
        find_method("mip").require_fit(plant)
    session = Session(plant, budget, "bound")
    whole, interrupted = session.search, False
    with compilation_off_the_clock(whole):
        whole.clash = evident_clash(plant)
        makespans, values = named_bounds(plant)
        if plant.objective == MAKESPAN:
            values = makespans
        if whole.remaining and whole.clash is None:
            open_plant(whole, "opening")
            interrupted = _raise_by_relaxation(whole, values) or _raise_by_solvers(
                whole, _PLANT_SOLVERS, mip, values
            )
    if whole.clash is not None:
        session.result()  # Raises the error that names the clash.
    in_terms = {name: plant.value_scale.to_units(value) for name, value in values.items()}
    return Bounds(
        by_name={name: plant.time_scale.to_units(ticks) for name, ticks in makespans.items()},
        interrupted=interrupted,
        objective=plant.objective,
        objective_by_name=None if plant.objective == MAKESPAN else in_terms,
    )


def _raise_by_relaxation(whole: Search, ticks: dict[str, int]) -> bool:
    """Like `_raise_by_solvers`, by `assignment` for a makespan, or by `prices` for a sum."""
    from jsshybrid.models.plant.bounds import assignment_bound
    from jsshybrid.models.plant.bounds.prices import Prices

    plant, seconds = whole.instance, _RELAXATION_SHARE * whole.remaining
    search = Search(plant, whole.budget)
    if plant.has_alternatives and plant.objective == MAKESPAN:
        name, find = "assignment", partial(assignment_bound, plant, seconds, lambda: search.stopped)
    elif whole.best and not whole.is_settled and (prices := Prices(plant, whole.makespan)).apply:
        name, find = "prices", partial(prices.find, prices.rounds_in(seconds), search.stop_flag)
    else:
        return False
    interrupted = supervise(search, lambda: search.raise_value_bound(find()))
    whole.raise_value_bound(search.value_bound)
    ticks[name] = search.value_bound
    return interrupted


def _raise_by_solvers(
    whole: Search, solvers: Mapping[str, "_Solver"], mip: bool, ticks: dict[str, int]
) -> bool:
    """Enter each solver's own bound on the value in `ticks`. Returns whether Ctrl-C was pressed."""
    core, seconds, quick = whole.instance, whole.remaining, whole.value_bound
    is_wanted = {
        "mip": mip,
        "exact": not find_method("exact").objection(core),
        "cpsat": _suits_cpsat(core),
    }
    waiting = [name for name in solvers if is_wanted[name]]
    while waiting and whole.clash is None:
        weights = sum(solvers[name].weight for name in waiting)
        name = waiting.pop(0)
        share = whole.remaining * solvers[name].weight / weights
        if whole.is_settled:
            share = min(share, max(_SECOND_OPINION_SHARE * seconds, _SECOND_OPINION_SECONDS))
        search = Search(core, replace(whole.budget, seconds=share))
        _pass_on(whole, search, quick)
        with compilation_off_the_clock(search, announce=False):
            interrupted = not search.is_settled and supervise(
                search, partial(solvers[name].run, search)
            )
        ticks[name] = search.value_bound
        _pass_on(search, whole, search.value_bound)
        if interrupted:
            return True
    return False


def _pass_on(source: Search, target: Search, value_bound: int) -> None:
    if (best := source.best) is not None:
        target.offer(best.starts, best.machines)
    target.raise_value_bound(value_bound)
    target.clash = source.clash


def _suits_cpsat(core: Instance) -> bool:
    from jsshybrid.models.cpsat import solver as cpsat
    from jsshybrid.models.plant.cpsat import fits_whole

    objection = find_method("cpsat").objection(core)
    if core.is_plant and not fits_whole(core):
        objection = "cannot hold this plant in one model"
    elif not core.is_plant and not cpsat.fits(core.operation_count, core.horizon):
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


def _raise_plant_by_cpsat(search: Search) -> None:
    from jsshybrid.models.plant.cpsat import improve_or_prove

    improve_or_prove(search, seconds=search.remaining, workers=search.budget.workers)


class _Solver(NamedTuple):
    run: Callable[[Search], None]
    #: Its part of the time.
    weight: int


_SOLVERS = {
    "mip": _Solver(partial(_raise_by_method, "mip"), 5),
    "exact": _Solver(partial(_raise_by_method, "exact", descent=0.05), 9),
    "cpsat": _Solver(_raise_by_cpsat, 1),
}
_PLANT_SOLVERS = {"mip": _SOLVERS["mip"], "cpsat": _Solver(_raise_plant_by_cpsat, 5)}
