"""Working on the draft: planning, moving, locking, undoing and publishing."""

import datetime as dt
import math
from dataclasses import dataclass, replace
from typing import Annotated, Any

import msgspec
import numpy as np
from fastapi import APIRouter, Response
from pydantic import Field

from jsshybrid.board.errors import ConflictError, in_board_words
from jsshybrid.board.routes.common import Body, Moment, Revision, Seconds, StepBody, TheBoard
from jsshybrid.board.routes.state import Published, State, state_of
from jsshybrid.board.tasks import Task
from jsshybrid.board.versions import Figures, Version
from jsshybrid.errors import InputError
from jsshybrid.planning.moves import Placed, by_hand, with_locks
from jsshybrid.planning.steps import operation_of
from jsshybrid.problem.changes import MoveKind
from jsshybrid.problem.labels import printable
from jsshybrid.problem.objectives import completions_of
from jsshybrid.problem.schedule import dates_of
from jsshybrid.replanning.driver import DEFAULT_CALM
from jsshybrid.reports.pieces import work_pieces

router = APIRouter(tags=["draft"])


class Search(Body):
    time_limit: Seconds = 30
    #: The most that is given up for fewer moves, in percent.
    calm: Annotated[float, Field(ge=0, le=1000)] = DEFAULT_CALM
    freeze_hours: Annotated[float, Field(ge=0, le=10_000)] = 0


class Move(StepBody):
    machine: str
    start: Moment
    #: The lock that the step has afterwards.
    lock: MoveKind | None = None


class Locks(Body):
    steps: list[StepBody]
    #: `null` sets them free.
    lock: MoveKind | None


class Note(Body):
    note: Annotated[str, Field(max_length=500)] = ""


class Restoring(Body):
    with_tables: bool = False


@dataclass
class NewDate:
    order: str
    was: str
    planned: str


@dataclass
class Effect:
    start: dt.datetime
    #: The rule by which the step starts later than was asked.
    obstacle: str | None
    moved_steps: int
    orders: list[NewDate]
    figures: Figures
    #: The front end's own, and no part of the API.
    drawing: dict[str, Any]


@router.post("/search", status_code=202)
def search(board: TheBoard, body: Search, revision: Revision) -> State:
    """Plan in the background, with all reports so far. The best plan becomes the draft."""

    def work(task: Task) -> None:
        found = board.replanned(
            task.draft,
            time_limit=body.time_limit,
            calm=body.calm,
            freeze=dt.timedelta(hours=body.freeze_hours),
            stop=task.stop,
            on_progress=task.watch,
        )
        board.keep("Planned" if task.draft.result is None else "Replanned", found)

    board.start(revision, "plan", body.time_limit, work)
    return state_of(board)


@router.post("/stop")
def stop(board: TheBoard) -> State:
    """End the search, quote or what-if with the best that it has."""
    if board.task is not None:
        board.task.finish(patience=2)
    return state_of(board)


def _placed(draft: Version, move: Move, now: dt.datetime) -> tuple[int, Placed]:
    instance = draft.plan.instance
    operation = operation_of(draft.schedule, (move.order, move.step))
    names = list(map(printable, instance.machine_labels))
    if move.machine not in names:
        raise InputError(f"the plant has no machine {move.machine!r}")
    start, earliest = (math.ceil(instance.ticks_at(own)) for own in (move.start, now))
    return operation, draft.mover.moved(operation, names.index(move.machine), start, earliest)


@router.post("/moves/preview", response_model=Effect)
def preview_move(board: TheBoard, body: Move, revision: Revision) -> Response:
    """What a move would do. One that breaks a rule is answered with that rule."""
    draft = board.draft
    if revision != board.store.revision:
        raise ConflictError("the plan has been changed in another window")
    operation, (new, obstacle) = _placed(draft, body, board.now)
    old, instance = draft.schedule, new.instance
    moved = np.flatnonzero(
        (new.starts != old.starts) | (new.ends != old.ends) | (new.machines != old.machines)
    )
    before, after = (completions_of(instance, own.ends) for own in (old, new))
    jobs = np.flatnonzero(before != after)
    labels = (printable(instance.job_labels[job]) for job in jobs.tolist())
    effect = Effect(
        start=instance.moment_at(new.starts[operation]),
        obstacle=obstacle and in_board_words(obstacle),
        moved_steps=len(np.setdiff1d(moved, instance.closing_waits[:, 1])),
        orders=list(
            map(NewDate, labels, dates_of(instance, before[jobs]), dates_of(instance, after[jobs]))
        ),
        figures=Figures.of(replace(draft.plan, schedule=new)),
        drawing={
            "steps": np.column_stack(
                (moved, new.machines[moved], new.starts[moved], new.ends[moved])
            ).tolist(),
            "pieces": np.column_stack(work_pieces(new).of(moved)).tolist(),
            "completions": np.column_stack((jobs, after[jobs])).tolist(),
        },
    )
    return Response(msgspec.json.encode(effect), media_type="application/json")


@router.post("/moves")
def move(board: TheBoard, body: Move, revision: Revision) -> State:
    """Keep a move, as its preview shows it."""
    with board.changing(revision):
        draft = board.draft
        operation, (new, _) = _placed(draft, body, board.now)
        plan = by_hand(draft.plan, with_locks(new, {operation: body.lock}))
        board.keep(f"Moved {body.order} step {body.step}", replace(draft, result=plan))
    return state_of(board)


@router.post("/locks")
def lock(board: TheBoard, body: Locks, revision: Revision) -> State:
    """Lock steps to their time, their machine or their turn, or set them free."""
    with board.changing(revision):
        draft = board.draft
        operations = [operation_of(draft.schedule, (own.order, own.step)) for own in body.steps]
        if not (kinds := {own: body.lock for own in operations if not draft.schedule.is_fact[own]}):
            raise InputError("name a step that has not begun")
        first = body.steps[0]
        what = f"{len(kinds)} steps" if body.steps[1:] else f"{first.order} step {first.step}"
        plan = by_hand(draft.plan, with_locks(draft.schedule, kinds))
        board.keep(f"{'Locked' if body.lock else 'Unlocked'} {what}", replace(draft, result=plan))
    return state_of(board)


@router.post("/undo")
def undo(board: TheBoard, revision: Revision) -> State:
    """Back to the draft before. Reports and publications stay."""
    board.step(revision, -1)
    return state_of(board)


@router.post("/redo")
def redo(board: TheBoard, revision: Revision) -> State:
    """On to the draft that was undone."""
    board.step(revision, 1)
    return state_of(board)


@router.get("/publications")
def get_publications(board: TheBoard) -> list[Published]:
    """Those of the present plant, the latest first."""
    return list(map(Published.of, board.store.publications(board.draft.key.plant)))


@router.post("/publications")
def publish(board: TheBoard, body: Note, revision: Revision) -> State:
    """Make the draft the plan that the shop floor works to."""
    board.publish(revision, body.note)
    return state_of(board)


@router.post("/publications/{number}/restore")
def restore(board: TheBoard, number: int, body: Restoring, revision: Revision) -> State:
    """Make a published plan the draft: as it was with its tables, or mended for today's."""
    board.restore(revision, number, with_tables=body.with_tables)
    return state_of(board)
