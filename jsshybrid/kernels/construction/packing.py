"""A non-delay schedule of a job shop that grows and shrinks at its end, under a deadline.

A choice is barred once a machine has idled more than its load allows, or if an operation would miss
its latest start. Where the deadline is tight, that leaves few choices open.
"""

from typing import NamedTuple

import numpy as np

from jsshybrid.arrays import offsets_of, totals_by
from jsshybrid.kernels.runtime.jit import inline, kernel, subroutine
from jsshybrid.kernels.runtime.types import NEVER, Counts, Indices, Times, signed
from jsshybrid.kernels.shop import JOB, MACHINE, Shop, arcs_of, job_heads_and_tails

# Ranks hold a scaled wait above the number of the operation, which breaks ties.
_OPERATION_BITS = 24
_MAX_WAIT = 2.0**37


class Tournament(NamedTuple):
    """The least of some values, kept up in O(log n). The leaves fill the upper half."""

    values: Times
    winners: Indices


class Packing(NamedTuple):
    starts: Times
    ready: Times
    latest_starts: Times
    #: Multiplies an operation's wait in its rank.
    noise: np.ndarray[tuple[int], np.dtype[np.float64]]
    #: Each machine's operations whose predecessor is placed, from `queue_bases[machine]` on.
    queues: Indices
    queue_bases: Counts
    queue_sizes: Counts
    free: Times
    #: Each machine's last operation, or -1; and each job's next one.
    last_placed: Counts
    upcoming: Counts
    job_offsets: Counts
    #: When each machine can next start something, and by when it must.
    can_start: Tournament
    must_start: Tournament
    #: The choices so far: operation, its rank, and the one before it on its machine.
    trail: Counts
    depth: Counts


def new_packing(shop: Shop, deadline: int) -> Packing:
    count, machine_count = len(shop.durations), shop.machine_count
    machines = shop.resources[MACHINE].astype(np.int64)
    job_offsets = offsets_of(np.bincount(shop.resources[JOB])[machine_count:])
    nodes = 2 * (1 << (machine_count - 1).bit_length())
    can_start, must_start = (
        Tournament(np.full(nodes, NEVER), np.zeros(nodes, np.uint32)) for _ in range(2)
    )
    packing = Packing(
        starts=np.zeros(count, np.int64),
        ready=shop.releases.copy(),
        latest_starts=deadline - job_heads_and_tails(shop)[1] - shop.durations,
        noise=np.ones(count),
        queues=np.zeros(count, np.uint32),
        queue_bases=offsets_of(np.bincount(machines)),
        queue_sizes=np.zeros(machine_count, np.int64),
        free=np.zeros(machine_count, np.int64),
        last_placed=np.full(machine_count, -1),
        upcoming=job_offsets[:-1].copy(),
        job_offsets=job_offsets,
        can_start=can_start,
        must_start=must_start,
        trail=np.zeros((count, 3), np.int64),
        depth=np.zeros(1, np.int64),
    )
    _prepare(shop, packing, deadline - totals_by(machines, shop.durations, machine_count))
    return packing


@kernel
def _prepare(shop: Shop, packing: Packing, slacks: Times) -> None:
    for operation in range(len(shop.durations)):
        if len(arcs_of(shop.predecessors, operation)) == 0:
            _enqueue(packing, shop.resources[MACHINE, operation], operation)
    for machine in range(shop.machine_count):
        _enter(packing.must_start, machine, slacks[machine])
        _refresh(packing, machine)


@inline
def next_choice(shop: Shop, packing: Packing, tried: int) -> tuple[int, int]:
    """For the machine that can start first, the operation whose rank follows `tried`, or -1.

    The last to arrive ranks first: a job that has not been waiting is on a tight chain.
    """
    now, machine = packing.can_start.values[1], packing.can_start.winners[1]
    chosen, chosen_rank = -1, NEVER
    if now > packing.must_start.values[1]:
        return chosen, chosen_rank
    base = packing.queue_bases[machine]
    queue = packing.queues[base : base + packing.queue_sizes[machine]]
    soonest = second = NEVER
    for operation in queue:
        latest = packing.latest_starts[operation]
        soonest, second = min(soonest, latest), min(second, max(soonest, latest))
    for operation in queue:
        wait, latest = now - packing.ready[operation], packing.latest_starts[operation]
        others_latest = second if latest == soonest else soonest
        if wait < 0 or now > latest or now + shop.durations[operation] > others_latest:
            continue
        scaled_wait = int(min(wait * packing.noise[operation], _MAX_WAIT))
        rank = (scaled_wait << _OPERATION_BITS) + signed(operation)
        if tried < rank < chosen_rank:
            chosen, chosen_rank = signed(operation), rank
    return chosen, chosen_rank


@inline
def place(shop: Shop, packing: Packing, operation: int, rank: int) -> None:
    machine = shop.resources[MACHINE, operation]
    choice = packing.trail[packing.depth[0]]
    choice[0], choice[1], choice[2] = operation, rank, packing.last_placed[machine]
    packing.last_placed[machine] = operation
    packing.upcoming[shop.resources[JOB, operation] - shop.machine_count] += 1
    packing.starts[operation] = packing.can_start.values[1]
    packing.free[machine] = packing.starts[operation] + shop.durations[operation]
    _dequeue(packing, machine, operation)
    for arc in arcs_of(shop.successors, operation):
        later = shop.successors.operations[arc]
        packing.ready[later] = max(packing.free[machine], shop.releases[later])
        _enqueue(packing, shop.resources[MACHINE, later], later)
        _refresh(packing, shop.resources[MACHINE, later])
    _add(packing.must_start, machine, shop.durations[operation])
    _refresh(packing, machine)
    packing.depth[0] += 1


@inline
def take_back(shop: Shop, packing: Packing) -> tuple[int, int]:
    """Undo the last choice, and return its operation and rank."""
    packing.depth[0] -= 1
    choice = packing.trail[packing.depth[0]]
    operation, rank = signed(choice[0]), signed(choice[1])
    machine = shop.resources[MACHINE, operation]
    packing.last_placed[machine] = before = choice[2]
    packing.free[machine] = packing.starts[before] + shop.durations[before] if before >= 0 else 0
    packing.upcoming[shop.resources[JOB, operation] - shop.machine_count] -= 1
    for arc in arcs_of(shop.successors, operation):
        later = shop.successors.operations[arc]
        _dequeue(packing, shop.resources[MACHINE, later], later)
        _refresh(packing, shop.resources[MACHINE, later])
    _enqueue(packing, machine, operation)
    _add(packing.must_start, machine, -shop.durations[operation])
    _refresh(packing, machine)
    return operation, rank


@inline
def _enqueue(packing: Packing, machine: int, operation: int) -> None:
    packing.queues[packing.queue_bases[machine] + packing.queue_sizes[machine]] = operation
    packing.queue_sizes[machine] += 1


@inline
def _dequeue(packing: Packing, machine: int, operation: int) -> None:
    queue = packing.queues[packing.queue_bases[machine] :]
    place = 0
    while queue[place] != operation:
        place += 1
    packing.queue_sizes[machine] -= 1
    queue[place] = queue[packing.queue_sizes[machine]]


@inline
def _refresh(packing: Packing, machine: int) -> None:
    base, earliest = packing.queue_bases[machine], NEVER
    for operation in packing.queues[base : base + packing.queue_sizes[machine]]:
        earliest = min(earliest, packing.ready[operation])
    _enter(packing.can_start, machine, max(earliest, packing.free[machine]))


@inline
def _add(tournament: Tournament, player: int, amount: int) -> None:
    _enter(tournament, player, tournament.values[len(tournament.values) // 2 + player] + amount)


@subroutine
def _enter(tournament: Tournament, player: int, value: int) -> None:
    values, winners = tournament
    node = len(values) // 2 + player
    values[node], winners[node] = value, player
    while node > 1:
        left = node & ~1
        winner = left + (values[left + 1] < values[left])
        node >>= 1
        values[node], winners[node] = values[winner], winners[winner]
