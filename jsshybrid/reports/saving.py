"""Saving a result in the form that a file's extension names."""

import io
from os import PathLike
from pathlib import Path
from typing import Literal, cast, get_args

from jsshybrid.errors import InputError
from jsshybrid.instances import write_schedule_table
from jsshybrid.instances.files import replace_atomically
from jsshybrid.reports.document import json_chunks
from jsshybrid.result import Result

Rows = Literal["machine", "job"]

KINDS = ("json", "csv", "xlsx")


def kind_of(path: str | PathLike[str]) -> str:
    kind = Path(path).suffix[1:].lower()
    if kind not in KINDS:
        raise InputError(f"an output's name must end in one of .{', .'.join(KINDS)}", path)
    return kind


def check_rows(by: str) -> Rows:
    if by not in get_args(Rows):
        raise InputError(f"a chart is by machine or by job, not by {by!r}")
    return cast(Rows, by)


def save(result: Result, path: str | PathLike[str], *, by: Rows = "machine") -> None:
    """Write a result. The file is replaced atomically."""
    if kind_of(path) == "json":
        data = io.BytesIO()
        data.writelines(chunk.encode() for chunk in json_chunks(result))
        replace_atomically(path, data.getvalue())
    else:
        write_schedule_table(result.schedule, path)
