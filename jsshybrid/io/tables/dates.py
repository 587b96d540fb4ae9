"""Dates and times of day as people, exports and spreadsheets write them. Nothing is guessed.

dateparser takes a hundred times as long for a date, and seconds to find that a cell is none.
"""

import datetime as dt
import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from jsshybrid.errors import InputError
from jsshybrid.io import inquiry
from jsshybrid.io.tables.grid import Unreadable
from jsshybrid.io.tables.vocabulary import DATE_FILLER, MONTHS, WEEKDAYS, words_of

DAY = dt.timedelta(days=1)

_MAX_LENGTH = 60
_LIKELY_YEARS = range(2020, 2040)
_HALF = r"(?: ?(?P<half>[ap])\.? ?m\b\.?)"
_ZONE = r"(?P<zone> ?(?:z|utc|gmt)?(?:[+-][01]\d(?::?[0-5]\d)?(?![\d./-])|(?<=[zct])\b))"
_CLOCKS = [
    re.compile(pattern)
    for pattern in (
        r"(?<![\d:])(?P<h>\d\d?)[:h](?P<m>\d\d)(?::(?P<s>\d\d(?:[.,]\d+)?))?" + f"{_HALF}?{_ZONE}?",
        r"(?<![\d.])(?P<h>\d\d?)(?:\.(?P<m>\d\d))?" + _HALF,
        r"(?<![^ ])(?P<h>\d\d?)(?:\.(?P<m>\d\d))? ?(?:uhr|h)$",
        r"(?<=\d\d )(?P<h>\d\d?)\.(?P<m>\d\d)(?:\.(?P<s>\d\d))?$",
        r"(?<=\d{8}[t ])(?P<h>\d\d)(?P<m>\d\d)(?P<s>\d\d)?" + f"{_ZONE}?$",
    )
]
_COMPACT = re.compile(r"(20\d\d)(\d\d)(\d\d)(?!\d)")
_NUMERIC = re.compile(r"\d+ ?([./-]) ?\d+ ?\1 ?\d+|\d{4}\D+\d+\D+\d+")
_TOKEN = re.compile(r"\d+|[^\W\d_]+")


class AmbiguousDateError(InputError):
    """The text can be read as two dates. `reading` is one of them, to go on with."""

    def __init__(self, cause: str, reading: dt.datetime) -> None:
        super().__init__(cause)
        self.args, self.reading = (cause, reading), reading


class _Written(NamedTuple):
    """What a text says: its day if the day comes first and if the month does, and its time."""

    day_first: dt.date | None
    month_first: dt.date | None
    time: dt.timedelta | None
    offset: dt.timedelta | None
    #: What parts the numbers, if their order is open.
    mark: str = ""
    #: Its day if the year comes first, where that has two digits.
    year_first: dt.date | None = None

    @property
    def may_begin_with_year(self) -> bool:
        day = self.year_first
        return self.mark != "." and day is not None and day.year in _LIKELY_YEARS


def is_date(cell: object) -> bool:
    """Whether the cell has the form of a date, even one that no calendar has."""
    return isinstance(cell, dt.date) or (isinstance(cell, str) and _read(cell) is not None)


def is_whole_day(cell: object) -> bool:
    """Whether the cell is a date without a time."""
    if isinstance(cell, str):
        return (written := _read(cell)) is not None and written.time is None
    return isinstance(cell, dt.date) and not isinstance(cell, dt.datetime)


def offset_of(cell: object) -> dt.timedelta | None:
    """How far the cell's clock is ahead of UTC, if it says so."""
    if isinstance(cell, dt.datetime):
        return cell.utcoffset()
    return written.offset if isinstance(cell, str) and (written := _read(cell)) else None


def on_clock(moment: dt.datetime, cell: object, zone: dt.tzinfo | None) -> dt.datetime:
    """The moment that was read from a cell, on the zone's clock if the cell names an offset."""
    if zone is None or not dt.MINYEAR < moment.year < dt.MAXYEAR:
        return moment
    if (offset := offset_of(cell)) is None:
        return moment.replace(fold=getattr(cell, "fold", 0))
    return moment.replace(tzinfo=dt.timezone(offset)).astimezone(zone).replace(tzinfo=None)


def parse_date(
    cell: object, *, day_first: bool | None = None, year_first: bool = False, is_end: bool = False
) -> dt.datetime:
    """The moment on the wall clock that a cell or a flag names, to the second.

    A date without a time is that day's start, or with `is_end` its end. `day_first` settles
    04/01/2027 and `year_first` 27-01-04, which are errors without.
    The error's cause begins with the value.
    """
    if isinstance(cell, Unreadable):
        raise InputError(cell.reason)
    if isinstance(cell, dt.datetime):
        day, time = cell.date(), since_midnight(cell.time())
    elif isinstance(cell, dt.date):
        day, time = cell, DAY * is_end
    elif isinstance(cell, str) and (written := _read(cell)) is not None:
        day = _chosen_day(cell, written, day_first, year_first)
        time = DAY * is_end if written.time is None else written.time
    else:
        raise InputError(f"{str(cell)[:40]!r} is not a date such as 2027-01-04 or 2027-01-04 06:00")
    # 31 December 9999 is how many systems say "never", and its end is beyond the calendar.
    with suppress(OverflowError):
        return dt.datetime.combine(day, dt.time()) + time
    return dt.datetime.combine(day, dt.time())


def is_day_first(cells: Iterable[object]) -> bool | None:
    """The order of day and month, if a date such as 25/01/2027 shows it."""
    texts = dict.fromkeys(cell for cell in cells if isinstance(cell, str))
    found = {text: written for text in texts if (written := _read(text)) and written.mark}
    slashed = {text: written for text, written in found.items() if written.mark != "."}
    years = {
        w.year_first.year if w.may_begin_with_year and w.year_first else 0 for w in slashed.values()
    }
    if years and min(years) > 0 and max(years) - min(years) <= 1:
        return None  # As in 27-01-04, each may begin with its year.
    witnesses: dict[bool, str] = {}
    for text, written in slashed.items():
        if (not written.day_first) != (not written.month_first):
            witnesses.setdefault(written.day_first is not None, text)
    if False in witnesses:
        for text in (t for t, w in found.items() if w.mark == "." and w.day_first != w.month_first):
            witnesses.setdefault(True, text)
    if len(witnesses) > 1:
        raise InputError(
            f"{witnesses[True]!r} has the day first, but {witnesses[False]!r} the month; "
            "write all dates in one way"
        )
    return next(iter(witnesses), None)


def time_of_day(text: str) -> dt.timedelta | None:
    """6:00, 6 AM, 6h30, 6 Uhr or 24:00, and nothing else."""
    rest, time, _ = _split_off_time(_plain(text))
    return time if set(words_of(rest)) <= DATE_FILLER and _is_on_the_clock(time) else None


def since_midnight(time: dt.time) -> dt.timedelta:
    """To the second, since a spreadsheet's 8:00 may be 7:59:59.999."""
    seconds = round(time.second + time.microsecond / 10**6)
    return dt.timedelta(hours=time.hour, minutes=time.minute, seconds=seconds)


def _chosen_day(text: str, written: _Written, day_first: bool | None, year_first: bool) -> dt.date:
    if written.time is not None and not _is_on_the_clock(written.time):
        raise InputError(f"{text!r} has a time that no clock shows")
    if year_first and written.year_first:
        return written.year_first
    if day_first is None and written.mark == ".":
        day_first = True
    days = {"--day-first": written.day_first, "--month-first": written.month_first}
    if day_first is not None:
        del days["--month-first" if day_first else "--day-first"]
    elif written.may_begin_with_year:
        days[inquiry.answer("dates", "year first")] = written.year_first
    possible = {day: answer for answer, day in reversed(days.items()) if day}
    if len(possible) > 1:
        has_years = len({day.year for day in possible}) > 1
        shown = (f"{day.day} {day:%B}" + f" {day.year}" * has_years for day in reversed(possible))
        answers = " or ".join(reversed(possible.values()))
        reading = dt.datetime.combine(max(possible), dt.time()) + (written.time or dt.timedelta())
        raise AmbiguousDateError(f"{text!r} may be {' or '.join(shown)}; give {answers}", reading)
    if not possible and (written.day_first or written.month_first):
        raise InputError(f"{text!r} is no date with the {'day' if day_first else 'month'} first")
    if not possible:
        raise InputError(f"{text!r} is not in the calendar")
    return next(iter(possible))


def _is_on_the_clock(time: dt.timedelta | None) -> bool:
    return time is not None and time <= DAY


def _plain(text: str) -> str:
    plain = " ".join(unicodedata.normalize("NFKC", text[:_MAX_LENGTH]).lower().split())
    return re.sub(r"(?:12 )?\b(?:noon|midday)\b", "12:00", plain)


@lru_cache(maxsize=2**16)
def _read(text: str) -> _Written | None:
    if len(text) > _MAX_LENGTH:
        return None
    rest, time, offset = _split_off_time(_plain(text))
    rest = _COMPACT.sub(r"\1-\2-\3", rest)
    tokens = _TOKEN.findall(rest)
    numbers = [token for token in tokens if token.isdecimal()]
    words = ["".join(words_of(token)) for token in tokens if not token.isdecimal()]
    words = [word for word in words if word not in DATE_FILLER]
    # "mar" is a month and a Tuesday, and the weekday stands first.
    month = MONTHS.get(words.pop()) if len(numbers) == 2 and words else None
    if len(words) > 1 or not WEEKDAYS.keys() >= set(words):
        return None
    if any(len(number) not in (1, 2, 4) for number in numbers):
        return None
    if month is not None:
        day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        return _Written(date := _day(year, str(month), day), date, time, offset)
    if len(numbers) != 3 or not (numeric := _NUMERIC.search(rest)):
        return None
    first, second, third = numbers
    if len(first) == 4:
        return _Written(date := _day(first, second, third), date, time, offset)
    days = [_day(third, second, first), _day(third, first, second), _day(first, second, third)]
    fitting = [
        day if day and words and day.weekday() == WEEKDAYS[words[0]] else None for day in days
    ]
    by_day, by_month, by_year = fitting if any(fitting) else days
    return _Written(by_day, by_month, time, offset, numeric[1] or "/", by_year)


def _day(year: str, month: str, day: str) -> dt.date | None:
    try:
        return dt.date(int(year) + {2: 2000, 4: 0}[len(year)], int(month), int(day))
    except (KeyError, ValueError, OverflowError):
        return None


def _split_off_time(text: str) -> tuple[str, dt.timedelta | None, dt.timedelta | None]:
    """The text without its time of day, that time, and its offset from UTC."""
    clock = next(filter(None, (pattern.search(text) for pattern in _CLOCKS)), None)
    if clock is None:
        return text, None, None
    parts = clock.groupdict()
    hours, minutes = int(parts["h"]), int(parts["m"] or 0)
    seconds = float((parts.get("s") or "0").replace(",", "."))
    is_valid = max(minutes, seconds) < 60
    if half := parts.get("half"):
        is_valid &= hours <= 12 or half == "p"
        hours = hours % 12 + 12 * (half == "p")
    time = dt.timedelta(hours=hours, minutes=minutes, seconds=round(seconds))
    rest = f"{text[: clock.start()]} {text[clock.end() :]}"
    return rest, time if is_valid else dt.timedelta.max, _offset(parts.get("zone"))


def _offset(zone: str | None) -> dt.timedelta | None:
    if not zone:
        return None
    digits = re.sub(r"\D", "", zone)
    offset = dt.timedelta(hours=int(digits[:2] or 0), minutes=int(digits[2:] or 0))
    return -offset if "-" in zone else offset
