"""Any move on a disjunctive graph, with a trail to undo it. `blocks/native.py` makes these public.

No function returns an array: a caller that counts references would release it once too often.
"""

from typing import NamedTuple

import numpy as np

from jsshybrid.kernels.construction.active import set_active_order
from jsshybrid.kernels.graph import neighbourhoods
from jsshybrid.kernels.graph.critical_path import Path, new_path, trace_critical_path
from jsshybrid.kernels.graph.disjunctive import (
    Graph,
    copy_order,
    makespan_of,
    sentinel_of,
    set_order,
)
from jsshybrid.kernels.graph.moves import can_move_backward, can_move_forward, make_move
from jsshybrid.kernels.graph.neighbourhoods import Moves, move_at, new_moves, sideways
from jsshybrid.kernels.local_search.descent import descend
from jsshybrid.kernels.runtime import rng
from jsshybrid.kernels.runtime.jit import inline, kernel
from jsshybrid.kernels.runtime.types import (
    NEVER,
    Counts,
    Flags,
    Indices,
    RandomState,
    Record,
    narrow,
    new_record,
    signed,
    unsigned,
)
from jsshybrid.kernels.shop import JOB, MACHINE, arcs_of

#: So many moves can be undone. A power of two.
TRAIL = 1024
#: The makespan of a move that cannot be made.
IMPOSSIBLE = NEVER


class GraphArrays(NamedTuple):
    """A `Graph` as compiled code takes it. Its fields are internal."""

    graph: Graph
    moves: Moves
    path: Path
    #: A ring of the moves that undo the last ones.
    trail: Counts
    best_order: Indices
    #: best (-1 while the schedule is partial), applied, undoable, path_start, and is_rigid: whether
    #: some precedence is in no ring, where no move would see it.
    state: Record
    rng: RandomState
    stop_flag: Flags


def new_arrays(graph: Graph, random_state: RandomState, stop_flag: Flags) -> GraphArrays:
    names = ("best", "applied", "undoable", "path_start", "is_rigid")
    state, trail = new_record(**dict.fromkeys(names, np.int64)), np.zeros((TRAIL, 2), np.int64)
    best_order = np.zeros_like(graph.order)
    return GraphArrays(
        graph, new_moves(graph), new_path(graph), trail, best_order, state, random_state, stop_flag
    )


@inline
def operation_count(graph: GraphArrays) -> int:
    """Operations are the numbers below this. -1 stands for none, and all its times are 0."""
    return len(graph.graph.order)


@inline
def makespan(graph: GraphArrays) -> int:
    """The length of a longest path."""
    return makespan_of(graph.graph)


@inline
def duration(graph: GraphArrays, operation: int) -> int:
    """In ticks, like all times here."""
    return graph.graph.shop.durations[unsigned(operation)] if operation >= 0 else 0


@inline
def head(graph: GraphArrays, operation: int) -> int:
    """Its earliest start."""
    return (
        graph.graph.ends[unsigned(operation)] - duration(graph, operation) if operation >= 0 else 0
    )


@inline
def tail(graph: GraphArrays, operation: int) -> int:
    """The longest path from its end on."""
    return (
        graph.graph.tails[unsigned(operation)] - duration(graph, operation) if operation >= 0 else 0
    )


@inline
def machine_predecessor(graph: GraphArrays, operation: int) -> int:
    """The operation before it on its machine, or -1."""
    return _neighbour(graph, graph.graph.prev, MACHINE, operation)


@inline
def machine_successor(graph: GraphArrays, operation: int) -> int:
    """The operation after it on its machine, or -1."""
    return _neighbour(graph, graph.graph.next, MACHINE, operation)


@inline
def job_predecessor(graph: GraphArrays, operation: int) -> int:
    """The operation before it in its job, or -1."""
    return _neighbour(graph, graph.graph.prev, JOB, operation)


@inline
def job_successor(graph: GraphArrays, operation: int) -> int:
    """The operation after it in its job, or -1."""
    return _neighbour(graph, graph.graph.next, JOB, operation)


@inline
def _neighbour(graph: GraphArrays, links: Indices, side: int, operation: int) -> int:
    node = signed(links[side, unsigned(operation)]) if operation >= 0 else -1
    return node if node < operation_count(graph) else -1


@inline
def trace_path(graph: GraphArrays) -> int:
    """Draw one of the critical paths for `on_path`, and return how many operations it has."""
    first = trace_critical_path(graph.graph, makespan(graph), graph.path, graph.rng)
    graph.state.path_start = first
    return operation_count(graph) - first


@inline
def on_path(graph: GraphArrays, place: int) -> int:
    """An operation of the path that `trace_path` has drawn, counted from its beginning."""
    return signed(graph.path.operations[graph.state.path_start + place])


@inline
def list_moves(graph: GraphArrays, neighbourhood: int) -> int:
    """List the moves of `N1`, `N5`, `N6` or `N7` on a random critical path. Returns how many."""
    if graph.state.is_rigid:
        return 0
    inner, moves = graph.graph, graph.moves
    return neighbourhoods.list_moves(inner, makespan(graph), neighbourhood, moves, graph.rng)


@inline
def listed_move(graph: GraphArrays, index: int) -> tuple[int, int, int]:
    """The operation, the target and the estimate of a move that `list_moves` has listed."""
    _, operation, target = move_at(graph.moves, index)
    return signed(operation), signed(target), graph.moves.estimates[index]


@inline
def can_apply(graph: GraphArrays, operation: int, target: int) -> bool:
    """Whether an operation can move just past another of its machine or job, without a cycle."""
    inner, count = graph.graph, operation_count(graph)
    if not (0 <= operation < count and 0 <= target < count) or operation == target:
        return False
    mover, other = narrow(operation), narrow(target)
    side, resources = _side_of(inner, mover, other), inner.shop.resources
    is_shared = resources[side, mover] == resources[side, other]
    if graph.state.is_rigid or not (is_shared and _has_sequence(inner, side, mover)):
        return False
    if inner.positions[mover] < inner.positions[other]:
        is_sure = can_move_forward(inner, side, mover, other)
    else:
        is_sure = can_move_backward(inner, side, mover, other)
    return is_sure or not _closes_cycle(inner, side, mover, other)


@inline
def _side_of(graph: Graph, mover: int, target: int) -> int:
    machines = graph.shop.resources[MACHINE]
    is_shared = machines[mover] == machines[target] and _has_sequence(graph, MACHINE, mover)
    return MACHINE if is_shared else JOB


@inline
def _has_sequence(graph: Graph, side: int, operation: int) -> bool:
    """In a selection, its machine or job may have none yet."""
    sentinel = sentinel_of(graph, side, operation)
    return bool(graph.next[side, sentinel] != sentinel)


@inline
def _closes_cycle(graph: Graph, side: int, mover: int, target: int) -> bool:
    """Whether the mover must stay on its side of the target: by a precedence, or by a path."""
    origin, destination = signed(graph.positions[mover]), signed(graph.positions[target])
    step = 1 if origin < destination else -1
    bound = graph.shop.successors if step > 0 else graph.shop.predecessors
    behind, marks = graph.prev if step > 0 else graph.next, graph.marks
    for arc in arcs_of(bound, mover):
        if side == JOB and step * (destination - graph.positions[bound.operations[arc]]) >= 0:
            return True
    for position in range(origin + step, destination + step, step):
        own = graph.order[position]
        is_led = marks[behind[MACHINE, own]] | marks[behind[JOB, own]]
        marks[own] = is_led | (behind[1 - side, own] == mover)
    is_reached = marks[target] != 0
    for position in range(origin + step, destination + step, step):
        marks[graph.order[position]] = 0
    return bool(is_reached)


@inline
def estimate(graph: GraphArrays, operation: int, target: int) -> int:
    """The longest path through the operations that a move reorders, or `IMPOSSIBLE`.

    It takes all other heads and tails as they are (Balas and Vazacopoulos 1998).
    """
    if not can_apply(graph, operation, target):
        return IMPOSSIBLE
    inner, mover, other = graph.graph, narrow(operation), narrow(target)
    side = _side_of(inner, mover, other)
    step = 1 if inner.positions[mover] < inner.positions[other] else -1
    # Backward the same sums hold with time reversed.
    ends, tails = (inner.ends, inner.tails) if step > 0 else (inner.tails, inner.ends)
    behind, ahead = (inner.prev, inner.next) if step > 0 else (inner.next, inner.prev)
    passed, time, longest = mover, ends[behind[side, mover]], 0
    while passed != other:
        passed = ahead[side, passed]
        before, after = sideways(inner, side, passed, step)
        time = max(time, before) + inner.shop.durations[passed]
        longest = max(longest, time + after)
    before, after = sideways(inner, side, mover, step)
    time = max(time, before) + inner.shop.durations[mover]
    length: int = max(longest, time + max(after, tails[ahead[side, other]]))
    return length


@inline
def apply(graph: GraphArrays, operation: int, target: int) -> int:
    """Make a move, and return the new makespan. One that is `IMPOSSIBLE` changes nothing."""
    inner, state, back, length = graph.graph, graph.state, -1, IMPOSSIBLE
    if can_apply(graph, operation, target):
        mover, other = narrow(operation), narrow(target)
        side = _side_of(inner, mover, other)
        ahead = inner.next if inner.positions[mover] < inner.positions[other] else inner.prev
        back = signed(ahead[side, mover])
        length = make_move(inner, side, mover, other)
        _keep_if_best(graph, length)
    slot = state.applied & (TRAIL - 1)
    graph.trail[slot, 0], graph.trail[slot, 1] = operation, back
    state.applied, state.undoable = state.applied + 1, min(state.undoable + 1, TRAIL)
    return length


@inline
def undo(graph: GraphArrays) -> int:
    """Take back the last `apply` that still stands, up to 1,024 deep. Returns the makespan."""
    inner, state = graph.graph, graph.state
    if state.undoable:
        state.applied, state.undoable = state.applied - 1, state.undoable - 1
        slot = state.applied & (TRAIL - 1)
        if graph.trail[slot, 1] >= 0:
            mover, back = narrow(graph.trail[slot, 0]), narrow(graph.trail[slot, 1])
            return make_move(inner, _side_of(inner, mover, back), mover, back)
    return makespan_of(inner)


@inline
def _keep_if_best(graph: GraphArrays, length: int) -> None:
    if length < graph.state.best:
        graph.state.best = length
        copy_order(graph.graph.order, graph.best_order)


@inline
def random_below(graph: GraphArrays, bound: int) -> int:
    """A whole number from 0 up to but not including the bound. The search's seed decides it."""
    return rng.random_below(graph.rng, bound)


@inline
def random_fraction(graph: GraphArrays) -> float:
    """A number from 0 up to but not including 1."""
    return rng.random_fraction(graph.rng)


@inline
def stopped(graph: GraphArrays) -> bool:
    """Whether the search is over. A long loop must ask, as nothing else can end it."""
    return bool(graph.stop_flag[0])


@kernel
def load(graph: GraphArrays, order: Indices, is_active: bool) -> int:
    """The makespan; `IMPOSSIBLE`, and no change, unless the order is a topological one."""
    if not _is_topological(graph.graph, order):
        return IMPOSSIBLE
    length = set_active_order(graph.graph, order) if is_active else set_order(graph.graph, order)
    start_afresh(graph, True, False)
    return length


@inline
def _is_topological(graph: Graph, order: Indices) -> bool:
    is_right, arcs = len(order) == len(graph.order), graph.shop.predecessors
    for operation in order:
        if operation >= len(graph.order) or graph.marks[operation]:
            is_right = False
            break
        for arc in arcs_of(arcs, operation):
            is_right &= graph.marks[arcs.operations[arc]] != 0
        graph.marks[operation] = 1
    graph.marks.fill(0)
    return is_right


@inline
def start_afresh(graph: GraphArrays, is_complete: bool, is_rigid: bool) -> None:
    """After a change that was no move."""
    state = graph.state
    state.undoable, state.is_rigid, state.best = 0, is_rigid, NEVER if is_complete else -1
    _keep_if_best(graph, makespan(graph))


@kernel
def descend_from_here(graph: GraphArrays, neighbourhood: int) -> None:
    if not graph.state.is_rigid:
        graph.state.undoable = 0
        length = descend(graph.graph, neighbourhood, graph.moves, graph.rng, graph.stop_flag)
        _keep_if_best(graph, length)
