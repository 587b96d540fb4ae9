"""Members for the population of a plant: founders, and children that inherit machines too."""

import math
from typing import NamedTuple, get_args

import numpy as np

from jsshybrid.engine.solution import Solution
from jsshybrid.heuristics.hybrid.parameters import Crossover
from jsshybrid.heuristics.hybrid.population import Member
from jsshybrid.heuristics.plant.construction import Dispatcher
from jsshybrid.heuristics.plant.tabu import Ground, PlantTabu
from jsshybrid.kernels.plant.tabu.graph import midpoints
from jsshybrid.kernels.plant.tabu.parts import whole_of
from jsshybrid.kernels.runtime.types import Indices, Times
from jsshybrid.schedule import Schedule

# The weight of added work evolves with the schedules: by such steps in its logarithm, and up to
# this factor from the usual one.
_WEIGHT_STEP, _WEIGHT_RANGE = 0.4, 8
# How many times that weight a founder's dispatch lays on a slower machine.
_FOUNDER_THRIFTS = (5, 15, 50)


class Seed(NamedTuple):
    """For each node, a time that gives its place in the order, and its option."""

    times: Times
    chosen: Indices
    work_weight: float


class PlantBreeder:
    """One worker's means of making members."""

    def __init__(self, ground: Ground, rng: np.random.Generator) -> None:
        self._search, self._parameters, plant, _, self._usual_weight = ground
        instance, self._rng = self._search.instance, rng
        self._tabu = PlantTabu(ground, whole_of(plant), rng)
        self._dispatcher = Dispatcher(instance, plant)
        self._latest_starts = self._dispatcher.latest_starts()
        self._jobs = instance.jobs[self._tabu.layout.operations]
        self._place = 2 * max(instance.durations.mean(), 1)

    def founder(self) -> Seed:
        dispatcher = self._dispatcher
        slowness_weight = self._usual_weight * self._rng.choice(_FOUNDER_THRIFTS)
        rule = dispatcher.rule_by(self._latest_starts, slowness_weight=slowness_weight)
        plan = dispatcher(dispatcher.shaken(rule, self._rng))
        assert plan is not None, "without pins and calendars, dispatch cannot fail"
        return Seed(
            *self._tabu.by_node(plan.starts, plan.options), self._varied(self._usual_weight, 2)
        )

    def adopt(self, solution: Solution) -> Seed:
        schedule = Schedule(self._search.instance, solution.starts, solution.machines)
        return Seed(*self._tabu.by_node(schedule.starts, schedule.options), self._usual_weight)

    def child(self, mother: Member, father: Member) -> Seed:
        """An operation takes its machine from the parent to which its time is closer."""
        assert mother.chosen is not None
        assert father.chosen is not None
        rng, jobs, job_count = self._rng, self._jobs, self._search.instance.job_count
        first, second = mother.midpoints, father.midpoints
        match self._parameters.crossover or rng.choice(get_args(Crossover)):
            case "blend":
                weights = rng.random(job_count)[jobs]
                from_mother, times = weights > 0.5, weights * first + (1 - weights) * second
            case "jobs":
                from_mother = (rng.random(job_count) < 0.5)[jobs]
                times = np.where(from_mother, first, second)
            case _:
                from_mother = first < rng.uniform(-0.5, 0.5) * mother.makespan
                times = np.where(from_mother, first - 2 * mother.makespan, second)
        chosen = np.where(from_mother, mother.chosen, father.chosen)
        weight = math.sqrt(mother.work_weight * father.work_weight)
        return Seed(times.astype(np.int64), chosen, self._varied(weight, 1))

    def _varied(self, weight: float, steps: int) -> float:
        varied = weight * self._rng.lognormal(0, steps * _WEIGHT_STEP)
        return min(
            max(varied, self._usual_weight / _WEIGHT_RANGE), self._usual_weight * _WEIGHT_RANGE
        )

    def educate(self, seed: Seed, moves: int, _left: float) -> Member | None:
        """The best that tabu search makes of a seed; `None` once the budget is used up."""
        search, tabu = self._search, self._tabu
        if (makespan := tabu.improve(seed.times, seed.chosen, moves, seed.work_weight)) is None:
            return None
        if makespan < search.makespan:
            tabu.offer()
        middles = midpoints(tabu.graph)
        places = (middles / self._place).astype(np.int32)
        work = int(tabu.graph.loads.sum())
        return Member(makespan, middles, places, tabu.graph.chosen.copy(), work, seed.work_weight)
