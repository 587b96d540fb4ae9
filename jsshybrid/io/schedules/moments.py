"""The moments and spans that a replanning is given, such as `now`, as ticks."""

import datetime as dt
import math
from fractions import Fraction

from jsshybrid.errors import InputError, within
from jsshybrid.io.tables.dates import is_date, on_clock, parse_date
from jsshybrid.io.tables.times import CLOCK, Times, parse_times
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.timescale import SECONDS_IN, Time, seconds_in
from jsshybrid.problem.zones import zone_named

Moment = dt.date | str | Time
Span = dt.timedelta | str | Time


def date_of(cell: object, day_first: bool | None, zone: str | None) -> dt.datetime:
    """On the wall clock of the shop's time zone, if it has one."""
    moment = parse_date(cell, day_first=day_first)
    return moment if zone is None else on_clock(moment, cell, zone_named(zone))


def date_of_now(
    now: Moment | None, day_first: bool | None, zone: str | None = None, what: str = "--now"
) -> dt.datetime | None:
    """The date and time, unless `now` is a plain time. The word `now` reads the clock."""
    if isinstance(now, str) and now.strip().lower() == "now":
        moment = dt.datetime.now(None if zone is None else zone_named(zone))
        return moment.replace(second=0, microsecond=0, tzinfo=None)
    with within(what):
        return date_of(now, day_first, zone) if is_date(now) else None


def ticks_of_now(
    now: Moment, instance: Instance, day_first: bool | None, what: str = "--now"
) -> Fraction:
    moment = date_of_now(now, day_first, instance.time_zone, what)
    with within(what):
        return ticks_of_moment(moment or now, instance, day_first)


def ticks_of_moment(moment: Moment, instance: Instance, day_first: bool | None) -> Fraction:
    if is_date(moment):
        return _in_range(
            instance.ticks_at(date_of(moment, day_first, instance.time_zone)), instance
        )
    if instance.origin is not None and isinstance(moment, str):
        try:
            is_time_of_day = CLOCK in _parsed(moment).units.values()
        except InputError:
            is_time_of_day = True
        if is_time_of_day:
            raise InputError(f"{moment[:40]!r} is not a date and time such as 2027-01-04 10:30")
    return ticks_of_span(moment, instance)


def ticks_of_freeze(freeze: Span | None, instance: Instance) -> Fraction:
    with within("--freeze"):
        ticks = ticks_of_span(0 if freeze is None else freeze, instance)
        if ticks < 0:
            raise InputError(f"{freeze} is negative")
        return ticks


def ticks_of_span(span: Moment | Span, instance: Instance) -> Fraction:
    scale = instance.time_scale
    if isinstance(span, dt.timedelta):
        return _in_range(seconds_in(span) / scale.seconds_per_tick, instance)
    if not isinstance(span, str):
        return _in_range(scale.to_ticks(span), instance)  # type: ignore[arg-type]
    times = _parsed(span)
    (value,) = times.values.values()
    per_value = SECONDS_IN["h"] / scale.seconds_per_tick if times.units else scale.ticks_per_unit
    return _in_range(Fraction(value * per_value), instance)


def _parsed(text: str) -> Times:
    return parse_times([text.strip()], lambda _, cause: InputError(cause), with_units=True)


def _in_range(ticks: Fraction, instance: Instance) -> Fraction:
    """A computed time may have any number of digits, but a tick is not split finer than needed."""
    instance.time_scale.check_range(math.ceil(ticks))
    return ticks.limit_denominator(SECONDS_IN["d"])
