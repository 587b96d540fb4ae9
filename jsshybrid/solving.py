"""`solve`: from an instance to a checked result, by any method."""

import dataclasses
import math
import queue
import threading
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from jsshybrid.arrays import IntArray
from jsshybrid.checker import find_violations
from jsshybrid.errors import InputError
from jsshybrid.instance import Instance
from jsshybrid.methods import DEFAULT_METHOD, find_method
from jsshybrid.reduction import Reduction
from jsshybrid.result import Result
from jsshybrid.schedule import Schedule
from jsshybrid.search import Budget, Search
from jsshybrid.supervisor import Progress, checked_result, supervise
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
    if not isinstance(instance, Instance):
        raise InputError(f"solve needs an Instance, as jsshybrid.read returns; got {instance!r}")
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
            search.offer(reduction.restrict(_feasible(inbox.get(), instance)))
        if on_progress is not None and search.starts is not None:
            units = instance.time_scale.to_units
            best, bound = units(search.makespan), units(search.lower_bound)
            on_progress(Progress(search.elapsed, best, bound, search.iterations, snapshot))

    def task() -> None:
        _open(search)
        if not search.stopped:
            entry.run(search, settings)

    search.raise_bound(max(reduction.floor, core.machine_loads.max(), core.job_loads.max()))
    start = None if start is None else _feasible(start, instance)
    if reduction.core is None:
        return snapshot()
    if start is not None:
        search.has_start = True
        search.offer(reduction.restrict(start))

    from jsshybrid.kernels.jit import compilation_off_the_clock

    with compilation_off_the_clock(search):
        interrupted = supervise(search, task, tick)
    if search.starts is None:
        search.offer(_stopgap_schedule(core))
    return snapshot(interrupted or (stop is not None and stop.is_set()))


def _open(search: Search) -> None:
    """Give every method a schedule to beat and a bound to reach."""
    from jsshybrid.heuristics.dispatch import first_schedule
    from jsshybrid.kernels.shop import new_shop
    from jsshybrid.models.bounds import preemptive_bound

    shop = new_shop(search.instance)
    search.offer(first_schedule(search.instance, shop))
    search.raise_bound(preemptive_bound(shop))


def _feasible(given: Schedule | Result, instance: Instance) -> Schedule:
    if not isinstance(given, Schedule | Result):
        raise InputError(f"a start must be a Schedule or a Result, not {given!r}")
    schedule = Schedule(instance, (given.schedule if isinstance(given, Result) else given).starts)
    for violation in find_violations(schedule):
        raise InputError(f"the start schedule is not feasible ({violation})")
    return schedule


def _stopgap_schedule(core: Instance) -> IntArray:
    """The jobs advance in turns. In plain Python, for a stop before any kernel has run."""
    positions = np.arange(core.operation_count) - core.job_offsets[core.jobs]
    turns = np.argsort(positions, kind="stable")
    job_free, machine_free = [0] * core.job_count, [0] * core.machine_count
    columns = (core.jobs, core.machines, core.releases, core.durations)
    begun = []
    for job, machine, release, duration in zip(*(c[turns].tolist() for c in columns), strict=True):
        begun.append(max(release, job_free[job], machine_free[machine]))
        job_free[job] = machine_free[machine] = begun[-1] + duration
    starts = np.empty(core.operation_count, np.int64)
    starts[turns] = begun
    return starts
