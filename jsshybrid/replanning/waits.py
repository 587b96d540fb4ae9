"""The rows of a plan that stand for waits. Nobody reports on those, so they follow their steps."""

from collections import defaultdict
from functools import cached_property

import numpy as np

from jsshybrid.arrays import Mask
from jsshybrid.io.schedules.columns import UNKNOWN, RowTimes, find_operations
from jsshybrid.io.schedules.edits import Settled
from jsshybrid.io.schedules.matching import place_texts
from jsshybrid.io.tables.labels import LabelIndex
from jsshybrid.io.tables.times import Rational
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.labels import WAIT_AFTER, WAIT_BEFORE, WAITING_PLACE


class Waits:
    def __init__(self, instance: Instance, found: Settled, now: Rational) -> None:
        table = found.table
        self.table, self.instance, self.found, self.now = table, instance, found, now
        self.jobs, self.steps = table.job_labels(), table.labels("operation", required=False)
        self.operations = find_operations(table, instance)[0]
        machines = place_texts(table, instance)
        #: For each row of a wait in working days, that of the step before it.
        self.afters = {
            row: step
            for row, machine in enumerate(machines)
            if machine == WAITING_PLACE and (step := self._named(row, WAIT_AFTER)) >= 0
        }

    @cached_property
    def row_of(self) -> dict[tuple[str, str], int]:
        return {key: row for row, key in enumerate(zip(self.jobs, self.steps, strict=True))}

    def _named(self, row: int, prefix: str) -> int:
        step = self.steps[row].removeprefix(prefix)
        return self.row_of.get((self.jobs[row], step), -1) if step != self.steps[row] else -1

    def have_begun(self) -> Mask:
        """A wait that has left the tables binds as soon as its step has begun."""
        begun = np.zeros(len(self.table), np.bool_)
        for row, step in self.afters.items():
            begun[row] = (
                self.operations[row] == UNKNOWN and self.found.times.starts[step] < self.now
            )
        return begun

    def refuse_unreported(self) -> None:
        """A step that left ahead of its time may be done, and then its wait runs, or cancelled."""
        starts, jobs = self.found.times.starts, LabelIndex(self.instance.job_labels)
        has_wait = np.array(self.found.waits > 0, np.bool_)
        has_wait[list(self.afters.values())] = True
        for row in np.flatnonzero(has_wait & (self.operations == UNKNOWN)).tolist():
            is_step = self._named(row, WAIT_BEFORE) < 0 and row not in self.afters
            if is_step and starts[row] >= self.now and jobs.find(self.jobs[row]) is not None:
                raise self.table.fault(
                    row,
                    f"job {self.jobs[row]} operation {self.steps[row]} has a wait and has left the "
                    "tables, but has not begun in the plan; if it is done, enter its times here, "
                    "and if it is cancelled, delete this row",
                )

    def followed(self, *, is_reported: bool) -> Settled:
        """With each wait behind the work before it, where that is reported to end later."""
        if not (anchors := self._anchors()):
            return self.found
        starts, ends, has_end = (own.astype(object) for own in self.found.times)
        for row, earlier in anchors.items():
            if is_reported and self.operations[row] != UNKNOWN:
                continue  # Progress has settled it.
            begun = [own for own in earlier if starts[own] < self.now and has_end[own]]
            ready = max((ends[own] + self.found.waits[own] for own in begun), default=starts[row])
            if ready > starts[row] and self.operations[row] == UNKNOWN:
                cause = f"this wait begins before job {self.jobs[row]} is ready for it"
                raise self.table.fault(row, f"{cause}; move its start and its end as well")
            if ready > starts[row]:
                starts[row], ends[row], has_end[row] = ready, ready, False
        if (starts == self.found.times.starts).all():
            return self.found
        return self.found._replace(times=RowTimes(starts, ends, has_end.astype(np.bool_)))

    def _anchors(self) -> dict[int, list[int]]:
        """For each row of a wait, the rows that it follows."""
        anchors = {row: [step] for row, step in self.afters.items()}
        befores = [row for row, step in enumerate(self.steps) if step.startswith(WAIT_BEFORE)]
        if not befores:
            return anchors
        earlier, gone = defaultdict[int, list[int]](list), defaultdict[str, list[int]](list)
        starts = self.found.times.starts
        row_of = dict(zip(self.operations.tolist(), range(len(self.table)), strict=True))
        for before, after in self.instance.arcs.tolist():
            earlier[after] += [row_of[before]] if before in row_of else []
        for row in np.flatnonzero(self.operations == UNKNOWN).tolist():
            gone[self.jobs[row]].append(row)
        for row in befores:
            if self.operations[row] != UNKNOWN and (step := self._named(row, WAIT_BEFORE)) >= 0:
                left = [own for own in gone[self.jobs[row]] if starts[own] < starts[step]]
                anchors[row] = earlier[self.operations[row]] + left
        return anchors
