"""`compare`: plans side by side."""

import datetime as dt
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from jsshybrid.errors import InputError, blaming
from jsshybrid.io import files
from jsshybrid.io.tables.labels import LabelIndex
from jsshybrid.planning.saved import read_outline
from jsshybrid.problem.labels import Label
from jsshybrid.problem.schedule import Schedule
from jsshybrid.reports.analysis import schedule_of
from jsshybrid.reports.outline import Load, OrderDates, Outline, outline_of
from jsshybrid.result import Result

Plan = files.StrPath | Result | Schedule


class OrderRow(NamedTuple):
    order: Label
    #: One for each plan, or `None` where a plan does not have it.
    dates: tuple[OrderDates | None, ...]


class LoadRow(NamedTuple):
    name: Label
    loads: tuple[Load | None, ...]


@dataclass(frozen=True)
class Comparison:
    names: tuple[str, ...]
    outlines: tuple[Outline, ...]

    @property
    def orders(self) -> list[OrderRow]:
        """Those of the first plan, and then those that only the others have."""
        return [OrderRow(*row) for row in _matched([own.orders for own in self.outlines])]

    @property
    def loads(self) -> list[LoadRow]:
        return [LoadRow(*row) for row in _matched([own.loads or () for own in self.outlines])]

    def to_dict(self) -> dict[str, Any]:
        """As JSON types. What a plan does not tell is `None`."""
        plans = [
            {
                "name": name,
                "late_orders": len(own.late) if own.has_promises else None,
                "lateness": own.lateness if own.has_promises else None,
                **own.to_dict(),
            }
            for name, own in zip(self.names, self.outlines, strict=True)
        ]
        return {"plans": plans}


def compare(*plans: Plan | Mapping[str, Plan], day_first: bool | None = None) -> Comparison:
    """Set plans side by side: their late orders, dates, load and changeovers.

    A plan is a `Result`, a `Schedule` or a saved file, and a mapping gives them names. They may be
    for different states of a plant, as orders and machines are matched by name.
    """
    named: list[tuple[str, Plan]] = []
    for plan in plans:
        if isinstance(plan, Mapping):
            named += plan.items()
        else:
            is_file = isinstance(plan, str | os.PathLike)
            named.append((str(plan) if is_file else f"plan {len(named) + 1}", plan))
    if len(named) < 2:
        raise InputError("a comparison needs two plans or more")
    outlines = tuple(_outline(plan, day_first) for _, plan in named)
    if len({isinstance(own.all_done, dt.datetime) for own in outlines}) > 1:
        raise InputError("some of these plans have dates and some have none")
    return Comparison(tuple(name for name, _ in named), outlines)


def _outline(plan: Plan, day_first: bool | None) -> Outline:
    if not isinstance(plan, str | os.PathLike):
        return outline_of(schedule_of(plan))
    with blaming(files.display_name(plan)):
        return read_outline(plan, day_first)


def _matched(lists: Sequence[Iterable[Any]]) -> list[tuple[Label, tuple[Any, ...]]]:
    """By the label that each entry begins with, which a spreadsheet may have changed."""
    labels: list[Label] = []
    rows: list[list[Any]] = []
    for column, entries in enumerate(lists):
        find = LabelIndex(labels).find
        for entry in entries:
            row = find(str(entry[0]))
            if row is None or rows[row][column] is not None:
                row = len(rows)
                labels.append(entry[0])
                rows.append([None] * len(lists))
            rows[row][column] = entry
    return list(zip(labels, map(tuple, rows), strict=True))
