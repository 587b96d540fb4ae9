"""The `changes` of a result's JSON, read back."""

import math
from collections.abc import Iterator

import numpy as np
from msgspec import Struct

from jsshybrid.errors import InputError
from jsshybrid.io.schedules.columns import find_operations
from jsshybrid.io.tables.dates import parse_date
from jsshybrid.io.tables.labels import LabelIndex
from jsshybrid.io.tables.table import Table
from jsshybrid.io.tables.times import Rational
from jsshybrid.problem.changes import Changes, Dropped, Move, MoveKind, Reassignment, Redating
from jsshybrid.problem.facts import facts_of
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.labels import Label
from jsshybrid.problem.schedule import Schedule

#: A finer part of a tick is the noise of a float, and is rounded.
_MAX_REFINEMENT = 10**6


class _Timed(Struct):
    def ticks(self, key: str, instance: Instance) -> Rational:
        """Beside each time stands its date, which still holds if time 0 has moved."""
        ticks = instance.time_scale.to_ticks(getattr(self, key))
        if instance.origin is None or (date := getattr(self, f"{key}_at")) is None:
            return ticks
        # Of a time that the clock shows twice, the number tells which is meant.
        first, second = (instance.ticks_at(parse_date(date).replace(fold=fold)) for fold in (0, 1))
        return second if second == ticks else first


class _Named(_Timed):
    job: Label
    operation: Label


class _Placed(_Named):
    old_machine: Label
    old_start: int | float
    old_start_at: str | None = None
    kind: MoveKind = "time"


class _Staffed(_Named):
    old_resources: tuple[Label, ...]


class _Redated(_Timed):
    job: Label
    old_completion: int | float | None = None
    old_completion_at: str | None = None


class StoredChanges(_Timed):
    now: int | float
    frozen_until: int | float
    now_at: str | None = None
    frozen_until_at: str | None = None
    orders: tuple[_Redated, ...] = ()
    moved: tuple[_Placed, ...] = ()
    reassigned: tuple[_Staffed, ...] = ()
    added: tuple[_Named, ...] = ()
    dropped: tuple[_Placed, ...] = ()
    notes: tuple[str, ...] = ()
    has_old_plan: bool = True

    def refinement(self, instance: Instance) -> int:
        """Into how many parts a tick must be divided for the times of the old plan to be whole."""
        times = [entry.ticks("old_start", instance) for entry in (*self.moved, *self.dropped)]
        times += [
            own.ticks("old_completion", instance) for own in self.orders if own.old_completion
        ]
        parts = {time.denominator for time in (*times, self.ticks("frozen_until", instance))}
        return math.lcm(*(count for count in parts if count <= _MAX_REFINEMENT))


def read_changes(stored: StoredChanges, schedule: Schedule) -> Changes:
    instance, is_fact = schedule.instance, facts_of(schedule)

    def old_place(entry: _Placed) -> tuple[Label, int]:
        return entry.old_machine, round(entry.ticks("old_start", instance))

    now, frozen_until = (round(stored.ticks(key, instance)) for key in ("now", "frozen_until"))
    new, movers = _operations(stored.added, instance), _operations(stored.moved, instance)
    is_frozen = ~is_fact & (schedule.starts < frozen_until)
    is_frozen[[*new, *movers]] = False
    moves = zip(movers, stored.moved, strict=True)
    return Changes(
        now=now,
        frozen_until=frozen_until,
        facts=tuple(np.flatnonzero(is_fact).tolist()),
        frozen=tuple(np.flatnonzero(is_frozen).tolist()),
        orders=tuple(_redatings(stored.orders, instance)),
        moved=tuple(Move(operation, entry.kind, *old_place(entry)) for operation, entry in moves),
        reassigned=tuple(
            Reassignment(operation, entry.old_resources)
            for operation, entry in zip(
                _operations(stored.reassigned, instance), stored.reassigned, strict=True
            )
        ),
        added=tuple(new),
        dropped=tuple(Dropped(own.job, own.operation, *old_place(own)) for own in stored.dropped),
        notes=stored.notes,
        has_old_plan=stored.has_old_plan,
    )


def _redatings(entries: tuple[_Redated, ...], instance: Instance) -> Iterator[Redating]:
    find = LabelIndex(instance.job_labels).find
    for entry in entries:
        if (job := find(str(entry.job))) is None:
            raise InputError(f"the changes name job {entry.job}, which the instance does not have")
        is_new = entry.old_completion is None
        yield Redating(job, None if is_new else round(entry.ticks("old_completion", instance)))


def _operations(entries: tuple[_Named, ...], instance: Instance) -> list[int]:
    columns = {role: [getattr(entry, role) for entry in entries] for role in ("job", "operation")}
    table = Table(source="", headers={}, columns=columns, numbers=range(len(entries)))
    operations, unknown = find_operations(table, instance)
    for name in unknown.values():
        raise InputError(f"the changes name {name}, which the instance does not have")
    return list(operations.tolist())
