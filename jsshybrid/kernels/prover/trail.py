"""The variables' values, and the trail of rises that led to them.

A rise stores only a few numbers as its reason. Few are ever explained, and then only for the value
that is needed, which often takes weaker conditions than those that held.
"""

from typing import NamedTuple

import numpy as np

from jsshybrid.kernels.prover.network import SPARE, Network, Values, is_plain, mask_of
from jsshybrid.kernels.runtime.jit import inline, subroutine
from jsshybrid.kernels.runtime.lanes import WIDTH
from jsshybrid.kernels.runtime.types import (
    Indices,
    Record,
    Records,
    new_record,
    new_records,
    unsigned,
)

#: The rules that raise a variable.
CHOICE, ARC, NO_ROOM, NO_ORDER, WORK_BEFORE, EDGE, NEIGHBOUR, FULL, TOTAL, CLAUSE = range(10)
#: The entry that stands for all that holds before any choice.
ROOT = 0


class Trail(NamedTuple):
    #: [variable]: its value, the value up to which clauses have been told, and its last entry.
    values: Values
    announced: Values
    latest: Indices
    #: A mask has a bit for each of `WIDTH` lanes. [2 * mask + side]: those that come later.
    later: Indices
    #: [mask]: the lanes whose order with its seat is open.
    undecided: Indices
    entries: Records
    #: The sets that entries rest on: each its size, and then its seats.
    members: Indices
    #: [level]: the `entry` of the choice that leaves it for the next, and the `members` by then.
    choices: Records
    #: `size` entries, `propagated` and `logged` of them, and `members`; the `level`; and `work`,
    #: which counts entries undone.
    now: Record
    #: Explanations go on this stack, which has `now.conditions` of them.
    conditions: Records
    #: Work space for them: each `seat` that may be named, and the `entry` from which on.
    holders: Records


def new_trail(network: Network, capacity: int) -> Trail:
    time, index, variables = network.lengths.dtype, np.uint32, len(network.lengths)
    entries = new_records(
        capacity,
        first=time,
        second=time,
        third=time,
        old=time,
        new=time,
        variable=index,
        previous=index,
        level=index,
        rule=np.uint8,
    )
    entries["old"][ROOT] = np.iinfo(time).min
    values, announced = np.zeros((2, variables + SPARE), time)
    most = int(network.seats["count"][: network.first_shared].max(initial=0))
    masks, seats = (most // WIDTH + 2) * network.first_shared, len(network.seats)
    return Trail(
        values=values,
        announced=announced,
        latest=np.zeros(variables, index),
        later=np.zeros(2 * masks, index),
        undecided=np.zeros(masks, index),
        entries=entries,
        members=np.zeros(2 * capacity, index),
        choices=new_records(capacity, entry=index, members=index),
        now=new_record(
            work=np.int64,
            size=index,
            propagated=index,
            logged=index,
            members=index,
            level=index,
            conditions=index,
        ),
        conditions=new_records(3 * (variables + seats), variable=index, value=time),
        holders=new_records(seats, seat=index, entry=index),
    )


def clear_trail(network: Network, trail: Trail, given: Values) -> None:
    """Stand just below the given values, so that rising to them applies every rule."""
    trail.values[: network.true], trail.values[network.true :] = given[: network.true] - 1, 0
    trail.announced[:] = trail.values
    trail.latest.fill(ROOT)
    trail.later.fill(0)
    trail.undecided.fill(0)
    leaders = network.leaders[network.first_pair :]
    lanes = leaders.reshape(-1, 2)[:, ::-1].ravel() - network.seats["first"][leaders]
    np.add.at(trail.undecided, lanes // WIDTH * network.first_shared + leaders, 1 << lanes % WIDTH)
    trail.now.size = trail.now.propagated = trail.now.logged = ROOT + 1
    trail.now.level = trail.now.members = 0


@inline
def rise(
    network: Network,
    trail: Trail,
    variable: int,
    value: int,
    rule: int,
    first: int,
    second: int,
    third: int,
) -> bool:
    """Raise a variable by a rule, which gives the last three their meaning.

    False if the variable now conflicts with its twin, or if the trail is full.
    """
    now = trail.now
    if is_full(trail):
        return False
    entry = trail.entries[now.size]
    entry.variable, entry.old, entry.new = variable, trail.values[variable], value
    entry.previous, entry.level = trail.latest[variable], now.level
    entry.rule, entry.first, entry.second, entry.third = rule, first, second, third
    trail.values[variable], trail.latest[variable] = value, now.size
    now.size += 1
    if excess(network, trail, variable) > 0:
        return False
    if variable >= network.first_pair:
        _toggle_order(network, trail, variable)
    return True


@inline
def is_full(trail: Trail) -> bool:
    return bool(trail.now.size == len(trail.entries))


@inline
def excess(network: Network, trail: Trail, variable: int) -> int:
    amount: int = trail.values[variable] + trail.values[variable ^ 1] + network.lengths[variable]
    return amount


@inline
def _toggle_order(network: Network, trail: Trail, literal: int) -> None:
    leader, follower = network.leaders[literal], network.leaders[literal ^ 1]
    first = network.seats[leader].first
    _toggle_lane(network, trail, leader, follower - first, 0)
    _toggle_lane(network, trail, follower, leader - first, 1)


@inline
def _toggle_lane(network: Network, trail: Trail, seat: int, lane: int, side: int) -> None:
    mask, bit = mask_of(network, seat, lane), 1 << (lane & (WIDTH - 1))
    trail.later[unsigned(2 * mask + side)] ^= bit
    trail.undecided[mask] ^= bit


@inline
def choose(network: Network, trail: Trail, variable: int, value: int) -> bool:
    choice = trail.choices[trail.now.level]
    choice.entry, choice.members = trail.now.size, trail.now.members
    trail.now.level += 1
    return rise(network, trail, variable, value, CHOICE, 0, 0, 0)


@subroutine
def backtrack(network: Network, trail: Trail, level: int) -> None:
    now = trail.now
    if level >= now.level:
        return
    kept, now.members = trail.choices[level].entry, trail.choices[level].members
    for entry in trail.entries[kept : now.size][::-1]:
        variable = entry.variable
        trail.values[variable] = trail.announced[variable] = entry.old
        trail.latest[variable] = entry.previous
        if variable >= network.first_pair and not trail.values[variable ^ 1]:
            _toggle_order(network, trail, variable)
    now.work += now.size - kept
    now.size = now.propagated = kept
    now.level = level


@inline
def settle(trail: Trail) -> None:
    """What holds before any choice needs no reason, so its entries become the root's."""
    for entry in trail.entries[ROOT + 1 : trail.now.size]:
        trail.latest[entry.variable] = ROOT
    trail.now.work += trail.now.size
    trail.now.members = 0
    trail.now.size = trail.now.propagated = trail.now.logged = ROOT + 1


@inline
def cause_of(trail: Trail, variable: int, value: int) -> int:
    """The entry from which on a condition has held."""
    index: int = trail.latest[variable]
    while trail.entries[index].old >= value:
        index = trail.entries[index].previous
    return index


@inline
def value_before(trail: Trail, variable: int, index: int) -> int:
    """A variable's value when an entry was made."""
    value, entry = trail.values[variable], trail.latest[variable]
    while entry >= index:
        value, entry = trail.entries[entry].old, trail.entries[entry].previous
    return int(value)


@inline
def because(trail: Trail, variable: int, value: int) -> None:
    """Add a condition to the explanation that is being given."""
    condition = trail.conditions[trail.now.conditions]
    condition.variable, condition.value = variable, value
    trail.now.conditions += 1


@inline
def because_present(network: Network, trail: Trail, seat: int) -> None:
    if not is_plain(network) and network.presences[seat] != network.true:
        because(trail, network.presences[seat], 1)


@subroutine
def because_of_sum(
    trail: Trail, one: int, ones_value: int, other: int, others_value: int, slack: int
) -> None:
    """Add two conditions of which only the sum matters, with `slack` given back.

    It goes first to whichever then rests on an earlier entry, since that makes a clause general.
    """
    ones, others = cause_of(trail, one, ones_value), cause_of(trail, other, others_value)
    while True:
        ones_step = ones_value - trail.entries[ones].old if ones != ROOT else slack + 1
        others_step = others_value - trail.entries[others].old if others != ROOT else slack + 1
        if ones_step <= slack and (others_step > slack or ones > others):
            slack, ones_value = slack - ones_step, ones_value - ones_step
            ones = trail.entries[ones].previous
        elif others_step <= slack:
            slack, others_value = slack - others_step, others_value - others_step
            others = trail.entries[others].previous
        else:
            break
    ones_share = 0 if ones == ROOT else slack if others == ROOT else slack // 2
    because(trail, one, ones_value - ones_share)
    because(trail, other, others_value - (slack - ones_share))
