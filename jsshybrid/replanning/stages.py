"""How far each step has come, from all that has been reported, and how many pieces reach it."""

import datetime as dt
import math
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np

from jsshybrid.arrays import Mask
from jsshybrid.errors import InputError, ManyInputErrors
from jsshybrid.io.schedules.columns import UNKNOWN
from jsshybrid.io.schedules.moments import ticks_of_moment, ticks_of_span
from jsshybrid.io.tables.dates import DAY, is_whole_day, parse_date
from jsshybrid.io.tables.labels import LabelIndex
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.labels import WAITING_PLACE
from jsshybrid.problem.progress import Feedback, Stage, Status, plain_number
from jsshybrid.problem.timescale import exact, without_float_noise
from jsshybrid.replanning.pieces import Pieces, quantity_of
from jsshybrid.replanning.reported import Report

_RANKS = {"planned": 0, "not started": 0, "running": 1, "interrupted": 1, "done": 2}
_NOTHING = Stage("planned")
_MAX_FAULTS = 20


class Stages:
    """`sources` has the oldest first. A later one may add to an earlier one, and never go back.

    Only those of the last, if it `overrules`, may: a program has no other way to correct a plan.
    """

    def __init__(
        self,
        instance: Instance,
        sources: Sequence[Sequence[Report]],
        now: Fraction | None,
        day_first: bool | None,
        *,
        overrules: bool = False,
    ) -> None:
        self._instance, self._day_first = instance, day_first
        self._now = None if now is None else now / instance.time_scale.ticks_per_unit
        self._overruling = len(sources) - 1 if overrules else None
        #: Of the steps that have begun.
        self.begun: dict[int, Stage] = {}
        #: Of those that have left the tables, by their job and their label.
        self.gone: dict[tuple[int, str], Stage] = {}
        #: Of the steps that fewer pieces reach than were ordered, or that have made some.
        self.pieces: dict[int, Pieces] = {}
        self.short: dict[int, tuple[Fraction, Fraction]] = {}
        self.notes: list[str] = []
        self._faults: list[InputError] = []
        self._denied: dict[int, str] = {}
        #: The source from which each step has its status, unless the plan only remembers that.
        self.levels: dict[int, int] = {}
        self._follow_pieces(self._by_operation(sources))
        self._imply_earlier_steps()
        if self._faults[1:]:
            raise ManyInputErrors(self._faults[:_MAX_FAULTS], "the progress")
        if self._faults:
            raise self._faults[0]

    @cached_property
    def is_wait(self) -> Mask:
        """The steps that are no work. Nobody reports on them, so they follow those before them."""
        instance = self._instance
        is_place = np.array([label == WAITING_PLACE for label in instance.machine_labels])
        is_wait: Mask = is_place[instance.machines] | (
            instance.modes.least(-instance.modes.durations) == 0
        )
        return is_wait

    def _by_operation(
        self, sources: Sequence[Sequence[Report]]
    ) -> dict[int, list[tuple[int, Report]]]:
        found, jobs = defaultdict(list), LabelIndex(self._instance.job_labels)
        for level, reports in enumerate(sources):
            for report in reports:
                if report.operation != UNKNOWN:
                    found[report.operation].append((level, report))
                elif (job := jobs.find(str(report.feedback.job))) is not None:
                    key = job, str(report.feedback.operation).lstrip("0")
                    stage = self._folded(self.gone.get(key, _NOTHING), report.feedback, level, None)
                    self.gone |= {key: stage} if _RANKS[stage.status] else {}
        # Exports leave out what is finished.
        self.gone |= {key: _finished(own) for key, own in self.gone.items() if own.status != "done"}
        return found

    def _follow_pieces(self, reports: dict[int, list[tuple[int, Report]]]) -> None:
        """A share of each order's pieces goes from step to step."""
        instance, shares = self._instance, dict[int, Fraction]()
        of_jobs, earlier = self._shares_after_gone(), defaultdict(list)
        for before, after in instance.precedences.tolist():
            earlier[after].append(before)
        for operation in instance.topological_order.tolist():
            job, stage = instance.jobs.item(operation), _NOTHING
            share = min([of_jobs.get(job, 1), *(shares.get(own, 1) for own in earlier[operation])])
            if share == 1 and operation not in reports:
                continue
            quantity = quantity_of(instance, operation)
            count = quantity and _whole_if(quantity * share, quantity)
            for level, (_, feedback, is_old) in reports.get(operation, ()):
                was, stage = stage, self._folded(stage, feedback, level, operation, count)
                if stage.status != was.status and not is_old:
                    self.levels[operation] = level
            if stage.status == "not started":
                self._denied[operation] = stage.source
            elif stage.status == "done" or (_RANKS[stage.status] and not self.is_wait[operation]):
                self.begun[operation] = stage
            shares[operation] = Fraction(share)
            if quantity and count is not None:
                shares[operation] = self._passed_on(operation, stage, count) / quantity
                made = (stage.good or 0) + (stage.scrap or 0)
                self.pieces[operation] = Pieces(quantity, count, Fraction(made))
            elif stage.good or stage.scrap:
                self._fault(stage.source, operation, "has pieces, but its order has no quantity")
        self._find_short(shares)

    def _shares_after_gone(self) -> dict[int, Fraction]:
        scrap, good = defaultdict[int, Fraction](Fraction), defaultdict[int, list[Fraction]](list)
        for (job, _), stage in self.gone.items():
            scrap[job] += stage.scrap or 0
            good[job] += [stage.good] if stage.good else []
        offsets = self._instance.job_offsets
        return {
            job: max(min([quantity - scrap[job], *good[job]]), Fraction()) / quantity
            for job in scrap
            if (quantity := quantity_of(self._instance, offsets.item(job)))
        }

    def _passed_on(self, operation: int, stage: Stage, count: Fraction) -> Fraction:
        good, scrap = stage.good, stage.scrap or 0
        if (good or 0) + scrap > count:
            cause = (
                f"has {plain_number(good) or 0} good and {plain_number(stage.scrap) or 0} scrap, "
                f"but only {plain_number(count)} pieces reach it; if more were begun, raise the "
                "order's quantity, or count only the scrap that is not made up for"
            )
            self._fault(stage.source, operation, cause)
            return count
        if stage.status != "done" or good is None:
            return count - scrap
        if count and not (good or scrap):
            self._fault(stage.source, operation, "is done with 0 pieces; give them, or clear the 0")
            return count
        if good + scrap < count:
            self.notes.append(
                f"{self._instance.describe(operation)} is done with {plain_number(good)} good, and "
                f"{plain_number(count - good - scrap)} of its pieces are neither good nor scrap"
            )
        return good

    def _find_short(self, shares: dict[int, Fraction]) -> None:
        instance, least = self._instance, dict[int, int]()
        for operation in sorted(shares, key=shares.__getitem__, reverse=True):
            least[instance.jobs.item(operation)] = operation
        for job, operation in sorted(least.items()):
            quantity = quantity_of(instance, instance.job_offsets.item(job + 1) - 1)
            quantity = quantity or quantity_of(instance, operation)
            if quantity and shares[operation] < 1:
                self.short[job] = _whole_if(quantity * shares[operation], quantity), quantity

    def _folded(
        self,
        was: Stage,
        feedback: Feedback,
        level: int,
        operation: int | None,
        count: Fraction | None = None,
    ) -> Stage:
        source = feedback.source or "the progress"
        name = f"job {feedback.job} operation {feedback.operation}"
        try:
            new = self._as_stage(feedback, source)
            new = new._replace(status=self._status(new, feedback.status, was, operation, count))
            _check(new, self._now, self._instance)
            if conflict := _going_back(was, new):
                if level != self._overruling:
                    raise InputError(f"{conflict} in {was.source}; correct one of the two")
                was = _NOTHING
        except InputError as error:
            self._faults.append(InputError(f"{name} {error.cause}", source))
            return was
        if not _RANKS[new.status]:
            return was if new.status == "planned" else new
        is_further = new.status == "done" != was.status
        is_recounted = new.good not in (None, was.good)
        stale = {"good": is_further, "remaining": is_further or is_recounted}
        kept = {
            field: getattr(was, field)
            for field in Stage._fields
            if getattr(new, field) is None and not stale.get(field)
        }
        return new._replace(**kept)

    def _as_stage(self, feedback: Feedback, source: str) -> Stage:
        instance, unit = self._instance, self._instance.time_scale.ticks_per_unit
        good, scrap = (
            None if own is None else Fraction(without_float_noise(exact(own)))
            for own in (feedback.good, feedback.scrap)
        )
        start, end = (
            None if own is None else ticks_of_moment(own, instance, self._day_first) / unit
            for own in (feedback.actual_start, feedback.actual_end)
        )
        if end is not None and is_whole_day(feedback.actual_end):  # Some time on that day.
            day: dt.datetime = parse_date(feedback.actual_end, day_first=self._day_first)
            latest = instance.ticks_at(day + DAY * (day.date() < dt.date.max)) / unit
            end = latest if self._now is None else max(min(latest, self._now), end)
        rest = None if feedback.remaining is None else ticks_of_span(feedback.remaining, instance)
        machine = None if feedback.machine is None else str(feedback.machine)
        return Stage("planned", good, scrap, rest and rest / unit, start, end, machine, source)

    def _status(
        self,
        new: Stage,
        stated: Status | None,
        was: Stage,
        operation: int | None,
        count: Fraction | None,
    ) -> Status:
        if stated not in (None, "planned"):
            return stated
        made = (new.good or 0) + ((was.scrap if new.scrap is None else new.scrap) or 0)
        has_pieces = bool(new.good or new.scrap)
        has_figures = has_pieces or (new.start, new.end) != (None, None)
        if was.status == "done" or (has_pieces and made == count):
            return "done" if has_figures else "planned"
        if new.end is not None and new.good is not None and count:
            raise InputError("has an actual end, but not all its pieces; give its status")
        if new.end is not None or (new.remaining == 0 and stated is None and new.good != 0):
            return "done"
        if has_figures or (new.remaining is not None and _RANKS[was.status]):
            return was.status if _RANKS[was.status] else "running"
        if new.remaining is None or operation is None or self._is_whole(new.remaining, operation):
            return "planned"
        if stated is None and new.remaining:
            return "running"
        raise InputError(
            "has another time left than its routing, but has not begun; give its status"
        )

    def _is_whole(self, time: Fraction, operation: int) -> bool:
        """Exports list all of a step's time as remaining until it begins."""
        instance = self._instance
        durations = instance.modes.durations[instance.modes.of(operation)].tolist()
        ticks = time * instance.time_scale.ticks_per_unit
        return any(abs(ticks - own) <= Fraction(own, 100) for own in durations)

    def _imply_earlier_steps(self) -> None:
        """Many plants report only some steps. What is before one that has begun since is done.

        A step that was added before old work, as for a rework, is still to do.
        """
        instance, implied = self._instance, []
        places = np.argsort(instance.topological_order)
        arcs = instance.precedences[np.argsort(-places[instance.precedences[:, 0]])]
        for before, after in (arc for arc in arcs.tolist() if arc[1] in self.begun):
            stage, later = self.begun.get(before, _NOTHING), self.begun[after]
            if cause := self._out_of_order(before, after):
                name = f"operation {instance.operation_label(before)}, which comes before it,"
                self._fault(later.source, after, f"is {later.status}, but {name} {cause}")
            elif after in self.levels and (
                stage is _NOTHING or later.status == "done" != stage.status
            ):
                is_sending = later.status != "done" and instance.send_ahead[before] < 100
                stage = Stage("running") if is_sending else _finished(stage)
                self.begun[before] = stage._replace(source=later.source)
                self.levels[before] = self.levels[after]
                implied += [before] * (not self.is_wait[before])
        for first in implied[:1]:
            more = f", and likewise {len(implied) - 1} more" * (len(implied) > 1)
            name, status = instance.describe(first), self.begun[first].status
            self.notes.append(f"{name} counts as {status}, since a later step has begun{more}")

    def _out_of_order(self, before: int, after: int) -> str:
        stage, later = self.begun.get(before), self.begun[after]
        if before in self._denied:
            return f"is not started in {self._denied[before]}"
        if stage is None or after not in self.levels:
            return ""
        if (
            later.status == "done" != stage.status
            and self.levels.get(before, -1) >= self.levels[after]
        ):
            return f"is still {stage.status} in {stage.source}"
        if later.end is not None and stage.start is not None and later.end < stage.start:
            return f"began only after its end in {stage.source}"
        return ""

    def _fault(self, source: str, operation: int, cause: str) -> None:
        self._faults.append(InputError(f"{self._instance.describe(operation)} {cause}", source))


def _finished(stage: Stage) -> Stage:
    """A count from while it was running is not its last."""
    return stage._replace(status="done", good=None, remaining=None)


def _check(stage: Stage, now: Fraction | None, instance: Instance) -> None:
    status, _, _, rest, start, end, *_ = stage
    if status == "not started" and (stage.good or stage.scrap or (start, end) != (None, None)):
        raise InputError("is not started, but has pieces or an actual time")
    if status == "done" and rest:
        raise InputError("is done, but has time remaining")
    if status == "running" and end is not None:
        raise InputError("is running, but has an actual end")
    if rest is not None and rest < 0:
        raise InputError("has a negative time remaining")
    if start is not None and end is not None and end < start:
        raise InputError("has its actual end before its actual start")
    for what, time in (("start", start), ("end", end)):
        if now is not None and time is not None and time > now:
            shown, today = (
                instance.when(math.floor(own * instance.time_scale.ticks_per_unit))
                for own in (time, now)
            )
            raise InputError(
                f"has its actual {what} at {shown}, but it is only {today}; "
                "correct that, or give a later --now"
            )


def _going_back(was: Stage, new: Stage) -> str:
    if new.status != "planned" and _RANKS[new.status] < _RANKS[was.status]:
        return f"is {new.status}, but {was.status}"
    for name in ("good", "scrap") if new.status != "planned" else ():
        before, now = getattr(was, name), getattr(new, name)
        if before is not None and now is not None and now < before:
            total = f"{plain_number(now)} {name} in all so far"
            return f"has {total}, but had {plain_number(before)} already"
    return ""


def _whole_if(pieces: Fraction, quantity: Fraction) -> Fraction:
    """An order for whole pieces has no half ones."""
    return Fraction(math.floor(pieces)) if quantity.denominator == 1 else pieces
