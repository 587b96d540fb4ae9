"""The JSON of the online printing shop (Lunardi, Birgin, Laborie, Ronconi and Voos, 2020)."""

import itertools
import math
from typing import Annotated, Any

import numpy as np
from msgspec import Meta, Struct

from jsshybrid.arrays import IntArray, frozen_integers
from jsshybrid.errors import InputError, within
from jsshybrid.io.json.documents import parsed, sized
from jsshybrid.io.json.left_out import leave_out, other_fields
from jsshybrid.problem.calendars import Calendar
from jsshybrid.problem.changeovers import SetupTable, check_family_count
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.timescale import MAX_WHOLE_TICKS

_Setup = Annotated[int, Meta(ge=0, le=MAX_WHOLE_TICKS)]


class _Resource(Struct):
    id: int
    #: To a smaller size, and to a larger.
    setup_size: tuple[_Setup, _Setup]
    setup_color: _Setup
    setup_varnish: _Setup
    availability: list[int] = []


class _Operation(Struct):
    id: int
    resources: Annotated[list[int], Meta(min_length=1)]
    time: list[int]
    #: The published files spell it so.
    sucessors: list[int]
    size: int
    color: int
    varnish: int
    release: int = 0
    starting: int = -1
    overlap: Annotated[float, Meta(gt=0, le=1)] = 1

    @property
    def traits(self) -> tuple[int, int, int]:
        return self.size, self.color, self.varnish


class _Job(Struct):
    id: int
    topology: list[_Operation]


class _Shop(Struct):
    resources: list[_Resource]
    jobs: list[_Job]


def load(document: dict[str, Any], name: str, source: str) -> Instance:
    shop = parsed(document, _Shop)
    machine_of = {resource.id: machine for machine, resource in enumerate(shop.resources)}
    if not (operations := [operation for job in shop.jobs for operation in job.topology]):
        raise InputError("the shop has no operations")
    arcs = _checked_arcs(shop.jobs, machine_of)
    family_of = {traits: n for n, traits in enumerate(sorted({o.traits for o in operations}))}
    check_family_count(len(family_of), len(shop.resources))
    traits = frozen_integers(list(family_of), "sizes, colors and varnishes")
    calendars = itertools.starmap(_calendar, enumerate(shop.resources))
    _name_unused_fields(document, source)
    return Instance(
        job_lengths=[len(job.topology) for job in shop.jobs],
        option_counts=[len(operation.resources) for operation in operations],
        machines=[machine_of[own] for operation in operations for own in operation.resources],
        durations=[duration for operation in operations for duration in operation.time],
        releases=[operation.release for operation in operations],
        fixed=[None if own.starting < 0 else own.starting for own in operations],
        send_ahead=[round(100 * operation.overlap) for operation in operations],
        families=[family_of[operation.traits] for operation in operations],
        precedences=arcs,
        parallel=[True] * len(shop.jobs),
        setups=[_table(machine, own, traits) for machine, own in enumerate(shop.resources)],
        calendars=[calendar for calendar in calendars if len(calendar.downtime)],
        job_labels=[job.id for job in shop.jobs],
        operation_labels=[operation.id for operation in operations],
        machine_labels=[resource.id for resource in shop.resources],
        family_labels=["size {} color {} varnish {}".format(*traits) for traits in family_of],
        name=name,
    )


def _checked_arcs(jobs: list[_Job], machine_of: dict[int, int]) -> list[tuple[int, int]]:
    arcs, first = [], 0
    for number, job in enumerate(jobs):
        index_of = {operation.id: index for index, operation in enumerate(job.topology, first)}
        for position, own in enumerate(job.topology):
            where = f"jobs[{number}].topology[{position}]"
            sized(own.time, len(own.resources), f"{where}.time")
            for unknown in sorted(set(own.resources) - machine_of.keys()):
                raise InputError(f"{where}.resources: there is no resource {unknown}")
            for unknown in sorted(set(own.sucessors) - index_of.keys()):
                raise InputError(f"{where}.sucessors: its job has no operation {unknown}")
            if not math.isclose(100 * own.overlap, round(100 * own.overlap)):
                raise InputError(f"{where}.overlap must be in whole hundredths, not {own.overlap}")
            arcs += [(first + position, index_of[label]) for label in own.sucessors]
        first += len(job.topology)
    return arcs


def _table(machine: int, resource: _Resource, traits: IntArray) -> SetupTable:
    (smaller, larger), color, varnish = (
        resource.setup_size,
        resource.setup_color,
        resource.setup_varnish,
    )
    before, after = traits.T[:, :, None], traits.T[:, None, :]
    times = smaller * (after[0] < before[0]) + larger * (after[0] > before[0])
    times += color * (after[1] != before[1]) + varnish * (after[2] != before[2])
    initial = np.full(len(traits), max(smaller, larger) + color + varnish)
    return SetupTable([machine], times, initial=initial, unbroken=True)


def _calendar(machine: int, resource: _Resource) -> Calendar:
    """Only what lies before a window is downtime: the last window never ends."""
    times, where = resource.availability, f"resources[{machine}]"
    if len(times) % 2 or [0, *times] != sorted([0, *times]):
        raise InputError(f"{where}.availability must be pairs of times that rise from 0")
    gaps = zip([0, *times[1::2]], times[::2], strict=False)
    with within(where):
        return Calendar([machine], downtime=[(low, high) for low, high in gaps if low < high])


def _name_unused_fields(document: dict[str, Any], source: str) -> None:
    """The published files have fields that hold nothing: zeros, and the `id` again as `rid`."""
    jobs = document["jobs"]
    operations = [entry for job in jobs for entry in job["topology"]]
    parts = {
        _Shop: [document],
        _Resource: document["resources"],
        _Job: jobs,
        _Operation: operations,
    }
    for kind, own in parts.items():
        filled = ({k: v for k, v in p.items() if v and (k, v) != ("rid", p.get("id"))} for p in own)
        for key in other_fields(filled, kind):
            # The benchmark minimises the makespan, on which these have no bearing.
            leave_out(key, source, bears=False if key in ("duedate", "priority") else None)
