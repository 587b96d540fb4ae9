"""From a search's standing to a proof, by CP-SAT's models of the whole plant."""

import math
from dataclasses import KW_ONLY, dataclass, replace
from typing import Literal

from jsshybrid.arrays import IntArray
from jsshybrid.engine.search import NO_MAKESPAN, Search
from jsshybrid.engine.solution import Clash
from jsshybrid.features import MAKESPAN
from jsshybrid.models.cpsat.plant.draft import TooLargeError
from jsshybrid.models.cpsat.plant.feasibility import explain, find_any, horizons_up_to
from jsshybrid.models.cpsat.plant.solver import INFEASIBLE, PlantSolver, settings_for
from jsshybrid.models.cpsat.questions import stopping
from jsshybrid.models.plant.shifting import compiled_left_shift
from jsshybrid.models.scope import Scope

# What may be spent on a shorter plan of the optimal value.
_SHORTENING_STEPS, _SHORTENING_SECONDS = 300, 3.0


@dataclass
class Run:
    """Its `seconds` count from now. Its methods may raise `TooLargeError`."""

    search: Search
    _: KW_ONLY
    seconds: float = math.inf
    steps: int | None = None
    workers: int = 1
    settings: Literal["proof", "default"] | None = None
    options: str = ""
    warm_start: bool = True

    def __post_init__(self) -> None:
        self.steps_used = 0
        self._deadline = self.search.elapsed + self.seconds
        self._left_shift = compiled_left_shift(self.search.instance)

    def to_the_end(self) -> None:
        if self.search.best is None:
            self.find_first()
        if self.search.best is not None:
            self.settle_value()
        if self.search.best is not None and self.search.is_settled:
            self.shorten()

    def settle_value(self) -> None:
        """Improve on the incumbent until it is proved optimal."""
        search = self.search
        for horizon in horizons_up_to(search.instance, self._needed_horizon(), search.makespan):
            if search.is_settled or not self._can_go_on:
                return
            if not self._minimise_value(min(horizon, self._needed_horizon())):
                return

    def offer(self, starts: IntArray, machines: IntArray) -> None:
        shifted = self._left_shift(starts, machines)
        self.search.offer(starts if shifted is None else shifted, machines)

    def find_first(self) -> None:
        search = self.search
        found, steps = find_any(self._solver(), search.instance)
        self.steps_used += steps
        if found is False:
            search.prove_infeasible(Clash())
            search.prove_infeasible(explain(self._solver(), search.instance))
        elif found is not None:
            self.offer(found.starts, found.machines)

    def _minimise_value(self, horizon: int) -> bool:
        """Whether that came to an end within this horizon."""
        search, instance, solver = self.search, self.search.instance, self._solver()
        scope = Scope.whole(instance, search.schedule if self.warm_start else None, horizon)
        if (model := solver.model_of(scope)) is None:
            return False
        ceiling = scope.least_value_beyond
        solver.on_bound = lambda bound: search.raise_value_bound(min(bound, ceiling))
        if scope.reference is not None:
            model.draft.require(model.value >= search.value_bound)
            solver.hint(model, scope.reference)
        with stopping(solver, when=lambda: search.is_settled):
            outcome = solver.solve_plant(model, [model.value])
        self.steps_used += outcome.steps
        # The incumbent is in the model, so "infeasible" could only come of a user's options.
        if outcome.bound != INFEASIBLE:
            solver.on_bound(outcome.bound)
        return solver.is_optimal

    def shorten(self) -> None:
        """Among schedules of the optimal value, look briefly for a shorter one."""
        search, schedule = self.search, self.search.schedule
        if search.instance.objective == MAKESPAN or schedule is None or not self._can_go_on:
            return
        solver = self._solver()
        steps = min(_SHORTENING_STEPS, NO_MAKESPAN if solver.steps is None else solver.steps)
        solver = replace(solver, seconds=min(solver.seconds, _SHORTENING_SECONDS), steps=steps)
        try:
            model = solver.model_of(Scope.whole(search.instance, schedule, search.makespan))
        except TooLargeError:
            return
        if model is not None:
            model.draft.require(model.makespan >= search.lower_bound)
            solver.hint(model, schedule)
            self.steps_used += solver.solve_plant(model, [model.makespan]).steps

    def _needed_horizon(self) -> int:
        """Some optimal schedule ends by then, and so does the incumbent."""
        instance = self.search.instance
        scope = Scope.whole(instance, self.search.schedule if self.warm_start else None)
        return int(scope.deadlines[instance.jobs].max())

    @property
    def _can_go_on(self) -> bool:
        has_steps = self.steps is None or self.steps_used < self.steps
        return has_steps and not self.search.stopped and self.search.elapsed < self._deadline

    def _solver(self) -> PlantSolver:
        return PlantSolver(
            self.search,
            f"{settings_for(self.search.instance, self.settings)} {self.options}",
            seconds=self._deadline - self.search.elapsed,
            steps=None if self.steps is None else max(self.steps - self.steps_used, 0),
            workers=self.workers,
            on_plan=self.offer,
        )
