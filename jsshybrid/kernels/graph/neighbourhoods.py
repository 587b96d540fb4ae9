"""The moves on a critical path, each with an estimate of the makespan it leads to.

The estimate is Balas and Vazacopoulos's (1998): the longest path through the reordered
operations, with all other heads and tails as they are. They take O(k) for a move over k
operations. Here each estimate extends the one before, so a whole block costs O(k).
"""

from typing import NamedTuple

import numpy as np

from jsshybrid.kernels.graph.critical_path import Path, new_path, trace_blocks
from jsshybrid.kernels.graph.disjunctive import Graph, sentinel_of
from jsshybrid.kernels.graph.moves import can_move_backward, can_move_forward
from jsshybrid.kernels.runtime.jit import inline
from jsshybrid.kernels.runtime.rng import random_below
from jsshybrid.kernels.runtime.types import Indices, RandomState, Times, signed, unsigned
from jsshybrid.kernels.shop import JOB, MACHINE

#: Swap any two neighbours in a block (van Laarhoven, Aarts and Lenstra 1992).
N1 = 1
#: Swap the first two or the last two (Nowicki and Smutnicki 1996).
N5 = 5
#: Move any operation to the block's front or back (Balas and Vazacopoulos 1998).
N6 = 6
#: N6, or move the first or the last one inside (Zhang, Li, Guan and Rao 2007).
N7 = 7
BY_NAME = {"N1": N1, "N5": N5, "N6": N6, "N7": N7}


class Moves(NamedTuple):
    """A list of moves. Movers and targets are indices into the path."""

    path: Path
    movers: Indices
    targets: Indices
    estimates: Times


def new_moves(graph: Graph) -> Moves:
    capacity = 4 * len(graph.order) + 1
    movers, targets = np.zeros((2, capacity), np.uint32)
    return Moves(new_path(graph), movers, targets, np.zeros(capacity, np.int64))


@inline
def move_at(moves: Moves, index: int) -> tuple[int, int, int]:
    """The side, the mover and the target of a listed move, as `make_move` takes them."""
    mover, target = moves.movers[index], moves.targets[index]
    side = signed(moves.path.sides[min(mover, target)])
    return side, moves.path.operations[mover], moves.path.operations[target]


@inline
def is_feasible(graph: Graph, moves: Moves, index: int) -> bool:
    side, mover, target = move_at(moves, index)
    if moves.movers[index] < moves.targets[index]:
        return can_move_forward(graph, side, mover, target)
    return can_move_backward(graph, side, mover, target)


@inline
def list_moves(graph: Graph, makespan: int, kind: int, moves: Moves, rng: RandomState) -> int:
    """List the feasible moves on a random critical path, and return how many there are."""
    return _keep_feasible(graph, moves, list_candidates(graph, makespan, kind, moves, rng))


@inline
def random_feasible(graph: Graph, moves: Moves, count: int, rng: RandomState) -> int:
    """The index of a random feasible move among the candidates, or -1."""
    feasible = _keep_feasible(graph, moves, count)
    return random_below(rng, feasible) if feasible else -1


@inline
def _keep_feasible(graph: Graph, moves: Moves, count: int) -> int:
    kept = 0
    for index in range(count):
        _write(moves, kept, moves.movers[index], moves.targets[index], moves.estimates[index])
        kept += is_feasible(graph, moves, kept)
    return kept


@inline
def list_candidates(graph: Graph, makespan: int, kind: int, moves: Moves, rng: RandomState) -> int:
    """Like `list_moves`, but the caller asks `is_feasible`, and only of the moves it wants."""
    path = moves.path
    corners = trace_blocks(graph, makespan, path, rng)
    count = 0
    for corner in range(corners - 1, 0, -1):
        first, last = (
            signed(path.corners[unsigned(corner)]),
            signed(path.corners[unsigned(corner - 1)]),
        )
        # A constant side lets the compiler make the common case its own.
        if path.sides[unsigned(first)] == MACHINE:
            count = _list_block(graph, kind, moves, count, MACHINE, first, last)
        elif graph.shop.in_free_job[path.operations[unsigned(first)]]:
            count = _list_block(graph, kind, moves, count, JOB, first, last)
    return count


@inline
def _list_block(
    graph: Graph, kind: int, moves: Moves, count: int, side: int, first: int, last: int
) -> int:
    if kind == N1:
        for index in range(first, last):
            count = _list_edge(graph, moves, count, side, index, 1, 1, 0)
        return count
    # Only a new first operation can start a block earlier, and only a new last one shorten what
    # follows it. Neither helps at an edge that touches the resource's own start or end.
    opener, closer = moves.path.operations[unsigned(first)], moves.path.operations[unsigned(last)]
    sentinel, durations = unsigned(sentinel_of(graph, side, opener)), graph.shop.durations
    front_counts = graph.ends[opener] - durations[opener] > graph.ends[sentinel]
    back_counts = graph.tails[closer] - durations[closer] > graph.tails[sentinel]
    both = front_counts and back_counts

    pulls = 1 if kind == N5 else last - first
    # Pushing one edge all the way is the same move as pulling it to the other edge.
    pushes = pulls - both if kind == N7 else 0
    if front_counts:
        count = _list_edge(graph, moves, count, side, first, 1, pulls, pushes)
    if back_counts and not (both and last == first + 1):
        count = _list_edge(graph, moves, count, side, last, -1, pulls, pushes)
    return count


@inline
def _list_edge(
    graph: Graph, moves: Moves, count: int, side: int, edge: int, step: int, pulls: int, pushes: int
) -> int:
    """Walk into a block from one edge, which is its front if `step` is 1 and its back if -1.

    Each of the next `pulls` operations is pulled out past the edge, and the edge is pushed in
    past each of the next `pushes`.
    """
    # At the back the same sums hold with time reversed, so "ends" and "before" may mean tails.
    ends, tails = (graph.ends, graph.tails) if step > 0 else (graph.tails, graph.ends)
    outward, inward = (graph.prev, graph.next) if step > 0 else (graph.next, graph.prev)
    durations = graph.shop.durations

    outer = moves.path.operations[unsigned(edge)]
    before = ends[outward[side, outer]]
    outer_head, outer_tail = sideways(graph, side, outer, step)
    block_start = ends[outer] - durations[outer]
    # The longest path that leaves sideways from the operations passed so far, as they stand,
    leaving = ends[outer] + outer_tail
    # and the same, with the end of the last of them, once the edge is taken away.
    leaving_without, end_without = 0, before
    for depth in range(1, pulls + 1):
        index = edge + step * depth
        inner = moves.path.operations[unsigned(index)]
        head, tail = sideways(graph, side, inner, step)
        after = tails[inward[side, inner]]

        # A critical block has no gaps, so all that are passed are delayed alike.
        pulled_end = max(head, before) + durations[inner]
        delay = max(pulled_end, outer_head) - block_start
        passed = max(leaving, ends[inner] - durations[inner] + after)
        _write(moves, count, index, edge, max(pulled_end + tail, delay + passed))
        count += 1
        leaving = max(leaving, ends[inner] + tail)

        end_without = max(end_without, head) + durations[inner]
        leaving_without = max(leaving_without, end_without + tail)
        pushed = max(end_without, outer_head) + durations[outer] + max(outer_tail, after)
        _write(moves, count, edge, index, max(leaving_without, pushed))
        count += (depth > 1) & (depth <= pushes)
    return count


@inline
def sideways(graph: Graph, side: int, operation: int, step: int) -> tuple[int, int]:
    """The head and tail that an operation has from its other resource; swapped if `step` is -1."""
    head = max(graph.ends[graph.prev[1 - side, operation]], graph.shop.releases[operation])
    tail = graph.tails[graph.next[1 - side, operation]]
    return (head, tail) if step > 0 else (tail, head)


@inline
def _write(moves: Moves, index: int, mover: int, target: int, estimate: int) -> None:
    slot = unsigned(index)
    moves.movers[slot], moves.targets[slot], moves.estimates[slot] = mover, target, estimate
