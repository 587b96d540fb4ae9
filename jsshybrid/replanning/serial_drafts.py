"""Drafts by the serial generator, for plants in which earlier is not always better.

Moving all work to the front would change who is free for it, and break up loads. So here no
operation starts before its old start, unless its rank says so.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from jsshybrid.arrays import IntArray, Mask
from jsshybrid.kernels.serial.timetable import NONE, Wishes
from jsshybrid.problem.checker import find_violations
from jsshybrid.problem.columns import NOT_FIXED
from jsshybrid.problem.past_hours import demands_of, downtime_of
from jsshybrid.problem.schedule import Schedule
from jsshybrid.replanning.drafts import Distance, Draft, Drafter, Modes
from jsshybrid.replanning.remainder import Remainder
from jsshybrid.search.serial.generator import Generator, SerialPlant


class SerialDrafter(Drafter):
    cost, is_final = 20, True

    def __init__(self, remainder: Remainder) -> None:
        super().__init__(remainder)
        self._generator = Generator(SerialPlant(self.instance))
        self._owners = self.instance.posts.operations

    def draft(
        self, ranks: IntArray, modes: Modes, like: Draft | None = None, restored: Mask | None = None
    ) -> Draft | None:
        picks = self.remainder.old_picks
        if like is not None:
            is_old = (picks != NONE) & (restored is not None and restored[self._owners])
            picks = np.where(is_old, picks, self.schedule(like).picks)
        wishes = self._wishes(ranks // 2, modes, picks)
        return self._of(self._generator.in_order_of(ranks, wishes))

    def with_gaps_filled(self) -> Draft | None:
        remainder, old = self.remainder, self._old
        is_known = (
            remainder.has_place.all() and (remainder.old_picks != NONE)[old.usage.posts].all()
        )
        # The generator cannot make every schedule, such as one in which jobs swap machines.
        if is_known and next(find_violations(old), None) is None:
            return self.adopted(old)
        is_new, releases = ~remainder.has_place, self.instance.releases
        wishes = self._freed(
            self._wishes(old.starts, old.modes, remainder.old_picks), is_new, is_new
        )
        wishes.floors[is_new] = self._generator.plant.targets[is_new]
        last = old.starts[~is_new].max() + 1 + releases
        # If that misses a limit, new work goes first, and what can push each other stays together.
        for generate in (self._generator.in_order_of, self._generator.by_keys):
            for keys in (last, releases)[: 1 + is_new.any()]:
                if found := generate(np.where(is_new, keys, old.starts), wishes):
                    return self._of(found)
        return None

    def evasions(
        self, mended: Draft, wishes: IntArray, rerouted: IntArray
    ) -> Iterator[Draft | None]:
        """Those that meet downtime, and then all that are late, choose people and machines anew."""
        plan, is_free = self.schedule(mended), self.instance.fixed == NOT_FIXED
        yield self.draft(2 * wishes, rerouted, mended)
        for is_late in (self._meets_downtime, self._meets_downtime | (plan.starts > wishes)):
            for is_moving in (np.zeros_like(is_late), is_late & is_free):
                own = self._freed(self._wishes(wishes, plan.modes, plan.picks), is_late, is_moving)
                yield self._of(self._generator.in_order_of(wishes, own))

    def adopted(self, schedule: Schedule) -> Draft:
        order = np.lexsort((self.remainder.old_starts, schedule.starts)).astype(np.uint32)
        return Draft(schedule, order, schedule.cost)

    def schedule(self, draft: Draft) -> Schedule:
        assert isinstance(draft.plan, Schedule)
        return draft.plan

    def with_details(self, draft: Draft, distance: Distance) -> Distance:
        plan, remainder = self.schedule(draft), self.remainder
        is_early = remainder.has_place & (plan.starts < remainder.old_starts)
        return distance._replace(
            reassignments=len(self._reassigned(plan)), advances=int(is_early.sum())
        )

    def is_reassigned(self, draft: Draft) -> Mask:
        return np.isin(np.arange(len(draft.order)), self._reassigned(self.schedule(draft)))

    def _reassigned(self, plan: Schedule) -> IntArray:
        """The operation of each post at work that has someone who was not on its need."""
        posts, used = self.instance.posts, np.unique(plan.usage.posts)
        used = used[np.isin(self._needs[used], self._old_crews // len(posts.labels or [0]))]
        is_new = ~np.isin(self._needs[used] * len(posts.labels) + plan.picks[used], self._old_crews)
        return self._owners[used[is_new]]

    @cached_property
    def _needs(self) -> IntArray:
        """For each post, a number for its need."""
        positions = self.instance.posts.positions
        return self._owners * (int(positions.max(initial=0)) + 1) + positions

    @cached_property
    def _old_crews(self) -> IntArray:
        """A number for each need with each resource that was on it."""
        picks, count = self.remainder.old_picks, len(self.instance.resources)
        is_known = (picks != NONE) & self.remainder.has_place[self._owners]
        return np.unique((self._needs * count + picks)[is_known])

    @cached_property
    def _old(self) -> Schedule:
        remainder = self.remainder
        picks = np.where(
            remainder.old_picks == NONE, self.instance.posts.first_options, remainder.old_picks
        )
        return Schedule(self.instance, remainder.old_starts, self.old_machines, picks)

    @cached_property
    def _meets_downtime(self) -> Mask:
        old, meets = self._old, np.zeros_like(self.remainder.has_place)
        for demand, own in demands_of(old, np.flatnonzero(self.remainder.has_place)):
            begins, ends = downtime_of(self.instance, demand).T
            met = np.searchsorted(begins, old.ends[own]) - np.searchsorted(
                ends, old.starts[own], "right"
            )
            meets[own] = met > 0
        return meets

    def _wishes(self, times: IntArray, modes: Modes, picks: IntArray) -> Wishes:
        """Operations with one time on a batch machine are a load."""
        remainder, machines = self.remainder, self.instance.modes.machines[modes]
        wishes = self._generator.wishes_as(Schedule(self.instance, times, machines, picks))
        usual = np.maximum(
            remainder.old_starts * remainder.has_place, self._generator.plant.targets
        )
        wishes.floors[:] = np.minimum(usual, times)
        return wishes

    def _freed(self, wishes: Wishes, of_people: Mask, of_machines: Mask) -> Wishes:
        wishes.picks[of_people[self._owners]] = NONE
        wishes.modes[of_machines] = wishes.mates[of_machines] = NONE
        return wishes

    def _of(self, schedule: Schedule | None) -> Draft | None:
        """The generator has just made it, and knows its ends, which are slow to work out."""
        if schedule is None:
            return None
        schedule.ends = self._generator.table.nodes["end"][: len(schedule.starts)].copy()
        return self.adopted(schedule)
