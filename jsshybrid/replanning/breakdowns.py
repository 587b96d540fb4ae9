"""Downtime that the old plan did not know: it pauses the step under it, and what was to follow."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from jsshybrid.arrays import IntArray, Mask, groups_of
from jsshybrid.problem.calendars import Calendar, merged
from jsshybrid.problem.facts import BegunSchedule, Leftover
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.violations import Violation
from jsshybrid.problem.zones import Clock
from jsshybrid.replanning.old_plan import OldPlan


def with_breakdowns(old: OldPlan, is_typed: Mask) -> OldPlan:
    """`is_typed` marks the operations whose times the planner is known to have entered."""
    past, now = old.schedule, old.now
    ends, is_stalled = _judged(past, now, is_typed)
    leftovers = tuple(_paused_leftover(old.instance, row, now) for row in past.leftovers)
    if (ends == past.ends).all() and not is_stalled.any() and leftovers == past.leftovers:
        return old
    paused = past.replace(ends=ends, leftovers=leftovers)
    is_void = _held_up(past, paused, is_stalled, _is_routed(past) & ~is_typed)
    mended = paused.replace(is_fact=past.is_fact & ~is_void)
    return replace(old, schedule=mended, notes=(*_notes(old, mended), *old.notes))


def ends_in_downtime(schedule: BegunSchedule, now: int) -> Iterator[Violation]:
    """The running facts that cannot end as they show, which is a claim about the future."""
    instance = schedule.instance
    ends, _ = _judged(schedule, now, is_typed=schedule.is_fact)
    for fact in np.flatnonzero(ends != schedule.ends).tolist():
        machine = instance.machine_labels[schedule.machines[fact]]
        fault = f"is to end at {instance.when(schedule.ends[fact])}, but machine {machine} is down"
        yield Violation("calendar", f"{instance.describe(fact)} {fault}", (fact,))


def _judged(past: BegunSchedule, now: int, is_typed: Mask) -> tuple[IntArray, Mask]:
    """The ends with the pauses, and the rows that cannot have begun."""
    instance, ends, is_stalled = past.instance, past.ends.copy(), np.zeros_like(past.is_fact)
    facts = np.flatnonzero(past.is_fact & (past.ends > past.starts))
    work = past.as_routed.durations * (_is_routed(past) & ~is_typed)
    for index, places in groups_of(instance.calendar_of[past.machines[facts]]):
        if index >= 0:
            own = facts[places]
            ends[own], is_stalled[own] = _in_calendar(
                instance, index, past.starts[own], past.ends[own], work[own], now
            )
    return ends, is_stalled


def _is_routed(past: BegunSchedule) -> Mask:
    is_routed: Mask = past.machines == past.as_routed.machines
    return is_routed


def _in_calendar(
    instance: Instance, index: int, starts: IntArray, ends: IntArray, work: IntArray, now: int
) -> tuple[IntArray, Mask]:
    """`work` is the routing's, or 0 for a row that need not follow it.

    An end that comes out is left alone the next time, so no pause is added twice.
    """
    calendar = instance.calendars[index]
    downtime = merged(calendar.downtime)
    if not len(downtime) or not calendar.working_time.ever_works:
        return ends, np.zeros(len(ends), np.bool_)
    # Working time is counted from 0, so a past before that moves forward by whole periods.
    period = calendar.period or 1
    offset = -(min(int(starts.min()), 0) // period) * period
    tick = instance.time_scale.seconds_per_tick
    clock = Clock.of(instance.origin, instance.time_zone, tick, -offset)
    changes = [(max(math.ceil(since) + offset, 0), round(ahead)) for since, ahead in clock.changes]
    time, shifts = (
        Calendar(
            (),
            period=calendar.period,
            shifts=calendar.shifts,
            downtime=own,
            overtime=calendar.overtime + offset,
        )
        .following(np.array(changes, np.int64).reshape(-1, 2))
        .working_time
        for own in (downtime + offset, ())
    )

    def worked(begins: IntArray, until: IntArray, *, if_up: bool = False) -> IntArray:
        before = (shifts if if_up else time).work_before
        return before(until + offset) - before(begins + offset)

    def last_downtime(before: IntArray) -> tuple[IntArray, IntArray]:
        down, up = downtime[(np.searchsorted(downtime[:, 0], before) - 1).clip(0)].T
        # Downtime without a beginning is read as from time 0, but it is only known to hold now.
        return np.where(down == 0, max(now, 0), down), up

    # The row has too little time for its work, and would have enough without the downtime.
    done, is_running = worked(starts, ends), ends > now
    is_short = (done < work) & (work <= worked(starts, ends, if_up=True))
    down, up = last_downtime(starts + 1)
    is_stalled = is_short & (down <= starts) & (up > now)
    # Whatever the routing says, no work ends while its machine is down.
    down, up = last_downtime(ends)
    rest = worked(down, ends, if_up=True) * ((starts < down) & (down < ends) & (ends <= up))
    # The routing goes first: the plan may have allowed for a part of this downtime already.
    needed = np.where(is_short & (is_running | (rest > 0)), work, done + rest * is_running)
    resumed = time.end_of(starts + offset, needed.clip(1)) - offset
    return np.where((needed > done) & (resumed > now), resumed, ends), is_stalled


def _paused_leftover(instance: Instance, row: Leftover, now: int) -> Leftover:
    if not row.takes_machine or (index := instance.calendar_of[row.machine_index]) < 0:
        return row
    starts, ends, work = np.array([[row.start], [row.end], [0]])
    resumed, _ = _in_calendar(instance, index, starts, ends, work, now)
    return row._replace(end=resumed.item())


def _held_up(past: BegunSchedule, paused: BegunSchedule, is_void: Mask, may_void: Mask) -> Mask:
    """The rows that the plan shows begun, though they had to wait for work that is not done."""
    is_void, may_void = is_void.copy(), may_void & past.is_fact
    for fact in np.flatnonzero(paused.ends != past.ends).tolist():
        is_behind = (past.machines == past.machines[fact]) & (past.starts >= past.ends[fact])
        is_void |= may_void & is_behind & (past.durations > 0)
    earlier = defaultdict(list)
    for before, after in past.instance.arcs[may_void[past.instance.arcs[:, 1]]].tolist():
        earlier[after].append(before)
    for own in past.instance.linked_order.tolist():
        start = past.starts[own]
        is_void[own] |= any(
            is_void[before]
            or (paused.ends[before] > past.ends[before] <= start < paused.handovers[before])
            for before in earlier.get(own, ())
        )
    return is_void


def _notes(old: OldPlan, mended: BegunSchedule) -> Iterator[str]:
    instance, past = old.instance, old.schedule
    for fact in np.flatnonzero(mended.is_fact & (mended.ends != past.ends)).tolist():
        machine = instance.machine_labels[past.machines[fact]]
        yield (
            f"{instance.describe(fact)} pauses while machine {machine} is down, so it ends at "
            f"{old.when(mended.ends[fact])}, not at {old.when(past.ends[fact])}"
            + ". It may not pause: if it must begin anew, delete its row from the plan"
            * bool(instance.unbroken[fact])
        )
    for row in np.flatnonzero(past.is_fact & ~mended.is_fact).tolist():
        yield (
            f"{instance.describe(row)} cannot have begun at {old.when(past.starts[row])}, because "
            "of the downtime; it is planned as still to do"
        )
