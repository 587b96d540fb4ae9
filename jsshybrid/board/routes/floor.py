"""Progress: the morning's check, and the tablets, whose link reaches only `/floor`."""

import datetime as dt
from dataclasses import dataclass
from typing import Annotated

from fastapi import APIRouter
from pydantic import Field

from jsshybrid.board.board import Board
from jsshybrid.board.errors import MissingError
from jsshybrid.board.morning import Line, Sight, sight_of
from jsshybrid.board.routes.common import Body, Moment, Pieces, StepBody, TheBoard
from jsshybrid.board.routes.state import State, state_of
from jsshybrid.planning.floor import Report, Status
from jsshybrid.problem.labels import printable

router = APIRouter(tags=["progress"])

#: The last report that the sender knows of.
Seen = Annotated[int, Field(ge=0, lt=2**63)]


class Tap(StepBody):
    status: Status
    #: All the step's pieces so far.
    good: Pieces | None = None
    scrap: Pieces | None = None


class Checked(Tap):
    actual_start: Moment | None = None
    actual_end: Moment | None = None
    machine: str | None = None


class Check(Body):
    reports: list[Checked]
    seen: Seen


class FloorReport(Tap):
    seen: Seen


@dataclass
class Lines:
    now: dt.datetime
    last_report: int
    lines: list[Line]


@dataclass
class Lists:
    plant: str
    machines: list[str]
    people: list[str]


def _published(board: Board) -> Sight:
    if board.publication is None:
        raise MissingError("no plan has been published yet")
    return sight_of(board)


@router.get("/morning")
def get_morning(board: TheBoard) -> Lines:
    """What should have begun by the published plan, with what is known of it."""
    last, sight = board.store.last_report, sight_of(board)
    return Lines(sight.now, last, list(map(sight.line, sight.morning)))


@router.post("/reports")
def add_reports(board: TheBoard, body: Check) -> State:
    """All or none. The next replanning takes them in."""
    board.report(lambda: [Report(**own.model_dump()) for own in body.reports], body.seen)
    return state_of(board)


@router.get("/floor/lists")
def get_lists(board: TheBoard) -> Lists:
    """Who has a list."""
    sight = _published(board)
    machines, people = map(list, sight.lists.values())
    return Lists(printable(sight.version.binder.name), machines, people)


@router.get("/floor/today")
def get_today(board: TheBoard, name: str) -> Lines:
    """A machine's or a person's steps for today, by the published plan."""
    last, sight = board.store.last_report, _published(board)
    for lists in sight.lists.values():
        if name in lists:
            return Lines(sight.now, last, list(map(sight.line, sight.today(lists[name]))))
    raise MissingError(f"the published plan has no list for {name!r}")


@router.post("/floor/reports")
def add_floor_report(board: TheBoard, body: FloorReport) -> Line:
    """Start, done or scrap, as of now."""
    step = body.order, body.step

    def stamped() -> list[Report]:
        sight = _published(board)
        line, told = sight.line_of(step), body.model_dump(exclude={"seen"})
        was = line.report if line.report and line.report.status != "not started" else None
        if body.status == "not started":
            return [Report(**told)]
        start = was.actual_start if was else sight.now if body.status != "done" else None
        end = (was and was.actual_end) or sight.now if body.status == "done" else None
        machine = (was and was.machine) or line.machine
        return [Report(**told, actual_start=start, actual_end=end, machine=machine)]

    board.report(stamped, body.seen)
    return sight_of(board).line_of(step)
