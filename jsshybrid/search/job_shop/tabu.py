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
from jsshybrid.search.job_shop.guides import Guides
from jsshybrid.search.job_shop.initial import InitialSolutions, is_staged
from jsshybrid.search.job_shop.mean_field import MeanField, suits_mean_field
from jsshybrid.search.parameters import Parameters

# The SIMD search ends when a makespan overflows, so it needs room to wander.
_SIMD_BELOW = 0.85 * OVERFLOW
# NEON's is a guess: it takes about as many instructions as AVX2.
_SPEEDUPS = {"avx512": 3.0, "avx2": 1.6, "neon": 1.6, None: 1.0}
_LOOSENING_PERIOD, _BRIEF_MOVES_PER_OPERATION = 30, 20
# The mean field's share of the initial solutions. Its draws are alike, and may all be wrong. On
# mixed routes they are only a little better, so variety counts for more.
_STAGED_FIELD_SHARE, _FIELD_SHARE = 0.8, 0.4
# Times the tenure: the first offspring wander with a long one, the last polish with a short one.
_FIRST_HEAT, _LAST_HEAT = 3, 0.5


def speedup(shop: Shop) -> float:
    """About how many moves take the time of one on the graph, on this processor."""
    return _SPEEDUPS[vector_set()] if fits(shop) else 1


def limits_of(moves: int, goal: int, tenure: int, loosening: bool) -> Limits:
    period = _LOOSENING_PERIOD if loosening else NEVER
    return Limits(moves, moves, goal, tenure, tenure + 1, period)


class JobShopTabu:
    """One worker's. Two schedules are as far apart as the operations' ranks on their resources."""

    def __init__(
        self,
        search: Search,
        shop: Shop,
        parameters: Parameters,
        rng: np.random.Generator,
        guides: Guides | None = None,
    ) -> None:
        self._search, self._parameters, self._unit = search, parameters, unit_of(shop)
        self._graph = new_graph(shop)
        self._tabu = new_tabu(self._graph, rng, search.stop_flag)
        self._simd = new_simd_tabu(shop, rng, search.stop_flag) if speedup(shop) > 1 else None
        self._is_on_rows, self._guides = False, guides
        self._initial = InitialSolutions(search, shop, parameters.flow_order, rng)
        self._field: MeanField | None = None
        self._rng, self._has_begun, self._field_share = rng, False, _FIELD_SHARE

    def construct(self, batch: Batch) -> None:
        if not self._has_begun:
            self._has_begun, self._field = True, self._new_field(batch)
        field = self._field if self._rng.random() < self._field_share else None
        batch.times[0] = (field or self._initial).draw()

    def _new_field(self, batch: Batch) -> MeanField | None:
        search, shop, workers = self._search, self._graph.shop, self._search.budget.workers
        if not (self._parameters.mean_field and suits_mean_field(search, shop, workers)):
            return None
        if is_staged(search.instance, shop):
            self._field_share = _STAGED_FIELD_SHARE
        # A brief search shows how long a schedule is, and on an easy shop it meets the bound.
        if search.iterations < (moves := _BRIEF_MOVES_PER_OPERATION * len(shop.durations)):
            batch.times[0] = self._initial.draw()
            self.improve(batch, "initial", moves, 1)
        return MeanField(search, shop, self._rng)

    def improve(self, batch: Batch, _: Origin, moves: int, left: float) -> None:
        search, graph, parameters = self._search, self._graph, self._parameters
        if not (claimed := search.claim(moves)):
            batch.values[0] = UNFIT
            return
        tenure = max(round((_LAST_HEAT + (_FIRST_HEAT - _LAST_HEAT) * left) * parameters.tenure), 1)
        limits = limits_of(claimed, search.goal, tenure, parameters.loosening)
        order, made = self.search_from(order_of(batch.times[0]), limits)
        # A graph without moves still costs a step, so that an iteration budget always runs out.
        search.count(max(made, 1), claimed)
        if (makespan := load(graph, order)) < search.makespan:
            search.offer(disjunctive.starts_of(graph))
        if self._guides is not None:
            self._guides.add(makespan, disjunctive.starts_of(graph))
        disjunctive.read_ranks(graph, ranks := np.empty(graph.shop.resources.shape, np.int64))
        batch.values[0], batch.places[0] = makespan, ranks.ravel()
        batch.times[0] = disjunctive.midpoints(graph)

    def search_from(self, order: Indices, limits: Limits) -> tuple[Indices, int]:
        """The best order that it finds, and the moves made."""
        made = self.begin(order, limits)[1]
        return self.best_order(), made

    def begin(self, order: Indices, limits: Limits) -> tuple[int, int]:
        """The makespan of `best_order`, and the moves made."""
        if self._simd is not None and load(self._graph, order) < _SIMD_BELOW * self._unit:
            self._is_on_rows = True
            if (outcome := self._run(limits))[0] < OVERFLOW * self._unit:
                return outcome
        self._is_on_rows = False
        load_active(self._graph, order)
        return self._run(limits)

    def resume(self, limits: Limits) -> tuple[int, int]:
        """As `begin`, from where the last call stood; or from its best, if that is a dead end."""
        outcome = self._run(limits._replace(resumes=True))
        return outcome if outcome[1] or not limits.moves else self.begin(self.best_order(), limits)

    def best_order(self) -> Indices:
        if self._simd is not None and self._is_on_rows:
            # Cells have 16 bits, for which numpy has a faster sort.
            return order_of(self._simd.best_cells.astype(np.uint16))
        return self._tabu.best_order.copy()

    def _run(self, limits: Limits) -> tuple[int, int]:
        if self._simd is None or not self._is_on_rows:
            return tabu_search(self._graph, self._tabu, limits)
        limits = limits._replace(goal=limits.goal // self._unit)
        makespan, made = simd_tabu_search(self._simd, self._graph.order, limits)
        return makespan * self._unit, made
