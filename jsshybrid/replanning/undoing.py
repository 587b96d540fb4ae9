"""Takes back every difference from the old plan that does not pay.

It is a descent on what `Calm` charges, among the plans whose value is within a limit. Large groups
of operations go back first, since a search stirs much that has no bearing on the value.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from jsshybrid.arrays import IntArray, Mask, offsets_of
from jsshybrid.problem.objectives import completions_of
from jsshybrid.replanning.calm import Calm
from jsshybrid.replanning.drafts import Draft, Modes

#: How many turns are tried for a return, and how many beginnings and lengths for an exchange.
_TURNS, _LEADS, _LENGTHS = 5, 3, 8


class _Change(NamedTuple):
    ranks: IntArray
    modes: Modes
    #: The operations that are to have their old people and tools.
    restored: Mask | None = None


class Undoing:
    def __init__(self, calm: Calm, found: Draft, mended: Draft | None, limit: int) -> None:
        """No plan has a value above `limit`."""
        self._calm, self._limit, drafter = calm, limit, calm.drafter
        self._drafter, self._remainder = drafter, drafter.remainder
        self.best, self._cost = found, calm.cost(found)
        instance = drafter.instance
        codes = instance.modes.operations * instance.machine_count + instance.modes.machines
        self._modes_by_code = {code: mode for mode, code in enumerate(codes.tolist())}
        if mended is None:
            has_place = self._remainder.has_place
            self._ranks = np.where(has_place, 2 * self._remainder.old_starts, found.ranks)
            self._modes = np.where(has_place, self._remainder.old_modes, found.plan.modes)
        else:
            self._ranks, self._modes = mended.ranks, mended.plan.modes

    def run(self, may_go_on: Callable[[], bool]) -> None:
        before = None
        while self._cost != before:
            before = self._cost
            for change in self._changes():
                if not any(self._cost[1]) or not may_go_on():
                    return
                self._try(change)

    def _try(self, change: _Change) -> None:
        draft = self._drafter.draft(change.ranks, change.modes, self.best, change.restored)
        if (
            draft is not None
            and draft.value <= self._limit
            and (cost := self._calm.cost(draft, self._cost[0])) < self._cost
        ):
            self.best, self._cost = draft, cost

    def _changes(self) -> Iterator[_Change]:
        """One round. Each change is made from the best plan of that moment."""
        jobs = self._drafter.instance.jobs
        last_ranks = np.maximum.reduceat(self._ranks, self._drafter.instance.job_offsets[:-1])
        yield from self._by_halves(
            np.argsort(np.argsort(-last_ranks))[jobs], self._restored, self._differs
        )
        yield from self._one_by_one(self._exchanges)
        yield from self._one_by_one(self._returns)
        yield from self._swaps()
        if self._drafter.is_final:
            by_time = np.argsort(np.argsort(-self._ranks))
            yield from self._by_halves(by_time, self._with_old_people, self._is_reassigned)
            yield from self._by_halves(by_time, self._restored, self._differs)
            yield from self._rescues()

    def _rescues(self) -> Iterator[_Change]:
        """An order that has slipped tries each machine for each step that is late."""
        instance, remainder = self._drafter.instance, self._remainder
        slips = completions_of(instance, self.best.plan.ends) - remainder.old_completions
        for job in np.argsort(-slips, kind="stable")[: (slips > 0).sum()].tolist():
            for step in range(*instance.job_offsets[job : job + 2]):
                is_rest = (instance.jobs == job) & (np.arange(len(self._ranks)) >= step)
                is_rest &= remainder.has_place
                for mode in instance.modes.of(step):
                    if (
                        self.best.plan.ends[step]
                        > remainder.old_starts[step] + instance.durations[step]
                        and is_rest[step]
                    ):
                        modes = self.best.plan.modes.copy()
                        modes[step] = mode
                        yield _Change(
                            np.where(is_rest, 2 * remainder.old_starts, self.best.ranks), modes
                        )

    def _by_halves(
        self, places: IntArray, change: Callable[[Mask], _Change], differs: Callable[[], Mask]
    ) -> Iterator[_Change]:
        """Each half of the places, then each quarter, and so on. Those that end last come first."""
        size = int(places.max()) + 1
        while size > 1:
            size = (size + 1) // 2
            groups = places // size
            for group in np.unique(groups[differs()]).tolist():
                yield change(groups == group)

    def _one_by_one(self, changes_for: Callable[[int], Iterator[_Change]]) -> Iterator[_Change]:
        """For each operation on another machine, the last first: changes until one is taken."""
        has_place, old_modes = self._remainder.has_place, self._remainder.old_modes
        for operation in self.best.order[has_place[self.best.order]][::-1].tolist():
            draft = self.best
            if draft.plan.modes[operation] != old_modes[operation]:
                for change in changes_for(operation):
                    yield change
                    if self.best is not draft:
                        break

    def _returns(self, operation: int) -> Iterator[_Change]:
        """It goes back to its old machine: at its old time, or in a turn near its new one."""
        yield (change := self._restored(np.arange(len(self._ranks)) == operation))
        machines, current = self._drafter.instance.modes.machines[change.modes], self.best.ranks
        turns = current[machines == machines[operation]] - 1
        for turn in turns[np.argsort(np.abs(turns - current[operation]))[:_TURNS]].tolist():
            change.ranks[operation] = turn
            yield change

    def _exchanges(self, operation: int) -> Iterator[_Change]:
        """Its old and its new machine trade their work for a while around it."""
        machine_of, plan = self._drafter.instance.modes.machines, self.best.plan
        old_modes, machines = self._remainder.old_modes, machine_of[plan.modes]
        here, there = machines[operation], machine_of[old_modes[operation]]
        run = np.flatnonzero((machines == here) | (machines == there))
        run = run[np.argsort(plan.starts[run] + plan.ends[run])]
        others = self._mode_on(run, here + there - machines[run])
        run, others = run[others >= 0], others[others >= 0]
        gains = (others == old_modes[run]).astype(np.int64) - (plan.modes == old_modes)[run]
        gains, place = (
            offsets_of(gains * self._remainder.has_place[run]),
            run.tolist().index(operation),
        )
        for first in range(place, max(place - _LEADS, -1), -1):
            ends = place + 1 + np.flatnonzero(gains[place + 1 :] > gains[first])
            for end in ends[:_LENGTHS].tolist():
                modes = plan.modes.copy()
                modes[run[first:end]] = others[first:end]
                yield _Change(self.best.ranks, modes)

    def _mode_on(self, operations: IntArray, machines: IntArray) -> IntArray:
        """The mode of each operation on a machine, or -1."""
        wanted = operations * self._drafter.instance.machine_count + machines
        return np.array([self._modes_by_code.get(code, -1) for code in wanted.tolist()], np.int64)

    def _swaps(self) -> Iterator[_Change]:
        """Neighbours on a machine that were the other way round trade places."""
        for first, second in self._inversions()[::-1].tolist():
            for mover, other, step in ((second, first, -1), (first, second, 1)):
                ranks = self.best.ranks
                if ranks[first] < ranks[second]:
                    ranks[mover] = ranks[other] + step
                    yield _Change(ranks, self.best.plan.modes)

    def _inversions(self) -> IntArray:
        remainder, machines = self._remainder, self._drafter.old_machines
        queue = self._drafter.queue(self.best)
        first, second = queue[:-1], queue[1:]
        is_inverted = remainder.old_starts[first] > remainder.old_starts[second]
        pairs = np.column_stack((first, second))[
            is_inverted & (machines[first] == machines[second])
        ]
        return np.array(pairs[np.argsort(self.best.plan.starts[pairs[:, 0]])], np.int64)

    def _differs(self) -> Mask:
        differs: Mask = (self.best.ranks != self._ranks) | (self.best.plan.modes != self._modes)
        return differs | self._is_reassigned()

    def _is_reassigned(self) -> Mask:
        return self._drafter.is_reassigned(self.best)

    def _with_old_people(self, is_chosen: Mask) -> _Change:
        return _Change(self.best.ranks, self.best.plan.modes, is_chosen)

    def _restored(self, is_chosen: Mask) -> _Change:
        return _Change(
            np.where(is_chosen, self._ranks, self.best.ranks),
            np.where(is_chosen, self._modes, self.best.plan.modes),
            is_chosen,
        )
