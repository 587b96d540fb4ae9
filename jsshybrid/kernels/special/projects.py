"""The makespan under constant capacities, by a serial generator whose resources share two words.

Each move shifts a few activities in the list, and generates in the other direction of time. Without
the shifts, that would be justification (Valls, Ballestín and Quintanilla 2005), which never loses.
"""

from typing import NamedTuple

import numpy as np

from jsshybrid.kernels.runtime.jit import inline, kernel
from jsshybrid.kernels.runtime.rng import random_below
from jsshybrid.kernels.runtime.types import (
    NEVER,
    Indices,
    Records,
    new_records,
    signed,
    unsigned,
)
from jsshybrid.kernels.shop import Arcs, arcs_of
from jsshybrid.kernels.walks import Best, Run, allowance, is_record


class Project(NamedTuple):
    """Activity `count + a` is activity `a` with time reversed."""

    #: duration; tail, which is the longest path from its start on; machine, as a bit; and demands.
    activities: Records
    predecessors: Arcs
    #: Each capacity is a field of bits. Its count is biased so that too much sets its guard bit.
    bias: int
    guards: int
    #: The most activities that a move shifts.
    shifts: int


class Profile(NamedTuple):
    #: In the direction that is to be generated next; and the list of the move at hand.
    order: Indices
    trial: Indices
    places: Indices
    #: For each activity, the step that begins with its end.
    ends: Indices
    #: time, machines, used, next, and how many activities end then. The second is the last.
    steps: Records


def new_profile(count: int) -> Profile:
    order, trial = np.zeros((2, count), np.uint32)
    places, ends = np.zeros((2, 2 * count), np.uint32)
    wide = dict.fromkeys(("time", "machines", "used"), np.int64)
    steps = new_records(count + 2, **wide, next=np.uint32, ending=np.uint32)
    return Profile(order, trial, places, ends, steps)


@kernel
def anneal(project: Project, profile: Profile, best: Best, run: Run) -> int:
    count, makespan = len(profile.order), NEVER
    for move in range(run.moves + 1):
        if run.stop_flag[0]:
            return move
        for place, activity in enumerate(profile.order):
            profile.trial[place], profile.places[activity] = activity, place
        limit = NEVER
        if move > 2:
            limit = makespan + int(allowance(run, move))
            for _ in range(1 + random_below(run.rng, project.shifts)):
                _shift(project, profile, run)
        found = _generate(project, profile, limit)
        if found <= limit:
            makespan = found
            if is_record(best, makespan, makespan):
                for activity in profile.trial:
                    end = profile.steps[profile.ends[activity]].time
                    start = end - project.activities[activity].duration
                    best.starts[activity % count] = start if activity < count else makespan - end
            _turn(profile)
    return run.moves


@inline
def _shift(project: Project, profile: Profile, run: Run) -> None:
    """An activity, to a random place between its predecessors and its successors."""
    trial, places, count = profile.trial, profile.places, len(profile.order)
    place = random_below(run.rng, count)
    activity, low, high = signed(trial[unsigned(place)]), 0, count
    offset = count if activity < count else -count
    for arc in arcs_of(project.predecessors, unsigned(activity)):
        low = max(low, signed(places[project.predecessors.operations[unsigned(arc)]]) + 1)
    for arc in arcs_of(project.predecessors, unsigned(activity + offset)):
        successor = signed(project.predecessors.operations[unsigned(arc)]) - offset
        high = min(high, signed(places[unsigned(successor)]))
    target = low + random_below(run.rng, high - low)
    step = 1 if target > place else -1
    while place != target:
        other = trial[unsigned(place + step)]
        trial[unsigned(place)], places[other] = other, place
        place += step
    trial[unsigned(place)], places[unsigned(activity)] = activity, place


@inline
def _generate(project: Project, profile: Profile, limit: int) -> int:
    """The makespan of the trial, or `NEVER` as soon as it must exceed the limit."""
    steps, ends, predecessors = profile.steps, profile.ends, project.predecessors
    first, last, added, makespan = steps[0], steps[1], unsigned(2), 0
    first.machines, first.used, first.next, first.ending, last.time = 0, project.bias, 1, 0, NEVER
    for activity in profile.trial:
        own, start, begin = project.activities[activity], 0, unsigned(0)
        for arc in arcs_of(predecessors, activity):
            step = unsigned(ends[predecessors.operations[unsigned(arc)]])
            time = steps[step].time
            begin, start = step if time > start else begin, max(start, time)
        step = after = begin
        while own.duration:
            after = unsigned(steps[step].next)
            clash = (steps[step].used + own.demands) & project.guards
            clash, time = clash | (steps[step].machines & own.machine), steps[after].time
            begin, start = after if clash else begin, time if clash else start
            if time >= start + own.duration:
                break
            step = after
        end = start + own.duration
        if start + own.tail > limit:
            return NEVER
        if steps[after].time > end:
            split, old = steps[added], steps[step]
            split.time, split.machines, split.used, split.ending = end, old.machines, old.used, 0
            split.next, old.next, after, added = after, added, added, added + unsigned(1)
        while begin != after:
            steps[begin].machines |= own.machine
            steps[begin].used += own.demands
            begin = unsigned(steps[begin].next)
        steps[after].ending += 1
        ends[activity], makespan = after, max(makespan, end)
    return makespan


@inline
def _turn(profile: Profile) -> None:
    """List the trial for the other direction: the last to end comes first."""
    steps, count, step = profile.steps, len(profile.order), unsigned(0)
    left = count
    while step != 1:
        steps[step].ending, left = left, left - signed(steps[step].ending)
        step = unsigned(steps[step].next)
    offset = count if profile.trial[0] < count else -count
    for activity in profile.trial:
        own = steps[profile.ends[activity]]
        own.ending -= 1
        profile.order[own.ending] = signed(activity) + offset
