"""Our own instance format: versioned JSON that holds everything in an `Instance` exactly."""

import itertools
import re
from fractions import Fraction
from typing import Any

from jsshybrid.errors import InputError
from jsshybrid.io.json import native_plant
from jsshybrid.io.json.documents import checked, field, list_of, one_or_more, sized
from jsshybrid.io.json.left_out import leave_out
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.operations import MAX_OPERATIONS
from jsshybrid.problem.timescale import TimeScale
from jsshybrid.versions import check_version

FORMAT_VERSION = 3
#: A job's lists of version 2, named as in `Instance`, and the type of their entries.
OPERATION_COLUMNS = {
    "families": int,
    "lags": int,
    "send_ahead": int,
    "unbroken": bool,
    "fixed": int,
}

_FIELDS = {
    "format_version",
    "name",
    "ticks_per_unit",
    "clock",
    "unit",
    "machines",
    "jobs",
    "job_notes",
    "operation_notes",
}
_JOB_FIELDS = {"label", "operations", "machines", "durations", "releases", "precedences"}
_PLANT_JOB_FIELDS = {*OPERATION_COLUMNS, "parallel", "due", "weight"}
#: Their names do not show that they are rules.
_RULES_TO_COME = {"resources", "needs", "relations", "batches", "sizes", "takes"}
_MAX_WEIGHT = Instance.weights.high
_FRACTION = re.compile(r"[0-9]{1,12}/[1-9][0-9]{0,11}")


def load(document: dict[str, Any], name: str, source: str) -> Instance:
    check_version(document.get("format_version"), FORMAT_VERSION)
    if "jobs" not in document and "operations" in document:
        raise InputError("this is a schedule, not an instance")
    is_plant = document["format_version"] > 1
    given = list_of(field(document, "jobs", list), dict, "jobs")
    jobs = [_load_job(job, f"jobs[{index}]", is_plant) for index, job in enumerate(given)]

    def joined(key: str) -> list[Any]:
        return list(itertools.chain.from_iterable(job[key] for job in jobs))

    lengths = [len(job["releases"]) for job in jobs]
    firsts = itertools.accumulate(lengths, initial=0)
    plant = {}
    if is_plant:
        plant = native_plant.plant_arguments(document, lengths) | _columns(given, lengths)
        plant["option_counts"] = joined("option_counts")
    _name_unused_fields(document, source, is_plant)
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
        time_scale=_time_scale(document),
        name=field(document, "name", str, default=name),
        job_notes=_notes(document, "job_notes"),
        operation_notes=_notes(document, "operation_notes"),
        **plant,
    )


def _name_unused_fields(document: dict[str, Any], source: str, is_plant: bool) -> None:
    own, of_jobs = document.keys() - _FIELDS, set().union(*document["jobs"]) - _JOB_FIELDS
    newer = (own & native_plant.FIELDS) | (of_jobs & _PLANT_JOB_FIELDS)
    for key in sorted((own - native_plant.FIELDS) | (of_jobs - _PLANT_JOB_FIELDS)):
        leave_out(key, source, bears=key in _RULES_TO_COME or None)
    if not is_plant:
        for key in sorted(newer):
            leave_out(key, source, bears=True, remark="; format_version 2 uses it")
        return
    for part, known in native_plant.PART_FIELDS.items():
        for key in sorted(set().union(*document.get(part) or ()) - known):
            leave_out(key, source, remark=f"; it stands in {part}")


def _time_scale(document: dict[str, Any]) -> TimeScale:
    for key in ("ticks_per_unit", "clock"):
        if key in document and document[key] is None:
            raise InputError(f"{key} is null, so the unit of time is unknown; give it a value")
    scale = TimeScale(
        field(document, "ticks_per_unit", int, default=1),
        field(document, "clock", bool, default=False),
        _or_null(document.get("unit"), str, "unit"),
    )
    scale.check_range(scale.ticks_per_unit)
    return scale


def _notes(document: dict[str, Any], key: str) -> dict[str, list[Any]]:
    notes = field(document, key, dict, default={})
    return {heading: field(notes, heading, list, key) for heading in notes}


def _load_job(job: dict[str, Any], where: str, is_plant: bool) -> dict[str, Any]:
    """The job's lists, checked, with the defaults filled in."""
    length = len(field(job, "durations", list, where))

    def entries(key: str, default: list[int] | None = None) -> list[Any]:
        return sized(field(job, key, list, where, default), length, f"{where}.{key}")

    machines, durations, counts = entries("machines"), entries("durations"), [1] * length
    if list in map(type, machines) or list in map(type, durations):
        if not is_plant:
            raise InputError(f"{where} lists alternative machines, which need format_version 2")
        machines, durations, counts = _alternatives(machines, durations, where)
    arcs: Any = itertools.pairwise(range(length))
    if "precedences" in job:
        arcs = []
        for index, arc in enumerate(field(job, "precedences", list, where)):
            what = f"{where}.precedences[{index}]"
            arcs.append(list_of(arc, int, what, 2))
            if not all(0 <= position < length for position in arcs[-1]):
                raise InputError(f"{what} must be two positions from 0 to {length - 1}")
    return {
        "operations": entries("operations", list(range(length))),
        "machines": list_of(machines, int, f"{where}.machines"),
        "durations": list_of(durations, int, f"{where}.durations"),
        "option_counts": counts,
        "releases": list_of(entries("releases", [0] * length), int, f"{where}.releases"),
        "precedences": arcs,
    }


def _alternatives(
    machines: list[Any], durations: list[Any], where: str
) -> tuple[list[int], list[int], list[int]]:
    """The machines and durations laid end to end, and how many each operation has."""
    all_machines, all_durations, counts = [], [], []
    for index, (choice, times) in enumerate(zip(machines, durations, strict=True)):
        own = one_or_more(choice, f"{where}.machines[{index}]")
        if not own:
            raise InputError(f"{where}.machines[{index}] lists no machine")
        what = f"{where}.durations[{index}]"
        # One duration holds for all the machines.
        repeats = 1 if isinstance(times, list) else len(own)
        all_durations += sized(one_or_more(times, what) * repeats, len(own), what)
        all_machines += own
        counts.append(len(own))
    return all_machines, all_durations, counts


def _columns(jobs: list[dict[str, Any]], lengths: list[int]) -> dict[str, Any]:
    """The fields of version 2 that some job has, as arguments of `Instance`."""
    used, places = set().union(*jobs), [f"jobs[{index}]" for index in range(len(jobs))]
    columns: dict[str, Any] = {
        key: [
            cell
            for job, where, length in zip(jobs, places, lengths, strict=True)
            for cell in _cells(job.get(key), kind, f"{where}.{key}", length)
        ]
        for key, kind in OPERATION_COLUMNS.items()
        if key in used
    }

    def of_jobs(key: str) -> list[tuple[Any, str]]:
        return [(job.get(key), f"{where}.{key}") for job, where in zip(jobs, places, strict=True)]

    if "parallel" in used:
        columns["parallel"] = [_or_null(cell, bool, what) for cell, what in of_jobs("parallel")]
    if "due" in used:
        columns["dues"] = [_or_null(cell, int, what) for cell, what in of_jobs("due")]
    if "weight" in used:
        columns["weights"] = [_weight(cell, what) for cell, what in of_jobs("weight")]
    return columns


def _cells(given: object, kind: type, what: str, length: int) -> list[Any]:
    """One of a job's lists, in which null is the default."""
    if given is None:
        return [None] * length
    cells = sized(checked(given, list, what), length, what)
    if set(map(type, cells)) - {kind, type(None)}:
        cells = [_or_null(cell, kind, f"{what}[{index}]") for index, cell in enumerate(cells)]
    if -1 in cells:  # `Instance` would take it for the default.
        raise InputError(f"{what}[{cells.index(-1)}] is negative; null stands for none")
    return cells


def _or_null(value: object, kind: type, what: str) -> Any:
    return None if value is None else checked(value, kind, what)


def _weight(value: object, what: str) -> float | Fraction:
    if isinstance(value, str) and _FRACTION.fullmatch(value):
        return Fraction(value)
    weight = 1 if value is None else checked(value, float, what)
    if not 0 <= weight <= _MAX_WEIGHT:
        raise InputError(f"{what} must be from 0 to {_MAX_WEIGHT:,}, not {weight!s:.40}")
    return weight


def _machine_labels(machines: object) -> Any:
    if machines is None or isinstance(machines, list):
        return machines
    if type(machines) is float:
        machines = checked(machines, int, "machines")
    if type(machines) is not int or not 1 <= machines <= MAX_OPERATIONS:
        raise InputError(f"machines must be a list of labels or a count up to {MAX_OPERATIONS:,}")
    return range(machines)
