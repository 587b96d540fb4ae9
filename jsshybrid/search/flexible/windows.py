"""Tabu search on time windows, for shops too large to search whole.

A window is a stretch of a topological order. Every path through the shop crosses it, so shortening
its longest path shortens the schedule, and a move costs only its size. Each worker slides a window
along its own section of the order.
"""

import itertools

import numpy as np

from jsshybrid.engine.search import NO_MAKESPAN
from jsshybrid.kernels.flexible.parts import Cutter, Part, whole_of
from jsshybrid.search.flexible.tabu import FlexibleTabu, SearchState
from jsshybrid.search.phase import Phase

# The moves on a window are steered so that the budget holds about so many sweeps.
_SWEEPS = 40
# Fewer would take less time than laying out the window.
_LEAST_MOVES, _MOST_MOVES = 500, 50_000


class TabuWindows:
    def __init__(self, state: SearchState, width: int | None) -> None:
        self._state, self._search, instance = state, state.search, state.search.instance
        # Wide enough for each machine to have a choice, but a job's worth of chain is plenty.
        usual = min(max(min(30 * instance.machine_count, 150 * instance.job_count), 1000), 20_000)
        self._width, self._moves, self._rng = (
            width or usual,
            float(_LEAST_MOVES),
            self._search.rng(),
        )
        self._whole = whole_of(state.plant)
        self._tabu = FlexibleTabu(state, self._whole, self._rng)
        #: The current schedule: each operation's mode, and a time that gives its place.
        self._modes, self._times = np.zeros((2, instance.operation_count), np.int64)
        self._makespan = self._known = NO_MAKESPAN

    def sweep(self, _: Phase) -> None:
        search, tabu, spent = self._search, self._tabu, self._search.spent
        if search.makespan < self._known and (best := search.schedule) is not None:
            self._makespan = tabu.load(*tabu.by_node(best.starts, best.modes))
        self._round(self._cutter(self._whole, tabu), self._rng)
        self._makespan = tabu.load(*tabu.by_node(self._times, self._modes))
        self._known = min(search.makespan, self._makespan)
        if self._makespan < search.makespan:
            tabu.offer()
        self._moves *= np.clip(1 / max(_SWEEPS * (search.spent - spent), 1e-9), 0.5, 1.5)
        self._moves = min(max(self._moves, _LEAST_MOVES), _MOST_MOVES)

    def _round(self, cutter: Cutter, rng: np.random.Generator) -> None:
        self._modes[:], self._times[cutter.order] = cutter.modes, np.arange(len(cutter.order))
        width, moves = int(self._width * rng.uniform(0.7, 1.4)) + 1, int(self._moves)
        count = min(self._search.budget.workers, max(len(cutter.order) // width, 1))
        shares = (np.arange(1, count) + rng.uniform(-0.1, 0.1)) / count
        cuts = [0, *(shares * len(cutter.order)).astype(int).tolist(), len(cutter.order)]
        sections = [
            cutter.cut(first, end, self._makespan) for first, end in itertools.pairwise(cuts)
        ]
        rngs = rng.spawn(len(sections))

        def work(worker: int) -> None:
            swept = self._slide(sections[worker], width, moves, rngs[worker])
            self._modes[swept.order] = swept.modes[swept.order]
            self._times[swept.order] = np.arange(cuts[worker], cuts[worker + 1])

        self._search.run_workers(work, len(sections))

    def _slide(self, section: Part, width: int, moves: int, rng: np.random.Generator) -> Cutter:
        tabu = FlexibleTabu(self._state, section, rng)
        tabu.load(*tabu.by_node(self._times, self._modes))
        cutter = self._cutter(section, tabu)
        # A window reaches from one stop to the next but one.
        halves = max(round(2 * len(cutter.order) / width), 2)
        stops = np.linspace(0, len(cutter.order), halves + 1).astype(int).tolist()
        for first, end in zip(stops, stops[2:], strict=False):
            tabu = FlexibleTabu(self._state, cutter.cut(first, end), rng)
            _, chosen = tabu.by_node(self._times, cutter.modes)
            weight = self._state.usual_weight * rng.lognormal(0, 0.5)
            if tabu.improve(np.arange(len(chosen)), chosen, moves, weight) is None:
                break
            cutter.order[first:end] = tabu.operations_in_order()
            tabu.read(tabu.graph.ends, cutter.ends)
            tabu.read_modes(cutter.modes)
        return cutter

    def _cutter(self, part: Part, loaded: FlexibleTabu) -> Cutter:
        modes, ends, tails = np.zeros((3, len(self._modes)), np.int64)
        loaded.read_modes(modes)
        loaded.read(loaded.graph.ends, ends)
        loaded.read(loaded.graph.tails, tails)
        return Cutter(self._state.plant, part, loaded.operations_in_order(), modes, ends, tails)
