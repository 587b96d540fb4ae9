"""The plant's tables, as they are edited in place."""

from dataclasses import dataclass, replace

from fastapi import APIRouter, Response

from jsshybrid.board.errors import ConflictError, MissingError
from jsshybrid.board.routes.common import Body, Moment, Revision, TheBoard, download
from jsshybrid.board.routes.state import State, state_of
from jsshybrid.board.store import digest_of
from jsshybrid.errors import InputError
from jsshybrid.io.planner.sheets import RowEdit, rows_of
from jsshybrid.planning import stops
from jsshybrid.planning.binder import Binder
from jsshybrid.problem.labels import printable
from jsshybrid.reports.analysis import real_machines

router = APIRouter(tags=["tables"])


@dataclass
class Sheet:
    headers: list[str]
    rows: list[list[str]]
    #: The rows that were entered on the board.
    entered: list[int]
    digest: str


@dataclass
class Names:
    products: list[str]
    machines: list[str]
    people: list[str]
    tools: list[str]


class Edits(Body):
    #: That of the table as it was seen.
    digest: str
    edits: list[RowEdit]


class Stop(Body):
    """A breakdown of a machine, or a person's absence."""

    machine: str | None = None
    person: str | None = None
    begin: Moment
    end: Moment


def _sheet(binder: Binder, kind: str) -> Sheet:
    table = binder.table(kind)
    headers = [table.headers[role] for role in table.columns]
    rows = rows_of(table, list(table.columns))
    digest = digest_of(repr((headers, rows)).encode())
    return Sheet(headers, rows, list(binder.entered.get(kind, ())), digest)


@router.get("/tables.xlsx")
def download_tables(board: TheBoard) -> Response:
    """All tables with their edits, as a workbook that any command reads."""
    binder = board.draft.binder
    if not binder.tables:
        raise MissingError("this plant came from no tables")
    return download(binder.workbook(), "tables.xlsx")


@router.get("/tables/{kind}")
def get_table(board: TheBoard, kind: str) -> Sheet:
    """One of the `tables` that the state lists."""
    return _sheet(board.draft.binder, kind)


@router.patch("/tables/{kind}")
def edit_table(board: TheBoard, kind: str, body: Edits) -> State:
    """Change, add and remove rows, and mend the plan. Changes elsewhere are no conflict."""

    def change(binder: Binder) -> Binder:
        if _sheet(binder, kind).digest != body.digest:
            raise ConflictError("this table has been changed in another window; load it again")
        return binder.with_edits(kind, body.edits)

    board.edit(None, f"Edited the {kind}", change)
    return state_of(board)


@router.post("/stops")
def add_stop(board: TheBoard, body: Stop, revision: Revision) -> State:
    """Add a row to the downtime or the absences, and mend the plan."""
    if (body.machine is None) == (body.person is None) or not (name := body.machine or body.person):
        raise InputError("name a machine or a person")
    if body.end <= body.begin:
        raise InputError("it must end after it begins")
    stop = stops.Stop("machine" if body.machine else "person", name, body.begin, body.end)
    action = stop.title[0].upper() + stop.title[1:]
    board.edit(revision, action, lambda binder: binder.with_stop(stop))
    return state_of(board)


@router.delete("/additions/{index}")
def remove_addition(board: TheBoard, index: int, revision: Revision) -> State:
    """Take back one of the state's `additions`, and mend the plan."""

    def change(binder: Binder) -> Binder:
        if not 0 <= index < len(binder.adopted):
            raise MissingError(f"there is no addition {index}")
        return replace(binder, adopted=binder.adopted[:index] + binder.adopted[index + 1 :])

    board.edit(revision, "Took back an addition", change)
    return state_of(board)


@router.get("/names")
def get_names(board: TheBoard) -> Names:
    """What can be quoted, can break down or can be away."""
    plant = board.draft.binder.plant
    book = plant.originals and plant.originals.reading.book
    products = (
        {*filter(None, book.products_made()), *(book.products if book.table else ())}
        if book
        else ()
    )
    tools = plant.originals and plant.originals.tables.get("tools")
    known = {*tools.labels("tool", required=False)} if tools else set()
    labels = list(map(printable, plant.posts.labels))
    return Names(
        products=sorted(products) or list(map(printable, plant.job_labels)),
        machines=[
            printable(own)
            for own, is_real in zip(plant.machine_labels, real_machines(plant), strict=True)
            if is_real
        ],
        people=[own for own in labels if own not in known],
        tools=[own for own in labels if own in known],
    )
