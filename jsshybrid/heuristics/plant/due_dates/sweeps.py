"""One long annealing of one schedule, in windows that sweep over it again and again."""

import math
from collections.abc import Callable
from functools import partial

from jsshybrid.engine.solution import Solution
from jsshybrid.features import MAKESPAN
from jsshybrid.heuristics.hybrid.parameters import Parameters
from jsshybrid.heuristics.plant.due_dates.phase import Phase
from jsshybrid.heuristics.plant.due_dates.workshop import PACE, Climate, Workshop
from jsshybrid.kernels.plant.due.annealing import Cooling
from jsshybrid.kernels.plant.due.energy import Energy

_OPERATIONS_PER_MACHINE, _LEAST_WINDOW = 12, 300
# Each round times the whole plan, which must not outweigh its windows.
_MAX_WINDOWS = 30
_MOVES_PER_VISIT, _LEAST_MOVES = 20, 5000
# Windows that are annealed side by side lie at least so many of their lengths apart.
_SEPARATION = 1.4
_FOR_JOBS = Climate(hot=1.0, cold=0.08, work_price=0.5, tolerance=0.5)
_FOR_MAKESPAN = Climate(hot=0.2, cold=0.02, work_price=1.0, tolerance=0.1)
_FOR_SHORTENING = Climate(hot=0.2, cold=0.01, work_price=0.1)
# A start that dispatch cannot beat would only melt: it begins at so many times the last heat.
_WARM = 2.5


class Sweeps:
    """In each round, the workers take windows that lie far apart, or compete for the same."""

    def __init__(
        self, workshop: Workshop, parameters: Parameters, take_turn: Callable[[int], object]
    ) -> None:
        self._workshop, self._search, self._take_turn = workshop, workshop.search, take_turn
        self._count = count = workshop.instance.operation_count
        size = max(
            _OPERATIONS_PER_MACHINE * workshop.busy_machines, _LEAST_WINDOW, count // _MAX_WINDOWS
        )
        self._size = min(parameters.window or size, count)
        fitting = int(count / (_SEPARATION * self._size))
        self._lanes = max(min(self._search.budget.workers, fitting), 1)
        self._moves = max(_MOVES_PER_VISIT * self._size, _LEAST_MOVES)
        self._rng, self._cursor = self._search.rng(0, 1), 0.0
        #: The incumbent as it was last seen. If it changes, someone else has improved it.
        self._known: Solution | None = None

    def improve(self, phase: Phase) -> None:
        workshop = self._workshop
        climate = _FOR_MAKESPAN if workshop.instance.objective == MAKESPAN else _FOR_JOBS
        climate = climate.tempered(phase.moves(PACE) / self._count)
        if workshop.keeps_start:
            climate = climate._replace(hot=min(climate.hot, _WARM * climate.cold))
        while phase.goes_on and self._search.best is not None:
            energy = workshop.energy(self._search.value, climate.work_price)
            self._round(energy, climate.at(phase.progress))

    def shorten(self, moves: int | None) -> None:
        """Lower the makespan at no cost in value, with so many moves or the rest of the budget."""
        search, phase = self._search, Phase(self._search, 1.0)
        began = search.iterations
        climate = _FOR_SHORTENING.tempered(min(moves or math.inf, phase.moves(PACE)) / self._count)
        while search.best is not None and search.can_go_on:
            progress = max(phase.progress, (search.iterations - began) / moves if moves else 0)
            if progress >= 1:
                return
            energy = self._workshop.shortening_energy(search.best, climate.work_price)
            self._round(energy, climate.at(progress))

    def _round(self, energy: Energy, climate: Climate) -> None:
        workshop, search = self._workshop, self._search
        if (best := search.best) is not self._known and best is not None:
            self._known, self._sequence = best, workshop.sequence_of(best)
        cooling = workshop.cooling(self._moves, climate, keeps_best=False)
        windows, changes = self._next_windows(), dict[int, float]()
        search.run_workers(partial(self._anneal, windows, energy, cooling, changes))

        order, options = (array.copy() for array in self._sequence)
        for lane, window in enumerate(windows):
            rivals = range(lane, search.budget.workers, len(windows))
            kept = workshop.annealer(min(rivals, key=changes.__getitem__)).kept
            moved = order[window.start : window.stop] = kept.order[window.start : window.stop]
            options[moved] = kept.options[moved]
        # Windows are safe one by one; together they can, rarely, miss a pin.
        annealer = workshop.annealer(0)
        fits = annealer.run((order, options), energy, cooling._replace(moves=0)) is not None
        if fits and not annealer.kept.score[0]:
            self._sequence = annealer.kept.order.copy(), annealer.kept.options.copy()
            before = search.best
            annealer.offer()
            if search.best is not before:
                self._known = search.best

    def _anneal(
        self,
        windows: list[range],
        energy: Energy,
        cooling: Cooling,
        changes: dict[int, float],
        worker: int,
    ) -> None:
        annealer = self._workshop.annealer(worker)
        change = annealer.run(self._sequence, energy, cooling, windows[worker % len(windows)])
        assert change is not None, "the sequence is that of a schedule"
        changes[worker] = change
        self._take_turn(worker)

    def _next_windows(self) -> list[range]:
        """They move on by about half their length, and are cut short at both ends of the plan."""
        count, size = self._count, self._size
        if size == count:
            return [range(count)]
        self._cursor += size * self._rng.uniform(0.3, 0.7)
        middles = (
            int(self._cursor + lane * count / self._lanes) % count for lane in range(self._lanes)
        )
        return [range(max(at - size // 2, 0), min(at + size - size // 2, count)) for at in middles]
