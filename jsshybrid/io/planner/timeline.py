"""The unit of a planner's tables and their time 0, by which every cell becomes a number."""

import datetime as dt
import logging
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction

from jsshybrid.errors import InputError
from jsshybrid.io.options import Options
from jsshybrid.io.planner.sources import Tables
from jsshybrid.io.tables import dates
from jsshybrid.io.tables.durations import read_column, stated_unit
from jsshybrid.io.tables.table import Table
from jsshybrid.io.tables.times import Rational, looks_like_time
from jsshybrid.io.tables.vocabulary import HOURS, unit_of
from jsshybrid.timescale import seconds_in

logger = logging.getLogger(__name__)

_DOWNTIME = ("from", "to", "date")
#: The columns that hold a moment: a date, or a time from time 0.
_MOMENTS = {
    "operations": ("release", "due", "fixed start"),
    "orders": ("release", "due"),
    "downtime": _DOWNTIME,
    "holidays": _DOWNTIME,
}
_SPANS = {"operations": ("wait",), "changeovers": ("time",), "downtime": ("time",)}
#: In these a date without a time is the day's end.
_ENDS = ("due", "to")
_FULL_YEAR = re.compile(r"[/-]\d{4}\b")
#: As a spreadsheet counts days, these are the years 2009 to 2064.
_DAY_NUMBERS = (40_000, 60_000)
_DAY_ZERO = dt.date(1899, 12, 30)


@dataclass(frozen=True)
class Timeline:
    """`unit` is one of the vocabulary. Without an `origin` the tables have no dates."""

    unit: str | None
    origin: dt.datetime | None
    day_first: bool | None

    @classmethod
    def of(cls, tables: Tables, unit: str | None, source: str, options: Options) -> "Timeline":
        """`unit` is that of the durations."""
        day_first = _date_order(tables) if options.day_first is None else options.day_first
        origin = options.origin(day_first)
        for table, role in _columns(tables):  # A faulty date is named before anything is assumed.
            read_dates(table, role, day_first)
        is_dated = len(tables.get("shifts", ())) > 0 or any(
            dates.is_date(cell) for table, role in _columns(tables) for cell in table.columns[role]
        )
        if origin is None and is_dated:
            origin = _default_origin(tables, day_first, source, options.latest_begin)
        if unit is None:
            unit = _assumed_unit(tables, source, is_dated=is_dated)
        for table, role in _columns(tables):
            if any(map(dates.has_time_zone, table.columns[role])):
                message = "%s: the time zones in %r were left out; all times are the plant's own"
                logger.warning(message, table.source, table.headers[role])
        return cls(unit, origin, day_first)

    def span(self, span: dt.timedelta) -> Rational:
        time = Fraction(seconds_in(span)) / (HOURS[self.unit or "hours"] * 3600)
        return time.numerator if time.denominator == 1 else time

    def at(self, moment: dt.datetime) -> Rational | None:
        """The year 9999 is how many systems say "never"."""
        assert self.origin is not None
        return None if moment.year == dt.MAXYEAR else self.span(moment - self.origin)

    def spans(self, table: Table, role: str) -> list[Rational | None]:
        return read_column(table, role, self.unit)

    def moments(self, table: Table, role: str) -> list[Rational | None]:
        """A column of dates, or of times from time 0. Blanks are `None`."""
        if not table.has(role):
            return [None] * len(table)
        found = read_dates(table, role, self.day_first)
        times = self.spans(numbers := _without_dates(table, role), role)
        if not unit_of(table.headers[role]):
            self._refuse_day_numbers(numbers, role, times, has_dates=any(found))
        at = {moment: self.at(moment) for moment in set(found) if moment}
        return [at[moment] if moment else time for moment, time in zip(found, times, strict=True)]

    def _refuse_day_numbers(
        self, table: Table, role: str, times: list[Rational | None], *, has_dates: bool
    ) -> None:
        """A date that lost its format would pass for a time, mostly one that is years away."""
        low, high = _DAY_NUMBERS
        cells = table.columns[role]
        suspects = [
            r for r, t in enumerate(times) if t and low < t < high and str(cells[r])[-1].isdigit()
        ]
        are_all = len(suspects) == len(times) - times.count(None)
        if suspects and (has_dates or self.unit in ("hours", "days") or (are_all and self.origin)):
            row = suspects[0]
            day = _DAY_ZERO + dt.timedelta(days=int(times[row] or 0))
            cause = f"the {role} {cells[row]} may be a spreadsheet's number for {day}"
            raise table.fault(row, f"{cause}; format it as a date, or put a unit in the header")


def read_dates(table: Table, role: str, day_first: bool | None) -> list[dt.datetime | None]:
    """The dates in a column. A blank, a number or a time gives `None`."""
    known: dict[object, dt.datetime] = {}
    found: list[dt.datetime | None] = []
    for row, cell in enumerate(table.columns[role]):
        if not _is_meant_as_date(cell):
            found.append(None)
            continue
        if cell not in known:
            try:
                known[cell] = dates.parse_date(cell, day_first=day_first, is_end=role in _ENDS)
            except InputError as error:
                raise table.fault(row, f"the {role} {error.cause}") from None
        found.append(known[cell])
    return found


def with_bare_dates(kind: str, table: Table) -> Table:
    """A DataFrame has no date without a time, and shows a column of midnights as such dates."""
    for role in (role for role in _ENDS if role in _MOMENTS.get(kind, ()) and table.has(role)):
        ends, header = table.columns[role], table.headers[role]
        midnights = list(filter(is_midnight, ends))
        is_frame = any(hasattr(cell, "to_pydatetime") for cell in midnights)
        are_all = all(c == "" or is_midnight(c) for c in (*ends, *table.columns.get("from", ())))
        if is_frame and are_all:
            message = "%s: %r has no times of day, so each day's end is meant"
            logger.warning(message, table.source, header)
            days = [cell.date() if isinstance(cell, dt.datetime) else cell for cell in ends]
            return replace(table, columns=table.columns | {role: days})
        if is_frame or are_all:
            message = "%s: in %r, 00:00 is a day's start; only a date without a time is its end"
            logger.warning(message, table.source, header)
    return table


def is_midnight(cell: object) -> bool:
    return isinstance(cell, dt.datetime) and cell.time() == dt.time()


def _is_meant_as_date(cell: object) -> bool:
    return cell != "" and (dates.is_date(cell) or not looks_like_time(cell))


def _without_dates(table: Table, role: str) -> Table:
    numbers = ["" if _is_meant_as_date(cell) else cell for cell in table.columns[role]]
    return replace(table, columns=table.columns | {role: numbers})


def _columns(
    tables: Tables, roles_of: Mapping[str, tuple[str, ...]] = _MOMENTS
) -> Iterator[tuple[Table, str]]:
    for kind, table in tables.items():
        yield from ((table, role) for role in roles_of.get(kind, ()) if table.has(role))


def _date_order(tables: Tables) -> bool | None:
    order = dates.is_day_first(c for table, role in _columns(tables) for c in table.columns[role])
    if order is not None:
        return order
    spare = (cell for table in tables.values() for column in table.spare for cell in column)
    try:
        return dates.is_day_first(c for c in spare if type(c) is str and _FULL_YEAR.search(c))
    except InputError:  # Columns that are not used may disagree.
        return None


def _default_origin(
    tables: Tables, day_first: bool | None, source: str, latest: dt.datetime | None
) -> dt.datetime:
    def earliest(wanted: str) -> dt.datetime | None:
        columns = (read_dates(t, role, day_first) for t, role in _columns(tables) if role == wanted)
        return min((moment for column in columns for moment in column if moment), default=None)

    starts = {"the earliest release": earliest("release"), "the plan's own": latest}
    if not any(starts.values()):
        starts["now"] = dt.datetime.now().replace(second=0, microsecond=0)
    starts["the earliest fixed start"] = earliest("fixed start")
    origin, why = min(((at, why) for why, at in starts.items() if at), key=lambda pair: pair[0])
    if origin != latest:
        message = "%s: time 0 is %s, %s; --begin sets another"
        logger.warning(message, source, why, origin.isoformat(" ", "minutes"))
    return origin


def _assumed_unit(tables: Tables, source: str, *, is_dated: bool) -> str | None:
    """For durations that name none: hours beside dates, or else what the other columns name."""
    named = {stated_unit(table, role) for table, role in _columns(tables, _SPANS)}
    if not is_dated:
        named |= {stated_unit(table, role) for table, role in _columns(tables)}
    named.discard(None)
    if not is_dated and not named:
        return None
    unit = named.pop() if len(named) == 1 and not is_dated else "hours"
    advice = "a header such as 'Duration (min)' gives another"
    logger.warning("%s: the durations name no unit, and were read as %s; %s", source, unit, advice)
    return unit
