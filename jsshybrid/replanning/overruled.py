"""The cells of rows still to do that the plant's tables overrule: lengths, machines and waits."""

from collections.abc import Sequence

import numpy as np

from jsshybrid.arrays import Mask
from jsshybrid.io.schedules.columns import UNKNOWN
from jsshybrid.io.schedules.edits import Settled
from jsshybrid.io.schedules.matching import MatchedRows
from jsshybrid.io.tables.table import Table
from jsshybrid.notices import notify
from jsshybrid.problem.past_hours import Demand, Gate, downtime_of


def notice_overruled(
    table: Table, found: Settled, rows: MatchedRows, is_fact: Mask, shortened: Sequence[int]
) -> None:
    """Mostly the tables have changed. An end that is known to be edited, and alone, is an error."""
    instance, faults = rows.instance, {"duration": list[str](), "machine": [], "wait": []}
    for violation in (own for own in rows.violations if own.kind in faults):
        (operation,) = violation.operations
        row = rows.row_of[operation]
        if violation.kind == "duration" and found.has_new_end[row] and not found.has_new_start[row]:
            raise table.fault(
                row,
                f"the end of {instance.describe(operation)} was edited, but it has not begun, and "
                "takes as long as the plant's tables say; change its time there, or undo the edit",
            )
        is_explained = (
            operation in shortened or found.has_new_start[row] or row in found.new_machines
        )
        if violation.kind == "machine" or not (
            is_explained or _meets_downtime(operation, found, rows)
        ):
            faults[violation.kind].append(violation.message)
    if "wait" in table.columns:
        listed = np.flatnonzero((rows.row_of != UNKNOWN) & (~is_fact | _is_resting(rows, is_fact)))
        for own in listed[found.waits[rows.row_of[listed]] != instance.lags[listed]].tolist():
            place = table.where(rows.row_of[own])
            faults["wait"].append(f"{instance.describe(own)} has another wait ({place})")
    for first, *others in filter(None, faults.values()):
        more = f", and likewise {len(others)} more" if others else ""
        notify(table.source, f"the plant's tables count where the plan differs: {first}{more}")


def _is_resting(rows: MatchedRows, is_fact: Mask) -> Mask:
    """Whether an operation has a successor that is still to do."""
    before, after = rows.instance.arcs.T
    return np.isin(np.arange(len(is_fact)), before[~is_fact[after]])


def _meets_downtime(operation: int, found: Settled, rows: MatchedRows) -> bool:
    """That explains another end, and is why the plan is mended."""
    instance, row = rows.instance, rows.row_of[operation]
    calendar = instance.calendar_of[instance.modes.machines[rows.modes[operation]]]
    needs = instance.needs[operation] if instance.needs else ()
    gates = tuple(Gate(1, tuple(need.any), need.amount) for need in needs)
    begins, ends = downtime_of(instance, Demand(calendar, gates)).T
    return bool(((begins < found.times.ends[row]) & (ends > found.times.starts[row])).any())
