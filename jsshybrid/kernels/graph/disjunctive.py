"""The disjunctive graph of a complete schedule, with its heads, tails and topological order.

Every resource, machine or job, holds its operations in a ring that starts and ends at a sentinel
node. So each operation has exactly two arcs in and two out, and no loop tests for an end.
"""

from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from jsshybrid.kernels.runtime.jit import inline, kernel, subroutine
from jsshybrid.kernels.runtime.types import Counts, Flags, Indices, Times, unsigned
from jsshybrid.kernels.shop import JOB, MACHINE, Shop


class Graph(NamedTuple):
    """Nodes are the operations, followed by one sentinel a resource."""

    shop: Shop
    #: [side, node]: the neighbours on the machine and in the job.
    prev: Indices
    next: Indices
    #: Head plus duration. A sentinel's is the time from which its resource is free.
    ends: Times
    #: The longest path from an operation's start on. A sentinel's is what follows its resource.
    tails: Times
    #: A topological order. It determines all the rest, so a copy of it is a stored solution.
    order: Indices
    positions: Indices
    #: Work space of moves; the marks are all clear between two of them.
    marks: Flags
    deferred: Indices


class Linked(Protocol):
    """What a plant's graph has too: the rings, and a topological order with its work space."""

    @property
    def prev(self) -> Indices: ...
    @property
    def next(self) -> Indices: ...
    @property
    def order(self) -> Indices: ...
    @property
    def positions(self) -> Indices: ...
    @property
    def marks(self) -> Flags: ...
    @property
    def deferred(self) -> Indices: ...


def new_graph(shop: Shop) -> Graph:
    """An empty graph, for `load`."""
    count = len(shop.durations)
    nodes = count + shop.resource_count
    return Graph(
        shop=shop,
        prev=np.zeros((2, nodes), np.uint32),
        next=np.zeros((2, nodes), np.uint32),
        ends=np.zeros(nodes, np.int64),
        tails=np.zeros(nodes, np.int64),
        order=np.zeros(count, np.uint32),
        positions=np.zeros(nodes, np.uint32),
        marks=np.zeros(nodes, np.uint8),
        deferred=np.zeros(count + 1, np.uint32),
    )


def order_of(times: NDArray[np.generic]) -> Indices:
    """The topological order of a feasible schedule, from its start or end times."""
    return np.argsort(times, kind="stable").astype(np.uint32)


def starts_of(graph: Graph) -> Times:
    """The heads: each operation as early as the graph's order allows."""
    return graph.ends[: len(graph.order)] - graph.shop.durations


def left_shifted(graph: Graph, order: Indices) -> Times:
    """Load an order and return its start times."""
    load(graph, order)
    return starts_of(graph)


def midpoints(graph: Graph) -> Times:
    """Twice the middle of each operation's range of times, less the makespan.

    Unlike heads they lean to neither end, and they too rise along every arc.
    """
    count = len(graph.order)
    return graph.ends[:count] - graph.tails[:count]


@kernel
def load(graph: Graph, order: Indices) -> int:
    """`set_order`, for Python."""
    return set_order(graph, order)


@subroutine
def set_order(graph: Graph, order: Indices) -> int:
    """Sequence every resource as in an order that respects the precedences; give the makespan."""
    clear_rings(graph)
    for position in range(len(order)):
        operation = order[position]
        graph.order[position] = operation
        graph.positions[operation] = position
        for side in range(2):
            last = graph.prev[side, sentinel_of(graph, side, operation)]
            link_after(graph, side, operation, last)
    update_times(graph, 0, len(order) - 1)
    return makespan_of(graph)


@inline
def copy_order(source: Indices, target: Indices) -> None:
    for position in range(len(source)):
        target[position] = source[position]


@inline
def sentinel_of(graph: Graph, side: int, operation: int) -> int:
    sentinel: int = len(graph.order) + graph.shop.resources[side, operation]
    return sentinel


@inline
def clear_rings(graph: Graph) -> None:
    for side in range(2):
        for sentinel in range(len(graph.order), len(graph.ends)):
            graph.prev[side, sentinel] = graph.next[side, sentinel] = sentinel


@inline
def link_after(graph: Linked, side: int, operation: int, before: int) -> None:
    after = graph.next[side, before]
    graph.prev[side, operation], graph.next[side, operation] = before, after
    graph.next[side, before] = graph.prev[side, after] = operation


@inline
def unlink(graph: Linked, side: int, operation: int) -> None:
    before, after = graph.prev[side, operation], graph.next[side, operation]
    graph.next[side, before], graph.prev[side, after] = after, before


@inline
def update_times(graph: Graph, first: int, last: int) -> None:
    """Recompute the heads from position `first` on and the tails from `last` back."""
    # Most shops have no releases, and their loop is a quarter shorter.
    if graph.shop.has_releases:
        _sweep(graph, first, last, True)
    else:
        _sweep(graph, first, last, False)


@inline
def _sweep(graph: Graph, first: int, last: int, releases: bool) -> None:
    # The two sweeps do not depend on each other, so running them abreast hides their latency.
    count = len(graph.order)
    abreast = min(count - first, last + 1)
    for step in range(abreast):
        _update_end(graph, graph.order[unsigned(first + step)], releases)
        _update_tail(graph, graph.order[unsigned(last - step)])
    for position in range(first + abreast, count):
        _update_end(graph, graph.order[unsigned(position)], releases)
    for position in range(last - abreast, -1, -1):
        _update_tail(graph, graph.order[unsigned(position)])


@inline
def _update_end(graph: Graph, operation: int, releases: bool) -> None:
    head = max(graph.ends[graph.prev[JOB, operation]], graph.ends[graph.prev[MACHINE, operation]])
    if releases:
        head = max(head, graph.shop.releases[operation])
    graph.ends[operation] = head + graph.shop.durations[operation]


@inline
def _update_tail(graph: Graph, operation: int) -> None:
    rest = max(graph.tails[graph.next[JOB, operation]], graph.tails[graph.next[MACHINE, operation]])
    graph.tails[operation] = rest + graph.shop.durations[operation]


@inline
def last_on(graph: Graph, resource: int) -> int:
    """A resource's last operation."""
    side = MACHINE if resource < graph.shop.machine_count else JOB
    last: int = graph.prev[side, unsigned(len(graph.order) + resource)]
    return last


@inline
def longest_path_out_of(graph: Graph, resource: int) -> int:
    sentinel = unsigned(len(graph.order) + resource)
    length: int = graph.ends[last_on(graph, resource)] + graph.tails[sentinel]
    return length


@inline
def makespan_of(graph: Graph) -> int:
    makespan = 0
    for resource in range(graph.shop.resource_count):
        makespan = max(makespan, longest_path_out_of(graph, resource))
    return makespan


@inline
def fill_ranks(graph: Graph, ranks: Counts) -> None:
    """Write each operation's place on its machine and in its job to `ranks[side, operation]`."""
    for operation in graph.order:
        for side in range(2):
            before = graph.prev[side, operation]
            ranks[side, operation] = ranks[side, before] + 1 if before < len(graph.order) else 0


@kernel
def read_ranks(graph: Graph, ranks: Counts) -> None:
    """`fill_ranks`, for Python."""
    fill_ranks(graph, ranks)


@subroutine
def sort_by_start(graph: Graph) -> None:
    """Make the order chronological. Shell's method, as the order is mostly near that already."""
    order, ends, durations = graph.order, graph.ends, graph.shop.durations
    gap = len(order)
    while gap > 1:
        gap = max(gap * 5 // 16, 1)
        for position in range(gap, len(order)):
            operation = order[position]
            start = ends[operation] - durations[operation]
            place = position
            while place >= gap and ends[order[place - gap]] - durations[order[place - gap]] > start:
                order[place] = order[place - gap]
                place -= gap
            order[place] = operation
    for position in range(len(order)):
        graph.positions[order[position]] = position
