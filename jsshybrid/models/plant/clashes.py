"""Proofs that a plant has no schedule, as far as they can be seen without a search."""

import numpy as np

from jsshybrid.arrays import IntArray, Mask
from jsshybrid.engine.solution import Clash
from jsshybrid.features import PINS, UNBROKEN
from jsshybrid.instance import Instance
from jsshybrid.kernels.plant.sequence import earliest_times
from jsshybrid.kernels.runtime.types import NEVER
from jsshybrid.plant.columns import NOT_FIXED


def evident_clash(instance: Instance) -> Clash | None:
    """Why there is no schedule. `None` does not mean that there is one."""
    if not instance.features & {PINS, UNBROKEN}:
        return None
    starts, ends = earliest_times(instance)
    is_pinned, order = instance.fixed != NOT_FIXED, instance.linked_order
    # The first fault is the cause; those of its successors may only follow from it.
    is_faulty = (starts >= NEVER) | (is_pinned & (starts > instance.fixed))
    for operation in order[is_faulty[order]][:1].tolist():
        if is_pinned[operation]:
            return _missed_pin(instance, operation, ends)
        reason = "{} may not pause, and fits in no stretch of working time left on its machines"
        return Clash(reason, (operation,))
    is_held = is_pinned & (instance.durations > 0)
    return _on_one_machine(instance, is_held, ends) or _in_one_job(instance, is_held, ends)


def _missed_pin(instance: Instance, operation: int, ends: IntArray) -> Clash:
    pin, time = int(instance.fixed[operation]), instance.time_scale.format
    fixed = f"is fixed to start at {time(pin)}"
    if pin < (release := instance.releases[operation]):
        return Clash(f"{{}} {fixed}, before its release at {time(release)}", (operation,))
    options = range(*instance.option_offsets[operation : operation + 2])
    if not any(_works_throughout(instance, option, pin, 1) for option in options):
        return Clash(f"{{}} {fixed}, when none of its machines works", (operation,))
    if instance.unbroken[operation] and not any(
        _works_throughout(instance, option, pin, NEVER) for option in options
    ):
        reason = f"{{}} {fixed} and may not pause, but its machines stop before it is done"
        return Clash(reason, (operation,))
    before = instance.arcs[instance.arcs[:, 1] == operation, 0]
    late = before[ends[before] + instance.lags[before] > pin].tolist()
    reason = f"of {{}}, the last {fixed}, before what it follows can be done"
    return Clash(reason, (*late, operation))


def _works_throughout(instance: Instance, option: int, start: int, ticks: int) -> bool:
    """Whether an option's machine works for its first ticks, if it starts then."""
    time = instance.working_times[instance.calendar_of[instance.option_machines[option]]]
    ticks = min(ticks, int(instance.option_durations[option]))
    return bool(time.work_before(start + ticks) - time.work_before(start) == ticks)


def _on_one_machine(instance: Instance, is_held: Mask, ends: IntArray) -> Clash | None:
    held = np.flatnonzero(is_held & (instance.option_counts == 1))
    queue = held[np.lexsort((instance.fixed[held], instance.machines[held]))]
    pairs = np.column_stack((queue[:-1], queue[1:]))
    pairs = pairs[np.diff(instance.machines[queue]) == 0]
    return _overlap(instance, pairs, ends, "on their only machine")


def _in_one_job(instance: Instance, is_held: Mask, ends: IntArray) -> Clash | None:
    if not is_held.any():
        return None
    pairs = instance.rival_pairs[is_held[instance.rival_pairs].all(axis=1)]
    return _overlap(instance, pairs, ends, "in a job that is not parallel")


def _overlap(instance: Instance, pairs: IntArray, ends: IntArray, where: str) -> Clash | None:
    for pair in pairs[instance.fixed[pairs].max(axis=1) < ends[pairs].min(axis=1)][:1].tolist():
        return Clash(f"{{}} are fixed so that they overlap {where}", tuple(pair))
    return None
