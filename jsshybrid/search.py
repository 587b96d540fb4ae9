"""The one object that carries deadline, stop flag, incumbent, bound and progress."""

import math
import numbers
import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from jsshybrid.arrays import IntArray
from jsshybrid.errors import InputError
from jsshybrid.instance import Instance

DEFAULT_SECONDS = 30.0
MAX_WORKERS = 1024
NO_MAKESPAN = 2**62

#: Who made a schedule.
Source = Literal["method", "opening", "start", "inbox", "stopgap"]

_CHECK_SECONDS_PER_OPERATION = 5e-7


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@dataclass(frozen=True, kw_only=True)
class Budget:
    """What a search may spend, and the seed of its random choices."""

    seconds: float = math.inf
    iterations: int | None = None
    workers: int = 1
    seed: int = 0

    @classmethod
    def of(
        cls, time_limit: float | None, iterations: int | None, workers: int | None, seed: int
    ) -> "Budget":
        """Check a user's limits and fill in the defaults."""
        if time_limit is None:
            time_limit = DEFAULT_SECONDS if iterations is None else math.inf
        if not isinstance(time_limit, int | float | np.number) or not time_limit >= 0:
            raise InputError(f"the time limit must be 0 seconds or more, not {time_limit!r}")
        if workers is None:
            workers = usable_cores()
        return cls(
            seconds=float(time_limit),
            iterations=None if iterations is None else _whole("iterations", iterations, 0, 2**62),
            workers=_whole("workers", workers, 1, MAX_WORKERS),
            seed=_whole("the seed", seed, 0, 2**63 - 1),
        )


def _whole(what: str, value: int, low: int, high: int) -> int:
    if not isinstance(value, numbers.Integral) or not low <= value <= high:
        raise InputError(f"{what} must be a whole number from {low} to {high}, not {value!r}")
    return int(value)


class Search:
    """The state that a method's workers share. All times of the shop are ticks.

    A method offers schedules, raises the bound and polls `stopped`; kernels poll `stop_flag`.
    """

    def __init__(self, instance: Instance, budget: Budget, target: int = 0) -> None:
        self.instance = instance
        self.budget = budget
        self.target = target
        self.starts: IntArray | None = None
        self.makespan = NO_MAKESPAN
        self.source: Source = "method"
        #: Whether the user gave a schedule to start from.
        self.has_start = False
        self.lower_bound = 0
        self.iterations = 0
        self.history: list[tuple[float, int, int]] = []
        self.statistics: dict[str, Any] = {}
        self.stop_flag = np.zeros(1, np.uint8)
        self._claimed = 0
        self._lock = threading.RLock()
        self._stop_callbacks: list[Callable[[], object]] = []
        self._began = time.perf_counter()
        self._pauses = 0
        self._paused_at = 0.0

    @property
    def incumbent(self) -> IntArray:
        """The start times of the best schedule so far. Every method is handed one."""
        if self.starts is None:
            raise RuntimeError("the search has no schedule yet")
        return self.starts

    @property
    def goal(self) -> int:
        """The makespan at which the search ends: the bound, or the user's target."""
        return max(self.lower_bound, self.target)

    def offer(self, starts: IntArray, *, source: Source = "method") -> bool:
        """Keep a copy of a feasible schedule if it is the shortest yet."""
        makespan = int((starts + self.instance.durations).max())
        with self._lock:
            if makespan >= self.makespan:
                return False
            self.starts, self.makespan, self.source = starts.astype(np.int64), makespan, source
            self._record()
        return True

    def raise_bound(self, bound: int) -> None:
        """Note a proved lower bound on the optimal makespan."""
        with self._lock:
            if bound > self.lower_bound:
                self.lower_bound = int(bound)
                self._record()

    def claim(self, wanted: int = 1) -> int:
        """Reserve up to `wanted` iterations of the budget; 0 tells a worker to end."""
        with self._lock:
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
        with self._lock:
            self.iterations += int(done)
            if claimed is not None:
                self._claimed -= claimed - int(done)

    @property
    def elapsed(self) -> float:
        with self._lock:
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
        with self._lock:
            if not self._pauses:
                self._paused_at = time.perf_counter()
            self._pauses += 1

    def resume_clock(self) -> None:
        with self._lock:
            if self._pauses == 1:
                self._began += time.perf_counter() - self._paused_at
            self._pauses = max(self._pauses - 1, 0)

    @property
    def stopped(self) -> bool:
        return bool(self.stop_flag[0])

    def stop(self) -> None:
        """Tell every worker to end. Repeating it reaches solvers that were only starting."""
        with self._lock:
            self.stop_flag[0] = 1
            callbacks = list(self._stop_callbacks)
        for callback in callbacks:
            callback()

    @contextmanager
    def on_stop(self, callback: Callable[[], object]) -> Iterator[None]:
        """Have `stop` interrupt a solver that cannot poll the flag."""
        with self._lock:
            self._stop_callbacks.append(callback)
        try:
            yield
        finally:
            with self._lock:
                self._stop_callbacks.remove(callback)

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
            threading.Thread(target=guarded, args=(index,), daemon=True)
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
        if self.starts is not None:
            self.history.append((self.elapsed, self.makespan, self.lower_bound))
        if self.makespan <= self.goal:
            # The supervisor passes this on to the solvers; a callback here could deadlock them.
            self.stop_flag[0] = 1
