"""A worker's side of a solve: one search, which the client visits to swap schedules."""

import logging
import math
import queue
import threading
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from jsshybrid.api.solve import solve
from jsshybrid.engine.budget import Budget
from jsshybrid.engine.methods import Method
from jsshybrid.engine.reduction import Reduction, Unreduced
from jsshybrid.engine.solution import Conflict, Solution, measure
from jsshybrid.engine.supervision import Progress
from jsshybrid.errors import NoScheduleError
from jsshybrid.problem.schedule import Schedule
from jsshybrid.problem.timescale import Time
from jsshybrid.result import Result


@dataclass(frozen=True, kw_only=True)
class Assignment:
    """The problem, which all islands share, and what makes each island its own."""

    #: Schedules travel as its core has them.
    reduction: Reduction | Unreduced
    method: Method
    target: Time | None
    parameters: Mapping[str, Any]
    token: str = ""
    budget: Budget = field(default_factory=Budget)
    start: Solution | None = None


@dataclass(frozen=True, kw_only=True)
class Report:
    """An island's state. `best` is there only if it is new since the last visit."""

    best: Solution | None = None
    lower_bound: int | float = 0
    value_bound: int | float = 0
    #: The island's proof that there is no schedule.
    conflict: Conflict | None = None
    iterations: int = 0
    compiling: bool = False


_islands: dict[str, "_Island"] = {}


def inhabit(assignment: Assignment, *, stop: threading.Event) -> Report:
    """Search until the budget is spent, or the client says so or leaves."""
    from numba.core import event

    logging.getLogger("distributed.worker").addFilter(_is_no_visit)
    budget, reduction = assignment.budget, assignment.reduction
    _islands[assignment.token] = island = _Island(reduction, stop)
    try:
        with event.install_recorder("numba:compile") as recorder:
            island.compilations = recorder.buffer
            result = solve(
                reduction.instance,
                assignment.method,
                time_limit=budget.seconds,
                iterations=budget.iterations,
                target=assignment.target,
                workers=budget.workers,
                seed=budget.seed,
                start=assignment.start and reduction.expand(*assignment.start.decisions),
                parameters=assignment.parameters,
                on_progress=island.note,
                stop=stop,
                inbox=island.inbox,
            )
    except NoScheduleError as error:
        # Where one island found none, another still may.
        return Report(conflict=Conflict(error.reason, error.operations) if error.proved else None)
    except KeyboardInterrupt:
        return Report()  # Told to stop before it had a schedule.
    finally:
        del _islands[assignment.token]
    return _report(reduction, result)


def visit(token: str, migrant: Solution | None, stop: bool) -> Report | None:
    """Bring a schedule and take the news. None before the island begins and after it ends."""
    island = _islands.get(token)
    return None if island is None else island.receive(migrant, stop)


def _is_no_visit(record: logging.LogRecord) -> bool:
    """Dask would log every one, ten a second."""
    return record.args != (visit.__name__,)


def _report(reduction: Reduction | Unreduced, result: Result) -> Report:
    assert reduction.core is not None, "a shop without work has no islands"
    return Report(
        best=measure(Schedule(reduction.core, *reduction.restrict(result.schedule))),
        lower_bound=result.lower_bound,
        value_bound=result.value_bound,
        iterations=result.iterations,
    )


class _Island:
    def __init__(self, reduction: Reduction | Unreduced, stop: threading.Event) -> None:
        self.inbox: queue.Queue[Schedule] = queue.Queue()
        self.compilations: list[Any] = []
        self._reduction = reduction
        self._stop = stop
        self._rank = (math.inf, math.inf, math.inf)
        self._latest = Report()
        self._handed_over: Solution | None = None

    def note(self, progress: Progress) -> None:
        if (rank := (progress.value, progress.neglect, progress.makespan)) < self._rank:
            self._rank, self._latest = rank, _report(self._reduction, progress.result())
        else:
            self._latest = replace(
                self._latest,
                lower_bound=progress.lower_bound,
                value_bound=progress.value_bound,
                iterations=progress.iterations,
            )

    def receive(self, migrant: Solution | None, stop: bool) -> Report:
        if stop:
            self._stop.set()
        if migrant is not None:
            self.inbox.put(self._reduction.expand(*migrant.decisions))
        latest, unfinished = (
            self._latest,
            sum(1 if e.is_start else -1 for _, e in self.compilations),
        )
        best = None if latest.best is self._handed_over else latest.best
        self._handed_over = latest.best
        return replace(latest, best=best, compiling=unfinished > 0)
