"""A price for each pool at each time, at which every tree can plan as if it were alone.

This is the Lagrangian relaxation of capacity (Fisher 1973). Whatever the prices, the cheapest plans
less the price of all supply are a lower bound on a sum over jobs.
"""

import numpy as np

from jsshybrid.kernels.prices.arrays import BARRED, Grid, Market, Singles, Windows
from jsshybrid.kernels.prices.plans import appraise, book
from jsshybrid.kernels.prices.rows import add, running_sum
from jsshybrid.kernels.runtime.jit import inline, kernel, subroutine
from jsshybrid.kernels.runtime.lanes import (
    WIDTH,
    consecutive,
    larger,
    smaller,
    store,
    total,
)
from jsshybrid.kernels.runtime.types import Flags, single

#: One operation in single precision errs by at most this share of its result.
ROUNDING = 2.0**-24
# The share of an excess that is left for later batches to answer.
_INERTIA = 0.7
# Of a pool's slot. It is above every cost, and leaves all sums far from overflow.
_MOST_WORTH = np.float32(1e21)


@kernel
def haggle(
    grid: Grid, market: Market, windows: Windows, steps: Singles, floor: float, stop_flag: Flags
) -> None:
    """Raise prices where pools are overloaded, and lower them elsewhere.

    `steps` has a row for each round, in which all trees plan once, and a column for each batch of
    trees. A price moves by the step times its sum with the floor. Later batches see that, and so
    do not all rush to the same cheap slots. The new prices are the mean of the later rounds.
    """
    rounds, batches = steps.shape
    market.sums.fill(0)
    market.loads.fill(0)
    for round_ in range(rounds):
        weight = single((round_ >= rounds // 2) / (rounds - rounds // 2) / batches)
        for batch in range(batches):
            if stop_flag[0]:
                return
            _post(grid, market)
            # Back and forth, or a tree would always meet the prices in the same phase.
            first = batches - 1 - batch if round_ & 1 else batch
            for tree in range(first, len(market.values), batches):
                if appraise(grid, market, windows, tree) < BARRED / 2:
                    book(grid, market, windows, tree, round_)
            _adjust(grid, market, steps[round_, batch], floor, single(1 / batches), weight)
    for pool, prices in enumerate(market.prices):
        add(prices, market.sums[pool], market.offers[-1], 0, grid.ends.shape[1] - 1)


@kernel
def bound_at_prices(grid: Grid, market: Market, windows: Windows) -> float:
    """Less all that rounding can have added."""
    bound = -_post(grid, market) - _worth(grid, market)
    for tree in range(len(market.values)):
        bound += appraise(grid, market, windows, tree) * (1 - error_share(grid, tree))
    return bound


@inline
def error_share(grid: Grid, tree: int) -> float:
    """By at most this share, rounding raises a plan's cost, given the lanes' `paid`."""
    first, last = grid.stages[grid.trees[tree]], grid.stages[grid.trees[tree + 1] - 1]
    claims = grid.modes[last.end_mode - 1].end_claim - grid.modes[first.first_mode].first_claim
    return float(ROUNDING * (4 * claims + len(grid.supply) + 16))


@inline
def _worth(grid: Grid, market: Market) -> float:
    """At least the price of all supply."""
    worth = 0.0
    for pool, prices in enumerate(market.prices):
        for slot in range(0, grid.ends.shape[1], WIDTH):
            worth += total(consecutive(prices, slot) * consecutive(grid.supply[pool], slot))
    return worth * (1 + 16 * ROUNDING)


@subroutine
def _post(grid: Grid, market: Market) -> float:
    """Price the lanes. Returns the most that the rounding of `paid` can add to all plans."""
    count, error = grid.ends.shape[1], 0.0
    for index, lane in enumerate(grid.lanes):
        rates, paid, work = market.rates[index], market.paid[index], grid.work[lane.hours]
        before, so_far = market.offers[-1], 0.0
        for pool in grid.pools[lane.first_pool : lane.end_pool]:
            add(rates, before, market.prices[pool], 0, count - 1)
            before = rates
        if grid.drift:
            _allow_for_drift(rates[:count], work, grid.drift)
        for slot in range(0, count, WIDTH):
            sums = running_sum(consecutive(rates, slot) * consecutive(work, slot))
            store(paid, slot + 1, sums + single(so_far))
            so_far += sums[WIDTH - 1]
        error += 16 * ROUNDING * lane.demand * so_far
    return error


@inline
def _allow_for_drift(rates: Singles, work: Singles, drift: int) -> None:
    """A tick costs the least of the slots in which it may really be done."""
    for slot in range(len(rates)):
        later, ticks = slot + 1, 0.0
        while work[slot] and ticks < drift and later < len(rates):
            if work[later] or later == len(rates) - 1:
                rates[slot] = min(rates[slot], rates[later])
            later, ticks = later + 1, ticks + work[later]


@subroutine
def _adjust(
    grid: Grid, market: Market, step: float, floor: float, share: float, weight: float
) -> None:
    """Hold the loads against a share of the supply."""
    count = grid.ends.shape[1]
    for pool, prices in enumerate(market.prices):
        sums, loads, supply = market.sums[pool], market.loads[pool], grid.supply[pool]
        least, most = single(floor / grid.amounts[pool]), _MOST_WORTH / grid.sizes[pool]
        per_tick = step * single(1 - _INERTIA) / grid.sizes[pool]
        for slot in range(0, count, WIDTH):
            excess = consecutive(loads, slot) - consecutive(supply, slot) * share
            price = consecutive(prices, slot)
            price = smaller(larger(price + (price + least) * excess * per_tick, 0), most)
            store(prices, slot, price)
            store(sums, slot, consecutive(sums, slot) + price * weight)
            store(loads, slot, excess * _INERTIA)
        prices[count - 1] = sums[count - 1] = 0
