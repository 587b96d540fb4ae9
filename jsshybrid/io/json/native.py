"""Our own instance format: versioned JSON that holds everything in an `Instance` exactly."""

import itertools
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np
from msgspec import UNSET, to_builtins

from jsshybrid.errors import InputError, within
from jsshybrid.io.json import native_form as form
from jsshybrid.io.json.documents import parsed, sized
from jsshybrid.io.json.left_out import leave_out, other_fields
from jsshybrid.io.json.native_needs import Numbering, each, read_parts
from jsshybrid.problem.calendars import Calendar
from jsshybrid.problem.changeovers import SetupTable, check_entry_count, check_family_count
from jsshybrid.problem.features import MAKESPAN
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.timescale import TimeScale
from jsshybrid.versions import check_version


def load(document: dict[str, Any], name: str, source: str) -> Instance:
    shop = _in_todays_form(document, source)
    jobs: list[form.Job] = shop.jobs
    scale = TimeScale(shop.ticks_per_unit, shop.clock, shop.unit)
    scale.check_range(scale.ticks_per_unit)
    lengths = [len(job.durations) for job in jobs]
    firsts = list(itertools.accumulate(lengths, initial=0))
    machines, durations, counts = _modes(jobs)
    if shop.format_version == 1 and len(machines) > len(counts):
        raise InputError("it lists alternative machines, which need format_version 2")

    def column(key: str, default: Any = None) -> list[Any] | None:
        """The jobs' lists end to end, if any has one. The default `range` gives the positions."""
        lists = [getattr(job, key) for job in jobs]
        cells: list[Any] = []
        for index, (own, length) in enumerate(
            zip(lists, lengths, strict=True) if any(lists) else ()
        ):
            usual = range(length) if default is range else [default] * length
            cells += usual if own is None else sized(own, length, f"jobs[{index}].{key}")
        return cells or None

    return Instance(
        name=name if shop.name is None else shop.name,
        time_scale=scale,
        objective=MAKESPAN if shop.objective is None else shop.objective,
        origin=shop.origin,
        time_zone=shop.time_zone,
        job_lengths=lengths,
        option_counts=counts,
        durations=durations,
        releases=column("releases", 0),
        precedences=list(_precedences(jobs, firsts)),
        links=list(_links(shop, _numbering(firsts))),
        job_labels=[index if job.label is UNSET else job.label for index, job in enumerate(jobs)],
        operation_labels=column("operations", range),
        family_labels=shop.family_labels,
        job_notes=shop.job_notes,
        operation_notes=shop.operation_notes,
        parallel=[bool(job.parallel) for job in jobs],
        dues=[job.due for job in jobs],
        deadlines=[job.deadline for job in jobs],
        weights=_weights([job.weight for job in jobs], 1),
        earliness=_weights([job.earliness for job in jobs], 0),
        setups=list(_tables(shop.setups or [])),
        calendars=list(each(Calendar, shop.calendars, "calendars")),
        **_places(shop, machines, counts, column("suppliers")),
        **read_parts(shop, _numbering(firsts)),
        **{own.name: column(own.name) for own in form.OPERATION_COLUMNS},  # type: ignore[arg-type]
    )


def _in_todays_form(document: dict[str, Any], source: str) -> form.Shop:
    check_version(document.get("format_version"), form.FORMAT_VERSION)
    if "jobs" not in document and "operations" in document:
        raise InputError("this is a schedule, not an instance")
    is_first = document["format_version"] == 1
    shop = parsed(
        to_builtins(parsed(document, form.FirstShop)) if is_first else document, form.Shop
    )
    unknown = other_fields([document], form.Shop) + other_fields(
        document["jobs"], form.JobWithColumns
    )
    for key in unknown:
        leave_out(key, source)
    if is_first:
        for objects, kind in (([document], form.FirstShop), (document["jobs"], form.FirstJob)):
            for key in (key for key in other_fields(objects, kind) if key not in unknown):
                leave_out(key, source, bears=True, remark="; later format_versions use it")
        return shop
    needs = [
        need for job in document["jobs"] for own in job.get("needs") or () for need in own or ()
    ]
    for part, fields in (*form.PARTS.items(), ("needs", form.Need)):
        for key in other_fields(needs if part == "needs" else document.get(part), fields):
            # Whatever else such an object says is most likely a rule, or a slip in one.
            bears = part not in ("setups", "calendars") or None
            leave_out(key, source, bears=bears, remark=f"; it stands in {part}")
    return shop


def _modes(jobs: list[form.Job]) -> tuple[list[Any], list[Any], list[int]]:
    """The machines and durations laid end to end, and how many each operation has."""
    machines, durations, counts = list[Any](), list[Any](), list[int]()
    for index, job in enumerate(jobs):
        sized(job.machines, len(job.durations), f"jobs[{index}].machines")
        if list not in map(type, (*job.machines, *job.durations)):
            machines += job.machines
            durations += job.durations
            counts += [1] * len(job.machines)
            continue
        for position, (choice, times) in enumerate(zip(job.machines, job.durations, strict=True)):
            machines += (own := choice if isinstance(choice, list) else [choice])
            times = times if isinstance(times, list) else [times] * len(own)
            durations += sized(times, len(own), f"jobs[{index}].durations[{position}]")
            counts.append(len(own))
    return machines, durations, counts


def _precedences(jobs: list[form.Job], firsts: list[int]) -> Iterator[tuple[int, int]]:
    for index, (job, (first, end)) in enumerate(zip(jobs, itertools.pairwise(firsts), strict=True)):
        if job.precedences is UNSET:
            yield from itertools.pairwise(range(first, end))
            continue
        for number, (before, after) in enumerate(job.precedences):
            if first + max(before, after) >= end:
                what = f"jobs[{index}].precedences[{number}]"
                raise InputError(f"{what} must be two positions from 0 to {end - first - 1}")
            yield first + before, first + after


def _numbering(firsts: list[int]) -> Numbering:
    def operation(job: int, position: int) -> int:
        if not 0 <= job < len(firsts) - 1:
            raise InputError(f"there is no job {job}; they are 0 to {len(firsts) - 2}")
        length = firsts[job + 1] - firsts[job]
        if not 0 <= position < length:
            raise InputError(f"job {job} has no operation {position}; its {length} count from 0")
        return firsts[job] + position

    return operation


def _links(shop: form.Shop, operation: Numbering) -> Iterator[tuple[int, int]]:
    for number, link in enumerate(shop.links or ()):
        with within(f"links[{number}]"):
            yield operation(*link[:2]), operation(*link[2:])


def _places(shop: form.Shop, machines: list[Any], counts: list[int], suppliers: Any) -> Any:
    """The arguments that say where operations run. Suppliers come after the machines."""
    labels = range(shop.machines) if isinstance(shop.machines, int) else shop.machines
    if not (shop.suppliers or suppliers):
        return {"machines": machines, "machine_labels": labels}
    if labels is None:
        raise InputError("a shop with suppliers must state its machines")
    outside = range(len(labels), len(labels) + len(shop.suppliers or ()))
    for mode, supplier in enumerate(np.repeat(suppliers, counts) if suppliers else ()):
        if machines[mode] is None and supplier is not None:
            if supplier >= len(outside):
                raise InputError(f"there is no supplier {supplier}; they count from 0")
            machines[mode] = outside[supplier]
    labels = [*labels, *(shop.suppliers or ())]
    return {"machines": machines, "machine_labels": labels, "outside": outside}


def _weights(given: list[Any], usual: int) -> list[Any] | None:
    given = [usual if weight is None else weight for weight in given]
    return (
        None if set(given) == {usual} else [Fraction(w) if isinstance(w, str) else w for w in given]
    )


def _tables(given: list[form.Setups]) -> Iterator[SetupTable]:
    with within("setups"):
        check_family_count(max((len(own.times) for own in given), default=0))
        check_entry_count(sum(len(own.times) ** 2 for own in given))
    for number, own in enumerate(given):
        with within(f"setups[{number}]"):
            yield SetupTable(
                own.machines, own.times, initial=own.initial, unbroken=bool(own.unbroken)
            )
