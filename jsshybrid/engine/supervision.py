"""Runs a search in the background, and keeps its deadline and Ctrl-C from the foreground."""

import queue
import threading
import time
from collections.abc import Callable
from contextvars import copy_context
from dataclasses import dataclass, field
from functools import partial

from jsshybrid.engine.search import Search
from jsshybrid.problem.features import MAKESPAN
from jsshybrid.problem.schedule import Schedule
from jsshybrid.result import HasStanding, Result

THREAD_NAME = "jsshybrid-search"

_POLL_SECONDS = 0.02
_PROGRESS_SECONDS = 0.1
# A solver that does not heed the stop in this time is left to end by itself.
_GRACE_SECONDS = 0.25


@dataclass(frozen=True)
class Progress(HasStanding):
    """A glance at a running search, in the input's unit. `result()` takes a full snapshot."""

    seconds: float
    makespan: int | float
    lower_bound: int | float
    iterations: int
    result: Callable[[], Result] = field(repr=False)
    objective: str = MAKESPAN
    #: For an objective other than the makespan. Read `value` and `value_bound`.
    standing: tuple[int | float, int | float] | None = None
    #: As in `Solution`.
    neglect: int = field(default=0, repr=False)

    @property
    def schedule(self) -> Schedule:
        return self.result().schedule


@dataclass(frozen=True)
class Caller:
    """What the caller of a search can see of it and do to it, from its own thread."""

    on_progress: Callable[[Progress], object] | None = None
    stop: threading.Event | None = None
    inbox: "queue.Queue[Schedule] | None" = None
    on_improvement: Callable[[Progress], object] | None = None


def supervise(
    search: Search,
    task: Callable[[], object],
    on_tick: Callable[[], object] | None = None,
    opening: Callable[[], object] | None = None,
    stop: threading.Event | None = None,
) -> bool:
    """Run `task` until it ends or the search stops. Returns whether Ctrl-C or `stop` did that.

    `on_tick` is called in the caller's thread about ten times a second. `opening` runs before
    the task, and the deadline waits for it for as long as there is no schedule.
    """
    failures: list[BaseException] = []
    finished, is_opening, stop = threading.Event(), opening is not None, stop or threading.Event()

    def guarded() -> None:
        nonlocal is_opening
        try:
            if opening is not None:
                opening()
            is_opening = False
            task()
        except BaseException as failure:
            failures.append(failure)
        finally:
            finished.set()

    def is_over() -> bool:
        is_owing = is_opening and search.best is None
        return search.stopped or stop.is_set() or (search.remaining == 0 and not is_owing)

    interrupted = False
    try:
        in_context = partial(copy_context().run, guarded)
        threading.Thread(target=in_context, name=THREAD_NAME, daemon=True).start()
        next_tick = 0.0
        while not finished.wait(_POLL_SECONDS) and not is_over():
            if on_tick and time.perf_counter() >= next_tick:
                on_tick()
                next_tick = time.perf_counter() + _PROGRESS_SECONDS
    except KeyboardInterrupt:
        interrupted = True
    finally:
        interrupted |= _wind_down(search, finished)
        search.is_abandoned = not finished.is_set()
    if failures:
        raise failures[0]
    return interrupted or stop.is_set()


def _wind_down(search: Search, finished: threading.Event) -> bool:
    try:
        search.stop()
        finished.wait(_GRACE_SECONDS)
    except KeyboardInterrupt:
        return True
    return False


def has_stragglers() -> bool:
    """Whether a solver that was told to stop is still running."""
    return any(thread.name == THREAD_NAME for thread in threading.enumerate())
