"""Non-delay dispatch with backtracking, for a job shop whose machines have no time to spare.

It looks for a schedule that meets a deadline, normally the lower bound. A choice fails as soon as
a machine has idled more than its load allows, or an operation has missed its latest start. Where
the deadline is tight that is soon, and few choices are ever open. It proves nothing.
"""

import math
from typing import NamedTuple

import numpy as np

from jsshybrid.arrays import offsets_of, totals_by
from jsshybrid.kernels.jit import inline, kernel, subroutine
from jsshybrid.kernels.rng import new_random_state, random_fraction
from jsshybrid.kernels.shop import MACHINE, Shop, arcs_of, job_heads_and_tails
from jsshybrid.kernels.types import NEVER, Counts, Flags, Indices, RandomState, Times, signed

# After this many dead ends without headway, the last choices are undone and reshuffled.
_PATIENCE = 2000
_HEADWAY = 1500
_REWIND = 300
# Ranks hold a scaled wait above the number of the operation, which breaks ties.
_OPERATION_BITS = 24
_MAX_WAIT = 2.0**37

# The entries of `Packing.progress`.
DEPTH, DEEPEST, FIRST_DEAD_END, _LANDMARK, _DEAD_ENDS, _REWINDS, _TRIED = range(7)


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
    #: When each machine can next start something, and by when it must.
    can_start: Tournament
    must_start: Tournament
    #: The choices so far: operation, its rank, and when its machine was free before.
    trail: Counts
    progress: Counts
    rng: RandomState


def new_packing(shop: Shop, deadline: int, generator: np.random.Generator) -> Packing:
    count, machine_count = len(shop.durations), shop.machine_count
    machines = shop.resources[MACHINE].astype(np.int64)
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
        can_start=can_start,
        must_start=must_start,
        trail=np.zeros((count, 3), np.int64),
        progress=np.array([0, 0, -1, 0, 0, 0, -1]),
        rng=new_random_state(generator),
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


@kernel
def pack(shop: Shop, packing: Packing, steps: int, stop_flag: Flags) -> bool:
    """Go on for some steps. Returns whether `starts` is complete."""
    progress = packing.progress
    for _ in range(steps):
        if progress[DEPTH] == len(shop.durations) or stop_flag[0]:
            break
        operation, rank = _next_choice(shop, packing, progress[_TRIED])
        if operation >= 0:
            _place(shop, packing, operation, rank)
        else:
            _back_off(shop, packing)
    return bool(progress[DEPTH] == len(shop.durations))


@inline
def _next_choice(shop: Shop, packing: Packing, tried: int) -> tuple[int, int]:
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
def _place(shop: Shop, packing: Packing, operation: int, rank: int) -> None:
    progress, machine = packing.progress, shop.resources[MACHINE, operation]
    choice = packing.trail[progress[DEPTH]]
    choice[0], choice[1], choice[2] = operation, rank, packing.free[machine]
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

    progress[DEPTH] += 1
    progress[DEEPEST] = max(progress[DEEPEST], progress[DEPTH])
    progress[_TRIED] = -1
    if progress[DEPTH] > progress[_LANDMARK] + _HEADWAY:
        progress[_LANDMARK], progress[_DEAD_ENDS], progress[_REWINDS] = progress[DEPTH], 0, 0


@inline
def _back_off(shop: Shop, packing: Packing) -> None:
    """Undo the last choice; or many, when the mistake seems to lie further back."""
    progress = packing.progress
    if progress[FIRST_DEAD_END] < 0:
        progress[FIRST_DEAD_END] = progress[DEPTH]
    progress[_DEAD_ENDS] += progress[_TRIED] < 0
    stuck = progress[_DEAD_ENDS] > _PATIENCE or progress[DEPTH] == 0
    progress[_REWINDS] += stuck
    # The lowest set bit runs 1, 2, 1, 4, 1, 2, 1, 8, ...: long rewinds are rare.
    undone = _REWIND * (progress[_REWINDS] & -progress[_REWINDS]) if stuck else 1
    for _ in range(min(undone, progress[DEPTH])):
        operation = _unplace(shop, packing)
        if stuck:
            packing.noise[operation] = math.exp(7 * (random_fraction(packing.rng) - 0.5))
    if stuck:
        progress[_DEAD_ENDS], progress[_TRIED] = 0, -1


@inline
def _unplace(shop: Shop, packing: Packing) -> int:
    packing.progress[DEPTH] -= 1
    choice = packing.trail[packing.progress[DEPTH]]
    operation: int = choice[0]
    machine = shop.resources[MACHINE, operation]
    packing.progress[_TRIED], packing.free[machine] = choice[1], choice[2]
    for arc in arcs_of(shop.successors, operation):
        later = shop.successors.operations[arc]
        _dequeue(packing, shop.resources[MACHINE, later], later)
        _refresh(packing, shop.resources[MACHINE, later])
    _enqueue(packing, machine, operation)
    _add(packing.must_start, machine, -shop.durations[operation])
    _refresh(packing, machine)
    return operation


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
