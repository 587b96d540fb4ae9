"""The rows of a schedule, from a file, a DataFrame or an object."""

import copy
import itertools
import math
import os
from collections.abc import Iterator, Mapping, Sequence, Set
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias, cast
from zipfile import ZipFile

from msgspec import Struct

from jsshybrid.errors import InputError
from jsshybrid.io import archives, files
from jsshybrid.io.decoding import decode, is_json
from jsshybrid.io.formats import PROGRESS_ROLES
from jsshybrid.io.json.documents import load_json, parsed
from jsshybrid.io.schedules.digests import stored_digests
from jsshybrid.io.schedules.extras import Extra, added_column
from jsshybrid.io.schedules.sheets import edits_in
from jsshybrid.io.schedules.work_lists import WorkLists, read_work_lists, typed_grids
from jsshybrid.io.tables import delimited
from jsshybrid.io.tables.grid import Grid
from jsshybrid.io.tables.roles import Layout
from jsshybrid.io.tables.table import Table
from jsshybrid.io.tables.vocabulary import words_of
from jsshybrid.io.workbooks import book as workbook
from jsshybrid.notices import notify
from jsshybrid.problem.facts import plan_columns
from jsshybrid.problem.features import CHANGEOVER_TIME, DUE_DATES, FLOW_TIME, MAKESPAN, OBJECTIVES
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.schedule import Schedule
from jsshybrid.problem.terms import normal_form, terms_of
from jsshybrid.result import FORMAT_VERSION, Result
from jsshybrid.versions import check_version

if TYPE_CHECKING:
    import pandas as pd

ScheduleSource: TypeAlias = "files.StrPath | pd.DataFrame | Schedule | Result | Rows"


class Rows(NamedTuple):
    table: Table
    #: What a workbook's other sheets say about the same operations.
    work_lists: WorkLists | None = None
    extras: Sequence[Extra] = ()
    #: The headers of the columns of times and machines that were edited, in the table or in a work
    #: list. `None` if nothing can show that.
    edited: Set[str] | None = None
    #: What was typed at the ends of the work lists' rows.
    typed: Sequence["Rows"] = ()
    #: What the plan was made for, if it says so.
    objective: str | None = None
    #: Whether its writer states waits, so that a plan without the column has none.
    states_waits: bool = False
    #: What a JSON file says beside its operations.
    head: Mapping[str, Any] = {}


class _Entries(Struct):
    operations: list[dict[str, Any]]


class _ScheduleLayout(Layout):
    def missing(self, found: Mapping[str, object]) -> list[str]:
        """A date will do for the start."""
        return [
            role for role in super().missing(found) if role != "start" or "starts_at" not in found
        ]


_REMEMBERED = ("last_status", "last_good", "last_remaining", "last_now")
_OWN_HEADERS = ("ends_at", "wait", "leftover", "objective", "supplier", "resources", *_REMEMBERED)
REPORTING = ("status", "done", *PROGRESS_ROLES)
#: What a planner enters.
_ENTERED = (*REPORTING, "locked")
_LAYOUT = _ScheduleLayout(
    ("job", "start"),
    ("operation", "machine", "end", "starts_at", *_OWN_HEADERS, *_ENTERED),
    {header: header for header in _OWN_HEADERS},
)
_TYPED = Layout(("job", "operation"), _ENTERED)


def reports_progress(table: Table) -> bool:
    return any(map(table.without_dashes().has, REPORTING))


def name_of(source: ScheduleSource) -> str:
    if isinstance(source, Rows):
        return source.table.source
    if isinstance(source, str | os.PathLike):
        return files.display_name(source)
    return type(source).__name__


def kept_objective(rows: Rows, instance: Instance) -> str:
    """The plan's, as far as it has one that still means something."""
    objective = normal_form(rows.objective or instance.objective)
    needs_dues = terms_of(objective).keys() - {MAKESPAN, FLOW_TIME, CHANGEOVER_TIME}
    if objective == instance.objective or (needs_dues and DUE_DATES not in instance.features):
        return instance.objective
    notify(
        rows.table.source,
        f"the plan's objective {objective} is kept, in place of the shop's "
        f"{instance.objective}; --objective sets another",
    )
    return objective


def with_notices(instance: Instance, notices: Sequence[str]) -> Instance:
    if not notices:
        return instance
    # Not `replace`, which would round a refined instance's send-ahead anew.
    noted = copy.copy(instance)
    noted.notices += tuple(map(files.without_folders, notices))
    return noted


def load_rows(source: ScheduleSource) -> Rows:
    if isinstance(source, Rows):
        return source
    if isinstance(source, Result):
        return load_rows(source.schedule)._replace(objective=source.objective)
    if isinstance(source, Schedule):
        return _rows_of_fields(plan_columns(source), "Schedule")._replace(states_waits=True)
    if not isinstance(source, str | os.PathLike):
        return _rows_of_grid(Grid.from_dataframe(source))
    name = files.display_name(source)
    path, sheet = files.split_member(os.fspath(source))
    data = archives.without_gzip(files.load(path))
    if archives.is_zip(data):
        return _read_workbook(archives.open_zip(data), sheet, name)
    files.choose_member([name], sheet)
    text = decode(data, name)
    if is_json(text):
        return read_json(text, name)
    return _rows_of_grid(delimited.read_grid(text, _LAYOUT, name))


def read_json(text: str, source: str) -> Rows:
    return rows_of_json(load_json(text), source)


def rows_of_json(document: object, source: str) -> Rows:
    head = document if isinstance(document, dict) else {"operations": document}
    check_version(head.get("format_version", FORMAT_VERSION), FORMAT_VERSION)
    entries: Any = head.get("operations")
    if type(entries) is not list or set(map(type, entries)) != {dict}:  # Parsing would copy each.
        entries = parsed(head, _Entries).operations
    given = dict.fromkeys(itertools.chain.from_iterable(entries))
    found = {key: [entry.get(key) for entry in entries] for key in given}
    blank: dict[str, list[Any]] = {role: [""] * len(entries) for role in _LAYOUT.required}
    return _rows_of_fields(blank | found, source)._replace(
        objective=_objective_in([head.get("objective", ""), *found.get("objective", ())]),
        states_waits="version" in head or "wait" in found,
        head=head,
    )


def _rows_of_fields(fields: dict[str, list[Any]], source: str) -> Rows:
    """Only what a planner enters may go by another name than its role."""
    keys = [key for key in fields if key not in _LAYOUT.roles]
    entered = Layout((), tuple(role for role in _ENTERED if role not in fields)).candidates(keys)
    roles = {key: key for key in fields if key in _LAYOUT.roles}
    roles |= {role: keys[place] for role, place in entered.items()}
    table = table_of_columns({role: fields[key] for role, key in roles.items()}, source)
    others = (added_column(key, fields[key], "field") for key in keys if key not in roles.values())
    return Rows(replace(table, headers=roles), extras=[extra for own in others for extra in own])


def no_rows() -> Rows:
    """In place of a plan."""
    return _rows_of_fields({"job": [], "operation": [], "start": []}, "the progress")._replace(
        states_waits=True
    )


def _read_workbook(archive: ZipFile, sheet: str | None, name: str) -> Rows:
    if not workbook.is_workbook(archive):
        raise InputError("a schedule must be JSON, CSV or xlsx, not a zip file")
    book = workbook.Book(archive)
    own_sheet, work_lists = read_work_lists(book)
    best = book.sheet(book.choose(_LAYOUT, sheet or own_sheet)[0])
    rows, digests = _rows_of_grid(best.grid(_LAYOUT, name)), stored_digests(archive)
    extras, edited = edits_in(book, best.title, digests)
    typed = [_typed(grid) for grid in typed_grids(book, name)]
    return Rows(
        rows.table,
        work_lists,
        extras=[*rows.extras, *extras],
        edited=edited if digests else None,
        typed=typed,
        objective=rows.objective or _objective_of_summary(book),
        states_waits=rows.states_waits or bool(digests),
    )


def _typed(grid: Grid) -> Rows:
    table = Table.by_headers(grid, _TYPED)
    return Rows(replace(table, place="row"), extras=list(_extras(grid, table)))


def _objective_of_summary(book: workbook.Book) -> str | None:
    """The objective's line comes before that of the makespan."""
    headings = (str(row.cells[0]).lower() for row in book.tops.get("Summary", ()))
    names = (heading.removeprefix("weighted ").replace(" ", "-") for heading in headings)
    # "Late orders" is a planner's line, and no objective's name.
    return next((name for name in names if name in OBJECTIVES), None)


def _objective_in(cells: Sequence[object]) -> str | None:
    names = set()
    for name in {str(cell).lower() for cell in cells if cell not in ("", None)}:
        with suppress(InputError):  # It is a fault only if the objective is asked for.
            name = normal_form(name)
        names.add(name)
    return " and ".join(sorted(names)) or None


def _rows_of_grid(grid: Grid) -> Rows:
    headers = ["ends_at" if words_of(text) == ["ends", "at"] else text for text in grid.headers]
    grid = grid if headers == grid.headers else replace(grid, headers=headers)
    table = Table.by_headers(grid, _LAYOUT)
    if "machine" not in table.columns:  # Other programs call their machines so.
        table = table.renamed("resources", "machine")
    return Rows(
        table,
        extras=list(_extras(grid, table)),
        objective=_objective_in(table.columns.get("objective", ())),
        states_waits="wait" in table.columns or "objective" in table.columns,
    )


def _extras(grid: Grid, table: Table) -> Iterator[Extra]:
    kept = dict.fromkeys(table.numbers)  # A header may come again, or a row of totals.
    rows = [row for row, number in enumerate(grid.numbers) if number in kept]
    for header, column in zip(grid.headers, grid.columns, strict=True):
        if header not in table.headers.values():
            cells = [column[row] for row in rows]
            for extra in added_column(header, cells):
                is_length = _is_length(cells, table)
                yield extra._replace(topic="harmless", cells=()) if is_length else extra
    if grid.overflow:
        yield from added_column("", ["beyond the last header"])


def _is_length(cells: Sequence[Any], table: Table) -> bool:
    """Whether a column only repeats each row's end less its start."""
    starts, ends = (cast("list[Any]", table.columns.get(role, ())) for role in ("start", "end"))
    with suppress(TypeError, ValueError):
        rows = zip(cells, starts, ends, strict=True)
        return all(math.isclose(float(own), float(end) - float(start)) for own, start, end in rows)
    return False


def table_of_columns(columns: dict[str, list[Any]], source: str) -> Table:
    table = Table(
        source=source,
        headers={role: role for role in columns},
        columns={
            role: cells if all(cells) else ["" if cell is None else cell for cell in cells]
            for role, cells in columns.items()
        },
        numbers=range(1, len(columns["job"]) + 1),
        place="entry",
    )
    if not all(columns["job"]):  # Unlike a row, an entry cannot take its job from the one above.
        table.labels("job")
    return table
