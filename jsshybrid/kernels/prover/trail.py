"""The variables' values, and the trail of rises that led to them.

A rise stores only a few numbers as its reason. Few are ever explained, and then only for the value
that is needed, which often takes weaker conditions than those that held.
"""

from typing import NamedTuple

import numpy as np

from jsshybrid.kernels.prover.network import SPARE, Network, Values
from jsshybrid.kernels.runtime.jit import inline, subroutine
from jsshybrid.kernels.runtime.types import (
    Counts,
    Indices,
    Record,
    Records,
    new_record,
    new_records,
)

#: The rules that raise a variable.
CHOICE, ARC, NO_ROOM, WORK_BEFORE, EDGE, CLAUSE = range(6)
#: The entry that stands for all that holds before any choice.
ROOT = 0


class Trail(NamedTuple):
    #: [variable]: its value, the value up to which clauses have been told, and its last entry.
    values: Values
    announced: Values
    latest: Indices
    #: [2 * seat + side]: the lanes that are known to come later.
    later: Counts
    #: [seat]: the lanes whose order with it is open.
    undecided: Counts
    entries: Records
    #: [level]: the entry of the choice that leaves this level for the next.
    choices: Indices
    #: `size` entries, `propagated` of them; the `level`; and `work`, which counts entries undone.
    now: Record
    #: Explanations go on this stack, which has `now.conditions` of them.
    conditions: Records


def new_trail(network: Network, capacity: int) -> Trail:
    time, index, variables = network.lengths.dtype, np.uint32, len(network.lengths)
    entries = new_records(
        capacity,
        lanes=np.int64,
        first=time,
        second=time,
        old=time,
        new=time,
        variable=index,
        previous=index,
        level=index,
        rule=np.uint8,
    )
    entries["old"][ROOT] = np.iinfo(time).min
    values, announced = np.zeros((2, variables + SPARE), time)
    return Trail(
        values=values,
        announced=announced,
        latest=np.zeros(variables, index),
        later=np.zeros(2 * len(network.seats), np.int64),
        undecided=np.zeros(len(network.seats), np.int64),
        entries=entries,
        choices=np.zeros(variables // 2 + 1, index),
        now=new_record(work=np.int64, size=index, propagated=index, level=index, conditions=index),
        conditions=new_records(2 * variables + 400, variable=index, value=time),
    )


def clear_trail(network: Network, trail: Trail, lowest: int) -> None:
    """Know nothing but that no operation's variable is below `lowest`."""
    trail.values[: network.first_literal], trail.values[network.first_literal :] = lowest, 0
    trail.announced[:] = trail.values
    trail.latest.fill(ROOT)
    trail.later.fill(0)
    firsts, counts = (network.seats[field].astype(np.int64) for field in ("first", "count"))
    trail.undecided[:] = ((2 << (counts - 1)) - 1) ^ (1 << (np.arange(len(firsts)) - firsts))
    trail.now.size = trail.now.propagated = ROOT + 1
    trail.now.level = 0


@inline
def rise(
    network: Network,
    trail: Trail,
    variable: int,
    value: int,
    rule: int,
    first: int,
    second: int,
    lanes: int,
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
    entry.rule, entry.first, entry.second, entry.lanes = rule, first, second, lanes
    trail.values[variable], trail.latest[variable] = value, now.size
    now.size += 1
    if excess(network, trail, variable) > 0:
        return False
    if variable >= network.first_literal:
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
    leaders_bit, followers_bit = 1 << np.int64(leader - first), 1 << np.int64(follower - first)
    trail.later[2 * leader] ^= followers_bit
    trail.later[2 * follower + 1] ^= leaders_bit
    trail.undecided[leader] ^= followers_bit
    trail.undecided[follower] ^= leaders_bit


@inline
def choose(network: Network, trail: Trail, literal: int) -> bool:
    trail.choices[trail.now.level] = trail.now.size
    trail.now.level += 1
    return rise(network, trail, literal, 1, CHOICE, 0, 0, 0)


@subroutine
def backtrack(network: Network, trail: Trail, level: int) -> None:
    now = trail.now
    if level >= now.level:
        return
    kept = trail.choices[level]
    for entry in trail.entries[kept : now.size][::-1]:
        variable = entry.variable
        trail.values[variable] = trail.announced[variable] = entry.old
        trail.latest[variable] = entry.previous
        if variable >= network.first_literal and not trail.values[variable ^ 1]:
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
    trail.now.size = trail.now.propagated = ROOT + 1


@inline
def cause_of(trail: Trail, variable: int, value: int) -> int:
    """The entry from which on a condition has held."""
    index: int = trail.latest[variable]
    while trail.entries[index].old >= value:
        index = trail.entries[index].previous
    return index


@inline
def because(trail: Trail, variable: int, value: int) -> None:
    """Add a condition to the explanation that is being given."""
    condition = trail.conditions[trail.now.conditions]
    condition.variable, condition.value = variable, value
    trail.now.conditions += 1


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
