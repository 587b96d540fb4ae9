"""A schedule's times twice over: by its dates, and by its numbers, from whatever origin."""

import datetime as dt
import re
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from jsshybrid.arrays import Mask
from jsshybrid.errors import InputError
from jsshybrid.io.schedules.columns import RowTimes, Ticks, read_ticks
from jsshybrid.io.schedules.moments import date_of
from jsshybrid.io.tables.dates import is_date, is_day_first
from jsshybrid.io.tables.table import Table
from jsshybrid.io.tables.times import Rational
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.schedule import dates_of
from jsshybrid.problem.timescale import SECONDS_IN, seconds_in
from jsshybrid.problem.zones import Clock, time_passed, wall_time

_ROLES = {"start": "starts_at", "end": "ends_at"}
_NUMBER = re.compile(r"-?[0-9]+(?:[.,:][0-9]+)?")
_SERIAL = re.compile(r"[1-9][0-9]{4}(?:[.,][0-9]+)?")
#: Day 0 of a spreadsheet's two date systems.
_EPOCHS = (dt.datetime(1899, 12, 30), dt.datetime(1904, 1, 1))
_MINUTE = SECONDS_IN["min"]

#: For all starts and then all ends, the seconds from the origin or the ticks. `None` if blank.
_Cells = list[Rational | None]


class Readings(NamedTuple):
    """They differ only in the rows where a date or a number was edited alone."""

    by_dates: RowTimes
    by_numbers: RowTimes

    @property
    def is_disputed(self) -> Mask:
        one, other = self
        is_disputed: Mask = (one.starts != other.starts) | (one.has_end & (one.ends != other.ends))
        return is_disputed


class _Clock(NamedTuple):
    """How the numbers relate to the dates, and how many cells bear that out."""

    support: int
    #: The seconds from today's origin to the numbers' time 0, and those of one of their ticks.
    offset: Rational
    tick: Rational

    def seconds(self, ticks: Rational) -> Rational:
        return self.offset + ticks * self.tick

    def rank(self) -> tuple[int, float]:
        """A moved origin shifts every row, so a fair share of unshifted rows rules it out."""
        return self.support * (1 if self.offset else 4), -abs(float(self.offset))


def read_times(table: Table, instance: Instance, day_first: bool | None) -> Readings:
    if instance.origin is None:
        return _by_numbers_alone(_without_dates(table), instance)
    table = _with_dates_apart(table)
    if not (table.has("starts_at") or table.has("ends_at")):
        return _by_numbers_alone(table, instance)
    if (plain := _as_written(table, instance)) is not None:
        return plain

    clock, dates, numbers = _dated(table, instance, day_first)
    if _lack_their_times(dates, numbers, instance):
        table.notice(0, "the dates have lost their times of day, so the numbers are used")
        return _by_numbers_alone(table, instance)
    _notice_unread(table, _date_cells(table), dates)
    return _both_ways(table, instance, dates, numbers, clock)


def unit_ratio(table: Table, instance: Instance, day_first: bool | None) -> Rational:
    """How many of today's units make one of those that the plan's numbers are in."""
    if instance.origin is None or not (table.has("start") and table.has("starts_at")):
        return 1
    table = _with_dates_apart(table)
    if _as_written(table, instance) is not None:
        return 1
    return _dated(table, instance, day_first)[0].tick / instance.time_scale.seconds_per_tick


def _dated(
    table: Table, instance: Instance, day_first: bool | None
) -> tuple[_Clock, _Cells, _Cells]:
    """The dates, in the order of day and month that suits the numbers best, and the numbers."""
    numbers, cells = _numbers(table, instance), _date_cells(table)
    orders = [day_first if (shown := is_day_first(cells)) is None else shown]
    if shown is None and table.has("start"):
        orders = [True, False]
    candidates = [_dates(table, cells, numbers, instance, order) for order in orders]
    clocks = [_best_clock(dates, numbers, instance) for dates in candidates]
    clock, dates = max(zip(clocks, candidates, strict=True), key=lambda pair: pair[0].rank())
    return clock, dates, numbers


def _date_cells(table: Table) -> list[object]:
    return [*table.columns["starts_at"], *table.columns["ends_at"]]


def _without_dates(table: Table) -> Table:
    """For a shop that has none, a column such as "Ends at" may hold the numbers."""
    columns = dict(table.columns)
    for role, dated in _ROLES.items():
        if table.has(dated) and not table.has(role):
            if not any(map(is_date, columns[dated])):
                columns[role] = columns[dated]
            elif role == "start":
                raise InputError("the schedule has only dates, but the shop has none; give --begin")
    return replace(table, columns=columns)


def _by_numbers_alone(table: Table, instance: Instance) -> Readings:
    blank: dict[str, list[object]] = {"start": [""] * len(table)}
    times = read_ticks(replace(table, columns=blank | table.columns), instance.time_scale)
    return Readings(times, times)


def _as_written(table: Table, instance: Instance) -> Readings | None:
    """The quick way for a file that nobody has touched."""
    with suppress(InputError):
        plain = _by_numbers_alone(table, instance)
        if all(
            ticks.dtype != object and table.columns[role] == dates_of(instance, ticks)
            for role, ticks in zip(_ROLES.values(), plain.by_numbers, strict=False)
        ):
            return plain
    return None


def _with_dates_apart(table: Table) -> Table:
    """All four columns are there, and a date that stands for a number has moved to the dates."""
    columns = dict(table.columns)
    for role, dated in _ROLES.items():
        numbers, dates = (list(columns.get(name, [""] * len(table))) for name in (role, dated))
        for row, cell in enumerate(numbers):
            if not _NUMBER.fullmatch(str(cell)) and is_date(cell):
                numbers[row], dates[row] = "", cell
        columns[role], columns[dated] = numbers, dates
    return replace(table, columns=columns)


def _numbers(table: Table, instance: Instance) -> _Cells:
    filled = {role: [0 if cell == "" else cell for cell in table.columns[role]] for role in _ROLES}
    times = read_ticks(replace(table, columns=table.columns | filled), instance.time_scale)
    cells = [*table.columns["start"], *table.columns["end"]]
    values = [*times.starts.tolist(), *times.ends.tolist()]
    return [None if cell == "" else ticks for cell, ticks in zip(cells, values, strict=True)]


def _dates(
    table: Table, cells: list[object], numbers: _Cells, instance: Instance, day_first: bool | None
) -> _Cells:
    """A date that cannot be read is an error only if its row has no number either."""
    origin, zone = instance.origin, instance.time_zone
    assert origin is not None
    dates: _Cells = [None] * len(cells)
    for index, cell in enumerate(cells):
        try:
            if cell != "":
                moment = _moment(cell, origin, zone, day_first)
                dates[index] = seconds_in(time_passed(origin, zone, moment))
        except InputError as error:
            if numbers[index] is None:
                column, row = divmod(index, len(table))
                raise table.fault(row, f"the {list(_ROLES)[column]} {error.cause}") from None
    return dates


def _moment(
    cell: object, origin: dt.datetime, zone: str | None, day_first: bool | None
) -> dt.datetime:
    if not _SERIAL.fullmatch(str(cell)):
        return date_of(cell, day_first, zone)
    # A spreadsheet's count of days, which it may have cut to five decimals.
    seconds = float(str(cell).replace(",", ".")) * SECONDS_IN["d"]
    minute = round(seconds / _MINUTE) * _MINUTE
    span = dt.timedelta(seconds=minute if abs(seconds - minute) < 0.9 else round(seconds))
    return min((epoch + span for epoch in _EPOCHS), key=lambda moment: abs(moment - origin))


def _best_clock(dates: _Cells, numbers: _Cells, instance: Instance) -> _Clock:
    """Most rows are unedited, so they show the origin and the unit that the plan was made with."""
    pairs = [(d, n) for d, n in zip(dates, numbers, strict=True) if d is not None and n is not None]
    scale = instance.time_scale
    units = (Fraction(seconds, scale.ticks_per_unit) for seconds in SECONDS_IN.values())
    best = _Clock(0, 0, scale.seconds_per_tick)
    for tick in dict.fromkeys((scale.seconds_per_tick, *units)):
        length = int(tick) if tick.denominator == 1 else tick
        offsets = Counter(round(date - number * length) for date, number in pairs)
        # Dates in an hour that repeats may agree on a wrong offset.
        likely = offsets.most_common(1 if instance.time_zone is None else 2)
        for offset in {0, *(offset for offset, _ in likely)}:
            clock = _Clock(0, offset, length)
            support = sum(_agree(date, clock.seconds(number), instance) for date, number in pairs)
            best = max(best, clock._replace(support=support), key=_Clock.rank)
        if 2 * best.support > len(pairs):
            break
    return best


def _agree(date: Rational, seconds: Rational, instance: Instance) -> bool:
    """Many formats drop the seconds, and a time that the clock shows twice may be the second."""
    origin, zone = instance.origin, instance.time_zone
    assert origin is not None
    slack = _MINUTE if (date + origin.second) % _MINUTE == 0 else 1
    if zone is not None and seconds - date >= slack:
        with suppress(OverflowError):
            again = wall_time(origin, zone, dt.timedelta(seconds=float(date))).replace(fold=1)
            date = seconds_in(time_passed(origin, zone, again))
    return abs(float(date - seconds)) < slack


def _notice_unread(table: Table, cells: list[object], dates: _Cells) -> None:
    for index, cell in enumerate(cells):
        if cell != "" and dates[index] is None:
            table.notice(index % len(table), f"{str(cell)[:40]!r} is no date; the number is used")
            return


def _lack_their_times(dates: _Cells, numbers: _Cells, instance: Instance) -> bool:
    """Whether a format has left only the days, while the numbers still tell the hours."""
    day = SECONDS_IN["d"]
    if None in numbers or None in dates:
        return False
    known = {date for date in dates if date is not None}
    clock = Clock.of(
        instance.origin, instance.time_zone, 1, min(known, default=0), max(known, default=0)
    )
    if len({clock.shown(date) % day for date in known}) != 1:
        return False
    tick = instance.time_scale.seconds_per_tick
    return len({clock.shown((number or 0) * tick) % day for number in numbers}) > 1


def _both_ways(
    table: Table, instance: Instance, dates: _Cells, numbers: _Cells, clock: _Clock
) -> Readings:
    tick = instance.time_scale.seconds_per_tick
    by_dates: _Cells = []
    by_numbers: _Cells = []
    for date, number in zip(dates, numbers, strict=True):
        counted = date if number is None else clock.seconds(number)
        is_edited = date is not None and counted is not None and not _agree(date, counted, instance)
        ticks = None if counted is None else counted / tick
        if date is not None and (is_edited or number is None):
            by_dates.append(_on_tick(date / tick, tick))
            by_numbers.append(by_dates[-1] if number is None else ticks)
        else:
            by_dates.append(ticks)
            by_numbers.append(ticks)
    for row in range(len(table)):
        if by_dates[row] is None:
            raise table.fault(row, "the start is empty")
    return Readings(_row_times(by_dates), _row_times(by_numbers))


def _on_tick(ticks: Fraction, tick: Fraction) -> Rational:
    """Dates are written to the second, and a tick need not be whole seconds."""
    return round(ticks) if abs(ticks - round(ticks)) * tick <= Fraction(1, 2) else ticks


def _row_times(cells: _Cells) -> RowTimes:
    values = [cell or 0 for cell in cells]
    is_plain = all(value.denominator == 1 and -(2**62) < value < 2**62 for value in values)
    ticks: Ticks = np.array(
        list(map(int, values)) if is_plain else values, np.int64 if is_plain else object
    )
    count = len(cells) // 2
    has_end = np.array([cell is not None for cell in cells[count:]], np.bool_)
    return RowTimes(ticks[:count], ticks[count:], has_end)
