"""Job shops and flow shops in which no job ever waits."""

import numpy as np

from jsshybrid.arrays import IntArray
from jsshybrid.kernels.population import Floats
from jsshybrid.kernels.runtime.types import Indices
from jsshybrid.kernels.special import no_wait, tours
from jsshybrid.kernels.walks import Run
from jsshybrid.problem import features as has
from jsshybrid.problem.instance import Instance
from jsshybrid.search.engine import Assignment
from jsshybrid.search.serial.walker import Walker
from jsshybrid.search.special.shapes import IDLE, has_plain_routes

_MAX_BITS, _MAX_CITIES, _NEAR = 10**8, 2000, 10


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
    """Every other worker sees time reversed, as an order reaches other schedules that way."""

    hot, cold, warm = 1.5, 0.5, 1.0

    @classmethod
    def suits(cls, instance: Instance) -> bool:
        bits = instance.job_count**2 * (int(instance.job_loads.max()) + 128)
        return _never_waits(instance) and bits <= _MAX_BITS

    @classmethod
    def pace(cls, instance: Instance) -> float:
        return 3e7 / instance.job_count

    def prepare(self) -> None:
        instance, jobs, lengths = self.instance, self.instance.jobs, self.instance.job_loads.copy()
        self._offsets, self._is_reversed = _offsets(instance), self.worker % 2
        begins, durations = self._offsets, instance.durations
        if self._is_reversed:
            begins = lengths[jobs] - begins - durations
        width = (lengths.max() // 64 + 2) * 64
        clashes = np.zeros((len(lengths), len(lengths), width // 64), np.uint64)
        for job in range(len(lengths)):
            own = np.flatnonzero(jobs == job)
            later, earlier = np.nonzero(instance.machines[own, None] == instance.machines)
            gaps, edges = begins[earlier] - begins[own[later]], np.zeros((len(lengths), width), int)
            np.add.at(edges, (jobs[earlier], (gaps - durations[own[later]] + 1).clip(0)), 1)
            np.add.at(edges, (jobs[earlier], (gaps + durations[earlier]).clip(0)), -1)
            clashes[job] = np.packbits(edges.cumsum(1) > 0, 1, bitorder="little").view("<u8")
        self._blocks = no_wait.Blocks(lengths, clashes)
        self._orders = no_wait.Orders(*np.zeros((3, 2, len(lengths)), np.int64))

    def load(self, times: Floats, choices: Indices | None) -> None:
        starts = times[self.instance.job_offsets[:-1]]
        keys = -starts - self._blocks.lengths if self._is_reversed else starts
        self._orders.jobs[:] = np.argsort(keys, kind="stable")

    def anneal(self, run: Run) -> int:
        return no_wait.anneal(self._blocks, self._orders, self.best, run)

    def found(self) -> Assignment:
        starts = self.best.starts[: self.instance.job_count]
        if self._is_reversed:
            starts = (ends := starts + self._blocks.lengths).max() - ends
        return starts[self.instance.jobs] + self._offsets, None, None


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
    """Less what each city costs any tour: Sinkhorn's scaling, which nears an assignment's prices."""
    costs = distances + np.diag(np.full(len(distances), np.inf))
    costs -= costs.min(axis=1, keepdims=True)
    costs -= costs.min(axis=0)
    shares = np.exp(-costs / (np.sort(costs, axis=1)[:, min(_NEAR, len(costs) - 2)].mean() / 4 + 1))
    for _ in range(rounds):
        shares /= shares.sum(axis=1, keepdims=True)
        shares /= shares.sum(axis=0)
    return np.asarray(np.eye(len(costs)) - shares)
