"""A biased random-key genetic algorithm whose decoder reinserts jobs by Akers's method.

Gonçalves and Resende, "An extended Akers graphical method with a biased random-key genetic
algorithm for job-shop scheduling", International Transactions in Operational Research 21 (2014).
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jsshybrid.blocks.graph import Graph
from jsshybrid.blocks.search import Search, made_of_blocks
from jsshybrid.engine import parameters as base
from jsshybrid.engine.parameters import option
from jsshybrid.errors import InputError
from jsshybrid.kernels.graph.disjunctive import order_of
from jsshybrid.kernels.papers.brkga import Settings, improve, new_improver
from jsshybrid.kernels.runtime.rng import new_random_state
from jsshybrid.kernels.runtime.types import Indices, Times
from jsshybrid.problem.instance import Instance

Keys = NDArray[np.float64]

_PAPERS_GENERATIONS = 20


@dataclass(frozen=True, kw_only=True)
class Parameters(base.PaperParameters):
    population: int | None = option(
        None, "Chromosomes; auto is half the operations, at least 150.", low=2, high=10_000
    )
    elite: int = option(10, "The best chromosomes, which survive a generation.", low=1)
    mutants: int = option(10, "New random chromosomes in each generation.", low=0)
    elite_bias: float = option(0.85, "The share of keys from the elite parent.", low=0, high=1)
    generations: int | None = option(
        None, "When to stop; auto is the iteration limit if there is one, else 20.", low=1
    )
    akers: bool = option(True, "Reinsert every job of a decoded schedule.")
    partners: int | None = option(
        None, "Jobs that each job is reinserted with; auto is 0.3 a job, 4 to 12.", low=0
    )
    tabu: bool = option(True, "Run a tabu search after each reinsertion.")
    tabu_length: int | None = option(
        None, "The length of the tabu list; auto is 0.3 a job, at least 4.", low=1, high=10_000
    )
    patience: int = option(100, "Moves without a record that end a tabu search.", low=0)
    adjust: bool = option(True, "Write the improved schedule back into its chromosome.")


class Individual(NamedTuple):
    fitness: tuple[int, float]
    keys: Keys


@made_of_blocks
def run(search: Search, parameters: Parameters) -> None:
    size = parameters.population or max(150, math.ceil(search.instance.operation_count / 2))
    if parameters.elite + max(parameters.mutants, 1) > size:
        raise InputError(f"a population of {size} is too small for its elite and mutants")
    search.raise_one_machine_bound()
    decoders = [Decoder(worker, parameters) for worker in search.workers[:size]]
    population: list[Individual] = []
    for generation in range(
        parameters.generations or search.iteration_limit or _PAPERS_GENERATIONS
    ):
        if not search.claim(1):
            return
        population = _next_generation(search, parameters, decoders, population, size, generation)
        search.count(len(population) == size)


def _next_generation(
    search: Search,
    parameters: Parameters,
    decoders: list["Decoder"],
    parents: list[Individual],
    size: int,
    generation: int,
) -> list[Individual]:
    """The elite and the newcomers, best first. Workers share out places, each with its own seed."""
    filled = dict(enumerate(parents[: parameters.elite]))
    places = iter(range(len(filled), size))

    def work(decoder: Decoder) -> None:
        for place in places:
            if search.stopped:
                return
            rng = search.stream(generation, place)
            if parents and place >= parameters.elite + parameters.mutants:
                keys = _offspring(parents, parameters, rng)
            else:
                keys = rng.random(search.instance.operation_count)
            if place == 0 and search.has_start and (start := search.best):
                keys = adjusted(keys, start.starts)
            filled[place] = decoder.decode(keys, rng)

    search.map(work, decoders)
    return [filled[place] for place in sorted(filled, key=lambda at: (filled[at].fitness, at))]


def _offspring(parents: list[Individual], parameters: Parameters, rng: np.random.Generator) -> Keys:
    """Biased uniform crossover of an elite parent with one of the rest."""
    elite = parents[rng.integers(parameters.elite)].keys
    other = parents[rng.integers(parameters.elite, len(parents))].keys
    return np.where(rng.random(len(elite)) < parameters.elite_bias, elite, other)


class Decoder:
    """One worker's way from keys to a schedule and back: the paper's Fig. 11."""

    def __init__(self, search: Search, parameters: Parameters) -> None:
        self._search = search
        self._adjust = parameters.adjust
        self._settings = _settings(search.instance, parameters)
        self._graph = graph = Graph(search)
        self._improver = new_improver(graph.arrays.graph, self._settings, graph.arrays.stop_flag)

    def decode(self, keys: Keys, rng: np.random.Generator) -> Individual:
        search, graph, state = self._search, self._graph, new_random_state(rng)
        graph.load_order(operation_list(search.instance, keys), active=True)
        makespan = improve(graph.arrays.graph, self._improver, self._settings, search.goal, state)
        if makespan < search.cost:
            search.offer(graph.schedule())
        fitness = modified_makespan(search.instance, starts := graph.heads)
        return Individual(fitness, adjusted(keys, starts) if self._adjust else keys)


def operation_list(instance: Instance, keys: Keys) -> Indices:
    """Sort the genes' jobs by key; a job's k-th appearance stands for its k-th operation."""
    places = order_of(instance.jobs[order_of(keys)])
    return order_of(places)


def adjusted(keys: Keys, starts: Times) -> Keys:
    """The same keys, dealt out again so that they rise with the start times."""
    dealt = np.empty_like(keys)
    dealt[order_of(starts)] = np.sort(keys)
    return dealt


def modified_makespan(instance: Instance, starts: Times) -> tuple[int, float]:
    """The makespan, and for ties how near to it the jobs' last two operations end."""
    ends = starts + instance.durations
    to_go = instance.job_offsets[1:][instance.jobs] - np.arange(len(ends))
    makespan = int(ends.max())
    return makespan, float(ends[to_go <= 2].mean() / makespan)


def _settings(instance: Instance, parameters: Parameters) -> Settings:
    """The defaults of the paper's Table 2."""
    share = max(4, math.ceil(3 * instance.job_count / 10))
    partners = min(share, 12) if parameters.partners is None else parameters.partners
    return Settings(
        akers=parameters.akers,
        partners=min(partners, instance.job_count - 1),
        tabu=parameters.tabu,
        tabu_length=parameters.tabu_length or share,
        patience=parameters.patience,
    )
