"""What a schedule says about its shop: the critical path and the machines' use."""

import numpy as np
from numpy.typing import NDArray

from jsshybrid.arrays import IntArray
from jsshybrid.errors import InputError
from jsshybrid.result import Result
from jsshybrid.schedule import Schedule

FloatArray = NDArray[np.float64]

_NONE = -1


def schedule_of(subject: Result | Schedule) -> Schedule:
    """Reports are made of a result, or of a bare schedule such as an edited table holds."""
    if not isinstance(subject, Result | Schedule):
        raise InputError(f"expected a Result or a Schedule, not {subject!r}")
    return subject.schedule if isinstance(subject, Result) else subject


def critical_path(schedule: Schedule) -> IntArray:
    """A chain of operations up to the makespan, each starting just as the one before it ends.

    It begins at time zero or at a release, unless the schedule has needless idle time.
    """
    instance = schedule.instance
    # On a tie the machine's arc wins, which keeps the path in long blocks.
    held_by = np.full(instance.operation_count, _NONE)
    for before, after in (
        _neighbours(schedule, instance.jobs),
        instance.precedences.T,
        _neighbours(schedule, instance.machines),
    ):
        tight = schedule.ends[before] == schedule.starts[after]
        held_by[after[tight]] = before[tight]

    path = [int(schedule.ends.argmax())]
    while held_by[path[-1]] != _NONE:
        path.append(int(held_by[path[-1]]))
    return np.array(path[::-1], np.int64)


def _neighbours(schedule: Schedule, resources: IntArray) -> tuple[IntArray, IntArray]:
    """The pairs of operations that follow each other directly on a machine or in a job."""
    busy = np.flatnonzero(schedule.instance.durations)
    queue = busy[np.lexsort((schedule.starts[busy], resources[busy]))]
    shared = resources[queue[:-1]] == resources[queue[1:]]
    return queue[:-1][shared], queue[1:][shared]


def utilisation(schedule: Schedule) -> FloatArray:
    """The share of the makespan for which each machine works."""
    return schedule.instance.machine_loads / max(int(schedule.ends.max()), 1)


def load_map(schedule: Schedule, rows: IntArray, max_bands: int, periods: int) -> FloatArray:
    """The busy share of each band of rows in each period. `rows` has each operation's row."""
    row_count = int(rows.max()) + 1
    band_count = min(row_count, max_bands)
    band_of_row = np.arange(row_count) * band_count // row_count
    periods_per_tick = periods / max(int(schedule.ends.max()), 1)
    # An operation is a step up at its start and down at its end, each shared by two periods.
    steps = np.zeros((band_count, periods + 2))
    for ticks, sign in ((schedule.starts, 1), (schedule.ends, -1)):
        part, period = np.modf(ticks.clip(0) * periods_per_tick)
        np.add.at(steps, (band_of_row[rows], period.astype(int)), sign * (1 - part))
        np.add.at(steps, (band_of_row[rows], period.astype(int) + 1), sign * part)
    steps /= np.bincount(band_of_row)[:, None]
    return steps.cumsum(axis=1)[:, :periods]
