"""The rules for sets of operations on one resource.

Both need the earliest end of a set: go through it in order of earliest start, and at each member
take `end = max(end, start) + duration`. Each lane does that for a set of its own, so one pass over
the resource serves sixteen sets.
"""

from jsshybrid.kernels.prover.network import Network, literal_before, values_from, variable_at
from jsshybrid.kernels.prover.trail import EDGE, WORK_BEFORE, Trail, because, rise
from jsshybrid.kernels.runtime.jit import inline, subroutine
from jsshybrid.kernels.runtime.lanes import WIDTH, filled, larger, lowest_bit, where
from jsshybrid.kernels.runtime.types import NEVER, Flags, Record, Records, unsigned


@inline
def line_up(
    network: Network, trail: Trail, first: int, side: int, order: Flags, line: Records
) -> None:
    """Fill `line` in order of start. `order` keeps the lanes so, and is nearly sorted next time."""
    for rank in range(len(line)):
        variable = variable_at(network, first + order[rank], side)
        start, place = trail.values[variable], rank
        while place > 0 and line[unsigned(place - 1)].start > start:
            line[unsigned(place)] = line[unsigned(place - 1)]
            place -= 1
        task = line[unsigned(place)]
        task.lane, task.start = order[rank], start
        task.duration, task.deadline = network.lengths[variable], -trail.values[variable ^ 1]
    for rank in range(len(line)):
        order[rank] = line[rank].lane


@inline
def _lanes_in_use(line: Records, block: int) -> int:
    return (1 << min(len(line) - block, WIDTH)) - 1


@inline
def wait_for_predecessors(
    network: Network, trail: Trail, first: int, side: int, line: Records
) -> bool:
    """An operation starts after the earliest end of all that is known to precede it."""
    for block in range(0, len(line), WIDTH):
        starts = values_from(network, trail.values, first + block, side)
        ends = filled(starts, line[0].start)
        for task in line:
            is_predecessor = trail.later[2 * (first + task.lane) + side] >> block
            ends = where(is_predecessor, larger(ends, task.start) + task.duration, ends)
        delayed = (ends > starts) & _lanes_in_use(line, block)
        while delayed:
            lane, delayed = lowest_bit(delayed), delayed & (delayed - 1)
            if not _wait(network, trail, first + block + lane, side, line, ends[lane]):
                return False
    return True


@inline
def _wait(network: Network, trail: Trail, seat: int, side: int, line: Records, end: int) -> bool:
    """Only the last predecessors, which run without a gap up to `end`, are the reason."""
    lanes = work = 0
    for task in line[::-1]:
        if (trail.later[2 * seat + (side ^ 1)] >> task.lane) & 1:
            lanes, work = lanes | 1 << task.lane, work + task.duration
            if task.start + work >= end:
                break
    return rise(
        network, trail, variable_at(network, seat, side), end, WORK_BEFORE, seat, work, lanes
    )


@inline
def explain_work_before(network: Network, trail: Trail, entry: Record, needed: int) -> None:
    seat, work, lanes, side = unsigned(entry.first), entry.second, entry.lanes, entry.variable & 1
    while lanes:
        lane, lanes = lowest_bit(lanes), lanes & (lanes - 1)
        because(trail, variable_at(network, network.seats[seat].first + lane, side), needed - work)
        because(trail, literal_before(network, seat, lane, side) ^ 1, 1)


@inline
def find_edges(network: Network, trail: Trail, first: int, side: int, line: Records) -> bool:
    """Edge finding (Carlier and Pinson 1989). A lane's set is all that is due by its deadline.

    If the set and one more task cannot all end by then, that task ends last, so it starts after
    the set. If the task is itself in the set, the resource is overloaded, and the rise conflicts.
    """
    for block in range(0, len(line), WIDTH):
        deadlines = values_from(network, trail.values, first + block, side ^ 1) * -1
        ends, rest = filled(deadlines, line[0].start), filled(deadlines, 0)
        for task in line:
            rest = where(deadlines >= task.deadline, rest + task.duration, rest)
        for rank in range(len(line)):
            task = line[rank]
            is_member = deadlines >= task.deadline
            with_task = larger(ends, task.start) + task.duration
            ends = where(is_member, with_task, ends)
            rest = where(is_member, rest - task.duration, rest)
            # A task that ends after the deadline anyway is a case for the simpler rules.
            overrun = (with_task + rest > deadlines) & (deadlines >= task.start + task.duration)
            if overrun := overrun & _lanes_in_use(line, block):
                deadline = -NEVER
                while overrun:
                    lane, overrun = lowest_bit(overrun), overrun & (overrun - 1)
                    deadline = max(deadline, deadlines[lane])
                if not _put_last(network, trail, first, side, line, rank, deadline):
                    return False
    return True


@subroutine
def _put_last(
    network: Network, trail: Trail, first: int, side: int, line: Records, rank: int, deadline: int
) -> bool:
    """Of the windows that open no later than the task could start, take the fullest."""
    lanes = work = fullest = 0
    start = -NEVER
    for place in range(len(line) - 1, -1, -1):
        task = line[place]
        if place != rank and task.deadline <= deadline:
            lanes, work = lanes | 1 << task.lane, work + task.duration
        if place <= rank and task.start + work > start:
            start, fullest = task.start + work, lanes
    seat = first + line[rank].lane
    variable = variable_at(network, seat, side)
    return start <= trail.values[variable] or rise(
        network, trail, variable, start, EDGE, seat, deadline, fullest
    )


@inline
def explain_edge(network: Network, trail: Trail, entry: Record, needed: int) -> None:
    """The set lies in a window, which the task cannot start before and does not fit into too."""
    first, side = network.seats[unsigned(entry.first)].first, entry.variable & 1
    duration, work, lanes = network.lengths[entry.variable], 0, entry.lanes
    while lanes:
        lane, lanes = lowest_bit(lanes), lanes & (lanes - 1)
        work += network.durations[first + lane]
    opens = max(needed, entry.second + 1 - duration) - work
    closes, lanes = opens + work + duration - 1, entry.lanes
    because(trail, entry.variable, opens)
    while lanes:
        lane, lanes = lowest_bit(lanes), lanes & (lanes - 1)
        member = variable_at(network, first + lane, side)
        because(trail, member, opens)
        because(trail, member ^ 1, -closes)
