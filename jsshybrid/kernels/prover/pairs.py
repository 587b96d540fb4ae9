"""The rules for two operations: one that is known to go first delays the other (an arc), and an
order for which there is no room is ruled out.
"""

from jsshybrid.kernels.prover.network import Network, flag_before, values_from, variable_at
from jsshybrid.kernels.prover.trail import ARC, NO_ROOM, Trail, because, because_of_sum, rise
from jsshybrid.kernels.runtime.jit import inline
from jsshybrid.kernels.runtime.lanes import WIDTH, consecutive, lowest_bit
from jsshybrid.kernels.runtime.types import Record, unsigned
from jsshybrid.kernels.shop import arcs_of

# In place of the flag, for an arc that every schedule has.
_FIXED = 0


@inline
def _follow(network: Network, trail: Trail, source: int, target: int, flag: int) -> bool:
    end = trail.values[source] + network.lengths[source]
    return end <= trail.values[target] or rise(network, trail, target, end, ARC, source, flag, 0)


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
def follow_flag(network: Network, trail: Trail, flag: int) -> bool:
    """A flag that has just been set is a new arc on either side."""
    leader = variable_at(network, network.leaders[flag], 0)
    follower = variable_at(network, network.leaders[flag ^ 1], 0)
    return _follow(network, trail, leader, follower, flag) and _follow(
        network, trail, follower + 1, leader + 1, flag
    )


@inline
def compare_with_rivals(network: Network, trail: Trail, seat: int, side: int) -> bool:
    """A seat's start has risen: find all rivals that it delays, or can no longer precede."""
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
        flag = flag_before(network, seat, lane, side) ^ 1
        if not rise(network, trail, flag, 1, NO_ROOM, forward, backward, 0):
            return False

    delayed &= trail.later[2 * seat + side]
    while delayed:
        lane, delayed = lowest_bit(delayed), delayed & (delayed - 1)
        target, flag = (
            variable_at(network, first + lane, side),
            flag_before(network, seat, lane, side),
        )
        if not rise(network, trail, target, end, ARC, variable, flag, 0):
            return False
    return True


@inline
def explain_no_room(network: Network, trail: Trail, entry: Record) -> None:
    """From the follower's earliest start, both cannot be done by the leader's latest end."""
    start = variable_at(network, network.leaders[entry.variable ^ 1], 0)
    end = variable_at(network, network.leaders[entry.variable], 1)
    overrun = entry.first + network.lengths[start] + network.lengths[end] + entry.second
    because_of_sum(trail, start, entry.first, end, entry.second, overrun - 1)
