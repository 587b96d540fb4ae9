"""An order goes ahead of all the work that can wait for it.

The serial generator places the orders that cannot wait where they were, then the new one, and then
the others in their old order. An order that breaks its promise so climbs a level, and all are
placed again. Between the lowest level and the top, it may take other machines and people.
"""

from collections.abc import Callable

import numpy as np

from jsshybrid.arrays import IntArray
from jsshybrid.kernels.serial.timetable import NONE
from jsshybrid.planning.insertion import changed, still_to_do
from jsshybrid.problem.checker import find_violations
from jsshybrid.problem.columns import NO_DUE_DATE
from jsshybrid.problem.facts import BegunSchedule
from jsshybrid.problem.objectives import completions_of
from jsshybrid.problem.schedule import Schedule
from jsshybrid.replanning.old_plan import OldPlan
from jsshybrid.replanning.remainder import Remainder
from jsshybrid.search.serial.generator import Generator, SerialPlant

#: It ends after so many attempts that bring no earlier date.
_PATIENCE = 40
_MAX_LEVELS = 6


class Overtaking:
    def __init__(self, old: OldPlan, job: int, seed: int) -> None:
        """The plan has the order where nothing moves for it, and promises are its due dates."""
        self._remainder, self._rng = Remainder(old), np.random.default_rng(seed)
        self._plan, self._is_new = still_to_do(self._remainder, job)
        self._instance = instance = self._plan.instance
        # A missed deadline then names its order, and does not just leave no schedule.
        self._generator = Generator(SerialPlant(changed(instance, deadlines=None)))
        self._promises = np.minimum(instance.dues, instance.deadlines)
        self._promises[instance.jobs[self._is_new]] = NO_DUE_DATE
        self._previous = self._plan.changeovers()[0]

    def best(self, may_go_on: Callable[[], bool]) -> BegunSchedule:
        """The earliest for the order, and of those the one in which the fewest operations move."""
        best, standing, idle = self._plan, self._standing(self._plan), 0
        while idle < _PATIENCE and may_go_on():
            idle += 1
            if (found := self._attempt(may_go_on)) is None or self._standing(found) >= standing:
                continue
            found = Schedule(self._instance, *found.decisions)
            if next(find_violations(found), None) is None:
                best, before, standing = found, standing, self._standing(found)
                idle *= standing[0] == before[0]
        return self._remainder.whole(best)

    def _standing(self, schedule: Schedule) -> tuple[int, int]:
        is_moved = (schedule.starts != self._plan.starts) | (schedule.modes != self._plan.modes)
        return int(schedule.ends[self._is_new].max()), int(is_moved[~self._is_new].sum())

    def _attempt(self, may_go_on: Callable[[], bool]) -> Schedule | None:
        instance, rng = self._instance, self._rng
        top, pace = int(rng.integers(1, _MAX_LEVELS + 1)), rng.uniform(0.3, 1)
        may_advance, jobs = rng.random() < 0.3, instance.jobs
        levels = np.zeros(instance.job_count, np.int64)
        while may_go_on():
            np.maximum.at(levels, jobs[instance.links[:, 0]], levels[jobs[instance.links[:, 1]]])
            if (found := self._placed(levels[jobs], top, may_advance=may_advance)) is None:
                return None
            is_broken = completions_of(instance, found.ends) > self._promises
            if not is_broken.any():
                return found
            # Without what ran before it, an order at the top may need longer changeovers.
            is_upset = (levels[jobs] == top) & (found.starts != self._plan.starts)
            is_broken[jobs[self._previous[is_upset & (self._previous >= 0)]]] = True
            if not (is_broken := is_broken & (levels < top)).any():
                return None
            levels += is_broken & (rng.random(len(levels)) < pace)
        return None

    def _placed(self, levels: IntArray, top: int, *, may_advance: bool) -> Schedule | None:
        plan, is_new = self._plan, self._is_new
        is_free = is_new | ((levels > 0) & (levels < top))
        wishes, span = self._generator.wishes_as(plan), plan.starts.max() + 1
        wishes.modes[is_free] = wishes.mates[is_free] = NONE
        wishes.picks[is_free[self._instance.posts.operations]] = NONE
        wishes.floors[:] = plan.starts * ~(is_free if may_advance else is_new)
        turns = np.where(is_new, 1, np.where(levels == top, 0, top + 1 - levels))
        return self._generator.in_order_of(turns * span + plan.starts, wishes)
