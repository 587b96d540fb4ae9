"""Takes back every difference from the old plan that does not pay.

It is a descent on the distance from the old plan, among the plans that are no worse. Large groups
of operations go back first, since a search stirs much that has no bearing on the value.
"""

from collections.abc import Callable, Iterator

import numpy as np

from jsshybrid.arrays import IntArray, Mask
from jsshybrid.heuristics.plant.replanning.drafts import Draft, Drafter, Options

_Change = tuple[IntArray, Options]


class Undoing:
    def __init__(self, drafter: Drafter, found: Draft, mended: Draft | None) -> None:
        self._drafter, self._remainder = drafter, drafter.remainder
        self.best, self._distance = found, drafter.distance(found)
        if mended is None:
            has_place = self._remainder.has_place
            self._ranks = np.where(has_place, 2 * self._remainder.old_starts, found.ranks)
            self._options = np.where(has_place, self._remainder.old_options, found.plan.options)
        else:
            self._ranks, self._options = mended.ranks, mended.plan.options

    def run(self, may_go_on: Callable[[], bool]) -> None:
        before = None
        while self._distance != before:
            before = self._distance
            for ranks, options in self._changes():
                if not any(self._distance) or not may_go_on():
                    return
                self._try(ranks, options)

    def _try(self, ranks: IntArray, options: Options) -> None:
        draft = self._drafter.draft(ranks, options, self.best)
        if draft is None or draft.value > self.best.value:
            return
        if (distance := self._drafter.distance(draft)) < self._distance:
            self.best, self._distance = draft, distance

    def _changes(self) -> Iterator[_Change]:
        """One round. Each change is made from the best plan of that moment."""
        jobs = self._drafter.instance.jobs
        last_ranks = np.maximum.reduceat(self._ranks, self._drafter.instance.job_offsets[:-1])
        yield from self._by_halves(np.argsort(np.argsort(-last_ranks))[jobs])
        yield from self._returns()
        yield from self._swaps()

    def _by_halves(self, places: IntArray) -> Iterator[_Change]:
        """All jobs, then each half of them, and so on. Those that end last come first."""
        size = int(places.max()) + 1
        while size > 1:
            size = (size + 1) // 2
            groups = places // size
            for group in np.unique(groups[self._differs()]).tolist():
                yield self._restored(groups == group)

    def _returns(self) -> Iterator[_Change]:
        """Single operations go back to their old machine, at their old turn or at their time."""
        remainder = self._remainder
        is_away = remainder.has_place & (self.best.plan.options != remainder.old_options)
        for operation in self.best.order[is_away[self.best.order]][::-1].tolist():
            is_own = np.arange(len(is_away)) == operation
            ranks, options = self._restored(is_own)
            yield ranks, options
            if self.best.plan.options[operation] != options[operation]:
                yield self.best.ranks, options

    def _swaps(self) -> Iterator[_Change]:
        """Neighbours on a machine that were the other way round trade places."""
        for first, second in self._inversions()[::-1].tolist():
            for mover, other, step in ((second, first, -1), (first, second, 1)):
                ranks = self.best.ranks
                if ranks[first] < ranks[second]:
                    ranks[mover] = ranks[other] + step
                    yield ranks, self.best.plan.options

    def _inversions(self) -> IntArray:
        remainder, machines, order = self._remainder, self._drafter.old_machines, self.best.order
        stays = remainder.has_place & (self.best.plan.options == remainder.old_options)
        queue = order[stays[order]]
        queue = queue[np.argsort(machines[queue], kind="stable")]
        first, second = queue[:-1], queue[1:]
        is_inverted = remainder.old_starts[first] > remainder.old_starts[second]
        pairs = np.column_stack((first, second))[
            is_inverted & (machines[first] == machines[second])
        ]
        return np.array(pairs[np.argsort(self.best.plan.starts[pairs[:, 0]])], np.int64)

    def _differs(self) -> Mask:
        differs: Mask = (self.best.ranks != self._ranks) | (self.best.plan.options != self._options)
        return differs

    def _restored(self, is_chosen: Mask) -> _Change:
        return (
            np.where(is_chosen, self._ranks, self.best.ranks),
            np.where(is_chosen, self._options, self.best.plan.options),
        )
