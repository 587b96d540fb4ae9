"""Files that were dropped on the board: their questions, what they change, and taking them."""

import datetime as dt
import itertools
import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from importlib import resources
from pathlib import Path

from jsshybrid.board.board import Board, clock, time_of
from jsshybrid.board.errors import ConflictError
from jsshybrid.board.store import Key, digest_of
from jsshybrid.board.versions import Version
from jsshybrid.errors import InputError, blaming
from jsshybrid.io import files
from jsshybrid.io.formats import TABLE_SUFFIXES
from jsshybrid.io.planner.differences import Difference, differences
from jsshybrid.io.questions import Question, questions_of
from jsshybrid.io.uploads import Setting, Upload
from jsshybrid.planning.binder import Binder
from jsshybrid.problem.columns import NO_DUE_DATE

EXAMPLE = "Example plant"

_numbers = itertools.count(time.time_ns() // 10**6)
#: The example's first shift begins so long after its time 0.
_EXAMPLE_MORNING = dt.timedelta(hours=6)


@dataclass(frozen=True)
class Review:
    upload: Upload
    answers: tuple[Setting, ...]
    #: Whether it takes the place of the board's plant, and does not renew its tables.
    is_new_plant: bool
    keeps_entries: bool
    #: That of the tables which it was read with.
    tables: str | None
    binder: Binder | None = None
    questions: Sequence[Question] = ()
    differences: Sequence[Difference] = ()
    #: How many rows were entered on the board, and are not in the files.
    entries: int = 0
    number: int = field(default_factory=lambda: next(_numbers))


def upload_of(path: Path) -> Upload:
    """A file, or the tables in a folder."""
    if not path.is_dir():
        with blaming(path):
            return Upload({path.name: files.load(path)})
    tables = (own for own in path.iterdir() if own.name.lower().endswith(TABLE_SUFFIXES))
    with blaming(path):
        return Upload(
            {own.name: files.load(own) for own in tables if own.is_file()}, path.resolve().name
        )


def example() -> Upload:
    folder = resources.files("jsshybrid.board").joinpath("example")
    return Upload({own.name: own.read_bytes() for own in folder.iterdir()}, EXAMPLE)


def review(
    board: Board,
    upload: Upload,
    answers: Sequence[Setting] | None = None,
    *,
    is_new_plant: bool | None = None,
    keeps_entries: bool = True,
) -> Review:
    """Nothing changes yet. Without `answers`, those from the last time hold."""
    draft = board.draft_if_any
    if draft is None or is_new_plant is None:
        is_trial = draft is not None and draft.binder.name == EXAMPLE and upload.may_be_whole
        is_new_plant = draft is None or is_trial or upload.name == EXAMPLE
    old = None if draft is None or is_new_plant else draft.binder
    given = tuple((old.answers if old else ()) if answers is None else answers)
    found = Review(upload, given, is_new_plant, keeps_entries, draft.key.tables if draft else None)
    try:
        is_planned = draft is not None and draft.result is not None
        read = Binder.of(upload, given, clock(None), old, is_planned=is_planned)
        whole = read.with_entries_of(old) if old else read
        entries = sum(len(whole.tables[kind]) - len(table) for kind, table in read.tables.items())
        found = replace(found, entries=entries)
        binder = whole if keeps_entries or not entries else read
        binder.plant  # noqa: B018
        changes = list(differences(old.tables, binder.tables)) if old else []
        found = replace(found, binder=binder, differences=changes)
    except InputError as error:
        found = replace(found, questions=questions_of(error, upload.top_of))
    board.review = found
    return found


def accept(board: Board, found: Review, revision: int) -> None:
    with board.changing(revision):
        draft, binder = board.draft_if_any, found.binder
        if binder is None:
            raise InputError("the files have questions or faults that are still open")
        if found.tables != (draft.key.tables if draft else None):
            raise ConflictError("the tables have been changed since; have the files read again")
        also: dict[str, str | None] = {_mark_of(found.upload): "taken"}
        if draft is None or found.is_new_plant:
            key = Key(board.store.revision + 1, "", None, board.store.last_report)
            now = _first_now(binder)
            also[time_of(key)] = now.isoformat() if now else None
            board.keep(f"Opened {binder.name}", Version(key, binder, None), **also)
        else:
            board.keep("Took in new files", board.mended(replace(draft, binder=binder)), **also)
        if board.review is found:  # Another window may have dropped files meanwhile.
            board.review = None


def open_with(board: Board, upload: Upload, answers: Sequence[Setting] = ()) -> None:
    """An empty board takes the files. On any other they wait, if they or the answers are new."""
    if (draft := board.store.draft()) is None:
        if (found := review(board, upload, answers)).binder is not None:
            accept(board, found, board.store.revision)
        return
    given = board.shelf.binder(draft.key).answers
    if not (board.store.get(_mark_of(upload)) and {*answers} <= {*given}):
        review(board, upload, [*given, *answers])


def _first_now(binder: Binder) -> dt.datetime | None:
    """A plant whose dates have all passed is seen as of its own begin, and so is the example."""
    plant = binder.plant
    if binder.name == EXAMPLE:
        return binder.begin + _EXAMPLE_MORNING
    dues, now = plant.dues[plant.dues != NO_DUE_DATE], plant.ticks_at(clock(plant))
    return binder.begin if len(dues) and 0 < int(dues.max()) < now else None


def _mark_of(upload: Upload) -> str:
    """The property that says that these files were once taken in."""
    digests = [(name, digest_of(own)) for name, own in upload.contents.items()]
    return f"upload {digest_of(repr(digests).encode())}"
