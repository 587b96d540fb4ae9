"""All rules in turn: the cheap ones after every rise, and those for sets once they are at rest."""

from typing import NamedTuple

import numpy as np

from jsshybrid.kernels.prover import pairs, sets
from jsshybrid.kernels.prover.clauses import Store, explain_clause, visit_clauses
from jsshybrid.kernels.prover.network import MAX_SEATS, Network
from jsshybrid.kernels.prover.trail import ARC, CLAUSE, EDGE, NO_ROOM, WORK_BEFORE, Trail
from jsshybrid.kernels.runtime.jit import inline, subroutine
from jsshybrid.kernels.runtime.types import (
    Flags,
    Indices,
    Record,
    Records,
    narrow,
    new_record,
    new_records,
)

# The rules for sets find nothing new among fewer operations.
_LEAST_SET = 3


class Agenda(NamedTuple):
    """The resources that have changed. Each side of one is `2 * first seat + side`."""

    #: A ring, whose length is a power of two, from `ends.front` to `ends.back`.
    queue: Indices
    ends: Record
    is_queued: Flags
    #: [side, seat]: each resource's lanes in their last order of start.
    orders: Flags
    line: Records


def new_agenda(network: Network) -> Agenda:
    count, time = len(network.seats), network.lengths.dtype
    lanes = np.arange(count) - network.seats["first"]
    return Agenda(
        queue=np.zeros(1 << (2 * count).bit_length(), np.uint32),
        ends=new_record(front=np.uint32, back=np.uint32),
        is_queued=np.zeros(2 * count, np.uint8),
        orders=np.array([lanes, lanes], np.uint8),
        line=new_records(MAX_SEATS, start=time, duration=time, deadline=time, lane=np.uint32),
    )


@subroutine
def propagate(network: Network, trail: Trail, store: Store, agenda: Agenda) -> bool:
    """Apply rules until none applies. False at a conflict, which is the trail's last entry."""
    now = trail.now
    while True:
        if now.propagated < now.size:
            variable = trail.entries[now.propagated].variable
            is_latest = trail.latest[variable] == now.propagated
            now.propagated += 1
            if is_latest and not _pass_on(network, trail, store, agenda, variable):
                break
        elif agenda.ends.front == agenda.ends.back:
            return True
        elif not _check_resource(network, trail, agenda, _next(agenda)):
            break
    while agenda.ends.front != agenda.ends.back:
        _next(agenda)
    return False


@inline
def _pass_on(network: Network, trail: Trail, store: Store, agenda: Agenda, variable: int) -> bool:
    if variable >= network.first_literal:
        _note_change(network, agenda, network.leaders[variable])
        if not pairs.follow_literal(network, trail, variable):
            return False
    else:
        if not pairs.follow_fixed_arcs(network, trail, variable):
            return False
        seat, job_seat = narrow(variable >> 1), network.job_seats[variable >> 1]
        while True:
            _note_change(network, agenda, seat)
            if not pairs.compare_with_others(network, trail, seat, variable & 1):
                return False
            if not job_seat:
                break
            seat, job_seat = job_seat, narrow(0)
    return visit_clauses(network, trail, store, variable)


@inline
def _check_resource(network: Network, trail: Trail, agenda: Agenda, key: int) -> bool:
    first, side, size = key >> 1, key & 1, trail.now.size
    line = agenda.line[: network.seats[first].count]
    sets.line_up(network, trail, first, side, agenda.orders[side, first:], line)
    if not sets.wait_for_predecessors(network, trail, first, side, line):
        return False
    # After a rise the line is out of date, and the resource will come up again.
    return trail.now.size > size or sets.find_edges(network, trail, first, side, line)


@inline
def _note_change(network: Network, agenda: Agenda, seat: int) -> None:
    ends = agenda.ends
    for side in range(2):
        key = 2 * network.seats[seat].first + side
        agenda.queue[ends.back & (len(agenda.queue) - 1)] = key
        ends.back += (network.seats[seat].count >= _LEAST_SET) & (not agenda.is_queued[key])
        agenda.is_queued[key] = 1


@inline
def _next(agenda: Agenda) -> int:
    key: int = agenda.queue[agenda.ends.front & (len(agenda.queue) - 1)]
    agenda.ends.front += 1
    agenda.is_queued[key] = 0
    return key


@subroutine
def explain(network: Network, trail: Trail, store: Store, index: int, needed: int) -> None:
    """Give conditions that held before an entry, and that force its variable up to `needed`."""
    entry = trail.entries[index]
    if entry.rule == ARC:
        pairs.explain_arc(network, trail, entry, needed)
    elif entry.rule == NO_ROOM:
        pairs.explain_no_room(network, trail, entry)
    elif entry.rule == WORK_BEFORE:
        sets.explain_work_before(network, trail, entry, needed)
    elif entry.rule == EDGE:
        sets.explain_edge(network, trail, entry, needed)
    elif entry.rule == CLAUSE:
        explain_clause(trail, store, entry)
