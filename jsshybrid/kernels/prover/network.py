"""The prover's variables and constraints: all that never changes.

A variable is a lower bound, and only rises. Each has a twin, `variable ^ 1`, that bounds the same
thing from the other side:

    2 * task        the earliest start
    2 * task + 1    minus the latest end: the earliest start, if time ran backward
    a literal       1 once it holds; its twin, once it is known not to

So every rule is written once, and `side` 1 runs it backward in time. Twins conflict when their sum
plus their `length` is positive; for a task that is its duration, and for a literal -1. A moment or
a cost is a task of length 0.

A condition is "variable >= value". Its negation is a condition on the twin.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from jsshybrid.kernels.runtime.jit import inline
from jsshybrid.kernels.runtime.lanes import WIDTH, Lanes, consecutive, every_other, gather
from jsshybrid.kernels.runtime.types import Counts, Indices, Records, narrow, signed, unsigned

#: Room at an array's end for lanes that reach beyond it.
SPARE = 2 * WIDTH + 2
ALL_LANES = (1 << WIDTH) - 1
#: The kinds of checks. The first two are the sides of a resource that does one thing at a time.
FORWARD, BACKWARD, CAPACITY, SUM = range(4)

#: Times in 32 bits where they fit, which doubles the lanes of an instruction; else in 64.
Values = NDArray[np.signedinteger[Any]]


class Network(NamedTuple):
    """A seat holds a resource from one task's start to another's end, if its presence holds.

    A resource's seats are consecutive, and its lanes count them from 0. Two seats that may not
    overlap have a pair of literals for their order, which binds only if both are present.
    """

    #: Tasks come first. This literal always holds, and those of the pairs come last.
    true: int
    first_pair: int
    #: Below this, a seat has the task of its own number. Up to the next, seats take turns.
    first_indirect: int
    first_shared: int
    #: [variable]
    lengths: Values
    #: [variable below the pairs]: where its `arcs`, `seated` and `noted` begin.
    lists: Records
    #: If the `literal` holds, the `target` is at least the `source` plus the `length`.
    arcs: Records
    #: Each `2 * seat + side` that a variable ends, or whose presence it is.
    seated: Indices
    #: The other checks that its rise calls for.
    noted: Indices
    #: The rules for many variables: `kind`, `first` seat or term, `count`, and `limit`.
    checks: Records
    #: A sum's `variable` and `weight`.
    terms: Records
    #: [seat]: its resource's `first` seat, `count` of seats and first `check`; whether that
    #: `has_options` and `has_detours`; and where its own `literals` and `gaps` begin.
    seats: Records
    #: [side, seat], flat: the variable of its start as time runs on that side, and that's length.
    starts: Indices
    leads: Values
    #: [seat]. A duration is the least.
    durations: Values
    presences: Indices
    amounts: Counts
    #: For each lane, the literal that puts a seat before it.
    literals: Indices
    #: For each lane, the least time from a seat to it, and from it to the seat; and, with detours,
    #: the changeover to it if nothing comes between.
    gaps: Values
    #: [literal of a pair]: the seat that goes first.
    leaders: Indices
    #: [variable >> 1]: the task that gets the credit for its conflicts.
    owners: Indices
    #: [task]: whether the search must narrow it down to one value.
    splits: Values
    #: Empty for a job, open or partial shop. That is part of its type, so the compiler drops all
    #: that such a shop does not need.
    extras: tuple[()] | tuple[bool]


@inline
def is_plain(network: Network) -> bool:
    """Whether its arcs are fixed and lead forward, and each seat is one task and present."""
    return len(network.extras) == 0


@inline
def is_present(network: Network, values: Values, seat: int) -> bool:
    return is_plain(network) or bool(values[network.presences[seat]])


@inline
def is_absent(network: Network, values: Values, seat: int) -> bool:
    return not is_plain(network) and bool(values[network.presences[seat] ^ 1])


@inline
def negation(network: Network, variable: int, value: int) -> int:
    """The value from which on the twin rules out a condition."""
    opposite: int = 1 - network.lengths[variable] - value
    return opposite


@inline
def _place_of(network: Network, seat: int, side: int) -> int:
    return unsigned(signed(side) * (len(network.starts) >> 1) + signed(seat))


@inline
def mask_of(network: Network, seat: int, lane: int) -> int:
    """Where the bit of a seat's lane stands in the trail's masks."""
    return unsigned(lane) // unsigned(WIDTH) * unsigned(network.first_shared) + unsigned(seat)


@inline
def start_of(network: Network, seat: int, side: int) -> int:
    variable: int = network.starts[_place_of(network, seat, side)]
    return variable


@inline
def end_of(network: Network, seat: int, side: int) -> int:
    """The variable that, with its length, is a seat's earliest end."""
    if is_plain(network):
        return start_of(network, seat, side)
    return narrow(start_of(network, seat, side ^ 1) ^ 1)


@inline
def literal_before(network: Network, seat: int, other: int, side: int) -> int:
    """The literal that puts a seat before another, as time runs on that side."""
    own = network.seats[seat]
    literal: int = network.literals[unsigned(signed(own.literals) + other - signed(own.first))]
    return narrow(literal ^ side)


@inline
def gap_between(network: Network, seat: int, other: int, row: int) -> int:
    if is_plain(network):
        return 0
    own = network.seats[seat]
    gap: int = network.gaps[unsigned(row * signed(own.count) + own.gaps + other - own.first)]
    return gap


@inline
def gaps_from(network: Network, seat: int, lane: int, side: int) -> Lanes:
    own = network.seats[seat]
    gaps = consecutive(network.gaps, side * signed(own.count) + own.gaps + lane)
    return gaps * 0 if is_plain(network) else gaps


@inline
def starts_from(network: Network, values: Values, seat: int, side: int) -> Lanes:
    """The earliest starts of the seats from `seat` on."""
    if seat < network.first_indirect:
        return every_other(values, 2 * seat + side)
    return gather(values, consecutive(network.starts, _place_of(network, seat, side)))


@inline
def ends_from(network: Network, values: Values, seat: int, side: int) -> Lanes:
    """Their earliest ends. On the other side, that is minus their latest starts."""
    place = _place_of(network, seat, side ^ 1)
    if seat < network.first_indirect:
        return every_other(values, 2 * seat + side) + consecutive(network.leads, place)
    own = gather(values, consecutive(network.starts, place) ^ 1)
    return own + consecutive(network.leads, place)


@inline
def known_from(network: Network, values: Values, seat: int, absent: int) -> int:
    """Which of the seats from `seat` on are known to be present, or to be absent."""
    if is_plain(network) or not network.seats[seat].has_options:
        return 0 if absent else ALL_LANES
    return gather(values, consecutive(network.presences, seat) ^ absent) > 0
