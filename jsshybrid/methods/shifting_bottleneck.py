"""The shifting bottleneck procedure, in Zubaran and Ritt's form for partial shops."""

from dataclasses import dataclass

import numpy as np

from jsshybrid.engine.parameters import option
from jsshybrid.engine.search import Search
from jsshybrid.kernels.graph.disjunctive import load, order_of, starts_of
from jsshybrid.kernels.one_machine.selection import Selection
from jsshybrid.kernels.one_machine.subproblem import Subsolver
from jsshybrid.kernels.papers.bottleneck import shift_bottlenecks
from jsshybrid.kernels.shop import new_shop
from jsshybrid.search import subsolving


@dataclass(frozen=True, kw_only=True)
class Parameters(subsolving.Parameters):
    cycles: int = option(3, "The most cycles of re-optimisation after each bottleneck.", low=0)


def run(search: Search, parameters: Parameters) -> None:
    shop = new_shop(search.instance)
    with subsolving.workspace(search, shop, parameters) as (selection, subsolver):
        if search.claim() and construct(search, selection, subsolver, parameters.cycles):
            search.count()
            _finish(search, selection, subsolver)
            # A start that is still ahead deserves the same treatment.
            if search.makespan < selection.graph.ends.max():
                load(selection.graph, order_of(search.incumbent))
                _finish(search, selection, subsolver)


def construct(search: Search, selection: Selection, subsolver: Subsolver, cycles: int) -> bool:
    """Build a schedule from nothing and offer it, unless the search stops first."""
    former = np.empty_like(subsolver.order)
    finished = shift_bottlenecks(selection, subsolver, True, cycles, former)
    search.raise_bound(selection.bound[0])
    if finished:
        search.offer(starts_of(selection.graph))
    return finished


def cycle(search: Search, selection: Selection, subsolver: Subsolver) -> bool:
    """Re-optimise every resource of a complete selection once. True if that shortened it."""
    before = selection.graph.ends.max()
    shift_bottlenecks(selection, subsolver, False, 1, np.empty_like(subsolver.order))
    search.offer(starts_of(selection.graph))
    return bool(selection.graph.ends.max() < before)


def _finish(search: Search, selection: Selection, subsolver: Subsolver) -> None:
    improved = True
    while improved and search.claim():
        improved = cycle(search, selection, subsolver)
        search.count()
