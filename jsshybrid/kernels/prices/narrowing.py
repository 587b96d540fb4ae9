"""Narrow the windows: by what a start would cost, by the trees' arcs, and by pairs on a machine."""

from jsshybrid.kernels.prices.arrays import BARRED, Grid, Market, Singles, Windows
from jsshybrid.kernels.prices.haggling import error_share
from jsshybrid.kernels.prices.plans import appraise, handovers
from jsshybrid.kernels.prices.rows import add_at_ends, end_of, last_start
from jsshybrid.kernels.runtime.jit import inline, kernel
from jsshybrid.kernels.runtime.types import Counts, short, signed, single, unsigned


@kernel
def narrow_by_cost(
    grid: Grid, market: Market, windows: Windows, room: float, rest: Singles
) -> None:
    """Cut off the starts that would raise the market's last bound by more than `room`.

    A stage's first bid becomes the least cost of the whole tree if it starts then.
    """
    for tree, value in enumerate(market.values):
        appraise(grid, market, windows, tree)
        first, most = grid.trees[tree], (value + room) * (1 + 3 * error_share(grid, tree))
        first_mode = grid.stages[first].first_mode
        for stage in range(grid.trees[tree + 1] - 1, first - 1, -1):
            own, low, high = (
                grid.stages[stage],
                signed(windows[0, stage]),
                signed(windows[1, stage]),
            )
            whole = market.bids[own.first_mode - first_mode]
            if own.successor >= 0:
                after = market.bids[grid.stages[own.successor].first_mode - first_mode]
                begin, end = handovers(grid, own, low, high)
                opens, closes = signed(windows[0, own.successor]), signed(windows[1, own.successor])
                offer, least = market.offers[stage - first], BARRED
                rest[closes + 1 : end + 1].fill(BARRED)
                for slot in range(closes, opens - 1, -1):
                    at = unsigned(slot)
                    rest[at] = least = min(least, after[at] - offer[at])
                rest[begin:opens].fill(least)
            for index in range(own.first_mode, own.end_mode):
                bid = market.bids[index - first_mode]
                if own.successor >= 0:
                    add_at_ends(grid, bid, grid.modes[index].handover, rest, single(1), low, high)
                if index > own.first_mode:
                    for slot in range(low, high + 1):
                        whole[slot] = min(whole[slot], bid[slot])
            while low < high and whole[low] > most:
                low += 1
            while low < high and whole[high] > most:
                high -= 1
            windows[0, stage], windows[1, stage] = low, high


@kernel
def narrow_by_rules(grid: Grid, windows: Windows, pairs: Counts) -> bool:
    """False if no schedule is left. The `pairs` of stages have the same machine, and no other."""
    lows, highs, has_changed = windows[0], windows[1], True
    while has_changed:
        has_changed = False
        for stage, own in enumerate(grid.stages):
            if own.successor >= 0:
                begin = handovers(grid, own, lows[stage], lows[stage])[0]
                lows[own.successor] = max(lows[own.successor], begin)
        for stage in range(len(lows) - 1, -1, -1):
            own, high = grid.stages[stage], -1
            for mode in grid.modes[own.first_mode : own.end_mode]:
                by = highs[own.successor] if own.successor >= 0 else short(1 << 16)
                high = max(high, last_start(grid, mode.handover, by, lows[stage], highs[stage]))
            if high < lows[stage]:
                return False
            highs[stage] = high
        for pair in range(len(pairs)):
            first, second = pairs[pair, 0], pairs[pair, 1]
            if _end(grid, second, lows[second]) > highs[first]:
                low, high = _end(grid, first, lows[first]), signed(highs[first])
                if _end(grid, first, high) > highs[second]:
                    span = grid.modes[grid.stages[first].first_mode].end
                    high = last_start(grid, span, highs[second], lows[first], high)
                if high < lows[first]:
                    return False
                has_changed |= (low > lows[second]) | (high < highs[first])
                lows[second], highs[first] = max(lows[second], low), high
    return True


@inline
def _end(grid: Grid, stage: int, slot: int) -> int:
    return end_of(grid, grid.modes[grid.stages[unsigned(stage)].first_mode].end, slot)
