"""An exact solver on a search's whole shop, from where the search stands to a proof."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from jsshybrid.engine.search import NO_MAKESPAN
from jsshybrid.engine.solution import Conflict
from jsshybrid.models.exact_solver import ExactSolver, TooLargeError
from jsshybrid.models.feasibility import explain, find_any, horizons_up_to
from jsshybrid.models.subproblem import SubProblem
from jsshybrid.problem.features import MAKESPAN, REGULAR
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.schedule import Schedule

#: As `Engine.left_shift`.
LeftShift = Callable[[Schedule], Schedule | None]

# What may be spent on a shorter plan of the optimal value.
_SHORTENING_STEPS, _SHORTENING_SECONDS = 300, 3.0


def suits_refutation(instance: Instance) -> bool:
    """Whether CP-SAT has nothing to choose for a makespan but the order of disjunctive pairs."""
    has_more = instance.has_alternatives or instance.changeovers or instance.calendars
    return instance.objective == MAKESPAN and not has_more and instance.features <= REGULAR


@dataclass
class Closing:
    """Schedules and bounds go to the search as they are found. The solver's errors pass."""

    solver: ExactSolver
    left_shift: LeftShift
    #: Whether the solver is told the incumbent and the bound.
    is_informed: bool = True

    def __post_init__(self) -> None:
        self._search, instance = self.solver.search, self.solver.search.instance
        # A solver's own clock would not stop for the compiler.
        self.left_shift(
            Schedule(instance, instance.releases, instance.machines, instance.posts.first_options)
        )

    def to_the_end(self) -> None:
        if self._search.best is None:
            self.find_first()
        if self._search.best is not None:
            self.settle_value()
        if self._search.is_settled:
            self.shorten()

    def offer(self, schedule: Schedule) -> None:
        self._search.offer(*(self.left_shift(schedule) or schedule).decisions)

    def find_first(self) -> None:
        """A schedule, or the proof that there is none."""
        search = self._search
        if found := find_any(self.solver, search.instance):
            self.offer(found)
        elif found is False:
            search.prove_infeasible(Conflict())
            search.prove_infeasible(explain(self.solver, search.instance))

    def settle_value(self) -> None:
        """Improve on the incumbent until it is proved optimal."""
        search = self._search
        for horizon in horizons_up_to(search.instance, self._needed_horizon(), search.makespan):
            if search.is_settled or self.solver.is_over():
                return
            if not self._minimise(self._up_to(min(horizon, self._needed_horizon()))):
                return

    def shorten(self) -> None:
        """Among schedules of the optimal value, look briefly for a shorter one."""
        search, instance = self._search, self._search.instance
        if instance.objective == MAKESPAN or self.solver.is_over():
            return
        solver = self.solver.but(
            _SHORTENING_SECONDS, steps=_SHORTENING_STEPS, on_schedule=self.offer
        )
        try:
            solver.solve(
                SubProblem.whole(instance, search.schedule, search.makespan, aim="makespan")
            )
        except TooLargeError:
            return

    def refute_from_below(self) -> None:
        """Raise the bound by showing that no schedule is as short as a trial makespan.

        A tight limit propagates well, so this proves far more than minimising does in that time.
        """
        search, stride = self._search, NO_MAKESPAN
        while not search.is_settled and (left := self.solver.seconds_left):
            # Refutations grow steeply dearer toward the optimum, so the trials stay well below it.
            stride = max(min(stride, (search.makespan - search.lower_bound) // 8), 1)
            limit = search.lower_bound + stride - 1
            self.refute(limit, left if stride == 1 else left / 3)
            stride //= 4 if search.lower_bound <= limit else 1

    def refute(self, limit: int, seconds: float = math.inf) -> None:
        """Show that no schedule is as short as the limit, or find one that is."""
        search = self._search
        solver = self.solver.but(
            seconds, until=lambda: search.makespan <= limit, on_schedule=self.offer
        )
        problem = SubProblem.whole(search.instance, horizon=limit, floor=search.lower_bound)
        search.raise_bound(min(solver.solve(problem).bound, limit + 1))

    def _minimise(self, problem: SubProblem) -> bool:
        """Whether that came to an end."""
        search, ceiling = self._search, problem.least_value_beyond

        def raise_bound(bound: int) -> None:
            search.raise_value_bound(min(bound, ceiling))

        solver = self.solver.but(
            until=lambda: search.is_settled, on_schedule=self.offer, on_bound=raise_bound
        )
        outcome = solver.solve(problem)
        raise_bound(outcome.safe_bound)
        return outcome.is_optimal

    def _up_to(self, horizon: int | None) -> SubProblem:
        search = self._search
        if not self.is_informed:
            return SubProblem.whole(search.instance, horizon=horizon)
        return SubProblem.whole(search.instance, search.schedule, horizon, floor=search.value_bound)

    def _needed_horizon(self) -> int:
        """Some optimal schedule ends by then, and so does the incumbent."""
        return int(self._up_to(None).deadlines[self._search.instance.jobs].max())
