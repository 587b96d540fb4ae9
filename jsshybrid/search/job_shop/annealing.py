"""Annealing for job shops that are too large for a population."""

import itertools

import numpy as np

from jsshybrid.engine.search import Search
from jsshybrid.kernels.graph.disjunctive import left_shifted, new_graph, order_of
from jsshybrid.kernels.graph.frontier import advance, retreat
from jsshybrid.kernels.local_search.annealing import MAX_OPERATIONS, Floats, anneal, new_annealer
from jsshybrid.kernels.runtime.types import Indices, Times
from jsshybrid.kernels.shop import JOB, Shop
from jsshybrid.problem.instance import Instance
from jsshybrid.search.job_shop.initial import has_two_stages, is_staged
from jsshybrid.search.job_shop.mean_field import MeanField, suits_mean_field

# Shares of the budget. A trial shows whether annealing pays, and serves a run that is cut short.
_TRIAL, _UNTIL = 0.05, 0.95
# A larger shop is annealed to the end, as windows would take the rest of the time to set up.
_MAX_POLISHED = 50_000
# In mean durations. With fewer passes than ample, it could not repair so much heat.
_HOT, _COLD, _AMPLE_PASSES = 0.23, 0.01, 200
# More heat would melt what the mean field has found.
_WARM = 0.14
# In the time of a tabu move on a window, a pass covers so many operations. And so many a second.
_OPERATIONS_PER_MOVE, _OPERATIONS_PER_SECOND = 500, 7e7
# A round has so many passes there and back, or enough to be worth the workers' meeting.
_LEAST_TRIPS, _ROUND_OPERATIONS = 10, 400_000
_LEAST_SECTION = 1500
_LEAST_STAGED_MACHINES, LEAST_JOB_LENGTH = 30, 10
_STREAM = 1_000_037


def suits_annealing(instance: Instance, shop: Shop) -> bool:
    """Jobs are chains, and only their first operations have releases that matter.

    Routes must also be long and mixed. Tabu search does better on short jobs, in flow shops, and
    in two narrow stages.
    """
    if not LEAST_JOB_LENGTH * instance.job_count <= instance.operation_count <= MAX_OPERATIONS:
        return False
    is_wide = instance.machine_count >= _LEAST_STAGED_MACHINES
    if is_staged(instance, shop) and not (is_wide and has_two_stages(instance, shop)):
        return False
    jobs = shop.resources[JOB]
    rises = (np.diff(shop.releases) > 0) & (jobs[1:] == jobs[:-1])
    return not (shop.in_free_job.any() or rises.any())


def cut_up(shop: Shop, order: Indices, cuts: list[int]) -> list[tuple[Indices, Times, Times]]:
    """Views of the order, each with the resources' free times before it and tails after it."""
    pieces = [order[first:end] for first, end in itertools.pairwise(cuts)]
    free, tails = np.zeros((2, len(pieces), shop.resource_count), np.int64)
    for index in range(1, len(pieces)):
        free[index], tails[-1 - index] = free[index - 1], tails[-index]
        advance(shop, pieces[index - 1], free[index])
        retreat(shop, pieces[-index], tails[-1 - index])
    return list(zip(pieces, free, tails, strict=True))


class Annealing:
    def __init__(self, search: Search, shop: Shop, *, staged: bool, mean_field: bool) -> None:
        self._search, self._shop, self._graph = search, shop, new_graph(shop)
        self._rng, count = search.rng(_STREAM), len(shop.durations)
        self._workers = max(min(search.budget.workers, count // _LEAST_SECTION), 1)
        most = count // self._workers + 2
        rngs = self._rng.spawn(self._workers)
        self._annealers = [new_annealer(shop, most, rng, search.stop_flag) for rng in rngs]
        self._unit, self._mean_field = float(shop.durations.mean()), mean_field
        # In stages, heat undoes the order of the jobs, and the more so the more there are.
        crowding = search.instance.job_count / search.instance.machine_count if staged else 1
        self._hot = _HOT / max(crowding, 1) ** 0.5
        self._releases = np.zeros(shop.resource_count, np.int64)
        np.maximum.at(self._releases, shop.resources[JOB], shop.releases)

    def run(self) -> None:
        search, shop, before = self._search, self._shop, self._search.makespan
        self._cool(order_of(search.incumbent), self._hot, search.spent + _TRIAL)
        if search.makespan == before or not search.can_go_on:
            return
        order, hot = order_of(search.incumbent), self._hot
        if self._mean_field and suits_mean_field(search, shop, 1):
            order, hot = order_of(MeanField(search, shop, self._rng).draw()), min(hot, _WARM)
        self._cool(order, hot, _UNTIL if len(shop.durations) <= _MAX_POLISHED else 1)

    def _cool(self, order: Indices, hot: float, until: float) -> None:
        search, count, began = self._search, len(self._shop.durations), self._search.spent
        passes = self._operations_in(until - began) / count
        hot *= min(passes / _AMPLE_PASSES, 1) ** 0.5
        usual = max(_LEAST_TRIPS, _ROUND_OPERATIONS * self._workers / count)
        trips, step = int(max(min(usual, passes / 20), 1)), 0.0
        while search.can_go_on and (spent := search.spent) < until:
            progress = (spent - began + np.linspace(0, step, trips)) / (until - began)
            heats = hot * (1 - (1 - _COLD / _HOT) * progress.clip(max=1))
            if self._round(order, heats.astype(np.float32)) < search.makespan:
                search.offer(left_shifted(self._graph, order))
            step = search.spent - spent

    def _operations_in(self, share: float) -> float:
        """Roughly how many all passes cover in a share of the budget."""
        budget = self._search.budget
        if budget.iterations is not None:
            return max(share, 0) * budget.iterations * _OPERATIONS_PER_MOVE
        return max(share, 0) * min(budget.seconds, 1e9) * self._workers * _OPERATIONS_PER_SECOND

    def _round(self, order: Indices, heats: Floats) -> int:
        """Anneal the order's sections side by side, and return its new makespan."""
        search, shop = self._search, self._shop
        # The cuts fall anywhere, and the first worker takes both ends.
        shares = (np.arange(self._workers) + self._rng.random()) / self._workers
        inner = (shares * len(order)).astype(int).tolist() if self._workers > 1 else []
        sections = cut_up(shop, order, sorted({0, *inner, len(order)}))
        moves = search.claim(max(2 * len(heats) * len(order) // _OPERATIONS_PER_MOVE, 1))

        def work(worker: int) -> None:
            for operations, free, tails in sections[worker :: self._workers]:
                free = np.maximum(free, self._releases)
                anneal(shop, self._annealers[worker], operations, free, tails, self._unit, heats)

        search.run_workers(work, self._workers)
        search.count(moves)
        ends = np.zeros(shop.resource_count, np.int64)
        advance(shop, order, ends)
        return int(ends.max())
