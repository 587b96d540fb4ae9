"""`solve`: from an instance to a checked result, by any method."""

import dataclasses
import queue
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from jsshybrid.engine.budget import Budget
from jsshybrid.engine.methods import DEFAULT_METHOD, find_method
from jsshybrid.engine.parameters import Parameters
from jsshybrid.engine.search import Search
from jsshybrid.engine.session import Session
from jsshybrid.engine.supervision import Progress
from jsshybrid.instance import Instance, require_instance
from jsshybrid.result import Result
from jsshybrid.schedule import Schedule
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
    objective: str | None = None,
) -> Result:
    """Search for a good schedule. The result has passed the checker.

    `objective` overrides the instance's own, which by default is the makespan. The search ends
    at `time_limit` seconds or after `iterations` of the method's own steps (30 s if neither is
    given), or as soon as the value reaches `target` or its lower bound. A plant with pins or
    unbroken work may have no schedule, which raises `NoScheduleError`.

    The result is never worse than `start`. `on_progress` is called in this thread about ten
    times a second. Other threads may put schedules in `inbox`, or set `stop`. After `stop` or
    Ctrl-C the best schedule so far is returned, with `interrupted` set.
    """
    require_instance(instance, "solve")
    instance, entry = instance.with_objective(objective), find_method(method)
    budget = Budget.of(time_limit, iterations, workers, seed)
    entry.require_features(instance)
    session = Session(instance, budget, method, target=target, start=start)
    search = session.search
    entry.require_fit(search.instance)
    settings = entry.settings(instance, parameters)
    session.parameters = dataclasses.asdict(settings)
    search.statistics |= entry.statistics

    def task() -> None:
        with suppress(AbandonedError):
            _open(search, settings)
            if not search.stopped and search.clash is None:
                entry.run(search, settings)

    from jsshybrid.kernels.runtime.first_run.waiting import (
        AbandonedError,
        compilation_off_the_clock,
    )

    with compilation_off_the_clock(search, method=method):
        session.run(task, on_progress, stop, inbox)
    return session.finish()


def _open(search: Search, settings: Parameters) -> None:
    """Give every method a schedule to beat and a bound to reach."""
    if search.instance.is_plant:
        from jsshybrid.heuristics.plant.opening import open_plant

        open_plant(search, settings.opening_source or "opening")
        return
    from jsshybrid.heuristics.dispatch import first_schedule
    from jsshybrid.kernels.shop import new_shop
    from jsshybrid.models.quick_bounds import preemptive_bound

    shop = new_shop(search.instance)
    if settings.opening_source is not None:
        search.offer(first_schedule(search.instance, shop), source=settings.opening_source)
    search.raise_bound(preemptive_bound(shop))
