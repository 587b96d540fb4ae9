"""The one account of why each operation starts when it does, tick for tick.

An operation waits for its own order, then for something outside the order, then for its machine.
Followed back through the order's steps, that says why the order is late. Followed back through
whatever was awaited last, it gives the critical path.
"""

from enum import StrEnum
from typing import NamedTuple

import numpy as np

from jsshybrid.arrays import IntArray, Mask, groups_of
from jsshybrid.problem.calendars import WorkingTime
from jsshybrid.problem.columns import NOT_FIXED
from jsshybrid.problem.facts import leftovers_of
from jsshybrid.problem.schedule import Schedule
from jsshybrid.reports.analysis import (
    changeover_times,
    now_of,
    schedule_of,
    time_of,
    work_before,
    worked,
)
from jsshybrid.reports.occupancy import once_a_schedule, queues
from jsshybrid.result import Result

NOBODY = -1


class Cause(StrEnum):
    WORK = "work"
    #: The machine worked on other operations.
    MACHINE = "machine"
    CHANGEOVER = "changeover"
    #: The machine changed over for operations that came first.
    OTHER_CHANGEOVERS = "other changeovers"
    #: The machine stood idle until an operation that came first was ready.
    RESERVED = "machine kept free"
    OFF_SHIFT = "off shift"
    DOWNTIME = "downtime"
    #: The wait that a step asks for after it, as for cooling.
    WAIT = "wait"
    LINKED_ORDER = "linked order"
    #: The step's own release is later than its order's.
    RELEASE = "release"
    #: The step had not begun when the plan was made anew.
    REPLANNING = "replanning"
    #: A step that has left the tables still had the machine, or the order.
    LEFTOVER = "work that has left"
    FIXED_START = "fixed start"
    #: With send-ahead, the step starts late enough not to end before the one that feeds it.
    SEND_AHEAD = "send-ahead"
    #: The rest of a shift was too short for what may not pause.
    UNBROKEN = "unbroken"
    #: The machine stood idle, and no rule kept the step back.
    IDLE = "idle"


class Wait(NamedTuple):
    """So many `ticks` between `begin` and `end` went to one cause, at one of an order's steps."""

    cause: Cause
    ticks: int
    operation: int
    machine: int
    begin: int
    end: int
    #: The operation that was awaited, for a linked order and for send-ahead; for a changeover,
    #: the one before it.
    other: int = NOBODY


class _Share(NamedTuple):
    """One kind of `Wait`, with an entry for each operation."""

    cause: Cause
    ticks: IntArray
    operations: IntArray
    begins: IntArray
    ends: IntArray
    others: IntArray | None = None


class _Ledger(NamedTuple):
    #: The step of its own order that each operation followed.
    previous: IntArray
    #: The operation, of any order, that let it start.
    holders: IntArray
    #: What passed from that step's start, or from the order's release, to the operation's start.
    before: list[_Share]
    #: What passed from the operation's start to its end.
    during: list[_Share]


def waits(subject: Result | Schedule, job: int) -> list[Wait]:
    """The parts of an order's time, step by step. They add up to completion minus release.

    Only a result knows when it was replanned.
    """
    schedule = schedule_of(subject)
    first, end = schedule.instance.job_offsets[job : job + 2].tolist()
    if first == end:
        return []
    ledger = _ledger(schedule, now_of(subject))
    chain = [first + int(np.lexsort((schedule.starts[first:end], schedule.ends[first:end]))[-1])]
    while (step := int(ledger.previous[chain[-1]])) != NOBODY:
        chain.append(step)
    entries = [(share, step) for step in reversed(chain) for share in ledger.before]
    entries += [(share, chain[0]) for share in ledger.during]
    return [_wait(schedule, share, step) for share, step in entries if share.ticks[step]]


def critical_path(schedule: Schedule) -> IntArray:
    """A chain of operations up to the makespan, each starting as soon as the one before allows.

    It begins at time zero, at a release or at a pin, unless the schedule has needless idle time.
    """
    holders, path = _ledger(schedule, None).holders, {int(schedule.ends.argmax()): None}
    # Only an infeasible schedule can lead in a circle.
    while (holder := int(holders[next(reversed(path))])) != NOBODY and holder not in path:
        path[holder] = None
    return np.array(list(reversed(path)), np.int64)


def blockers(schedule: Schedule, wait: Wait) -> tuple[IntArray, IntArray]:
    """The orders that had the machine during a wait for it, and for how long, in their turn."""
    queue = queues(schedule)[wait.machine]
    time = schedule.instance.working_times[schedule.instance.calendar_of[wait.machine]]
    begin, end = worked(time, np.array([wait.begin, wait.end]))
    ahead = slice(queue.ends.searchsorted(begin, "right"), queue.begins.searchsorted(end))
    ticks = np.minimum(queue.ends[ahead], end) - np.maximum(queue.begins[ahead], begin)
    return schedule.instance.jobs[queue.operations[ahead][ticks > 0]], ticks[ticks > 0]


def shift_end(schedule: Schedule, wait: Wait) -> int:
    """When a wait was first off shift."""
    shifts = _shift_times(schedule)[schedule.instance.calendar_of[wait.machine]]
    begin = max(wait.begin, 0)
    cycles = max(begin - int(shifts.opens[shifts.cycle]), 0) // (shifts.period or 1)
    skipped = cycles * shifts.period
    stretch = int(shifts.opens.searchsorted(begin - skipped, "right")) - 1
    return begin if stretch < 0 else max(begin, int(shifts.closes[stretch]) + skipped)


def worst_downtime(schedule: Schedule, wait: Wait) -> tuple[int, int]:
    """The downtime that took the most from a wait's shifts."""
    index = schedule.instance.calendar_of[wait.machine]
    downtime = schedule.instance.calendars[index].downtime
    lost = np.diff(_shift_times(schedule)[index].work_before(downtime.clip(wait.begin, wait.end)))
    begin, end = downtime[lost.argmax()].tolist()
    return begin, end


def order_releases(schedule: Schedule) -> IntArray:
    """Each order's earliest release, or its first start if it began before that."""
    instance = schedule.instance
    releases = np.where(instance.job_lengths > 0, np.iinfo(np.int64).max, 0)
    np.minimum.at(releases, instance.jobs, np.minimum(instance.releases, schedule.starts))
    return releases


def _wait(schedule: Schedule, share: _Share, step: int) -> Wait:
    operation = share.operations.item(step)
    return Wait(
        share.cause,
        share.ticks.item(step),
        operation,
        schedule.machines.item(operation),
        share.begins.item(step),
        share.ends.item(step),
        NOBODY if share.others is None else share.others.item(step),
    )


@once_a_schedule
def _ledger(schedule: Schedule, now: int | None) -> _Ledger:
    instance, starts = schedule.instance, schedule.starts
    everyone = np.arange(instance.operation_count)
    previous, passed_on, free = _previous_steps(schedule)
    followed = np.where(previous == NOBODY, everyone, previous)
    begun = np.where(previous == NOBODY, free, starts[followed])

    supplier, customer = instance.links.T
    linked, awaited = _latest(len(starts), supplier, customer, schedule.handovers[supplier])
    supplied = np.where(linked == NOBODY, free, awaited.clip(free, starts))
    released = instance.releases.clip(supplied, starts)
    # Before a replanning, what had not begun may have stood at another machine, or not existed.
    planned = released if now is None else np.where(starts < now, released, released.clip(now))
    cleared = _left_over_until(schedule).clip(planned, np.maximum(planned, starts))
    ready = np.where(instance.fixed == NOT_FIXED, cleared, starts)
    queueing, awaited_work, holders = _queueing(schedule, ready)
    for others, times in ((linked, supplied), (previous, free)):
        is_tight = (holders == NOBODY) & (work_before(schedule, everyone, times) == awaited_work)
        holders = np.where(is_tight, others, holders)
    holders[instance.fixed != NOT_FIXED] = NOBODY
    before = [
        *_running(schedule, followed, begun, passed_on),
        _Share(Cause.WAIT, free - passed_on, followed, passed_on, free),
        _Share(Cause.LINKED_ORDER, supplied - free, everyone, free, supplied, linked),
        _Share(Cause.RELEASE, released - supplied, everyone, supplied, released),
        _Share(Cause.REPLANNING, planned - released, everyone, released, planned),
        _Share(Cause.LEFTOVER, cleared - planned, everyone, planned, cleared),
        _Share(Cause.FIXED_START, ready - cleared, everyone, cleared, ready),
        *queueing,
        *_time_off(schedule, everyone, ready, starts),
    ]
    during = _running(schedule, everyone, starts, schedule.ends)
    return _Ledger(previous, holders, [share for share in before if share.ticks.any()], during)


def _left_over_until(schedule: Schedule) -> IntArray:
    until = np.full_like(schedule.starts, np.iinfo(np.int64).min)
    for row in leftovers_of(schedule):
        is_there = (schedule.machines == row.machine_index) & (schedule.durations > 0)
        for is_held, time in (
            (is_there, row.end),
            (schedule.instance.jobs == row.job_index, row.ready),
        ):
            until = np.where(is_held & (schedule.starts >= time), until.clip(time), until)
    return until


def _previous_steps(schedule: Schedule) -> tuple[IntArray, IntArray, IntArray]:
    """The own order's step that let go of each operation last: which, when, and after its wait."""
    instance, starts = schedule.instance, schedule.starts
    arcs = instance.precedences
    # A step that was done out of turn did not wait for its predecessor.
    first, second = arcs[starts[arcs[:, 0]] <= starts[arcs[:, 1]]].T
    earlier, later = _turns_in_jobs(schedule)
    ready = np.concatenate((schedule.handovers[first], schedule.ends[earlier]))
    lags = np.concatenate((instance.lags[first], np.zeros_like(earlier)))
    hold, free = _latest(len(starts), np.arange(len(ready)), np.append(second, later), ready)

    previous = np.concatenate((first, earlier, [NOBODY]))[hold]
    free = np.where(hold == NOBODY, order_releases(schedule)[instance.jobs], free)
    passed_on = free - np.append(lags, 0)[hold]
    return previous, np.minimum(passed_on, starts), np.minimum(free, starts)


def _turns_in_jobs(schedule: Schedule) -> tuple[IntArray, IntArray]:
    """The unordered operations of a job that may not run at once, in the order that they have."""
    instance, pairs = schedule.instance, schedule.instance.pairs_among_overlaps
    takes_turns = (instance.is_unary & ~instance.sends_ahead)[instance.jobs]
    turns = schedule.neighbours(instance.jobs, np.flatnonzero(takes_turns * schedule.durations))
    pairs = pairs[schedule.durations[pairs].all(axis=1)]
    earlier, later = np.concatenate((np.column_stack(turns), pairs, pairs[:, ::-1])).T
    in_order = schedule.starts[earlier] < schedule.starts[later]
    return earlier[in_order], later[in_order]


def _latest(
    count: int, holders: IntArray, held: IntArray, times: IntArray
) -> tuple[IntArray, IntArray]:
    """For each operation, the holder with the latest time, and that time."""
    latest = np.full(count, np.iinfo(np.int64).min)
    np.maximum.at(latest, held, times)
    holder, is_last = np.full(count, NOBODY), times == latest[held]
    holder[held[is_last]] = holders[is_last]
    return holder, latest


def _running(schedule: Schedule, steps: IntArray, begins: IntArray, ends: IntArray) -> list[_Share]:
    """A step that has no pause works throughout, even if that was in overtime."""
    has_pause = (schedule.ends - schedule.starts > schedule.durations)[steps]
    pauses = _time_off(schedule, steps, begins, np.where(has_pause, ends, begins))
    work = ends - begins - sum(pause.ticks for pause in pauses)
    return [_Share(Cause.WORK, work, steps, begins, ends), *pauses]


def _time_off(
    schedule: Schedule, steps: IntArray, begins: IntArray, ends: IntArray
) -> list[_Share]:
    """Downtime counts only where it takes time from a shift."""
    instance, on_shift = schedule.instance, ends - begins
    work = work_before(schedule, steps, ends) - work_before(schedule, steps, begins)
    calendars = instance.calendar_of[schedule.machines[steps]]
    for index, own in groups_of(np.where(schedule.durations[steps], calendars, -1)):
        if index >= 0:
            shifts = _shift_times(schedule)[index]
            on_shift[own] = worked(shifts, ends[own]) - worked(shifts, begins[own])
    return [
        _Share(Cause.OFF_SHIFT, ends - begins - on_shift, steps, begins, ends),
        _Share(Cause.DOWNTIME, on_shift - work, steps, begins, ends),
    ]


def _queueing(schedule: Schedule, ready: IntArray) -> tuple[list[_Share], IntArray, IntArray]:
    """What each operation's machine did with its working time while the operation was ready.

    Also the working time that it waited for, and the operation that held it until then, if that
    is the one before it on its machine, or one that it may not overtake.
    """
    instance, starts = schedule.instance, schedule.starts
    everyone = np.arange(len(starts))
    since, until = (work_before(schedule, everyone, times) for times in (ready, starts))
    work, changeovers = np.zeros((2, len(starts)), np.int64)
    # The machine is done with all that comes first, and begins this operation's changeover.
    vacated, prepared, last = since.copy(), until.copy(), np.full_like(starts, NOBODY)
    needed = changeover_times(schedule)
    available = needed.copy()
    for queue in queues(schedule).values():
        own = queue.operations
        available[own[1:]] += queue.ends[:-1]
        last[own[1:]] = own[:-1]
        vacated[own[1:]] = queue.ends[:-1].clip(since[own[1:]], until[own[1:]])
        prepared[own] = queue.changeover_begins.clip(vacated[own], until[own])
        edges = np.array([since[own], vacated[own]])
        work[own] = np.diff(queue.work_before(edges), axis=0)
        changeovers[own] = np.diff(queue.changeover_before(edges), axis=0)

    feeding, fed = instance.arcs[instance.send_ahead[instance.arcs[:, 0]] < 100].T
    trails = work_before(schedule, fed, schedule.ends[feeding] - 1) + 1 - schedule.durations[fed]
    feeder, not_before = _latest(len(starts), feeding, fed, trails)
    gap = prepared - vacated
    trailing = gap * (not_before >= until)
    unfit = (gap - trailing) * (skips := _skips_short_shifts(schedule, needed))
    awaited = np.where(skips, np.maximum.reduce((since, available, not_before)), until)
    # On a tie the machine wins, which keeps a critical path in long blocks.
    holders = np.select((available == awaited, not_before == awaited), (last, feeder), NOBODY)
    parts = (
        (Cause.MACHINE, work, None),
        (Cause.OTHER_CHANGEOVERS, changeovers, None),
        (Cause.RESERVED, vacated - since - work - changeovers, None),
        (Cause.SEND_AHEAD, trailing, feeder),
        (Cause.UNBROKEN, unfit, None),
        (Cause.IDLE, gap - trailing - unfit, None),
        (Cause.CHANGEOVER, until - prepared, last),
    )
    shares = [_Share(cause, ticks, everyone, ready, starts, other) for cause, ticks, other in parts]
    return shares, awaited, holders


def _skips_short_shifts(schedule: Schedule, changeovers: IntArray) -> Mask:
    """Whose work or changeover may not pause, and begins just as its machine starts up again."""
    instance, everyone = schedule.instance, np.arange(len(changeovers))
    lead = changeovers * instance.changeovers.is_unbroken[schedule.machines]
    begins = schedule.starts - lead
    last_worked = time_of(schedule, everyone, work_before(schedule, everyone, begins) - 1)
    skips: Mask = (instance.unbroken | (lead > 0)) & (last_worked < begins - 1)
    return skips


@once_a_schedule
def _shift_times(schedule: Schedule) -> list[WorkingTime]:
    """Each calendar without its downtime."""
    return [calendar.with_downtime(()).working_time for calendar in schedule.instance.calendars]
