"""Days of the week and times of day, as a table of shifts has them."""

import datetime as dt
import itertools
import re

from jsshybrid.errors import InputError
from jsshybrid.io import inquiry
from jsshybrid.io.tables import dates, headers
from jsshybrid.io.tables.dates import DAY
from jsshybrid.io.tables.grid import Unreadable
from jsshybrid.io.tables.table import Table
from jsshybrid.io.tables.vocabulary import DAY_NAMES, WEEKDAYS, WORDS, is_word, phrase_of, words_of

WEEK = 7 * DAY

_DAY_SETS = {"every_day": range(7), "all": range(7), "workdays": range(5), "weekend": (5, 6)}
_RANGE_MARK = re.compile(r"[-~\u2010-\u2015\u2212]|\.\.+|(?<=\w)[至到](?=\w)")
_LIST_MARK = re.compile(r"[,;|/+&\n\u3001\uff0c]")
_SPANISH = dict(zip("lmxjvsd", DAY_NAMES, strict=True))
_NUMBER = re.compile(r"(\d{1,4})(?:[.,](\d+))?")


def first_day(table: Table, texts: list[str]) -> int:
    """The weekday that the number 1 stands for. Monday is 0."""
    header = table.headers.get("days", "")
    if (legend := headers.parse(header).legend) and inquiry.setting("day 1") is None:
        if (day := WEEKDAYS.get(phrase_of(legend[1]))) is None:
            raise table.fault(None, f"{header!r} does not say which day {legend[0]} is")
        return (day - legend[0] + 1) % 7
    numbers = {int(word) for text in texts for word in words_of(text) if word in tuple("01234567")}
    if not numbers or (min(numbers) == 1 and inquiry.setting("day 1") is None):
        return 0
    doubt = "the days are numbers, and weeks begin on Monday or on Sunday"
    return 0 if table.choose(None, "day 1", doubt) == "Monday" else 6


def read_days(text: str, day_one: int = 0) -> list[int]:
    """Monday is 0. A range may pass the weekend, as Sun-Thu does."""
    days: list[int] = []
    if {*(letters := words_of(text))} <= {*_SPANISH, "a", "y"} and {*"lxjvd"} & {*letters}:
        text = re.sub(r"\w", lambda letter: _SPANISH.get(letter[0].lower(), letter[0]), text)
    for part in _LIST_MARK.split(text):
        if named := [own for kind, own in _DAY_SETS.items() if is_word(part, kind)]:
            days += named[0]
            continue
        words = words_of(_RANGE_MARK.sub(" to ", re.sub("-feira", "", part, flags=re.I)).lower())
        words = [word for word in words if word not in WORDS["and"] | WORDS["every"]]
        for before, word in itertools.pairwise(["", *words]):
            day = _weekday(word, day_one)
            if day is not None and before in WORDS["through"]:
                days += [(days[-1] + step) % 7 for step in range((day - days[-1]) % 7 + 1)]
            elif day is not None:
                days.append(day)
            elif word not in WORDS["through"] or not days or word == words[-1]:
                days = []
                break
        if words and not days:
            break
    if not days:
        raise InputError(f"the days {text!r} are not days such as Mon-Fri, or Sat, Sun")
    return sorted(set(days))


def _weekday(word: str, day_one: int) -> int | None:
    if word in tuple("01234567"):
        return (int(word) - 1 + day_one) % 7
    return WEEKDAYS.get(word, WEEKDAYS.get(word.removesuffix("s")))


def clock_range(cell: object) -> tuple[str, str] | None:
    """The two ends of `08:00-16:00`."""
    ends = (
        re.split(r"\s*(?:[-~\u2010-\u2015]| to | bis )\s*", cell) if isinstance(cell, str) else []
    )
    return (ends[0], ends[1]) if len(ends) == 2 and all(ends) else None


def time_of_day(cell: object, role: str) -> dt.timedelta:
    time: dt.timedelta | None = None
    if isinstance(cell, Unreadable):
        raise InputError(f"the {role} {cell.reason}")
    if isinstance(cell, dt.time):
        time = dates.since_midnight(cell)
    elif isinstance(cell, dt.timedelta):
        time = dt.timedelta(seconds=round(cell.total_seconds()))
    elif isinstance(cell, dt.datetime) and cell.year <= 1904:  # A spreadsheet's day 0.
        time = dates.since_midnight(cell.time())
    elif number := _NUMBER.fullmatch(str(cell)):
        time = _time_of_number(number[1], number[2] or "0")
    elif str(cell).lower() in ("midnight", "12 midnight"):
        time = dt.timedelta()
    elif isinstance(cell, str):
        time = dates.time_of_day(cell)
    if time is None or not dt.timedelta() <= time < 2 * DAY:
        what = f"{str(cell)[:40]!r} is not" if cell != "" else "is empty; give"
        raise InputError(f"the {role} {what} a time of day such as 06:30")
    return time


def _time_of_number(whole: str, decimals: str) -> dt.timedelta | None:
    """6, 630, 6.5 or 6.30. But 6.25 and 6.50 may each be two times, and 0.5 a share of the day."""
    hours, minutes = divmod(int(whole), 100) if len(whole) > 2 else (int(whole), 0)
    if int(decimals):
        of_the_hour = {"5": 30, "75": 45, "15": 15, "30": 30, "45": 45}
        minutes = of_the_hour.get(decimals, 60) if hours and not minutes else 60
    return dt.timedelta(hours=hours, minutes=minutes) if minutes < 60 and hours <= 24 else None
