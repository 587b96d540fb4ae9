"""What allows an operation no earlier start, besides its order's steps, machines and people."""

from typing import NamedTuple

import numpy as np

from jsshybrid.arrays import IntArray, groups_of, offsets_of, totals_by
from jsshybrid.problem.columns import NO_LIMIT
from jsshybrid.problem.schedule import Schedule
from jsshybrid.reports.analysis import has_hours_of_people, time_of, work_before, worked
from jsshybrid.reports.causes import NOBODY

NEVER_HELD = np.iinfo(np.int64).min


class Limits(NamedTuple):
    """Each of the `held` operations may not start before a time, because of one of the `others`."""

    held: IntArray
    others: IntArray
    times: IntArray

    def only(self, chosen: np.ndarray) -> "Limits":
        return Limits(*(column[chosen] for column in self))

    def latest(self, count: int) -> tuple[IntArray, IntArray]:
        """For each operation, the other with the latest time, and that time."""
        latest = np.full(count, NEVER_HELD)
        np.maximum.at(latest, self.held, self.times)
        other, is_last = np.full(count, NOBODY), self.times == latest[self.held]
        other[self.held[is_last]] = self.others[is_last]
        return other, latest


def by_links(schedule: Schedule) -> Limits:
    supplier, customer = schedule.instance.links.T
    return Limits(customer, supplier, schedule.handovers[supplier])


def by_send_ahead(schedule: Schedule) -> Limits:
    """No step may end before one that feeds it."""
    instance = schedule.instance
    feeding, fed = instance.arcs[instance.send_ahead[instance.arcs[:, 0]] < 100].T
    return Limits(fed, feeding, _to_end_from(schedule, fed, schedule.ends[feeding]))


def by_longest_waits(schedule: Schedule) -> Limits:
    instance = schedule.instance
    before, after = instance.arcs[instance.max_waits[instance.arcs[:, 0]] != NO_LIMIT].T
    ends = schedule.starts[after] - instance.max_waits[before]
    return Limits(before, after, _to_end_from(schedule, before, ends))


def by_relations(schedule: Schedule) -> Limits:
    """A least distance holds the second moment back, and a greatest one the first."""
    moments, rows = {"start": schedule.starts, "end": schedule.ends}, []
    for first, second, least, most in schedule.instance.relations:
        for (held, point), (other, its), lag in (
            (second, first, least),
            (first, second, most and -most),
        ):
            if lag is not None and held != other:
                rows.append((held, other, moments[its].item(other) + lag, point == "end"))
    operations, others, times, is_end = np.array(rows, np.int64).reshape(-1, 4).T
    times = np.where(is_end, _to_end_from(schedule, operations, times), times)
    return Limits(operations, others, times)


def by_stocks(schedule: Schedule) -> Limits:
    """The last delivery before which too little was left. The others are stocks."""
    instance, starts, found = schedule.instance, schedule.starts, [np.empty((3, 0), np.int64)]
    # A stock is as of time 0, so what began before that has had its share.
    takes = instance.takes[starts[instance.takes[:, 0]] >= 0]
    takes = takes[np.argsort(starts[takes[:, 0]], kind="stable")]
    for index, places in groups_of(takes[:, 1]):
        stock, (takers, _, amounts) = instance.stocks[index], takes[places].T
        dates = np.unique(stock.arrivals[:, 0])
        left = stock.arrived_by(dates - 1) - offsets_of(amounts)[starts[takers].searchsorted(dates)]
        # A load takes all its material at once.
        loads = np.unique(schedule.leaders[takers], return_inverse=True)[1]
        for amount, own in groups_of(totals_by(loads, amounts, len(loads))[loads]):
            awaited = np.append(NEVER_HELD, dates[left < amount])
            times = awaited[awaited.searchsorted(starts[takers[own]], "right") - 1]
            found.append(np.array([takers[own], np.full_like(own, index), times]))
    return Limits(*np.concatenate(found, axis=1))


def _to_end_from(schedule: Schedule, operations: IntArray, ends: IntArray) -> IntArray:
    """The earliest starts with which these operations end no sooner than so."""
    last = np.array([ends - 1, schedule.ends[operations] - 1])
    done = np.array([work_before(schedule, operations, ticks) for ticks in last])
    for phase in schedule.phases if has_hours_of_people(schedule.instance) else ():
        own = np.isin(operations, phase.operations)
        done[:, own] = worked(phase.time, last[:, own])
    starts = schedule.starts[operations]
    sooner = time_of(
        schedule, operations, work_before(schedule, operations, starts) + done[0] - done[1]
    )
    return np.where(done[0] < done[1], sooner, starts)
