"""When machines stop: once, or again and again."""

import calendar
import datetime as dt
import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

from jsshybrid.errors import InputError
from jsshybrid.io.planner import intervals
from jsshybrid.io.planner.machines import EVERY_MACHINE, Scope
from jsshybrid.io.planner.timeline import Timeline, is_stamped_midnight, without_time
from jsshybrid.io.planner.weekdays import WEEK, first_day, read_days, time_of_day
from jsshybrid.io.tables import dates
from jsshybrid.io.tables.dates import DAY
from jsshybrid.io.tables.headers import unit_of
from jsshybrid.io.tables.table import Table
from jsshybrid.io.tables.times import Rational
from jsshybrid.io.tables.vocabulary import is_word

Interval = tuple[Rational, Rational]

#: A calendar cannot stop for ever. This is longer than a plan, and keeps the horizon short.
OPEN_END = dt.timedelta(days=365)
_MAX_REPEATS = 10_000
_MONTHS_APART = {"monthly": 1, "yearly": 12}


class Stop(NamedTuple):
    """One that `is_weekly` comes again a week later, for ever. Its times are those shown."""

    machines: Scope
    interval: Interval
    is_weekly: bool = False
    #: Whether it is stated in dates without a time.
    is_whole_days: bool = False

    @property
    def is_of_all(self) -> bool:
        return set(self.machines.values()) <= {EVERY_MACHINE}


def read_stops(
    table: Table, scopes: list[Scope], timeline: Timeline, *, are_holidays: bool = False
) -> Iterator[Stop]:
    repeats = [
        str(own or days).removesuffix(".0")
        for own, days in zip(table.cells("repeat"), table.cells("days"), strict=True)
    ]
    for row, cell in enumerate(table.cells("days")):
        has_date = any(dates.is_date(table.cells(role)[row]) for role in ("from", "date"))
        if (
            cell != ""
            and not dates.is_date(cell)
            and (not has_date or is_word(repeats[row], "weekly"))
        ):
            repeats[row] = str(cell).removesuffix(".0")
        elif table.cells("repeat")[row] == "":
            repeats[row] = ""  # It only says which day the date is.
    repeats = ["" if is_word(text, "no") or is_word(text, "once") else text for text in repeats]
    table = _with_whole_days(
        _with_dates_joined(table, timeline, repeats), are_holidays=are_holidays
    )
    moments = {role: timeline.moments(table, role) for role in ("from", "to", "repeat until")}
    # What repeats does so by the wall clock.
    begins, ends, untils = (timeline.as_shown(table, *column) for column in moments.items())
    day_one, lengths = first_day(table, repeats), timeline.spans(table, "time")
    if any(lengths) and not unit_of(table.headers["time"]) and timeline.unit:
        for cell in [c for c in table.columns["time"] if str(c).replace(".", "").isdecimal()][:1]:
            table.notice(
                None, f"the duration {cell} names no unit, and was read as {timeline.unit}"
            )
    for row, scope in enumerate(scopes):
        is_days = all(dates.is_whole_day(table.columns[role][row]) for role in ("from", "to"))
        try:
            if not repeats[row]:
                once = moments["from"][row], moments["to"][row]
                interval = _interval(table, row, *once, lengths[row], timeline)
                yield Stop(scope, interval, is_whole_days=is_days)
                continue
            interval = _interval(table, row, begins[row], ends[row], lengths[row], timeline.wall)
            text = "yearly" if are_holidays and is_word(repeats[row], "yes") else repeats[row]
            for own, is_weekly in _repeated(
                table, row, text, interval, untils[row], day_one, timeline.wall
            ):
                for part in [own] if is_weekly else passing([own], timeline):
                    yield Stop(scope, part, is_weekly, is_days)
        except InputError as error:
            table.ask(row, error.cause)


def passing(shown: list[Interval], timeline: Timeline) -> list[Interval]:
    """The times in which the wall clock shows these."""
    return intervals.merged(part for own in shown for part in timeline.clock.showing(*own))


def _interval(
    table: Table,
    row: int,
    begin: Rational | None,
    end: Rational | None,
    length: Rational | None,
    timeline: Timeline,
) -> Interval:
    first, last = table.columns["from"][row], table.columns["to"][row]
    if first == last == "":
        raise InputError("the downtime has neither a from nor a to")
    if first == "":
        begin = 0 if end is None or end > 0 else end - 1
        begin = end - length if end is not None and length else begin
    elif begin is None:
        raise InputError("the downtime never begins")
    elif last == "" and length is not None:
        end = begin + length
    if end is None:
        if isinstance(first, str) and re.search(r"[ T]0?0:00$", first):
            raise InputError(
                "the downtime begins at midnight and has no end; give a to, "
                "or only the date for that one day"
            )
        table.notice(row, "the downtime has no end, and was taken to last a year")
        end = max(begin, 0) + timeline.span(OPEN_END)
    elif dates.is_date(last) and timeline.moment_at(end).time() >= dt.time(23, 59):
        end = (
            timeline.at(dt.datetime.combine(timeline.moment_at(end).date() + DAY, dt.time())) or end
        )
    if end <= begin:
        raise InputError("the downtime does not end after it begins")
    return begin, end


def _repeated(
    table: Table,
    row: int,
    text: str,
    first: Interval,
    until: Rational | None,
    day_one: int,
    timeline: Timeline,
) -> Iterator[tuple[Interval, bool]]:
    """Each time that the stop comes, or with `True` the first of those that come every week."""
    begin, length = timeline.moment_at(first[0]), first[1] - first[0]
    months = next((apart for kind, apart in _MONTHS_APART.items() if is_word(text, kind)), 0)
    if months:
        starts = (_months_later(begin, months * count) for count in itertools.count())
    elif is_word(text, "fortnightly"):
        starts = (begin + 2 * WEEK * count for count in itertools.count())
    else:
        try:
            days = [begin.weekday()] if is_word(text, "weekly") else read_days(text, day_one)
        except InputError:
            raise InputError(
                f"the repeat {text[:40]!r} is none of daily, weekly, fortnightly, monthly, yearly, "
                "or days such as Mon-Fri"
            ) from None
        if length > timeline.span(DAY if len(days) > 1 else WEEK) or (
            len(days) == 7 and length == timeline.span(DAY)
        ):
            cause = "the stop has not ended when it comes again"
            raise InputError(
                f"{cause}; give its first end as to, and its last date as 'Repeat until'"
            )
        week = [own for own in (begin + DAY * count for count in range(7)) if own.weekday() in days]
        if until is None:
            yield from (
                (
                    (first[0] + timeline.span(own - begin), first[1] + timeline.span(own - begin)),
                    True,
                )
                for own in week
            )
            return
        starts = (own + WEEK * count for count in itertools.count() for own in week)
    if until is None:
        table.notice(row, "the stop repeats without an end, and was laid out for two years")
        until = max(first[0], 0) + timeline.span(2 * OPEN_END)
    for count, start in enumerate(starts):
        if (time := first[0] + timeline.span(start - begin)) >= until:
            return
        if count == _MAX_REPEATS or start.year >= dt.MAXYEAR - 2:
            raise InputError(f"the stop repeats more than the limit of {_MAX_REPEATS:,} times")
        yield (time, time + length), False


def _months_later(moment: dt.datetime, months: int) -> dt.datetime:
    year, month = divmod(12 * moment.year + moment.month - 1 + months, 12)
    return moment.replace(year, month + 1, min(moment.day, calendar.monthrange(year, month + 1)[1]))


def _with_dates_joined(table: Table, timeline: Timeline, repeats: list[str]) -> Table:
    """With `from` and `to` as dates, where they are times of day beside a date or a repeat."""
    begins, ends = (list(table.cells(role)) for role in ("from", "to"))
    cells = [
        without_time(own if own != "" or not dates.is_date(day) else day)
        for own, day in zip(table.cells("date"), table.cells("days"), strict=True)
    ]
    table = table.with_columns({"date": cells})
    for row, day in enumerate(timeline.dates(table, "date")):
        try:
            if day is None and repeats[row] and not dates.is_date(begins[row]):
                if not any(
                    is_word(repeats[row], kind)
                    for kind in ("weekly", "fortnightly", *_MONTHS_APART)
                ):
                    # From the day before, as a stop may last through the night.
                    day = dt.datetime.combine(timeline.moment_at(0).date() - DAY, dt.time())
                    cells[row] = day.date()
                else:
                    raise InputError(
                        f"a stop that comes {repeats[row]} needs the date of its first time, "
                        "or its weekday"
                    )
            if day and begins[row] == "":
                begins[row] = cells[row]
            elif day and not dates.is_date(begins[row]):
                begins[row] = day + time_of_day(begins[row], "from")
            if day is None and dates.is_date(begins[row]) and _is_time_of_day(ends[row]):
                begins[row] = timeline.date(table, "from", row)
                day = dt.datetime.combine(timeline.date(table, "from", row), dt.time())
            if day and ends[row] != "" and not dates.is_date(ends[row]):
                end, begin = day + time_of_day(ends[row], "to"), begins[row]
                is_overnight = isinstance(begin, dt.datetime) and end <= begin
                ends[row] = end + DAY * is_overnight
        except InputError as error:
            raise error if error.source else table.fault(row, error.cause) from None
    return table.with_columns({"from": begins, "to": ends})


def _is_time_of_day(cell: object) -> bool:
    return isinstance(cell, dt.time) or (
        isinstance(cell, str) and not dates.is_date(cell) and ":" in cell
    )


def _with_whole_days(table: Table, *, are_holidays: bool) -> Table:
    """A date without a time and without an end is that one day. So is one midnight given twice."""
    ends, lengths = list(table.columns["to"]), table.cells("time")
    for row, begin in enumerate(table.columns["from"]):
        day = without_time(begin)
        if are_holidays and isinstance(day, str):
            day = re.sub(r"[ T]0?0:00$", "", day)
        if dates.is_whole_day(day) and (ends[row] == lengths[row] == "" or ends[row] == begin):
            ends[row] = day
        elif (
            are_holidays
            and is_stamped_midnight(ends[row])
            and dates.is_whole_day(day)
            and table.columns["date"][row] == ""
        ):
            ends[row] = without_time(ends[row])
    return table.with_columns({"to": ends})
