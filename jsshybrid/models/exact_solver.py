"""What CP-SAT, the MIP and the prover have in common: they solve sub-problems."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, NamedTuple, Self

from jsshybrid.engine.search import NO_MAKESPAN, Search
from jsshybrid.errors import UnsupportedError
from jsshybrid.models.subproblem import SubProblem
from jsshybrid.problem.features import MAKESPAN
from jsshybrid.problem.schedule import Schedule

#: The bound of a sub-problem that has no schedule.
INFEASIBLE = NO_MAKESPAN + 1


class TooLargeError(UnsupportedError):
    """The model would be beyond one of its limits."""


class Outcome(NamedTuple):
    #: The best that the solver found.
    schedule: Schedule | None = None
    #: On what it minimised.
    bound: int = 0
    is_optimal: bool = False
    #: The work done, as `--iterations` counts it.
    steps: int = 0

    @property
    def safe_bound(self) -> int:
        """Where there is a schedule, "infeasible" comes of a cutoff or of rounding errors."""
        return 0 if self.bound == INFEASIBLE else self.bound


@dataclass
class ExactSolver(ABC):
    """It heeds the search's stop and deadline. Its `seconds` count from now, for all solves."""

    search: Search
    _: KW_ONLY
    seconds: float = math.inf
    #: For each solve.
    steps: int | None = None
    #: Whether its steps are the search's iterations.
    is_counted: bool = False
    workers: int = 1
    #: Whether it begins with a sub-problem's reference.
    warm_start: bool = True
    #: Ends a solve early.
    until: Callable[[], bool] = bool
    on_schedule: Callable[[Schedule], object] | None = None
    on_bound: Callable[[int], object] | None = None

    def __post_init__(self) -> None:
        self._deadline = min(self.search.elapsed + self.seconds, self.search.budget.seconds)

    @property
    def seconds_left(self) -> float:
        return 0.0 if self.search.stopped else max(self._deadline - self.search.elapsed, 0.0)

    def is_over(self) -> bool:
        is_spent = self.is_counted and not self.search.can_go_on
        return is_spent or self.must_stop()

    def must_stop(self) -> bool:
        return self.seconds_left == 0 or self.until()

    def but(
        self, seconds: float = math.inf, until: Callable[[], bool] = bool, **changes: Any
    ) -> Self:
        """A copy with other settings, which ends no later than this one."""
        seconds = min(seconds, self.seconds_left)
        return replace(self, seconds=seconds, until=lambda: until() or self.until(), **changes)

    def solve(self, problem: SubProblem) -> Outcome:
        """It may raise `TooLargeError`."""
        if not self.is_counted:
            return self._solve(problem, self.steps)
        search, outcome = self.search, Outcome()
        claimed = search.claim(NO_MAKESPAN if self.steps is None else self.steps)
        is_limited = self.steps is not None or search.budget.iterations is not None
        try:
            outcome = self._solve(problem, claimed if is_limited else None)
        finally:
            search.count(min(outcome.steps, claimed), claimed)
        return outcome

    def admits(self, schedule: Schedule) -> bool | None:
        """Whether the model has exactly this schedule; `None` without an answer in time."""
        schedule = schedule.on(schedule.instance.with_objective(MAKESPAN))
        problem = SubProblem.sequenced_as(schedule, is_still=True, aim="any", limit=None)
        found, bound, *_ = self.but(warm_start=False).solve(problem)
        return True if found is not None else False if bound == INFEASIBLE else None

    @abstractmethod
    def _solve(self, problem: SubProblem, steps: int | None) -> Outcome: ...
