"""The rule for a resource that several seats share: the time-table.

A seat surely holds the resource from its latest start to its earliest end. Another that would
overload it at such a tick starts after that tick, or is absent.
"""

from typing import NamedTuple

import numpy as np

from jsshybrid.kernels.prover.network import Network, end_of, start_of
from jsshybrid.kernels.prover.trail import (
    FULL,
    Trail,
    because,
    because_present,
    cause_of,
    rise,
)
from jsshybrid.kernels.runtime.jit import inline, subroutine
from jsshybrid.kernels.runtime.types import NEVER, Record, Records, new_records, signed, unsigned

# So many seats take as long here as one rise elsewhere.
_SEATS_PER_RISE = 4


class Timetable(NamedTuple):
    #: [lane]: the `begin` and `end` of what it surely holds.
    parts: Records
    #: From each `time` on, the `height`.
    steps: Records


def new_timetable(network: Network) -> Timetable:
    count = int(network.seats["count"][network.first_shared :].max(initial=0))
    return Timetable(
        new_records(count, begin=np.int64, end=np.int64),
        new_records(2 * count + 1, time=np.int64, height=np.int64),
    )


@inline
def _earliest_end(network: Network, trail: Trail, seat: int, side: int) -> int:
    variable = end_of(network, seat, side)
    return signed(trail.values[variable] + network.lengths[variable])


@subroutine
def keep_capacity(network: Network, trail: Trail, check: Record, table: Timetable) -> bool:
    first, count = signed(check.first), signed(check.count)
    trail.now.work += count // _SEATS_PER_RISE
    size, peak = _draw_up(network, trail, first, count, table)
    for lane in range(count):
        seat, part = unsigned(first + lane), table.parts[lane]
        room, presence = check.limit - network.amounts[seat], network.presences[seat]
        if peak <= room or trail.values[presence ^ 1]:
            continue
        is_fixed = part.begin == trail.values[start_of(network, seat, 0)]
        if is_fixed and peak <= check.limit and trail.values[presence]:
            continue
        for side in range(1 + signed(trail.values[presence])):
            if not _push(network, trail, seat, side, table.steps[:size], part, check.limit):
                return False
    return True


@inline
def _draw_up(
    network: Network, trail: Trail, first: int, count: int, table: Timetable
) -> tuple[int, int]:
    """Returns the number of steps, and the highest."""
    steps, size = table.steps, 0
    for lane in range(count):
        seat, part = unsigned(first + lane), table.parts[lane]
        part.begin = -_earliest_end(network, trail, seat, 1)
        part.end = _earliest_end(network, trail, seat, 0)
        if part.begin < part.end and trail.values[network.presences[seat]]:
            size = _add_step(steps, size, part.begin, network.amounts[seat])
            size = _add_step(steps, size, part.end, -network.amounts[seat])
    height = peak = kept = 0
    for rank in range(size):
        height += steps[rank].height
        if rank + 1 == size or steps[rank + 1].time > steps[rank].time:
            steps[kept].time, steps[kept].height = steps[rank].time, height
            kept, peak = kept + 1, max(peak, height)
    return kept, peak


@inline
def _add_step(steps: Records, size: int, time: int, change: int) -> int:
    place = size
    while place and steps[unsigned(place - 1)].time > time:
        steps[unsigned(place)] = steps[unsigned(place - 1)]
        place -= 1
    steps[unsigned(place)].time, steps[unsigned(place)].height = time, change
    return size + 1


@inline
def _push(
    network: Network, trail: Trail, seat: int, side: int, steps: Records, part: Record, limit: int
) -> bool:
    variable, presence = signed(start_of(network, seat, side)), network.presences[seat]
    is_present, amount = trail.values[presence], network.amounts[seat]
    start = signed(trail.values[variable]) if is_present else part.begin
    reach = _earliest_end(network, trail, seat, side)
    for rank in range(len(steps) - 1):
        place = unsigned(len(steps) - 2 - rank if side else rank)
        begin, end, height = steps[place].time, steps[place + unsigned(1)].time, steps[place].height
        is_counted = is_present and part.begin <= begin and end <= part.end
        begin, end = (-end, -begin) if side else (begin, end)
        if begin >= reach:
            break
        if height + amount * (not is_counted) <= limit or start >= min(end, reach):
            continue
        if not is_present:
            tick = max(begin, start)
            return rise(network, trail, presence ^ 1, 1, FULL, 2 * signed(seat), tick, tick)
        if not rise(network, trail, variable, end, FULL, 2 * signed(seat) + side, begin, reach - 1):
            return False
        start, reach = end, _earliest_end(network, trail, seat, side)
    return True


@subroutine
def explain_full(network: Network, trail: Trail, index: int, needed: int) -> None:
    """Others hold so much from one tick, by which the seat cannot have ended, to another.

    Those that have held it longest are named, since that makes a clause general.
    """
    entry = trail.entries[index]
    seat, side, last = signed(entry.first) >> 1, signed(entry.first) & 1, signed(entry.second)
    if entry.variable < network.true:
        last = max(last, needed - 1)
        because_present(network, trail, seat)
    else:
        _because_it_reaches(network, trail, seat, side ^ 1, -1 - last)
    first = min(last, entry.third)
    _because_it_reaches(network, trail, seat, side, first)

    own, holders, size = network.seats[seat], trail.holders, 0
    for other in range(signed(own.first), signed(own.first + own.count)):
        since = _since(network, trail, other, side, first, last)
        if since < index and other != seat:
            place, size = size, size + 1
            while place and holders[place - 1].entry > since:
                holders[place] = holders[place - 1]
                place -= 1
            holders[place].seat, holders[place].entry = other, since
    excess, size = network.amounts[seat] - network.checks[own.check].limit, 0
    while excess <= 0:
        excess, size = excess + network.amounts[holders[size].seat], size + 1
    for holder in holders[:size][::-1]:
        if network.amounts[holder.seat] < excess:
            excess -= network.amounts[holder.seat]
            continue
        because_present(network, trail, holder.seat)
        _because_it_reaches(network, trail, holder.seat, side, last)
        _because_it_reaches(network, trail, holder.seat, side ^ 1, -1 - first)


@inline
def _since(network: Network, trail: Trail, seat: int, side: int, first: int, last: int) -> int:
    """The entry from which on a seat has surely held these ticks."""
    one, other = end_of(network, seat, side), end_of(network, seat, side ^ 1)
    ones, others = last + 1 - network.lengths[one], -first - network.lengths[other]
    presence = network.presences[seat]
    if trail.values[one] < ones or trail.values[other] < others or not trail.values[presence]:
        return NEVER
    since = max(cause_of(trail, one, ones), cause_of(trail, other, others))
    return signed(max(since, trail.latest[presence]))


@inline
def _because_it_reaches(network: Network, trail: Trail, seat: int, side: int, tick: int) -> None:
    variable = end_of(network, seat, side)
    because(trail, variable, tick + 1 - network.lengths[variable])
