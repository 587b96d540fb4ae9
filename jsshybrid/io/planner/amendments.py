"""The cells and rows that a planner would add, so that tables give an edited plant."""

import datetime as dt
import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from jsshybrid.arrays import IntArray
from jsshybrid.io.planner import intervals
from jsshybrid.io.planner.assembly import Reading
from jsshybrid.io.planner.cells import Cells
from jsshybrid.io.planner.kinds import OPERATIONS, Tables
from jsshybrid.io.planner.names import Names
from jsshybrid.io.planner.shift_writing import dated_rows, weekly_rows
from jsshybrid.io.tables.table import Table, filled_down
from jsshybrid.problem.calendars import Calendar, merged
from jsshybrid.problem.instance import Instance

#: The days, from and to of a shift's rows.
_Hours = tuple[Sequence[object], ...]
_NO_TABLE = Table(source="", headers={}, columns={}, numbers=[])


def amended(tables: Tables, reading: Reading, old: Instance, new: Instance) -> Tables:
    """`old` is what they give. `new` has the same ticks, and other dates, counts or more hours."""
    writer = _Amendments(tables, reading, old, new)
    writer.write_dates()
    writer.write_counts()
    writer.write_hours()
    return writer.tables


class _Amendments:
    def __init__(self, tables: Tables, reading: Reading, old: Instance, new: Instance) -> None:
        self.tables, self._reading, self._old, self._new = dict(tables), reading, old, new
        self._cells = Cells(new)
        self._shifts: dict[_Hours, str] = {}

    def write_dates(self) -> None:
        old, new = self._old, self._new
        for job in np.flatnonzero(old.dues != new.dues).tolist():
            self._state(job, "due", self._cells.moment(new.dues.item(job), is_end=True))
        for job in np.unique(new.jobs[old.releases != new.releases]).tolist():
            release = int(new.releases[new.jobs == job].min())
            self._state(job, "release", self._cells.moment(release))

    def write_counts(self) -> None:
        counts = {str(own.label): own.most for own in self._old.resources}
        for own in (own for own in self._new.resources if own.most > counts[str(own.label)]):
            kind, role = ("tools", "tool") if own.kept else ("people", "person")
            if kind in self.tables:
                self._put(kind, "count", self._rows_of(kind, role, str(own.label)), own.most)

    def write_hours(self) -> None:
        before = dict(_calendars(self._old))
        for (role, name), new in _calendars(self._new):
            if (old := before.get((role, name))) is None:
                old = Calendar([0])
            for word, hours in self._added_hours(old, new):
                self._give(role, name, word, hours)
            for stop in _beyond(new.downtime, old.downtime).tolist():
                # A date without a time would stand for all of a day.
                begin, end = (
                    f"{own} 00:00" if type(own) is dt.date else own
                    for own in map(self._cells.moment, stop)
                )
                kind = "downtime" if role == "machine" else "absences"
                self._add(kind, {role: name, "from": begin, "to": end})

    def _added_hours(self, old: Calendar, new: Calendar) -> Iterator[tuple[str, _Hours]]:
        if old.shifts is None or new.shifts is None:
            return
        weekly, dated = _beyond(new.shifts, old.shifts), _beyond(new.overtime, old.overtime)
        if len(weekly):
            added = Calendar([0], period=new.period, shifts=weekly)
            yield "Extra shift", tuple(weekly_rows(self._new, added))
        if len(dated):
            added = Calendar([0], period=new.period, shifts=new.shifts, overtime=dated)
            yield "Overtime", tuple(dated_rows(self._new, added))

    def _give(self, role: str, name: str, word: str, hours: _Hours) -> None:
        """In the way in which the tables give the other shifts."""
        if not self._shifts:
            self._name_shifts()
        shifts, is_new = self.tables.get("shifts", _NO_TABLE), hours not in self._shifts
        taken = Names("shift", shifts.labels("shift", required=False))
        free = (own for n in itertools.count(1) if (own := f"{word} {n}") not in taken)
        shift = self._shifts.setdefault(hours, next(free))
        is_placed = shifts.has("machine") or shifts.has("group")
        for days, begin, end in hours if is_new or is_placed else ():
            row = {"shift": shift, "days": days, "from": begin, "to": end}
            self._add("shifts", row | ({role: name} if is_placed else {}))
        kind = "machines" if role == "machine" else "people"
        for place in () if is_placed else self._rows_of(kind, role, name):
            listed = str(self.tables[kind].cells("shift")[place])
            if not listed.endswith(shift):  # Alike machines share a row.
                self._put(kind, "shift", [place], ", ".join(filter(None, (listed, shift))))

    def _name_shifts(self) -> None:
        """Shifts that nobody names hold for all, but only until somebody names one."""
        shifts = self.tables.get("shifts", _NO_TABLE)
        if len(shifts) and not shifts.has("shift"):
            self._put("shifts", "shift", range(len(shifts)), "Shift")
        if shifts.has("machine") or shifts.has("group"):
            return
        if not len(self.tables.get("machines", _NO_TABLE)):
            self.tables["machines"] = _NO_TABLE.with_rows({"machine": self._reading.park.inside})
        names = filled_down(self.tables.get("shifts", _NO_TABLE).labels("shift", required=False))
        pairs = zip(names, shifts.cells("person"), strict=True)
        common = ", ".join(dict.fromkeys(name for name, person in pairs if person == ""))
        working = {role for (role, _), own in _calendars(self._old) if own.shifts is not None}
        for kind, role in (("machines", "machine"), ("people", "person")):
            table = self.tables.get(kind, _NO_TABLE)
            has_own = any(map(table.has, ("shift", "from"))) or shifts.has(role)
            if common and role in working and not has_own:
                self._put(kind, "shift", range(len(table)), common)

    def _state(self, job: int, role: str, cell: object) -> None:
        """On the order's own row, or else on those of its steps."""
        book = self._reading.book
        order, kind, numbers = book.orders[job], OPERATIONS, set[int]()
        if book.table is not None and order.row is not None:
            kind, numbers = "orders", {book.table.numbers[order.row]}
        else:
            numbers = {book.rows.table.numbers[row] for row in book.rows.jobs[order.routing]}
        rows = [row for row, own in enumerate(self.tables[kind].numbers) if own in numbers]
        self._put(kind, role, rows, cell)

    def _rows_of(self, kind: str, role: str, name: str) -> list[int]:
        table = self.tables[kind]
        if role == "machine":
            return [row for row, own in enumerate(self._reading.park.scopes(table)) if name in own]
        wanted = Names(role, [name])
        return [row for row, own in enumerate(table.labels(role, required=False)) if own in wanted]

    def _put(self, kind: str, role: str, rows: Sequence[int], cell: object) -> None:
        cells = list(self.tables[kind].cells(role))
        for row in rows:
            cells[row] = cell
        self.tables[kind] = self.tables[kind].with_columns({role: cells})

    def _add(self, kind: str, row: dict[str, object]) -> None:
        cells = {role: [cell] for role, cell in row.items()}
        self.tables[kind] = self.tables.get(kind, _NO_TABLE).with_rows(cells)


def _calendars(instance: Instance) -> Iterator[tuple[tuple[str, str], Calendar]]:
    for calendar in instance.calendars:
        for machine in calendar.machines.tolist():
            yield ("machine", str(instance.machine_labels[machine])), calendar
    for own in instance.resources:
        if own.calendars and not own.kept:
            yield ("person", str(own.label)), own.calendars[max(own.calendars)]


def _beyond(stretches: IntArray, others: IntArray) -> IntArray:
    left = intervals.without(*(merged(own.clip(0)).tolist() for own in (stretches, others)))
    return np.array(left, np.int64).reshape(-1, 2)
