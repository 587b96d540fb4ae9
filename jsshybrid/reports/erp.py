"""A plan as an ERP system takes it back: with the input's own keys, headers and columns."""

import datetime as dt
import math
from collections.abc import Iterator, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from jsshybrid.arrays import IntArray, offsets_of
from jsshybrid.errors import InputError
from jsshybrid.io.outputs.guard import write_output
from jsshybrid.io.outputs.traces import Origin
from jsshybrid.io.planner.kinds import OPERATIONS
from jsshybrid.io.planner.originals import Originals
from jsshybrid.io.table_writing import dump_delimited
from jsshybrid.io.tables.grid import Unreadable
from jsshybrid.io.tables.labels import fold
from jsshybrid.io.tables.routing import operation_labels
from jsshybrid.io.tables.table import Table, filled_down
from jsshybrid.io.workbooks.sheet import data_sheet
from jsshybrid.io.workbooks.writing import dump_workbook
from jsshybrid.problem.facts import BegunSchedule, record_of
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.labels import NOWHERE
from jsshybrid.problem.progress import Stage, plain_number
from jsshybrid.problem.schedule import Schedule
from jsshybrid.reports.analysis import changeover_spans, changeover_times, schedule_of
from jsshybrid.reports.notes import people_and_tools, with_customers
from jsshybrid.reports.outline import when_of
from jsshybrid.result import Result

_Column = tuple[str, Sequence[Any]]
_KINDS = ("csv", "tsv", "xlsx")


def erp_rows(plan: Result | Schedule) -> list[dict[str, Any]]:
    """A row for each step: the input's keys and the columns that it passed through, under their
    own headers, and then where and when it runs. Setup, run and cleanup stand apart.
    """
    schedule = schedule_of(plan)
    originals = schedule.instance.originals
    given = _Stated(schedule) if originals is None else _Tabled(schedule, originals)
    columns: dict[str, Sequence[Any]] = {}
    for header, cells in (*given.columns(), *_planned(schedule, given)):
        names = (header, *(f"{header} ({number})" for number in range(2, len(columns) + 3)))
        taken = set(map(fold, columns))
        columns[next(name for name in names if fold(name) not in taken)] = cells
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def save_for_erp(plan: Result | Schedule, path: str | PathLike[str]) -> None:
    """Write `erp_rows` as .csv, .tsv or .xlsx. A file that is there is treated as by `save`."""
    if (kind := Path(path).suffix[1:].lower()) not in _KINDS:
        raise InputError(f"an export's name must end in one of .{', .'.join(_KINDS)}", path)
    write_output(path, lambda: erp_bytes(plan, kind))


def erp_bytes(plan: Result | Schedule, kind: str) -> bytes:
    rows, originals = erp_rows(plan), plan.instance.originals
    cells = [list(row.values()) for row in rows]
    if kind == "xlsx":
        return dump_workbook([data_sheet("export", rows[0], cells)], Origin.OUTPUT)
    # Tables with semicolons come from where the comma is the decimal mark.
    has_commas = originals is not None and not originals.tables[OPERATIONS].point_is_decimal
    if has_commas:
        cells = [[str(c).replace(".", ",") if type(c) is float else c for c in r] for r in cells]
    delimiter = "\t" if kind == "tsv" else ";" if has_commas else ","
    return dump_delimited(data_sheet("", rows[0], cells), delimiter)


class _Stated:
    """What an instance itself says about its steps. It knows no setup or cleanup."""

    def __init__(self, schedule: Schedule) -> None:
        self._instance = instance = schedule.instance
        #: Those that get a row.
        self.operations: IntArray = np.arange(instance.operation_count)
        #: By operation, in ticks.
        self.setups, self.cleanups = np.zeros((2, instance.operation_count), np.int64)

    def columns(self) -> Iterator[_Column]:
        instance, jobs = self._instance, self._instance.jobs.tolist()
        yield "Order", [instance.job_labels[job] for job in jobs]
        yield "Step", list(map(instance.operation_label, self.operations.tolist()))
        for header, values in (instance.job_notes or {}).items():
            yield header, [values[job] for job in jobs]
        yield from (instance.operation_notes or {}).items()


class _Tabled(_Stated):
    """The rows of the tables that the steps came from. The steps that stand for waits have none."""

    def __init__(self, schedule: Schedule, originals: Originals) -> None:
        super().__init__(schedule)
        self._originals, self._book = originals, originals.reading.book
        reading, instance = originals.reading, schedule.instance
        places = self._places()
        self.operations = np.flatnonzero(places >= 0)
        steps, places = reading.steps, places[self.operations]
        offsets, scale = offsets_of(steps.option_counts), instance.time_scale.ticks_per_unit
        self._rows, self._jobs = list[int](), steps.jobs[places].tolist()
        self._first_rows = steps.rows[places].tolist()
        for operation, place in zip(self.operations.tolist(), places.tolist(), strict=True):
            option = self._option(schedule, operation, range(*offsets[place : place + 2]))
            setup, run, total = reading.durations.parts[reading.durations.of_options[option]]
            self.setups[operation] = math.ceil(setup * scale)
            self.cleanups[operation] = math.floor((total - setup - run) * scale)
            self._rows.append(steps.option_rows.item(option))

    def _places(self) -> IntArray:
        """For each operation, the tables' step, or -1."""
        instance, book = self._instance, self._book
        routes = [book.routes[order.routing].rows for order in book.orders]
        steps = book.rows.steps and operation_labels(routes, book.rows.steps)
        labels = steps or [position for rows in routes for position in range(len(rows))]
        jobs = self._originals.reading.steps.jobs.tolist()
        known = {key: place for place, key in enumerate(zip(jobs, map(str, labels), strict=True))}
        keys = (
            (job, str(instance.operation_label(operation)))
            for operation, job in enumerate(instance.jobs.tolist())
        )
        return np.array([known.get(key, -1) for key in keys])

    def _option(self, schedule: Schedule, operation: int, options: range) -> int:
        """On a machine that the tables do not have, it is one that takes as long."""
        instance, reading = self._instance, self._originals.reading
        duration = instance.modes.durations[schedule.modes[operation]]

        def misfit(option: int) -> tuple[bool, float]:
            total = reading.durations.parts[reading.durations.of_options[option]].total
            is_other = reading.steps.option_machines[option] != schedule.machines[operation]
            return is_other, abs(total * instance.time_scale.ticks_per_unit - duration)

        return min(options, key=misfit) if len(options) > 1 else options[0]

    def columns(self) -> Iterator[_Column]:
        book, steps, listed = self._book, self._book.rows.table, self._book.table
        yield from self._keys()
        made, counts = book.products_made(), self._originals.reading.quantities
        if any(made) and (header := self._header("product")):
            yield header, [made[job] for job in self._jobs]
        if header := self._header("quantity"):
            yield header, [plain_number(counts[job]) for job in self._jobs]
        if steps.has("operation"):
            yield steps.headers["operation"] or "Step", _cells(steps, "operation", self._rows)
        else:
            yield "Step", list(map(self._instance.operation_label, self.operations.tolist()))
        yield steps.headers["machine"] or "Machine", _cells(steps, "machine", self._rows)
        for role in listed.notes if listed is not None else ():
            assert listed is not None
            rows = [book.orders[job].row for job in self._jobs]
            yield listed.headers[role], _cells(listed, role, rows)
        for role in steps.notes:
            header, cells = steps.headers[role], _cells(steps, role, self._rows)
            # What a step says once, on the row of its first machine, holds on all.
            pairs = zip(cells, _cells(steps, role, self._first_rows), strict=True)
            cells = [first if own is None else own for own, first in pairs]
            yield header, with_customers(header, cells, self._jobs)

    def _keys(self) -> Iterator[_Column]:
        """An order's name has its line in it, and the export has them apart again."""
        book, given = self._book, self._originals.tables[OPERATIONS]
        row_of = {number: row for row, number in enumerate(given.numbers)}
        for role, of_steps in (("order", "job"), ("line", "line")):
            listed = book.table if book.table is not None and book.table.has(role) else None
            if listed is None and not given.has(of_steps):
                continue
            own = filled_down(given.cells(of_steps)) if role == "order" else given.cells(role)
            cells = [
                listed.columns[role][order.row]
                if listed is not None and order.row is not None
                else own[row_of[book.rows.table.numbers[book.rows.jobs[order.routing][0]]]]
                for order in book.orders
            ]
            header = given.headers[of_steps] if listed is None else listed.headers[role]
            yield header or "Order", [_plain(cells[job]) for job in self._jobs]

    def _header(self, role: str) -> str | None:
        tables = (self._book.table, self._book.rows.table)
        headers = [own.headers[role] for own in tables if own is not None and own.has(role)]
        return next(iter(headers), None)


def _planned(schedule: Schedule, given: _Stated) -> Iterator[_Column]:
    """A load has the setup of its longest step."""
    instance, own, work = schedule.instance, given.operations, schedule.durations
    setups = np.minimum(given.setups[schedule.leaders], work)
    cleanups = np.minimum(given.cleanups[schedule.leaders], work - setups)
    runs = np.where(
        setups > 0, schedule.times_after(np.minimum(setups + 1, work)) - 1, schedule.starts
    )
    runs = np.where(setups < work, runs, schedule.ends).clip(schedule.starts, schedule.ends)
    # Nothing says when a step was set up that took another time than its routing.
    is_known = ~schedule.deviates if isinstance(schedule, BegunSchedule) else np.ones_like(work)
    changeovers, unit = changeover_times(schedule), _unit(instance)

    def moments(ticks: IntArray, is_shown: Any = True) -> list[Any]:
        pairs = zip(ticks[own].tolist(), np.broadcast_to(is_shown, len(work))[own], strict=True)
        return [when_of(time, instance) if shown else None for time, shown in pairs]

    def lengths(ticks: IntArray) -> list[Any]:
        return list(map(instance.time_scale.to_units, ticks[own].tolist()))

    places = (instance.machine_labels[machine] for machine in schedule.machines[own].tolist())
    yield "Scheduled on", [None if label == NOWHERE else label for label in places]
    if instance.changeovers:
        yield "Changeover start", moments(changeover_spans(schedule)[0], changeovers > 0)
    yield "Scheduled start", moments(schedule.starts)
    if given.setups.any():
        yield "Run start", moments(runs, is_known)
    yield "Scheduled end", moments(schedule.ends)
    if instance.changeovers:
        yield f"Changeover{unit}", lengths(changeovers)
    if given.setups.any():
        yield f"Setup{unit}", lengths(setups)
    yield f"Run{unit}", lengths(work - setups - cleanups)
    if given.cleanups.any():
        yield f"Cleanup{unit}", lengths(cleanups)
    if instance.needs:
        header, crews = people_and_tools(schedule)
        yield header, [crews[operation] for operation in own.tolist()]
    if (record := record_of(schedule)).is_reported:
        stages = [record.stages.get(operation, Stage("planned")) for operation in own.tolist()]
        yield "Progress", [stage.status for stage in stages]
        yield "Good", [plain_number(stage.good) for stage in stages]
        yield "Scrap", [plain_number(stage.scrap) for stage in stages]


def _unit(instance: Instance) -> str:
    unit = instance.time_scale.unit or ("h" if instance.time_scale.clock or instance.origin else "")
    return f" ({unit})" * bool(unit)


def _cells(table: Table, role: str, rows: Sequence[int | None]) -> list[Any]:
    return [None if row is None else _plain(table.columns[role][row]) for row in rows]


def _plain(cell: object) -> Any:
    if cell == "" or isinstance(cell, Unreadable) or cell != cell:
        return None
    return cell if isinstance(cell, int | float | dt.date | dt.time | dt.timedelta) else str(cell)
