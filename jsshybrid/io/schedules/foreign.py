"""Schedules as other programs hold them: dicts, matrices, sequences, and job_shop_lib's."""

import os
from collections.abc import Mapping, Sequence
from contextlib import nullcontext, suppress
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from jsshybrid.errors import InputError, blaming
from jsshybrid.io.schedules.sources import Rows, ScheduleSource, load_rows, name_of, rows_of_json
from jsshybrid.io.tables.labels import LabelIndex
from jsshybrid.notices import notify
from jsshybrid.problem.checker import find_violations
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.labels import Label
from jsshybrid.problem.schedule import Schedule
from jsshybrid.result import Result

AnySchedule: TypeAlias = "ScheduleSource | Mapping[Any, Any] | Sequence[Any] | ArrayLike"

_FORMS = (
    "a schedule must be a Schedule, a Result, a file, a DataFrame, rows as dicts, "
    "each job's starts, or each machine's sequence"
)


def understood(
    given: AnySchedule, instance: Instance, *, may_renumber: bool
) -> Schedule | Result | Rows:
    """A file is read once only, since it may be a pipe."""
    if isinstance(given, Schedule | Result):
        return given
    source: Any = given
    with blaming(name_of(source)) if isinstance(source, str | os.PathLike) else nullcontext():
        found = _read(source, instance)
        return _renumbered(found, instance) if isinstance(found, Rows) and may_renumber else found


def _read(given: Any, instance: Instance) -> Schedule | Rows:
    if isinstance(given, str | os.PathLike | Rows) or hasattr(given, "itertuples"):
        return load_rows(given)
    if type(given).__module__.startswith("job_shop_lib") and hasattr(given, "schedule"):
        return _of_job_shop_lib(given.schedule, instance)
    given = _plain(given)
    if isinstance(given, dict):
        return _of_dict(given, instance)
    if not isinstance(given, list):
        raise InputError(f"{_FORMS}, not {type(given).__name__}")
    if all(isinstance(entry, dict) for entry in given):
        return rows_of_json(given, "the rows")
    return _of_lists(given, instance)


def _plain(value: Any) -> Any:
    """In the types of JSON, without numpy's."""
    if isinstance(value, Mapping):
        return {key: _plain(own) for key, own in value.items()}
    if isinstance(value, list | tuple | range):
        return list(map(_plain, value))
    if hasattr(value, "tolist"):
        return _plain(value.tolist()) if value.dtype == object else value.tolist()
    return value


def _of_dict(given: dict[Any, Any], instance: Instance) -> Schedule | Rows:
    """A stored result, columns, starts by job and operation, or lists that say what they are."""
    if "operations" in given:
        return rows_of_json(given, "the dict")
    if isinstance(given.get("job"), list):
        if any(
            not isinstance(own, list) or len(own) != len(given["job"]) for own in given.values()
        ):
            raise InputError("the columns of a schedule must be lists of one length")
        rows = zip(*given.values(), strict=True)
        return rows_of_json([dict(zip(given, row, strict=True)) for row in rows], "the columns")
    if "starts" in given:
        machines = given.get("machines")
        return _of_starts(_in_order(given["starts"], instance.job_labels), instance, machines)
    for key in given.keys() & {"sequences", "job_sequences"}:
        sequences = _in_order(given[key], instance.machine_labels)
        found = _as_operations(sequences, instance) if key == "sequences" else None
        if key == "job_sequences" and (found := _by_jobs(sequences, instance)) is None:
            raise InputError("job_sequences must list a job once for each visit to the machine")
        return Schedule.from_sequences(instance, sequences if found is None else found)
    if all(isinstance(key, tuple) and len(key) == 2 for key in given):
        names = ("job", "operation", "start")
        entries = [dict(zip(names, (*key, start), strict=True)) for key, start in given.items()]
        return rows_of_json(entries, "the starts")
    raise InputError(f"{_FORMS}; put lists by job under 'starts', or by machine under 'sequences'")


def _in_order(lists: Any, labels: Sequence[Label]) -> list[Any]:
    """Lists by label as lists by index."""
    if isinstance(lists, list):
        return lists
    if not isinstance(lists, dict):
        raise InputError(f"expected lists, not {lists!r:.60}")
    keys = _counted_as(list(map(str, lists)), labels)
    by_index = dict(zip(map(LabelIndex(labels).find, keys), lists.values(), strict=True))
    if None in by_index:
        raise InputError(f"the keys must be among {', '.join(map(str, labels)):.200}")
    return [by_index.get(index, []) for index in range(len(labels))]


def _of_lists(given: list[Any], instance: Instance) -> Schedule | Rows:
    """Lists are sequences only if they are exactly that, as hardly any starts are."""
    sequences = _as_operations(given, instance)
    if not _has_shape_of_starts(given, instance):
        if sequences is None and len(given) != instance.machine_count:
            raise InputError(
                f"these are neither the starts of {instance.job_count} jobs with "
                f"{instance.operation_count} operations, nor {instance.machine_count} sequences"
            )
        return Schedule.from_sequences(instance, given if sequences is None else sequences)
    if sequences is None:
        return _of_starts(given, instance)
    if _could_be_starts(given, instance):
        raise InputError(
            "these lists could be starts or sequences; "
            "give them as {'starts': ...} or {'sequences': ...}"
        )
    return Schedule.from_sequences(instance, sequences)


def _could_be_starts(given: list[Any], instance: Instance) -> bool:
    """Whether they would at least keep each job's operations apart."""
    if instance.has_alternatives or (starts := np.array(_flat(given))).ndim > 1:
        return False
    faults = find_violations(Schedule(instance, starts * instance.time_scale.ticks_per_unit))
    return not any(fault.kind in ("precedence", "job-overlap") for fault in faults)


def _has_shape_of_starts(given: list[Any], instance: Instance) -> bool:
    if all(isinstance(row, list) for row in given):
        return bool(list(map(len, given)) == instance.job_lengths.tolist())
    return len(given) == instance.operation_count and not any(isinstance(t, list) for t in given)


def _of_starts(given: list[Any], instance: Instance, machines: Any = None) -> Rows:
    """By job and position, or flat. Machines are indices, in the same shape."""
    for own in (given, *([] if machines is None else [machines])):
        if not isinstance(own, list) or not _has_shape_of_starts(own, instance):
            count = instance.operation_count
            raise InputError(f"each job needs an entry for each operation, {count} in all")
    if machines is None and instance.has_alternatives:
        raise InputError("this shop has alternatives; give {'starts': ..., 'machines': ...}")
    places = [None] * instance.operation_count if machines is None else _flat(machines)
    entries = [_entry(instance, *own) for own in enumerate(zip(_flat(given), places, strict=True))]
    return rows_of_json(entries, "the starts")


def _flat(rows: list[Any]) -> list[Any]:
    return [cell for row in rows for cell in (row if isinstance(row, list) else [row])]


def _entry(instance: Instance, operation: int, placed: tuple[Any, Any]) -> dict[str, Any]:
    (start, machine), job = placed, instance.job_labels[instance.jobs[operation]]
    entry = {"job": job, "operation": instance.operation_label(operation), "start": start}
    if machine is not None:
        if machine not in range(instance.machine_count):
            raise InputError(f"machines must be indices from 0 to {instance.machine_count - 1}")
        entry["machine"] = instance.machine_labels[int(machine)]
    return entry


def _of_job_shop_lib(by_machine: Any, instance: Instance) -> Rows:
    entries = []
    for placed in (own for sequence in by_machine for own in sequence):
        job, position = placed.operation.job_id, placed.operation.position_in_job
        if not (0 <= job < instance.job_count and position < instance.job_lengths[job]):
            raise InputError(f"the instance has no job {job} with an operation {position}")
        start, end = _plain([placed.start_time, placed.end_time])
        entry = _entry(instance, instance.job_offsets[job] + position, (start, placed.machine_id))
        entries.append(entry | {"end": end})
    return rows_of_json(entries, "job_shop_lib's schedule")


def _as_operations(sequences: list[Any], instance: Instance) -> list[list[int]] | None:
    """If they list each operation once, on one of its machines: by index, by job, or as pairs."""
    if len(sequences) != instance.machine_count or {*map(type, sequences)} != {list}:
        return None
    cells, lengths = _flat(sequences), instance.job_lengths.tolist()
    if cells and all(isinstance(cell, list) and len(cell) == 2 for cell in cells):
        pairs = [(job, own) for job, length in enumerate(lengths) for own in range(length)]
        base = int(all(0 not in cell for cell in cells))
        index = {(job + base, own + base): number for number, (job, own) in enumerate(pairs)}
        if not all(tuple(cell) in index for cell in cells):
            raise InputError("a pair in a sequence must be a job and a position in it")
        return [[index[tuple(cell)] for cell in row] for row in sequences]
    if not all(isinstance(cell, int) for cell in cells):
        return None
    base = min(cells, default=0)
    if base in (0, 1) and sorted(cells) == list(range(base, base + instance.operation_count)):
        modes = set(zip(instance.modes.operations.tolist(), instance.modes.machines, strict=True))
        listed = [[cell - base for cell in row] for row in sequences]
        if all((own, machine) in modes for machine, row in enumerate(listed) for own in row):
            return listed
    return _by_jobs(sequences, instance)


def _by_jobs(sequences: list[Any], instance: Instance) -> list[list[int]] | None:
    """A job's k-th appearance on a machine is its k-th visit there."""
    if instance.has_alternatives or not all(isinstance(row, list) for row in sequences):
        return None
    visits: dict[tuple[int, object], list[int]] = {}
    base = int(0 not in _flat(sequences) and bool(instance.job_lengths[0]))
    for own in instance.topological_order[::-1].tolist():
        key = instance.machines.item(own), instance.jobs.item(own) + base
        visits.setdefault(key, []).append(own)
    with suppress(IndexError, KeyError, TypeError):
        listed = [[visits[m, job].pop() for job in row] for m, row in enumerate(sequences)]
        return None if any(visits.values()) else listed
    return None


def _renumbered(rows: Rows, instance: Instance) -> Rows:
    """Each of three columns may count from 1 where the instance counts from 0, or vice versa."""
    table, changed = rows.table, dict[str, list[object]]()
    positions = instance.operation_labels or range(instance.job_lengths.max())
    known = {"job": instance.job_labels, "operation": positions, "machine": instance.machine_labels}
    for role in (role for role in known if table.has(role)):
        texts = table.labels(role, required=False)
        if (shifted := _counted_as(texts, known[role])) is not texts:
            changed[role] = list(shifted)
    if not changed:
        return rows
    names = " and ".join(f"{role}s" for role in changed)
    notify(table.source, f"its {names} are numbered one off the instance's, and are read as those")
    return rows._replace(table=replace(table, columns=table.columns | changed))


def _counted_as(texts: list[str], labels: Sequence[Label]) -> list[str]:
    """Only if they have the number beyond one end of the labels', and lack that at the other."""
    known = set(map(str, labels))
    numbers = LabelIndex(range(len(known) + 1))
    found = {text: numbers.find(text) for text in set(texts)}
    for first, shift, beyond, lacking in ((0, -1, len(known), 0), (1, 1, 0, len(known))):
        is_shifted = beyond in found.values() and lacking not in found.values()
        if is_shifted and known == set(map(str, range(first, first + len(known)))):
            names = {text: str(own + shift) for text, own in found.items() if own is not None}
            return [names.get(text, text) for text in texts]
    return texts
