"""The life of one solve, from the user's instance to a checked result.

`solve`, the cluster, the custom models and `verify`'s proof differ only in the task that they run.
"""

import math
import queue
import threading
from collections.abc import Callable, Mapping
from contextvars import ContextVar
from typing import Any

import numpy as np

from jsshybrid.engine.budget import Budget
from jsshybrid.engine.reduction import Unreduced, reduced
from jsshybrid.engine.search import Search
from jsshybrid.engine.solution import Source
from jsshybrid.engine.starts import feasible_start
from jsshybrid.engine.supervision import Progress, supervise
from jsshybrid.errors import NoScheduleError
from jsshybrid.notices import tell
from jsshybrid.problem.checker import find_violations
from jsshybrid.problem.features import MAKESPAN
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.schedule import Schedule
from jsshybrid.problem.timescale import Time
from jsshybrid.result import SOURCE_KEY, Milestone, Result, ValueMilestone

_SOURCES = {
    "opening": "the opening schedule, from one pass of dispatch",
    "inbox": "a schedule from the inbox",
    "stopgap": "only a stopgap, in which the jobs take turns",
}
#: What notices call the start. Replanning makes its own, which the user knows by another name.
START_NAME = ContextVar("start_name", default="the start schedule")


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
        goal = 0 if target is None else math.floor(instance.value_scale.to_ticks(target))
        self.search = search = Search(instance, budget, goal)
        self._reduction = Unreduced(instance, anonymous=False) if as_given else reduced(instance)
        self._is_for_makespan = instance.objective == MAKESPAN
        #: No schedule ends before this, for the sake of what the core leaves out.
        self.floor = self._reduction.floor
        search.instance = self._reduction.core or instance
        search.raise_bound(max(instance.load_bound, self.floor))
        if start is not None:
            search.has_start = True
            self._take(start, "start")

    @property
    def has_work(self) -> bool:
        """False if every duration is zero, which leaves no core."""
        return self._reduction.core is not None

    def run(
        self,
        task: Callable[[], object],
        on_progress: Callable[[Progress], object] | None = None,
        stop: threading.Event | None = None,
        inbox: "queue.Queue[Schedule] | None" = None,
        *,
        opening: Callable[[], object] | None = None,
        sequel: Search | None = None,
    ) -> None:
        """Run the task in the background, and tend to the caller's side meanwhile.

        `opening` is as in `supervise`. The task may work on a `sequel`, a further search with the
        same operations, whose schedules are then taken over.
        """
        search, running = self.search, sequel or self.search

        def take_over() -> None:
            if sequel is not None and (best := sequel.best) is not None:
                search.offer(*best.decisions)

        def tick() -> None:
            if stop is not None and stop.is_set():
                running.stop()
            take_over()
            while inbox is not None and not inbox.empty():
                self._take(inbox.get(), "inbox")
            if on_progress is not None and search.best is not None:
                on_progress(self._progress())

        if self.has_work:
            was_cut_short = supervise(running, task, tick, opening)
            self.interrupted = was_cut_short or (stop is not None and stop.is_set())
            take_over()

    def finish(self) -> Result:
        """The result, with a notice if the schedule is not the method's own."""
        search = self.search
        if search.best is None and (starts := self._reduction.stopgap()) is not None:
            search.offer(starts, source="stopgap")
        if search.best is None and self.interrupted and self.has_work:
            raise KeyboardInterrupt
        if search.best is not None and search.best.source != "method":
            if search.best.value <= search.goal:
                reason = "had nothing to improve"
            else:
                reason = "found nothing better" if search.iterations else "completed no iteration"
            made_by = {**_SOURCES, "start": START_NAME.get()}[search.best.source]
            tell(f"{self.method} {reason}: the result is {made_by}.")
        return self.result()

    def result(self) -> Result:
        """How things stand. A schedule or bound that is wrong is a bug, and never gets out."""
        search, units = self.search, self.instance.time_scale.to_units
        best, past = search.snapshot()
        if best is None and self.has_work:
            raise self._no_schedule()
        solved = (np.empty(0, np.int64),) if best is None else best.decisions
        schedule = self._reduction.expand(*solved)
        for violation in find_violations(schedule):
            raise RuntimeError(f"bug: {self.method} made an infeasible schedule ({violation})")
        makespan, bound = int(schedule.ends.max()), search.lower_bound
        value, value_bound = schedule.cost, search.value_bound
        for reached, proved in ((makespan, bound), (value, value_bound)):
            if proved > reached:
                raise RuntimeError(f"bug: {self.method} claims the bound {proved} above {reached}")
        in_terms = self.instance.value_scale.to_units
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
                for (seconds, length, proved), _ in past
            ),
            objective_bound=0 if self._is_for_makespan else in_terms(value_bound),
            objective_history=tuple(
                ValueMilestone(round(seconds, 4), in_terms(reached), in_terms(proved))
                for _, (seconds, reached, proved) in (() if self._is_for_makespan else past)
            ),
        )

    def _progress(self) -> Progress:
        search, instance = self.search, self.instance
        units, in_terms = instance.time_scale.to_units, instance.value_scale.to_units
        standing = in_terms(search.value), in_terms(search.value_bound)
        return Progress(
            search.elapsed,
            units(search.makespan),
            units(search.lower_bound),
            search.iterations,
            self.result,
            instance.objective,
            None if self._is_for_makespan else standing,
            search.best.neglect if search.best else 0,
        )

    def _no_schedule(self) -> NoScheduleError:
        if (conflict := self.search.conflict) is None:
            return NoScheduleError(
                f"no schedule was found in {self.search.elapsed:.1f} s; "
                "it is not proved that there is none"
            )
        reason = f": {conflict.in_words(self.instance)}" if conflict.reason else ""
        message = f"it is proved that there is no schedule{reason}"
        return NoScheduleError(
            message, proved=True, operations=conflict.operations, reason=conflict.reason
        )

    def _take(self, given: Schedule | Result, source: Source) -> None:
        schedule = feasible_start(given, self.instance)
        if self.has_work:
            self.search.offer(*self._reduction.restrict(schedule), source=source)
