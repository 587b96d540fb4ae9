"""Which pair to order next, and which way.

A good pair has been in recent conflicts, has little slack in one of its orders, and delays much in
both. Its score is a product of powers of those, which is computed as a sum of logarithms.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jsshybrid.kernels.prover.network import SPARE, Network, values_from, variable_at
from jsshybrid.kernels.prover.trail import Trail
from jsshybrid.kernels.runtime.jit import inline, subroutine
from jsshybrid.kernels.runtime.lanes import (
    LOG_OF_TWO,
    WIDTH,
    Lanes,
    consecutive,
    floats,
    gather,
    larger,
    lowest_bit,
    rough_log,
    smaller,
)
from jsshybrid.kernels.runtime.types import Flags, Record, new_record, signed, unsigned

NO_LITERAL = 0

# The powers in the score, and what is added to slack and delay, in mean durations.
_SLACK_POWER, _DELAY_POWER, _WORK_POWER = -0.7, 0.5, 0.4
_LEAST_SLACK, _LEAST_DELAY = 0.3, 0.1
# A pair's own activity counts for more than its operations', and lasts longer.
_PAIR_WEIGHT, _PAIR_DECAY, _OPERATION_DECAY = 4.0, 0.995, 0.92
# A head or tail in a conflict counts for less than a literal.
_BOUND_WEIGHT = 0.6
# A pair whose choice always fails at once has twice the score (Vilím, Laborie and Shaw 2015).
_FAILURE_BONUS, _FAILURE_MEMORY = LOG_OF_TWO, 0.9
_RESCALE_AT = 1e15


class Preferences(NamedTuple):
    #: [variable >> 1]: for operations and pairs.
    activities: NDArray[np.float32]
    failure_rates: NDArray[np.float32]
    #: [variable >> 1]: which of a pair's two literals the guiding schedule has.
    guide: Flags
    #: The present worth of a bump for an `operation` and a `pair`: raising it decays all others.
    worth: Record
    mean_duration: float


def new_preferences(network: Network, generator: np.random.Generator) -> Preferences:
    count, size = network.first_literal // 2, len(network.lengths) // 2 + SPARE
    activities, failure_rates = np.zeros((2, size), np.float32)
    activities[:count] = generator.uniform(1, 1.1, count)
    worth = new_record(operation=np.float64, pair=np.float64)
    worth.operation = worth.pair = 1
    mean_duration = float(network.durations[:count].mean())
    return Preferences(activities, failure_rates, np.zeros(size, np.uint8), worth, mean_duration)


@inline
def bump(network: Network, preferences: Preferences, variable: int, weight: float) -> None:
    activities, worth = preferences.activities, preferences.worth
    if variable < network.first_literal:
        activities[variable >> 1] += _BOUND_WEIGHT * weight * worth.operation
    else:
        activities[variable >> 1] += weight * worth.pair
        for literal in (variable & ~1, variable | 1):
            activities[network.operations[network.leaders[literal]]] += weight * worth.operation


@inline
def decay(network: Network, preferences: Preferences) -> None:
    activities, worth, count = preferences.activities, preferences.worth, network.first_literal // 2
    worth.operation /= _OPERATION_DECAY
    worth.pair /= _PAIR_DECAY
    if worth.operation > _RESCALE_AT:
        for index in range(len(activities)):
            # The floor keeps clear of denormal numbers, which are slow.
            scaled = activities[index] / (worth.operation if index < count else worth.pair)
            activities[index] = max(scaled, 1 / _RESCALE_AT)
        worth.operation = worth.pair = 1


@inline
def rate(preferences: Preferences, literal: int, has_failed: bool) -> None:
    rates = preferences.failure_rates
    rates[literal >> 1] += (1 - _FAILURE_MEMORY) * (has_failed - rates[literal >> 1])


@subroutine
def next_literal(network: Network, trail: Trail, preferences: Preferences, is_guided: bool) -> int:
    """The literal to set, or `NO_LITERAL` if every pair is in order."""
    best, best_pair = -math.inf, 0
    for seat in range(len(network.seats)):
        other, lane = seat + 1, seat + 1 - signed(network.seats[seat].first)
        # In two steps, since a shift by all 64 bits is not defined.
        undecided = unsigned(trail.undecided[seat]) >> unsigned(lane - 1) >> unsigned(1)
        if not undecided:
            continue
        # A seat's pairs with the seats after it are consecutive.
        pair = signed(network.literals[network.seats[seat].row + lane] >> 1)
        while undecided:
            scores = _scores(network, trail, preferences, seat, other, pair)
            better = (scores > best) & signed(undecided)
            while better:
                place, better = lowest_bit(better), better & (better - 1)
                if scores[place] > best:
                    best, best_pair = scores[place], pair + place
            other, pair, undecided = other + WIDTH, pair + WIDTH, undecided >> unsigned(WIDTH)
    if not best_pair:
        return NO_LITERAL
    if is_guided:
        return 2 * best_pair + signed(preferences.guide[best_pair])
    # The order with more slack takes longer to refute, and what that teaches serves the other.
    one = variable_at(network, network.leaders[2 * best_pair], 0)
    other = variable_at(network, network.leaders[2 * best_pair + 1], 0)
    values = trail.values
    is_tighter = values[one] + values[other + 1] >= values[other] + values[one + 1]
    return 2 * best_pair + int(is_tighter)


@inline
def _scores(
    network: Network, trail: Trail, preferences: Preferences, seat: int, other: int, pair: int
) -> Lanes:
    """Of one seat's pairs with the seats from `other` on."""
    variable, duration = variable_at(network, seat, 0), network.durations[seat]
    head, tail = trail.values[variable], trail.values[variable + 1]
    heads = values_from(network, trail.values, other, 0)
    tails = values_from(network, trail.values, other, 1)
    durations, unit = consecutive(network.durations, other), preferences.mean_duration

    work = durations + duration
    least_slack = floats(larger(tails + head, heads + tail) + work) * -1 + _LEAST_SLACK * unit
    if_first = larger(tails + durations - tail, 0) - smaller(heads - (head + duration), 0)
    if_second = larger(heads + durations - head, 0) - smaller(tails - (tail + duration), 0)
    delays = rough_log(floats(if_first) + _LEAST_DELAY * unit)
    delays = delays + rough_log(floats(if_second) + _LEAST_DELAY * unit)

    activities, worth = preferences.activities, preferences.worth
    if 2 * seat < network.first_literal:
        activity = consecutive(activities, other)
    else:
        activity = gather(activities, consecutive(network.operations, other))
    pairs_own = consecutive(activities, pair) * (_PAIR_WEIGHT * worth.operation / worth.pair)
    return (
        rough_log(activity + activities[variable >> 1] + pairs_own)
        + rough_log(least_slack) * _SLACK_POWER
        + delays * _DELAY_POWER
        + rough_log(floats(work)) * _WORK_POWER
        + consecutive(preferences.failure_rates, pair) * _FAILURE_BONUS
    )
