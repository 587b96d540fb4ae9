"""A plan that is under way: its rows before now are facts, and the instance may have changed."""

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

import numpy as np

from jsshybrid.arrays import IntArray, Mask
from jsshybrid.errors import InputError, blaming
from jsshybrid.io.schedules.columns import UNKNOWN, Ticks, find_operations, looked_up
from jsshybrid.io.schedules.crew_cells import names_in
from jsshybrid.io.schedules.edits import Settled, settled
from jsshybrid.io.schedules.matching import (
    ScheduleMatch,
    marked_rows,
    match_rows,
    place_texts,
    with_people,
)
from jsshybrid.io.schedules.moments import Moment, Span, ticks_of_freeze, ticks_of_now
from jsshybrid.io.schedules.refinement import refined
from jsshybrid.io.schedules.sources import (
    ScheduleSource,
    kept_objective,
    load_rows,
    name_of,
    no_rows,
    with_notices,
)
from jsshybrid.io.tables.labels import LabelIndex, typed
from jsshybrid.io.tables.table import Table
from jsshybrid.io.tables.times import Rational
from jsshybrid.notices import keeping, notify
from jsshybrid.problem.changes import Dropped
from jsshybrid.problem.facts import BegunSchedule, Leftover, facts_of
from jsshybrid.problem.instance import Instance, checked_parts
from jsshybrid.problem.progress import Feedback, Lock
from jsshybrid.problem.resources import Resource
from jsshybrid.problem.schedule import Schedule
from jsshybrid.replanning.breakdowns import with_breakdowns
from jsshybrid.replanning.entries import Entered, as_of_now
from jsshybrid.replanning.history import with_rests
from jsshybrid.replanning.leftovers import still_binding, with_evident_waits
from jsshybrid.replanning.old_plan import OldPlan
from jsshybrid.replanning.overruled import notice_overruled
from jsshybrid.replanning.plan_rows import machine_indices
from jsshybrid.replanning.staffing import staffed, taking_turns
from jsshybrid.replanning.waits import Waits


def read_old_plan(
    source: "ScheduleSource | None",
    instance: Instance,
    now: Moment,
    freeze: Span | None,
    day_first: bool | None,
    objective: str | None = None,
    progress: Iterable[Feedback] | None = None,
    locks: Iterable[Lock] = (),
) -> OldPlan:
    """Its instance has the plan's objective, unless one is given, and the reader's notices."""
    ticks, frozen = ticks_of_now(now, instance, day_first), ticks_of_freeze(freeze, instance)
    progress = None if progress is None else checked_parts(progress, Feedback, "progress")
    locks = checked_parts(locks, Lock, "locks")
    source = no_rows() if source is None else source
    with blaming(name_of(source)), keeping() as notices:
        rows = load_rows(source)
        instance = instance.with_objective(objective or kept_objective(rows, instance))
        shown = settled(rows, instance, day_first, "replan")
        entered = as_of_now(rows, instance, shown, ticks, day_first, progress, locks)
        waits = Waits(entered.instance, entered.found, ticks * entered.factor)
        waits.refuse_unreported()
        followed = replace(entered, found=waits.followed(is_reported=entered.record.is_reported))
        reader = _Reader(followed, rows.states_waits, waits.have_begun())
        old = reader.old_plan((ticks + frozen) * entered.factor)
        completions = _completions(shown, instance, entered.factor * reader.factor)
    schedule = old.schedule.on(with_notices(old.instance, notices))
    return replace(old, schedule=schedule, completions=completions, exists=len(rows.table) > 0)


def _completions(found: Settled, instance: Instance, factor: int) -> dict[int, int]:
    """As the old plan shows them, with the steps that have left the tables since."""
    if not len(found.table):
        return {}
    jobs = looked_up(found.table.job_labels(), LabelIndex(instance.job_labels).find)
    starts, ends, has_end = found.times
    operations = find_operations(found.table, instance)[0]
    ends = np.where(
        has_end, ends, starts + instance.durations[operations] * (operations != UNKNOWN)
    )
    rows = np.argsort(ends := _whole(ends, instance, factor))
    last = dict(zip(jobs[rows].tolist(), ends[rows].tolist(), strict=True))
    return {job: end for job, end in last.items() if job != UNKNOWN}


def match_shown(entered: Entered, states_waits: bool, refinement: int = 1) -> ScheduleMatch:
    """As `match_rows`, but a fact has no faults, even one of an order that has left.

    Each of the plant's ticks is divided into a multiple of `refinement`.
    """
    reader = _Reader(entered, states_waits)
    reader.factor = math.lcm(reader.factor, refinement // math.gcd(refinement, entered.factor))
    matched = reader.rows
    return ScheduleMatch(reader.schedule(), matched.present | reader.is_fact, matched.violations)


def with_leftovers(schedule: Schedule, entered: Entered, factor: int = 1) -> Schedule:
    """For a plan without facts. Its ticks are `factor` times as fine as those of `entered`."""
    table = entered.found.table
    if not (table.has("leftover") or entered.record.binds or entered.record.remarks):
        return schedule
    is_marked = marked_rows(table)
    gone = _rows_that_left(
        with_people(table, schedule.instance), schedule.instance, entered.found, factor
    )
    return BegunSchedule(
        schedule.instance,
        schedule.starts,
        schedule.machines,
        schedule.picks,
        is_fact=facts_of(schedule),
        ends=schedule.ends,
        leftovers=[own for row, own in gone.items() if is_marked[row]],
        record=entered.record,
    )


def _rows_that_left(
    table: Table, instance: Instance, found: Settled, factor: int
) -> dict[int, Leftover]:
    unknown, times = list(find_operations(table, instance)[1]), found.times
    if not unknown:
        return {}
    labels = table.labels("operation", required=False)
    columns = (table.job_labels(), labels, place_texts(table, instance))
    jobs, steps, machines = ([texts[row] for row in unknown] for texts in columns)
    ends = np.where(times.has_end, times.ends, times.starts)
    held, names = machine_indices(machines, instance), LabelIndex(instance.posts.labels)
    crews = _names_by_row(table, instance)
    fields = (
        *map(typed, (jobs, steps, machines)),
        _whole(times.starts[unknown], instance, factor).tolist(),
        *((-_whole(-own[unknown], instance, factor)).tolist() for own in (ends, found.waits)),
        looked_up(jobs, LabelIndex(instance.job_labels).find).tolist(),
        np.where(instance.is_outside[held], UNKNOWN, held).tolist(),
        [tuple(own for own in map(names.find, crews[row]) if own is not None) for row in unknown],
    )
    return dict(zip(unknown, map(Leftover, *fields), strict=True))


class _Reader:
    def __init__(self, entered: Entered, states_waits: bool, binds: Mask | bool = False) -> None:
        """`binds` marks the rows that left the tables and count as begun, whenever they start."""
        instance, found, now = entered.instance, entered.found, entered.now or 0
        self.entered, self.states_waits = entered, states_waits
        self.table, self.found, self.now = with_people(found.table, instance), found, now
        self.times = times = found.times
        self.is_begun = entered.has_begun
        self.names = _names_by_row(self.table, instance)
        self.instance = instance = self._with_former_people(instance)
        self.rows = rows = match_rows(self.table, instance, times, self.is_begun)
        self.has_row = rows.row_of != UNKNOWN
        self.is_fact = np.append(self.is_begun, False)[rows.row_of]
        self.machine_texts = place_texts(self.table, instance)
        self.machines = machine_indices(self.machine_texts, instance)
        self.is_marked = marked_rows(self.table)
        self.has_begun = self.is_begun | self.is_marked | binds
        binding = [*times.ends[times.has_end & self.has_begun], *found.waits[self.has_begun]]
        binding += filter(None, entered.rests.values())
        #: By how much a tick must be divided for the times that bind to be whole.
        self.factor = math.lcm(rows.refinement, now.denominator, *{t.denominator for t in binding})

    def _with_former_people(self, instance: Instance) -> Instance:
        """Whom the plant no longer has joins a copy of it, for the facts' sake."""
        if not instance.needs:
            return instance
        is_fact = self.is_begun & (find_operations(self.table, instance)[0] != UNKNOWN)
        named = dict.fromkeys(name for row in np.flatnonzero(is_fact) for name in self.names[row])
        labels = list(instance.posts.labels)
        known = len(labels)
        for name in named:
            labels += typed([name]) if LabelIndex(labels).find(name) is None else []
        former = [Resource(label) for label in labels[known:]]
        return instance.replace(resources=[*instance.resources, *former]) if former else instance

    def old_plan(self, frozen_until: Rational) -> OldPlan:
        for violation in self.rows.violations:
            if violation.kind == "duplicate":
                raise InputError(violation.message)
        if len(self.table) and not self.has_row.any():
            notify(self.table.source, "no row of the plan is an operation of today's")
        lost = [v.operations[0] for v in self.rows.violations if v.kind == "machine"]
        old = OldPlan(
            schedule=self.schedule(infers_waits=not self.states_waits),
            frozen_until=math.ceil(frozen_until * self.factor),
            has_row=self.has_row,
            is_staffed=self.rows.is_staffed,
            named={
                operation: self.names[row]
                for operation, row in enumerate(self.rows.row_of.tolist())
                if row != UNKNOWN and self.names[row]
            },
            lost_machines={
                operation: self.machine_texts[self.rows.row_of[operation]] for operation in lost
            },
            dropped=tuple(
                Dropped(own.job, own.operation, own.machine, own.start)
                for row, own in self._gone.items()
                if not self.is_marked[row] and row not in self.entered.gone
            ),
            notes=tuple(self.entered.notes),
            moved_by_hand=tuple(self.entered.moved),
        )
        self._refuse_renumbered(old.schedule, lost)
        notice_overruled(self.table, self.found, self.rows, self.is_fact, self.entered.changed)
        is_edited = np.append(self.found.has_new_start | self.found.has_new_end, False)
        is_typed = is_edited[self.rows.row_of]
        # Who is on a step decides when it pauses, and the pause decides who must take it over.
        named = staffed(old, hands_over=False)
        if self.entered.record.is_reported:
            rests = self.entered.rests.items()
            ticks = {own: None if rest is None else int(rest * self.factor) for own, rest in rests}
            paused = with_rests(named, ticks)
        else:
            paused = with_breakdowns(named, is_typed)
        return taking_turns(staffed(paused), named.schedule)

    def _refuse_renumbered(self, past: BegunSchedule, lost: list[int]) -> None:
        """Steps without numbers go by their places, so all move up when the first one leaves."""
        if self.instance.operation_labels is None and self._gone:
            odd = set(self.instance.jobs[[*lost, *np.flatnonzero(past.deviates)]].tolist())
            for row, own in self._gone.items():
                if own.job_index in odd:
                    cause = (
                        f"job {own.job} has fewer steps than in the plan, and they have no numbers"
                    )
                    advice = (
                        "number them from 0 in a column 'Step', or keep finished ones with a status"
                    )
                    raise self.table.fault(row, f"{cause}; {advice}")

    def schedule(self, *, infers_waits: bool = False) -> BegunSchedule:
        past, now = self._facts(), int(self.now * self.factor)
        begun = [own for row, own in self._gone.items() if self.has_begun[row]]
        if infers_waits:
            begun = list(with_evident_waits(begun, past, list(self._gone.values())))
        leftovers = still_binding(begun, past, now)
        for row in (row for row in leftovers if infers_waits and row.wait):
            notify(
                self.table.source,
                f"the plan does not state the wait after job {row.job} operation {row.operation}, "
                "so it lasts as long as the plan left room for it; a column 'wait' sets another",
            )
        for row in (row for row in begun if row.job_index < 0 and row.wait and row.ready > now):
            notify(
                self.table.source,
                f"job {row.job} has left the tables before its wait is over, so no order waits for "
                "it; if one must, keep its steps there with the status done",
            )
        return past.replace(leftovers=leftovers) if leftovers else past

    @cached_property
    def _gone(self) -> dict[int, Leftover]:
        rows = _rows_that_left(self.table, self.instance, self.found, self.factor)
        return {row: own._replace(stage=self.entered.gone.get(row)) for row, own in rows.items()}

    def _facts(self) -> BegunSchedule:
        rows, facts = self.rows, np.flatnonzero(self.is_fact)
        own, machines = rows.row_of[facts], self.instance.modes.machines[rows.modes]
        instance, machines[facts] = self._machines_of_facts(facts, machines[facts])
        has_end, find = self.times.has_end[own], LabelIndex(instance.posts.labels).find
        for row in own[has_end & (self.times.ends[own] < self.times.starts[own])][:1].tolist():
            raise self.table.fault(row, "this row has begun, and ends before it starts")
        ends = rows.ends().astype(object)
        # Where a row's machine is none of the routing's, its operation was set apart.
        ends += rows.starts - rows.starts_apart()
        ends[facts[has_end]] = self.times.ends[own[has_end]]
        return BegunSchedule(
            refined(instance, self.factor),
            _whole(np.where(self.has_row, rows.starts, rows.starts_apart()), instance, self.factor),
            machines,
            rows.picks,
            is_fact=self.is_fact,
            ends=_whole(ends, instance, self.factor),
            now=int(self.now * self.factor),
            named={
                fact: [own for own in map(find, self.names[rows.row_of[fact]]) if own is not None]
                for fact in facts.tolist()
                if instance.needs
            },
            record=self.entered.record,
        )

    def _machines_of_facts(self, facts: IntArray, routed: IntArray) -> tuple[Instance, IntArray]:
        """A machine that the plant no longer has joins a copy of it, for the facts' sake."""
        instance, own = self.instance, self.rows.row_of[facts]
        machines, labels = self.machines[own], list(instance.machine_labels)
        numbers: dict[str, int] = {}
        for place in np.flatnonzero(machines == UNKNOWN).tolist():
            if text := self.machine_texts[own[place]]:
                machines[place] = numbers.setdefault(text, len(labels) + len(numbers))
            elif not self.rows.is_placed[facts[place]]:
                raise self.table.fault(own[place], "this row has begun, but names no machine")
            else:
                machines[place] = routed[place]
        if numbers:
            instance = instance.replace(machine_labels=[*labels, *typed(list(numbers))])
        return instance, machines


def _names_by_row(table: Table, instance: Instance) -> list[tuple[str, ...]]:
    """The people and tools that each row names."""
    if not instance.needs:
        return [()] * len(table)
    names = LabelIndex(instance.posts.labels)
    return [names_in(cell, names) for cell in table.cells("resources")]


def _whole(ticks: Ticks, instance: Instance, factor: int) -> IntArray:
    whole = ticks.astype(object) * factor // 1
    instance.time_scale.check_range(int(np.abs(whole).max(initial=0)))
    return np.array(whole, np.int64)
