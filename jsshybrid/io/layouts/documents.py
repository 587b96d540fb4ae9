"""JSON of no known format: two matrices, records, or a list of operations for each job."""

import json
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from jsshybrid.errors import InputError
from jsshybrid.io.json.left_out import holds_rules, leave_out
from jsshybrid.io.layouts.matrices import Matrix, matrix_table
from jsshybrid.io.layouts.routes import are_machines, role_of_title
from jsshybrid.io.tables.grid import Grid, Row, check_size, tidy
from jsshybrid.io.tables.headers import terms_in
from jsshybrid.io.tables.roles import routing_layout
from jsshybrid.io.tables.table import Table
from jsshybrid.io.tables.vocabulary import WORDS, words_of
from jsshybrid.notices import notify

Record = dict[str, Any]

#: The fields that a pair such as [2, 15] is given, until it is known which is the machine.
_PAIR = ("\0first", "\0second")


def document_matrices(document: Any, source: str) -> Table | None:
    if isinstance(document, list):  # With rows of two, it is two jobs with their pairs.
        is_pair = len(document) == 2 and any(len(row) > 2 for row in _matrix_rows(document[0]))
        document = dict(zip(("first", "second"), document, strict=True)) if is_pair else {}
    fields = document.items() if isinstance(document, dict) else ()
    matrices = [
        Matrix(key, [Row(number, tidy(row)) for number, row in enumerate(rows, 1)])
        for key, value in fields
        if (rows := _matrix_rows(value))
    ]
    if (table := matrix_table(matrices, source, place="row")) is not None:
        _leave_out_fields(document, {matrix.title for matrix in matrices}, source)
    return table


def has_two_matrices(fields: Record) -> bool:
    roles = {role_of_title(key) for key, value in fields.items() if _matrix_rows(value)}
    return roles >= {"machine", "duration"}


def is_shop(fields: Record) -> bool:
    """Whether an object's fields are several routes of pairs, and so jobs, and not those of one."""
    routes = [
        own for own in fields.values() if isinstance(own, list) and own and all(map(_is_pair, own))
    ]
    return (
        len(routes) == len(fields)
        and not any(
            _roles_in_plural(key) == {"operation"} or _role(key) == "after" for key in fields
        )
        and (len(routes) > 1 or next(iter(fields), "")[-1:].isdigit())
    )


def _matrix_rows(value: Any) -> list[list[Any]]:
    """The rows of a list of lists, or of an object with a list for each job."""
    rows = list(value.values()) if isinstance(value, dict) else value
    if not isinstance(rows, list) or not all(isinstance(row, list) for row in rows):
        return []
    if any(isinstance(cell, dict) for row in rows for cell in row):
        return []
    return [[job, *row] for job, row in value.items()] if isinstance(value, dict) else rows


def document_grid(document: Any, source: str) -> Grid | None:
    """One record an operation and machine."""
    jobs, key = document, None
    if isinstance(document, dict) and (key := _field_of_jobs(document)) is not None:
        jobs = document[key]
    if not isinstance(jobs, list | dict) or not jobs:
        return None
    if isinstance(jobs, list) and all(map(_is_record_of_job, jobs)):
        records = jobs
    else:
        entries = list(jobs.items() if isinstance(jobs, dict) else enumerate(jobs))
        if not any(_operations(job)[0] for _, job in entries):
            return None
        records = [record for label, job in entries for record in _job_records(label, job)]
        if len({str(record["job"]) for record in records}) < len(entries):
            raise InputError("two jobs have the same name")
    headers = list(dict.fromkeys(key for record in records for key in record))
    check_size(len(records), len(headers))
    rows = (Row(n, tidy(map(record.get, headers))) for n, record in enumerate(records, 1))
    grid = replace(Grid.from_rows(Row(0, headers), rows, source), place="operation")
    if _PAIR[0] in headers:
        names = _pair_names(records)
        grid = replace(grid, headers=[names.get(header, header) for header in headers])
        notify(source, f"took each pair for [{', '.join(names.values())}]")
    if key is not None:
        _leave_out_fields(document, {key}, source)
    return grid


def _leave_out_fields(document: Record, used: set[str], source: str) -> None:
    """Counts of jobs and machines only repeat what the data shows."""
    for key, value in document.items():
        if key not in used and not (type(value) is int and _is_count(key)):
            leave_out(key, source, bears=holds_rules(key, value))


def _is_count(key: str) -> bool:
    return key in ("n", "m") or bool(_roles_in_plural(key) or "machine" in terms_in(key))


def _field_of_jobs(document: Record) -> str | None:
    """None if the document's own fields are the jobs."""
    nested = [key for key, value in document.items() if _is_nested(value)]
    for roles in ({"job"}, {"operation"}):
        named = [key for key in nested if _roles_in_plural(key) == roles]
        if (
            len(named) == 1
            and not any(map(str.isdigit, named[0]))
            and len(words_of(named[0])[-1]) > 1
        ):
            return named[0]
    is_one_route = all(map(_is_pair, document[nested[0]])) if len(nested) == 1 else True
    return None if is_one_route else nested[0]


def _is_pair(entry: Any) -> bool:
    return isinstance(entry, list) and len(entry) == 2 and not isinstance(entry[1], list | dict)


def _roles_in_plural(key: str) -> set[str]:
    terms = {"job": "job", "product": "job", "operation": "operation", "step": "operation"}
    found = terms_in(key)
    return (
        set()
        if found & {"time", "duration", "run", "setup", "due"}
        else {terms[t] for t in found if t in terms}
    )


def _is_nested(value: Any) -> bool:
    items = value.values() if isinstance(value, dict) else value
    return isinstance(value, list | dict) and any(isinstance(item, list | dict) for item in items)


def _is_record_of_job(entry: Any) -> bool:
    """Whether it is a row of a table, with no list of operations inside."""
    return isinstance(entry, dict) and not _operations(entry)[0]


def _operations(job: Any) -> tuple[list[Any], Record]:
    """A job's operations, and its other fields."""
    if not isinstance(job, dict):
        return (job if _is_nested(job) else []), {}
    nested = [key for key, value in job.items() if isinstance(value, list) and _is_nested(value)]
    if nested:
        key = max(nested, key=lambda key: "operation" in _roles_in_plural(key))
        if sum(all(map(_is_pair, job[other])) for other in nested) > 1 and not _roles_in_plural(
            key
        ):
            raise InputError(f"a job has several lists of operations: {', '.join(nested[:10])}")
        return job[key], _without(job, key)
    lists = {role_of_title(key): key for key, value in job.items() if isinstance(value, list)}
    if lists.keys() >= {"machine", "duration"} and "operation" not in map(_role, job):
        machines, times = lists["machine"], lists["duration"]
        if len(job[machines]) != len(job[times]):
            raise InputError(f"a job's {machines} and {times} differ in length")
        pairs = zip(job[machines], job[times], strict=True)
        return [{"machine": m, times: t} for m, t in pairs], _without(job, machines, times)
    return [], job


def _job_records(label: object, job: Any) -> Iterator[Record]:
    operations, fields = _operations(job)
    if name := _naming_field(fields, "job"):
        label, fields = fields[name], _without(fields, name)
    if not operations:
        raise InputError(f"job {label} has no list of operations")
    # A job's own duration or machine must not pass for that of each of its operations.
    fields = {
        f"note on {key}" if _role(key) in ("duration", "machine") else key: value
        for key, value in fields.items()
    }
    for position, operation in enumerate(operations):
        for option in _options(operation, f"job {label}, operation {position}"):
            step: object = position
            has_after = "after" in map(_role, option)
            if key := _naming_field(option, "operation", or_any_name=has_after):
                step, option = option[key], _without(option, key)
            yield {"job": label, "step": step} | fields | _without(option, "job")


def _options(operation: Any, where: str) -> list[Record]:
    """A record for each machine that can do the operation."""
    if _is_pair(operation):
        return [dict(zip(_PAIR, operation, strict=True))]
    if isinstance(operation, list) and _is_nested(operation):
        return [option for item in operation for option in _options(item, where)]
    if not isinstance(operation, dict):
        shown = json.dumps(operation)[:40]
        raise InputError(f"{where} must be an object or a [machine, duration] pair, not {shown}")
    for key, value in operation.items():
        if (
            isinstance(value, dict)
            and _role(key) == "machine"
            and (name := _naming_field(value, "machine"))
        ):
            return _options(
                operation
                | {key: value[name]}
                | {f"{key} {k}": v for k, v in _without(value, name).items()},
                where,
            )
        if isinstance(value, dict) and role_of_title(key) and not any(map(_role, value)):
            value = [{"machine": machine, "duration": time} for machine, time in value.items()]
        if isinstance(value, list) and _is_nested(value) and _role(key) != "after":
            return [_without(operation, key) | option for option in _options(value, where)]
    return [operation]


def _role(key: str) -> str | None:
    found = routing_layout().matches(key)
    return next(
        (role for role, own in found.items() if not (own.is_partial and role == "operation")), None
    )


def _naming_field(fields: Record, role: str, *, or_any_name: bool = True) -> str | None:
    """The field that names a job or numbers a step. Without predecessors, a name is no step."""
    scalars = [key for key, value in fields.items() if type(value) in (int, float, str)]
    named = [key for key in scalars if _role(key) == role]
    if not or_any_name:
        return next((key for key in named if not isinstance(fields[key], str)), None)
    kinds = ("naming", "numbering") if role == "job" else ("numbering", "naming")
    plain = [key for kind in kinds for key in scalars if " ".join(words_of(key)) in WORDS[kind]]
    return next(iter(named + plain), None)


def _without(fields: Record, *keys: str) -> Record:
    return {key: value for key, value in fields.items() if key not in keys}


def _pair_names(records: list[Record]) -> dict[str, str]:
    """The machine comes first, unless only the second entries look like machines."""
    looks = []
    for key in _PAIR:
        by_step: dict[str, list[object]] = {}
        has_choices = len({(str(r["job"]), str(r["step"])) for r in records}) < len(records)
        for record in records:
            step = f"{record['job']}\0{record['step'] if has_choices else ''}"
            by_step.setdefault(step, []).append(record.get(key, ""))
        looks.append(are_machines(list(by_step.values())))
    names = ("duration", "machine") if looks == [False, True] else ("machine", "duration")
    return dict(zip(_PAIR, names, strict=True))
