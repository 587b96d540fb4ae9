"""The `changes` of a result's JSON, read back."""

import math
from typing import Any, get_args

import numpy as np

from jsshybrid.errors import InputError
from jsshybrid.io.json.documents import field, list_of
from jsshybrid.io.schedules.columns import find_operations
from jsshybrid.io.tables.dates import parse_date
from jsshybrid.io.tables.table import Table
from jsshybrid.io.tables.times import Rational
from jsshybrid.problem.changes import Changes, Dropped, Move, MoveKind
from jsshybrid.problem.facts import facts_of
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.labels import Label, plain_label
from jsshybrid.problem.schedule import Schedule

#: A finer part of a tick is the noise of a float, and is rounded.
_MAX_REFINEMENT = 10**6


def now_of(changes: dict[str, Any], instance: Instance) -> Rational:
    return _ticks(changes, "now", instance)


def refinement_for(changes: dict[str, Any], instance: Instance) -> int:
    """Into how many parts a tick must be divided for the times of the old plan to be whole."""
    entries = [*_entries(changes, "moved"), *_entries(changes, "dropped")]
    times = [_ticks(entry, "old_start", instance) for entry in entries]
    parts = {time.denominator for time in (*times, _ticks(changes, "frozen_until", instance))}
    return math.lcm(*(count for count in parts if count <= _MAX_REFINEMENT))


def read_changes(changes: dict[str, Any], schedule: Schedule) -> Changes:
    instance, is_fact = schedule.instance, facts_of(schedule)
    moved, added, dropped = (_entries(changes, key) for key in ("moved", "added", "dropped"))

    def time(entry: dict[str, Any], key: str) -> int:
        return round(_ticks(entry, key, instance))

    def old_place(entry: dict[str, Any]) -> tuple[Label, int]:
        return _label(entry, "old_machine"), time(entry, "old_start")

    new, frozen_until = _operations(added, instance), time(changes, "frozen_until")
    is_frozen = ~is_fact & (schedule.starts < frozen_until)
    movers = _operations(moved, instance)
    is_frozen[[*new, *movers]] = False
    return Changes(
        now=time(changes, "now"),
        frozen_until=frozen_until,
        facts=tuple(np.flatnonzero(is_fact).tolist()),
        frozen=tuple(np.flatnonzero(is_frozen).tolist()),
        moved=tuple(
            Move(operation, _kind(entry), *old_place(entry))
            for operation, entry in zip(movers, moved, strict=True)
        ),
        added=tuple(new),
        dropped=tuple(
            Dropped(_label(entry, "job"), _label(entry, "operation"), *old_place(entry))
            for entry in dropped
        ),
        notes=tuple(list_of(changes.get("notes", []), str, "changes.notes")),
    )


def _entries(changes: dict[str, Any], key: str) -> list[dict[str, Any]]:
    return list_of(changes.get(key, []), dict, f"changes.{key}")


def _ticks(entry: dict[str, Any], key: str, instance: Instance) -> Rational:
    if instance.origin is not None and f"{key}_at" in entry:
        return instance.ticks_at(parse_date(entry[f"{key}_at"]))
    return instance.time_scale.to_ticks(field(entry, key, float, "changes"))


def _label(entry: dict[str, Any], key: str) -> Label:
    return plain_label(entry.get(key))


def _kind(entry: dict[str, Any]) -> MoveKind:
    kind: MoveKind = entry.get("kind", "time")
    if kind not in get_args(MoveKind):
        raise InputError(f"changes.moved has the unknown kind {kind!r:.40}")
    return kind


def _operations(entries: list[dict[str, Any]], instance: Instance) -> list[int]:
    columns: dict[str, list[object]] = {
        role: [_label(entry, role) for entry in entries] for role in ("job", "operation")
    }
    table = Table(source="", headers={}, columns=columns, numbers=range(len(entries)))
    operations, unknown = find_operations(table, instance)
    for name in unknown.values():
        raise InputError(f"the changes name {name}, which the instance does not have")
    return list(operations.tolist())
