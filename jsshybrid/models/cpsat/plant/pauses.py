"""A calendar as CP-SAT sees it: the clock time that some work takes, by when it starts.

That time is piecewise constant in the start and has few distinct values, however many shifts
there are. So the model needs a literal for each value, and none for each shift.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from jsshybrid.arrays import IntArray
from jsshybrid.models.cpsat.plant.draft import Domain, Draft
from jsshybrid.plant.calendars import ALWAYS, WorkingTime


def starts_by_distance(
    draft: Draft, time: WorkingTime, earliest: int, latest: int, steps: Sequence[int]
) -> dict[tuple[int, ...], Domain]:
    """The working ticks of a range, grouped by how far on the clock some other ticks lie from them.

    Those lie `steps` working ticks later, or earlier if a step is negative.
    """
    if earliest > latest or not time.ever_works:
        return {}
    if time is ALWAYS:
        return {tuple(steps): Domain(earliest, latest)}
    low, end = time.work_before([earliest, latest + 1]).tolist()
    if low == end:
        return {}
    # A distance changes only where the tick itself, or one of the others, enters a new stretch.
    cuts = [np.array([low, end])]
    for step in {0, *steps}:
        first, last = (_stretch_at(time, work + step) for work in (low, end - 1))
        draft.count_ranges(last - first)
        if first < last:
            cuts.append(_work_before_stretches(time, np.arange(first + 1, last + 1)) - step)
    works = np.unique(np.concatenate(cuts))
    times = time.time_of(works[:-1, None] + [0, *steps])
    ranges = np.column_stack((times[:, 0], times[:, 0] + np.diff(works) - 1)).tolist()
    groups: dict[tuple[int, ...], list[int]] = defaultdict(list)
    for distances, bounds in zip((times[:, 1:] - times[:, :1]).tolist(), ranges, strict=True):
        groups[tuple(distances)] += bounds
    return {distances: Domain.from_flat_intervals(flat) for distances, flat in groups.items()}


def _stretch_at(time: WorkingTime, work: int) -> int:
    """The number of the stretch in which so much work is reached, counting every repeat."""
    cycles = max((work - int(time.worked[time.cycle])) // time.cycle_work, 0) if time.period else 0
    place = int(time.worked[:-1].searchsorted(work - cycles * time.cycle_work, side="right"))
    return cycles * (len(time.opens) - time.cycle) + max(place - 1, 0)


def _work_before_stretches(time: WorkingTime, numbers: IntArray) -> IntArray:
    length = len(time.opens) - time.cycle
    cycles = np.maximum((numbers - time.cycle) // length, 0)
    work: IntArray = cycles * time.cycle_work + time.worked[numbers - cycles * length]
    return work
