"""A result as JSON text, one operation a line."""

import functools
import itertools
import json
from collections.abc import Iterator

from jsshybrid.result import Result

_LINES_A_CHUNK = 10_000


def json_chunks(result: Result) -> Iterator[str]:
    """`Result.to_dict` as ASCII, piece by piece: a million dictionaries would be slow and large."""
    yield "{\n"
    for key, value in result.to_dict(operations=False).items():
        yield f"  {json.dumps(key)}: {json.dumps(value)},\n"
    yield '  "operations": [\n'
    lines, separator = _operation_lines(result), ""
    while chunk := ",\n".join(itertools.islice(lines, _LINES_A_CHUNK)):
        yield separator + chunk
        separator = ",\n"
    yield "\n  ]\n}\n"


def _operation_lines(result: Result) -> Iterator[str]:
    quoted = functools.cache(json.dumps)
    columns = result.schedule.to_columns()
    for job, operation, machine, start, end in zip(*columns.values(), strict=True):
        yield (
            f'    {{"job": {quoted(job)}, "operation": {quoted(operation)}, '
            f'"machine": {quoted(machine)}, "start": {start}, "end": {end}}}'
        )
