"""`solve_on_cluster`: like `solve`, with an island of the default method on every worker."""

import dataclasses
import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from jsshybrid.cluster.archipelago import Archipelago
from jsshybrid.cluster.connection import connect
from jsshybrid.cluster.island import Assignment
from jsshybrid.instance import Instance, require_instance
from jsshybrid.methods import DEFAULT_METHOD, find_method
from jsshybrid.reduction import Reduction
from jsshybrid.result import Result
from jsshybrid.schedule import Schedule
from jsshybrid.search import Budget, Search
from jsshybrid.starting import feasible_start, stopgap_starts, tell_source
from jsshybrid.supervisor import Progress, checked_result, report_progress, supervise
from jsshybrid.timescale import Time


def solve_on_cluster(
    instance: Instance,
    address: str,
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    target: Time | None = None,
    workers: int | None = None,
    seed: int = 0,
    start: Schedule | Result | None = None,
    parameters: Mapping[str, Any] | None = None,
    on_progress: Callable[[Progress], object] | None = None,
) -> Result:
    """Search on all workers of the Dask scheduler at `address`, which swap their best schedules.

    The arguments are those of `solve`. `workers` is the number of threads of each island, by
    default that of its Dask worker; the islands share `iterations`. After Ctrl-C, or the loss of
    the cluster, the best schedule so far is returned.
    """
    require_instance(instance, "solve")
    goal = 0 if target is None else math.floor(instance.time_scale.to_ticks(target))
    search = Search(instance, Budget.of(time_limit, iterations, workers, seed), goal)
    settings = find_method(DEFAULT_METHOD).parameters.from_mapping(parameters or {})
    search.raise_bound(max(instance.machine_loads.max(), instance.job_loads.max()))
    if start is not None:
        search.offer(feasible_start(start, instance).starts, source="start")
    model = Assignment(instance=instance, target=target, parameters=dataclasses.asdict(settings))

    def snapshot(interrupted: bool = False) -> Result:
        result = checked_result(
            search,
            Schedule(instance, search.incumbent),
            method=DEFAULT_METHOD,
            parameters=model.parameters,
            interrupted=interrupted,
        )
        statistics = {**result.statistics, **islands.statistics()}
        return dataclasses.replace(result, workers=islands.threads, statistics=statistics)

    def tick() -> None:
        report_progress(search, on_progress, snapshot)

    with connect(address) as connection:
        islands = Archipelago(connection, search, model, workers)
        interrupted = supervise(search, islands.run, tick)
    if search.starts is None:
        search.offer(_stopgap(instance).starts, source="stopgap")
    tell_source(search, "The cluster")
    return snapshot(interrupted)


def _stopgap(instance: Instance) -> Schedule:
    reduction = Reduction(instance)
    core = reduction.core
    return reduction.expand(np.empty(0, np.int64) if core is None else stopgap_starts(core))
