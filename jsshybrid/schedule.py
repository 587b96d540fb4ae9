"""A start time for every operation."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from jsshybrid.arrays import IntArray, frozen_integers
from jsshybrid.errors import InputError
from jsshybrid.instance import Instance

if TYPE_CHECKING:
    import pandas as pd


class Schedule:
    """Start times in ticks, in the instance's order of operations. Not necessarily feasible."""

    def __init__(self, instance: Instance, starts: ArrayLike) -> None:
        self.instance = instance
        self.starts = frozen_integers(starts, "start times")
        if self.starts.shape != instance.durations.shape:
            raise InputError(
                f"{self.starts.size} start times for {instance.operation_count} operations"
            )
        instance.time_scale.check_range(max(int(self.starts.max()), -int(self.starts.min())))

    @cached_property
    def ends(self) -> IntArray:
        return frozen_integers(self.starts + self.instance.durations, "end times")

    @property
    def makespan(self) -> int | float:
        """When the last operation ends, in the input's unit."""
        return self.instance.time_scale.to_units(int(self.ends.max()))

    def to_columns(self) -> dict[str, list[Any]]:
        """The job, operation, machine, start and end columns, in the input's labels and unit."""
        instance = self.instance
        if instance.operation_labels is None:
            positions = np.arange(instance.operation_count) - instance.job_offsets[instance.jobs]
            operations = positions.tolist()
        else:
            operations = list(instance.operation_labels)
        job_labels, machine_labels = list(instance.job_labels), list(instance.machine_labels)
        return {
            "job": [job_labels[job] for job in instance.jobs.tolist()],
            "operation": operations,
            "machine": [machine_labels[machine] for machine in instance.machines.tolist()],
            "start": self._in_units(self.starts),
            "end": self._in_units(self.ends),
        }

    def to_rows(self) -> list[dict[str, Any]]:
        """One dictionary an operation, with the keys of `to_columns`."""
        columns = self.to_columns()
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]

    def to_dataframe(self) -> "pd.DataFrame":
        """One row an operation, with the columns of `to_columns`."""
        import pandas as pd

        return pd.DataFrame(self.to_columns())

    def __repr__(self) -> str:
        return f"<Schedule of {self.instance.name!r}: makespan {self.makespan}>"

    def _in_units(self, ticks: IntArray) -> list[Any]:
        scale = self.instance.time_scale
        values: list[int] = ticks.tolist()
        return values if scale.ticks_per_unit == 1 else [scale.to_units(tick) for tick in values]
