"""The files of `--output`: checked early, refreshed during a search, written one by one."""

import logging
import os
import tempfile
import threading
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from jsshybrid.cli import terminal
from jsshybrid.engine.supervision import Progress
from jsshybrid.errors import InputError
from jsshybrid.io.files import TakenError, check_writable, exists, free_name, stem_of
from jsshybrid.io.formats import TABLE_SUFFIXES
from jsshybrid.io.outputs.guard import check_output
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.schedule import Schedule
from jsshybrid.reports.days import Days, Period
from jsshybrid.reports.saving import DATA_KINDS, kind_of, save
from jsshybrid.reports.style import check_rows
from jsshybrid.result import Result

_FIRST_REFRESH_SECONDS = 1.0
_LEAST_PAUSE_SECONDS = 1.0
# Refreshing takes at most a twentieth of the time.
_PAUSE_PER_WRITE = 19

_OVERWRITTEN = "this is an input and would be overwritten; choose another name"

_logger = logging.getLogger(__name__)


def check_target(path: str, inputs: Iterable[str | None]) -> None:
    """Refuse a path that cannot be written, or that is one of the command's inputs."""
    check_writable(path)
    for source in filter(None, inputs):
        # Besides a plain path, a source can be redirected standard input, or FILE:MEMBER.
        for file in ("/dev/stdin",) if source == "-" else (source, source.rpartition(":")[0]):
            if exists(file) and Path(path).is_file() and Path(path).samefile(file):
                raise InputError(_OVERWRITTEN, path)
        if source != "-" and os.path.isdir(source):  # noqa: PTH112, since it never raises
            _check_against_folder(Path(path), Path(source))


def _check_against_folder(target: Path, folder: Path) -> None:
    """Its tables are inputs too, and a new file with a table's name would be read as one."""
    real = Path(os.path.realpath(target))
    with suppress(OSError):  # The reader says what is wrong with a folder that cannot be listed.
        for table in filter(_is_named_as_table, folder.iterdir()):
            is_same = table.exists() and real.exists() and table.samefile(real)
            if is_same or Path(os.path.realpath(table)) == real:
                raise InputError(_OVERWRITTEN, target)
        if any(
            _is_named_as_table(file) and file.parent.samefile(folder) for file in (target, real)
        ):
            cause = f"this would be read as one of the tables in {folder}; choose another name"
            raise InputError(cause, target)


def _is_named_as_table(file: Path) -> bool:
    from jsshybrid.io.tables.vocabulary import table_named

    is_read = file.suffix.lower() in TABLE_SUFFIXES and not file.name.startswith((".", "~$"))
    return is_read and table_named(stem_of(file).strip()) is not None


class Outputs:
    """Where a result is to be saved. Making one checks the paths."""

    def __init__(self, paths: Sequence[str], *, by: str, inputs: Sequence[str | None]) -> None:
        self._by = check_rows(by)
        self._days: Days | None = None
        # JSON first: it is quick, and every other output can be made from it.
        self._paths = sorted(dict.fromkeys(paths), key=lambda path: kind_of(path) != "json")
        for path in self._paths:
            check_target(path, inputs)
            check_output(path)
        self._refreshed = [path for path in self._paths if kind_of(path) == "json"]
        self._writer: threading.Thread | None = None
        self._stored: tuple[float, ...] | None = None
        self._due = time.perf_counter() + _FIRST_REFRESH_SECONDS

    def limit_to(self, days: str | None, instance: Instance, day_first: bool | None) -> None:
        """The work lists will be for these days."""
        self._days = None if days is None else Period.of(days, instance, day_first)[:2]

    def refresh(self, progress: Progress) -> None:
        """Store an improvement in the JSON files, off the thread that keeps the deadline."""
        state = (progress.value, progress.value_bound, progress.makespan, progress.lower_bound)
        busy = self._writer is not None and self._writer.is_alive()
        if (
            self._refreshed
            and state != self._stored
            and time.perf_counter() >= self._due
            and not busy
        ):
            self._stored = state
            self._writer = threading.Thread(target=self._store, args=(progress,))
            self._writer.start()

    def write(self, result: Result | Schedule, *, rescue: bool = False) -> bool:
        """Write every file that can be written. Returns whether all could.

        In place of a file that was edited or opened meanwhile, one beside it is written.
        With `rescue`, a schedule that failures would leave in no file goes to a temporary one.
        """
        if self._writer is not None:
            self._writer.join()
        faults = {path: self._try_saving(result, path) for path in self._paths}
        if not any(faults.values()):
            return True
        kinds = {kind_of(path) for path, fault in faults.items() if fault is None}
        for path, fault in faults.items():
            if isinstance(fault, TakenError) and self._rescue(result, free_name(Path(path))):
                kinds.add(kind_of(path))
        if rescue and kinds.isdisjoint(DATA_KINDS):
            self._rescue(result, Path(tempfile.mkdtemp(prefix="jsshybrid-"), "result.json"))
        return False

    def _rescue(self, result: Result | Schedule, spare: Path) -> bool:
        if is_saved := self._try_saving(result, str(spare)) is None:
            _logger.warning("The result was saved as %s instead.", spare)
        return is_saved

    def _try_saving(self, result: Result | Schedule, path: str) -> Exception | None:
        try:
            save(result, path, by=self._by, days=self._days)
        except Exception as error:  # whatever befalls one file, the others are still wanted
            unforeseen = InputError(f"cannot be made: {error!r}", path)
            terminal.complain(error if isinstance(error, InputError) else unforeseen)
            return error
        return None

    def _store(self, progress: Progress) -> None:
        began = time.perf_counter()
        result = progress.result()
        for path in list(self._refreshed):
            try:
                save(result, path)
            except InputError as error:
                _logger.warning("%s; it will be tried again when the search ends.", error)
                self._refreshed.remove(path)
        now = time.perf_counter()
        self._due = now + max(_LEAST_PAUSE_SECONDS, _PAUSE_PER_WRITE * (now - began))
