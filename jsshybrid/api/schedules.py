"""Schedules and results from files, as people have re-saved and edited them."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
from msgspec import Struct, defstruct
from msgspec.structs import astuple

from jsshybrid.errors import InputError, blaming
from jsshybrid.io import archives, files
from jsshybrid.io.decoding import decode
from jsshybrid.io.json.documents import parsed
from jsshybrid.io.schedules.changes import StoredChanges, read_changes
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
from jsshybrid.notices import keeping, notify
from jsshybrid.problem.facts import BegunSchedule
from jsshybrid.problem.features import MAKESPAN
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.schedule import Schedule
from jsshybrid.problem.violations import Violation
from jsshybrid.replanning.breakdowns import ends_in_downtime
from jsshybrid.replanning.entries import as_shown, unshown_progress
from jsshybrid.replanning.leftovers import leftover_violations
from jsshybrid.replanning.reading import match_shown, with_leftovers
from jsshybrid.result import Milestone, Result, ValueMilestone

_Step, _ValueStep = (
    defstruct("Step", [(name, int | float) for name in kind._fields])
    for kind in (Milestone, ValueMilestone)
)


class _Stored(Struct):
    """The fields of a result's JSON that `Result` does not have in the same form."""

    objective: str = MAKESPAN
    value_bound: int | float = 0
    history: list[_Step] = []  # type: ignore[valid-type]
    value_history: list[_ValueStep] = []  # type: ignore[valid-type]
    changes: StoredChanges | None = None
    notices: list[str] | None = None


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
        entered = as_shown(rows, instance, settled(rows, instance, day_first), ticks, day_first)
        if entered.now is not None:
            schedule, present, faults = match_shown(entered, rows.states_waits)
        else:
            matched = match_rows(rows.table, entered.instance, entered.found.times)
            schedule = with_leftovers(matched.exact(), entered, matched.refinement)
            present, faults = matched.present, matched.violations
        faults = [
            *faults,
            *unshown_progress(schedule, present, instance, entered, is_timed=now is not None),
        ]
    if isinstance(schedule, BegunSchedule):
        faults += leftover_violations(schedule, present)
        faults += () if now is None else ends_in_downtime(schedule, schedule.now)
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
    with blaming(source):
        return load_result(files.load(path), instance, source)


def load_result(data: bytes, instance: Instance, source: str) -> Result:
    with keeping() as notices:
        rows = read_json(decode(archives.without_gzip(data), source), source)
        stored = parsed(rows.head, _Stored)
        instance, changes = instance.with_objective(stored.objective), stored.changes
        now = Fraction(changes.ticks("now", instance)) if changes else None
        refinement = changes.refinement(instance) if changes else 1
        schedule = _complete_schedule(rows, instance, now, refinement=refinement)
        own = {"schedule": schedule, "history": (), "changes": None}
        result = replace(
            parsed({"version": None, **rows.head, **own}, Result),
            history=tuple(Milestone(*astuple(step)) for step in stored.history),
            changes=read_changes(changes, schedule) if changes else None,
        )
        if instance.objective != MAKESPAN:
            steps = tuple(ValueMilestone(*astuple(step)) for step in stored.value_history)
            result = replace(result, objective_bound=stored.value_bound, objective_history=steps)
        for name, bound, figure in (
            ("lower bound", result.lower_bound, "makespan"),
            ("value bound", result.value_bound, "value"),
        ):
            if not 0 <= bound <= getattr(schedule, figure):
                raise InputError(f"the {name} {bound} is not between 0 and the {figure}")
        result = with_provenance(result, rows.head, stored.notices, source)
    return replace(result, schedule=result.schedule.on(with_notices(result.instance, notices)))


def _complete_schedule(
    rows: Rows,
    instance: Instance,
    now: Fraction | None,
    day_first: bool | None = None,
    refinement: int = 1,
    purpose: Purpose = "look",
) -> Schedule:
    found = settled(rows, instance, day_first, purpose)
    entered = as_shown(rows, instance, found, now, day_first)
    if purpose == "start" and instance.progress:
        raise InputError("the plant has progress, which only a replanning keeps to; give --now")
    if entered.now is not None:
        schedule, _, violations = match_shown(entered, rows.states_waits, refinement)
        _require_fit(violations)
        return schedule
    matched = match_rows(rows.table, entered.instance, found.times)
    _require_fit(matched.violations)
    schedule = matched.floored()
    if schedule.instance is not entered.instance:
        return with_leftovers(schedule, entered, matched.refinement)
    if matched.refinement > 1:
        notify(rows.table.source, "starts were rounded down to the instance's precision")
    return with_leftovers(schedule, entered)


def _require_fit(violations: list[Violation]) -> None:
    if violations:
        first, *others = violations
        more = f", and {len(others)} more such faults" if others else ""
        raise InputError(f"the schedule does not fit the instance: {first.message}{more}")
