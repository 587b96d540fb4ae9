"""The active-schedule builder: each operation in turn takes the earliest gap that holds it."""

from jsshybrid.kernels.graph.disjunctive import (
    Graph,
    clear_rings,
    link_after,
    makespan_of,
    sentinel_of,
    sort_by_start,
    update_times,
)
from jsshybrid.kernels.runtime.jit import inline, kernel, subroutine
from jsshybrid.kernels.runtime.rng import random_below
from jsshybrid.kernels.runtime.types import Indices, RandomState
from jsshybrid.kernels.shop import JOB, MACHINE, arcs_of


@kernel
def load_active(graph: Graph, order: Indices) -> int:
    """`set_active_order`, for Python."""
    return set_active_order(graph, order)


@subroutine
def set_active_order(graph: Graph, order: Indices) -> int:
    """Build the active schedule of an order that respects the precedences; give the makespan.

    No operation starts later than it would under `set_order`.
    """
    clear_rings(graph)
    for position in range(len(order)):
        graph.order[position] = order[position]
        insert_earliest(graph, order[position])
    sort_by_start(graph)
    update_times(graph, 0, len(order) - 1)
    return makespan_of(graph)


@inline
def insert_earliest(graph: Graph, operation: int) -> None:
    """Link an operation, whose predecessors are in, where both its resources first have room."""
    shop = graph.shop
    start = shop.releases[operation]
    for arc in arcs_of(shop.predecessors, operation):
        start = max(start, graph.ends[shop.predecessors.operations[arc]])
    while True:
        in_job, start = _earliest_gap(graph, JOB, operation, start)
        on_machine, delayed = _earliest_gap(graph, MACHINE, operation, start)
        fits_both = delayed == start or not shop.in_free_job[operation]
        start = delayed
        if fits_both:
            break
    link_after(graph, JOB, operation, in_job)
    link_after(graph, MACHINE, operation, on_machine)
    graph.ends[operation] = start + shop.durations[operation]


@inline
def _earliest_gap(graph: Graph, side: int, operation: int, ready: int) -> tuple[int, int]:
    """The node before the first gap that fits, and the start there. Scans from the ring's end."""
    ends, durations = graph.ends, graph.shop.durations
    found = before = graph.prev[side, sentinel_of(graph, side, operation)]
    while before < len(graph.order) and ends[before] > ready:
        gap_end = ends[before] - durations[before]
        before = graph.prev[side, before]
        if max(ends[before], ready) + durations[operation] <= gap_end:
            found = before
    return found, max(ends[found], ready)


@kernel
def randomise(graph: Graph, order: Indices, rng: RandomState) -> None:
    """Fill `order` by drawing, again and again, any operation whose predecessors are in."""
    shop, missing = graph.shop, graph.deferred
    ready = 0
    for operation in range(len(order)):
        missing[operation] = len(arcs_of(shop.predecessors, operation))
        if missing[operation] == 0:
            order[ready] = operation
            ready += 1
    for position in range(len(order)):
        drawn = position + random_below(rng, ready - position)
        order[position], order[drawn] = order[drawn], order[position]
        for arc in arcs_of(shop.successors, order[position]):
            later = shop.successors.operations[arc]
            missing[later] -= 1
            if missing[later] == 0:
                order[ready] = later
                ready += 1
