"""A population in compiled code, as some offspring take less time than Python would spend on them.

The survivors are the best that keep a distance from better ones. That distance falls to zero with
the budget, so the population converges as time runs out (Constantino and Segura 2022).
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jsshybrid.kernels.runtime.jit import inline, kernel
from jsshybrid.kernels.runtime.rng import random_below, random_fraction
from jsshybrid.kernels.runtime.types import Counts, Indices, RandomState, Record, Times, new_record

#: The value of a schedule whose work does not fit its calendars.
UNFIT = -1
#: The crossovers. `ANY` draws one for each offspring.
BLEND, JOBS, TIME, ANY = range(4)

Floats = NDArray[np.float64]


class Batch(NamedTuple):
    """Schedules, one a row."""

    #: For each operation: a time that gives its place in the order, and its mode.
    times: Floats
    modes: Indices
    #: Where it stands, on each of its engine's scales. Distances are measured in these.
    places: NDArray[np.float32]
    #: Its value, and what breaks a tie.
    values: Times
    ties: Times
    #: A setting of the local search that offspring inherit.
    genes: Floats

    def first(self) -> "Batch":
        return Batch._make(array[:1] for array in self)


class Population(NamedTuple):
    #: With a row to spare.
    members: Batch
    #: The rows in use, the best first, and then the vacant ones.
    ranking: Counts
    distances: Floats
    nearest: Floats
    #: count, and the mean distance between the initial solutions: spread.
    state: Record


class Genetics(NamedTuple):
    crossover: int
    #: By this chance, and again so, a job moves within `reach` or trades times with another.
    mutation: float = 0.0
    reach: float = 0.0
    #: The places of each operation, and as how many places another machine counts.
    scales: int = 1
    machine_distance: float = 0.0
    #: Multiplies the distance that is asked for.
    diversity: float = 1.0


def new_batch(rows: int, count: int, scales: int = 1) -> Batch:
    values, ties = np.zeros((2, rows), np.int64)
    times, modes = np.zeros((rows, count)), np.zeros((rows, count), np.uint32)
    places = np.zeros((rows, scales * count), np.float32)
    return Batch(times, modes, places, values, ties, np.ones(rows))


def new_population(size: int, count: int, scales: int = 1) -> Population:
    rows, state = size + 1, new_record(count=np.int64, spread=np.float64)
    members = new_batch(rows, count, scales)
    return Population(members, np.arange(rows), np.zeros((rows, rows)), np.zeros(rows), state)


@kernel
def cross(
    population: Population, offsets: Counts, genetics: Genetics, batch: Batch, rng: RandomState
) -> None:
    """Mix two parents' times so that they still rise within each job, which `offsets` delimit.

    An operation takes its mode from the parent that gave most of its time.
    """
    members, size = population.members, population.state.count
    for child in range(len(batch.values)):
        first = random_below(rng, size)
        second = (first + 1 + random_below(rng, size - 1)) % size
        mother, father = population.ranking[first], population.ranking[second]
        kind = random_below(rng, ANY) if genetics.crossover == ANY else genetics.crossover
        hers, his, times = members.times[mother], members.times[father], batch.times[child]
        cut = hers[random_below(rng, len(hers))] if kind == TIME else 0.0
        lead = _lowest(his) - cut if kind == TIME else 0.0
        for job in range(len(offsets) - 1):
            # A point on the path between them, or the whole job as one of them has it.
            share = random_fraction(rng) if kind == BLEND else float(random_below(rng, 2))
            for operation in range(offsets[job], offsets[job + 1]):
                if kind == TIME:  # Her beginning, and the rest in his order.
                    share = 1.0 if hers[operation] < cut else 0.0
                times[operation] = share * (hers[operation] + lead) + (1 - share) * his[operation]
                batch.modes[child, operation] = members.modes[
                    mother if share > 0.5 else father, operation
                ]
        batch.genes[child] = math.sqrt(members.genes[mother] * members.genes[father])
        while random_fraction(rng) < genetics.mutation:
            _mutate(times, offsets, genetics.reach, rng)


@inline
def _lowest(times: Floats) -> float:
    lowest = np.inf
    for time in times:
        lowest = min(lowest, time)
    return lowest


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
def admit(population: Population, batch: Batch, machine_distance: float, diversity: float) -> None:
    """Add the offspring, and drop as many. `diversity` is a share of the first spread."""
    members, ranking, state = population.members, population.ranking, population.state
    size = len(ranking) - 1
    for child, value in enumerate(batch.values):
        if value == UNFIT:
            continue
        place, row = state.count, ranking[state.count]
        _copy(batch, child, members, row)
        for other in ranking[:place]:
            distance = _distance(members, row, other, machine_distance)
            population.distances[row, other] = population.distances[other, row] = distance
            if place < size:
                state.spread += 2 * distance / (size * (size - 1))
        # Among equals the newest comes first, which lets the population drift along a plateau.
        while place and _rank(members, ranking[place - 1]) >= _rank(members, row):
            ranking[place], place = ranking[place - 1], place - 1
        ranking[place] = row
        if state.count < size:
            state.count += 1
            continue
        for later in range(_loser(population, max(diversity * state.spread, 0.1)), size):
            ranking[later], ranking[later + 1] = ranking[later + 1], ranking[later]


@inline
def _rank(members: Batch, row: int) -> tuple[int, int]:
    return members.values[row], members.ties[row]


@inline
def _copy(batch: Batch, child: int, members: Batch, row: int) -> None:
    members.values[row], members.ties[row] = _rank(batch, child)
    members.genes[row] = batch.genes[child]
    for operation in range(batch.times.shape[1]):
        members.times[row, operation] = batch.times[child, operation]
        members.modes[row, operation] = batch.modes[child, operation]
    for index in range(batch.places.shape[1]):
        members.places[row, index] = batch.places[child, index]


@inline
def _distance(members: Batch, one: int, other: int, machine_distance: float) -> float:
    apart, differing = 0.0, 0
    for index in range(members.places.shape[1]):
        apart += abs(members.places[one, index] - members.places[other, index])
    for operation in range(members.modes.shape[1] if machine_distance else 0):
        differing += members.modes[one, operation] != members.modes[other, operation]
    return apart + machine_distance * differing


@inline
def _loser(population: Population, least: float) -> int:
    """The place left over when each pick is the best of those farthest, up to `least`, from all."""
    nearest, picked = population.nearest, 0
    nearest.fill(least)
    for _ in range(len(nearest) - 1):
        nearest[picked], row, picked = -1, population.ranking[picked], 0
        for place, other in enumerate(population.ranking):
            nearest[place] = min(nearest[place], population.distances[row, other])
            if nearest[place] > nearest[picked]:
                picked = place
    return picked
