"""A plant's arcs, thinned out to trees, in which a cheapest plan can be found in one pass."""

from typing import NamedTuple

import numpy as np

from jsshybrid.arrays import IntArray, offsets_of, ranges_of
from jsshybrid.kernels.runtime.types import Records, records_of
from jsshybrid.problem.instance import Instance


class Forest(NamedTuple):
    #: The instance's, stage by stage.
    operations: IntArray
    modes: IntArray
    #: As in a `Grid`.
    trees: IntArray
    stages: Records


def forest_of(instance: Instance, tails: IntArray) -> Forest:
    """Each operation keeps one successor: of its own job if it can, and with most work ahead."""
    count, jobs = instance.operation_count, instance.jobs
    before, after = instance.arcs.T
    ranked = np.lexsort((-(tails + instance.durations)[after], jobs[before] != jobs[after], before))
    kept = ranked[np.diff(before[ranked], prepend=-1) > 0]
    successors = np.arange(count)
    successors[before[kept]] = after[kept]
    roots = successors
    for _ in range(count.bit_length()):
        roots = roots[roots]
    order = instance.linked_order[np.argsort(roots[instance.linked_order], kind="stable")]
    onward = np.where(successors[order] == order, -1, np.argsort(order)[successors[order]])
    feeders, siblings = [-1] * count, [-1] * count
    for stage, successor in enumerate(onward.tolist()):
        if successor >= 0:
            siblings[stage], feeders[successor] = feeders[successor], stage
    # A job is complete no sooner than its last operations are on average.
    is_last = ~np.isin(order, instance.precedences[:, 0])
    shares = is_last / np.bincount(jobs[order], is_last)[jobs[order]]
    modes = offsets_of(instance.modes.counts[order])
    stages = records_of(
        first_mode=modes[:-1],
        end_mode=modes[1:],
        successor=onward,
        feeder=feeders,
        sibling=siblings,
        job=jobs[order],
        share=shares.astype(np.float32),
    )
    trees = np.append(0, np.flatnonzero(onward < 0) + 1)
    return Forest(order, ranges_of(instance.modes.offsets[order], np.diff(modes)), trees, stages)
