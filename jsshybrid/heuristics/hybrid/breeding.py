"""Where schedules for the population come from: founders, and children of two parents."""

import itertools
from typing import get_args

import numpy as np

from jsshybrid.engine.search import Search
from jsshybrid.engine.solution import Solution
from jsshybrid.heuristics.dispatch import forward_backward, job_by_job, job_slopes
from jsshybrid.heuristics.hybrid.parameters import Crossover, Parameters
from jsshybrid.heuristics.hybrid.population import Member
from jsshybrid.kernels.construction.active import load_active
from jsshybrid.kernels.graph.disjunctive import (
    load,
    midpoints,
    new_graph,
    order_of,
    read_ranks,
    starts_of,
)
from jsshybrid.kernels.local_search.akers import new_akers, reinsert
from jsshybrid.kernels.local_search.tabu import Limits, new_tabu, tabu_search
from jsshybrid.kernels.rows.board import OVERFLOW, fits
from jsshybrid.kernels.rows.search import new_row_tabu, search_rows
from jsshybrid.kernels.runtime.lanes import looks_up_at_once
from jsshybrid.kernels.runtime.types import Indices
from jsshybrid.kernels.shop import Shop

_FOUNDER_PASSES = 5
_SLOPE_NOISE = 0.2
# The search on rows ends when a makespan overflows, so it needs room to wander.
_ROWS_BELOW = 0.85 * OVERFLOW


def suits_rows(shop: Shop) -> bool:
    return looks_up_at_once() and fits(shop)


class Breeder:
    """One worker's means of making members."""

    def __init__(
        self, search: Search, shop: Shop, parameters: Parameters, rng: np.random.Generator
    ) -> None:
        self._search, self._parameters, self._rng = search, parameters, rng
        self._graph = new_graph(shop)
        self._tabu = new_tabu(self._graph, rng, search.stop_flag)
        self._rows = new_row_tabu(shop, rng, search.stop_flag) if suits_rows(shop) else None
        self._akers = new_akers(self._graph)
        self._slopes = job_slopes(search.instance, shop)

    def founder(self) -> Indices:
        """The order of a dispatched schedule, with the jobs roughly in order of slope."""
        shop, rng = self._graph.shop, self._rng
        keys = rng.normal(size=len(self._slopes))
        if self._parameters.flow_order:
            keys = keys * (_SLOPE_NOISE * self._slopes.std() + 1e-9) - self._slopes
        priorities = job_by_job(self._search.instance, keys)
        schedules = itertools.islice(forward_backward(shop, priorities), _FOUNDER_PASSES)
        return order_of(min(schedules, key=lambda starts: (starts + shop.durations).max()))

    def child(self, mother: Member, father: Member) -> Indices:
        """An order between two parents', perhaps with one job taken out and put back."""
        order = self._cross(mother, father)
        if self._rng.random() >= self._parameters.reinsertion:
            return order
        load_active(self._graph, order)
        jobs = self._rng.integers(self._search.instance.job_count, size=1, dtype=np.uint32)
        reinsert(self._graph, self._akers, jobs)
        return self._graph.order.copy()

    def adopt(self, solution: Solution) -> Indices:
        return order_of(solution.starts)

    def _cross(self, mother: Member, father: Member) -> Indices:
        """Each crossover mixes times so that they still rise along every job's precedences.

        Sorting such times always gives a feasible order.
        """
        instance, rng = self._search.instance, self._rng
        first, second = mother.midpoints, father.midpoints
        match self._parameters.crossover or rng.choice(get_args(Crossover)):
            case "blend":  # A point on the path between them, which each job walks at its own pace.
                weights = rng.random(instance.job_count)[instance.jobs]
                return order_of(weights * first + (1 - weights) * second)
            case "jobs":  # Each job as one of them has it.
                from_mother = rng.random(instance.job_count) < 0.5
                return order_of(np.where(from_mother[instance.jobs], first, second))
            case _:  # The beginning of one, and the rest in the other's order.
                is_early = first < rng.uniform(-0.5, 0.5) * mother.makespan
                return order_of(np.where(is_early, first - 2 * mother.makespan, second))

    def educate(self, order: Indices, moves: int) -> Member | None:
        """The best that tabu search makes of an order; `None` once the budget is used up."""
        search, graph, tenure = self._search, self._graph, self._parameters.tenure
        if not (claimed := search.claim(moves)):
            return None
        limits = Limits(claimed, claimed, search.goal, tenure, tenure + 1)
        order, made = self._improve(order, limits)
        # A graph without moves still costs a step, so that an iteration budget always runs out.
        search.count(max(made, 1), claimed)
        if (makespan := load(graph, order)) < search.makespan:
            search.offer(starts_of(graph))
        ranks = np.empty(graph.shop.resources.shape, np.int64)
        read_ranks(graph, ranks)
        return Member(makespan, midpoints(graph), ranks.astype(np.int32).ravel())

    def _improve(self, order: Indices, limits: Limits) -> tuple[Indices, int]:
        graph, rows = self._graph, self._rows
        if load_active(graph, order) < _ROWS_BELOW and rows is not None:
            makespan, made = search_rows(rows, graph.order, limits)
            if makespan < OVERFLOW:
                return order_of(rows.best_cells), made
        return self._tabu.best_order, tabu_search(graph, self._tabu, limits)[1]
