"""The value of a schedule, in ticks and whole weights."""

import numpy as np

from jsshybrid.arrays import IntArray
from jsshybrid.problem.columns import NO_DUE_DATE
from jsshybrid.problem.features import (
    CHANGEOVER_TIME,
    EARLINESS_TARDINESS,
    LATE_JOBS,
    MAKESPAN,
    OBJECTIVES,
    is_maximum,
)
from jsshybrid.problem.instance import Instance


def completions_of(instance: Instance, ends: IntArray) -> IntArray:
    """When each job's last operation ends; 0 for a job without any."""
    # Facts may have ended before time 0.
    completions: IntArray = ends.min(initial=0) * (instance.job_lengths > 0)
    np.maximum.at(completions, instance.jobs, ends)
    return completions


def job_costs(instance: Instance, completions: IntArray) -> IntArray:
    """What each job adds to the value or, under a maximum, what it makes the value at least."""
    if instance.objective not in OBJECTIVES:
        each = (factor * job_costs(part, completions) for factor, part in instance.parts)
        return sum(each, np.zeros_like(completions))
    lateness = (completions - instance.charged_from).clip(0)
    if is_maximum(instance.objective):
        return lateness
    costs: IntArray = instance.weights * (
        lateness > 0 if instance.objective == LATE_JOBS else lateness
    )
    return costs


def earliness_costs(instance: Instance, completions: IntArray) -> IntArray:
    """What `earliness-tardiness` charges besides the `job_costs`."""
    dues = instance.charged_from
    costs: IntArray = instance.earliness * ((dues - completions) * (dues != NO_DUE_DATE)).clip(0)
    return costs


def value_of(instance: Instance, ends: IntArray, changeover_time: int | None = None) -> int:
    if instance.objective == MAKESPAN:
        return int(ends.max(initial=0))
    if instance.objective == CHANGEOVER_TIME:
        assert changeover_time is not None, "the ends alone do not give this value"
        return changeover_time
    if instance.objective not in OBJECTIVES:
        return sum(
            factor * value_of(part, ends, changeover_time) for factor, part in instance.parts
        )
    costs = job_costs(instance, completions := completions_of(instance, ends))
    if instance.objective == EARLINESS_TARDINESS:
        costs += earliness_costs(instance, completions)
    return int(costs.max() if is_maximum(instance.objective) else costs.sum())


def harmless_completions(instance: Instance, ends: IntArray, never: int) -> IntArray:
    """By when each job must be complete for the value to stay as it is."""
    dues, completions = instance.charged_from, completions_of(instance, ends)
    if is_maximum(instance.objective):
        return dues + value_of(instance, ends)
    is_lost = (completions > dues) & (instance.objective == LATE_JOBS)
    return np.where(is_lost | (instance.weights == 0), never, np.maximum(dues, completions))
