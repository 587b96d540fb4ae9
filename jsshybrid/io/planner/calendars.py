"""Each machine's calendar, from its shifts and its downtime."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from jsshybrid.errors import InputError
from jsshybrid.io.planner.machines import Park
from jsshybrid.io.planner.names import Faults
from jsshybrid.io.planner.shifts import WEEK, Stretch, time_of_day, weeks_of_machines
from jsshybrid.io.planner.sources import Tables
from jsshybrid.io.planner.timeline import Timeline, is_midnight, read_dates
from jsshybrid.io.tables import dates
from jsshybrid.io.tables.table import Table
from jsshybrid.io.tables.times import Rational

Interval = tuple[Rational, Rational]

#: A calendar cannot stop for ever. This is longer than a plan, and keeps the horizon short.
_OPEN_END = dt.timedelta(days=365)


class Hours(NamedTuple):
    """A `Calendar` in the tables' unit. Without shifts it has no period."""

    period: Rational | None
    shifts: tuple[Interval, ...]
    downtime: tuple[Interval, ...]


def read_calendars(
    tables: Tables, park: Park, timeline: Timeline, faults: Faults
) -> dict[Hours, list[str]]:
    """The machines that share each calendar."""
    weeks = weeks_of_machines(tables.get("machines"), tables.get("shifts"), park, faults)
    stops: dict[str, list[Interval]] = {}
    for table in (tables[kind] for kind in ("downtime", "holidays") if kind in tables):
        scopes = park.scopes(table, faults)
        for row, interval in _downtime(table, timeline, faults):
            for machine in scopes[row]:
                stops.setdefault(machine, []).append(interval)
    calendars: dict[Hours, list[str]] = {}
    for machine in park.machines.all:
        shifts = _from_origin(weeks[machine], timeline) if weeks.get(machine) else ()
        period = timeline.span(WEEK) if shifts and shifts != ((0, timeline.span(WEEK)),) else None
        if period or machine in stops:
            hours = Hours(period, shifts if period else (), _merged(stops.get(machine, [])))
            calendars.setdefault(hours, []).append(machine)
    return calendars


def _from_origin(week: list[Stretch], timeline: Timeline) -> tuple[Interval, ...]:
    """The week turned so that it begins at time 0."""
    assert timeline.origin is not None
    turn = timeline.origin.weekday() * dates.DAY + dates.since_midnight(timeline.origin.time())
    parts = []
    for begin, end in week:
        opens = (begin - turn) % WEEK
        closes = opens + (end - begin)
        parts += [(opens, min(closes, WEEK)), (dt.timedelta(), closes - WEEK)]
    return _merged([(timeline.span(a), timeline.span(b)) for a, b in parts if a < b])


def _merged(intervals: list[Interval]) -> tuple[Interval, ...]:
    """So that the moment where two shifts meet need not be a whole tick."""
    merged: list[Interval] = []
    for begin, end in sorted(intervals):
        if merged and begin <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(end, merged[-1][1]))
        else:
            merged.append((begin, end))
    return tuple(merged)


def _downtime(table: Table, timeline: Timeline, faults: Faults) -> Iterator[tuple[int, Interval]]:
    """Each row's part after time 0."""
    table = _with_whole_days(_with_dates_joined(table, timeline))
    begins, ends = (timeline.moments(table, role) for role in ("from", "to"))
    lengths = timeline.spans(table, "time")
    for row, (begin, end, length) in enumerate(zip(begins, ends, lengths, strict=True)):
        if table.columns["to"][row] == "" and begin is not None and length is not None:
            end = begin + length
        if table.columns["from"][row] == table.columns["to"][row] == "":
            faults.add(table, row, "the downtime has neither a from nor a to")
        elif begin is not None and end is not None and end <= begin:
            faults.add(table, row, "the downtime does not end after it begins")
        else:
            begin = max(begin or 0, 0)
            if end is None:
                table.notice(row, "the downtime has no end, and was taken to last a year")
                end = begin + timeline.span(_OPEN_END)
            if end > 0:
                yield row, (begin, end)


def _with_dates_joined(table: Table, timeline: Timeline) -> Table:
    """With `from` and `to` as dates, where they are times of day beside a column of dates."""
    blank: list[object] = [""] * len(table)
    begins, ends = (list(table.columns.get(role, blank)) for role in ("from", "to"))
    days = read_dates(table, "date", timeline.day_first) if table.has("date") else []
    for row, day in enumerate(days):
        try:
            if day and begins[row] == "":
                begins[row] = table.columns["date"][row]
            elif day and not dates.is_date(begins[row]):
                begins[row] = day + time_of_day(begins[row], "from")
            if day and ends[row] != "" and not dates.is_date(ends[row]):
                end, begin = day + time_of_day(ends[row], "to"), begins[row]
                is_overnight = isinstance(begin, dt.datetime) and end <= begin
                ends[row] = end + dates.DAY * is_overnight
        except InputError as error:
            raise table.fault(row, error.cause) from None
    headers = {"from": "from", "to": "to"} | table.headers
    return replace(table, headers=headers, columns=table.columns | {"from": begins, "to": ends})


def _with_whole_days(table: Table) -> Table:
    """A date without a time and without an end is that one day. So is one midnight given twice."""
    ends = list(table.columns["to"])
    lengths = table.columns.get("time", [""] * len(table))
    for row, begin in enumerate(table.columns["from"]):
        if ends[row] == lengths[row] == "" and dates.is_whole_day(begin):
            ends[row] = begin
        elif isinstance(begin, dt.datetime) and is_midnight(begin) and ends[row] == begin:
            ends[row] = begin.date()
    return replace(table, columns=table.columns | {"to": ends})
