"""A plant as a planner's tables, if they can state it exactly."""

import itertools
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np

from jsshybrid.errors import InputError
from jsshybrid.io.planner import staff_writing
from jsshybrid.io.planner.cells import Cells, family_name, filled_columns, number_cell
from jsshybrid.io.planner.copying import sheets_as_given
from jsshybrid.io.planner.read_back import check_reads_back
from jsshybrid.io.planner.resource_rows import sounds_like_staff
from jsshybrid.io.planner.shift_writing import Shifts
from jsshybrid.io.planner.staff_writing import Manning, StaffWriter
from jsshybrid.io.table_writing import after_cells, check_labels
from jsshybrid.io.tables.routing import NO_MACHINE
from jsshybrid.io.tables.spellings import twins
from jsshybrid.io.tables.steps import NO_PREDECESSOR
from jsshybrid.io.workbooks.sheet import Sheet, data_sheet
from jsshybrid.notices import tell
from jsshybrid.problem import features as has
from jsshybrid.problem.calendars import merged
from jsshybrid.problem.columns import NO_DUE_DATE, NO_LIMIT, NOT_FIXED
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.labels import NOWHERE

FEATURES = has.PLAIN | {
    *(has.ALTERNATIVES, has.CHANGEOVERS, has.CALENDARS, has.UNBROKEN, has.WAITS, has.SEND_AHEAD),
    *(has.PINS, has.LINKS, *has.OBJECTIVES, has.WEIGHTED_SUM, has.OUTSIDE, has.RESOURCES),
    *(has.MAX_WAITS, has.BLOCKING, has.BATCHES, has.STOCKS, has.DEADLINES, has.SHIFTS, has.SETTERS),
}


def sheets_of_plant(instance: Instance) -> list[Sheet]:
    """Raises an input error with the reason if the tables would read back as another plant."""
    originals = instance.originals
    if originals is not None and originals.edits and originals.describe(instance):
        try:
            return sheets_as_given(originals, instance.objective)
        except InputError as error:
            cause = f"The plant's own tables cannot be saved with the change: {error.cause}"
            tell(f"{cause}. So each order gets steps of its own, with times for its quantity.")
    _check_stateable(instance)
    cells, shifts = Cells(instance), Shifts(instance)
    staff = StaffWriter(cells)
    machines, staff_sheets = _machines(cells, shifts), list(staff.sheets(shifts))
    sheets = [
        _operations(cells, staff.of_modes),
        _orders(cells),
        machines,
        data_sheet("Shifts", ("Shift", "Days", "From", "To"), shifts.rows()),
        data_sheet("Downtime", ("Machine", "From", "To"), _downtime(cells)),
        data_sheet(
            "Changeovers",
            ("Machine", "From", "To", cells.header("Time")),
            _changeovers(cells),
        ),
        *staff_sheets,
        *_materials(cells),
        data_sheet("Settings", ("Setting", "Value"), _settings(cells)),
    ]
    check_reads_back(instance, sheets)
    return sheets


def _check_stateable(instance: Instance) -> None:
    if excess := has.beyond(instance.features, FEATURES):
        raise InputError(f"it has {excess}")
    for is_present, what in (
        (not instance.job_lengths.all(), "a job without operations"),
        (any(table.initial.any() for table in instance.setups), "initial changeovers"),
        (any(table.unbroken for table in instance.setups), "unbroken changeovers"),
    ):
        if is_present:
            raise InputError(f"it has {what}")
    check_labels(instance)


def _operations(cells: Cells, mannings: list[Manning]) -> Sheet:
    instance, rows = cells.instance, list[Sequence[object]]()
    after, awaited = after_cells(instance), _awaited(instance, of_steps=True)
    earliest = np.minimum.reduceat(instance.releases, instance.job_offsets[:-1])
    has_own_releases = (instance.releases > earliest[instance.jobs]).any()
    columns = (
        instance.families,
        instance.lags,
        instance.send_ahead,
        instance.unbroken,
        instance.fixed,
    )
    steps = zip(*(column.tolist() for column in (instance.jobs, *columns)), strict=True)
    further, is_away = _further_rules(cells), instance.is_outside[instance.modes.machines].tolist()
    options = list(zip(instance.modes.durations.tolist(), mannings, is_away, strict=True))
    for operation, (job, family, lag, percent, is_unbroken, fixed) in enumerate(steps):
        name = instance.job_labels[job], instance.operation_label(operation)
        modes = instance.modes.of(operation)
        _check_awaited(instance, job, awaited.get(operation, {}))
        own_steps = after[operation] if after else ""
        earlier = [own_steps or NO_PREDECESSOR * bool(after), *awaited.get(operation, ())]
        rules = (
            "" if family < 0 else family_name(instance, family),
            cells.span(lag) if lag else "",
            _sent_ahead(percent, [options[mode] for mode in modes]),
            "; ".join(filter(None, earlier)),
            "yes" if is_unbroken else "",
            "" if fixed == NOT_FIXED else cells.moment(fixed),
            cells.moment(int(instance.releases[operation])) if has_own_releases else "",
            *further[operation],
        )
        for (duration, manning, is_outside), alike in itertools.groupby(modes, options.__getitem__):
            numbers = instance.modes.machines[list(alike)].tolist()
            if is_outside:
                labels = map(instance.machine_labels.__getitem__, numbers)
                places: list[tuple[object, object]] = [
                    (NO_MACHINE, "") if own == NOWHERE else ("", own) for own in labels
                ]
            else:
                places = [(machine, "") for machine in cells.machines(numbers)]
            run, setup = cells.span(duration - manning.setup), manning.setup
            work = cells.span(setup) if setup else "", *manning.cells
            rows += [(*name, machine, run, supplier, *work, *rules) for machine, supplier in places]
    headers = (
        *("Order", "Step", "Machine", cells.header("Duration"), "Supplier", cells.header("Setup")),
        *(*staff_writing.HEADERS, "Family", cells.header("Wait"), "Send ahead (%)", "After"),
        *("Unbroken", "Fixed start", "Release", cells.header("Max wait"), "Blocking", "Load size"),
        *("Material", "Material needed"),
    )
    return filled_columns("Operations", headers, rows, needed=4)


def _check_awaited(instance: Instance, job: int, orders: dict[str, None]) -> None:
    """Under `After`, a step's name wins over an order's."""
    for operation in range(*instance.job_offsets[job : job + 2]) if orders else ():
        if (name := str(instance.operation_label(operation))) in orders:
            raise InputError(f"it has a link from the order {name}, whose name a step has too")


def _sent_ahead(percent: int, options: Sequence[tuple[int, Manning, bool]]) -> object:
    """The tables have a share of the pieces, and a setup makes none."""
    if percent == 100 or not any(manning.setup for _, manning, _ in options):
        return percent if percent < 100 else ""
    shares = [
        Fraction(percent * duration - 100 * manning.setup, max(duration - manning.setup, 1))
        for duration, manning, _ in options
        if duration
    ]
    if min(shares) <= 0:
        raise InputError("it has a step that sends ahead before its setter is done")
    return f"{math.floor(min(shares) * 10_000) / 10_000:.4f}%"


def _further_rules(cells: Cells) -> list[tuple[object, ...]]:
    """Each operation's longest wait, blocking, load size, materials and their amounts."""
    instance, takes = cells.instance, dict[int, dict[object, object]]()
    for operation, index, amount in instance.takes.tolist():
        number = number_cell(Fraction(amount, instance.stocks[index].scale))
        takes.setdefault(operation, {})[instance.stock_labels[index]] = number
    is_followed = np.isin(np.arange(instance.operation_count), instance.arcs[:, 0])
    is_baked = instance.modes.least(-instance.load_capacities[instance.modes.machines]) < 0
    limits = np.where(is_followed, instance.max_waits, NO_LIMIT)

    def listed(values: Sequence[object]) -> object:
        return values[0] if len(values) == 1 else "; ".join(map(str, values))

    return [
        (
            "" if limit == NO_LIMIT else cells.span(limit),
            "yes" if instance.blocking[operation] else "",
            _size(instance, instance.sizes[operation]) if is_baked[operation] else "",
            listed([*takes.get(operation, {})]),
            listed([*takes.get(operation, {}).values()]),
        )
        for operation, limit in enumerate(limits.tolist())
    ]


def _size(instance: Instance, size: int) -> object:
    return number_cell(Fraction(int(size), instance.size_scale))


def _machines(cells: Cells, shifts: Shifts) -> Sheet:
    instance, rows = cells.instance, []
    for index, calendar in enumerate(instance.calendar_of.tolist()):
        listed = shifts.named(instance.calendars[calendar]) if calendar >= 0 else ""
        capacity = _size(instance, instance.load_capacities[index]) or ""
        if instance.machine_labels[index] != NOWHERE or listed:
            rows.append((*cells.machines([index]), "", listed, capacity))
    return filled_columns("Machines", ("Machine", "Group", "Shifts", "Load capacity"), rows, 3)


def _materials(cells: Cells) -> Iterator[Sheet]:
    instance = cells.instance
    rows = [
        (
            instance.stock_labels[index],
            number_cell(Fraction(amount, instance.stocks[index].scale)),
            cells.moment(time) if time > 0 else "",
        )
        for index in np.unique(instance.takes[:, 1]).tolist()
        for time, amount in instance.stocks[index].arrivals.tolist()
    ]
    if rows:
        yield data_sheet("Materials", ("Material", "Quantity", "Date"), rows)


def _awaited(instance: Instance, *, of_steps: bool) -> dict[int, dict[str, None]]:
    """The orders that each job waits for before it begins, or that each later step waits for."""
    later_steps = set(instance.precedences[:, 1].tolist())
    awaited: dict[int, dict[str, None]] = {}
    for before, after in instance.links.tolist():
        if (after in later_steps) == of_steps:
            waiting = after if of_steps else int(instance.jobs[after])
            awaited.setdefault(waiting, {})[str(instance.job_labels[instance.jobs[before]])] = None
    return awaited


def _orders(cells: Cells) -> Sheet:
    instance, rows = cells.instance, []
    awaited = _awaited(instance, of_steps=False)
    releases = np.minimum.reduceat(instance.releases, instance.job_offsets[:-1]).tolist()
    blank = [None] * instance.job_count
    notes = [(instance.job_notes or {}).get(heading, blank) for heading in ("product", "quantity")]
    columns = (instance.dues, instance.deadlines, instance.weights, instance.earliness)
    has_dues = has.DUE_DATES in instance.features
    for job, (due, deadline, weight, cost) in enumerate(np.column_stack(columns).tolist()):
        rows.append(
            (
                instance.job_labels[job],
                *("" if values[job] is None else values[job] for values in notes),
                cells.moment(releases[job]) if releases[job] or instance.origin else "",
                "" if due == NO_DUE_DATE else cells.moment(due, is_end=True),
                number_cell(Fraction(weight, instance.weight_scale))
                if has.WEIGHTS in instance.features
                else "",
                "; ".join(awaited.get(job, ())),
                "" if deadline == NO_DUE_DATE else cells.moment(deadline, is_end=True),
                number_cell(Fraction(cost, instance.weight_scale)) if cost and has_dues else "",
            )
        )
    headers = ("Order", "Product", "Quantity", "Release", "Due", "Weight", "After")
    return filled_columns("Orders", (*headers, "Hard deadline", "Earliness"), rows)


def _settings(cells: Cells) -> Iterator[tuple[str, object]]:
    """With the answers to all that a reader would ask."""
    instance = cells.instance
    if instance.origin is not None:
        yield "begin", cells.moment(0)
    if instance.time_zone is not None:
        yield "time zone", instance.time_zone
    yield "objective", instance.objective
    has_successor = np.isin(np.arange(instance.operation_count), instance.precedences[:, 0])
    if instance.lags[~has_successor].any():
        yield "ready", "after last step"
    if instance.setups and (instance.families < 0).any():
        yield "blank family", "no changeover"
    if instance.needs and instance.has_alternatives:
        yield "blank need", "none"
    if instance.has_alternatives and any(map(sounds_like_staff, map(str, instance.machine_labels))):
        yield "two rows", "alternatives"
    if any(own.most > 1 and np.size(own.downtime) for own in instance.resources):
        yield "crew absence", "whole crew"
    if max((instance.size_scale, *(stock.scale for stock in instance.stocks))) > 1:
        yield "decimal mark", "point"
    weeks = [own.shifts for own in instance.calendars] + [own.shifts for own in instance.resources]
    if any(shifts is not None for shifts in weeks):
        yield "clock", "24 hours"
        yield from [("day", "24 hours")] * (cells.unit == "d")
    families = [str(family) for family in instance.family_labels or ()]
    if any(any(twins(list(map(str, names)))) for names in (instance.job_labels, families)):
        yield "names", "as written"


def _downtime(cells: Cells) -> Iterator[Sequence[object]]:
    for calendar in cells.instance.calendars:
        for begin, end in merged(calendar.downtime.clip(0)).tolist():
            for machine in cells.machines(calendar.machines.tolist()):
                yield machine, cells.moment(begin), cells.moment(end, is_end=True)


def _changeovers(cells: Cells) -> Iterator[Sequence[object]]:
    instance = cells.instance
    used = np.unique(instance.families[instance.families >= 0])
    for table in instance.setups:
        own = used[used < len(table.times)].tolist()
        for before, after in itertools.product(own, own):
            if time := int(table.times[before, after]):
                pair = family_name(instance, before), family_name(instance, after)
                for machine in cells.machines(table.machines.tolist()):
                    yield machine, *pair, cells.span(time)
