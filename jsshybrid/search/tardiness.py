"""The general engine with tabu search for its population, where lateness is a longest path."""

import numpy as np

from jsshybrid.kernels.population import Batch
from jsshybrid.kernels.runtime.types import Indices
from jsshybrid.kernels.tardiness.tabu import Limits, new_network, tabu_search
from jsshybrid.problem import features as has
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.objectives import job_costs
from jsshybrid.search.engine import Effort, Origin
from jsshybrid.search.general.annealing import CoolingSchedule
from jsshybrid.search.general.engine import TINY, Annealing, GeneralEngine, members_for

# A worker's moves a second, times the operations.
_PACE = 8e7
_MEMBERS, _OFFSPRING, _LEAST_PATIENCE = 55, 100_000, 25
# A population converges with so many moves, times the cube of the jobs.
_AMPLE_MOVES = 40
_MAX_JOBS, _MAX_OPERATIONS = 128, 2000


class TardinessEngine(GeneralEngine):
    features = has.PLAIN | {
        *(has.CHANGEOVERS, has.WAITS, has.SEND_AHEAD, has.LINKS, has.PARALLEL, has.UNBROKEN),
        *(has.TARDINESS, has.FLOW_TIME, has.MAX_TARDINESS),
    }

    @classmethod
    def supports(cls, instance: Instance) -> bool:
        return (
            super().supports(instance)
            and not instance.is_unary.any()
            and instance.objective != has.MAKESPAN
            and instance.job_count <= _MAX_JOBS
            and instance.operation_count > TINY
        )

    @property
    def pace(self) -> float:
        return _PACE / self.instance.operation_count

    def effort(self, moves: float) -> Effort:
        """Only moves in a row without a gain count, and a search makes about twice that many."""
        most = 10 * self.instance.operation_count
        patience = int(min(max(moves / 2 / _OFFSPRING, _LEAST_PATIENCE), most))
        members = members_for(_MEMBERS, moves / 2 / patience / _OFFSPRING)
        return Effort(members, patience, batch=max(members // 4, 1))

    def is_ample(self, moves: float) -> bool:
        is_small = self.instance.operation_count <= _MAX_OPERATIONS
        return is_small and moves >= _AMPLE_MOVES * self.instance.job_count**3

    def local_search(self, worker: int) -> "_Tabu":
        return _Tabu(self, worker)


class _Tabu(Annealing):
    def __init__(self, engine: GeneralEngine, worker: int) -> None:
        super().__init__(engine, worker)
        # Many paths are critical at once, so arcs must stay longer than for the makespan.
        self._tenure = 2 * engine.parameters.tenure
        self._network = new_network(engine.instance, engine.plant)

    def search_from(self, orders: Indices, batch: Batch, origin: Origin, moves: int) -> None:
        search, instance, (rows, count) = self._search, self._search.instance, orders.shape
        times = np.empty((rows, count + instance.job_count), np.int64)
        limits = Limits(search.claim(10 * moves * rows), moves, self._tenure)
        energy, rng = (
            self._state.energy(search.value, CoolingSchedule(0, 0, 0)),
            self._annealer.random_state,
        )
        made = tabu_search(self._network, energy, orders, times, limits, rng, search.stop_flag)
        search.count(max(made, min(limits.moves, 1)), limits.moves)
        starts, costs = times[:, :count], job_costs(instance, times[:, count:])
        batch.values[:] = (np.max if has.is_maximum(instance.objective) else np.sum)(costs, axis=1)
        batch.times[:] = starts + instance.durations / 2
        best = batch.values.argmin()
        if (batch.values[best], times[best].max()) < (search.value, search.makespan):
            search.offer(starts[best])
