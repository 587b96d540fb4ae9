"""A worker's side of a solve: one search, which the client visits to swap schedules."""

import logging
import queue
import threading
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from jsshybrid.api.solve import solve
from jsshybrid.arrays import IntArray
from jsshybrid.engine.budget import Budget
from jsshybrid.engine.supervision import Progress
from jsshybrid.instance import Instance
from jsshybrid.result import Result
from jsshybrid.schedule import Schedule
from jsshybrid.timescale import Time


@dataclass(frozen=True, kw_only=True)
class Assignment:
    """The problem, which all islands share, and what makes each island its own."""

    instance: Instance
    target: Time | None
    parameters: Mapping[str, Any]
    token: str = ""
    budget: Budget = field(default_factory=Budget)
    starts: IntArray | None = None


@dataclass(frozen=True, kw_only=True)
class Report:
    """An island's state. `starts` is there only if it is new since the last visit."""

    starts: IntArray | None = None
    lower_bound: int | float = 0
    iterations: int = 0
    compiling: bool = False


_islands: dict[str, "_Island"] = {}


def inhabit(assignment: Assignment, *, stop: threading.Event) -> Report:
    """Search until the budget is spent, or the client says so or leaves."""
    from numba.core import event

    logging.getLogger("distributed.worker").addFilter(_is_no_visit)
    budget, instance = assignment.budget, assignment.instance
    _islands[assignment.token] = island = _Island(instance, stop)
    try:
        with event.install_recorder("numba:compile") as recorder:
            island.compilations = recorder.buffer
            result = solve(
                instance,
                time_limit=budget.seconds,
                iterations=budget.iterations,
                target=assignment.target,
                workers=budget.workers,
                seed=budget.seed,
                start=None if assignment.starts is None else Schedule(instance, assignment.starts),
                parameters=assignment.parameters,
                on_progress=island.note,
                stop=stop,
                inbox=island.inbox,
            )
    finally:
        del _islands[assignment.token]
    return _report(result)


def visit(token: str, migrant: IntArray | None, stop: bool) -> Report | None:
    """Bring a schedule and take the news. None before the island begins and after it ends."""
    island = _islands.get(token)
    return None if island is None else island.receive(migrant, stop)


def _is_no_visit(record: logging.LogRecord) -> bool:
    """Dask would log every one, ten a second."""
    return record.args != (visit.__name__,)


def _report(result: Result) -> Report:
    return Report(
        starts=result.schedule.starts, lower_bound=result.lower_bound, iterations=result.iterations
    )


class _Island:
    def __init__(self, instance: Instance, stop: threading.Event) -> None:
        self.inbox: queue.Queue[Schedule] = queue.Queue()
        self.compilations: list[Any] = []
        self._instance = instance
        self._stop = stop
        self._makespan = float("inf")
        self._latest = Report()
        self._handed_over: IntArray | None = None

    def note(self, progress: Progress) -> None:
        if progress.makespan < self._makespan:
            self._makespan, self._latest = progress.makespan, _report(progress.result())
        else:
            self._latest = replace(
                self._latest, lower_bound=progress.lower_bound, iterations=progress.iterations
            )

    def receive(self, migrant: IntArray | None, stop: bool) -> Report:
        if stop:
            self._stop.set()
        if migrant is not None:
            self.inbox.put(Schedule(self._instance, migrant))
        latest, unfinished = (
            self._latest,
            sum(1 if e.is_start else -1 for _, e in self.compilations),
        )
        starts = None if latest.starts is self._handed_over else latest.starts
        self._handed_over = latest.starts
        return replace(latest, starts=starts, compiling=unfinished > 0)
