"""A plan that is under way: its rows before now are facts, and the instance may have changed."""

import logging
import math

import numpy as np

from jsshybrid.arrays import IntArray
from jsshybrid.engine.replanning.old_plan import Leftover, OldPlan
from jsshybrid.errors import InputError, blaming
from jsshybrid.facts import BegunSchedule
from jsshybrid.instance import Instance
from jsshybrid.io.schedules.columns import UNKNOWN, RowTimes, Ticks, find_operations, looked_up
from jsshybrid.io.schedules.edits import settled_times
from jsshybrid.io.schedules.matching import ScheduleMatch, match_rows
from jsshybrid.io.schedules.moments import Moment, Span, ticks_of_freeze, ticks_of_now
from jsshybrid.io.schedules.refinement import refined
from jsshybrid.io.schedules.sources import ScheduleSource, load_rows, name_of
from jsshybrid.io.tables.labels import LabelIndex, typed
from jsshybrid.io.tables.table import Table
from jsshybrid.io.tables.times import Rational
from jsshybrid.plant.changes import Dropped

logger = logging.getLogger(__name__)


def read_old_plan(
    source: ScheduleSource,
    instance: Instance,
    now: Moment,
    freeze: Span | None,
    day_first: bool | None,
) -> OldPlan:
    ticks, frozen = ticks_of_now(now, instance, day_first), ticks_of_freeze(freeze, instance)
    with blaming(name_of(source)):
        rows = load_rows(source)
        times = settled_times(rows, instance, day_first)
        return _Reader(rows.table, instance, times, ticks).old_plan(ticks + frozen)


def match_begun(
    table: Table, instance: Instance, times: RowTimes, now: Rational, refinement: int = 1
) -> ScheduleMatch:
    """As `match_rows`, but a fact has no faults, even one of an order that has left.

    Each tick of the instance is divided into a multiple of `refinement`.
    """
    reader = _Reader(table, instance, times, now)
    reader.factor = math.lcm(reader.factor, refinement)
    rows = reader.rows
    return ScheduleMatch(reader.schedule(), rows.present | reader.is_fact, rows.violations)


class _Reader:
    def __init__(self, table: Table, instance: Instance, times: RowTimes, now: Rational) -> None:
        self.table, self.instance, self.times, self.now = table, instance, times, now
        self.rows = rows = match_rows(table, instance, times, now)
        self.unknown = list(find_operations(table, instance)[1])
        self.has_row = rows.row_of != UNKNOWN
        self.is_fact = self.has_row & (rows.starts < now)
        self.machine_texts = self._texts("machine")
        find = LabelIndex(instance.machine_labels).find
        self.machines = looked_up(self.machine_texts, lambda text: find(text) if text else None)
        begun_ends = times.ends[times.has_end & (times.starts < now)].tolist()
        #: By how much a tick must be divided for the times that bind to be whole.
        self.factor = math.lcm(
            rows.refinement, now.denominator, *{e.denominator for e in begun_ends}
        )

    def old_plan(self, frozen_until: Rational) -> OldPlan:
        for violation in self.rows.violations:
            if violation.kind == "duplicate":
                raise InputError(violation.message)
        if len(self.table) and not self.has_row.any():
            logger.warning("%s: no row of the plan is an operation of today's", self.table.source)
        lost = [v.operations[0] for v in self.rows.violations if v.kind == "machine"]
        starts, ends = self._whole(self.times.starts), self._whole(self.times.ends)
        jobs, steps = self.table.job_labels(), self._texts("operation")
        columns = [
            typed([texts[row] for row in self.unknown])
            for texts in (jobs, steps, self.machine_texts)
        ]
        dropped = list(
            map(Dropped._make, zip(*columns, starts[self.unknown].tolist(), strict=True))
        )
        return OldPlan(
            schedule=self.schedule(),
            now=int(self.now * self.factor),
            frozen_until=math.ceil(frozen_until * self.factor),
            has_row=self.has_row,
            lost_machines={
                operation: self.machine_texts[self.rows.row_of[operation]] for operation in lost
            },
            dropped=tuple(dropped),
            leftovers=tuple(
                Leftover(own, int(self.machines[row]), int(ends[row]))
                for row, own in zip(self.unknown, dropped, strict=True)
                if self.times.starts[row] < self.now and self._took_a_machine(row)
            ),
        )

    def schedule(self) -> BegunSchedule:
        rows, facts = self.rows, np.flatnonzero(self.is_fact)
        own, machines = rows.row_of[facts], self.instance.option_machines[rows.options]
        instance, machines[facts] = self._machines_of_facts(facts, machines[facts])
        has_end = self.times.has_end[own]
        for row in own[has_end & (self.times.ends[own] < self.times.starts[own])][:1].tolist():
            raise self.table.fault(row, "this row has begun, and ends before it starts")
        ends = rows.ends().astype(object)
        ends[facts[has_end]] = self.times.ends[own[has_end]]
        return BegunSchedule(
            refined(instance, self.factor),
            self._whole(rows.starts),
            machines,
            is_fact=self.is_fact,
            ends=self._whole(ends),
        )

    def _machines_of_facts(self, facts: IntArray, routed: IntArray) -> tuple[Instance, IntArray]:
        """A machine that the plant no longer has joins a copy of it, for the facts' sake."""
        instance, own = self.instance, self.rows.row_of[facts]
        machines, labels = self.machines[own], list(instance.machine_labels)
        numbers: dict[str, int] = {}
        for place in np.flatnonzero(machines == UNKNOWN).tolist():
            if text := self.machine_texts[own[place]]:
                machines[place] = numbers.setdefault(text, len(labels) + len(numbers))
            elif instance.option_counts[facts[place]] > 1:
                raise self.table.fault(own[place], "this row has begun, but names no machine")
            else:
                machines[place] = routed[place]
        if numbers:
            instance = instance.replace(machine_labels=[*labels, *typed(list(numbers))])
        return instance, machines

    def _took_a_machine(self, row: int) -> bool:
        starts, ends, has_end = self.times
        return bool(self.machines[row] != UNKNOWN and has_end[row] and ends[row] > starts[row])

    def _texts(self, role: str) -> list[str]:
        table = self.table
        return table.labels(role, required=False) if table.has(role) else [""] * len(table)

    def _whole(self, ticks: Ticks) -> IntArray:
        whole = ticks.astype(object) * self.factor // 1
        self.instance.time_scale.check_range(int(np.abs(whole).max(initial=0)))
        return np.array(whole, np.int64)
