"""Large-neighbourhood search on a plant: free a part of a schedule, and have CP-SAT solve it."""

import contextlib
from dataclasses import replace
from typing import get_args

import numpy as np

from jsshybrid.arrays import IntArray, Mask
from jsshybrid.engine.search import Search
from jsshybrid.engine.solution import Solution, measure
from jsshybrid.errors import UnsupportedError
from jsshybrid.features import PLAIN, beyond
from jsshybrid.heuristics.lns import Neighbourhood, Parameters, adapted_size
from jsshybrid.heuristics.plant.pins import meet_pins
from jsshybrid.kernels.plant.sequence import LeftShift
from jsshybrid.models.cpsat.plant.draft import TooLargeError
from jsshybrid.models.cpsat.plant.solver import INFEASIBLE, PlantSolver
from jsshybrid.models.cpsat.solver import PROOF_SETTINGS
from jsshybrid.models.plant.cpsat import MAX_OPTIONS, fits_whole
from jsshybrid.models.plant.cpsat_run import Run
from jsshybrid.models.scope import Scope
from jsshybrid.plant.objectives import completions_of, is_maximum, job_costs
from jsshybrid.schedule import Schedule

# A part is solved in a moment, so presolving it at length does not pay.
_SETTINGS = f"{PROOF_SETTINGS} max_presolve_iterations: 1 symmetry_level: 0"
_FIRST_SIZE = 10
_DRAWN_OPTIONS = 3
# The window is this many times the size of what is freed in it.
_SPREADS = {"window": 1, "machines": 6, "jobs": 20}
# If no more operations than this follow the window, they are in the model, and move with it.
_MAX_FOLLOWERS = 250
# Building a model may take this many times the limit of solving it.
_BUILDING_SHARE = 3


def run(search: Search, parameters: Parameters, options: str = "") -> None:
    if parameters.subsolver != "cpsat":
        excess = beyond(search.instance.features, PLAIN)
        raise UnsupportedError(
            f"lns with the subsolver {parameters.subsolver} cannot take {excess}; "
            "use the subsolver cpsat"
        )
    _ensure_incumbent(search)
    improve(search, parameters, options)
    if search.best is not None and search.is_settled and fits_whole(search.instance):
        Run(search).shorten()


def improve(search: Search, parameters: Parameters, options: str = "") -> None:
    """Take steps on every worker, until the value is settled or the budget is spent."""

    def work(worker: int) -> None:
        stepper, current = Stepper(search, search.rng(worker), parameters, options), search.best
        while current is not None and not search.is_settled and search.claim():
            if search.best is not None and search.best.beats(current):
                current = search.best
            if (found := stepper.step(current)) is not None:
                current = found
                search.offer(found.starts, found.machines)
            search.count()

    search.run_workers(work)


def _ensure_incumbent(search: Search) -> None:
    instance = search.instance
    if search.best is None and not fits_whole(instance):
        meet_pins(search, seconds=search.remaining / 2)
    # Any schedule at all is in reach of a larger model than a good one is.
    is_in_reach = len(instance.option_machines) <= MAX_OPTIONS
    if search.best is None and search.clash is None and is_in_reach:
        with contextlib.suppress(TooLargeError):
            Run(search, workers=search.budget.workers).find_first()
    if search.best is None and search.clash is None:
        meet_pins(search, seconds=search.remaining)


class Stepper:
    """One thread's steps, on one core. Each kind of neighbourhood finds its own size."""

    def __init__(
        self,
        search: Search,
        rng: np.random.Generator,
        parameters: Parameters | None = None,
        options: str = "",
    ) -> None:
        self._search, self._rng = search, rng
        self._parameters = parameters = parameters or Parameters()
        self._settings = f"{_SETTINGS} {options}"
        self._left_shift = LeftShift(search.instance)
        #: The time of all steps so far.
        self.seconds = 0.0
        chosen = parameters.neighbourhood
        self.sizes: dict[Neighbourhood, float] = dict.fromkeys(
            get_args(Neighbourhood) if chosen is None else (chosen,), parameters.size or _FIRST_SIZE
        )

    def step(self, current: Solution) -> Solution | None:
        """Another schedule whose value is no worse, if the step finds any.

        It is not offered to the search. A step that frees the whole plant raises the bound.
        """
        search, instance, began = self._search, self._search.instance, self._search.elapsed
        kind = list(self.sizes)[self._rng.integers(len(self.sizes))]
        scope = self._choose(kind, Schedule(instance, current.starts, current.machines))
        try:
            found, is_solved = self._solve(scope)
        except TooLargeError:
            found, is_solved = None, False
        is_better = found is not None and found.value < current.value
        self.sizes[kind] = adapted_size(
            self.sizes[kind], instance.operation_count, solved=is_solved, improved=is_better
        )
        self.seconds += search.elapsed - began
        if found is None or found.value > current.value:
            return None
        return None if np.array_equal(found.starts, current.starts) else found

    def _choose(self, kind: Neighbourhood, schedule: Schedule) -> Scope:
        """A stretch of the chronological order, and some or all of its operations to free."""
        instance, size = schedule.instance, round(self.sizes[kind])
        count, linked = instance.operation_count, instance.linked_order
        if size >= count:
            return Scope.whole(instance, schedule)
        order = linked[np.argsort(schedule.starts[linked], kind="stable")]
        width = min(_SPREADS[kind] * size, count)
        first = int(np.clip(self._rng.integers(count) - width // 2, 0, count - width))
        window = order[first : first + width]
        freed = window if kind == "window" else self._draw(kind, schedule, window)[:size]
        end = count if count - first - width <= _MAX_FOLLOWERS else first + width
        scope = Scope.part(schedule, order, slice(first, end), freed)
        return replace(scope, allowed=self._draw_options(schedule, freed))

    def _draw_options(self, schedule: Schedule, freed: IntArray) -> Mask:
        """For each freed operation, the machine that it has and a few of its others."""
        instance = schedule.instance
        allowed = np.zeros(len(instance.option_machines), np.bool_)
        for operation in freed.tolist():
            options = np.arange(*instance.option_offsets[operation : operation + 2])
            allowed[self._rng.permutation(options)[:_DRAWN_OPTIONS]] = True
        allowed[schedule.options] = True
        return allowed

    def _draw(self, kind: Neighbourhood, schedule: Schedule, window: IntArray) -> IntArray:
        """The window by machines or jobs in random order, but first one of a job that costs."""
        instance, rng = schedule.instance, self._rng
        held = (schedule.machines if kind == "machines" else instance.jobs)[window]
        _, resources = np.unique(held, return_inverse=True)
        ranks = rng.random(resources.max() + 1)
        costs = job_costs(instance, completions_of(instance, schedule.ends))[instance.jobs[window]]
        threshold = costs.max() if is_maximum(instance.objective) else min(costs.max(), 1)
        ranks[rng.choice(resources[costs >= threshold])] = -1
        return window[np.argsort(ranks[resources], kind="stable")]

    def _solve(self, scope: Scope) -> tuple[Solution | None, bool]:
        """The part's best schedule, and whether it is proved to be that."""
        search, instance = self._search, self._search.instance
        settings = f"{self._settings} random_seed: {self._rng.integers(2**31)}"
        seconds = self._parameters.step_seconds
        builder = PlantSolver(search, "", seconds=_BUILDING_SHARE * seconds)
        if (model := builder.model_of(scope)) is None or not builder.hint(model, scope.given):
            return None, False
        solver = PlantSolver(search, settings, seconds=seconds)
        # What follows the part gains when the part hands its machines back early.
        objective = [model.value, *(model.tasks[one].start for one in scope.closers.values())]
        outcome = solver.solve_plant(model, objective)
        if scope.freed.all() and outcome.bound != INFEASIBLE:
            search.raise_value_bound(min(outcome.bound, scope.least_value_beyond))
        if outcome.starts is None:
            return None, False
        starts, machines = model.read(outcome.starts)
        shifted = self._left_shift(starts, machines)
        found = None if shifted is None else measure(instance, shifted, machines, "method")
        return found, solver.is_optimal
