"""The local search that each child of the population gets."""

import math

from jsshybrid import features as has
from jsshybrid.heuristics.hybrid.parameters import Parameters
from jsshybrid.heuristics.plant.due_dates.phase import Phase
from jsshybrid.heuristics.plant.due_dates.workshop import PACE, Climate, Sequence, Workshop
from jsshybrid.instance import Instance
from jsshybrid.kernels.plant.due.energy import Energy
from jsshybrid.kernels.plant.due.tabu import Limits, Network, new_network, tabu_search
from jsshybrid.kernels.runtime.types import Indices

# A plant of up to so many operations is best served by variety.
_TINY = 30
_MAX_TABU_OPERATIONS, _MAX_TABU_JOBS = 2000, 128
# A worker's tabu moves a second, times the operations.
_TABU_PACE = 8e7
_TABU_SIZE, _TABU_CHILDREN, _LEAST_PATIENCE = 36, 45_000, 40
_SIZE, _CHILDREN, _MAX_SIZE = 6, 200, 40
_FOR_JOBS = Climate(hot=0.7, cold=0.04, work_price=0.0)
_FOR_MAKESPAN = Climate(hot=0.2, cold=0.02, work_price=0.5, tolerance=0.3)
_CHILD_HEAT = 0.3
# Low enough that annealing crosses schedules which miss a pin.
_PIN_PRICE = 10.0


def suits_tabu(instance: Instance) -> bool:
    obstacles = {has.ALTERNATIVES, has.CALENDARS, has.PINS, has.LATE_JOBS}
    return (
        not instance.features & obstacles
        and not instance.has_rivals.any()
        and instance.objective != has.MAKESPAN
        and instance.job_count <= _MAX_TABU_JOBS
        and _TINY < instance.operation_count <= _MAX_TABU_OPERATIONS
    )


def _size(usual: int, plenty: float) -> int:
    """The members for `plenty` times the usual number of children."""
    return min(max(round(usual * math.sqrt(plenty)), 2), _MAX_SIZE)


class Education:
    """One worker's: tabu search where that suits the plant, and otherwise annealing."""

    def __init__(self, workshop: Workshop, parameters: Parameters, worker: int) -> None:
        self._workshop, self._search, self._tenure = workshop, workshop.search, parameters.tenure
        self._annealer, instance, plant = (
            workshop.annealer(worker),
            workshop.instance,
            workshop.facts.plant,
        )
        self._network = new_network(instance, plant) if suits_tabu(instance) else None
        self._machines = plant.options["machine"].copy()

    @staticmethod
    def planned(instance: Instance, parameters: Parameters, phase: Phase) -> tuple[int, int]:
        """The population's size, and a child's moves. Tabu search counts those in vain."""
        count = instance.operation_count
        if suits_tabu(instance):
            # A child makes about two moves for each of its patience.
            whole = phase.moves(_TABU_PACE / count) / 2
            moves = int(min(max(whole / _TABU_CHILDREN, _LEAST_PATIENCE), 10 * count))
            size = _size(_TABU_SIZE, whole / moves / _TABU_CHILDREN)
        else:
            whole = phase.moves(PACE)
            moves = int(max(min(whole / _CHILDREN, 10 * count**2), 10 * count))
            size = _size(_SIZE, whole / moves / _CHILDREN)
        return parameters.population or size, parameters.child_moves or moves

    def run(self, sequence: Sequence, moves: int, is_child: bool) -> bool:
        """Leave the outcome with the worker's annealer. False if some work cannot fit."""
        workshop, climate = self._workshop, self._climate(is_child)
        energy = workshop.energy(self._search.value, climate.work_price, _PIN_PRICE)
        if self._network is not None:
            self._search_by_tabu(self._network, energy, sequence[0], moves)
            moves = 0
        cooling = workshop.cooling(moves, climate, keeps_best=True)
        return self._annealer.run(sequence, energy, cooling) is not None

    def _climate(self, is_child: bool) -> Climate:
        instance, rng = self._workshop.instance, self._annealer.rng
        if rng.random() < min(_TINY / instance.operation_count, 0.7) ** 2:
            return Climate(hot=0.2 * 50 ** rng.random(), cold=0.05, work_price=0.0)
        climate = _FOR_MAKESPAN if instance.objective == has.MAKESPAN else _FOR_JOBS
        return climate._replace(hot=climate.hot * _CHILD_HEAT) if is_child else climate

    def _search_by_tabu(
        self, network: Network, energy: Energy, order: Indices, patience: int
    ) -> None:
        search, state = self._search, self._annealer.random_state
        limits = Limits(search.claim(100 * patience), patience, self._tenure)
        made = tabu_search(network, self._machines, energy, order, limits, state, search.stop_flag)
        search.count(max(made, min(limits.moves, 1)), limits.moves)
