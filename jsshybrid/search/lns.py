"""Large-neighbourhood search: free a part of a schedule, and solve that part exactly."""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from jsshybrid.arrays import IntArray
from jsshybrid.engine import parameters as base
from jsshybrid.engine.parameters import option
from jsshybrid.engine.search import Search
from jsshybrid.engine.solution import Solution, measure
from jsshybrid.models.exact_solver import ExactSolver, Outcome, TooLargeError
from jsshybrid.problem.schedule import Schedule
from jsshybrid.search.engine import Engine

Neighbourhood = Literal["window", "machines", "jobs"]

_MIN_SIZE, _MAX_SIZE, _FIRST_MIP_SIZE = 4, 2000, 25
_GROWTH, _SHRINKAGE = 1.1, 0.8
# A part is solved in a moment, so presolving it at length does not pay.
_HASTE = "max_presolve_iterations: 1 symmetry_level: 0"
# Building CP-SAT's model may take this many times the limit of solving it.
_BUILDING_SHARE = 3


@dataclass(frozen=True, kw_only=True)
class Parameters(base.Parameters):
    subsolver: Literal["cpsat", "mip", "exact"] = option("cpsat", "The exact solver of each part.")
    neighbourhood: Neighbourhood | None = option(None, "What a step frees; auto draws one.")
    size: int | None = option(
        None, "Operations freed at first; it adapts.", low=_MIN_SIZE, high=_MAX_SIZE
    )
    step_seconds: float = option(0.3, "The time limit of one step.", low=0.001)


def improve(engine: Engine, parameters: Parameters, options: str = "") -> None:
    """Take steps on every worker, until the value is settled or the budget is spent."""
    search = engine.search

    def work(worker: int) -> None:
        stepper, current = Stepper(engine, search.rng(worker), parameters, options), search.best
        while current is not None and not search.is_settled and search.claim():
            if search.best is not None and search.best.beats(current):
                current = search.best
            if (found := stepper.step(current)) is not None:
                current = found
                search.offer(*found.decisions)
            search.count()

    search.run_workers(work)


class Stepper:
    """One thread's steps, on one core. Each kind of neighbourhood finds its own size."""

    def __init__(
        self, engine: Engine, rng: np.random.Generator, parameters: Parameters, options: str = ""
    ) -> None:
        self._search, self._rng, self._cutter = engine.search, rng, engine.cutter(rng)
        self._parameters, self._options, chosen = parameters, options, parameters.neighbourhood
        usual = _FIRST_MIP_SIZE if parameters.subsolver == "mip" else self._cutter.first_size
        self.sizes: dict[Neighbourhood, float] = dict.fromkeys(
            get_args(Neighbourhood) if chosen is None else (chosen,), parameters.size or usual
        )

    def step(self, current: Solution) -> Solution | None:
        """Another schedule whose value is no worse, if the step finds any.

        It is not offered to the search. A step that frees the whole shop raises the bound.
        """
        instance, kind = (
            self._search.instance,
            list(self.sizes)[self._rng.integers(len(self.sizes))],
        )
        span, freed = self._choose(kind, Schedule(instance, *current.decisions))
        part = self._cutter.cut(span, freed)
        name, seconds = self._parameters.subsolver, self._parameters.step_seconds
        solver = solver_of_parts(self._search, name, seconds, self._rng, self._options)
        try:
            outcome = solver.solve(part)
        except TooLargeError:
            outcome = Outcome()
        if len(freed) == instance.operation_count:
            self._search.raise_value_bound(min(outcome.safe_bound, part.least_value_beyond))
        whole = outcome.schedule and self._cutter.splice(outcome.schedule)
        found = whole and measure(whole)
        # Shrink what the solver cannot finish, and grow what it finishes in vain.
        gains = outcome.schedule and part.value_of(outcome.schedule) < part.value_of(part.given)
        gains = gains or (found and found.value < current.value)
        size = self.sizes[kind] * (
            _SHRINKAGE if not outcome.is_optimal else 1 if gains else _GROWTH
        )
        self.sizes[kind] = min(max(size, _MIN_SIZE), instance.operation_count, _MAX_SIZE)
        if not found or found.value > current.value:
            return None
        is_new = found.value < current.value or not np.array_equal(found.starts, current.starts)
        return found if is_new else None

    def _choose(self, kind: Neighbourhood, schedule: Schedule) -> tuple[slice, IntArray]:
        """A stretch of the chronological order, and which of its operations are freed."""
        order, rng, size = self._cutter.load(schedule), self._rng, round(self.sizes[kind])
        width = min(self._cutter.spreads[kind] * size, len(order))
        first = int(np.clip(rng.integers(len(order)) - width // 2, 0, len(order) - width))
        window = order[span := slice(first, first + width)]
        if size >= width:
            return span, window
        # Machines or jobs are freed in random order, but first one that bears on the value.
        held = (schedule.machines if kind == "machines" else schedule.instance.jobs)[window]
        _, resources = np.unique(held, return_inverse=True)
        ranks = rng.random(resources.max() + 1)
        ranks[rng.choice(resources[self._cutter.costliest(window)])] = -1
        return span, window[np.argsort(ranks[resources], kind="stable")[:size]]


def solver_of_parts(
    search: Search, name: str, seconds: float, rng: np.random.Generator, options: str = ""
) -> ExactSolver:
    """For one part, on one core."""
    if name == "exact":
        from jsshybrid.models.prover.solver import NativeProver

        return NativeProver(search, rng, seconds=seconds)
    if name == "mip":
        from jsshybrid.models.mip.solver import Mip

        return Mip(search, seconds=seconds)
    from jsshybrid.models.cpsat.solver import PROOF_SETTINGS, CpSat

    own = f"max_time_in_seconds: {seconds} random_seed: {rng.integers(2**31)}"
    settings, seconds = f"{PROOF_SETTINGS} {_HASTE} {own}", (1 + _BUILDING_SHARE) * seconds
    return CpSat(search, settings, options, seconds=seconds)
