"""A stretch of a schedule's order as a problem of its own, with the rest as heads and tails.

No path leaves such a stretch and comes back, so any schedule of it fits between the rest.
"""

from typing import NamedTuple

import numpy as np

from jsshybrid.arrays import IntArray, ranges_of
from jsshybrid.kernels.general.arrays import PlantArrays
from jsshybrid.kernels.runtime.types import Indices, Times
from jsshybrid.kernels.shop import Arcs


class Part(NamedTuple):
    #: In a topological order, each with the longest path that enters it or leaves it by its job.
    operations: IntArray
    heads: Times
    tails: Times
    #: For each machine: from when it is free and after which row of changeovers,
    free: Times
    rows: Indices
    #: and the longest path from its next operation on, with that one's column.
    onward: Times
    columns: Indices


def whole_of(plant: PlantArrays) -> Part:
    order, rows = plant.order.astype(np.int64), plant.machines["first_row"]
    zeros = np.zeros(len(rows), np.int64)
    releases = plant.operations["release"][order]
    return Part(order, releases, np.zeros_like(order), zeros, rows, zeros, np.zeros_like(rows))


class Cutter:
    """Cuts stretches from a scheduled part, from its beginning to its end.

    The arrays are by the plant's operations. Whoever improves a stretch writes its new `order`,
    `modes` and `ends`; the `tails` of what lies beyond it still hold.
    """

    def __init__(
        self,
        plant: PlantArrays,
        part: Part,
        order: IntArray,
        modes: IntArray,
        ends: Times,
        tails: Times,
    ) -> None:
        self.order, self.modes, self.ends, self.tails = order, modes, ends, tails
        self._plant, self._part = plant, part
        self._heads, self._tails = np.zeros((2, len(modes)), np.int64)
        self._heads[part.operations], self._tails[part.operations] = part.heads, part.tails
        self._places = np.full(len(modes), -1)
        self._places[order] = np.arange(len(order))
        self._by_machine = np.sort(self._machines_of(order) * len(order) + np.arange(len(order)))
        self._last, self._passed = np.full(len(part.free), -1), 0

    def cut(self, first: int, end: int, makespan: int | None = None) -> Part:
        """With a makespan, each arc across a cut gives half of its slack to either side.

        Neighbouring stretches can then be improved at the same time, and their gains add up.
        """
        plant, operations = self._plant, self.order[first:end].copy()
        touched = self.order[self._passed : end]
        self._places[touched] = np.arange(self._passed, end)
        passed, self._passed = self.order[self._passed : first], first
        self._last[self._machines_of(passed)] = passed

        def half_slack(before: Times, after: Times) -> Times | int:
            return 0 if makespan is None else (makespan - before - after) // 2

        heads, tails = self._heads[operations], self._tails[operations]
        places, others = self._crossing(plant.predecessors, operations, 0, first)
        ready = self.ends[others] + plant.operations["lag"][others]
        np.maximum.at(heads, places, ready + half_slack(ready, self.tails[operations[places]]))
        places, others = self._crossing(plant.successors, operations, end, len(self.order))
        rest = plant.operations["lag"][operations[places]] + self.tails[others]
        np.maximum.at(tails, places, rest + half_slack(self.ends[operations[places]], rest))

        free, rows = self._behind(self._last)
        onward, columns = self._ahead(end)
        if makespan is not None:
            last_inside = self._last.copy()
            last_inside[self._machines_of(operations)] = operations
            (rest, first_columns), (done, last_rows) = self._ahead(first), self._behind(last_inside)
            if first > 0:
                free = free + half_slack(free + plant.setups[rows + first_columns], rest)
            if end < len(self.order):
                onward = onward + half_slack(done + plant.setups[last_rows + columns], onward)
        return Part(operations, heads, tails, free, rows, onward, columns)

    def _machines_of(self, operations: IntArray) -> IntArray:
        return self._plant.modes["machine"][self.modes[operations]].astype(np.int64)

    def _crossing(
        self, arcs: Arcs, operations: IntArray, low: int, high: int
    ) -> tuple[IntArray, IntArray]:
        """The arcs between these operations, by place, and those in a stretch of the order."""
        firsts = arcs.offsets[operations].astype(np.int64)
        degrees = arcs.offsets[operations + 1] - firsts
        others = arcs.operations[ranges_of(firsts, degrees)].astype(np.int64)
        crosses = (self._places[others] >= low) & (self._places[others] < high)
        return np.repeat(np.arange(len(operations)), degrees)[crosses], others[crosses]

    def _behind(self, last: IntArray) -> tuple[Times, Indices]:
        rows = self._plant.modes["row"][self.modes[last]]
        part = self._part
        return np.where(last < 0, part.free, self.ends[last]), np.where(last < 0, part.rows, rows)

    def _ahead(self, place: int) -> tuple[Times, Indices]:
        count, part = len(self.order), self._part
        machines = np.arange(len(part.free))
        found = np.searchsorted(self._by_machine, machines * count + place)
        codes = self._by_machine[found.clip(max=count - 1)]
        is_none, first = (found == count) | (codes // count != machines), self.order[codes % count]
        columns = self._plant.modes["column"][self.modes[first]]
        onward = np.where(is_none, part.onward, self.tails[first])
        return onward, np.where(is_none, part.columns, columns)
