"""A calendar as CP-SAT sees it: the clock time that some work takes, by when it starts.

That time is piecewise constant in the start and has few distinct values, however many shifts
there are. So the model needs a literal for each value, and none for each shift.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from jsshybrid.models.cpsat.draft import Domain, Draft
from jsshybrid.problem.calendars import ALWAYS, FOREVER, WorkingTime


def starts_by_distance(
    draft: Draft,
    phases: Sequence[tuple[int, WorkingTime]],
    earliest: int,
    latest: int,
    steps: Sequence[int],
) -> dict[tuple[int, ...], Domain]:
    """The working ticks of a range, grouped by how far on the clock some other ticks lie from them.

    Those lie `steps` working ticks later, or earlier if a step is negative. Each of the `phases`
    has the work by which it ends, and a working time that holds that of the phase before.
    """
    if earliest > latest or not phases[0][1].ever_works:
        return {}
    if phases[0][1] is ALWAYS:
        return {tuple(steps): Domain(earliest, latest)}
    clocks = [(until, _Stretches(time)) for until, time in phases]
    first = clocks[0][1]
    work, end = first.work_before(earliest), first.work_before(latest + 1)
    count = len({0, *steps}) + len(phases) - 1
    draft.count_ranges(count * (first.number_at(end) - first.number_at(work)))
    groups: dict[tuple[int, ...], list[int]] = defaultdict(list)
    while work < end:
        ticks, rooms = zip(*(_tick_at(clocks, work, step) for step in (0, *steps)), strict=True)
        # The distances hold until one of these ticks leaves its stretch.
        start, length = ticks[0], min(*rooms, end - work)
        groups[tuple(tick - start for tick in ticks[1:])] += start, start + length - 1
        work += length
    return {distances: Domain.from_flat_intervals(flat) for distances, flat in groups.items()}


def _tick_at(clocks: list[tuple[int, "_Stretches"]], work: int, step: int) -> tuple[int, int]:
    """As `_Stretches.tick_at`, for a step from the start that has so much work before it."""
    room = FOREVER
    for (until, own), (_, following) in pairwise(clocks):
        if step < until:
            break
        last, left = own.tick_at(work + until - 1)
        work, room = following.work_before(last) + 1 - until, min(room, left)
    else:
        own = clocks[-1][1]
    tick, left = own.tick_at(work + step)
    return tick, min(room, left)


class _Stretches:
    """`WorkingTime` for one number at a time, where numpy would take ten times as long."""

    def __init__(self, time: WorkingTime) -> None:
        self._opens, self._worked = time.opens.data, time.worked.data
        self._cycle, self._period, self._cycle_work = time.cycle, time.period, time.cycle_work

    def work_before(self, tick: int) -> int:
        cycles = max((tick - self._opens[self._cycle]) // self._period, 0) if self._period else 0
        tick -= cycles * self._period
        place = max(bisect_right(self._opens, tick) - 1, 0)
        work = self._worked[place] + max(tick - self._opens[place], 0)
        return cycles * self._cycle_work + min(work, self._worked[place + 1])

    def tick_at(self, work: int) -> tuple[int, int]:
        """The tick that has so much work before it, and the ticks left in its stretch."""
        cycles, place = self._locate(work)
        work -= cycles * self._cycle_work
        tick = cycles * self._period + self._opens[place] + work - self._worked[place]
        return tick, self._worked[place + 1] - work

    def number_at(self, work: int) -> int:
        """That tick's stretch, counting every repeat."""
        cycles, place = self._locate(work)
        return cycles * (len(self._opens) - self._cycle) + place

    def _locate(self, work: int) -> tuple[int, int]:
        beyond = max(work - self._worked[self._cycle], 0)
        cycles = beyond // self._cycle_work if self._period else 0
        place = bisect_right(self._worked, work - cycles * self._cycle_work, hi=len(self._opens))
        return cycles, max(place - 1, 0)
