"""From what the tables say, in their own unit, to an instance in ticks."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from jsshybrid.arrays import IntArray, offsets_of
from jsshybrid.errors import OperationError
from jsshybrid.io.planner import loads, needs, overlaps, waits
from jsshybrid.io.planner.calendars import Hours
from jsshybrid.io.planner.changeovers import Changeovers
from jsshybrid.io.planner.machines import Park
from jsshybrid.io.planner.materials import Materials
from jsshybrid.io.planner.orders import Book
from jsshybrid.io.planner.staff import Staff
from jsshybrid.io.planner.steps import Durations, Steps
from jsshybrid.io.planner.timeline import Timeline
from jsshybrid.io.planner.waits import Wait
from jsshybrid.io.tables.grid import note_of
from jsshybrid.io.tables.labels import fold, typed
from jsshybrid.io.tables.routing import NO_MACHINE, operation_labels
from jsshybrid.io.tables.times import Rational
from jsshybrid.io.tables.vocabulary import HOURS, SYMBOLS
from jsshybrid.notices import notify
from jsshybrid.problem.changeovers import SetupTable, check_family_count
from jsshybrid.problem.columns import NO_LIMIT
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.labels import NOWHERE, Note
from jsshybrid.problem.lots import Lots
from jsshybrid.problem.progress import Feedback
from jsshybrid.problem.resources import Resource
from jsshybrid.problem.timescale import TimeScale, fit_times, without_float_noise

#: Beyond this, weeks of ticks would not add up within 15 digits.
_MAX_TICKS_A_SECOND = 1000


@dataclass(kw_only=True)
class Reading:
    """All that the tables say. A list is empty where they say nothing of the kind."""

    timeline: Timeline
    is_clock: bool
    objective: str
    book: Book
    steps: Steps
    durations: Durations
    arcs: IntArray
    links: list[tuple[int, int]]
    sent: dict[int, list[overlaps.Sent]]
    #: For each operation.
    families: list[str]
    needs: list[tuple[needs.Call, ...]]
    sizes: list[Rational]
    #: For each row of operations.
    step_releases: list[Rational]
    waits_before: list[Wait]
    waits: list[Wait]
    fixed: list[Rational | None]
    max_waits: list[Rational | None]
    blocking: list[bool]
    unbroken: list[bool]
    #: For each order.
    releases: list[Rational]
    dues: list[Rational | None]
    deadlines: list[Rational | None]
    weights: list[Rational] | None
    earliness: list[Rational] | None
    quantities: list[Rational | None]
    #: From here on, the entries are what their names say.
    park: Park
    calendars: dict[Hours, list[int]]
    working_days: Hours | None
    changeovers: list[Changeovers]
    staff: Staff
    #: For each of its people.
    presences: list[Hours]
    materials: Materials

    def times(self) -> Iterator[Rational | None]:
        """All but the durations."""
        yield 0
        yield from {*self.step_releases, *self.fixed, *self.releases, *self.dues}
        yield from (time for wait in {*self.waits, *self.waits_before} for time in wait)
        yield from (
            own.share * own.total
            for options in self.sent.values()
            for own in options
            if own.is_exact
        )
        yield from {*self.max_waits, *self.deadlines}
        yield from {call.first for calls in set(self.needs) for call in calls}
        yield from (time for own in self.materials.arrivals.values() for time, _ in own)
        calendars = (*self.calendars, *self.presences, *filter(None, [self.working_days]))
        for hours in calendars:
            yield from hours.times()
        has_shifts = any(hours.period for hours in calendars) or self.working_days
        for time, ahead in self.timeline.clock.changes:
            yield from (abs(ahead), time if has_shifts else None)
        for changeovers in self.changeovers:
            yield from changeovers.times


class _Ticks(dict[Rational, int]):
    """The ticks of every time in the plant, on one `scale`."""

    def __init__(self, reading: Reading) -> None:
        uses: dict[Rational, int] = {}
        for parts, count in zip(
            reading.durations.parts, np.bincount(reading.durations.of_options).tolist(), strict=True
        ):
            uses[parts.total] = uses.get(parts.total, 0) + count
        uses = {time: 0 for time in reading.times() if time is not None} | uses
        source = reading.book.rows.table.source
        times = _no_finer_than_needed(list(uses), reading.timeline, source)
        scale, ticks = fit_times(times, list(uses.values()), source, clock=reading.is_clock)
        self.scale: TimeScale = replace(scale, unit=SYMBOLS.get(reading.timeline.unit or ""))
        super().__init__(zip(uses, ticks, strict=True))

    def of(self, times: Sequence[Rational | None], absent: int = 0) -> IntArray:
        return np.array([absent if time is None else self[time] for time in times], np.int64)


def assemble(reading: Reading, name: str, *, progress: list[Feedback], lots: Lots) -> Instance:
    book, steps, ticks = reading.book, reading.steps, _Ticks(reading)
    routes, table = [book.routes[order.routing] for order in book.orders], book.rows.table
    releases = ticks.of(reading.releases)[steps.jobs]
    if reading.step_releases:
        own = ticks.of(reading.step_releases)[steps.rows]
        releases = np.where(own < 0, own, np.maximum(releases, own))
    before, after = (
        [own[row] for row in steps.rows.tolist()] if own else []
        for own in (reading.waits_before, reading.waits)
    )
    try:
        instance = Instance(
            name=name,
            progress=progress,
            lots=lots,
            objective=reading.objective,
            origin=reading.timeline.origin,
            time_zone=reading.timeline.time_zone,
            time_scale=ticks.scale,
            job_labels=typed([order.name for order in book.orders]),
            job_lengths=steps.job_lengths,
            job_notes=_job_notes(reading),
            dues=[None if due is None else ticks[due] for due in reading.dues],
            deadlines=[None if d is None else ticks[d] for d in reading.deadlines] or None,
            weights=reading.weights,
            earliness=reading.earliness,
            operation_labels=book.rows.steps
            and operation_labels([r.rows for r in routes], book.rows.steps),
            operation_notes={
                table.headers[role]: _notes(table.columns[role], steps.rows.tolist())
                for role in table.notes
            },
            option_counts=steps.option_counts,
            machines=steps.option_machines,
            durations=ticks.of([parts.total for parts in reading.durations.parts])[
                reading.durations.of_options
            ],
            releases=releases,
            precedences=reading.arcs,
            links=reading.links,
            lags=ticks.of([wait.clock for wait in after]) if after else None,
            fixed=ticks.of(reading.fixed, -1)[steps.rows] if reading.fixed else None,
            unbroken=np.array(reading.unbroken)[steps.rows] if reading.unbroken else None,
            send_ahead=overlaps.percentages(reading.sent, len(steps.rows), ticks.__getitem__)
            if reading.sent
            else None,
            max_waits=ticks.of(reading.max_waits, NO_LIMIT)[steps.rows]
            if reading.max_waits
            else None,
            blocking=np.array(reading.blocking)[steps.rows] if reading.blocking else None,
            resources=_resources(reading, ticks),
            needs=needs.in_ticks(reading.needs, ticks.__getitem__),
            **_machine_parts(reading, ticks),
            **loads.whole(reading.sizes, reading.park),
            **reading.materials.whole(ticks.__getitem__),
        )
        return waits.with_waiting_steps(
            instance, before, after, reading.working_days, ticks.__getitem__
        )
    except OperationError as error:
        raise table.fault(int(steps.rows[error.operation]), error.cause) from None


def precedences(book: Book, steps: Steps) -> IntArray:
    jobs = steps.jobs
    stated = [book.routes[order.routing].arcs for order in book.orders]
    is_chain = np.array([arcs is None for arcs in stated])
    before = np.flatnonzero((jobs[:-1] == jobs[1:]) & is_chain[jobs[1:]])
    firsts = offsets_of(steps.job_lengths).tolist()
    others = [
        (first + a, first + b)
        for first, arcs in zip(firsts, stated, strict=False)
        for a, b in arcs or ()
    ]
    return np.concatenate(
        (np.column_stack((before, before + 1)), np.array(others, np.int64).reshape(-1, 2))
    )


def linked_operations(book: Book, steps: Steps) -> list[tuple[int, int]]:
    """What waits for an order follows that order's last steps."""
    firsts = offsets_of(steps.job_lengths).tolist()
    return sorted(
        {
            (firsts[earlier] + last, firsts[later] + position)
            for earlier, later, positions in book.links()
            for last in book.routes[book.orders[earlier].routing].lasts
            for position in positions
        }
    )


def _no_finer_than_needed(times: list[Rational], timeline: Timeline, source: str) -> list[Rational]:
    """Lots at 7 and at 13 pieces an hour have no tick in common that a calendar could use."""
    if timeline.origin is None:
        return times
    seconds = HOURS[timeline.unit or "hours"] * 3600
    meant = [without_float_noise(time) * seconds for time in times]
    if math.lcm(*{time.denominator for time in meant}) <= _MAX_TICKS_A_SECOND:
        return times
    notify(source, "times with fractions of a second were rounded up to whole seconds")
    return [Fraction(math.ceil(time)) / seconds for time in meant]


def _resources(reading: Reading, ticks: _Ticks) -> list[Resource]:
    staff = reading.staff
    people = zip(typed(staff.people.all), staff.counts, reading.presences, strict=False)
    tools = zip(typed(staff.tools.all), staff.counts[len(staff.people.all) :], strict=True)
    return [
        *(hours.resource(name, count, ticks.__getitem__) for name, count, hours in people),
        *(Resource(name, capacity=count, kept=True) for name, count in tools),
    ]


def _machine_parts(reading: Reading, ticks: _Ticks) -> dict[str, Any]:
    park = reading.park
    number = {machine: index for index, machine in enumerate(park.machines)}
    outside = park.machines[len(park.inside) :]
    families = [family for family in dict.fromkeys(reading.families) if family]
    family_number = {family: index for index, family in enumerate(families)}
    changeovers = reading.changeovers if families else []
    check_family_count(len(families), len(changeovers))
    matrices = [(own.machines, *own.table(families, ticks.__getitem__)) for own in changeovers]
    return {
        "machine_labels": [
            *typed(park.inside),
            *(NOWHERE if fold(name) == NO_MACHINE else name for name in outside),
        ],
        "outside": [number[name] for name in outside],
        "family_labels": typed(families) or None,
        "families": [family_number.get(family) for family in reading.families] or None,
        "setups": [
            SetupTable([number[machine] for machine in machines], times, initial=initial)
            for machines, times, initial in matrices
            if times.any() or initial.any()
        ],
        "calendars": [
            hours.calendar(own, ticks.__getitem__) for hours, own in reading.calendars.items()
        ],
    }


def _job_notes(reading: Reading) -> dict[str, list[Note]]:
    book = reading.book
    notes: dict[str, list[Note]] = {}
    if book.has("product"):
        notes["product"] = list(book.products_made())
    notes["quantity"] = [
        None if n is None else int(n) if n.denominator == 1 else float(n)
        for n in reading.quantities
    ]
    if (table := book.table) is not None:
        rows = [order.row for order in book.orders]
        notes |= {table.headers[role]: _notes(table.columns[role], rows) for role in table.notes}
    return {head: values for head, values in notes.items() if set(values) != {None}}


def _notes(cells: list[object], rows: Sequence[int | None]) -> list[Note]:
    return [None if row is None else note_of(cells[row]) for row in rows]
