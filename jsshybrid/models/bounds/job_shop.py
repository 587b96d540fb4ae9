"""Lower bounds on the makespan, each in O(n log n) or within a limit on nodes."""

import numpy as np

from jsshybrid.arrays import IntArray, offsets_of, totals_by
from jsshybrid.kernels.one_machine.preemptive import preemptive_bounds
from jsshybrid.kernels.runtime.types import NEVER, Flags
from jsshybrid.kernels.shop import JOB, MACHINE, Shop, job_heads_and_tails

# Carlier's nodes on each resource, times the shop's operations.
_NODE_WORK = 5_000_000


def load_bound(shop: Shop, side: int) -> int:
    """The most, over all machines or all jobs, of least head + work + least tail."""
    heads, tails = job_heads_and_tails(shop)
    _, resources = np.unique(shop.resources[side], return_inverse=True)
    bounds = totals_by(resources, shop.durations, resources.max() + 1)
    for times in (heads, tails):
        least = np.full_like(bounds, NEVER)
        np.minimum.at(least, resources, times)
        bounds += least
    longest_path = (heads + shop.durations + tails).max() if side == JOB else 0
    return int(max(bounds.max(), longest_path))


def preemptive_bound(shop: Shop) -> int:
    """The best of Jackson's preemptive bounds over all machines and jobs, in O(n log n)."""
    heads, tails = job_heads_and_tails(shop)
    bound = int((heads + shop.durations + tails).max())
    for side in _contested_sides(shop):
        bounds = preemptive_bounds(shop.resources[side], heads, shop.durations, tails)
        bound = max(bound, int(bounds.max()))
    return bound


def one_machine_bound(shop: Shop, stop: Flags | None = None) -> int:
    """The best optimum of one machine or job alone; at the node limit, what is proved of it."""
    heads, tails = job_heads_and_tails(shop)
    stop = np.zeros(1, np.uint8) if stop is None else stop
    best, node_limit = preemptive_bound(shop), max(_NODE_WORK // len(heads), 1)
    for side in _contested_sides(shop):
        resources = shop.resources[side]
        by_head, offsets = np.lexsort((heads, resources)), offsets_of(np.bincount(resources))
        # Schrage's schedule exceeds the preemptive bound by less than one duration.
        reach = preemptive_bounds(resources, heads, shop.durations, tails) + shop.durations.max()
        for resource in np.argsort(-reach).tolist():
            group = by_head[offsets[resource] : offsets[resource + 1]]
            if reach[resource] > best and len(group) > 1 and not stop[0]:
                times = heads[group], shop.durations[group], tails[group]
                best = max(best, _carlier_bound(*times, node_limit, stop))
    return best


def _contested_sides(shop: Shop) -> tuple[int, ...]:
    return (MACHINE, JOB) if shop.in_free_job.any() else (MACHINE,)


def _carlier_bound(
    heads: IntArray, durations: IntArray, tails: IntArray, node_limit: int, stop: Flags
) -> int:
    from jsshybrid.kernels.one_machine.carlier import OneMachine, carlier, new_tree

    # The heads and tails already rule out that breaking a precedence could pay.
    no_arcs, order = np.empty((0, 2), np.uint32), np.empty(len(heads), np.uint32)
    problem = OneMachine(heads, durations, tails, no_arcs, order)
    return carlier(problem, new_tree(len(heads)), node_limit, stop)[1]
