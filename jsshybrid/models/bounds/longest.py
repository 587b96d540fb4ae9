"""Bounds on the greatest end plus tail: the makespan, or with due dates the worst tardiness."""

import numpy as np

from jsshybrid.arrays import IntArray
from jsshybrid.kernels.one_machine.preemptive import preemptive_bounds
from jsshybrid.models.bounds.pools import Pool
from jsshybrid.models.bounds.relaxation import Relaxation


def makespan_bounds(plant: Relaxation) -> dict[str, int]:
    return _bounds(plant, plant.tails)


def max_tardiness_bounds(plant: Relaxation) -> dict[str, int]:
    tails, last = due_tails(plant)
    return {name: max(bound - last, 0) for name, bound in _bounds(plant, tails).items()}


def due_tails(plant: Relaxation) -> tuple[IntArray, int]:
    """Tails up to the last due date, and that date."""
    instance = plant.instance
    dues = instance.dues[instance.jobs].clip(max=instance.horizon)
    last = int(dues.max())
    return plant.tails_along(instance.arcs, last - dues), last


def job_ends(plant: Relaxation, tails: IntArray) -> IntArray:
    """For each job, a bound on the greatest end plus tail of its operations."""
    instance = plant.instance
    ends = np.zeros(instance.job_count, np.int64)
    np.maximum.at(ends, instance.jobs, plant.ends + tails)
    # Such a job is like a machine: no two of its operations overlap before their send-ahead.
    sent = instance.modes.least(instance.sent_work)
    own = np.flatnonzero(instance.is_unary[instance.jobs] & (sent > 0))
    if len(own):
        bounds = preemptive_bounds(instance.jobs[own], plant.heads[own], sent[own], tails[own])
        ends[: len(bounds)] = np.maximum(ends[: len(bounds)], bounds)
    return ends


def _bounds(plant: Relaxation, tails: IntArray) -> dict[str, int]:
    instance = plant.instance
    by_job = int(job_ends(plant, tails).max())
    by_pools = [
        _with_changeovers(plant, tails),
        *(_by_windows(plant, p, tails) for p in plant.pools),
    ]
    own = np.flatnonzero(
        (instance.modes.counts == 1) & instance.takes_machine[instance.modes.offsets[:-1]]
    )
    times = plant.heads[own], instance.durations[own], tails[own]
    jackson = preemptive_bounds(instance.machines[own], *times).max() if len(own) else 0
    bounds = {"job": by_job, "machine": max(by_pools), "preemptive": max(int(jackson), by_job)}
    if plant.crews:
        bounds["resource"] = max(_by_windows(plant, pool, tails) for pool in plant.crews)
    return bounds


def _by_windows(plant: Relaxation, pool: Pool, tails: IntArray) -> int:
    """Least head, work and least tail of the operations with the latest heads or longest tails."""
    own, capacity, best = pool.operations, pool.capacity, 0
    begins = capacity.work_before(plant.heads[own])
    work, tails = pool.work, tails[own]
    for order in (np.argsort(-begins), np.argsort(-tails)):
        done = np.minimum.accumulate(begins[order]) + np.cumsum(work[order])
        best = max(best, (capacity.time_for(done) + np.minimum.accumulate(tails[order])).max())
    return int(best)


def _with_changeovers(plant: Relaxation, tails: IntArray) -> int:
    """Each machine of a pool has a first and a last operation, and changeovers between them."""
    instance, least, best = plant.instance, plant.changeovers, 0
    work = instance.modes.least(instance.modes.durations + least.after_any)
    entry = instance.modes.least(least.after_other_family - least.after_any)
    longest_setups = -instance.modes.least(-least.after_any)
    for pool in plant.pools:
        own, count = pool.operations, min(pool.size, len(pool.operations))
        total, spared = int(work[own].sum()), longest_setups[own]
        if entry[own].any():
            # The pool changes to each of its families at least once.
            present, families = np.unique(instance.changeovers.families[own], return_inverse=True)
            extras = np.full_like(present, entry.max())
            np.minimum.at(extras, families, entry[own])
            total, spared = total + int(extras.sum()), spared + extras[families]
        # The changeover before a machine's first operation may lie before its head.
        by_clock = total + _sum_of_least(plant.heads[own] - spared, count)
        best = max(best, -(-(by_clock + _sum_of_least(tails[own], count)) // count))
        if (needed := total + _sum_of_least(-spared, count)) > 0:
            done = pool.capacity.work_before(plant.heads[own].min()) + needed
            best = max(best, int(pool.capacity.time_for(done) + tails[own].min()))
    return best


def _sum_of_least(values: IntArray, count: int) -> int:
    return sum(np.partition(values, count - 1)[:count].tolist())
