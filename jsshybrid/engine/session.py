"""The life of one solve, from the user's instance to a checked result.

`solve`, the cluster, the custom models and `verify`'s proof differ only in the task that they run.
"""

import logging
import math
from collections import deque
from collections.abc import Callable, Mapping
from contextvars import ContextVar
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from jsshybrid.engine.budget import Budget
from jsshybrid.engine.parameters import as_json
from jsshybrid.engine.reduction import Unreduced, reduced
from jsshybrid.engine.search import Search
from jsshybrid.engine.solution import Solution, Source
from jsshybrid.engine.starts import feasible_start
from jsshybrid.engine.supervision import Caller, Progress, supervise
from jsshybrid.errors import PROVED_INFEASIBLE, InputError, NoScheduleError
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

_NOBODY = Caller()

_logger = logging.getLogger(__name__)


class _Moment(NamedTuple):
    """How a search stood, with the length of its history."""

    best: Solution | None
    steps: int
    lower_bound: int
    value_bound: int
    seconds: float
    iterations: int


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
        self.reduction = Unreduced(instance, anonymous=False) if as_given else reduced(instance)
        self._is_for_makespan = instance.objective == MAKESPAN
        #: No schedule ends before this, for the sake of what the core leaves out.
        self.floor = self.reduction.floor
        search.instance, search.reduction = self.reduction.core or instance, self.reduction
        self._logged: tuple[int, int] | None = None
        _logger.info("%s begins on %r, with %s.", method, instance, budget)
        search.raise_bound(max(instance.load_bound, self.floor))
        if start is not None:
            search.has_start = True
            self._take(start, "start")

    @property
    def has_work(self) -> bool:
        """False if every duration is zero, which leaves no core."""
        return self.reduction.core is not None

    def run(
        self,
        task: Callable[[], object],
        caller: Caller = _NOBODY,
        *,
        opening: Callable[[], object] | None = None,
        aside: Search | None = None,
    ) -> None:
        """Run the task in the background, and tend to the caller's side meanwhile.

        `opening` is as in `supervise`. The task may work on a further search `aside`, with the same
        operations. Its schedules are then taken over, and unless it is a sequel, its bounds too.
        """
        search, running, news = self.search, aside or self.search, deque[Progress]()

        def catch_up() -> None:
            if running is not search and not running.is_sequel:
                search.learn_from(running)
            elif running is not search and (best := running.best) is not None:
                search.offer(*best.decisions)
            self._log_standing()
            while news and caller.on_improvement is not None:
                caller.on_improvement(news.popleft())
                if not running.remaining:  # The deadline does not wait for a slow callback.
                    running.stop()

        def tick() -> None:
            while caller.inbox is not None and not caller.inbox.empty():
                try:
                    self._take(caller.inbox.get(), "inbox")
                except InputError as error:
                    _logger.warning("Something in the inbox is left out: %s.", error)
            catch_up()
            if caller.on_progress is not None and search.best is not None:
                caller.on_progress(self._progress(self.result))

        def note_best() -> None:
            news.append(self._progress(cache(partial(self.result, self._moment()))))

        if caller.on_improvement is not None:
            search.on_best = note_best
            if search.best is not None and not running.is_sequel:
                note_best()
        if self.has_work:
            self.interrupted = supervise(running, task, tick, opening, caller.stop)
            catch_up()

    def finish(self) -> Result:
        """The result, with a notice if the schedule is not the method's own."""
        search = self.search
        if search.best is None and (starts := self.reduction.stopgap()) is not None:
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
        result = self.result()
        ending = "was interrupted" if self.interrupted else "has ended"
        figures = result.seconds, result.iterations, result
        _logger.info(f"%s {ending} after %.2f s and %d iterations: %r.", self.method, *figures)
        return result

    def result(self, then: _Moment | None = None) -> Result:
        """How things stand or stood. A wrong schedule or bound is a bug, and never gets out."""
        search, units = self.search, self.instance.time_scale.to_units
        best, steps, bound, value_bound, seconds, iterations = then or self._moment()
        past = list(zip(search.history[:steps], search.value_history[:steps], strict=True))
        if best is None and self.has_work:
            raise self._no_schedule()
        solved = (np.empty(0, np.int64),) if best is None else best.decisions
        schedule = self.reduction.expand(*solved)
        for violation in find_violations(schedule):
            raise RuntimeError(f"bug: {self.method} made an infeasible schedule ({violation})")
        makespan, value = int(schedule.ends.max()), schedule.cost
        for reached, proved in ((makespan, bound), (value, value_bound)):
            if proved > reached:
                raise RuntimeError(f"bug: {self.method} claims the bound {proved} above {reached}")
        in_terms = self.instance.value_scale.to_units
        source = {} if best is None or best.source == "method" else {SOURCE_KEY: best.source}
        return Result(
            schedule=schedule,
            lower_bound=units(bound),
            method=self.method,
            seconds=round(seconds, 4),
            iterations=iterations,
            seed=search.budget.seed,
            workers=search.workers_used,
            interrupted=self.interrupted,
            parameters=as_json(self.parameters),
            statistics=as_json(search.statistics | source),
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

    def _moment(self) -> _Moment:
        with (search := self.search).lock:
            bounds = search.lower_bound, search.value_bound
            return _Moment(
                search.best, len(search.history), *bounds, search.elapsed, search.iterations
            )

    def _log_standing(self) -> None:
        search, in_terms = self.search, self.instance.value_scale.to_units
        if search.best is not None and (now := (search.value, search.value_bound)) != self._logged:
            self._logged, figures = now, (self.instance.objective, *map(in_terms, now))
            _logger.info("At %.2f s: %s %s, lower bound %s.", search.elapsed, *figures)

    def _progress(self, result: Callable[[], Result]) -> Progress:
        search, instance = self.search, self.instance
        units, in_terms = instance.time_scale.to_units, instance.value_scale.to_units
        standing = in_terms(search.value), in_terms(search.value_bound)
        return Progress(
            search.elapsed,
            units(search.makespan),
            units(search.lower_bound),
            search.iterations,
            result,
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
        message = f"{PROVED_INFEASIBLE}{reason}"
        return NoScheduleError(
            message, proved=True, operations=conflict.operations, reason=conflict.reason
        )

    def _take(self, given: Schedule | Result, source: Source) -> None:
        schedule = feasible_start(given, self.instance)
        if self.has_work:
            self.search.offer(*self.reduction.restrict(schedule), source=source)
