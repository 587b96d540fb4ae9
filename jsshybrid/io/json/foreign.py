"""The JSON of ScheduleOpt's benchmarks and of job_shop_lib."""

import itertools
from collections import Counter
from typing import Any

import numpy as np

from jsshybrid.errors import InputError
from jsshybrid.io.graphs import shop_of_graph
from jsshybrid.io.json.documents import checked, field, list_of, one_or_more, sized
from jsshybrid.io.json.left_out import leave_out, leave_out_others
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.operations import MAX_OPERATIONS
from jsshybrid.problem.timescale import exact, fit_times

_OPTION_FIELDS = {"operation", "option", "machine", "duration"}
_LIBRARY_MATRICES = {"duration_matrix", "machines_matrix", "release_dates_matrix"}

#: An operation's duration on each of its machines.
Choices = dict[int, float]


def load_scheduleopt(document: dict[str, Any], name: str, source: str) -> Instance:
    """Jobs that are chains. An operation has an entry for each of its machines."""
    entries = list_of(field(document, "data", list), dict, "data")
    jobs: dict[int, dict[int, Choices]] = {}
    for index, entry in enumerate(entries):
        where = f"data[{index}]"
        _add_option(jobs.setdefault(field(entry, "job", int, where), {}), entry, where)
    if field(document, "jobs", int, default=len(jobs)) != len(jobs):
        raise InputError(f"announces {document['jobs']} jobs, but its data has {len(jobs)}")
    leave_out_others(entries, {"job", *_OPTION_FIELDS}, source)

    labels = sorted(jobs)
    steps = [(job, step) for job in labels for step in sorted(jobs[job])]
    return Instance(
        **_options([jobs[job][step] for job, step in steps], source),
        **_description(document, name),
        job_lengths=[len(jobs[job]) for job in labels],
        job_labels=labels,
        operation_labels=[step for _, step in steps],
    )


def load_scheduleopt_graph(document: dict[str, Any], name: str, source: str) -> Instance:
    """The flexible instances: operations and precedences, without jobs."""
    entries = list_of(field(document, "operations", list), dict, "operations")
    operations: dict[int, Choices] = {}
    for index, entry in enumerate(entries):
        _add_option(operations, entry, f"operations[{index}]")
    index_of = {label: index for index, label in enumerate(sorted(operations))}
    precedences, arcs = list_of(field(document, "precedences", list), dict, "precedences"), []
    for (index, arc), key in itertools.product(enumerate(precedences), ("before", "after")):
        if (label := field(arc, key, int, f"precedences[{index}]")) not in index_of:
            raise InputError(f"precedences[{index}]: there is no operation {label}")
        arcs.append(index_of[label])
    leave_out_others(entries, _OPTION_FIELDS, source)
    leave_out_others(precedences, {"before", "after", "job"}, source)
    return shop_of_graph(
        **_options([operations[label] for label in index_of], source),
        **_description(document, name),
        labels=list(index_of),
        arcs=np.array(arcs, np.int64).reshape(-1, 2),
    )


def _add_option(operations: dict[int, Choices], entry: dict[str, Any], where: str) -> None:
    operation, machine = (field(entry, key, int, where) for key in ("operation", "machine"))
    if machine in (choices := operations.setdefault(operation, {})):
        raise InputError(f"{where}: operation {operation} stands twice with machine {machine}")
    choices[machine] = field(entry, "duration", float, where)


def _options(operations: list[Choices], source: str) -> dict[str, Any]:
    durations = [duration for choices in operations for duration in choices.values()]
    return _in_ticks({"durations": durations}, source) | {
        "machines": [machine for choices in operations for machine in choices],
        "option_counts": [len(choices) for choices in operations],
    }


def _description(document: dict[str, Any], name: str) -> dict[str, Any]:
    machine_count = field(document, "machines", int, default=0)
    if not 0 <= machine_count <= MAX_OPERATIONS:
        raise InputError(f"the number of machines must be from 1 to {MAX_OPERATIONS:,}")
    return {
        "machine_labels": range(machine_count) if machine_count else None,
        "name": field(document, "instance", str, default=name),
    }


def load_job_shop_lib(document: dict[str, Any], name: str, source: str) -> Instance:
    rows = list_of(field(document, "duration_matrix", list), list, "duration_matrix")
    lengths = [len(row) for row in rows]

    def flattened(key: str) -> list[Any]:
        matrix = list_of(field(document, key, list), list, key, len(lengths))
        for job, (row, length) in enumerate(zip(matrix, lengths, strict=True)):
            sized(row, length, f"{key}[{job}]")
        if set(map(type, itertools.chain.from_iterable(matrix))) - {int}:
            convert = one_or_more if key == "machines_matrix" else _time
            places = (f"each entry of {key}[{job}]" for job in range(len(matrix)))
            matrix = [
                [convert(c, place) for c in row] for row, place in zip(matrix, places, strict=True)
            ]
        return list(itertools.chain.from_iterable(matrix))

    durations, machines, counts = flattened("duration_matrix"), flattened("machines_matrix"), None
    if list in map(type, machines):  # An operation takes the same time on all its machines.
        durations = [time for time, own in zip(durations, machines, strict=True) for _ in own]
        machines, counts = list(itertools.chain.from_iterable(machines)), list(map(len, machines))
    times = {"durations": durations}
    if document.get("release_dates_matrix") is not None:
        times["releases"] = flattened("release_dates_matrix")
    for key in sorted(document.keys() - _LIBRARY_MATRICES):
        if key.endswith("_matrix") and any(digit in str(document[key]) for digit in "0123456789"):
            remark = "; a deadline on an operation is no rule that a plant can have" * (
                "deadline" in key
            )
            leave_out(key, source, bears=True, remark=remark)
    return Instance(
        **_in_ticks(times, source),
        job_lengths=lengths,
        machines=machines,
        option_counts=counts,
        name=field(document, "name", str, default=name),
    )


def _time(value: object, what: str) -> float:
    return checked(value, float, what)


def _in_ticks(times: dict[str, list[float]], source: str) -> dict[str, Any]:
    """The times and their scale, as arguments of `Instance`."""
    uses = Counter(times["durations"])
    distinct = list(set(itertools.chain.from_iterable(times.values())))
    scale, found = fit_times(list(map(exact, distinct)), [uses[t] for t in distinct], source)
    by_value = dict(zip(distinct, found, strict=True))
    ticks: dict[str, Any] = {key: [by_value[t] for t in column] for key, column in times.items()}
    return ticks | {"time_scale": scale}
