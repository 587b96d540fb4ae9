"""Moving one operation along its machine or job, and repairing the graph around it.

A move names a side, the `mover` and a `target` on the same resource. The mover passes every
operation up to and including the target: forward if the target comes later, else backward.
"""

from jsshybrid.kernels.graph.disjunctive import (
    Graph,
    Linked,
    link_after,
    makespan_of,
    unlink,
    update_times,
)
from jsshybrid.kernels.runtime.jit import inline
from jsshybrid.kernels.runtime.types import Indices, signed, unsigned
from jsshybrid.kernels.shop import JOB, MACHINE, arcs_of


@inline
def can_move_forward(graph: Graph, side: int, mover: int, target: int) -> bool:
    """A sufficient test that the move keeps the graph acyclic and the precedences intact.

    A cycle needs a path to the target from the mover's successor on its other resource.
    Balas and Vazacopoulos (1998) rule that out by tails; heads rule out more.
    """
    if side == JOB:
        for arc in arcs_of(graph.shop.successors, mover):
            if graph.positions[graph.shop.successors.operations[arc]] <= graph.positions[target]:
                return False
    successor = graph.next[1 - side, mover]
    return successor >= len(graph.order) or _no_path(graph, successor, target)


@inline
def can_move_backward(graph: Graph, side: int, mover: int, target: int) -> bool:
    """The mirror image of `can_move_forward`."""
    if side == JOB:
        for arc in arcs_of(graph.shop.predecessors, mover):
            if graph.positions[graph.shop.predecessors.operations[arc]] >= graph.positions[target]:
                return False
    predecessor = graph.prev[1 - side, mover]
    return predecessor >= len(graph.order) or _no_path(graph, target, predecessor)


@inline
def _no_path(graph: Graph, source: int, sink: int) -> bool:
    durations = graph.shop.durations
    by_heads = graph.ends[source] > graph.ends[sink] - durations[sink]
    by_tails = graph.tails[source] - durations[source] < graph.tails[sink]
    return bool((source != sink) & (by_heads | by_tails))


@inline
def make_move(graph: Graph, side: int, mover: int, target: int) -> int:
    """Make a feasible move, bring heads and tails up to date, and return the makespan."""
    first, last = relocate(graph, side, mover, target)
    update_times(graph, first, last)
    return makespan_of(graph)


@inline
def relocate(graph: Graph, side: int, mover: int, target: int) -> tuple[int, int]:
    """Relink and reorder only. Returns the first and last position that changed."""
    origin, destination = signed(graph.positions[mover]), signed(graph.positions[target])
    unlink(graph, side, mover)
    if origin < destination:
        link_after(graph, side, mover, target)
        drag(graph, graph.prev, origin, destination, 1)
        return origin, destination
    link_after(graph, side, mover, graph.prev[side, target])
    drag(graph, graph.next, origin, destination, -1)
    return destination, origin


@inline
def drag(graph: Linked, behind: Indices, origin: int, destination: int, step: int) -> None:
    """Shift the mover to its destination in the order, with all that must stay ahead of it.

    Those are the operations in between that have a dragged one `behind` them. The loop writes
    each to both lists and advances one, since a branch here would be a coin toss.
    """
    order, positions, marks, deferred = graph.order, graph.positions, graph.marks, graph.deferred
    deferred[0] = order[origin]
    marks[order[origin]] = 1
    dragged, free = 1, origin
    for position in range(origin + step, destination + step, step):
        operation = order[unsigned(position)]
        follows = signed(marks[behind[MACHINE, operation]] | marks[behind[JOB, operation]])
        marks[operation] = follows
        deferred[unsigned(dragged)] = order[unsigned(free)] = operation
        positions[operation] = free
        dragged += follows
        free += step * (1 - follows)
    for operation in deferred[:dragged]:
        marks[operation] = 0
        order[unsigned(free)] = operation
        positions[operation] = free
        free += step
