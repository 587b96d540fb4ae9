"""Global equilibrium search: local search from schedules that come to resemble the best ones.

Pardalos and Shylo, "An algorithm for the job shop scheduling problem based on global equilibrium
search techniques", Computational Management Science 3 (2006).
"""

from dataclasses import dataclass

import numpy as np

from jsshybrid.engine import parameters as base
from jsshybrid.engine.parameters import option
from jsshybrid.engine.search import Search
from jsshybrid.kernels.construction.active import randomise
from jsshybrid.kernels.graph.disjunctive import load, new_graph, order_of, starts_of
from jsshybrid.kernels.papers.ges import Stage, generate, new_memory, remember
from jsshybrid.kernels.papers.ges_descent import new_intense
from jsshybrid.kernels.runtime.types import NEVER, Indices
from jsshybrid.kernels.shop import Shop, new_shop
from jsshybrid.models.bounds.job_shop import one_machine_bound

# The paper's temperatures suit durations from 1 to 99.
_PAPERS_MEAN_DURATION = 50


@dataclass(frozen=True, kw_only=True)
class Parameters(base.PaperParameters):
    stages: int = option(40, "Temperature stages in a cycle (K).", low=3, high=10_000)
    solutions: int = option(100, "Schedules generated at each stage (ngen).", low=1)
    max_failures: int = option(3, "Cycles without a gain before a restart (maxnfail).", low=1)
    first_temperature: float = option(4e-6, "The first temperature above zero.", low=1e-100)
    last_temperature: float = option(3.0, "The last temperature.", low=1e-100)
    scale_temperatures: bool = option(True, "Scale the temperatures by 50 / the mean duration.")
    tries: int = option(100, "Critical arcs drawn to generate a schedule.", low=1)
    guided: bool = option(True, "Learn the probabilities; false leaves them all at 1/2 (RIMP).")


class Walker:
    """One worker's chain of schedules in a cycle, with the best of them and its memory of all."""

    def __init__(self, search: Search, shop: Shop, worker: int) -> None:
        self._search = search
        self._graph = new_graph(shop)
        self._intense = new_intense(self._graph, search.rng(worker), search.stop_flag)
        self.memory = new_memory(shop)

    def random_order(self) -> Indices:
        order = np.empty_like(self._graph.order)
        randomise(self._graph, order, self._intense.rng)
        return order

    def begin(self, order: Indices) -> None:
        """Forget every schedule but this one."""
        self.best, self.best_order = load(self._graph, order), order
        self.memory.makespans.fill(NEVER)
        remember(self._graph, self.memory, self.best)
        self._search.offer(starts_of(self._graph))

    def walk(self, stage: Stage, count: int) -> None:
        while count and not self._search.stopped:
            found, made = generate(self._graph, self._intense, stage, self.memory, count, self.best)
            count -= made
            if found < self.best:
                self.best, self.best_order = found, self._graph.order.copy()
                self._search.offer(starts_of(self._graph))


def run(search: Search, parameters: Parameters) -> None:
    """The paper's Fig. 1."""
    shop = new_shop(search.instance)
    search.raise_bound(one_machine_bound(shop, search.stop_flag))
    workers = min(search.budget.workers, parameters.solutions)
    walkers = [Walker(search, shop, worker) for worker in range(workers)]
    order = order_of(search.incumbent) if search.has_start else walkers[0].random_order()
    best, failures = NEVER, 0
    while search.claim():
        leader = _cycle(search, parameters, shop, walkers, order)
        search.count(not search.stopped)
        failures = 0 if leader.best < best else failures + 1
        best, order = leader.best, leader.best_order
        if failures == parameters.max_failures:
            best, order = NEVER, leader.random_order()


def _cycle(
    search: Search, parameters: Parameters, shop: Shop, walkers: list[Walker], order: Indices
) -> Walker:
    """One temperature cycle from `order`; returns the walker with the best schedule."""
    for walker in walkers:
        walker.begin(order)
    known = new_memory(shop)
    for temperature in temperatures(parameters, float(shop.durations.mean())):
        if search.stopped:
            break
        for walker in walkers:
            np.minimum(known.makespans, walker.memory.makespans, out=known.makespans)
        unseen = min(2 * min(walker.best for walker in walkers), NEVER)
        stage = Stage(known, temperature, unseen, parameters.tries)
        _share_out(search, walkers, stage, parameters.solutions)
    return min(walkers, key=lambda walker: walker.best)


def _share_out(search: Search, walkers: list[Walker], stage: Stage, solutions: int) -> None:
    def work(worker: int) -> None:
        walkers[worker].walk(stage, (solutions + worker) // len(walkers))

    search.run_workers(work, len(walkers))


def temperatures(parameters: Parameters, mean_duration: float) -> list[float]:
    """Zero, then a geometric series. The higher it is, the more the memory counts."""
    scale = _PAPERS_MEAN_DURATION / mean_duration if parameters.scale_temperatures else 1.0
    first, last = parameters.first_temperature, parameters.last_temperature
    rising = np.geomspace(first, last, parameters.stages - 1) * scale * parameters.guided
    return [0.0, *rising.tolist()]
