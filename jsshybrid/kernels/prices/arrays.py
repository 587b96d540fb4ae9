"""A plant in slots of time, and the prices of those slots."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jsshybrid.kernels.runtime.lanes import WIDTH
from jsshybrid.kernels.runtime.types import Counts, Records, single

Singles = NDArray[np.float32]
Slots = NDArray[np.uint16]
#: [2, stage]: the first and the last slot in which each stage may start.
Windows = NDArray[np.int32]

#: The cost of what cannot be. Unlike infinity, it can be subtracted.
BARRED = single(1e30)
#: Each row has so many places beyond the last slot, for lanes that run over its end.
SPARE = 2 * WIDTH


class Grid(NamedTuple):
    """Operations are stages, which form trees: each has at most one successor, later in its tree.

    The last slot stands for all later times, and is free. A span is some work in some working
    hours, and perhaps a wait after it.
    """

    #: Where each tree's stages begin, and where the last one's end.
    trees: Counts
    #: first_mode, end_mode; successor, or -1; feeder, a stage whose successor it is, and sibling,
    #: the next with the same successor, or -1; job and share, of whose cost its end bears so much.
    stages: Records
    #: first_claim, end_claim; end and handover, which are spans.
    modes: Records
    #: A mode takes an amount of a lane for a span.
    claims: Records
    #: hours, a row of `work`; first_pool, end_pool, in `pools`; demand, the sum of all amounts.
    lanes: Records
    pools: Counts
    #: [span, slot of its start]: the slot of its end, and its ticks of work in that slot.
    ends: Slots
    rests: Singles
    #: For each span, from how many of the first slots it reaches equally far.
    steady: Counts
    #: [hours, slot]: the working ticks.
    work: Singles
    #: [pool, slot]: the ticks that it can give.
    supply: Singles
    #: For each pool, the most that it gives in a slot, and the mean amount of a claim on it.
    sizes: Singles
    amounts: Singles
    #: [job, slot of its completion]
    costs: Singles
    #: A tick of work is counted up to so many working ticks earlier than it is done.
    drift: int


class Market(NamedTuple):
    """One worker's."""

    #: [pool, slot]: the price of a tick, and their sum over some rounds.
    prices: Singles
    sums: Singles
    #: The ticks that the plans take.
    loads: Singles
    #: [lane, slot]: the price of a tick, and that of all the lane's ticks before the slot.
    rates: Singles
    paid: Singles
    #: [mode of one tree, slot]: the least cost of it and all that feeds it, if it starts then.
    bids: Singles
    #: [stage of one tree, slot]: the same if it has handed over by then. A last row stays 0.
    offers: Singles
    #: The cost of each tree's cheapest plan.
    values: NDArray[np.float64]
    #: [round, stage]: in those plans, its slot, and the price of its claims.
    starts: NDArray[np.int32]
    charges: Singles


def new_market(grid: Grid, rounds: int) -> Market:
    width, count = grid.supply.shape[1], len(grid.stages)
    modes = np.append(grid.stages["first_mode"], len(grid.modes))[grid.trees]
    prices, sums, loads = np.zeros((3, *grid.supply.shape), np.float32)
    rates, paid = np.zeros((2, len(grid.lanes), width), np.float32)
    return Market(
        prices,
        sums,
        loads,
        rates,
        paid,
        np.zeros((np.diff(modes).max(), width), np.float32),
        np.zeros((np.diff(grid.trees).max() + 1, width), np.float32),
        np.zeros(len(grid.trees) - 1),
        np.zeros((rounds, count), np.int32),
        np.zeros((rounds, count), np.float32),
    )
