"""Orders of a job shop's operations that spread every machine's load over time."""

import numpy as np

from jsshybrid.engine.search import Search
from jsshybrid.kernels.construction.mean_field import Floats, new_field, relax
from jsshybrid.kernels.runtime.lanes import WIDTH
from jsshybrid.kernels.shop import Shop, job_heads_and_tails
from jsshybrid.search.engine import FEW_JOBS, PACE
from jsshybrid.search.phase import Phase

# A local search alone does as well on a smaller shop.
_LEAST_OPERATIONS = 250
# The length of a cell, in mean durations.
_CELL = 0.33
# Cells times operations, of up to 16 bytes each: for all workers together, or else for each.
_SHARED_ROOM, _OWN_ROOM = 16_000_000, 2_000_000
# The horizon is a little tighter than a good schedule, so that prices show the bottlenecks. It lies
# so far on the way from the bound to the best makespan, but not below this share of the latter.
_TOWARDS_BEST, _TIGHTEST = 0.3, 0.945
# Hot, an operation may be anywhere. Half way to the cold, the jobs fall into an order.
_HOT, _COLD = 0.85, 0.15
# The sweeps of a draw, and the most that it takes of the budget.
_LEAST_SWEEPS, _AMPLE_SWEEPS, _SHARE = 50, 350, 0.1
# In the time of one tabu move, a sweep weighs so many waits of every operation.
_WAITS_PER_MOVE = 1.5
# Each job is drawn a little to the beginning or the end, so that draws differ.
_TILT = 2.5


def _cell(shop: Shop) -> float:
    return _CELL * float(shop.durations.mean())


def _waits(search: Search, shop: Shop) -> float:
    """Roughly among how many cells an operation chooses."""
    mean_job = int(shop.durations.sum()) / search.instance.job_count
    return (search.makespan - mean_job) / _cell(shop) + WIDTH


def _sweeps(search: Search, shop: Shop) -> int:
    moves = Phase(search, 1).moves(PACE / len(shop.durations)) / search.budget.workers
    return min(int(_SHARE * moves * _WAITS_PER_MOVE / _waits(search, shop)), _AMPLE_SWEEPS)


def suits_mean_field(search: Search, shop: Shop, workers: int) -> bool:
    """Whether that many workers can each afford one. It needs many jobs, which must be chains."""
    count = len(shop.durations)
    if count < _LEAST_OPERATIONS or search.instance.job_count <= FEW_JOBS or shop.in_free_job.any():
        return False
    has_room = count * (search.makespan / _cell(shop)) <= max(_SHARED_ROOM / workers, _OWN_ROOM)
    return has_room and _sweeps(search, shop) >= _LEAST_SWEEPS


class MeanField:
    """One worker's. The search's best schedule should be within a few percent of a good one."""

    def __init__(self, search: Search, shop: Shop, rng: np.random.Generator) -> None:
        self._instance, self._rng, self._sweeps = search.instance, rng, _sweeps(search, shop)
        bound, best, cell = search.lower_bound, search.makespan, _cell(shop)
        horizon = max(bound + _TOWARDS_BEST * (best - bound), _TIGHTEST * best)
        self._field = new_field(shop, horizon, cell, search.stop_flag)
        self._midpoints = (job_heads_and_tails(shop)[0] + shop.durations / 2) / cell
        relax(self._field, np.linspace(1, _HOT, self._sweeps // 2))

    def draw(self) -> Floats:
        """Times that rise within each job. The prices stay, so each draw learns from the last."""
        field, instance = self._field, self._instance
        tilts = self._rng.uniform(-_TILT, _TILT, instance.job_count)
        field.tilts[:] = tilts / instance.job_lengths / (field.slacks + 1)
        relax(field, np.linspace(_HOT, _COLD, self._sweeps))
        # Rounding may have let a mean wait fall along its job.
        apart = len(field.waits) * instance.jobs
        return np.maximum.accumulate(field.steps["mean"] + apart) - apart + self._midpoints
