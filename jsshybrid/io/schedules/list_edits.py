"""Times and machines that were changed in a workbook's work lists, and not in its table."""

import datetime as dt
from fractions import Fraction
from typing import NamedTuple

from jsshybrid.errors import InputError
from jsshybrid.io.schedules.columns import RowTimes
from jsshybrid.io.schedules.dated import Readings
from jsshybrid.io.schedules.moments import ticks_of_moment
from jsshybrid.io.schedules.sources import Rows
from jsshybrid.io.schedules.work_lists import Entry, is_same
from jsshybrid.io.tables.dates import is_date, time_of_day
from jsshybrid.io.tables.grid import Unreadable
from jsshybrid.io.tables.labels import LabelIndex
from jsshybrid.io.tables.table import Table
from jsshybrid.io.tables.times import Rational
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.labels import named

_LIST_COLUMNS = {"start": "From", "end": "To"}


class ListEdits(NamedTuple):
    """By row of the table."""

    starts: dict[int, Rational]
    ends: dict[int, Rational]
    #: Each row whose machine was changed in either place, with its new one.
    machines: dict[int, str]
    #: Each row whose start was changed in the table, with the one that its list still shows.
    former: dict[int, Rational]

    def applied_to(self, times: RowTimes) -> RowTimes:
        if not (self.starts or self.ends):
            return times
        starts, ends, has_end = (
            times.starts.astype(object),
            times.ends.astype(object),
            times.has_end.copy(),
        )
        starts[list(self.starts)], has_end[list(self.starts)] = list(self.starts.values()), False
        ends[list(self.ends)], has_end[list(self.ends)] = list(self.ends.values()), True
        return RowTimes(starts, ends, has_end)


def list_edits(
    rows: Rows,
    entries: list[tuple[int, Entry]],
    readings: Readings,
    instance: Instance,
    day_first: bool | None,
) -> ListEdits:
    """The checksums tell on which side a column was edited, so the other is as it was saved."""
    edits, table = ListEdits({}, {}, {}, {}), rows.table
    if (edited := rows.edited) is None:
        return edits
    machines = table.labels("machine", required=False)
    labels = LabelIndex(instance.machine_labels)
    headings = LabelIndex(named("Machine", label) for label in instance.machine_labels)
    for row, entry in entries:
        listed = headings.find(entry.machine) if edited & {"Order", "machine"} else None
        if listed is not None and machines[row] and listed != labels.find(machines[row]):
            if edited >= {"Order", "machine"}:
                raise _conflict(table, row, entry)
            label = str(instance.machine_labels[listed])
            edits.machines[row] = label if "Order" in edited else machines[row]
        for place, (role, header) in enumerate(_LIST_COLUMNS.items()):
            cell, dated, counted = (
                (entry.start, entry.end)[place],
                *(own[place][row] for own in readings),
            )
            if is_same(cell, counted, instance) or is_same(cell, dated, instance):
                continue
            is_in_table = edited >= {role, f"{role}s_at"} or (role in edited and dated == counted)
            if header in edited and (is_in_table or dated != counted):
                raise _conflict(table, row, entry)
            try:
                ticks = _ticks(cell, counted, instance, day_first)
            except InputError as error:
                raise InputError(f"{entry.place}: under {header!r}, {error.cause}") from None
            if header in edited:
                (edits.starts, edits.ends)[place][row] = ticks
            elif role == "start" and is_in_table:
                edits.former[row] = ticks
    return edits


def _conflict(table: Table, row: int, entry: Entry) -> InputError:
    return InputError(
        f"{entry.place}: job {entry.job} operation {entry.step} differs from {table.where(row)} of "
        "the sheet 'schedule', and both have been edited; make them agree"
    )


def _ticks(cell: object, was: Rational, instance: Instance, day_first: bool | None) -> Fraction:
    """A time of day alone stays on the day that the row had."""
    if isinstance(cell, Unreadable):
        if not isinstance(cell.value, dt.time):
            raise InputError(f"the cell {cell.reason}")
        cell = cell.value
    if instance.origin is None:
        cell = (
            dt.datetime.combine(dt.date.min, cell) - dt.datetime.min
            if isinstance(cell, dt.time)
            else cell
        )
    elif isinstance(cell, str) and not is_date(cell) and (span := time_of_day(cell)) is not None:
        cell = (dt.datetime.min + span).time()
    elif not (is_date(cell) or isinstance(cell, dt.time)):
        raise InputError(f"{str(cell)[:40]!r} is not a date and time such as 2027-01-04 10:30")
    if isinstance(cell, dt.time):
        cell = dt.datetime.combine(instance.moment_at(int(was)).date(), cell)
    return ticks_of_moment(cell, instance, day_first)  # type: ignore[arg-type]
