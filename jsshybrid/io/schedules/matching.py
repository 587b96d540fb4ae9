"""Matching the rows of a schedule to an instance's operations, by their labels."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jsshybrid.checker import Violation
from jsshybrid.errors import InputError
from jsshybrid.instance import Instance
from jsshybrid.io.tables.labels import LabelIndex
from jsshybrid.io.tables.table import Table
from jsshybrid.io.tables.times import Rational, is_float_noise
from jsshybrid.schedule import Schedule
from jsshybrid.timescale import TimeScale


class ScheduleMatch(NamedTuple):
    """A schedule as a file gives it.

    `present` marks the operations that have a row; the others start at 0. `violations` are the
    faults of the rows themselves. If a start lies between two ticks, `schedule.instance` is a
    copy of the instance on a finer time scale.
    """

    schedule: Schedule
    present: NDArray[np.bool_]
    violations: list[Violation]


@dataclass(frozen=True)
class MatchedRows:
    """The exact start of each operation, in the instance's ticks."""

    instance: Instance
    starts: list[Rational]
    present: NDArray[np.bool_]
    violations: list[Violation]

    @property
    def refinement(self) -> int:
        """By how much a tick must be divided to make every start whole."""
        return math.lcm(*{start.denominator for start in self.starts})

    def exact(self) -> Schedule:
        factor = self.refinement
        instance = self.instance if factor == 1 else _refined(self.instance, factor)
        return _schedule(instance, [int(start * factor) for start in self.starts])

    def floored(self) -> Schedule:
        """Durations are whole ticks, so rounding every start down keeps a schedule feasible."""
        return _schedule(self.instance, [math.floor(start) for start in self.starts])


def match_rows(table: Table, instance: Instance) -> MatchedRows:
    times = _read_ticks(table, instance.time_scale)
    machines = table.labels("machine", required=False) if table.has("machine") else None
    find_machine = cache(LabelIndex(instance.machine_labels).find)
    needed, durations = instance.machines.tolist(), instance.durations.tolist()
    starts: list[Rational] = [0] * instance.operation_count
    row_of: dict[int, int] = {}
    violations = []

    def report(kind: str, row: int, operation: int, fault: str) -> None:
        message = f"{instance.describe(operation)} {fault} ({table.where(row)})"
        violations.append(Violation(kind, message, (operation,)))

    def shown(ticks: Rational) -> str:
        scale = instance.time_scale
        finer = TimeScale(scale.ticks_per_unit * ticks.denominator, scale.clock)
        return finer.format(ticks.numerator)

    for row, operation in enumerate(_find_operations(table, instance)):
        if isinstance(operation, str):
            message = f"the instance has no {operation} ({table.where(row)})"
            violations.append(Violation("unknown", message))
            continue
        if (earlier := row_of.setdefault(operation, row)) != row:
            report("duplicate", row, operation, f"is listed again after {table.where(earlier)}")
            continue
        start, end = times[row]
        starts[operation] = start
        if machines and machines[row] and find_machine(machines[row]) != needed[operation]:
            right = instance.machine_labels[needed[operation]]
            report("machine", row, operation, f"is on machine {machines[row]} instead of {right}")
        if end is not None and end != start + durations[operation]:
            span, duration = f"{shown(start)} to {shown(end)}", shown(durations[operation])
            report("duration", row, operation, f"runs from {span} but takes {duration}")

    present = np.zeros(instance.operation_count, np.bool_)
    present[list(row_of)] = True
    violations += [
        Violation("missing", f"{instance.describe(operation)} is not in the schedule", (operation,))
        for operation in np.flatnonzero(~present).tolist()
    ]
    return MatchedRows(instance, starts, present, violations)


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
    offsets = instance.job_offsets.tolist()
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
            route = [instance.machine_labels[machine] for machine in instance.machines[first:end]]
            if len(set(route)) < len(route):
                cause = f"job {instance.job_labels[job]} revisits a machine"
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
        else:
            yield offsets[job] + position


def _schedule(instance: Instance, starts: list[int]) -> Schedule:
    instance.time_scale.check_range(max(map(abs, starts)))
    return Schedule(instance, starts)


def _refined(instance: Instance, factor: int) -> Instance:
    scale = TimeScale(instance.time_scale.ticks_per_unit * factor, instance.time_scale.clock)
    scale.check_range(max(instance.horizon, 1) * factor)
    return Instance(
        job_lengths=instance.job_lengths,
        machines=instance.machines,
        durations=instance.durations * factor,
        releases=instance.releases * factor,
        precedences=instance.precedences,
        job_labels=instance.job_labels,
        machine_labels=instance.machine_labels,
        operation_labels=instance.operation_labels,
        time_scale=scale,
        name=instance.name,
    )
