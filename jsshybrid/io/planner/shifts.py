"""When in the week each machine works."""

import datetime as dt
import itertools
import logging
import re

from jsshybrid.errors import InputError
from jsshybrid.io.planner.machines import Park
from jsshybrid.io.planner.names import Faults, Names
from jsshybrid.io.tables import dates
from jsshybrid.io.tables.dates import DAY
from jsshybrid.io.tables.grid import Unreadable
from jsshybrid.io.tables.routing import one_spelling
from jsshybrid.io.tables.table import Table, filled_down
from jsshybrid.io.tables.vocabulary import WEEKDAYS, WORDS, is_word, words_of

logger = logging.getLogger(__name__)

#: From and to, counted from Monday 00:00. The end may lie in the next week.
Stretch = tuple[dt.timedelta, dt.timedelta]

WEEK = 7 * DAY

_DAY_SETS = {"every_day": range(7), "all": range(7), "workdays": range(5), "weekend": (5, 6)}
_RANGE_MARK = re.compile(r"[-~\u2010-\u2015\u2212]|\.\.+|(?<=\w)[至到](?=\w)")
_LIST_MARK = re.compile(r"[,;|/+&\n\u3001\uff0c]")
_NUMBER = re.compile(r"(\d{1,4})(?:[.,](\d+))?")
_ROUND_THE_CLOCK = re.compile(r"24(?:[/x ]7| ?h)?|round the clock|always", re.I)


def weeks_of_machines(
    machines: Table | None, shifts: Table | None, park: Park, faults: Faults
) -> dict[str, list[Stretch]]:
    """The machines that do not work round the clock."""
    stretches = {} if shifts is None or not len(shifts) else _read_shifts(shifts, faults)
    names, worked = Names("shift", stretches), dict[str, list[str]]()
    if machines is not None:
        cells = machines.labels("shift", required=False)
        for row, (machine, cell) in enumerate(zip(machines.labels("machine"), cells, strict=True)):
            if cell in names or (cell and not _ROUND_THE_CLOCK.fullmatch(cell)):
                own = faults.resolve_list(machines, row, cell, names)
                worked.setdefault(park.machines.find(machine) or machine, []).extend(own)
    used = set().union(*worked.values())
    if shifts is not None and (idle := [name for name in names.all if name not in used]):
        listing = ", ".join(map(repr, idle))
        logger.warning("%s: no machine in the table of machines works %s", shifts.source, listing)
    return {
        machine: [s for name in own for s in stretches[name]] for machine, own in worked.items()
    }


def _read_shifts(table: Table, faults: Faults) -> dict[str, list[Stretch]]:
    """A row without a name, or without days, has those of the shift's row above."""
    texts = filled_down(table.labels("shift", required=False))
    if not texts[0]:
        raise table.fault(0, "the shift is empty")
    names = Names("shift", one_spelling(table, "shift", texts))
    stretches: dict[str, list[Stretch]] = {name: [] for name in names.all}
    days_of: dict[str, str] = {}
    for row, cell in enumerate(table.labels("days", required=False)):
        name = names.find(texts[row]) or texts[row]
        if not cell and name not in days_of:
            table.notice(row, f"the shift {name!r} names no days, so it is worked every day")
        days_of[name] = cell or days_of.get(name, "daily")
        try:
            begin, end = (time_of_day(table.columns[role][row], role) for role in ("from", "to"))
            length = (end - begin) % DAY or DAY
            own = [(day * DAY + begin, day * DAY + begin + length) for day in _days(days_of[name])]
        except InputError as error:
            faults.add(table, row, error.cause)
            continue
        if _is_a_day_early(own, stretches[name]):
            cause = f"the row begins on {days_of[name]}, a day before the shift's row above ends"
            table.notice(row, f"{cause}; after a break past midnight, name the following days")
        stretches[name] += own
    return stretches


def _is_a_day_early(own: list[Stretch], earlier: list[Stretch]) -> bool:
    """As Mon-Fri 02:30 to 06:00 is, below Mon-Fri 22:00 to 02:00."""
    above = earlier[-len(own) :]
    return len(above) == len(own) < 7 and all(
        dt.timedelta() <= begin + DAY - end <= DAY / 12 and end.days > begin.days
        for (begin, _), (_, end) in zip(own, above, strict=True)
    )


def _days(text: str) -> list[int]:
    """Monday is 0. A range may pass the weekend, as Sun-Thu does."""
    days: list[int] = []
    for part in _LIST_MARK.split(text):
        if named := [own for kind, own in _DAY_SETS.items() if is_word(part, kind)]:
            days += named[0]
            continue
        words = words_of(_RANGE_MARK.sub(" to ", re.sub("-feira", "", part, flags=re.I)).lower())
        words = [word for word in words if word not in {*WORDS["and"], "from", "de", "du", "von"}]
        for before, word in itertools.pairwise(["", *words]):
            day = _weekday(word)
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


def _weekday(word: str) -> int | None:
    """By its name, or by its number as in ISO 8601."""
    if word in ["1", "2", "3", "4", "5", "6", "7"]:
        return int(word) - 1
    return WEEKDAYS.get(word, WEEKDAYS.get(word.removesuffix("s")))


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
