"""Looking at any plan: the draft, a published one, a proposal, or the best of a running search."""

import datetime as dt
import itertools
import threading
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Response

from jsshybrid.board.board import Board
from jsshybrid.board.errors import MissingError
from jsshybrid.board.routes.common import TheBoard, download
from jsshybrid.board.versions import Version, against, chart_of
from jsshybrid.errors import InputError
from jsshybrid.io.table_writing import dump_schedule
from jsshybrid.planning.comparison import compare
from jsshybrid.problem.labels import printable
from jsshybrid.reports.days import Period
from jsshybrid.reports.erp import erp_bytes
from jsshybrid.reports.outline import When, order_dates
from jsshybrid.reports.page_data import account
from jsshybrid.reports.saving import rendered

router = APIRouter(tags=["plans"])

File = Literal["plan.xlsx", "plan.html", "plan.json", "plan.csv", "erp.xlsx", "erp.csv"]

#: Moves are prepared only after the page has had the processor.
_SETTLING_SECONDS = 0.5


@dataclass
class Order:
    order: str
    promised: When | None
    planned: When
    #: In hours; negative if it is late.
    slack: float | None
    #: As the published plan has it.
    published: When | None


def named(board: Board, name: str) -> tuple[Version, Version | None]:
    """And the plan since which its changes count."""
    task, draft = board.task, board.draft
    plans: dict[str, tuple[Version | None, Version | None]] = {
        "search": (task.glimpse if task else None, None)
    }
    for index, own in enumerate(task.proposals if task else ()):
        plans[f"proposal-{index}"], plans[f"baseline-{index}"] = (
            (own.version, own.baseline),
            (own.baseline,) * 2,
        )
    if name in ("draft", "published"):
        plans[name] = (draft if name == "draft" else board.published), board.published
    history = board.store.publications(draft.key.plant) if name.isdecimal() else []
    for later, earlier in itertools.pairwise([*history, None]):
        if later and str(later.number) == name:
            plans[name] = board.shelf[later.key], board.shelf[earlier.key] if earlier else None
    version, since = plans.get(name, (None, None))
    if version is None:
        raise MissingError(f"there is no plan {name!r}")
    return version, since


@router.get("/plans/{name}/orders")
def get_orders(board: TheBoard, name: str) -> list[Order]:
    """Each order's promised and planned date."""
    published = board.published
    before = (
        {own.order: own.planned for own in order_dates(published.schedule)} if published else {}
    )
    return [
        Order(printable(own.order), *own[1:], before.get(own.order))
        for own in order_dates(named(board, name)[0].schedule)
    ]


@router.get("/plans/{name}/files/{file}")
def get_file(
    board: TheBoard,
    name: str,
    file: File,
    first: dt.date | None = None,
    last: dt.date | None = None,
) -> Response:
    """The workbook, the report, the result or the ERP export. Work lists may be for some days."""
    version, since = named(board, name)
    plan, (stem, kind) = against(version, None if since is version else since), file.split(".")
    if stem == "erp":
        return download(erp_bytes(plan, kind), file)
    if kind == "csv":
        return download(dump_schedule(plan.schedule, kind), file)
    period = Period.of((first, last or first), plan.instance) if first else None
    return download(rendered(plan, kind, period=period), file)


@router.get("/comparison")
def get_comparison(
    board: TheBoard, plan: Annotated[list[str], Query(max_length=8)]
) -> dict[str, Any]:
    """Two or more plans side by side, as `compare --json` has them."""
    return compare({name: named(board, name)[0].plan for name in plan}).to_dict()


@router.get("/plans/{name}/chart", include_in_schema=False)
def get_chart(board: TheBoard, name: str) -> Response:
    version, since = named(board, name)
    content = chart_of(version, since)
    if name == "draft":
        timer = threading.Timer(_SETTLING_SECONDS, version.mover.prepare)
        timer.daemon = True
        timer.start()
    return Response(content, media_type="application/json")


@router.get("/plans/{name}/account", include_in_schema=False)
def get_account(board: TheBoard, name: str, order: str) -> dict[str, Any]:
    plan = named(board, name)[0].plan
    if order not in (names := list(map(printable, plan.instance.job_labels))):
        raise InputError(f"the plan has no order {order!r}")
    return account(plan, names.index(order))
