"""Where schedules for the population come from: founders, and children of two parents."""

import numpy as np

from jsshybrid.engine.search import Search
from jsshybrid.engine.solution import Solution
from jsshybrid.heuristics.hybrid.education import Educator, tabu_limits
from jsshybrid.heuristics.hybrid.founders import Founders
from jsshybrid.heuristics.hybrid.parameters import Parameters
from jsshybrid.heuristics.hybrid.population import Member
from jsshybrid.kernels.graph.disjunctive import (
    load,
    midpoints,
    new_graph,
    order_of,
    read_ranks,
    starts_of,
)
from jsshybrid.kernels.runtime.types import Indices
from jsshybrid.kernels.shop import Shop

# The first children wander with a long tenure, and the last ones polish with a short one.
_FIRST_HEAT, _LAST_HEAT = 3, 0.5


class Breeder:
    """One worker's means of making members."""

    def __init__(
        self, search: Search, shop: Shop, parameters: Parameters, rng: np.random.Generator
    ) -> None:
        self._search, self._parameters, self._rng = search, parameters, rng
        self._graph = new_graph(shop)
        self._educator = Educator(self._graph, rng, search.stop_flag)
        self._founders = Founders(search, shop, parameters.flow_order, rng)

    def founder(self) -> Indices:
        return self._founders.draw()

    def adopt(self, solution: Solution) -> Indices:
        return order_of(solution.starts)

    def child(self, mother: Member, father: Member) -> Indices:
        """Each crossover mixes times so that they still rise along every job's precedences.

        Sorting such times always gives a feasible order.
        """
        instance, rng = self._search.instance, self._rng
        first, second = mother.midpoints, father.midpoints
        match self._parameters.crossover:
            case "jobs":  # Each job as one of them has it.
                from_mother = rng.random(instance.job_count) < 0.5
                return order_of(np.where(from_mother[instance.jobs], first, second))
            case "time":  # The beginning of one, and the rest in the other's order.
                is_early = first < rng.uniform(-0.5, 0.5) * mother.makespan
                return order_of(np.where(is_early, first - 2 * mother.makespan, second))
            case _:  # A point on the path between them, which each job walks at its own pace.
                weights = rng.random(instance.job_count)[instance.jobs]
                return order_of(weights * first + (1 - weights) * second)

    def educate(self, order: Indices, moves: int, left: float) -> Member | None:
        """The best that tabu search makes of an order; `None` once the budget is used up."""
        search, graph = self._search, self._graph
        if not (claimed := search.claim(moves)):
            return None
        heat = _LAST_HEAT + (_FIRST_HEAT - _LAST_HEAT) * left
        limits = tabu_limits(self._parameters, claimed, search.goal, heat)
        order, made = self._educator.improve(order, limits)
        # A graph without moves still costs a step, so that an iteration budget always runs out.
        search.count(max(made, 1), claimed)
        if (makespan := load(graph, order)) < search.makespan:
            search.offer(starts_of(graph))
        ranks = np.empty(graph.shop.resources.shape, np.int64)
        read_ranks(graph, ranks)
        return Member(makespan, midpoints(graph), ranks.astype(np.int32).ravel())
