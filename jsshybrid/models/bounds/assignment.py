"""The makespan bound of the assignment relaxation, in which operations may split over machines.

A machine's time holds the head of its first operation, its work with the least changeovers, and
the tail of its last operation. Any prices for those three give a bound: each operation pays for
its cheapest use of a machine. Floats only suggest the prices; the bound is added up in integers.
"""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jsshybrid.arrays import IntArray
from jsshybrid.models.bounds.longest import makespan_bounds
from jsshybrid.models.bounds.regular import regular_relaxation
from jsshybrid.models.bounds.relaxation import Relaxation
from jsshybrid.problem.instance import Instance

Floats = NDArray[np.float64]

# A mode has four roles: between others on its machine, its first, its last, and its only one.
_IS_FIRST, _IS_LAST = np.array([[0, 1, 0, 1], [0, 0, 1, 1]])[..., None]
_BALANCING_ROUNDS = 60
_MAX_PROGRAM_OPERATIONS = 20_000


def assignment_bound(
    instance: Instance, seconds: float, stopped: Callable[[], bool] = lambda: False
) -> int:
    """At least the quick bound. It returns once the relaxation is solved, or the time is up."""
    deadline, instance = time.perf_counter() + seconds, regular_relaxation(instance)
    plant = Relaxation(instance)

    def remaining() -> float:
        return 0.0 if stopped() else max(deadline - time.perf_counter(), 0.0)

    if not plant.may_fit:
        return 0
    quick = max(makespan_bounds(plant).values())
    if not instance.has_alternatives or instance.is_outside.any() or quick == 0:
        return quick
    market = _Market(plant, quick)
    prices = _balance(market, remaining)
    if instance.operation_count <= _MAX_PROGRAM_OPERATIONS and remaining():
        _generate_columns(market, prices, remaining)
    return market.bound


def machine_prices(instance: Instance) -> Floats:
    """What a tick of each machine's time is worth, by a fixed number of rounds. The mean is 1."""
    market = _Market(Relaxation(instance), 0)
    prices = _balance(market, lambda: 1.0)[0]
    return np.asarray(prices / prices[np.unique(market.machines)].mean())


class _Market:
    """Prices have three rows of machines: for a tick, and rebates for being first and last."""

    def __init__(self, plant: Relaxation, bound: int) -> None:
        self.plant, self.instance, self.bound = plant, plant.instance, bound
        own, self.machines = self.instance.modes.operations, self.instance.modes.machines
        before = np.where(_IS_FIRST, plant.heads[own], plant.changeovers.after_any)
        #: The ticks that each role of each mode takes of its machine.
        self.ticks = before + self.instance.modes.durations + _IS_LAST * plant.tails[own]

    def costs(self, prices: NDArray[Any]) -> NDArray[Any]:
        tick, first, last = prices[:, self.machines]
        costs: NDArray[Any] = tick * self.ticks - _IS_FIRST * first - _IS_LAST * last
        return costs

    def cheapest(self, costs: Floats) -> IntArray:
        """Each operation's cheapest mode."""
        instance = self.instance
        least = np.minimum.reduceat(costs, instance.modes.offsets[:-1])
        modes = np.where(costs == least[instance.modes.operations], np.arange(len(costs)), 0)
        return np.maximum.reduceat(modes, instance.modes.offsets[:-1])

    def prove(self, prices: Floats) -> None:
        """Raise the bound to what these prices prove."""
        longest = max(int(self.ticks.max()), self.bound)
        scale = min(2**40, 2**58 // longest) / max(prices[0].max(), 1e-9)
        whole = np.rint((prices * scale).clip(-(2**60), 2**60)).astype(np.int64)
        tick, first, last = whole[0].clip(0, out=whole[0]), whole[1], whole[2]
        if tick.any():
            # An idle machine has no first or last operation, but is there until the known bound.
            rebates = np.minimum(first + last, tick * self.bound)
            paid = self.plant.instance.modes.least(self.costs(whole).min(axis=0))
            total = sum(paid.tolist()) + sum(rebates.tolist())
            self.bound = max(self.bound, -(-total // sum(tick.tolist())))


def _balance(market: _Market, remaining: Callable[[], float]) -> Floats:
    """Prices by multiplicative weights: a machine that is chosen for much work gets dearer."""
    work, machines = market.ticks[0], market.machines
    prices = np.zeros((3, market.instance.machine_count))
    prices[0, machines] = 1.0
    best, best_prices = 0.0, prices.copy()
    for round_ in range(_BALANCING_ROUNDS):
        if not remaining():
            break
        chosen = market.cheapest(prices[0, machines] * work)
        loads = np.bincount(machines[chosen], work[chosen], prices.shape[1])
        if (mean := loads @ prices[0] / prices[0].sum()) > best:
            best, best_prices = mean, prices.copy()
        prices[0] *= np.exp((loads / max(mean, 1.0) - 1).clip(-1, 1) / (2 + round_ / 3))
    market.prove(best_prices)
    return best_prices


def _generate_columns(market: _Market, prices: Floats, remaining: Callable[[], float]) -> None:
    """Solve the linear program, which is given each operation's cheapest role round by round."""
    program = _Program(market)
    is_listed = np.zeros(market.ticks.shape, np.bool_)
    paid = np.full(market.instance.operation_count, np.inf)
    while remaining():
        costs = market.costs(prices)
        is_new = np.zeros_like(is_listed)
        for role, own in enumerate(costs):
            chosen = market.cheapest(own)
            is_new[role, chosen[own[chosen] < paid - 1e-9 * market.bound]] = True
        if not (is_new := is_new & ~is_listed).any():
            return
        is_listed |= is_new
        program.add(*np.nonzero(is_new))
        if (solution := program.solve(remaining())) is None:
            return
        value, paid, prices = solution
        market.prove(prices)
        if value <= market.bound + 1e-6:
            return


class _Program:
    """Rows: each operation runs once; each machine has its time, one first and one last."""

    def __init__(self, market: _Market) -> None:
        import highspy

        self._market, self._count = market, market.instance.operation_count
        self._highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        self._highs.setOptionValue("output_flag", False)
        machines = market.instance.machine_count
        self._rows = self._count + np.arange(3 * machines).reshape(3, machines)
        lower, upper = np.ones((2, self._count + 3 * machines))
        lower[self._rows[0]], upper[self._rows[0]] = 0, np.inf
        self._highs.addRows(len(lower), lower, upper, 0, [], [], [])
        self._add(self._rows[:1], np.ones((1, machines)), cost=1)  # The makespan.
        self._add(self._rows.T, np.tile([-market.bound, 1, 1], (machines, 1)))  # Idle machines.

    def add(self, roles: IntArray, modes: IntArray) -> None:
        market = self._market
        rows = market.instance.modes.operations[modes], *self._rows[:, market.machines[modes]]
        ticks = market.ticks[roles, modes]
        values = np.ones_like(ticks), -ticks, _IS_FIRST[roles, 0], _IS_LAST[roles, 0]
        self._add(np.column_stack(rows), np.column_stack(values))

    def solve(self, seconds: float) -> tuple[float, Floats, Floats] | None:
        """The optimum, what each operation pays, and the prices."""
        self._highs.setOptionValue("time_limit", self._highs.getRunTime() + seconds)
        self._highs.run()
        if self._highs.getModelStatus().name != "kOptimal":
            return None
        duals = np.array(self._highs.getSolution().row_dual)
        return self._highs.getObjectiveValue(), duals[: self._count], duals[self._rows]

    def _add(self, rows: IntArray, values: NDArray[Any], cost: float = 0) -> None:
        count, width = rows.shape
        bounds = np.full(count, cost, float), np.zeros(count), np.full(count, np.inf)
        entries = np.arange(count) * width, rows.ravel(), values.ravel().astype(float)
        self._highs.addCols(count, *bounds, rows.size, *entries)
