"""Saving a result in the form that a file's extension names."""

import io
from os import PathLike
from pathlib import Path

from jsshybrid.errors import InputError
from jsshybrid.io.outputs.guard import write_output
from jsshybrid.problem.schedule import Schedule
from jsshybrid.reports.analysis import schedule_of
from jsshybrid.reports.days import Days, Period
from jsshybrid.reports.style import Rows, check_rows
from jsshybrid.result import Result

#: The kinds of file from which a schedule can be read back.
DATA_KINDS = ("json", "csv", "xlsx")
_KINDS = (*DATA_KINDS, "png", "svg", "pdf", "html")


def kind_of(path: str | PathLike[str]) -> str:
    kind = Path(path).suffix[1:].lower()
    if kind not in _KINDS:
        raise InputError(f"an output's name must end in one of .{', .'.join(_KINDS)}", path)
    return kind


def save(
    result: Result | Schedule,
    path: str | PathLike[str],
    *,
    by: Rows = "machine",
    days: Days | None = None,
) -> None:
    """Write a result as .json, .csv, an .xlsx workbook, a chart (.png, .svg, .pdf) or .html report.

    `by` chooses the rows of a chart, and `days` those of the work lists: a day, or the first and
    the last. A file that is there is replaced, atomically, only if it is an output that has not
    been changed since. Any other is an `InputError`.
    """
    schedule, kind, by = schedule_of(result), kind_of(path), check_rows(by)
    period = None if days is None else Period.of(days, schedule.instance)
    if kind == "csv":
        from jsshybrid.io.writing import write_schedule_table

        write_schedule_table(schedule, path)
    else:
        write_output(path, lambda: rendered(result, kind, by, period))


def rendered(
    result: Result | Schedule, kind: str, by: Rows = "machine", period: Period | None = None
) -> bytes:
    """The content of any kind of file but CSV."""
    if kind == "json":
        from jsshybrid.reports.document import json_chunks

        data = io.BytesIO()
        data.writelines(chunk.encode() for chunk in json_chunks(result))
        return data.getvalue()
    if kind == "xlsx":
        from jsshybrid.reports.workbook import workbook_bytes

        return workbook_bytes(result, period)
    if kind == "html":
        from jsshybrid.reports.page import report_html

        return report_html(result, by, period).encode()

    from jsshybrid.reports.charts import gantt, image_bytes

    return image_bytes(gantt(result, by=by), kind)
