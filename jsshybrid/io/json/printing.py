"""The JSON of the online printing shop (Lunardi, Birgin, Laborie, Ronconi and Voos, 2020)."""

import itertools
import math
from typing import Any, NamedTuple

import numpy as np

from jsshybrid.arrays import IntArray, frozen_integers
from jsshybrid.errors import InputError, within
from jsshybrid.io.json.documents import field, list_of
from jsshybrid.io.json.left_out import leave_out
from jsshybrid.problem.calendars import Calendar
from jsshybrid.problem.changeovers import SetupTable, check_family_count
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.timescale import MAX_WHOLE_TICKS

_TRAITS = ("size", "color", "varnish")
_FIELDS = {"resources", "jobs"}
_RESOURCE_FIELDS = {"id", "setup_size", "setup_color", "setup_varnish", "availability"}
_JOB_FIELDS = {"id", "topology"}
# The published files spell "successors" so.
_OPERATION_FIELDS = {"id", "resources", "time", "sucessors", "release", "starting", "overlap"}


class _Operation(NamedTuple):
    where: str
    label: int
    machines: list[int]
    durations: list[int]
    successors: list[int]
    traits: tuple[int, ...]
    release: int
    fixed: int | None
    send_ahead: int


def load(document: dict[str, Any], name: str, source: str) -> Instance:
    resources, jobs = (list_of(field(document, k, list), dict, k) for k in ("resources", "jobs"))
    places = [f"resources[{index}]" for index in range(len(resources))]
    labels = [field(r, "id", int, where) for r, where in zip(resources, places, strict=True)]
    machine_of = {label: machine for machine, label in enumerate(labels)}
    routes = [_route(job, f"jobs[{index}]", machine_of) for index, job in enumerate(jobs)]
    operations = list(itertools.chain.from_iterable(routes))
    if not operations:
        raise InputError("the shop has no operations")
    family_of = {traits: n for n, traits in enumerate(sorted({o.traits for o in operations}))}
    check_family_count(len(family_of), len(resources))
    traits = frozen_integers(list(family_of), "sizes, colors and varnishes")
    calendars = [_calendar(m, resource, places[m]) for m, resource in enumerate(resources)]
    _name_unused_fields(document, source)
    return Instance(
        job_lengths=[len(route) for route in routes],
        option_counts=[len(operation.machines) for operation in operations],
        machines=[machine for operation in operations for machine in operation.machines],
        durations=[duration for operation in operations for duration in operation.durations],
        releases=[operation.release for operation in operations],
        fixed=[operation.fixed for operation in operations],
        send_ahead=[operation.send_ahead for operation in operations],
        families=[family_of[operation.traits] for operation in operations],
        precedences=_arcs(routes),
        parallel=[True] * len(routes),
        setups=[_table(m, resource, traits, places[m]) for m, resource in enumerate(resources)],
        calendars=[calendar for calendar in calendars if len(calendar.downtime)],
        job_labels=[field(job, "id", int, f"jobs[{index}]") for index, job in enumerate(jobs)],
        operation_labels=[operation.label for operation in operations],
        machine_labels=labels,
        family_labels=["size {} color {} varnish {}".format(*traits) for traits in family_of],
        name=name,
    )


def _numbers(
    part: dict[str, Any], key: str, where: str, length: int | None = None, *, optional: bool = False
) -> list[int]:
    given = field(part, key, list, where, [] if optional else None)
    return list_of(given, int, f"{where}.{key}", length)


def _route(job: dict[str, Any], where: str, machine_of: dict[int, int]) -> list[_Operation]:
    entries = list_of(field(job, "topology", list, where), dict, f"{where}.topology")
    return [_operation(e, f"{where}.topology[{n}]", machine_of) for n, e in enumerate(entries)]


def _operation(entry: dict[str, Any], where: str, machine_of: dict[int, int]) -> _Operation:
    resources = _numbers(entry, "resources", where)
    for unknown in sorted(set(resources) - machine_of.keys()):
        raise InputError(f"{where}.resources: there is no resource {unknown}")
    if not resources:
        raise InputError(f"{where}.resources is empty")
    overlap = field(entry, "overlap", float, where, default=1)
    if not 0 < overlap <= 1 or not math.isclose(100 * overlap, round(100 * overlap)):
        cause = f"must be from 0.01 to 1 in whole hundredths, not {overlap!s:.40}"
        raise InputError(f"{where}.overlap {cause}")
    start = field(entry, "starting", int, where, default=-1)
    return _Operation(
        where=where,
        label=field(entry, "id", int, where),
        machines=[machine_of[resource] for resource in resources],
        durations=_numbers(entry, "time", where, len(resources)),
        successors=_numbers(entry, "sucessors", where),
        traits=tuple(field(entry, trait, int, where) for trait in _TRAITS),
        release=field(entry, "release", int, where, default=0),
        fixed=None if start < 0 else start,
        send_ahead=round(100 * overlap),
    )


def _arcs(routes: list[list[_Operation]]) -> list[tuple[int, int]]:
    arcs, first = [], 0
    for route in routes:
        index_of = {operation.label: index for index, operation in enumerate(route, first)}
        for index, operation in enumerate(route, first):
            for label in operation.successors:
                if label not in index_of:
                    cause = f"its job has no operation {label}"
                    raise InputError(f"{operation.where}.sucessors: {cause}")
                arcs.append((index, index_of[label]))
        first += len(route)
    return arcs


def _table(machine: int, resource: dict[str, Any], traits: IntArray, where: str) -> SetupTable:
    smaller, larger = _numbers(resource, "setup_size", where, 2)
    color, varnish = (field(resource, f"setup_{trait}", int, where) for trait in _TRAITS[1:])
    if not all(0 <= time <= MAX_WHOLE_TICKS for time in (smaller, larger, color, varnish)):
        raise InputError(f"{where}: a setup time must be from 0 to 2^60")
    before, after = traits.T[:, :, None], traits.T[:, None, :]
    times = smaller * (after[0] < before[0]) + larger * (after[0] > before[0])
    times += color * (after[1] != before[1]) + varnish * (after[2] != before[2])
    initial = np.full(len(traits), max(smaller, larger) + color + varnish)
    return SetupTable([machine], times, initial=initial, unbroken=True)


def _calendar(machine: int, resource: dict[str, Any], where: str) -> Calendar:
    """Only what lies before a window is downtime: the last window never ends."""
    times = _numbers(resource, "availability", where, optional=True)
    if len(times) % 2 or [0, *times] != sorted([0, *times]):
        raise InputError(f"{where}.availability must be pairs of times that rise from 0")
    gaps = zip([0, *times[1::2]], times[::2], strict=False)
    with within(where):
        return Calendar([machine], downtime=[(low, high) for low, high in gaps if low < high])


def _name_unused_fields(document: dict[str, Any], source: str) -> None:
    """The published files have fields that hold nothing: zeros, and the `id` again as `rid`."""
    jobs = document["jobs"]
    for parts, known in (
        ([document], _FIELDS),
        (document["resources"], _RESOURCE_FIELDS),
        (jobs, _JOB_FIELDS),
        ([entry for job in jobs for entry in job["topology"]], {*_OPERATION_FIELDS, *_TRAITS}),
    ):
        filled = (
            {k: v for k, v in part.items() if v and (k, v) != ("rid", part.get("id"))}
            for part in parts
        )
        for key in sorted(set().union(*filled) - known):
            # The benchmark minimises the makespan, on which these have no bearing.
            leave_out(key, source, bears=False if key in ("duedate", "priority") else None)
