"""A stretch of a topological order as a small shop of its own, with the rest as heads and tails.

No path leaves such a stretch and comes back. So any schedule of it fits between the rest, and only
the paths through it change their length.
"""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from jsshybrid.arrays import IntArray, Mask
from jsshybrid.engine.search import Search
from jsshybrid.kernels.graph.disjunctive import left_shifted, new_graph, order_of
from jsshybrid.kernels.runtime.types import Indices
from jsshybrid.kernels.shop import Shop
from jsshybrid.models.subproblem import SubProblem
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.schedule import Schedule


class GraphCutter:
    first_size: ClassVar[int] = 100
    spreads: ClassVar[Mapping[str, int]] = {"window": 1, "machines": 4, "jobs": 4}

    def __init__(self, search: Search, shop: Shop) -> None:
        self._search, self._instance, self._graph = search, search.instance, new_graph(shop)

    def load(self, schedule: Schedule) -> IntArray:
        starts = left_shifted(self._graph, order_of(schedule.starts))
        self._schedule, self._order = Schedule(self._instance, starts), order_of(starts)
        return self._order.astype(np.int64)

    def costliest(self, window: IntArray) -> Mask:
        paths = self._schedule.starts[window] + self._graph.tails[window]
        is_longest: Mask = paths == paths.max()
        return is_longest

    def cut(self, span: slice, freed: IntArray) -> SubProblem:
        """Those that are not freed keep their order through arcs."""
        instance, graph, schedule = self._instance, self._graph, self._schedule
        self._span, self._window = span, (window := np.sort(self._order[span]).astype(np.int64))
        places = np.full(len(graph.ends), -1)
        places[window] = np.arange(len(window))
        resources = graph.shop.resources[:, window].astype(np.int64)

        def from_outside(neighbours: Indices, lengths: IntArray) -> IntArray:
            """For each operation, the longest path that enters its machine or job from outside."""
            outside = places[neighbours] < 0
            by_resource = np.zeros(graph.shop.resource_count, np.int64)
            by_resource[resources[outside]] = lengths[neighbours[outside]]
            longest: IntArray = by_resource[resources].max(axis=0)
            return longest

        kept, machines = np.setdiff1d(window, freed), instance.machines[window]
        chains = (schedule.neighbours(held, kept) for held in (instance.machines, instance.jobs))
        arcs = np.concatenate((instance.precedences, *map(np.column_stack, chains)))
        arcs = arcs[(places[arcs] >= 0).all(axis=1)]
        is_link = np.not_equal(*instance.jobs[arcs].T)
        # Where nothing is freed, the arcs leave a machine nothing to decide.
        is_contested = np.isin(machines, instance.machines[freed])
        machines = np.where(is_contested, machines, -1 - np.arange(len(window)))
        part = Instance(
            job_lengths=np.unique(instance.jobs[window], return_counts=True)[1],
            machines=np.unique(machines, return_inverse=True)[1],
            durations=instance.durations[window],
            releases=from_outside(graph.prev[:, window], graph.ends).clip(
                instance.releases[window]
            ),
            precedences=places[arcs[~is_link]],
            links=places[arcs[is_link]],
        )
        tails, reference = from_outside(graph.next[:, window], graph.tails), schedule.starts[window]
        return SubProblem.with_tails(Schedule(part, reference), tails, self._search.lower_bound)

    def splice(self, solved: Schedule) -> Schedule:
        self._order[self._span] = self._window[order_of(solved.starts)]
        return Schedule(self._instance, left_shifted(self._graph, self._order))
