"""Which person or tool a schedule uses when."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from jsshybrid.arrays import IntArray, Mask, groups_of
from jsshybrid.problem.calendars import WorkingTime
from jsshybrid.problem.overlays import both, pieces_of

if TYPE_CHECKING:
    from jsshybrid.problem.schedule import Schedule


class Usage(NamedTuple):
    """Stints of work without a pause, by post and then by time. Changeovers are among them.

    What the operations of a load share stands once, under the one that leads it.
    """

    posts: IntArray
    operations: IntArray
    resources: IntArray
    amounts: IntArray
    begins: IntArray
    ends: IntArray

    def only(self, chosen: Mask | IntArray) -> "Usage":
        return Usage(*(column[chosen] for column in self))

    def profile(self) -> tuple[IntArray, IntArray]:
        """The times at which the total in use changes, and that total from each of them on."""
        times, places = np.unique(np.append(self.begins, self.ends), return_inverse=True)
        changes = np.zeros_like(times)
        np.add.at(changes, places, np.append(self.amounts, -self.amounts))
        return times, np.cumsum(changes)


def usage_of(schedule: "Schedule") -> Usage:
    posts = schedule.instance.posts
    rows = np.concatenate([np.empty((0, 3), np.int64), *(_stints(schedule) if len(posts) else ())])
    own, begins, ends = rows[np.lexsort((rows[:, 1], rows[:, 0]))].T
    return Usage(own, posts.operations[own], schedule.picks[own], posts.amounts[own], begins, ends)


def _stints(schedule: "Schedule") -> Iterator[IntArray]:
    """Rows of post, from and to."""
    posts, applying, starts = schedule.instance.posts, schedule.staffing.posts, schedule.starts
    owners = posts.operations[applying]
    is_own = (schedule.leaders[owners] == owners) | ~posts.are_shared[applying]
    is_kept = posts.is_kept[schedule.picks[applying]]
    yield _kept(schedule, applying[is_own & is_kept])
    free = applying[is_own & ~is_kept]
    for phase in schedule.phases:
        own, done = phase.operations, np.full_like(starts, np.iinfo(np.int64).max)
        begins, ends = starts.copy(), schedule.ends.copy()
        done[own], begins[own] = phase.done, phase.begins
        # A fact ends when it is shown to.
        is_inner = phase.until < schedule.durations[own]
        ends[own[is_inner]] = np.minimum(phase.ends, ends[own])[is_inner]
        live = free[posts.reaches[free] > done[posts.operations[free]]]
        yield from _within(schedule, live, phase.time, begins, ends)
    if len(setters := free[posts.reaches[free] == 0]):
        begins = schedule.changeover_begins
        for time, own in schedule.staffing.changeover_hours(np.flatnonzero(begins < starts)):
            live = setters[np.isin(posts.operations[setters], own)]
            yield from _within(schedule, live, time, begins, starts)


def _kept(schedule: "Schedule", kept: IntArray) -> IntArray:
    posts, durations = schedule.instance.posts, schedule.durations
    owners = posts.operations[kept]
    ends = schedule.ends[owners]
    is_brief = (posts.reaches[kept] < durations[owners]) & ~schedule.is_in_load[owners]
    for reach, places in groups_of(np.where(is_brief, posts.reaches[kept], 0)):
        if reach:
            ends[places] = schedule.times_after(durations.clip(max=reach))[owners[places]]
    # A fact ends when it is shown to.
    return np.column_stack((kept, schedule.starts[owners], np.minimum(ends, schedule.ends[owners])))


def _within(
    schedule: "Schedule", live: IntArray, time: WorkingTime, begins: IntArray, ends: IntArray
) -> Iterator[IntArray]:
    """The stints of some posts, whose operations work in this time between these bounds."""
    posts = schedule.instance.posts
    hours, hours_of = posts.hours
    for index, places in groups_of(hours_of[live]):
        owners = posts.operations[live[places]]
        spans, pieces = pieces_of(both(time, hours[index]), begins[owners], ends[owners])
        yield np.column_stack((live[places][spans], pieces))
