"""Tabu search on a whole shop: with SIMD where shop and processor allow, else on the graph."""

import numpy as np

from jsshybrid.engine.search import Search
from jsshybrid.kernels.construction.active import load_active
from jsshybrid.kernels.graph import disjunctive
from jsshybrid.kernels.graph.disjunctive import load, new_graph, order_of
from jsshybrid.kernels.local_search.tabu import Limits, new_tabu, tabu_search
from jsshybrid.kernels.population import UNFIT, Batch
from jsshybrid.kernels.runtime.look_ups import vector_set
from jsshybrid.kernels.runtime.types import NEVER, Indices
from jsshybrid.kernels.shop import Shop
from jsshybrid.kernels.simd.search import new_simd_tabu, simd_tabu_search
from jsshybrid.kernels.simd.state import OVERFLOW, fits, unit_of
from jsshybrid.search.engine import Origin
from jsshybrid.search.job_shop.initial import InitialSolutions
from jsshybrid.search.parameters import Parameters

# The SIMD search ends when a makespan overflows, so it needs room to wander.
_SIMD_BELOW = 0.85 * OVERFLOW
# With AVX2 a row costs more, and pays only if it can hold many operations.
_LEAST_MACHINES_WITH_AVX2 = 15
_LOOSENING_PERIOD = 30
# Times the tenure: the first offspring wander with a long one, the last polish with a short one.
_FIRST_HEAT, _LAST_HEAT = 3, 0.5


def speedup(shop: Shop) -> float:
    """About how many moves take the time of one on the graph, on this processor."""
    is_wide = shop.machine_count >= _LEAST_MACHINES_WITH_AVX2
    gains = {"avx512": 3, "avx2": 1.4 if is_wide else 1}
    return gains.get(vector_set() or "", 1) if fits(shop) else 1


class JobShopTabu:
    """One worker's. Two schedules are as far apart as the operations' ranks on their resources."""

    def __init__(
        self, search: Search, shop: Shop, parameters: Parameters, rng: np.random.Generator
    ) -> None:
        self._search, self._parameters, self._unit = search, parameters, unit_of(shop)
        self._graph = new_graph(shop)
        self._tabu = new_tabu(self._graph, rng, search.stop_flag)
        self._simd = new_simd_tabu(shop, rng, search.stop_flag) if speedup(shop) > 1 else None
        self._initial = InitialSolutions(search, shop, parameters.flow_order, rng)

    def construct(self, batch: Batch) -> None:
        batch.times[0] = self._initial.draw()

    def improve(self, batch: Batch, _: Origin, moves: int, left: float) -> None:
        search, graph, parameters = self._search, self._graph, self._parameters
        if not (claimed := search.claim(moves)):
            batch.values[0] = UNFIT
            return
        tenure = max(round((_LAST_HEAT + (_FIRST_HEAT - _LAST_HEAT) * left) * parameters.tenure), 1)
        period = _LOOSENING_PERIOD if parameters.loosening else NEVER
        limits = Limits(claimed, claimed, search.goal, tenure, tenure + 1, period)
        order, made = self.search_from(order_of(batch.times[0]), limits)
        # A graph without moves still costs a step, so that an iteration budget always runs out.
        search.count(max(made, 1), claimed)
        if (makespan := load(graph, order)) < search.makespan:
            search.offer(disjunctive.starts_of(graph))
        disjunctive.read_ranks(graph, ranks := np.empty(graph.shop.resources.shape, np.int64))
        batch.values[0], batch.places[0] = makespan, ranks.ravel()
        batch.times[0] = disjunctive.midpoints(graph)

    def search_from(self, order: Indices, limits: Limits) -> tuple[Indices, int]:
        """The best order that it finds, and the moves made."""
        graph, simd, unit = self._graph, self._simd, self._unit
        if simd is not None and load(graph, order) < _SIMD_BELOW * unit:
            makespan, made = simd_tabu_search(
                simd, graph.order, limits._replace(goal=limits.goal // unit)
            )
            if makespan < OVERFLOW:
                return order_of(simd.best_cells), made
        load_active(graph, order)
        return self._tabu.best_order, tabu_search(graph, self._tabu, limits)[1]
