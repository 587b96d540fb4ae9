"""CP-SAT on a whole plant, for any method to call. OR-Tools loads only when it is needed."""

import numpy as np

from jsshybrid.engine.search import Search
from jsshybrid.instance import Instance

MAX_OPTIONS = 10_000
#: Ordered pairs of operations that can follow each other on a machine with changeovers.
MAX_SUCCESSIONS = 30_000
MAX_RIVAL_PAIRS = 100_000


def fits_whole(instance: Instance) -> bool:
    """Whether the plant is small enough for one model."""
    users = np.bincount(instance.option_machines, minlength=instance.machine_count)
    rivals = instance.job_lengths[instance.has_rivals]
    return bool(
        len(instance.option_machines) <= MAX_OPTIONS
        and (users[instance.table_of >= 0] ** 2).sum() <= MAX_SUCCESSIONS
        and (rivals * (rivals - 1) // 2).sum() <= MAX_RIVAL_PAIRS
    )


def improve_or_prove(search: Search, *, seconds: float, workers: int = 1) -> bool:
    """Whether the value is proved optimal, or the plant infeasible, within `seconds`.

    It needs no incumbent. Schedules and bounds go to the search as they are found. A plant that
    is beyond the limits of one model gives False at once.
    """
    from jsshybrid.models.cpsat.plant.draft import TooLargeError
    from jsshybrid.models.plant.cpsat_run import Run

    try:
        if fits_whole(search.instance):
            Run(search, seconds=seconds, workers=workers).to_the_end()
    except TooLargeError:
        pass
    return search.is_settled or search.clash is not None
