"""Jobs of weight 0. No method's search sees them, so a second one gives them a tiny weight."""

import math
from dataclasses import replace

import numpy as np

from jsshybrid.engine.budget import Budget
from jsshybrid.engine.search import Search
from jsshybrid.engine.solution import measure, weightless_jobs, weightless_lateness
from jsshybrid.kernels.general.sequence import LeftShift
from jsshybrid.kernels.runtime.types import NEVER
from jsshybrid.models.bounds.quick import quick_bounds
from jsshybrid.problem.features import REGULAR
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.schedule import Schedule
from jsshybrid.search.general.dispatcher import Dispatcher

#: Of the budget, for the second search.
SHARE = 0.1
# It gets this long instead, if the first has left so much.
_LEAST_SECONDS = 3.0
# Values stay exact in floats, which some searches count in.
_MAX_VALUE = 2**53
# So many tries for each late job. Tries times operations: whatever the clock says, and at most.
_ROUNDS, _OWED_WORK, _MAX_WORK = 40, 100_000, 5 * 10**7
# A try costs as much as this many operations besides.
_OVERHEAD = 300


def second_search(first: Search, budget: Budget) -> Search:
    """One whose weights are such that no gain of the weightless jobs makes up for a loss.

    `budget` is that of both searches.
    """
    instance, neglect = first.instance, first.best.neglect if first.best else 0
    weights, is_weightless = instance.weights, weightless_jobs(instance)
    total = sum(weights.tolist()) + instance.job_count
    overdue = -int(instance.dues.min(initial=0))
    room = min(
        _MAX_VALUE // (total * (instance.horizon + overdue + 1)),
        Instance.weights.high // max(int(weights.max()), 1),
    )
    # With less room a trade may seem to pay. The first search then refuses its schedule.
    if factor := min(neglect + 1, room):
        instance = instance.replace(weights=(factor * weights + is_weightless).tolist())
    second = Search(instance, _part_of(budget, first.elapsed))
    second.is_sequel = True
    second.raise_bound(first.lower_bound)
    second.raise_value_bound(factor * first.value_bound)
    return second


def _part_of(budget: Budget, elapsed: float) -> Budget:
    iterations = None if budget.iterations is None else math.ceil(SHARE * budget.iterations)
    is_endless = budget.seconds == math.inf and iterations is None
    seconds = _LEAST_SECONDS if is_endless else max(SHARE * budget.seconds, _LEAST_SECONDS)
    left = max(budget.seconds - elapsed, 0.0)
    return replace(budget, seconds=min(seconds, left), iterations=iterations)


def open_second(first: Search, second: Search) -> None:
    """Give it the first's schedule, improved by simple moves, and a bound."""
    if first.instance.features <= REGULAR:
        _move_forward(first, second)
    schedule = _incumbent(first)
    second.offer(*schedule.decisions)
    if second.remaining and not second.stopped:
        second.raise_value_bound(quick_bounds(second.instance)[1])


def _move_forward(first: Search, second: Search) -> None:
    """Try each late weightless job at earlier times, and on other machines."""
    instance, rng, work = first.instance, first.rng(), 0
    dispatcher, left_shift = Dispatcher(instance), LeftShift(instance)

    def try_earlier(job: int, share: float, changes_machines: bool) -> None:
        schedule = _incumbent(first)
        if not (lateness := int(weightless_lateness(instance, schedule.ends)[job])):
            return
        own, machines = slice(*instance.job_offsets[job : job + 2]), schedule.machines.copy()
        ends = np.full(instance.operation_count, NEVER)
        ends[own] = schedule.ends[own].max() - math.ceil(share * lateness)
        latest = dispatcher.latest_ends(ends) - schedule.durations - 1
        if changes_machines:
            drawn = instance.modes.offsets[own] + rng.integers(instance.modes.counts[own])
            machines[own] = instance.modes.machines[drawn]
        if (starts := left_shift(np.minimum(schedule.starts, latest), machines)) is None:
            return
        # A move that only happens to lower the value is not for this step to make.
        if (
            first.best
            and measure(Schedule(instance, starts, machines)).neglect < first.best.neglect
        ):
            first.offer(starts, machines)

    def may_go_on() -> bool:
        has_time = second.elapsed < second.budget.seconds / 2
        return not second.stopped and work < (_MAX_WORK if has_time else _OWED_WORK)

    for turn in range(_ROUNDS):
        for job in _late_jobs(_incumbent(first)) if may_go_on() else ():
            work += instance.operation_count + _OVERHEAD
            try_earlier(job, 2 ** rng.uniform(-4, 2) if turn else 1, changes_machines=turn % 2 == 1)
            if not may_go_on():
                break


def _incumbent(search: Search) -> Schedule:
    schedule = search.schedule
    assert schedule is not None
    return schedule


def _late_jobs(schedule: Schedule) -> list[int]:
    return list(np.flatnonzero(weightless_lateness(schedule.instance, schedule.ends)).tolist())
