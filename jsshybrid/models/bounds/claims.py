"""What each mode surely takes of machines, people and tools, and in which working hours."""

from collections import Counter
from functools import cached_property, lru_cache, reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jsshybrid.arrays import IntArray, offsets_of, ranges_of
from jsshybrid.problem.calendars import FOREVER, WorkingTime
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.overlays import Overlay, both
from jsshybrid.problem.resources import Need

_MAX_CREWS = 200


class Lane(NamedTuple):
    """What a claim draws on. It counts against all of these pools, in these hours."""

    pools: tuple[int, ...]
    hours: WorkingTime


class Claims:
    """A mode holds an `amount` of a lane in the lane's first ticks from its start on, its `work`.

    A mode's first claim is on its machine, if only with an amount of 0. It ends no sooner than
    that claim. The pools are the machines, and then sets of resources that needs choose from.
    """

    def __init__(self, instance: Instance) -> None:
        self._instance, modes, times = instance, instance.modes, instance.working_times
        self._gates: dict[Need, set[WorkingTime]] = {}
        for kind in instance.posts.kinds:
            self._gates.setdefault(kind.need, set()).update(kind.gates)
        counts = Counter(frozenset(need.any) for own in instance.needs for need in own)
        shared = frozenset[int]().union(*(crew for crew in counts if len(crew) > 1))
        crews = [*(crew for crew, _ in counts.most_common(_MAX_CREWS)), shared]
        self._crews = list(dict.fromkeys(filter(None, crews)))
        room = instance.load_capacities.clip(1).tolist()
        #: For each pool, working times and how much it gives in each.
        self.pools = [
            [(times[own], size)] for own, size in zip(instance.calendar_of, room, strict=True)
        ]
        self.pools += [
            [level for own in crew for level in instance.resources[own].levels]
            for crew in self._crews
        ]

        # Modes with the same needs on the same machine claim alike.
        numbers: dict[tuple[Need, ...], int] = {}
        kinds = [numbers.setdefault(own, len(numbers)) for own in instance.needs]
        codes = modes.machines + (np.array(kinds)[modes.operations] * len(room) if kinds else 0)
        codes, kind_of = np.unique(codes, return_inverse=True)
        needs, self._lanes = list(numbers) or [()], dict[Lane, int]()
        lists = [self._of(needs[code // len(room)], code % len(room)) for code in codes.tolist()]
        lengths = np.array([len(own) for own in lists])
        rows = np.array([row for own in lists for row in own], np.int64)
        rows = rows[ranges_of(offsets_of(lengths)[kind_of], lengths[kind_of])]

        self.lanes = list(self._lanes)
        #: The distinct ones, and each lane's index among them.
        self.hours = list(dict.fromkeys(lane.hours for lane in self.lanes))
        self.hours_of = np.array([self.hours.index(lane.hours) for lane in self.lanes])
        #: Where each mode's claims begin.
        self.offsets = offsets_of(lengths[kind_of])
        self.lane_of, self.amounts, reaches = rows.T
        self.work: IntArray = np.minimum(reaches, np.repeat(modes.durations, lengths[kind_of]))
        is_oven = instance.load_capacities[modes.machines] > 0
        sizes = np.where(is_oven, instance.sizes[modes.operations], 1)
        self.amounts[self.offsets[:-1]] = sizes * ~instance.is_outside[modes.machines]
        self.amounts *= self.work > 0

    @cached_property
    def usual_amounts(self) -> NDArray[np.float32]:
        """For each pool, about how much of it a claim takes, and at least 1."""
        takers = np.bincount(self.lane_of, self.amounts > 0).clip(1)
        means = np.bincount(self.lane_of, self.amounts.astype(float)) / takers
        amounts = np.ones(len(self.pools), np.float32)
        for lane, mean in zip(self.lanes, means, strict=True):
            np.maximum.at(amounts, list(lane.pools), mean)
        return amounts

    def _of(self, needs: tuple[Need, ...], machine: int) -> list[tuple[int, int, int]]:
        """Each claim's lane, amount and longest work."""
        instance = self._instance
        own = [n for n in needs if not n.changeover and (n.on is None or machine in n.on)]

        def hours_for(reach: int) -> WorkingTime:
            """The first so many ticks of work lie in these."""
            gates = [self._gates[need] for need in own if (need.first or FOREVER) >= reach]
            known = [gate for choice in gates if len(choice) == 1 for gate in choice]
            return reduce(both, known, instance.working_times[instance.calendar_of.item(machine)])

        claims = [(self._lane((machine,), hours_for(FOREVER)), 1, FOREVER)]
        for need in own:
            hours = hours_for(reach := need.first or FOREVER)
            # People are free during a pause, so its time must be known. And a load shares them.
            is_sure = not instance.posts.is_shared(need) or (
                not instance.load_capacities[machine]
                and all(_lies_in(hours, gate) for other in own for gate in self._gates[other])
            )
            crews = enumerate(self._crews, instance.machine_count)
            if is_sure and (pools := tuple(n for n, crew in crews if crew.issuperset(need.any))):
                claims.append((self._lane(pools, hours), need.amount, reach))
        return claims

    def _lane(self, pools: tuple[int, ...], hours: WorkingTime) -> int:
        return self._lanes.setdefault(Lane(pools, hours), len(self._lanes))


@lru_cache(maxsize=4096)
def _lies_in(hours: WorkingTime, other: WorkingTime) -> bool:
    is_on = Overlay((hours, other)).is_on
    return bool((is_on[:, 0] <= is_on[:, 1]).all())
