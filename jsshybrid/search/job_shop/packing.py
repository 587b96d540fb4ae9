"""Dispatch with backtracking at the lower bound, for large job shops with no time to spare."""

import numpy as np

from jsshybrid.arrays import IntArray
from jsshybrid.engine.search import Search
from jsshybrid.kernels.construction.backjumping import HEADWAY, new_suspects, pack, rewind
from jsshybrid.kernels.construction.packing import new_packing
from jsshybrid.kernels.runtime.types import NEVER, Times
from jsshybrid.kernels.shop import Shop
from jsshybrid.search.priorities import forward_backward, rule_priorities

# The dead ends allowed to an attempt, and the least number of choices that are undone after it.
_PATIENCES, _REWIND = (500, 1000, 2000, 8000), 300
_NOISE = 2.0
# After this many attempts without headway, the mistake is taken to lie too far back.
_ATTEMPTS_BEFORE_RESTART = 24
# Attempts beyond the free ones are earned by the share of the way that backtracking has won.
_FREE_ATTEMPTS = 5
# Of the budget, likewise.
_FREE_SHARE, _MAX_SHARE = 0.1, 0.6
# A step reads a machine's whole queue, and a dead end looks at every job.
_MAX_JOBS_PER_MACHINE, _MAX_JOBS = 4, 5000


def pack_at_the_bound(search: Search, shop: Shop) -> None:
    """Offer a schedule that meets the bound, or at least one that keeps to it as long as it can."""
    instance = search.instance
    is_sparse = instance.job_count <= min(_MAX_JOBS_PER_MACHINE * instance.machine_count, _MAX_JOBS)
    if instance.kind == "job" and is_sparse and not search.stopped:
        search.run_workers(lambda worker: _pack_while_it_pays(search, shop, search.rng(worker)))


def _pack_while_it_pays(search: Search, shop: Shop, rng: np.random.Generator) -> None:
    count = len(shop.durations)
    state, suspects = new_packing(shop, search.goal), new_suspects(shop)
    landmark = first_dead_end = pack(shop, state, suspects, 0, search.stop_flag)
    placed, starts = state.trail[:landmark, 0].copy(), state.starts.copy()
    attempts, failures, began = 0, 0, search.spent
    while len(placed) < count and not search.stopped and search.spent < _MAX_SHARE:
        won = (len(placed) - first_dead_end) / (count - first_dead_end)
        is_late = attempts > 0 and search.spent - began > _FREE_SHARE + won
        if is_late or attempts >= _FREE_ATTEMPTS + count * won**2:
            break
        depth = pack(shop, state, suspects, int(rng.choice(_PATIENCES)), search.stop_flag)
        if depth > len(placed):
            placed, starts = state.trail[:depth, 0].copy(), state.starts.copy()
        attempts += 1
        landmark, failures = (depth, 1) if depth > landmark + HEADWAY else (landmark, failures + 1)

        # The lowest set bit runs 1, 2, 1, 4, 1, 2, 1, 8, ...: long rewinds are rare.
        kept = max(depth - _REWIND * (failures & -failures), 0)
        state.noise[state.trail[kept:depth, 0]] = rng.lognormal(0, _NOISE, depth - kept)
        if failures > _ATTEMPTS_BEFORE_RESTART:
            state.noise.fill(1)
            kept = landmark = failures = 0
        rewind(shop, state, suspects, kept)
    search.offer(_completed(search, shop, placed, starts))


def _completed(search: Search, shop: Shop, placed: IntArray, starts: Times) -> Times:
    """The operations that are placed stay, and the rest are dispatched after them."""
    releases = np.maximum(shop.releases, starts[placed].max(initial=0))
    priorities = rule_priorities(search.instance, shop, "mwkr", search.rng())
    releases[placed], priorities[placed] = starts[placed], -NEVER
    return next(forward_backward(shop._replace(releases=releases), priorities))
