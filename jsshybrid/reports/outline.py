"""What plans are compared by. A saved plan has it too, so that it needs no plant beside it."""

import datetime as dt
import zlib
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import msgspec
import numpy as np

from jsshybrid.problem.facts import plan_columns
from jsshybrid.problem.features import CHANGEOVERS, DUE_DATES, ORIGIN
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.labels import Label
from jsshybrid.problem.schedule import Schedule
from jsshybrid.problem.timescale import SECONDS_IN
from jsshybrid.reports import planner

#: A date and time, or a time in the unit of a plant without dates.
When = dt.datetime | int | float


class OrderDates(NamedTuple):
    order: Label
    promised: When | None
    planned: When
    #: From planned to promised; negative if it is late.
    slack: float | None


class Load(NamedTuple):
    """Of a machine, a person or a tool."""

    name: Label
    work: float
    changeovers: float
    #: The busy share of its fullest week.
    peak: float


class Outline(NamedTuple):
    """Lengths are in hours if the plant has dates, and else in its own unit."""

    orders: tuple[OrderDates, ...]
    #: Machines first. `None` if the plan does not tell, as for the next two.
    loads: tuple[Load, ...] | None = None
    #: Of all machines together.
    changeovers: float | None = None
    #: Whether an order without a promised date has none.
    has_promises: bool = True

    @property
    def late(self) -> list[OrderDates]:
        return [own for own in self.orders if (own.slack or 0) < 0]

    @property
    def lateness(self) -> float:
        return -sum(own.slack or 0 for own in self.late)

    @property
    def all_done(self) -> When:
        return max(own.planned for own in self.orders)

    def to_dict(self) -> dict[str, Any]:
        """As JSON types, with dates in ISO 8601."""
        document: dict[str, Any] = msgspec.to_builtins(
            {
                "orders": [own._asdict() for own in self.orders],
                "loads": self.loads and [own._asdict() for own in self.loads],
                "changeovers": self.changeovers,
            }
        )
        return document


def when_of(ticks: int, instance: Instance) -> When:
    is_dated = instance.origin is not None
    return instance.moment_at(ticks) if is_dated else instance.time_scale.to_units(ticks)


def length_of(ticks: int, instance: Instance) -> float:
    if instance.origin is None:
        return instance.time_scale.to_units(ticks)
    return float(int(ticks) * instance.time_scale.seconds_per_tick / SECONDS_IN["h"])


def order_dates(schedule: Schedule) -> tuple[OrderDates, ...]:
    instance = schedule.instance
    return tuple(
        OrderDates(
            instance.job_labels[job],
            None if due is None else when_of(due, instance),
            when_of(end, instance),
            None if due is None else length_of(due - end, instance),
        )
        for job, _, _, end, due in planner.orders(schedule)
    )


def outline_of(schedule: Schedule) -> Outline:
    instance, weekly = schedule.instance, planner.weekly_loads(schedule)
    work, changeovers = weekly.work.sum(axis=1), weekly.changeover.sum(axis=1)
    peaks = ((weekly.work + weekly.changeover) / weekly.available.clip(1)).max(axis=1)
    loads = tuple(
        Load(
            planner.capacity_label(instance, index),
            length_of(work[index], instance),
            length_of(changeovers[index], instance),
            peak=round(peaks.item(index), 4),
        )
        for index in planner.used_capacities(schedule).tolist()
    )
    total = length_of(int(np.sum(changeovers[: instance.machine_count])), instance)
    return Outline(order_dates(schedule), loads, total)


def stored_outline(schedule: Schedule) -> dict[str, Any]:
    """The field of a plan's JSON. In a shop without any of these features the rows say it all."""
    if schedule.instance.features.isdisjoint((DUE_DATES, ORIGIN, CHANGEOVERS)):
        return {}
    return {
        "outline": {"rows": digest_of(plan_columns(schedule)), **outline_of(schedule).to_dict()}
    }


def digest_of(columns: Mapping[str, Sequence[object]]) -> int:
    """It shows whether a plan's rows were edited after its outline was made."""
    roles = ("job", "operation", "machine", "start", "end", "starts_at", "ends_at")
    cells = ("" if cell is None else str(cell) for role in roles for cell in columns.get(role, ()))
    return zlib.crc32("\0".join(cells).encode(errors="replace"))
