"""The facts that a planner asks for, in ticks. The summary, the workbook and the page show them."""

import datetime as dt
import math
from fractions import Fraction
from typing import NamedTuple, get_args

import numpy as np

from jsshybrid.arrays import IntArray, groups_of
from jsshybrid.problem.changes import Changes, Move, MoveKind
from jsshybrid.problem.columns import NO_DUE_DATE
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.labels import WAITING_PLACE
from jsshybrid.problem.schedule import Schedule
from jsshybrid.problem.zones import Clock
from jsshybrid.reports.analysis import changeover_spans, changeover_times
from jsshybrid.reports.occupancy import once_a_schedule, queues
from jsshybrid.reports.waiting import order_releases

_WEEK = dt.timedelta(weeks=1)
_A_MONDAY = dt.datetime(2001, 1, 1)
_MAX_PERIODS = 160
#: Machines times periods.
_MAX_LOADS = 200_000


class Order(NamedTuple):
    job: int
    release: int
    #: Its first start.
    start: int
    #: When it is planned to be complete.
    completion: int
    #: When it is promised.
    due: int | None

    @property
    def lateness(self) -> int:
        """0 if it is on time, or has no due date."""
        return 0 if self.due is None else max(self.completion - self.due, 0)


class Task(NamedTuple):
    """A line of a machine's work list."""

    operation: int
    job: int
    start: int
    end: int
    work: int
    #: The machine's time off between `start` and `end`.
    pause: int
    changeover: int
    #: The changeover lies as late as it can. Without one, both are `start`.
    changeover_start: int
    changeover_end: int


class WeeklyLoads(NamedTuple):
    """Week w runs from `bounds[w]` to `bounds[w + 1]`. The others are indexed [machine, week]."""

    bounds: IntArray
    work: IntArray
    changeover: IntArray
    available: IntArray


@once_a_schedule
def orders(schedule: Schedule) -> tuple[Order, ...]:
    """Every job that has operations, in the input's order."""
    instance = schedule.instance
    jobs = np.flatnonzero(instance.job_lengths)
    columns = (
        jobs,
        order_releases(schedule)[jobs],
        np.minimum.reduceat(schedule.starts, instance.job_offsets[jobs]),
        np.maximum.reduceat(schedule.ends, instance.job_offsets[jobs]),
    )
    dues = [None if due == NO_DUE_DATE else due for due in instance.dues[jobs].tolist()]
    return tuple(map(Order, *(column.tolist() for column in columns), dues))


def late_orders(schedule: Schedule) -> list[Order]:
    """The latest first."""
    return sorted((o for o in orders(schedule) if o.lateness), key=lambda order: -order.lateness)


def waiting_places(instance: Instance) -> list[int]:
    """The machines that are none, and so have no work list and no load."""
    labels = instance.machine_labels if instance.origin is not None else ()
    return [index for index, label in enumerate(labels) if str(label).startswith(WAITING_PLACE)]


def work_lists(schedule: Schedule) -> dict[int, list[Task]]:
    """For each machine in use, its operations in order of start."""
    starts, ends, changeovers = schedule.starts, schedule.ends, changeover_times(schedule)
    prepared, changed = np.array([starts, starts]), changeover_spans(schedule)
    prepared[:, changeovers > 0] = changed.begins, changed.ends
    pauses = (ends - starts - schedule.durations).clip(0)
    columns = (starts, ends, schedule.durations, pauses, changeovers, *prepared)
    table = np.column_stack((np.arange(len(starts)), schedule.instance.jobs, *columns))
    in_turn = np.lexsort((ends, starts))
    in_turn = in_turn[~np.isin(in_turn, schedule.instance.closing_waits[:, 1])]
    in_turn = in_turn[~np.isin(schedule.machines[in_turn], waiting_places(schedule.instance))]
    return {
        machine: list(map(Task._make, table[in_turn[own]].tolist()))
        for machine, own in groups_of(schedule.machines[in_turn])
    }


def weekly_loads(schedule: Schedule) -> WeeklyLoads:
    """The work, the changeovers and the working time of every machine, week by week."""
    instance, bounds = schedule.instance, _week_bounds(schedule)
    worked = np.array([time.work_before(bounds) for time in instance.working_times])
    worked = worked[instance.calendar_of]
    work, changeover = np.zeros((2, *worked.shape), np.int64)
    for machine, queue in queues(schedule).items():
        work[machine] = queue.work_before(worked[machine])
        changeover[machine] = queue.changeover_before(worked[machine])
    return WeeklyLoads(bounds, np.diff(work), np.diff(changeover), np.diff(worked))


def gravest_first(schedule: Schedule, changes: Changes) -> list[Move]:
    """The moves to another machine, then to another turn, each kind by how far it went."""
    kinds = get_args(MoveKind)

    def gravity(move: Move) -> tuple[int, int]:
        return kinds.index(move.kind), -abs(schedule.starts.item(move.operation) - move.old_start)

    return sorted(changes.moved, key=gravity)


def _week_bounds(schedule: Schedule) -> IntArray:
    """From time 0, and with dates from each Monday on. The last week is whole.

    Without a unit, a week is the shifts' period, or else the whole plan. A plan of many years has
    periods of several weeks.
    """
    instance, end = schedule.instance, max(int(schedule.ends.max()), 1)
    origin, scale = instance.origin, instance.time_scale
    if origin is None and scale.unit is None:
        periods = [calendar.period for calendar in instance.calendars if calendar.period]
        week, into = Fraction(max(periods, default=end)), Fraction(0)
    else:
        spans = _WEEK, ((origin or _A_MONDAY) - _A_MONDAY) % _WEEK
        week, into = (int(span.total_seconds()) / scale.seconds_per_tick for span in spans)
    # The last period ends before twice the plan's length and a week.
    clock = Clock.of(origin, instance.time_zone, scale.seconds_per_tick, end=2 * (end + week))
    shown = clock.shown(end - 1) + 1
    most = min(_MAX_PERIODS, max(_MAX_LOADS // instance.machine_count, 1))
    period = week * math.ceil((shown + into) / week / most)
    ends = (period * (index + 1) - into for index in range(math.ceil((shown + into) / period)))
    return np.array([0, *(math.ceil(clock.passed(time)) for time in ends)])
