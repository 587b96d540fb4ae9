"""The local search that the children of a population get: tabu search, or annealing."""

import math
from typing import NamedTuple

import numpy as np

from jsshybrid import features as has
from jsshybrid.heuristics.hybrid.parameters import Parameters
from jsshybrid.heuristics.plant.due_dates.phase import Phase
from jsshybrid.heuristics.plant.due_dates.workshop import PACE, Climate, Workshop
from jsshybrid.instance import Instance
from jsshybrid.kernels.plant.due.pool import UNFIT, Brood
from jsshybrid.kernels.plant.due.tabu import Limits, new_network, tabu_search
from jsshybrid.kernels.runtime.types import NEVER
from jsshybrid.plant.objectives import is_maximum, job_costs

# A plant of up to so many operations is best served by variety.
_TINY = 30
_MAX_SIZE = 60


class Effort(NamedTuple):
    members: int
    #: For each child. Tabu search counts only those in a row that bring no gain.
    moves: int
    #: How many children a worker makes at a time.
    litter: int
    #: Whether the budget lets a population converge. If not, one long annealing is better.
    is_ample: bool


def _members(usual: int, plenty: float) -> int:
    """For `plenty` times the usual number of children."""
    return min(max(round(usual * math.sqrt(plenty)), 2), _MAX_SIZE)


class ByTabu:
    """One worker's."""

    # A worker's moves a second, times the operations.
    _PACE = 8e7
    _MEMBERS, _CHILDREN, _LEAST_PATIENCE = 55, 100_000, 25
    # Times the cube of the jobs.
    _AMPLE_MOVES = 40
    _MAX_JOBS = 128

    def __init__(self, workshop: Workshop, parameters: Parameters, worker: int) -> None:
        # Many paths are critical at once, so arcs must stay longer than for the makespan.
        self._workshop, self._tenure = workshop, 2 * parameters.tenure
        self._random_state = workshop.annealer(worker).random_state
        self._network = new_network(workshop.instance, workshop.facts.plant)

    @classmethod
    def suits(cls, instance: Instance) -> bool:
        obstacles = {has.ALTERNATIVES, has.CALENDARS, has.PINS, has.LATE_JOBS}
        return (
            not instance.features & obstacles
            and not instance.has_rivals.any()
            and instance.objective != has.MAKESPAN
            and instance.job_count <= cls._MAX_JOBS
            and instance.operation_count > _TINY
        )

    @classmethod
    def effort(cls, instance: Instance, phase: Phase) -> Effort:
        """A child makes about twice the moves of its patience."""
        count, whole = instance.operation_count, phase.moves(cls._PACE / instance.operation_count)
        patience = int(min(max(whole / 2 / cls._CHILDREN, cls._LEAST_PATIENCE), 10 * count))
        members = _members(cls._MEMBERS, whole / 2 / patience / cls._CHILDREN)
        is_ample = whole >= cls._AMPLE_MOVES * instance.job_count**3 and count <= 2000
        return Effort(members, patience, max(members // 4, 1), is_ample)

    def educate(self, brood: Brood, moves: int, are_founders: bool) -> None:
        search, instance = self._workshop.search, self._workshop.instance
        rows, count = brood.orders.shape
        times = np.empty((rows, count + instance.job_count), np.int64)
        limits = Limits(search.claim(10 * moves * rows), moves, self._tenure)
        energy, state = self._workshop.energy(search.value, 0), self._random_state
        made = tabu_search(
            self._network, energy, brood.orders, times, limits, state, search.stop_flag
        )
        search.count(max(made, min(limits.moves, 1)), limits.moves)
        starts, costs = times[:, :count], job_costs(instance, times[:, count:])
        brood.values[:] = costs.max(axis=1) if is_maximum(instance.objective) else costs.sum(axis=1)
        brood.times[:] = starts + instance.durations / 2
        best = brood.values.argmin()
        if (brood.values[best], times[best].max()) < (search.value, search.makespan):
            search.offer(starts[best])


class ByAnnealing:
    """One worker's. A child that misses pins has a value beyond `NEVER` by as many ticks."""

    _MEMBERS, _CHILDREN = 6, 200
    # Times the square of the operations.
    _AMPLE_MOVES = 100
    # Beyond these, one long annealing is better. The makespan gains less from inheriting jobs.
    _MAX_OPERATIONS, _MAX_FOR_MAKESPAN = 500, 120
    _FOR_JOBS = Climate(hot=0.7, cold=0.04, work_price=0.0)
    _FOR_MAKESPAN = Climate(hot=0.2, cold=0.02, work_price=0.5, tolerance=0.3)
    # More would melt what a child has inherited.
    _CHILD_HEAT = 0.3
    # Low enough that annealing crosses schedules which miss a pin.
    _PIN_PRICE = 10.0

    def __init__(self, workshop: Workshop, parameters: Parameters, worker: int) -> None:
        self._workshop, self._annealer = workshop, workshop.annealer(worker)

    @classmethod
    def effort(cls, instance: Instance, phase: Phase) -> Effort:
        count, whole = instance.operation_count, phase.moves(PACE)
        moves = int(max(min(whole / cls._CHILDREN, 10 * count**2), 10 * count))
        most = cls._MAX_FOR_MAKESPAN if instance.objective == has.MAKESPAN else cls._MAX_OPERATIONS
        is_ample = count <= _TINY or (count <= most and whole >= cls._AMPLE_MOVES * count**2)
        return Effort(_members(cls._MEMBERS, whole / moves / cls._CHILDREN), moves, 1, is_ample)

    def educate(self, brood: Brood, moves: int, are_founders: bool) -> None:
        workshop, search, kept = self._workshop, self._workshop.search, self._annealer.kept
        for child, sequence in enumerate(zip(brood.orders, brood.options, strict=True)):
            climate = self._climate(are_founders)
            energy = workshop.energy(search.value, climate.work_price, self._PIN_PRICE)
            cooling = workshop.cooling(moves, climate, keeps_best=True)
            if (
                brood.values[child] == UNFIT
                or self._annealer.run(sequence, energy, cooling) is None
            ):
                brood.values[child] = UNFIT
                search.count(search.claim(moves))  # So that an iteration budget ends even then.
                continue
            self._annealer.offer()
            missed, value, _ = kept.score.tolist()
            brood.values[child] = NEVER + missed if missed else value
            brood.times[child], brood.options[child] = (kept.starts + kept.ends) / 2, kept.options

    def _climate(self, is_founder: bool) -> Climate:
        instance, rng = self._workshop.instance, self._annealer.rng
        if rng.random() < min(_TINY / instance.operation_count, 0.7) ** 2:
            return Climate(hot=0.2 * 50 ** rng.random(), cold=0.05, work_price=0.0)
        climate = self._FOR_MAKESPAN if instance.objective == has.MAKESPAN else self._FOR_JOBS
        return climate if is_founder else climate._replace(hot=climate.hot * self._CHILD_HEAT)
