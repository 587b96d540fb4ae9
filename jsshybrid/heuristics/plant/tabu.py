"""Tabu search on a plant or a part of one, within the search's budget."""

import numpy as np

from jsshybrid import features as has
from jsshybrid.arrays import IntArray
from jsshybrid.engine.search import Search
from jsshybrid.heuristics.hybrid.parameters import Parameters
from jsshybrid.instance import Instance
from jsshybrid.kernels.graph.disjunctive import order_of
from jsshybrid.kernels.plant.arrays import PlantArrays
from jsshybrid.kernels.plant.tabu.graph import (
    load,
    midpoints,
    new_plant_graph,
    raise_along_arcs,
    starts_of,
)
from jsshybrid.kernels.plant.tabu.layout import lay_out
from jsshybrid.kernels.plant.tabu.parts import Part
from jsshybrid.kernels.plant.tabu.search import Settings, new_tabu, tabu_search
from jsshybrid.kernels.runtime.types import Indices, Times

# Without calendars, all work is unbroken anyway.
_FEATURES = has.PLAIN | {
    *(has.ALTERNATIVES, has.CHANGEOVERS, has.WAITS, has.LINKS, has.PARALLEL, has.UNBROKEN)
}
K = dict(a=4, o=5, n=3, w=0.25, sd=0.4, sw=1.0, r=6, g=0.0, b=0.1, s=0, t=1)


def suits_tabu(instance: Instance) -> bool:
    """Whether its value is the longest path in a graph in which only machines are contested."""
    return instance.features <= _FEATURES and not instance.has_rivals.any()


def usual_work_weight(instance: Instance) -> float:
    """The work that a typical slower machine adds then counts as a quarter of a duration."""
    slowness = instance.option_durations - instance.durations[instance.option_operations]
    if instance.setups or not slowness.any():
        return K["sw"] * 0.5
    return float(K["w"] * instance.durations.mean() / slowness[slowness > 0].mean())


class PlantTabu:
    """One worker's graph and memory."""

    def __init__(
        self,
        search: Search,
        plant: PlantArrays,
        part: Part,
        parameters: Parameters,
        rng: np.random.Generator,
    ) -> None:
        self._search, self._parameters, self._rng = search, parameters, rng
        self.layout = layout = lay_out(plant, part)
        self.graph = new_plant_graph(plant, part, layout)
        self._memory = new_tabu(self.graph, rng, search.stop_flag)
        self._by_original = np.argsort(layout.options["original"]).astype(np.uint32)

    def by_node(self, times: Times, options: IntArray | Indices) -> tuple[Times, Indices]:
        """What the plant's operations have, as the graph's nodes have it."""
        layout, sorter = self.layout, self._by_original
        places = np.searchsorted(layout.options["original"][sorter], options[layout.operations])
        return times[layout.operations], sorter[places] * layout.is_operation

    def load(self, times: Times, chosen: Indices) -> int:
        """Put the nodes in the order of the times, as far as their precedences allow."""
        raise_along_arcs(self.graph, times)
        return load(self.graph, order_of(times), chosen)

    def improve(self, times: Times, chosen: Indices, moves: int, weight: float) -> int | None:
        """Leave the best that is found in the graph, and give its makespan; `None` out of budget."""
        search, memory = self._search, self._memory
        if not (claimed := search.claim(moves)):
            return None
        self.load(times, chosen)
        _, made = tabu_search(self.graph, memory, self._settings(claimed, weight))
        # A graph without moves still costs a step, so that an iteration budget always runs out.
        search.count(max(made, 1), claimed)
        return load(self.graph, memory.best_order, memory.best_chosen)

    def read(self, of_nodes: Times, into: Times) -> None:
        """Write what the nodes have to the operations that they stand for."""
        is_operation = self.layout.is_operation
        into[self.layout.operations[is_operation]] = of_nodes[: len(is_operation)][is_operation]

    def read_options(self, into: IntArray) -> None:
        self.read(self.layout.options["original"][self.graph.chosen], into)

    def operations_in_order(self) -> IntArray:
        """By the middle of their ranges of times, which leans to neither end of the schedule."""
        nodes = order_of(midpoints(self.graph))
        return self.layout.operations[nodes[self.layout.is_operation[nodes]]]

    def offer(self) -> bool:
        """Give the search the graph's schedule, which must be of the whole plant."""
        instance = self._search.instance
        starts, options = np.empty((2, instance.operation_count), np.int64)
        self.read(starts_of(self.graph), starts)
        self.read_options(options)
        return self._search.offer(starts, instance.option_machines[options])

    def _settings(self, moves: int, weight: float) -> Settings:
        k = {a: self._rng.choice(v) if isinstance(v, list) else v for a, v in K.items()}
        return Settings(
            moves,
            self._search.goal,
            int(k["a"]),
            int(k["o"]),
            int(k["n"]),
            float(weight),
            int(k["r"]),
            float(k["g"]),
            float(k["b"]),
            int(k["s"]),
            int(k["t"]),
        )
