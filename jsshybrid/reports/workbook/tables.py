"""The planner's own sheets: the orders, why some are late, the load, and what a replanning did."""

from collections.abc import Iterator

import numpy as np

from jsshybrid.io.workbooks.sheet import Column, Look, Row, Sheet, Value
from jsshybrid.problem.changes import Changes
from jsshybrid.problem.facts import record_of
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.labels import counted
from jsshybrid.problem.progress import plain_number
from jsshybrid.problem.schedule import Schedule
from jsshybrid.reports import planner
from jsshybrid.reports.analysis import counts_earliness, schedule_of
from jsshybrid.reports.explanations import always_late, out_of_reach, reasons
from jsshybrid.reports.notes import job_notes, reassignments
from jsshybrid.reports.planner import Order
from jsshybrid.reports.text import MOVE_NAMES, moment_text, span_text
from jsshybrid.reports.workbook.cells import Times, without_blank_columns
from jsshybrid.result import Result

#: Each takes up to nine rows, and a sheet has a million.
MAX_EXPLAINED = 20_000


def order_sheet(subject: Result | Schedule) -> Sheet:
    schedule, surely = schedule_of(subject), always_late(subject)
    instance, times = schedule.instance, Times(schedule.instance)
    promised = times.moment_column("Promised")
    outcome = [Column("Status"), times.span_column("Late by"), times.span_column("To spare")]
    weight, notes = Column("Weight"), job_notes(instance)
    hard, cost = times.moment_column("Hard deadline"), Column("Cost of earliness")
    short, lacks = Column("Short by"), record_of(schedule).short
    deadlines, is_charged = planner.deadlines(instance), counts_earliness(instance)
    columns = [
        Column("Order"),
        *(Column(note.heading) for note in notes),
        *(times.moment_column("Released"), times.moment_column("First step")),
        *(promised, hard, times.moment_column("Planned"), *outcome, short, weight, cost),
    ]
    columns += [times.span_column("Late in every plan by")] * bool(surely)
    is_weighted = Instance.weights.is_set(instance) or instance.weight_scale > 1

    def row(order: Order) -> Row:
        values: list[Value] = [
            instance.job_labels[order.job],
            *(note.values[order.job] for note in notes),
            *(times.moment(order.release), times.moment(order.start)),
            *map(times.deadline, (order.due, deadlines[order.job])),
            times.moment(order.completion),
            *_outcome(order, times, counts_early=is_charged[order.job]),
            plain_number(own[1] - own[0]) if (own := lacks.get(order.job)) else None,
            instance.weights.item(order.job) / instance.weight_scale if is_weighted else None,
            instance.earliness.item(order.job) / instance.weight_scale
            if is_charged[order.job]
            else None,
        ]
        values += [times.span_if_any(surely.get(order.job, 0))] * bool(surely)
        return Row(values, Look.LATE if order.lateness else Look.PLAIN)

    orders = planner.orders(schedule)
    has_dues = any(order.due is not None for order in orders)
    optional = [hard, short, weight, cost] + ([] if has_dues else [promised, *outcome])
    return Sheet(
        "Orders", *without_blank_columns(columns, map(row, orders), optional), has_filter=True
    )


def _outcome(order: Order, times: Times, *, counts_early: bool) -> list[Value]:
    if order.due is None:
        return [None, None, None]
    status = "late" if order.lateness else "early" if counts_early and order.to_spare else "on time"
    return [status, times.span_if_any(order.lateness), times.span_if_any(order.to_spare)]


def lateness_sheet(subject: Result | Schedule) -> Sheet:
    instance, times = subject.instance, Times(subject.instance)
    rows = []
    late = planner.late_orders(schedule_of(subject))
    for order in late[:MAX_EXPLAINED]:
        label = instance.job_labels[order.job]
        rows.append(Row([label, None, _how_late(order, instance)], Look.LATE))
        if sentence := out_of_reach(subject, order.job):
            rows.append(Row([label, None, sentence], Look.LATE))
        rows.extend(
            Row([label, times.span(reason.ticks), reason.sentence])
            for reason in reasons(subject, order.job)
        )
    if others := len(late[MAX_EXPLAINED:]):
        rows.append(Row([None, None, f"Left out: {counted(others, 'order')} with less lateness."]))
    columns = [Column("Order"), times.span_column("Takes"), Column("Why", width=120)]
    footer = "An order's times add up to the time from its release until it is complete."
    return Sheet("Why late", columns, rows, footer=footer, has_filter=True)


def _how_late(order: Order, instance: Instance) -> str:
    promised = moment_text(order.completion - order.lateness, instance, closing=True)
    planned, late = moment_text(order.completion, instance), span_text(order.lateness, instance)
    return f"It is {late} late: promised for {promised}, planned for {planned}."


def load_sheet(schedule: Schedule) -> Sheet:
    instance, times = schedule.instance, Times(schedule.instance)
    loads = planner.weekly_loads(schedule)
    begins = [times.day(bound) or times.moment(bound) for bound in loads.bounds[:-1].tolist()]
    columns = [
        Column("Machine, person or tool" if instance.resources else "Machine"),
        Column("Week of") if instance.origin else times.span_column("From"),
        *map(times.span_column, ("Work", "Changeovers", "Available")),
        Column("Load", "0%"),
    ]
    shown = planner.used_capacities(schedule)
    table = np.dstack((loads.work, loads.changeover, loads.available))[shown]
    rows = [
        Row(
            [
                planner.capacity_label(instance, index),
                begin,
                *map(times.span, spans),
                _share(*spans),
            ]
        )
        for index, weeks in zip(shown.tolist(), table.tolist(), strict=True)
        for begin, spans in zip(begins, weeks, strict=True)
    ]
    return Sheet("Load", columns, rows, has_filter=True)


def _share(work: int, changeover: int, available: int) -> float | None:
    return (work + changeover) / available if available else None


def date_sheet(schedule: Schedule, changes: Changes) -> Sheet:
    instance, times = schedule.instance, Times(schedule.instance)
    columns = [
        Column("Order"),
        *map(times.moment_column, ("Was planned", "Now planned")),
        *map(times.span_column, ("Later by", "Earlier by")),
        times.moment_column("Promised"),
        *map(times.span_column, ("Late by", "To spare")),
    ]

    def row(date: planner.NewDate) -> Row:
        order = date.order
        values: list[Value] = [
            instance.job_labels[order.job],
            *map(times.moment, (date.before, order.completion)),
            *map(times.span_if_any, (date.slip, -date.slip)),
            times.deadline(order.due),
            *map(times.span_if_any, (order.lateness, order.to_spare)),
        ]
        return Row(values, Look.LATE if order.lateness else Look.PLAIN)

    rows = list(map(row, planner.new_dates(schedule, changes)))
    return Sheet("New dates", columns, rows, has_filter=True)


def change_sheet(schedule: Schedule, changes: Changes) -> Sheet:
    times = Times(schedule.instance)
    columns = [
        *map(Column, ("Order", "Step", "Change", "Was on", "Now on")),
        *map(times.moment_column, ("Was at", "Now at")),
        *map(times.span_column, ("Later by", "Earlier by")),
    ]
    crews = reassignments(schedule, changes)
    columns += map(Column, ("Was with", "Now with") if crews else ())
    rows = [
        Row([*cells, *crews.get(operation, (None, None))][: len(columns)])
        for operation, cells in _change_rows(schedule, changes, times)
    ]
    return Sheet("Changes", columns, rows, has_filter=True)


def _change_rows(
    schedule: Schedule, changes: Changes, times: Times
) -> Iterator[tuple[int, list[Value]]]:
    """Each with its operation, or -1."""
    instance = schedule.instance

    def place(operation: int) -> tuple[list[Value], Value, int]:
        step = [instance.job_labels[instance.jobs[operation]], instance.operation_label(operation)]
        machine = instance.machine_labels[schedule.machines[operation]]
        return [*step], machine, schedule.starts.item(operation)

    for move in planner.gravest_first(schedule, changes):
        step, machine, start = place(move.operation)
        delay = start - move.old_start
        yield (
            move.operation,
            [
                *(*step, MOVE_NAMES[move.kind], move.old_machine, machine),
                *map(times.moment, (move.old_start, start)),
                *map(times.span_if_any, (delay, -delay)),
            ],
        )
    for own in planner.only_reassigned(changes):
        step, machine, start = place(own)
        at = times.moment(start)
        yield own, [*step, "other people or tools", machine, machine, at, at, None, None]
    for step, machine, start in map(place, changes.added):
        yield -1, [*step, "new", None, machine, None, times.moment(start), None, None]
    for job, operation, machine, start in changes.dropped:
        yield -1, [job, operation, "dropped", machine, None, times.moment(start), None, None, None]
