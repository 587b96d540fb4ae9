"""Every plant and every objective, by annealing: in a population, or in windows."""

import math
from functools import cached_property, partial
from typing import ClassVar

import numpy as np

from jsshybrid.kernels.general.energy import SUM
from jsshybrid.kernels.general.gaps import settle
from jsshybrid.kernels.general.sequence import chronological, earliest_times
from jsshybrid.kernels.population import JOBS, UNFIT, Batch, Floats, Genetics
from jsshybrid.kernels.runtime.types import NEVER, Indices
from jsshybrid.problem.features import MAKESPAN, REGULAR
from jsshybrid.search.engine import Effort, Origin
from jsshybrid.search.general.annealing import CoolingSchedule, SearchState
from jsshybrid.search.general.beams import scout
from jsshybrid.search.general.plant_engine import PlantEngine
from jsshybrid.search.general.tuning import DispatchJudge, tune_rule
from jsshybrid.search.general.windows import AnnealingWindows
from jsshybrid.search.phase import Phase

#: A plant of up to so many operations is best served by variety.
TINY = 30
# The share of the budget for tuning a dispatch rule. The makespan gains less from it, and so does
# an annealing with so many moves for each operation, which melts its start.
_TUNING, _BRIEF_TUNING, _MELTING_MOVES = 0.2, 0.04, 10_000
_MEMBERS, _OFFSPRING, _MAX_MEMBERS = 6, 200, 60
# The chance that an offspring has a job shifted in time, and then another.
_MUTATION = 0.45
# In mean durations: what another machine must gain to be taken, and how far apart it counts.
_LOYALTY, _MACHINE_DISTANCE = 1.0, 2.0
# A population converges with so many moves, times the square of the operations.
_AMPLE_MOVES = 100
# Beyond these, one long annealing is better. The makespan gains less from inheriting jobs.
_MAX_OPERATIONS, _MAX_FOR_MAKESPAN = 500, 120
_FOR_JOBS = CoolingSchedule(hot=0.7, cold=0.04, work_price=0.0)
_FOR_DELAYS = CoolingSchedule(
    hot=1.0,
    cold=0.05,
    work_price=0.1,
    tolerance=0.2,
    margin=0.0,
    reach=12,
    spread=0.3,
    blur=2,
    lead=0.0,  # Its blur never fades.
)
_FOR_MAKESPAN = CoolingSchedule(hot=0.2, cold=0.02, work_price=0.5, tolerance=0.3)
# More would melt what an offspring has inherited.
_OFFSPRING_HEAT = 0.3
# Low enough that annealing crosses schedules which miss a pin.
_PIN_PRICE = 10.0


def members_for(usual: int, plenty: float) -> int:
    """For `plenty` times the usual number of offspring."""
    return min(max(round(usual * math.sqrt(plenty)), 2), _MAX_MEMBERS)


class GeneralEngine(PlantEngine):
    features = REGULAR
    unused: ClassVar[tuple[str, ...]] = (*PlantEngine.unused, "crossover")
    restarts = False

    @cached_property
    def state(self) -> SearchState:
        return SearchState(self.search, self.plant)

    @cached_property
    def sketches(self) -> list[Floats]:
        """Rough start times for some of the initial solutions, the best last."""
        return []

    def construct(self, phase: Phase) -> None:
        scouts = self.parameters.beams and self.search.best is not None
        found = scout(self.state, phase, self.prices) if scouts else []
        members = self.parameters.population or self.effort(phase.moves(self.pace)).members
        self.sketches += found[: members // 2][::-1]
        self._is_ample = self.is_ample(Phase(self.search, 1.0).moves(self.pace))
        if self.patience(phase) and self.parameters.tuning and self.search.best is not None:
            melts = phase.moves(self.pace) > _MELTING_MOVES * self.instance.operation_count
            share = _BRIEF_TUNING if melts or self.instance.objective == MAKESPAN else _TUNING
            tune_rule(self.search, Phase(self.search, share), partial(DispatchJudge, self.state))

    @property
    def pace(self) -> float:
        return SearchState.pace

    def genetics(self) -> Genetics:
        distance = _MACHINE_DISTANCE * self.state.unit * self.instance.has_alternatives
        return Genetics(JOBS, _MUTATION, self.state.span / 2, machine_distance=distance)

    def effort(self, moves: float) -> Effort:
        count = self.instance.operation_count
        each = int(max(min(moves / _OFFSPRING, 10 * count**2), 10 * count))
        return Effort(members_for(_MEMBERS, moves / each / _OFFSPRING), each)

    def is_ample(self, moves: float) -> bool:
        """Whether they let a population converge."""
        count = self.instance.operation_count
        most = _MAX_FOR_MAKESPAN if self.instance.objective == MAKESPAN else _MAX_OPERATIONS
        return count <= TINY or (count <= most and moves >= _AMPLE_MOVES * count**2)

    def local_search(self, worker: int) -> "Annealing":
        return Annealing(self, worker)

    def usual_patience(self, phase: Phase) -> float:
        return 0 if self._is_ample else math.inf

    def windows(self) -> AnnealingWindows:
        return AnnealingWindows(self.state, self.parameters.window)

    def shortening(self) -> AnnealingWindows | None:
        if self.instance.objective == MAKESPAN:
            return None
        return AnnealingWindows(self.state, self.parameters.window, shortens=True)


class Annealing:
    """One worker's. A schedule that misses pins has a value beyond `NEVER` by as many ticks."""

    def __init__(self, engine: GeneralEngine, worker: int) -> None:
        self._sketches, self._state, self._search = engine.sketches, engine.state, engine.search
        self._annealer = engine.state.annealer(worker)
        self._earliest = earliest_times(engine.instance)[0]

    def construct(self, batch: Batch) -> None:
        """Jobs set out at random times, the heavy ones earlier, unless a sketch is left."""
        state, instance, rng = self._state, self._search.instance, self._annealer.rng
        for times, modes in zip(batch.times, batch.modes, strict=True):
            delays = rng.random(instance.job_count) * state.span / state.weights.clip(0.1)
            modes[:] = instance.modes.offsets[:-1] + rng.integers(instance.modes.counts)
            try:
                times[:] = self._sketches.pop()
            except IndexError:
                times[:] = self._earliest + delays[instance.jobs]

    def improve(self, batch: Batch, origin: Origin, moves: int, _left: float) -> None:
        state, orders = self._state, np.empty_like(batch.modes)
        if origin == "incumbent":
            orders[0], batch.values[0] = chronological(state.constants.plant, batch.times[0]), 0
        else:
            loyalty = 0.0 if origin == "initial" else _LOYALTY * state.unit
            settle(state.constants, self._annealer.state, batch, orders, loyalty)
        self.search_from(orders, batch, origin, moves)
        batch.places[:] = batch.times

    def search_from(self, orders: Indices, batch: Batch, origin: Origin, moves: int) -> None:
        state, search, kept = self._state, self._search, self._annealer.kept
        heats = self._heats(origin)
        energy = state.energy(search.value, heats, _PIN_PRICE)
        cooling, sequence = (
            state.cooling(moves, heats, keeps_best=True),
            (orders[0], batch.modes[0], kept.starts),
        )
        if batch.values[0] == UNFIT or self._annealer.run(sequence, energy, cooling) is None:
            batch.values[0] = UNFIT
            search.count(search.claim(moves))  # So that an iteration budget ends even then.
            return
        state.offer(kept)
        missed, value, _ = kept.score.tolist()
        batch.values[0] = NEVER + missed if missed else value
        batch.times[0], batch.modes[0] = (kept.starts + kept.ends) / 2, kept.modes

    def _heats(self, origin: Origin) -> CoolingSchedule:
        instance, rng = self._search.instance, self._annealer.rng
        if rng.random() < min(TINY / instance.operation_count, 0.7) ** 2:
            return CoolingSchedule(hot=0.2 * 50 ** rng.random(), cold=0.05, work_price=0.0)
        heats = _FOR_DELAYS if self._state.objective.shape == SUM else _FOR_JOBS
        heats = _FOR_MAKESPAN if instance.objective == MAKESPAN else heats
        return heats if origin == "initial" else heats._replace(hot=heats.hot * _OFFSPRING_HEAT)
