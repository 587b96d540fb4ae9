"""The needs of the remainder, in which frozen rows keep their people and tools."""

from dataclasses import replace

import numpy as np

from jsshybrid.arrays import Mask
from jsshybrid.problem.calendars import ALWAYS, WorkingTime
from jsshybrid.problem.resources import MAX_CAPACITY, Need, Resource
from jsshybrid.replanning.old_plan import OldPlan


class FrozenNeeds:
    """Stand-ins hold the people of a frozen row, so that no choice is left even in a relay.

    The row must still pause when they do. So it needs a *shadow*: a resource with their hours,
    of which there is always enough. A changeover depends on what runs before, and stays a need.
    """

    def __init__(self, old: OldPlan) -> None:
        self._old, self._posts = old, old.instance.posts
        self._until = int(old.schedule.ends[old.keeps_people].max(initial=0))
        self._shadows: dict[WorkingTime, int] = {}
        self._gates = self._posts.gates_of(old.schedule.picks)
        self.needs = list(old.instance.needs)
        for operation in np.flatnonzero(old.keeps_people).tolist():
            self.needs[operation] = self._needs_of(operation)
        posts = self._posts
        #: The whole plan's posts that the remainder has too.
        self.is_carried: Mask = ~old.schedule.is_fact[posts.operations] & (
            ~old.keeps_people[posts.operations] | (posts.reaches == 0)
        )

    @property
    def resources(self) -> list[Resource]:
        shadows = []
        for time, index in self._shadows.items():
            gaps = np.concatenate(([0], time.stretches_until(self._until).ravel(), [self._until]))
            label = f"(hours of frozen work {index})"
            shadows.append(Resource(label, capacity=MAX_CAPACITY, downtime=gaps.reshape(-1, 2)))
        return [*self._old.instance.resources, *shadows]

    def _needs_of(self, operation: int) -> tuple[Need, ...]:
        posts, past = self._posts, self._old.schedule
        # That also closes a frozen load, since nothing else has these needs.
        gates: list[tuple[WorkingTime, int | None]] = [(ALWAYS, None)]
        setters, leader = {}, past.leaders[operation]
        has_changeover = past.changeover_begins[leader] < past.starts[leader]
        for post in posts.of(operation):
            need, pick = posts[post].need, past.picks.item(post)
            if need.changeover:
                is_set = has_changeover and not need.relay and pick in need.any
                setters[posts.positions[post]] = replace(need, any=[pick]) if is_set else need
            elif posts[post].applies_on(past.machines[operation]):
                gate = posts.gates[0][self._gates[post]]
                gates += [(gate, need.first)] * (gate != ALWAYS)
        count = len(self._old.instance.resources)
        shadows = (
            Need([self._shadows.setdefault(gate, count + len(self._shadows))], first=first)
            for gate, first in dict.fromkeys(gates)
        )
        return (*setters.values(), *shadows)
