"""The course of a replanning, and how it shares out its time."""

import itertools
import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from functools import cache, partial

import numpy as np

from jsshybrid.engine.budget import Budget
from jsshybrid.engine.methods import DEFAULT_METHOD
from jsshybrid.engine.own_methods import MethodLike, resolve_method
from jsshybrid.engine.search import Search
from jsshybrid.engine.session import START_NAME, Session
from jsshybrid.engine.supervision import Progress
from jsshybrid.errors import InputError, NoScheduleError, UnsupportedError
from jsshybrid.kernels.runtime.first_run import compilation_off_the_clock
from jsshybrid.notices import tell
from jsshybrid.problem.checker import find_violations
from jsshybrid.problem.features import MAKESPAN, PINS, REGULAR
from jsshybrid.problem.schedule import Schedule
from jsshybrid.problem.timescale import Time, exact
from jsshybrid.replanning.calm import Annealer, Calm
from jsshybrid.replanning.comparison import changes_between, notes_on_facts
from jsshybrid.replanning.drafts import Draft, Drafter
from jsshybrid.replanning.leftovers import leftover_violations
from jsshybrid.replanning.mending import mend, with_new_work_first
from jsshybrid.replanning.obstacles import refuse_evident_obstacles, with_advice, with_moves_eased
from jsshybrid.replanning.old_plan import OldPlan
from jsshybrid.replanning.regular_drafts import RegularDrafter
from jsshybrid.replanning.relief import relieved
from jsshybrid.replanning.remainder import Remainder, bounds_of_a_looser_plan
from jsshybrid.replanning.undoing import Undoing
from jsshybrid.result import SOURCE_KEY, Milestone, Result, ValueMilestone

#: In percent of the value, the most that is given up for fewer moves.
DEFAULT_CALM, _MAX_CALM = 5, 1000
#: The shares of the time limit by which mending ends, the annealing for calm, the search, and
#: undoing where that annealing is to follow.
_MENDED_BY, _CALMED_BY, _SEARCHED_BY, _UNDONE_BY = 0.15, 0.5, 0.85, 0.95
_PROGRESS_SECONDS = 0.1
#: Undoing gets so long even after Ctrl-C or the time limit. It is ample for a small plant.
_GRACE_SECONDS = 0.2
#: Its trials times the operations, if there is no time limit.
_MAX_WORK = 2 * 10**7

#: The result to show meanwhile, which is made only if somebody watches.
_Shown = Callable[[], Result]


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
        old, entry = with_moves_eased(old), resolve_method(method)
        entry.require_features(old.instance)
        if old.is_pinned.any() and PINS not in entry.features:
            cause = "cannot take a freeze or a lock to a time"
            raise UnsupportedError(f"{entry.name} {cause}; use {DEFAULT_METHOD}")
        self._old, self._budget, self._on_progress = old, budget, on_progress
        self._method, self._stop = entry.name, stop or threading.Event()
        self._spent, self._next_progress = 0.0, 0.0
        self._notes = notes_on_facts(old)
        for note in self._notes:
            tell(f"{note}.")
        refuse_evident_obstacles(old)
        self._remainder = Remainder(old)
        #: On the makespan and the value, where the search's own would not hold.
        self._bounds = None if self._remainder.is_exact else bounds_of_a_looser_plan(old)

    def run(self, solver: Callable[..., Result], target: Time | None, calm: float = 0) -> Result:
        """`solver` is like `solve`. It is given start, target, time limit and `on_progress`.

        For fewer moves, up to `calm` percent of the value is given up.
        """
        if not 0 <= exact(calm) <= _MAX_CALM:
            raise InputError(f"calm is a percentage from 0 to {_MAX_CALM}, not {calm}")
        if target is not None and self._remainder.offset:
            target = max(exact(target) - self._remainder.offset, Fraction())
        solver = partial(solver, target=target)
        goal = math.floor(self._remainder.instance.value_scale.to_ticks(target or 0))
        with self._on_the_clock() as clock:
            drafter = drafter_for(self._remainder)
            mended = mend(drafter, partial(self._may_go_on, clock, _MENDED_BY))
            start = mended and relieved(drafter, mended)
            anneals = isinstance(drafter, RegularDrafter) and self._budget.iterations != 0
            anneals &= calm > 0
            if start is not None and anneals and self._old.has_place.any():
                first = cache(partial(self._as_result, drafter.schedule(start)))
                try:
                    start = self._calmed(Calm.of(drafter, start.value, goal), start, clock, first)
                except KeyboardInterrupt:
                    return self._whole(replace(first(), interrupted=True))
        found = self._search(solver, start and drafter.schedule(start))
        with self._on_the_clock() as clock:
            if start is not None and drafter.schedule(start).value <= found.value:
                best: Draft | None = start
                found = replace(found, statistics={**found.statistics, SOURCE_KEY: "start"})
            else:
                best = drafter.adopted(found.schedule)
            if best is None or not self._old.has_place.any():
                return self._whole(replace(found, seconds=round(self._spent + clock.elapsed, 4)))
            limit = max(math.floor(best.value * (1 + exact(calm) / 100)), goal)
            limit = limit if start is None else min(limit, max(start.value, goal))
            costs = Calm.of(drafter, (start or best).value if calm else 0, goal)
            # The search may stir much for little, so it is undone towards where it began.
            undoing = Undoing(
                costs, best, start if start and start.value <= limit else mended, limit
            )
            interrupted = self._undo(undoing, drafter, found, clock, _UNDONE_BY if anneals else 1)
            within = [own for own in (start, undoing.best) if own and own.value <= limit]
            if anneals and not interrupted:
                progress = self._progress(clock, 1, lambda: found)
                annealer = Annealer(costs, self._budget.seed)
                within.append(annealer.polished(min(within, key=costs.cost), limit, progress))
            schedule = drafter.held_back(min(within, key=costs.cost))
        seconds = round(self._spent, 4)
        return self._whole(
            replace(found, schedule=schedule, interrupted=interrupted, seconds=seconds)
        )

    def _as_result(self, schedule: Schedule) -> Result:
        return Session(schedule.instance, self._budget, self._method, start=schedule).result()

    def _calmed(self, costs: Calm, start: Draft, clock: Search, shown: _Shown) -> Draft:
        """It is no worse than the start."""
        if not costs.cost(start)[0]:
            return start
        starts = with_new_work_first(costs.drafter, start) or [start]
        found = Annealer(costs, self._budget.seed).searched(
            starts, self._progress(clock, _CALMED_BY, shown)
        )
        return min(
            (own for own in (start, found) if own.value <= max(start.value, costs.goal)),
            key=costs.cost,
        )

    def _progress(self, clock: Search, share: float, shown: _Shown) -> Callable[[], float]:
        """How much of the time from here to that share of the limit has passed."""
        began = clock.elapsed
        left = share * self._budget.seconds - self._spent - began

        def progress() -> float:
            self._show(shown, clock)
            return math.inf if self._stop.is_set() or left <= 0 else (clock.elapsed - began) / left

        return progress

    def _show(self, shown: _Shown, clock: Search) -> None:
        if self._on_progress is not None and time.perf_counter() >= self._next_progress:
            self._report(_progress_of(shown(), self._spent + clock.elapsed))

    def _search(self, solver: Callable[..., Result], start: Schedule | None) -> Result:
        began, seconds = self._spent, max(_SEARCHED_BY * self._budget.seconds - self._spent, 0)

        def on_progress(progress: Progress) -> None:
            self._report(replace(progress, seconds=began + progress.seconds))

        naming = START_NAME.set("the old plan, mended" if self._old.exists else "a first draft")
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

    def _undo(
        self, undoing: Undoing, drafter: Drafter, found: Result, clock: Search, share: float
    ) -> bool:
        """Returns whether the replanning was interrupted."""
        # Without a time limit, a count of trials ends it, so that runs repeat.
        is_counted = self._budget.seconds == math.inf
        most = (
            _MAX_WORK // drafter.cost // found.instance.operation_count if is_counted else math.inf
        )
        trials, began = itertools.count(), clock.elapsed

        def may_go_on() -> bool:
            self._show(lambda: found, clock)
            is_wanted = not found.interrupted and self._may_go_on(clock, share)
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
            lower_bound=self._lower_bound(rest.lower_bound),
            history=tuple(
                step._replace(lower_bound=self._lower_bound(step.lower_bound))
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
        return value, bound if self._bounds is None else self._bounds[1]

    def _lower_bound(self, bound: float) -> int | float:
        return bound if self._bounds is None else self._bounds[0]

    def _report(self, progress: Progress) -> None:
        self._next_progress = time.perf_counter() + _PROGRESS_SECONDS
        if self._on_progress is not None:
            objective, snapshot = self._old.instance.objective, progress.result
            whole = replace(
                progress,
                objective=objective,
                lower_bound=self._lower_bound(progress.lower_bound),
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
