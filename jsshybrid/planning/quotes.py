"""`quote`: when a further order could be complete."""

import itertools
import math
import threading
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from jsshybrid.engine.budget import Budget
from jsshybrid.errors import InputError, NoScheduleError
from jsshybrid.io.planner.enquiries import Enquiry, with_order
from jsshybrid.io.planner.names import Names
from jsshybrid.io.planner.originals import edited
from jsshybrid.io.schedules.moments import Moment, Span, ticks_of_now
from jsshybrid.io.schedules.sources import Rows, ScheduleSource, load_rows
from jsshybrid.io.tables.labels import LabelIndex
from jsshybrid.notices import keeping
from jsshybrid.planning.course import Course
from jsshybrid.planning.insertion import Insertion
from jsshybrid.problem.checker import find_violations
from jsshybrid.problem.columns import NO_DUE_DATE, NOT_FIXED
from jsshybrid.problem.facts import BegunSchedule
from jsshybrid.problem.features import TARDINESS
from jsshybrid.problem.instance import Instance, require_instance
from jsshybrid.problem.labels import Label, counted
from jsshybrid.problem.objectives import completions_of
from jsshybrid.problem.timescale import Time, exact
from jsshybrid.replanning.comparison import changes_between
from jsshybrid.replanning.leftovers import leftover_violations
from jsshybrid.replanning.old_plan import OldPlan
from jsshybrid.reports.explanations import earliest_completions, reasons
from jsshybrid.reports.outline import OrderDates, When, order_dates, when_of
from jsshybrid.reports.text import moment_text
from jsshybrid.result import Result

DEFAULT_SECONDS = 10.0
#: The shares of the time for a first plan, and for a place that the generator does not find.
_FIRST_PLAN, _LAST_RESORT = 0.5, 0.2


@dataclass(frozen=True, kw_only=True)
class Offer:
    """A date for the order. To accept it, go on with its `plant` and its `plan`."""

    at: When
    #: It has the order, which is due at that date unless it had one of its own.
    plant: Instance
    plan: Result
    #: Sentences on where the order's time goes, the longest waits first.
    limits: tuple[str, ...]
    #: The other orders that are then complete later: their dates before, and after.
    delayed: tuple[tuple[OrderDates, OrderDates], ...]
    #: Whether no earlier date exists that breaks no promise.
    is_proved: bool


@dataclass(frozen=True, kw_only=True)
class Quote:
    order: Label
    now: When
    #: Nothing in the plan moves.
    earliest: Offer
    #: No order becomes late, or later if it is late. `None` if that was not asked for.
    with_moves: Offer | None
    #: Not even an empty plant could have it sooner.
    in_empty_plant: When
    #: What was assumed.
    notes: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """As JSON types. A key that ends in `_at` has ISO 8601, or `None` without dates."""
        times = {"now": self.now, "in_empty_plant": self.in_empty_plant}
        details: dict[str, Any] = {}
        for key, offer in (("earliest", self.earliest), ("earliest_with_moves", self.with_moves)):
            if offer is not None:
                times[key] = offer.at
                details[f"{key}_limits"] = list(offer.limits)
        document: dict[str, Any] = {"order": self.order}
        for key, when in times.items():
            is_number = isinstance(when, int | float)
            document[f"{key}_at"] = None if is_number else _stored(when)
            document |= {key: when} if is_number else {}
        if (offer := self.with_moves) is not None and offer.plan.changes is not None:
            details["is_proved"] = offer.is_proved
            details["moved_operations"] = len(offer.plan.changes.moved)
            details["delayed_orders"] = [
                {"was": _stored(was.planned), **{k: _stored(v) for k, v in now._asdict().items()}}
                for was, now in offer.delayed
            ]
        return {**document, **details, "notes": list(self.notes)}


def quote(
    instance: Instance,
    plan: "ScheduleSource | None" = None,
    now: Moment | None = None,
    *,
    product: Label | None = None,
    quantity: Time | None = None,
    order: Label | None = None,
    release: Moment | None = None,
    after: Sequence[Label] = (),
    family: Label | None = None,
    moves: bool = True,
    freeze: Span | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    workers: int | None = None,
    seed: int = 0,
    stop: threading.Event | None = None,
    objective: str | None = None,
    day_first: bool | None = None,
) -> Quote:
    """The earliest date for a further order: with nothing moved, and with no promise broken.

    The order is `quantity` of a `product` in the plant's tables, and `order` is its name. It starts
    from `release` on, once the orders `after` are complete. Without a product, `order` names one
    that the plant has and the plan has not. Without a `plan`, one is made first.

    `moves=False` asks for the first date alone, which needs no search. The time limit is 10 s by
    default. The other arguments are those of `replan`, but `now` is by default the moment at which
    the plan was last mended, or else time 0.
    """
    require_instance(instance, "quote")
    limit = DEFAULT_SECONDS if time_limit is None and iterations is None else time_limit
    budget = Budget.of(limit, iterations, workers, seed)
    course = Course.of(instance, plan, now, freeze, day_first, objective, budget, stop)
    notes: list[str] = []
    if product is not None:
        name = _free_name(instance, course.rows) if order is None else str(order).strip()
        details = family and str(family), [after] if isinstance(after, str) else [*map(str, after)]
        enquiry = Enquiry(name, str(product), _pieces(quantity), *details, release is not None)
        instance, notes = with_order(instance, enquiry)
    elif order is None or quantity is not None or after or family is not None:
        raise InputError("name a --product, or with --order alone an order that the plant has")
    else:
        name = str(order)
    if (job := LabelIndex(instance.job_labels).find(name)) is None or not instance.job_lengths[job]:
        raise InputError(Names("order", map(str, instance.job_labels)).unknown(name))
    if release is not None:
        ticks = math.ceil(ticks_of_now(release, instance, day_first, "--release"))
        time = Fraction(ticks, instance.time_scale.ticks_per_unit)
        instance = edited(instance, partial(_released, order=name, time=time))
    return _Quoting(instance, job, course, notes).quote(moves=moves)


class _Quoting:
    def __init__(self, plant: Instance, job: int, course: Course, notes: list[str]) -> None:
        self._plant, self._job, self._course, self._notes = plant, job, course, notes
        #: The share of the time that is left.
        self._share = 1.0
        self._given = self._old = old = course.old_plan(plant)
        if old.has_row[plant.jobs == job].any():
            raise InputError(f"the plan has the order {plant.job_labels[job]!r} already")
        self._insertion = Insertion(old, job)
        if not self._insertion.plan_holds:
            self._old = self._made_whole()
            self._insertion = Insertion(self._old, job)

    def quote(self, *, moves: bool) -> Quote:
        old, job = self._old, self._job
        still = self._insertion.earliest() or self._around_frozen_work()
        bound = int(earliest_completions(still, old.now)[job])
        first = second = self._offer(still, bound)
        if moves and not first.is_proved:
            found = self._hurried(old, still, self._share)
            bound = max(
                bound, old.now + math.ceil(found.instance.value_scale.to_ticks(found.value_bound))
            )
            is_sooner = self._completion(found.schedule) < self._completion(still)
            if is_sooner and self._keeps_promises(found):
                second = self._offer(found.schedule, bound)
            else:
                second = replace(first, is_proved=self._completion(still) <= bound)
        return Quote(
            order=old.instance.job_labels[job],
            now=when_of(old.now, old.instance),
            earliest=first,
            with_moves=second if moves else None,
            in_empty_plant=when_of(earliest_completions(still, old.now)[job], old.instance),
            notes=tuple(self._notes),
        )

    def _made_whole(self) -> OldPlan:
        """The plan that the planner would get today without the order."""
        course, label = self._course, str(self._plant.job_labels[self._job])
        with keeping(is_quiet=True):
            old = course.old_plan(_without_work(self._plant, self._job))
            if len(course.rows.table):
                made = course.mended(old)
                assert made.changes is not None
                moved, added = (
                    counted(len(own), "operation")
                    for own in (
                        made.changes.moved,
                        made.changes.added[
                            : len(made.changes.added) - self._plant.job_lengths[self._job]
                        ],
                    )
                )
                self._notes.append(
                    f"The plan does not fit today's plant, so it was mended first: {moved} moved, "
                    f"and {added} came in. The dates count from the mended plan."
                )
            else:
                made, self._share = course.replanned(old, _FIRST_PLAN), 1 - _FIRST_PLAN
                self._notes.append("There is no plan, so one was made first; --start names yours.")
            rows = load_rows(made)
            others = [row for row, job in enumerate(rows.table.labels("job")) if job != label]
            rows = rows._replace(table=rows.table.take(others))
            return replace(course, rows=rows).old_plan(self._plant)

    def _around_frozen_work(self) -> BegunSchedule:
        old = self._old
        frozen = replace(old, frozen_until=int(old.schedule.starts[old.has_row].max(initial=0)) + 1)
        self._share -= _LAST_RESORT
        try:
            found = self._hurried(frozen, None, _LAST_RESORT).schedule
        except NoScheduleError as error:
            order = old.instance.job_labels[self._job]
            cause = f"no place was found for the order {order!r} while nothing moves"
            advice = "ease its hard deadline, fixed start or longest waits, or replan with it"
            raise NoScheduleError(f"{cause}; {advice}", proved=error.proved) from None
        assert isinstance(found, BegunSchedule)
        return found.on(old.instance)

    def _hurried(self, old: OldPlan, still: BegunSchedule | None, share: float) -> Result:
        """A replanning in which the order is due now, and a tick of a broken promise costs more
        than the order can gain.
        """
        instance, is_own = old.instance, np.arange(old.instance.job_count) == self._job
        dues, weight = np.full(instance.job_count, NO_DUE_DATE), 1
        if still is not None:
            dues = np.maximum(instance.dues, completions_of(instance, still.ends))
            weight = self._completion(still) - old.now + 1
        promised = _changed(
            instance,
            objective=TARDINESS,
            dues=np.where(is_own, old.now, dues),
            weights=np.where(is_own, 1, weight).tolist(),
            earliness=None,
        )
        return self._course.replanned(replace(old, schedule=old.schedule.on(promised)), share)

    def _keeps_promises(self, found: Result) -> bool:
        return not np.delete(found.schedule.tardiness, self._job).any()

    def _completion(self, schedule: Any) -> int:
        return int(schedule.ends[schedule.instance.jobs == self._job].max())

    def _offer(self, schedule: Any, bound: int) -> Offer:
        old, job, end = self._old, self._job, self._completion(schedule)
        label = str(old.instance.job_labels[job])
        due = partial(_due, order=label, time=Fraction(end, old.instance.time_scale.ticks_per_unit))
        schedule = schedule.on(due(old.instance))
        leftovers = leftover_violations(schedule, np.ones_like(schedule.is_fact))
        for violation in itertools.chain(find_violations(schedule), leftovers):
            raise RuntimeError(f"bug: a quote made an infeasible schedule ({violation})")
        is_alike = self._given.instance.time_scale == old.instance.time_scale
        plan = Result(
            schedule=schedule,
            changes=changes_between(self._given if is_alike else old, schedule, ()),
            method="quote",
            lower_bound=0,
            seconds=0.0,
            iterations=0,
            seed=self._course.budget.seed,
        )
        pairs = zip(order_dates(old.schedule), order_dates(schedule), strict=True)
        return Offer(
            at=when_of(end, old.instance),
            plant=edited(self._plant.with_objective(old.instance.objective), due),
            plan=plan,
            limits=tuple(self._limits(plan)),
            delayed=tuple(
                (was, now)
                for was, now in pairs
                if now.planned > was.planned and str(now.order) != label
            ),
            is_proved=end <= bound,
        )

    def _limits(self, plan: Result) -> list[str]:
        """The order's time counts from now, or from its release."""
        instance, now = plan.instance, self._old.now
        is_own = instance.jobs == self._job
        since = _changed(instance, releases=np.maximum(instance.releases, now * is_own))
        found = reasons(replace(plan, schedule=plan.schedule.on(since)), self._job)
        sentences = [reason.sentence for reason in found]
        if (release := int(instance.releases[is_own].min())) > now:
            sentences.insert(
                0, f"It cannot start before its release, {moment_text(release, instance)}."
            )
        return sentences


def _pieces(quantity: Time | None) -> Fraction | None:
    if quantity is not None and exact(quantity) <= 0:
        raise InputError(f"the quantity must be above 0, not {quantity}")
    return None if quantity is None else exact(quantity)


def _free_name(instance: Instance, plan: Rows) -> str:
    book = instance.originals and instance.originals.reading.book
    taken = Names(
        "order", [*plan.table.job_labels(), *([*book.meant, *book.rows.jobs] if book else ())]
    )
    names = (f"Quote {number}" for number in itertools.count(1))
    return next(name for name in names if name not in taken)


def _stored(value: object) -> object:
    return value.isoformat() if hasattr(value, "isoformat") else value


def _changed(instance: Instance, **changes: Any) -> Instance:
    """On finer ticks than the plant's, what is sent ahead must stay as it was rounded."""
    twin = instance.replace(**changes)
    twin.sent_work = instance.sent_work
    return twin


def _is_order(instance: Instance, order: str) -> Any:
    return np.arange(instance.job_count) == LabelIndex(instance.job_labels).find(order)


def _ticks(time: Fraction, instance: Instance) -> int:
    return math.ceil(time * instance.time_scale.ticks_per_unit)


def _released(instance: Instance, order: str, time: Fraction) -> Instance:
    since = _ticks(time, instance) * _is_order(instance, order)[instance.jobs]
    return _changed(instance, releases=np.maximum(instance.releases, since))


def _due(instance: Instance, order: str, time: Fraction) -> Instance:
    is_open = _is_order(instance, order) & (instance.dues == NO_DUE_DATE)
    return _changed(instance, dues=np.where(is_open, _ticks(time, instance), instance.dues))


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
