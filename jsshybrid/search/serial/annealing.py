"""One worker's annealing of lists: in a population, or on the incumbent."""

import numpy as np

from jsshybrid.kernels.population import Floats
from jsshybrid.kernels.runtime.types import Indices, records_of
from jsshybrid.kernels.serial.annealing import Annealer, Costs, anneal, new_walk
from jsshybrid.kernels.serial.lists import new_ranking
from jsshybrid.kernels.serial.timetable import NONE, new_wishes
from jsshybrid.kernels.walks import Run
from jsshybrid.problem import features as has
from jsshybrid.problem.columns import NO_DUE_DATE
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.schedule import Schedule
from jsshybrid.search.engine import Assignment
from jsshybrid.search.serial.generator import WORK_PRICE, Generator, SerialPlant
from jsshybrid.search.serial.walker import Walker

# In units of what it costs one job to end a typical duration later:
# missing a limit by so long, and all operations ending so much later.
_MISS_PRICE, _DELAY_PRICE = 10.0, 1.0
# A key mostly moves by a few typical durations.
_REACH = 1.5


def costs_of(plant: SerialPlant) -> Costs:
    instance = plant.instance
    factors = dict.fromkeys(has.OBJECTIVES, 0) | {own.objective: n for n, own in instance.parts}
    has_work = instance.job_lengths > 0
    dues, weights = np.where(has_work, instance.dues, NO_DUE_DATE), instance.weights * has_work
    releases = np.full(instance.job_count, NO_DUE_DATE) * has_work
    np.minimum.at(releases, instance.jobs, instance.releases)
    jobs = records_of(
        first=instance.job_offsets[:-1],
        end=instance.job_offsets[1:],
        due=dues,
        tardiness=weights * (factors[has.TARDINESS] + factors[has.EARLINESS_TARDINESS]),
        lateness=weights * factors[has.LATE_JOBS],
        earliness=instance.earliness * (dues != NO_DUE_DATE) * factors[has.EARLINESS_TARDINESS],
        release=releases,
        flow=weights * factors[has.FLOW_TIME],
    )
    wholes = factors[has.MAKESPAN], factors[has.MAX_TARDINESS], factors[has.CHANGEOVER_TIME]
    price = float(np.mean(jobs["tardiness"] + jobs["flow"] + jobs["lateness"] / 4 / plant.unit))
    price = (price + sum(wholes)) or 1.0
    is_eager = not jobs["earliness"].any()
    return Costs(jobs, *wholes, plant.targets, _MISS_PRICE * price, _DELAY_PRICE * price * is_eager)


class ListWalker(Walker):
    hot, cold, warm = 0.3, 0.02, 0.3
    ample = 20

    @classmethod
    def suits(cls, instance: Instance) -> bool:
        return True

    @classmethod
    def pace(cls, instance: Instance) -> float:
        return 3e6 / instance.operation_count

    def prepare(self) -> None:
        plant, rules = self.plant, self.plant.rules
        self._generator, self._wishes = Generator(plant), new_wishes(rules, WORK_PRICE)
        costs = costs_of(plant)
        self.heat_unit *= costs.miss_price / _MISS_PRICE
        self._annealer = Annealer(
            plant.clusters,
            new_ranking(plant.clusters),
            costs,
            new_walk(rules),
            new_walk(rules)._replace(
                starts=self.best.starts, modes=self.best.choices, score=self.best.score
            ),
            np.zeros(self.instance.operation_count),
        )

    def load(self, times: Floats, choices: Indices | None) -> None:
        now = self._annealer.now
        now.keys[:], now.picks[:] = times, NONE
        now.modes[:] = NONE if choices is None or self.rng.random() < 0.5 else choices

    def adopt(self, schedule: Schedule) -> None:
        now = self._annealer.now
        now.keys[:], now.modes[:], now.picks[:] = schedule.starts, schedule.modes, schedule.picks

    def anneal(self, run: Run) -> int:
        generator, rules, reach = self._generator, self.plant.rules, _REACH * self.plant.unit
        while True:
            made = anneal(rules, generator.table, self._wishes, self._annealer, run, reach)
            if not generator.grows():
                return made

    def found(self) -> Assignment:
        best = self._annealer.best
        return best.starts, self.instance.modes.machines[best.modes], best.picks
