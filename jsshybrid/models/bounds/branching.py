"""Raise the bound of the prices by splitting an operation's window, always where it is lowest.

In the relaxation, an operation may start partly early and partly late. In either half of its window
it cannot, and the prices for that half are haggled anew.
"""

import heapq
import math
import threading
from typing import NamedTuple

import numpy as np

from jsshybrid.kernels.prices.arrays import Singles, Windows
from jsshybrid.kernels.prices.haggling import bound_at_prices
from jsshybrid.kernels.prices.narrowing import narrow_by_cost, narrow_by_rules
from jsshybrid.models.bounds.allowance import Allowance
from jsshybrid.models.bounds.haggler import Haggler
from jsshybrid.models.bounds.slots import Layout

# For so many stages. A split moves the prices of a smaller plant further.
_STEPS, _USUAL_STAGES = np.geomspace(0.1, 0.02, 24), 150
# Beyond so many bytes of prices, a half keeps those of its parent.
_MAX_BYTES = 200_000_000
# At most so many splits, and so many for each pair of stages: solvers do better on a tiny plant.
_MAX_SPLITS, _SPLITS_PER_PAIR = 50_000, 2
# The aim is revised each time that the time used has doubled, from this share on.
_FIRST_REVISION, _OPTIMISM = 1 / 16, 4


class _Node(NamedTuple):
    bound: float
    #: Only to order those of equal bounds.
    number: int
    windows: Windows
    prices: Singles
    #: The stage to split, or -1 if none can be; and the last slot of its earlier half.
    stage: int
    slot: int


class Branching:
    """It looks only for schedules below an aim. The lower that is, the more can be cut off."""

    def __init__(self, layout: Layout, prices: Singles, usual: float, allowance: Allowance) -> None:
        """The prices are in slots of the layout's grain."""
        self._layout, self._grid = layout, layout.grid(layout.grain)
        self._prices, self._usual, self._allowance = prices, usual, allowance
        self._splits_left = min(_MAX_SPLITS, _SPLITS_PER_PAIR * len(self._grid.stages) ** 2)
        self._steps = _STEPS * np.clip(_USUAL_STAGES / len(self._grid.stages), 0.5, 1.5)
        self._pairs, self._lock = layout.pairs(), threading.Condition()

    def raise_bound(self, bound: int, value: int, workers: int) -> int:
        """At most to the value of a schedule. Whenever an aim is reached, it begins anew."""
        allowance, layout = self._allowance, self._layout
        hagglers = [Haggler(self._grid, allowance, len(_STEPS)) for _ in range(workers)]
        self._aim = bound
        while self._aim <= bound < value and (seconds := allowance.left):
            self._aim, self._seconds, self._proved, self._revisions = value, seconds, bound, 0
            self._open: list[_Node] = []
            #: The bounds of the nodes that are being split.
            self._busy: list[float] = []
            if root := self._node(hagglers[0], layout.windows(layout.grain), self._prices, -1):
                self._open, self._first = [root], root.bound
                allowance.search.run_workers(lambda own: self._work(hagglers[own]), workers)
            bound = max(self._proved, self._lowest)
        return bound

    @property
    def _lowest(self) -> int:
        bounds = [*self._busy, *(node.bound for node in self._open[:1])]
        return min([self._aim, *map(math.ceil, bounds)])

    def _work(self, haggler: Haggler) -> None:
        while taken := self._next():
            node, number = taken
            early, late = node.windows.copy(), node.windows.copy()
            early[1, node.stage], late[0, node.stage] = node.slot, node.slot + 1
            halves = [
                self._node(haggler, windows, node.prices, 2 * number + side)
                for side, windows in enumerate((early, late))
            ]
            with self._lock:
                for half in filter(None, halves):
                    heapq.heappush(self._open, half)
                self._busy.remove(node.bound)
                self._proved = max(self._proved, self._lowest)
                self._lock.notify_all()

    def _next(self) -> tuple[_Node, int] | None:
        """The lowest node, and a number for its split."""
        with self._lock:
            while self._busy and not self._is_open and self._allowance.left:
                self._lock.wait(0.01)
            if not (self._is_open and self._splits_left and self._allowance.left):
                return None
            self._revise_aim()
            self._splits_left -= 1
            self._busy.append(self._open[0].bound)
            return heapq.heappop(self._open), self._splits_left

    @property
    def _is_open(self) -> bool:
        return any(node.bound <= self._aim - 1 and node.stage >= 0 for node in self._open[:1])

    def _revise_aim(self) -> None:
        """The bound rises about alike with each doubling of the nodes."""
        used = 1 - self._allowance.left / self._seconds
        if used >= _FIRST_REVISION * 2**self._revisions:
            self._revisions += 1
            rise = max(self._lowest - self._first, 0) / math.log2(len(self._open) + 2)
            reach = max(self._lowest, self._proved) - _OPTIMISM * rise * math.log2(used)
            self._aim = min(self._aim, math.ceil(reach + 0.01 * self._aim) + 1)

    def _node(
        self, haggler: Haggler, windows: Windows, prices: Singles, number: int
    ) -> _Node | None:
        """None if no schedule in these windows is below the aim."""
        grid, market, most = self._grid, haggler.market, self._aim - 1
        if not narrow_by_rules(grid, windows, self._pairs):
            return None
        market.prices[:] = prices
        haggler.run(windows, self._steps, self._usual)
        if (bound := bound_at_prices(grid, market, windows)) > most:
            return None
        narrow_by_cost(grid, market, windows, most - bound, np.empty_like(prices[0]))
        if not narrow_by_rules(grid, windows, self._pairs):
            return None
        if len(self._open) * prices.nbytes < _MAX_BYTES:
            prices = market.prices.copy()
        # The stage to split has strayed furthest from its mean start, and at the highest price.
        starts, charges = market.starts[len(_STEPS) // 3 :], market.charges[len(_STEPS) // 3 :]
        middles = starts.sum(axis=0) // len(starts)
        scores = (np.abs(starts - middles).sum(axis=0) + 0.1) * (charges.sum(axis=0) + 1e-6)
        stage = int(np.where(windows[0] < windows[1], scores, -np.inf).argmax())
        low, high = windows[:, stage].tolist()
        slot = min(max(int(middles[stage]), low), high - 1)
        return _Node(bound, number, windows, prices, stage if low < high else -1, slot)
