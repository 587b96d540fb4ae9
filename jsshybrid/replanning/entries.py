"""All that has been entered since the plan was made, or that it remembers: progress and locks."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from jsshybrid.arrays import Mask
from jsshybrid.errors import InputError, within
from jsshybrid.io.planner.names import Names
from jsshybrid.io.schedules.columns import UNKNOWN, find_operations
from jsshybrid.io.schedules.edits import Settled
from jsshybrid.io.schedules.moments import ticks_of_moment
from jsshybrid.io.schedules.reported import Report, locks_in, reports_in, reports_progress
from jsshybrid.io.schedules.sources import Rows, table_of_columns
from jsshybrid.io.tables.grid import note_of
from jsshybrid.io.tables.labels import LabelIndex
from jsshybrid.io.tables.times import Rational
from jsshybrid.problem.changes import MoveKind
from jsshybrid.problem.facts import BegunSchedule, facts_of
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.labels import Note
from jsshybrid.problem.progress import Feedback, Lock, Record, Stage
from jsshybrid.problem.schedule import Schedule
from jsshybrid.problem.violations import Violation
from jsshybrid.replanning.history import History
from jsshybrid.replanning.pieces import Workload
from jsshybrid.replanning.plan_rows import PlanRows, machine_indices
from jsshybrid.replanning.stages import Stages


class Entered(NamedTuple):
    """The plan's rows with all that in them. Times are ticks of `instance`."""

    #: With the pieces that are really there. Its ticks are `factor` times as fine as the plant's.
    instance: Instance
    factor: int
    found: Settled
    now: Rational | None
    record: Record
    #: By row, where progress is reported. Otherwise, what starts before now has begun.
    has_begun: Mask | None = None
    #: By row, for the steps that have left the tables.
    gone: dict[int, Stage] = {}
    #: The work that is left of each running step, if that is known.
    rests: dict[int, Fraction | None] = {}
    #: The operations whose time is not that of the tables.
    changed: Sequence[int] = ()
    #: Those that are locked only because they were moved by hand.
    moved: Sequence[int] = ()
    notes: Sequence[str] = ()


def as_shown(
    rows: Rows, plant: Instance, found: Settled, now: Fraction | None, day_first: bool | None
) -> Entered:
    """For a plan that is judged or drawn. Only its own table counts, and no row changes."""
    record = Record(locks=_locks([rows], plant), remarks=_remarks([rows], plant))
    if not reports_progress(rows.table):
        return Entered(
            plant.replace(progress=()) if plant.progress else plant, 1, found, now, record
        )
    stages = Stages(plant, [reports_in(rows.table, plant, day_first)], None, day_first)
    entered, plan = _with_stages(plant, found, now, record, stages)
    is_wait = stages.is_wait
    waits = (
        own
        for own, feedback in reports_in(rows.table, plant, day_first)
        if feedback.status == "running" and own != UNKNOWN and is_wait[own]
    )
    begun = {**dict.fromkeys(waits, Stage("running")), **stages.begun}
    facts = [
        plan.row_of[own]
        for own in begun
        if own in plan.row_of and begun[own].status != "interrupted"
    ]
    gone = dict(_rows_of_gone(plan, stages, adds=False))
    if now is None:  # It is no earlier than this.
        done = (plan.end_of(own) for own in begun if begun[own].status == "done")
        entered = entered._replace(
            now=max([0, *(plan.starts[row] for row in facts), *filter(None, done)])
        )
    return entered._replace(
        found=plan.settled(),
        record=replace(entered.record, stages=begun),
        has_begun=plan.marked([*facts, *gone]),
        gone=gone,
    )


def unshown_progress(
    schedule: Schedule, present: Mask, plant: Instance, entered: Entered, *, is_timed: bool
) -> Iterator[Violation]:
    """Where a plan is behind the progress: that of the plant's tables, or its own by the clock."""
    stages, is_fact = entered.record.stages, facts_of(schedule)
    for own, feedback in _located(plant.progress, plant, entered.found):
        stage = stages.get(own, Stage("planned"))
        is_behind = feedback.status in ("done", "running", "interrupted") and stage.status not in (
            feedback.status,
            "done",
        )
        is_behind |= any(
            (getattr(feedback, name) or 0) > (getattr(stage, name) or 0)
            for name in ("good", "scrap")
        )
        if is_behind and own != UNKNOWN:
            fault = f"has progress in {feedback.source or 'the plant'} that the plan does not show"
            yield Violation("progress", f"{plant.describe(own)} {fault}", (own,))
    if is_timed and entered.record.is_reported and isinstance(schedule, BegunSchedule):
        for own in np.flatnonzero(present & ~is_fact & (schedule.starts < schedule.now)).tolist():
            fault = (
                f"was to start at {schedule.instance.when(schedule.starts[own])}, but has not begun"
            )
            yield Violation("progress", f"{plant.describe(own)} {fault}", (own,))


def as_of_now(
    rows: Rows,
    plant: Instance,
    found: Settled,
    now: Fraction,
    day_first: bool | None,
    progress: Sequence[Feedback] | None,
    locks: Sequence[Lock],
) -> Entered:
    """For a replanning."""
    sheets = [rows, *rows.typed]
    is_reported = (
        bool(plant.progress)
        or progress is not None
        or any(reports_progress(s.table) for s in sheets)
    )
    operations = find_operations(found.table, plant)[0].tolist()
    kinds = _locks(sheets, plant)
    moved = {
        operations[row]: kind
        for row, kind in _moves_by_hand(found, now, is_reported)
        if operations[row] != UNKNOWN and kinds.get(operations[row]) in (None, "machine")
    }
    record = Record(locks=kinds | moved, remarks=_remarks(sheets, plant))
    entered, plan = Entered(plant, 1, found, now, record), None
    if is_reported:
        sources = [
            reports_in(rows.table, plant, day_first),
            _located(plant.progress, plant, found),
            [own for sheet in rows.typed for own in reports_in(sheet.table, plant, day_first)],
            list(_edits_of_the_past(found, operations, plant, now)),
            _located(progress or (), plant, found),
        ]
        stages = Stages(plant, sources, now, day_first, overrules=True)
        entered, plan = _with_history(
            *_with_stages(plant, found, now, record, stages), plant, stages
        )
    if locks:
        plan = plan or PlanRows(found, plant)
        entered = _with_locks(entered, plan, locks, day_first)
    given = {own for own, _ in _located(locks, plant, found)}
    entered = entered._replace(moved=[own for own in moved if own not in given])
    if plan is None:
        return entered
    has_begun = (
        None if entered.has_begun is None else plan.marked(np.flatnonzero(entered.has_begun))
    )
    return entered._replace(found=plan.settled(), has_begun=has_begun)


def _with_stages(
    plant: Instance, found: Settled, now: Fraction | None, record: Record, stages: Stages
) -> tuple[Entered, PlanRows]:
    workload = Workload(plant, stages.begun, stages.pieces)
    instance = workload.instance()
    factor = instance.time_scale.ticks_per_unit // plant.time_scale.ticks_per_unit
    record = replace(record, is_reported=True, stages=stages.begun, short=stages.short)
    entered = Entered(
        instance, factor, found, now and now * factor, record, changed=workload.changed
    )
    return entered, PlanRows(found, instance, factor)


def _with_history(
    entered: Entered, plan: PlanRows, plant: Instance, stages: Stages
) -> tuple[Entered, PlanRows]:
    now, workload = Fraction(entered.now or 0), Workload(plant, stages.begun, stages.pieces)
    history = History(plan, stages.begun, stages.is_wait, now)
    rests = {
        own: (rest := workload.rest(own, history.machines[own])) and rest * entered.factor
        for own, stage in stages.begun.items()
        if stage.status == "running"
    }
    facts = [plan.row_of[own] for own in history.write(rests)]
    gone = dict(_rows_of_gone(plan, stages, adds=True))
    # A step that has left the tables is over, unless it is said to be running.
    left = [row for row, own in enumerate(plan.operations) if own == UNKNOWN]
    over = [row for row in left if plan.starts[row] < now or row in gone]
    for row in over:
        if (stage := gone.get(row)) is None and plan.is_held(row):
            continue
        if stage is None or stage.status != "running":
            end = stage and stage.end and stage.end * plan.instance.time_scale.ticks_per_unit
            plan.ends[row] = end = min(plan.ends[row] or now, now) if end is None else end
            plan.starts[row] = min(plan.starts[row], end - 1)
    return entered._replace(
        record=replace(entered.record, stages=history.stages),
        has_begun=plan.marked([*facts, *over]),
        gone=gone,
        rests=rests,
        notes=[*stages.notes, *history.notes],
    ), plan


def _rows_of_gone(plan: PlanRows, stages: Stages, *, adds: bool) -> Iterator[tuple[int, Stage]]:
    """With `adds`, a step whose pieces count gets a row, so that the new plan remembers them."""
    labels = plan.instance.job_labels
    find = LabelIndex(labels).find
    left = (row for row, own in enumerate(plan.operations) if own == UNKNOWN)
    rows = {(find(plan.jobs[row]), plan.steps[row].lstrip("0")): row for row in left}
    for (job, step), stage in stages.gone.items():
        if (job, step) in rows:
            yield rows[job, step], stage
        elif adds and (stage.good or stage.scrap):
            yield plan.add(str(labels[job]), step or "0"), stage


def _located(given: Sequence[Feedback | Lock], plant: Instance, found: Settled) -> list[Report]:
    """A step that the plant lacks must be one that it had: in the plan, or before its first."""
    columns = {role: [getattr(own, role) for own in given] for role in ("job", "operation")}
    operations, unknown = find_operations(table_of_columns(columns, ""), plant)
    table, jobs = found.table, LabelIndex(plant.job_labels)
    planned = (
        zip(table.job_labels(), table.labels("operation", required=False))
        if unknown and len(table)
        else ()
    )
    known = {(job, step.lstrip("0")) for job, step in planned}
    for place, name in unknown.items():
        own, job = given[place], jobs.find(str(given[place].job))
        if isinstance(own, Feedback) and (str(own.job), str(own.operation).lstrip("0")) in known:
            continue
        steps = [] if job is None else range(*plant.job_offsets[job : job + 2])
        labels = [str(plant.operation_label(step)) for step in steps]
        numbers = [
            int(n) for label in (str(own.operation), *labels) for n in re.findall(r"^\d+", label)
        ]
        is_before_all = (
            str(own.operation).isdecimal() and numbers[1:] and numbers[0] < min(numbers[1:])
        )
        if not (is_before_all and isinstance(own, Feedback) and own.status == "done"):
            has = f"; it has {', '.join(labels)}" * bool(labels)
            source = own.source or "the progress" if isinstance(own, Feedback) else "the locks"
            raise InputError(f"the plant has no {name}{has}", source)
    return list(map(Report, operations.tolist(), given))  # type: ignore[arg-type]


def _edits_of_the_past(
    found: Settled, operations: list[int], plant: Instance, now: Fraction
) -> Iterator[Report]:
    """A time before now that was typed into a row says when its step really began, or ended."""
    (starts, ends, _), table = found.times, found.table
    has_start, has_end = found.has_new_start & (starts < now), found.has_new_end & (ends <= now)
    for row in np.flatnonzero(has_start | has_end).tolist():
        if (own := operations[row]) != UNKNOWN:
            start, end = (
                Fraction(t.item(row), plant.time_scale.ticks_per_unit) for t in (starts, ends)
            )
            feedback = Feedback(
                plant.job_labels[plant.jobs[own]],
                plant.operation_label(own),
                "done" if has_end[row] else None,
                actual_start=start if has_start[row] else None,
                actual_end=end if has_end[row] else None,
                source=f"{table.source}, {table.where(row)}",
            )
            yield Report(own, feedback)


def _moves_by_hand(
    found: Settled, now: Fraction, is_reported: bool
) -> Iterator[tuple[int, MoveKind]]:
    """Without progress, moving a row past now is how one says that it has not begun."""
    starts = found.times.starts
    yield from ((row, "machine") for row in found.new_machines if is_reported or starts[row] >= now)
    for row, was in found.former_starts.items():
        if starts[row] >= now and (is_reported or was >= now):
            yield row, "time"


def _locks(sheets: Sequence[Rows], plant: Instance) -> dict[int, MoveKind]:
    kinds = {own: kind for sheet in sheets for own, kind in locks_in(sheet.table, plant)}
    return {own: kind for own, kind in kinds.items() if kind is not None}


def _with_locks(
    entered: Entered, plan: PlanRows, locks: Sequence[Lock], day_first: bool | None
) -> Entered:
    instance, kinds = plan.instance, dict(entered.record.locks)
    stages, now = entered.record.stages, entered.now or 0
    begun = {own for own, stage in stages.items() if stage.status != "interrupted"}
    if not entered.record.is_reported:
        begun = {own for own, row in plan.row_of.items() if plan.starts[row] < now}
    for (operation, _), lock in zip(_located(locks, instance, entered.found), locks, strict=True):
        with within(f"the lock of {instance.describe(operation)}"):
            start, machine = plan.start_of(operation), UNKNOWN
            if lock.machine is not None:
                if (machine := machine_indices([str(lock.machine)], instance).item()) == UNKNOWN:
                    names = Names("machine", map(str, instance.machine_labels))
                    raise InputError(names.unknown(str(lock.machine)))
            if lock.start is not None:
                start = ticks_of_moment(lock.start, instance, day_first)
                if start < now:
                    raise InputError("its start lies before now; report the past as progress")
            elif start is None and lock.kind in ("time", "sequence"):
                raise InputError("the plan has no row for it, so give its start")
            if lock.start is not None or machine != UNKNOWN:
                if operation in begun:
                    raise InputError("it has begun, and cannot be moved")
                plan.put(operation, now if start is None else start, None, machine)
        kinds.pop(operation, None)
        kinds |= {} if lock.kind is None else {operation: lock.kind}
    return entered._replace(record=replace(entered.record, locks=kinds))


def _remarks(sheets: Sequence[Rows], plant: Instance) -> dict[str, dict[int, Note]]:
    remarks: dict[str, dict[int, Note]] = {}
    for sheet in sheets:
        kept = [extra for extra in sheet.extras if extra.is_kept]
        operations = find_operations(sheet.table, plant)[0].tolist() if kept else []
        for extra in kept:
            notes = zip(operations, map(note_of, extra.cells), strict=True)
            remarks.setdefault(extra.header, {}).update(
                (own, note) for own, note in notes if own != UNKNOWN and note is not None
            )
    return remarks
