"""Everything that a Gantt chart shows of a plan, in ticks, whatever draws it."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from jsshybrid.arrays import IntArray
from jsshybrid.problem.calendars import Calendar
from jsshybrid.problem.changes import Changes
from jsshybrid.problem.columns import NO_DUE_DATE, NOT_FIXED
from jsshybrid.problem.features import MAKESPAN
from jsshybrid.problem.schedule import Schedule
from jsshybrid.reports import analysis, style
from jsshybrid.reports.drawing import calendars
from jsshybrid.reports.drawing.axis import TimeAxis
from jsshybrid.reports.drawing.places import Places, Shade
from jsshybrid.reports.pieces import Pieces, changeover_pieces, work_pieces
from jsshybrid.reports.waiting import critical_path
from jsshybrid.result import Result


class Mark(NamedTuple):
    """A strip along an edge of some operations' bars."""

    name: str
    colour: str
    #: From where to where it reaches, in rows below the bar's middle.
    reach: tuple[float, float]
    operations: IntArray


class Scene:
    def __init__(self, subject: Result | Schedule) -> None:
        self.schedule = schedule = analysis.schedule_of(subject)
        self.instance = instance = schedule.instance
        self.changes = analysis.changes_of(subject)
        #: The jobs that have a due date, and work.
        self.promised = np.flatnonzero((instance.dues != NO_DUE_DATE) & (instance.job_lengths > 0))
        self.begin, self.end = self._extent()
        self.axis = TimeAxis.of(instance, self.begin, self.end)

    @property
    def now(self) -> int | None:
        return None if self.changes is None else self.changes.now

    @property
    def job_noun(self) -> str:
        return "Order" if len(self.promised) or self.instance.origin else "Job"

    @property
    def shows_critical_path(self) -> bool:
        """It explains the makespan, and would mislead beside another objective."""
        return self.instance.objective == MAKESPAN

    @property
    def critical_colour(self) -> str:
        """Where there are due dates, red means late."""
        return style.INK if len(self.promised) else style.CRITICAL

    @cached_property
    def critical_path(self) -> IntArray:
        return critical_path(self.schedule)

    @cached_property
    def work(self) -> Pieces:
        return work_pieces(self.schedule)

    @cached_property
    def paused(self) -> IntArray:
        """The operations that have several pieces of work."""
        return np.unique(self.work.pauses().operations)

    @cached_property
    def changeovers(self) -> Pieces:
        return changeover_pieces(self.schedule)

    @cached_property
    def marks(self) -> list[Mark]:
        """Those that some operation has."""
        instance = self.instance
        late = np.flatnonzero(self.schedule.tardiness[instance.jobs])
        changes = self.changes or Changes(now=0, frozen_until=0)
        pinned = np.union1d(np.flatnonzero(instance.fixed != NOT_FIXED), changes.frozen)
        over = np.flatnonzero(self.schedule.ends <= changes.now)
        states = (
            ("Finished", style.FINISHED, np.intersect1d(changes.facts, over)),
            ("Begun", style.BEGUN, np.setdiff1d(changes.facts, over)),
            ("Pinned", style.PINNED, np.setdiff1d(pinned, changes.facts)),
            ("Moved", style.MOVED, [move.operation for move in changes.moved]),
            ("New", style.ADDED, changes.added),
        )
        marks = [Mark("Late order", style.LATE, style.LOWER_EDGE, late)] + [
            Mark(name, colour, style.UPPER_EDGE, np.array(operations, np.int64))
            for name, colour, operations in states
        ]
        return [mark for mark in marks if len(mark.operations)]

    def places(self, machines: IntArray, *, with_people: bool = True) -> Places:
        """For a chart by machine that shows these."""
        return Places(self.schedule, machines, self.end, with_people=with_people)

    def shades_of_jobs(self) -> list[Shade]:
        count = self.instance.job_count
        off, down = (calendars.across(0, count, self._mostly_off(own)) for own in calendars.PARTS)
        shades = (
            Shade("Most machines off shift", style.OFF_SHIFT, None, off),
            Shade("Most machines down", style.DOWNTIME, style.DOWNTIME_HATCH, down),
        )
        return [shade for shade in shades if len(shade.boxes)]

    def closures(self) -> IntArray:
        """The (begin, end) of the times at which most machines are off, and none has work."""
        if not len(off := self._mostly_off(lambda calendar: calendar)):
            return off
        busy = [np.column_stack(pieces[1:]) for pieces in (self.work, self.changeovers)]
        open_times = np.concatenate((calendars.gaps_between(off, self.end), *busy))
        return calendars.gaps_between(open_times, self.end)

    def _mostly_off(self, part_of: Callable[[Calendar], Calendar]) -> IntArray:
        used = np.flatnonzero(np.bincount(self.schedule.machines))
        used = used[~self.instance.is_outside[used]]
        boxes = calendars.time_off(calendars.of_machines(self.instance, used), self.end, part_of)
        return calendars.off_for_most(boxes, len(used))

    def _extent(self) -> tuple[int, int]:
        """All the work, and the due dates that follow soon. Dates need not begin at the origin."""
        first, last = int(self.schedule.starts.min()), int(self.schedule.ends.max())
        length = last - first
        begin = first - length // 20 if self.instance.origin and first > length // 4 else 0
        dues = self.instance.dues[self.promised]
        end = int(dues[dues <= last + length // 10].max(initial=last))
        begin = min(begin, first)
        return begin, max(end, begin + 1)
