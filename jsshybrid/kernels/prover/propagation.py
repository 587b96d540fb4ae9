"""All rules in turn: the cheap ones after every rise, and the checks once those are at rest."""

from typing import NamedTuple

import numpy as np

from jsshybrid.kernels.prover import arcs, capacities, neighbours, pairs, sets, sums
from jsshybrid.kernels.prover import trail as rules
from jsshybrid.kernels.prover.clauses import Store, explain_clause, visit_clauses
from jsshybrid.kernels.prover.network import CAPACITY, FORWARD, SUM, Network, is_plain
from jsshybrid.kernels.prover.trail import Trail
from jsshybrid.kernels.runtime.jit import inline, subroutine
from jsshybrid.kernels.runtime.types import (
    Flags,
    Indices,
    Record,
    Records,
    narrow,
    new_record,
    new_records,
    signed,
    unsigned,
)

# The rules for sets find nothing new among fewer seats.
_LEAST_SET = 3


class Agenda(NamedTuple):
    """The checks that are due, and their work space."""

    #: A ring, whose length is a power of two, from `ends.front` to `ends.back`.
    queue: Indices
    ends: Record
    is_queued: Flags
    #: [side, seat]: each resource's seats in their last order of start.
    orders: Indices
    line: Records
    timetable: capacities.Timetable


def new_agenda(network: Network) -> Agenda:
    count, time, seats = len(network.checks), network.lengths.dtype, network.first_shared
    return Agenda(
        queue=np.zeros(2 << count.bit_length(), np.uint32),
        ends=new_record(front=np.uint32, back=np.uint32),
        is_queued=np.zeros(count, np.uint8),
        orders=np.tile(np.arange(seats, dtype=np.uint32), (2, 1)),
        line=new_records(seats, start=time, duration=time, deadline=time, seat=np.uint32),
        timetable=capacities.new_timetable(network),
    )


@subroutine
def propagate(network: Network, trail: Trail, store: Store, agenda: Agenda) -> bool:
    """Apply rules until none applies. False at a conflict.

    That is the trail's last entry, or else a cycle through the last that was propagated.
    """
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
        elif not _check(network, trail, agenda, _next(agenda)):
            break
    while agenda.ends.front != agenda.ends.back:
        _next(agenda)
    return False


@inline
def _pass_on(network: Network, trail: Trail, store: Store, agenda: Agenda, variable: int) -> bool:
    if variable >= network.first_pair:
        _note_sides(network, agenda, network.leaders[variable])
        if not pairs.follow_literal(network, trail, variable):
            return False
        return visit_clauses(network, trail, store, variable)
    if arcs.closes_cycle(network, trail, trail.latest[variable]):
        return False
    if not arcs.follow_arcs(network, trail, variable):
        return False
    own, beyond = network.lists[variable], network.lists[unsigned(variable + 1)]
    for index in range(own.seated, beyond.seated):
        seat, side = narrow(network.seated[index] >> 1), signed(network.seated[index] & 1)
        _note_sides(network, agenda, seat)
        is_presence = not is_plain(network) and variable >= network.true
        if is_presence and side and not pairs.follow_orders(network, trail, seat):
            return False
        if not pairs.compare_with_others(network, trail, seat, side):
            return False
    for index in range(own.noted, own.noted if is_plain(network) else beyond.noted):
        _note(agenda, network.noted[index])
    return visit_clauses(network, trail, store, variable)


@inline
def _check(network: Network, trail: Trail, agenda: Agenda, key: int) -> bool:
    check = network.checks[key]
    if not is_plain(network) and check.kind == SUM:
        return sums.keep_sum(network, trail, key)
    if not is_plain(network) and check.kind == CAPACITY:
        return capacities.keep_capacity(network, trail, check, agenda.timetable)
    order, size = agenda.orders[check.kind, check.first : check.first + check.count], trail.now.size
    line = agenda.line[: sets.line_up(network, trail, signed(check.kind), order, agenda.line)]
    has_detours = not is_plain(network) and network.seats[check.first].has_detours
    if has_detours and check.kind == FORWARD and not neighbours.change_over(network, trail, line):
        return False
    if len(line) < _LEAST_SET:
        return True
    if not sets.wait_for_predecessors(network, trail, check, line):
        return False
    # After a rise the line is out of date, and the resource will come up again.
    return trail.now.size > size or sets.find_edges(network, trail, check, line)


@inline
def _note_sides(network: Network, agenda: Agenda, seat: int) -> None:
    _note(agenda, network.seats[seat].check)
    _note(agenda, narrow(network.seats[seat].check + 1))


@inline
def _note(agenda: Agenda, key: int) -> None:
    agenda.queue[unsigned(agenda.ends.back & (len(agenda.queue) - 1))] = key
    agenda.ends.back += not agenda.is_queued[key]
    agenda.is_queued[key] = 1


@inline
def _next(agenda: Agenda) -> int:
    key: int = agenda.queue[unsigned(agenda.ends.front & (len(agenda.queue) - 1))]
    agenda.ends.front += 1
    agenda.is_queued[key] = 0
    return key


@subroutine
def explain(network: Network, trail: Trail, store: Store, index: int, needed: int) -> None:
    """Give conditions that held before an entry, and that force its variable up to `needed`."""
    entry = trail.entries[index]
    if entry.rule == rules.ARC:
        arcs.explain_arc(network, trail, entry, needed)
    elif entry.rule == rules.NO_ROOM and entry.variable >= network.first_pair:
        pairs.explain_no_room(network, trail, entry)
    elif entry.rule == rules.CLAUSE:
        explain_clause(trail, store, entry)
    elif entry.rule == rules.WORK_BEFORE:
        sets.explain_work_before(network, trail, entry, needed)
    elif entry.rule == rules.EDGE:
        sets.explain_edge(network, trail, index, needed)
    elif is_plain(network):
        return
    elif entry.rule == rules.NO_ROOM:
        arcs.explain_no_room(network, trail, entry)
    elif entry.rule == rules.NO_ORDER:
        pairs.explain_no_order(network, trail, index)
    elif entry.rule == rules.NEIGHBOUR:
        neighbours.explain_neighbour(network, trail, index, needed)
    elif entry.rule == rules.FULL:
        capacities.explain_full(network, trail, index, needed)
    elif entry.rule == rules.TOTAL:
        sums.explain_total(network, trail, index, needed)
