"""The longest paths in a schedule's disjunctive graph."""

from typing import TYPE_CHECKING

import numpy as np

from jsshybrid.arrays import IntArray, frozen_integers
from jsshybrid.errors import InputError
from jsshybrid.problem.features import CALENDARS, PINS, SEQUENCED, require_taken

if TYPE_CHECKING:
    from jsshybrid.problem.schedule import Schedule


class Paths:
    """An arc's length is the least time from one start to the other."""

    def __init__(self, schedule: "Schedule") -> None:
        instance, durations = schedule.instance, schedule.durations
        require_taken(instance.features, SEQUENCED - {CALENDARS, PINS}, "the critical path")
        order = instance.linked_order
        place = np.argsort(order[np.argsort(schedule.starts[order], kind="stable")])
        self._previous, changeovers = schedule.changeovers()
        arcs = _arcs_of(schedule, self._previous, changeovers)
        for before, after, _ in arcs[place[arcs[:, 0]] > place[arcs[:, 1]]][:1].tolist():
            fault = f"starts before its predecessor {instance.describe(before)}"
            raise InputError(f"there is no critical path, as {instance.describe(after)} {fault}")
        self._arcs = arcs[np.argsort(place[arcs[:, 0]], kind="stable")]

        earliest = np.maximum(instance.releases, changeovers * (self._previous < 0))
        self.heads = _longest(earliest, self._arcs)
        self.tails = frozen_integers(
            _longest(durations, self._arcs[::-1, [1, 0, 2]]) - durations, "tails"
        )
        self._ends = self.heads + durations
        self.slack = frozen_integers(self._ends.max() - self._ends - self.tails, "slack")

    def critical_blocks(self) -> list[list[int]]:
        """Back from the last end. At a fork the path stays on its machine."""
        before, after, lengths = self._arcs.T
        is_tight = self.heads[before] + lengths == self.heads[after]
        causes = np.full(len(self.heads), -1)
        for chosen in (is_tight, is_tight & (self._previous[after] == before)):
            causes[after[chosen]] = before[chosen]
        blocks = [[operation := int(self._ends.argmax())]]
        while (cause := causes.item(operation)) >= 0:
            if cause != self._previous[operation]:
                blocks.append([])
            blocks[-1].append(operation := cause)
        return [block[::-1] for block in reversed(blocks)]


def _arcs_of(schedule: "Schedule", previous: IntArray, changeovers: IntArray) -> IntArray:
    """Rows of before, after and length."""
    instance, starts, durations = schedule.instance, schedule.starts, schedule.durations
    before, after = instance.arcs.T
    # What is sent ahead still does not end before its predecessor.
    gaps = np.maximum((schedule.handovers - starts)[before], durations[before] - durations[after])
    rows = [(before, after, gaps)]
    after = np.flatnonzero(previous >= 0)
    rows.append((previous[after], after, durations[previous[after]] + changeovers[after]))
    takes_turns = (instance.is_unary & ~instance.sends_ahead)[instance.jobs] & (durations > 0)
    pairs = instance.pairs_among_overlaps
    pairs = pairs[(durations[pairs] > 0).all(axis=1)]
    by_start = np.take_along_axis(pairs, np.argsort(starts[pairs], axis=1), axis=1).T
    for before, after in (
        schedule.neighbours(instance.jobs, np.flatnonzero(takes_turns)),
        by_start,
    ):
        rows.append((before, after, durations[before]))
    return np.concatenate(rows, axis=1).T


def _longest(own: IntArray, arcs: IntArray) -> IntArray:
    """The arcs into a node stand before the arcs out of it."""
    reached = own.tolist()
    for source, target, length in zip(*arcs.T.tolist(), strict=True):
        reached[target] = max(reached[target], reached[source] + length)
    return frozen_integers(reached, "paths")
