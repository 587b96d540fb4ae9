"""How the work that has left the tables still binds the operations that are there."""

from collections.abc import Iterator

import numpy as np

from jsshybrid.arrays import IntArray, Mask
from jsshybrid.checker import Violation
from jsshybrid.facts import BegunSchedule, Leftover


def holds_of(schedule: BegunSchedule, has_row: Mask) -> Iterator[tuple[Leftover, int, int]]:
    """Each operation that is still to do and must wait for a step of its order, and until when."""
    instance = schedule.instance
    for row in schedule.leftovers:
        if row.job_index < 0:
            continue
        own = np.arange(*instance.job_offsets[row.job_index : row.job_index + 2])
        is_chain, is_fact = instance.is_chain[row.job_index], schedule.is_fact[own]
        has_gone_on = (is_fact & (schedule.starts[own] >= row.end)).any()
        for operation in own[~is_fact].tolist():
            # The arcs left with the step. Among branches, only the plan shows what followed it.
            follows = not has_row[operation] or schedule.starts[operation] >= row.ready
            if (not has_gone_on) if is_chain else follows:
                yield row, operation, row.ready
            elif not instance.parallel[row.job_index]:
                yield row, operation, row.end


def held_until(schedule: BegunSchedule, has_row: Mask) -> IntArray:
    """For each operation the latest of its holds, or 0."""
    until = np.zeros_like(schedule.starts)
    for _, operation, time in holds_of(schedule, has_row):
        until[operation] = max(until[operation], time)
    return until


def leftover_violations(schedule: BegunSchedule, present: Mask) -> Iterator[Violation]:
    """Among the operations that are `present`, and no facts."""
    instance, starts = schedule.instance, schedule.starts
    is_judged = present & ~schedule.is_fact

    def violation(kind: str, operation: int, fault: str) -> Violation:
        return Violation(kind, f"{instance.describe(operation)} {fault}", (operation,))

    for row in schedule.leftovers:
        is_there = is_judged & (schedule.machines == row.machine_index) & (schedule.durations > 0)
        is_hit = is_there & (starts < row.end) & (schedule.ends > row.start) & row.takes_machine
        for operation in np.flatnonzero(is_hit).tolist():
            fault = f"finds its machine busy with job {row.job} until {instance.when(row.end)}"
            yield violation("machine-overlap", operation, fault)
    for row, operation, time in holds_of(schedule, present):
        if is_judged[operation] and starts[operation] < time:
            fault = f"must wait for operation {row.operation} until {instance.when(time)}"
            yield violation(
                "precedence" if starts[operation] < row.end else "lag", operation, fault
            )
