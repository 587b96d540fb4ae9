"""Tabu search on time windows, for plants too large to search whole.

As for plain shops, each worker slides a window along its own section of the order.
"""

import itertools
from collections.abc import Callable

import numpy as np

from jsshybrid.heuristics.hybrid.sections import section_cuts
from jsshybrid.heuristics.hybrid.windows import Pace, window_stops
from jsshybrid.heuristics.plant.tabu import Ground, PlantTabu
from jsshybrid.kernels.plant.tabu.parts import Cutter, Part, whole_of

# Fewer would take less time than laying out the window.
_LEAST_MOVES = 500


class PlantWindows:
    def __init__(self, ground: Ground) -> None:
        search, parameters, self._plant, _, self._weight = ground
        self._ground, self._search = ground, search
        self._pace = Pace(search, parameters, _LEAST_MOVES)
        #: The current schedule: each operation's option, and a time that gives its place.
        self._options, self._times = np.zeros((2, search.instance.operation_count), np.int64)

    def sweep(self, take_turn: Callable[[int], object], patience: float) -> None:
        """Go on until the budget ends, or `patience` rounds in a row have gained nothing."""
        search, rng, whole = self._search, self._search.rng(), whole_of(self._plant)
        tabu, idle = PlantTabu(self._ground, whole, rng), 0
        makespan = known = search.makespan + 1
        while search.can_go_on and idle < patience:
            if search.makespan < known and (best := search.schedule) is not None:
                makespan = tabu.load(*tabu.by_node(best.starts, best.options))
            self._round(self._cutter(whole, tabu), makespan, rng)
            known = search.makespan
            makespan = tabu.load(*tabu.by_node(self._times, self._options))
            idle = 0 if makespan < known and tabu.offer() else idle + 1
            known = min(known, makespan)
            search.run_workers(take_turn)

    def _round(self, cutter: Cutter, makespan: int, rng: np.random.Generator) -> None:
        self._options[:], self._times[cutter.order] = cutter.options, np.arange(len(cutter.order))
        width, moves = self._pace.next_round(rng)
        cuts = section_cuts(len(cutter.order), width, self._search.budget.workers, rng)
        sections = [cutter.cut(first, end, makespan) for first, end in itertools.pairwise(cuts)]
        rngs = rng.spawn(len(sections))

        def work(worker: int) -> None:
            swept = self._slide(sections[worker], width, moves, rngs[worker])
            self._options[swept.order] = swept.options[swept.order]
            self._times[swept.order] = np.arange(cuts[worker], cuts[worker + 1])

        self._search.run_workers(work, len(sections))

    def _slide(self, section: Part, width: int, moves: int, rng: np.random.Generator) -> Cutter:
        tabu = PlantTabu(self._ground, section, rng)
        tabu.load(*tabu.by_node(self._times, self._options))
        cutter = self._cutter(section, tabu)
        stops = window_stops(len(cutter.order), width)
        for first, end in zip(stops, stops[2:], strict=False):
            tabu = PlantTabu(self._ground, cutter.cut(first, end), rng)
            _, chosen = tabu.by_node(self._times, cutter.options)
            weight = self._weight * rng.lognormal(0, 0.5)
            if tabu.improve(np.arange(len(chosen)), chosen, moves, weight) is None:
                break
            cutter.order[first:end] = tabu.operations_in_order()
            tabu.read(tabu.graph.ends, cutter.ends)
            tabu.read_options(cutter.options)
        return cutter

    def _cutter(self, part: Part, loaded: PlantTabu) -> Cutter:
        options, ends, tails = np.zeros((3, len(self._options)), np.int64)
        loaded.read_options(options)
        loaded.read(loaded.graph.ends, ends)
        loaded.read(loaded.graph.tails, tails)
        return Cutter(self._plant, part, loaded.operations_in_order(), options, ends, tails)
