"""One worker's annealing of lists: in a population, or on the incumbent."""

import numpy as np

from jsshybrid.engine.search import Search
from jsshybrid.kernels.population import UNFIT, Batch, Floats
from jsshybrid.kernels.runtime.rng import new_random_state
from jsshybrid.kernels.runtime.types import NEVER, records_of
from jsshybrid.kernels.serial.annealing import Annealer, Costs, anneal, new_walk
from jsshybrid.kernels.serial.lists import new_ranking
from jsshybrid.kernels.serial.timetable import NONE, new_wishes
from jsshybrid.problem import features as has
from jsshybrid.problem.columns import NO_DUE_DATE
from jsshybrid.problem.schedule import Schedule
from jsshybrid.search.engine import Origin
from jsshybrid.search.serial.generator import WORK_PRICE, Generator, SerialPlant

# In units of what it costs one job to end a typical duration later.
HOT, COLD = 0.3, 0.02
# Likewise: missing a limit by so long, and all operations ending so much later.
_MISS_PRICE, _DELAY_PRICE = 10.0, 1.0
# A key mostly moves by a few typical durations.
_REACH = 1.5


def costs_of(plant: SerialPlant, unit: float) -> Costs:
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
    price = float(np.mean(jobs["tardiness"] + jobs["flow"] + jobs["lateness"] / 4 / unit))
    price = (price + sum(wholes)) or 1.0
    is_eager = not jobs["earliness"].any()
    return Costs(jobs, *wholes, plant.targets, _MISS_PRICE * price, _DELAY_PRICE * price * is_eager)


class ListAnnealing:
    """A schedule that misses limits has a value beyond `NEVER` by as many ticks."""

    def __init__(self, search: Search, plant: SerialPlant, keys: Floats, worker: int) -> None:
        """Initial solutions scatter around the `keys`."""
        self._search, self._plant, self._keys = search, plant, keys
        self._rng, instance, rules = search.rng(worker, 0), plant.instance, plant.rules
        self._random_state, self._generator = new_random_state(self._rng), Generator(plant)
        self.unit = max(float(instance.durations.mean()), 1.0)
        self._wishes, costs = new_wishes(rules, WORK_PRICE), costs_of(plant, self.unit)
        self._heat_unit = self.unit * costs.miss_price / _MISS_PRICE
        self._annealer = Annealer(
            plant.clusters,
            new_ranking(plant.clusters),
            costs,
            new_walk(rules),
            new_walk(rules),
            np.zeros(instance.operation_count),
        )

    def construct(self, batch: Batch) -> None:
        instance, rng = self._plant.instance, self._rng
        for times in batch.times:
            spread = rng.exponential(self.unit)
            times[:] = self._keys + rng.normal(0, spread, len(times))
            times += rng.normal(0, 3 * spread, instance.job_count)[instance.jobs]

    def improve(self, batch: Batch, origin: Origin, moves: int, _left: float) -> None:
        now, best = self._annealer.now, self._annealer.best
        if origin == "incumbent" and (incumbent := self._search.schedule) is not None:
            self.load(incumbent)
        else:
            inherits = origin == "offspring" and self._rng.random() < 0.5
            now.keys[:], now.modes[:], now.picks[:] = batch.times[0], NONE, NONE
            now.modes[:] = batch.modes[0] if inherits else NONE
        self.run(moves, HOT, COLD)
        missed, value, makespan = best.score.tolist()
        batch.values[0] = UNFIT if missed == NEVER else NEVER + missed if missed else value
        batch.ties[0], batch.modes[0] = makespan, best.modes
        batch.times[0] = batch.places[0] = best.starts

    def load(self, schedule: Schedule) -> None:
        now = self._annealer.now
        now.keys[:], now.modes[:], now.picks[:] = schedule.starts, schedule.modes, schedule.picks

    def run(self, moves: int, hot: float, cold: float) -> None:
        """Go on from where it stands, within the budget, and offer the search the best."""
        search, generator, best = self._search, self._generator, self._annealer.best
        claimed, heats = search.claim(moves), (hot * self._heat_unit, cold * self._heat_unit)
        while True:
            made = anneal(
                self._plant.rules,
                generator.table,
                self._wishes,
                self._annealer,
                (claimed, *heats, _REACH * self.unit),
                self._random_state,
                search.stop_flag,
            )
            if not generator.grows():
                break
        search.count(made, claimed)
        missed, value, makespan = best.score.tolist()
        if not missed and (value, makespan) < (search.value, search.makespan):
            search.offer(best.starts, search.instance.modes.machines[best.modes], best.picks)
