"""What the front end is given of a plan. Times are ticks, and operations are indices.

`frontend/src/plan/data.ts` states the same as types.
"""

import functools
import json
import math
from typing import Any

import numpy as np

from jsshybrid.arrays import IntArray
from jsshybrid.problem.facts import facts_of, record_of
from jsshybrid.problem.features import DEADLINES, FAMILIES, WEIGHTS
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.labels import NOWHERE, Note, printable
from jsshybrid.problem.progress import plain_number
from jsshybrid.problem.schedule import Schedule
from jsshybrid.reports import analysis, explanations, planner, style
from jsshybrid.reports.causes import Cause
from jsshybrid.reports.drawing.names import brief_names
from jsshybrid.reports.drawing.scene import Scene
from jsshybrid.reports.listings import Listing, hand_outs, material_list
from jsshybrid.reports.notes import (
    NoteColumn,
    job_notes,
    operation_notes,
    people_and_tools,
    plan_notes,
    reassignments,
)
from jsshybrid.reports.text import objective_name, place_name
from jsshybrid.result import Result, ValueMilestone

_MAX_EXPLAINED_ORDERS = 5000
_MAX_LOAD_ROWS = 2000
_CAUSE_COLOURS: dict[Cause | None, str] = {
    Cause.WORK: style.PALETTE[2],
    Cause.MACHINE: style.PALETTE[1],
    Cause.RESERVED: style.PALETTE[11],
    Cause.CHANGEOVER: style.CHANGEOVER,
    Cause.OTHER_CHANGEOVERS: style.MUTED,
    Cause.OFF_SHIFT: style.PALETTE[8],
    Cause.DOWNTIME: style.DOWNTIME_HATCH,
    Cause.LINKED_ORDER: style.PALETTE[3],
    Cause.RESOURCE: style.PALETTE[6],
    Cause.SETTER: style.PALETTE[16],
    Cause.RESOURCE_RESERVED: style.PALETTE[13],
    Cause.ABSENT: style.PALETTE[18],
    Cause.MATERIAL: style.PALETTE[7],
    Cause.LOAD: style.PALETTE[4],
    Cause.LONGER_LOAD: style.PALETTE[14],
    Cause.BLOCKED: style.BLOCKED_HATCH,
    Cause.SUPPLIER: style.PALETTE[5],
    None: style.GRID,
}


def page_json(subject: Result | Schedule, scene: Scene, **more: object) -> str:
    data = {
        "labels": _labels(scene),
        **_operations(scene),
        **_chart(scene),
        **_tables(subject, scene),
        **_figures(subject),
        **_look(scene),
        **more,
    }
    return as_json(data)


def as_json(data: object) -> str:
    return json.dumps(data, separators=(",", ":"), default=lambda array: array.tolist())


def accounts(subject: Result | Schedule) -> list[dict[str, Any]]:
    """Of the latest orders, and of those that are held back on purpose. They take the longest."""
    schedule = analysis.schedule_of(subject)
    held = np.flatnonzero(analysis.counts_earliness(schedule.instance) & (schedule.tardiness == 0))
    late = [order.job for order in planner.late_orders(schedule)]
    jobs = (*late[:_MAX_EXPLAINED_ORDERS], *held[:_MAX_EXPLAINED_ORDERS].tolist())
    return [account(subject, job) for job in jobs]


def paused_pieces(scene: Scene) -> IntArray:
    return np.column_stack(scene.work.of(scene.paused))


def _labels(scene: Scene) -> dict[str, list[str] | None]:
    instance = scene.instance
    numbered = range(int(instance.families.max()) + 1) if FAMILIES in instance.features else None
    machines = list(instance.machine_labels)
    for place in instance.outside.tolist():
        machines[place] = place_name(instance, place, begins_line=True)
    groups = {
        "job": instance.job_labels,
        "brief": brief_names(instance.job_labels),
        "machine": machines,
        "operation": instance.operation_labels,
        "family": instance.family_labels or numbered,
    }
    return {
        name: None if labels is None else list(map(printable, labels))
        for name, labels in groups.items()
    }


def _operations(scene: Scene) -> dict[str, Any]:
    schedule, instance = scene.schedule, scene.instance
    return {
        "offsets": instance.job_offsets.tolist(),
        "job": instance.jobs.tolist(),
        "machine": schedule.machines.tolist(),
        "start": schedule.starts.tolist(),
        "duration": (schedule.ends - schedule.starts).tolist(),
        "work": schedule.durations.tolist() if instance.calendars or instance.needs else None,
        "family": instance.families.tolist() if FAMILIES in instance.features else [],
        "ticksPerUnit": instance.time_scale.ticks_per_unit,
        "unit": instance.time_scale.unit,
    }


def _chart(scene: Scene) -> dict[str, Any]:
    axis, places = scene.axis, scene.places(np.arange(scene.instance.machine_count))
    shades = {"machine": places.shades(), "job": scene.shades_of_jobs()}
    duties, setters = (places.duties(changeovers=own) for own in (False, True))
    return {
        "placeNames": places.names,
        "placeMachines": places.machines,
        "place": places.of_operation if len(scene.instance.outside) else None,
        "duties": np.column_stack((*duties.pieces, duties.rows)),
        "stripes": places.stripes,
        "loadNames": places.load_names,
        "begin": scene.begin,
        "end": scene.end,
        "completion": scene.schedule.ends.max(),
        "axis": {
            "title": axis.title,
            "steps": axis.steps,
            "anchor": axis.anchor,
            "origin": axis.origin and axis.origin.isoformat(),
            "secondsPerUnit": axis.seconds_per_unit,
            "clock": axis.clock,
            "clockChanges": [[float(since), float(ahead)] for since, ahead in axis.wall.changes],
        },
        "pausedPieces": paused_pieces(scene),
        "changeovers": [
            *np.column_stack(scene.changeovers),
            *np.column_stack((*setters.pieces, setters.rows)),
        ],
        "shades": {by: [shade._asdict() for shade in own] for by, own in shades.items()},
        "closures": scene.closures(),
        "marks": [mark._asdict() for mark in scene.marks],
        "critical": scene.critical_path,
        "showsCritical": scene.shows_critical_path,
    }


def _tables(subject: Result | Schedule, scene: Scene) -> dict[str, Any]:
    schedule, instance = scene.schedule, scene.instance
    lists = planner.work_lists(schedule).values() if instance.changeovers else ()
    setters = [people_and_tools(schedule, for_changeovers=True)] if instance.needs else []
    record, is_fact = record_of(schedule), facts_of(schedule)
    return {
        "jobNoun": scene.job_noun,
        "orders": planner.orders(schedule),
        "weights": instance.weights / instance.weight_scale
        if WEIGHTS in instance.features
        else None,
        "notes": _note_columns(job_notes(instance)),
        "stepNotes": _note_columns(operation_notes(instance) + plan_notes(schedule) + setters),
        "deadlines": planner.deadlines(instance) if DEADLINES in instance.features else None,
        "earliness": instance.earliness / instance.weight_scale
        if analysis.counts_earliness(instance).any()
        else None,
        "outside": instance.outside,
        "handOuts": [(name, list(map(_listing, own))) for name, own in hand_outs(schedule)],
        "material": _listing(material_list(schedule)),
        "closingWaits": instance.closing_waits,
        "alwaysLate": explanations.always_late(subject) or None,
        "locks": {own: kind for own, kind in record.locks.items() if not is_fact[own]},
        "short": {job: list(map(plain_number, own)) for job, own in record.short.items()},
        "preparations": {
            task.operation: (task.changeover, task.changeover_start)
            for tasks in lists
            for task in tasks
            if task.changeover
        },
        "load": _load(schedule),
        "dailyLoad": _daily_load(scene),
        "changes": _changes(scene),
    }


def _note_columns(columns: list[NoteColumn]) -> list[tuple[str, list[Note]]]:
    return [(printable(heading), list(map(_note, values))) for heading, values in columns]


def _listing(listing: Listing) -> dict[str, Any]:
    return {
        "name": listing.name,
        "about": listing.about,
        "fields": [(printable(heading), kind) for heading, kind in listing.fields],
        "lines": [(*line[1:4], *map(_note, line.values)) for line in listing.lines],
    }


@functools.lru_cache(maxsize=1024, typed=True)
def _note(value: Note) -> Note:
    """JSON has no infinite numbers."""
    is_number = isinstance(value, int | float) and math.isfinite(value)
    return value if value is None or is_number else printable(value)


def account(subject: Result | Schedule, job: int) -> dict[str, Any]:
    return {
        "job": job,
        "verdict": explanations.out_of_reach(subject, job),
        "reasons": [
            (_CAUSE_COLOURS.get(reason.cause, style.PALETTE[0]), reason.ticks, reason.sentence)
            for reason in explanations.reasons(subject, job)
        ],
    }


def _load(schedule: Schedule) -> dict[str, Any] | None:
    """Without dates or shifts, a single period would only repeat the chart of the utilisation."""
    instance = schedule.instance
    if not _has_weeks(instance) or not _fits_a_table(instance):
        return None
    loads = planner.weekly_loads(schedule)
    is_telling = instance.origin or _has_shifts(instance) or len(loads.bounds) > 2
    return loads._asdict() if is_telling and len(planner.capacities(instance)) else None


def _daily_load(scene: Scene) -> dict[str, Any] | None:
    if scene.axis.origin is None or not _fits_a_table(scene.instance):
        return None
    return planner.daily_loads(scene.schedule, max(scene.now or scene.begin, 0))._asdict()


def _fits_a_table(instance: Instance) -> bool:
    return instance.machine_count + len(instance.resources) <= _MAX_LOAD_ROWS


def _has_weeks(instance: Instance) -> bool:
    return bool(instance.origin or instance.time_scale.unit or _has_shifts(instance))


def _has_shifts(instance: Instance) -> bool:
    return bool(instance.calendars) or analysis.has_hours_of_people(instance)


def _changes(scene: Scene) -> dict[str, Any] | None:
    if (changes := scene.changes) is None:
        return None
    return {
        "now": changes.now,
        "frozenUntil": changes.frozen_until,
        "dates": changes.orders,
        "factCount": len(changes.facts),
        "moved": [
            (move.operation, move.kind, _old_place(move.old_machine), move.old_start)
            for move in planner.gravest_first(scene.schedule, changes)
        ],
        "crews": reassignments(scene.schedule, changes),
        "onlyReassigned": planner.only_reassigned(changes),
        "added": changes.added,
        "dropped": [
            (printable(row.job), printable(row.operation), _old_place(row.machine), row.start)
            for row in changes.dropped
        ],
        "notes": list(map(printable, changes.notes)),
        "hasOldPlan": changes.has_old_plan,
    }


def _old_place(label: object) -> str:
    return "No machine" if label in (None, NOWHERE) else printable(label)


def _figures(subject: Result | Schedule) -> dict[str, Any]:
    schedule, scale = analysis.schedule_of(subject), subject.instance.value_scale
    history = []
    if isinstance(subject, Result):
        last = ValueMilestone(subject.seconds, subject.value, subject.value_bound)
        history = [*subject.value_history, last]
    return {
        "capacities": [
            (index, printable(planner.capacity_label(schedule.instance, index)))
            for index in planner.capacities(schedule.instance).tolist()
        ],
        "capacityNoun": "Machine, person or tool" if schedule.instance.resources else "Machine",
        "utilisation": planner.utilisation(schedule).shares.round(4),
        "utilisationBasis": analysis.utilisation_basis(schedule),
        "objective": objective_name(subject.instance).capitalize(),
        "valueUnit": "h" if scale.clock else scale.unit,
        "history": history,
    }


def _look(scene: Scene) -> dict[str, Any]:
    return {
        "maxBars": style.MAX_BARS,
        "palette": style.PALETTE,
        "patterns": style.PATTERNS,
        "reach": {"bar": style.BAR, "changeover": style.CHANGEOVER_BAR, "pause": style.PAUSE_BAR},
        "colours": {
            "ink": style.INK,
            "muted": style.MUTED,
            "grid": style.GRID,
            "accent": style.ACCENT,
            "critical": scene.critical_colour,
            "changeover": style.CHANGEOVER,
            "late": style.LATE,
            "now": style.NOW,
            "pinned": style.PINNED,
        },
    }
