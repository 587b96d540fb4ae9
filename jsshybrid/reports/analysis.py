"""What a schedule says about its machines: their work and changeovers."""

from collections.abc import Callable
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from jsshybrid.arrays import IntArray, Mask, groups_of
from jsshybrid.errors import InputError
from jsshybrid.io.planner.intervals import common
from jsshybrid.problem.calendars import WorkingTime, merged
from jsshybrid.problem.changes import Changes
from jsshybrid.problem.columns import NO_DUE_DATE
from jsshybrid.problem.features import EARLINESS_TARDINESS
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.labels import NOWHERE, WAITING_PLACE
from jsshybrid.problem.schedule import Schedule
from jsshybrid.problem.timescale import SECONDS_IN
from jsshybrid.result import Result

FloatArray = NDArray[np.float64]
_Conversion = Callable[[WorkingTime, IntArray], IntArray]


def schedule_of(subject: Result | Schedule) -> Schedule:
    """Reports are made of a result, or of a bare schedule such as an edited table holds."""
    if not isinstance(subject, Result | Schedule):
        raise InputError(f"expected a Result or a Schedule, not {subject!r}")
    return subject.schedule if isinstance(subject, Result) else subject


def changes_of(subject: Result | Schedule) -> Changes | None:
    return subject.changes if isinstance(subject, Result) else None


def now_of(subject: Result | Schedule) -> int | None:
    """When a result was replanned."""
    changes = changes_of(subject)
    return None if changes is None else changes.now


def waiting_places(instance: Instance) -> list[int]:
    """The machines that are none, and so have no work list and no load."""
    labels = instance.machine_labels if instance.origin is not None else ()
    return [index for index, label in enumerate(labels) if label == WAITING_PLACE]


def real_machines(instance: Instance) -> Mask:
    """Neither suppliers nor the places of waits and of work without a machine."""
    is_real = ~instance.is_outside
    is_real[waiting_places(instance)] = False
    return is_real


def plant_closures(instance: Instance) -> list[tuple[int, int]]:
    """When all machines are down at once, as on a holiday. A lone one must be for a whole day."""
    indices = instance.calendar_of[real_machines(instance)]
    if not len(indices) or indices.min() < 0:
        return []
    stops = (merged(instance.calendars[own].downtime).tolist() for own in np.unique(indices))
    least = SECONDS_IN["d"] / instance.time_scale.seconds_per_tick * (len(indices) == 1)
    return [(begin, end) for begin, end in reduce(common, stops) if end - begin >= least]


def suppliers(instance: Instance) -> list[int]:
    outside = np.setdiff1d(instance.outside, waiting_places(instance)).astype(int).tolist()
    return [place for place in outside if instance.machine_labels[place] != NOWHERE]


def counts_earliness(instance: Instance) -> Mask:
    """For each job, whether the objective charges it for being early."""
    is_charged: Mask = (instance.earliness > 0) & (instance.dues != NO_DUE_DATE)
    return is_charged & (EARLINESS_TARDINESS in instance.features)


def has_hours_of_people(instance: Instance) -> bool:
    """Whether work may pause for somebody who is not there."""
    return len(instance.posts.gates[0]) > 1


def work_before(schedule: Schedule, operations: IntArray, times: IntArray) -> IntArray:
    """For how long each operation's machine has worked by a time."""
    return _by_calendar(WorkingTime.work_before, schedule, operations, times)


def time_of(schedule: Schedule, operations: IntArray, work: IntArray) -> IntArray:
    """The tick at which each operation's machine goes on, after so much work."""
    return _by_calendar(WorkingTime.time_of, schedule, operations, work)


def _by_calendar(
    convert: _Conversion,
    schedule: Schedule,
    operations: IntArray,
    values: IntArray,
) -> IntArray:
    instance, converted = schedule.instance, values.copy()
    if instance.calendars:
        calendars = instance.calendar_of[schedule.machines[operations]]
        # An operation of duration zero ignores its machine's calendar.
        for calendar, own in groups_of(np.where(schedule.durations[operations], calendars, -1)):
            converted[own] = _converted(convert, instance.working_times[calendar], values[own])
    return converted


def worked(time: WorkingTime, times: IntArray) -> IntArray:
    """`work_before` for one calendar."""
    return _converted(WorkingTime.work_before, time, times)


def _converted(convert: _Conversion, time: WorkingTime, values: IntArray) -> IntArray:
    """No calendar speaks of the time before 0, where a replanned past may lie. It all counts."""
    return np.where(values < 0, values, convert(time, values))


def changeover_times(schedule: Schedule) -> IntArray:
    """The ticks of changeover before each operation."""
    has_any = schedule.instance.changeovers
    return schedule.changeovers()[1] if has_any else np.zeros_like(schedule.starts)


def changeover_spans(schedule: Schedule) -> tuple[IntArray, IntArray]:
    """From when to when each operation's lies, as late as it can; without one, its start."""
    needed, starts = changeover_times(schedule), schedule.starts
    begins, ends = starts.copy(), starts.copy()
    for time, own in schedule.staffing.changeover_hours(np.flatnonzero(needed)):
        done = worked(time, starts[own])
        begins[own] = _converted(WorkingTime.time_of, time, done - needed[own])
        ends[own] = _converted(WorkingTime.time_of, time, done - 1) + 1
    return begins, ends


def utilisation_basis(schedule: Schedule) -> str:
    """What the utilisation is a share of."""
    instance = schedule.instance
    has_hours = instance.calendars or has_hours_of_people(instance)
    return "its working time" if has_hours else "the makespan"


def load_map(
    schedule: Schedule, rows: IntArray, max_bands: int, periods: int, *, counts_members: bool
) -> FloatArray:
    """The busy share of each band of rows in each period. `rows` has each operation's row.

    A load counts once, unless its members do.
    """
    row_count = int(rows.max()) + 1
    band_count = min(row_count, max_bands)
    band_of_row = np.arange(row_count) * band_count // row_count
    periods_per_tick = periods / max(int(schedule.ends.max()), 1)
    # An operation is a step up at its start and down at its end, each shared by two periods.
    steps = np.zeros((band_count, periods + 2))
    once = (schedule.leaders == np.arange(len(rows))) | counts_members
    for ticks, sign in ((schedule.starts, 1 * once), (schedule.ends, -1 * once)):
        part, period = np.modf(ticks.clip(0) * periods_per_tick)
        np.add.at(steps, (band_of_row[rows], period.astype(int)), sign * (1 - part))
        np.add.at(steps, (band_of_row[rows], period.astype(int) + 1), sign * part)
    steps /= np.bincount(band_of_row)[:, None]
    return steps.cumsum(axis=1)[:, :periods]
