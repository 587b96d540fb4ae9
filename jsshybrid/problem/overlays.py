"""Working times laid over each other: when all of them work, or any other choice among them."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from jsshybrid.arrays import IntArray, Mask, ranges_of, totals_by
from jsshybrid.errors import InputError
from jsshybrid.problem.calendars import ALWAYS, FOREVER, MAX_STRETCHES, WorkingTime, merged
from jsshybrid.problem.timescale import MAX_WHOLE_TICKS


class Overlay:
    """Time cut into pieces, in each of which every one of some working times is on or off."""

    def __init__(self, times: Sequence[WorkingTime]) -> None:
        self.period = common_period(times)
        #: From then on, all of them repeat.
        self.calm = max(time.calm for time in times)
        # Past the calm, a whole cycle lies within three periods.
        end = self.calm + 3 * self.period
        if end >= FOREVER or sum(time.count_until(end) for time in times) > MAX_STRETCHES:
            raise InputError(
                f"calendars that must hold at once repeat together only after {self.period:,} "
                "ticks; give them one period"
            )
        edges = [time.stretches_until(end).ravel() for time in times]
        self._edges = np.unique(np.concatenate(([0, end], *edges)))
        #: A row for each piece, and a column for each working time.
        self.is_on: Mask = np.column_stack(
            [np.diff(time.work_before(self._edges)) > 0 for time in times]
        )

    @property
    def least_share(self) -> int:
        """Whichever of them work together for ever do so for at least this long in each period."""
        lengths = np.diff(self._edges.clip(self._edges[-1] - self.period))
        is_counted = self.is_on.any(axis=1) & (lengths > 0)
        patterns = np.unique(self.is_on[is_counted], axis=0, return_inverse=True)[1].ravel()
        return int(totals_by(patterns, lengths[is_counted], patterns.max() + 1).min())

    def where(self, is_chosen: Mask) -> WorkingTime:
        """The working time that has these pieces."""
        stretches = merged(np.column_stack((self._edges[:-1], self._edges[1:]))[is_chosen])
        if len(later := stretches[stretches[:, 0] > self.calm]):
            whole = stretches[stretches[:, 0] < later[0, 0] + self.period]
            return WorkingTime.of(whole, len(stretches) - len(later), self.period)
        if not is_chosen[-1]:
            return WorkingTime.of(np.vstack((stretches, [FOREVER, FOREVER + MAX_WHOLE_TICKS])))
        stretches[-1, 1] = FOREVER
        return ALWAYS if stretches[-1, 0] == 0 else WorkingTime.of(stretches)


def common_period(times: Sequence[WorkingTime]) -> int:
    return math.lcm(*(time.period or 1 for time in times))


@lru_cache(maxsize=4096)
def both(one: WorkingTime, other: WorkingTime) -> WorkingTime:
    if other in (ALWAYS, one):
        return ALWAYS if one == ALWAYS else one
    overlay = Overlay((one, other))
    return overlay.where(overlay.is_on[:, 0] & overlay.is_on[:, 1])


def pieces_of(time: WorkingTime, begins: IntArray, ends: IntArray) -> tuple[IntArray, IntArray]:
    """The working stretches within some spans: which span each is of, and its (from, to)."""
    end = int(ends.max(initial=0))
    if time.count_until(end) > 10 * MAX_STRETCHES:
        raise InputError(f"the time {end:,} lies too many shifts ahead")
    stretches = time.stretches_until(end)
    firsts = np.searchsorted(stretches[:, 1], begins, side="right")
    counts = (np.searchsorted(stretches[:, 0], ends) - firsts).clip(0) * (begins < ends)
    spans = np.repeat(np.arange(len(begins)), counts)
    return spans, stretches[ranges_of(firsts, counts)].clip(begins[spans, None], ends[spans, None])
