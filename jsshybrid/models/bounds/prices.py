"""The bound `prices` on a sum over jobs, which sees every queue that a job passes through."""

import math

import numpy as np

from jsshybrid.arrays import IntArray, offsets_of, ranges_of
from jsshybrid.kernels.runtime.types import Flags
from jsshybrid.kernels.tardiness.prices import Grid, Market, Slots, haggle
from jsshybrid.problem.features import OUTSIDE, REGULAR, is_maximum
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.objectives import job_costs

_MAX_CELLS, _MAX_SLOTS = 1_000_000, 3000
# An operation loses half a slot on average, so it should have several.
_LEAST_SLOTS_PER_OPERATION = 3
# Slots reach this far beyond the end of a known schedule.
_ROOM = 1.2
_CELLS_PER_SECOND, _MOST_ROUNDS = 3e8, 2000
_FIRST_STEP, _LAST_STEP, _VARYING_STEP = 0.7, 0.007, 0.1
# Relative to the sums that a bound is the difference of. Rounding stays far below it.
_MARGIN = 1e-9


class Prices:
    """A relaxation in slots of several ticks. It leaves out changeovers, links and later pins.

    Dividing all times of a schedule by the slot's length, rounding down, keeps it feasible here.
    """

    def __init__(self, instance: Instance, makespan: int) -> None:
        """`makespan` is that of any good schedule. The bound holds whatever it is."""
        self.instance, span = instance, int(_ROOM * makespan) + 1
        most = min(max(_MAX_CELLS // len(instance.modes.durations), 1), _MAX_SLOTS)
        grain = max(int(np.gcd.reduce(instance.modes.durations)), 1)
        self.slot_ticks = grain * -(-span // (most * grain))
        self.slot_count = span // self.slot_ticks + 2
        #: A round takes time in proportion to this.
        self.cells = self.slot_count * len(instance.modes.durations)
        is_fine = self.slot_ticks == grain or (
            instance.durations.mean() >= _LEAST_SLOTS_PER_OPERATION * self.slot_ticks
        )
        has_chains = bool(instance.is_chain.all()) and not is_maximum(instance.objective)
        is_taken = instance.features <= REGULAR - {OUTSIDE}
        self.apply = bool(is_taken and has_chains and is_fine and self.cells <= 2 * _MAX_CELLS)

    def rounds_in(self, seconds: float) -> int:
        """A fixed estimate, so that runs repeat."""
        return int(min(seconds * _CELLS_PER_SECOND / self.cells, _MOST_ROUNDS))

    def find(self, rounds: int, stop_flag: Flags) -> int:
        """Set `grid`, and return the bound."""
        instance, shape = self.instance, (self.instance.machine_count, self.slot_count)
        #: The operation of each stage; -1 for a job's final one.
        self.operations = np.insert(instance.topological_order, instance.job_offsets[1:], -1)
        self.grid, outlooks = self._new_grid(), np.zeros((len(self.operations), shape[1]))
        ticks = np.arange(self.slot_count)[:, None] * self.slot_ticks
        outlooks[self.operations < 0] = costs = job_costs(instance, ticks).T
        prices, onward, overloads, best = np.zeros((4, *shape))
        self._market = Market(prices, onward, outlooks, overloads)
        self._slope = np.ptp(costs, axis=1).mean() / self.slot_count
        steps = self._slope * np.geomspace(_FIRST_STEP, _LAST_STEP, max(rounds, 1))
        bound = haggle(self.grid, self._market, steps, best, stop_flag)
        return max(math.ceil(bound - _MARGIN * (abs(bound) + 2 * best.sum())), 0)

    def varied(self, rounds: int, factor: float) -> Market:
        """A market of its own: the prices after more rounds, times a factor."""
        market, going_on = Market(*map(np.copy, self._market)), np.zeros(1, np.uint8)
        spare = np.empty_like(market.prices)
        haggle(self.grid, market, np.full(rounds, self._slope * _VARYING_STEP), spare, going_on)
        market.prices[:] *= factor
        haggle(self.grid, market, np.zeros(1), spare, going_on)
        return market

    def _new_grid(self) -> Grid:
        instance, order = self.instance, self.instance.topological_order
        modes = ranges_of(instance.modes.offsets[order], instance.modes.counts[order])
        operations = instance.modes.operations[modes]
        earliest = np.maximum(instance.releases, instance.fixed)
        is_last = np.ones(instance.operation_count, bool)
        is_last[instance.precedences[:, 0]] = False
        following = np.empty_like(order)
        following[order] = np.roll(order, -1)

        ends = self._when_done(modes, instance.modes.durations[modes])
        sent = self._when_done(modes, instance.sent_work[modes])
        ready = np.maximum(
            sent + instance.lags[operations, None], earliest[following[operations], None]
        )
        handovers = np.where(is_last[operations, None], ends, ready)
        firsts = np.append(earliest[order], 0)[instance.job_offsets[:-1]]
        return Grid(
            first_stages=offsets_of(instance.job_lengths + 1),
            first_modes=offsets_of(np.append(instance.modes.counts, 0)[self.operations]),
            releases=self._slots(firsts).astype(np.int64),
            machines=instance.modes.machines[modes].astype(np.uint32),
            ends=self._slots(ends),
            handovers=self._slots(handovers),
        )

    def _when_done(self, modes: IntArray, work: IntArray) -> IntArray:
        """[mode, slot]: the tick by which so much work is done from the slot's start on."""
        instance, starts = self.instance, np.arange(self.slot_count) * self.slot_ticks
        done = starts + work[:, None]
        calendars = instance.calendar_of[instance.modes.machines[modes]]
        for index, calendar in enumerate(instance.calendars):
            rows = np.flatnonzero((calendars == index) & (work > 0))
            amounts, which = np.unique(work[rows], return_inverse=True)
            done[rows] = calendar.working_time.end_of(starts, amounts[:, None])[which]
        return done

    def _slots(self, ticks: IntArray) -> Slots:
        return np.minimum(ticks // self.slot_ticks, self.slot_count - 1).astype(np.uint16)
