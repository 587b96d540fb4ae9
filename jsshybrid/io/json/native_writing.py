"""An instance as our own JSON."""

import itertools
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from jsshybrid.arrays import IntArray
from jsshybrid.io.json.documents import dump_json
from jsshybrid.io.json.native_form import FORMAT_VERSION, OPERATION_COLUMNS
from jsshybrid.io.json.native_needs import add_to_jobs, written_parts
from jsshybrid.problem.calendars import Calendar
from jsshybrid.problem.changeovers import SetupTable
from jsshybrid.problem.columns import NO_DUE_DATE
from jsshybrid.problem.features import MAKESPAN
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.labels import NOWHERE


def dump(instance: Instance) -> bytes:
    labels, places = instance.machine_labels, np.argsort(instance.is_outside, kind="stable")
    machines = [labels[machine] for machine in np.flatnonzero(~instance.is_outside).tolist()]
    numbers = np.argsort(places)
    head = {
        "format_version": FORMAT_VERSION,
        "name": instance.name,
        "ticks_per_unit": instance.time_scale.ticks_per_unit,
        "clock": instance.time_scale.clock,
        "machines": len(machines) if machines == list(range(len(machines))) else machines,
    }
    if instance.time_scale.unit is not None:
        head["unit"] = instance.time_scale.unit
    if instance.job_notes is not None:
        head["job_notes"] = instance.job_notes
    if instance.operation_notes is not None:
        head["operation_notes"] = instance.operation_notes
    if instance.objective != MAKESPAN:
        head["objective"] = instance.objective
    if (origin := instance.origin) is not None:
        by_minute = not origin.second and not origin.microsecond
        head["origin"] = origin.isoformat(timespec="minutes" if by_minute else "auto")
    if instance.time_zone is not None:
        head["time_zone"] = instance.time_zone
    if instance.family_labels is not None:
        head["family_labels"] = list(instance.family_labels)
    suppliers = [labels[place] for place in places[len(machines) :].tolist()]
    if (
        suppliers not in ([], [NOWHERE])
        or instance.calendar_of[instance.is_outside].max(initial=-1) >= 0
    ):
        head["suppliers"] = suppliers
    if instance.size_scale > 1:
        head["size_scale"] = instance.size_scale
    on = numbers[instance.modes.machines]
    jobs = [_job(instance, job, on) for job in range(instance.job_count)]
    for document in jobs if suppliers else ():
        _move_outside(document, len(machines), has_suppliers="suppliers" in head)
    add_to_jobs(instance, jobs, numbers.tolist())
    _add_operation_columns(instance, jobs)
    _add_job_columns(instance, jobs)
    parts = {
        "links": _links(instance),
        "setups": [_setup_table(table, numbers) for table in instance.setups],
        "calendars": [_calendar(calendar, numbers) for calendar in instance.calendars],
        **written_parts(instance, numbers.tolist()),
    }
    return dump_json(head, jobs=jobs, **{key: items for key, items in parts.items() if items})


def choices_of(instance: Instance, values: IntArray, first: int, end: int) -> list[Any]:
    """For some operations the value of the only option, or a list with those of several."""
    if not instance.has_alternatives:
        return list(values[first:end].tolist())
    spans = itertools.pairwise(instance.modes.offsets[first : end + 1].tolist())
    return [values[low if high == low + 1 else slice(low, high)].tolist() for low, high in spans]


def _move_outside(job: dict[str, Any], machine_count: int, *, has_suppliers: bool) -> None:
    """An operation that can run only outside has no machine."""
    suppliers = [
        None if isinstance(own, list) or own < machine_count else own - machine_count
        for own in job["machines"]
    ]
    if set(suppliers) - {None}:
        pairs = zip(job["machines"], suppliers, strict=True)
        job["machines"] = [own if supplier is None else None for own, supplier in pairs]
        job |= {"suppliers": suppliers} if has_suppliers else {}
    for choices in (own for own in job["machines"] if isinstance(own, list) and not has_suppliers):
        choices[:] = [own if own < machine_count else None for own in choices]


def _job(instance: Instance, job: int, machines: IntArray) -> dict[str, object]:
    first, end = instance.job_offsets[job : job + 2].tolist()
    document: dict[str, object] = {}
    if instance.job_labels[job] != job:
        document["label"] = instance.job_labels[job]
    if instance.operation_labels is not None:
        document["operations"] = instance.operation_labels[first:end]
    document["machines"] = choices_of(instance, machines, first, end)
    document["durations"] = choices_of(instance, instance.modes.durations, first, end)
    if instance.releases[first:end].any():
        document["releases"] = instance.releases[first:end].tolist()
    low, high = np.searchsorted(instance.precedences[:, 0], (first, end))
    arcs = (instance.precedences[low:high] - first).tolist()
    if arcs != [[position, position + 1] for position in range(end - first - 1)]:
        document["precedences"] = arcs
    return document


def _add_operation_columns(instance: Instance, jobs: list[dict[str, object]]) -> None:
    offsets = instance.job_offsets.tolist()
    for column in OPERATION_COLUMNS:
        values = getattr(instance, column.name)
        cells = [None if value < 0 else value for value in values.tolist()]
        for job in np.unique(instance.jobs[values != column.default]).tolist():
            jobs[job][column.name] = cells[offsets[job] : offsets[job + 1]]


def _add_job_columns(instance: Instance, jobs: list[dict[str, object]]) -> None:
    for job in np.flatnonzero(instance.parallel).tolist():
        jobs[job]["parallel"] = True
    for key, times in (("due", instance.dues), ("deadline", instance.deadlines)):
        for job in np.flatnonzero(times != NO_DUE_DATE).tolist():
            jobs[job][key] = times.item(job)
    scale = instance.weight_scale
    for key, own, usual in (
        ("weight", instance.weights, scale),
        ("earliness", instance.earliness, 0),
    ):
        for job in np.flatnonzero(own != usual).tolist():
            jobs[job][key] = _weight(Fraction(own.item(job), scale))


def _weight(weight: Fraction) -> int | float | str:
    """A third has no decimal, and is written as "1/3"."""
    if weight.denominator == 1:
        return weight.numerator
    return float(weight) if Fraction(Decimal(repr(float(weight)))) == weight else str(weight)


def _links(instance: Instance) -> list[Any]:
    jobs = instance.jobs[instance.links]
    positions = instance.links - instance.job_offsets[jobs]
    return list(np.stack((jobs, positions), axis=2).reshape(-1, 4).tolist())


def _setup_table(table: SetupTable, numbers: IntArray) -> dict[str, object]:
    document = {"machines": numbers[table.machines].tolist(), "times": table.times.tolist()}
    if table.initial.any():
        document["initial"] = table.initial.tolist()
    return document | {"unbroken": True} if table.unbroken else document


def _calendar(calendar: Calendar, numbers: IntArray) -> dict[str, object]:
    document = {"machines": numbers[calendar.machines].tolist()}
    if calendar.period is not None:
        document["period"] = int(calendar.period)
    if calendar.shifts is not None:
        document["shifts"] = calendar.shifts.tolist()
    for key, intervals in (("downtime", calendar.downtime), ("overtime", calendar.overtime)):
        if len(intervals):
            document[key] = intervals.tolist()
    return document
