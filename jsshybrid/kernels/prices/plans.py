"""The cheapest plan of one tree at given prices, by dynamic programming."""

from jsshybrid.kernels.prices.arrays import BARRED, Grid, Market, Windows
from jsshybrid.kernels.prices.rows import (
    add,
    add_at_ends,
    add_charges,
    end_of,
    fill,
    keep_least,
    last_start,
    lower_at_ends,
)
from jsshybrid.kernels.runtime.jit import inline, subroutine
from jsshybrid.kernels.runtime.types import Record, signed, unsigned


@subroutine
def appraise(grid: Grid, market: Market, windows: Windows, tree: int) -> float:
    """Fill in the tree's `bids` and `offers`, and return the cost of its cheapest plan."""
    first, offers = grid.trees[tree], market.offers
    first_mode, reach = grid.stages[first].first_mode, 0
    for stage in range(first, grid.trees[tree + 1]):
        own, low, high = grid.stages[stage], signed(windows[0, stage]), signed(windows[1, stage])
        offer, fed, feeder = offers[stage - first], offers[-1], own.feeder
        while feeder >= 0:
            if feeder == own.feeder:
                fed = offers[feeder - first]
            else:
                add(offer, fed, offers[feeder - first], low, high)
                fed = offer
            feeder = grid.stages[feeder].sibling
        for index in range(own.first_mode, own.end_mode):
            mode, bid, before = grid.modes[index], market.bids[index - first_mode], fed
            for claim in grid.claims[mode.first_claim : mode.end_claim]:
                paid, rates = market.paid[claim.lane], market.rates[claim.lane]
                add_charges(grid, bid, before, claim, paid, rates, low, high)
                before = bid
            if own.share:
                add_at_ends(grid, bid, mode.end, grid.costs[own.job], own.share, low, high)
        early, late = handovers(grid, own, low, high)
        begin, reach = early, late
        if own.successor >= 0:
            begin, reach = min(early, windows[0, own.successor]), windows[1, own.successor]
        span = grid.modes[own.first_mode].handover
        if own.end_mode == own.first_mode + 1 and high < grid.steady[span]:
            # The same as below, in one pass.
            fill(offer, BARRED, begin, early - 1)
            keep_least(offer[early - low :], market.bids[own.first_mode - first_mode], low, high)
            fill(offer, offer[late], late + 1, reach)
            continue
        fill(offer, BARRED, begin, reach)
        for index in range(own.first_mode, own.end_mode):
            bid = market.bids[index - first_mode]
            lower_at_ends(grid, offer, grid.modes[index].handover, bid, low, high)
        keep_least(offer, offer, begin, reach)
    market.values[tree] = offers[grid.trees[tree + 1] - 1 - first, reach]
    return float(market.values[tree])


@inline
def handovers(grid: Grid, stage: Record, low: int, high: int) -> tuple[int, int]:
    """The first and the last slot in which a stage with this window can hand over."""
    first, last = 1 << 16, 0
    for mode in grid.modes[stage.first_mode : stage.end_mode]:
        first = min(first, end_of(grid, mode.handover, low))
        last = max(last, end_of(grid, mode.handover, high))
    return first, last


@subroutine
def book(grid: Grid, market: Market, windows: Windows, tree: int, round_: int) -> None:
    """Add the plan that has just been appraised to the loads. Of equal plans, the earliest."""
    first, starts = grid.trees[tree], market.starts[round_]
    first_mode = grid.stages[first].first_mode
    for stage in range(grid.trees[tree + 1] - 1, first - 1, -1):
        own, low, high = grid.stages[stage], signed(windows[0, stage]), signed(windows[1, stage])
        offer, (early, handover) = market.offers[stage - first], handovers(grid, own, low, high)
        handover = starts[own.successor] if own.successor >= 0 else handover
        while early < handover:
            middle = (early + handover) >> 1
            if offer[unsigned(middle)] > offer[unsigned(handover)]:
                early = middle + 1
            else:
                handover = middle
        least, chosen, start = BARRED, signed(own.first_mode), low
        for index in range(own.first_mode, own.end_mode):
            span, bid = grid.modes[index].handover, market.bids[index - first_mode]
            slot = last_start(grid, span, handover, low, high)
            while slot >= low and end_of(grid, span, slot) == handover:
                if bid[slot] <= least:
                    least, chosen, start = bid[slot], index, slot
                slot -= 1
        starts[stage], charge = start, 0.0
        for claim in grid.claims[grid.modes[chosen].first_claim : grid.modes[chosen].end_claim]:
            charge += _load(grid, market, claim, start)
        market.charges[round_, stage] = charge


@inline
def _load(grid: Grid, market: Market, claim: Record, start: int) -> float:
    """Returns the claim's price."""
    lane, end = grid.lanes[claim.lane], end_of(grid, claim.span, start)
    work, rest, paid = grid.work[lane.hours], grid.rests[claim.span, start], market.paid[claim.lane]
    for pool in grid.pools[lane.first_pool : lane.end_pool]:
        loads = market.loads[pool]
        for slot in range(unsigned(start), unsigned(end)):
            loads[slot] += claim.amount * work[slot]
        loads[end] += claim.amount * rest
    return float(claim.amount * (paid[end] - paid[start] + market.rates[claim.lane, end] * rest))
