"""Bounds on the objectives that add up the jobs: tardiness, flow time and late jobs.

A job costs at least what it costs alone. Beyond that, each job is charged to one pool at most, so
that the pools' bounds add up. A pool counts as one machine that is as fast as all of its own.
"""

import heapq
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from jsshybrid.arrays import IntArray, Mask, totals_by
from jsshybrid.kernels.runtime.types import NEVER
from jsshybrid.models.bounds.longest import job_ends
from jsshybrid.models.bounds.pools import Capacity, Pool
from jsshybrid.models.bounds.relaxation import Relaxation
from jsshybrid.problem.features import LATE_JOBS
from jsshybrid.problem.objectives import job_costs

_MAX_LAYERS = 4
# Pools are tried until they have queued so many jobs, and each job twice.
_SPARE_VISITS = 2_000


class _Queue(NamedTuple):
    """Some jobs' visits to one pool. Each ends with the job's last tick of work there."""

    heads: IntArray
    work: IntArray
    #: No visit ends earlier.
    ends: IntArray
    #: A visit that ends later makes its job that much late.
    dues: IntArray

    def part(self, is_kept: Mask) -> "_Queue":
        return _Queue(*(column[is_kept] for column in self))


def job_sum_bounds(plant: Relaxation) -> dict[str, int]:
    instance, tails = plant.instance, plant.job_tails
    completions, dues = job_ends(plant, tails), instance.charged_from
    alone = job_costs(instance, completions)
    is_free = (dues < instance.horizon) & (instance.weights > 0)
    count_cost = _tardiness
    if instance.objective == LATE_JOBS:
        is_free, count_cost = is_free & (alone == 0), _late_count

    def with_queues(pools: list[Pool], is_free: Mask) -> int:
        total, visits = int(alone.sum()), _SPARE_VISITS + 2 * instance.job_count
        for pool in pools:
            is_own = is_free[instance.jobs[pool.operations]]
            jobs, queue = _queue_of(plant, pool.operations[is_own], pool.work[is_own], tails, dues)
            if len(jobs) < 2 or (visits := visits - len(jobs)) < 0:
                continue
            # What a job costs alone is counted already, so its due date moves by that lateness.
            queue = queue._replace(dues=queue.dues + (completions - dues)[jobs].clip(0))
            for weight, is_in in _layers(instance.weights[jobs]):
                if cost := count_cost(queue.part(is_in), pool.capacity):
                    total += weight * cost
                    is_free[jobs] = False
        return total

    bounds = {"job": int(alone.sum()), "machine": with_queues(plant.pools, is_free.copy())}
    if plant.crews:
        bounds["resource"] = with_queues([*plant.crews, *plant.pools], is_free)
    return bounds


def _queue_of(
    plant: Relaxation, operations: IntArray, work: IntArray, tails: IntArray, dues: IntArray
) -> tuple[IntArray, _Queue]:
    jobs, places = np.unique(plant.instance.jobs[operations], return_inverse=True)

    def least(values: IntArray) -> IntArray:
        by_job = np.full_like(jobs, NEVER)
        np.minimum.at(by_job, places, values[operations])
        return by_job

    work = totals_by(places, work, len(jobs))
    return jobs, _Queue(least(plant.heads), work, -least(-plant.ends), dues[jobs] - least(tails))


def _layers(weights: IntArray) -> Iterator[tuple[int, Mask]]:
    """Sets of jobs of equal weight, which add up to at most the weights."""
    levels = np.unique(weights)
    if len(levels) > _MAX_LAYERS:
        levels = np.unique(np.sort(weights)[np.arange(_MAX_LAYERS) * len(weights) // _MAX_LAYERS])
    for level, step in zip(levels, np.diff(levels, prepend=0).tolist(), strict=True):
        yield step, weights >= level


def _tardiness(queue: _Queue, capacity: Capacity) -> int:
    """The k-th visit to end is charged against the k-th due date, which no pairing beats."""
    done = _shortest_rest_first(capacity.work_before(queue.heads), queue.work)
    ends = np.maximum(capacity.time_for(done), np.sort(queue.ends))
    return int((ends - np.sort(queue.dues)).clip(0).sum())


def _shortest_rest_first(arrivals: IntArray, work: IntArray) -> list[int]:
    """On one machine that may interrupt its work, the earliest that k jobs are done, for each k."""
    order = np.argsort(arrivals)
    waiting: list[int] = []
    now, ends = 0, []
    for arrival, rest in [
        *zip(arrivals[order].tolist(), work[order].tolist(), strict=True),
        (NEVER, 0),
    ]:
        while waiting and now + waiting[0] <= arrival:
            now += heapq.heappop(waiting)
            ends.append(now)
        if waiting:
            waiting[0] -= arrival - now
        now = arrival
        heapq.heappush(waiting, rest)
    return ends


def _late_count(queue: _Queue, capacity: Capacity) -> int:
    """Moore and Hodgson's rule: by due date, and drop the longest whenever one is late."""
    order = np.argsort(queue.dues)
    deadlines = capacity.work_before(queue.dues[order]).tolist()
    kept: list[int] = []
    now = int(capacity.work_before(queue.heads.min()))
    for work, deadline in zip(queue.work[order].tolist(), deadlines, strict=True):
        heapq.heappush(kept, -work)
        now += work
        if now > deadline:
            now += heapq.heappop(kept)
    return len(order) - len(kept)
