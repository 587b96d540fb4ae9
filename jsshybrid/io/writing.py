"""Instances and schedules to files."""

from collections.abc import Iterator, Mapping, Set
from contextlib import contextmanager
from pathlib import Path

from jsshybrid.errors import InputError, blaming
from jsshybrid.io import files
from jsshybrid.io.benchmark_writing import dump_benchmark
from jsshybrid.io.formats import FORMATS, TABLE_FORMATS, check_format
from jsshybrid.io.json import native_writing
from jsshybrid.io.outputs.guard import write_output
from jsshybrid.io.outputs.traces import Origin
from jsshybrid.io.planner import folders
from jsshybrid.io.planner.writing import sheets_of_plant
from jsshybrid.io.table_writing import dump_routing, dump_schedule
from jsshybrid.io.workbooks.writing import dump_workbook
from jsshybrid.problem.features import (
    ALTERNATIVES,
    BARE,
    FREE_ORDER,
    PLANT,
    PROGRESS,
    RELEASES,
    beyond,
)
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.schedule import Schedule

_TABLE_EXTENSIONS = {f".{format}": format for format in TABLE_FORMATS}
_FEATURES: dict[str, Set[str]] = {
    "json": PLANT,
    **dict.fromkeys(TABLE_FORMATS, BARE),
    **dict.fromkeys(("jobshop", "taillard"), frozenset()),
    **dict.fromkeys(("flexible", "scheduleopt"), frozenset({ALTERNATIVES})),
    "openshop": {FREE_ORDER},
    "job-shop-lib": {ALTERNATIVES, RELEASES},
}


def dumps(instance: Instance, format: str) -> bytes:
    """The instance as the content of a file. A format that cannot hold it is an input error."""
    check_format(format)
    if format not in FORMATS:
        raise InputError(f"the {format} format is only read; choose from {', '.join(FORMATS)}")
    with _holding(f"the {format} format"):
        if format == "xlsx" and not instance.features <= BARE:
            return dump_workbook(sheets_of_plant(instance), Origin.SHOP)
        if excess := beyond(instance.features, _FEATURES[format]):
            raise InputError(f"it has {excess}")
        if format == "json":
            return native_writing.dump(instance)
        return (dump_routing if format in TABLE_FORMATS else dump_benchmark)(instance, format)


@contextmanager
def _holding(holder: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        advice = "json holds any shop"
        if PROGRESS in error.cause:
            advice = "--setting ignore=progress leaves out that table"
        raise InputError(f"{holder} cannot hold this shop: {error.cause}; {advice}") from None


def write(instance: Instance, path: files.StrPath, *, format: str | None = None) -> None:
    """Save an instance, in the format that the extension implies unless one is given.

    Without either, the path names a new folder for a planner's tables. A file that is there is
    replaced only if jsshybrid wrote it, and it has not been changed since.
    """
    if format is None and folders.is_folder(path):
        with blaming(path), _holding("a folder of tables"):
            tables = sheets_of_plant(instance)
        folders.write_folder(path, tables)
        return
    plain_text = "openshop" if instance.kind == "open" else "jobshop"
    text_format = "flexible" if instance.has_alternatives else plain_text
    extensions = {".json": "json", **_TABLE_EXTENSIONS, ".txt": text_format, ".fjs": "flexible"}
    write_output(
        path, lambda: dumps(instance, format or _format_of(path, extensions)), is_shop=True
    )


def write_schedule_table(schedule: Schedule, path: files.StrPath) -> None:
    """Save a schedule as CSV, TSV or xlsx, by the extension."""
    write_output(path, lambda: dump_schedule(schedule, _format_of(path, _TABLE_EXTENSIONS)))


def _format_of(path: files.StrPath, extensions: Mapping[str, str]) -> str:
    extension = Path(path).suffix.lower()
    if extension not in extensions:
        raise InputError(f"the extension names no format; use one of {', '.join(extensions)}")
    return extensions[extension]
