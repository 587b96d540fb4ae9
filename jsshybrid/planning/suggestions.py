"""`suggest`: the additions that would save the most. Replanning with each tells its gain."""

import threading
from collections.abc import Iterator
from itertools import islice

from jsshybrid.engine.budget import Budget
from jsshybrid.errors import InputError, NoScheduleError
from jsshybrid.io.schedules.moments import Moment, Span
from jsshybrid.io.schedules.sources import ScheduleSource
from jsshybrid.planning.candidates import Candidates
from jsshybrid.planning.course import Course
from jsshybrid.planning.what_if import RUNS, Trial, WhatIf
from jsshybrid.problem.instance import Instance, require_instance
from jsshybrid.problem.resources import check_whole

DEFAULT_SECONDS = 60.0

#: For each suggestion that is asked for.
_CANDIDATES = 4


def suggest(
    instance: Instance,
    plan: "ScheduleSource | None" = None,
    now: Moment | None = None,
    *,
    count: int = 3,
    freeze: Span | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    workers: int | None = None,
    seed: int = 0,
    stop: threading.Event | None = None,
    objective: str | None = None,
    day_first: bool | None = None,
) -> list[WhatIf]:
    """Up to `count` single additions that lower the plan's value, the greatest gain first.

    Each is a `what_if` of its own, so their gains do not add up. The time limit is 60 s by default.
    """
    require_instance(instance, "suggest", may_be_begun=True)
    check_whole(count, "the number of suggestions", 1, 100)
    limit = DEFAULT_SECONDS if time_limit is None and iterations is None else time_limit
    budget = Budget.of(limit, iterations, workers, seed)
    course = Course.of(instance, plan, now, freeze, day_first, objective, budget, stop)
    share, without = 1 / (RUNS + count * (_CANDIDATES + RUNS - 1)), Trial.of(course, instance)
    for _ in range(RUNS):
        without.run(share)
    trials = list(islice(_tried(without, share), count * _CANDIDATES))
    trials = sorted(trials, key=lambda trial: trial.best.value)[:count]
    for trial in trials * (RUNS - 1):
        trial.run(share)
    found = (trial.against(without) for trial in trials)
    return sorted((own for own in found if own.gain > 0), key=lambda own: -own.gain)


def _tried(without: Trial, share: float) -> Iterator[Trial]:
    for addition in Candidates(without.best):
        if without.course.stop.is_set():
            return
        try:
            trial = without.with_more((addition,))
            trial.run(share)
        except (InputError, NoScheduleError):  # It adds no time, or upsets a fixed start.
            continue
        yield trial
