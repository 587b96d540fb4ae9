"""How soon each job can be complete with the plant to itself, and so which are always late."""

import numpy as np

from jsshybrid.arrays import IntArray, groups_of
from jsshybrid.kernels.runtime.types import NEVER
from jsshybrid.models.bounds.claims import Claims
from jsshybrid.models.bounds.longest import job_ends
from jsshybrid.models.bounds.regular import regular_relaxation
from jsshybrid.models.bounds.relaxation import Relaxation
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.objectives import completions_of

# Delays by the hours of people are followed through so many operations in a row.
_MAX_DEPTH = 50


def earliest_completions(instance: Instance) -> IntArray:
    """In no schedule is a job complete sooner; 0 for one without operations."""
    plant = Relaxation(regular_relaxation(instance))
    if not plant.may_fit:
        return np.zeros(instance.job_count, np.int64)
    ends = job_ends(plant, plant.job_tails)
    if instance.needs:
        ends = np.maximum(
            ends, completions_of(instance, _in_hours_of_people(instance, plant.heads))
        )
    return ends


def least_lateness(instance: Instance, completions: IntArray) -> dict[int, int]:
    """For each job that these earliest completions make late, by how much; the latest first."""
    lateness = (completions - instance.dues) * (completions > 0)
    late = np.argsort(-lateness, kind="stable")[: (lateness > 0).sum()]
    return dict(zip(late.tolist(), lateness[late].tolist(), strict=True))


def _in_hours_of_people(instance: Instance, heads: IntArray) -> IntArray:
    """Each operation's earliest end, if it pauses while those whom it needs are away."""
    claims, modes, (before, after) = Claims(instance), instance.modes, instance.arcs.T
    groups = list(groups_of(claims.hours_of[claims.lane_of[claims.offsets[:-1]]]))

    def when_done(work: IntArray) -> IntArray:
        done = heads[modes.operations]
        for index, own in groups:
            busy = own[work[own] > 0]
            done[busy] = claims.hours[index].end_of(done[busy], work[busy])
        return modes.least(done)

    for _ in range(_MAX_DEPTH):
        later = heads.copy()
        np.maximum.at(later, after, (when_done(instance.sent_work) + instance.lags)[before])
        if np.array_equal(later, heads) or later.max() >= NEVER:
            break
        heads = later
    ends = when_done(modes.durations)
    return np.where(ends < NEVER, ends, 0)
