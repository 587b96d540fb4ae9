"""Shops whose makespan is the longest path in a graph in which only machines are contested."""

import math
from functools import cached_property

import numpy as np

from jsshybrid.kernels.flexible.graph import midpoints
from jsshybrid.kernels.flexible.parts import whole_of
from jsshybrid.kernels.population import ANY, UNFIT, Batch, Genetics
from jsshybrid.problem import features as has
from jsshybrid.problem.instance import Instance
from jsshybrid.search.engine import IDLE_SWEEPS, PACE, POPULATION_UP_TO, Origin, is_large
from jsshybrid.search.flexible.tabu import FlexibleTabu, SearchState
from jsshybrid.search.flexible.windows import TabuWindows
from jsshybrid.search.general.dispatcher import Dispatcher
from jsshybrid.search.general.plant_engine import PlantEngine
from jsshybrid.search.phase import Phase

# Sizes are planned as if a move took so many times as long as in a job shop. It is two or three
# times, and these shops also gain from more generations of shorter searches.
_SLOWER = 5
# Members must be kept further apart, or their machines soon become the same.
_MORE_DIVERSITY, _MACHINE_DISTANCE = 1.5, 4.0
# The weight of added work evolves with the schedules: by such steps in its logarithm, and up to
# this factor from the usual one.
_WEIGHT_STEP, _WEIGHT_RANGE = 0.4, 8
# How many times that weight dispatch lays on a slower machine.
_THRIFTS = (5, 15, 50)


class FlexibleEngine(PlantEngine):
    # Without calendars, all work is unbroken anyway.
    features = has.PLAIN | {
        *(has.ALTERNATIVES, has.CHANGEOVERS, has.WAITS, has.LINKS, has.PARALLEL, has.UNBROKEN)
    }
    unused = (*PlantEngine.unused, "beams", "tuning")

    @classmethod
    def supports(cls, instance: Instance) -> bool:
        return super().supports(instance) and not instance.is_unary.any()

    @cached_property
    def state(self) -> SearchState:
        return SearchState.of(self.search, self.plant, self.parameters.tenure)

    def construct(self, phase: Phase) -> None:
        """Nothing has paid beyond the opening."""

    @property
    def pace(self) -> float:
        return PACE / _SLOWER / self.instance.operation_count

    def genetics(self) -> Genetics:
        crossover = self.parameters.crossover_or(ANY)
        return Genetics(crossover, machine_distance=_MACHINE_DISTANCE, diversity=_MORE_DIVERSITY)

    def local_search(self, worker: int) -> "_LocalSearch":
        return _LocalSearch(self.state, self.search.rng(worker))

    def usual_patience(self, phase: Phase) -> float:
        if self.instance.operation_count > POPULATION_UP_TO:
            return math.inf
        return IDLE_SWEEPS if is_large(self.instance) else 0

    def windows(self) -> TabuWindows:
        return TabuWindows(self.state, self.parameters.window)


class _LocalSearch:
    """A schedule's gene multiplies the weight of added work. Less work breaks a tie."""

    def __init__(self, state: SearchState, rng: np.random.Generator) -> None:
        self._search, self._usual_weight, self._rng = state.search, state.usual_weight, rng
        self._tabu = FlexibleTabu(state, whole_of(state.plant), rng)
        self._dispatcher = Dispatcher(state.search.instance, state.plant)
        self._latest_starts = self._dispatcher.latest_starts()
        self._place = 2 * max(state.search.instance.durations.mean(), 1)

    def construct(self, batch: Batch) -> None:
        dispatcher, slowness = self._dispatcher, self._usual_weight * self._rng.choice(_THRIFTS)
        rule = dispatcher.rule_by(self._latest_starts, slowness_weight=slowness)
        plan = dispatcher(dispatcher.shaken(rule, self._rng))
        assert plan is not None, "without pins and calendars, dispatch cannot fail"
        batch.times[0], batch.modes[0], batch.genes[0] = plan.starts, plan.modes, 1

    def improve(self, batch: Batch, origin: Origin, moves: int, _left: float) -> None:
        tabu, steps = self._tabu, ("incumbent", "offspring", "initial").index(origin)
        gene = batch.genes[0] * self._rng.lognormal(0, steps * _WEIGHT_STEP)
        batch.genes[0] = gene = min(max(gene, 1 / _WEIGHT_RANGE), _WEIGHT_RANGE)
        nodes = tabu.by_node(batch.times[0].astype(np.int64), batch.modes[0])
        if (makespan := tabu.improve(*nodes, moves, gene * self._usual_weight)) is None:
            batch.values[0] = UNFIT
            return
        if makespan < self._search.makespan:
            tabu.offer()
        tabu.read(midpoints(tabu.graph), batch.times[0])
        tabu.read_modes(batch.modes[0])
        batch.places[0] = np.trunc(batch.times[0] / self._place)
        batch.values[0], batch.ties[0] = makespan, tabu.graph.loads.sum()
