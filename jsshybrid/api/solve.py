"""`solve`: from an instance to a checked result, by any method."""

import dataclasses
import queue
import threading
from collections.abc import Callable, Mapping
from contextlib import nullcontext, suppress
from functools import partial
from typing import Any

from jsshybrid.engine.budget import Budget
from jsshybrid.engine.methods import DEFAULT_METHOD
from jsshybrid.engine.own_methods import MethodLike, resolve_method
from jsshybrid.engine.search import Search
from jsshybrid.engine.session import Session
from jsshybrid.engine.solution import weightless_jobs
from jsshybrid.engine.supervision import Caller, Progress
from jsshybrid.errors import InputError
from jsshybrid.io.files import StrPath
from jsshybrid.kernels.runtime.first_run import AbandonedError, compilation_off_the_clock
from jsshybrid.problem.facts import record_of
from jsshybrid.problem.instance import Instance, require_instance
from jsshybrid.problem.schedule import Schedule
from jsshybrid.problem.timescale import Time
from jsshybrid.result import Result
from jsshybrid.search.cpsat_first import try_cpsat_first
from jsshybrid.search.engines import open_search


def solve(
    instance: Instance,
    method: MethodLike = DEFAULT_METHOD,
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    target: Time | None = None,
    workers: int | None = None,
    seed: int = 0,
    start: Schedule | Result | None = None,
    parameters: Mapping[str, Any] | None = None,
    on_progress: Callable[[Progress], object] | None = None,
    on_improvement: Callable[[Progress], object] | None = None,
    stop: threading.Event | None = None,
    inbox: "queue.Queue[Schedule] | None" = None,
    objective: str | None = None,
    certificate: StrPath | None = None,
) -> Result:
    """Search for a good schedule. The result has passed the checker.

    `method` is a name, a function that takes a `Search`, or the place of one as "FILE.py:FUNCTION"
    or "MODULE:FUNCTION".

    `objective` overrides the instance's own, which by default is the makespan. The search ends
    at `time_limit` seconds or after `iterations` of the method's own steps (30 s if neither is
    given), or as soon as the value reaches `target` or its lower bound. A plant with pins or
    unbroken work may have no schedule, which raises `NoScheduleError`. But no limit is too short
    for a first schedule that dispatch can give.

    A plant with `progress` is planned from time 0 on, as `replan` does without an old plan.

    The result is never worse than `start`. `on_progress` is called in this thread about ten
    times a second, and `on_improvement` once for each better schedule. Other threads may put
    schedules in `inbox`, or set `stop`. After `stop` or Ctrl-C the best schedule so far is
    returned, with `interrupted` set.

    A `certificate` is a file to write, with a proof of the lower bound that anyone can check.
    """
    require_instance(instance, "solve")
    instance, entry = instance.with_objective(objective), resolve_method(method)
    budget = Budget.of(time_limit, iterations, workers, seed)
    if instance.progress or record_of(getattr(start, "schedule", start)).binds:
        if any(own is not None for own in (start, inbox, on_improvement, certificate)):
            cause = "progress and locks go with no start, inbox, on_improvement or certificate"
            raise InputError(f"{cause}; give replan the plan and now")
        from jsshybrid.replanning.driver import Replanning
        from jsshybrid.replanning.reading import read_old_plan

        solver = partial(solve, method=entry, parameters=parameters, stop=stop)
        solver = partial(solver, iterations=iterations, workers=workers, seed=seed)
        old = read_old_plan(None, instance, 0, None, None)
        return Replanning(old, entry, budget, on_progress, stop).run(solver, target)
    entry.require_features(instance)
    if certificate is not None:
        from jsshybrid.certificates.writing import certifying, require_ready

        require_ready(instance, certificate)
    settings = entry.parameters.from_mapping(parameters or {})
    session = Session(instance, budget, entry.name, target=target, start=start)
    search = session.search
    entry.require_fit(search.instance)
    session.parameters = vars(settings)
    search.statistics |= entry.statistics
    caller = Caller(on_progress, stop, inbox, on_improvement)

    def run(own: Search, opening: Callable[[], object]) -> None:
        def begin() -> None:
            with suppress(AbandonedError):
                opening()

        def task() -> None:
            with suppress(AbandonedError):
                if own.remaining and not own.stopped and own.conflict is None:
                    entry.run(own, settings)

        instead = partial(try_cpsat_first, own) if settings.allows_cpsat_first else lambda: None
        with compilation_off_the_clock(own, instead=instead):
            session.run(task, caller, opening=begin, aside=own)

    if not weightless_jobs(instance).any() or settings.baseline_rule is not None:
        with nullcontext() if certificate is None else certifying(session, certificate, stop):
            run(search, lambda: open_search(search, settings))
        return session.finish()

    from jsshybrid.search import weightless

    search.budget = dataclasses.replace(budget, seconds=(1 - weightless.SHARE) * budget.seconds)
    run(search, lambda: open_search(search, settings))
    if search.best and not session.interrupted and (search.best.neglect or not search.is_done):
        second = weightless.second_search(search, budget)
        with compilation_off_the_clock(search, announce=False):
            run(second, lambda: weightless.open_second(search, second))
    return session.finish()
