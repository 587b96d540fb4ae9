"""The work lists of a plan's workbook: a second copy of the times, which shows what was edited."""

import datetime as dt
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from jsshybrid.errors import InputError
from jsshybrid.io.schedules.columns import RowTimes, find_operations
from jsshybrid.io.schedules.digests import HEADER_ROWS, LAST_HEADER
from jsshybrid.io.schedules.moments import date_of
from jsshybrid.io.tables.dates import offset_of
from jsshybrid.io.tables.grid import Grid, Row
from jsshybrid.io.tables.table import Table
from jsshybrid.io.workbooks.book import Book, Sheet
from jsshybrid.notices import notify
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.zones import time_passed

OWN_SHEET, _TITLE = "schedule", "Work list"
_HEADERS = ("Order", "Step", "From", "To")


class Entry(NamedTuple):
    place: str
    #: Ends with the machine's label.
    heading: str
    job: object
    step: object
    start: object
    end: object

    @property
    def machine(self) -> str:
        return self.heading.removeprefix(f"{_TITLE}: ")

    def shows(self, times: RowTimes, row: int, instance: Instance) -> bool:
        pairs = [(self.start, times.starts[row]), (self.end, times.ends[row])]
        return all(
            is_same(cell, ticks, instance) for cell, ticks in pairs[: 1 + times.has_end[row]]
        )


WorkLists = Sequence[Entry]


def read_work_lists(book: Book) -> tuple[str | None, WorkLists]:
    """The sheet of operations, if work lists show that the workbook is ours, and their entries."""
    titles = [title for title in book.tops if is_work_list(book, title)]
    entries = [entry for title in titles for entry in entries_of(book.sheet(title))]
    return OWN_SHEET if entries and OWN_SHEET in book.tops else None, entries


def is_work_list(book: Book, title: str) -> bool:
    top = book.tops[title]
    return bool(top) and str(top[0].cells[0]).startswith(_TITLE)


def by_operation(entries: WorkLists, instance: Instance) -> list[tuple[int, Entry]]:
    """With `UNKNOWN` for those that the instance lacks."""
    columns: dict[str, list[object]] = {
        "job": [entry.job for entry in entries],
        "operation": [entry.step for entry in entries],
    }
    table = Table(source="", headers={}, columns=columns, numbers=range(len(entries)))
    return list(zip(find_operations(table, instance)[0].tolist(), entries, strict=True))


def takes_entries(book: Book, title: str) -> bool:
    """A person's list does not: a setter who ticks his part has not done the step."""
    headers = (set(row.cells) for row in book.tops[title][:HEADER_ROWS])
    is_of_steps = any(
        {"Order", "Step", LAST_HEADER} <= own and "Where" not in own for own in headers
    )
    return is_of_steps and is_work_list(book, title)


def typed_grids(book: Book, source: str) -> Iterator[Grid]:
    """The steps of each list in which anything stands from the column for ticks on."""
    for title in (title for title in book.tops if takes_entries(book, title)):
        rows = book.sheet(title).rows
        top = next(n for n, row in enumerate(rows) if LAST_HEADER in row.cells)
        number, headers = rows[top]
        first, keys = headers.index(LAST_HEADER), [headers.index(key) for key in ("Order", "Step")]
        body = [
            Row(row.number, [*labels, *row.cells[first:]])
            for row in rows[top + 1 :]
            if row.cells[first:] and "" not in (labels := [row.cells[key] for key in keys])
        ]
        if body:
            header = Row(number, ["Order", "Step", *headers[first:]])
            yield Grid.from_rows(header, body, f"{source}, sheet {title!r}")


def notice_differences(differing: list[Entry], table: Table) -> None:
    for entry in differing[:1]:
        more = f", as do {len(differing) - 1} more rows" if differing[1:] else ""
        notify(
            f"{table.source}, {entry.place}",
            f"job {entry.job} operation {entry.step} differs here from the table of operations"
            f"{more}. The sheet {OWN_SHEET!r} counts: only a replanning takes up an edit in a work "
            "list, and only in a workbook of this release",
        )


def entries_of(sheet: Sheet) -> Iterator[Entry]:
    title, is_shared = sheet.rows[0].cells[0], False
    columns: list[int] = []
    for number, cells in sheet.rows:
        if not columns:
            words = [str(cell).partition(" (")[0] for cell in cells]
            if set(_HEADERS) <= set(words):
                columns, is_shared = list(map(words.index, _HEADERS)), words[0] == "Machine"
            continue
        job, step, start, end = (cells[column] if column < len(cells) else "" for column in columns)
        if all(isinstance(label, str | int) and label != "" for label in (job, step)):
            place, heading = (
                f"sheet {sheet.title!r}, row {number}",
                cells[0] if is_shared else title,
            )
            yield Entry(place, str(heading), job, step, start, end)


def is_same(cell: object, ticks: Any, instance: Instance) -> bool:
    """To the second. Text, or anything else that was not written so, is an edit."""
    scale = instance.time_scale
    if instance.time_zone is not None and offset_of(cell) is not None:
        with suppress(InputError):
            cell = date_of(cell, None, instance.time_zone)
    if isinstance(cell, dt.datetime) and instance.origin is not None:
        cell = time_passed(instance.origin, instance.time_zone, cell)
    elif isinstance(cell, dt.time):
        cell = dt.datetime.combine(dt.date.min, cell) - dt.datetime.min
    if isinstance(cell, dt.timedelta):
        return bool(abs(cell.total_seconds() - ticks * scale.seconds_per_tick) < 1)
    if isinstance(cell, int | float):
        return bool(abs(cell * scale.ticks_per_unit - ticks) < 1e-3)
    return isinstance(cell, dt.datetime)  # The shop has no origin by which to judge it.
