"""One worker's annealing, as the local search of a population or on its own."""

import math
from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from jsshybrid.engine.search import Search
from jsshybrid.engine.solution import Solution
from jsshybrid.kernels.population import UNFIT, Batch, Floats
from jsshybrid.kernels.runtime.rng import new_random_state
from jsshybrid.kernels.runtime.types import NEVER, Indices
from jsshybrid.kernels.walks import Run, new_best
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.schedule import Schedule
from jsshybrid.search.engine import Assignment, Origin
from jsshybrid.search.general.annealing import keeps_start
from jsshybrid.search.phase import Phase
from jsshybrid.search.serial.generator import SerialPlant

_SWEEP_SECONDS = 0.03
# From this share of an annealing on, all go back to the best, and cool by this factor.
_QUENCH_FROM, _QUENCH = 0.94, 0.02


class Walker(ABC):
    """A schedule that misses limits has a value beyond `NEVER` by as many ticks."""

    #: The first heat and the last, in units of `heat_unit`; and the first of an offspring.
    hot: ClassVar[float]
    cold: ClassVar[float]
    warm: ClassVar[float]
    #: A population converges with so many moves, times the square of the operations.
    ample: ClassVar[float] = np.inf
    members: ClassVar[int] = 8
    offspring: ClassVar[int] = 300

    def __init__(self, search: Search, plant: SerialPlant, worker: int) -> None:
        self.search, self.plant, self.instance = search, plant, plant.instance
        self.rng, self.best = search.rng(worker, 0), new_best(plant.instance.operation_count)
        self._random_state = new_random_state(self.rng)
        self.worker, self.heat_unit = worker, plant.unit
        self.prepare()

    @classmethod
    @abstractmethod
    def suits(cls, instance: Instance) -> bool: ...

    @classmethod
    @abstractmethod
    def pace(cls, instance: Instance) -> float:
        """Roughly its moves a second."""

    @abstractmethod
    def prepare(self) -> None:
        """Set up its arrays."""

    @abstractmethod
    def load(self, times: Floats, choices: Indices | None) -> None:
        """Stand at a schedule that roughly has these starts."""

    def adopt(self, schedule: Schedule) -> None:
        self.load(schedule.starts.astype(float), None)

    @abstractmethod
    def anneal(self, run: Run) -> int:
        """Returns the moves made."""

    def found(self) -> Assignment:
        return self.best.starts, None, None

    def run(self, moves: int, hot: float, cold: float) -> None:
        """Go on from where it stands, within the budget, and offer the search the best."""
        search, claimed = self.search, self.search.claim(moves)
        heats = float(hot * self.heat_unit), float(cold * self.heat_unit)
        search.count(
            self.anneal(Run(claimed, *heats, self._random_state, search.stop_flag)), claimed
        )
        missed, value, makespan = self.best.score.tolist()
        if not missed and (value, makespan) < (search.value, search.makespan):
            search.offer(*self.found())

    def construct(self, batch: Batch) -> None:
        """Scattered around the latest starts."""
        instance, rng = self.instance, self.rng
        for times in batch.times:
            spread = rng.exponential(self.plant.unit)
            times[:] = self.plant.latest_starts + rng.normal(0, spread, len(times))
            times += rng.normal(0, 3 * spread, instance.job_count)[instance.jobs]

    def improve(self, batch: Batch, origin: Origin, moves: int, _left: float) -> None:
        if origin == "incumbent" and (incumbent := self.search.schedule) is not None:
            self.adopt(incumbent)
        else:
            self.load(batch.times[0], batch.modes[0] if origin == "offspring" else None)
        self.best.score.fill(NEVER)
        self.run(moves, self.hot if origin == "initial" else self.warm, self.cold)
        missed, value, makespan = self.best.score.tolist()
        batch.values[0] = UNFIT if missed == NEVER else NEVER + missed if missed else value
        batch.ties[0], batch.modes[0] = makespan, self.best.choices
        batch.times[0] = batch.places[0] = self.found()[0]


class Walks:
    """One annealing of the incumbent by each worker. They take up what others than they find."""

    def __init__(self, search: Search, walkers: list[Walker]) -> None:
        self._search, self._walkers = search, walkers
        self._moves = math.ceil(_SWEEP_SECONDS * walkers[0].pace(search.instance))
        self._known: Solution | None = None
        self._is_quenched = False

    def sweep(self, phase: Phase) -> None:
        search, first = self._search, self._walkers[0]
        heat = first.hot * (first.cold / first.hot) ** phase.progress
        if keeps_start(search):
            heat = min(heat, first.cold)
        if phase.progress > _QUENCH_FROM:
            heat = first.cold * _QUENCH ** ((phase.progress - _QUENCH_FROM) / (1 - _QUENCH_FROM))
            self._known, self._is_quenched = self._known if self._is_quenched else None, True
        if search.best is not self._known and (incumbent := search.schedule) is not None:
            for walker in self._walkers:
                walker.adopt(incumbent)
        search.run_workers(lambda worker: self._walkers[worker].run(self._moves, heat, heat))
        self._known = search.best
