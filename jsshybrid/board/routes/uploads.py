"""Dropping files, answering their questions, and taking them in."""

from collections import Counter
from dataclasses import dataclass
from pathlib import PureWindowsPath

from fastapi import APIRouter, UploadFile

from jsshybrid.board import uploads
from jsshybrid.board.board import Board
from jsshybrid.board.errors import ConflictError, MissingError
from jsshybrid.board.routes.common import Body, Revision, TheBoard
from jsshybrid.board.routes.state import State, state_of
from jsshybrid.errors import InputError
from jsshybrid.io.planner.differences import Difference
from jsshybrid.io.questions import Question
from jsshybrid.io.uploads import Upload
from jsshybrid.problem.labels import printable

router = APIRouter(prefix="/uploads", tags=["uploads"])

#: Of each kind in each table.
_MAX_DIFFERENCES = 200


@dataclass
class Review:
    number: int
    files: list[str]
    #: While there are any, it cannot be accepted.
    questions: list[Question]
    answers: list[tuple[str, str]]
    is_new_plant: bool
    keeps_entries: bool
    #: The rows that were entered on the board, and that the files lack.
    entries: int
    orders: int | None
    notices: list[str]
    #: By table and kind of difference. Only the first of each are listed.
    counts: dict[str, dict[str, int]]
    differences: list[Difference]


class Answers(Body):
    answers: list[tuple[str, str]] | None = None
    is_new_plant: bool | None = None
    keeps_entries: bool = True


def _shown(found: uploads.Review) -> Review:
    counts, listed = dict[str, Counter[str]](), []
    for own in found.differences:
        counts.setdefault(own.table, Counter())[own.kind] += 1
        listed += [own] * (counts[own.table][own.kind] <= _MAX_DIFFERENCES)
    plant = found.binder.plant if found.binder else None
    return Review(
        number=found.number,
        files=list(found.upload.contents),
        questions=list(found.questions),
        answers=list(found.answers),
        is_new_plant=found.is_new_plant,
        keeps_entries=found.keeps_entries,
        entries=found.entries,
        orders=plant.job_count if plant else None,
        notices=list(map(printable, plant.notices if plant else ())),
        counts={table: dict(own) for table, own in counts.items()},
        differences=listed,
    )


def _waiting(board: Board, number: int) -> uploads.Review:
    if (found := board.review) is None:
        raise MissingError("no files are waiting; drop them again")
    if found.number != number:
        raise ConflictError("other files or answers have been given in another window")
    return found


@router.post("")
def upload(board: TheBoard, files: list[UploadFile]) -> Review:
    """Have a workbook or CSV files read. Nothing changes until they are accepted."""
    contents = {PureWindowsPath(own.filename or "file").name: own.file.read() for own in files}
    if len(contents) < len(files):
        raise InputError("two of the files have the same name")
    return _shown(uploads.review(board, Upload(contents)))


@router.post("/example")
def upload_example(board: TheBoard) -> Review:
    """As if the example plant's files had been dropped."""
    return _shown(uploads.review(board, uploads.example()))


@router.get("/{number}")
def get_upload(board: TheBoard, number: int) -> Review:
    """Its questions, or what it would change."""
    return _shown(_waiting(board, number))


@router.post("/{number}/answers")
def answer(board: TheBoard, number: int, body: Answers) -> Review:
    """Have the files read again with all these settings. The upload gets a new number."""
    found = uploads.review(
        board,
        _waiting(board, number).upload,
        body.answers,
        is_new_plant=body.is_new_plant,
        keeps_entries=body.keeps_entries,
    )
    return _shown(found)


@router.post("/{number}/accept")
def accept(board: TheBoard, number: int, revision: Revision) -> State:
    """Take the files in, and mend the plan."""
    uploads.accept(board, _waiting(board, number), revision)
    return state_of(board)


@router.delete("/{number}")
def discard(board: TheBoard, number: int) -> State:
    """Leave the board as it is."""
    if board.review is not None and board.review.number == number:
        board.review = None
    return state_of(board)
