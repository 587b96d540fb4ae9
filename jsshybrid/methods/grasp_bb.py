"""GRASP_B&B (Fernandes and Lourenço 2007): independent runs that add one machine at a time."""

import threading
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from jsshybrid.blocks.search import Search, made_of_blocks
from jsshybrid.engine.parameters import option
from jsshybrid.kernels.papers.grasp import grasp_runs
from jsshybrid.kernels.runtime.types import NEVER
from jsshybrid.methods import subsolving

# Runs times operations between two reports: some milliseconds.
_BATCH_WORK = 2000
_QUANTILES = {"minimum": 0, "lower_quartile": 1, "median": 2, "upper_quartile": 3, "maximum": 4}

NO_STATISTICS = {"runs": 0, **dict.fromkeys((*_QUANTILES, "seconds_to_best"))}


@dataclass(frozen=True, kw_only=True)
class Parameters(subsolving.Parameters):
    local_search: bool = option(True, "Improve the partial solution after each machine.")


@made_of_blocks
def run(search: Search, parameters: Parameters) -> None:
    tally = Tally(search)
    search.map(lambda worker: _make_runs(worker, parameters, tally), search.workers)
    search.statistics.update(tally.summary())


def _make_runs(search: Search, parameters: Parameters, tally: "Tally") -> None:
    selection = parameters.selection(search)
    parts = selection.selection, selection.subsolver, selection.arrays.moves, selection.arrays.rng
    while claimed := search.claim(parameters.batch(_BATCH_WORK, search)):
        makespans, record = np.empty(claimed, np.int64), tally.best
        done = grasp_runs(*parts, parameters.local_search, record, makespans)
        search.count(done, claimed)
        selection.report()
        tally.add(makespans[:done].tolist())
        if done and makespans[done - 1] < record:
            search.offer(selection.schedule())


class Tally:
    """The makespans of all workers' runs, for the columns of the paper's tables."""

    def __init__(self, search: Search) -> None:
        self.best = NEVER
        self._search = search
        self._seconds_to_best = 0.0
        self._counts = Counter[int]()
        self._lock = threading.Lock()

    def add(self, makespans: list[int]) -> None:
        with self._lock:
            self._counts.update(makespans)
            if min(makespans, default=NEVER) < self.best:
                self.best, self._seconds_to_best = min(makespans), self._search.elapsed

    def summary(self) -> dict[str, Any]:
        if not self._counts:
            return NO_STATISTICS
        quantiles = {name: self._quantile(quarters) for name, quarters in _QUANTILES.items()}
        seconds = round(self._seconds_to_best, 4)
        return {"runs": self._counts.total(), **quantiles, "seconds_to_best": seconds}

    def _quantile(self, quarters: int) -> int | float:
        """In the input's unit, and interpolated between two runs as in the paper."""
        makespans, counts = zip(*sorted(self._counts.items()), strict=True)
        rank, excess = divmod((sum(counts) - 1) * quarters, 4)
        places = np.searchsorted(np.cumsum(counts), [rank, rank + bool(excess)], side="right")
        low, high = (self._search.instance.time_scale.to_units(makespans[p]) for p in places)
        return low if low == high else low + (high - low) * excess / 4
