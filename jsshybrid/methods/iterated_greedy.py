"""Zubaran and Ritt's iterated greedy algorithm: destroy a few resources, rebuild them exactly."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from jsshybrid.engine.parameters import option
from jsshybrid.engine.search import Search
from jsshybrid.kernels.graph.disjunctive import load, order_of, starts_of
from jsshybrid.kernels.graph.neighbourhoods import BY_NAME, new_moves
from jsshybrid.kernels.papers.iterated_greedy import Walk, iterate
from jsshybrid.kernels.runtime.rng import new_random_state
from jsshybrid.kernels.shop import Shop, new_shop
from jsshybrid.methods import shifting_bottleneck
from jsshybrid.search import subsolving
from jsshybrid.search.priorities import first_schedule

# Steps times operations between two reports: some milliseconds.
_BATCH_WORK = 100_000
# The shifting bottleneck's work is resources squared times operations. It may have this much for
# each second of the time limit, which takes it about a third of that second.
_CONSTRUCTION_WORK = 10**7
_MAX_CONSTRUCTION_SECONDS = 100
# CP-SAT and the MIP take about this many times as long for a one-machine problem.
_OUTSIDE_SOLVERS_COST = 1000


@dataclass(frozen=True, kw_only=True)
class Parameters(shifting_bottleneck.Parameters):
    removals: int = option(3, "R: the machines or jobs destroyed in each step.", low=1)
    alpha: float = option(0.4, "The temperature, in tenths of the mean duration.", low=0)
    neighbourhood: Literal["N5", "N6", "N7"] = option("N5", "The moves of the local search.")
    construct: bool | None = option(
        None, "Begin with the shifting bottleneck; auto does if there is time for it."
    )


def run(search: Search, parameters: Parameters) -> None:
    shop = new_shop(search.instance)
    _begin(search, shop, parameters)
    if search.starts is None:
        search.offer(first_schedule(search.instance, shop), source="opening")
    search.run_workers(lambda worker: _walk(search, shop, parameters, worker))


def _begin(search: Search, shop: Shop, parameters: Parameters) -> None:
    with subsolving.workspace(search, shop, parameters) as (selection, subsolver):
        affordable = _CONSTRUCTION_WORK * min(search.budget.seconds, _MAX_CONSTRUCTION_SECONDS)
        if parameters.subsolver != "carlier":
            affordable /= _OUTSIDE_SOLVERS_COST
        fits = len(selection.choices) ** 2 * len(shop.durations) <= affordable
        if fits if parameters.construct is None else parameters.construct:
            going = shifting_bottleneck.construct(search, selection, subsolver, parameters.cycles)
            while going:
                going = shifting_bottleneck.cycle(search, selection, subsolver)


def _walk(search: Search, shop: Shop, parameters: Parameters, worker: int) -> None:
    """One worker's chain of solutions, from the best schedule so far."""
    batch = parameters.batch(_BATCH_WORK, shop)
    with subsolving.workspace(search, shop, parameters) as (selection, subsolver):
        graph = selection.graph
        walk = Walk(
            removals=min(parameters.removals, len(selection.choices)),
            temperature=parameters.alpha * float(shop.durations.mean()) / 10,
            neighbourhood=BY_NAME[parameters.neighbourhood],
            moves=new_moves(graph),
            accepted=np.empty_like(graph.order),
            rng=new_random_state(search.rng(worker)),
        )
        load(graph, order_of(search.incumbent))
        while claimed := search.claim(batch):
            done = iterate(selection, subsolver, walk, claimed, search.makespan)
            search.count(done, claimed)
            search.offer(starts_of(graph))
