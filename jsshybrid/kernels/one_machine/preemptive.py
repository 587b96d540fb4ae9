"""Jackson's preemptive schedule: a lower bound for one resource with heads and tails."""

import numpy as np

from jsshybrid.arrays import IntArray, offsets_of
from jsshybrid.kernels.runtime.heap import Heaps, new_heaps, pop, push, top_item, top_key
from jsshybrid.kernels.runtime.jit import inline, kernel
from jsshybrid.kernels.runtime.types import NEVER, Counts, Indices, Times


def preemptive_bounds(
    resources: IntArray | Indices, heads: Times, durations: Times, tails: Times
) -> Times:
    """The bound of each resource, given the resource of each operation."""
    sizes = np.bincount(resources)
    by_head = np.lexsort((heads, resources))
    bounds = np.zeros(len(sizes), np.int64)
    _bound_each(
        offsets_of(sizes),
        heads[by_head],
        durations[by_head],
        tails[by_head],
        new_heaps([int(sizes.max())]),
        bounds,
    )
    return bounds


@kernel
def _bound_each(
    offsets: Counts, heads: Times, work: Times, tails: Times, waiting: Heaps, bounds: Times
) -> None:
    for resource in range(len(bounds)):
        first, end = offsets[resource], offsets[resource + 1]
        bounds[resource] = jackson_bound(
            heads[first:end], work[first:end], tails[first:end], waiting
        )


@inline
def jackson_bound(heads: Times, work: Times, tails: Times, waiting: Heaps) -> int:
    """Always run the released operation with the longest tail. Heads ascend; `work` is used up."""
    bound = 0
    for arrival in range(len(heads)):
        now = heads[arrival]
        push(waiting, 0, -tails[arrival], arrival)
        interruption = heads[arrival + 1] if arrival + 1 < len(heads) else NEVER
        while waiting.sizes[0] and now < interruption:
            running = top_item(waiting, 0)
            stretch = min(work[running], interruption - now)
            now += stretch
            work[running] -= stretch
            if work[running] == 0:
                bound = max(bound, now - top_key(waiting, 0))
                pop(waiting, 0)
    return bound
