"""From a number for each operation to a schedule."""

import numpy as np
from numpy.typing import ArrayLike

from jsshybrid.blocks.search import Search, search_of
from jsshybrid.errors import InputError
from jsshybrid.kernels.construction.active import load_active
from jsshybrid.kernels.graph.disjunctive import load, new_graph, starts_of
from jsshybrid.kernels.population import Floats
from jsshybrid.kernels.runtime.types import Indices
from jsshybrid.kernels.serial.lists import arrange, new_clusters, new_ranking
from jsshybrid.kernels.serial.timetable import Wishes, new_wishes
from jsshybrid.kernels.shop import new_shop
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.schedule import Schedule


class Decoder:
    """List scheduling, for priority rules and random keys. It takes every shop and plant."""

    def __init__(self, search: Search | Instance) -> None:
        self._search = search = search_of(search)
        if search.core.instance.is_plant:
            # A job shop need not wait for this to load.
            from jsshybrid.search.serial.generator import Generator, SerialPlant

            self._generator = Generator(SerialPlant(search.core.instance))
        else:
            self._graph = new_graph(new_shop(search.core.instance))
            self._clusters = new_clusters(search.core.instance, singly=True)
            self._ranking = new_ranking(self._clusters)

    def __call__(self, keys: ArrayLike, machines: ArrayLike | None = None) -> Schedule | None:
        """Place the operations, the lowest key first but none before its predecessors.

        Each takes the earliest gap that holds it, with the people and tools that are free first.
        Without `machines`, one for each operation, it also chooses those. The answer is `None`
        if a hard limit of a plant is missed.
        """
        search, instance = self._search, self._search.instance
        given = np.asarray(keys, np.float64)
        if given.shape != (instance.operation_count,) or np.isnan(given).any():
            raise InputError(f"keys must be one number for each of {len(instance.jobs)} operations")
        modes = None if machines is None else Schedule(instance, instance.releases, machines).modes
        return self.decode(given[search.core.operations], modes)

    def decode(
        self, keys: Floats, modes: ArrayLike | None, *, keeps_order: bool = False
    ) -> Schedule | None:
        """For the core. A plain shop can keep the keys' order, and leave its gaps unused."""
        if not self._search.core.instance.is_plant:
            order: Indices = np.empty_like(self._graph.order)
            arrange(self._clusters, self._ranking, keys, order)
            (load if keeps_order else load_active)(self._graph, order)
            return self._search.core.expand(starts_of(self._graph))
        found = self._generator.by_keys(keys, None if modes is None else self._wishes_for(modes))
        return found and self._search.core.expand(*found.decisions)

    def _wishes_for(self, modes: ArrayLike) -> Wishes:
        from jsshybrid.search.serial.generator import WORK_PRICE

        plant = self._generator.plant
        wishes = new_wishes(plant.rules, WORK_PRICE)._replace(floors=plant.targets)
        wishes.modes[:] = modes
        return wishes
