"""Operations that are no work, and stand in the remainder for what the facts cost and hold."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from jsshybrid.arrays import IntArray, Mask, groups_of
from jsshybrid.problem.changeovers import NO_FAMILY
from jsshybrid.problem.columns import NO_DUE_DATE, NOT_FIXED
from jsshybrid.problem.facts import BegunSchedule
from jsshybrid.problem.features import (
    FLOW_TIME,
    LATE_JOBS,
    MAKESPAN,
    REGULAR_OBJECTIVES,
    is_maximum,
)
from jsshybrid.problem.resources import Need
from jsshybrid.problem.usage import Usage
from jsshybrid.replanning.machines import Machines
from jsshybrid.replanning.old_plan import OldPlan, name_of

NONE = -1


class StandIn(NamedTuple):
    """Unless it says otherwise, a job of its own, on a machine of its own if it takes time."""

    release: int = 0
    duration: int = 0
    due: int = NO_DUE_DATE
    weight: int = 1
    fixed: int = NOT_FIXED
    #: The operations that may not end before it does.
    successors: tuple[int, ...] = ()
    #: The whole plan's job to which it belongs.
    job: int = NONE
    #: The machine that it blocks, and the family that it leaves there.
    machine: int = NONE
    family: int = NO_FAMILY
    needs: tuple[Need, ...] = ()
    #: What it stands for, in messages.
    label: str = "begun work"


def costs_so_far(past: BegunSchedule) -> tuple[IntArray, list[StandIn]]:
    """Stand-ins for what the facts cost, and the due dates past which the rest costs more."""
    whole, reached = past.instance, past.reached
    last_end = int(reached.max(initial=0))
    stand_ins = [StandIn(release=last_end, due=last_end)]
    if whole.objective == MAKESPAN:
        return whole.dues, stand_ins
    if whole.objective not in REGULAR_OBJECTIVES:
        # No mark lies before time 0, so the due date of a job that was complete by then moves too.
        is_open = np.bincount(whole.jobs[~past.is_fact], minlength=whole.job_count) > 0
        is_moved = ~is_open & (whole.job_lengths > 0) & (whole.dues != NO_DUE_DATE)
        return whole.dues - reached.clip(max=0) * is_moved, [*stand_ins, *_marks(past, is_open)]
    is_late = reached > (dues := whole.charged_from)
    for job in np.flatnonzero(is_late).tolist():
        release, lateness = max(int(reached[job]), 0), int(reached[job] - dues[job])
        stand_ins.append(StandIn(release, 0, release - lateness, int(whole.weights[job])))
    if is_maximum(whole.objective):
        return dues, stand_ins
    beyond = NO_DUE_DATE if whole.objective == LATE_JOBS else reached
    return np.where(is_late, beyond, dues), stand_ins


def _marks(past: BegunSchedule, is_open: Mask) -> Iterator[StandIn]:
    """Where no due date can say what a job costs, it keeps its first release and its last end."""
    whole = past.instance
    firsts = np.full(whole.job_count, NO_DUE_DATE)
    np.minimum.at(firsts, whole.jobs, whole.releases)
    times = np.maximum(past.reached, firsts * is_open)
    is_marked = ~is_open | (past.reached > past.now) | (FLOW_TIME in whole.features)
    for job in np.flatnonzero(is_marked & (whole.job_lengths > 0)).tolist():
        yield StandIn(min(firsts.item(job), times.item(job)), fixed=times.item(job), job=job)


def still_sending(past: BegunSchedule, releases: IntArray) -> Iterator[StandIn]:
    """For the running facts whose successors could otherwise overtake them."""
    before, after = past.instance.arcs.T
    may_overtake = past.is_fact[before] & ~past.is_fact[after]
    may_overtake &= past.ends[before] > releases[after]
    successors = defaultdict(list)
    for fact, successor in past.instance.arcs[may_overtake].tolist():
        successors[fact].append(successor)
    for fact, own in successors.items():
        yield StandIn(duration=int(past.ends[fact]), successors=tuple(own))


def still_blocking(past: BegunSchedule, machines: Machines) -> Iterator[StandIn]:
    """Each spends the last tick before now on its machine, and keeps it as the fact does."""
    for fact, awaited in machines.blockers.items():
        yield StandIn(
            duration=1,
            fixed=machines.blocked_tick,
            successors=tuple(awaited),
            machine=past.machines.item(fact),
            family=past.families.item(fact),
            label=past.instance.describe(fact),
        )


def still_held(old: OldPlan, since: int) -> Iterator[StandIn]:
    """For each stretch in which facts and frozen rows use a person or a tool.

    Facts may use more than there is, which leaves nothing for others, and no conflict.
    """
    instance, is_fact = old.instance, old.schedule.is_fact
    frozen = old.schedule.only(is_fact | old.is_frozen).usage
    is_work = instance.posts.reaches[frozen.posts] > 0
    leftovers = [
        (NONE, NONE, resource, 1, row.start, row.end)
        for row in old.schedule.leftovers
        for resource in row.resources
    ]
    parts = (
        old.facts.usage.only(is_fact[old.facts.usage.operations]),
        frozen.only(old.keeps_people[frozen.operations] & is_work),
        np.array(leftovers, np.int64).reshape(-1, 6).T,
    )
    usage = Usage(*map(np.concatenate, zip(*parts, strict=True)))
    usage = usage.only(usage.ends > (since := max(since, 0)))
    for index, places in groups_of(usage.resources):
        resource, (changes, totals) = instance.resources[index], usage.only(places).profile()
        edges = [time.stretches_until(int(changes[-1])).ravel() for time, _ in resource.levels]
        times = np.unique(np.concatenate((changes, *edges)).clip(max(since, changes[0])))
        used = totals[np.searchsorted(changes, times, "right") - 1]
        used = np.minimum(used, resource.capacity_at(times))
        is_new = np.diff(used, prepend=0) != 0
        times, used = times[is_new].tolist(), used[is_new].tolist()
        for begin, end, amount in zip(times, times[1:], used, strict=False):
            if amount:
                label = f"work that holds {name_of(instance, index)}"
                needs = (Need([index], amount),)
                yield StandIn(begin, end - begin, fixed=begin, needs=needs, label=label)
