"""The serial schedule generator, from keys to a `Schedule`."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from jsshybrid.arrays import IntArray
from jsshybrid.engine.solution import measure
from jsshybrid.kernels.general.arrays import PlantArrays, new_plant_arrays
from jsshybrid.kernels.population import Floats
from jsshybrid.kernels.runtime.types import Flags, Indices
from jsshybrid.kernels.serial.arrays import Rules, new_rules
from jsshybrid.kernels.serial.generator import generate
from jsshybrid.kernels.serial.lists import Clusters, arrange, new_clusters, new_ranking
from jsshybrid.kernels.serial.timetable import NONE, Wishes, new_timetable, new_wishes
from jsshybrid.problem.columns import NO_DUE_DATE
from jsshybrid.problem.distances import longest_paths, start_to_start
from jsshybrid.problem.features import EARLINESS_TARDINESS
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.schedule import Schedule

#: What work and changeovers count in the choice of a machine, as they are lost to the others.
WORK_PRICE = 1.0
_NO_STOP = np.zeros(1, np.uint8)


class SerialPlant:
    """What all threads share."""

    def __init__(self, instance: Instance, plant: PlantArrays | None = None) -> None:
        self.instance = instance
        self.rules: Rules = new_rules(instance, plant or new_plant_arrays(instance))
        #: The ticks that an operation typically takes.
        self.unit = max(float(instance.durations.mean()), 1.0)

    @cached_property
    def latest_starts(self) -> IntArray:
        """For each job to meet its due date."""
        instance = self.instance
        dues = instance.charged_from[instance.jobs]
        beyond = dues[dues != NO_DUE_DATE].max(initial=0) + instance.job_loads.max()
        return self.led_by(np.minimum(dues, beyond) - instance.durations)

    def led_by(self, latest: IntArray) -> IntArray:
        """Latest starts, each lowered to leave time for what follows."""
        tails, heads, lengths = start_to_start(self.instance)
        last = int(latest.max())
        return last - longest_paths(heads, tails, lengths, last - latest)

    def order_by(self, keys: Floats) -> Indices:
        """The lowest first, but none before its predecessors."""
        order = np.empty(len(keys), np.uint32)
        arrange(self.singles, new_ranking(self.singles), keys, order)
        return order

    @cached_property
    def clusters(self) -> Clusters:
        return new_clusters(self.instance)

    @cached_property
    def singles(self) -> Clusters:
        return new_clusters(self.instance, singly=True)

    @cached_property
    def targets(self) -> IntArray:
        """For each operation, the start before which it would make its job early; else 0."""
        instance = self.instance
        costs = (instance.earliness > 0) & (instance.dues != NO_DUE_DATE)
        is_held = costs[instance.jobs] & (EARLINESS_TARDINESS in instance.features)
        is_held[instance.precedences[:, 0]] = False
        return np.where(is_held, instance.dues[instance.jobs] - instance.durations, 0).clip(0)


class Generator:
    """One thread's."""

    def __init__(self, plant: SerialPlant, stop_flag: Flags = _NO_STOP) -> None:
        self.plant, self.instance, self._stop_flag = plant, plant.instance, stop_flag
        self.table = new_timetable(plant.rules, 4 * len(plant.instance.needs) + 1000)

    def grows(self) -> bool:
        """Whether the table was too small for the last call of a kernel. It is then replaced."""
        if is_full := bool(self.table.state.is_full):
            self.table = new_timetable(self.plant.rules, 4 * len(self.table.bookings))
        return is_full

    def by_keys(self, keys: ArrayLike, wishes: Wishes | None = None) -> Schedule | None:
        """The lowest first. `None` if a limit is missed, or some work fits nowhere."""
        if wishes is None:
            wishes = new_wishes(self.plant.rules, WORK_PRICE)._replace(floors=self.plant.targets)
        return self._generated(self.plant.clusters, keys, wishes)

    def wishes_as(self, schedule: Schedule) -> Wishes:
        """Its machines, its people and its loads."""
        wishes = new_wishes(self.plant.rules, WORK_PRICE)
        wishes.modes[:], wishes.picks[:] = schedule.modes, schedule.picks
        wishes.mates[:] = np.where(schedule.is_in_load, schedule.leaders, NONE)
        return wishes

    def in_order_of(self, times: IntArray, wishes: Wishes) -> Schedule | None:
        """As `by_keys`, for times that are nearly a schedule's. A load's leader comes first."""
        is_guest = (wishes.mates != NONE) & (wishes.mates != np.arange(len(times)))
        ranks = 2 * np.unique(times, return_inverse=True)[1] + is_guest
        return self._generated(self.plant.singles, ranks, wishes)

    def left_shift(self, schedule: Schedule) -> Schedule | None:
        wishes = self.wishes_as(schedule)
        wishes.floors[:] = np.minimum(self.plant.targets, schedule.starts)
        shifted = self.in_order_of(schedule.starts, wishes)
        return shifted if shifted and not measure(schedule).beats(measure(shifted)) else None

    def _generated(self, clusters: Clusters, keys: ArrayLike, wishes: Wishes) -> Schedule | None:
        rules, count = self.plant.rules, self.instance.operation_count
        arrange(clusters, new_ranking(clusters), np.array(keys, np.float64), wishes.order)
        generate(rules, self.table, wishes, 0, self._stop_flag)
        while self.grows():
            generate(rules, self.table, wishes, 0, self._stop_flag)
        nodes = self.table.nodes[:count]
        if self.table.state.placed < count or nodes["missed"].any():
            return None
        picks = rules.options["resource"][np.maximum(self.table.options, rules.posts["first"])]
        machines = self.instance.modes.machines[nodes["mode"]]
        return Schedule(self.instance, nodes["start"], machines, picks)
