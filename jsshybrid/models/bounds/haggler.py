"""Rounds of haggling in slots of one length, and what they cost in time."""

import numpy as np
from numpy.typing import NDArray

from jsshybrid.kernels.prices.arrays import Grid, Windows, new_market
from jsshybrid.kernels.prices.haggling import haggle
from jsshybrid.models.bounds.allowance import Allowance

# A batch of trees has about so many claims for each lane.
_CLAIMS_PER_LANE = 20
# A price moves as if it were higher by this share of the usual one.
_FLOOR = 0.3
_SECONDS_PER_CELL, _SPARE_CELLS = 8e-10, 200


def seconds_for(claims: int, slots: float) -> float:
    """Roughly, for a round in which a window has so many slots."""
    return _SECONDS_PER_CELL * claims * (slots + _SPARE_CELLS)


class Haggler:
    """One thread's."""

    def __init__(self, grid: Grid, allowance: Allowance, most_rounds: int) -> None:
        self.grid, self.market, self._allowance = grid, new_market(grid, most_rounds), allowance
        batches = len(grid.claims) // len(grid.lanes) // _CLAIMS_PER_LANE
        self._batches = np.ones(min(max(batches, 1), len(grid.trees) - 1), np.float32)

    def run(self, windows: Windows, steps: NDArray[np.float64], usual_price: float) -> None:
        """A round for each step."""
        by_batch, allowance = steps.astype(np.float32)[:, None] * self._batches, self._allowance
        floor, stop_flag = _FLOOR * usual_price, allowance.search.stop_flag
        haggle(self.grid, self.market, windows, by_batch, floor, stop_flag)
        slots = int((windows[1] - windows[0]).sum()) / len(self.grid.stages)
        allowance.estimate += (len(steps) + 1) * seconds_for(len(self.grid.claims), slots)
