"""One long annealing of one schedule, in windows that sweep over it again and again."""

from copy import deepcopy
from functools import partial

import numpy as np

from jsshybrid.engine.solution import Solution
from jsshybrid.kernels.general.annealing import Cooling
from jsshybrid.kernels.general.energy import SUM, Energy
from jsshybrid.kernels.runtime.types import NEVER
from jsshybrid.problem.features import MAKESPAN
from jsshybrid.search.general.annealing import CoolingSchedule, SearchState, keeps_start
from jsshybrid.search.phase import Phase

_OPERATIONS_PER_MACHINE, _LEAST_WINDOW = 12, 300
# Each round times the whole plan, which must not outweigh its windows.
_MAX_WINDOWS = 30
_MOVES_PER_VISIT, _LEAST_MOVES = 20, 5000
# Windows that are annealed side by side lie at least so many of their lengths apart.
_SEPARATION = 1.15
# Whether a job makes it before a weekend is settled over the whole plan. So one of up to so many
# windows is often annealed in one piece.
_FEW_WINDOWS = 3
_FOR_JOBS = CoolingSchedule(hot=1.0, cold=0.08, work_price=0.5, tolerance=0.5)
_FOR_MAKESPAN = CoolingSchedule(hot=0.2, cold=0.02, work_price=1.0, tolerance=0.1)
_FOR_SHORTENING = CoolingSchedule(hot=0.2, cold=0.01, work_price=0.1)
# A start that dispatch cannot beat would only melt: it begins at so many times the last heat.
_WARM = 2.5


class AnnealingWindows:
    """In each round, the workers take windows that lie far apart, or compete for the same."""

    def __init__(self, state: SearchState, width: int | None, *, shortens: bool = False) -> None:
        """One that `shortens` lowers the makespan at no cost in value."""
        self._state, self._search = state, state.search
        self._shortens, self._keeps_start = shortens, keeps_start(state.search)
        self._count = count = state.instance.operation_count
        self._sums_delays = state.objective.shape == SUM and not shortens
        depth = state.depth if self._sums_delays else _OPERATIONS_PER_MACHINE
        size = max(depth * state.busy_machines, _LEAST_WINDOW, count // _MAX_WINDOWS)
        is_short = self._sums_delays and state.is_exact and count < _FEW_WINDOWS * size
        # Rather two windows that are a little short, than two workers in one.
        if self._search.budget.workers > 1 and size < count < 2 * _SEPARATION * size:
            size = max(int(count / 2 / _SEPARATION), 2 * size // 3)
        self._size = min(width or size, count)
        fitting = int(count / (_SEPARATION * self._size))
        self._lanes = max(min(self._search.budget.workers, fitting), 1)
        self._whole_share = 1 / self._lanes if is_short and width is None else 0
        self._moves = max(_MOVES_PER_VISIT * self._size, _LEAST_MOVES)
        self._rng, self._cursor = self._search.rng(0, 1), 0.0
        #: The incumbent as it was last seen. If it changes, someone else has improved it.
        self._known: Solution | None = None

    def sweep(self, phase: Phase) -> None:
        state, search = self._state, self._search
        assert search.best is not None
        heats = state.for_delays if self._sums_delays else _FOR_JOBS
        if self._shortens or state.instance.objective == MAKESPAN:
            heats = _FOR_SHORTENING if self._shortens else _FOR_MAKESPAN
        heats = heats.tempered(phase.moves(state.pace) / self._count)
        if self._keeps_start and not self._shortens:
            heats = heats._replace(hot=min(heats.hot, _WARM * heats.cold), spread=0.0, blur=0.0)
        heats = heats._replace(
            reach=min(heats.reach, max(self._count / state.busy_machines, 8))
        ).at(phase.progress)
        if self._shortens:
            self._round(state.shortening_energy(search.best, heats), heats)
        else:
            self._round(state.energy(search.value, heats), heats)

    def _round(self, energy: Energy, heats: CoolingSchedule) -> None:
        state, search = self._state, self._search
        if (best := search.best) is not self._known and best is not None:
            self._known, self._sequence = best, state.sequence_of(best)
        cooling = state.cooling(self._moves, heats, keeps_best=False)
        windows, changes = self._next_windows(), dict[int, float]()
        search.run_workers(partial(self._anneal, windows, energy, cooling, changes))

        order, modes, starts = deepcopy(self._sequence)
        for lane, window in enumerate(windows):
            tries = range(lane, search.budget.workers, len(windows))
            kept = state.annealer(min(tries, key=changes.__getitem__)).kept
            moved = order[window.start : window.stop] = kept.order[window.start : window.stop]
            modes[moved], starts[moved] = kept.modes[moved], kept.starts[moved]
        # Windows are safe one by one; together they can, rarely, miss a pin.
        annealer = state.annealer(0)
        fits = annealer.run((order, modes, starts), energy, cooling._replace(moves=0)) is not None
        if fits and not (state.is_exact and annealer.kept.score[0]):
            kept = annealer.kept
            self._sequence = kept.order.copy(), kept.modes.copy(), kept.starts.copy()
            before = search.best
            state.offer(annealer.kept)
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
        annealer = self._state.annealer(worker)
        change = annealer.run(self._sequence, energy, cooling, windows[worker % len(windows)])
        assert change is not None, "the sequence is that of a schedule"
        changes[worker] = change

    def _next_windows(self) -> list[range]:
        """They move on by about half their length, and are cut short at both ends of the plan."""
        count, size = self._count, self._size
        if size == count or (self._whole_share and self._rng.random() < self._whole_share):
            return [range(count)]
        self._cursor += size * self._rng.uniform(0.3, 0.7)
        middles = (
            int(self._cursor + lane * count / self._lanes) % count for lane in range(self._lanes)
        )
        edges = np.array([(at - size // 2, at + size - size // 2) for at in middles]).clip(0, count)
        if not self._state.is_exact:  # No load is cut in two.
            order, _, starts = self._sequence
            times = np.append(starts[order], NEVER)
            edges = np.searchsorted(times, times[edges])
        return [range(first, end) for first, end in edges.tolist() if first < end] or [range(count)]
