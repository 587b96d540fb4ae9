"""Job shops and flow shops in which no job ever waits."""

import numpy as np

from jsshybrid.arrays import IntArray
from jsshybrid.kernels.population import Floats
from jsshybrid.kernels.runtime.types import Indices, records_of
from jsshybrid.kernels.special import no_wait, tours
from jsshybrid.kernels.special.no_wait import FAR
from jsshybrid.kernels.walks import Run
from jsshybrid.problem import features as has
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.schedule import Schedule
from jsshybrid.search.engine import Assignment
from jsshybrid.search.serial.special.shapes import IDLE, has_plain_routes
from jsshybrid.search.serial.walker import Walker

_MAX_JOBS, _MAX_PAIRS, _MOST_JOBS = 200, 1_000_000, 5
_MAX_CITIES, _NEAR = 2000, 10


def _never_waits(instance: Instance) -> bool:
    return (
        instance.features <= IDLE | {has.MAX_WAITS}
        and has_plain_routes(instance)
        and instance.job_count > 2
        and not instance.max_waits[instance.arcs[:, 0]].any()
    )


def _offsets(instance: Instance) -> IntArray:
    """How long after its job each operation starts."""
    done = np.cumsum(instance.durations) - instance.durations
    return done - done[instance.job_offsets[:-1]][instance.jobs]


class NoWaitWalker(Walker):
    hot, cold, warm = 1.0, 0.4, 0.7

    @classmethod
    def suits(cls, instance: Instance) -> bool:
        is_small = instance.job_count <= _MAX_JOBS and instance.disjunction_count <= _MAX_PAIRS
        return _never_waits(instance) and is_small and instance.durations.sum() < FAR // 4

    @classmethod
    def pace(cls, instance: Instance) -> float:
        return 1e8 / (instance.job_count**2 + instance.job_count**3 / 50)

    def prepare(self) -> None:
        instance, jobs, count = self.instance, self.instance.jobs, self.instance.job_count
        self._offsets = begins = _offsets(instance)
        own, other = np.nonzero(instance.machines[:, None] == instance.machines)
        # Two operations clash strictly between these distances. Each pair has a range of its own.
        pairs, apart = jobs[own] * count + jobs[other], begins[other] - begins[own]
        shifts, ends = 4 * FAR * pairs, 4 * FAR * np.arange(count**2)
        lows = np.sort(np.append(shifts + apart + instance.durations[other], ends - FAR))
        highs = np.sort(np.append(shifts + apart - instance.durations[own], ends + FAR))
        lows, highs = lows[lows <= highs], highs[lows <= highs]
        shifts = (lows + FAR) // (4 * FAR) * (4 * FAR)
        gaps = records_of(
            low=(lows - shifts).astype(np.int32), high=(highs - shifts).astype(np.int32)
        )
        firsts = np.flatnonzero(gaps["low"] == -FAR).reshape(count, count)
        self._blocks = no_wait.Blocks(instance.job_loads.astype(np.int32), firsts, gaps, _MOST_JOBS)
        self._lows = lows

    def load(self, times: Floats, choices: Indices | None) -> None:
        self._state = state = no_wait.new_distances(self.instance.job_count)
        state.jobs[:] = np.argsort(-times[self.instance.job_offsets[:-1]])
        state.absent[0] = len(state.jobs)

    def adopt(self, schedule: Schedule) -> None:
        count, starts = self.instance.job_count, schedule.starts[self.instance.job_offsets[:-1]]
        self._state = no_wait.new_distances(count)
        apart = (starts[:, None] - starts).clip(1 - FAR, FAR - 1)
        places = apart + 4 * FAR * np.arange(count**2).reshape(count, count)
        lows = self._blocks.gaps["low"][np.searchsorted(self._lows, places, "right") - 1]
        self._state.arcs.reshape(count, -1)[:, :count] = np.where(np.eye(count), -FAR, lows)

    def anneal(self, run: Run) -> int:
        return no_wait.anneal(self._blocks, self._state, self.best, run)

    def found(self) -> Assignment:
        return self.best.starts[self.instance.jobs] + self._offsets, None, None


class TourWalker(Walker):
    hot, cold, warm = 0.3, 0.04, 0.15

    @classmethod
    def suits(cls, instance: Instance) -> bool:
        route = instance.machines[: instance.job_lengths[0]]
        return (
            _never_waits(instance)
            and instance.job_count <= _MAX_CITIES
            and (instance.job_lengths == len(np.unique(route))).all()
            and np.array_equal(instance.machines, np.tile(route, instance.job_count))
        )

    @classmethod
    def pace(cls, instance: Instance) -> float:
        return 3e6

    def prepare(self) -> None:
        instance, count = self.instance, self.instance.job_count
        self._offsets, distances = _offsets(instance), np.zeros((count + 1, count + 1), np.int64)
        begins = self._offsets.reshape(count, -1)
        for job, ends in enumerate(begins + instance.durations.reshape(count, -1)):
            distances[job] = *(ends - begins).max(axis=1), ends[-1]
        near = np.argsort(_reduced(distances), axis=1, kind="stable")[:, : min(_NEAR, count)]
        self._tour = tours.Tour(distances, near.copy(), *np.zeros((3, count + 1), np.int64))

    def load(self, times: Floats, choices: Indices | None) -> None:
        order = np.argsort(times[self.instance.job_offsets[:-1]], kind="stable")
        self._tour.cities[:] = *order, len(order)

    def anneal(self, run: Run) -> int:
        return tours.anneal(self._tour, self.best, run)

    def found(self) -> Assignment:
        return self.best.starts[self.instance.jobs] + self._offsets, None, None


def _reduced(distances: IntArray, rounds: int = 50) -> Floats:
    """Less what each city costs any tour: Sinkhorn's scaling nears an assignment's prices."""
    costs = distances + np.diag(np.full(len(distances), np.inf))
    costs -= costs.min(axis=1, keepdims=True)
    costs -= costs.min(axis=0)
    shares = np.exp(-costs / (np.sort(costs, axis=1)[:, min(_NEAR, len(costs) - 2)].mean() / 4 + 1))
    for _ in range(rounds):
        shares /= shares.sum(axis=1, keepdims=True)
        shares /= shares.sum(axis=0)
    return np.asarray(np.eye(len(costs)) - shares)
