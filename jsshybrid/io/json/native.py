"""Our own instance format: versioned JSON that holds everything in an `Instance` exactly."""

import itertools
import logging
from typing import Any

import numpy as np

from jsshybrid.errors import InputError
from jsshybrid.instance import MAX_OPERATIONS, Instance
from jsshybrid.io.json.documents import dump_json, field, list_of
from jsshybrid.timescale import TimeScale
from jsshybrid.versions import check_version

logger = logging.getLogger(__name__)

FORMAT_VERSION = 1

_FIELDS = {"format_version", "name", "ticks_per_unit", "clock", "machines", "jobs"}
_JOB_FIELDS = {"label", "operations", "machines", "durations", "releases", "precedences"}


def dump(instance: Instance) -> bytes:
    machines = list(instance.machine_labels)
    head = {
        "format_version": FORMAT_VERSION,
        "name": instance.name,
        "ticks_per_unit": instance.time_scale.ticks_per_unit,
        "clock": instance.time_scale.clock,
        "machines": len(machines) if machines == list(range(len(machines))) else machines,
    }
    return dump_json(head, jobs=[_dump_job(instance, job) for job in range(instance.job_count)])


def _dump_job(instance: Instance, job: int) -> dict[str, object]:
    first, end = instance.job_offsets[job : job + 2].tolist()
    document: dict[str, object] = {}
    if instance.job_labels[job] != job:
        document["label"] = instance.job_labels[job]
    if instance.operation_labels is not None:
        document["operations"] = instance.operation_labels[first:end]
    document["machines"] = instance.machines[first:end].tolist()
    document["durations"] = instance.durations[first:end].tolist()
    if instance.releases[first:end].any():
        document["releases"] = instance.releases[first:end].tolist()
    low, high = np.searchsorted(instance.precedences[:, 0], (first, end))
    arcs = (instance.precedences[low:high] - first).tolist()
    if arcs != [[position, position + 1] for position in range(end - first - 1)]:
        document["precedences"] = arcs
    return document


def load(document: dict[str, Any], name: str, source: str) -> Instance:
    check_version(document.get("format_version"), FORMAT_VERSION)
    if "jobs" not in document and "operations" in document:
        raise InputError("this is a schedule, not an instance")
    given = list_of(field(document, "jobs", list), dict, "jobs")
    jobs = [_load_job(job, f"jobs[{index}]") for index, job in enumerate(given)]
    unknown = (document.keys() - _FIELDS) | (set().union(*given) - _JOB_FIELDS)
    for key in sorted(unknown):
        logger.warning("%s: the field %r was not used", source, key)

    def joined(key: str) -> list[Any]:
        return list(itertools.chain.from_iterable(job[key] for job in jobs))

    for key in ("ticks_per_unit", "clock"):
        if key in document and document[key] is None:
            raise InputError(f"{key} is null, so the unit of time is unknown; give it a value")
    scale = TimeScale(
        field(document, "ticks_per_unit", int, default=1),
        field(document, "clock", bool, default=False),
    )
    scale.check_range(scale.ticks_per_unit)
    lengths = [len(job["durations"]) for job in jobs]
    firsts = itertools.accumulate(lengths, initial=0)
    return Instance(
        job_lengths=lengths,
        machines=joined("machines"),
        durations=joined("durations"),
        releases=joined("releases"),
        precedences=[
            (first + before, first + after)
            for job, first in zip(jobs, firsts, strict=False)
            for before, after in job["precedences"]
        ],
        job_labels=[job.get("label", index) for index, job in enumerate(given)],
        machine_labels=_machine_labels(document.get("machines")),
        operation_labels=joined("operations") if any("operations" in j for j in given) else None,
        time_scale=scale,
        name=field(document, "name", str, default=name),
    )


def _load_job(job: dict[str, Any], where: str) -> dict[str, Any]:
    """The job's lists, checked, with the defaults filled in."""
    length = len(field(job, "durations", list, where))

    def numbers(key: str, default: list[int] | None = None) -> list[int]:
        return list_of(field(job, key, list, where, default), int, f"{where}.{key}", length)

    operations = field(job, "operations", list, where, list(range(length)))
    if len(operations) != length:
        raise InputError(f"{where}.operations has {len(operations)} entries instead of {length}")
    arcs: Any = itertools.pairwise(range(length))
    if "precedences" in job:
        arcs = []
        for index, arc in enumerate(field(job, "precedences", list, where)):
            what = f"{where}.precedences[{index}]"
            arcs.append(list_of(arc, int, what, 2))
            if not all(0 <= position < length for position in arcs[-1]):
                raise InputError(f"{what} must be two positions from 0 to {length - 1}")
    return {
        "operations": operations,
        "machines": numbers("machines"),
        "durations": numbers("durations"),
        "releases": numbers("releases", [0] * length),
        "precedences": arcs,
    }


def _machine_labels(machines: object) -> Any:
    if machines is None or isinstance(machines, list):
        return machines
    if type(machines) is not int or not 1 <= machines <= MAX_OPERATIONS:
        raise InputError(f"machines must be a list of labels or a count up to {MAX_OPERATIONS:,}")
    return range(machines)
