"""A price for each machine at each time, at which every job can plan as if it were alone.

This is the Lagrangian relaxation of the machines' capacity (Fisher 1973). Whatever the prices, the
jobs' cheapest plans less the price of all machine time are a lower bound on a sum over jobs.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jsshybrid.kernels.runtime.jit import inline, kernel, subroutine
from jsshybrid.kernels.runtime.types import Counts, Flags, Indices, signed, unsigned

Floats = NDArray[np.float64]
Slots = NDArray[np.uint16]

# How far a round turns the direction of the steps towards its own overload.
_TURN = 0.3


class Grid(NamedTuple):
    """Jobs that are chains, in coarse slots of time. The last slot stands for all later ones.

    A job has a stage for each operation, and a final one without modes for being complete.
    """

    #: Job j's stages are those from `first_stages[j]` up to the next job's.
    first_stages: Counts
    first_modes: Counts
    #: The slot from which each job may begin.
    releases: Counts
    machines: Indices
    #: [mode, slot of its start]: when its machine is free again, and when the next stage is.
    ends: Slots
    handovers: Slots


class Market(NamedTuple):
    #: [machine, slot]
    prices: Floats
    #: The price of all of a machine's time from a slot on.
    onward: Floats
    #: [stage, slot]: the least that the rest of the job costs, if the stage may begin then.
    outlooks: Floats
    #: [machine, slot]: by how many operations the jobs' plans overload it, smoothed over rounds.
    overloads: Floats


@kernel
def haggle(grid: Grid, market: Market, steps: Floats, best: Floats, stop_flag: Flags) -> float:
    """Raise prices where machines are overloaded, once a step. Returns the highest bound.

    `best` gets its prices, and the market is left with those of the last round.
    """
    highest, prices, overloads = -np.inf, market.prices, market.overloads
    for step in steps:
        for machine in range(len(prices)):
            for slot in range(prices.shape[1] - 1):
                prices[machine, slot] = max(
                    prices[machine, slot] + step * overloads[machine, slot], 0
                )
                overloads[machine, slot] = (1 - _TURN) * overloads[machine, slot] - _TURN
        bound = _appraise(grid, market)
        if bound > highest:
            highest = bound
            for machine in range(len(prices)):
                for slot in range(prices.shape[1]):
                    best[machine, slot] = prices[machine, slot]
        if stop_flag[0]:
            break
        for job in range(len(grid.releases)):
            _book_cheapest_plan(grid, market, job)
    return highest


@subroutine
def _appraise(grid: Grid, market: Market) -> float:
    """Bring `onward` and `outlooks` up to date, and return the bound."""
    bound, last = 0.0, market.prices.shape[1] - 1
    for machine in range(len(market.prices)):
        total = 0.0
        for slot in range(last - 1, -1, -1):
            total += market.prices[machine, unsigned(slot)]
            market.onward[machine, unsigned(slot)] = total
        bound -= total
    for job, release in enumerate(grid.releases):
        first = grid.first_stages[job]
        for stage in range(grid.first_stages[job + 1] - 2, first - 1, -1):
            outlook, modes = market.outlooks[stage], grid.first_modes[stage : stage + 2]
            for mode in range(modes[0], modes[1]):
                least = np.inf
                for slot in range(last, release - 1, -1):
                    least = min(least, _cost(grid, market, stage, mode, slot))
                    other = outlook[unsigned(slot)] if mode > modes[0] else np.inf
                    outlook[unsigned(slot)] = min(least, other)
        bound += market.outlooks[first, release]
    return bound


@inline
def _cost(grid: Grid, market: Market, stage: int, mode: int, slot: int) -> float:
    """Of a mode that starts in a slot, and of the rest of its job."""
    at = unsigned(mode), unsigned(slot)
    onward = market.onward[grid.machines[at[0]]]
    rest = market.outlooks[unsigned(stage + 1), grid.handovers[at]]
    return float(onward[at[1]] - onward[grid.ends[at]] + rest)


@inline
def _book_cheapest_plan(grid: Grid, market: Market, job: int) -> None:
    slot, last = grid.releases[job], market.prices.shape[1] - 1
    for stage in range(grid.first_stages[job], grid.first_stages[job + 1] - 1):
        outlook, chosen = market.outlooks[stage], grid.first_modes[stage]
        while slot < last and outlook[slot + 1] == outlook[slot]:
            slot += 1
        for mode in range(chosen + 1, grid.first_modes[stage + 1]):
            if _cost(grid, market, stage, mode, slot) < _cost(grid, market, stage, chosen, slot):
                chosen = mode
        for used in range(slot, signed(grid.ends[chosen, slot])):
            market.overloads[grid.machines[chosen], used] += _TURN
        slot = signed(grid.handovers[chosen, slot])
