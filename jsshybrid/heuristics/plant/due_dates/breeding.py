"""A population for plants of up to some hundred operations. Children inherit whole jobs."""

import threading
from collections.abc import Callable, Sequence

import numpy as np

from jsshybrid.engine.solution import Solution
from jsshybrid.heuristics.hybrid.parameters import Parameters
from jsshybrid.heuristics.plant.due_dates.education import ByAnnealing, ByTabu
from jsshybrid.heuristics.plant.due_dates.phase import Phase
from jsshybrid.heuristics.plant.due_dates.workshop import Workshop
from jsshybrid.kernels.plant.due.gaps import settle
from jsshybrid.kernels.plant.due.pool import UNFIT, Brood, Floats, admit, cross, new_brood, new_pool
from jsshybrid.kernels.plant.sequence import earliest_times
from jsshybrid.kernels.runtime.types import NEVER

# The chance that a child has a job shifted in time, and then another.
_MUTATION = 0.45
# An operation keeps its parent's machine unless another gains so many units.
_LOYALTY = 1.0
# Another machine counts as far as so many units of time.
_MACHINE_DISTANCE = 2.0


class Breeding:
    def __init__(self, workshop: Workshop, parameters: Parameters, phase: Phase) -> None:
        self._workshop, self._parameters, self._phase = workshop, parameters, phase
        self._instance = instance = workshop.instance
        self._education = ByTabu if ByTabu.suits(instance) else ByAnnealing
        self._effort = effort = self._education.effort(instance, phase)
        self._size = parameters.population or effort.members
        #: About as long as a machine is busy.
        self._span = workshop.unit * instance.operation_count / workshop.busy_machines
        self._adopted, self._lock = NEVER, threading.Lock()

    @property
    def is_promising(self) -> bool:
        strategy = self._parameters.strategy
        return self._effort.is_ample if strategy is None else strategy == "population"

    def run(self, take_turn: Callable[[int], object], sketches: Sequence[Floats] = ()) -> None:
        """`sketches` are rough start times for some of the founders."""
        self._sketches = list(sketches[: self._size // 2][::-1])
        self._pool = new_pool(self._size, self._instance.operation_count)
        self._earliest = earliest_times(self._instance)[0]
        self._workshop.search.run_workers(lambda worker: self._work(worker, take_turn))

    def _work(self, worker: int, take_turn: Callable[[int], object]) -> None:
        workshop, parameters = self._workshop, self._parameters
        education = self._education(workshop, parameters, worker)
        brood = new_brood(self._effort.litter, self._instance.operation_count)
        while self._phase.goes_on:
            newcomer = self._newcomer()
            # A newcomer takes the first child's place, which must not cost a sketch.
            are_founders = self._conceive(worker, brood, [] if newcomer else self._sketches)
            if newcomer is not None:
                brood.orders[0], brood.options[0] = workshop.sequence_of(newcomer)
                brood.values[0], are_founders = newcomer.value, False
            education.educate(brood, parameters.child_moves or self._effort.moves, are_founders)
            diversity = parameters.diversity * (1 - self._phase.progress)
            with self._lock:
                admit(self._pool, brood, _MACHINE_DISTANCE * workshop.unit, diversity)
                least = brood.values.min(initial=self._adopted, where=brood.values != UNFIT)
                self._adopted = int(least)
            take_turn(worker)

    def _newcomer(self) -> Solution | None:
        """The incumbent, if someone else has just improved it."""
        with self._lock:
            if (best := self._workshop.search.best) is None or best.value >= self._adopted:
                return None
            self._adopted = best.value
            return best

    def _conceive(self, worker: int, brood: Brood, sketches: list[Floats]) -> bool:
        """Fill the brood, and return whether with founders."""
        workshop, annealer = self._workshop, self._workshop.annealer(worker)
        with self._lock:
            if are_founders := bool(self._pool.state.count < self._size):
                self._scatter(brood, annealer.rng)
                for times in brood.times[: len(sketches)]:
                    times[:] = sketches.pop()
            else:
                offsets, reach = self._instance.job_offsets, self._span / 2
                cross(self._pool, offsets, brood, _MUTATION, reach, annealer.random_state)
        settle(
            workshop.facts, annealer.board, brood, 0.0 if are_founders else _LOYALTY * workshop.unit
        )
        return are_founders

    def _scatter(self, brood: Brood, rng: np.random.Generator) -> None:
        """Jobs set out at random times, the heavy ones earlier."""
        instance = self._instance
        for times, options in zip(brood.times, brood.options, strict=True):
            delays = rng.random(instance.job_count) * self._span / self._workshop.weights.clip(0.1)
            times[:] = self._earliest + delays[instance.jobs]
            options[:] = instance.option_offsets[:-1] + rng.integers(instance.option_counts)
