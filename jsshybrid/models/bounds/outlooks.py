"""The prices as a beam search reads them, for chains of operations without alternatives."""

import numpy as np

from jsshybrid.arrays import offsets_of
from jsshybrid.kernels.tardiness.beam import Grid, Market
from jsshybrid.models.bounds.allowance import Allowance
from jsshybrid.models.bounds.haggler import Haggler
from jsshybrid.models.bounds.prices import Prices

_MAX_CELLS, _MAX_SLOTS = 1_000_000, 3000
# An operation loses half a slot on average, so it should have several.
_LEAST_SLOTS_PER_OPERATION = 3
_VARYING_STEP = 0.05


class Outlooks:
    def __init__(self, prices: Prices) -> None:
        """The prices have been found."""
        instance, layout, order = prices.instance, prices.layout, prices.instance.topological_order
        most = min(max(_MAX_CELLS // instance.operation_count, 1), _MAX_SLOTS)
        length = layout.grain * -(-layout.count(layout.grain) // most)
        self.are_fine = length == layout.grain or bool(
            instance.durations.mean() >= _LEAST_SLOTS_PER_OPERATION * length
        )
        #: The first tick of each slot.
        self.edges = layout.edges(length)
        #: The operation of each stage; -1 for a job's final one.
        self.operations = np.insert(order, instance.job_offsets[1:], -1)
        self._own, self._windows = layout.grid(length)._replace(drift=0), layout.windows(length)
        self._prices, self._usual = prices.in_slots(length), prices.usual

        stages = np.argsort(layout.forest.operations)[order]
        modes, heads = self._own.modes[stages], self._windows[0, stages].astype(np.uint16)
        ends, handovers = self._own.ends[modes["end"]], self._own.ends[modes["handover"]]
        is_last = self._own.stages["share"][stages, None] > 0
        self.grid = Grid(
            first_stages=offsets_of(instance.job_lengths + 1),
            releases=np.append(heads, 0)[instance.job_offsets[:-1]].astype(np.int64),
            machines=instance.machines[order].astype(np.uint32),
            ends=ends,
            handovers=np.where(is_last, ends, np.maximum(handovers, np.roll(heads, -1)[:, None])),
        )

    def market(self, allowance: Allowance, rounds: int, factor: float) -> Market:
        """At the prices after more rounds, times a factor."""
        haggler, grid, count = Haggler(self._own, allowance, rounds), self.grid, len(self.edges)
        haggler.market.prices[:] = self._prices
        if rounds:
            haggler.run(self._windows, np.full(rounds, _VARYING_STEP), self._usual)
        worth = (factor * haggler.market.prices.astype(float) * self._own.supply)[:, :count]
        onward = np.ascontiguousarray(worth[:, ::-1].cumsum(axis=1)[:, ::-1])
        outlooks = np.zeros((len(self.operations), count))
        outlooks[self.operations < 0] = self._own.costs[:, :count]
        for mode, stage in reversed(list(enumerate(np.flatnonzero(self.operations >= 0)))):
            own = onward[grid.machines[mode]]
            costs = own - own[grid.ends[mode]] + outlooks[stage + 1, grid.handovers[mode]]
            outlooks[stage, ::-1] = np.minimum.accumulate(costs[::-1])
        return Market(onward, outlooks)
