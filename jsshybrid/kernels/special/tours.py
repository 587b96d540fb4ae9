"""A flow shop without waits is a travelling salesman's tour (Piehler 1960), in one direction.

A move trades two neighbouring stretches. Two of its three new arcs are drawn among the short ones.
"""

from typing import NamedTuple

from jsshybrid.kernels.runtime.jit import inline, kernel
from jsshybrid.kernels.runtime.rng import random_below
from jsshybrid.kernels.runtime.types import Counts, Times, unsigned
from jsshybrid.kernels.walks import Best, Run, allowance, is_record

#: A move of the budget is so many trials.
_TRIALS = 32


class Tour(NamedTuple):
    """The last city stands for the beginning and the end."""

    #: From the start of one job to that of the next.
    distances: Times
    #: For each city, a few that follow it well.
    near: Counts
    cities: Counts
    places: Counts
    spare: Counts


@kernel
def anneal(tour: Tour, best: Best, run: Run) -> int:
    """The starts in `best` are those of the jobs."""
    distances, cities, places, count = tour.distances, tour.cities, tour.places, len(tour.cities)
    length, width = 0, tour.near.shape[1]
    for place, city in enumerate(cities):
        places[city], length = place, length + distances[cities[place - 1], city]
    _note(tour, best, length)
    for move in range(run.moves):
        if run.stop_flag[0]:
            return move
        slack = allowance(run, move)
        for _ in range(_TRIALS):
            first = random_below(run.rng, count)
            one, two = _at(cities, first), _at(cities, first + 1)
            four = unsigned(tour.near[one, unsigned(random_below(run.rng, width))])
            middle = _onward(places[four] - first, count)
            three = _at(cities, first + middle - 1)
            six = unsigned(tour.near[three, unsigned(random_below(run.rng, width))])
            end = _onward(places[six] - first - 1, count) + 1
            five = _at(cities, first + end - 1)
            change = distances[one, four] + distances[three, six] + distances[five, two]
            change -= distances[one, two] + distances[three, four] + distances[five, six]
            if (change <= slack) & (middle > 1) & (end > middle):
                _trade(tour, first + 1, middle - 1, end - 1)
                length += change
                _note(tour, best, length)
    return run.moves


@inline
def _onward(steps: int, count: int) -> int:
    return steps + count * (steps < 0)


@inline
def _at(cities: Counts, place: int) -> int:
    return unsigned(cities[unsigned(_onward(place - len(cities), len(cities)))])


@inline
def _trade(tour: Tour, first: int, cut: int, length: int) -> None:
    """Of so many cities from a place on, those before the cut go to the end."""
    count = len(tour.cities)
    for index in range(length):
        tour.spare[unsigned(_onward(index - cut, length))] = _at(tour.cities, first + index)
    for index in range(length):
        place = _onward(first + index - count, count)
        tour.cities[unsigned(place)], tour.places[tour.spare[index]] = tour.spare[index], place


@inline
def _note(tour: Tour, best: Best, length: int) -> None:
    if is_record(best, length, length):
        last, start = unsigned(len(tour.cities) - 1), 0
        first = tour.places[last]
        for step in range(1, len(tour.cities)):
            city = _at(tour.cities, first + step)
            start += tour.distances[last, city]
            best.starts[city], last = start, city
