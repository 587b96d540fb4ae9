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
from jsshybrid.io.tables.labels import LabelIndex
from jsshybrid.io.tables.table import Table
from jsshybrid.io.tables.times import Rational
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.schedule import Schedule
from jsshybrid.problem.timescale import TimeScale
from jsshybrid.problem.violations import Violation


class ScheduleMatch(NamedTuple):
    """A schedule as a file gives it.

    `present` marks the operations that have a row and a known machine; the others start at 0.
    `violations` are the faults of the rows themselves. If a start lies between two ticks,
    `schedule.instance` is a copy of the instance on a finer time scale.
    """

    schedule: Schedule
    present: NDArray[np.bool_]
    violations: list[Violation]


@dataclass(frozen=True)
class MatchedRows:
    """The exact start of each operation, in the instance's ticks, and its chosen option."""

    instance: Instance
    starts: Ticks
    modes: IntArray
    present: NDArray[np.bool_]
    violations: list[Violation]
    #: Each operation's row, or `UNKNOWN`.
    row_of: IntArray

    @cached_property
    def refinement(self) -> int:
        """By how much a tick must be divided to make every start whole."""
        if self.starts.dtype != object:
            return 1
        return math.lcm(*{start.denominator for start in self.starts})

    def exact(self) -> Schedule:
        factor = self.refinement
        return self._schedule(refined(self.instance, factor), self.starts * factor // 1)

    def floored(self) -> Schedule:
        """Durations are whole ticks, so rounding every start down keeps a schedule feasible."""
        return self._schedule(self.instance, self.starts // 1)

    def ends(self) -> Ticks:
        """When the operations end, with their pauses."""
        if self.instance.calendars:
            factor, ends = self.refinement, self.exact().ends
            return ends if factor == 1 else ends.astype(object) * Fraction(1, factor)
        work = self.instance.modes.durations[self.modes]
        plain_ends: Ticks = self.starts + work.astype(self.starts.dtype)
        return plain_ends

    def _schedule(self, instance: Instance, starts: Ticks) -> Schedule:
        instance.time_scale.check_range(int(np.abs(starts).max()))
        machines = instance.modes.machines[self.modes] if instance.has_alternatives else None
        return Schedule(instance, starts.astype(np.int64), machines)


def match_rows(
    table: Table, instance: Instance, times: RowTimes, now: Rational | None = None
) -> MatchedRows:
    """A row that began before `now` has no fault, unless it repeats another."""
    return _Matcher(table, instance, times).match(now)


def marked_rows(table: Table) -> Mask:
    """The rows that a replanning carried over for work that has left the tables."""
    cells = table.columns.get("leftover")
    return np.zeros(len(table), np.bool_) if cells is None else np.array(list(map(bool, cells)))


class _Matcher:
    """Takes the columns in turn, and keeps the faults of each row."""

    def __init__(self, table: Table, instance: Instance, times: RowTimes) -> None:
        self.table, self.instance = table, instance
        self.starts, self.ends, self.has_end = times
        self.faults: list[tuple[int, Violation]] = []
        count, firsts = instance.operation_count, instance.modes.offsets[:-1].copy()
        self.row_of = np.full(count, UNKNOWN)
        starts, present = np.zeros(count, self.starts.dtype), np.zeros(count, np.bool_)
        self.rows = MatchedRows(instance, starts, firsts, present, [], self.row_of)

    def match(self, now: Rational | None) -> MatchedRows:
        self._take_starts()
        self._take_machines()
        self._check_ends()
        self.rows.violations.extend(
            fault
            for row, fault in sorted(self.faults, key=itemgetter(0))
            if now is None or self.starts.item(row) >= now or fault.kind == "duplicate"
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
            self.rows.present[after] = True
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

    def _take_machines(self) -> None:
        table, instance = self.table, self.instance
        has_column = table.has("machine")
        texts = table.labels("machine", required=False) if has_column else [""] * len(table)
        find = LabelIndex(instance.machine_labels).find
        listed = np.flatnonzero(self.rows.present)
        machines = looked_up(texts, lambda text: find(text) if text else None)[self.row_of[listed]]
        modes = find_pairs(instance.modes.operations, instance.modes.machines, listed, machines)
        is_found = modes != UNKNOWN
        self.rows.modes[listed[is_found]] = modes[is_found]
        is_suspect = ~is_found & (has_column or instance.has_alternatives)
        for operation in listed[is_suspect].tolist():
            row, has_choice = int(self.row_of[operation]), instance.modes.counts[operation] > 1
            if texts[row] or has_choice:
                right = " or ".join(map(str, instance.machine_labels_of(operation)))
                fault = (
                    f"is on machine {texts[row]} instead of" if texts[row] else "needs its machine,"
                )
                self._report("machine", row, operation, f"{fault} {right}")
                # Judged on a machine of our choice, it would get faults that it does not have.
                self.rows.present[operation] = not has_choice

    def _check_ends(self) -> None:
        ends, judged = self.rows.ends(), np.flatnonzero(self.rows.present)
        rows = self.row_of[judged]
        for operation in judged[self.has_end[rows] & (self.ends[rows] != ends[judged])].tolist():
            row = int(self.row_of[operation])
            start, end, due = self.starts.item(row), self.ends.item(row), ends.item(operation)
            work = int(self.instance.modes.durations[self.rows.modes[operation]])
            span = f"{self._shown(start)} to {self._shown(end)}"
            fault = f"runs from {span} but takes {self._shown(work)}"
            if due != start + work:
                fault += f", and with its machine's pauses ends at {self._shown(due)}"
            self._report("duration", row, operation, fault)

    def _report(self, kind: str, row: int, operation: int, fault: str) -> None:
        message = f"{self.instance.describe(operation)} {fault} ({self.table.where(row)})"
        self.faults.append((row, Violation(kind, message, (operation,))))

    def _shown(self, ticks: Rational) -> str:
        scale = self.instance.time_scale
        finer = TimeScale(scale.ticks_per_unit * ticks.denominator, scale.clock)
        return finer.format(ticks.numerator)
