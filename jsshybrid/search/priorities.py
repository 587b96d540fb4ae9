"""Priority rules by work, and forward-backward passes over a job shop."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from jsshybrid.kernels.construction.dispatch import dispatch, mirrored, new_floor
from jsshybrid.kernels.runtime.types import Times
from jsshybrid.kernels.shop import Shop, job_heads_and_tails
from jsshybrid.problem.instance import Instance
from jsshybrid.search.parameters import Rule

LOOKING_AHEAD = ("look-ahead", "slope")

# Under `slope`, each place further back costs a job the urgency of this many operations.
_STAGGER = 0.5


def first_schedule(instance: Instance, shop: Shop) -> Times:
    """One pass of most work remaining: what every method starts from."""
    return next(forward_backward(shop, -remaining_in_job(instance, instance.durations)))


def rule_priorities(instance: Instance, shop: Shop, rule: Rule, rng: np.random.Generator) -> Times:
    """Each operation's priority under a rule; the lowest is served first."""
    match rule:
        case "mwkr":
            return -remaining_in_job(instance, instance.durations)
        case "look-ahead" | "slope":
            # Short operations keep machines fed, and a share of the work left keeps jobs abreast.
            share = min(2.5 / np.sqrt(instance.job_lengths.mean()), 1.0)
            urgency = share * remaining_in_job(instance, instance.durations)
            if rule == "slope":
                places = job_by_job(instance, -job_slopes(instance, shop))
                urgency -= _STAGGER * share * instance.durations.mean() * places
            return instance.durations - urgency.astype(np.int64)
        case "mor":
            return -remaining_in_job(instance, np.ones_like(instance.durations))
        case "spt":
            return instance.durations.copy()
        case "lpt":
            return -instance.durations
        case _:
            return rng.permutation(instance.operation_count)


def job_slopes(instance: Instance, shop: Shop) -> NDArray[np.float64]:
    """How much of each job's work lies on machines that tend to come late in the routes.

    Where the routes share a direction, such jobs belong first (Johnson 1954; Palmer 1965).
    Tabu search, which moves one operation at a time, is very slow to find that out.
    """
    lateness = instance.durations * machine_stages(instance, shop)[instance.machines]
    return np.bincount(instance.jobs, lateness) / instance.job_loads


def machine_stages(instance: Instance, shop: Shop) -> NDArray[np.float64]:
    """How far jobs have got when they use each machine, as a share, less the mean of that."""
    durations = instance.durations.astype(np.float64)
    heads, tails = job_heads_and_tails(shop)
    progress = (heads + durations / 2) / (heads + durations + tails)
    stages = np.bincount(instance.machines, progress * durations) / instance.machine_loads
    return np.asarray(stages - stages.mean())


def job_by_job(instance: Instance, keys: NDArray[np.float64] | Times) -> Times:
    """Priorities that serve whole jobs in the order of their keys."""
    return np.argsort(np.argsort(keys))[instance.jobs]


def remaining_in_job(instance: Instance, amounts: Times) -> Times:
    """The sum of the amounts from each operation to the end of its job."""
    through = np.cumsum(amounts)
    remaining: Times = through[instance.job_offsets[1:] - 1][instance.jobs] - through + amounts
    return remaining


def forward_backward(shop: Shop, priorities: Times, look_ahead: bool = False) -> Iterator[Times]:
    """Endless schedules. Each pass runs against the last, and serves what ended late first."""
    floor, mirror = new_floor(shop), mirrored(shop)
    while True:
        starts, backward = np.empty_like(priorities), np.empty_like(priorities)
        dispatch(shop, floor, priorities, look_ahead, starts)
        yield starts
        dispatch(mirror, floor, -(starts + shop.durations), False, backward)
        priorities, look_ahead = -(backward + shop.durations), False
