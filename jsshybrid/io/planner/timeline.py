"""The unit of a planner's tables and their time 0, by which every cell becomes a number."""

import datetime as dt
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from zoneinfo import ZoneInfo

from jsshybrid.errors import InputError
from jsshybrid.io import inquiry
from jsshybrid.io.planner import zones
from jsshybrid.io.planner.kinds import Tables
from jsshybrid.io.planner.weekdays import time_of_day
from jsshybrid.io.tables import dates, headers
from jsshybrid.io.tables.durations import Figures, read_column
from jsshybrid.io.tables.headers import unit_of
from jsshybrid.io.tables.table import Table
from jsshybrid.io.tables.times import Rational, looks_like_time
from jsshybrid.io.tables.vocabulary import DAY_NAMES, HOURS, WORKING_DAYS, is_word
from jsshybrid.notices import notify
from jsshybrid.problem.timescale import seconds_in
from jsshybrid.problem.zones import Clock, time_passed, wall_time

_OF_ORDERS = ("release", "material date", "due", "hard deadline")
_OF_DOWNTIME = ("from", "to", "date", "repeat until")
#: The columns that hold a moment: a date, or a time from time 0.
_MOMENTS = {
    "operations": (*_OF_ORDERS, "fixed start", "actual start", "actual end"),
    "progress": ("actual start", "actual end"),
    "orders": _OF_ORDERS,
    "downtime": _OF_DOWNTIME,
    "holidays": _OF_DOWNTIME,
    "absences": _OF_DOWNTIME,
    "materials": ("date",),
}
_IN_WORKING_DAYS = ("wait", "wait before", "lead time")
_SPANS = {
    "operations": (*_IN_WORKING_DAYS, "max wait"),
    **dict.fromkeys(("changeovers", "downtime", "absences"), ("time",)),
}
#: These need a calendar, even where no cell is a date.
_WEEKLY = {
    "shifts": ("from", "to", "time", "days"),
    "machines": ("from",),
    "people": ("from", "days", *DAY_NAMES),
    "downtime": ("days", "repeat"),
    "absences": ("days", "repeat"),
}
#: In these a date without a time is the day's end.
_ENDS = ("due", "hard deadline", "to", "repeat until", "actual end")
#: In these, a 0 among dates does not mean "from the beginning".
_NEVER_ZERO = ("due", "hard deadline", "fixed start", "actual start", "actual end")
_FULL_YEAR = re.compile(r"[/-]\d{4}\b")
_STAMPED_MIDNIGHT = re.compile(r"[ T](?:0?0:00:00(?:[.,]0+)?|12:00:00 AM)$")
#: How systems write a date that was never set.
_UNSET = re.compile(
    r"(?:00[./]00[./]0000|0000-?00-?00|0001-01-01|1753-01-01|1899-12-3[01]|19[07]0-01-0[01]"
    r"|0?[01][./]0?[01][./]19[07]0|3[01]\.12\.1899)\b"
)
_CLOCK_TIME = re.compile(r"\d\d?:\d\d(?::\d\d)?")
#: As a spreadsheet counts days, these are the years 2009 to 2064.
_DAY_NUMBERS = (40_000, 60_000)
_DAY_ZERO = dt.date(1899, 12, 30)


@dataclass(frozen=True)
class Timeline:
    """`unit` is one of the vocabulary. Without an `origin` the tables have no dates."""

    unit: str | None
    origin: dt.datetime | None
    #: One of the choices of the setting `dates`, if the settings or the cells show it.
    order: str | None
    #: That of the plant's clock, where cells name theirs.
    zone: dt.tzinfo | None = None
    #: The zone's name, if times count what really passes while its clock changes.
    time_zone: str | None = None

    @classmethod
    def of(
        cls,
        tables: Tables,
        unit: str | None,
        first_release: Callable[["Timeline"], dt.datetime | None],
        latest_begin: dt.datetime | None,
    ) -> "Timeline":
        """`unit` is that of the durations. `first_release` is `None` unless every order has one."""
        stated, begin = inquiry.setting("dates"), inquiry.setting("begin")
        timeline = cls(unit, None, _date_order(tables) if stated is None else str(stated))
        cells = [
            cell
            for table, role in _columns(tables)
            for cell in set(table.columns[role])
            if dates.is_date(cell)
        ]
        has_weeks = (
            any(_columns(tables, _WEEKLY))
            or len(tables.get("shifts", ())) > 0
            or _waits_working_days(tables)
        )
        timeline = replace(
            timeline, zone=zones.clock_of(cells, begin, timeline.written, has_shifts=has_weeks)
        )
        if begin is not None:
            timeline = replace(timeline, origin=timeline._stated_origin(begin))
        for table, role in _columns(tables):  # Doubtful dates are asked about before all else.
            timeline.dates(table, role, is_strict=False)
        if begin is None and (cells or has_weeks):
            origin = timeline._default_origin(tables, first_release(timeline), latest_begin)
            timeline = replace(timeline, origin=origin)
        if timeline.origin is not None and isinstance(timeline.zone, ZoneInfo):
            name = timeline.zone.key
            origin = wall_time(timeline.origin, name, dt.timedelta())  # It may be a skipped time.
            timeline = replace(timeline, origin=origin, time_zone=name)
        return replace(
            timeline, unit=unit or _assumed_unit(tables, is_dated=bool(cells) or has_weeks)
        )

    @cached_property
    def clock(self) -> Clock:
        return Clock.of(self.origin, self.time_zone, HOURS[self.unit or "hours"] * 3600)

    @cached_property
    def wall(self) -> "Timeline":
        """One whose times are what the clock shows, so that each of its weeks is like the next."""
        return replace(self, time_zone=None)

    def span(self, span: dt.timedelta) -> Rational:
        time = Fraction(seconds_in(span)) / (HOURS[self.unit or "hours"] * 3600)
        return time.numerator if time.denominator == 1 else time

    def at(self, moment: dt.datetime) -> Rational | None:
        """The year 9999 is how many systems say "never"."""
        assert self.origin is not None
        if moment.year == dt.MAXYEAR:
            return None
        return self.span(time_passed(self.origin, self.time_zone, moment))

    def moment_at(self, time: Rational) -> dt.datetime:
        assert self.origin is not None
        try:
            passed = dt.timedelta(seconds=round(time * HOURS[self.unit or "hours"] * 3600))
            return wall_time(self.origin, self.time_zone, passed)
        except OverflowError:
            raise InputError(f"the time {float(time):g} lies beyond the calendar's years") from None

    def spans(self, table: Table, role: str) -> list[Rational | None]:
        return read_column(table, role, self.unit)

    def moments(self, table: Table, role: str) -> list[Rational | None]:
        """A column of dates, or of times from time 0. Blanks are `None`."""
        if not table.has(role):
            return [None] * len(table)
        found = self.dates(table, role)
        numbers = table.with_columns(
            {
                role: [
                    "" if day else cell
                    for day, cell in zip(found, table.columns[role], strict=True)
                ]
            }
        )
        times = self.spans(numbers, role)
        if not unit_of(table.headers[role]):
            self._refuse_day_numbers(numbers, role, times, has_dates=any(found))
            _ask_about_other_numbers(numbers, role, times, has_dates=any(found))
        self._ask_about_times_of_day(numbers, role)
        # Dates that differ only in their fold are equal.
        at = {key: self.at(key[0]) for key in {(day, day.fold) for day in found if day}}
        return [at[day, day.fold] if day else time for day, time in zip(found, times, strict=True)]

    def as_shown(
        self, table: Table, role: str, moments: list[Rational | None]
    ) -> list[Rational | None]:
        """A column's `moments` on the `wall` timeline."""
        if self.time_zone is None or not table.has(role):
            return moments
        found = zip(self.dates(table, role), moments, strict=True)
        return [
            self.wall.at(day) if day else time and self.clock.shown(time) for day, time in found
        ]

    def dates(self, table: Table, role: str, *, is_strict: bool = True) -> list[dt.datetime | None]:
        """The dates in a column. A blank, a number or a time gives `None`.

        So does any other text, unless `is_strict` makes that an error.
        """
        cells = table.cells(role)
        known: dict[object, dt.datetime | None] = {}
        for row, cell in enumerate(cells):
            if isinstance(cell, list | dict):
                raise table.fault(row, f"the {role} is neither a date nor a time")
            if cell not in known:
                is_meant = cell != "" and (
                    dates.is_date(cell) or (is_strict and not looks_like_time(cell))
                )
                known[cell] = self.date(table, role, row) if is_meant else None
        return list(map(known.__getitem__, cells))

    def date(self, table: Table, role: str, row: int) -> dt.datetime:
        cell, order = table.columns[role][row], headers.parse(table.headers[role]).dates
        try:
            try:
                moment = self.written(cell, order, is_end=role in _ENDS)
            except dates.AmbiguousDateError as doubt:
                inquiry.ask_once("dates", table.fault(row, f"the {role} {doubt.cause}"))
                moment = doubt.reading + dates.DAY * (role in _ENDS and dates.is_whole_day(cell))
        except InputError as error:
            raise table.fault(row, f"the {role} {error.cause}") from None
        return dates.on_clock(moment, cell, self.zone)

    def written(
        self, cell: object, order: str | None = None, *, is_end: bool = False
    ) -> dt.datetime:
        """The moment as the cell's own clock shows it. `order` is what its header says."""
        order = order or self.order
        day_first = {"day first": True, "month first": False}.get(order or "")
        return dates.parse_date(
            cell, day_first=day_first, year_first=order == "year first", is_end=is_end
        )

    def _stated_origin(self, begin: object) -> dt.datetime:
        if str(begin).lower() == "now":
            return zones.now(self.zone)
        try:
            return dates.on_clock(self.written(begin), begin, self.zone)
        except InputError as error:
            raise InputError(f"the begin {error.cause}") from None

    def _default_origin(
        self, tables: Tables, released: dt.datetime | None, latest: dt.datetime | None
    ) -> dt.datetime:
        """No plan begins in the past unasked, and one late release does not hold up the rest."""
        now = zones.now(self.zone)
        origin, why = (
            (released, "the earliest release") if released and released > now else (now, "now")
        )
        fixed = (
            [day for day in self.dates(tables["operations"], "fixed start") if day]
            if tables["operations"].has("fixed start")
            else []
        )
        if latest is not None:  # A plan that is under way has its past.
            return min(latest, *fixed, origin if released else latest)
        if fixed and now <= min(fixed) < origin:
            origin, why = min(fixed), "the earliest fixed start"
        if inquiry.current().faults:
            return origin
        advice = "--begin, or the setting 'begin', gives another"
        notify(
            inquiry.current().source,
            f"time 0 is {why}, {origin.isoformat(' ', 'minutes')}; {advice}",
        )
        return origin

    def _ask_about_times_of_day(self, table: Table, role: str) -> None:
        """Where there are dates, 08:00 is hardly meant as eight hours after time 0."""
        if self.origin is None or (
            unit_of(table.headers[role]) and not headers.parse(table.headers[role]).clock
        ):
            return
        for row, cell in enumerate(table.columns[role]):
            if isinstance(cell, dt.time) or (isinstance(cell, str) and _CLOCK_TIME.fullmatch(cell)):
                repeat = ", or a 'Repeat' such as daily" * (role in ("from", "to"))
                cause = f"the {role} {cell} is a time of day without a date"
                inquiry.ask_once(
                    f"{table.source} clock",
                    table.fault(
                        row,
                        f"{cause}; give it a date{repeat}. For hours from time 0, "
                        "put (h) in the header",
                    ),
                )
                return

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
        if suspects and (
            has_dates or self.unit in ("hours", "days") or (are_all and (self.origin or self.unit))
        ):
            row = suspects[0]
            day = _DAY_ZERO + dt.timedelta(days=int(times[row] or 0))
            cause = f"the {role} {cells[row]} may be a spreadsheet's number for {day}"
            raise table.fault(row, f"{cause}; format it as a date, or put a unit in the header")


def _ask_about_other_numbers(
    table: Table, role: str, times: list[Rational | None], *, has_dates: bool
) -> None:
    """Flags, week numbers and the 0 of a failed lookup would all pass for times from time 0."""
    header, cells = table.headers[role], table.columns[role]
    rows = [
        row for row, time in enumerate(times) if time is not None and str(cells[row])[-1].isdigit()
    ]
    numbers = {times[row] or 0 for row in rows}
    if has_dates and (role in _NEVER_ZERO or any(numbers)):
        what = "a bare number among dates"
    elif is_word(header, "flags") and numbers <= {0, 1}:
        what = "perhaps a yes or a no"
    elif all(2020 <= number // 100 < 2060 and 1 <= number % 100 <= 53 for number in numbers):
        what = "perhaps a year and its week"
    else:
        return
    for row in [row for row in rows if ":" not in str(cells[row])][:1]:
        advice = "give a date, or for hours from time 0 put (h) in the header"
        table.ask(row, f"the {cells[row]} under {header!r} is {what}; {advice}")


def names_offset(tables: Tables, offset: dt.timedelta | None) -> bool:
    cells = (cell for table, role in _columns(tables) for cell in table.columns[role])
    return offset in map(dates.offset_of, cells)


def with_whole_moments(kind: str, table: Table) -> Table:
    """With each date and its time of day in one cell, and no midnight where only a day is meant."""
    for role in filter(table.has, _MOMENTS.get(kind, ("from", "to") * (kind == "shifts"))):
        if unset := [c for c in set(map(str, table.columns[role])) if _UNSET.match(c)]:
            cells = ["" if str(cell) in unset else cell for cell in table.columns[role]]
            table = table.with_columns({role: cells})
        if f"{role} clock" in table.columns:
            table = _with_clock_joined(table, role)
        elif role in _ENDS and kind != "shifts":
            table = _with_bare_dates(table, role)
    return table


def with_midnights_settled(kind: str, table: Table) -> Table:
    """What a stamped midnight means depends on the other rows. Afterwards it no longer does."""
    ends = {
        role
        for role in _MOMENTS.get(kind, ())
        if role in _ENDS
        and f"{role} clock" not in table.columns
        and any(map(is_stamped_midnight, table.columns.get(role, ())))
    }
    if not ends:
        return table
    whole = with_whole_moments(kind, table.without_dashes())
    return table.with_columns(
        {role: list(map(plain_midnight, whole.columns[role])) for role in ends}
    )


def plain_midnight(cell: object) -> object:
    """A stamped one becomes text that can only mean its day's start."""
    return f"{without_time(cell)} 00:00" if is_stamped_midnight(cell) else cell


def is_stamped_midnight(cell: object) -> bool:
    """Whether this is how a spreadsheet, a database or pandas may hold a date without a time."""
    if isinstance(cell, str):
        return _STAMPED_MIDNIGHT.search(cell) is not None and dates.is_date(cell)
    return isinstance(cell, dt.datetime) and cell.time() == dt.time()


def without_time(cell: object) -> object:
    if isinstance(cell, dt.datetime) and is_stamped_midnight(cell):
        return cell.date()
    return _STAMPED_MIDNIGHT.sub("", cell) if isinstance(cell, str) else cell


def _with_clock_joined(table: Table, role: str) -> Table:
    cells = []
    for row, (day, clock) in enumerate(
        zip(table.columns[role], table.columns[f"{role} clock"], strict=True)
    ):
        day = without_time(day)
        if clock != "" and day != "":
            try:
                seconds = int(time_of_day(clock, role).total_seconds())
            except InputError as error:
                raise table.fault(row, error.cause) from None
            day = f"{day} {seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}".removesuffix(
                ":00"
            )
        cells.append(clock if day == "" else day)
    return table.with_columns({role: cells})


def _with_bare_dates(table: Table, role: str) -> Table:
    """Midnight is no time at all where a column has no other, or where its neighbours have none.

    A date that is typed into a cell with a format of date and time looks just like that.
    """
    ends, header = table.columns[role], table.headers[role]
    midnights = [cell for cell in ends if is_stamped_midnight(cell)]
    if not midnights:
        return table
    are_all = len(midnights) == len(ends) - ends.count("")
    if role == "to":  # Many a stop does end at midnight. Only pandas has no other way to say a day.
        begins = (cell == "" or is_stamped_midnight(cell) for cell in table.cells("from"))
        are_all &= hasattr(midnights[0], "to_pydatetime") and all(begins)
    are_bare = not isinstance(midnights[0], str) and any(map(dates.is_whole_day, ends))
    if are_bare and role == "to":
        are_bare = _are_whole_days(table)
    if are_all or are_bare:
        table.notice(
            None,
            f"in {header!r}, a date at 00:00 was taken for a date without a time, "
            "which is that day's end",
        )
        return table.with_columns({role: list(map(without_time, ends))})
    table.notice(
        None, f"in {header!r}, 00:00 is a day's start; only a date without a time is its end"
    )
    return table


def _are_whole_days(stops: Table) -> bool:
    """A stop that begins in the evening may well end at midnight."""
    for row, (begin, end) in enumerate(zip(stops.cells("from"), stops.columns["to"], strict=True)):
        is_timed = isinstance(begin, dt.datetime) and not is_stamped_midnight(begin)
        if is_timed and is_stamped_midnight(end) and str(begin) < str(end):
            doubt = f"the to {end:%Y-%m-%d} 00:00 may be a date without a time, as others are"
            return stops.choose(row, "midnight", doubt) == "end of day"
    return True


def _columns(
    tables: Tables, roles_of: Mapping[str, tuple[str, ...]] = _MOMENTS
) -> Iterator[tuple[Table, str]]:
    for kind, table in tables.items():
        yield from ((table, role) for role in roles_of.get(kind, ()) if table.has(role))


def _waits_working_days(tables: Tables) -> bool:
    waits = _columns(tables, {"operations": _IN_WORKING_DAYS})
    return any(Figures.read(table, [role]).rows_in(WORKING_DAYS) for table, role in waits)


def _date_order(tables: Tables) -> str | None:
    used = [*_columns(tables), *_columns(tables, {"shifts": ("date", "days", "from")})]
    is_day_first = dates.is_day_first(
        cell
        for table, role in used
        if not headers.parse(table.headers[role]).dates
        for cell in table.columns[role]
    )
    if is_day_first is None and used:
        notes = (
            cell
            for table in tables.values()
            for role in table.notes
            for cell in table.columns[role]
        )
        try:
            is_day_first = dates.is_day_first(
                c for c in notes if type(c) is str and _FULL_YEAR.search(c)
            )
        except InputError:  # Columns that are not used may disagree.
            return None
    return None if is_day_first is None else "day first" if is_day_first else "month first"


def _assumed_unit(tables: Tables, *, is_dated: bool) -> str | None:
    """For durations that name none: hours beside dates, or else what the other columns name."""
    used = [] if is_dated else [*_columns(tables, _SPANS), *_columns(tables)]
    timed = (
        (table, role)
        for table, role in used
        if all(c == "" or looks_like_time(c) for c in table.columns[role])
    )
    named = {Figures.read(table, [role]).unit() for table, role in timed} - {None}
    if not is_dated and not named:
        return None
    unit = named.pop() if len(named) == 1 else "hours"
    advice = "a header such as 'Duration (min)' gives another"
    notify(
        inquiry.current().source, f"the durations name no unit, and were read as {unit}; {advice}"
    )
    return unit
