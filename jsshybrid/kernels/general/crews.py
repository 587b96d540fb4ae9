"""People, tools, loads and longest waits, as far as the annealing can see them.

A pool is a chain of links, one for each operation that draws on it, in the order of their slots.
Each link knows the few spans up to it that end last, and the next one fits in among those. So a
change that delays nothing is forgotten after a few links.

Here an earlier start can delay others: it may take their setter, or leave without them for the
oven. So each operation is held at the start that it had, until a move lets it go.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jsshybrid.kernels.general.arrays import NO_CALENDAR
from jsshybrid.kernels.general.clock import Clock, times_of
from jsshybrid.kernels.general.state import BEFORE, AnnealingState, Constants, readiness_of
from jsshybrid.kernels.runtime.jit import inline
from jsshybrid.kernels.runtime.lanes import (
    WIDTH,
    consecutive,
    filled,
    highest_bit,
    larger,
    smallest,
    store,
    where,
)
from jsshybrid.kernels.runtime.types import Counts, Record, Records, short, signed, unsigned
from jsshybrid.kernels.shop import arcs_of

#: Times in a pool end here.
LATEST = 2**31 - 1
#: The effects of timing an operation: the next on its machine may join its load; it delays
#: something after the window; it frees a unit sooner; and a bit for each link that has changed.
MAY_JOIN, OVERRUNS, FREES, FIRST_LINK = 1, 2, 4, 8
_ALL_LANES = 2**WIDTH - 1

Rows = NDArray[np.int32]


class Crews(NamedTuple):
    """The first link stands for none. One for each pool's beginning follows."""

    #: Its links from first up to end; its size in a load; its longest wait, or -1; and whether it
    #: or a predecessor has one.
    operations: Records
    #: load_class, and the capacity of a load.
    modes: Records
    #: operation, pool, amount, reach, is_shared, and a bit for each mode in which it counts;
    #: previous, next and slot; its row, and how many spans that keeps; begin, and a segment near.
    links: Records
    #: In each row, the span that ends last comes first.
    begins: Rows
    ends: Rows
    #: Each pool's capacity, from `since` to `until`.
    segments: Records
    #: For each pool, its last link before the window; and the last so far, while they are chained.
    entries: Counts
    lasts: Counts
    #: In the row of a pool's beginning: the latest ends that delay nothing after the window.
    limits: Rows
    #: Where the move at hand has changed lanes, after their count; and what they held.
    changed: Counts
    former: Rows


@inline
def _offset(clock: Clock, calendar: int, time: int, work: int) -> int:
    """The tick that lies so much work after a time."""
    if calendar == NO_CALENDAR or time >= clock.span:
        return max(time + work, 0)
    work = min(max(work + clock.worked[unsigned(calendar * clock.span + time)], 0), clock.span - 1)
    return int(clock.ticks[unsigned(calendar * clock.span + work)])


@inline
def _span(
    clock: Clock, node: Record, link: Record, times: tuple[int, int], setup: int
) -> tuple[int, int]:
    start, end = times
    if link.reach >= node.duration:
        return start, end
    if link.reach:
        return start, _offset(clock, node.calendar, start, link.reach - 1) + 1
    return min(_offset(clock, node.calendar, start, -setup), start), start


@inline
def _count(bits: int) -> int:
    bits -= (bits >> 1) & 0x5555
    bits = (bits & 0x3333) + ((bits >> 2) & 0x3333)
    return (((bits + (bits >> 4)) & 0x0F0F) * 0x0101 >> 8) & 0xFF


@inline
def _short_until(crews: Crews, link: Record, begin: int, end: int) -> int:
    """When the first shortage within a span is over; 0 if there is none."""
    segments, index, row = crews.segments, signed(link.segment), crews.links[link.previous].row
    # What it no longer knows may have taken all.
    time = max(begin, crews.ends[unsigned(row + link.kept - 1)])
    while segments[unsigned(index)].since > time:
        index -= 1
    link.segment, is_short = index, time > begin
    while time < end or is_short:
        while segments[unsigned(index)].until <= time:
            index += 1
        own, used, freed, taken = segments[unsigned(index)], 0, LATEST, LATEST
        spare = own.capacity - link.amount
        if spare >= 0 and crews.ends[unsigned(row + spare)] > time:
            for lane in range(row, row + link.kept, WIDTH):
                begins = consecutive(crews.begins, lane)
                later = begins > short(time)
                covering = (consecutive(crews.ends, lane) > short(time)) & ~later
                used += _count(covering)
                freed = crews.ends[unsigned(lane + highest_bit(covering))] if covering else freed
                if later:
                    taken = min(taken, smallest(where(later, begins, filled(begins, LATEST))))
        if used > spare and (own.capacity or is_short or time == begin):
            time, is_short = min(freed, own.until), True
        elif is_short:
            return int(time)
        else:
            time = min(taken, own.until)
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
) -> tuple[tuple[int, int, int], int]:
    """As `earliest_in_place`. It also sets the operation's links, and returns its effects."""
    plant, clock, nodes = constants.plant, constants.clock, state.nodes
    own, node, before = (
        crews.operations[operation],
        nodes[operation],
        nodes[nodes[operation].previous],
    )
    ready, least_end = readiness_of(plant, nodes, operation)
    bit = 1 << min(signed(node.mode) - signed(plant.operations[operation].first_mode), 62)
    joins = _may_join(crews, nodes, operation, ready, least_end)
    free, setup = before.end, plant.setups[before.row + node.column] * (not joins)
    start, end, handover, is_short = before.start, before.end, before.end + node.lag, not joins
    while is_short:
        start, end, handover = times_of(plant, clock, node, ready, least_end, free, before.row)
        is_short = False
        for index in range(own.first, own.end if end < LATEST else 0):
            link = crews.links[unsigned(index)]
            if link.modes & bit and (link.reach or setup):
                begin, until = _span(clock, node, link, (start, end), setup)
                chance = _short_until(crews, link, begin, until)
                ready, free = (
                    (max(ready, chance), free) if link.reach else (ready, max(free, chance))
                )
                is_short |= chance > 0
    effects = MAY_JOIN * (crews.modes[node.mode].load_class >= 0)
    for index in range(own.first, own.end):
        link, begin, until = crews.links[unsigned(index)], LATEST, 0
        counts = link.modes & bit and (link.reach or setup) and not (joins and link.is_shared)
        if counts and end < LATEST:
            begin, until = _span(clock, node, link, (start, end), setup)
        link.begin = begin
        effects |= _set_row(crews, link, begin, until, FIRST_LINK << (index - own.first))
    return (start, end, handover), effects


@inline
def _set_row(crews: Crews, link: Record, begin: int, end: int, own_bit: int) -> int:
    """That of the previous link, with a span put in. Returns the effects."""
    row, effects, amount = crews.links[link.previous].row, 0, signed(link.amount)
    for lane in range(0, link.kept, WIDTH):
        begins, ends = consecutive(crews.begins, row + lane), consecutive(crews.ends, row + lane)
        if end:
            moves = ~(ends >= short(end))
            above = consecutive(crews.ends, row + lane - amount)
            is_new = (above >= short(end)) | (
                _ALL_LANES >> min(max(WIDTH + lane - amount, 0), WIDTH)
            )
            ends = where(moves, where(is_new, filled(ends, end), above), ends)
            above = consecutive(crews.begins, row + lane - amount)
            begins = where(moves, where(is_new, filled(ends, begin), above), begins)
        kept = _ALL_LANES >> max(lane + WIDTH - link.kept, 0)
        begins, ends = where(kept, begins, filled(ends, 0)), where(kept, ends, filled(ends, 0))
        place = link.row + lane
        old_begins, old_ends = consecutive(crews.begins, place), consecutive(crews.ends, place)
        frees = (old_ends > ends) | (begins > old_begins)
        if frees | (ends > old_ends) | (old_begins > begins):
            effects |= own_bit | FREES * (frees != 0)
            store(crews.former, 2 * WIDTH * crews.changed[0], old_begins)
            store(crews.former, 2 * WIDTH * crews.changed[0] + WIDTH, old_ends)
            crews.changed[0] += 1
            crews.changed[unsigned(crews.changed[0])] = place
            store(crews.begins, place, begins)
            store(crews.ends, place, ends)
        if link.next == 0:
            limits = consecutive(crews.limits, crews.links[unsigned(1 + link.pool)].row + lane)
            effects |= OVERRUNS * ((ends > limits) != 0)
    return effects


@inline
def undo_rows(crews: Crews) -> None:
    for entry in range(crews.changed[0]):
        place = crews.changed[unsigned(entry + 1)]
        store(crews.begins, place, consecutive(crews.former, 2 * WIDTH * entry))
        store(crews.ends, place, consecutive(crews.former, 2 * WIDTH * entry + WIDTH))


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
def time_as_last(constants: Constants, state: AnnealingState, crews: Crews, operation: int) -> None:
    """Append its links to their pools, and time it."""
    node = state.nodes[operation]
    for index in range(crews.operations[operation].first, crews.operations[operation].end):
        link = crews.links[unsigned(index)]
        link.previous, link.next, link.slot = crews.lasts[link.pool], 0, node.slot
        crews.links[link.previous].next = crews.lasts[link.pool] = index
    crews.changed[0] = 0
    node.start, node.end, node.handover = crewed_times(constants, state, crews, operation)[0]


@inline
def chain_window(constants: Constants, state: AnnealingState, crews: Crews) -> None:
    """Link and time the window anew, after its slots were dealt."""
    for pool, entry in enumerate(crews.entries):
        crews.lasts[pool], crews.links[entry].slot, crews.links[entry].next = entry, BEFORE, 0
    for operation in state.order[state.window.first : state.window.end]:
        time_as_last(constants, state, crews, operation)


@inline
def loosened(
    constants: Constants, nodes: Records, crews: Crews, operation: int, is_patient: bool
) -> int:
    """A new release. If patient, it waits for its successor, and for the next in its load."""
    plant, node, longest = constants.plant, nodes[operation], crews.operations[operation].wait
    release = 0
    for arc in arcs_of(plant.successors, operation):
        if is_patient and longest >= 0:
            end = max(nodes[plant.successors.operations[unsigned(arc)]].start - longest, 1)
            release = max(
                release, _offset(constants.clock, node.calendar, end - 1, 1 - node.duration)
            )
    if is_patient and crews.modes[node.mode].load_class >= 0 and node.next < len(crews.operations):
        for arc in arcs_of(plant.predecessors, node.next):
            release = max(release, nodes[plant.predecessors.operations[unsigned(arc)]].handover)
    return int(max(release, plant.operations[operation].release, node.fixed))


@inline
def set_limits(state: AnnealingState, crews: Crews) -> None:
    links, limits = crews.links, crews.limits
    limits.fill(LATEST)
    for operation in state.order[state.window.end :]:
        for link in links[crews.operations[operation].first : crews.operations[operation].end]:
            limits[links[1 + link.pool].row] = min(limits[links[1 + link.pool].row], link.begin)
    for pool, last in enumerate(crews.lasts):
        row = links[1 + pool].row
        needed = limits[row]
        for lane in range(0, links[last].kept, WIDTH):
            store(
                limits, row + lane, larger(consecutive(crews.ends, links[last].row + lane), needed)
            )


@inline
def overwait(
    constants: Constants, nodes: Records, crews: Crews, operation: int, times: tuple[int, int]
) -> int:
    """The ticks by which the waits before and after an operation are too long, at these times."""
    plant, excess, longest = constants.plant, 0, crews.operations[operation].wait
    for arc in arcs_of(plant.predecessors, operation):
        before = plant.predecessors.operations[unsigned(arc)]
        if crews.operations[before].wait >= 0:
            excess += max(times[0] - nodes[before].end - crews.operations[before].wait, 0)
    for arc in arcs_of(plant.successors, operation):
        if longest >= 0:
            later = nodes[plant.successors.operations[unsigned(arc)]]
            excess += max(later.start - times[1] - longest, 0)
    return excess
