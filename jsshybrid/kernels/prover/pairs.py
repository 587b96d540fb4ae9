"""The rules for two operations: one that is known to go first delays the other (an arc), and an
order for which there is no room is ruled out.
"""

from jsshybrid.kernels.prover.network import Network, literal_before, values_from, variable_at
from jsshybrid.kernels.prover.trail import ARC, NO_ROOM, Trail, because, because_of_sum, rise
from jsshybrid.kernels.runtime.jit import inline
from jsshybrid.kernels.runtime.lanes import WIDTH, consecutive, lowest_bit
from jsshybrid.kernels.runtime.types import Record, unsigned
from jsshybrid.kernels.shop import arcs_of

# In place of the literal, for an arc that every schedule has.
_FIXED = 0


@inline
def _follow(network: Network, trail: Trail, source: int, target: int, literal: int) -> bool:
    end = trail.values[source] + network.lengths[source]
    return end <= trail.values[target] or rise(network, trail, target, end, ARC, source, literal, 0)


@inline
def explain_arc(network: Network, trail: Trail, entry: Record, needed: int) -> None:
    because(trail, entry.first, needed - network.lengths[unsigned(entry.first)])
    if entry.second != _FIXED:
        because(trail, entry.second, 1)


@inline
def follow_fixed_arcs(network: Network, trail: Trail, variable: int) -> bool:
    for arc in arcs_of(network.arcs, variable):
        if not _follow(network, trail, variable, network.arcs.operations[arc], _FIXED):
            return False
    return True


@inline
def follow_literal(network: Network, trail: Trail, literal: int) -> bool:
    """A literal that has just been set is a new arc on either side."""
    leader = variable_at(network, network.leaders[literal], 0)
    follower = variable_at(network, network.leaders[literal ^ 1], 0)
    return _follow(network, trail, leader, follower, literal) and _follow(
        network, trail, follower + 1, leader + 1, literal
    )


@inline
def compare_with_others(network: Network, trail: Trail, seat: int, side: int) -> bool:
    """A seat's start has risen: find all others that it delays, or can no longer precede."""
    first, variable = network.seats[seat].first, variable_at(network, seat, side)
    end = trail.values[variable] + network.lengths[variable]
    delayed = too_urgent = 0
    for lane in range(0, network.seats[seat].count, WIDTH):
        delayed |= (values_from(network, trail.values, first + lane, side) < end) << lane
        twins = values_from(network, trail.values, first + lane, side ^ 1)
        too_urgent |= (twins + consecutive(network.durations, first + lane) > -end) << lane

    too_urgent &= trail.undecided[seat]
    while too_urgent:
        lane, too_urgent = lowest_bit(too_urgent), too_urgent & (too_urgent - 1)
        own, twin = (
            trail.values[variable],
            trail.values[variable_at(network, first + lane, side ^ 1)],
        )
        forward, backward = (twin, own) if side else (own, twin)
        literal = literal_before(network, seat, lane, side) ^ 1
        if not rise(network, trail, literal, 1, NO_ROOM, forward, backward, 0):
            return False

    delayed &= trail.later[2 * seat + side]
    while delayed:
        lane, delayed = lowest_bit(delayed), delayed & (delayed - 1)
        target, literal = (
            variable_at(network, first + lane, side),
            literal_before(network, seat, lane, side),
        )
        if not rise(network, trail, target, end, ARC, variable, literal, 0):
            return False
    return True


@inline
def explain_no_room(network: Network, trail: Trail, entry: Record) -> None:
    """From the follower's earliest start, both cannot be done by the leader's latest end."""
    start = variable_at(network, network.leaders[entry.variable ^ 1], 0)
    end = variable_at(network, network.leaders[entry.variable], 1)
    overrun = entry.first + network.lengths[start] + network.lengths[end] + entry.second
    because_of_sum(trail, start, entry.first, end, entry.second, overrun - 1)
