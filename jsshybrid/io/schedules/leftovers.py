"""The begun rows of a plan that the instance no longer has, as far as they still bind it."""

from collections.abc import Iterator, Sequence

import numpy as np

from jsshybrid.facts import BegunSchedule, Leftover
from jsshybrid.labels import WAITING_PLACE


def still_binding(rows: Sequence[Leftover], past: BegunSchedule, now: int) -> list[Leftover]:
    """Those that hold their machine or their order, or decide the machine's next changeover."""
    instance, facts = past.instance, past.is_fact & (past.durations > 0)
    last_ends = np.full(instance.machine_count, np.iinfo(np.int64).min)
    np.maximum.at(last_ends, past.machines[facts], past.ends[facts])
    for row in rows:
        if row.takes_machine:
            last_ends[row.machine_index] = max(last_ends[row.machine_index], row.end)

    def binds_machine(row: Leftover) -> bool:
        """A machine that no table names today may be back tomorrow."""
        if not row.takes_machine:
            return row.end > max(now, row.start) and not str(row.machine).startswith(WAITING_PLACE)
        is_last = row.end == last_ends[row.machine_index]
        return row.end > now or bool(is_last and instance.table_of[row.machine_index] >= 0)

    return [row for row in rows if binds_machine(row) or (row.job_index >= 0 and row.ready > now)]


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
    is_ahead = (past.machines == machine) & (past.starts < start)
    free = max(
        row.end,
        instance.releases[step],
        past.ends[is_ahead].max(initial=row.end),
        *(other.end for other in others if other.machine_index == machine and other.start < start),
    )
    worked = instance.working_times[instance.calendar_of[machine]].work_before
    table = instance.table_of[machine]
    changeover = instance.setups[table].longest if table >= 0 else 0
    return start - row.end if worked(start) - worked(free) > changeover else 0
