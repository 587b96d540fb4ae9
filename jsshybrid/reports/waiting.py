"""The one account of why each operation starts when it does, tick for tick.

An operation waits for its own order, then for something outside the order, then for its machine,
and then for whatever else `holdups` finds, such as people. Followed back through the order's steps,
that says why the order is late. Followed back through whatever was awaited last, it gives the
critical path.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from jsshybrid.arrays import IntArray, Mask, groups_of
from jsshybrid.problem.calendars import WorkingTime
from jsshybrid.problem.columns import NOT_FIXED
from jsshybrid.problem.facts import leftovers_of
from jsshybrid.problem.schedule import Schedule
from jsshybrid.reports import limits
from jsshybrid.reports.analysis import (
    has_hours_of_people,
    now_of,
    schedule_of,
    suppliers,
    work_before,
    worked,
)
from jsshybrid.reports.causes import NOBODY, Cause, Demand, Wait
from jsshybrid.reports.holdups import Holdup, absences, holdups
from jsshybrid.reports.limits import Limits
from jsshybrid.reports.occupancy import once_a_schedule, queues
from jsshybrid.reports.queueing import Queueing
from jsshybrid.reports.shortages import users
from jsshybrid.result import Result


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
    #: The operation, of any order, that let its gap begin.
    holders: IntArray
    #: Whether a release, a delivery or a pin did so instead.
    is_first: Mask
    queueing: Queueing
    #: What passed from that step's start, or from the order's release, to the operation's start.
    before: list[_Share]
    #: What passed from the operation's start to its end.
    during: list[_Share]
    suppliers: set[int]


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
    whole = (_wait(schedule, share, step) for share, step in entries if share.ticks.item(step))
    return [part for wait in whole for part in _parts(schedule, ledger, wait) if part.ticks]


def critical_path(schedule: Schedule) -> IntArray:
    """A chain of operations up to the makespan, each starting as soon as the one before allows.

    It begins at time zero, at a release, a delivery or a pin, unless the schedule has needless
    idle time. Loads and longest waits tie operations both ways, so a chain may have to turn back.
    """
    ledger, last = _ledger(schedule, None), int(schedule.ends.argmax())
    path, untried, seen, longest = [last], [_holders(schedule, ledger, last)], {last}, [last]
    while path and untried[-1] is not None:
        if (holder := next((own for own in untried[-1] if own not in seen), None)) is None:
            longest = path[:] if len(path) > len(longest) else longest
            del path[-1], untried[-1]
        else:
            seen.add(holder)
            path.append(holder)
            untried.append(_holders(schedule, ledger, holder))
    return np.array((path or longest)[::-1], np.int64)


def _holders(schedule: Schedule, ledger: _Ledger, operation: int) -> list[int] | None:
    """The operations that allow it no earlier start. `None` if a chain begins with it."""
    queueing, holder = ledger.queueing, ledger.holders.item(operation)
    if not queueing.is_tight.item(operation):
        found = holdups(schedule, gap := queueing.gap(operation))
        # Time in which it could not have worked is passed over, as the machine's time off is.
        passed = [Cause.ABSENT, Cause.UNBROKEN, Cause.RESOURCE_RESERVED]
        passed += [Cause.CHANGEOVER] * gap.skips_shift
        for last in [holdup for holdup in found if holdup.cause not in passed][-1:]:
            if last.demand is None:
                return queueing.tied_to(operation, last.other) or None
            tick = (last.end - last.lead - 1, last.end - last.lead)
            others = users(schedule, operation, last.demand, (tick,))[0]
            return [*others[np.argsort(schedule.ends[others], kind="stable")].tolist()] or None
    if holder == NOBODY and ledger.is_first.item(operation):
        return None
    return queueing.tied_to(operation, holder) or None


def blockers(schedule: Schedule, wait: Wait) -> tuple[IntArray, IntArray]:
    """The orders that had what a wait was for, and for how long, in their turn."""
    if wait.demand is not None:
        operations, ticks = users(schedule, wait.operation, wait.demand, wait.stretches)
        return schedule.instance.jobs[operations], ticks
    queue = queues(schedule)[wait.machine]
    begins, ends = queue.begins, queue.ends
    if wait.cause == Cause.BLOCKED:
        begins, ends = queue.ends, queue.leaves
    begin, end = _in_working_time(schedule, wait)
    ahead = slice(ends.searchsorted(begin, "right"), begins.searchsorted(end))
    ticks = np.minimum(ends[ahead], end) - np.maximum(begins[ahead], begin)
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


def _parts(schedule: Schedule, ledger: _Ledger, wait: Wait) -> Iterator[Wait]:
    """The ledger leaves a step's work and its gap undivided, since few are ever asked about."""
    if wait.cause == Cause.WORK:
        yield from _parts_of_work(schedule, ledger, wait)
        return
    found = []
    if wait.cause == Cause.CHANGEOVER:
        gap = ledger.queueing.gap(wait.operation)
        found = [own for own in holdups(schedule, gap) if own.cause != Cause.CHANGEOVER]
    elif wait.cause == Cause.RESERVED and has_hours_of_people(schedule.instance):
        # A machine is not kept from work for which nobody is there.
        begin, end = _in_working_time(schedule, wait)
        end -= ledger.queueing.rest.item(wait.operation)
        found = [
            own._replace(begin=first, end=last)
            for own in absences(schedule, wait.operation, begin, end)
            for first, last in queues(schedule)[wait.machine].idle_within(own.begin, own.end)
        ]
    yield from _gathered(wait, found)
    yield wait._replace(ticks=wait.ticks - _length(found)) if found else wait


def _parts_of_work(schedule: Schedule, ledger: _Ledger, wait: Wait) -> Iterator[Wait]:
    instance, operation, work = schedule.instance, wait.operation, wait.ticks
    if ledger.queueing.is_left_alone.item(operation):
        found = absences(schedule, operation, *_in_working_time(schedule, wait))
        yield from _gathered(wait, found)
        work -= _length(found)
    if (leader := schedule.leaders.item(operation)) != operation:
        longer = max(work - instance.modes.durations.item(schedule.modes[operation]), 0)
        yield wait._replace(cause=Cause.LONGER_LOAD, ticks=longer, other=leader)
        work -= longer
    cause = Cause.SUPPLIER if wait.machine in ledger.suppliers else Cause.WORK
    yield wait._replace(cause=cause, ticks=work)


def _in_working_time(schedule: Schedule, wait: Wait) -> tuple[int, int]:
    time = schedule.instance.working_times[schedule.instance.calendar_of[wait.machine]]
    begin, end = worked(time, np.array([wait.begin, wait.end])).tolist()
    return begin, end


def _length(found: list[Holdup]) -> int:
    return sum(own.end - own.begin for own in found)


def _gathered(wait: Wait, found: list[Holdup]) -> Iterator[Wait]:
    alike = defaultdict[tuple[Cause, int, Demand | None, int], list[tuple[int, int]]](list)
    for begin, end, cause, other, demand, lead in found:
        alike[cause, other, demand, lead].append((begin - lead, end - lead))
    for (cause, other, demand, _), stretches in alike.items():
        ticks = sum(end - begin for begin, end in stretches)
        yield Wait(cause, ticks, *wait[2:6], other, demand, tuple(stretches))


@once_a_schedule
def _ledger(schedule: Schedule, now: int | None) -> _Ledger:
    instance, starts = schedule.instance, schedule.starts
    everyone = np.arange(instance.operation_count)
    previous, passed_on, free = _previous_steps(schedule)
    followed = np.where(previous == NOBODY, everyone, previous)
    begun = np.where(previous == NOBODY, free, starts[followed])

    # Of two operations in a relation, the later one waits for the earlier as for a linked order.
    relations = limits.by_relations(schedule)
    is_forward = starts[relations.others] < starts[relations.held]
    linked, handed_over = limits.by_links(schedule).latest(len(starts))
    related, allowed = relations.only(is_forward).latest(len(starts))
    stocks, delivered = limits.by_stocks(schedule).latest(len(starts))
    supplied = handed_over.clip(free, starts)
    permitted = allowed.clip(supplied, starts)
    released = instance.releases.clip(permitted, starts)
    stocked = delivered.clip(released, starts)
    # Before a replanning, what had not begun may have stood at another machine, or not existed.
    planned = stocked if now is None else np.where(starts < now, stocked, stocked.clip(now))
    cleared = _left_over_until(schedule).clip(planned, np.maximum(planned, starts))
    ready = np.where(instance.fixed == NOT_FIXED, cleared, starts)
    queueing = Queueing(schedule, ready, relations.only(~is_forward))

    def is_awaited(times: IntArray) -> Mask:
        times = times.clip(free.min() - 1, starts)
        return np.equal(work_before(schedule, everyone, times), queueing.awaited)

    holders = queueing.holders.copy()
    for others, times in ((linked, handed_over), (related, allowed), (previous, free)):
        holders = np.where((holders == NOBODY) & is_awaited(times), others, holders)
    holders[instance.fixed != NOT_FIXED] = NOBODY
    is_first = (instance.fixed != NOT_FIXED) | is_awaited(np.maximum(instance.releases, delivered))
    before = [
        *_running(schedule, followed, begun, passed_on),
        _Share(Cause.WAIT, free - passed_on, followed, passed_on, free),
        _Share(Cause.LINKED_ORDER, supplied - free, everyone, free, supplied, linked),
        _Share(Cause.RELATION, permitted - supplied, everyone, supplied, permitted, related),
        _Share(Cause.RELEASE, released - permitted, everyone, permitted, released),
        _Share(Cause.MATERIAL, stocked - released, everyone, released, stocked, stocks),
        _Share(Cause.REPLANNING, planned - stocked, everyone, stocked, planned),
        _Share(Cause.LEFTOVER, cleared - planned, everyone, planned, cleared),
        _Share(Cause.FIXED_START, ready - cleared, everyone, cleared, ready),
        *(
            _Share(cause, ticks, everyone, ready, starts)
            for cause, ticks in queueing.queued.items()
        ),
        _Share(Cause.CHANGEOVER, queueing.rest, everyone, ready, starts, queueing.last),
        *_time_off(schedule, everyone, ready, starts),
    ]
    before = [share for share in before if share.ticks.any()]
    during = _running(schedule, everyone, starts, schedule.ends)
    return _Ledger(previous, holders, is_first, queueing, before, during, set(suppliers(instance)))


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
    hold, free = Limits(np.append(second, later), np.arange(len(ready)), ready).latest(len(starts))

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


def _running(schedule: Schedule, steps: IntArray, begins: IntArray, ends: IntArray) -> list[_Share]:
    """A step that has no pause works throughout, even if that was in overtime."""
    has_pause = (schedule.ends - schedule.starts > schedule.durations)[steps]
    stops = _time_off(schedule, steps, begins, np.where(has_pause, ends, begins))
    work = ends - begins - sum(stop.ticks for stop in stops)
    return [_Share(Cause.WORK, work, steps, begins, ends), *stops]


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


@once_a_schedule
def _shift_times(schedule: Schedule) -> list[WorkingTime]:
    """Each calendar without its downtime."""
    return [calendar.with_downtime(()).working_time for calendar in schedule.instance.calendars]
