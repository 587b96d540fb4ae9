"""A population in compiled code, for children that take less time than Python would spend on them.

As on plain shops, the survivors are the best that keep a distance from better ones, and that
distance falls to zero with the budget.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jsshybrid.kernels.runtime.jit import inline, kernel
from jsshybrid.kernels.runtime.rng import random_below, random_fraction
from jsshybrid.kernels.runtime.types import Counts, Indices, RandomState, Record, Times, new_record

#: The value of a child whose work does not fit its calendars.
UNFIT = -1

Floats = NDArray[np.float64]


class Brood(NamedTuple):
    """Schedules, one a row."""

    #: The middle of each operation.
    times: Floats
    options: Indices
    orders: Indices
    values: Times


class Pool(NamedTuple):
    #: With a row to spare.
    members: Brood
    #: The rows in use, the best first, and then the vacant ones.
    ranking: Counts
    distances: Floats
    nearest: Floats
    #: count, and the mean distance between the founders: spread.
    state: Record


def new_brood(rows: int, count: int) -> Brood:
    options, orders = np.zeros((2, rows, count), np.uint32)
    return Brood(np.zeros((rows, count)), options, orders, np.zeros(rows, np.int64))


def new_pool(size: int, count: int) -> Pool:
    rows, state = size + 1, new_record(count=np.int64, spread=np.float64)
    return Pool(
        new_brood(rows, count), np.arange(rows), np.zeros((rows, rows)), np.zeros(rows), state
    )


@kernel
def cross(
    pool: Pool, offsets: Counts, brood: Brood, chance: float, reach: float, rng: RandomState
) -> None:
    """Give each job of each child the times and the options of one of two parents.

    By `chance`, and again so, a job then moves within `reach` or trades times with another.
    """
    members, size, jobs = pool.members, pool.state.count, len(offsets) - 1
    for child in range(len(brood.values)):
        first = random_below(rng, size)
        second = (first + 1 + random_below(rng, size - 1)) % size
        for job in range(jobs):
            parent = pool.ranking[first if random_below(rng, 2) else second]
            for operation in range(offsets[job], offsets[job + 1]):
                brood.times[child, operation] = members.times[parent, operation]
                brood.options[child, operation] = members.options[parent, operation]
        while random_fraction(rng) < chance:
            _mutate(brood.times[child], offsets, reach, rng)


@inline
def _mutate(times: Floats, offsets: Counts, reach: float, rng: RandomState) -> None:
    job, other = random_below(rng, len(offsets) - 1), random_below(rng, len(offsets) - 1)
    own, others = times[offsets[job] : offsets[job + 1]], times[offsets[other] : offsets[other + 1]]
    shift = (2 * random_fraction(rng) - 1) * reach
    if len(own) and len(others) and random_below(rng, 2):
        shift = others[len(others) // 2] - own[len(own) // 2]
        for place in range(len(others)):
            others[place] -= shift
    for place in range(len(own)):
        own[place] += shift


@kernel
def admit(pool: Pool, brood: Brood, machine_distance: float, diversity: float) -> None:
    """Add the children, and drop as many. `diversity` is a share of the founders' spread."""
    members, ranking, size = pool.members, pool.ranking, len(pool.ranking) - 1
    for child, value in enumerate(brood.values):
        if value == UNFIT:
            continue
        place = pool.state.count
        row = ranking[place]
        members.values[row] = value
        for operation in range(brood.times.shape[1]):
            members.times[row, operation] = brood.times[child, operation]
            members.options[row, operation] = brood.options[child, operation]
        for other in ranking[:place]:
            distance = _distance(members, row, other, machine_distance)
            pool.distances[row, other] = pool.distances[other, row] = distance
            if place < size:
                pool.state.spread += 2 * distance / (size * (size - 1))
        # Among equals the child comes first, which lets the population drift along a plateau.
        while place and members.values[ranking[place - 1]] >= value:
            ranking[place], place = ranking[place - 1], place - 1
        ranking[place] = row
        if pool.state.count < size:
            pool.state.count += 1
            continue
        place = _loser(pool, max(diversity * pool.state.spread, 0.1))
        for later in range(place, size):
            ranking[later], ranking[later + 1] = ranking[later + 1], ranking[later]


@inline
def _distance(members: Brood, one: int, other: int, machine_distance: float) -> float:
    apart, differing = 0.0, 0
    for operation in range(members.times.shape[1]):
        apart += abs(members.times[one, operation] - members.times[other, operation])
        differing += members.options[one, operation] != members.options[other, operation]
    return apart + machine_distance * differing


@inline
def _loser(pool: Pool, least: float) -> int:
    """The place left over when each pick is the best of those farthest, up to `least`, from all."""
    nearest, picked = pool.nearest, 0
    nearest.fill(least)
    for _ in range(len(nearest) - 1):
        nearest[picked], row, picked = -1, pool.ranking[picked], 0
        for place, other in enumerate(pool.ranking):
            nearest[place] = min(nearest[place], pool.distances[row, other])
            if nearest[place] > nearest[picked]:
                picked = place
    return picked
