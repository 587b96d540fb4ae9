"""A saved plan's outline, without its plant.

JSON and the workbook state it. Of a CSV file or an edited plan, only the rows' ends are known.
"""

import datetime as dt
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import msgspec

from jsshybrid.errors import InputError
from jsshybrid.io import archives, files
from jsshybrid.io.json.documents import parsed
from jsshybrid.io.outputs.traces import Origin, origin_of
from jsshybrid.io.schedules.digests import stored_property
from jsshybrid.io.schedules.matching import marked_rows
from jsshybrid.io.schedules.moments import Moment
from jsshybrid.io.schedules.sources import Rows, ScheduleSource, load_rows
from jsshybrid.io.tables.dates import is_date, parse_date
from jsshybrid.io.tables.labels import LabelIndex, typed
from jsshybrid.io.tables.table import Table
from jsshybrid.io.workbooks.book import Book
from jsshybrid.notices import notify
from jsshybrid.problem.facts import BegunSchedule
from jsshybrid.problem.labels import Label
from jsshybrid.problem.timescale import SECONDS_IN
from jsshybrid.reports.outline import Load, OrderDates, Outline, When, digest_of, when_of
from jsshybrid.reports.workbook import NOW_PROPERTY
from jsshybrid.result import Result

_HOUR = dt.timedelta(hours=1)
_DAY_ZERO = dt.datetime(1899, 12, 30)
_LAST_SECOND = dt.time(23, 59, 59)


class _Order(msgspec.Struct):
    order: int | str
    promised: dt.datetime | int | float | None
    planned: dt.datetime | int | float
    slack: float | None


class _Load(msgspec.Struct):
    name: int | str
    work: float
    changeovers: float
    peak: float


class _Stored(msgspec.Struct):
    rows: int
    orders: list[_Order]
    loads: list[_Load]
    changeovers: float


class _Changes(msgspec.Struct):
    now: int | float
    now_at: str | None = None


class _Head(msgspec.Struct):
    outline: _Stored | None = None
    changes: _Changes | None = None


def last_replanning(plan: "ScheduleSource | None", rows: Rows | None) -> Moment | None:
    """Its `now`, if the plan is a result, JSON, a workbook, or CSV with progress."""
    if rows is None:
        return None
    if isinstance(plan, Result):
        return None if plan.changes is None else when_of(plan.changes.now, plan.instance)
    if isinstance(plan, BegunSchedule) and plan.record.is_reported:
        return when_of(plan.now, plan.instance)
    if rows.table.has("last_now"):
        return next(str(cell) for cell in rows.table.cells("last_now") if cell != "")
    if (changes := parsed(dict(rows.head), _Head).changes) is not None:
        return changes.now_at or changes.now
    if rows.work_lists is not None and files.exists(path := rows.table.source):
        archive = archives.open_zip(archives.without_gzip(files.load(path)))
        return stored_property(archive, NOW_PROPERTY)
    return None


def read_outline(path: files.StrPath, day_first: bool | None) -> Outline:
    rows, stated, is_current = load_rows(path), None, False
    if (stored := parsed(dict(rows.head), _Head).outline) is not None:
        orders = tuple(OrderDates(*msgspec.structs.astuple(own)) for own in stored.orders)
        loads = tuple(Load(*msgspec.structs.astuple(own)) for own in stored.loads)
        stated = Outline(orders, loads, stored.changeovers)
        is_current = stored.rows == digest_of(rows.table.columns)
    elif rows.work_lists is not None and files.exists(path):
        data = archives.without_gzip(files.load(path))
        stated = _of_sheets(Book(archives.open_zip(data)), set(rows.table.cells("machine")))
        is_current = origin_of(data) == Origin.OUTPUT
    if stated is not None and is_current:
        return stated
    ends = _completions(rows.table, day_first)
    if stated is not None or any(isinstance(end, dt.datetime) for end in ends.values()):
        lack = "does not state due dates, load or changeovers"
        if stated is not None:
            lack = "has been edited or saved again, so its load and changeovers are not known"
        advice = "`jsshybrid plot PLANT PLAN --output new.json` makes a plan that has them"
        notify(rows.table.source, f"this plan {lack}; {advice}")
    known = stated.orders if stated else ()
    find = LabelIndex(own.order for own in known).find

    def dates(order: Label, end: When) -> OrderDates:
        promised = None if (index := find(str(order))) is None else known[index].promised
        return OrderDates(order, promised, end, _between(end, promised))

    return Outline(tuple(map(dates, ends, ends.values())), has_promises=stated is not None)


def _completions(table: Table, day_first: bool | None) -> dict[Label, When]:
    ends = _column(table, "end", day_first)
    for row, (start, end) in enumerate(zip(_column(table, "start", day_first), ends, strict=True)):
        if (_between(start, end) or 0) < 0:
            raise table.fault(row, "this row ends before it starts; correct its end, or replan")
    found: dict[Label, list[When]] = defaultdict(list)
    for job, end, is_gone in zip(typed(table.job_labels()), ends, marked_rows(table), strict=True):
        found[job] += [end] * (not is_gone)
    return {job: max(own) for job, own in found.items() if own}


def _column(table: Table, role: str, day_first: bool | None) -> list[When]:
    own = f"{role}s_at" if table.has(f"{role}s_at") else role
    if not len(table) or "" in table.cells(own):
        row = table.cells(own).index("") if table.has(own) else None
        raise table.fault(row, f"without its plant, a plan needs the {role} in every row")
    if all(map(is_date, table.columns[own])):
        return [parse_date(cell, day_first=day_first) for cell in table.columns[own]]
    texts = table.time_texts(own)
    values = table.times({own: texts}).values
    if own == role:
        return [float(values[text]) for text in texts]
    # A spreadsheet has made numbers of the dates.
    return [
        _DAY_ZERO + dt.timedelta(seconds=round(values[text] * SECONDS_IN["d"])) for text in texts
    ]


def _between(first: Any, second: Any) -> float | None:
    if second is None or isinstance(first, dt.datetime) != isinstance(second, dt.datetime):
        return None
    return _number(second - first)


def _of_sheets(book: Book, machines: set[object]) -> Outline | None:
    orders = _records(book, "Orders")
    if not orders or not all("Order" in row and "Planned" in row for row in orders):
        return None
    weeks = defaultdict[Label, list[Mapping[str, Any]]](list)
    for row in _records(book, "Load"):
        weeks[next(iter(row.values()))].append(row)
    loads = tuple(
        Load(
            name,
            sum(_number(row.get("Work", 0)) for row in own),
            sum(_number(row.get("Changeovers", 0)) for row in own),
            round(max(_number(row.get("Load", 0)) for row in own), 4),
        )
        for name, own in weeks.items()
    )
    dates = tuple(
        OrderDates(
            row["Order"],
            _moment(row["Promised"], is_due=True) if "Promised" in row else None,
            _moment(row["Planned"]),
            _number(row.get("To spare", 0)) - _number(row.get("Late by", 0))
            if "Promised" in row
            else None,
        )
        for row in orders
    )
    # The setters' changeovers are the machines' once more.
    return Outline(dates, loads, sum(own.changeovers for own in loads if own.name in machines))


def _records(book: Book, title: str) -> list[dict[str, Any]]:
    """The filled cells of each row, by their header without its unit."""
    if not book.tops.get(title):
        return []
    top, *rows = book.sheet(title).rows
    headers = [str(cell).partition(" (")[0] for cell in top.cells]
    return [{h: c for h, c in zip(headers, row.cells, strict=False) if c != ""} for row in rows]


def _moment(cell: object, *, is_due: bool = False) -> When:
    if not is_date(cell):
        return _number(cell)
    moment = parse_date(cell)
    return moment + dt.timedelta(seconds=is_due and moment.time() == _LAST_SECOND)


def _number(cell: object) -> float:
    if isinstance(cell, dt.time):
        cell = dt.datetime.combine(dt.date.min, cell) - dt.datetime.min
    if isinstance(cell, dt.timedelta):
        return round(cell.total_seconds()) / _HOUR.total_seconds()
    if isinstance(cell, int | float):
        return cell
    raise InputError(f"{str(cell)[:40]!r} stands where its sheets for people had a time")
