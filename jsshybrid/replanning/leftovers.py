"""How the work that has left the tables still binds the operations that are there."""

from collections.abc import Iterator, Sequence

import numpy as np

from jsshybrid.arrays import IntArray, Mask
from jsshybrid.problem.facts import BegunSchedule, Leftover
from jsshybrid.problem.labels import WAITING_PLACE
from jsshybrid.problem.violations import Violation
from jsshybrid.replanning.old_plan import name_of


def still_binding(rows: Sequence[Leftover], past: BegunSchedule, now: int) -> list[Leftover]:
    """Those that hold a machine, people or an order, decide a changeover, or lost pieces."""
    instance, facts = past.instance, past.is_fact & past.takes_machine
    last_ends = np.full(instance.machine_count, np.iinfo(np.int64).min)
    np.maximum.at(last_ends, past.machines[facts], past.ends[facts])
    for row in rows:
        if row.takes_machine:
            last_ends[row.machine_index] = max(last_ends[row.machine_index], row.end)

    def binds_machine(row: Leftover) -> bool:
        """A machine that no table names today may be back tomorrow."""
        if row.resources and row.end > now:
            return True
        if not row.takes_machine:
            return row.end > max(now, row.start) and row.machine != WAITING_PLACE
        is_last = row.end == last_ends[row.machine_index]
        return row.end > now or bool(
            is_last and instance.changeovers.table_of[row.machine_index] >= 0
        )

    def binds_order(row: Leftover) -> bool:
        has_lost = (
            row.stage and (row.stage.good or row.stage.scrap) and row.job_index in past.record.short
        )
        return row.job_index >= 0 and (row.ready > now or bool(has_lost))

    return [row for row in rows if binds_machine(row) or binds_order(row)]


def with_evident_waits(
    rows: Sequence[Leftover], past: BegunSchedule, others: Sequence[Leftover]
) -> Iterator[Leftover]:
    """For a plan that states no waits: one shows where the next step lets its machine stand idle.

    `others` are all rows that the instance lacks, begun or not.
    """
    last_starts: dict[int, int] = {}
    for row in rows:
        last_starts[row.job_index] = max(last_starts.get(row.job_index, row.start), row.start)
    for row in rows:
        is_last = row.job_index >= 0 and row.start == last_starts[row.job_index]
        yield row._replace(wait=_evident_wait(row, past, others)) if is_last else row


def _evident_wait(row: Leftover, past: BegunSchedule, others: Sequence[Leftover]) -> int:
    instance = past.instance
    own = np.arange(*instance.job_offsets[row.job_index : row.job_index + 2])
    if not len(later := own[past.starts[own] >= row.end]):
        return 0
    step = later[past.starts[later].argmin()]
    start, machine = past.starts.item(step), past.machines[step]
    if past.is_fact[step]:
        return 0
    is_ahead = (past.machines == machine) & (past.starts < start) & ~instance.is_outside[machine]
    free = max(
        row.end,
        instance.releases[step],
        past.ends[is_ahead].max(initial=row.end),
        *(other.end for other in others if other.machine_index == machine and other.start < start),
    )
    worked = instance.working_times[instance.calendar_of[machine]].work_before
    changeover = instance.changeovers.longest[machine]
    return start - row.end if worked(start) - worked(free) > changeover else 0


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
        for resource in row.resources:
            usage = schedule.usage.only(schedule.usage.resources == resource)
            usage = usage.only((usage.begins < row.end) & (usage.ends > row.start))
            usage = usage.only(present[usage.operations])
            since = usage.begins.clip(row.start)
            used = (
                (usage.begins <= since[:, None]) & (since[:, None] < usage.ends)
            ) @ usage.amounts
            is_short = used >= instance.resources[resource].capacity_at(since)
            for operation in np.unique(
                usage.operations[is_short & is_judged[usage.operations]]
            ).tolist():
                busy = f"{name_of(instance, resource)} busy with job {row.job}"
                yield violation(
                    "resource-overlap", operation, f"finds {busy} until {instance.when(row.end)}"
                )
    for row, operation, time in holds_of(schedule, present):
        if is_judged[operation] and starts[operation] < time:
            fault = f"must wait for operation {row.operation} until {instance.when(time)}"
            yield violation(
                "precedence" if starts[operation] < row.end else "lag", operation, fault
            )
