"""Downtime that the old plan did not know: it pauses the step under it, and what was to follow.

An absent person and a broken tool are downtime too.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from jsshybrid.arrays import IntArray, Mask
from jsshybrid.problem.calendars import FOREVER
from jsshybrid.problem.facts import BegunSchedule, Leftover
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.past_hours import Demand, PastHours, demands_of, downtime_of
from jsshybrid.problem.violations import Violation
from jsshybrid.replanning.old_plan import OldPlan, name_of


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
        end = instance.when(schedule.ends[fact])
        fault = f"is to end at {end}, but {cause_of_pause(schedule, fact)}"
        yield Violation("calendar", f"{instance.describe(fact)} {fault}", (fact,))


def _judged(past: BegunSchedule, now: int, is_typed: Mask) -> tuple[IntArray, Mask]:
    """The ends with the pauses, and the rows that cannot have begun."""
    instance, ends, is_stalled = past.instance, past.ends.copy(), np.zeros_like(past.is_fact)
    facts = np.flatnonzero(past.is_fact & (past.ends > past.starts))
    work = past.as_routed.durations * (_is_routed(past) & ~is_typed)
    hours = PastHours(instance, int(past.starts[facts].min(initial=0)), now)
    for demand, own in demands_of(past, facts, past.named):
        rows = past.starts[own], past.ends[own], work[own]
        ends[own], is_stalled[own] = _in_hours(instance, hours, demand, rows, now)
    return ends, is_stalled


def cause_of_pause(past: BegunSchedule, fact: int) -> str:
    instance, ((demand, _),) = past.instance, demands_of(past, np.array([fact]))

    def is_met(downtime: ArrayLike) -> bool:
        begins, ends = np.reshape(downtime, (-1, 2)).T
        return bool(((begins < past.ends[fact]) & (ends > past.starts[fact])).any())

    away = {
        f"{name_of(instance, own)} is not there": None
        for gate in demand.gates
        for own in gate.resources
        if is_met(instance.resources[own].downtime)
    }
    is_down = not away or is_met(downtime_of(instance, Demand(demand.calendar)))
    return " and ".join(
        [f"{instance.machine_name(past.machines[fact])} is down"] * is_down + [*away]
    )


def _is_routed(past: BegunSchedule) -> Mask:
    is_routed: Mask = past.machines == past.as_routed.machines
    return is_routed


def _in_hours(
    instance: Instance, hours: PastHours, demand: Demand, rows: tuple[IntArray, ...], now: int
) -> tuple[IntArray, Mask]:
    """`rows` are starts, ends and work: the routing's, or 0 for a row that need not follow it.

    An end that comes out is left alone the next time, so no pause is added twice.
    """
    (starts, ends, work), downtime = rows, downtime_of(instance, demand)
    if not ((downtime[:, :1] < ends) & (downtime[:, 1:] > starts)).any():
        return ends, np.zeros(len(ends), np.bool_)
    time, if_up = hours.of(demand), hours.of(demand, if_up=True)

    def lost(until: IntArray) -> IntArray:
        return if_up.worked(starts, until) - time.worked(starts, until)

    def last_downtime(before: IntArray) -> tuple[IntArray, IntArray]:
        down, up = downtime[(np.searchsorted(downtime[:, 0], before) - 1).clip(0)].T
        # Downtime without a beginning is read as from time 0, but it is only known to hold now.
        return np.where(down == 0, max(now, 0), down), up

    # The row has too little time for its work, and would have enough without the downtime.
    done, is_running = time.worked(starts, ends), ends > now
    is_short = (done < work) & (work <= if_up.worked(starts, ends))
    down, up = last_downtime(starts + 1)
    is_stalled = is_short & (down <= starts) & (up > now)
    is_stalled &= time.worked(starts, np.full_like(starts, now)) == 0
    # Whatever the routing says, no work ends while its machine is down.
    down, up = last_downtime(ends)
    rest = (lost(ends) - lost(down)).clip(0) * ((starts < down) & (down < ends) & (ends <= up))
    rest *= time.worked(starts, ends - 1) == done
    # The routing goes first: the plan may have allowed for a part of this downtime already.
    needed = np.where(is_short & (is_running | (rest > 0)), work, done + rest * is_running)
    resumed = time.end_of(starts, needed.clip(1))
    is_paused = (needed > done) & (resumed > now) & (resumed < FOREVER)
    return np.where(is_paused, resumed, ends), is_stalled


def _paused_leftover(instance: Instance, row: Leftover, now: int) -> Leftover:
    if not row.takes_machine or (index := instance.calendar_of[row.machine_index]) < 0:
        return row
    starts, ends, work = np.array([[row.start], [row.end], [0]])
    resumed, _ = _in_hours(
        instance, PastHours(instance, row.start), Demand(index), (starts, ends, work), now
    )
    return row._replace(end=resumed.item())


def _held_up(past: BegunSchedule, paused: BegunSchedule, is_void: Mask, may_void: Mask) -> Mask:
    """The rows that the plan shows begun, though they had to wait for work that is not done."""
    instance, is_void, may_void = past.instance, is_void.copy(), may_void & past.is_fact
    is_in_place = (past.durations > 0) & ~instance.is_outside[past.machines]

    def void_behind(holder: int) -> None:
        is_behind = (past.machines == past.machines[holder]) & (past.starts >= past.ends[holder])
        is_void[may_void & is_behind & is_in_place] = True

    for fact in np.flatnonzero(paused.ends != past.ends).tolist():
        void_behind(fact)
    is_void |= may_void & _without_fixture(past, paused)
    earlier = defaultdict(list)
    for before, after in instance.arcs[may_void[instance.arcs[:, 1]]].tolist():
        earlier[after].append(before)
    blocks = instance.arcs[(instance.blocking & past.is_fact & is_in_place)[instance.arcs[:, 0]]]
    while True:
        for own in instance.linked_order.tolist():
            start = past.starts[own]
            is_void[own] |= any(
                is_void[before]
                or (paused.ends[before] > past.ends[before] <= start < paused.handovers[before])
                for before in earlier.get(own, ())
            )
        # A step that has not moved on still blocks its machine.
        is_stuck = is_void[blocks[:, 1]] & ~is_void[blocks[:, 0]]
        if not is_stuck.any():
            return is_void
        for holder in blocks[is_stuck, 0].tolist():
            void_behind(holder)
        blocks = blocks[~is_stuck]


def _without_fixture(past: BegunSchedule, paused: BegunSchedule) -> Mask:
    """The rows that were to take over a tool which a step keeps through its pause."""
    usage, is_short = paused.usage, np.zeros_like(past.is_fact)
    usage = usage.only(
        past.instance.posts.is_kept[usage.resources] & past.is_fact[usage.operations]
    )
    is_longer = (paused.ends > past.ends)[usage.operations]
    for place in np.argsort(usage.begins, kind="stable").tolist() if is_longer.any() else ():
        own, resource, begin = usage.operations[place], usage.resources[place], usage.begins[place]
        holds = (usage.resources == resource) & (usage.begins <= begin) & (begin < usage.ends)
        holds &= ~is_short[usage.operations]
        is_late = (holds & is_longer & (past.ends[usage.operations] <= begin)).any()
        capacity = past.instance.resources[resource].capacity
        is_short[own] |= is_late and usage.amounts[holds].sum() > capacity
    return is_short


def _notes(old: OldPlan, mended: BegunSchedule) -> Iterator[str]:
    instance, past = old.instance, old.schedule
    for fact in np.flatnonzero(mended.is_fact & (mended.ends != past.ends)).tolist():
        yield (
            f"{instance.describe(fact)} pauses while {cause_of_pause(past, fact)}, so it ends at "
            f"{old.when(mended.ends[fact])}, not at {old.when(past.ends[fact])}"
            + ". It may not pause: if it must begin anew, delete its row from the plan"
            * bool(instance.unbroken[fact])
        )
    for row in np.flatnonzero(past.is_fact & ~mended.is_fact).tolist():
        yield (
            f"{instance.describe(row)} cannot have begun at {old.when(past.starts[row])}, because "
            "of the downtime; it is planned as still to do"
        )
