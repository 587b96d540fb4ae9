"""The board at a glance. Every change answers with this too."""

import datetime as dt
from dataclasses import dataclass

import msgspec
from fastapi import APIRouter, Request

from jsshybrid.board.board import Board
from jsshybrid.board.errors import in_board_words
from jsshybrid.board.morning import sight_of
from jsshybrid.board.routes.common import Body, Moment, TheBoard
from jsshybrid.board.store import Publication
from jsshybrid.board.tasks import Kind, Task
from jsshybrid.board.versions import Figures, Version
from jsshybrid.problem.labels import printable

router = APIRouter(tags=["state"])


@dataclass
class PlantState:
    name: str
    orders: int
    steps: int
    tables: list[str]
    #: What the reader assumed or left out.
    notices: list[str]
    #: The hours and machines that were adopted from a what-if.
    additions: list[str]
    #: It changes whenever the tables do.
    digest: str


@dataclass
class PlanState:
    digest: str
    now: dt.datetime
    figures: Figures
    notes: list[str]
    is_published: bool


@dataclass
class Published:
    number: int
    at: dt.datetime
    note: str
    figures: Figures

    @classmethod
    def of(cls, own: Publication) -> "Published":
        return cls(own.number, own.at, own.note, msgspec.json.decode(own.figures, type=Figures))


@dataclass
class TaskState:
    number: int
    kind: Kind
    is_running: bool
    is_stopping: bool
    seconds: float
    time_limit: float
    #: Seconds and value.
    history: list[tuple[float, float]]
    #: Those of the best plan so far, and how many such plans there have been.
    figures: Figures | None
    glimpses: int
    error: str | None
    #: That of the draft which it began from.
    revision: int


@dataclass
class State:
    revision: int
    now: dt.datetime
    follows_clock: bool
    plant: PlantState | None
    plan: PlanState | None
    published: Published | None
    #: What undo would take back, and what redo would do again.
    undo: str | None
    redo: str | None
    last_report: int
    #: The reports that the draft has not taken in, and the steps that lack one.
    new_reports: int
    unchecked_steps: int
    task: TaskState | None
    #: How many functions have been compiled, while that is going on.
    compiled: int | None
    #: The number of the upload that waits for answers or to be accepted.
    upload: int | None


class Now(Body):
    now: Moment | None


def state_of(board: Board) -> State:
    # Whoever sees a task ended must see its plan, and no revision may be newer than its draft.
    task, revision = _task(board.task) if board.task else None, board.store.revision
    before, present, after = (board.store.draft(offset) for offset in (-1, 0, 1))
    draft, publication = board.shelf[present.key] if present else None, board.publication
    has_plan = draft is not None and draft.result is not None
    return State(
        revision=revision,
        now=board.now,
        follows_clock=board.set_time is None,
        plant=_plant(draft) if draft else None,
        plan=_plan(draft, publication) if draft and has_plan else None,
        published=Published.of(publication) if publication else None,
        undo=present.action if present and before else None,
        redo=after.action if after else None,
        last_report=board.store.last_report,
        new_reports=len(board.pending(draft)) if draft else 0,
        unchecked_steps=sight_of(board).unchecked if publication and has_plan else 0,
        task=task,
        compiled=board.compilation.count,
        upload=board.review.number if board.review else None,
    )


def _plant(draft: Version) -> PlantState:
    binder, plant = draft.binder, draft.binder.plant
    return PlantState(
        name=printable(binder.name),
        orders=plant.job_count,
        steps=plant.operation_count - len(plant.closing_waits),
        tables=binder.kinds,
        notices=list(map(printable, plant.notices)),
        additions=[str(own.addition) for own in binder.adopted],
        digest=draft.key.tables,
    )


def _plan(draft: Version, publication: Publication | None) -> PlanState:
    assert draft.key.plan is not None
    changes = draft.plan.changes
    return PlanState(
        digest=draft.key.plan,
        now=draft.plan.instance.moment_at(draft.schedule.now),
        figures=draft.figures,
        notes=list(map(in_board_words, changes.notes if changes else ())),
        is_published=publication is not None and publication.key == draft.key,
    )


def _task(task: Task) -> TaskState:
    glimpse = task.glimpse
    return TaskState(
        number=task.number,
        kind=task.kind,
        is_running=task.is_running,
        is_stopping=task.stop.is_set(),
        seconds=task.seconds,
        time_limit=task.time_limit,
        history=task.history[:: len(task.history) // 200 + 1],
        figures=glimpse.figures if glimpse else None,
        glimpses=task.glimpses,
        error=task.error,
        revision=task.revision,
    )


@router.get("/state")
def get_state(board: TheBoard) -> State:
    """The draft, the published plan and the running search, in brief."""
    return state_of(board)


@router.put("/now")
def set_now(board: TheBoard, body: Now) -> State:
    """Stop the board's time at a moment. With `null` it follows the clock."""
    board.set_now(body.now)
    return state_of(board)


@router.get("/floor-link")
def get_floor_link(request: Request) -> dict[str, str | None]:
    """The link for tablets, or `null` if the board has no secret."""
    return {"link": request.app.state.floor_link}
