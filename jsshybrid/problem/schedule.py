"""A start time for every operation, and its machine where it has a choice."""

from contextlib import suppress
from datetime import timedelta
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from jsshybrid.arrays import IntArray, frozen_integers, groups_of
from jsshybrid.errors import InputError
from jsshybrid.problem.changeovers import AT_START, NO_FAMILY
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.objectives import completions_of, value_of
from jsshybrid.problem.zones import clock_changes

if TYPE_CHECKING:
    import pandas as pd

#: A time within this share of a tick is on it. It is the usual tolerance of MIP solvers.
SOLVER_NOISE = 1e-6
_LONGEST_ZONED_SECONDS = 100 * 366 * 86_400


class Schedule:
    """Start times in ticks, in the instance's order of operations. Not necessarily feasible.

    `machines` are indices, and are needed if the instance has alternatives.
    """

    def __init__(
        self, instance: Instance, starts: ArrayLike, machines: ArrayLike | None = None
    ) -> None:
        self.instance = instance
        self.starts = self._one_each(_without_noise(starts), "start times")
        instance.time_scale.check_range(max(int(self.starts.max()), -int(self.starts.min())))
        if machines is not None:
            self.machines = self._one_each(machines, "machines")
            self.modes = self._find_modes()
        elif instance.has_alternatives:
            raise InputError("a schedule of a shop with alternatives needs the chosen machines")

    @cached_property
    def machines(self) -> IntArray:
        return self.instance.machines

    @cached_property
    def modes(self) -> IntArray:
        """Each operation's choice, as an index into the instance's modes."""
        return np.arange(self.instance.operation_count)

    @property
    def options(self) -> IntArray:
        return self.modes

    @property
    def durations(self) -> IntArray:
        """The ticks of work on the chosen machines, without pauses."""
        instance = self.instance
        if instance.has_alternatives:
            return instance.modes.durations[self.modes]
        return instance.durations

    @cached_property
    def ends(self) -> IntArray:
        return frozen_integers(self.times_after(self.durations), "end times")

    @cached_property
    def handovers(self) -> IntArray:
        """From when each operation's successors may start, by its send-ahead and its lag."""
        instance = self.instance
        handovers: IntArray = self.times_after(instance.sent_work[self.modes]) + instance.lags
        return handovers

    def times_after(self, work: IntArray) -> IntArray:
        """When so many ticks of each operation are done, with its machine's pauses."""
        instance, times = self.instance, self.starts + work
        if instance.calendars:
            working_times, busy = instance.working_times, np.flatnonzero(work)
            for calendar, places in groups_of(instance.calendar_of[self.machines[busy]]):
                own = busy[places]
                if working_times[calendar].ever_works:
                    times[own] = working_times[calendar].end_of(self.starts[own], work[own])
        return times

    @property
    def families(self) -> IntArray:
        """As the changeovers know them. A fact has none on a machine whose table lacks its own."""
        changeovers = self.instance.changeovers
        is_listed = changeovers.families < changeovers.sizes[self.machines]
        return np.where(is_listed, changeovers.families, NO_FAMILY)

    def neighbours(self, resources: IntArray, among: IntArray) -> tuple[IntArray, IntArray]:
        """The pairs among these that follow each other directly on a machine or in a job."""
        queue = among[np.lexsort((self.starts[among], resources[among]))]
        shared = resources[queue[:-1]] == resources[queue[1:]]
        return queue[:-1][shared], queue[1:][shared]

    def changeovers(self, busy: IntArray | None = None) -> tuple[IntArray, IntArray]:
        """For each operation, the one before it on its machine or -1, and the changeover between.

        Only the `busy` ones count: by default, all that take time.
        """
        busy = np.flatnonzero(self.durations) if busy is None else busy
        previous, needed = np.full_like(self.starts, -1), np.zeros_like(self.starts)
        before, after = self.neighbours(self.machines, busy)
        previous[after] = before
        tables, table_of, _ = self.instance.changeovers
        families = self.families
        last = np.where(previous < 0, AT_START, families[previous])
        for table, places in groups_of(table_of[self.machines[busy]]) if tables else ():
            if table >= 0:
                own = busy[places]
                needed[own] = tables[table].between(last[own], families[own])
        return previous, needed

    @property
    def makespan(self) -> int | float:
        """When the last operation ends, in the input's unit."""
        return self.instance.time_scale.to_units(int(self.ends.max()))

    @property
    def value(self) -> int | float:
        """The instance's objective, in the input's unit."""
        return self.instance.value_scale.to_units(value_of(self.instance, self.ends))

    @property
    def tardiness(self) -> IntArray:
        """By how many ticks each job ends after its due date."""
        late: IntArray = (completions_of(self.instance, self.ends) - self.instance.dues).clip(0)
        return late * (self.instance.job_lengths > 0)

    def on(self, instance: Instance) -> "Schedule":
        """The same starts and machines, for an instance with the same operations."""
        return Schedule(instance, self.starts, self.machines if instance.has_alternatives else None)

    def to_columns(self) -> dict[str, list[Any]]:
        """The job, operation, machine, start and end columns, in the input's labels and unit.

        With an origin, starts_at and ends_at follow, in ISO 8601.
        """
        instance = self.instance
        if instance.operation_labels is None:
            positions = np.arange(instance.operation_count) - instance.job_offsets[instance.jobs]
            operations = positions.tolist()
        else:
            operations = list(instance.operation_labels)
        job_labels, machine_labels = list(instance.job_labels), list(instance.machine_labels)
        columns = {
            "job": [job_labels[job] for job in instance.jobs.tolist()],
            "operation": operations,
            "machine": [machine_labels[machine] for machine in self.machines.tolist()],
            "start": self._in_units(self.starts),
            "end": self._in_units(self.ends),
        }
        if instance.origin is not None:
            columns["starts_at"] = dates_of(instance, self.starts)
            columns["ends_at"] = dates_of(instance, self.ends)
        return columns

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

    def _one_each(self, values: ArrayLike, what: str) -> IntArray:
        array, count = frozen_integers(values, what), self.instance.operation_count
        if array.shape != (count,):
            raise InputError(f"{array.size} {what} for {count} operations")
        return array

    def _find_modes(self) -> IntArray:
        instance = self.instance
        is_chosen = instance.modes.machines == self.machines[instance.modes.operations]
        is_allowed = np.logical_or.reduceat(is_chosen, instance.modes.offsets[:-1])
        for stray in np.flatnonzero(~is_allowed)[:1].tolist():
            cause = f"cannot run on the machine with index {self.machines[stray]}"
            raise InputError(f"{instance.describe(stray)} {cause}")
        return np.flatnonzero(is_chosen)


def _without_noise(ticks: ArrayLike) -> ArrayLike:
    """Whole numbers for floats as a solver gives them. Anything else comes back as it is."""
    with suppress(ValueError):
        ticks = given = np.asarray(ticks)
        if given.dtype.kind == "f" and (np.abs(given) < 2**53).all():
            whole = np.rint(given)
            if (np.abs(given - whole) <= SOLVER_NOISE).all():
                ticks = whole.astype(np.int64)
    return ticks


def dates_of(instance: Instance, ticks: IntArray) -> list[str]:
    """Ticks after the origin in ISO 8601, to the minute if all ticks are."""
    origin, tick = np.datetime64(instance.origin, "s"), instance.time_scale.seconds_per_tick
    whole, rest = np.divmod(ticks, tick.denominator)
    seconds = whole * tick.numerator + np.rint(rest * float(tick)).astype(np.int64)
    if instance.origin is not None and instance.time_zone is not None:
        until = timedelta(seconds=min(int(seconds.max(initial=0)), _LONGEST_ZONED_SECONDS))
        changes, aheads = clock_changes(instance.origin, instance.time_zone, until).T
        seconds = seconds + np.append(0, aheads)[np.searchsorted(changes, seconds, side="right")]
    by_minute = tick % 60 == 0 and origin == origin.astype("datetime64[m]")
    dates: list[str] = np.datetime_as_string(origin + seconds, "m" if by_minute else "s").tolist()
    return dates
