"""The default method's population and crossovers, and the paths between two schedules."""

from collections.abc import Iterator
from typing import get_args

import numpy as np

from jsshybrid.arrays import IntArray
from jsshybrid.blocks.decoder import Decoder
from jsshybrid.blocks.search import Search, search_of
from jsshybrid.engine.budget import whole_number
from jsshybrid.engine.parameters import one_of
from jsshybrid.errors import InputError
from jsshybrid.kernels.population import Genetics, admit, cross, new_batch, new_population
from jsshybrid.kernels.runtime.rng import new_random_state
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.schedule import Schedule
from jsshybrid.search import parameters

# As so many places counts another machine.
_MACHINE_DISTANCE = 4.0
_MAX_SIZE = 10_000


class Population:
    """Up to `size` schedules, which can be indexed and iterated, the best first.

    The survivors are the best that keep a distance from better ones. That is `diversity` times the
    mean distance between the first members, and falls to zero as the search's budget is spent.
    """

    def __init__(self, search: Search | Instance, size: int, diversity: float = 0.4) -> None:
        self._search, self.size = search_of(search), whole_number("size", size, 2, _MAX_SIZE)
        self.diversity, count = diversity, self._search.instance.operation_count
        self._population, self._batch = new_population(size, count, 2), new_batch(1, count, 2)
        self._by_row: dict[int, Schedule] = {}

    def add(self, schedule: Schedule | None) -> bool:
        """Whether it survives. In a full population another member then goes."""
        if schedule is None:
            return False
        population, batch, schedule = self._population, self._batch, self._search.core.own(schedule)
        batch.values[0], batch.ties[0] = schedule.cost, schedule.ends.max()
        batch.places[0], batch.modes[0] = _places(schedule), schedule.modes
        self._by_row[row := population.ranking.item(len(self))] = schedule
        admit(population, batch, _MACHINE_DISTANCE, self.diversity * (1 - self._search.spent))
        return row in population.ranking[: len(self)]

    def parents(self) -> tuple[Schedule, Schedule]:
        """Two members, drawn at random."""
        if len(self) < 2:
            raise InputError("parents need a population of two or more")
        mother, father = self._search.rng.choice(len(self), 2, replace=False).tolist()
        return self[mother], self[father]

    def distance(self, one: Schedule, other: Schedule) -> float:
        """The sum of the operations' shifts in their machines' and jobs' sequences.

        Each operation on another machine adds 4.
        """
        moved = np.count_nonzero(one.machines != other.machines)
        return float(np.abs(_places(one) - _places(other)).sum() + _MACHINE_DISTANCE * moved)

    def __len__(self) -> int:
        return int(self._population.state.count)

    def __getitem__(self, rank: int) -> Schedule:
        return self._by_row[self._population.ranking[: len(self)].item(rank)]

    def __iter__(self) -> Iterator[Schedule]:
        return iter([self[rank] for rank in range(len(self))])


def _places(schedule: Schedule) -> IntArray:
    places = np.empty((2, len(schedule.starts)), np.int64)
    for own, owners in zip(places, (schedule.machines, schedule.instance.jobs), strict=True):
        order = np.lexsort((schedule.starts, owners))
        own[order] = np.arange(len(order)) - np.searchsorted(owners[order], owners[order])
    return places.ravel()


class Crossover:
    """Makes an offspring of two schedules, by mixing their times and decoding those.

    `blend` puts each job at a random point between its parents' times. `jobs` takes each job from
    one parent. `time` takes the beginning from one, and the rest in the order of the other.
    """

    def __init__(self, search: Search | Instance, kind: parameters.Crossover = "blend") -> None:
        number = get_args(parameters.Crossover).index(one_of("kind", kind, parameters.Crossover))
        self._search = search = search_of(search)
        self._genetics, self._decoder = Genetics(number), Decoder(search)
        count, self._rng = search.core.instance.operation_count, new_random_state(search.rng)
        self._parents, self._child = new_population(2, count), new_batch(1, count)
        self._parents.state.count, self._offsets = 2, search.core.instance.job_offsets.copy()

    def __call__(self, mother: Schedule, father: Schedule) -> Schedule | None:
        """`None` if the offspring misses a hard limit of a plant."""
        members, child = self._parents.members, self._child
        for row, parent in enumerate(map(self._search.core.schedule_of, (mother, father))):
            members.times[row], members.modes[row] = parent.starts, parent.modes
        cross(self._parents, self._offsets, self._genetics, child, self._rng)
        return self._decoder.decode(child.times[0], child.modes[0])


class PathRelinking:
    """Walks from one schedule to another, by moving every start evenly towards the other's."""

    def __init__(self, search: Search | Instance) -> None:
        self._search = search_of(search)
        self._decoder = Decoder(self._search)

    def __call__(self, origin: Schedule, guide: Schedule, steps: int) -> Iterator[Schedule]:
        """So many schedules between the two, but none that misses a hard limit of a plant.

        In a plain shop, two operations swap at most once on the way, and only if the guide has
        them the other way round. An operation changes its machine at a random point.
        """
        first, last = self._search.core.schedule_of(origin), self._search.core.schedule_of(guide)
        turns = self._search.rng.random(len(first.starts))
        for share in np.linspace(0, 1, whole_number("steps", steps, 0, 10**6) + 2)[1:-1]:
            times = (1 - share) * first.starts + share * last.starts
            modes = np.where(turns < share, last.modes, first.modes)
            if (found := self._decoder.decode(times, modes, keeps_order=True)) is not None:
                yield found
