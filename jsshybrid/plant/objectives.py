"""The value of a schedule, in ticks and whole weights."""

from typing import TYPE_CHECKING

import numpy as np

from jsshybrid.arrays import IntArray
from jsshybrid.features import FLOW_TIME, LATE_JOBS, MAKESPAN, MAX_TARDINESS
from jsshybrid.plant.columns import NO_DUE_DATE

if TYPE_CHECKING:
    from jsshybrid.instance import Instance


def completions_of(instance: "Instance", ends: IntArray) -> IntArray:
    """When each job's last operation ends; 0 for a job without any."""
    completions = np.zeros(instance.job_count, np.int64)
    np.maximum.at(completions, instance.jobs, ends)
    return completions


def charged_from(instance: "Instance") -> IntArray:
    """For each job, the tick from which it costs. Every objective is a lateness against these."""
    if instance.objective == FLOW_TIME:
        times = np.full(instance.job_count, NO_DUE_DATE)
        np.minimum.at(times, instance.jobs, instance.releases)
        return times
    dues = 0 if instance.objective == MAKESPAN else instance.dues
    return np.where(instance.job_lengths > 0, dues, NO_DUE_DATE)


def is_maximum(objective: str) -> bool:
    """Whether the worst job alone counts, whatever its weight. Otherwise the jobs add up."""
    return objective in (MAKESPAN, MAX_TARDINESS)


def job_costs(instance: "Instance", completions: IntArray) -> IntArray:
    lateness = (completions - charged_from(instance)).clip(0)
    if is_maximum(instance.objective):
        return lateness
    costs: IntArray = instance.weights * (
        lateness > 0 if instance.objective == LATE_JOBS else lateness
    )
    return costs


def value_of(instance: "Instance", ends: IntArray) -> int:
    if instance.objective == MAKESPAN:
        return int(ends.max())
    costs = job_costs(instance, completions_of(instance, ends))
    return int(costs.max() if is_maximum(instance.objective) else costs.sum())
