"""First-improvement local search on the blocks of a critical path."""

from jsshybrid.kernels.graph.disjunctive import Graph, makespan_of
from jsshybrid.kernels.graph.moves import make_move
from jsshybrid.kernels.graph.neighbourhoods import Moves, is_feasible, list_candidates, move_at
from jsshybrid.kernels.runtime.jit import subroutine
from jsshybrid.kernels.runtime.types import Flags, RandomState


@subroutine
def descend(graph: Graph, kind: int, moves: Moves, rng: RandomState, stop: Flags) -> int:
    """Make the first move whose estimate beats the makespan until none does; give the makespan.

    Such a move leaves fewer critical operations or a shorter schedule, so the descent ends.
    """
    makespan = makespan_of(graph)
    while not stop[0]:
        for index in range(list_candidates(graph, makespan, kind, moves, rng)):
            if moves.estimates[index] < makespan and is_feasible(graph, moves, index):
                side, mover, target = move_at(moves, index)
                makespan = make_move(graph, side, mover, target)
                break
        else:
            break
    return makespan
