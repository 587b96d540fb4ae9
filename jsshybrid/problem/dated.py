"""An instance's ticks as dates."""

from contextlib import suppress
from datetime import datetime, timedelta
from fractions import Fraction

from jsshybrid.arrays import IntArray
from jsshybrid.errors import InputError
from jsshybrid.problem import zones
from jsshybrid.problem.calendars import Calendar
from jsshybrid.problem.timescale import TimeScale, seconds_in


class Dated:
    time_scale: TimeScale
    #: The date and time of time 0.
    origin: datetime | None
    #: Such as "Europe/Berlin". Dates and shifts are then on its wall clock, with summer time.
    time_zone: str | None

    def moment_at(self, ticks: int) -> datetime:
        """The date and time so many ticks after the origin, to the second."""
        seconds = self.time_scale.to_seconds(ticks)
        try:
            return zones.wall_time(self._dated_origin(), self.time_zone, timedelta(seconds=seconds))
        except OverflowError:
            time = self.time_scale.format(ticks)
            raise InputError(f"the time {time} lies beyond the calendar's years") from None

    def when(self, ticks: int) -> str:
        """A moment for a message: its date if there are dates, and otherwise its time."""
        with suppress(InputError):
            moment = self.moment_at(ticks)
            return moment.isoformat(" ", "seconds" if moment.second else "minutes")
        return self.time_scale.format(ticks)

    def ticks_at(self, moment: datetime) -> Fraction:
        """The inverse of `moment_at`. A moment between two ticks stays a fraction."""
        passed = zones.time_passed(self._dated_origin(), self.time_zone, moment)
        return seconds_in(passed) / self.time_scale.seconds_per_tick

    def _dated_origin(self) -> datetime:
        if self.origin is None:
            raise InputError("this shop has no dates; --begin gives the date of its time 0")
        return self.origin

    def _clock_changes(self) -> IntArray:
        """As calendars take them."""
        if self.time_zone is None:
            return Calendar.clock_changes
        if self.origin is None:
            raise InputError("a time zone needs an origin, the date and time of time 0")
        tick = self.time_scale.seconds_per_tick
        changes = zones.clock_changes(self.origin, self.time_zone) * tick.denominator
        if (changes[:, 1] % tick.numerator).any():
            raise InputError(f"the clock of {self.time_zone} changes by a fraction of a tick")
        return -(-changes // tick.numerator)


def checked_origin(origin: datetime | str | None) -> datetime | None:
    try:
        moment = origin if isinstance(origin, datetime | None) else datetime.fromisoformat(origin)
    except (TypeError, ValueError):
        cause = f"origin must be a date and time such as 2027-01-04T06:00, not {origin!r:.40}"
        raise InputError(cause) from None
    if moment is not None and moment.tzinfo is not None:
        raise InputError("origin is on the plant's wall clock; leave out the time zone")
    return moment
