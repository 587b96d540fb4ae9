"""Quotes and what-ifs. Each runs in the background, and leaves proposals that can be accepted."""

import datetime as dt
from dataclasses import replace
from typing import Annotated, Any, Literal

from fastapi import APIRouter
from pydantic import Field

from jsshybrid.board.errors import ConflictError, MissingError, in_board_words
from jsshybrid.board.routes.common import Body, Moment, Revision, Seconds, TheBoard
from jsshybrid.board.routes.state import State, state_of
from jsshybrid.board.tasks import Proposal, Task
from jsshybrid.board.versions import Version, decoded, encoded
from jsshybrid.errors import InputError
from jsshybrid.planning import capacity
from jsshybrid.planning.lines import verdict
from jsshybrid.planning.offers import Quote
from jsshybrid.planning.quotes import quote
from jsshybrid.planning.suggestions import suggest
from jsshybrid.planning.what_if import what_if
from jsshybrid.problem.checker import find_violations

router = APIRouter(tags=["proposals"])


class Enquiry(Body):
    product: str
    quantity: Annotated[float, Field(gt=0, le=1e12)] | None = None
    order: Annotated[str, Field(min_length=1, max_length=200)] | None = None
    release: Moment | None = None
    after: list[str] = Field(default_factory=list)
    family: str | None = None
    time_limit: Seconds = 10


class Overtime(Body):
    kind: Literal["overtime"]
    begin: Moment
    end: Moment
    who: list[str] = Field(default_factory=list)

    def addition(self) -> capacity.Addition:
        return capacity.Overtime(self.begin, self.end, self.who)


class Shift(Body):
    kind: Literal["shift"]
    days: str
    begin: str
    end: str
    who: list[str] = Field(default_factory=list)

    def addition(self) -> capacity.Addition:
        return capacity.Shift(self.days, self.begin, self.end, self.who)


class Another(Body):
    kind: Literal["another"]
    like: str
    name: str | None = None

    def addition(self) -> capacity.Addition:
        return capacity.Another(self.like, self.name)


class Trial(Body):
    #: Without any, some are suggested.
    additions: list[Annotated[Overtime | Shift | Another, Field(discriminator="kind")]]
    time_limit: Seconds = 30


def _now_of(version: Version) -> dt.datetime:
    return version.plan.instance.moment_at(version.schedule.now)


@router.post("/quotes", status_code=202)
def start_quote(board: TheBoard, body: Enquiry, revision: Revision) -> State:
    """Proposal 0 moves nothing, and proposal 1 breaks no promise."""

    def work(task: Task) -> None:
        base = board.mended(task.draft)
        asked = body.model_dump()
        found = quote(base.binder.plant, base.plan, _now_of(base), stop=task.stop, **asked)
        for offer in filter(None, (found.earliest, found.with_moves)):
            assert isinstance(offer.at, dt.datetime)
            binder = base.binder.with_order(offer, offer.at, body.release)
            version = Version(base.key, binder, offer.plan)
            task.proposals.append(Proposal(version, f"Accepted {found.order}", base))
        task.answer = found

    board.draft.plan  # noqa: B018
    board.start(revision, "quote", body.time_limit, work)
    return state_of(board)


@router.post("/what-ifs", status_code=202)
def start_what_if(board: TheBoard, body: Trial, revision: Revision) -> State:
    """Replan with more capacity and without it. There is a proposal for each suggestion."""

    def work(task: Task) -> None:
        base, additions = board.mended(task.draft), [own.addition() for own in body.additions]
        plant, plan, now = base.binder.plant, base.plan, _now_of(base)
        if additions:
            found = [
                what_if(plant, plan, additions, now, time_limit=body.time_limit, stop=task.stop)
            ]
        else:
            found = suggest(plant, plan, now, time_limit=body.time_limit, stop=task.stop)
        for own in found:
            version = Version(base.key, base.binder.with_adopted(own.additions, now), own.plan)
            action = f"Adopted {' and '.join(map(str, own.additions))}"
            task.proposals.append(Proposal(version, action, replace(base, result=own.baseline)))
        task.answer = found

    board.draft.plan  # noqa: B018
    board.start(revision, "what-if", body.time_limit, work)
    return state_of(board)


def _answered(board: TheBoard, number: int) -> Task:
    task = board.task
    if task is None or task.number != number or task.answer is None:
        raise MissingError("that question has no answer, or a later search has taken its place")
    return task


@router.get("/tasks/{number}")
def get_answer(board: TheBoard, number: int) -> dict[str, Any]:
    """A quote as `quote --json` has it, or under `what_ifs` each as `what-if --json` does."""
    found = _answered(board, number).answer
    if isinstance(found, Quote):
        return found.to_dict() | {"notes": list(map(in_board_words, found.notes))}
    return {"what_ifs": [own.to_dict() | {"verdict": verdict(own)} for own in found or ()]}


@router.post("/tasks/{number}/proposals/{index}/accept")
def accept(board: TheBoard, number: int, index: int) -> State:
    """Make a proposal the draft, with its order or its hours."""
    task = _answered(board, number)
    if not 0 <= index < len(task.proposals):
        raise MissingError(f"there is no proposal {index}")
    if task.revision != board.store.revision:
        raise ConflictError("the plan has been changed since; ask again")
    with board.changing(task.revision):
        proposal = task.proposals[index]
        # The tables must give the plant that the proposal was made for.
        plan = decoded(encoded(proposal.version.plan), proposal.version.binder)
        for violation in find_violations(plan.schedule):
            raise InputError(f"the tables cannot take this as it was planned: {violation.message}")
        board.keep(proposal.action, replace(proposal.version, result=plan))
    return state_of(board)
