"""Zubaran and Ritt's iterated greedy algorithm: destroy a few resources, rebuild them exactly."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from jsshybrid.blocks.search import Search, made_of_blocks
from jsshybrid.engine.parameters import option
from jsshybrid.kernels.graph.neighbourhoods import BY_NAME
from jsshybrid.kernels.papers.iterated_greedy import Walk, iterate
from jsshybrid.kernels.shop import new_shop
from jsshybrid.methods import shifting_bottleneck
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


@made_of_blocks
def run(search: Search, parameters: Parameters) -> None:
    _construct(search, parameters)
    if search.best is None:
        shop = search.instance
        search.shared.offer(first_schedule(shop, new_shop(shop)), source="opening")
    search.map(lambda worker: _walk(worker, parameters), search.workers)


def _construct(search: Search, parameters: Parameters) -> None:
    selection = parameters.selection(search)
    affordable = _CONSTRUCTION_WORK * min(search.time_limit, _MAX_CONSTRUCTION_SECONDS)
    if parameters.subsolver != "carlier":
        affordable /= _OUTSIDE_SOLVERS_COST
    fits = len(selection.machines) ** 2 * search.instance.operation_count <= affordable
    if fits if parameters.construct is None else parameters.construct:
        going = shifting_bottleneck.construct(search, selection, parameters.cycles)
        while going:
            going = shifting_bottleneck.cycle(search, selection)


def _walk(search: Search, parameters: Parameters) -> None:
    """One worker's chain of solutions, from the best schedule so far."""
    selection = parameters.selection(search)
    walk = Walk(
        removals=min(parameters.removals, len(selection.machines)),
        temperature=parameters.alpha * float(search.instance.durations.mean()) / 10,
        neighbourhood=BY_NAME[parameters.neighbourhood],
        moves=selection.arrays.moves,
        accepted=np.empty(search.instance.operation_count, np.uint32),
        rng=selection.arrays.rng,
    )
    while claimed := search.claim(parameters.batch(_BATCH_WORK, search)):
        done = iterate(selection.selection, selection.subsolver, walk, claimed, search.cost)
        search.count(done, claimed)
        selection.report()
        if selection.makespan < search.cost:
            search.offer(selection.schedule())
