"""Event-driven non-delay dispatch in O(n log n): a free machine takes its most urgent operation."""

from typing import NamedTuple

import numpy as np

from jsshybrid.kernels.runtime.heap import Heaps, new_heaps, pop, promote, push, top_key
from jsshybrid.kernels.runtime.jit import inline, kernel, subroutine
from jsshybrid.kernels.runtime.types import Counts, Flags, Indices, Times, signed
from jsshybrid.kernels.shop import JOB, MACHINE, Shop, arcs_of

_CANDIDATES = 7
# For the next machine and the one after it; fitted on random square shops.
_WAIT_WEIGHTS = (0.35, 0.15)


class Floor(NamedTuple):
    """The state of the shop floor as the simulation runs."""

    #: One heap a resource. A machine's holds what is ready for it, a job's what found it busy.
    queues: Heaps
    #: One heap, of the ends of running operations and the releases of those yet to come.
    events: Heaps
    busy: Flags
    unfinished_predecessors: Counts
    #: The machines that may be able to start something now.
    to_visit: Indices
    is_to_visit: Flags
    #: For looking ahead: when each machine's running operation ends,
    free_at: Times
    #: and the work that waits for it or is one step away.
    backlog: Times


def new_floor(shop: Shop) -> Floor:
    count = len(shop.durations)
    return Floor(
        queues=new_heaps(np.bincount(shop.resources.ravel())),
        events=new_heaps([count]),
        busy=np.zeros(shop.resource_count, np.uint8),
        unfinished_predecessors=np.zeros(count, np.int64),
        to_visit=np.zeros(shop.machine_count, np.uint32),
        is_to_visit=np.zeros(shop.machine_count, np.uint8),
        free_at=np.zeros(shop.machine_count, np.int64),
        backlog=np.zeros(shop.machine_count, np.int64),
    )


def mirrored(shop: Shop) -> Shop:
    """The shop with time running backward, and without releases. For dispatch only."""
    return shop._replace(
        releases=np.zeros_like(shop.releases),
        predecessors=shop.successors,
        successors=shop.predecessors,
    )


@kernel
def dispatch(shop: Shop, floor: Floor, priorities: Times, look_ahead: bool, starts: Times) -> int:
    """Fill `starts`, serving low priority values first, and return the makespan.

    With `look_ahead`, priorities are in ticks, and the wait that an operation's job would meet
    at its next machines counts against it.
    """
    floor.free_at.fill(0)
    for operation in range(len(starts)):
        starts[operation] = -1
        floor.unfinished_predecessors[operation] = len(arcs_of(shop.predecessors, operation))
        if floor.unfinished_predecessors[operation] == 0:
            push(floor.events, 0, shop.releases[operation], operation)
            floor.backlog[shop.resources[MACHINE, operation]] += shop.durations[operation]
    now = 0
    while floor.events.sizes[0]:
        now = top_key(floor.events, 0)
        visits = 0
        while floor.events.sizes[0] and top_key(floor.events, 0) == now:
            operation = pop(floor.events, 0)
            if starts[operation] < 0:
                visits = _enqueue(shop, floor, priorities, operation, visits)
            else:
                visits = _finish(shop, floor, priorities, operation, now, visits)
        for machine in floor.to_visit[:visits]:
            floor.is_to_visit[machine] = False
            _serve(shop, floor, machine, now, look_ahead, starts)
    return now


@inline
def _note_visit(floor: Floor, machine: int, visits: int) -> int:
    if floor.is_to_visit[machine]:
        return visits
    floor.is_to_visit[machine] = True
    floor.to_visit[visits] = machine
    return visits + 1


@subroutine
def _enqueue(shop: Shop, floor: Floor, priorities: Times, operation: int, visits: int) -> int:
    machine = shop.resources[MACHINE, operation]
    push(floor.queues, machine, priorities[operation], operation)
    return _note_visit(floor, machine, visits)


@inline
def _finish(
    shop: Shop, floor: Floor, priorities: Times, operation: int, now: int, visits: int
) -> int:
    machine, job = shop.resources[MACHINE, operation], shop.resources[JOB, operation]
    floor.busy[machine] = floor.busy[job] = False
    visits = _note_visit(floor, machine, visits)
    while floor.queues.sizes[job]:
        visits = _enqueue(shop, floor, priorities, pop(floor.queues, job), visits)
    for arc in arcs_of(shop.successors, operation):
        later = shop.successors.operations[arc]
        floor.unfinished_predecessors[later] -= 1
        if floor.unfinished_predecessors[later] > 0:
            continue
        if shop.releases[later] > now:
            push(floor.events, 0, shop.releases[later], later)
        else:
            visits = _enqueue(shop, floor, priorities, later, visits)
    return visits


@inline
def _serve(
    shop: Shop, floor: Floor, machine: int, now: int, look_ahead: bool, starts: Times
) -> None:
    while floor.queues.sizes[machine] and not floor.busy[machine]:
        if look_ahead:
            _promote_least_delayed(shop, floor, machine, now)
        operation = pop(floor.queues, machine)
        job = shop.resources[JOB, operation]
        if floor.busy[job]:
            push(floor.queues, job, 0, operation)
            continue
        starts[operation] = now
        floor.busy[machine] = floor.busy[job] = True
        floor.free_at[machine] = now + shop.durations[operation]
        push(floor.events, 0, floor.free_at[machine], operation)
        floor.backlog[machine] -= shop.durations[operation]
        for arc in arcs_of(shop.successors, operation):
            later = shop.successors.operations[arc]
            if floor.unfinished_predecessors[later] == 1:
                floor.backlog[shop.resources[MACHINE, later]] += shop.durations[later]


@inline
def _promote_least_delayed(shop: Shop, floor: Floor, machine: int, now: int) -> None:
    """Of the operations near the top of a machine's heap, bring the best one to the very top."""
    queues, base = floor.queues, floor.queues.bases[machine]
    best, least = 0, np.inf
    for place in range(min(queues.sizes[machine], _CANDIDATES)):
        operation, cost = signed(queues.items[base + place]), float(queues.keys[base + place])
        for weight in _WAIT_WEIGHTS:
            arcs = arcs_of(shop.successors, operation)
            if len(arcs) == 0:
                break
            operation = signed(shop.successors.operations[arcs.start])
            ahead = shop.resources[MACHINE, operation]
            cost += weight * (max(floor.free_at[ahead] - now, 0) + floor.backlog[ahead])
        if cost < least:
            best, least = place, cost
    promote(queues, machine, best)
