"""People, tools, loads and longest waits, as far as the annealing can see them.

A pool is a chain of links, one for each operation that draws on it, in the order of their slots.
Each link has the times at which the pool's units fall free after it, the latest first. An operation
takes the unit that fell free last before its start, so only changes that matter travel far.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jsshybrid.kernels.general.arrays import NO_CALENDAR
from jsshybrid.kernels.general.clock import Clock, times_of
from jsshybrid.kernels.general.state import (
    BEFORE,
    SPACING,
    AnnealingState,
    Constants,
    readiness_of,
)
from jsshybrid.kernels.runtime.jit import inline
from jsshybrid.kernels.runtime.lanes import (
    WIDTH,
    consecutive,
    filled,
    larger,
    smaller,
    store,
    where,
)
from jsshybrid.kernels.runtime.types import Counts, Record, Records, Times, signed, unsigned
from jsshybrid.kernels.shop import arcs_of

#: Times in a pool end here.
LATEST = 2**31 - 1


class Crews(NamedTuple):
    """The first link stands for none, and one for each pool's beginning follows."""

    #: Its links from first up to end; its size in a load; its longest wait, or -1; and whether it
    #: or a predecessor has one, and whether it has a setter.
    operations: Records
    #: load_class, and the capacity of a load.
    modes: Records
    #: operation, pool, amount, reach, is_shared, and a bit for each of the modes in which it counts;
    #: previous, next and slot; and a segment near its time.
    links: Records
    #: A row of lanes for each link.
    ends: NDArray[np.int32]
    #: Each pool's capacity from `since` to `until`, and the most that it ever has.
    segments: Records
    #: For each pool, its last link before the window; and the last so far, while they are chained.
    entries: Counts
    lasts: Counts
    #: By slot, divided by `SPACING`: a time before which nothing is likely to move.
    anchors: Times
    #: How many places before a slot its anchor starts.
    lookback: int
    #: The links that the move at hand has changed, after their count; and their former rows.
    changed: Counts
    former: NDArray[np.int32]


@inline
def _offset(clock: Clock, calendar: int, time: int, work: int) -> int:
    """The tick that lies so much work after a time."""
    if calendar == NO_CALENDAR or time >= clock.span:
        return max(time + work, 0)
    work = min(max(work + clock.worked[unsigned(calendar * clock.span + time)], 0), clock.span - 1)
    return int(clock.ticks[unsigned(calendar * clock.span + work)])


@inline
def _short_until(crews: Crews, link: Record, begin: int, end: int) -> int:
    """When the first shortage within a span is over; 0 if there is none."""
    segments, index, row = crews.segments, signed(link.segment), signed(link.previous) * WIDTH
    while segments[unsigned(index)].since > begin:
        index -= 1
    while segments[unsigned(index)].until <= begin:
        index += 1
    link.segment, time = index, begin
    while time < end:
        own = segments[unsigned(index)]
        if own.capacity >= link.amount:
            free = crews.ends[unsigned(row + own.capacity - link.amount)]
            if free > time:
                return int(min(free, own.until))
        elif own.capacity or time == begin:
            return int(own.until)
        time, index = own.until, index + 1
    return 0


@inline
def _may_join(crews: Crews, nodes: Records, operation: int, ready: int, least_end: int) -> bool:
    node, count = nodes[operation], len(crews.operations)
    own, before = crews.modes[node.mode], nodes[node.previous]
    if own.load_class < 0 or node.previous >= count or before.start < ready:
        return False
    size, member, leader = crews.operations[operation].size, node.previous, before
    while member < count and nodes[member].start == before.start:
        size, leader = size + crews.operations[member].size, nodes[member]
        member = leader.previous
    is_alike = crews.modes[before.mode].load_class == own.load_class
    fits = size <= own.capacity and node.duration <= leader.duration
    return bool(is_alike and fits and before.end >= least_end)


@inline
def crewed_times(
    constants: Constants, state: AnnealingState, crews: Crews, operation: int
) -> tuple[tuple[int, int, int], int, int]:
    """As `earliest_in_place`, and it sets the operation's links.

    Also returns a bit for each link that has changed, and whether any unit is free sooner. One
    more bit is for the next on its machine, if that might join the same load.
    """
    plant, clock, nodes, node = (
        constants.plant,
        constants.clock,
        state.nodes,
        state.nodes[operation],
    )
    own, before = crews.operations[operation], nodes[node.previous]
    ready, least_end = readiness_of(plant, nodes, operation)
    bit = 1 << min(signed(node.mode) - signed(plant.operations[operation].first_mode), 62)
    joins = _may_join(crews, nodes, operation, ready, least_end)
    free, setup = before.end, plant.setups[before.row + node.column] * (not joins)
    start, end, handover, is_short = before.start, before.end, before.end + node.lag, not joins
    for index in range(own.first, own.end):
        link = crews.links[unsigned(index)]
        if link.modes & bit:
            row = signed(link.previous) * WIDTH + crews.segments[link.segment].most - link.amount
            time = signed(crews.ends[unsigned(row)])
            ready, free = (
                (max(ready, time), free) if link.reach else (ready, max(free, time * (setup > 0)))
            )
    while is_short:
        start, end, handover = times_of(plant, clock, node, ready, least_end, free, before.row)
        is_short = False
        for index in range(own.first, own.end if end < LATEST else 0):
            link = crews.links[unsigned(index)]
            if link.modes & bit:
                begin, until = _span(clock, node, link, start, end, setup)
                chance = _short_until(crews, link, begin, until) if begin < until else 0
                ready, free = (
                    (max(ready, chance), free) if link.reach else (ready, max(free, chance))
                )
                is_short |= chance > 0

    anchor = np.int32(crews.anchors[unsigned(node.slot) // unsigned(SPACING)])
    changes, gains = int(crews.modes[node.mode].load_class >= 0), 0
    for index in range(own.first, own.end):
        link = crews.links[unsigned(index)]
        begin, until = _span(clock, node, link, start, end, setup)
        is_used = link.modes & bit and begin < until and not (joins and link.is_shared)
        old, row = consecutive(crews.ends, index * WIDTH), signed(link.previous) * WIDTH
        lanes = consecutive(crews.ends, row)
        for _ in range(link.amount if is_used else 0):
            above = where(1, filled(lanes, LATEST), consecutive(crews.ends, row - 1))
            taken = larger(lanes, smaller(above, np.int32(min(until, LATEST))))
            lanes, row = (
                where(above > np.int32(min(begin, LATEST - 1)), taken, lanes),
                index * WIDTH,
            )
            store(crews.ends, row, lanes)
        lanes = larger(lanes, anchor)
        store(crews.ends, index * WIDTH, lanes)
        sooner = old > lanes
        if sooner | (lanes > old):
            changes, gains = changes | 2 << (index - own.first), gains | sooner
            store(crews.former, crews.changed[0] * WIDTH, old)
            crews.changed[0] += 1
            crews.changed[unsigned(crews.changed[0])] = index
    return (start, end, handover), changes, gains


@inline
def _span(
    clock: Clock, node: Record, link: Record, start: int, end: int, setup: int
) -> tuple[int, int]:
    if link.reach >= node.duration:
        return start, end
    if link.reach:
        return start, _offset(clock, node.calendar, start, link.reach - 1) + 1
    return min(_offset(clock, node.calendar, start, -setup), start), start


@inline
def undo_links(crews: Crews) -> None:
    for entry in range(crews.changed[0]):
        former = consecutive(crews.former, entry * WIDTH)
        store(crews.ends, crews.changed[unsigned(entry + 1)] * WIDTH, former)


@inline
def rechain(crews: Crews, index: int, slot: int) -> tuple[int, int]:
    """Move a link to a slot. Returns the next links, where it was and where it is."""
    links, link = crews.links, crews.links[unsigned(index)]
    previous, left = link.previous, link.next
    links[previous].next, links[link.next].previous = link.next, previous
    while links[links[previous].next].slot < slot:
        previous = links[previous].next
    while links[previous].slot > slot:
        previous = links[previous].previous
    link.previous, link.next, link.slot = previous, links[previous].next, slot
    links[previous].next = links[link.next].previous = index
    return left, link.next


@inline
def append_links(crews: Crews, operation: int, slot: int) -> None:
    for index in range(crews.operations[operation].first, crews.operations[operation].end):
        link = crews.links[unsigned(index)]
        link.previous, link.next, link.slot = crews.lasts[link.pool], 0, slot
        crews.links[link.previous].next = crews.lasts[link.pool] = index
    crews.changed[0] = 0


@inline
def note_turns(constants: Constants, state: AnnealingState, crews: Crews) -> None:
    """A setter's work lies before the start, so sorting by starts could delay it."""
    for operation in state.order[state.window.first : state.window.end]:
        node = state.nodes[operation]
        setup = constants.plant.setups[state.nodes[node.previous].row + node.column]
        node.keeps_turn = crews.operations[operation].has_setter and setup > 0


@inline
def chain_window(constants: Constants, state: AnnealingState, crews: Crews) -> None:
    """Link and time the window anew, after its slots were dealt."""
    nodes, order, first, end = state.nodes, state.order, state.window.first, state.window.end
    for pool, entry in enumerate(crews.entries):
        crews.lasts[pool], crews.links[entry].slot, crews.links[entry].next = entry, BEFORE, 0
    crews.anchors[: end - first + 1].fill(0)
    earliest = LATEST
    for place in range(end - 1, max(first - crews.lookback, 0) - 1, -1):
        node = nodes[order[place]]
        setup = constants.plant.setups[nodes[node.previous].row + node.column] * (place >= first)
        earliest = min(earliest, _offset(constants.clock, node.calendar, node.start, -setup))
        if first <= place + crews.lookback <= end:
            crews.anchors[place + crews.lookback - first] = earliest
    for operation in order[first:end]:
        node = nodes[operation]
        append_links(crews, operation, node.slot)
        node.start, node.end, node.handover = crewed_times(constants, state, crews, operation)[0]


@inline
def overwait(
    constants: Constants, nodes: Records, crews: Crews, operation: int, start: int, end: int
) -> int:
    """The ticks by which the waits before and after an operation are too long, at these times."""
    plant, excess, longest = constants.plant, 0, crews.operations[operation].wait
    for arc in arcs_of(plant.predecessors, operation):
        before = plant.predecessors.operations[unsigned(arc)]
        if crews.operations[before].wait >= 0:
            excess += max(start - nodes[before].end - crews.operations[before].wait, 0)
    for arc in arcs_of(plant.successors, operation):
        if longest >= 0:
            excess += max(
                nodes[plant.successors.operations[unsigned(arc)]].start - end - longest, 0
            )
    return excess
