"""The bound `prices` on a sum over jobs, which sees every queue that a job passes through."""

import math
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from jsshybrid.kernels.prices.arrays import BARRED, SPARE, Grid, Singles, Windows, new_market
from jsshybrid.kernels.prices.haggling import bound_at_prices
from jsshybrid.models.bounds.allowance import Allowance
from jsshybrid.models.bounds.branching import Branching
from jsshybrid.models.bounds.haggler import Haggler, seconds_for
from jsshybrid.models.bounds.quick import quick_bounds
from jsshybrid.models.bounds.slots import SUMS, Layout
from jsshybrid.problem.instance import Instance

# Slots reach this far beyond the end of a known schedule.
_ROOM = 1.2
_MAX_SLOTS, _MAX_CELLS, _MAX_STRETCHES, _MAX_TICKS = 60_000, 32_000_000, 100_000, 2**54
# For a cell of the tables; and for laying out each mode, post and machine, and any plant.
_SECONDS_PER_TABLE_CELL, _SECONDS_EACH, _LEAST_SECONDS = 2e-8, 6e-6, 0.002
# The first slots are about as long as an operation. Later ones are shorter by this factor.
_FINER, _LEAST_SLOTS = 3, 32
# A bout is so many rounds. Before it, the prices go on by a share of their last move.
_ROUNDS, _MOMENTUM = 3, 0.9
# For each length of slot.
_LEAST_BOUTS, _USUAL_BOUTS, _MOST_BOUTS = 8, 20, 50
_FIRST_STEP, _LAST_STEP = 0.2, 0.005
# Of the time, the most for the tables and the one round that prove the bound.
_PROOF_SHARE = 0.25
# While prices are sought, lateness alone costs a tree at most this many times its last plan.
# That leaves about such a share of the slots open.
_LIKELY, _OPEN = 1.3, 0.6
_MAX_BRANCHED_OPERATIONS = 1000


class Prices:
    """They are sought in ever shorter slots, and prove a bound in the shortest."""

    def __init__(self, instance: Instance, makespan: int) -> None:
        """`makespan` is that of any good schedule. The bound holds whatever it is."""
        self.instance, self._end = instance, int(_ROOM * makespan) + 1
        times = {*instance.working_times, *(t for r in instance.resources for t, _ in r.levels)}
        self.apply = (
            any(part.objective in SUMS for _, part in instance.parts)
            and bool(instance.durations.any())
            and max(instance.horizon, self._end) < _MAX_TICKS
            and sum(time.count_until(self._end) for time in times) <= _MAX_STRETCHES
        )
        self.bound = 0
        #: The ticks in a slot of the proof; 0 until there is one.
        self.length = 0
        #: The mean price of a tick, where each is weighted by itself.
        self.usual = 0.0
        #: The length of slot so far, and the prices in it after the last bout and before.
        self._found: tuple[int, Singles, Singles] | None = None
        self._values = np.array(BARRED, float)

    @cached_property
    def layout(self) -> Layout:
        return Layout(self.instance, self._end)

    def find(self, allowance: Allowance) -> int:
        """The bound, or 0 if the time is too short. Once there is one, this does nothing more."""
        size = len(self.instance.modes) + len(self.instance.posts) + self.instance.machine_count
        if self.length or not self.apply or allowance.left < _LEAST_SECONDS + _SECONDS_EACH * size:
            return self.bound
        finest = self._finest(allowance.left)
        reserve, self._found = self._proof_seconds(finest), None
        for length, steps in self._plan(finest, allowance.left - reserve):
            if allowance.left > reserve:
                self._haggle(length, steps, allowance, reserve)
        if self._found is not None and not allowance.search.stopped:
            grid, self.length = self.layout.grid(finest), finest
            market = new_market(grid, 0)
            market.prices[:] = self.in_slots(finest)
            bound = bound_at_prices(grid, market, self.layout.windows(finest))
            self.bound = self._rest + max(math.ceil(bound), 0)
            allowance.estimate += reserve
        return self.bound

    def sharpen(self, allowance: Allowance, value: int, workers: int) -> int:
        """`find`, and then branch if the plant is small and the slots are exact.

        `value` is that of a schedule.
        """
        is_small = self.instance.operation_count <= _MAX_BRANCHED_OPERATIONS
        if self.find(allowance) < value and is_small and self.length:
            layout, length, rest = self.layout, self.length, self._rest
            if length == layout.grain and allowance.left > self._proof_seconds(length):
                branching = Branching(layout, self.in_slots(length), self.usual, allowance)
                self.bound = rest + branching.raise_bound(self.bound - rest, value - rest, workers)
        return self.bound

    def in_slots(self, length: int, *, before: bool = False) -> Singles:
        """The prices that were found, or those a bout before. The last slot is free."""
        assert self._found is not None
        old, prices = self._found[0], self._found[2] if before else self._found[1]
        known, wanted = ((np.arange(self.layout.count(n) - 1) + 0.5) * n for n in (old, length))
        rows = [np.interp(wanted, known, row[: len(known)]) for row in prices]
        return np.pad(np.array(rows, np.float32), ((0, 0), (0, SPARE + 1)))

    @cached_property
    def _rest(self) -> int:
        """A bound on the parts of a sum that are not priced."""
        parts = self.instance.parts
        return sum(n * quick_bounds(part)[1] for n, part in parts if part.objective not in SUMS)

    def _finest(self, seconds: float) -> int:
        layout = self.layout
        length = grain = layout.grain
        while (count := layout.count(length)) > _LEAST_SLOTS and (
            count > _MAX_SLOTS
            or count * layout.rows(length) > _MAX_CELLS
            or self._proof_seconds(length) > _PROOF_SHARE * seconds
        ):
            length += grain * max(length // grain // 2, 1)
        return length

    def _proof_seconds(self, length: int) -> float:
        layout, count = self.layout, self.layout.count(length)
        tables = _SECONDS_PER_TABLE_CELL * layout.rows(length) * count
        return tables + 2 * seconds_for(len(layout.claims.work), count)

    def _plan(self, finest: int, seconds: float) -> list[tuple[int, NDArray[np.float64]]]:
        """Each length of slot, and the step of each bout in it."""
        layout, work = self.layout, self.layout.claims.work
        # A drift would gnaw at every peak of prices that are as fine as the proof.
        lengths, usual = (
            [finest if finest == layout.grain else finest * _FINER],
            work[work > 0].mean(),
        )
        while lengths[0] < usual and layout.count(lengths[0]) > _FINER * _LEAST_SLOTS:
            lengths.insert(0, lengths[0] * _FINER)
        costs = np.cumsum(
            [_ROUNDS * seconds_for(len(work), _OPEN * layout.count(n)) for n in lengths]
        )
        count = max(int((costs * _USUAL_BOUTS <= seconds).sum()), 1)
        if (bouts := int(min(seconds / costs[count - 1], _MOST_BOUTS))) < _LEAST_BOUTS:
            return []
        steps = np.geomspace(_FIRST_STEP, _LAST_STEP, count * bouts).reshape(count, bouts)
        return list(zip(lengths, steps, strict=False))

    def _haggle(
        self, length: int, steps: NDArray[np.float64], allowance: Allowance, reserve: float
    ) -> None:
        grid = self.layout.grid(length, is_sketch=length > self.layout.grain)
        haggler, windows = Haggler(grid, allowance, _ROUNDS), self.layout.windows(length)
        market, count = haggler.market, grid.ends.shape[1]
        before, market.values[:] = market.prices.copy(), self._values
        if self._found is not None:
            market.prices[:], before = self.in_slots(length), self.in_slots(length, before=True)
        costs = grid.costs[:, :count]
        slope = float(np.ptp(costs * (costs < BARRED), axis=1).mean()) / length / count
        for step in steps:
            if allowance.left > reserve:
                now = market.prices.copy()
                market.prices[:], before = (now + _MOMENTUM * (now - before)).clip(0), now
                usual = np.square(now, dtype=float).sum() / (now.sum() + 1e-30)
                self.usual = max(float(usual), slope * math.sqrt(step / _FIRST_STEP))
                likely = _likely_windows(grid, windows, market.values)
                haggler.run(likely, np.full(_ROUNDS, step), self.usual)
        self._found, self._values = (length, market.prices, before), market.values


def _likely_windows(grid: Grid, windows: Windows, values: NDArray[np.float64]) -> Windows:
    roots, count = grid.stages[grid.trees[1:] - 1], grid.ends.shape[1]
    most = (_LIKELY * values.clip(max=BARRED) / roots["share"]).astype(np.float32)
    is_likely = grid.costs[roots["job"], :count] <= most[:, None]
    highs = np.repeat(count + 1 - is_likely[:, ::-1].argmax(axis=1), np.diff(grid.trees))
    return np.array([windows[0], highs.clip(*windows)], np.int32)
