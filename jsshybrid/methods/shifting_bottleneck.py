"""The shifting bottleneck procedure, in Zubaran and Ritt's form for partial shops."""

from dataclasses import dataclass

import numpy as np

from jsshybrid.blocks.search import Search, made_of_blocks
from jsshybrid.blocks.selection import Selection
from jsshybrid.engine.parameters import option
from jsshybrid.kernels.papers.bottleneck import shift_bottlenecks
from jsshybrid.methods import subsolving


@dataclass(frozen=True, kw_only=True)
class Parameters(subsolving.Parameters):
    cycles: int = option(3, "The most cycles of re-optimisation after each bottleneck.", low=0)


@made_of_blocks
def run(search: Search, parameters: Parameters) -> None:
    selection = parameters.selection(search)
    if search.claim(1) and construct(search, selection, parameters.cycles):
        search.count(1)
        _finish(search, selection)
        # A start that is still ahead deserves the same treatment.
        if search.cost < selection.makespan and (start := search.best):
            selection.load(start)
            _finish(search, selection)


def construct(search: Search, selection: Selection, cycles: int) -> bool:
    """Build a schedule from nothing and offer it, unless the search stops first."""
    return _shift(search, selection, True, cycles)


def cycle(search: Search, selection: Selection) -> bool:
    """Re-optimise every resource of a complete selection once. True if that shortened it."""
    before = selection.makespan
    _shift(search, selection, False, 1)
    return selection.makespan < before


def _finish(search: Search, selection: Selection) -> None:
    improved = True
    while improved and search.claim(1):
        improved = cycle(search, selection)
        search.count(1)


def _shift(search: Search, selection: Selection, afresh: bool, cycles: int) -> bool:
    former = np.empty_like(selection.subsolver.order)
    finished = shift_bottlenecks(selection.selection, selection.subsolver, afresh, cycles, former)
    selection.report()
    if finished:
        search.offer(selection.schedule())
    return finished
