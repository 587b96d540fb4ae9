"""When machines work: as the user states it, and as maps between the clock and working time."""

import numbers
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from jsshybrid.arrays import IntArray, frozen_integers, offsets_of, ranges_of
from jsshybrid.errors import InputError, within
from jsshybrid.problem.operations import Operations
from jsshybrid.problem.timescale import MAX_WHOLE_TICKS

MAX_SHIFTS = 10_000
#: Of all calendars together, each up to its last downtime.
MAX_STRETCHES = 1_000_000
#: When the last stretch of a calendar without shifts closes.
FOREVER = 2**62


class Calendar:
    """The machines work at tick t if t mod `period` is in a shift or t in `overtime`, and t is in
    no downtime.

    Intervals are [from, to). Without `shifts` they work round the clock.
    """

    #: Rows of ticks: when the wall clock changes, and how far it is then ahead. Shifts follow it.
    clock_changes: IntArray = np.empty((0, 2), np.int64)

    def __init__(
        self,
        machines: Iterable[int],
        *,
        period: int | None = None,
        shifts: ArrayLike | None = None,
        downtime: ArrayLike = (),
        overtime: ArrayLike = (),
    ) -> None:
        self.machines = frozen_integers(list(machines), "machines")
        self.period = period
        self.shifts = None if shifts is None else _intervals(shifts, "shifts")
        self.downtime = _intervals(downtime, "downtime")
        self.overtime = _intervals(overtime, "overtime")
        if period is not None and not (
            isinstance(period, numbers.Integral) and 1 <= period <= MAX_WHOLE_TICKS // 4
        ):
            raise InputError(f"the period must be a whole number from 1 to 2^58, not {period!r}")
        if self.shifts is not None:
            self._check_shifts(self.shifts)

    def _check_shifts(self, shifts: IntArray) -> None:
        if len(shifts) > MAX_SHIFTS:
            raise InputError(f"{len(shifts):,} shifts exceed the limit of {MAX_SHIFTS:,}")
        if len(self.overtime) and not len(merged(shifts)):
            raise InputError("overtime needs shifts to add to")
        if len(shifts) and self.period is None:
            raise InputError("shifts need a period after which they repeat")
        for begin, end in shifts[(shifts[:, 0] < 0) | (shifts[:, 1] > (self.period or 0))][:1]:
            raise InputError(
                f"the shift from {begin} to {end} lies outside the period of {self.period}; "
                "split one that passes the period's end in two"
            )

    def scaled(self, factor: int) -> "Calendar":
        return Calendar(
            self.machines,
            period=self.period and self.period * factor,
            shifts=None if self.shifts is None else self.shifts * factor,
            downtime=self.downtime * factor,
            overtime=self.overtime * factor,
        )

    def with_downtime(
        self, downtime: ArrayLike, machines: Iterable[int] | None = None
    ) -> "Calendar":
        """The same hours with this downtime in place of its own, and perhaps for other machines."""
        own = self.machines if machines is None else machines
        twin = Calendar(
            own, period=self.period, shifts=self.shifts, downtime=downtime, overtime=self.overtime
        )
        twin.clock_changes = self.clock_changes
        return twin

    def following(self, clock_changes: IntArray) -> "Calendar":
        """The same hours on a wall clock that changes so."""
        if self.shifts is None or np.array_equal(clock_changes, self.clock_changes):
            return self
        twin = self.with_downtime(self.downtime)
        twin.clock_changes = clock_changes
        return twin

    @cached_property
    def working_time(self) -> "WorkingTime":
        gaps = np.concatenate(([0], merged(self.downtime.clip(0)).ravel(), [FOREVER]))
        gaps = gaps.reshape(-1, 2)
        if self.shifts is None or self.period is None:
            return WorkingTime.of(gaps)
        period, shifts = int(self.period), merged(self.shifts)
        if len(shifts) == 0:
            return NEVER_WORKING
        if shifts[0, 1] - shifts[0, 0] == period:
            return WorkingTime.of(gaps)

        # Past the last downtime and overtime, a whole cycle lies within three periods.
        changes, aheads = np.vstack(([0, 0], self.clock_changes)).T
        calm = max(int(gaps[-1, 0]), int(self.overtime.max(initial=0)), int(changes[-1]))
        gaps[-1, 1] = calm + 3 * period
        gaps = _within(np.column_stack((changes, np.append(changes[1:], FOREVER))), gaps)
        aheads = aheads[np.searchsorted(changes, gaps[:, :1], side="right") - 1]
        firsts, counts = (gaps + aheads)[:, 0] // period, -(-(gaps + aheads)[:, 1] // period)
        counts -= firsts
        if int(counts.sum()) * len(shifts) > MAX_STRETCHES:
            raise InputError(
                f"its shifts up to its last downtime, at {calm}, exceed the limit of "
                f"{MAX_STRETCHES:,}"
            )
        bounds = np.repeat(gaps, counts, axis=0)[:, None, :]
        begins = ranges_of(firsts, counts) * period - np.repeat(aheads, counts)
        repeated = begins[:, None, None] + shifts
        usual = repeated.clip(bounds[..., :1], bounds[..., 1:]).reshape(-1, 2)
        stretches = merged(np.concatenate((usual, _within(merged(self.overtime), gaps))))
        cycle_opens = int(stretches[stretches[:, 0] > calm][0, 0])
        whole = stretches[stretches[:, 0] < cycle_opens + period]
        return WorkingTime.of(whole, int(np.searchsorted(whole[:, 0], cycle_opens)), period)


@dataclass(frozen=True, eq=False)
class WorkingTime:
    """Stretches of work with gaps between them. Those from index `cycle` on repeat for ever.

    Work is counted in ticks from time 0. Without a `period`, the last stretch never closes.
    """

    opens: IntArray
    closes: IntArray
    #: The work before each stretch, and that of all of them.
    worked: IntArray
    cycle: int
    period: int

    @classmethod
    def of(cls, stretches: IntArray, cycle: int = -1, period: int = 0) -> "WorkingTime":
        opens, closes = stretches[stretches[:, 0] < stretches[:, 1]].T
        return cls(opens, closes, offsets_of(closes - opens), cycle % len(opens), period)

    @property
    def ever_works(self) -> bool:
        return bool(self.opens[0] < FOREVER)

    @property
    def calm(self) -> int:
        """From when it repeats, or stays as it is."""
        if self.opens[self.cycle] < FOREVER:
            return int(self.opens[self.cycle])
        return int(self.closes[:-1].max(initial=0))

    @cached_property
    def _key(self) -> tuple[bytes, bytes, int, int]:
        return self.opens.tobytes(), self.closes.tobytes(), self.cycle, self.period

    def __eq__(self, other: object) -> bool:
        return isinstance(other, WorkingTime) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    @property
    def cycle_work(self) -> int:
        return int(self.worked[-1] - self.worked[self.cycle])

    def work_before(self, times: ArrayLike) -> IntArray:
        """The working ticks before each of these times."""
        cycles, times = self._folded(times, self.opens[self.cycle], self.period)
        stretch = np.maximum(self.opens.searchsorted(times, "right") - 1, 0)
        inside = np.maximum(np.minimum(times, self.closes[stretch]) - self.opens[stretch], 0)
        work: IntArray = cycles * self.cycle_work + self.worked[stretch] + inside
        return work

    def time_of(self, work: ArrayLike) -> IntArray:
        """The working tick that has so much work before it."""
        cycles, work = self._folded(work, self.worked[self.cycle], self.cycle_work)
        stretch = (np.searchsorted(self.worked[:-1], work, side="right") - 1).clip(0)
        times: IntArray = cycles * self.period + self.opens[stretch] + work - self.worked[stretch]
        return times

    def end_of(self, starts: ArrayLike, work: ArrayLike) -> IntArray:
        """When so much work, at least a tick, is done that begins at these times."""
        return self.time_of(self.work_before(starts) + np.asarray(work) - 1) + 1

    def stretches_until(self, end: int) -> IntArray:
        """The (opens, closes) of all stretches that open before `end`, which cuts the last."""
        stretches = np.column_stack((self.opens, self.closes))
        if self.period:
            repeats = np.arange(1, (end - self.opens[self.cycle]) // self.period + 1)
            later = stretches[self.cycle :] + repeats[:, None, None] * self.period
            stretches = np.concatenate((stretches, later.reshape(-1, 2)))
        return stretches[stretches[:, 0] < end].clip(max=end)

    def count_until(self, end: int) -> int:
        """At least as many stretches as `stretches_until` would list."""
        repeats = end // self.period if self.period else 0
        return len(self.opens) + repeats * (len(self.opens) - self.cycle)

    def _folded(self, values: ArrayLike, begin: int, length: int) -> tuple[IntArray, IntArray]:
        """How many whole cycles lie between the first one and each value, and the rest."""
        values = np.asarray(values, np.int64)
        cycles = np.maximum((values - begin) // length, 0) if self.period else np.zeros_like(values)
        return cycles, values - cycles * length


ALWAYS = WorkingTime.of(np.array([[0, FOREVER]]))
NEVER_WORKING = WorkingTime.of(np.array([[FOREVER, FOREVER + 1]]))


def calendar_of_each_machine(shop: Operations, calendars: Sequence[Calendar]) -> IntArray:
    """Its index, or -1. Every operation must have a machine that works."""
    owners = shop.owners_of_machines([calendar.machines for calendar in calendars], "calendars")
    stretches = 0
    for index, calendar in enumerate(calendars):
        with within(f"calendars[{index}]"):
            stretches += len(calendar.working_time.opens)
        if stretches > MAX_STRETCHES:
            raise InputError(
                f"the calendars have more than the limit of {MAX_STRETCHES:,} shifts up to "
                "their last downtime"
            )
    if idle := [index for index, own in enumerate(calendars) if not own.working_time.ever_works]:
        stuck = shop.modes.least(np.isin(owners[shop.modes.machines], idle) * shop.modes.durations)
        for operation in np.flatnonzero(stuck)[:1].tolist():
            names = ", ".join(map(str, shop.machine_labels_of(operation)))
            raise shop.fault(operation, f"can run only on machines that never work ({names})")
    return owners


def _within(intervals: IntArray, gaps: IntArray) -> IntArray:
    """The parts of the intervals that lie in the gaps. Both are in order."""
    firsts = np.searchsorted(gaps[:, 1], intervals[:, 0], side="right")
    counts = (np.searchsorted(gaps[:, 0], intervals[:, 1]) - firsts).clip(0)
    bounds = gaps[ranges_of(firsts, counts)]
    parts: IntArray = np.repeat(intervals, counts, axis=0).clip(bounds[:, :1], bounds[:, 1:])
    return parts


def _intervals(given: ArrayLike, what: str) -> IntArray:
    pairs = frozen_integers(given, what)
    if pairs.size and pairs.shape[1:] != (2,):
        raise InputError(f"{what} must be a list of (from, to) pairs")
    pairs = pairs.reshape(-1, 2)
    for begin, end in pairs[pairs[:, 0] > pairs[:, 1]][:1]:
        raise InputError(f"{what} from {begin} to {end} ends before it begins")
    if pairs.max(initial=0) > MAX_WHOLE_TICKS or pairs.min(initial=0) < -MAX_WHOLE_TICKS:
        raise InputError(f"{what} lies beyond the limit of 2^60 ticks")
    return pairs


def merged(intervals: IntArray) -> IntArray:
    """In order, without empty ones, and with those that touch or overlap made one."""
    intervals = intervals[intervals[:, 0] < intervals[:, 1]]
    begins, ends = intervals[np.argsort(intervals[:, 0], kind="stable")].T
    reach = np.maximum.accumulate(ends)
    breaks = np.flatnonzero(begins[1:] > reach[:-1])
    return np.column_stack(
        (np.append(begins[:1], begins[breaks + 1]), np.append(reach[breaks], reach[-1:]))
    )
