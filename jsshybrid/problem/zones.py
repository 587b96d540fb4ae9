"""A plant's wall clock. Ticks count the time that really passes, whatever the clock shows."""

from datetime import UTC, datetime, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

import numpy as np

from jsshybrid.arrays import IntArray
from jsshybrid.errors import InputError

#: Shifts follow the changes of the clock for so long after time 0. Each year lengthens a calendar.
FOLLOWED = timedelta(days=3 * 366)

_SECOND, _WEEK = timedelta(seconds=1), timedelta(weeks=1)


def zone_named(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (KeyError, OSError, TypeError, ValueError):
        raise InputError(f"unknown time zone {name!r:.40}; give one like Europe/Berlin") from None


def wall_time(origin: datetime, zone: str | None, passed: timedelta) -> datetime:
    """What the clock shows so long after the origin. In the hour that repeats, see its `fold`."""
    if zone is None:
        return origin + passed
    return (_in_utc(origin, zone) + passed).astimezone(zone_named(zone)).replace(tzinfo=None)


def time_passed(origin: datetime, zone: str | None, moment: datetime) -> timedelta:
    """The inverse of `wall_time`. With a zone, the moment may have an offset of its own."""
    return moment - origin if zone is None else _in_utc(moment, zone) - _in_utc(origin, zone)


@lru_cache
def clock_changes(origin: datetime, zone: str, until: timedelta = FOLLOWED) -> IntArray:
    """Rows of seconds: when the clock changes, and how far it is then ahead of the time passed."""

    def ahead(passed: timedelta) -> timedelta:
        return wall_time(origin, zone, passed) - origin - passed

    changes = []
    for week in range(until // _WEEK + 1):
        low, high = week * _WEEK, (week + 1) * _WEEK
        if (before := ahead(low)) != ahead(high):
            while high - low > _SECOND:
                middle = low + (high - low) // _SECOND // 2 * _SECOND
                low, high = (middle, high) if ahead(middle) == before else (low, middle)
            changes.append((high // _SECOND, ahead(high) // _SECOND))
    return np.array(changes, np.int64).reshape(-1, 2)


def _in_utc(moment: datetime, zone: str) -> datetime:
    return moment.replace(tzinfo=moment.tzinfo or zone_named(zone)).astimezone(UTC)
