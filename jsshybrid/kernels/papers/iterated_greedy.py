"""The loop of Zubaran and Ritt's iterated greedy algorithm (section V)."""

import math
from typing import NamedTuple

from jsshybrid.kernels.graph.disjunctive import copy_order, makespan_of, set_order
from jsshybrid.kernels.graph.neighbourhoods import Moves
from jsshybrid.kernels.local_search.descent import descend
from jsshybrid.kernels.one_machine.selection import Selection, retime, unsequence
from jsshybrid.kernels.one_machine.subproblem import Subsolver, sequence_optimally
from jsshybrid.kernels.runtime.jit import inline, kernel
from jsshybrid.kernels.runtime.rng import random_below, random_fraction
from jsshybrid.kernels.runtime.types import Indices, RandomState


class Walk(NamedTuple):
    """One worker's settings and work space."""

    removals: int
    temperature: float
    neighbourhood: int
    moves: Moves
    #: The solution to return to when a new one is refused.
    accepted: Indices
    rng: RandomState


@kernel
def iterate(selection: Selection, subsolver: Subsolver, walk: Walk, steps: int, record: int) -> int:
    """Walk on from the loaded graph, and return the steps taken: fewer once `record` is beaten."""
    graph, stop = selection.graph, subsolver.stop_flag
    current = makespan_of(graph)
    copy_order(graph.order, walk.accepted)
    for step in range(steps):
        _destroy(selection, walk)
        for resource in selection.choices[: walk.removals]:
            if stop[0]:
                set_order(graph, walk.accepted)
                return step
            sequence_optimally(selection, subsolver, resource)
        makespan = descend(graph, walk.neighbourhood, walk.moves, walk.rng, stop)
        if accepts(makespan - current, walk.temperature, walk.rng):
            if makespan < record:
                return step + 1
            current = makespan
            copy_order(graph.order, walk.accepted)
        else:
            set_order(graph, walk.accepted)
    return steps


@inline
def accepts(rise: int, temperature: float, rng: RandomState) -> bool:
    """Metropolis: a rise passes with probability exp(-rise / temperature)."""
    return rise <= -temperature * math.log(1 - random_fraction(rng))


@inline
def _destroy(selection: Selection, walk: Walk) -> None:
    """Unsequence some random resources, which become the first of `choices`."""
    choices = selection.choices
    for place in range(walk.removals):
        drawn = place + random_below(walk.rng, len(choices) - place)
        choices[place], choices[drawn] = choices[drawn], choices[place]
        unsequence(selection, choices[place])
    retime(selection)
