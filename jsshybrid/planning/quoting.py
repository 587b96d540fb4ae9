"""The course of a quote: the plan as it stands, the order in its gaps, and then ahead of others."""

import itertools
import math
import time
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from jsshybrid.arrays import Mask
from jsshybrid.errors import InputError, NoScheduleError
from jsshybrid.io.schedules.sources import Rows, load_rows
from jsshybrid.notices import keeping
from jsshybrid.planning.course import Course
from jsshybrid.planning.edits import edited
from jsshybrid.planning.insertion import Insertion, changed
from jsshybrid.planning.offers import Delay, Offer, Quote
from jsshybrid.planning.overtaking import Overtaking
from jsshybrid.problem.checker import find_violations
from jsshybrid.problem.columns import NO_DUE_DATE, NOT_FIXED
from jsshybrid.problem.facts import BegunSchedule
from jsshybrid.problem.features import TARDINESS
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.labels import counted
from jsshybrid.problem.objectives import completions_of
from jsshybrid.problem.schedule import Schedule
from jsshybrid.replanning.comparison import changes_between, notes_on_facts
from jsshybrid.replanning.leftovers import leftover_violations
from jsshybrid.replanning.obstacles import refuse_evident_obstacles
from jsshybrid.replanning.old_plan import OldPlan
from jsshybrid.reports.explanations import awaited_most, earliest_completions, reasons
from jsshybrid.reports.outline import order_dates, when_of
from jsshybrid.reports.text import moment_text
from jsshybrid.result import Result

#: The shares of the time that is left: for a first plan, for a place that the generator does not
#: find, and for overtaking. The search has the rest.
_FIRST_PLAN, _LAST_RESORT, _OVERTAKING = 0.5, 0.3, 0.5


class Quoting:
    def __init__(self, plant: Instance, job: int, course: Course, notes: list[str]) -> None:
        self._plant, self._job, self._course, self._notes = plant, job, course, notes
        self._label, self._is_own = str(plant.job_labels[job]), plant.jobs == job
        self._given = self._old = old = course.old_plan(plant)
        if (old.has_row & self._is_own).any():
            raise InputError(f"the plan has the order {self._label!r} already")
        self._on_facts = notes_on_facts(old)
        refuse_evident_obstacles(old)
        self._insertion = Insertion(old, job)
        if not self._insertion.plan_holds:
            self._old = self._made_whole()
            self._insertion = Insertion(self._old, job)

    def quote(self, *, moves: bool) -> Quote:
        old = self._old
        still = self._insertion.earliest() or self._around_frozen_work()
        soonest = earliest_completions(still, old.now).item(self._job)
        first = second = self._offer(still, soonest)
        if moves and not first.is_proved:
            second = self._offer(*self._with_moves(still, soonest))
        return Quote(
            order=old.instance.job_labels[self._job],
            now=when_of(old.now, old.instance),
            earliest=first,
            with_moves=second if moves else None,
            in_empty_plant=when_of(soonest, old.instance),
            notes=(*self._notes, *(f"{own[0].upper()}{own[1:]}." for own in self._on_facts)),
        )

    def _made_whole(self) -> OldPlan:
        """The plan that the planner would get today without the order."""
        course = self._course
        with keeping(is_quiet=True):
            old = course.old_plan(_without_work(self._plant, self._job))
            if old.exists:
                made = course.mended(old)
                assert made.changes is not None
                moved = counted(len(made.changes.moved), "operation")
                added = int((~self._is_own[list(made.changes.added)]).sum())
                self._notes.append(
                    f"The plan does not fit today's plant, so it was mended first: {moved} moved, "
                    f"and {added:,} came in. Both dates count from the mended plan."
                )
            else:
                made = course.replanned(old, _FIRST_PLAN * course.share_left)
                self._notes.append("There is no plan, so one was made first; --start names yours.")
            return replace(course, rows=_without_rows(made, self._label)).old_plan(self._plant)

    def _around_frozen_work(self) -> BegunSchedule:
        old, course = self._old, self._course
        until = int(old.schedule.starts[old.has_row].max(initial=0)) + 1
        frozen = replace(old, frozen_until=until, schedule=old.schedule.on(self._urgent(None)))
        try:
            found = course.replanned(frozen, _LAST_RESORT * course.share_left).schedule
        except NoScheduleError as error:
            cause = f"no place was found for the order {self._label!r} while nothing moves"
            advice = "ease its hard deadline, fixed start or longest waits, or replan with it"
            raise NoScheduleError(f"{cause}; {advice}", proved=error.proved) from None
        assert isinstance(found, BegunSchedule)
        return found.on(old.instance)

    def _with_moves(self, still: BegunSchedule, soonest: int) -> tuple[BegunSchedule, int]:
        """The earliest that was found, and a bound."""
        course, urgent = self._course, self._urgent(still)
        until = time.perf_counter() + course.budget.seconds * course.share_left * _OVERTAKING
        best = Overtaking(
            _leading_to(self._old, still.on(urgent)), self._job, course.budget.seed
        ).best(lambda: time.perf_counter() < until and not course.stop.is_set())
        if self._completion(best) > soonest and not course.stop.is_set():
            found = course.replanned(_leading_to(self._old, best), course.share_left)
            bound = math.ceil(urgent.value_scale.to_ticks(found.value_bound))
            soonest = max(soonest, self._old.now + bound)
            is_sooner = self._completion(found.schedule) < self._completion(best)
            if is_sooner and not np.delete(found.schedule.tardiness, self._job).any():
                assert isinstance(found.schedule, BegunSchedule)
                best = found.schedule
        return best, soonest

    def _urgent(self, still: BegunSchedule | None) -> Instance:
        """The order is due now, and a tick of a broken promise costs more than it can gain."""
        instance, now = self._old.instance, self._old.now
        is_own = np.arange(instance.job_count) == self._job
        dues, weight = np.full(instance.job_count, NO_DUE_DATE), 1
        if still is not None:
            dues = np.maximum(instance.dues, completions_of(instance, still.ends))
            weight = self._completion(still) - now + 1
        dues, weights = np.where(is_own, now, dues), np.where(is_own, 1, weight).tolist()
        return changed(instance, objective=TARDINESS, dues=dues, weights=weights, earliness=None)

    def _completion(self, schedule: Schedule) -> int:
        return int(schedule.ends[self._is_own].max())

    def _offer(self, schedule: BegunSchedule, bound: int) -> Offer:
        old, end = self._old, self._completion(schedule)
        promised = Fraction(end, old.instance.time_scale.ticks_per_unit)
        with_due = partial(_with_due, order=self._label, time=promised)
        schedule = schedule.on(with_due(old.instance))
        leftovers = leftover_violations(schedule, np.ones_like(schedule.is_fact))
        for violation in itertools.chain(find_violations(schedule), leftovers):
            raise RuntimeError(f"bug: a quote made an infeasible schedule ({violation})")
        is_alike = self._given.instance.time_scale == old.instance.time_scale
        changes = changes_between(self._given if is_alike else old, schedule, self._on_facts)
        effort: dict[str, Any] = {"seconds": 0.0, "iterations": 0, "seed": self._course.budget.seed}
        plan = Result(schedule=schedule, changes=changes, method="quote", lower_bound=0, **effort)
        # The order's time counts from now, or from its release.
        releases = np.maximum(old.instance.releases, old.now * self._is_own)
        seen = replace(plan, schedule=schedule.on(changed(plan.instance, releases=releases)))
        limits = [reason.sentence for reason in reasons(seen, self._job)]
        if (release := int(releases[self._is_own].min())) > old.now:
            limits.insert(0, f"It is released only at {moment_text(release, old.instance)}.")
        return Offer(
            at=when_of(end, old.instance),
            plant=edited(self._plant.with_objective(old.instance.objective), with_due),
            plan=plan,
            limited_by=awaited_most(seen, self._job),
            limits=tuple(limits),
            delayed=tuple(
                sorted(self._delays(schedule), key=lambda own: (own.slack is None, own.slack))
            ),
            is_proved=end <= bound,
        )

    def _delays(self, schedule: Schedule) -> Iterator[Delay]:
        before, after = self._old.schedule, schedule
        ends = (completions_of(own.instance, own.ends) for own in (before, after))
        is_later = np.less(*ends)[before.instance.job_lengths > 0]
        for was, now, later in zip(order_dates(before), order_dates(after), is_later, strict=True):
            if later and str(now.order) != self._label:
                yield Delay(now.order, was.planned, now.planned, now.slack)


def _without_rows(plan: Result, order: str) -> Rows:
    rows = load_rows(plan)
    kept = [row for row, job in enumerate(rows.table.labels("job")) if job != order]
    extras = [
        own._replace(cells=own.cells and [own.cells[row] for row in kept]) for own in rows.extras
    ]
    return rows._replace(table=rows.table.take(kept), extras=extras)


def _leading_to(old: OldPlan, plan: BegunSchedule) -> OldPlan:
    """With a whole plan in the old one's place, in which no other rows are frozen."""
    every = np.ones_like(old.has_row)
    twin = replace(old, schedule=plan, has_row=every, is_staffed=every)
    vars(twin)["is_frozen"] = old.is_frozen
    return twin


def _is_order(instance: Instance, order: str) -> Mask:
    return np.array([str(label) == order for label in instance.job_labels])


def _ticks(time: Fraction, instance: Instance) -> int:
    return math.ceil(time * instance.time_scale.ticks_per_unit)


def with_release(instance: Instance, order: str, time: Fraction) -> Instance:
    since = _ticks(time, instance) * _is_order(instance, order)[instance.jobs]
    return changed(instance, releases=np.maximum(instance.releases, since))


def _with_due(instance: Instance, order: str, time: Fraction) -> Instance:
    is_open = _is_order(instance, order) & (instance.dues == NO_DUE_DATE)
    return changed(instance, dues=np.where(is_open, _ticks(time, instance), instance.dues))


def _without_work(instance: Instance, job: int) -> Instance:
    """The order is still there, but takes nothing and costs nothing."""
    is_other = np.arange(instance.job_count) != job
    stays = is_other[instance.jobs]
    return instance.replace(
        durations=instance.modes.durations * stays[instance.modes.operations],
        releases=instance.releases * stays,
        lags=instance.lags * stays,
        fixed=np.where(stays, instance.fixed, NOT_FIXED),
        needs=[own if is_kept else () for own, is_kept in zip(instance.needs, stays, strict=False)],
        takes=instance.takes[stays[instance.takes[:, 0]]],
        links=instance.links[stays[instance.links].all(axis=1)],
        relations=[own for own in instance.relations if stays[own[0][0]] and stays[own[1][0]]],
        deadlines=np.where(is_other, instance.deadlines, NO_DUE_DATE),
    )
