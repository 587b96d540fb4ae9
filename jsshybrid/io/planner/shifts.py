"""The hours that rows of shifts state: in every week, and on single dates."""

import datetime as dt
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from jsshybrid.errors import InputError
from jsshybrid.io import inquiry
from jsshybrid.io.planner import intervals
from jsshybrid.io.planner.timeline import Timeline
from jsshybrid.io.planner.weekdays import clock_range, first_day, read_days, time_of_day
from jsshybrid.io.tables import dates
from jsshybrid.io.tables.dates import DAY
from jsshybrid.io.tables.durations import read_column
from jsshybrid.io.tables.table import Table, is_yes
from jsshybrid.io.tables.vocabulary import DAY_NAMES, is_word

#: From and to, counted from a midnight. The end may lie on the next day.
Stretch = tuple[dt.timedelta, dt.timedelta]
Period = tuple[dt.datetime, dt.datetime]

_HOUR, _MINUTE, _MIDNIGHT = dt.timedelta(hours=1), dt.timedelta(minutes=1), dt.timedelta()
_SAYS_HALF_OF_DAY = re.compile(r"[ap]\.? ?m|noon|midnight", re.I)


@dataclass
class Rota:
    """The hours of a shift or a machine. `weekly` has those of each weekday, from Monday."""

    weekly: list[list[Stretch]] = field(default_factory=lambda: [[] for _ in DAY_NAMES])
    added: list[Period] = field(default_factory=list)
    #: The weekly hours that a date replaces.
    dropped: list[Period] = field(default_factory=list)
    #: Its first row.
    row: int = 0
    #: Whether these are hours without work, as those of a shift called `Lunch`.
    is_break: bool = False

    def day_lengths(self) -> list[dt.timedelta]:
        return [
            sum((b - a for a, b in intervals.merged(own)), dt.timedelta()) for own in self.weekly
        ]

    def working_day(self) -> dt.timedelta | None:
        """The hours that it works on most of its days."""
        by_date: Counter[dt.date] = Counter()
        for begin, end in intervals.merged(self.added):
            by_date[begin.date()] += (end - begin) // _MINUTE
        lengths = Counter(filter(None, self.day_lengths())) or Counter(
            m * _MINUTE for m in by_date.values()
        )
        return max(lengths, key=lambda length: (lengths[length], length), default=None)

    def on(self, day: dt.date) -> list[Period]:
        """Its weekly hours that begin on this date."""
        midnight = dt.datetime.combine(day, dt.time())
        return [(midnight + begin, midnight + end) for begin, end in self.weekly[day.weekday()]]

    def end_of_night(self, midnight: dt.datetime) -> dt.datetime:
        """When a shift that runs through this midnight ends, with its breaks; else that itself."""
        day, end = midnight.date(), midnight
        for opens, closes in sorted((*self.on(day - DAY), *self.on(day), *self.added)):
            if opens < midnight < closes or midnight < end <= opens <= end + _HOUR:
                end = closes if closes <= midnight + DAY / 2 else end
        return end


class _Entry(NamedTuple):
    """The hours that one row gives to some weekdays or to a date. A closed day has none."""

    row: int
    name: str
    days: tuple[int, ...] | dt.date
    hours: Stretch | None
    #: Whether its cells could be those of a clock of twelve hours.
    is_bare: bool = False


def read_hours(table: Table, names: list[str], timeline: Timeline) -> dict[str, Rota]:
    """The hours under each name."""
    entries = _settled(table, list(_entries(table, names, timeline)))
    rotas: dict[str, Rota] = {}
    dated: dict[tuple[str, dt.date], tuple[int, list[Period]]] = {}
    for entry in entries:
        rota = rotas.setdefault(entry.name, Rota(row=entry.row))
        try:
            hours = [] if entry.hours is None else _without_break(table, entry.row, entry.hours)
        except InputError as error:
            table.ask(entry.row, error.cause)
            continue
        if isinstance(entry.days, dt.date):
            midnight = dt.datetime.combine(entry.days, dt.time())
            _, periods = dated.setdefault((entry.name, entry.days), (entry.row, []))
            periods += [(midnight + begin, midnight + end) for begin, end in hours]
        else:
            for day in entry.days:
                rota.weekly[day] += hours
    for (name, date), (row, periods) in dated.items():
        usual = rotas[name].on(date)
        rotas[name].added += periods
        rotas[name].dropped += usual if _replace(table, row, periods, usual) else []
    return rotas


def _replace(table: Table, row: int, periods: list[Period], usual: list[Period]) -> bool:
    """Whether the hours on a date stand for the usual ones, as a shorter or a longer day does."""
    if not periods or not intervals.common(periods, usual):
        return not periods
    (begin, end), (opens, closes) = (
        (min(own)[0], max(last for _, last in own)) for own in (periods, usual)
    )
    if (begin - opens).total_seconds() * (end - closes).total_seconds() <= 0:
        return True
    doubt = "the hours on this date overlap the usual ones in part, and may be meant in their place"
    return table.choose(row, "dated hours", doubt) == "replace"


def _entries(table: Table, names: list[str], timeline: Timeline) -> Iterator[_Entry]:
    """A row without days has those of its shift's row above, or else is worked every day."""
    cells = [
        (own if own != "" else day)
        for own, day in zip(table.cells("date"), table.cells("days"), strict=True)
    ]
    table = table.with_columns({"date": cells})
    texts = [str(cell).removesuffix(".0") if not dates.is_date(cell) else "" for cell in cells]
    day_one, above = first_day(table, texts), dict[str, _Entry]()
    lengths = read_column(
        table.with_columns({"time": ["" if clock_range(c) else c for c in table.cells("time")]}),
        "time",
        "hours",
    )
    for row, name in enumerate(names):
        begin, end = clock_range(table.cells("time")[row]) or (
            table.cells("from")[row],
            table.cells("to")[row],
        )
        marks = {
            day: table.columns[own][row]
            for day, own in enumerate(DAY_NAMES)
            if own in table.columns
        }
        if (
            not table.columns.keys().isdisjoint(("machine", "person"))
            and "time" not in table.columns
            and {begin, end, cells[row], *marks.values()} == {""}
        ):
            continue
        try:
            if dates.is_date(begin) and not (isinstance(begin, dt.datetime) and begin.year <= 1904):
                yield _dated_entry(table, row, name, timeline)
                continue
            ranges = {day: own for day, cell in marks.items() if (own := clock_range(cell))}
            for day, own in ranges.items():
                yield _Entry(row, name, (day,), *_hours(*own, None))
            days: tuple[int, ...] | dt.date
            if dates.is_date(cells[row]):
                days = timeline.date(table, "date", row).date()
            elif cells[row] != "":
                days = tuple(read_days(texts[row], day_one))
            elif any(cell != "" for cell in marks.values()):
                days = tuple(
                    day for day, cell in marks.items() if day not in ranges and _is_marked(cell)
                )
                if not days:
                    continue
            elif name in above:
                days = above[name].days
            else:
                table.notice(row, "the row names no days, so it is worked every day")
                days = tuple(range(7))
            entry = _Entry(row, name, days, *_hours(begin, end, lengths[row]))
            if lengths[row] is not None and end != "":
                _check_length(table, row, entry.hours, float(lengths[row] or 0) * _HOUR)
            if cells[row] == "" and name in above and _goes_on_past_midnight(above[name], entry):
                later = (
                    days + DAY
                    if isinstance(days, dt.date)
                    else tuple((day + 1) % 7 for day in days)
                )
                entry = entry._replace(days=later)
            above[name] = entry
            yield entry
        except InputError as error:
            inquiry.ask(error if error.source else table.fault(row, error.cause))


def _dated_entry(table: Table, row: int, name: str, timeline: Timeline) -> _Entry:
    begin, cell = timeline.date(table, "from", row), table.cells("to")[row]
    midnight = dt.datetime.combine(begin, dt.time())
    end = (
        timeline.date(table, "to", row) - midnight
        if dates.is_date(cell)
        else time_of_day(cell, "to")
    )
    if not begin - midnight < end <= begin - midnight + DAY:
        raise InputError(
            "a shift on a date must end within a day of its beginning; give a row for each date"
        )
    return _Entry(row, name, begin.date(), (begin - midnight, end))


def _is_marked(cell: object) -> bool:
    text = str(cell).removesuffix(".0")
    if not text or is_word(text, "no") or is_word(text, "off"):
        return False
    if not is_yes(text):
        raise InputError(
            f"{text[:40]!r} under a weekday is neither yes, no nor hours such as 08:00-16:00"
        )
    return True


def _hours(first: object, last: object, length: object) -> tuple[Stretch | None, bool]:
    """From and to. 00:00 to 00:00 stays as it is, for the other rows to settle."""
    if (first == last == "" and not length) or any(
        is_word(str(cell), "off") for cell in (first, last)
    ):
        return None, False
    begin = time_of_day(first, "from") % DAY
    if last == "" and length:
        return (begin, begin + min(float(length) * _HOUR, DAY)), False  # type: ignore[arg-type]
    end = time_of_day(last, "to")
    end = DAY if DAY - _MINUTE <= end < DAY else end
    is_bare = not _SAYS_HALF_OF_DAY.search(f"{first} {last}") and all(
        _HOUR <= t < 13 * _HOUR for t in (begin, end)
    )
    if begin == end == _MIDNIGHT:
        return (begin, end), False
    return (begin, begin + ((end - begin) % DAY or DAY)), is_bare


def _check_length(table: Table, row: int, hours: Stretch | None, stated: dt.timedelta) -> None:
    pieces = _without_break(table, row, hours) if hours and hours[0] != hours[1] else []
    lengths = (
        sum((end - begin for begin, end in pieces), _MIDNIGHT),
        hours[1] - hours[0] if hours else _MIDNIGHT,
    )
    if all(abs(length - stated) > _MINUTE for length in lengths) and hours != (
        _MIDNIGHT,
        _MIDNIGHT,
    ):
        raise InputError(
            f"from and to are not {table.headers['time']!r} apart; "
            "state any break by its own from and to"
        )


def _without_break(table: Table, row: int, hours: Stretch) -> list[Stretch]:
    cell = table.cells("break")[row]
    first, last = clock_range(cell) or (
        table.cells("break from")[row],
        table.cells("break to")[row],
    )
    if first == last == "":
        if cell != "" and str(cell).strip("0:."):
            raise InputError(
                f"the break of {cell} has no time of day; give it as 12:00-12:30, "
                "or in 'Break from' and 'Break to'"
            )
        return [hours]
    begin, end = (hours[0] + (time_of_day(own, "break") - hours[0]) % DAY for own in (first, last))
    if begin != end and not begin < end <= hours[1]:
        raise InputError(f"the break from {first} to {last} does not lie within the shift")
    return intervals.without([hours], [(begin, end)])


def _goes_on_past_midnight(night: _Entry, morning: _Entry) -> bool:
    """As 02:30 to 06:00 does, after 22:00 to 02:00."""
    if night.hours is None or morning.hours is None or night.days != morning.days:
        return False
    is_night = night.hours[0] >= 17 * _HOUR and morning.hours[0] < morning.hours[1]
    return is_night and _MIDNIGHT <= morning.hours[0] + DAY - night.hours[1] <= 2 * _HOUR


def _settled(table: Table, entries: list[_Entry]) -> list[_Entry]:
    """What one row leaves open and the others show, or else a question."""
    begins = {entry.hours[0] for entry in entries if entry.hours}
    is_24_hours = any(entry.hours and entry.hours[1] and not entry.is_bare for entry in entries)
    by_name: dict[str, list[_Entry]] = {}
    for entry in entries:
        by_name.setdefault(entry.name, []).append(entry)
    settled = []
    for entry in entries:
        if entry.hours == (_MIDNIGHT, _MIDNIGHT):
            entry = entry._replace(hours=_closed_or_whole(table, entry, by_name[entry.name]))
        elif entry.hours is not None:
            begin, end = entry.hours
            if end % _HOUR == _HOUR - _MINUTE and (end + _MINUTE) % DAY in begins:
                entry = entry._replace(hours=(begin, end + _MINUTE))  # 13:59 before 14:00
            if entry.is_bare and (
                12 * _HOUR < end - begin < DAY or (begin < 5 * _HOUR and not is_24_hours)
            ):
                shown = " to ".join(str(time % DAY)[:-3] for time in entry.hours or ())
                table.choose(
                    entry.row,
                    "clock",
                    f"{shown} may be on a clock of twelve hours; "
                    "write the afternoon as 16:30 or 4:30 PM, or if it is meant so:",
                )
            is_some_days = isinstance(entry.days, tuple) and len(entry.days) < 7
            if is_some_days and any(
                _goes_on_past_midnight(other, entry) for other in by_name[entry.name]
            ):
                cause = (
                    "the row seems to go on with a night shift, "
                    "but names the days on which that began"
                )
                advice = (
                    "name the following days, as Tue-Sat after Mon-Fri, "
                    "or give the row a shift of its own"
                )
                table.ask(entry.row, f"{cause}; {advice}")
        settled.append(entry)
    return settled


def _closed_or_whole(table: Table, entry: _Entry, own: list[_Entry]) -> Stretch | None:
    """00:00 to 00:00 is a closed day beside working hours, and the whole day in a week of such."""
    others = [other.hours for other in own if other.hours and other.hours[1]]
    if others and all(begin and end < DAY for begin, end in others):
        return None
    days = {
        day for other in own if other.hours and isinstance(other.days, tuple) for day in other.days
    }
    if others or len(days) < 5:
        table.ask(
            entry.row,
            "00:00 to 00:00 may be the whole day or none of it; write 00:00 to 24:00, or closed",
        )
    return _MIDNIGHT, DAY
