"""What a plant has beside its jobs, by names and in units, and how each part becomes ticks."""

import itertools
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple, overload

import numpy as np

from jsshybrid.errors import InputError, within
from jsshybrid.problem.calendars import Calendar
from jsshybrid.problem.changeovers import SetupTable
from jsshybrid.problem.labels import Label, plain_label
from jsshybrid.problem.resources import Need, Resource
from jsshybrid.problem.timescale import Time, TimeScale, exact

Names = Label | Iterable[Label]
#: (from, to). A resource's shift may have its capacity as well.
Intervals = Iterable[tuple[Time, Time] | tuple[Time, Time, int]]


class Numbering(dict[Label, int]):
    """Names in order of appearance. Any other is likely a slip, and is refused."""

    def __init__(self, complaint: str, names: Iterable[Label]) -> None:
        super().__init__((name, index) for index, name in enumerate(dict.fromkeys(names)))
        self._complaint = complaint

    def __missing__(self, name: Label) -> int:
        known = ", ".join(map(repr, itertools.islice(self, 10))) or "none"
        raise InputError(self._complaint.format(name=repr(name), known=known))


class Terms(NamedTuple):
    """The numbers and ticks in which an instance is stated."""

    scale: TimeScale
    machines: Numbering
    families: Numbering
    resources: Numbering
    skills: Mapping[Label, list[int]]

    @overload
    def ticks(self, time: Fraction) -> int: ...
    @overload
    def ticks(self, time: Fraction | None) -> int | None: ...
    def ticks(self, time: Fraction | None) -> int | None:
        return None if time is None else self.scale.to_tick_list([time])[0]


class Hours:
    """Of machines, or of a resource."""

    def __init__(
        self,
        period: Time | None,
        shifts: Intervals | None,
        downtime: Intervals,
        overtime: Intervals,
    ) -> None:
        given = {"shifts": shifts, "downtime": downtime, "overtime": overtime}
        self._period = None if period is None else exact(period)
        self._lists = {key: _intervals(own, key) for key, own in given.items() if own is not None}

    def times(self) -> Iterator[Fraction | None]:
        yield self._period
        yield from (time for rows in self._lists.values() for row in rows for time in row[:2])

    def in_ticks(self, terms: Terms) -> dict[str, Any]:
        return {"period": terms.ticks(self._period)} | {
            key: [[terms.ticks(begin), terms.ticks(end), *more] for begin, end, *more in rows]
            for key, rows in self._lists.items()
        }

    def calendar(self, machines: list[Label], terms: Terms) -> Calendar:
        with within(f"the calendar of {', '.join(map(str, machines))}"):
            return Calendar([terms.machines[name] for name in machines], **self.in_ticks(terms))


@dataclass
class NamedChangeovers:
    machines: list[Label]
    times: dict[tuple[Label, Label], Fraction]
    default: Fraction
    initial: dict[Label, Fraction]
    unbroken: bool

    def build(self, terms: Terms) -> SetupTable:
        families, ticks = terms.families, terms.ticks
        with within(f"the changeovers of {', '.join(map(str, self.machines))}"):
            if not families:
                raise InputError("no operation has a family")
            times = ticks(self.default) * (1 - np.eye(len(families), dtype=np.int64))
            initial = np.zeros(len(families), np.int64)
            for (before, after), time in self.times.items():
                times[families[before], families[after]] = ticks(time)
            for family, time in self.initial.items():
                initial[families[family]] = ticks(time)
            numbers = [terms.machines[name] for name in self.machines]
            return SetupTable(numbers, times, initial=initial, unbroken=self.unbroken)


@dataclass
class NamedResource:
    name: Label
    capacity: int
    hours: Hours
    kept: bool
    skills: list[Label]

    def build(self, terms: Terms) -> Resource:
        with within(f"the resource {self.name}"):
            hours = self.hours.in_ticks(terms)
            return Resource(self.name, capacity=self.capacity, kept=self.kept, **hours)


@dataclass(kw_only=True)
class NamedNeed:
    resources: list[Label]
    durations: list[Fraction] | None
    skill: Label | None
    amount: int
    on: list[Label] | None
    first: Fraction | None
    changeover: bool

    def build(self, terms: Terms) -> Need:
        if self.skill is not None and self.skill not in terms.skills:
            raise InputError(f"nobody has the skill {self.skill!r}")
        named = [terms.resources[name] for name in self.resources]
        return Need(
            named if self.skill is None else terms.skills[self.skill],
            self.amount,
            on=None if self.on is None else [terms.machines[name] for name in self.on],
            durations=None if self.durations is None else terms.scale.to_tick_list(self.durations),
            first=terms.ticks(self.first),
            changeover=self.changeover,
            relay=self.skill is not None,
            label=self.skill,
        )


def labels(names: Names) -> list[Label]:
    is_one = isinstance(names, str) or not isinstance(names, Iterable)
    return list(map(plain_label, [names] if is_one else names))  # type: ignore[arg-type]


def _intervals(given: Intervals, what: str) -> list[list[Any]]:
    try:
        rows = [(begin, end, more) for begin, end, *more in given]
    except (TypeError, ValueError):
        raise InputError(f"{what} must be a list of (from, to) pairs") from None
    return [[exact(begin), exact(end), *more] for begin, end, more in rows]
