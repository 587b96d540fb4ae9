"""`solve_on_cluster`: like `solve`, with an island of the method on every worker."""

from collections.abc import Callable, Mapping
from typing import Any

from jsshybrid.cluster.connection import connect
from jsshybrid.cluster.coordinator import Coordinator
from jsshybrid.cluster.island import Assignment
from jsshybrid.engine.budget import Budget
from jsshybrid.engine.methods import DEFAULT_METHOD
from jsshybrid.engine.own_methods import MethodLike, resolve_method
from jsshybrid.engine.parameters import Parameters
from jsshybrid.engine.reduction import anonymous
from jsshybrid.engine.search import Search
from jsshybrid.engine.session import Session
from jsshybrid.engine.supervision import Caller, Progress
from jsshybrid.problem.instance import Instance, require_instance
from jsshybrid.problem.schedule import Schedule
from jsshybrid.problem.timescale import Time
from jsshybrid.result import Result


def solve_on_cluster(
    instance: Instance,
    address: str,
    *,
    method: MethodLike = DEFAULT_METHOD,
    time_limit: float | None = None,
    iterations: int | None = None,
    target: Time | None = None,
    workers: int | None = None,
    seed: int = 0,
    start: Schedule | Result | None = None,
    parameters: Mapping[str, Any] | None = None,
    on_progress: Callable[[Progress], object] | None = None,
    on_improvement: Callable[[Progress], object] | None = None,
    objective: str | None = None,
) -> Result:
    """Search on all workers of the Dask scheduler at `address`, which swap their best schedules.

    The arguments are those of `solve`. `workers` is the number of threads of each island, by
    default that of its Dask worker; the islands share `iterations`. After Ctrl-C, or the loss of
    the cluster, the best schedule so far is returned.
    """
    require_instance(instance, "solve")
    instance, entry = instance.with_objective(objective), resolve_method(method)
    entry.require_features(instance)
    budget = Budget.of(time_limit, iterations, workers, seed)
    session = Session(instance, budget, entry.name, target=target, start=start)
    settings = entry.parameters.from_mapping(parameters or {})
    session.parameters, search = vars(settings), session.search
    entry.require_fit(search.instance)
    model = Assignment(
        reduction=anonymous(session.reduction),
        method=entry,
        target=target,
        parameters=session.parameters,
    )
    with connect(address) as connection:
        caller = Caller(on_progress, on_improvement=on_improvement)
        session.run(Coordinator(connection, search, model, workers).run, caller)
    if session.has_work and not (search.best or search.conflict or session.interrupted):
        _open_here(search, settings)
    return session.finish()


def _open_here(search: Search, settings: Parameters) -> None:
    """No island has reported in time, which must not cost the first schedule."""
    from jsshybrid.kernels.runtime.first_run import compilation_off_the_clock
    from jsshybrid.search.engines import open_search

    here = Search(search.instance, search.budget)  # The other has been told to stop.
    with compilation_off_the_clock(search):
        open_search(here, settings)
    search.learn_from(here)
