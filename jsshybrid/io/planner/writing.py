"""A plant as a planner's tables, if they can state it exactly."""

import datetime as dt
import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from jsshybrid.arrays import IntArray
from jsshybrid.errors import InputError
from jsshybrid.io.options import Options
from jsshybrid.io.planner.folders import csv_files
from jsshybrid.io.planner.parts import files_of
from jsshybrid.io.planner.reading import read_plant
from jsshybrid.io.planner.sources import read_tables
from jsshybrid.io.planner.weekdays import WEEK
from jsshybrid.io.table_writing import after_cells, check_labels
from jsshybrid.io.tables.dates import DAY, since_midnight
from jsshybrid.io.tables.spellings import twins
from jsshybrid.io.tables.steps import NO_PREDECESSOR
from jsshybrid.io.workbooks.sheet import Sheet, data_sheet
from jsshybrid.notices import keeping
from jsshybrid.problem import features as has
from jsshybrid.problem.calendars import merged
from jsshybrid.problem.columns import NO_DUE_DATE, NOT_FIXED
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.timescale import SECONDS_IN, exact
from jsshybrid.problem.zones import FOLLOWED, unmistakable

FEATURES = has.PLAIN | {
    *(has.ALTERNATIVES, has.CHANGEOVERS, has.CALENDARS, has.UNBROKEN, has.WAITS, has.SEND_AHEAD),
    *(has.PINS, has.LINKS, *has.OBJECTIVES),
}

_DAY_NAMES = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_SIMPLE_NAME = re.compile(r"[\w-]+(?: \w)?(?: \d+)?")


@dataclass(frozen=True)
class _Cells:
    """An instance's times as cells."""

    instance: Instance

    @property
    def unit(self) -> str | None:
        return self.instance.time_scale.unit or ("h" if self.instance.origin else None)

    def header(self, name: str) -> str:
        return f"{name} ({self.unit})" if self.unit else name

    def span(self, ticks: int) -> object:
        scale = self.instance.time_scale
        if scale.clock and ":" in (text := scale.format(ticks)):
            return text
        time, seconds = Fraction(int(ticks), scale.ticks_per_unit), ticks * scale.seconds_per_tick
        if isinstance(number := _number(time), str) and self.unit and seconds % 1 == 0:
            return f"{seconds} s" if seconds % 60 else f"{seconds // 60} min"
        return number

    def moment(self, ticks: int, *, is_end: bool = False) -> object:
        if self.instance.origin is None:
            return self.span(ticks)
        moment = self.instance.moment_at(ticks)
        if moment.fold or since_midnight(moment.time()):
            return unmistakable(moment, self.instance.time_zone)
        return moment.date() - DAY * is_end

    def machines(self, numbers: Sequence[int]) -> list[object]:
        """One cell that lists them, or else a cell for each."""
        names = [self.instance.machine_labels[number] for number in numbers]
        is_list = len(names) > 1 and all(_SIMPLE_NAME.fullmatch(str(name)) for name in names)
        return [" | ".join(map(str, names))] if is_list else [*names]


def sheets_of_plant(instance: Instance) -> list[Sheet]:
    """Raises an input error with the reason if the tables would read back as another plant."""
    _check_stateable(instance)
    cells = _Cells(instance)
    shifts = {
        n: f"Calendar {n + 1}" for n, own in enumerate(instance.calendars) if own.shifts is not None
    }
    machines = zip(instance.machine_labels, instance.calendar_of.tolist(), strict=True)
    week: list[Sequence[object]] = [
        (name, *row) for n, name in shifts.items() for row in _week(instance, n)
    ]
    week += [
        (f"{name} overtime", *row) for n, name in shifts.items() for row in _overtime(instance, n)
    ]
    listed = {
        n: f"{name}, {name} overtime" if len(instance.calendars[n].overtime) else name
        for n, name in shifts.items()
    }
    sheets = [
        _operations(cells),
        _orders(cells),
        data_sheet(
            "Machines",
            ("Machine", "Group", "Shifts"),
            [(m, "", listed.get(n, "")) for m, n in machines],
        ),
        data_sheet("Shifts", ("Shift", "Days", "From", "To"), week),
        data_sheet("Downtime", ("Machine", "From", "To"), _downtime(cells)),
        data_sheet(
            "Changeovers",
            ("Machine", "From", "To", cells.header("Time")),
            _changeovers(cells),
        ),
        data_sheet("Settings", ("Setting", "Value"), _settings(cells)),
    ]
    _check_reads_back(instance, sheets)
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


def _number(value: Fraction) -> int | float | str:
    if value.denominator == 1:
        return value.numerator
    return float(value) if exact(float(value)) == value else str(value)


def _filled_columns(name: str, headers: Sequence[str], rows: Sequence[Sequence[object]]) -> Sheet:
    kept = [any(cell != "" for cell in column) for column in zip(*rows, strict=True)]
    narrowed = (list(itertools.compress(row, kept)) for row in rows)
    return data_sheet(name, itertools.compress(headers, kept), narrowed)


def _operations(cells: _Cells) -> Sheet:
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
    for operation, (job, family, lag, percent, is_unbroken, fixed) in enumerate(steps):
        name = instance.job_labels[job], instance.operation_label(operation)
        own_steps = after[operation] if after else ""
        earlier = [own_steps or NO_PREDECESSOR * bool(after), *awaited.get(operation, ())]
        rules = (
            "" if family < 0 else _family(instance, family),
            cells.span(lag) if lag else "",
            percent if percent < 100 else "",
            "; ".join(filter(None, earlier)),
            "yes" if is_unbroken else "",
            "" if fixed == NOT_FIXED else cells.moment(fixed),
            cells.moment(int(instance.releases[operation])) if has_own_releases else "",
        )
        own = slice(*instance.modes.offsets[operation : operation + 2])
        options = zip(
            instance.modes.durations[own].tolist(), instance.modes.machines[own], strict=True
        )
        for duration, alike in itertools.groupby(options, key=lambda option: option[0]):
            machines = cells.machines([machine for _, machine in alike])
            rows += [(*name, machine, cells.span(duration), *rules) for machine in machines]
    headers = (
        *("Order", "Step", "Machine", cells.header("Duration"), "Family", cells.header("Wait")),
        *("Send ahead (%)", "After", "Unbroken", "Fixed start", "Release"),
    )
    return _filled_columns("Operations", headers, rows)


def _awaited(instance: Instance, *, of_steps: bool) -> dict[int, dict[str, None]]:
    """The orders that each job waits for before it begins, or that each later step waits for."""
    later_steps = set(instance.precedences[:, 1].tolist())
    awaited: dict[int, dict[str, None]] = {}
    for before, after in instance.links.tolist():
        if (after in later_steps) == of_steps:
            waiting = after if of_steps else int(instance.jobs[after])
            awaited.setdefault(waiting, {})[str(instance.job_labels[instance.jobs[before]])] = None
    return awaited


def _family(instance: Instance, family: int) -> object:
    return family if instance.family_labels is None else instance.family_labels[family]


def _orders(cells: _Cells) -> Sheet:
    instance, rows = cells.instance, []
    awaited = _awaited(instance, of_steps=False)
    releases = np.minimum.reduceat(instance.releases, instance.job_offsets[:-1]).tolist()
    blank = [None] * instance.job_count
    notes = [(instance.job_notes or {}).get(heading, blank) for heading in ("product", "quantity")]
    for job, (due, weight) in enumerate(
        zip(instance.dues.tolist(), instance.weights.tolist(), strict=True)
    ):
        rows.append(
            (
                instance.job_labels[job],
                *("" if values[job] is None else values[job] for values in notes),
                cells.moment(releases[job]) if releases[job] or instance.origin else "",
                "" if due == NO_DUE_DATE else cells.moment(due, is_end=True),
                _number(Fraction(weight, instance.weight_scale))
                if has.WEIGHTS in instance.features
                else "",
                "; ".join(awaited.get(job, ())),
            )
        )
    return _filled_columns(
        "Orders", ("Order", "Product", "Quantity", "Release", "Due", "Weight", "After"), rows
    )


def _week(instance: Instance, index: int) -> Iterator[tuple[str, dt.time, object]]:
    """The days, from and to of a calendar's shifts."""
    calendar, tick = instance.calendars[index], instance.time_scale.seconds_per_tick
    if instance.origin is None:
        raise InputError("it has shifts, but no date for time 0 (--begin gives one)")
    if calendar.shifts is None or calendar.period is None or not len(merged(calendar.shifts)):
        raise InputError("it has a machine that never works")
    repeats, rest = divmod(WEEK.days * SECONDS_IN["d"], calendar.period * tick)
    if (
        rest
        or (calendar.shifts * tick.numerator % tick.denominator).any()
        or repeats > WEEK.days * 24
    ):
        raise InputError("it has shifts that do not repeat every week, to the second")
    week = merged(np.concatenate([calendar.shifts + n * calendar.period for n in range(repeats)]))
    # Shifts are on the wall clock, also in a first week in which that changes.
    stretches = [
        [instance.origin + dt.timedelta(seconds=round(time * tick)) for time in stretch]
        for stretch in week.tolist()
    ]
    if len(stretches) > 1 and stretches[-1][1] - WEEK == stretches[0][0]:
        _, end = stretches.pop(0)
        stretches[-1][1] = end + WEEK
    days: dict[tuple[dt.time, dt.time], list[int]] = {}
    for begin, end in stretches:
        for day in range(-((begin - end) // DAY)):
            opens = begin + day * DAY
            days.setdefault((opens.time(), min(opens + DAY, end).time()), []).append(
                opens.weekday()
            )
    return (
        (_day_list(own), a, b if b != dt.time() else "24:00")
        for (a, b), own in sorted(days.items())
    )


def _overtime(instance: Instance, index: int) -> Iterator[tuple[dt.date, dt.time, object]]:
    """A row for each date."""
    for stretch in merged(instance.calendars[index].overtime.clip(0)).tolist():
        begin, end = map(instance.moment_at, stretch)
        while begin < end:
            midnight = dt.datetime.combine(begin.date() + DAY, dt.time())
            yield begin.date(), begin.time(), end.time() if end < midnight else "24:00"
            begin = midnight


def _settings(cells: _Cells) -> Iterator[tuple[str, object]]:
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
    if any(calendar.shifts is not None for calendar in instance.calendars):
        yield "clock", "24 hours"
        yield from [("day", "24 hours")] * (cells.unit == "d")
    families = [str(family) for family in instance.family_labels or ()]
    if any(any(twins(list(map(str, names)))) for names in (instance.job_labels, families)):
        yield "names", "as written"


def _day_list(days: list[int]) -> str:
    runs = itertools.groupby(enumerate(sorted(days)), key=lambda pair: pair[1] - pair[0])
    names = ([_DAY_NAMES[day] for _, day in run] for _, run in runs)
    return ", ".join("-".join(dict.fromkeys((run[0], run[-1]))) for run in names)


def _downtime(cells: _Cells) -> Iterator[Sequence[object]]:
    for calendar in cells.instance.calendars:
        for begin, end in merged(calendar.downtime.clip(0)).tolist():
            for machine in cells.machines(calendar.machines.tolist()):
                yield machine, cells.moment(begin), cells.moment(end, is_end=True)


def _changeovers(cells: _Cells) -> Iterator[Sequence[object]]:
    instance = cells.instance
    used = np.unique(instance.families[instance.families >= 0])
    for table in instance.setups:
        own = used[used < len(table.times)].tolist()
        for before, after in itertools.product(own, own):
            if time := int(table.times[before, after]):
                pair = _family(instance, before), _family(instance, after)
                for machine in cells.machines(table.machines.tolist()):
                    yield machine, *pair, cells.span(time)


def _check_reads_back(instance: Instance, sheets: list[Sheet]) -> None:
    """For what depends on the names, on the size of a tick, or on which steps are linked."""
    loaders = {name: content.__bytes__ for name, content in csv_files(sheets).items()}
    try:
        with keeping(is_quiet=True):
            again = Options().read("", lambda: read_plant(read_tables(files_of(loaders)) or {}, ""))
    except InputError as error:
        raise InputError(f"its tables would not read back ({error})") from None
    for (what, mine), theirs in zip(_facts(instance).items(), _facts(again).values(), strict=True):
        if mine != theirs:
            raise InputError(f"it has {what}")


def _facts(instance: Instance) -> dict[str, object]:
    """By what it says of a plant if this is different when read back."""

    def times(*columns: IntArray) -> list[Fraction]:
        unit = instance.time_scale.ticks_per_unit
        return [Fraction(time, unit) for time in np.unique(np.concatenate(columns)).tolist()]

    span = WEEK if instance.time_zone is None else FOLLOWED
    until = int(span.total_seconds() / instance.time_scale.seconds_per_tick)
    families = [str(_family(instance, n)) if n >= 0 else "" for n in instance.families.tolist()]
    return {
        "names that would not read back": (families, instance.modes.machines.tolist()),
        "steps that would read back in another order": instance.precedences.tolist(),
        "links that do not wait for a whole order": sorted(instance.links.tolist()),
        "shifts that would read back otherwise": [
            (int(time.work_before(until)) * instance.time_scale.seconds_per_tick)
            for time in map(instance.working_times.__getitem__, instance.calendar_of.tolist())
            if instance.origin is not None
        ],
        "times that are finer than a second": times(
            instance.modes.durations,
            instance.releases,
            instance.fixed.clip(0),
            instance.dues[instance.dues != NO_DUE_DATE],
            *(merged(calendar.downtime.clip(0)).ravel() for calendar in instance.calendars),
        ),
        "send-ahead to another order, or rounded to a finer tick than its times have": [
            Fraction(sent, instance.time_scale.ticks_per_unit)
            for sent in instance.sent_work.tolist()
        ],
    }
