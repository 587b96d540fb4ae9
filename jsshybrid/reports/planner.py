"""The facts that a planner asks for, in ticks. The summary, the workbook and the page show them."""

import datetime as dt
import math
from fractions import Fraction
from typing import NamedTuple, get_args

import numpy as np

from jsshybrid.arrays import IntArray, groups_of, totals_by
from jsshybrid.problem.calendars import merged
from jsshybrid.problem.changes import Changes, Move, MoveKind
from jsshybrid.problem.columns import NO_DUE_DATE
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.labels import Label
from jsshybrid.problem.schedule import Schedule
from jsshybrid.problem.zones import Clock
from jsshybrid.reports.analysis import (
    FloatArray,
    changeover_spans,
    changeover_times,
    counts_earliness,
    has_hours_of_people,
    real_machines,
    work_before,
)
from jsshybrid.reports.duties import time_spent
from jsshybrid.reports.occupancy import covered, once_a_schedule, queues
from jsshybrid.reports.pieces import changeover_pieces, work_pieces
from jsshybrid.reports.text import place_name, resource_name
from jsshybrid.reports.waiting import order_releases

_WEEK = dt.timedelta(weeks=1)
_A_MONDAY = dt.datetime(2001, 1, 1)
_MAX_PERIODS, _MAX_DAYS = 160, 63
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

    @property
    def to_spare(self) -> int:
        return 0 if self.due is None else max(self.due - self.completion, 0)


class NewDate(NamedTuple):
    order: Order
    #: When the old plan had it complete, unless it is new.
    before: int | None

    @property
    def slip(self) -> int:
        return 0 if self.before is None else self.order.completion - self.before


class Task(NamedTuple):
    """A line of a machine's work list."""

    operation: int
    job: int
    start: int
    end: int
    work: int
    #: The time off of the machine and its people between `start` and `end`.
    pause: int
    changeover: int
    #: The changeover lies as late as it can. Without one, both are `start`.
    changeover_start: int
    changeover_end: int


class WeeklyLoads(NamedTuple):
    """Week w runs from `bounds[w]` to `bounds[w + 1]`.

    The others have a row for each machine, then for each resource, and a column for each week.
    """

    bounds: IntArray
    work: IntArray
    changeover: IntArray
    available: IntArray


class Utilisation(NamedTuple):
    """Ticks, for each machine and then for each resource. A crew's add up over its people."""

    work: IntArray
    changeover: IntArray
    available: IntArray

    @property
    def shares(self) -> FloatArray:
        shares: FloatArray = (self.work + self.changeover) / self.available.clip(1)
        return shares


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


def early_orders(schedule: Schedule) -> list[Order]:
    """Those that the objective charges for it, the earliest first."""
    is_charged = counts_earliness(schedule.instance)
    early = (order for order in orders(schedule) if is_charged[order.job] and order.to_spare)
    return sorted(early, key=lambda order: -order.to_spare)


def deadlines(instance: Instance) -> list[int | None]:
    """By job, the hard ones."""
    return [None if time == NO_DUE_DATE else time for time in instance.deadlines.tolist()]


def in_turn(schedule: Schedule, places: IntArray) -> IntArray:
    """The operations at these places by start, but not the marks of an order's last wait."""
    operations = np.lexsort((schedule.ends, schedule.starts))
    operations = operations[~np.isin(operations, schedule.instance.closing_waits[:, 1])]
    return operations[np.isin(schedule.machines[operations], places)]


def work_lists(schedule: Schedule) -> dict[int, list[Task]]:
    """For each machine in use, its operations in order of start."""
    starts, ends, changeovers = schedule.starts, schedule.ends, changeover_times(schedule)
    pauses = (ends - starts - schedule.durations).clip(0)
    columns = (starts, ends, schedule.durations, pauses, changeovers, *changeover_spans(schedule))
    table = np.column_stack((np.arange(len(starts)), schedule.instance.jobs, *columns))
    operations = in_turn(schedule, np.flatnonzero(real_machines(schedule.instance)))
    # A load's changeover comes before all its operations.
    operations = operations[
        np.lexsort((changeovers[operations] == 0, ends[operations], starts[operations]))
    ]
    return {
        machine: list(map(Task._make, table[operations[own]].tolist()))
        for machine, own in groups_of(schedule.machines[operations])
    }


@once_a_schedule
def next_steps(schedule: Schedule) -> list[str | None]:
    """Where each operation's work goes on to."""
    instance = schedule.instance
    order = instance.topological_order
    order = order[np.lexsort((schedule.starts[order], instance.jobs[order]))]
    following = np.full(len(order), -1)
    follows = instance.jobs[order[:-1]] == instance.jobs[order[1:]]
    following[order[:-1][follows]] = order[1:][follows]
    # Where branches run side by side, the next to start may belong to another.
    following[instance.parallel[instance.jobs]] = -1
    arcs = instance.precedences[instance.parallel[instance.jobs[instance.precedences[:, 0]]]]
    before, after = arcs[np.argsort(-schedule.starts[arcs[:, 1]], kind="stable")].T
    following[before] = after
    last, mark = instance.closing_waits.T
    following[last[following[last] == mark]] = -1
    places = np.where(following < 0, -1, schedule.machines[following]).tolist()
    names = {own: place_name(instance, own, begins_line=True) for own in set(places) - {-1}}
    return list(map(names.get, places))


def weekly_loads(schedule: Schedule) -> WeeklyLoads:
    """The work, the changeovers and the working time of machines and resources, week by week."""
    return _loads(schedule, _week_bounds(schedule))


def daily_loads(schedule: Schedule, since: int) -> WeeklyLoads:
    """Likewise day by day in a plant with dates, from the day of a tick, for up to nine weeks."""
    instance, end = schedule.instance, int(schedule.ends.max())
    first = dt.datetime.combine(instance.moment_at(since), dt.time())
    midnights = (first + dt.timedelta(days=day) for day in range(_MAX_DAYS + 1))
    bounds = np.array([max(math.ceil(instance.ticks_at(own)), 0) for own in midnights])
    return _loads(schedule, bounds[: max(int(np.searchsorted(bounds, end)), 1) + 1])


def _loads(schedule: Schedule, bounds: IntArray) -> WeeklyLoads:
    instance = schedule.instance
    worked = np.array([time.work_before(bounds) for time in instance.working_times])
    worked = worked[instance.calendar_of]
    spent = np.array([0 * worked, 0 * worked, worked])
    for machine, queue in queues(schedule).items():
        spent[:2, machine] = (
            queue.work_before(worked[machine]),
            queue.changeover_before(worked[machine]),
        )
    # A machine that stands for want of people does no work.
    for kind, pieces in enumerate((work_pieces, changeover_pieces) * has_hours_of_people(instance)):
        pauses = pieces(schedule).of(np.flatnonzero(schedule.takes_machine)).pauses()
        begins, ends = (work_before(schedule, pauses.operations, times) for times in pauses[1:])
        for machine, own in groups_of(schedule.machines[pauses.operations]):
            if len(stands := merged(np.column_stack((begins, ends))[own])):
                spent[kind, machine] -= covered(stands[:, 0], stands[:, 1], worked[machine])
    spent = np.concatenate((spent, time_spent(schedule, bounds)), axis=1)
    return WeeklyLoads(bounds, *np.diff(spent))


def utilisation(schedule: Schedule) -> Utilisation:
    """Of the machines and then the resources, up to the makespan."""
    instance, end = schedule.instance, max(int(schedule.ends.max()), 0)
    available = np.array([time.work_before([end])[0] for time in instance.working_times])
    # A load counts once.
    work, changeovers = schedule.durations * schedule.takes_machine, changeover_times(schedule)
    early = np.flatnonzero(schedule.starts < 0)  # Time 0 is where the available time begins too.
    work[early] = work[early].clip(max=work_before(schedule, early, schedule.ends[early].clip(0)))
    totals = [
        totals_by(schedule.machines, own, instance.machine_count) for own in (work, changeovers)
    ]
    resources = np.diff(time_spent(schedule, np.array([0, end])))[..., 0]
    return Utilisation(*np.hstack(([*totals, available[instance.calendar_of]], resources)))


def capacities(instance: Instance) -> IntArray:
    """The indices, in loads and utilisation, of what can be overloaded: no place outside can."""
    return np.flatnonzero(np.append(real_machines(instance), [True] * len(instance.resources)))


def used_capacities(schedule: Schedule) -> IntArray:
    """Without the machines that nothing can run on, as machine numbers may have wide gaps."""
    instance, every = schedule.instance, capacities(schedule.instance)
    machines = np.union1d(instance.modes.machines, schedule.machines)
    return every[np.isin(every, machines) | (every >= instance.machine_count)]


def capacity_label(instance: Instance, index: int) -> Label:
    """A resource that has only a number must not pass for a machine."""
    if index < instance.machine_count:
        return instance.machine_labels[index]
    return resource_name(instance, index - instance.machine_count, begins_line=True)


def new_dates(schedule: Schedule, changes: Changes) -> list[NewDate]:
    by_job = {order.job: order for order in orders(schedule)}
    return [NewDate(by_job[job], before) for job, before in changes.orders]


def gravest_first(schedule: Schedule, changes: Changes) -> list[Move]:
    """The moves to another machine, then to another turn, each kind by how far it went."""
    kinds = get_args(MoveKind)

    def gravity(move: Move) -> tuple[int, int]:
        return kinds.index(move.kind), -abs(schedule.starts.item(move.operation) - move.old_start)

    return sorted(changes.moved, key=gravity)


def only_reassigned(changes: Changes) -> list[int]:
    """The operations with other people or tools that have not moved."""
    moved = {move.operation for move in changes.moved}
    return [own.operation for own in changes.reassigned if own.operation not in moved]


def _week_bounds(schedule: Schedule) -> IntArray:
    """From time 0, and with dates from each Monday on. The last week is whole.

    Without a unit, a week is the shifts' period, or else the whole plan. A plan of many years has
    periods of several weeks.
    """
    instance, end = schedule.instance, max(int(schedule.ends.max()), 1)
    origin, scale = instance.origin, instance.time_scale
    if origin is None and scale.unit is None:
        periods = [own.period for own in instance.calendars if own.period]
        periods += [own.period for own in instance.resources if own.period]
        week, into = Fraction(max(periods, default=end)), Fraction(0)
    else:
        spans = _WEEK, ((origin or _A_MONDAY) - _A_MONDAY) % _WEEK
        week, into = (int(span.total_seconds()) / scale.seconds_per_tick for span in spans)
    # The last period ends before twice the plan's length and a week.
    clock = Clock.of(origin, instance.time_zone, scale.seconds_per_tick, end=2 * (end + week))
    shown = clock.shown(end - 1) + 1
    most = min(
        _MAX_PERIODS, max(_MAX_LOADS // (instance.machine_count + len(instance.resources)), 1)
    )
    period = week * math.ceil((shown + into) / week / most)
    ends = (period * (index + 1) - into for index in range(math.ceil((shown + into) / period)))
    return np.array([0, *(math.ceil(clock.passed(time)) for time in ends)])
