"""The rows of the old plan while progress and locks are entered in them."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from jsshybrid.arrays import IntArray
from jsshybrid.errors import InputError
from jsshybrid.io.planner.names import Names
from jsshybrid.io.schedules.columns import UNKNOWN, RowTimes, Ticks, find_operations, looked_up
from jsshybrid.io.schedules.edits import Settled
from jsshybrid.io.schedules.matching import marked_rows, place_texts, with_people
from jsshybrid.io.tables.labels import LabelIndex
from jsshybrid.io.tables.times import Rational
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.labels import WAITING_PLACE, Label
from jsshybrid.problem.progress import Stage


class PlanRows:
    """An operation that has no row gets one. `factor` makes the ticks of `found` the instance's."""

    def __init__(self, found: Settled, instance: Instance, factor: int = 1) -> None:
        self.instance, self._found = instance, found
        self.table = table = with_people(found.table, instance)
        self.operations: list[int] = find_operations(table, instance)[0].tolist()
        self.row_of = {own: row for row, own in enumerate(self.operations) if own != UNKNOWN}
        self.jobs = [*table.job_labels()] if len(table) else []
        self.steps = [*table.labels("operation", required=False)]
        self.places = [*place_texts(table, instance)]
        starts, ends, has_end = (own.tolist() for own in found.times)
        self.starts: list[Rational] = [start * factor for start in starts]
        self.ends = [end * factor if has else None for end, has in zip(ends, has_end, strict=True)]
        self._is_marked = marked_rows(table)
        self._waits = [wait * factor for wait in found.waits.tolist()]

    def start_of(self, operation: int) -> Rational | None:
        return self.starts[self.row_of[operation]] if operation in self.row_of else None

    def end_of(self, operation: int) -> Rational | None:
        return self.ends[self.row_of[operation]] if operation in self.row_of else None

    def machine_of(self, operation: int) -> str:
        return self.places[self.row_of[operation]] if operation in self.row_of else ""

    def has_new_end(self, operation: int) -> bool:
        return bool(self._found.has_new_end[self.row_of[operation] :][:1].any())

    def is_held(self, row: int) -> bool:
        """Whether a row is a wait, or one that an earlier replanning has carried over."""
        return bool(self._is_marked[row:][:1].any()) or self.places[row] == WAITING_PLACE

    def put(self, operation: int, start: Rational, end: Rational | None, machine: int) -> None:
        """With `UNKNOWN`, it keeps its machine."""
        instance = self.instance
        if operation not in self.row_of:
            job = instance.job_labels[instance.jobs[operation]]
            step = instance.operation_label(operation)
            self.row_of[operation] = self.add(str(job), str(step), operation)
        row = self.row_of[operation]
        self.starts[row], self.ends[row] = start, end
        if machine != UNKNOWN:
            self.places[row] = str(instance.machine_labels[machine])

    def add(self, job: str, step: str, operation: int = UNKNOWN) -> int:
        wait = 0 if operation == UNKNOWN else self.instance.lags.item(operation)
        cells = (job, step, "", 0, None, wait, operation)
        columns: list[list[Any]] = [self.jobs, self.steps, self.places, self.starts, self.ends]
        for column, cell in zip((*columns, self._waits, self.operations), cells, strict=True):
            column.append(cell)
        return len(self.jobs) - 1

    def rows_of(self, gone: Mapping[tuple[int, str], Stage]) -> dict[int, Stage]:
        """Of the steps that have left the tables, by row, those that have one."""
        find = LabelIndex(self.instance.job_labels).find
        left = (row for row, own in enumerate(self.operations) if own == UNKNOWN)
        keys = {row: (find(self.jobs[row]), self.steps[row].lstrip("0")) for row in left}
        return {
            row: gone[job, step]
            for row, (job, step) in keys.items()
            if job is not None and (job, step) in gone
        }

    def settled(self) -> Settled:
        table, found, added = self.table, self._found, len(self.jobs) - len(self.table)
        columns = {
            role: [*cells, *[""] * added]
            for role, cells in table.without("supplier").columns.items()
        }
        columns |= {"job": [*self.jobs], "machine": [*self.places]}
        if "operation" in columns or added:
            label = self.instance.operation_label
            pairs = zip(self.steps, self.operations, strict=True)
            columns["operation"] = [
                step or str(label(own)) * (own != UNKNOWN) for step, own in pairs
            ]
        table = replace(table, columns={}, numbers=[*table.numbers, *[0] * added])
        ends = [self.starts[row] if end is None else end for row, end in enumerate(self.ends)]
        has_end = np.array([end is not None for end in self.ends], np.bool_)
        return found._replace(
            table=table.with_columns(columns),
            times=RowTimes(_ticks(self.starts), _ticks(ends), has_end),
            waits=_ticks(self._waits),
            has_new_start=np.pad(found.has_new_start, (0, added)),
            has_new_end=np.pad(found.has_new_end, (0, added)),
        )


def _ticks(values: list[Rational]) -> Ticks:
    is_whole = all(value.denominator == 1 and -(2**62) < value < 2**62 for value in values)
    return np.array(list(map(int, values)), np.int64) if is_whole else np.array(values, object)


def machine_indices(texts: list[str], instance: Instance) -> IntArray:
    find = LabelIndex(instance.machine_labels).find

    def index(text: str) -> int | None:
        """A lone `Lathe` becomes `Lathe 1` when its count rises, and the reverse."""
        found = map(find, (text, f"{text} 1", text.removesuffix(" 1")) if text else ())
        return next((own for own in found if own is not None), None)

    return looked_up(texts, index)


def machine_named(label: Label | None, instance: Instance) -> int:
    """`UNKNOWN` for none."""
    machine: int = machine_indices(["" if label is None else str(label)], instance).item()
    if machine == UNKNOWN and label is not None:
        raise InputError(Names("machine", map(str, instance.machine_labels)).unknown(str(label)))
    return machine
