"""What to choose next, and which way: the order of a pair, an option, or half of a task's window.

A good choice has been in recent conflicts. A good pair also has little slack in one of its orders,
and delays much in both. A score is a product of powers, which is computed as a sum of logarithms.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jsshybrid.kernels.prover.network import (
    ALL_LANES,
    SPARE,
    Network,
    Values,
    is_plain,
    is_present,
    known_from,
    mask_of,
    negation,
    start_of,
    starts_from,
)
from jsshybrid.kernels.prover.trail import Trail
from jsshybrid.kernels.runtime.jit import inline, subroutine
from jsshybrid.kernels.runtime.lanes import (
    LOG_OF_TWO,
    WIDTH,
    Lanes,
    consecutive,
    every_other,
    filled,
    floats,
    gather,
    larger,
    lowest_bit,
    rough_log,
    smaller,
)
from jsshybrid.kernels.runtime.types import Record, new_record, signed

NOTHING = -1

# The powers in the score, and what is added to slack and delay, in mean durations.
_SLACK_POWER, _DELAY_POWER, _WORK_POWER = -0.7, 0.5, 0.4
_LEAST_SLACK, _LEAST_DELAY = 0.3, 0.1
# A literal's own activity counts for more than its operations', and lasts longer.
_PAIR_WEIGHT, _PAIR_DECAY, _OPERATION_DECAY = 4.0, 0.995, 0.92
# A head or tail in a conflict counts for less than a literal.
_BOUND_WEIGHT = 0.6
# A choice that always fails at once has twice the score (Vilím, Laborie and Shaw 2015).
_FAILURE_BONUS, _FAILURE_MEMORY = LOG_OF_TWO, 0.9
_RESCALE_AT = 1e15
# The score of an option, and of a split, is that of an average pair times two to this power.
_OPTION_BONUS, _SPLIT_BONUS = 1.0, 4.0


class Preferences(NamedTuple):
    #: [variable >> 1]
    activities: NDArray[np.float32]
    failure_rates: NDArray[np.float32]
    #: [variable]: its value in the guiding schedule.
    guide: Values
    #: The present worth of a bump for an `operation` and a `pair`: raising it decays all others.
    worth: Record
    mean_duration: float


def new_preferences(network: Network, generator: np.random.Generator) -> Preferences:
    count, size = network.true // 2, len(network.lengths) // 2 + SPARE
    activities, failure_rates = np.zeros((2, size), np.float32)
    activities[:count] = generator.uniform(1, 1.1, count)
    worth = new_record(operation=np.float64, pair=np.float64)
    worth.operation = worth.pair = 1
    guide = np.zeros_like(network.lengths)
    mean_duration = float(np.median(network.durations[: len(network.seats) or 1])) or 1.0
    return Preferences(activities, failure_rates, guide, worth, mean_duration)


@inline
def bump(network: Network, preferences: Preferences, variable: int, weight: float) -> None:
    activities, worth, owners = preferences.activities, preferences.worth, network.owners
    if variable < network.true:
        activities[owners[variable >> 1]] += _BOUND_WEIGHT * weight * worth.operation
        return
    activities[variable >> 1] += weight * worth.pair
    if variable < network.first_pair:
        activities[owners[variable >> 1]] += weight * worth.operation
        return
    for literal in (variable & ~1, variable | 1):
        activities[start_of(network, network.leaders[literal], 0) >> 1] += weight * worth.operation


@inline
def decay(network: Network, preferences: Preferences) -> None:
    activities, worth, count = preferences.activities, preferences.worth, network.true // 2
    worth.operation /= _OPERATION_DECAY
    worth.pair /= _PAIR_DECAY
    if worth.operation > _RESCALE_AT:
        for index in range(len(activities)):
            # The floor keeps clear of denormal numbers, which are slow.
            scaled = activities[index] / (worth.operation if index < count else worth.pair)
            activities[index] = max(scaled, 1 / _RESCALE_AT)
        worth.operation = worth.pair = 1


@inline
def rate(preferences: Preferences, variable: int, has_failed: bool) -> None:
    rates = preferences.failure_rates
    rates[variable >> 1] += (1 - _FAILURE_MEMORY) * (has_failed - rates[variable >> 1])


@subroutine
def next_choice(
    network: Network, trail: Trail, preferences: Preferences, is_guided: bool
) -> tuple[int, int]:
    """The condition to set. Its variable is `NOTHING` if the lower bounds are a schedule."""
    best = _best_pair(network, trail, preferences)
    if not is_plain(network):
        best = _best_option(network, trail, preferences, best)
        best = _best_split(network, trail, preferences, best)
    variable, values = 2 * best[1], trail.values
    if variable < 0:
        return NOTHING, 0
    value = (values[variable] + negation(network, variable, values[variable + 1])) // 2
    if is_guided:
        is_taken = preferences.guide[variable] >= value
    elif variable < network.first_pair:
        is_taken = variable < network.true
    else:
        # The order with more slack takes longer to refute, and what that teaches serves the other.
        one, other = network.leaders[variable], network.leaders[variable + 1]
        if_first = values[start_of(network, one, 0)] + values[start_of(network, other, 1)]
        is_taken = (
            if_first < values[start_of(network, other, 0)] + values[start_of(network, one, 1)]
        )
    return (variable, value) if is_taken else (variable + 1, negation(network, variable, value))


@inline
def _better(best: tuple[float, int], scores: Lanes, lanes: int, first: int) -> tuple[float, int]:
    """A score, and the number of what has it."""
    lanes &= scores > best[0]
    while lanes:
        lane, lanes = lowest_bit(lanes), lanes & (lanes - 1)
        if scores[lane] > best[0]:
            best = float(scores[lane]), first + lane
    return best


@inline
def _best_pair(network: Network, trail: Trail, preferences: Preferences) -> tuple[float, int]:
    best = -math.inf, NOTHING
    for seat in range(network.first_shared):
        own = network.seats[seat]
        first = signed(own.first)
        if not is_present(network, trail.values, seat):
            continue
        for lane in range(seat + 1 - first, signed(own.count), WIDTH):
            both = trail.undecided[mask_of(network, seat, lane + WIDTH)] << WIDTH
            both |= trail.undecided[mask_of(network, seat, lane)]
            lanes = signed(both >> (lane & (WIDTH - 1))) & ALL_LANES
            lanes &= known_from(network, trail.values, first + lane, 0) if lanes else 0
            if lanes:
                # A seat's pairs with the seats after it are consecutive.
                pair = signed(network.literals[own.literals + lane] >> 1)
                scores = _pair_scores(network, trail, preferences, seat, first + lane, pair)
                best = _better(best, scores, lanes, pair)
    return best


@inline
def _pair_scores(
    network: Network, trail: Trail, preferences: Preferences, seat: int, other: int, pair: int
) -> Lanes:
    """Of one seat's pairs with the seats from `other` on."""
    variable, duration = start_of(network, seat, 0), network.durations[seat]
    head, tail = trail.values[variable], trail.values[start_of(network, seat, 1)]
    heads = starts_from(network, trail.values, other, 0)
    tails = starts_from(network, trail.values, other, 1)
    durations, unit = consecutive(network.durations, other), preferences.mean_duration

    work = durations + duration
    least_slack = floats(smaller(larger(tails + head, heads + tail) + work, 0)) * -1
    if_first = larger(tails + durations - tail, 0) - smaller(heads - (head + duration), 0)
    if_second = larger(heads + durations - head, 0) - smaller(tails - (tail + duration), 0)
    delays = rough_log(floats(if_first) + _LEAST_DELAY * unit)
    delays = delays + rough_log(floats(if_second) + _LEAST_DELAY * unit)

    activities = preferences.activities
    if seat < network.first_indirect:
        activity = consecutive(activities, other)
    else:
        activity = gather(activities, consecutive(network.starts, other) >> 1)
    return (
        _renown(preferences, activity + activities[variable >> 1], pair)
        + rough_log(least_slack + _LEAST_SLACK * unit) * _SLACK_POWER
        + delays * _DELAY_POWER
        + rough_log(floats(work)) * _WORK_POWER
    )


@inline
def _renown(preferences: Preferences, activity: Lanes, first: int) -> Lanes:
    """What conflicts add to the scores of literals whose operations have this activity."""
    worth = preferences.worth
    own = consecutive(preferences.activities, first) * (_PAIR_WEIGHT * worth.operation / worth.pair)
    return (
        rough_log(activity + own) + consecutive(preferences.failure_rates, first) * _FAILURE_BONUS
    )


@inline
def _like_a_pair(preferences: Preferences, like: Lanes, doublings: float) -> Lanes:
    """The rest of the score of a pair whose times are all a mean duration, times a power of two."""
    power = _SLACK_POWER + 2 * _DELAY_POWER + _WORK_POWER
    return rough_log(filled(like, preferences.mean_duration)) * power + doublings * LOG_OF_TWO


@inline
def _open_from(network: Network, trail: Trail, first: int, end: int) -> int:
    """Which tasks or literals have more than one value left."""
    own, twins = every_other(trail.values, 2 * first), every_other(trail.values, 2 * first + 1)
    is_open = own + twins + every_other(network.lengths, 2 * first) < 0
    return is_open & ((1 << min(end - first, WIDTH)) - 1)


@inline
def _best_option(
    network: Network, trail: Trail, preferences: Preferences, best: tuple[float, int]
) -> tuple[float, int]:
    for first in range(network.true // 2 + 1, network.first_pair // 2, WIDTH):
        lanes = _open_from(network, trail, first, network.first_pair // 2)
        if lanes:
            activity = gather(preferences.activities, consecutive(network.owners, first))
            scores = _renown(preferences, activity, first)
            scores = scores + _like_a_pair(preferences, activity, _OPTION_BONUS)
            best = _better(best, scores, lanes, first)
    return best


@inline
def _best_split(
    network: Network, trail: Trail, preferences: Preferences, best: tuple[float, int]
) -> tuple[float, int]:
    for first in range(0, network.true // 2, WIDTH):
        lanes = consecutive(network.splits, first) > 0
        lanes &= _open_from(network, trail, first, network.true // 2)
        if lanes:
            activity = gather(preferences.activities, consecutive(network.owners, first))
            scores = rough_log(activity) + _like_a_pair(preferences, activity, _SPLIT_BONUS)
            scores = scores + consecutive(preferences.failure_rates, first) * _FAILURE_BONUS
            best = _better(best, scores, lanes, first)
    return best
