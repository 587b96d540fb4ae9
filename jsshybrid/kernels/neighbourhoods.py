"""The moves on a critical path, each with an estimate of the makespan it leads to.

The estimate is Balas and Vazacopoulos's (1998): the longest path through the reordered
operations, with all other heads and tails as they are. They take O(k) for a move over k
operations. Here a stretch of operations is summed up in four numbers that compose in O(1),
so all moves of a block cost O(k) together.
"""

from typing import NamedTuple

import numpy as np

from jsshybrid.kernels.critical import Path, new_path, trace_critical_path
from jsshybrid.kernels.graph import Graph, sentinel_of
from jsshybrid.kernels.jit import inline
from jsshybrid.kernels.moves import can_move_backward, can_move_forward
from jsshybrid.kernels.shop import MACHINE
from jsshybrid.kernels.types import Indices, RandomState, Times, signed, unsigned

#: Swap any two neighbours in a block (van Laarhoven, Aarts and Lenstra 1992).
N1 = 1
#: Swap the first two or the last two (Nowicki and Smutnicki 1996).
N5 = 5
#: Move any operation to the block's front or back (Balas and Vazacopoulos 1998).
N6 = 6
#: N6, or move the first or the last one inside (Zhang, Li, Guan and Rao 2007).
N7 = 7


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
def list_moves(graph: Graph, makespan: int, kind: int, moves: Moves, rng: RandomState) -> int:
    """List the feasible moves on a random critical path, and return how many there are."""
    path, end = moves.path, len(graph.order) - 1
    first = trace_critical_path(graph, makespan, path, rng)
    count = 0
    while first < end:
        side = signed(path.sides[unsigned(first)])
        last = first + 1
        while last < end and path.sides[unsigned(last)] == side:
            last += 1
        if side == MACHINE or graph.shop.in_free_job[path.operations[unsigned(first)]]:
            count = _list_block(graph, kind, moves, count, side, first, last)
        first = last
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
    operations = moves.path.operations
    outer = operations[unsigned(edge)]
    alone = with_edge = _stretch(graph, side, outer)
    without_edge = Stretch(0, 0, 0, 0)
    for depth in range(1, pulls + 1):
        index = edge + step * depth
        inner = operations[unsigned(index)]
        earlier, later = (outer, inner) if step > 0 else (inner, outer)
        before, after = graph.ends[graph.prev[side, earlier]], graph.tails[graph.next[side, later]]
        reached = _stretch(graph, side, inner)
        without_edge = _join(without_edge, reached, step)

        estimate = _longest_path(_join(reached, with_edge, step), before, after)
        _write(moves, count, index, edge, estimate)
        count += _can_move(graph, side, inner, outer, -step)
        if 1 < depth <= pushes:
            estimate = _longest_path(_join(without_edge, alone, step), before, after)
            _write(moves, count, edge, index, estimate)
            count += _can_move(graph, side, outer, inner, step)
        with_edge = _join(with_edge, reached, step)
    return count


@inline
def _can_move(graph: Graph, side: int, mover: int, target: int, direction: int) -> bool:
    if direction > 0:
        return can_move_forward(graph, side, mover, target)
    return can_move_backward(graph, side, mover, target)


@inline
def _write(moves: Moves, index: int, mover: int, target: int, estimate: int) -> None:
    slot = unsigned(index)
    moves.movers[slot], moves.targets[slot], moves.estimates[slot] = mover, target, estimate


class Stretch(NamedTuple):
    """Operations in a row on one resource, by their longest paths.

    A path enters at the front or sideways, from another resource, and leaves likewise.
    """

    front_to_back: int
    side_to_back: int
    front_to_side: int
    side_to_side: int


@inline
def _stretch(graph: Graph, side: int, operation: int) -> Stretch:
    duration = graph.shop.durations[operation]
    head = max(graph.ends[graph.prev[1 - side, operation]], graph.shop.releases[operation])
    tail = graph.tails[graph.next[1 - side, operation]]
    return Stretch(duration, head + duration, duration + tail, head + duration + tail)


@inline
def _join(one: Stretch, other: Stretch, step: int) -> Stretch:
    """`one` followed by `other`, or the reverse if `step` is negative."""
    front, back = (one, other) if step > 0 else (other, one)
    return Stretch(
        front.front_to_back + back.front_to_back,
        max(back.side_to_back, front.side_to_back + back.front_to_back),
        max(front.front_to_side, front.front_to_back + back.front_to_side),
        max(front.side_to_side, back.side_to_side, front.side_to_back + back.front_to_side),
    )


@inline
def _longest_path(stretch: Stretch, before: int, after: int) -> int:
    return max(
        stretch.side_to_side,
        stretch.side_to_back + after,
        before + max(stretch.front_to_side, stretch.front_to_back + after),
    )
