"""CP-SAT as a judge: is this schedule feasible, and is there a shorter one?"""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from jsshybrid.arrays import IntArray
from jsshybrid.models import sat
from jsshybrid.models.problem import Outcome, Problem
from jsshybrid.search import Search

_POLL_SECONDS = 0.02


def confirm(search: Search, starts: IntArray) -> bool | None:
    """Whether the model admits exactly these start times; `None` without an answer in time."""
    upper = int((starts + search.instance.durations).max())
    settings = "fix_variables_to_their_hinted_value: true"
    outcome = sat.Solver(search, settings).solve(Problem.of(search.instance, upper=upper), starts)
    if outcome.starts is not None:
        return bool(np.array_equal(outcome.starts, starts))
    return False if outcome.bound > upper else None


def improve_or_prove(
    search: Search,
    *,
    seconds: float,
    workers: int = 1,
    cancel: Callable[[], bool] = lambda: False,
) -> bool:
    """Whether the incumbent is proved optimal within `seconds`. The shop must be a reduced core.

    Schedules and bounds go to the search as they are found. When another thread finds a shorter
    incumbent, the attempt begins anew below it. It ends once `cancel()`, polled from another
    thread, is true. Times too large for CP-SAT give False.
    """
    deadline = search.elapsed + seconds
    whole = Problem.of(search.instance, upper=search.makespan)
    while sat.fits(len(whole), whole.upper) and not (search.stopped or cancel()):
        problem = whole.between(search.lower_bound, search.makespan - 1)
        outcome = _attempt(search, problem, deadline - search.elapsed, workers, cancel)
        search.raise_bound(outcome.bound)
        if search.makespan > problem.upper or search.elapsed >= deadline:
            break
    return search.lower_bound >= search.makespan


def _attempt(
    search: Search, problem: Problem, seconds: float, workers: int, cancel: Callable[[], bool]
) -> Outcome:
    solver = sat.Solver(
        search,
        sat.settings_by_size(problem),
        seconds=seconds,
        workers=workers,
        on_schedule=lambda starts: search.offer(problem.left_shifted(starts)),
        on_bound=lambda bound: search.raise_bound(min(bound, problem.upper + 1)),
    )
    with _stopping(solver, when=lambda: search.makespan <= problem.upper or cancel()):
        return solver.solve(problem)


@contextmanager
def _stopping(solver: sat.Solver, when: Callable[[], bool]) -> Iterator[None]:
    finished = threading.Event()

    def watch() -> None:
        while not finished.wait(_POLL_SECONDS):
            if when():
                solver.stop()

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        finished.set()
