"""The JSON of ScheduleOpt's benchmarks and of job_shop_lib."""

import itertools
import logging
from collections.abc import Callable
from typing import Any

from jsshybrid.errors import InputError
from jsshybrid.instance import MAX_OPERATIONS, Instance
from jsshybrid.io.json.documents import checked, field, list_of
from jsshybrid.io.tables.times import Times
from jsshybrid.io.text.reading import FLEXIBLE
from jsshybrid.timescale import exact

logger = logging.getLogger(__name__)

_SCHEDULEOPT_FIELDS = {"job", "operation", "machine", "duration"}
_LIBRARY_MATRICES = {"duration_matrix", "machines_matrix", "release_dates_matrix"}


def load_scheduleopt(document: dict[str, Any], name: str, source: str) -> Instance:
    entries = list_of(field(document, "data", list), dict, "data")
    jobs: dict[int, dict[int, tuple[int, float]]] = {}
    for index, entry in enumerate(entries):
        where = f"data[{index}]"
        job, step, machine = (field(entry, k, int, where) for k in ("job", "operation", "machine"))
        route = jobs.setdefault(job, {})
        if step in route:
            hint = f": {FLEXIBLE}" if route[step][0] != machine else ""
            raise InputError(f"{where}: job {job} has operation {step} twice{hint}")
        route[step] = machine, field(entry, "duration", float, where)
    if field(document, "jobs", int, default=len(jobs)) != len(jobs):
        raise InputError(f"announces {document['jobs']} jobs, but its data has {len(jobs)}")
    for key in sorted(set().union(*entries) - _SCHEDULEOPT_FIELDS):
        logger.warning("%s: the field %r was not used", source, key)

    labels = sorted(jobs)
    steps = [(job, step) for job in labels for step in sorted(jobs[job])]
    machine_count = field(document, "machines", int, default=0)
    if not 0 <= machine_count <= MAX_OPERATIONS:
        raise InputError(f"the number of machines must be from 1 to {MAX_OPERATIONS:,}")
    return _build(
        {"durations": [jobs[job][step][1] for job, step in steps]},
        source,
        job_lengths=[len(jobs[job]) for job in labels],
        machines=[jobs[job][step][0] for job, step in steps],
        job_labels=labels,
        operation_labels=[step for _, step in steps],
        machine_labels=range(machine_count) if machine_count else None,
        name=field(document, "instance", str, default=name),
    )


def load_job_shop_lib(document: dict[str, Any], name: str, source: str) -> Instance:
    rows = list_of(field(document, "duration_matrix", list), list, "duration_matrix")
    lengths = [len(row) for row in rows]

    def flattened(key: str, convert: Callable[[object, str], float] = _time) -> list[float]:
        matrix = list_of(field(document, key, list), list, key, len(lengths))
        for job, (row, length) in enumerate(zip(matrix, lengths, strict=True)):
            if len(row) != length:
                raise InputError(f"{key}[{job}] has {len(row)} entries instead of {length}")
        places = (f"each entry of {key}[{job}]" for job in range(len(matrix)))
        return [
            convert(cell, place) for row, place in zip(matrix, places, strict=True) for cell in row
        ]

    times = {"durations": flattened("duration_matrix")}
    machines = flattened("machines_matrix", _only_machine)
    if document.get("release_dates_matrix") is not None:
        times["releases"] = flattened("release_dates_matrix")
    for key in sorted(document.keys() - _LIBRARY_MATRICES):
        if key.endswith("_matrix") and any(digit in str(document[key]) for digit in "0123456789"):
            logger.warning("%s: the field %r was not used", source, key)
    name = field(document, "name", str, default=name)
    return _build(times, source, job_lengths=lengths, machines=machines, name=name)


def _time(value: object, what: str) -> float:
    return checked(value, float, what)


def _only_machine(choices: object, what: str) -> int:
    if isinstance(choices, list) and choices:
        if len(choices) > 1:
            raise InputError(FLEXIBLE)
        choices = choices[0]
    return checked(choices, int, what)


def _build(times: dict[str, list[float]], source: str, **fields: Any) -> Instance:
    distinct = set(itertools.chain.from_iterable(times.values()))
    scale, ticks_of = Times({repr(time): exact(time) for time in distinct}).to_ticks(source)
    by_value = {time: ticks_of[repr(time)] for time in distinct}
    ticks: dict[str, Any] = {key: [by_value[t] for t in column] for key, column in times.items()}
    return Instance(**ticks, **fields, time_scale=scale)
