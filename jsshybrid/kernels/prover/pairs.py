"""The rules for two seats that take turns.

One that is known to go first delays the other. An order for which there is no room is ruled out.
And if there is room for neither, they are not both present.
"""

from jsshybrid.kernels.prover.arcs import because_no_room, follow
from jsshybrid.kernels.prover.network import (
    Network,
    end_of,
    ends_from,
    gap_between,
    gaps_from,
    is_plain,
    is_present,
    known_from,
    literal_before,
    mask_of,
    start_of,
    starts_from,
)
from jsshybrid.kernels.prover.trail import (
    NO_ORDER,
    NO_ROOM,
    Trail,
    because_present,
    rise,
    value_before,
)
from jsshybrid.kernels.runtime.jit import inline, subroutine
from jsshybrid.kernels.runtime.lanes import WIDTH, lowest_bit
from jsshybrid.kernels.runtime.types import Record, signed, unsigned


@inline
def arc_between(network: Network, seat: int, other: int, side: int) -> tuple[int, int, int]:
    """The source, target and length of the arc that holds if a seat goes before another."""
    source = end_of(network, seat, side)
    length = network.lengths[source] + gap_between(network, seat, other, side)
    return source, start_of(network, other, side), signed(length)


@inline
def follow_literal(network: Network, trail: Trail, literal: int) -> bool:
    """A literal that has just been set is a new arc on either side."""
    leader, follower = network.leaders[literal], network.leaders[literal ^ 1]
    values = trail.values
    if not (is_present(network, values, leader) and is_present(network, values, follower)):
        return True
    source, target, length = arc_between(network, leader, follower, 0)
    if not follow(network, trail, source, target, length, literal):
        return False
    source, target, length = arc_between(network, follower, leader, 1)
    return follow(network, trail, source, target, length, literal)


@subroutine
def follow_orders(network: Network, trail: Trail, seat: int) -> bool:
    """A seat has become present, so the orders that clauses have settled for it now bind."""
    first = signed(network.seats[seat].first)
    for other in range(first, first + signed(network.seats[seat].count)):
        for side in range(2 * (other != seat)):
            literal = literal_before(network, seat, other, side)
            if trail.values[literal] and not follow_literal(network, trail, literal):
                return False
    return True


@inline
def compare_with_others(network: Network, trail: Trail, seat: int, side: int) -> bool:
    """A seat's end has risen: find all others that it delays, or can no longer precede."""
    own, values, variable = network.seats[seat], trail.values, end_of(network, seat, side)
    has_options = not is_plain(network) and own.has_options
    if has_options and not _rule_out_options(network, trail, seat, side):
        return False
    if not is_present(network, values, seat):
        return True
    value, length = values[variable], network.lengths[variable]
    for block in range(0, signed(own.count), WIDTH):
        others, mask = signed(own.first) + block, mask_of(network, seat, block)
        gaps = gaps_from(network, seat, block, side)
        ends, present = gaps + (value + length), known_from(network, values, others, 0)

        too_urgent = ends_from(network, values, others, side ^ 1) + ends > 0
        too_urgent &= trail.undecided[mask] & present
        while too_urgent:
            other, too_urgent = others + lowest_bit(too_urgent), too_urgent & (too_urgent - 1)
            twin = values[start_of(network, other, side) ^ 1]
            forward, backward = (twin, value) if side else (value, twin)
            literal = literal_before(network, seat, other, side) ^ 1
            if not rise(network, trail, literal, 1, NO_ROOM, forward, backward, 0):
                return False

        delayed = starts_from(network, values, others, side) < ends
        delayed &= trail.later[unsigned(2 * mask + side)] & present
        while delayed:
            lane, delayed = lowest_bit(delayed), delayed & (delayed - 1)
            target = start_of(network, others + lane, side)
            literal = literal_before(network, seat, others + lane, side)
            if not follow(network, trail, variable, target, length + gaps[lane], literal):
                return False
    return True


@inline
def explain_no_room(network: Network, trail: Trail, entry: Record) -> None:
    """From the follower's earliest end, the leader could not begin by its latest start."""
    leader, follower = network.leaders[entry.variable], network.leaders[entry.variable ^ 1]
    arc = arc_between(network, follower, leader, 0)
    because_no_room(network, trail, arc, entry.first, entry.second)
    because_present(network, trail, leader)
    because_present(network, trail, follower)


@subroutine
def _rule_out_options(network: Network, trail: Trail, seat: int, side: int) -> bool:
    own, values = network.seats[seat], trail.values
    count, presence = signed(own.count), network.presences[seat]
    end, twin = end_of(network, seat, side), end_of(network, seat, side ^ 1)
    for block in range(0, count * (not values[presence ^ 1]), WIDTH):
        others = signed(own.first) + block
        lanes = known_from(network, values, others, 0)
        if values[presence]:
            lanes = ~(lanes | known_from(network, values, others, 1))
        lanes &= (1 << min(count - block, WIDTH)) - 1
        for variable, direction in ((end, side), (twin, side ^ 1)):
            if lanes:
                gaps = gaps_from(network, seat, block, direction)
                ends = gaps + (values[variable] + network.lengths[variable])
                lanes &= ends_from(network, values, others, direction ^ 1) + ends > 0
        while lanes:
            other, lanes = others + lowest_bit(lanes), lanes & (lanes - 1)
            kept, lost = (signed(seat), other) if values[presence] else (other, signed(seat))
            absence = network.presences[lost] ^ 1
            if not (values[absence] or rise(network, trail, absence, 1, NO_ORDER, kept, lost, 0)):
                return False
    return True


@subroutine
def explain_no_order(network: Network, trail: Trail, index: int) -> None:
    kept, lost = signed(trail.entries[index].first), signed(trail.entries[index].second)
    because_present(network, trail, kept)
    for side in range(2):
        arc = arc_between(network, kept, lost, side)
        own, twin = value_before(trail, arc[0], index), value_before(trail, arc[1] ^ 1, index)
        because_no_room(network, trail, arc, own, twin)
