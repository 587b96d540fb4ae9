"""What one CP-SAT model can hold. It can be asked without loading OR-Tools."""

import numpy as np

from jsshybrid.problem.instance import Instance

#: With alternatives, calendars or changeovers, a mode takes some ten times the room.
MAX_MODES, MAX_SIMPLE_MODES = 10_000, 100_000
#: Ordered pairs of operations that can follow each other on a machine with changeovers.
MAX_SUCCESSIONS = 30_000
MAX_DISJUNCTIVE_PAIRS = 100_000


def fits_whole(instance: Instance) -> bool:
    users = np.bincount(instance.modes.machines, minlength=instance.machine_count)
    is_simple = not (instance.has_alternatives or instance.calendars or instance.changeovers)
    return bool(
        len(instance.modes) <= (MAX_SIMPLE_MODES if is_simple else MAX_MODES)
        and (users[instance.changeovers.table_of >= 0] ** 2).sum() <= MAX_SUCCESSIONS
        and len(instance.pairs_among_overlaps) <= MAX_DISJUNCTIVE_PAIRS
    )
