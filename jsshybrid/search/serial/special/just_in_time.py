"""Job shops in which it costs to be early, as it does to be late."""

import numpy as np

from jsshybrid.kernels.population import Floats
from jsshybrid.kernels.runtime.types import Indices, new_records
from jsshybrid.kernels.special.just_in_time import anneal, load, new_timing
from jsshybrid.kernels.walks import Run
from jsshybrid.problem import features as has
from jsshybrid.problem.columns import NO_DUE_DATE
from jsshybrid.problem.instance import Instance
from jsshybrid.search.serial.special.shapes import IDLE, route_neighbours
from jsshybrid.search.serial.walker import Walker

_REORDERING, _FOLLOWERS = 8, 30


class JustInTimeWalker(Walker):
    hot, cold, warm = 15.0, 0.3, 3.0

    @classmethod
    def suits(cls, instance: Instance) -> bool:
        return (
            instance.objective == has.EARLINESS_TARDINESS
            and instance.features <= IDLE | {has.EARLINESS_TARDINESS, has.RELEASES, has.LINKS}
            and instance.durations.min() > 0
            and all(len(np.unique(ends)) == len(ends) for ends in instance.arcs.T)
        )

    @classmethod
    def pace(cls, instance: Instance) -> float:
        return 3e6

    def prepare(self) -> None:
        instance, jobs, count = self.instance, self.instance.jobs, self.instance.operation_count
        times = dict.fromkeys(("start", "duration", "release", "target", "early", "late"), np.int64)
        nodes = new_records(count + 1, **times, route=(np.uint32, 2), machine=(np.uint32, 2))
        own, is_due = nodes[:count], instance.dues[jobs] != NO_DUE_DATE
        is_due[instance.precedences[:, 0]] = False
        own["duration"], own["release"] = instance.durations, instance.releases
        own["target"] = (instance.dues[jobs] - instance.durations) * is_due
        own["early"], own["late"] = (
            instance.earliness[jobs] * is_due,
            instance.weights[jobs] * is_due,
        )
        own["route"] = np.column_stack(route_neighbours(instance))
        self._timing = new_timing(nodes, round(self.plant.unit), _REORDERING, _FOLLOWERS)
        self.heat_unit *= max((own["early"] + own["late"]).sum() / max(2 * is_due.sum(), 1), 1)

    def load(self, times: Floats, choices: Indices | None) -> None:
        instance = self.instance
        self._timing.nodes["start"][:-1] = times
        lasts = np.zeros(instance.machine_count, np.uint32)
        load(self._timing, self.plant.order_by(times), instance.machines.astype(np.uint32), lasts)

    def anneal(self, run: Run) -> int:
        return anneal(self._timing, self.best, run)
