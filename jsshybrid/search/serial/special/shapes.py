"""What the special walkers ask of a shop."""

import numpy as np

from jsshybrid.arrays import IntArray
from jsshybrid.problem import features as has
from jsshybrid.problem.calendars import ALWAYS, FOREVER
from jsshybrid.problem.instance import Instance

#: These bear on no schedule's makespan.
IDLE = has.PLAIN - has.BARE


def has_plain_needs(instance: Instance) -> bool:
    """Whether each lasts throughout the work, and all resources are always there."""
    return all(
        [time for time, _ in resource.levels] == [ALWAYS] for resource in instance.resources
    ) and all(kind.reach == FOREVER and not kind.need.relay for kind in instance.posts.kinds)


def has_plain_routes(instance: Instance) -> bool:
    """Whether each job has work, all of which takes time, in the order of the operations."""
    is_inner = np.diff(instance.jobs) == 0
    before, after = instance.arcs.T
    return bool(
        instance.durations.min() > 0
        and instance.job_lengths.min() > 0
        and len(before) == is_inner.sum()
        and (after == before + 1).all()
        and is_inner[before].all()
    )


def route_neighbours(instance: Instance) -> tuple[IntArray, IntArray]:
    """Each operation's one predecessor and successor. The count of operations stands for none."""
    predecessors, successors = np.full((2, instance.operation_count), instance.operation_count)
    before, after = instance.arcs.T
    predecessors[after], successors[before] = before, after
    return predecessors, successors
