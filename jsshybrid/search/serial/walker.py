"""One worker's annealing, as the local search of a population or on its own."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from jsshybrid.engine.search import Search
from jsshybrid.kernels.population import UNFIT, Batch, Floats
from jsshybrid.kernels.runtime.rng import new_random_state
from jsshybrid.kernels.runtime.types import NEVER, Indices
from jsshybrid.kernels.walks import Run, new_best
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.schedule import Schedule
from jsshybrid.search.engine import Assignment, Origin
from jsshybrid.search.serial.generator import SerialPlant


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
