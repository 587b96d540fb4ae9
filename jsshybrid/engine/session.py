"""The life of one solve, from the user's instance to a checked result.

`solve`, the cluster, the custom models and `verify`'s proof differ only in the task that they run.
"""

import logging
import math
import queue
import threading
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from jsshybrid.checker import find_violations
from jsshybrid.engine.budget import Budget
from jsshybrid.engine.reduction import Reduction
from jsshybrid.engine.search import Search
from jsshybrid.engine.solution import Source
from jsshybrid.engine.starts import feasible_start, stopgap_starts
from jsshybrid.engine.supervision import Progress, supervise
from jsshybrid.errors import NoScheduleError
from jsshybrid.instance import Instance
from jsshybrid.result import SOURCE_KEY, Milestone, Result
from jsshybrid.schedule import Schedule
from jsshybrid.timescale import Time

_SOURCES = {
    "opening": "the opening schedule, from one pass of dispatch",
    "start": "the start schedule",
    "inbox": "a schedule from the inbox",
    "stopgap": "only a stopgap, in which the jobs take turns",
}

_logger = logging.getLogger(__name__)


class Session:
    """Make one, `run` a task on its `search`, and `finish`. The clock starts when it is made.

    The search works on the instance's core. `as_given` keeps it from that, and from a stopgap
    schedule: for a model with constraints that only the model knows.
    """

    def __init__(
        self,
        instance: Instance,
        budget: Budget,
        method: str,
        *,
        target: Time | None = None,
        start: Schedule | Result | None = None,
        as_given: bool = False,
    ) -> None:
        self.instance, self.method = instance, method
        self.parameters: Mapping[str, Any] = {}
        self.interrupted = False
        goal = 0 if target is None else math.floor(instance.time_scale.to_ticks(target))
        self.search = search = Search(instance, budget, goal)
        self._reduction = None if as_given else Reduction(instance)
        search.raise_bound(max(instance.machine_loads.max(), instance.job_loads.max()))
        if self._reduction is not None:
            search.instance = self._reduction.core or instance
            search.raise_bound(self._reduction.floor)
        if start is not None:
            search.has_start = True
            self._take(start, "start")

    @property
    def has_work(self) -> bool:
        """False if every duration is zero, which leaves no core."""
        return self._reduction is None or self._reduction.core is not None

    def run(
        self,
        task: Callable[[], object],
        on_progress: Callable[[Progress], object] | None = None,
        stop: threading.Event | None = None,
        inbox: "queue.Queue[Schedule] | None" = None,
    ) -> None:
        """Run the task in the background, and tend to the caller's side meanwhile."""
        search, units = self.search, self.instance.time_scale.to_units

        def tick() -> None:
            if stop is not None and stop.is_set():
                search.stop()
            while inbox is not None and not inbox.empty():
                self._take(inbox.get(), "inbox")
            if on_progress is not None and search.best is not None:
                best, bound = units(search.makespan), units(search.lower_bound)
                on_progress(Progress(search.elapsed, best, bound, search.iterations, self.result))

        if self.has_work:
            self.interrupted = supervise(search, task, tick) or (stop is not None and stop.is_set())

    def finish(self) -> Result:
        """The result, with a notice if the schedule is not the method's own."""
        search = self.search
        if search.best is None and self._reduction is not None and self.has_work:
            search.offer(stopgap_starts(search.instance), source="stopgap")
        if search.best is not None and search.best.source != "method":
            if search.best.value <= search.goal:
                reason = "had nothing to improve"
            else:
                reason = "found nothing better" if search.iterations else "completed no iteration"
            made_by = _SOURCES[search.best.source]
            _logger.warning("%s %s: the result is %s.", self.method, reason, made_by)
        return self.result()

    def result(self) -> Result:
        """How things stand. A schedule or bound that is wrong is a bug, and never gets out."""
        search, best, units = self.search, self.search.best, self.instance.time_scale.to_units
        if best is None and self.has_work:
            raise NoScheduleError(
                "there is no schedule"
                if search.is_infeasible
                else f"no schedule was found in {search.elapsed:.1f} s, though there may be one"
            )
        starts = np.empty(0, np.int64) if best is None else best.starts
        reduction = self._reduction
        schedule = reduction.expand(starts) if reduction else Schedule(self.instance, starts)
        for violation in find_violations(schedule):
            raise RuntimeError(f"bug: {self.method} made an infeasible schedule ({violation})")
        makespan, bound = int(schedule.ends.max()), search.lower_bound
        if bound > makespan:
            raise RuntimeError(f"bug: {self.method} claims the bound {bound} above {makespan}")
        source = {} if best is None or best.source == "method" else {SOURCE_KEY: best.source}
        return Result(
            schedule=schedule,
            lower_bound=units(bound),
            method=self.method,
            seconds=round(search.elapsed, 4),
            iterations=search.iterations,
            seed=search.budget.seed,
            workers=search.workers_used,
            interrupted=self.interrupted,
            parameters=self.parameters,
            statistics=search.statistics | source,
            history=tuple(
                Milestone(round(seconds, 4), units(length), units(proved))
                for seconds, length, proved in list(search.history)
                if length >= makespan
            ),
        )

    def _take(self, given: Schedule | Result, source: Source) -> None:
        schedule = feasible_start(given, self.instance)
        if self.has_work:
            starts = self._reduction.restrict(schedule) if self._reduction else schedule.starts
            self.search.offer(starts, source=source)
