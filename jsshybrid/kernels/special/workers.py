"""The makespan where an operation takes its job, a machine and a worker, each for itself alone.

A schedule is a list, and an option for each operation. A move lifts an operation, and puts it where
the longest path through it is short: the heads and tails without it tell that exactly.
"""

from typing import NamedTuple

import numpy as np

from jsshybrid.kernels.runtime.jit import inline, kernel
from jsshybrid.kernels.runtime.rng import random_below, random_fraction
from jsshybrid.kernels.runtime.types import (
    NEVER,
    Counts,
    Indices,
    Record,
    Records,
    Times,
    new_records,
    signed,
    unsigned,
)
from jsshybrid.kernels.walks import Best, Run, allowance, is_record


class Options(NamedTuple):
    """Jobs, machines and workers are numbered as one kind of resource."""

    #: operation, job, machine, worker and duration. An operation's quickest come first.
    records: Records
    offsets: Counts
    #: What a tick of work costs, in ticks of makespan; and a tick of the path through the mover.
    work_price: float
    path_price: float
    #: How many options a move tries, and how many operations it draws in search of a critical one.
    tries: int
    draws: int


class Listing(NamedTuple):
    #: By place: an option, and its fields; head and tail; and the tails of the next on its
    #: machine and with its worker.
    entries: Records
    #: By resource, at the place at hand: when it is free, and how long is still to go after that.
    heads: Times
    tails: Times
    tried: Records


def new_listing(options: Options, resources: int) -> Listing:
    small = dict.fromkeys(("option", "operation", "job", "machine", "worker"), np.uint32)
    times = dict.fromkeys(("duration", "head", "tail", "machine_tail", "worker_tail"), np.int64)
    entries = new_records(len(options.offsets), **small, **times)
    heads, tails = np.zeros((2, resources), np.int64)
    return Listing(entries, heads, tails, np.zeros(options.tries, entries.dtype))


@inline
def _take(entry: Record, options: Options, option: int) -> None:
    own = options.records[unsigned(option)]
    entry.option, entry.operation, entry.job = option, own.operation, own.job
    entry.machine, entry.worker, entry.duration = own.machine, own.worker, own.duration


@kernel
def load(options: Options, listing: Listing, order: Indices, choices: Counts) -> None:
    """Where a choice is negative, it is the option that ends first, its work counting twice."""
    heads = listing.heads
    heads.fill(0)
    for place, operation in enumerate(order):
        least, chosen = NEVER, choices[operation]
        for option in range(options.offsets[operation], options.offsets[operation + 1]):
            own = options.records[option]
            cost = max(heads[own.job], heads[own.machine], heads[own.worker]) + 3 * own.duration
            if choices[operation] < 0 and cost < least:
                least, chosen = cost, option
        _take(listing.entries[place], options, chosen)
        _advance(heads, listing.entries[place])


@inline
def _advance(heads: Times, own: Record) -> int:
    own.head = max(heads[own.job], heads[own.machine], heads[own.worker])
    heads[own.job] = heads[own.machine] = heads[own.worker] = end = own.head + own.duration
    return int(end)


@inline
def _retreat(tails: Times, own: Record) -> None:
    own.machine_tail, own.worker_tail = tails[own.machine], tails[own.worker]
    own.tail = max(tails[own.job], own.machine_tail, own.worker_tail) + own.duration
    tails[own.job] = tails[own.machine] = tails[own.worker] = own.tail


@kernel
def anneal(options: Options, listing: Listing, best: Best, run: Run) -> int:
    entries, count, makespan = listing.entries, len(listing.entries) - 1, NEVER
    for move in range(run.moves + 1):
        if run.stop_flag[0]:
            return move
        if move:
            place = random_below(run.rng, count)
            for _ in range(options.draws):
                if entries[unsigned(place)].head + entries[unsigned(place)].tail == makespan:
                    break
                place = random_below(run.rng, count)
            makespan = _move(options, listing, place, makespan, allowance(run, move), run)
        if move % 16 == 0 or makespan < best.score[1]:
            makespan = _refresh(listing, random_fraction(run.rng))
            if is_record(best, makespan, makespan):
                for own in entries[:count]:
                    best.starts[own.operation], best.choices[own.operation] = own.head, own.option
    return run.moves


@inline
def _refresh(listing: Listing, lateness: float) -> int:
    """Time all, and sort by a blend of earliest and latest starts. Returns the makespan."""
    entries, count, makespan = listing.entries, len(listing.entries) - 1, 0
    listing.heads.fill(0)
    listing.tails.fill(0)
    for place in range(count):
        makespan = max(makespan, _advance(listing.heads, entries[place]))
        _retreat(listing.tails, entries[unsigned(count - 1 - place)])
    late = int(16 * lateness)
    for place in range(1, count):
        key, target = (16 - late) * entries[place].head - late * entries[place].tail, place
        while target and key < (
            (16 - late) * entries[unsigned(target - 1)].head
            - late * entries[unsigned(target - 1)].tail
        ):
            target -= 1
        _carry(entries, place, target)
    return makespan


@inline
def _carry(entries: Records, place: int, target: int) -> None:
    if place != target:
        step, spare = 1 if target > place else -1, unsigned(len(entries) - 1)
        entries[spare] = entries[unsigned(place)]
        while place != target:
            entries[unsigned(place)] = entries[unsigned(place + step)]
            place += step
        entries[unsigned(place)] = entries[spare]


@inline
def _move(
    options: Options, listing: Listing, place: int, makespan: int, slack: float, run: Run
) -> int:
    entries, heads, tails, count = (
        listing.entries,
        listing.heads,
        listing.tails,
        len(listing.entries) - 1,
    )
    mover, low = entries[unsigned(place)], place
    while low and entries[unsigned(low - 1)].job != mover.job:
        low -= 1
    heads.fill(0)
    tails.fill(0)
    for own in entries[:low]:
        _advance(heads, own)
    for other in range(count - 1, low - 1, -1):
        if other != place:
            _retreat(tails, entries[unsigned(other)])
    rest = 0
    for resource in range(len(heads)):
        rest = max(rest, heads[resource] + tails[resource])

    first = options.offsets[mover.operation]
    choices = options.offsets[mover.operation + 1] - first
    tries = min(choices, 1 + random_below(run.rng, options.tries))
    for index in range(tries):
        drawn = index if tries == choices else int(random_fraction(run.rng) ** 3 * choices)
        _take(listing.tried[index], options, first + drawn)
    if random_below(run.rng, 2):
        _take(listing.tried[0], options, mover.option)

    # The places that leave it between the same neighbours are no move.
    same_from, same_to = place, place
    while same_from > low and not _shares(entries[unsigned(same_from - 1)], mover):
        same_from -= 1
    while same_to + 1 < count and not _shares(entries[unsigned(same_to + 1)], mover):
        same_to += 1
    least, chosen, target, longest = np.inf, -1, place, 0
    ready, after = heads[mover.job], tails[mover.job]
    for gap in range(low, count):
        for own in listing.tried[:tries]:
            path = max(ready, heads[own.machine], heads[own.worker]) + own.duration
            path += max(after, tails[own.machine], tails[own.worker])
            cost = max(path, rest) + options.work_price * own.duration + options.path_price * path
            if cost < least and not (own.option == mover.option and same_from <= gap <= same_to):
                least, chosen, target, longest = cost, signed(own.option), gap, path
        passed = entries[unsigned(gap + (gap >= place))]
        if gap == count - 1 or passed.job == mover.job:
            break
        _advance(heads, passed)
        tails[passed.machine], tails[passed.worker] = passed.machine_tail, passed.worker_tail
    now = makespan + options.work_price * mover.duration
    if least - options.path_price * longest > now + slack:
        return makespan
    _take(mover, options, chosen)
    _carry(entries, place, target)
    return max(longest, rest)


@inline
def _shares(one: Record, other: Record) -> bool:
    return bool(one.machine == other.machine or one.worker == other.worker or one.job == other.job)
