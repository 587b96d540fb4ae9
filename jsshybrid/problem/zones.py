"""A plant's wall clock. Ticks count the time that really passes, whatever the clock shows."""

import math
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from jsshybrid.arrays import IntArray
from jsshybrid.errors import InputError

#: Shifts follow the changes of the clock for so long after time 0. Each year lengthens a calendar.
FOLLOWED = timedelta(days=3 * 366)

_SECOND, _MINUTE, _WEEK = timedelta(seconds=1), timedelta(minutes=1), timedelta(weeks=1)
_CENTURY_SECONDS = 100 * 366 * 86_400

_Time = int | Fraction


class Clock(NamedTuple):
    """Between the time passed since time 0 and the time shown since then, both in one unit."""

    #: When it changes, and how far it is then ahead of the time passed.
    changes: tuple[tuple[Fraction, Fraction], ...] = ()

    @classmethod
    def of(
        cls,
        origin: datetime | None,
        zone: str | None,
        unit: _Time,
        begin: _Time = 0,
        end: _Time | None = None,
    ) -> "Clock":
        """`unit` is in seconds. Without an `end`, it reaches as far as shifts follow it."""
        if origin is None or zone is None:
            return cls()
        since = _SECOND * math.floor(max(min(begin, 0) * unit, -_CENTURY_SECONDS))
        until = FOLLOWED if end is None else _SECOND * math.ceil(min(end * unit, _CENTURY_SECONDS))
        rows = clock_changes(origin, zone, until, since).tolist()
        return cls(tuple((Fraction(time, unit), Fraction(ahead, unit)) for time, ahead in rows))

    def shown(self, time: _Time) -> _Time:
        return time + next((ahead for since, ahead in reversed(self.changes) if since <= time), 0)

    def passed(self, shown: _Time) -> _Time:
        """When the clock first shows this or more."""
        time = shown
        for since, ahead in self.changes:
            if time >= since:
                time = max(shown - ahead, since)
        return time

    def showing(self, begin: _Time, end: _Time) -> Iterator[tuple[_Time, _Time]]:
        """The stretches of time in which the clock shows something between these two."""
        opens, closes = begin, end
        for since, ahead in self.changes:
            if opens < min(closes, since):
                yield opens, min(closes, since)
            opens, closes = max(begin - ahead, since), end - ahead
        if opens < closes:
            yield opens, closes


def zone_named(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (KeyError, OSError, TypeError, ValueError):
        raise InputError(f"unknown time zone {name!r:.40}; give one like Europe/Berlin") from None


def wall_time(origin: datetime, zone: str | None, passed: timedelta) -> datetime:
    """What the clock shows so long after the origin. In the hour that repeats, see its `fold`."""
    if zone is None:
        return origin + passed
    in_utc = (origin + passed - _offset(origin.replace(fold=0), zone)).replace(tzinfo=UTC)
    return in_utc.astimezone(zone_named(zone)).replace(tzinfo=None)


def time_passed(origin: datetime, zone: str | None, moment: datetime) -> timedelta:
    """The inverse of `wall_time`. With a zone, the moment may have an offset of its own.

    A time that the clock skips is the moment of the change. Time 0 is never the second of two.
    """
    if zone is None:
        return moment - origin
    gained = _offset(moment, zone) - _offset(origin.replace(fold=0), zone)
    return moment.replace(tzinfo=None) - origin - gained


def unmistakable(moment: datetime, zone: str | None) -> datetime | str:
    """For a cell. When the clock shows a time again, only text with the offset can say so."""
    if zone is None or not moment.fold:
        return moment
    aware = moment.replace(tzinfo=zone_named(zone))
    return aware.isoformat(" ", "seconds" if moment.second else "minutes")


@lru_cache
def clock_changes(
    origin: datetime, zone: str, until: timedelta = FOLLOWED, since: timedelta = timedelta()
) -> IntArray:
    """Rows of seconds: when the clock changes, and how far it is then ahead of the time passed."""

    def ahead(passed: timedelta) -> timedelta:
        return wall_time(origin, zone, passed) - origin - passed

    changes = []
    with suppress(OverflowError):  # The calendar's years end.
        if ahead(since):
            changes.append((since // _SECOND, ahead(since) // _SECOND))
        for week in range((until - since) // _WEEK + 1):
            low, high = since + week * _WEEK, since + (week + 1) * _WEEK
            if (before := ahead(low)) != ahead(high):
                while high - low > _SECOND:
                    middle = low + (high - low) // _SECOND // 2 * _SECOND
                    low, high = (middle, high) if ahead(middle) == before else (low, middle)
                changes.append((high // _SECOND, ahead(high) // _SECOND))
    return np.array(changes, np.int64).reshape(-1, 2)


def _offset(moment: datetime, zone: str) -> timedelta:
    """How far it is ahead of UTC. A skipped time has the offset that puts it on the change."""
    if (own := moment.utcoffset()) is not None:
        return own

    def offset(time: datetime, fold: int) -> timedelta:
        return zone_named(zone).utcoffset(time.replace(fold=fold)) or timedelta()

    real = moment
    while offset(real, 0) < offset(real, 1):
        real = real.replace(second=0, microsecond=0) + _MINUTE
    return offset(real, moment.fold) - (real - moment)
