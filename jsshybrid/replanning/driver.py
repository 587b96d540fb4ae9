"""The course of a replanning, and how it shares out its time."""

import itertools
import logging
import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np

from jsshybrid.engine.budget import Budget
from jsshybrid.engine.methods import DEFAULT_METHOD
from jsshybrid.engine.own_methods import MethodLike, resolve_method
from jsshybrid.engine.search import Search
from jsshybrid.engine.session import START_NAME
from jsshybrid.engine.supervision import Progress
from jsshybrid.errors import NoScheduleError, UnsupportedError
from jsshybrid.kernels.runtime.first_run import compilation_off_the_clock
from jsshybrid.problem.checker import find_violations
from jsshybrid.problem.features import MAKESPAN, PINS, REGULAR
from jsshybrid.problem.schedule import Schedule
from jsshybrid.problem.timescale import Time, exact
from jsshybrid.replanning.comparison import changes_between, notes_on_facts
from jsshybrid.replanning.drafts import Drafter
from jsshybrid.replanning.leftovers import leftover_violations
from jsshybrid.replanning.mending import mend
from jsshybrid.replanning.obstacles import refuse_evident_obstacles, with_advice
from jsshybrid.replanning.old_plan import OldPlan
from jsshybrid.replanning.regular_drafts import RegularDrafter
from jsshybrid.replanning.relief import relieved
from jsshybrid.replanning.remainder import Remainder
from jsshybrid.replanning.undoing import Undoing
from jsshybrid.result import SOURCE_KEY, Milestone, Result, ValueMilestone

#: The shares of the time limit by which mending ends, and by which the search does.
_MENDED_BY, _SEARCHED_BY = 0.15, 0.75
_PROGRESS_SECONDS = 0.1
#: Undoing gets so long even after Ctrl-C or the time limit. It is ample for a small plant.
_GRACE_SECONDS = 0.2
#: Its trials times the operations, if there is no time limit.
_MAX_WORK = 5 * 10**7

_logger = logging.getLogger(__name__)


class Replanning:
    """Mends the old plan, has a solver search from there, and undoes what does not pay."""

    def __init__(
        self,
        old: OldPlan,
        method: MethodLike,
        budget: Budget,
        on_progress: Callable[[Progress], object] | None,
        stop: threading.Event | None,
    ) -> None:
        entry = resolve_method(method)
        entry.require_features(old.instance)
        if old.is_frozen.any() and PINS not in entry.features:
            raise UnsupportedError(f"{entry.name} cannot take a freeze; use {DEFAULT_METHOD}")
        self._old, self._budget, self._on_progress = old, budget, on_progress
        self._stop = stop or threading.Event()
        self._spent, self._next_progress = 0.0, 0.0
        self._notes = notes_on_facts(old)
        for note in self._notes:
            _logger.warning("%s.", note)
        refuse_evident_obstacles(old)
        self._remainder = Remainder(old)

    def run(self, solver: Callable[..., Result], target: Time | None) -> Result:
        """`solver` is like `solve`. It is given start, target, time limit and `on_progress`."""
        if target is not None and self._remainder.offset:
            target = max(exact(target) - self._remainder.offset, Fraction())
        solver = partial(solver, target=target)
        goal = 0 if target is None else self._remainder.instance.value_scale.to_ticks(target)
        with self._on_the_clock() as clock:
            drafter = drafter_for(self._remainder)
            mended = mend(drafter, partial(self._may_go_on, clock, _MENDED_BY))
            start = mended and relieved(drafter, mended)
        found = self._search(solver, start and drafter.schedule(start))
        with self._on_the_clock() as clock:
            if start is not None and drafter.schedule(start).value <= found.value:
                found = replace(found, statistics={**found.statistics, SOURCE_KEY: "start"})
            else:
                start = drafter.adopted(found.schedule)
            if start is not None:
                undoing = Undoing(drafter, start, mended, max(start.value, math.floor(goal)))
                found = replace(found, interrupted=self._undo(undoing, drafter, found, clock))
                found = replace(found, schedule=drafter.held_back(undoing.best))
        return self._whole(replace(found, seconds=round(self._spent, 4)))

    def _search(self, solver: Callable[..., Result], start: Schedule | None) -> Result:
        began, seconds = self._spent, max(_SEARCHED_BY * self._budget.seconds - self._spent, 0)

        def on_progress(progress: Progress) -> None:
            self._report(replace(progress, seconds=began + progress.seconds))

        naming = START_NAME.set("the old plan, mended")
        try:
            found = solver(
                self._remainder.instance, start=start, time_limit=seconds, on_progress=on_progress
            )
        except NoScheduleError as error:
            raise with_advice(self._remainder.for_the_whole(error), self._old) from None
        finally:
            START_NAME.reset(naming)
        self._spent += found.seconds
        return found

    def _undo(self, undoing: Undoing, drafter: Drafter, found: Result, clock: Search) -> bool:
        """Returns whether the replanning was interrupted."""
        # Without a time limit, a count of trials ends it, so that runs repeat.
        is_counted = self._budget.seconds == math.inf
        most = (
            _MAX_WORK // drafter.cost // found.instance.operation_count if is_counted else math.inf
        )
        trials, began = itertools.count(), clock.elapsed

        def may_go_on() -> bool:
            if time.perf_counter() >= self._next_progress:
                self._report(_progress_of(found, self._spent + clock.elapsed))
            is_wanted = not found.interrupted and self._may_go_on(clock, 1.0)
            return next(trials) < most and (is_wanted or clock.elapsed - began < _GRACE_SECONDS)

        try:
            undoing.run(may_go_on)
        except KeyboardInterrupt:
            return True
        return found.interrupted or self._stop.is_set()

    def _whole(self, rest: Result) -> Result:
        """A result for the remainder as one for the whole plan, which must pass the checker."""
        schedule = self._remainder.whole(rest.schedule)
        leftovers = leftover_violations(schedule, np.ones_like(schedule.is_fact))
        for violation in itertools.chain(find_violations(schedule), leftovers):
            raise RuntimeError(f"bug: replanning made an infeasible schedule ({violation})")
        value, _ = self._standing(rest.value, 0)
        if self._remainder.is_exact and not math.isclose(schedule.value, value):
            raise RuntimeError(f"bug: the plan's value is {schedule.value}, not {value}")
        whole = replace(
            rest,
            schedule=schedule,
            changes=changes_between(self._old, schedule, self._notes),
            lower_bound=rest.lower_bound * self._remainder.is_exact,
            history=tuple(
                step._replace(lower_bound=step.lower_bound * self._remainder.is_exact)
                for step in rest.history
            ),
            objective_bound=self._standing(0, rest.objective_bound)[1],
            objective_history=tuple(
                ValueMilestone(seconds, *self._standing(*standing))
                for seconds, *standing in rest.objective_history
            ),
        )
        return _with_last_step(whole)

    def _standing(self, value: float, bound: float) -> tuple[int | float, int | float]:
        """The remainder's value and bound as the whole plan's."""
        remainder, scale = self._remainder, self._old.instance.value_scale
        if remainder.offset:
            value, bound = (
                scale.to_units(max(round(scale.to_ticks(exact(own) + remainder.offset)), 0))
                for own in (value, bound)
            )
        return value, bound if remainder.is_exact else 0

    def _report(self, progress: Progress) -> None:
        self._next_progress = time.perf_counter() + _PROGRESS_SECONDS
        if self._on_progress is not None:
            objective, snapshot = self._old.instance.objective, progress.result
            whole = replace(
                progress,
                objective=objective,
                lower_bound=progress.lower_bound * self._remainder.is_exact,
                standing=progress.standing and self._standing(*progress.standing),
                result=lambda: self._whole(snapshot()),
            )
            self._on_progress(whole)

    def _may_go_on(self, clock: Search, share: float) -> bool:
        has_time = self._spent + clock.elapsed < share * self._budget.seconds
        return has_time and not self._stop.is_set()

    @contextmanager
    def _on_the_clock(self) -> Iterator[Search]:
        clock = Search(self._remainder.instance, self._budget)
        with compilation_off_the_clock(clock):
            yield clock
        self._spent += clock.elapsed


def drafter_for(remainder: Remainder) -> Drafter:
    if remainder.instance.features <= REGULAR:
        return RegularDrafter(remainder)
    # Other plants need not wait for the serial generator to load.
    from jsshybrid.replanning.serial_drafts import SerialDrafter

    return SerialDrafter(remainder)


def _progress_of(result: Result, seconds: float) -> Progress:
    standing = None if result.objective == MAKESPAN else (result.value, result.value_bound)
    figures = result.makespan, result.lower_bound, result.iterations
    return Progress(seconds, *figures, lambda: result, result.objective, standing)


def _with_last_step(result: Result) -> Result:
    """The history ends with the schedule that is returned, even if the search's differed."""
    last = [(steps[-1][1] if steps else None) for steps in (result.history, result.value_history)]
    if last == [result.makespan, result.value]:
        return result
    step = Milestone(result.seconds, result.makespan, result.lower_bound)
    values = result.objective_history
    if result.objective != MAKESPAN:
        values += (ValueMilestone(result.seconds, result.value, result.value_bound),)
    return replace(result, history=(*result.history, step), objective_history=values)
