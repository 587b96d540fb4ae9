"""The lists that are handed out at the machines."""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Iterator
from operator import itemgetter

import numpy as np

from jsshybrid.io.table_writing import list_entries
from jsshybrid.io.workbooks.sheet import Column, Look, Row, Sheet, Value
from jsshybrid.problem.changes import Changes
from jsshybrid.problem.columns import NOT_FIXED
from jsshybrid.problem.facts import Leftover, leftovers_of, record_of
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.labels import counted, named
from jsshybrid.problem.progress import Record, Stage, plain_number
from jsshybrid.problem.schedule import Schedule
from jsshybrid.reports import planner
from jsshybrid.reports.days import Period, is_within
from jsshybrid.reports.notes import job_notes, operation_notes, people_and_tools, plan_notes
from jsshybrid.reports.planner import Task
from jsshybrid.reports.text import changeover_text, machine_text, moment_text, span_text
from jsshybrid.reports.workbook.cells import SHORT_DATE, Times, without_blank_columns

#: With more machines, the tabs would be of no help, and all lists share one sheet.
MAX_SHEETS = 150

DONE = Column("Done", width=7)


def work_list_sheets(
    schedule: Schedule, changes: Changes | None, period: Period | None
) -> list[Sheet]:
    lists = {
        machine: shown
        for machine, tasks in planner.work_lists(schedule).items()
        if (shown := [own for own in tasks if is_within(period, own.changeover_start, own.end)])
    }
    writer = _Writer(schedule, changes, period)
    if len(lists) <= MAX_SHEETS:
        return [writer.own_sheet(machine, tasks) for machine, tasks in lists.items()]
    return [writer.shared_sheet(lists)]


def heading_rows(instance: Instance, now: int | None, title: str, about: str) -> list[Row]:
    parts = [instance.name, about]
    if now is not None:
        parts.append(f"replanned at {moment_text(now, instance)}")
    return [Row([title], Look.TITLE), Row([" · ".join(filter(None, parts))], Look.NOTE)]


def with_days(times: Times, entries: Iterable[tuple[int, Row]]) -> Iterator[Row]:
    """A band heads each day on which something begins."""
    today = None
    for begin, row in entries:
        if (day := times.day(begin)) != today:
            yield Row([today := day, *[None] * (len(row.values) - 1)], Look.BAND)
        yield row


def under_name(name: str, rows: Iterable[Row]) -> Iterator[Row]:
    """On a shared sheet, a list begins a page, and every row names it for later pages."""
    for index, row in enumerate(rows):
        yield Row([name, *row.values], row.look, begins_page=not index)


class _Writer:
    def __init__(self, schedule: Schedule, changes: Changes | None, period: Period | None) -> None:
        self._period, self._previous = period, schedule.changeovers()[0]
        self._schedule, self._instance = schedule, schedule.instance
        self._times = times = Times(schedule.instance)
        self._now = None if changes is None else changes.now
        news = {} if changes is None else _news(schedule, changes)
        fixed = np.flatnonzero(self._instance.fixed != NOT_FIXED).tolist()
        self._news = dict.fromkeys(fixed, "fixed start") | news
        self._late = {order.job for order in planner.late_orders(schedule)}
        self._next_steps = planner.next_steps(schedule)
        self._setters = people_and_tools(schedule, for_changeovers=True).values
        self._closing = dict(self._instance.closing_waits.tolist())
        self._job_notes = job_notes(self._instance)
        self._step_notes = operation_notes(self._instance) + plan_notes(schedule)
        self._optional = [Column(note.heading) for note in (*self._job_notes, *self._step_notes)]
        self._columns = [
            *(times.moment_column(header, SHORT_DATE) for header in ("From", "To")),
            Column("Order"),
            *self._optional[: len(self._job_notes)],
            Column("Step"),
            *self._optional[len(self._job_notes) :],
            times.span_column("Work"),
            Column("Goes on to"),
            Column("Remarks"),
            DONE,
            *(Column(header.capitalize()) for header in list_entries(self._instance)),
        ]
        self._remembered = _remembered(record_of(schedule))
        self._blanks = [None] * len(list_entries(self._instance))

    def own_sheet(self, machine: int, tasks: list[Task]) -> Sheet:
        name = self._machine(machine)
        span = (moment_text(time, self._instance) for time in (tasks[0].start, tasks[-1].end))
        about = f"{counted(len(tasks), 'operation')}, {self._period or ' to '.join(span)}"
        heading = heading_rows(self._instance, self._now, f"Work list: {name}", about)
        table = without_blank_columns(self._columns, self._rows(machine, tasks), self._optional)
        return Sheet(name, *table, heading, is_landscape=True)

    def shared_sheet(self, lists: dict[int, list[Task]]) -> Sheet:
        rows = [
            row
            for machine, tasks in lists.items()
            for row in under_name(self._machine(machine), self._rows(machine, tasks))
        ]
        heading = heading_rows(
            self._instance, self._now, "Work lists", counted(len(lists), "machine")
        )
        columns = [Column("Machine"), *self._columns]
        return Sheet("Work lists", columns, rows, heading, has_filter=True, is_landscape=True)

    def _rows(self, machine: int, tasks: list[Task]) -> Iterator[Row]:
        leftovers = [
            (row.start, self._leftover_row(row))
            for row in leftovers_of(self._schedule)
            if row.machine_index == machine
            and not self._is_over(row.end)
            and is_within(self._period, row.start, row.end)
        ]
        entries = heapq.merge(leftovers, self._entries(tasks), key=itemgetter(0))
        return with_days(self._times, entries)

    def _entries(self, tasks: list[Task]) -> Iterator[tuple[int, Row]]:
        for task in tasks:
            if task.changeover:
                yield task.changeover_start, self._changeover_row(task)
            yield task.start, self._task_row(task)

    def _changeover_row(self, task: Task) -> Row:
        previous = self._previous.item(task.operation)
        families = changeover_text(self._instance, previous, task.operation)
        if setters := self._setters[task.operation]:
            families += f", by {setters}"
        values: list[Value] = [
            *map(self._times.moment, (task.changeover_start, task.changeover_end)),
            "Changeover",
            *[None] * (len(self._optional) + 1),
            *(self._times.span(task.changeover), None, families, None, *self._blanks),
        ]
        return Row(values, Look.PAST if self._is_over(task.changeover_end) else Look.CHANGEOVER)

    def _leftover_row(self, row: Leftover) -> Row:
        values: list[Value] = [
            *map(self._times.moment, (row.start, row.end)),
            *(row.job, *[None] * len(self._job_notes)),
            *(row.operation, *[None] * len(self._step_notes)),
            *(None, None, "under way; has left the tables", None, *self._blanks),
        ]
        return Row(values)

    def _task_row(self, task: Task) -> Row:
        instance = self._instance
        values: list[Value] = [
            *map(self._times.moment, (task.start, task.end)),
            instance.job_labels[task.job],
            *(note.values[task.job] for note in self._job_notes),
            instance.operation_label(task.operation),
            *(note.values[task.operation] for note in self._step_notes),
            self._times.span(task.work),
            self._next_steps[task.operation],
            "; ".join(self._remarks(task)),
            *(None, *self._blanks),
        ]
        return Row(
            values, Look.PAST if self._is_over(max(task.end, task.start + 1)) else Look.PLAIN
        )

    def _is_over(self, end: int) -> bool:
        return self._now is not None and end <= self._now

    def _remarks(self, task: Task) -> Iterator[str]:
        if task.job in self._late:
            yield "late order"
        if task.operation in self._news:
            yield self._news[task.operation]
        yield from self._remembered.get(task.operation, ())
        if task.pause:
            yield f"pauses for {span_text(task.pause, self._instance)}"
        if task.work and (leaves := self._schedule.leaves.item(task.operation)) > task.end:
            yield f"blocks the machine until {moment_text(leaves, self._instance)}"
        if (mark := self._closing.get(task.operation)) is not None:
            yield f"ready {moment_text(self._schedule.ends.item(mark), self._instance)}"

    def _machine(self, machine: int) -> str:
        return named("Machine", self._instance.machine_labels[machine])


def _remembered(record: Record) -> dict[int, list[str]]:
    """The columns for entries stay blank, so that whatever stands there is new."""
    remarks = defaultdict[int, list[str]](list)
    for operation, stage in record.stages.items():
        pieces = (("good", stage.good), ("scrap", stage.scrap))
        remarks[operation] += (f"{plain_number(count)} {kind}" for kind, count in pieces if count)
    for operation, lock in record.locks.items():
        if record.stages.get(operation, Stage("planned")).status not in ("running", "done"):
            remarks[operation].append(f"locked ({lock})")
    for header, cells in record.remarks.items():
        for operation, cell in cells.items():
            remarks[operation].append(f"{header}: {' '.join(str(cell).split())}")
    return remarks


def _news(schedule: Schedule, changes: Changes) -> dict[int, str]:
    """What those who hold the old list need to know about an operation."""
    news = dict.fromkeys(changes.frozen, "frozen") | dict.fromkeys(changes.added, "new")
    news |= {own.operation: "other people or tools" for own in changes.reassigned}
    for move in changes.moved:
        place = f" from {machine_text(move.old_machine)}" * (move.kind == "machine")
        news[move.operation] = f"moved{place}"
    for operation in changes.facts:
        news[operation] = "under way" if schedule.ends[operation] > changes.now else "past"
    for operation, stage in record_of(schedule).stages.items():
        news[operation] = "under way" if stage.status == "running" else stage.status
    return news
