"""Matching the rows of a schedule to an instance's operations, by their labels."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from operator import itemgetter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jsshybrid.arrays import IntArray, Mask
from jsshybrid.io.schedules.columns import (
    UNKNOWN,
    RowTimes,
    Ticks,
    find_operations,
    find_pairs,
    looked_up,
)
from jsshybrid.io.schedules.refinement import refined
from jsshybrid.io.schedules.staffing import NamedCrews
from jsshybrid.io.tables.labels import LabelIndex, fold
from jsshybrid.io.tables.table import Table
from jsshybrid.io.tables.times import Rational
from jsshybrid.problem.checker import find_violations
from jsshybrid.problem.features import REGULAR
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.labels import NOWHERE
from jsshybrid.problem.schedule import Schedule
from jsshybrid.problem.timescale import TimeScale
from jsshybrid.problem.violations import Violation


class ScheduleMatch(NamedTuple):
    """A schedule as a file gives it.

    `present` marks the operations that have a row, and a known machine and people.
    `violations` are the faults of the rows themselves. If a start lies between two ticks,
    `schedule.instance` is a copy of the instance on a finer time scale.
    """

    schedule: Schedule
    present: NDArray[np.bool_]
    violations: list[Violation]


@dataclass(frozen=True)
class MatchedRows:
    """The exact start of each operation, in the instance's ticks, its mode and its picks."""

    instance: Instance
    starts: Ticks
    modes: IntArray
    present: NDArray[np.bool_]
    violations: list[Violation]
    #: Each operation's row, or `UNKNOWN`.
    row_of: IntArray
    #: Whether an operation's start and machine are known, even if its people are not.
    is_placed: Mask
    #: A post for which its row names nobody has its first option.
    picks: IntArray
    #: Whether an operation's row names its people and tools, as far as it has a choice.
    is_staffed: Mask

    @cached_property
    def refinement(self) -> int:
        """By how much a tick must be divided to make every start whole."""
        if self.starts.dtype != object:
            return 1
        return math.lcm(*{start.denominator for start in self.starts})

    @cached_property
    def _finer(self) -> Instance:
        return refined(self.instance, self.refinement)

    def exact(self) -> Schedule:
        return self._schedule(self._finer, self.starts_apart() * self.refinement // 1)

    def floored(self) -> Schedule:
        """With every start rounded down, unless only the exact ones keep the rules.

        Rounding keeps every limit on the time between two starts. But work that spilled over a
        pause then ends before it, which a longest wait, a relation or a person may not allow.
        """
        floored = self._schedule(self.instance, self.starts_apart() // 1)
        may_break = self.refinement > 1 and not self.instance.features <= REGULAR
        if may_break and not self._is_feasible(floored) and self._is_feasible(self.exact()):
            return self.exact()
        return floored

    def starts_apart(self) -> Ticks:
        """The starts, with the operations that are not placed out of the others' way.

        They join no load and cause no changeover. They come last, unless a blocking step waits.
        """
        instance, starts = self.instance, self.starts.copy()
        if instance.needs or instance.load_capacities.any():
            away = np.flatnonzero(~self.is_placed)
            is_awaited = np.isin(away, instance.arcs[instance.blocking[instance.arcs[:, 0]], 1])
            steps = np.arange(1, len(away) + 1).astype(starts.dtype)
            starts[away] = np.where(is_awaited, starts.min() - steps, starts.max() + steps)
        return starts

    def ends(self) -> Ticks:
        """When the operations end, with their pauses."""
        if self.instance.calendars or self.instance.needs or self.instance.load_capacities.any():
            factor, ends = self.refinement, self.exact().ends
            return ends if factor == 1 else ends.astype(object) * Fraction(1, factor)
        work = self.instance.modes.durations[self.modes]
        plain_ends: Ticks = self.starts + work.astype(self.starts.dtype)
        return plain_ends

    def _schedule(self, instance: Instance, starts: Ticks) -> Schedule:
        instance.time_scale.check_range(int(np.abs(starts).max()))
        machines = instance.modes.machines[self.modes] if instance.has_alternatives else None
        return Schedule(instance, starts.astype(np.int64), machines, self.picks)

    def _is_feasible(self, schedule: Schedule) -> bool:
        return next(find_violations(schedule, self.present), None) is None


def match_rows(
    table: Table, instance: Instance, times: RowTimes, has_begun: Mask | None = None
) -> MatchedRows:
    """A row that has begun has no fault, unless it repeats another."""
    return _Matcher(table, instance, times).match(has_begun)


def marked_rows(table: Table) -> Mask:
    """The rows that a replanning carried over for work that has left the tables."""
    cells = table.columns.get("leftover")
    return (
        np.zeros(len(table), np.bool_)
        if cells is None
        else np.array(list(map(bool, cells)), np.bool_)
    )


def with_people(table: Table, instance: Instance) -> Table:
    """In a plant with people or tools, a lone column `resources` is not that of the machines."""
    is_mistaken = instance.needs and fold(table.headers.get("machine", "")) == "resources"
    return table.renamed("machine", "resources") if is_mistaken else table


def place_texts(table: Table, instance: Instance) -> list[str]:
    """Each row's machine, or else its supplier."""
    machines = table.labels("machine", required=False)
    if not table.has("supplier"):
        return machines
    suppliers = table.labels("supplier", required=False)
    if not len(instance.outside):  # Work that has left the tables may still have one.
        has_left = find_operations(table, instance)[0] == UNKNOWN
        suppliers = [own if left else "" for own, left in zip(suppliers, has_left, strict=True)]
    pairs = zip(machines, suppliers, strict=True)
    return [" and ".join(dict.fromkeys(filter(None, pair))) for pair in pairs]


class _Matcher:
    """Takes the columns in turn, and keeps the faults of each row."""

    def __init__(self, table: Table, instance: Instance, times: RowTimes) -> None:
        self.table, self.instance = with_people(table, instance), instance
        self.starts, self.ends, self.has_end = times
        self.faults: list[tuple[int, Violation]] = []
        count, firsts = instance.operation_count, instance.modes.offsets[:-1].copy()
        self.row_of = np.full(count, UNKNOWN)
        starts, present = np.zeros(count, self.starts.dtype), np.zeros(count, np.bool_)
        self.rows = MatchedRows(
            *(instance, starts, firsts, present, [], self.row_of),
            is_placed=present.copy(),
            picks=instance.posts.first_options.copy(),
            is_staffed=present.copy(),
        )

    def match(self, has_begun: Mask | None) -> MatchedRows:
        self._take_starts()
        machines = self._take_machines()
        self.rows.is_placed[:], self.rows.is_staffed[:] = self.rows.present, self.row_of != UNKNOWN
        has_stray = self._take_people(machines) if self.instance.needs else np.False_
        self._check_ends(np.flatnonzero(self.rows.present & ~has_stray))
        self.rows.violations.extend(
            fault
            for row, fault in sorted(self.faults, key=itemgetter(0))
            if has_begun is None or not has_begun[row] or fault.kind == "duplicate"
        )
        is_absent = self.row_of == UNKNOWN
        is_absent[self._fill_in_closing_waits()] = False
        for absent in np.flatnonzero(is_absent).tolist():
            message = f"{self.instance.describe(absent)} is not in the schedule"
            self.rows.violations.append(Violation("missing", message, (absent,)))
        return self.rows

    def _fill_in_closing_waits(self) -> IntArray:
        """The step that marks the end of an order's last wait is no work, and needs no row."""
        before, after = self.instance.closing_waits.T
        is_left_out = (self.row_of[after] == UNKNOWN) & self.rows.present[before]
        before, after = before[is_left_out], after[is_left_out]
        if len(after):
            np.maximum.at(
                self.rows.starts, after, self.rows.ends()[before] + self.instance.lags[before]
            )
            self.rows.present[after] = self.rows.is_placed[after] = True
        filled: IntArray = after
        return filled

    def _take_starts(self) -> None:
        operations, unknown = find_operations(self.table, self.instance)
        is_marked = marked_rows(self.table)
        for row in (row for row in unknown if not is_marked[row]):
            message = f"the instance has no {unknown[row]} ({self.table.where(row)})"
            self.faults.append((row, Violation("unknown", message)))
        rows = np.flatnonzero(operations != UNKNOWN)
        listed, firsts = np.unique(operations[rows], return_index=True)
        self.row_of[listed] = rows[firsts]
        self.rows.starts[listed] = self.starts[rows[firsts]]
        self.rows.present[listed] = True
        for row in rows[self.row_of[operations[rows]] != rows].tolist():
            operation = int(operations[row])
            fault = f"is listed again after {self.table.where(self.row_of[operation])}"
            self._report("duplicate", row, operation, fault)

    def _take_machines(self) -> IntArray:
        """Each operation's machine as its row has it, even if the routing does not allow that."""
        table, instance = self.table, self.instance
        has_column = table.has("machine") or table.has("supplier")
        texts = place_texts(table, instance)
        find = LabelIndex(instance.machine_labels).find
        listed = np.flatnonzero(self.rows.present)
        machines = looked_up(texts, lambda text: find(text) if text else None)[self.row_of[listed]]
        if len(instance.outside) and table.columns.keys() & {"machine", "supplier"}:
            is_blank = np.array([not text for text in texts], np.bool_)[self.row_of[listed]]
            machines[is_blank] = self._places_outside()[listed[is_blank]]
        modes = find_pairs(instance.modes.operations, instance.modes.machines, listed, machines)
        is_found = modes != UNKNOWN
        self.rows.modes[listed[is_found]] = modes[is_found]
        is_suspect = ~is_found & (has_column or instance.has_alternatives)
        for operation in listed[is_suspect].tolist():
            row, has_choice = int(self.row_of[operation]), instance.modes.counts[operation] > 1
            if texts[row] or has_choice:
                right = " or ".join(
                    str(own) or "none" for own in instance.machine_labels_of(operation)
                )
                fault = (
                    f"is on machine {texts[row]} instead of" if texts[row] else "needs its machine,"
                )
                self._report("machine", row, operation, f"{fault} {right}")
                # Judged on a machine of our choice, it would get faults that it does not have.
                self.rows.present[operation] = not has_choice
        named = instance.modes.machines[self.rows.modes]
        named[listed] = np.where(machines == UNKNOWN, named[listed], machines)
        return named

    def _places_outside(self) -> IntArray:
        """What a blank means for each operation: no machine at all, or else its only supplier."""
        instance, modes = self.instance, self.instance.modes
        places, own = (
            np.full(instance.operation_count, UNKNOWN),
            instance.is_outside[modes.machines],
        )
        own &= np.bincount(modes.operations, own)[modes.operations] == 1
        if NOWHERE in instance.machine_labels:
            own |= modes.machines == instance.machine_labels.index(NOWHERE)
        places[modes.operations[own]] = modes.machines[own]
        return places

    def _take_people(self, machines: IntArray) -> Mask:
        """Whether each row names someone who cannot do the work, and so has no certain end."""
        rows, cells = self.rows, self.table.cells("resources")
        listed = {own: cells[row] for own, row in enumerate(self.row_of.tolist()) if row != UNKNOWN}
        named = NamedCrews(rows.exact(), machines, listed)
        rows.picks[:] = named.picks
        for operation, fault in named.faults.items():
            rows.is_staffed[operation] = False
            if rows.is_placed[operation]:
                self._report("resource", self.row_of.item(operation), operation, fault)
        rows.present[named.is_open] = False
        return named.has_stray

    def _check_ends(self, judged: IntArray) -> None:
        ends, rows = self.rows.ends(), self.row_of[judged]
        wrong = judged[self.has_end[rows] & (self.ends[rows] != ends[judged])].tolist()
        works, factor = self.instance.modes.durations[self.rows.modes], 1
        if wrong and (self.instance.needs or self.instance.load_capacities.any()):
            works, factor = self.rows.exact().durations, self.rows.refinement
        for operation in wrong:
            row = int(self.row_of[operation])
            start, end, due = self.starts.item(row), self.ends.item(row), ends.item(operation)
            work = works.item(operation) // factor
            span = f"{self._shown(start)} to {self._shown(end)}"
            fault = f"runs from {span} but takes {self._shown(work)}"
            if due != start + work:
                pauses = "pauses" if self.instance.needs else "machine's pauses"
                fault += f", and with its {pauses} ends at {self._shown(due)}"
            self._report("duration", row, operation, fault)

    def _report(self, kind: str, row: int, operation: int, fault: str) -> None:
        message = f"{self.instance.describe(operation)} {fault} ({self.table.where(row)})"
        self.faults.append((row, Violation(kind, message, (operation,))))

    def _shown(self, ticks: Rational) -> str:
        scale = self.instance.time_scale
        finer = TimeScale(scale.ticks_per_unit * ticks.denominator, scale.clock)
        return finer.format(ticks.numerator)
