"""Dates and times of day as people, exports and spreadsheets write them. Nothing is guessed."""

import datetime as dt
import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from jsshybrid.errors import InputError
from jsshybrid.io.tables.grid import Unreadable
from jsshybrid.io.tables.vocabulary import DATE_FILLER, MONTHS, WEEKDAYS, words_of

DAY = dt.timedelta(days=1)

_MAX_LENGTH = 60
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


class _Written(NamedTuple):
    """What a text says: its day if the day comes first and if the month does, and its time."""

    day_first: dt.date | None
    month_first: dt.date | None
    time: dt.timedelta | None
    #: Whether the form of the text leaves the order of day and month open.
    is_swappable: bool = False
    has_zone: bool = False


def is_date(cell: object) -> bool:
    """Whether the cell has the form of a date, even one that no calendar has."""
    return isinstance(cell, dt.date) or (isinstance(cell, str) and _read(cell) is not None)


def is_whole_day(cell: object) -> bool:
    """Whether the cell is a date without a time."""
    if isinstance(cell, str):
        return (written := _read(cell)) is not None and written.time is None
    return isinstance(cell, dt.date) and not isinstance(cell, dt.datetime)


def has_time_zone(cell: object) -> bool:
    if isinstance(cell, dt.datetime):
        return cell.tzinfo is not None
    return isinstance(cell, str) and (written := _read(cell)) is not None and written.has_zone


def parse_date(cell: object, *, day_first: bool | None = None, is_end: bool = False) -> dt.datetime:
    """The moment on the wall clock that a cell or a flag names, to the second.

    A date without a time is that day's start, or with `is_end` its end. `day_first` settles
    04/01/2027, which is an error without it. The error's cause begins with the value.
    """
    if isinstance(cell, Unreadable):
        raise InputError(cell.reason)
    if isinstance(cell, dt.datetime):
        day, time = cell.date(), since_midnight(cell.time())
    elif isinstance(cell, dt.date):
        day, time = cell, DAY * is_end
    elif isinstance(cell, str) and (written := _read(cell)) is not None:
        day = _chosen_day(cell, written, day_first)
        time = DAY * is_end if written.time is None else written.time
    else:
        raise InputError(f"{str(cell)[:40]!r} is not a date such as 2027-01-04 or 2027-01-04 06:00")
    # 31 December 9999 is how many systems say "never", and its end is beyond the calendar.
    with suppress(OverflowError):
        return dt.datetime.combine(day, dt.time()) + time
    return dt.datetime.combine(day, dt.time())


def is_day_first(cells: Iterable[object]) -> bool | None:
    """The order of day and month, if a date such as 25/01/2027 shows it."""
    witnesses: dict[bool, str] = {}
    for text in dict.fromkeys(cell for cell in cells if isinstance(cell, str)):
        written = _read(text)
        if (
            written
            and written.is_swappable
            and (not written.day_first) != (not written.month_first)
        ):
            witnesses.setdefault(written.day_first is not None, text)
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


def _chosen_day(text: str, written: _Written, day_first: bool | None) -> dt.date:
    days = {True: written.day_first, False: written.month_first}
    possible = {day for order, day in days.items() if day and day_first in (None, order)}
    if written.time is not None and not _is_on_the_clock(written.time):
        raise InputError(f"{text!r} has a time that no clock shows")
    if len(possible) > 1:
        one, other = (f"{day.day} {day:%B}" for day in days.values() if day)
        raise InputError(f"{text!r} may be {one} or {other}; give --day-first or --month-first")
    if not possible and any(days.values()):
        raise InputError(f"{text!r} is no date with the {'day' if day_first else 'month'} first")
    if not possible:
        raise InputError(f"{text!r} is not in the calendar")
    return possible.pop()


def _is_on_the_clock(time: dt.timedelta | None) -> bool:
    return time is not None and time <= DAY


def _plain(text: str) -> str:
    plain = " ".join(unicodedata.normalize("NFKC", text[:_MAX_LENGTH]).lower().split())
    return re.sub(r"(?:12 )?\b(?:noon|midday)\b", "12:00", plain)


@lru_cache(maxsize=2**16)
def _read(text: str) -> _Written | None:
    if len(text) > _MAX_LENGTH:
        return None
    rest, time, has_zone = _split_off_time(_plain(text))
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
        return _Written(date := _day(year, str(month), day), date, time, has_zone=has_zone)
    if len(numbers) != 3 or not (numeric := _NUMERIC.search(rest)):
        return None
    first, second, third = numbers
    if len(first) == 4 or numeric[1] == ".":
        date = _day(first, second, third) if len(first) == 4 else _day(third, second, first)
        return _Written(date, date, time, has_zone=has_zone)
    days = [_day(third, second, first), _day(third, first, second)]
    fitting = [
        day if day and words and day.weekday() == WEEKDAYS[words[0]] else None for day in days
    ]
    by_day, by_month = fitting if any(fitting) else days
    return _Written(by_day, by_month, time, True, has_zone)


def _day(year: str, month: str, day: str) -> dt.date | None:
    try:
        return dt.date(int(year) + {2: 2000, 4: 0}[len(year)], int(month), int(day))
    except (KeyError, ValueError, OverflowError):
        return None


def _split_off_time(text: str) -> tuple[str, dt.timedelta | None, bool]:
    """The text without its time of day, that time, and whether it names a time zone."""
    clock = next(filter(None, (pattern.search(text) for pattern in _CLOCKS)), None)
    if clock is None:
        return text, None, False
    parts = clock.groupdict()
    hours, minutes = int(parts["h"]), int(parts["m"] or 0)
    seconds = float((parts.get("s") or "0").replace(",", "."))
    is_valid = max(minutes, seconds) < 60
    if half := parts.get("half"):
        is_valid &= hours <= 12 or half == "p"
        hours = hours % 12 + 12 * (half == "p")
    time = dt.timedelta(hours=hours, minutes=minutes, seconds=round(seconds))
    rest = f"{text[: clock.start()]} {text[clock.end() :]}"
    return rest, time if is_valid else dt.timedelta.max, bool(parts.get("zone"))
