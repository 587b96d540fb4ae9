"""Global equilibrium search: local search from schedules that come to resemble the best ones.

Pardalos and Shylo, "An algorithm for the job shop scheduling problem based on global equilibrium
search techniques", Computational Management Science 3 (2006).
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from jsshybrid.arrays import IntArray
from jsshybrid.blocks.graph import Graph
from jsshybrid.blocks.search import Search, made_of_blocks
from jsshybrid.engine import parameters as base
from jsshybrid.engine.parameters import option
from jsshybrid.kernels.papers.ges import Stage, generate, new_memory, remember
from jsshybrid.kernels.papers.ges_descent import new_intense
from jsshybrid.kernels.runtime.types import NEVER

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

    def __init__(self, search: Search, solutions: int) -> None:
        self._search, self._solutions, self.graph = search, solutions, Graph(search)
        self._arrays = own = self.graph.arrays
        self._intense = new_intense(own.graph, own.rng, own.stop_flag)
        self.memory = new_memory(own.graph.shop)

    def begin(self, order: IntArray) -> None:
        """Forget every schedule but this one."""
        self.best, self.best_order = self.graph.load_order(order), order
        self.memory.makespans.fill(NEVER)
        remember(self._arrays.graph, self.memory, self.best)
        self._search.offer(self.graph.schedule())

    def walk(self, stage: Stage) -> None:
        """Generate its share of a stage's schedules."""
        graph, count = self._arrays.graph, self._solutions
        while count and not self._search.stopped:
            found, made = generate(graph, self._intense, stage, self.memory, count, self.best)
            count -= made
            if found < self.best:
                self.best, self.best_order = found, self.graph.order
                self._search.offer(self.graph.schedule())


@made_of_blocks
def run(search: Search, parameters: Parameters) -> None:
    """The paper's Fig. 1."""
    search.raise_one_machine_bound()
    workers = search.workers[: parameters.solutions]
    walkers = [
        Walker(worker, (parameters.solutions + number) // len(workers))
        for number, worker in enumerate(workers)
    ]
    order = walkers[0].graph.order if search.has_start else walkers[0].graph.random_order()
    best, failures = NEVER, 0
    while search.claim(1):
        leader = _cycle(search, parameters, walkers, order)
        search.count(not search.stopped)
        failures = 0 if leader.best < best else failures + 1
        best, order = leader.best, leader.best_order
        if failures == parameters.max_failures:
            best, order = NEVER, leader.graph.random_order()


def _cycle(
    search: Search, parameters: Parameters, walkers: list[Walker], order: IntArray
) -> Walker:
    """One temperature cycle from `order`; returns the walker with the best schedule."""
    for walker in walkers:
        walker.begin(order)
    known = new_memory(walkers[0].graph.arrays.graph.shop)
    for temperature in temperatures(parameters, float(search.instance.durations.mean())):
        if search.stopped:
            break
        for walker in walkers:
            np.minimum(known.makespans, walker.memory.makespans, out=known.makespans)
        unseen = min(2 * min(walker.best for walker in walkers), NEVER)
        stage = Stage(known, temperature, unseen, parameters.tries)
        search.map(partial(Walker.walk, stage=stage), walkers)
    return min(walkers, key=lambda walker: walker.best)


def temperatures(parameters: Parameters, mean_duration: float) -> list[float]:
    """Zero, then a geometric series. The higher it is, the more the memory counts."""
    scale = _PAPERS_MEAN_DURATION / mean_duration if parameters.scale_temperatures else 1.0
    first, last = parameters.first_temperature, parameters.last_temperature
    rising = np.geomspace(first, last, parameters.stages - 1) * scale * parameters.guided
    return [0.0, *rising.tolist()]
