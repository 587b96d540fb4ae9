"""Tabu search on time windows, for shops too large to search whole.

A window is a stretch of a topological order. What precedes it becomes the times from which its
resources are free, and what follows becomes their tails. Every path through the shop crosses it,
so shortening the window's longest path shortens the schedule, and a move costs only its size.
"""

import itertools
from typing import NamedTuple

import numpy as np

from jsshybrid.engine.search import Search
from jsshybrid.heuristics.hybrid.exact_help import ExactHelp
from jsshybrid.heuristics.hybrid.parameters import Parameters
from jsshybrid.kernels.graph.disjunctive import load, midpoints, new_graph, order_of, starts_of
from jsshybrid.kernels.graph.frontier import advance, retrace, retreat
from jsshybrid.kernels.local_search.tabu import Limits, new_tabu, tabu_search
from jsshybrid.kernels.runtime.types import Indices, Times
from jsshybrid.kernels.shop import Shop, part_of

_ROUNDS = 40
_LEAST_MOVES, _MOST_MOVES = 100, 50_000


class _Section(NamedTuple):
    """A stretch of the order that one worker sweeps, with the terms agreed at its two ends."""

    operations: Indices
    free: Times
    tails: Times


def sweep_windows(
    search: Search, shop: Shop, parameters: Parameters, exact: ExactHelp, patience: float
) -> None:
    """Go on until the budget ends, or `patience` rounds in a row have gained nothing."""
    if search.stopped:
        return
    graph, rng = new_graph(shop), search.rng()
    width = parameters.window or _default_width(search)
    moves = float(min(width, 500))
    makespan = load(graph, order_of(search.incumbent))
    idle = 0
    while search.can_go_on and idle < patience:
        if search.makespan < makespan:
            makespan = load(graph, order_of(search.incumbent))
        spent = search.spent
        round_ = _Round(
            search, shop, parameters, int(width * rng.uniform(0.7, 1.4)) + 1, int(moves)
        )
        makespan = load(graph, round_.run(order_of(midpoints(graph)), makespan, rng))
        idle = 0 if search.offer(starts_of(graph)) else idle + 1
        # The moves on a window are steered so that the budget holds about `_ROUNDS` rounds.
        moves *= np.clip(1 / max(_ROUNDS * (search.spent - spent), 1e-9), 0.5, 1.5)
        moves = min(max(moves, _LEAST_MOVES), _MOST_MOVES)
        search.run_workers(exact.take_turn)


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
        count = min(workers, max(len(order) // self.width, 1))
        shares = (np.arange(1, count) + rng.uniform(-0.1, 0.1)) / count
        cuts = [0, *(shares * len(order)).astype(int).tolist(), len(order)]
        sections = _split(self.shop, order, cuts, makespan)
        rngs, outcomes = rng.spawn(workers), {}

        def work(worker: int) -> None:
            outcomes[worker] = self._sweep(sections[worker % count], rngs[worker])

        self.search.run_workers(work)
        tries = ([outcomes[w] for w in range(index, workers, count)] for index in range(count))
        return np.concatenate([min(each, key=lambda outcome: outcome[0])[1] for each in tries])

    def _sweep(self, section: _Section, rng: np.random.Generator) -> tuple[int, Indices]:
        """Slide a window along by half its width. Returns the longest path, and the order."""
        shop, order = self.shop, section.operations.copy()
        free, tails = section.free.copy(), section.tails.copy()
        trail = np.empty((len(order), 2), np.int64)
        retreat(shop, order, tails, trail)
        halves = max(round(2 * len(order) / self.width), 2)
        stops = np.linspace(0, len(order), halves + 1).astype(int)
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
        search, tenure, count = self.search, self.parameters.tenure, len(window)
        if not (claimed := search.claim(self.moves)):
            return False
        part, resources = part_of(self.shop, window)
        graph = new_graph(part)
        graph.ends[count:], graph.tails[count:] = free[resources], tails[resources]
        load(graph, np.arange(count, dtype=np.uint32))
        tabu = new_tabu(graph, rng, search.stop_flag)
        _, made = tabu_search(
            graph, tabu, Limits(claimed, claimed, search.goal, tenure, tenure + 1)
        )
        search.count(max(made, 1), claimed)
        load(graph, tabu.best_order)
        window[:] = window[order_of(midpoints(graph))]
        return True


def _split(shop: Shop, order: Indices, cuts: list[int], makespan: int) -> list[_Section]:
    """Sections that can be improved at the same time, and whose gains add up.

    At a cut, each resource is handed over halfway between the end of its work before the cut and
    the latest start of its work after it. So neither side can spend the other's slack.
    """
    pieces = [order[first:end] for first, end in itertools.pairwise(cuts)]
    zeros = np.zeros(shop.resource_count, np.int64)
    earliest, onward = [zeros], [zeros]
    for piece, from_the_end in zip(pieces[:-1], pieces[:0:-1], strict=True):
        earliest.append(earliest[-1].copy())
        advance(shop, piece, earliest[-1])
        onward.append(onward[-1].copy())
        retreat(shop, from_the_end, onward[-1], np.empty((len(from_the_end), 2), np.int64))
    inner = zip(earliest[1:], onward[:0:-1], strict=True)
    handovers = [
        zeros,
        *((free + makespan - tails) // 2 for free, tails in inner),
        zeros + makespan,
    ]
    return [
        _Section(piece, begin, makespan - end)
        for piece, (begin, end) in zip(pieces, itertools.pairwise(handovers), strict=True)
    ]
