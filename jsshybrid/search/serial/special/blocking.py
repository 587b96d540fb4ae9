"""Job shops in which operations block their machines."""

import numpy as np

from jsshybrid.kernels.population import Floats
from jsshybrid.kernels.runtime.types import Indices, records_of
from jsshybrid.kernels.special.blocking import FAR, Routes, anneal, new_graph
from jsshybrid.kernels.walks import Run
from jsshybrid.problem import features as has
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.schedule import Schedule
from jsshybrid.search.serial.special.shapes import IDLE, has_plain_routes, route_neighbours
from jsshybrid.search.serial.walker import Walker

# The paths between all pairs take time and memory by the square.
_MAX_OPERATIONS, _MOST_JOBS = 2000, 4


class BlockingWalker(Walker):
    hot, cold, warm = 0.5, 0.15, 0.3

    @classmethod
    def suits(cls, instance: Instance) -> bool:
        visits = instance.jobs * instance.machine_count + instance.machines
        return (
            instance.features <= IDLE | {has.BLOCKING}
            and instance.operation_count <= _MAX_OPERATIONS
            and has_plain_routes(instance)
            and len(np.unique(visits)) == len(visits)
            and instance.durations.sum() < FAR
        )

    @classmethod
    def pace(cls, instance: Instance) -> float:
        return 5e6 / instance.operation_count

    def prepare(self) -> None:
        instance, none = self.instance, self.instance.operation_count
        predecessors, successors = (np.append(own, none) for own in route_neighbours(instance))
        blocks, durations = np.append(instance.blocking, False), np.append(instance.durations, 0)
        blocks &= successors != none
        done = np.append(0, np.cumsum(instance.durations))
        nodes = {
            "machine": np.append(instance.machines, 0),
            "predecessor": predecessors,
            "successor": successors,
            "exit": np.where(blocks, successors, np.arange(none + 1)),
            "freer": np.where(blocks[predecessors], predecessors, none),
        }
        operations = records_of(
            **{name: column.astype(np.uint32) for name, column in nodes.items()},
            duration=durations.astype(np.int32),
            hold=(durations * ~blocks).astype(np.int32),
            rest=np.append(done[instance.job_offsets[1:]][instance.jobs] - done[:-1], 0),
        )
        self._routes = Routes(operations, instance.job_offsets.copy(), _MOST_JOBS)

    def load(self, times: Floats, choices: Indices | None) -> None:
        self._graph = new_graph(self._routes, self.instance.machine_count)
        self._graph.jobs[:] = np.argsort(times[self.instance.job_offsets[:-1]])

    def adopt(self, schedule: Schedule) -> None:
        self.load(schedule.starts.astype(float), None)
        order, graph = np.argsort(schedule.starts), self._graph
        for machine, sequence in enumerate(graph.sequences[0]):
            own = order[schedule.machines[order] == machine]
            sequence[1 : len(own) + 1], graph.lengths[0, machine] = own, len(own)
        graph.nodes["is_in"][:-1] = True

    def anneal(self, run: Run) -> int:
        return anneal(self._routes, self._graph, self.best, run)
