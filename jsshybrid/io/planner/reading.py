"""A planner's tables, or a single routing table, as an instance."""

import datetime as dt
import itertools
from dataclasses import replace
from functools import partial

import numpy as np

from jsshybrid.errors import InputError
from jsshybrid.io import inquiry
from jsshybrid.io.planner import calendars, changeovers, outside, promises
from jsshybrid.io.planner.absences import read_presences
from jsshybrid.io.planner.assembly import Reading, assemble, linked_operations, precedences
from jsshybrid.io.planner.continuations import with_rows_joined
from jsshybrid.io.planner.downtime import read_stops
from jsshybrid.io.planner.kinds import OPERATIONS, Tables
from jsshybrid.io.planner.loads import read_sizes
from jsshybrid.io.planner.longest_waits import check_longest_waits, read_longest_waits
from jsshybrid.io.planner.lots import read_lots
from jsshybrid.io.planner.machines import Park
from jsshybrid.io.planner.materials import read_materials
from jsshybrid.io.planner.needs import Demands
from jsshybrid.io.planner.orders import Book
from jsshybrid.io.planner.originals import Originals
from jsshybrid.io.planner.overlaps import read_sent
from jsshybrid.io.planner.progress import has_progress, read_progress
from jsshybrid.io.planner.repeats import Shared, with_setups_shared
from jsshybrid.io.planner.resource_rows import ask_about_alternatives, with_resources_sorted
from jsshybrid.io.planner.rotas import Rotas, read_rotas
from jsshybrid.io.planner.routings import is_by_product
from jsshybrid.io.planner.staff import Staff
from jsshybrid.io.planner.steps import Steps, read_durations
from jsshybrid.io.planner.timeline import Timeline, with_whole_moments
from jsshybrid.io.planner.waits import read_waits
from jsshybrid.io.planner.work import Work, with_lots_settled
from jsshybrid.io.tables.durations import read_quantities
from jsshybrid.io.tables.table import Table
from jsshybrid.io.tables.times import Rational, decimal_mark_of
from jsshybrid.notices import notify
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.labels import counted

_FIGURES = (
    "duration",
    "piece",
    "rate",
    "batch",
    "setup",
    "cleanup",
    "wait",
    "quantity",
    "weight",
    "time",
    "efficiency",
    *("max wait", "lead time", "earliness", "load size", "load per piece", "load capacity"),
    "remaining",
)


def read_plant(
    tables: Tables, name: str, latest_begin: dt.datetime | None = None, *, is_alone: bool = False
) -> Instance:
    """`is_alone` is for a routing table that is no part of a workbook or folder of tables."""
    given, tables = tables, with_resources_sorted(_tidied(tables))
    listed, machines = tables.get("orders"), tables.get("machines")
    if listed is None and not is_alone and is_by_product(tables[OPERATIONS]):
        tables[OPERATIONS].notice(None, "there is no table of orders, so each product is one")
    park = Park.read(machines) if machines is not None and len(machines) else None
    if listed is not None and not len(listed) and is_by_product(tables[OPERATIONS]):
        raise InputError("the table has a header but no orders", listed.source)
    operations = outside.with_suppliers_placed(with_rows_joined(tables[OPERATIONS]))
    operations = with_lots_settled(operations, listed)
    is_machine = park.names.__contains__ if park else None
    book = Book.read(operations, listed, is_machine, has_progress=has_progress(tables))
    park = park or Park.of(list(map(str, book.rows.machine_labels)))
    park = park.with_outside(book.rows.outside)
    outside.check_lead_times(book.rows)
    staff = Staff.read(tables, book.rows.table)
    ask_about_alternatives(book.rows, staff)
    demands = Demands.read(book.rows, tables, park, staff)
    work = Work.read(book.rows.table, in_setup_unit=not is_alone)
    timeline = Timeline.of(tables, work.unit, partial(promises.first_release, book), latest_begin)
    rotas = read_rotas(tables, park, staff, timeline, demands.unattended)
    reading = _read(tables, book, demands, work, timeline, rotas)
    progress = read_progress(tables, book, park, timeline)
    inquiry.current().settle()
    instance = assemble(reading, name, progress=progress, lots=read_lots(reading, work))
    _check_rosters(instance, park, rotas, timeline)
    if is_alone:
        work.explain()
    _show_reading(book, instance, is_alone=is_alone)
    instance.originals = Originals(given, is_alone, inquiry.current().answers, reading, instance)
    return instance


def _read(
    tables: Tables, book: Book, demands: Demands, work: Work, timeline: Timeline, rotas: Rotas
) -> Reading:
    park, staff = demands.park, demands.staff
    table, steps = book.rows.table, Steps.of(book, park)
    quantities = book.firsts("quantity", read_quantities)
    work, durations = read_durations(work, steps, book, quantities, park, rotas.machines)
    arcs = precedences(book, steps)
    links, dues = linked_operations(book, steps), promises.due_dates(book, timeline)
    releases, earliness = promises.order_releases(book, timeline), promises.earliness(book, dues)
    objective = promises.objective(dues, earliness)
    stops = [
        stop
        for kind in ("downtime", "holidays")
        if (own := tables.get(kind)) is not None
        for stop in read_stops(own, park.scopes(own), timeline, are_holidays=kind == "holidays")
    ]
    usual = (rotas.machines or rotas.people).values()
    weeks, closed = outside.working_weeks(work, steps, park, rotas.machines, usual, stops, timeline)
    before, after = (read_waits(table, role, timeline.unit) for role in ("wait before", "wait"))
    limits = read_longest_waits(table, timeline)
    if limits:
        pairs = [*arcs.tolist(), *map(list, links)]
        check_longest_waits(table, steps, pairs, limits, (before, after))
    has_working_waits = any(wait.working for wait in {*before, *after})
    families, known = changeovers.read_families(book, steps, changes := tables.get("changeovers"))
    rules = changeovers.read_changeovers(changes, park, known, timeline) if changes else []
    if rules:
        is_work = np.array([parts.total > 0 for parts in durations.parts], bool)[
            durations.of_options
        ]
        families = changeovers.with_blanks_settled(
            families, rules, table, steps, is_work, park.machines
        )
    if inquiry.setting("repeat setup") == "skip":
        given = Shared(durations, families, rules if any(families) else [])
        durations, families, rules = with_setups_shared(given, book, steps, park)
    return Reading(
        timeline=timeline,
        is_clock=work.is_clock,
        objective=objective,
        book=book,
        steps=steps,
        durations=durations,
        arcs=arcs,
        links=links,
        sent=read_sent(work, steps, durations, arcs, {earlier for earlier, _ in links}),
        families=families,
        step_releases=promises.step_releases(book, timeline),
        waits_before=before,
        waits=after,
        fixed=_fixed_starts(table, steps, timeline),
        unbroken=table.flags("unbroken"),
        max_waits=limits,
        blocking=table.flags("blocking"),
        releases=releases,
        dues=dues,
        deadlines=promises.deadlines(book, timeline, releases, dues),
        earliness=earliness,
        weights=promises.weights(book, objective),
        quantities=quantities,
        park=park,
        calendars=calendars.read_calendars(
            park.machines, rotas.machines | weeks, stops + closed, timeline
        ),
        working_days=calendars.working_days(usual, stops, timeline) if has_working_waits else None,
        changeovers=rules,
        staff=staff,
        presences=read_presences(staff, tables.get("absences"), rotas.people, stops, timeline),
        needs=demands.of_steps(steps, durations, rules if any(families) else [], rotas),
        sizes=read_sizes(work, steps, quantities, park, tables.get("machines")),
        materials=read_materials(tables.get("materials"), work, steps, quantities, timeline),
    )


def _tidied(tables: Tables) -> Tables:
    """One table may show the decimal mark of all."""
    # Only among files that were saved alike: those with semicolons come from another locale.
    figures: dict[bool, set[str]] = {True: set(), False: set()}
    for table, role in itertools.product(tables.values(), _FIGURES):
        cells = table.columns.get(role, ())
        figures[table.point_is_decimal].update(cell for cell in cells if type(cell) is str)
    marks = {style: decimal_mark_of(cells) for style, cells in figures.items()}
    return {
        kind: with_whole_moments(
            kind, replace(table.without_dashes(), decimal_mark=marks[table.point_is_decimal])
        )
        for kind, table in tables.items()
    }


def _fixed_starts(table: Table, steps: Steps, timeline: Timeline) -> list[Rational | None]:
    starts = timeline.moments(table, "fixed start") if table.has("fixed start") else []
    for row in np.unique(steps.rows).tolist() if starts else ():
        if (start := starts[row]) is not None and start < 0:
            table.ask(row, "the fixed start lies before time 0; give an earlier --begin")
    return starts


def _check_rosters(instance: Instance, park: Park, rotas: Rotas, timeline: Timeline) -> None:
    """A machine or a person that works on single dates alone has no shift after the last."""
    source, ends = inquiry.current().source, dict[Rational, str]()
    for index, machine in enumerate(park.machines):
        rota = rotas.machines.get(machine)
        if rota is not None and (end := calendars.roster_end(rota, timeline)) is not None:
            ends.setdefault(end, machine)
            time = instance.working_times[instance.calendar_of[index]]
            if instance.machine_loads[index] > time.work_before(
                int(end * instance.time_scale.ticks_per_unit)
            ):
                cause = (
                    f"{machine!r} has more work than fits in its shifts up to "
                    f"{timeline.moment_at(end):%Y-%m-%d %H:%M}"
                )
                inquiry.ask(
                    InputError(f"{cause}; add later dates, or days such as Mon-Fri", source)
                )
    for person, rota in rotas.people.items():
        if (end := calendars.roster_end(rota, timeline)) is not None:
            ends.setdefault(end, person)
    for end, machine in ends.items():
        notify(
            source,
            f"{machine!r} has no shift after {timeline.moment_at(end):%Y-%m-%d %H:%M}; "
            "any work that is left then waits for a year",
        )


def _show_reading(book: Book, instance: Instance, *, is_alone: bool) -> None:
    table = book.rows.table
    if book.rows.alternatives:
        table.inferences.append(
            f"{len(book.rows.alternatives)} of the steps can run on several machines"
        )
    if table.layout or (is_alone and table.inferences):
        roles = ", ".join(
            f"{role} = {header!r}"
            for role, header in table.headers.items()
            if role not in table.notes
        )
        size = (
            f"{counted(instance.job_count, 'job')}, "
            f"{counted(instance.operation_count, 'operation')} and "
            f"{counted(int((~instance.is_outside).sum()), 'machine')}"
        )
        table.notice(
            None,
            f"read as {size}: "
            f"{'; '.join(filter(None, (table.layout or roles, *table.inferences)))}",
        )
