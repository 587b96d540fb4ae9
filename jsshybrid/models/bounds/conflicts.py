"""Proofs that a plant has no schedule, as far as they can be seen without a search."""

import numpy as np

from jsshybrid.arrays import IntArray, Mask
from jsshybrid.engine.solution import Conflict
from jsshybrid.kernels.general.sequence import earliest_times
from jsshybrid.kernels.runtime.types import NEVER
from jsshybrid.models.bounds.regular import regular_relaxation
from jsshybrid.problem.columns import NOT_FIXED
from jsshybrid.problem.features import DEADLINES, PINS, UNBROKEN
from jsshybrid.problem.instance import Instance


def evident_conflict(instance: Instance) -> Conflict | None:
    """Why there is no schedule. `None` does not mean that there is one."""
    if not instance.features & {PINS, UNBROKEN, DEADLINES}:
        return None
    deadlines, releases = instance.deadlines[instance.jobs], instance.releases
    starts, ends = earliest_times(instance := regular_relaxation(instance))
    is_pinned, order = instance.fixed != NOT_FIXED, instance.linked_order
    # The first fault is the cause; those of its successors may only follow from it.
    is_faulty = (starts >= NEVER) | (is_pinned & (starts > instance.fixed))
    for operation in order[is_faulty[order]][:1].tolist():
        if is_pinned[operation]:
            return _missed_pin(instance, operation, releases[operation], ends)
        reason = "{} may not pause, and fits in no stretch of working time left on its machines"
        return Conflict(reason, (operation,))
    for operation in np.flatnonzero(ends > deadlines)[-1:].tolist():
        reason = (
            f"{{}} cannot end before {instance.when(ends[operation])}, even with the plant to "
            f"itself, and its hard deadline is {instance.when(deadlines[operation])}"
        )
        return Conflict(reason, (operation,))
    is_held = is_pinned & (instance.durations > 0)
    return _on_one_machine(instance, is_held, ends) or _in_one_job(instance, is_held, ends)


def _missed_pin(instance: Instance, operation: int, release: int, ends: IntArray) -> Conflict:
    pin, time = int(instance.fixed[operation]), instance.when
    fixed = f"is fixed to start at {time(pin)}"
    if pin < release:
        return Conflict(f"{{}} {fixed}, before its release at {time(release)}", (operation,))
    if pin < instance.releases[operation]:
        return Conflict(f"{{}} {fixed}, before its material or its relations allow", (operation,))
    modes = instance.modes.of(operation)
    if not any(_works_throughout(instance, mode, pin, 1) for mode in modes):
        return Conflict(f"{{}} {fixed}, when none of its machines works", (operation,))
    if instance.unbroken[operation] and not any(
        _works_throughout(instance, mode, pin, NEVER) for mode in modes
    ):
        reason = f"{{}} {fixed} and may not pause, but its machines stop before it is done"
        return Conflict(reason, (operation,))
    before = instance.arcs[instance.arcs[:, 1] == operation, 0]
    late = before[ends[before] + instance.lags[before] > pin].tolist()
    reason = f"of {{}}, the last {fixed}, before what it follows can be done"
    return Conflict(reason, (*late, operation))


def _works_throughout(instance: Instance, mode: int, start: int, ticks: int) -> bool:
    """Whether a mode's machine works for its first ticks, if it starts then."""
    time = instance.working_times[instance.calendar_of[instance.modes.machines[mode]]]
    ticks = min(ticks, int(instance.modes.durations[mode]))
    return bool(time.work_before(start + ticks) - time.work_before(start) == ticks)


def _on_one_machine(instance: Instance, is_held: Mask, ends: IntArray) -> Conflict | None:
    held = np.flatnonzero(
        is_held & (instance.modes.counts == 1) & instance.is_exclusive[instance.machines]
    )
    queue = held[np.lexsort((instance.fixed[held], instance.machines[held]))]
    pairs = np.column_stack((queue[:-1], queue[1:]))
    pairs = pairs[np.diff(instance.machines[queue]) == 0]
    return _overlap(instance, pairs, ends, "on their only machine")


def _in_one_job(instance: Instance, is_held: Mask, ends: IntArray) -> Conflict | None:
    if not is_held.any():
        return None
    pairs = instance.disjunctive_pairs[is_held[instance.disjunctive_pairs].all(axis=1)]
    return _overlap(instance, pairs, ends, "in a job that is not parallel")


def _overlap(instance: Instance, pairs: IntArray, ends: IntArray, where: str) -> Conflict | None:
    for pair in pairs[instance.fixed[pairs].max(axis=1) < ends[pairs].min(axis=1)][:1].tolist():
        return Conflict(f"{{}} are fixed so that they overlap {where}", tuple(pair))
    return None
