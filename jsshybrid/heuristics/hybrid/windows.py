"""Tabu search on time windows, for shops too large to search whole.

A window is a stretch of a topological order. What precedes it becomes the times from which its
resources are free, and what follows becomes their tails. Every path through the shop crosses it,
so shortening the window's longest path shortens the schedule, and a move costs only its size.
"""

from typing import NamedTuple

import numpy as np

from jsshybrid.engine.search import Search
from jsshybrid.heuristics.hybrid.education import tabu_limits
from jsshybrid.heuristics.hybrid.exact_help import ExactHelp
from jsshybrid.heuristics.hybrid.parameters import Parameters
from jsshybrid.heuristics.hybrid.sections import Section, cut_up, section_cuts, sharing_slack
from jsshybrid.kernels.graph.disjunctive import load, midpoints, new_graph, order_of, starts_of
from jsshybrid.kernels.graph.frontier import advance, retrace, retreat
from jsshybrid.kernels.local_search.tabu import new_tabu, tabu_search
from jsshybrid.kernels.runtime.types import Indices, Times
from jsshybrid.kernels.shop import Shop, part_of

_ROUNDS = 40
_LEAST_MOVES, _MOST_MOVES = 100, 50_000


def sweep_windows(
    search: Search, shop: Shop, parameters: Parameters, exact: ExactHelp, patience: float
) -> None:
    """Go on until the budget ends, or `patience` rounds in a row have gained nothing."""
    if search.stopped:
        return
    graph, rng = new_graph(shop), search.rng()
    pace = Pace(search, parameters)
    makespan = load(graph, order_of(search.incumbent))
    idle = 0
    while search.can_go_on and idle < patience:
        if search.makespan < makespan:
            makespan = load(graph, order_of(search.incumbent))
        round_ = _Round(search, shop, parameters, *pace.next_round(rng))
        makespan = load(graph, round_.run(order_of(midpoints(graph)), makespan, rng))
        idle = 0 if search.offer(starts_of(graph)) else idle + 1
        search.run_workers(exact.take_turn)


class Pace:
    """Steers the moves on a window so that the budget holds about `_ROUNDS` rounds."""

    def __init__(self, search: Search, parameters: Parameters, least: int = _LEAST_MOVES) -> None:
        self._least = least
        self._search, self._width = search, parameters.window or _default_width(search)
        self._moves = float(min(self._width, 500))
        self._spent: float | None = None

    def next_round(self, rng: np.random.Generator) -> tuple[int, int]:
        """The width of its windows, and the moves on each."""
        before, self._spent = self._spent, self._search.spent
        if before is not None:
            self._moves *= np.clip(1 / max(_ROUNDS * (self._spent - before), 1e-9), 0.5, 1.5)
            self._moves = min(max(self._moves, self._least), _MOST_MOVES)
        return int(self._width * rng.uniform(0.7, 1.4)) + 1, int(self._moves)


def window_stops(length: int, width: int) -> list[int]:
    """A window reaches from one stop to the next but one."""
    halves = max(round(2 * length / width), 2)
    return list(np.linspace(0, length, halves + 1).astype(int).tolist())


def _default_width(search: Search) -> int:
    """Wide enough for each machine to have a choice, but a job's worth of chain is plenty."""
    instance = search.instance
    return min(max(min(30 * instance.machine_count, 150 * instance.job_count), 1000), 20_000)


class _Round(NamedTuple):
    """One sweep over the whole order, which the workers share out."""

    search: Search
    shop: Shop
    parameters: Parameters
    width: int
    moves: int

    def run(self, order: Indices, makespan: int, rng: np.random.Generator) -> Indices:
        """An order that is no longer. Spare workers try a section again; the best try counts."""
        workers = self.search.budget.workers
        cuts = section_cuts(len(order), self.width, workers, rng)
        count = len(cuts) - 1
        sections = sharing_slack(cut_up(self.shop, order, cuts), makespan)
        rngs, outcomes = rng.spawn(workers), {}

        def work(worker: int) -> None:
            outcomes[worker] = self._sweep(sections[worker % count], rngs[worker])

        self.search.run_workers(work)
        tries = ([outcomes[w] for w in range(index, workers, count)] for index in range(count))
        return np.concatenate([min(each, key=lambda outcome: outcome[0])[1] for each in tries])

    def _sweep(self, section: Section, rng: np.random.Generator) -> tuple[int, Indices]:
        """Slide a window along by half its width. Returns the longest path, and the order."""
        shop, order = self.shop, section.operations.copy()
        free, tails = section.free.copy(), section.tails.copy()
        trail = np.empty((len(order), 2), np.int64)
        retreat(shop, order, tails, trail)
        stops = window_stops(len(order), self.width)
        retrace(shop, order[: stops[1]], tails, trail)
        done = 0
        for first, middle, end in zip(stops, stops[1:], stops[2:], strict=False):
            advance(shop, order[done:first], free)
            retrace(shop, order[middle:end], tails, trail[middle:end])
            done = first
            if not self._improve(order[first:end], free, tails, rng):
                break
        advance(shop, order[done:], free)
        return int((free + section.tails).max()), order

    def _improve(
        self, window: Indices, free: Times, tails: Times, rng: np.random.Generator
    ) -> bool:
        """Reorder a window in place. Returns False once the budget is used up."""
        search, count = self.search, len(window)
        if not (claimed := search.claim(self.moves)):
            return False
        part, resources = part_of(self.shop, window)
        graph = new_graph(part)
        graph.ends[count:], graph.tails[count:] = free[resources], tails[resources]
        load(graph, np.arange(count, dtype=np.uint32))
        tabu = new_tabu(graph, rng, search.stop_flag)
        _, made = tabu_search(graph, tabu, tabu_limits(self.parameters, claimed, search.goal))
        search.count(max(made, 1), claimed)
        load(graph, tabu.best_order)
        window[:] = window[order_of(midpoints(graph))]
        return True
