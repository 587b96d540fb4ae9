"""The time axis: what it is called, where its ticks stand, and what they say.

`frontend/src/chart/ticks.ts` places the page's ticks by the same rules, from the same steps.
"""

import math
from datetime import datetime, timedelta
from fractions import Fraction
from typing import NamedTuple

from jsshybrid.problem.instance import Instance
from jsshybrid.problem.timescale import SECONDS_IN, TimeScale
from jsshybrid.problem.zones import Clock

_MINUTE, _HOUR, _DAY, _WEEK = 60, 3600, 86_400, 604_800
_SECONDS_IN_A_STEP = (
    *(part * unit for unit in (1, _MINUTE) for part in (1, 2, 5, 10, 15, 30)),
    *(hours * _HOUR for hours in (1, 2, 3, 6, 24, 48)),
)
_WEEKS_IN_A_STEP = (1, 2, 4, 8, 13, 26)
_ROUND_NUMBERS = tuple(digit * 10**power for power in range(19) for digit in (1, 2, 5))
_UNIT_NAMES = {"s": "Seconds", "min": "Minutes", "h": "Hours", "d": "Days"}
_CLOCK = TimeScale(_HOUR, clock=True)


class TimeAxis(NamedTuple):
    """Its times are in the input's unit, also where it shows dates."""

    title: str
    #: The distances at which ticks may stand, in ascending order.
    steps: list[float]
    #: A time that has a tick at every distance. With dates, the start of a Monday.
    anchor: float = 0
    origin: datetime | None = None
    seconds_per_unit: int = _HOUR
    clock: bool = False
    #: The steps and the anchor are on this.
    wall: Clock = Clock()

    @classmethod
    def of(cls, instance: Instance, begin: int, end: int) -> "TimeAxis":
        """The axis for a chart between these ticks."""
        scale, origin = instance.time_scale, instance.origin
        seconds = SECONDS_IN[scale.unit or "h"]
        if origin is None or not _has_dates(instance, begin, end):
            return cls(_title(instance), _number_steps(instance), clock=scale.clock)
        weeks = (*_WEEKS_IN_A_STEP, *(52 * years for years in _ROUND_NUMBERS[:12]))
        steps = (*_SECONDS_IN_A_STEP, *(count * _WEEK for count in weeks))
        midnight = datetime.combine(origin, datetime.min.time())
        since_monday = (origin - midnight).total_seconds() + origin.weekday() * _DAY
        margin = end - begin + _WEEK / scale.seconds_per_tick
        reach = (Fraction(time, scale.ticks_per_unit) for time in (begin - margin, end + margin))
        wall = Clock.of(origin, instance.time_zone, seconds, *reach)
        in_units = [step / seconds for step in steps]
        return cls("", in_units, -since_monday / seconds, origin, seconds, wall=wall)

    def ticks(self, begin: float, end: float, most: float) -> list[float]:
        step = next((step for step in self.steps if step * most >= end - begin), self.steps[-1])
        ticks: list[float] = []
        changes = [(float(since), float(ahead)) for since, ahead in self.wall.changes]
        untils = [*(since for since, _ in changes), math.inf]
        for (since, ahead), until in zip([(begin, 0.0), *changes], untils, strict=True):
            anchor = self.anchor - ahead
            first, last = ((time - anchor) / step for time in (max(begin, since), min(end, until)))
            for count in range(math.ceil(first - 1e-9), math.floor(last + 1e-9) + 1):
                tick = anchor + count * step
                is_crowded = bool(ticks) and tick - ticks[-1] < 0.6 * step
                ticks += [tick] * (tick < until - 1e-9 * step and not is_crowded)
        return ticks

    def labels(self, ticks: list[float]) -> list[str]:
        """A date has two lines, and the second is left out while it stays the same."""
        if self.origin is None:
            return [self._number(tick) for tick in ticks]
        unit = self.seconds_per_unit
        seconds = (
            int(self.wall.shown(Fraction(round(tick * unit), unit)) * unit) for tick in ticks
        )
        lines = _date_lines([self.origin + timedelta(seconds=second) for second in seconds])
        changes = [at == 0 or lines[at][1] != lines[at - 1][1] for at in range(len(lines))]
        if changes[1:3] == [True, False]:  # The first would run into the second.
            changes[0] = False
        return [
            f"{fine}\n{coarse * changed}"
            for (fine, coarse), changed in zip(lines, changes, strict=True)
        ]

    def _number(self, time: float) -> str:
        return _CLOCK.format(round(time * _HOUR)) if self.clock else f"{time:,.15g}"


def _date_lines(moments: list[datetime]) -> list[tuple[str, str]]:
    if not any(moment.hour or moment.minute or moment.second for moment in moments):
        return [(f"{day:%a} {day.day}", f"{day:%b %Y}") for day in moments]
    clock = "%H:%M:%S" if any(moment.second for moment in moments) else "%H:%M"
    return [(f"{moment:{clock}}", f"{moment:%a} {moment.day} {moment:%b}") for moment in moments]


def _has_dates(instance: Instance, begin: int, end: int) -> bool:
    """Whether a calendar reaches that far, with room for the chart's margins."""
    assert instance.origin is not None
    margin = (end - begin) // 10
    try:
        for ticks in (begin - margin, end + margin):
            instance.origin + timedelta(seconds=float(ticks * instance.time_scale.seconds_per_tick))
    except OverflowError:
        return False
    return True


def _period(instance: Instance) -> float | None:
    """After how long the shifts repeat, if all agree."""
    periods = {calendar.period for calendar in instance.calendars if calendar.shifts is not None}
    period = periods.pop() if len(periods) == 1 else None
    return period and instance.time_scale.to_units(period)


def _title(instance: Instance) -> str:
    scale = instance.time_scale
    name = _UNIT_NAMES.get("h" if scale.clock else scale.unit or "", "Time, in the input's unit")
    period = _period(instance)
    return f"{name} (shifts repeat every {period:,})" if period else name


def _number_steps(instance: Instance) -> list[float]:
    """Round numbers, or those in step with the clock or with the shifts."""
    scale, period = instance.time_scale, _period(instance)
    if scale.clock:
        steps = [step / _HOUR for step in _SECONDS_IN_A_STEP if step < _HOUR] + [*_ROUND_NUMBERS]
    else:
        finest = 10 ** math.ceil(math.log10(scale.ticks_per_unit))
        steps = [number / finest for number in _ROUND_NUMBERS]
    if period is None:
        return steps
    # A period is mostly a week or a day, so these are its days and their usual parts.
    day = period / 7 if period % 7 == 0 else period
    parts = [day / count for count in (24, 12, 8, 4, 2) if day % count == 0]
    in_step = sorted({*parts, day, *(period * count for count in _ROUND_NUMBERS)})
    return [step for step in steps if step < in_step[0]] + in_step
