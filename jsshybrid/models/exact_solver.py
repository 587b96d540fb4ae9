"""What a run of CP-SAT and a run of a MIP solver have in common."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import NamedTuple

from jsshybrid.arrays import IntArray
from jsshybrid.engine.search import Search
from jsshybrid.models.problem import Problem


class Outcome(NamedTuple):
    """What a solver made of a problem."""

    #: The best schedule that it found.
    starts: IntArray | None
    #: No schedule is shorter. Above the problem's `upper`, it says that there is none.
    bound: int
    #: The work done, as `--iterations` counts it.
    steps: int = 0

    def confirms(self, starts: IntArray, problem: Problem) -> bool | None:
        """The verdict of a run in which the start times were fixed; `None` without one."""
        if self.starts is not None:
            return bool((self.starts == starts).all())
        return False if self.bound > problem.upper else None


@dataclass
class ExactSolver(ABC):
    """One run of a solver. It heeds the search's stop and deadline; `seconds` count from now."""

    search: Search
    _: KW_ONLY
    seconds: float = math.inf
    steps: int | None = None
    workers: int = 1
    on_schedule: Callable[[IntArray], object] | None = None
    on_bound: Callable[[int], object] | None = None

    def __post_init__(self) -> None:
        self._deadline = min(self.search.elapsed + self.seconds, self.search.budget.seconds)

    @property
    def seconds_left(self) -> float:
        return 0.0 if self.search.stopped else max(self._deadline - self.search.elapsed, 0.0)

    @abstractmethod
    def solve(self, problem: Problem, hint: IntArray | None = None) -> Outcome:
        """Minimise the makespan, starting from a feasible `hint` if there is one."""

    def improve(self, problem: Problem, hint: IntArray | None) -> Outcome:
        """`solve`, for a problem that is known to have a schedule."""
        outcome = self.solve(problem, hint)
        # So "infeasible" could only come of a cutoff or of rounding errors, and proves nothing.
        return outcome if outcome.bound <= problem.upper else outcome._replace(bound=problem.lower)

    def take_over(self, problem: Problem, hint: IntArray | None) -> None:
        """Spend the search's whole budget on its whole shop, and report to it all along."""
        search = self.search
        self.steps, self.workers = search.budget.iterations, search.budget.workers
        self.on_schedule = lambda starts: search.offer(problem.left_shifted(starts))
        self.on_bound = search.raise_bound
        outcome = self.improve(problem, hint)
        search.count(outcome.steps if self.steps is None else min(outcome.steps, self.steps))
        search.raise_bound(outcome.bound)


def problem_below_incumbent(search: Search) -> tuple[Problem, IntArray]:
    """The search's shop between its bound and its incumbent, and that incumbent."""
    hint = search.incumbent
    upper = int((hint + search.instance.durations).max())
    return Problem.of(search.instance, lower=search.lower_bound, upper=upper), hint
