"""Schedules and results from files, as people have re-saved and edited them."""

from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from jsshybrid.errors import InputError, blaming
from jsshybrid.io import archives, files
from jsshybrid.io.decoding import decode
from jsshybrid.io.json.documents import field
from jsshybrid.io.schedules.changes import now_of, read_changes, refinement_for
from jsshybrid.io.schedules.claims import with_provenance
from jsshybrid.io.schedules.edits import settled
from jsshybrid.io.schedules.extras import Purpose
from jsshybrid.io.schedules.matching import ScheduleMatch, match_rows
from jsshybrid.io.schedules.moments import Moment, ticks_of_now
from jsshybrid.io.schedules.sources import (
    Rows,
    ScheduleSource,
    kept_objective,
    load_rows,
    name_of,
    read_json,
    with_notices,
)
from jsshybrid.io.tables.times import Rational
from jsshybrid.notices import keeping, notify
from jsshybrid.problem.checker import Violation
from jsshybrid.problem.facts import BegunSchedule
from jsshybrid.problem.features import MAKESPAN
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.schedule import Schedule
from jsshybrid.replanning.breakdowns import ends_in_downtime
from jsshybrid.replanning.leftovers import leftover_violations
from jsshybrid.replanning.reading import match_begun, with_leftovers
from jsshybrid.result import Milestone, Result, ValueMilestone

_Step = TypeVar("_Step", Milestone, ValueMilestone)


def match_schedule(
    source: ScheduleSource,
    instance: Instance,
    *,
    now: Moment | None = None,
    day_first: bool | None = None,
) -> ScheduleMatch:
    """A schedule to be judged: rows that do not fit the instance are violations, not errors."""
    given = source.schedule if isinstance(source, Result) else source
    is_own = isinstance(given, Schedule) and given.instance is instance
    if is_own and now is None and not isinstance(given, BegunSchedule):
        assert isinstance(given, Schedule)
        return ScheduleMatch(given, np.ones(instance.operation_count, np.bool_), [])
    ticks = None if now is None else ticks_of_now(now, instance, day_first)
    with blaming(name_of(source)):
        rows = load_rows(source)
        found = settled(rows, instance, day_first)
        if ticks is not None:
            schedule, present, faults = match_begun(rows, instance, found, ticks)
        else:
            matched = match_rows(rows.table, instance, found.times)
            schedule = with_leftovers(matched.exact(), rows, found, matched.refinement)
            present, faults = matched.present, matched.violations
    if isinstance(schedule, BegunSchedule):
        faults = [*faults, *leftover_violations(schedule, present)]
        if ticks is not None:
            factor = (
                schedule.instance.time_scale.ticks_per_unit // instance.time_scale.ticks_per_unit
            )
            faults += ends_in_downtime(schedule, int(ticks * factor))
    return ScheduleMatch(schedule, present, faults)


def read_schedule(
    source: ScheduleSource,
    instance: Instance,
    *,
    now: Moment | None = None,
    day_first: bool | None = None,
) -> Schedule:
    """Read a result's JSON, or a CSV, xlsx or DataFrame table, as a schedule of this instance.

    Every operation needs its one row. Whether the schedule is feasible is for `verify` to say.
    Rows that began before `now` are facts, with the machine and the end that they show.
    `day_first` settles dates such as 04/01/2027.
    """
    ticks = None if now is None else ticks_of_now(now, instance, day_first)
    with blaming(name_of(source)):
        return _complete_schedule(load_rows(source), instance, ticks, day_first)


def read_plan(
    path: files.StrPath | Rows,
    instance: Instance,
    purpose: Purpose,
    *,
    now: Moment | None = None,
    day_first: bool | None = None,
    keeps_objective: bool = False,
) -> Schedule:
    """As `read_schedule`, for a command that writes new files: its instance has the notices."""
    ticks = None if now is None else ticks_of_now(now, instance, day_first)
    with blaming(name_of(path)), keeping() as notices:
        rows = load_rows(path)
        if keeps_objective:
            instance = instance.with_objective(kept_objective(rows, instance))
        schedule = _complete_schedule(rows, instance, ticks, day_first, purpose=purpose)
    return schedule.on(with_notices(schedule.instance, notices))


def read_result(path: files.StrPath, instance: Instance) -> Result:
    """Read a result's JSON back, with its objective. The proofs of its bounds are not repeated."""
    source = files.display_name(path)
    with blaming(source), keeping() as notices:
        document, rows = read_json(decode(archives.without_gzip(files.load(path)), source), source)
        instance = instance.with_objective(field(document, "objective", str, default=MAKESPAN))
        changes = field(document, "changes", dict, default={})
        now = now_of(changes, instance) if changes else None
        refinement = refinement_for(changes, instance) if changes else 1
        schedule = _complete_schedule(rows, instance, now, refinement=refinement)
        result = Result(
            schedule=schedule,
            lower_bound=_bound(document, "lower_bound", schedule.makespan, "makespan"),
            method=field(document, "method", str),
            seconds=field(document, "seconds", float),
            iterations=field(document, "iterations", int),
            seed=field(document, "seed", int),
            workers=field(document, "workers", int, default=1),
            interrupted=field(document, "interrupted", bool, default=False),
            parameters=field(document, "parameters", dict, default={}),
            statistics=field(document, "statistics", dict, default={}),
            history=_history(document, "history", Milestone),
            changes=read_changes(changes, schedule) if changes else None,
        )
        if instance.objective != MAKESPAN:
            result = replace(
                result,
                objective_bound=_bound(document, "value_bound", schedule.value, "value"),
                objective_history=_history(document, "value_history", ValueMilestone),
            )
        result = with_provenance(result, document, source)
    return replace(result, schedule=result.schedule.on(with_notices(result.instance, notices)))


def _bound(document: Any, key: str, reached: float, what: str) -> float:
    bound = field(document, key, float)
    if not 0 <= bound <= reached:
        raise InputError(f"the {key.replace('_', ' ')} {bound} is not between 0 and the {what}")
    return bound


def _history(document: Any, key: str, kind: type[_Step]) -> tuple[_Step, ...]:
    return tuple(
        kind(*(field(step, name, float, f"{key}[{index}]") for name in kind._fields))
        for index, step in enumerate(field(document, key, list, default=[]))
    )


def _complete_schedule(
    rows: Rows,
    instance: Instance,
    now: Rational | None,
    day_first: bool | None = None,
    refinement: int = 1,
    purpose: Purpose = "look",
) -> Schedule:
    found = settled(rows, instance, day_first, purpose)
    if now is not None:
        schedule, _, violations = match_begun(rows, instance, found, now, refinement)
        _require_fit(violations)
        return schedule
    matched = match_rows(rows.table, instance, found.times)
    _require_fit(matched.violations)
    if matched.refinement > 1:
        notify(rows.table.source, "starts were rounded down to the instance's precision")
    return with_leftovers(matched.floored(), rows, found)


def _require_fit(violations: list[Violation]) -> None:
    if violations:
        first, *others = violations
        more = f", and {len(others)} more such faults" if others else ""
        raise InputError(f"the schedule does not fit the instance: {first.message}{more}")
