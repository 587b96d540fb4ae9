"""What one CP-SAT model can hold. It can be asked without loading OR-Tools."""

import numpy as np

from jsshybrid.problem.calendars import ALWAYS
from jsshybrid.problem.instance import Instance

#: With alternatives, calendars or changeovers, a mode takes some ten times the room.
MAX_MODES, MAX_SIMPLE_MODES = 10_000, 100_000
#: Ordered pairs of operations that can follow each other on a machine with changeovers, or
#: share a load.
MAX_SUCCESSIONS = 30_000
MAX_DISJUNCTIVE_PAIRS = 100_000
#: Pairs of a post and a resource that can fill it.
MAX_OPTIONS = 30_000


def fits_whole(instance: Instance) -> bool:
    users = np.bincount(instance.modes.machines, minlength=instance.machine_count)
    mates = np.bincount(instance.load_classes + 1)[1:]
    has_more = instance.has_alternatives or instance.calendars or instance.changeovers
    is_simple = not has_more and all(own.presence is ALWAYS for own in instance.resources)
    return bool(
        instance.posts.option_counts.sum() <= MAX_OPTIONS
        and (mates**2).sum() <= MAX_SUCCESSIONS
        and len(instance.modes) <= (MAX_SIMPLE_MODES if is_simple else MAX_MODES)
        and (users[instance.changeovers.table_of >= 0] ** 2).sum() <= MAX_SUCCESSIONS
        and len(instance.pairs_among_overlaps) <= MAX_DISJUNCTIVE_PAIRS
    )
