"""An order's earliest place in a plan of which nothing moves."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from jsshybrid.arrays import IntArray, Mask
from jsshybrid.kernels.serial.timetable import NONE, Wishes
from jsshybrid.problem.checker import find_violations
from jsshybrid.problem.facts import BegunSchedule
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.schedule import Schedule
from jsshybrid.replanning.old_plan import OldPlan
from jsshybrid.replanning.remainder import Remainder
from jsshybrid.search.serial.generator import Generator, SerialPlant

#: Trials times the plan's operations, and the limits of their number.
_WORK, _FEWEST, _MOST = 30_000, 4, 100


def still_to_do(remainder: Remainder, job: int) -> tuple[Schedule, Mask]:
    """The old plan as a schedule of the remainder, and which operations are the job's."""
    rest, operations = remainder.instance, remainder.operations
    picks = np.where(remainder.old_picks < 0, rest.posts.first_options, remainder.old_picks)
    plan = Schedule(rest, remainder.old_starts, rest.modes.machines[remainder.old_modes], picks)
    return plan, (operations >= 0) & (remainder.old.instance.jobs[operations] == job)


def changed(instance: Instance, **changes: Any) -> Instance:
    """On finer ticks than the plant's, what is sent ahead must stay as it was rounded."""
    twin = instance.replace(**changes)
    twin.sent_work = instance.sent_work
    return twin


class Insertion:
    def __init__(self, old: OldPlan, job: int) -> None:
        self._remainder = Remainder(old)
        self._old, self._is_new = still_to_do(self._remainder, job)

    @property
    def plan_holds(self) -> bool:
        """Whether the plan has all other work, and today's plant allows it."""
        remainder, is_old = self._remainder, ~self._is_new
        posts = self._used_posts
        is_whole = remainder.has_place[is_old].all() and (remainder.old_picks[posts] >= 0).all()
        return bool(is_whole) and next(find_violations(self._old, is_old), None) is None

    def earliest(self) -> BegunSchedule | None:
        """`None` if the generator finds no place, or cannot make the plan as it is."""
        old, is_new = self._old, self._is_new
        pinned = changed(old.instance, fixed=np.where(is_new, old.instance.fixed, old.starts))
        generator, best, soonest = Generator(SerialPlant(pinned)), None, math.inf
        for keys, wishes in self._trials(generator):
            found = generator.in_order_of(keys, wishes)
            if found is None or (end := found.ends[is_new].max()) >= soonest:
                continue
            if self._keeps_the_plan(found):
                found = Schedule(old.instance, *found.decisions)
                if next(find_violations(found), None) is None:
                    best, soonest = found, end
        return None if best is None else self._remainder.whole(best)

    def _trials(self, generator: Generator) -> Iterator[tuple[IntArray, Wishes]]:
        """First, each step takes what ends it soonest. That may be the wrong choice for the next
        step, so the others draw some machines and people, and the order of unordered steps.
        """
        old, new, rng = self._old, np.flatnonzero(self._is_new), np.random.default_rng(0)
        modes, posts = old.instance.modes, old.instance.posts
        own_posts = np.flatnonzero(self._is_new[posts.operations])
        for trial in range(min(max(_WORK // len(old.starts), _FEWEST), _MOST)):
            wishes, keys = generator.wishes_as(old), old.starts.copy()
            wishes.prices["work"] = wishes.prices["setup"] = 0
            wishes.modes[new] = wishes.mates[new] = wishes.picks[own_posts] = NONE
            keys[new] = old.starts.max() + 1 + (rng.permutation(len(new)) if trial else 0)
            drawn = new[rng.random(len(new)) < rng.random() * bool(trial)]
            wishes.modes[drawn] = modes.offsets[drawn] + rng.integers(modes.counts[drawn])
            for post in own_posts[rng.random(len(own_posts)) < rng.random()].tolist():
                wishes.picks[post] = rng.choice(posts[post].options) if trial else NONE
            yield keys, wishes

    def _keeps_the_plan(self, found: Schedule) -> bool:
        old, is_old, posts = self._old, ~self._is_new, self._used_posts
        is_same = (found.modes == old.modes) & (found.ends == old.ends)
        return bool(is_same[is_old].all() and (found.picks[posts] == old.picks[posts]).all())

    @cached_property
    def _used_posts(self) -> IntArray:
        usage = self._old.usage
        return np.unique(usage.posts[~self._is_new[usage.operations]])
