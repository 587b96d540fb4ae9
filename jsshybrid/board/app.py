"""The ASGI application: the API, the built front end, and how errors become answers."""
# mypy: allow-untyped-calls

import sqlite3
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from fastapi.staticfiles import StaticFiles
from numba.core import event
from starlette.exceptions import HTTPException

from jsshybrid import __version__
from jsshybrid.board.board import Board
from jsshybrid.board.errors import ConflictError, MissingError, message_of
from jsshybrid.board.guard import Guard
from jsshybrid.board.routes import draft, floor, plans, proposals, state, tables, uploads
from jsshybrid.errors import InputError, NoScheduleError

_STATUSES = {MissingError: 404, ConflictError: 409, InputError: 422, NoScheduleError: 422}


def create_app(board: Board, secret: str | None = None, floor_link: str | None = None) -> FastAPI:
    """It closes the board when it shuts down."""

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        with event.install_listener("numba:compile", board.compilation):
            yield
        board.close()

    app = FastAPI(
        title="jsshybrid's planning board",
        version=__version__,
        lifespan=lifespan,
        openapi_url="/api/openapi.json",
        # Those pages would load their scripts from the network.
        docs_url=None,
        redoc_url=None,
    )
    app.state.board, app.state.floor_link = board, floor_link
    for module in (state, uploads, tables, draft, plans, proposals, floor):
        app.include_router(module.router, prefix="/api")
    app.mount("/", StaticFiles(directory=Path(__file__).with_name("static"), html=True))
    for kind in (*_STATUSES, RequestValidationError, HTTPException, sqlite3.Error, Exception):
        app.add_exception_handler(kind, _answer)
    app.add_middleware(Guard, secret=secret)
    return app


def _answer(_: Request, error: Exception) -> JSONResponse:
    status = next((own for kind, own in _STATUSES.items() if isinstance(error, kind)), 500)
    if isinstance(error, RequestValidationError):
        faults = (f"{'.'.join(map(str, own['loc'][1:]))}: {own['msg']}" for own in error.errors())
        status, message = 422, "\n".join(faults)
    elif isinstance(error, HTTPException):
        status, message = error.status_code, error.detail
    elif isinstance(error, sqlite3.Error):
        message = f"nothing was saved, as the board's file cannot be written: {error}"
    else:
        message = message_of(error) if status < 500 else f"the board has failed: {error!r}"
    return JSONResponse({"message": message}, status)
