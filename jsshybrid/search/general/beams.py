"""Where the bound from the prices of machine time is close, they guide beam searches."""

from functools import partial

import numpy as np

from jsshybrid.kernels.tardiness.beam import MAX_JOBS, Floats, beam_search, new_beam
from jsshybrid.models.bounds.allowance import Allowance
from jsshybrid.models.bounds.outlooks import Outlooks
from jsshybrid.models.bounds.prices import Prices
from jsshybrid.problem.features import ALTERNATIVES, CHANGEOVERS, FREE_ORDER, OUTSIDE
from jsshybrid.search.general.annealing import SearchState
from jsshybrid.search.phase import Phase

# A move takes as long as so many nodes of a beam.
_NODES_PER_MOVE = 3
# Shares of the time. Prices count as no moves: they add little to an iteration budget.
_PRICING, _SCOUTING = 0.04, 0.45
# Beams pay where the bound is at least this share of what a narrow one finds.
_CLOSE = 0.75
_NARROW, _BEAMS, _MAX_NODES = 100, 10, 4_000_000
# The prices of each beam are those after a few more rounds, times a factor.
_MORE_ROUNDS, _FACTORS = 40, (0.95, 1.15)


def scout(state: SearchState, phase: Phase, prices: Prices) -> list[Floats]:
    """The rough start times that beams have found, the best first."""
    search, instance, moves = state.search, state.instance, phase.moves(state.pace)
    is_simple = not instance.features & {ALTERNATIVES, CHANGEOVERS, FREE_ORDER, OUTSIDE}
    if not (phase.goes_on and is_simple and instance.job_count <= MAX_JOBS):
        return []
    seconds = min(moves / search.budget.workers / state.pace, search.budget.seconds)
    bound = prices.find(allowance := Allowance(search, _PRICING * seconds))
    search.raise_value_bound(bound)
    if not (prices.length and (outlooks := Outlooks(prices)).are_fine):
        return []
    follow = partial(_follow_beam, allowance, outlooks)
    found = [follow(_NARROW, search.rng(0, 3))]
    nodes = min(_SCOUTING * moves * _NODES_PER_MOVE / _BEAMS, _MAX_NODES)
    width = int(min(nodes / instance.operation_count, instance.operation_count**2))

    def work(worker: int) -> None:
        for index in range(worker, _BEAMS, search.budget.workers):
            if phase.goes_on and phase.progress < _SCOUTING:
                found.append(follow(width, search.rng(index, 4)))

    if bound >= _CLOSE * found[0][0] and width > _NARROW:
        search.run_workers(work)
    return [starts for cost, starts in sorted(found, key=lambda each: each[0]) if cost < np.inf]


def _follow_beam(
    allowance: Allowance, outlooks: Outlooks, width: int, rng: np.random.Generator
) -> tuple[float, Floats]:
    search, count = allowance.search, allowance.search.instance.operation_count
    search.count(search.claim(width * count // _NODES_PER_MOVE))
    market = outlooks.market(allowance, int(rng.integers(_MORE_ROUNDS)), rng.uniform(*_FACTORS))
    beam = new_beam(outlooks.grid, search.instance.machine_count, width, rng)
    slots, starts = np.zeros(len(outlooks.operations)), np.zeros(count)
    cost = beam_search(outlooks.grid, market, beam, slots, search.stop_flag)
    is_work = outlooks.operations >= 0
    starts[outlooks.operations[is_work]] = outlooks.edges[slots[is_work].astype(int)]
    return cost, starts
