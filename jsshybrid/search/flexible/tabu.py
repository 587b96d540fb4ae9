"""Tabu search over machines and sequences, on a whole shop or on a part of it."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from jsshybrid.arrays import IntArray
from jsshybrid.engine.search import Search
from jsshybrid.kernels.flexible.graph import (
    load,
    midpoints,
    new_plant_graph,
    raise_along_arcs,
    starts_of,
)
from jsshybrid.kernels.flexible.layout import lay_out
from jsshybrid.kernels.flexible.memory import new_tabu
from jsshybrid.kernels.flexible.parts import Part
from jsshybrid.kernels.flexible.search import Limits, tabu_search
from jsshybrid.kernels.flexible.transfers import MoveWeights
from jsshybrid.kernels.general.arrays import PlantArrays
from jsshybrid.kernels.graph.disjunctive import order_of
from jsshybrid.kernels.runtime.types import Indices, Times
from jsshybrid.models.bounds.assignment import machine_prices

# The work that a typical slower machine adds counts as this share of a mean duration. With
# changeovers, a tick of added work counts as this share of a tick.
_WORK_WEIGHT = 0.25
_BALANCE_WEIGHT = 0.15
# How far work is priced as in the assignment relaxation, to which a machine with room is free.
_PRICE_SHARE = 0.6


class SearchState(NamedTuple):
    """What all tabu searches of one run share."""

    search: Search
    plant: PlantArrays
    tenure: int
    prices: NDArray[np.float64]
    #: What a tick of added work counts, before a search adapts that.
    usual_weight: float

    @classmethod
    def of(cls, search: Search, plant: PlantArrays, tenure: int) -> Self:
        instance, prices, weight = search.instance, np.ones(len(plant.machines)), _WORK_WEIGHT
        if instance.has_alternatives:
            prices[: instance.machine_count] += _PRICE_SHARE * (machine_prices(instance) - 1)
        slowness = instance.modes.durations - instance.durations[instance.modes.operations]
        if slowness.any() and not instance.changeovers:
            weight *= max(instance.durations.mean(), 1) / slowness[slowness > 0].mean()
        # Changeovers bring more moves that undo each other.
        return cls(
            search, plant, tenure * (2 if instance.changeovers else 1), prices, float(weight)
        )


class FlexibleTabu:
    """One worker's graph and memory."""

    def __init__(self, state: SearchState, part: Part, rng: np.random.Generator) -> None:
        search, plant, self._tenure, self._prices, _ = state
        self._search, self._rng = search, rng
        self.layout = layout = lay_out(plant, part)
        self.graph = new_plant_graph(plant, part, layout)
        self._memory = new_tabu(self.graph, rng, search.stop_flag)
        self._by_original = np.argsort(layout.modes["original"]).astype(np.uint32)

    def by_node(self, times: Times, modes: IntArray | Indices) -> tuple[Times, Indices]:
        """What the plant's operations have, as the graph's nodes have it."""
        layout, sorter = self.layout, self._by_original
        places = np.searchsorted(layout.modes["original"][sorter], modes[layout.operations])
        return times[layout.operations], sorter[places] * layout.is_operation

    def load(self, times: Times, chosen: Indices) -> int:
        """Put the nodes in the order of the times, as far as their precedences allow."""
        raise_along_arcs(self.graph, times)
        return load(self.graph, order_of(times), chosen)

    def improve(self, times: Times, chosen: Indices, moves: int, weight: float) -> int | None:
        """Leave the best that is found in the graph. Gives its makespan; `None` out of budget."""
        search, memory = self._search, self._memory
        if not (claimed := search.claim(moves)):
            return None
        self.load(times, chosen)
        # Each of these helps on some plants and harms on others, so searches differ in them.
        balance, minds_gap = _BALANCE_WEIGHT * self._rng.integers(2), self._rng.random() < 0.5
        weights = MoveWeights(
            float(weight), self._prices, self._prices.min(), balance, bool(minds_gap)
        )
        _, made = tabu_search(
            self.graph, memory, weights, Limits(claimed, search.goal, self._tenure)
        )
        # A graph without moves still costs a step, so that an iteration budget always runs out.
        search.count(max(made, 1), claimed)
        return load(self.graph, memory.best_order, memory.best_chosen)

    def read(self, of_nodes: Times, into: NDArray[np.generic]) -> None:
        """Write what the nodes have to the operations that they stand for."""
        is_operation = self.layout.is_operation
        into[self.layout.operations[is_operation]] = of_nodes[: len(is_operation)][is_operation]

    def read_modes(self, into: IntArray | Indices) -> None:
        self.read(self.layout.modes["original"][self.graph.chosen], into)

    def operations_in_order(self) -> IntArray:
        """By the middle of their ranges of times, which leans to neither end of the schedule."""
        nodes = order_of(midpoints(self.graph))
        return self.layout.operations[nodes[self.layout.is_operation[nodes]]]

    def offer(self) -> bool:
        """Give the search the graph's schedule, which must be of the whole plant."""
        instance = self._search.instance
        starts, modes = np.empty((2, instance.operation_count), np.int64)
        self.read(starts_of(self.graph), starts)
        self.read_modes(modes)
        return self._search.offer(starts, instance.modes.machines[modes])
