"""What the workers share, and each one's annealer."""

from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from jsshybrid.engine.search import Search
from jsshybrid.engine.solution import Solution
from jsshybrid.kernels.general.annealing import Cooling, Kept, anneal, new_kept
from jsshybrid.kernels.general.arrays import PlantArrays
from jsshybrid.kernels.general.clock import new_clock
from jsshybrid.kernels.general.crews import Crews
from jsshybrid.kernels.general.energy import COUNT, SUM, WORST, Energy, Objective
from jsshybrid.kernels.general.outlook import look_ahead
from jsshybrid.kernels.general.sequence import chronological
from jsshybrid.kernels.general.state import SPACING, new_constants, new_state
from jsshybrid.kernels.general.window import load
from jsshybrid.kernels.runtime.rng import new_random_state
from jsshybrid.kernels.runtime.types import NEVER, Indices, Records, Times, records_of
from jsshybrid.problem import features as has
from jsshybrid.problem.calendars import WorkingTime
from jsshybrid.problem.features import is_maximum
from jsshybrid.problem.objectives import harmless_completions
from jsshybrid.problem.schedule import Schedule

#: An order of the operations, and the mode and the start of each.
Sequence = tuple[Indices, Indices, Times]

# The price, in units, of a tick that must not be lost.
_FORBIDDING = 1e6
# A move usually passes up to so many operations on a machine.
_REACH = 8
_SWAP_SHARE = 0.5
# Under a maximum, what comes within so many units of it is charged.
_NEAR = 1.0
_AMPLE_MOVES = 1000
_OVERHEAD, _LOAD_POWER = 0.2, 2
_WAIT, _TAKE, _HASTE, _MARGIN = 0.3, 1.0, 0.0, 1000.0
#: Roughly a worker's moves a second. Only sizes are planned with it.
PACE = 1e6


class CoolingSchedule(NamedTuple):
    """The settings of one annealing. Heats and the tolerance are in units."""

    hot: float
    cold: float
    work_price: float
    tolerance: float = np.inf

    def tempered(self, moves_per_operation: float) -> "CoolingSchedule":
        """A short annealing could not repair what heat destroys."""
        share = min(moves_per_operation / _AMPLE_MOVES, 1.0)
        return self._replace(hot=self.hot * share, cold=self.cold * share**0.5)

    def at(self, progress: float) -> "CoolingSchedule":
        heat = self.hot * (self.cold / self.hot) ** progress
        return self._replace(hot=heat, cold=heat)


def keeps_start(search: Search) -> bool:
    """Whether the user's start is still the best schedule."""
    return search.best is not None and search.best.source == "start"


class SearchState:
    #: Whether the annealing sees every rule, so that its times are a schedule.
    is_exact: ClassVar[bool] = True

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

    def energy(
        self, value: int, work_price: float, pin_price: float | None = None, spread: float = 0.0
    ) -> Energy:
        """For schedules of about this value."""
        (shape, dues, _), weights, finish_by = self.objective, self.weights, float(NEVER)
        near = min(value, self.instance.horizon) - self.unit * _NEAR
        pin_price = pin_price or _FORBIDDING * self.unit
        if self.instance.objective == has.MAKESPAN:
            weights, finish_by = np.zeros_like(weights), near
        elif shape == WORST:
            weights, dues = np.ones_like(weights), dues + int(near)
        milestones = self._milestones.copy()
        milestones["price"] *= spread
        weights = weights * (1 - spread * _TAKE)
        return Energy(
            shape,
            dues,
            weights,
            self.unit,
            finish_by,
            float(work_price),
            pin_price,
            milestones,
            _HASTE * spread,
            _FORBIDDING * self.unit,
            0.0,
            _MARGIN * self.unit,
        )

    @cached_property
    def _milestones(self) -> Records:
        instance = self.instance
        outlook = records_of(
            work=np.zeros(instance.operation_count),
            weight=self.weights[instance.jobs],
            latest=np.minimum(self.objective.dues, NEVER // 4)[instance.jobs],
            lead=instance.durations + int(_WAIT * self.unit),
            calendar=instance.calendar_of[instance.machines],
        )
        look_ahead(self.constants.plant, outlook, 1.0)
        dues = np.minimum(self.objective.dues, NEVER // 4)[instance.jobs]
        before, after = instance.arcs.T
        np.minimum.at(dues, before, outlook["latest"][after] - instance.lags[before])
        modes = instance.modes
        loads = np.bincount(modes.machines, modes.durations * instance.takes_machine / modes.counts[modes.operations])
        loads = np.add.reduceat(loads[modes.machines], modes.offsets[:-1]) / modes.counts
        work = (instance.durations + _OVERHEAD * self.unit) * (loads / loads.max() + 0.01) ** _LOAD_POWER
        return records_of(due=dues, price=outlook["weight"] * work / np.bincount(instance.jobs, work)[instance.jobs])

    def shortening_energy(self, solution: Solution, work_price: float) -> Energy:
        """That of the makespan, among the schedules in which no job costs more than it may now."""
        ends = Schedule(self.instance, solution.starts, solution.machines).ends
        deadlines = harmless_completions(self.instance, ends, NEVER)
        price, finish_by = _FORBIDDING * self.unit, solution.makespan - _NEAR * self.unit
        prices = np.full(len(deadlines), price)
        return Energy(
            SUM,
            deadlines,
            prices,
            self.unit,
            finish_by,
            float(work_price),
            price,
            np.zeros_like(self._milestones),
            0.0,
            price,
            0.0,
            _MARGIN * self.unit,
        )

    def cooling(self, moves: int, heats: CoolingSchedule, *, keeps_best: bool) -> Cooling:
        hot, cold, _, tolerance = (self.unit * setting for setting in heats)
        reach = float(_REACH * SPACING * self.busy_machines)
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
