"""What a schedule says about its machines: their work and changeovers."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jsshybrid.arrays import IntArray, groups_of, totals_by
from jsshybrid.errors import InputError
from jsshybrid.problem.calendars import WorkingTime
from jsshybrid.problem.changes import Changes
from jsshybrid.problem.schedule import Schedule
from jsshybrid.result import Result

FloatArray = NDArray[np.float64]
_Conversion = Callable[[WorkingTime, IntArray], IntArray]


class Spans(NamedTuple):
    """Stretches of time, in ticks, each on one machine."""

    machines: IntArray
    begins: IntArray
    ends: IntArray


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


def changeover_spans(schedule: Schedule) -> Spans:
    """Each changeover as late as it can be."""
    needed = changeover_times(schedule)
    operations = np.flatnonzero(needed)
    done = work_before(schedule, operations, schedule.starts[operations])
    begins = time_of(schedule, operations, done - needed[operations])
    return Spans(schedule.machines[operations], begins, time_of(schedule, operations, done - 1) + 1)


def busy_times(schedule: Schedule) -> IntArray:
    """The ticks of work and changeovers on each machine."""
    work = schedule.durations + changeover_times(schedule)
    return totals_by(schedule.machines, work, schedule.instance.machine_count)


def utilisation(schedule: Schedule) -> FloatArray:
    """The share of its working time up to the makespan for which each machine is busy."""
    instance, end = schedule.instance, max(int(schedule.ends.max()), 0)
    available = np.array([time.work_before([end])[0] for time in instance.working_times])
    shares: FloatArray = busy_times(schedule) / available[instance.calendar_of].clip(1)
    return shares


def utilisation_basis(schedule: Schedule) -> str:
    """What `utilisation` is a share of."""
    return "its working time" if schedule.instance.calendars else "the makespan"


def load_map(schedule: Schedule, rows: IntArray, max_bands: int, periods: int) -> FloatArray:
    """The busy share of each band of rows in each period. `rows` has each operation's row."""
    row_count = int(rows.max()) + 1
    band_count = min(row_count, max_bands)
    band_of_row = np.arange(row_count) * band_count // row_count
    periods_per_tick = periods / max(int(schedule.ends.max()), 1)
    # An operation is a step up at its start and down at its end, each shared by two periods.
    steps = np.zeros((band_count, periods + 2))
    for ticks, sign in ((schedule.starts, 1), (schedule.ends, -1)):
        part, period = np.modf(ticks.clip(0) * periods_per_tick)
        np.add.at(steps, (band_of_row[rows], period.astype(int)), sign * (1 - part))
        np.add.at(steps, (band_of_row[rows], period.astype(int) + 1), sign * part)
    steps /= np.bincount(band_of_row)[:, None]
    return steps.cumsum(axis=1)[:, :periods]
