"""The rows of a chart by machine: the machines, lanes for outside work, then people and tools."""

import heapq
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jsshybrid.arrays import IntArray, groups_of
from jsshybrid.problem.calendars import Calendar
from jsshybrid.problem.labels import printable
from jsshybrid.problem.schedule import Schedule
from jsshybrid.reports import style
from jsshybrid.reports.analysis import FloatArray
from jsshybrid.reports.drawing import calendars
from jsshybrid.reports.duties import capacity_edges, duties
from jsshybrid.reports.occupancy import load_numbers, loads
from jsshybrid.reports.pieces import Pieces
from jsshybrid.reports.text import listed, place_name, resource_name

_MAX_NAMED = 12


class Shade(NamedTuple):
    """What lies behind the bars, such as time off."""

    name: str
    colour: str
    hatch: str | None
    #: First row, last row, begin and end. Rows with fractions cover a part of a row's height.
    boxes: NDArray[np.int64 | np.float64]
    #: A remark on each box.
    texts: list[str] | None = None


class Bars(NamedTuple):
    """Pieces in rows other than their operations' own."""

    pieces: Pieces
    rows: IntArray


class Places:
    def __init__(
        self, schedule: Schedule, machines: IntArray, end: int, *, with_people: bool = True
    ) -> None:
        """Each of these machines has a row, but a place outside has as many as it needs."""
        self._schedule, self._instance, self._end = schedule, schedule.instance, end
        lanes, counts = _lanes(schedule), (~self._instance.is_outside).astype(np.int64)
        np.maximum.at(counts, schedule.machines, lanes + 1)
        machines = machines[np.argsort(self._instance.is_outside[machines], kind="stable")]
        #: The machine of each row above those of people and tools.
        self.machines = np.repeat(machines, counts[machines])
        firsts = np.zeros_like(counts)
        firsts[machines] = counts[machines].cumsum() - counts[machines]
        self.of_operation: IntArray = firsts[schedule.machines] + lanes
        self._resources = (
            list(enumerate(self._instance.resources, len(self.machines))) * with_people
        )

    @cached_property
    def names(self) -> list[str]:
        instance, first = self._instance, len(self.machines)
        return [place_name(instance, own, begins_line=True) for own in self.machines.tolist()] + [
            resource_name(instance, row - first, begins_line=True)
            + f" ({own.most})" * (own.most > 1)
            for row, own in self._resources
        ]

    @cached_property
    def stripes(self) -> dict[int, tuple[float, float]]:
        """The part of its load's bar that each operation has, from 0 at the top to 1."""
        return {
            member: (place / len(members), (place + 1) / len(members))
            for members in loads(self._schedule).values()
            for place, member in enumerate(members)
        }

    @cached_property
    def load_names(self) -> dict[int, list[str]]:
        """For the leader of each load, what its bar may say, the fullest first."""
        instance, found = self._instance, {}
        for leader, members in loads(self._schedule).items():
            jobs = dict.fromkeys(instance.jobs[members].tolist())
            names = [printable(instance.job_labels[job]) for job in jobs]
            counts = range(min(len(names), _MAX_NAMED), 0, -1)
            some = [", ".join(names[:n]) + f" +{len(names) - n}" * (n < len(names)) for n in counts]
            found[leader] = [f"Load {load_numbers(self._schedule)[leader]}: {some[0]}", *some]
        return found

    def duties(self, *, changeovers: bool) -> Bars:
        """Those of single people and tools. A crew's show as a profile among the `shades`."""
        first, instance = len(self.machines), self._instance
        singles = {row - first for row, own in self._resources if own.most == 1}
        rows = [
            (duty.operation, duty.begin, duty.end, first + duty.resource)
            for duty in (duties(self._schedule) if singles else ())
            if duty.resource in singles and duty.need(instance).changeover == changeovers
        ]
        *columns, places = np.array(rows, np.int64).reshape(-1, 4).T
        return Bars(Pieces(*columns), places)

    def shades(self) -> list[Shade]:
        hours = calendars.of_machines(self._instance, self.machines)
        hours += [
            own.calendars[min(own.calendars)] if own.calendars else _NEVER
            for _, own in self._resources
        ]
        off, down = (calendars.time_off(hours, self._end, part) for part in calendars.PARTS)
        shades = (
            Shade("Off shift", style.OFF_SHIFT, None, np.concatenate((off, *self._missing()))),
            Shade(
                "Downtime" + " or absence" * bool(self._resources),
                style.DOWNTIME,
                style.DOWNTIME_HATCH,
                down,
            ),
            self._blocked(),
            self._crews(),
        )
        return [shade for shade in shades if len(shade.boxes)]

    def _missing(self) -> list[FloatArray]:
        """From the top of its row, the part of a crew that a smaller shift lacks."""
        found = []
        for row, own in self._resources:
            shifts = sum(time.count_until(self._end) for time, _ in own.levels)
            if len(own.levels) > 1 and shifts <= style.MAX_SHADES:
                edges = capacity_edges(self._instance, [row - len(self.machines)], self._end)
                shares = own.capacity_at(edges[:-1]) / own.most
                boxes = _boxes(row - 0.5, _level(row, shares), edges[:-1], edges[1:])
                found.append(boxes[(shares > 0) & (shares < 1)])
        return found

    def _crews(self) -> Shade:
        usage, found, texts = self._schedule.usage, [np.empty((0, 4))], list[str]()
        for row, own in self._resources:
            if own.most > 1:
                times, totals = usage.only(usage.resources == row - len(self.machines)).profile()
                is_change = np.diff(totals, prepend=0) != 0
                times, totals = times[is_change], totals[is_change]
                used = np.flatnonzero(totals)
                tops = _level(row, (totals[used] / own.most).clip(max=1))
                found.append(_boxes(tops, _level(row, 0), times[used], times[used + 1]))
                texts += [f"{total:,} of {own.most:,}" for total in totals[used].tolist()]
        return Shade("Crew at work", style.CREW, None, np.concatenate(found), texts)

    def _blocked(self) -> Shade:
        schedule, instance = self._schedule, self._instance
        held = np.flatnonzero(schedule.takes_machine & (schedule.leaves > schedule.ends))
        tops, bottoms = np.add.outer(style.CHANGEOVER_BAR, self.of_operation[held])
        boxes = _boxes(tops, bottoms, schedule.ends[held], schedule.leaves[held])
        members = (loads(schedule).get(own, [own]) for own in held.tolist())
        orders = (
            dict.fromkeys(printable(instance.job_labels[instance.jobs[o]]) for o in own)
            for own in members
        )
        texts = [f"By order {listed(list(names))}" for names in orders]
        return Shade("Blocked", style.BLOCKED, style.BLOCKED_HATCH, boxes, texts)


_NEVER = Calendar((), shifts=())


def _level(row: int, shares: FloatArray | int) -> FloatArray:
    """Where so much of a crew reaches in its row."""
    top, bottom = style.PROFILE
    return np.asarray(row + bottom - shares * (bottom - top))


def _boxes(
    tops: FloatArray | float, bottoms: FloatArray, begins: IntArray, ends: IntArray
) -> FloatArray:
    """A box reaches half a row beyond its first and its last."""
    return np.column_stack(np.broadcast_arrays(tops + 0.5, bottoms - 0.5, begins, ends)).round(3)


def _lanes(schedule: Schedule) -> IntArray:
    """For outside work, the first lane of its place that is free."""
    lanes, starts, ends = np.zeros_like(schedule.starts), schedule.starts, schedule.ends
    outside = np.flatnonzero(schedule.instance.is_outside[schedule.machines])
    outside = outside[np.argsort(starts[outside], kind="stable")]
    for _, own in groups_of(schedule.machines[outside]):
        taken, free = list[tuple[int, int]](), list[int]()
        for operation in outside[own].tolist():
            while taken and taken[0][0] <= starts[operation]:
                heapq.heappush(free, heapq.heappop(taken)[1])
            lanes[operation] = lane = heapq.heappop(free) if free else len(taken)
            heapq.heappush(taken, (ends.item(operation), lane))
    return lanes
