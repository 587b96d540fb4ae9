"""The annealing of machine sequences, as a guide to the serial generator.

It times only what a move reaches, but takes people for alike, and lets a wait be too long at
a price. The generator makes a schedule of its order and its machines.
"""

from copy import deepcopy
from typing import ClassVar

import numpy as np

from jsshybrid.arrays import IntArray
from jsshybrid.engine.search import Search
from jsshybrid.engine.solution import Solution
from jsshybrid.kernels.general.annealing import Kept
from jsshybrid.kernels.general.arrays import NO_CALENDAR, calendars_and_stretches
from jsshybrid.kernels.general.crews import LATEST, Crews
from jsshybrid.kernels.general.energy import Energy
from jsshybrid.kernels.serial.timetable import new_wishes
from jsshybrid.problem import features as has
from jsshybrid.problem.calendars import ALWAYS
from jsshybrid.problem.columns import NO_LIMIT
from jsshybrid.problem.schedule import Schedule
from jsshybrid.search.general.annealing import CoolingSchedule, SearchState, Sequence
from jsshybrid.search.general.milestones import as_felt
from jsshybrid.search.serial.generator import WORK_PRICE, Generator, SerialPlant
from jsshybrid.search.serial.pools import attended_times, new_crews

_FEATURES = has.REGULAR | {
    *(
        has.RESOURCES,
        has.SHIFTS,
        has.SETTERS,
        has.MAX_WAITS,
        has.BATCHES,
        has.STOCKS,
        has.DEADLINES,
    ),
    *(has.WEIGHTED_SUM, has.CHANGEOVER_TIME),
}
# In weights of a job: a tick by which an operation ends later, and by which a limit is missed.
_HASTE, _MISS_PRICE = 0.3, 3.0
# Moves for each operation between two schedules, each of which takes as long as a few.
_MOVES_BETWEEN = 30


class Guide(SearchState):
    is_exact: ClassVar[bool] = False
    pace: ClassVar[float] = 2e5
    for_delays: ClassVar[CoolingSchedule] = CoolingSchedule(
        hot=0.8, cold=0.1, work_price=4.0, tolerance=5.0, margin=1.0, reach=16, spread=0.9, blur=8
    )
    depth: ClassVar[int] = 10

    @staticmethod
    def sees(first: Schedule) -> bool:
        """Whether enough of the plant is of a kind that it knows."""
        instance = first.instance
        aim = instance.parts[0][1].objective
        is_sum = has.WEIGHTED_SUM in instance.features
        return (
            instance.features <= _FEATURES
            and aim in ((has.TARDINESS, has.FLOW_TIME) if is_sum else has.REGULAR_OBJECTIVES)
            and (instance.max_waits != NO_LIMIT).mean() < 1 / 3
            and not instance.posts.durations.any()
            and 4 * first.makespan < LATEST
        )

    def __init__(self, search: Search, serial: SerialPlant) -> None:
        instance, plant, incumbent = serial.instance, serial.rules.plant, search.schedule
        assert incumbent is not None
        given = [*instance.working_times[: len(instance.calendars)], ALWAYS]
        machines, real = plant.machines.copy(), instance.machine_count
        times = [given[own] for own in machines["calendar"].tolist()]
        times[:real] = attended_times(instance, times[:real])
        numbers = {ALWAYS: NO_CALENDAR}
        machines["calendar"] = [numbers.setdefault(time, len(numbers) - 1) for time in times]
        calendars, stretches = calendars_and_stretches([*list(numbers)[1:], ALWAYS])
        operations = plant.operations.copy()
        operations["release"] = np.maximum(operations["release"], _deliveries(incumbent))
        plant = plant._replace(
            operations=operations, machines=machines, calendars=calendars, stretches=stretches
        )
        super().__init__(search, plant, list(numbers)[1:])
        self._crews = new_crews(instance, min(2 * search.makespan, LATEST - 1))
        self._generator, self._offered = Generator(serial, search.stop_flag), 0
        self._least = search.value

    def sequence_of(self, solution: Solution) -> Sequence:
        """In a load, the leader comes first."""
        order, modes, starts = super().sequence_of(solution)
        is_guest = Schedule(self.instance, *solution.decisions).leaders != np.arange(len(order))
        return order[np.lexsort((is_guest[order], starts[order]))], modes, starts

    def new_crews(self) -> Crews:
        return deepcopy(self._crews)

    def energy(self, value: int, heats: CoolingSchedule, pin_price: float | None = None) -> Energy:
        energy, deadlines = super().energy(value, heats, pin_price), self.instance.deadlines
        if has.DEADLINES in self.instance.features:
            finals = self.constants.finals.operations
            finals = finals[deadlines[self.instance.jobs[finals]] < LATEST]
            energy.milestones["due"][finals] = as_felt(
                energy.blurred, deadlines[self.instance.jobs[finals]]
            )
            energy.milestones["price"][finals] = _MISS_PRICE * len(deadlines)
        return energy._replace(haste=_HASTE * energy.weights.any(), wait_price=_MISS_PRICE)

    def offer(self, kept: Kept) -> None:
        search, count = self.search, len(kept.order)
        is_due = search.iterations >= self._offered + _MOVES_BETWEEN * count
        if not (
            is_due
            or (kept.score[1] < self._least and search.iterations >= self._offered + 3 * count)
        ):
            return
        self._offered, self._least = search.iterations, min(self._least, kept.score[1])
        wishes = new_wishes(self._generator.plant.rules, WORK_PRICE)
        wishes.modes[:], wishes.floors[:] = kept.modes, kept.starts
        if found := self._generator.in_order_of(np.argsort(kept.order), wishes):
            search.offer(*found.decisions)


def _deliveries(schedule: Schedule) -> IntArray:
    """When each operation's material is there, if stocks serve in the order of this schedule."""
    instance, times = schedule.instance, np.zeros_like(schedule.starts)
    takes = instance.takes[np.argsort(schedule.starts[instance.takes[:, 0]], kind="stable")]
    for index, stock in enumerate(instance.stocks):
        operations, _, amounts = takes[takes[:, 1] == index].T
        times[operations] = np.maximum(times[operations], stock.time_for(amounts.cumsum()))
    return times
