"""Matching the rows of a schedule to an instance's operations, by their labels."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from fractions import Fraction
from functools import cache
from operator import itemgetter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jsshybrid.checker import Violation
from jsshybrid.errors import InputError
from jsshybrid.instance import Instance
from jsshybrid.io.schedules.refinement import refined
from jsshybrid.io.tables.labels import LabelIndex
from jsshybrid.io.tables.table import Table
from jsshybrid.io.tables.times import Rational, is_float_noise
from jsshybrid.schedule import Schedule
from jsshybrid.timescale import TimeScale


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
    starts: list[Rational]
    options: list[int]
    present: NDArray[np.bool_]
    violations: list[Violation]

    @property
    def refinement(self) -> int:
        """By how much a tick must be divided to make every start whole."""
        return math.lcm(*{start.denominator for start in self.starts})

    def exact(self) -> Schedule:
        factor = self.refinement
        instance = self.instance if factor == 1 else refined(self.instance, factor)
        return self._schedule(instance, [int(start * factor) for start in self.starts])

    def floored(self) -> Schedule:
        """Durations are whole ticks, so rounding every start down keeps a schedule feasible."""
        return self._schedule(self.instance, [math.floor(start) for start in self.starts])

    def ends(self) -> list[Rational]:
        """When the operations end, with their pauses."""
        if self.instance.calendars:
            factor, ends = self.refinement, self.exact().ends.tolist()
            return list(ends) if factor == 1 else [Fraction(end, factor) for end in ends]
        durations = self.instance.option_durations[self.options].tolist()
        return [start + duration for start, duration in zip(self.starts, durations, strict=True)]

    def _schedule(self, instance: Instance, starts: list[int]) -> Schedule:
        instance.time_scale.check_range(max(map(abs, starts)))
        machines = instance.option_machines[self.options] if instance.has_alternatives else None
        return Schedule(instance, starts, machines)


def match_rows(table: Table, instance: Instance) -> MatchedRows:
    return _Matcher(table, instance).match()


class _Matcher:
    """Takes the rows in turn, and keeps the faults of each."""

    def __init__(self, table: Table, instance: Instance) -> None:
        self.table, self.instance = table, instance
        self.times = _read_ticks(table, instance.time_scale)
        self.faults: list[tuple[int, Violation]] = []
        self.row_of: dict[int, int] = {}
        count, firsts = instance.operation_count, instance.option_offsets[:-1].tolist()
        self.rows = MatchedRows(instance, [0] * count, firsts, np.zeros(count, np.bool_), [])

    def match(self) -> MatchedRows:
        self._take_starts()
        self._take_machines()
        self._check_ends()
        _notice_other_dates(self.table, self.instance, self.times)
        self.rows.violations.extend(fault for _, fault in sorted(self.faults, key=itemgetter(0)))
        for absent in np.flatnonzero(~self.rows.present).tolist():
            if absent not in self.row_of:
                message = f"{self.instance.describe(absent)} is not in the schedule"
                self.rows.violations.append(Violation("missing", message, (absent,)))
        return self.rows

    def _take_starts(self) -> None:
        table, row_of, starts = self.table, self.row_of, self.rows.starts
        for row, operation in enumerate(_find_operations(table, self.instance)):
            if isinstance(operation, str):
                message = f"the instance has no {operation} ({table.where(row)})"
                self.faults.append((row, Violation("unknown", message)))
            elif (earlier := row_of.setdefault(operation, row)) != row:
                fault = f"is listed again after {table.where(earlier)}"
                self._report("duplicate", row, operation, fault)
            else:
                starts[operation] = self.times[row][0]
        self.rows.present[list(row_of)] = True

    def _take_machines(self) -> None:
        table, instance = self.table, self.instance
        has_column = table.has("machine")
        texts = table.labels("machine", required=False) if has_column else [""] * len(table)
        find_machine = cache(LabelIndex(instance.machine_labels).find)
        machines, offsets = instance.option_machines.tolist(), instance.option_offsets.tolist()
        for operation, row in self.row_of.items():
            first, end, text = offsets[operation], offsets[operation + 1], texts[row]
            if text and (machine := find_machine(text)) in machines[first:end]:
                self.rows.options[operation] = machines.index(machine, first)
            elif text or end - first > 1:
                right = " or ".join(map(str, instance.machine_labels_of(operation)))
                fault = f"is on machine {text} instead of" if text else "needs its machine,"
                self._report("machine", row, operation, f"{fault} {right}")
                # Judged on a machine of our choice, it would get faults that it does not have.
                self.rows.present[operation] = end - first == 1

    def _check_ends(self) -> None:
        ends, present = self.rows.ends(), self.rows.present.tolist()
        for operation, row in self.row_of.items():
            start, end = self.times[row]
            if end is not None and end != ends[operation] and present[operation]:
                work = int(self.instance.option_durations[self.rows.options[operation]])
                span = f"{self._shown(start)} to {self._shown(end)}"
                fault = f"runs from {span} but takes {self._shown(work)}"
                if ends[operation] != start + work:
                    fault += (
                        f", and with its machine's pauses ends at {self._shown(ends[operation])}"
                    )
                self._report("duration", row, operation, fault)

    def _report(self, kind: str, row: int, operation: int, fault: str) -> None:
        message = f"{self.instance.describe(operation)} {fault} ({self.table.where(row)})"
        self.faults.append((row, Violation(kind, message, (operation,))))

    def _shown(self, ticks: Rational) -> str:
        scale = self.instance.time_scale
        finer = TimeScale(scale.ticks_per_unit * ticks.denominator, scale.clock)
        return finer.format(ticks.numerator)


def _notice_other_dates(
    table: Table, instance: Instance, times: list[tuple[Rational, Rational | None]]
) -> None:
    """The dates are there to be read by people, but one who edits them expects an effect."""
    if instance.origin is None:
        return
    for row, cell in enumerate(table.columns.get("starts_at", ())):
        try:
            seconds = (datetime.fromisoformat(str(cell)) - instance.origin).total_seconds()
        except (TypeError, ValueError):  # A spreadsheet has respelt it.
            continue
        if (
            abs(
                Fraction(seconds)
                - Fraction(times[row][0] * 3600, instance.time_scale.ticks_per_unit)
            )
            >= 60
        ):
            table.notice(row, f"starts_at ({cell}) is not the row's start; the start is used")
            return


def _read_ticks(table: Table, scale: TimeScale) -> list[tuple[Rational, Rational | None]]:
    """Each row's start, and its end if it has one."""
    starts = table.time_texts("start")
    ends = table.time_texts("end") if "end" in table.columns else [""] * len(table)
    times = table.times({"start": starts, "end": [end or "0" for end in ends]})
    ticks_of = {text: _to_ticks(value, scale) for text, value in times.values.items()}
    return [(ticks_of[start], ticks_of.get(end)) for start, end in zip(starts, ends, strict=True)]


def _to_ticks(time: Rational, scale: TimeScale) -> Rational:
    whole, rest = divmod(time.numerator * scale.ticks_per_unit, time.denominator)
    if not rest:
        return whole
    ticks = Fraction(time) * scale.ticks_per_unit
    nearest = round(ticks)
    is_on_tick = is_float_noise(ticks, Fraction(nearest)) and abs(ticks - nearest) < 0.1
    return nearest if is_on_tick else ticks


def _find_operations(table: Table, instance: Instance) -> Iterator[int | str]:
    """For each row its operation's index, or else the words for what it names."""
    find_job = cache(LabelIndex(instance.job_labels).find)
    offsets, option_offsets = instance.job_offsets.tolist(), instance.option_offsets
    # A table without the operation column serves as long as no job revisits a machine.
    role = "operation" if "operation" in table.columns else "machine"
    if not len(table):
        return
    if role not in table.columns:
        raise InputError("the schedule needs an operation column")
    numbered = cache(lambda length: LabelIndex(range(length)))

    @cache
    def index_of(job: int) -> LabelIndex:
        first, end = offsets[job : job + 2]
        if role == "machine":
            own = instance.option_machines[option_offsets[first] : option_offsets[end]]
            route = [instance.machine_labels[machine] for machine in own]
            if len(set(route)) < len(route):
                verb = "may revisit" if instance.has_alternatives else "revisits"
                cause = f"job {instance.job_labels[job]} {verb} a machine"
                raise InputError(f"the schedule needs an operation column, since {cause}")
            return LabelIndex(route)
        if instance.operation_labels is None:
            return numbered(end - first)
        return LabelIndex(instance.operation_labels[first:end])

    for job_text, text in zip(table.job_labels(), table.labels(role), strict=True):
        if (job := find_job(job_text)) is None:
            yield f"job {job_text}"
        elif (position := index_of(job).find(text)) is None:
            yield f"{role} {text} in job {job_text}"
        elif role == "machine":
            yield int(instance.option_operations[option_offsets[offsets[job]] + position])
        else:
            yield offsets[job] + position
