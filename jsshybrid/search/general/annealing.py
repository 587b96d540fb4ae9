"""What the workers share, and each one's annealer."""

from functools import cached_property, lru_cache, partial
from typing import ClassVar, NamedTuple

import numpy as np

from jsshybrid.arrays import IntArray
from jsshybrid.engine.search import Search
from jsshybrid.engine.solution import Solution
from jsshybrid.kernels.general.annealing import Cooling, Kept, anneal, new_kept
from jsshybrid.kernels.general.arrays import PlantArrays
from jsshybrid.kernels.general.clock import new_clock
from jsshybrid.kernels.general.crews import Crews
from jsshybrid.kernels.general.energy import COUNT, MILESTONE, SUM, WORST, Energy, Objective
from jsshybrid.kernels.general.sequence import chronological
from jsshybrid.kernels.general.state import SPACING, new_constants, new_state
from jsshybrid.kernels.general.window import load
from jsshybrid.kernels.population import Floats
from jsshybrid.kernels.runtime.rng import new_random_state
from jsshybrid.kernels.runtime.types import NEVER, Indices, Times
from jsshybrid.problem import features as has
from jsshybrid.problem.calendars import WorkingTime
from jsshybrid.problem.features import is_maximum
from jsshybrid.problem.objectives import harmless_completions
from jsshybrid.problem.schedule import Schedule
from jsshybrid.search.general.milestones import as_felt, blurred_ticks, milestones_of

#: An order of the operations, and the mode and the start of each.
Sequence = tuple[Indices, Indices, Times]

# The price, in units, of a tick that must not be lost.
_FORBIDDING = 1e6
_SWAP_SHARE = 0.5
# Under a maximum, what comes within so many units of it is charged.
_NEAR = 1.0
# Moves for each operation: with the first, heat does no harm; with the second, whole jobs can move.
_AMPLE_MOVES, _LAVISH_MOVES = 1000, 20_000
# The share of an annealing after which the calendar is sharp, and the steps to that.
_SHARP_FROM, _BLUR_STEPS = 0.9, 40


class CoolingSchedule(NamedTuple):
    """The settings of one annealing. Heats and lengths are in units."""

    hot: float
    cold: float
    work_price: float
    tolerance: float = np.inf
    #: As in `Energy`.
    margin: float = 1000.0
    #: A move usually passes up to so many operations on a machine.
    reach: float = 8.0
    #: The share of a job's weight that pulls on its operations, rather than on its end.
    spread: float = 0.0
    #: Over so much work on either side, nights and weekends are spread.
    blur: float = 0.0
    #: As in `blurred_ticks`. Without it, jobs settle just after a weekend.
    lead: float = 0.7

    def tempered(self, moves_per_operation: float) -> "CoolingSchedule":
        """A short annealing could not repair what heat destroys, and needs more guidance."""
        share = min(moves_per_operation / _AMPLE_MOVES, 1.0)
        plenty = min(moves_per_operation / _LAVISH_MOVES, 1.0)
        return self._replace(
            hot=self.hot * (min(share, plenty**0.5) if self.spread else share),
            cold=self.cold * share**0.5,
            spread=self.spread * (1 - plenty / 2),
            blur=self.blur * plenty,
        )

    def at(self, progress: float) -> "CoolingSchedule":
        heat = self.hot * (self.cold / self.hot) ** progress
        blur = self.blur * round(max(1 - progress / _SHARP_FROM, 0) * _BLUR_STEPS) / _BLUR_STEPS
        return self._replace(hot=heat, cold=heat, spread=self.spread * (1 - progress**2), blur=blur)


def keeps_start(search: Search) -> bool:
    """Whether the user's start is still the best schedule."""
    return search.best is not None and search.best.source == "start"


class SearchState:
    #: Whether the annealing sees every rule, so that its times are a schedule.
    is_exact: ClassVar[bool] = True
    #: Roughly a worker's moves a second. Only sizes are planned with it.
    pace: ClassVar[float] = 1e6
    #: For windows under a sum of delays, and their operations for each machine.
    for_delays: ClassVar[CoolingSchedule] = CoolingSchedule(
        hot=1.3, cold=0.15, work_price=0.5, tolerance=0.5, margin=0.0, reach=40, spread=0.4, blur=7
    )
    depth: ClassVar[int] = 18

    def __init__(
        self, search: Search, plant: PlantArrays, times: list[WorkingTime] | None = None
    ) -> None:
        """`times` are those of the plant's calendars, if they are not the instance's."""
        self.search, self.instance = search, (instance := search.instance)
        times = [own.working_time for own in instance.calendars] if times is None else times
        clock = new_clock(times, min(2 * search.makespan, instance.horizon) + 1)
        self.constants = new_constants(instance, plant, clock)
        shape = COUNT if instance.objective == has.LATE_JOBS else SUM
        shape = WORST if is_maximum(instance.objective) else shape
        self.objective = Objective(shape, instance.charged_from, instance.weights.copy())
        changeovers = [table.times.mean() for table in instance.changeovers.tables] or [0]
        #: The ticks that an operation typically takes.
        self.unit = max(float(instance.durations.mean()), float(np.mean(changeovers)) / 2, 1.0)
        self.busy_machines = len(np.unique(instance.modes.machines))
        self.weights = instance.weights / max(instance.weights.mean(), 1e-9)
        #: About as long as a machine is busy.
        self.span = self.unit * instance.operation_count / self.busy_machines
        self._blurred = lru_cache(1)(partial(blurred_ticks, self.constants))
        self._annealers: dict[int, Annealer] = {}

    def annealer(self, worker: int) -> "Annealer":
        if worker not in self._annealers:
            self._annealers[worker] = Annealer(self, self.search.rng(worker, 0))
        return self._annealers[worker]

    def new_crews(self) -> Crews | None:
        return None

    def offer(self, kept: Kept) -> None:
        search, (missed, value, makespan) = self.search, kept.score.tolist()
        if not missed and (value, makespan) < (search.value, search.makespan):
            search.offer(kept.starts, self.instance.modes.machines[kept.modes])

    def sequence_of(self, solution: Solution) -> Sequence:
        modes = Schedule(self.instance, solution.starts, solution.machines).modes
        order = chronological(self.constants.plant, solution.starts)
        return order, modes.astype(np.uint32), solution.starts.copy()

    def energy(self, value: int, heats: CoolingSchedule, pin_price: float | None = None) -> Energy:
        """For schedules of about this value."""
        (shape, dues, _), weights, finish_by = self.objective, self.weights, float(NEVER)
        near, forbidding = (
            min(value, self.instance.horizon) - self.unit * _NEAR,
            _FORBIDDING * self.unit,
        )
        if self.instance.objective == has.MAKESPAN:
            weights, finish_by = np.zeros_like(weights), near
        elif shape == WORST:
            weights, dues = np.ones_like(weights), dues + int(near)
        blurred, milestones = (
            self._blurred(int(heats.blur * self.unit), heats.lead),
            np.zeros(self.instance.operation_count, MILESTONE),
        )
        if heats.spread:
            milestones["due"], milestones["price"] = self._milestones
            milestones["due"], milestones["price"] = (
                as_felt(blurred, milestones["due"]),
                heats.spread * milestones["price"],
            )
        return Energy(
            shape,
            as_felt(blurred, dues),
            weights * (1 - heats.spread),
            self.unit,
            finish_by,
            float(heats.work_price),
            pin_price or forbidding,
            forbidding,
            milestones,
            blurred,
            heats.margin * self.unit,
        )

    @cached_property
    def _milestones(self) -> tuple[IntArray, Floats]:
        return milestones_of(self.instance, self.constants.plant, self.objective.dues, self.weights)

    def shortening_energy(self, solution: Solution, heats: CoolingSchedule) -> Energy:
        """That of the makespan, among the schedules in which no job costs more than it may now."""
        ends = Schedule(self.instance, solution.starts, solution.machines).ends
        deadlines, energy = harmless_completions(self.instance, ends, NEVER), self.energy(0, heats)
        prices, finish_by = (
            np.full(len(deadlines), energy.pin_price),
            solution.makespan - _NEAR * self.unit,
        )
        return energy._replace(shape=SUM, dues=deadlines, weights=prices, finish_by=finish_by)

    def cooling(self, moves: int, heats: CoolingSchedule, *, keeps_best: bool) -> Cooling:
        hot, cold, tolerance = (self.unit * own for own in (heats.hot, heats.cold, heats.tolerance))
        reach = float(heats.reach * SPACING * self.busy_machines)
        return Cooling(moves, hot, cold, reach, tolerance, keeps_best, _SWAP_SHARE)


class Annealer:
    """One worker's. `kept` holds the outcome of its last run."""

    def __init__(self, state: SearchState, rng: np.random.Generator) -> None:
        self._state, self.rng, self.random_state = state, rng, new_random_state(rng)
        self.state, self._crews = new_state(state.constants), state.new_crews()
        self.kept = new_kept(state.instance.operation_count)

    def run(
        self,
        sequence: Sequence,
        energy: Energy,
        cooling: Cooling,
        window: range | None = None,
    ) -> float | None:
        """The change in energy, within the budget; `None` if some work cannot fit."""
        state, search = self._state, self._state.search
        window = range(len(sequence[0])) if window is None else window
        if not load(state.constants, self.state, self._crews, *sequence, window.start, window.stop):
            return None
        moves = search.claim(cooling.moves)
        tried, change = anneal(
            state.constants,
            self.state,
            self._crews,
            state.objective,
            energy,
            cooling._replace(moves=moves),
            self.kept,
            self.random_state,
            search.stop_flag,
        )
        search.count(tried, moves)
        return change
