"""CP-SAT as a judge: is this schedule feasible, and is there a shorter one?"""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from jsshybrid.arrays import IntArray
from jsshybrid.engine.search import NO_MAKESPAN, Search
from jsshybrid.models.cpsat import solver as cpsat
from jsshybrid.models.problem import Problem

_POLL_SECONDS = 0.02
_FIRST_TURN_SECONDS, _TURN_GROWTH = 0.5, 1.7


def confirm(search: Search, starts: IntArray) -> bool | None:
    """Whether the model admits exactly these start times; `None` without an answer in time."""
    upper = int((starts + search.instance.durations).max())
    settings = "fix_variables_to_their_hinted_value: true"
    problem = Problem.of(search.instance, upper=upper)
    return cpsat.Solver(search, settings).solve(problem, starts).confirms(starts, problem)


def improve_or_prove(
    search: Search,
    *,
    seconds: float,
    workers: int = 1,
) -> bool:
    """Whether the incumbent is proved optimal within `seconds`. The shop must be a reduced core.

    Schedules and bounds go to the search as they are found. When another thread finds a shorter
    incumbent, the attempt begins anew below it. Times too large for CP-SAT give False.
    """
    deadline = search.elapsed + seconds
    whole = Problem.of(search.instance, upper=search.makespan)
    while _can_go_on(search, whole):
        problem = whole.between(search.lower_bound, search.makespan - 1)
        _attempt(search, problem, deadline - search.elapsed, workers)
        if search.makespan > problem.upper or search.elapsed >= deadline:
            break
    return search.lower_bound >= search.makespan


def refute_from_below(search: Search, *, seconds: float) -> None:
    """Raise the bound by showing that no schedule is as short as a trial makespan, on one core.

    A tight limit propagates well, so this proves far more than minimising does in the same time.
    """
    deadline = min(search.elapsed + seconds, search.budget.seconds)
    whole, stride = Problem.of(search.instance, upper=search.makespan), NO_MAKESPAN
    while _can_go_on(search, whole) and (left := deadline - search.elapsed) > 0:
        # Refutations grow steeply dearer toward the optimum, so the trials stay well below it.
        stride = max(min(stride, (search.makespan - search.lower_bound) // 8), 1)
        problem = whole.between(search.lower_bound, search.lower_bound + stride - 1)
        _attempt(search, problem, left if stride == 1 else left / 3)
        if search.lower_bound <= problem.upper:
            stride //= 4


def meet_the_bound(search: Search, *, seconds: float) -> None:
    """Look for a schedule as short as the bound, and raise the bound whenever there is none.

    In open and partial shops the optimum is mostly at the bound or just above it. Asked for
    exactly that, CP-SAT finds in a moment what it does not reach by minimising. Each of two
    settings stalls on some shops that the other solves at once, so they take ever longer turns.
    """
    deadline = search.elapsed + seconds
    whole, slack = Problem.of(search.instance, upper=search.makespan), 0
    turns = (cpsat.RESTART_SETTINGS, cpsat.settings_by_size(whole))
    stalls = 0
    while _can_go_on(search, whole) and (left := deadline - search.elapsed) > 0:
        problem = whole.between(search.lower_bound, search.lower_bound + slack)
        turn_seconds = _FIRST_TURN_SECONDS * _TURN_GROWTH**stalls
        _attempt(search, problem, min(left, turn_seconds), settings=turns[stalls % 2])
        if search.lower_bound <= problem.upper < search.makespan:
            stalls += 1
        else:
            slack = min(2 * slack + whole.grain, (search.makespan - search.lower_bound) // 4)


def _can_go_on(search: Search, whole: Problem) -> bool:
    return not search.stopped and cpsat.fits(len(whole), whole.upper)


def _attempt(
    search: Search,
    problem: Problem,
    seconds: float,
    workers: int = 1,
    settings: str | None = None,
) -> None:
    """Solve until the problem is refuted, or anyone has found a schedule within its range."""
    solver = cpsat.Solver(
        search,
        settings or cpsat.settings_by_size(problem),
        seconds=seconds,
        workers=workers,
        on_schedule=lambda starts: search.offer(problem.left_shifted(starts)),
        on_bound=lambda bound: search.raise_bound(min(bound, problem.upper + 1)),
    )
    with stopping(solver, when=lambda: search.makespan <= problem.upper):
        search.raise_bound(solver.solve(problem).bound)


@contextmanager
def stopping(solver: cpsat.Solver, when: Callable[[], bool]) -> Iterator[None]:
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
