"""What the routes' parameters, bodies and answers have in common."""

import datetime as dt
import mimetypes
from typing import Annotated

from fastapi import Depends, Query, Request, Response
from pydantic import AfterValidator, BaseModel, ConfigDict, Field, NaiveDatetime

from jsshybrid.board.board import Board


def _board(request: Request) -> Board:
    board: Board = request.app.state.board
    return board


def _to_the_second(moment: dt.datetime) -> dt.datetime:
    if not 1900 < moment.year < 3000:
        raise ValueError(f"the year {moment.year} is out of range")
    return moment.replace(microsecond=0)


TheBoard = Annotated[Board, Depends(_board)]
Revision = Annotated[int, Query(description="That of the state which the change is meant for.")]
#: On the plant's wall clock.
Moment = Annotated[NaiveDatetime, AfterValidator(_to_the_second)]
Seconds = Annotated[float, Field(gt=0, le=3600)]
Pieces = Annotated[float, Field(ge=0, le=1e12)]


class Body(BaseModel):
    # That is the most that a workbook's cell holds. With a limit, broken Unicode is refused too.
    model_config = ConfigDict(
        extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True, str_max_length=32_767
    )


class StepBody(Body):
    order: str
    step: str


def download(content: bytes, name: str) -> Response:
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return Response(content, media_type=mimetypes.guess_type(name)[0], headers=headers)
