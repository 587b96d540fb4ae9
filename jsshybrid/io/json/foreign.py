"""The JSON of ScheduleOpt's benchmarks and of job_shop_lib."""

import itertools
from collections import Counter
from collections.abc import Iterable
from typing import Annotated, Any

import numpy as np
from msgspec import Meta, Struct

from jsshybrid.errors import InputError
from jsshybrid.io.graphs import shop_of_graph
from jsshybrid.io.json.documents import parsed, sized
from jsshybrid.io.json.left_out import leave_out, other_fields
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.operations import MAX_OPERATIONS
from jsshybrid.problem.timescale import exact, fit_times


class _Option(Struct):
    operation: int
    machine: int
    duration: int | float
    option: Any = None


class _JobOption(_Option, kw_only=True):
    job: int


class _Arc(Struct):
    before: int
    after: int
    job: Any = None


class _ScheduleOpt(Struct, kw_only=True):
    instance: str | None = None
    machines: Annotated[int, Meta(ge=0, le=MAX_OPERATIONS)] | None = None


class _Chains(_ScheduleOpt):
    data: list[_JobOption]
    jobs: int | None = None


class _Graph(_ScheduleOpt):
    operations: list[_Option]
    precedences: list[_Arc]


class _Library(Struct):
    duration_matrix: list[list[int | float]]
    machines_matrix: list[list[int | list[int]]]
    release_dates_matrix: list[list[int | float]] | None = None
    name: str | None = None


def load_scheduleopt(document: dict[str, Any], name: str, source: str) -> Instance:
    """Jobs that are chains. An operation has an entry for each of its machines."""
    shop = parsed(document, _Chains)
    steps, fields = _operations(shop, shop.data, [(o.job, o.operation) for o in shop.data], source)
    lengths = Counter(job for job, _ in steps)
    if shop.jobs not in (None, len(lengths)):
        raise InputError(f"announces {shop.jobs} jobs, but its data has {len(lengths)}")
    for key in other_fields(document["data"], _JobOption):
        leave_out(key, source)
    return Instance(
        job_lengths=list(lengths.values()),
        job_labels=list(lengths),
        operation_labels=[step for _, step in steps],
        name=shop.instance or name,
        **fields,
    )


def load_scheduleopt_graph(document: dict[str, Any], name: str, source: str) -> Instance:
    """The flexible instances: operations and precedences, without jobs."""
    shop = parsed(document, _Graph)
    keys = [option.operation for option in shop.operations]
    labels, fields = _operations(shop, shop.operations, keys, source)
    index_of = {label: index for index, label in enumerate(labels)}
    for index, arc in enumerate(shop.precedences):
        for label in {arc.before, arc.after} - index_of.keys():
            raise InputError(f"precedences[{index}]: there is no operation {label}")
    for part, kind in (("operations", _Option), ("precedences", _Arc)):
        for key in other_fields(document[part], kind):
            leave_out(key, source)
    arcs = np.array([(index_of[a.before], index_of[a.after]) for a in shop.precedences], np.int64)
    return shop_of_graph(
        labels=labels, arcs=arcs.reshape(-1, 2), name=shop.instance or name, **fields
    )


def _operations(
    shop: _ScheduleOpt, options: Iterable[_Option], keys: list[Any], source: str
) -> tuple[list[Any], dict[str, Any]]:
    """The options' keys in order, one an operation, and the arguments for their modes."""
    choices: dict[Any, dict[int, float]] = {key: {} for key in sorted(keys)}
    for index, (key, option) in enumerate(zip(keys, options, strict=True)):
        if option.machine in choices[key]:
            cause = f"operation {option.operation} stands twice with machine {option.machine}"
            raise InputError(f"entry {index}: {cause}")
        choices[key][option.machine] = option.duration
    durations = [duration for own in choices.values() for duration in own.values()]
    return list(choices), _in_ticks({"durations": durations}, source) | {
        "machines": [machine for own in choices.values() for machine in own],
        "option_counts": list(map(len, choices.values())),
        "machine_labels": range(shop.machines) if shop.machines else None,
    }


def load_job_shop_lib(document: dict[str, Any], name: str, source: str) -> Instance:
    shop = parsed(document, _Library)
    lengths = list(map(len, shop.duration_matrix))

    def flattened(key: str) -> list[Any]:
        rows = zip(sized(getattr(shop, key), len(lengths), key), lengths, strict=True)
        return [cell for job, own in enumerate(rows) for cell in sized(*own, f"{key}[{job}]")]

    choices = [own if isinstance(own, list) else [own] for own in flattened("machines_matrix")]
    # An operation takes the same time on all its machines.
    pairs = zip(flattened("duration_matrix"), choices, strict=True)
    times = {"durations": [time for time, own in pairs for _ in own]}
    if shop.release_dates_matrix is not None:
        times["releases"] = flattened("release_dates_matrix")
    for key in other_fields([document], _Library):
        if key.endswith("_matrix") and any(digit in str(document[key]) for digit in "0123456789"):
            remark = "; a deadline on an operation is no rule that a plant can have"
            leave_out(key, source, bears=True, remark=remark * ("deadline" in key))
    return Instance(
        **_in_ticks(times, source),
        job_lengths=lengths,
        machines=list(itertools.chain.from_iterable(choices)),
        option_counts=list(map(len, choices)),
        name=shop.name or name,
    )


def _in_ticks(times: dict[str, list[float]], source: str) -> dict[str, Any]:
    """The times and their scale, as arguments of `Instance`."""
    uses = Counter(times["durations"])
    distinct = list(set(itertools.chain.from_iterable(times.values())))
    scale, found = fit_times(list(map(exact, distinct)), [uses[t] for t in distinct], source)
    by_value = dict(zip(distinct, found, strict=True))
    ticks: dict[str, Any] = {key: [by_value[t] for t in column] for key, column in times.items()}
    return ticks | {"time_scale": scale}
