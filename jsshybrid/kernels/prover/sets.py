"""The rules for sets of seats that take turns on one resource.

Both need the earliest end of a set: go through it in order of earliest start, and at each member
take `end = max(end, start) + duration`. Each lane does that for a set of its own, so one pass over
the resource serves sixteen sets. A set has only seats that are present.
"""

from jsshybrid.kernels.prover.network import (
    Network,
    is_absent,
    is_plain,
    is_present,
    known_from,
    literal_before,
    mask_of,
    start_of,
    starts_from,
)
from jsshybrid.kernels.prover.trail import (
    EDGE,
    WORK_BEFORE,
    Trail,
    because,
    because_present,
    rise,
    value_before,
)
from jsshybrid.kernels.runtime.jit import inline, subroutine
from jsshybrid.kernels.runtime.lanes import WIDTH, filled, larger, lowest_bit, where
from jsshybrid.kernels.runtime.types import NEVER, Indices, Record, Records, signed, unsigned


@inline
def line_up(network: Network, trail: Trail, side: int, order: Indices, line: Records) -> int:
    """Fill `line` in order of start with the seats that may be present, and return their number.

    `order` keeps the seats so, with the absent ones last, and is nearly sorted next time.
    """
    size = 0
    for rank in range(len(order)):
        seat = order[rank]
        if is_absent(network, trail.values, seat):
            continue
        start, place = trail.values[start_of(network, seat, side)], size
        while place > 0 and line[unsigned(place - 1)].start > start:
            line[unsigned(place)] = line[unsigned(place - 1)]
            place -= 1
        task = line[unsigned(place)]
        task.seat, task.start, task.duration = seat, start, network.durations[seat]
        task.deadline = -trail.values[start_of(network, seat, side ^ 1)]
        if not is_plain(network):
            order[rank] = order[unsigned(size)]
        size += 1
    for rank in range(size):
        order[rank] = line[rank].seat
    return size


@inline
def _counts(network: Network, trail: Trail, task: Record) -> int:
    return signed(is_present(network, trail.values, task.seat))


@inline
def _lanes_in_use(check: Record, block: int) -> int:
    return (1 << min(signed(check.count) - block, WIDTH)) - 1


@inline
def _later_than(network: Network, trail: Trail, task: Record, lane: int, side: int) -> int:
    lanes: int = trail.later[unsigned(2 * mask_of(network, task.seat, lane) + side)]
    return lanes * _counts(network, trail, task)


@inline
def members_of(trail: Trail, entry: Record) -> slice:
    first = signed(entry.third) + 1
    return slice(first, first + trail.members[unsigned(entry.third)])


@inline
def _has_room(trail: Trail, line: Records) -> bool:
    """These rules only save search, so they can rest when there is no room for their reasons."""
    return bool(trail.now.members + len(line) < len(trail.members))


@inline
def _close_set(trail: Trail, size: int) -> int:
    """Keep the members that were written beyond the last set, and return where they stand."""
    place: int = trail.now.members
    trail.members[place] = size
    trail.now.members += size + 1
    return place


@inline
def wait_for_predecessors(network: Network, trail: Trail, check: Record, line: Records) -> bool:
    """A seat starts after the earliest end of all that is known to precede it."""
    side, first = signed(check.kind), signed(check.first)
    for block in range(0, signed(check.count), WIDTH):
        starts = starts_from(network, trail.values, first + block, side)
        ends = filled(starts, line[0].start)
        for task in line:
            is_predecessor = _later_than(network, trail, task, block, side)
            ends = where(is_predecessor, larger(ends, task.start) + task.duration, ends)
        delayed = (ends > starts) & _lanes_in_use(check, block)
        delayed &= known_from(network, trail.values, first + block, 0) if delayed else 0
        while delayed:
            lane, delayed = lowest_bit(delayed), delayed & (delayed - 1)
            if not _wait(network, trail, first + block + lane, side, line, ends[lane]):
                return False
    return True


@inline
def _wait(network: Network, trail: Trail, seat: int, side: int, line: Records, end: int) -> bool:
    """Only the last predecessors, which run without a gap up to `end`, are the reason."""
    variable, size, work = start_of(network, seat, side), 0, 0
    if end <= trail.values[variable] or not _has_room(trail, line):
        return True
    lane = seat - signed(network.seats[seat].first)
    for task in line[::-1]:
        if (_later_than(network, trail, task, lane, side) >> (lane & (WIDTH - 1))) & 1:
            size, work = size + 1, work + task.duration
            trail.members[unsigned(trail.now.members + size)] = task.seat
            if task.start + work >= end:
                break
    return rise(network, trail, variable, end, WORK_BEFORE, seat, work, _close_set(trail, size))


@inline
def explain_work_before(network: Network, trail: Trail, entry: Record, needed: int) -> None:
    seat, work, side = unsigned(entry.first), entry.second, entry.variable & 1
    because_present(network, trail, seat)
    for member in trail.members[members_of(trail, entry)]:
        because(trail, start_of(network, member, side), needed - work)
        because(trail, literal_before(network, seat, member, side) ^ 1, 1)
        because_present(network, trail, member)


@inline
def find_edges(network: Network, trail: Trail, check: Record, line: Records) -> bool:
    """Edge finding (Carlier and Pinson 1989). A lane's set is all that is due by its deadline.

    If the set and one more task cannot all end by then, that task ends last, so it starts after
    the set. If the task is itself in the set, the resource is overloaded, and the rise conflicts.
    """
    side, first = signed(check.kind), signed(check.first)
    for block in range(0, signed(check.count), WIDTH):
        deadlines = starts_from(network, trail.values, first + block, side ^ 1) * -1
        ends, rest = filled(deadlines, line[0].start), filled(deadlines, 0)
        for task in line:
            is_member = (deadlines >= task.deadline) * _counts(network, trail, task)
            rest = where(is_member, rest + task.duration, rest)
        for rank in range(len(line)):
            task = line[rank]
            is_member = (deadlines >= task.deadline) * _counts(network, trail, task)
            with_task = larger(ends, task.start) + task.duration
            ends = where(is_member, with_task, ends)
            rest = where(is_member, rest - task.duration, rest)
            # A task that ends after the deadline anyway is a case for the simpler rules.
            overrun = (with_task + rest > deadlines) & (deadlines >= task.start + task.duration)
            overrun &= _lanes_in_use(check, block)
            if overrun and not _counts(network, trail, task):
                overrun &= with_task + rest > task.deadline
            if overrun:
                deadline = -NEVER
                while overrun:
                    lane, overrun = lowest_bit(overrun), overrun & (overrun - 1)
                    deadline = max(deadline, deadlines[lane])
                if not _put_last(network, trail, side, line, rank, deadline):
                    return False
    return True


@subroutine
def _put_last(
    network: Network, trail: Trail, side: int, line: Records, rank: int, deadline: int
) -> bool:
    """Of the windows that open no later than the task could start, take the fullest.

    A seat that need not be present is absent if it could not end in time after that.
    """
    if not _has_room(trail, line):
        return True
    size = work = fullest = 0
    start, own = -NEVER, line[rank]
    for place in range(len(line) - 1, -1, -1):
        task = line[place]
        if place != rank and task.deadline <= deadline and _counts(network, trail, task):
            size, work = size + 1, work + task.duration
            trail.members[unsigned(trail.now.members + size)] = task.seat
        if place <= rank and task.start + work > start:
            start, fullest = task.start + work, size
    variable, value = signed(start_of(network, own.seat, side)), start
    if not _counts(network, trail, own):
        variable, value = network.presences[own.seat] ^ 1, start + own.duration > own.deadline
    if value <= trail.values[variable]:
        return True
    members = _close_set(trail, fullest)
    return rise(network, trail, variable, value, EDGE, 2 * own.seat + side, deadline, members)


@inline
def explain_edge(network: Network, trail: Trail, index: int, needed: int) -> None:
    """The set lies in a window, which the task cannot start before and does not fit into too."""
    entry = trail.entries[index]
    seat, side = signed(entry.first) >> 1, signed(entry.first) & 1
    duration, work = network.durations[seat], 0
    for member in trail.members[members_of(trail, entry)]:
        work += network.durations[member]
    if entry.variable < network.true:
        because_present(network, trail, seat)
    else:
        twin = start_of(network, seat, side ^ 1)
        needed = 1 - duration - value_before(trail, twin, index)
        because(trail, twin, 1 - duration - max(needed, entry.second + 1 - duration))
    opens = max(needed, entry.second + 1 - duration) - work
    closes = opens + work + duration - 1
    because(trail, start_of(network, seat, side), opens)
    for member in trail.members[members_of(trail, entry)]:
        because(trail, start_of(network, member, side), opens)
        because(trail, start_of(network, member, side ^ 1), -closes)
        because_present(network, trail, member)
