"""Progress, wherever it stands: in a table of its own, beside the operations, or in a plan."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import replace

from jsshybrid.io import inquiry
from jsshybrid.io.formats import PROGRESS_ROLES
from jsshybrid.io.planner.amounts import Measured
from jsshybrid.io.planner.kinds import OPERATIONS, Tables
from jsshybrid.io.planner.machines import Park
from jsshybrid.io.planner.names import Names
from jsshybrid.io.planner.orders import Book
from jsshybrid.io.planner.routings import with_line
from jsshybrid.io.planner.statuses import progress_statuses
from jsshybrid.io.planner.timeline import Timeline
from jsshybrid.io.tables.dates import DAY, is_date, is_whole_day
from jsshybrid.io.tables.headers import terms_in, unit_of
from jsshybrid.io.tables.labels import LabelIndex
from jsshybrid.io.tables.steps import whole_steps
from jsshybrid.io.tables.table import Table
from jsshybrid.io.tables.times import Rational
from jsshybrid.problem.progress import Feedback

_Step = tuple[str, str]


def has_progress(tables: Tables) -> bool:
    return "progress" in tables or any(map(tables[OPERATIONS].has, PROGRESS_ROLES))


def read_feedback(
    table: Table, timeline: Timeline, steps: Sequence[_Step]
) -> list[Feedback | None]:
    """For each row, unless it says nothing. `steps` has each row's job and operation."""
    table = _with_dated_ticks_as_ends(table)
    digits = (str(cell).replace(",", "").replace(".", "") for cell in table.cells("remaining"))
    header = table.headers.get("remaining", "")
    if timeline.unit and any(map(str.isdecimal, digits)) and not unit_of(header):
        table.notice(None, f"{header!r} names no unit, and was read as {timeline.unit}")
    columns = zip(
        progress_statuses(table),
        *(Measured.read(table, role).values for role in ("good", "scrap")),
        timeline.spans(table, "remaining"),
        *(_moments(table, role, timeline) for role in ("actual start", "actual end")),
        strict=True,
    )
    return [
        Feedback(
            *steps[row],
            status,
            good=good,
            scrap=scrap,
            remaining=rest,
            actual_start=start,
            actual_end=end,
            source=f"{table.source}, {table.where(row)}",
        )
        if {status, good, scrap, rest, start, end} != {None}
        else None
        for row, (status, good, scrap, rest, start, end) in enumerate(columns)
    ]


def _with_dated_ticks_as_ends(table: Table) -> Table:
    """Under `Done`, people write when."""
    ticks, ends = list(table.cells("done")), list(table.cells("actual end"))
    dated = [row for row, cell in enumerate(ticks) if is_date(cell)]
    for row in dated:
        ticks[row], ends[row] = "yes", ends[row] or ticks[row]
    return table.with_columns({"done": ticks, "actual end": ends}) if dated else table


def _moments(table: Table, role: str, timeline: Timeline) -> list[dt.date | Rational | None]:
    """An end on a day, but at no time, stays a date: that day may not be over."""
    times = timeline.moments(table, role)
    return [
        (timeline.moment_at(time) - DAY).date()
        if time is not None and role == "actual end" and is_whole_day(cell)
        else time
        for time, cell in zip(times, table.cells(role), strict=True)
    ]


def read_progress(tables: Tables, book: Book, park: Park, timeline: Timeline) -> list[Feedback]:
    """What a plant's tables report. The table of progress comes last, as it is the newer."""
    if not has_progress(tables):
        return []
    found, own = _beside_operations(book, timeline), tables.get("progress")
    if own is not None and len(own):
        found += _of_table(own, book, park, timeline)
    first = book.routes[book.orders[0].routing].rows[0]
    # A table without rows says that nothing has begun.
    return found or [
        Feedback(book.orders[0].name, (book.rows.steps or {first: 0})[first], "planned")
    ]


def _beside_operations(book: Book, timeline: Timeline) -> list[Feedback]:
    rows = book.rows
    if not rows.table.has("status"):
        return []
    steps = {
        row: (
            order.name * (order.routing not in book.products),
            rows.steps[row] if rows.steps else str(position),
        )
        for order in book.orders
        for position, row in enumerate(book.routes[order.routing].rows)
    }
    table = rows.table.take(list(steps))
    if "job" in terms_in(table.headers["status"]):  # A running order may not have begun them all.
        table = table.without("status")
    found = read_feedback(table, timeline, list(steps.values()))
    for row, own in enumerate(found):
        if own and own.status in (None, "planned") and (own.good or own.scrap):
            # In a routing, scrap may as well be an allowance.
            table.ask(row, "the step has pieces, but its status does not say that it has begun")
        elif own and not own.job and own != Feedback("", own.operation, "planned"):
            table.ask(row, "a product's step has progress; name the order in a table 'progress'")
    return [own for own in found if own and own.job]


def _of_table(table: Table, book: Book, park: Park, timeline: Timeline) -> list[Feedback]:
    if not any(map(table.has, ("status", "done", *PROGRESS_ROLES))):
        table.ask(None, "no column says how far the steps are; add a 'Status'")
    table, steps = _open_steps(table, book)
    machines = park.names.resolve(table, table.labels("machine", required=False), are_lists=False)
    found: dict[_Step, Feedback] = {}
    for row, own in enumerate(read_feedback(table, timeline, steps)):
        if own is None:
            continue
        members = [machine for name in machines[row] for machine in park.members[name]]
        own = replace(own, machine=members[0] if len(members) == 1 else None)
        if (earlier := found.setdefault(steps[row], own)) is not own:
            found[steps[row]] = _joined(earlier, own, table, row)
    return list(found.values())


def _open_steps(table: Table, book: Book) -> tuple[Table, list[_Step]]:
    """Without the rows of orders that are closed. Names are spelt as the other tables have them."""
    orders, routings = Names("order", book.meant), {own.name: own.routing for own in book.orders}
    names = map(with_line, table.job_labels(), table.labels("line", required=False))
    steps, unknown = dict[int, _Step](), dict[str, int]()
    labels = whole_steps(table.labels("operation"))
    for row, (text, step) in enumerate(zip(names, labels, strict=True)):
        if (name := orders.find(text)) is None:
            unknown.setdefault(text, row)
        elif len(book.meant[name]) > 1:
            table.ask(
                row, f"the order {name!r} has several lines; name this one in a column 'Line'"
            )
        elif (name := book.meant[name][0]) in routings:
            route = book.routes[routings[name]]
            every = route.all_rows or route.rows
            known = [book.rows.steps[own] for own in every] if book.rows.steps else []
            if (place := LabelIndex(known).find(step)) is None:
                steps[row] = name, step
            elif every[place] in route.rows:
                steps[row] = name, known[place]
    for text, row in unknown.items() if inquiry.setting("other orders") is None else ():
        answer = inquiry.answer("other orders", "skip")
        table.ask(row, f"{orders.unknown(text)}; if such orders have left the tables: {answer}")
    if unknown and inquiry.setting("other orders"):
        table.notice(None, f"rows of orders that no table has were left out: {len(unknown)}")
    return table.take(list(steps)), list(steps.values())


def _joined(first: Feedback, second: Feedback, table: Table, row: int) -> Feedback:
    """Some systems list each confirmation, and some people write a new row each day."""
    pieces: dict[str, Rational | None] = {}
    for name in ("good", "scrap"):
        before, now = getattr(first, name), getattr(second, name)
        pieces[name] = before if now is None else now
        doubt = f"the step has pieces on {first.source.rpartition(', ')[2]} too"
        if before and now is not None and table.choose(row, "progress rows", doubt) == "add up":
            pieces[name] = before + now
    if first.status == "done" and second.status not in (None, "done"):
        table.ask(
            row, f"the step is {second.status}, but done on {first.source.rpartition(', ')[2]}"
        )
    return replace(
        second,
        status=second.status or first.status,
        good=pieces["good"],
        scrap=pieces["scrap"],
        actual_start=second.actual_start if first.actual_start is None else first.actual_start,
        machine=second.machine or first.machine,
    )
