"""All that has been entered since the plan was made, or that it remembers: progress and locks."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction

import numpy as np

from jsshybrid.arrays import Mask
from jsshybrid.errors import InputError, within
from jsshybrid.io.schedules.columns import UNKNOWN, find_operations
from jsshybrid.io.schedules.edits import Settled
from jsshybrid.io.schedules.moments import ticks_of_moment
from jsshybrid.io.schedules.sources import Rows, reports_progress
from jsshybrid.io.tables.times import Rational
from jsshybrid.problem.changes import MoveKind
from jsshybrid.problem.facts import BegunSchedule, facts_of
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.progress import Feedback, Lock, Record, Stage
from jsshybrid.problem.schedule import Schedule
from jsshybrid.problem.violations import Violation
from jsshybrid.replanning.history import History
from jsshybrid.replanning.pieces import Workload
from jsshybrid.replanning.plan_rows import PlanRows, machine_named
from jsshybrid.replanning.reported import (
    Report,
    located,
    locks_in,
    operations_of,
    remarks_in,
    reports_in,
)
from jsshybrid.replanning.stages import Stages


@dataclass(frozen=True)
class Entered:
    """The plan's rows with all that in them. Times are ticks of `instance`."""

    #: With the pieces that are really there. Its ticks are `factor` times as fine as the plant's.
    instance: Instance
    found: Settled
    now: Rational | None
    record: Record
    factor: int = 1
    #: Where progress is reported, the rows that have begun. Otherwise, all before now have.
    begun: Sequence[int] | None = None
    #: By row, for the steps that have left the tables.
    gone: Mapping[int, Stage] = field(default_factory=dict)
    #: The work that is left of each running step, if that is known.
    rests: Mapping[int, Fraction | None] = field(default_factory=dict)
    #: The operations whose time is not that of the tables.
    changed: Sequence[int] = ()
    #: Those that are locked only because they were moved by hand.
    moved: Sequence[int] = ()
    notes: Sequence[str] = ()

    @property
    def has_begun(self) -> Mask:
        """By row."""
        starts = self.found.times.starts
        has_begun: Mask = starts < (self.now or 0)
        return has_begun if self.begun is None else np.isin(np.arange(len(starts)), self.begun)


def as_shown(
    rows: Rows, plant: Instance, found: Settled, now: Fraction | None, day_first: bool | None
) -> Entered:
    """For a plan that is judged or drawn. Only its own table counts, and no row changes."""
    locks = {own: kind for own, kind in locks_in(rows.table, plant) if kind}
    record = Record(locks=locks, remarks=remarks_in([rows], plant))
    if not reports_progress(rows.table):
        return Entered(plant.replace(progress=()) if plant.progress else plant, found, now, record)
    reports = reports_in(rows.table, plant, day_first)
    stages = Stages(plant, [reports], None, day_first)
    waits = (own for own, feedback, _ in reports if feedback.status == "running" and own != UNKNOWN)
    begun = {**dict.fromkeys(waits, Stage("running")), **stages.begun}
    entered, plan, _ = _with_pieces(Entered(plant, found, now, record), stages)
    listed = {plan.row_of[own]: stage.status for own, stage in begun.items() if own in plan.row_of}
    facts, gone = [row for row in listed if listed[row] != "interrupted"], plan.rows_of(stages.gone)
    # Without a now, it is no earlier than any of these.
    passed = [(listed[row] == "done" and plan.ends[row]) or plan.starts[row] for row in facts]
    return replace(
        entered,
        found=plan.settled(),
        now=max([0, *passed]) if now is None else entered.now,
        record=replace(entered.record, stages=begun),
        begun=[*facts, *gone],
        gone=gone,
    )


def unshown_progress(
    schedule: Schedule, present: Mask, plant: Instance, entered: Entered, *, is_timed: bool
) -> Iterator[Violation]:
    """Where a plan is behind the progress: that of the plant's tables, or its own by the clock."""
    for own, feedback, _ in located(plant.progress, plant, entered.found.table):
        stage = entered.record.stages.get(own, Stage("planned"))
        is_behind = feedback.status not in (None, "planned", "not started", stage.status)
        is_behind |= (feedback.good or 0) > (stage.good or 0) or feedback.actual_end is not None
        has_more_scrap = (feedback.scrap or 0) > (stage.scrap or 0)
        if own != UNKNOWN and (has_more_scrap or (is_behind and stage.status != "done")):
            fault = f"has progress in {feedback.source or 'the plant'} that the plan does not show"
            yield Violation("progress", f"{plant.describe(own)} {fault}", (own,))
    if is_timed and entered.record.is_reported and isinstance(schedule, BegunSchedule):
        is_overdue = present & ~facts_of(schedule) & (schedule.starts < schedule.now)
        for own in np.flatnonzero(is_overdue).tolist():
            start = schedule.instance.when(schedule.starts[own])
            fault = f"was to start at {start}, but has not begun"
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
    tables = [own.table for own in (rows, *rows.typed)]
    is_reported = bool(plant.progress) or progress is not None or any(map(reports_progress, tables))
    stated = {own: kind for table in tables for own, kind in locks_in(table, plant)}
    moves = _moves_by_hand(found, plant, now, is_reported=is_reported)
    moved = {own: kind for own, kind in moves if stated.get(own, "machine") == "machine"}
    kinds = {own: kind for own, kind in (stated | moved).items() if kind}
    record = Record(locks=kinds, remarks=remarks_in([rows, *rows.typed], plant))
    entered = Entered(plant, found, now, record, moved=list(moved))
    if is_reported:
        sources = [
            reports_in(rows.table, plant, day_first),
            located(plant.progress, plant, rows.table),
            [own for table in tables[1:] for own in reports_in(table, plant, day_first)],
            list(_edits_of_the_past(found, plant, now)),
            located(progress or (), plant, rows.table),
        ]
        entered = _with_history(entered, Stages(plant, sources, now, day_first, overrules=True))
    return _with_locks(entered, locks, day_first) if locks else entered


def _with_pieces(entered: Entered, stages: Stages) -> tuple[Entered, PlanRows, Workload]:
    workload = Workload(entered.instance, stages.begun, stages.pieces)
    instance = workload.instance()
    factor = instance.time_scale.ticks_per_unit // entered.instance.time_scale.ticks_per_unit
    entered = replace(
        entered,
        instance=instance,
        factor=factor,
        now=entered.now and entered.now * factor,
        record=replace(entered.record, is_reported=True, short=stages.short),
        changed=workload.changed,
    )
    return entered, PlanRows(entered.found, instance, factor), workload


def _with_history(entered: Entered, stages: Stages) -> Entered:
    entered, plan, workload = _with_pieces(entered, stages)
    history = History(plan, stages, Fraction(entered.now or 0))
    rests = {
        own: (rest := workload.rest(own, history.machines[own])) and rest * entered.factor
        for own, stage in stages.begun.items()
        if stage.status == "running"
    }
    begun = [*history.write(rests), *history.write_gone(stages.gone)]
    return replace(
        entered,
        found=plan.settled(),
        record=replace(entered.record, stages=history.stages),
        begun=begun,
        gone=plan.rows_of(stages.gone),
        rests=rests,
        notes=[*stages.notes, *history.notes],
    )


def _edits_of_the_past(found: Settled, plant: Instance, now: Fraction) -> Iterator[Report]:
    """A time before now that was typed into a row says when its step really began, or ended."""
    (starts, ends, _), table, unit = found.times, found.table, plant.time_scale.ticks_per_unit
    has_start, has_end = found.has_new_start & (starts < now), found.has_new_end & (ends <= now)
    operations = find_operations(table, plant)[0]
    for row in np.flatnonzero((has_start | has_end) & (operations != UNKNOWN)).tolist():
        own = operations.item(row)
        feedback = Feedback(
            plant.job_labels[plant.jobs[own]],
            plant.operation_label(own),
            "done" if has_end[row] else None,
            actual_start=Fraction(starts.item(row), unit) if has_start[row] else None,
            actual_end=Fraction(ends.item(row), unit) if has_end[row] else None,
            source=f"{table.source}, {table.where(row)}",
        )
        yield Report(own, feedback)


def _moves_by_hand(
    found: Settled, plant: Instance, now: Fraction, *, is_reported: bool
) -> Iterator[tuple[int, MoveKind]]:
    """Without progress, moving a row past now is how one says that it has not begun."""
    starts = found.times.starts
    kinds: dict[int, MoveKind] = {
        row: "machine" for row in found.new_machines if is_reported or starts[row] >= now
    }
    for row, was in found.former_starts.items():
        kinds |= {row: "time"} if starts[row] >= now and (is_reported or was >= now) else {}
    operations = find_operations(found.table, plant)[0].tolist() if kinds else []
    return ((operations[row], kind) for row, kind in kinds.items() if operations[row] != UNKNOWN)


def _with_locks(entered: Entered, locks: Sequence[Lock], day_first: bool | None) -> Entered:
    instance, now, has_begun = entered.instance, entered.now or 0, entered.has_begun
    plan, kinds = PlanRows(entered.found, instance), dict(entered.record.locks)
    begun = {own for own, row in plan.row_of.items() if has_begun[row]}
    operations, unknown = operations_of(locks, instance)
    for cause in unknown.values():
        raise InputError(cause, "the locks")
    for operation, lock in zip(operations, locks, strict=True):
        with within(f"the lock of {instance.describe(operation)}"):
            start = plan.start_of(operation)
            if lock.start is not None:
                start = ticks_of_moment(lock.start, instance, day_first)
                if start < now:
                    raise InputError("its start lies before now; report the past as progress")
            elif start is None and lock.kind in ("time", "sequence"):
                raise InputError("the plan has no row for it, so give its start")
            if (lock.start, lock.machine) != (None, None):
                if operation in begun:
                    raise InputError("it has begun, and cannot be moved")
                machine = machine_named(lock.machine, instance)
                plan.put(operation, now if start is None else start, None, machine)
        kinds.pop(operation, None)
        kinds |= {} if lock.kind is None else {operation: lock.kind}
    moved = [own for own in entered.moved if own not in operations]
    record = replace(entered.record, locks=kinds)
    return replace(entered, found=plan.settled(), record=record, moved=moved)
