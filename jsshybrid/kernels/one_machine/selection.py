"""A partial solution: a graph in which only some machines and jobs are sequenced.

On a resource that is not, the ring is empty and each operation points to the sentinel. The
operations of such a job are held together by its precedences instead.
"""

from typing import NamedTuple

import numpy as np

from jsshybrid.arrays import offsets_of
from jsshybrid.kernels.graph.disjunctive import Graph, link_after, new_graph, update_times
from jsshybrid.kernels.runtime.jit import inline, subroutine
from jsshybrid.kernels.runtime.types import Counts, Flags, Indices, Times, signed, unsigned
from jsshybrid.kernels.shop import JOB, MACHINE, Shop, arcs_of

_ENDLESS = 2**32 - 1


class Selection(NamedTuple):
    graph: Graph
    #: The resources whose order is open to choice: the machines, and the jobs that are no chain.
    choices: Counts
    is_sequenced: Flags
    #: All operations, machine by machine and then job by job; see `span_of`.
    offsets: Counts
    members: Indices
    #: For each resource, the makespan of its latest one-machine problem.
    values: Times
    #: One entry: the best lower bound on the shop that those problems have proved.
    bound: Times
    #: Work space, one entry a node.
    labels: Indices


def new_selection(shop: Shop) -> Selection:
    """A selection for `graph.load`, which sequences everything."""
    graph, held = new_graph(shop), shop.resources.ravel()
    free_jobs = np.unique(shop.resources[JOB, shop.in_free_job > 0])
    return Selection(
        graph=graph,
        choices=np.concatenate((np.arange(shop.machine_count), free_jobs)),
        is_sequenced=np.ones(shop.resource_count, np.uint8),
        offsets=offsets_of(np.bincount(held)),
        members=(np.argsort(held, kind="stable") % len(shop.durations)).astype(np.uint32),
        values=np.zeros(shop.resource_count, np.int64),
        bound=np.zeros(1, np.int64),
        labels=np.zeros(len(graph.ends), np.uint32),
    )


@inline
def side_of(selection: Selection, resource: int) -> int:
    return MACHINE if resource < selection.graph.shop.machine_count else JOB


@inline
def span_of(selection: Selection, resource: int) -> slice:
    """Where a resource's operations stand in `members`."""
    return slice(selection.offsets[resource], selection.offsets[resource + 1])


@inline
def unsequence(selection: Selection, resource: int) -> None:
    """Drop a resource's order. The topological order stays valid; the times need `retime`."""
    graph, side = selection.graph, side_of(selection, resource)
    sentinel = len(graph.order) + resource
    for operation in selection.members[span_of(selection, resource)]:
        graph.prev[side, operation] = graph.next[side, operation] = sentinel
    graph.prev[side, sentinel] = graph.next[side, sentinel] = sentinel
    selection.is_sequenced[resource] = 0


@inline
def unsequence_all(selection: Selection) -> None:
    for resource in selection.choices:
        unsequence(selection, resource)
    retime(selection)


@subroutine
def try_sequence(selection: Selection, resource: int, operations: Indices) -> bool:
    """Give an unsequenced resource an order and update the times, unless that closes a cycle."""
    graph, side = selection.graph, side_of(selection, resource)
    sentinel = len(graph.order) + resource
    for operation in operations:
        link_after(graph, side, operation, graph.prev[side, sentinel])
    # A job counts as unsequenced for this sort, so an order against its precedences is a cycle.
    if not _sort_topologically(selection):
        unsequence(selection, resource)
        return False
    selection.is_sequenced[resource] = 1
    retime(selection)
    return True


@inline
def has_loose_precedences(selection: Selection) -> bool:
    """Whether some precedence is in no ring. The kernels for moves do not see those."""
    shop = selection.graph.shop
    for job in range(shop.machine_count, shop.resource_count):
        if not selection.is_sequenced[job]:
            for operation in selection.members[span_of(selection, job)]:
                if len(arcs_of(shop.successors, operation)):
                    return True
    return False


@inline
def _is_loose(selection: Selection, operation: int) -> bool:
    return not selection.is_sequenced[selection.graph.shop.resources[JOB, operation]]


@inline
def _sort_topologically(selection: Selection) -> bool:
    """Kahn's method. On a cycle, the graph keeps its former order."""
    graph, missing, queue = selection.graph, selection.labels, selection.graph.deferred
    shop, count, length = graph.shop, len(graph.order), 0
    for sentinel in range(count, len(missing)):
        missing[sentinel] = _ENDLESS
    for operation in range(count):
        arcs = signed(graph.prev[MACHINE, operation] < count) + (graph.prev[JOB, operation] < count)
        if _is_loose(selection, operation):
            arcs += len(arcs_of(shop.predecessors, operation))
        missing[operation] = arcs + 1
        length = _arrive(missing, queue, length, operation)
    for position in range(count):
        if position == length:
            return False
        operation = queue[position]
        length = _arrive(missing, queue, length, graph.next[MACHINE, operation])
        length = _arrive(missing, queue, length, graph.next[JOB, operation])
        if _is_loose(selection, operation):
            for arc in arcs_of(shop.successors, operation):
                length = _arrive(missing, queue, length, shop.successors.operations[arc])
    for position in range(count):
        graph.order[position] = queue[position]
        graph.positions[queue[position]] = position
    return True


@inline
def _arrive(missing: Indices, queue: Indices, length: int, node: int) -> int:
    """Count off one arc into a node, and queue it after the last. A branch would be a coin toss."""
    left = missing[unsigned(node)] - 1
    missing[unsigned(node)] = left
    queue[unsigned(length)] = node
    return length + signed(left == 0)


@subroutine
def retime(selection: Selection) -> None:
    """Recompute all heads and tails along the topological order."""
    graph = selection.graph
    if not has_loose_precedences(selection):
        update_times(graph, 0, len(graph.order) - 1)
        return
    shop, ends, tails = graph.shop, graph.ends, graph.tails
    for position in range(len(graph.order)):
        early, late = graph.order[position], graph.order[-1 - position]
        head = max(ends[graph.prev[MACHINE, early]], ends[graph.prev[JOB, early]])
        if _is_loose(selection, early):
            for arc in arcs_of(shop.predecessors, early):
                head = max(head, ends[shop.predecessors.operations[arc]])
        ends[early] = max(head, shop.releases[early]) + shop.durations[early]
        rest = max(tails[graph.next[MACHINE, late]], tails[graph.next[JOB, late]])
        if _is_loose(selection, late):
            for arc in arcs_of(shop.successors, late):
                rest = max(rest, tails[shop.successors.operations[arc]])
        tails[late] = rest + shop.durations[late]


@inline
def spread_labels(selection: Selection) -> None:
    """Raise each operation's label to the highest of all operations with a path to it."""
    graph, labels = selection.graph, selection.labels
    for operation in graph.order:
        for side in range(2):
            later = graph.next[side, operation]
            labels[later] = max(labels[later], labels[operation])
        for arc in arcs_of(graph.shop.successors, operation):
            later = graph.shop.successors.operations[arc]
            labels[later] = max(labels[later], labels[operation])


@inline
def longest_path(selection: Selection) -> int:
    """The makespan so far. Unlike `makespan_of`, it sees operations that are in no ring."""
    length = 0
    for operation in range(len(selection.graph.order)):
        length = max(length, selection.graph.ends[operation])
    return length
