"""Initial solutions: dispatched schedules, with the jobs in a promising order."""

import itertools

import numpy as np
from numpy.typing import NDArray

from jsshybrid.engine.search import Search
from jsshybrid.kernels.construction.flow_order import Floats, balance, new_flow
from jsshybrid.kernels.runtime.rng import new_random_state
from jsshybrid.kernels.runtime.types import Counts, Times
from jsshybrid.kernels.shop import Shop
from jsshybrid.problem.instance import Instance
from jsshybrid.search.priorities import (
    forward_backward,
    job_by_job,
    job_slopes,
    machine_stages,
    remaining_in_job,
)

_SLOPE_NOISE = 0.2
# The spread of the machines' stages. Two stages give 0.25, and random routes next to none.
_STAGED = 0.15
# In two stages, all machines lie about equally far from the middle.
_TWO_STAGES = 0.3
_TRIES_PER_JOB = 400
# Tries times machines: a fraction of a second.
_MAX_WORK = 25_000_000
# They differ in how they weigh things, as no one way suits every shop.
_SOFTNESS, _ROUTE_WEIGHTS, _LENGTH_WEIGHTS = 3.0, (0.7, 1.2), (0.2, 0.6)
# With more jobs, loads stray further, and a softer maximum may do better.
_USUAL_JOBS = 50
# The table of work by job and machine must stay small.
_MAX_CELLS = 2_000_000
# Passes of dispatch: as many as take the time of a few thousand tabu moves on a small shop.
_PASSES, _PLACED_OPERATIONS = (5, 40), 40_000


def is_staged(instance: Instance, shop: Shop) -> bool:
    """Whether the routes share a direction, so that the order of whole jobs decides most."""
    is_small = instance.job_count * instance.machine_count <= _MAX_CELLS
    # With few jobs, machines come early or late by chance.
    return bool(
        is_small and instance.job_count > 5 and machine_stages(instance, shop).std() > _STAGED
    )


def has_two_stages(instance: Instance, shop: Shop) -> bool:
    distances = np.abs(machine_stages(instance, shop))
    return bool(distances.std() < _TWO_STAGES * distances.mean())


def work_and_passages(instance: Instance, is_late: NDArray[np.bool_]) -> tuple[Floats, Floats]:
    """By job and machine: the work, and the job's work between there and the change of stage."""
    durations, late = instance.durations, is_late[instance.machines]
    ahead = remaining_in_job(instance, durations * ~late)
    behind = remaining_in_job(instance, durations * late)
    done = behind[instance.job_offsets[instance.jobs]] - behind + durations
    work, passages = np.zeros((2, instance.job_count, instance.machine_count))
    np.add.at(work, (instance.jobs, instance.machines), durations)
    np.maximum.at(passages, (instance.jobs, instance.machines), np.where(late, done, ahead))
    return work, passages


class InitialSolutions:
    """One worker's."""

    def __init__(
        self, search: Search, shop: Shop, flow_order: bool, rng: np.random.Generator
    ) -> None:
        self._search, self._shop, self._flow_order, self._rng = search, shop, flow_order, rng
        self._slopes = job_slopes(search.instance, shop)
        self._is_late, self._balanced_share = machine_stages(search.instance, shop) >= 0, 0.0
        if flow_order and is_staged(search.instance, shop):
            # Balancing thinks in two stages. With more it may do harm, so half go without.
            self._balanced_share = 1.0 if has_two_stages(search.instance, shop) else 0.5

    def draw(self) -> Times:
        shop, instance = self._shop, self._search.instance
        priorities = job_by_job(instance, np.argsort(self._order_of_jobs()))
        passes = np.clip(_PLACED_OPERATIONS // instance.operation_count, *_PASSES)
        schedules = []
        for starts in itertools.islice(forward_backward(shop, priorities), passes):
            schedules.append(starts)
            if self._search.stopped:
                break
        return min(schedules, key=lambda starts: (starts + shop.durations).max())

    def _order_of_jobs(self) -> Counts:
        instance, rng = self._search.instance, self._rng
        keys = rng.normal(size=instance.job_count)
        if not self._flow_order:
            return np.argsort(keys)
        order = np.argsort(keys * (_SLOPE_NOISE * self._slopes.std() + 1e-9) - self._slopes)
        if rng.random() < self._balanced_share:
            work, passages = work_and_passages(instance, self._is_late)
            # With fewer jobs than machines, a path seldom stays with one job for a whole stage.
            crowding = min(instance.job_count / instance.machine_count, 1)
            passages *= crowding * rng.uniform(*_ROUTE_WEIGHTS)
            passages += rng.uniform(*_LENGTH_WEIGHTS) / 2 * work.sum(axis=1, keepdims=True)
            softness = _SOFTNESS * instance.durations.mean()
            softness *= max(len(order) / _USUAL_JOBS, 1) ** rng.uniform(0, 0.75)
            flow = new_flow(work, passages, self._is_late, softness)
            tries = min(_TRIES_PER_JOB * len(order), _MAX_WORK // max(instance.machine_count, 32))
            balance(flow, order, tries, new_random_state(rng), self._search.stop_flag)
        return order
