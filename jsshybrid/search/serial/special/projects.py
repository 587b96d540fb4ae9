"""Projects, and job shops with a crew: constant capacities, and no choice of machine or person."""

import numpy as np

from jsshybrid.kernels.population import Floats
from jsshybrid.kernels.runtime.types import Indices, records_of
from jsshybrid.kernels.shop import group_arcs
from jsshybrid.kernels.special.projects import Project, anneal, new_profile
from jsshybrid.kernels.walks import Run
from jsshybrid.problem import features as has
from jsshybrid.problem.distances import longest_paths
from jsshybrid.problem.instance import Instance
from jsshybrid.search.serial.special.shapes import IDLE, has_plain_needs
from jsshybrid.search.serial.walker import Walker

_FEATURES = IDLE | {has.RESOURCES, has.OUTSIDE, has.LINKS, has.PARALLEL, has.FREE_ORDER}
_BITS, _SHIFTS = 63, 3


def _widths(instance: Instance) -> list[int]:
    return [resource.levels[0][1].bit_length() + 1 for resource in instance.resources]


class ProjectWalker(Walker):
    hot, cold, warm = 0.05, 0.02, 0.03
    ample, members, offspring = 0, 30, 5000

    @classmethod
    def suits(cls, instance: Instance) -> bool:
        return (
            instance.features <= _FEATURES
            and not len(instance.disjunctive_pairs)
            and has_plain_needs(instance)
            and all(len(kind.options) == 1 for kind in instance.posts.kinds)
            and all(
                need.on is None and not need.durations for own in instance.needs for need in own
            )
            and all(len({need.any for need in own}) == len(own) for own in instance.needs)
            and max(sum(_widths(instance)), instance.machine_count) <= _BITS
        )

    @classmethod
    def pace(cls, instance: Instance) -> float:
        return 3e7 / instance.operation_count

    def prepare(self) -> None:
        instance, posts, count = self.instance, self.instance.posts, self.instance.operation_count
        ends = np.cumsum([0, *_widths(instance)])
        guards = 1 << (ends[1:] - 1)
        capacities = np.array([resource.levels[0][1] for resource in instance.resources], np.int64)
        demands = np.zeros(count, np.int64)
        np.add.at(demands, posts.operations, posts.amounts << ends[posts.first_options])
        before, after = np.vstack((instance.arcs, instance.arcs[:, ::-1] + count)).T
        durations = np.tile(instance.durations, 2)
        activities = records_of(
            duration=durations,
            tail=longest_paths(after, before, durations[before], durations),
            machine=np.tile(instance.takes_machine << instance.machines, 2),
            demands=np.tile(demands, 2),
        )
        bias = int((guards - ((capacities + 1) << ends[:-1])).sum())
        arcs = group_arcs(after, before, 2 * count)
        self._project = Project(activities, arcs, bias, int(guards.sum()), _SHIFTS)
        self._profile = new_profile(count)

    def load(self, times: Floats, choices: Indices | None) -> None:
        self._profile.order[:] = self.plant.order_by(times)

    def anneal(self, run: Run) -> int:
        return anneal(self._project, self._profile, self.best, run)


class OperatorWalker(ProjectWalker):
    """With machines, offspring inherit less, and one long annealing does better."""

    hot, cold, warm = 0.1, 0.02, 0.05
    ample, members, offspring = 5000, 8, 300

    @classmethod
    def suits(cls, instance: Instance) -> bool:
        return bool(instance.takes_machine.any()) and super().suits(instance)
