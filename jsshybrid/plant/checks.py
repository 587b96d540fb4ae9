"""Whether a plant's parts fit each other, and its numbers fit the limits."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from jsshybrid.arrays import IntArray
from jsshybrid.errors import InputError, OperationError, within
from jsshybrid.features import FLOW_TIME, MAKESPAN
from jsshybrid.plant.calendars import MAX_STRETCHES, Calendar
from jsshybrid.plant.objectives import charged_from
from jsshybrid.plant.precedence import check_rival_count
from jsshybrid.plant.setups import SetupTable, check_entry_count
from jsshybrid.timescale import SECONDS_IN

if TYPE_CHECKING:
    from jsshybrid.instance import Instance

MAX_VALUE = 2**61
_MAX_DATED_HOURS = 10**12
_Part = TypeVar("_Part", Calendar, SetupTable)


def checked_origin(origin: datetime | str | None) -> datetime | None:
    try:
        moment = origin if isinstance(origin, datetime | None) else datetime.fromisoformat(origin)
    except (TypeError, ValueError):
        cause = f"origin must be a date and time such as 2027-01-04T06:00, not {origin!r:.40}"
        raise InputError(cause) from None
    if moment is not None and moment.tzinfo is not None:
        raise InputError("origin is on the plant's wall clock; leave out the time zone")
    return moment


def checked_parts(given: Iterable[_Part], kind: type[_Part], what: str) -> tuple[_Part, ...]:
    parts = tuple(given) if isinstance(given, Iterable) else None
    if parts is None or not all(isinstance(part, kind) for part in parts):
        raise InputError(f"{what} must be a list of jsshybrid.{kind.__name__}, not {given!r:.60}")
    return parts


def owner_of_each_machine(
    instance: "Instance", parts: Sequence[Calendar | SetupTable], what: str
) -> IntArray:
    """The index of each machine's calendar or table, or -1."""
    owners = np.full(instance.machine_count, -1)
    for index, part in enumerate(parts):
        for machine in part.machines.tolist():
            if not 0 <= machine < instance.machine_count:
                cause = f"machine {machine} is outside 0 to {instance.machine_count - 1}"
                raise InputError(f"{what}[{index}]: {cause}")
            if owners[machine] not in (-1, index):
                raise InputError(
                    f"machine {instance.machine_labels[machine]} is in two {what}: "
                    f"{what}[{owners[machine]}] and {what}[{index}]"
                )
            owners[machine] = index
    return owners


def check_plant(instance: "Instance") -> None:
    _check_options(instance)
    _check_setups(instance)
    _check_calendars(instance)
    if instance.is_plant:
        check_rival_count(instance)
    _check_objective(instance)
    scale = instance.time_scale
    hours = instance.horizon * scale.seconds_per_tick // SECONDS_IN["h"]
    if instance.origin is not None and hours > _MAX_DATED_HOURS:
        unit = "" if scale.unit else "; with an origin the unit of time is the hour"
        raise InputError(f"these times are too many for a calendar{unit}")


def plant_horizon(instance: "Instance") -> int:
    """After all releases, pins and downtime, the operations run one by one, each at its worst."""
    machines = instance.option_machines
    longest_setups = np.array([*(table.longest for table in instance.setups), 0])
    # Floats cannot overflow. They are exact below 2^53, and beyond it the margin covers them.
    spans = instance.option_durations + longest_setups[instance.table_of[machines]].astype(float)
    calm = max(instance.releases.max(), instance.fixed.max())
    for index, calendar in enumerate(instance.calendars):
        if (time := calendar.working_time).ever_works:
            calm = max(calm, time.opens[time.cycle])
            if time.period:
                own = instance.calendar_of[machines] == index
                spans[own] = (spans[own] // time.cycle_work + 2) * time.period
    total = (np.maximum.reduceat(spans, instance.option_offsets[:-1]) + instance.lags).sum()
    return int(calm) + int(total * (1 + 1e-12))


def _check_options(instance: "Instance") -> None:
    if not instance.has_alternatives:
        return
    codes = np.sort(instance.option_operations * instance.machine_count + instance.option_machines)
    for code in codes[1:][codes[1:] == codes[:-1]][:1].tolist():
        operation, machine = divmod(code, instance.machine_count)
        cause = f"lists machine {instance.machine_labels[machine]} twice"
        raise OperationError(f"{instance.describe(operation)} {cause}", operation)


def _check_setups(instance: "Instance") -> None:
    labels, families = instance.family_labels, instance.families
    if labels is not None and families.max() >= len(labels):
        operation = int(families.argmax())
        cause = f"has family {families[operation]}, but only {len(labels)} have labels"
        raise OperationError(f"{instance.describe(operation)} {cause}", operation)
    if not instance.setups:
        return
    check_entry_count(sum(table.times.size for table in instance.setups))
    tables = instance.table_of[instance.option_machines]
    sizes = np.array([len(table.times) for table in instance.setups])[tables]
    is_beyond = (families[instance.option_operations] >= sizes) & (tables >= 0)
    for option in np.flatnonzero(is_beyond & (instance.option_durations > 0))[:1]:
        operation = int(instance.option_operations[option])
        raise OperationError(
            f"setups[{tables[option]}] is too small: it has {sizes[option]} by {sizes[option]} "
            f"times, but {instance.describe(operation)} has family {families[operation]} on its "
            f"machine {instance.machine_labels[instance.option_machines[option]]}",
            operation,
        )


def _check_calendars(instance: "Instance") -> None:
    if not instance.calendars:
        return
    calendars, stretches = instance.calendar_of[instance.option_machines], 0
    for index, calendar in enumerate(instance.calendars):
        with within(f"calendars[{index}]"):
            stretches += len(calendar.working_time.opens)
        if stretches > MAX_STRETCHES:
            raise InputError(
                f"the calendars have more than the limit of {MAX_STRETCHES:,} shifts up to "
                "their last downtime"
            )
    works = np.array([time.ever_works for time in instance.working_times])[calendars]
    can_run = works | (instance.option_durations == 0)
    is_stuck = ~np.logical_or.reduceat(can_run, instance.option_offsets[:-1])
    for operation in np.flatnonzero(is_stuck)[:1].tolist():
        names = ", ".join(map(str, instance.machine_labels_of(operation)))
        cause = f"can run only on machines that never work ({names})"
        raise OperationError(f"{instance.describe(operation)} {cause}", operation)


def _check_objective(instance: "Instance") -> None:
    instance.time_scale.check_range(instance.horizon)
    if instance.objective == MAKESPAN:
        return
    if instance.objective != FLOW_TIME and not type(instance).dues.is_set(instance):
        raise InputError(f"the objective {instance.objective} needs due dates, and no job has one")
    longest = instance.horizon - min(int(charged_from(instance).min()), 0)
    if max(int(instance.weights.sum()), 1) * longest > MAX_VALUE:
        raise InputError(
            "the weights times the horizon exceed the limit of 2^61; "
            "use smaller weights or a larger unit"
        )
