"""The days that work lists are for."""

import datetime as dt
import math
from typing import NamedTuple

from jsshybrid.errors import InputError, within
from jsshybrid.io.schedules.moments import date_of_now
from jsshybrid.io.tables.dates import DAY, parse_date
from jsshybrid.problem.instance import Instance
from jsshybrid.reports.text import day_text

_Day = dt.date | str
#: One day, the first and the last, or text such as "2027-05-04..2027-05-07" or "today..tomorrow".
Days = _Day | tuple[_Day, _Day]

_FROM_TODAY = {"today": 0, "tomorrow": 1}


class Period(NamedTuple):
    first: dt.date
    last: dt.date
    #: In ticks.
    begin: int
    end: int

    @classmethod
    def of(cls, days: Days, instance: Instance, day_first: bool | None = None) -> "Period":
        def day_of(given: _Day) -> dt.date:
            if (ahead := _FROM_TODAY.get(str(given).strip().lower())) is None:
                return parse_date(given, day_first=day_first).date()
            now = date_of_now("now", None, instance.time_zone)
            assert now is not None
            return now.date() + ahead * DAY

        with within("--days"):
            ends = days.split("..", 1) if isinstance(days, str) else days
            first, last = map(
                day_of, (ends, ends) if isinstance(ends, dt.date) else (ends[0], ends[-1])
            )
            if not first <= last < dt.date.max:
                raise InputError(f"{last} cannot be the last day if {first} is the first")
            begin, end = (dt.datetime.combine(day, dt.time()) for day in (first, last + DAY))
            return cls(first, last, *(math.ceil(instance.ticks_at(own)) for own in (begin, end)))

    def __str__(self) -> str:
        return " to ".join(dict.fromkeys(map(day_text, (self.first, self.last))))


def is_within(period: Period | None, begin: int, end: int) -> bool:
    """Work that began on an earlier day and goes on belongs to the period too."""
    return period is None or (begin < period.end and max(end, begin + 1) > period.begin)
