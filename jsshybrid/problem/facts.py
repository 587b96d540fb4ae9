"""A schedule that is under way: what began before now is a fact, whatever the routing says."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from jsshybrid.arrays import IntArray, Mask, frozen_integers
from jsshybrid.problem.calendars import FOREVER
from jsshybrid.problem.columns import NO_DUE_DATE, NO_LIMIT
from jsshybrid.problem.crews import Crew
from jsshybrid.problem.instance import Instance, share_of
from jsshybrid.problem.labels import Label
from jsshybrid.problem.past_hours import PastHours, demands_of
from jsshybrid.problem.phases import Phase
from jsshybrid.problem.progress import Record, Stage, plain_number
from jsshybrid.problem.relations import Relation
from jsshybrid.problem.schedule import Schedule, dates_of


class Leftover(NamedTuple):
    """A begun step that has left the tables, but still binds its machine, people or order.

    Each new plan repeats its row, since nothing else remembers it.
    """

    job: Label
    operation: Label
    machine: Label
    start: int
    end: int
    wait: int
    #: In today's instance, or -1. A supplier has none, as nothing holds it.
    job_index: int
    machine_index: int
    #: The people and tools that its row names, of those that the instance has.
    resources: tuple[int, ...] = ()
    stage: Stage | None = None

    @property
    def ready(self) -> int:
        """From when its order may go on."""
        return self.end + self.wait

    @property
    def takes_machine(self) -> bool:
        return self.machine_index >= 0 and self.end > self.start


class Limits(NamedTuple):
    """The rules that say by when something must happen, as the instance has them."""

    max_waits: IntArray
    deadlines: IntArray
    relations: Sequence[Relation]

    @classmethod
    def of(cls, instance: Instance) -> "Limits":
        return cls(instance.max_waits, instance.deadlines, instance.relations)


class BegunSchedule(Schedule):
    """The facts have the `machines` and `ends` that are given. The others' ends are computed.

    A fact on a machine that is none of its alternatives counts as its quickest in `modes`.
    """

    def __init__(
        self,
        instance: Instance,
        starts: IntArray,
        machines: IntArray,
        picks: IntArray | None = None,
        *,
        is_fact: Mask,
        ends: IntArray,
        leftovers: Sequence[Leftover] = (),
        now: int = 0,
        named: Mapping[int, Sequence[int]] | None = None,
        record: Record | None = None,
    ) -> None:
        is_chosen = instance.modes.machines == machines[instance.modes.operations]
        is_stray = is_fact & ~np.logical_or.reduceat(is_chosen, instance.modes.offsets[:-1])
        #: The same starts, with the machines and ends that the routing allows.
        self.as_routed = routed = Schedule(
            instance, starts, np.where(is_stray, instance.machines, machines), picks
        )
        self.instance, self.starts, self.modes = instance, routed.starts, routed.modes
        self.machines, self.picks = frozen_integers(machines, "machines"), routed.picks
        self.ends = frozen_integers(np.where(is_fact, ends, routed.ends), "end times")
        self.is_fact, self.leftovers, self.now = is_fact, tuple(leftovers), now
        #: The people and tools that the facts' rows name.
        self.named, self.record = named or {}, record or Record()
        #: The facts whose machine or end is not the routing's.
        self.deviates: Mask = is_stray | (self.ends != routed.ends)

        # Nothing says when such a fact paused, so it sends ahead by the clock.
        sent = share_of(self.ends - self.starts, instance.send_ahead)
        self.handovers = np.where(
            self.deviates, self.starts + sent + instance.lags, routed.handovers
        )
        self.durations = routed.durations.copy()
        self.durations[self.deviates] = self._work_shown(np.flatnonzero(self.deviates))
        if self.record.is_reported and Instance.send_ahead.is_set(instance):
            # Its end is where its rest says, so the pieces that go ahead leave as long before that.
            unsent = instance.modes.durations[self.modes] - instance.sent_work[self.modes]
            work = (self.durations - unsent).clip(0)  # None is counted before time 0.
            handovers = self.times_after(work).clip(work, self.ends)
            is_sending = self.deviates & (unsent > 0) & (self.ends > now)
            self.handovers = np.where(is_sending, handovers + instance.lags, self.handovers)

    def on(self, instance: Instance) -> "BegunSchedule":
        return self.replace(instance=instance)

    def replace(self, **changes: Any) -> "BegunSchedule":
        """A copy that differs in some of the constructor's arguments."""
        same = ("instance", "starts", "machines", "picks", "is_fact", "ends", "leftovers", "now")
        kept = {name: getattr(self, name) for name in (*same, "named", "record")}
        return BegunSchedule(**kept | changes)

    def with_picks(self, picks: IntArray) -> "BegunSchedule":
        return self.replace(picks=picks)

    def only(self, is_kept: Mask) -> "BegunSchedule":
        """With the other operations far ahead, where they join no load and cause no changeover."""
        ahead = max(int(self.ends.max()), self.now) + 1 + np.arange(len(is_kept))
        return self.replace(starts=np.where(is_kept, self.starts, ahead))

    @cached_property
    def phases(self) -> list[Phase]:
        return self.staffing.phases(self.starts, self.durations, self._head_starts)

    @cached_property
    def leaves(self) -> IntArray:
        """A fact has stopped blocking where the next one has begun on its machine."""
        leaves = super().leaves.copy()
        facts = np.flatnonzero(self.is_fact & self.takes_machine)
        before, after = self.neighbours(self.machines, facts)
        leaves[before] = np.minimum(leaves[before], self.starts[after])
        np.maximum.at(leaves, self.leaders, self.ends)
        return leaves[self.leaders]

    @cached_property
    def reached(self) -> IntArray:
        """When each job's last fact ends; before all time if it has none."""
        reached = np.full(self.instance.job_count, -NO_DUE_DATE)
        np.maximum.at(reached, self.instance.jobs[self.is_fact], self.ends[self.is_fact])
        return reached

    @cached_property
    def limits(self) -> Limits:
        """Without those that have lapsed: they are broken whatever happens from now on."""
        instance, waits = self.instance, self.instance.max_waits
        is_over = self.is_fact & (self.ends + waits < self.now)
        is_missed = instance.deadlines < np.maximum(self.reached, self.now)
        return Limits(
            np.where(is_over, NO_LIMIT, waits),
            np.where(is_missed, NO_DUE_DATE, instance.deadlines),
            list(map(self._without_lapsed, instance.relations)),
        )

    def time_of(self, moment: tuple[int, str]) -> int:
        operation, point = moment
        return (self.ends if point == "end" else self.starts).item(operation)

    def _without_lapsed(self, relation: Relation) -> Relation:
        first, second, least, most = relation
        if self.is_fact[first[0]] and most is not None and self.time_of(first) + most < self.now:
            most = None
        if self.is_fact[second[0]] and least is not None:
            least = None if self.time_of(second) - least < self.now else least
        return Relation(first, second, least, most)

    def to_columns(self) -> dict[str, list[Any]]:
        """The leftovers follow the operations, and the column `leftover` marks them.

        Then come the columns of progress and locks, and the planner's own.
        """
        count, record = self.instance.operation_count, self.record
        stages = [record.stages.get(own) for own in range(count)] if record.is_reported else []
        stages += [
            row.stage or Stage("done" if row.end <= self.now else "running")
            for row in self.leftovers
            if stages
        ]
        sparse = {**({"locked": record.locks} if record.locks else {}), **record.remarks}
        rows = range(count + len(self.leftovers))
        return {
            **self._with_leftovers(),
            **_progress_columns(stages, self.instance),
            **{header: [cells.get(row) for row in rows] for header, cells in sparse.items()},
        }

    def _with_leftovers(self) -> dict[str, list[Any]]:
        columns = _with_waits(super().to_columns(), self.instance)
        if not self.leftovers:
            return columns
        instance, units = self.instance, self.instance.time_scale.to_units
        jobs, steps, machines, starts, ends, waits, *_ = zip(*self.leftovers, strict=True)
        added: dict[str, Sequence[Any]] = {"job": jobs, "operation": steps, "machine": machines}
        for key, ticks in (("start", starts), ("end", ends)):
            added[key] = list(map(units, ticks))
            if instance.origin is not None:
                added[f"{key}s_at"] = dates_of(instance, np.array(ticks))
        if any(waits) or "wait" in columns:
            added["wait"] = list(map(units, waits))
            columns.setdefault("wait", [0] * instance.operation_count)
        if "resources" in columns:
            names = instance.posts.labels
            added["resources"] = [[names[own] for own in row.resources] for row in self.leftovers]
        added["leftover"], columns["leftover"] = ["yes"] * len(jobs), [""] * len(self.starts)
        return {
            key: [*cells, *added.get(key, [None] * len(jobs))] for key, cells in columns.items()
        }

    def _named_crews(self) -> list[list[Crew]]:
        """With those whose part in a relay was over by time 0."""
        crews = super()._named_crews()
        for fact, named in self.named.items():
            is_early = self.is_fact[fact] and self.starts[fact] < 0
            for position, need in enumerate(self.instance.needs[fact] if is_early else ()):
                if need.relay and self.machines[fact] in (need.on or self.machines[[fact]]):
                    listed = {own for crew in crews[fact] for own in crew}
                    earlier = [own for own in named if own in need.any and own not in listed]
                    crews[fact][position] = [*earlier, *crews[fact][position]]
        return crews

    @cached_property
    def _head_starts(self) -> IntArray:
        """The work before time 0 of running facts, where that may have ended a need."""
        posts, done = self.instance.posts, np.zeros_like(self.starts)
        facts = np.unique(posts.operations[(posts.reaches > 0) & (posts.reaches < FOREVER)])
        facts = facts[(self.is_fact & (self.starts < 0) & (self.ends > 0))[facts]]
        hours = PastHours(self.instance, int(self.starts[facts].min(initial=0)))
        for demand, own in demands_of(self.as_routed, facts) if len(facts) else ():
            done[own] = hours.of(demand).worked(self.starts[own], 0 * own)
        return done

    def _work_shown(self, facts: IntArray) -> IntArray:
        """Their working time meanwhile; for what ran wholly in overtime, all of it."""
        spans, work = (self.ends - self.starts)[facts], self._head_starts.copy()
        staffing = self.as_routed.staffing._replace(machines=self.machines)
        most = np.zeros_like(work)
        most[facts] = spans
        for time, own, done, until, begins, _ in staffing.phases(
            self.starts, most, self._head_starts
        ):
            worked = time.work_before(self.ends[own]) - time.work_before(begins)
            work[own] += worked.clip(0, until - done)
        return np.where(work[facts] > 0, work[facts], spans)


def _progress_columns(stages: list[Stage | None], instance: Instance) -> dict[str, list[Any]]:
    """A fact's own times are its actual ones, and those of an interrupted step are its rest's.

    The last columns tell the next replanning which cells have not been touched since.
    """
    every = [stage or Stage("planned") for stage in stages]
    begun = [own.start if own.status == "interrupted" else None for own in every]
    unfinished = [Stage("done") if own.status == "done" else own for own in every]

    def moment(time: Fraction) -> object:
        if instance.origin is None:
            return plain_number(time)
        ticks = math.floor(time * instance.time_scale.ticks_per_unit)
        return dates_of(instance, np.array([ticks]))[0]

    columns: dict[str, list[Any]] = {
        "status": [own.status for own in every],
        "good": [plain_number(own.good) for own in every],
        "scrap": [plain_number(own.scrap) for own in every],
        "actual_start": [None if time is None else moment(time) for time in begun],
        "last_status": [own and own.status for own in stages],
        "last_good": [plain_number(own.good) for own in unfinished],
        "last_remaining": [plain_number(own.remaining) for own in unfinished],
    }
    return {key: cells for key, cells in columns.items() if set(cells) - {None}}


def plan_columns(schedule: Schedule) -> dict[str, list[Any]]:
    """The columns of a stored plan, which has all that a replanning may need of it."""
    return _with_waits(schedule.to_columns(), schedule.instance)


def _with_waits(columns: dict[str, list[Any]], instance: Instance) -> dict[str, list[Any]]:
    """A step that leaves the tables takes its wait with it, so the plan must remember that."""
    if "wait" not in columns and Instance.lags.is_set(instance):
        columns["wait"] = list(map(instance.time_scale.to_units, instance.lags.tolist()))
    return columns


def leftovers_of(schedule: Schedule) -> tuple[Leftover, ...]:
    return schedule.leftovers if isinstance(schedule, BegunSchedule) else ()


def record_of(schedule: object) -> Record:
    return schedule.record if isinstance(schedule, BegunSchedule) else Record()


def limits_of(schedule: Schedule) -> Limits:
    return schedule.limits if isinstance(schedule, BegunSchedule) else Limits.of(schedule.instance)


def facts_of(schedule: Schedule) -> Mask:
    if isinstance(schedule, BegunSchedule):
        return schedule.is_fact
    return np.zeros(schedule.instance.operation_count, np.bool_)
