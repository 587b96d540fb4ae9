"""`solve`: from an instance to a checked result, by any method."""

import dataclasses
import math
import queue
import threading
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from jsshybrid.instance import Instance, require_instance
from jsshybrid.methods import DEFAULT_METHOD, find_method
from jsshybrid.parameters import Parameters
from jsshybrid.reduction import Reduction
from jsshybrid.result import Result
from jsshybrid.schedule import Schedule
from jsshybrid.search import Budget, Search
from jsshybrid.starting import feasible_start, stopgap_starts, tell_source
from jsshybrid.supervisor import Progress, checked_result, report_progress, supervise
from jsshybrid.timescale import Time


def solve(
    instance: Instance,
    method: str = DEFAULT_METHOD,
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    target: Time | None = None,
    workers: int | None = None,
    seed: int = 0,
    start: Schedule | Result | None = None,
    parameters: Mapping[str, Any] | None = None,
    on_progress: Callable[[Progress], object] | None = None,
    stop: threading.Event | None = None,
    inbox: "queue.Queue[Schedule] | None" = None,
) -> Result:
    """Search for a short schedule. The result has passed the checker.

    The search ends at `time_limit` seconds or after `iterations` of the method's own steps
    (30 s if neither is given), or as soon as the makespan reaches `target` or the lower bound.
    The result is never worse than `start`. `on_progress` is called in this thread about ten
    times a second. Other threads may put schedules in `inbox`, or set `stop`. After `stop` or
    Ctrl-C the best schedule so far is returned, with `interrupted` set.
    """
    require_instance(instance, "solve")
    entry = find_method(method)
    budget = Budget.of(time_limit, iterations, workers, seed)
    goal = 0 if target is None else math.floor(instance.time_scale.to_ticks(target))
    search = Search(instance, budget, goal)
    reduction = Reduction(instance)
    search.instance = core = reduction.core or instance
    entry.require_fit(core)
    settings = entry.parameters.from_mapping(parameters or {})

    def snapshot(interrupted: bool = False) -> Result:
        starts = np.empty(0, np.int64) if reduction.core is None else search.incumbent
        return checked_result(
            search,
            reduction.expand(starts),
            method=method,
            parameters=dataclasses.asdict(settings),
            interrupted=interrupted,
        )

    def tick() -> None:
        if stop is not None and stop.is_set():
            search.stop()
        while inbox is not None and not inbox.empty():
            search.offer(reduction.restrict(feasible_start(inbox.get(), instance)), source="inbox")
        report_progress(search, on_progress, snapshot)

    def task() -> None:
        _open(search, settings)
        if not search.stopped:
            entry.run(search, settings)

    search.statistics |= entry.statistics
    search.raise_bound(max(reduction.floor, core.machine_loads.max(), core.job_loads.max()))
    start = None if start is None else feasible_start(start, instance)
    if reduction.core is None:
        return snapshot()
    if start is not None:
        search.has_start = True
        search.offer(reduction.restrict(start), source="start")

    from jsshybrid.kernels.jit import compilation_off_the_clock

    with compilation_off_the_clock(search):
        interrupted = supervise(search, task, tick)
    if search.starts is None:
        search.offer(stopgap_starts(core), source="stopgap")
    tell_source(search, method)
    return snapshot(interrupted or (stop is not None and stop.is_set()))


def _open(search: Search, settings: Parameters) -> None:
    """Give every method a schedule to beat and a bound to reach."""
    from jsshybrid.heuristics.dispatch import first_schedule
    from jsshybrid.kernels.shop import new_shop
    from jsshybrid.models.bounds import preemptive_bound

    shop = new_shop(search.instance)
    if settings.opening_source is not None:
        search.offer(first_schedule(search.instance, shop), source=settings.opening_source)
    search.raise_bound(preemptive_bound(shop))
