"""The runs of GRASP_B&B (Fernandes and Lourenço 2007, section 4)."""

from jsshybrid.kernels.graph.neighbourhoods import N6, Moves
from jsshybrid.kernels.local_search.descent import descend
from jsshybrid.kernels.one_machine.selection import (
    Selection,
    has_loose_precedences,
    longest_path,
    unsequence_all,
)
from jsshybrid.kernels.one_machine.subproblem import Subsolver, rate_unsequenced, sequence_optimally
from jsshybrid.kernels.runtime.jit import inline, kernel
from jsshybrid.kernels.runtime.rng import random_below, random_fraction
from jsshybrid.kernels.runtime.types import NEVER, RandomState, Times


@kernel
def grasp_runs(
    selection: Selection,
    subsolver: Subsolver,
    moves: Moves,
    rng: RandomState,
    local_search: bool,
    record: int,
    makespans: Times,
) -> int:
    """Fill `makespans`, one entry a run, and return how many runs were completed.

    A run that beats `record` is the last, and its schedule stays in the graph.
    """
    for run in range(len(makespans)):
        unsequence_all(selection)
        for step in range(len(selection.choices)):
            rate_unsequenced(selection, subsolver)
            if subsolver.stop_flag[0]:
                return run
            sequence_optimally(selection, subsolver, _semi_greedy(selection, rng))
            if local_search and step > 0 and not has_loose_precedences(selection):
                descend(selection.graph, N6, moves, rng, subsolver.stop_flag)
        makespans[run] = longest_path(selection)
        if makespans[run] < record:
            return run + 1
    return len(makespans)


@inline
def _semi_greedy(selection: Selection, rng: RandomState) -> int:
    """Any unsequenced resource whose value is within a random share of the bottleneck's."""
    lowest, highest = NEVER, 0
    for resource in selection.choices:
        if not selection.is_sequenced[resource]:
            lowest = min(lowest, selection.values[resource])
            highest = max(highest, selection.values[resource])
    threshold = highest - int(random_fraction(rng) * (highest - lowest))
    chosen = candidates = 0
    for resource in selection.choices:
        if not selection.is_sequenced[resource] and selection.values[resource] >= threshold:
            candidates += 1
            if random_below(rng, candidates) == 0:
                chosen = resource
    return chosen
