"""From what the tables say, in their own unit, to an instance in ticks."""

import logging
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from jsshybrid.errors import InputError, OperationError
from jsshybrid.instance import Instance
from jsshybrid.io.planner.calendars import Hours
from jsshybrid.io.planner.changeovers import Changeovers
from jsshybrid.io.planner.orders import Order
from jsshybrid.io.planner.routings import Route, Share
from jsshybrid.io.planner.timeline import Timeline
from jsshybrid.io.tables.durations import Work
from jsshybrid.io.tables.labels import typed
from jsshybrid.io.tables.routing import Rows, operation_labels
from jsshybrid.io.tables.times import Rational
from jsshybrid.io.tables.vocabulary import HOURS, SYMBOLS
from jsshybrid.labels import Note
from jsshybrid.plant.calendars import Calendar
from jsshybrid.plant.setups import SetupTable, check_family_count
from jsshybrid.timescale import TimeScale, fit_times, without_float_noise

logger = logging.getLogger(__name__)

#: Beyond this, weeks of ticks would not add up within 15 digits.
_MAX_TICKS_A_SECOND = 1000


@dataclass(kw_only=True)
class Reading:
    """All that the tables say. Lists without a comment have an entry for each of the `rows`."""

    timeline: Timeline
    rows: Rows
    work: Work
    routes: dict[str, Route]
    #: For each step's first row, its machines and the row with the time on each.
    choices: dict[int, dict[str, int]]
    releases: list[Rational]
    waits: list[Rational | None]
    fixed: list[Rational | None]
    families: list[str]
    shares: list[Share | None]
    unbroken: list[bool]
    #: From here on, the entries are what their names say.
    orders: list[Order]
    machines: list[str]
    calendars: dict[Hours, list[str]]
    changeovers: list[Changeovers]


class _Ticks(dict[Rational, int]):
    """The ticks of every time in the plant, on one `scale`."""

    def __init__(self, reading: Reading, durations: list[Rational], others: set[Rational]) -> None:
        uses, source = Counter(durations), reading.rows.table.source
        given = [*uses, *(others - uses.keys())]
        times = _no_finer_than_needed(given, reading.timeline, source)
        counts = [uses[time] for time in given]
        scale, ticks = fit_times(times, counts, source, clock=reading.work.is_clock)
        self.scale: TimeScale = replace(scale, unit=SYMBOLS.get(reading.timeline.unit or ""))
        super().__init__(zip(given, ticks, strict=True))

    def of(self, times: Sequence[Rational | None]) -> list[int | None]:
        return [None if time is None else self[time] for time in times]


def assemble(reading: Reading, name: str, objective: str) -> Instance:
    orders, table = reading.orders, reading.rows.table
    routes = [reading.routes[order.routing] for order in orders]
    steps = [
        (order, row) for order, route in zip(orders, routes, strict=True) for row in route.rows
    ]
    rows = [row for _, row in steps]
    durations = _durations(reading, steps)
    times: dict[str, list[Rational | None]] = {
        "releases": [max(order.release or 0, reading.releases[row]) for order, row in steps],
        "lags": [reading.waits[row] for row in rows],
        "fixed": [reading.fixed[row] for row in rows],
        "dues": [order.due for order in orders],
    }
    stated = {time for column in times.values() for time in column if time is not None}
    ticks = _Ticks(reading, durations, {0, *stated, *_times_of_machines(reading)})
    arguments: dict[str, Any] = {key: ticks.of(column) for key, column in times.items()}
    arguments |= _arcs(orders, routes)
    arguments |= _machine_parts(reading, rows, ticks)
    if reading.rows.steps is not None:
        labels = operation_labels([route.rows for route in routes], reading.rows.steps)
        arguments["operation_labels"] = labels
    try:
        return Instance(
            name=name,
            objective=objective,
            origin=reading.timeline.origin,
            time_scale=ticks.scale,
            job_labels=typed([order.name for order in orders]),
            job_lengths=[len(route.rows) for route in routes],
            job_notes=_notes(orders),
            weights=[1 if o.weight is None else without_float_noise(o.weight) for o in orders],
            durations=[ticks[duration] for duration in durations],
            unbroken=[reading.unbroken[row] for row in rows],
            send_ahead=_send_ahead(reading, steps, {before for before, _ in arguments["links"]}),
            **arguments,
        )
    except OperationError as error:
        raise table.fault(rows[error.operation], error.cause) from None


def _durations(reading: Reading, steps: list[tuple[Order, int]]) -> list[Rational]:
    """One for each machine of each operation."""
    work, durations = reading.work, []
    cells = list(zip(*work.texts.values(), strict=True))
    known: dict[tuple[tuple[str, ...], Rational | None], Rational] = {}
    for order, first in steps:
        for row in reading.choices[first].values():
            if (key := (cells[row], order.quantity)) not in known:
                known[key] = _duration(work, row, order)
            durations.append(known[key])
    return durations


def _duration(work: Work, row: int, order: Order) -> Rational:
    if order.quantity is None and order.table is not work.table and work.needs_quantity(row):
        cause = f"the quantity is empty, but {order.routing!r} has a time per piece"
        raise order.table.fault(order.row, cause)
    duration = work.duration(row, order.quantity)
    return duration.numerator if duration.denominator == 1 else duration


def _no_finer_than_needed(times: list[Rational], timeline: Timeline, source: str) -> list[Rational]:
    """Lots at 7 and at 13 pieces an hour have no tick in common that a calendar could use."""
    if timeline.origin is None:
        return times
    seconds = HOURS[timeline.unit or "hours"] * 3600
    meant = [without_float_noise(time) * seconds for time in times]
    if math.lcm(*{time.denominator for time in meant}) <= _MAX_TICKS_A_SECOND:
        return times
    logger.warning("%s: times with fractions of a second were rounded up to whole seconds", source)
    return [Fraction(math.ceil(time)) / seconds for time in meant]


def _times_of_machines(reading: Reading) -> Iterator[Rational]:
    for period, shifts, downtime in reading.calendars:
        yield from (period or 0, *(time for pair in (*shifts, *downtime) for time in pair))
    for changeovers in reading.changeovers:
        yield from changeovers.rules.values()


def _arcs(orders: list[Order], routes: list[Route]) -> dict[str, list[tuple[int, int]]]:
    """What waits for an order follows that order's last steps."""
    first, placed, precedences = 0, {}, []
    for order, route in zip(orders, routes, strict=True):
        placed[order.name] = first, route
        precedences += [(first + before, first + after) for before, after in route.arcs]
        first += len(route.rows)
    links = set()
    for order, route in zip(orders, routes, strict=True):
        waiting = {name: route.waiting_for(name) for name in route.awaited}
        for name, positions in (waiting | dict.fromkeys(order.after, route.firsts)).items():
            (earlier, other), (later, _) = placed[name], placed[order.name]
            links |= {(earlier + last, later + own) for last in other.lasts for own in positions}
    return {"precedences": precedences, "links": sorted(links)}


def _send_ahead(reading: Reading, steps: list[tuple[Order, int]], awaited: set[int]) -> list[int]:
    """An order that another waits for must be complete, so its last steps send nothing ahead."""
    table, percents, overruled = reading.rows.table, [], set()
    for operation, (order, row) in enumerate(steps):
        try:
            percent = share.percent(order.quantity) if (share := reading.shares[row]) else 100
        except InputError as error:
            raise table.fault(row, error.cause) from None
        if operation in awaited and percent < 100:
            overruled.add(row)
        percents.append(100 if operation in awaited else percent)
    for row in sorted(overruled):
        table.notice(row, "a last step sends nothing ahead: the next order waits for its end")
    return percents


def _machine_parts(reading: Reading, rows: list[int], ticks: _Ticks) -> dict[str, Any]:
    number = {machine: index for index, machine in enumerate(reading.machines)}
    used = [reading.families[row] for row in rows]
    families = [family for family in dict.fromkeys(used) if family]
    family_number = {family: index for index, family in enumerate(families)}
    changeovers = reading.changeovers if families else []
    check_family_count(len(families), len(changeovers))
    matrices = [(own.machines, own.matrix(families, ticks.__getitem__)) for own in changeovers]
    return {
        "machine_labels": typed(reading.machines),
        "option_counts": [len(reading.choices[row]) for row in rows],
        "machines": [number[machine] for row in rows for machine in reading.choices[row]],
        "family_labels": typed(families) or None,
        "families": [family_number[family] if family else None for family in used],
        "setups": [
            SetupTable([number[machine] for machine in machines], times)
            for machines, times in matrices
            if times.any()
        ],
        "calendars": [
            Calendar(
                [number[machine] for machine in machines],
                period=None if period is None else ticks[period],
                shifts=None if period is None else [(ticks[a], ticks[b]) for a, b in shifts],
                downtime=[(ticks[begin], ticks[end]) for begin, end in downtime],
            )
            for (period, shifts, downtime), machines in reading.calendars.items()
        ],
    }


def _notes(orders: list[Order]) -> dict[str, list[Note]]:
    def plain(number: Rational) -> Note:
        return int(number) if number.denominator == 1 else float(number)

    notes: dict[str, list[Note]] = {
        "product": [order.product for order in orders],
        "quantity": [None if o.quantity is None else plain(o.quantity) for o in orders],
    }
    return {head: values for head, values in notes.items() if set(values) != {None}}
