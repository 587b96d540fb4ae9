"""People and tools, and what operations need of them, as the user states both."""

from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from jsshybrid.arrays import IntArray, frozen_integers
from jsshybrid.errors import InputError
from jsshybrid.problem.calendars import ALWAYS, NEVER_WORKING, Calendar, WorkingTime
from jsshybrid.problem.labels import Label, plain_label
from jsshybrid.problem.timescale import MAX_WHOLE_TICKS

MAX_CAPACITY = 10**9
#: In a table's cell, these part an operation's needs, and the people who relieve each other.
NEXT_NEED, RELIEVED_BY = ";", ">"

_MAX_LEVELS = 100


@dataclass(frozen=True, eq=False)
class Resource:
    """A person, a crew or a tool, which can give `capacity` at a time while it is there.

    Its hours are as in a `Calendar`, but a shift or overtime may have a third number: the capacity
    during it. A resource that is `kept`, such as a fixture, has no hours, and stays with an
    operation that pauses.
    """

    label: Label | None = None
    _: KW_ONLY
    capacity: int = 1
    period: int | None = None
    shifts: Sequence[Sequence[int]] | None = None
    downtime: ArrayLike = ()
    overtime: Sequence[Sequence[int]] = ()
    kept: bool = False
    #: As in `Calendar`. The instance sets them.
    clock_changes: IntArray = field(default_factory=lambda: Calendar.clock_changes, repr=False)

    def __post_init__(self) -> None:
        check_whole(self.capacity, "capacity", 0, MAX_CAPACITY)
        if self.label is not None and {NEXT_NEED, RELIEVED_BY} & set(str(plain_label(self.label))):
            raise InputError(f"the name {self.label!r} may have no {NEXT_NEED} or {RELIEVED_BY}")
        if self.kept and (self.shifts is not None or np.size(self.downtime)):
            raise InputError("a resource that is kept can have no shifts and no downtime")
        self.calendars  # noqa: B018

    @cached_property
    def calendars(self) -> dict[int, Calendar]:
        """For each of its capacities in rising order, when it has at least that."""
        overtime = self._with_capacities(self.overtime, "overtime")
        shifts = None if self.shifts is None else self._with_capacities(self.shifts, "shifts")
        given = [self.capacity] if shifts is None else np.vstack((shifts, overtime))[:, 2].tolist()
        if len(levels := sorted(set(given) - {0})) > _MAX_LEVELS:
            raise InputError(f"it has more than {_MAX_LEVELS} different capacities")
        calendars = {}
        for level in levels:
            usual = None if shifts is None else shifts[shifts[:, 2] >= level, :2]
            extra = overtime[overtime[:, 2] >= level, :2]
            own = Calendar(
                (), period=self.period, shifts=usual, downtime=self.downtime, overtime=extra
            )
            calendars[level] = own.following(self.clock_changes)
        return calendars

    @cached_property
    def levels(self) -> list[tuple[WorkingTime, int]]:
        """Working times, and what each adds to the capacity. Each lies within the one before."""
        steps = np.diff([0, *self.calendars]).tolist()
        times = [calendar.working_time for calendar in self.calendars.values()]
        levels = zip(times, steps, strict=True)
        return [(ALWAYS if t == ALWAYS else t, step) for t, step in levels if t.ever_works]

    @property
    def presence(self) -> WorkingTime:
        """When it is there."""
        return self.levels[0][0] if self.levels else NEVER_WORKING

    @property
    def has_hours(self) -> bool:
        """Whether its capacity changes with time."""
        return any(time is not ALWAYS for time, _ in self.levels)

    @property
    def most(self) -> int:
        """Its highest capacity."""
        return sum(step for _, step in self.levels)

    def capacity_at(self, times: IntArray) -> IntArray:
        capacities = np.zeros_like(times)
        for time, step in self.levels:
            capacities += step * (time.work_before(times + 1) - time.work_before(times))
        return capacities

    def following(self, clock_changes: IntArray) -> "Resource":
        if self.shifts is None or np.array_equal(clock_changes, self.clock_changes):
            return self
        return replace(self, clock_changes=clock_changes)

    def scaled(self, factor: int) -> "Resource":
        def longer(rows: Sequence[Sequence[int]]) -> list[list[int]]:
            return [[begin * factor, end * factor, *more] for begin, end, *more in rows]

        return replace(
            self,
            period=self.period and self.period * factor,
            shifts=None if self.shifts is None else longer(self.shifts),
            downtime=np.asarray(self.downtime, np.int64) * factor,
            overtime=longer(self.overtime),
        )

    def _with_capacities(self, given: Sequence[Sequence[int]], what: str) -> IntArray:
        if not all(isinstance(row, Iterable) and len(row) in (2, 3) for row in given):
            raise InputError(f"{what} must be a list of (from, to) or (from, to, capacity)")
        rows = frozen_integers([(*row, self.capacity)[:3] for row in given], what).reshape(-1, 3)
        for capacity in rows[:, 2].tolist():
            check_whole(capacity, f"a capacity in {what}", 0, MAX_CAPACITY)
        return rows


@dataclass(frozen=True)
class Need:
    """One of the resources `any`, by index, gives `amount` in each tick of an operation's work.

    The need applies only `on` these machines, if they are given. `durations` has the operation's
    duration with each resource. With `first`, the need lasts only so many ticks of work, and with
    `changeover` only for the changeover before the operation.

    In a `relay`, the resources give the amount between them, and the work passes from one to the
    next as shifts change. It pauses only while too few of them are there. `label` names the need
    in messages and reports, as a skill does.
    """

    any: Sequence[int]
    amount: int = 1
    _: KW_ONLY
    on: Sequence[int] | None = None
    durations: Sequence[int] | None = None
    first: int | None = None
    changeover: bool = False
    relay: bool = False
    label: Label | None = None

    def __post_init__(self) -> None:
        for name, low in (("any", 0), ("on", 0), ("durations", 1)):
            if (given := getattr(self, name)) is not None:
                values = tuple(given) if isinstance(given, Iterable) else (given,)
                for value in values:
                    check_whole(value, f"each of {name}", low, MAX_WHOLE_TICKS)
                object.__setattr__(self, name, tuple(map(int, values)))
        check_whole(self.amount, "amount", 1, MAX_CAPACITY)
        if self.first is not None:
            check_whole(self.first, "first", 1, MAX_WHOLE_TICKS)
        if not self.any or len(set(self.any)) < len(self.any):
            raise InputError("any must list one or more different resources")
        if self.durations is not None and len(self.durations) != len(self.any):
            raise InputError(
                f"it has {len(self.durations)} durations for {len(self.any)} resources"
            )
        if self.changeover and (self.first or self.durations):
            raise InputError("a need for the changeover can have neither first nor durations")
        if self.relay and self.durations:
            raise InputError("a relay can have no durations")

    def scaled(self, factor: int) -> "Need":
        durations = self.durations and [duration * factor for duration in self.durations]
        return replace(self, durations=durations, first=self.first and self.first * factor)


def check_whole(value: Any, what: str, low: int, high: int) -> None:
    is_whole = type(value) is int or isinstance(value, np.integer)
    if not (is_whole and low <= value <= high):
        raise InputError(
            f"{what} must be a whole number from {low:,} to {high:,}, not {value!r:.40}"
        )
