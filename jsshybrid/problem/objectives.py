"""The value of a schedule, in ticks and whole weights."""

import numpy as np

from jsshybrid.arrays import IntArray
from jsshybrid.problem.features import LATE_JOBS, MAKESPAN, is_maximum
from jsshybrid.problem.instance import Instance


def completions_of(instance: Instance, ends: IntArray) -> IntArray:
    """When each job's last operation ends; 0 for a job without any."""
    completions = np.zeros(instance.job_count, np.int64)
    np.maximum.at(completions, instance.jobs, ends)
    return completions


def job_costs(instance: Instance, completions: IntArray) -> IntArray:
    lateness = (completions - instance.charged_from).clip(0)
    if is_maximum(instance.objective):
        return lateness
    costs: IntArray = instance.weights * (
        lateness > 0 if instance.objective == LATE_JOBS else lateness
    )
    return costs


def value_of(instance: Instance, ends: IntArray) -> int:
    if instance.objective == MAKESPAN:
        return int(ends.max())
    costs = job_costs(instance, completions_of(instance, ends))
    return int(costs.max() if is_maximum(instance.objective) else costs.sum())


def harmless_completions(instance: Instance, ends: IntArray, never: int) -> IntArray:
    """By when each job must be complete for the value to stay as it is."""
    dues, completions = instance.charged_from, completions_of(instance, ends)
    if is_maximum(instance.objective):
        return dues + value_of(instance, ends)
    is_lost = (completions > dues) & (instance.objective == LATE_JOBS)
    return np.where(is_lost | (instance.weights == 0), never, np.maximum(dues, completions))
