"""Prices for machine time give a bound. Where that is close, they also guide beam searches."""

import numpy as np

from jsshybrid.kernels.tardiness.beam import MAX_JOBS, beam_search, new_beam
from jsshybrid.kernels.tardiness.prices import Floats
from jsshybrid.models.bounds.prices import Prices
from jsshybrid.search.general.annealing import SearchState
from jsshybrid.search.phase import Phase

# A move takes as long as so many nodes of a beam.
_NODES_PER_MOVE = 3
_LEAST_ROUNDS, _MOST_ROUNDS = 60, 400
# Shares of the time. Prices count as no moves: they add little to an iteration budget.
_PRICING, _SCOUTING = 0.04, 0.45
# Beams pay where the bound is at least this share of what a narrow one finds.
_CLOSE = 0.75
_NARROW, _BEAMS, _MAX_NODES = 100, 10, 4_000_000
# The prices of each beam are those after a few more rounds, times a factor.
_MORE_ROUNDS, _FACTORS = 40, (0.95, 1.15)


def price_and_scout(state: SearchState, phase: Phase, *, beams: bool) -> list[Floats]:
    """Raise the bound. Returns the rough start times that beams have found, the best first."""
    search, instance = state.search, state.instance
    if search.best is None or not phase.goes_on:
        return []
    prices, moves = Prices(instance, search.makespan), phase.moves(state.pace)
    rounds = prices.rounds_in(_PRICING * moves / search.budget.workers / state.pace)
    if not prices.apply or rounds < _LEAST_ROUNDS:
        return []
    bound = prices.find(min(rounds, _MOST_ROUNDS), search.stop_flag)
    search.raise_value_bound(bound)
    is_simple = not (instance.has_alternatives or instance.changeovers)
    if not (beams and is_simple and instance.job_count <= MAX_JOBS):
        return []
    found = [_follow_beam(state, prices, _NARROW, search.rng(0, 3))]
    nodes = min(_SCOUTING * moves * _NODES_PER_MOVE / _BEAMS, _MAX_NODES)
    width = int(min(nodes / instance.operation_count, instance.operation_count**2))

    def work(worker: int) -> None:
        for index in range(worker, _BEAMS, search.budget.workers):
            if phase.goes_on and phase.progress < _SCOUTING:
                found.append(_follow_beam(state, prices, width, search.rng(index, 4)))

    if bound >= _CLOSE * found[0][0] and width > _NARROW:
        search.run_workers(work)
    return [starts for cost, starts in sorted(found, key=lambda each: each[0]) if cost < np.inf]


def _follow_beam(
    state: SearchState, prices: Prices, width: int, rng: np.random.Generator
) -> tuple[float, Floats]:
    search, count = state.search, state.instance.operation_count
    search.count(search.claim(width * count // _NODES_PER_MOVE))
    market = prices.varied(int(rng.integers(_MORE_ROUNDS)), rng.uniform(*_FACTORS))
    beam = new_beam(prices.grid, state.instance.machine_count, width, rng)
    slots, starts = np.zeros(len(prices.operations)), np.zeros(count)
    cost = beam_search(prices.grid, market, beam, slots, search.stop_flag)
    is_work = prices.operations >= 0
    starts[prices.operations[is_work]] = slots[is_work] * prices.slot_ticks
    return cost, starts
