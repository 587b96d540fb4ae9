"""The one object that carries deadline, stop flag, incumbent, bound and progress."""

import logging
import threading
import time
from collections.abc import Callable
from contextvars import copy_context
from typing import Any

import numpy as np

from jsshybrid.arrays import IntArray
from jsshybrid.engine.budget import Budget
from jsshybrid.engine.reduction import Reduction, Unreduced
from jsshybrid.engine.solution import Conflict, Solution, Source, measure
from jsshybrid.problem.features import MAKESPAN
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.schedule import Schedule

NO_MAKESPAN = 2**62
#: The seconds, what was reached and what was proved.
Step = tuple[float, int, int]

_CHECK_SECONDS_PER_OPERATION = 5e-7

_logger = logging.getLogger(__name__)


class Search:
    """The state that a method's workers share. All times of the shop are ticks.

    A method offers schedules, raises the bound and polls `stopped`; kernels poll `stop_flag`.
    """

    def __init__(self, instance: Instance, budget: Budget, target: int = 0) -> None:
        self.instance = instance
        #: How the instance has come from the user's, if it has.
        self.reduction: Reduction | Unreduced | None = None
        self.budget = budget
        self.target = target
        self.best: Solution | None = None
        #: Set once it is proved that there is no schedule.
        self.conflict: Conflict | None = None
        #: Whether the user gave a schedule to start from.
        self.has_start = False
        #: Whether it follows another search by the same method, which has given the notices.
        self.is_sequel = False
        #: Whether its supervisor has left, so that nobody hears of another schedule.
        self.is_abandoned = False
        #: Called with the lock held, whenever `best` has changed.
        self.on_best: Callable[[], object] | None = None
        #: No schedule is shorter.
        self.lower_bound = 0
        self._value_bound = 0
        self.iterations = 0
        self.workers_used = budget.workers
        self.history: list[Step] = []
        self.value_history: list[Step] = []
        self.statistics: dict[str, Any] = {}
        self.stop_flag = np.zeros(1, np.uint8)
        self._claimed = 0
        self.lock = threading.RLock()
        self._began = time.perf_counter()
        self._pauses = 0
        self._paused_at = 0.0

    @property
    def starts(self) -> IntArray | None:
        return None if self.best is None else self.best.starts

    @property
    def makespan(self) -> int:
        return NO_MAKESPAN if self.best is None else self.best.makespan

    @property
    def value(self) -> int:
        return NO_MAKESPAN if self.best is None else self.best.value

    @property
    def schedule(self) -> Schedule | None:
        best = self.best
        return None if best is None else Schedule(self.instance, *best.decisions)

    @property
    def incumbent(self) -> IntArray:
        """The start times of the best schedule so far, where there is known to be one."""
        if self.best is None:
            raise RuntimeError("the search has no schedule yet")
        return self.best.starts

    @property
    def value_bound(self) -> int:
        """No schedule has a lower value."""
        return self.lower_bound if self.instance.objective == MAKESPAN else self._value_bound

    @property
    def goal(self) -> int:
        """The value at which the search ends: the bound, or the user's target."""
        return max(self.value_bound, self.target)

    @property
    def is_settled(self) -> bool:
        """Whether the value is proved optimal.

        If that is not the makespan, the search does not stop by itself: the method should shorten
        the plan briefly, and return.
        """
        return self.value <= self.value_bound

    @property
    def is_done(self) -> bool:
        """Whether the goal is reached, and no better schedule of that value is to be looked for."""
        if (best := self.best) is None or best.value > self.goal:
            return False
        return not (self.is_settled and (best.makespan > self.lower_bound or best.neglect))

    def prove_infeasible(self, conflict: Conflict) -> None:
        """Note that there is no schedule, or a better reason for it. The method then returns."""
        self.conflict = conflict

    def offer(
        self,
        starts: IntArray,
        machines: IntArray | None = None,
        picks: IntArray | None = None,
        *,
        source: Source = "method",
    ) -> bool:
        """Keep a copy of a feasible schedule if it is the best yet."""
        machines = machines if self.instance.has_alternatives else None
        solution = measure(Schedule(self.instance, starts, machines, picks), source)
        with self.lock:
            if not solution.beats(self.best):
                return False
            self.best = solution
            self._record()
            if self.on_best is not None:
                self.on_best()
        return True

    def raise_value_bound(self, bound: int) -> None:
        """Note a proved lower bound on the optimal value."""
        if self.instance.objective == MAKESPAN:
            self.raise_bound(bound)
        with self.lock:
            if bound > self.value_bound:
                self._value_bound = int(bound)
                self._record()

    def raise_bound(self, bound: int) -> None:
        """Note a proved lower bound on the optimal makespan."""
        with self.lock:
            if bound > self.lower_bound:
                self.lower_bound = int(bound)
                self._record()

    def learn_from(self, other: "Search") -> None:
        """Take over the schedule, bounds and conflict of another search of the same shop."""
        if (best := other.best) is not None:
            self.offer(*best.decisions, source=best.source)
        self.raise_bound(other.lower_bound)
        self.raise_value_bound(other.value_bound)
        self.conflict = other.conflict or self.conflict

    def notify(self, message: str) -> None:
        if not self.is_sequel:
            _logger.warning(message)

    def claim(self, wanted: int = 1) -> int:
        """Reserve up to `wanted` iterations of the budget; 0 tells a worker to end."""
        with self.lock:
            if self.stopped:
                return 0
            if self.budget.iterations is not None:
                wanted = min(wanted, self.budget.iterations - self._claimed)
            self._claimed += wanted
            return wanted

    @property
    def can_go_on(self) -> bool:
        """Whether a `claim` would get anything."""
        return not self.stopped and self._claimed != self.budget.iterations

    def count(self, done: int = 1, claimed: int | None = None) -> None:
        """Report iterations as done, and give back the rest of those `claimed`."""
        with self.lock:
            self.iterations += int(done)
            if claimed is not None:
                self._claimed -= claimed - int(done)

    @property
    def elapsed(self) -> float:
        with self.lock:
            return (self._paused_at if self._pauses else time.perf_counter()) - self._began

    @property
    def remaining(self) -> float:
        """Seconds to the deadline, less what the final check takes; infinite without one."""
        checking = _CHECK_SECONDS_PER_OPERATION * self.instance.operation_count
        return max(self.budget.seconds - checking - self.elapsed, 0.0)

    @property
    def spent(self) -> float:
        """The share of the budget that is used."""
        seconds, iterations = self.budget.seconds, self.budget.iterations
        by_time = self.elapsed / seconds if seconds else 1.0
        if iterations is None:
            return min(by_time, 1.0)
        # The clock has a say only past half time, so that a generous limit keeps runs repeatable.
        return min(max(self.iterations / max(iterations, 1), 2 * by_time - 1), 1.0)

    def pause_clock(self) -> None:
        """Leave the time until `resume_clock` out of the budget. Pauses may overlap."""
        with self.lock:
            if not self._pauses:
                self._paused_at = time.perf_counter()
            self._pauses += 1

    def resume_clock(self) -> None:
        with self.lock:
            if self._pauses == 1:
                self._began += time.perf_counter() - self._paused_at
            self._pauses = max(self._pauses - 1, 0)

    @property
    def stopped(self) -> bool:
        return bool(self.stop_flag[0])

    def stop(self) -> None:
        """Tell every worker to end."""
        self.stop_flag[0] = 1

    def rng(self, *stream: int) -> np.random.Generator:
        """A generator that depends on the seed and the stream's numbers alone."""
        return np.random.default_rng(np.random.SeedSequence(self.budget.seed, spawn_key=stream))

    def run_workers(self, work: Callable[[int], object], count: int | None = None) -> None:
        """Call `work(index)` once a worker, side by side. One failure stops them all."""
        failures: list[BaseException] = []

        def guarded(index: int) -> None:
            try:
                work(index)
            except BaseException as failure:
                failures.append(failure)
                self.stop()

        others = [
            threading.Thread(target=copy_context().run, args=(guarded, index), daemon=True)
            for index in range(1, count or self.budget.workers)
        ]
        for thread in others:
            thread.start()
        guarded(0)
        for thread in others:
            thread.join()
        if failures:
            raise failures[0]

    def _record(self) -> None:
        if self.best is None:
            return
        self.history.append((self.elapsed, self.makespan, self.lower_bound))
        self.value_history.append((self.elapsed, self.value, self.value_bound))
        if self.is_done:
            self.stop()
