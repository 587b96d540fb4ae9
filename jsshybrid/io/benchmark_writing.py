"""Instances in other people's formats, which know only numbers."""

import itertools
import logging
from collections.abc import Iterable
from typing import Any

import numpy as np

from jsshybrid.arrays import IntArray
from jsshybrid.errors import InputError
from jsshybrid.io.json.documents import dump_json
from jsshybrid.io.text.reading import is_plainly
from jsshybrid.problem.instance import Instance

logger = logging.getLogger(__name__)

Matrix = list[list[int]]


def dump_benchmark(instance: Instance, format: str) -> bytes:
    """Raises an input error with the reason if the format cannot hold the shop."""
    if instance.time_scale.ticks_per_unit != 1:
        raise InputError("its times are not whole numbers")
    data = _WRITERS[format](instance)
    if _has_labels(instance):
        logger.warning("%s has no labels: jobs, operations and machines are numbered", format)
    return data


def _dump_jobshop(instance: Instance) -> bytes:
    order = instance.topological_order
    pairs = np.column_stack((instance.machines[order], instance.durations[order]))
    rows = [job.ravel().tolist() or [-1, -1] for job in np.split(pairs, instance.job_offsets[1:-1])]
    return _declared(_size_line(instance) + _lines(rows), "jobshop")


def _dump_openshop(instance: Instance) -> bytes:
    if len(instance.precedences):
        raise InputError("it has precedences")
    _check_full(instance)
    matrix = np.empty((instance.job_count, instance.machine_count), np.int64)
    matrix[instance.jobs, instance.machines] = instance.durations
    return _declared(_size_line(instance) + _lines(matrix.tolist()), "openshop")


def _dump_taillard(instance: Instance) -> bytes:
    _check_full(instance)
    return (
        f"Nb of jobs, Nb of Machines\n{_size_line(instance)}"
        f"Times\n{_lines(_by_job(instance, instance.durations))}"
        f"Machines\n{_lines(_by_job(instance, instance.machines + 1))}"
    ).encode()


def _dump_flexible(instance: Instance) -> bytes:
    pairs = np.column_stack((instance.modes.machines + 1, instance.modes.durations))
    rows = [
        [len(job), *(n for own in job for n in (len(own), *itertools.chain.from_iterable(own)))]
        for job in _options_by_job(instance, pairs)
    ]
    mean = f"{len(pairs) / instance.operation_count:.2f}".rstrip("0").rstrip(".")
    return _declared(f"{_size_line(instance).rstrip()} {mean}\n{_lines(rows)}", "flexible")


def _dump_scheduleopt(instance: Instance) -> bytes:
    if not instance.job_lengths.all():
        raise InputError("it has a job without operations")
    pairs = np.column_stack((instance.modes.machines, instance.modes.durations))
    data = [
        {"job": job, "operation": step, "machine": machine, "duration": duration}
        for job, route in enumerate(_options_by_job(instance, pairs))
        for step, options in enumerate(route)
        for machine, duration in options
    ]
    size = {"machines": instance.machine_count, "jobs": instance.job_count}
    return dump_json({"instance": instance.name, **size}, data=data)


def _dump_job_shop_lib(instance: Instance) -> bytes:
    matrices: dict[str, list[Any]] = {
        "duration_matrix": _by_job(instance, instance.durations),
        "machines_matrix": _by_job(instance, instance.machines),
    }
    if instance.has_alternatives:
        if (instance.modes.durations != instance.durations[instance.modes.operations]).any():
            raise InputError("it has alternative machines with different durations")
        matrices["machines_matrix"] = _options_by_job(instance, instance.modes.machines)
    if instance.releases.any():
        matrices["release_dates_matrix"] = _by_job(instance, instance.releases)
    return dump_json({"name": instance.name, "metadata": {}}, **matrices)


_WRITERS = {
    "jobshop": _dump_jobshop,
    "openshop": _dump_openshop,
    "taillard": _dump_taillard,
    "flexible": _dump_flexible,
    "scheduleopt": _dump_scheduleopt,
    "job-shop-lib": _dump_job_shop_lib,
}


def _has_labels(instance: Instance) -> bool:
    return instance.operation_labels is not None or any(
        list(labels) != list(range(len(labels)))
        for labels in (instance.job_labels, instance.machine_labels)
    )


def _check_full(instance: Instance) -> None:
    visits = np.unique(instance.jobs * instance.machine_count + instance.machines)
    if not len(visits) == instance.operation_count == instance.job_count * instance.machine_count:
        raise InputError("its jobs do not visit every machine exactly once")


def _by_job(instance: Instance, values: IntArray) -> Matrix:
    jobs = np.split(values[instance.topological_order], instance.job_offsets[1:-1])
    return [job.tolist() for job in jobs]


def _options_by_job(instance: Instance, values: IntArray) -> list[list[list[Any]]]:
    """For each job, and each of its operations in running order, the values of the options."""
    offsets, cells = instance.modes.offsets.tolist(), values.tolist()
    routes = _by_job(instance, np.arange(instance.operation_count))
    return [[cells[offsets[step] : offsets[step + 1]] for step in route] for route in routes]


def _size_line(instance: Instance) -> str:
    return f"{instance.job_count} {instance.machine_count}\n"


def _lines(rows: Iterable[list[int]]) -> str:
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)


def _declared(text: str, format: str) -> bytes:
    """Name the format in a comment, but only if needed: not every program skips comments."""
    return (text if is_plainly(text, format) else f"# format: {format}\n{text}").encode()
