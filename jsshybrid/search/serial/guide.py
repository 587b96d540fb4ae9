"""The annealing of machine sequences, as a guide to the serial generator.

It times a move a hundred times sooner, but takes people for alike, and lets a wait be too long at
a price. The generator makes a schedule of its order and its machines.
"""

from copy import deepcopy
from typing import ClassVar

import numpy as np

from jsshybrid.engine.search import Search
from jsshybrid.engine.solution import Solution
from jsshybrid.kernels.general.annealing import Kept
from jsshybrid.kernels.general.arrays import NO_CALENDAR, calendars_and_stretches
from jsshybrid.kernels.general.crews import LATEST, Crews
from jsshybrid.kernels.general.energy import Energy
from jsshybrid.kernels.serial.timetable import new_wishes
from jsshybrid.problem.calendars import ALWAYS
from jsshybrid.problem.schedule import Schedule
from jsshybrid.search.general.annealing import SearchState, Sequence
from jsshybrid.search.serial.generator import WORK_PRICE, Generator, SerialPlant
from jsshybrid.search.serial.pools import attended_times, new_crews

_LOOKBACK, _DELAY_PRICE, _WAIT_PRICE, _HASTE, _MARGIN = 2, 1.0, 1.0, 0.05, 10.0
_MOVES_BETWEEN, _ADVANCE = 15, 4
DEBUG = False


class Guide(SearchState):
    is_exact: ClassVar[bool] = False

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

    def sequence_of(self, solution: Solution) -> Sequence:
        """In a load, the leader comes first."""
        order, modes, starts = super().sequence_of(solution)
        is_guest = Schedule(self.instance, *solution.decisions).leaders != np.arange(len(order))
        return order[np.lexsort((is_guest[order], starts[order]))], modes, starts

    def new_crews(self) -> Crews:
        return deepcopy(self._crews)

    def energy(
        self, value: int, work_price: float, pin_price: float | None = None, spread: float = 0.0
    ) -> Energy:
        energy = super().energy(value, work_price, pin_price, spread)
        return energy._replace(
            haste=_HASTE,
            wait_price=_WAIT_PRICE,
            margin=_MARGIN * self.unit,
        )

    def offer(self, kept: Kept) -> None:
        """Only now and then, as it takes as long as several moves of each operation."""
        search = self.search
        if search.iterations < self._offered + _MOVES_BETWEEN * len(kept.order):
            return
        self._offered, wishes = (
            search.iterations,
            new_wishes(self._generator.plant.rules, WORK_PRICE),
        )
        wishes.modes[:], wishes.floors[:] = kept.modes, kept.starts - _ADVANCE * self.unit
        ranks = np.empty_like(kept.starts)
        ranks[kept.order] = np.arange(len(ranks))
        if found := self._generator.in_order_of(ranks, wishes):
            search.offer(*found.decisions)
            if DEBUG and search.elapsed > getattr(self, "t", 0):
                self.t = search.elapsed + DEBUG
                from jsshybrid.engine.solution import measure

                print(round(search.elapsed, 1), kept.score[1], measure(found).value, search.value)


def _deliveries(schedule: Schedule) -> np.ndarray:
    """When each operation's material is there, if stocks serve in the order of this schedule."""
    instance, times = schedule.instance, np.zeros_like(schedule.starts)
    takes = instance.takes[np.argsort(schedule.starts[instance.takes[:, 0]], kind="stable")]
    for index, stock in enumerate(instance.stocks):
        operations, _, amounts = takes[takes[:, 1] == index].T
        times[operations] = np.maximum(times[operations], stock.time_for(amounts.cumsum()))
    return times
