"""A result as JSON text, one operation a line."""

import functools
import itertools
import json
from collections.abc import Iterator
from typing import Any

from jsshybrid.problem.facts import plan_columns
from jsshybrid.problem.schedule import Schedule
from jsshybrid.reports.analysis import schedule_of
from jsshybrid.reports.outline import stored_outline
from jsshybrid.result import FORMAT_VERSION, Result

_LINES_A_CHUNK = 10_000


def json_chunks(subject: Result | Schedule) -> Iterator[str]:
    """`Result.to_dict` as ASCII, piece by piece: a million dictionaries would be slow and large."""
    yield "{\n"
    for key, value in (_head(subject) | stored_outline(schedule_of(subject))).items():
        yield f"  {json.dumps(key)}: {json.dumps(value)},\n"
    yield '  "operations": [\n'
    lines, separator = _operation_lines(schedule_of(subject)), ""
    while chunk := ",\n".join(itertools.islice(lines, _LINES_A_CHUNK)):
        yield separator + chunk
        separator = ",\n"
    yield "\n  ]\n}\n"


def _head(subject: Result | Schedule) -> dict[str, Any]:
    if isinstance(subject, Result):
        return subject.to_dict(operations=False)
    return {
        "format_version": FORMAT_VERSION,
        "instance": subject.instance.name,
        "makespan": subject.makespan,
        "objective": subject.instance.objective,
        "value": subject.value,
    }


def _operation_lines(schedule: Schedule) -> Iterator[str]:
    quoted = functools.lru_cache(maxsize=None, typed=True)(json.dumps)
    columns = plan_columns(schedule)
    # The planner's own columns may have any name.
    keys = (json.dumps(key).replace("{", "{{").replace("}", "}}") for key in list(columns)[5:])
    others = "".join(f", {key}: {{}}" for key in keys)
    values = [*columns.values()][:5] + [
        map(json.dumps if key == "resources" else quoted, columns[key]) for key in list(columns)[5:]
    ]
    for job, operation, machine, start, end, *rest in zip(*values, strict=True):
        more = others.format(*rest) if rest else ""
        yield (
            f'    {{"job": {quoted(job)}, "operation": {quoted(operation)}, '
            f'"machine": {quoted(machine)}, "start": {start}, "end": {end}{more}}}'
        )
