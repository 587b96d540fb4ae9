"""What has been learnt. A clause lists conditions that cannot all hold, one for each variable.

When all but one hold, the last is ruled out. To notice that, it is enough to watch two that do not
hold (Moskewicz and others 2001): they stand first in the clause.
"""

from typing import NamedTuple

import numpy as np

from jsshybrid.kernels.prover.network import SPARE, Network, Values, negation
from jsshybrid.kernels.prover.trail import CLAUSE, Trail, because, rise
from jsshybrid.kernels.runtime.jit import inline, subroutine
from jsshybrid.kernels.runtime.lanes import WIDTH, consecutive, highest_bit, lowest_bit, prefetch
from jsshybrid.kernels.runtime.types import (
    Record,
    Records,
    new_record,
    new_records,
    signed,
    unsigned,
)

_WATCHES_PER_CLAUSE = 16


class Store(NamedTuple):
    #: A clause's `first` condition and `size`, its `glue`, the conflict that last `used` it, and
    #: a `name` that no other prover of its team gives.
    clauses: Records
    conditions: Records
    #: [variable]: where its watches stand, how many there are, and how many fit there.
    lists: Records
    #: A `clause` to visit at a threshold, unless a `blocker` at `blocking` shows that it is met.
    #: Its `first` and `size` are here too: waiting for memory is most of the cost of a visit.
    watches: Records
    thresholds: Values
    #: How many `clauses`, `conditions` and `watches` are taken.
    taken: Record


def new_store(network: Network, clauses: int, conditions: int) -> Store:
    time, index, variables = network.lengths.dtype, np.uint32, len(network.lengths)
    watches = _WATCHES_PER_CLAUSE * clauses
    return Store(
        clauses=new_records(
            clauses, used=np.int64, name=np.int64, first=index, size=index, glue=index
        ),
        conditions=new_records(conditions + variables, variable=index, value=time),
        lists=new_records(variables, first=index, size=index, room=index),
        watches=new_records(
            watches, blocking=time, blocker=index, clause=index, first=index, size=index
        ),
        thresholds=np.zeros(watches + SPARE, time),
        taken=new_record(clauses=index, conditions=index, watches=index),
    )


def clear_store(store: Store) -> None:
    store.lists.fill(0)
    store.taken.clauses = store.taken.conditions = store.taken.watches = 0


@inline
def is_crowded(store: Store) -> bool:
    """Whether the next clause might not fit."""
    taken = store.taken
    return bool(
        taken.clauses == len(store.clauses)
        or taken.conditions + len(store.lists) > len(store.conditions)
        or 8 * taken.watches > 7 * len(store.watches)
    )


@inline
def span_of(store: Store, clause: int) -> slice:
    """Where a clause's conditions stand."""
    header = store.clauses[clause]
    return slice(header.first, header.first + header.size)


@inline
def add_condition(store: Store, size: int, variable: int, value: int) -> int:
    """Extend the clause that is being written, and return its new size."""
    condition = store.conditions[store.taken.conditions + size]
    condition.variable, condition.value = variable, value
    return size + 1


@subroutine
def add_clause(network: Network, store: Store, size: int, glue: int, used: int, name: int) -> int:
    """Finish the clause that is being written, and return its number."""
    clause: int = store.taken.clauses
    header = store.clauses[clause]
    header.first, header.size, header.glue, header.used = store.taken.conditions, size, glue, used
    header.name = name
    store.taken.clauses += 1
    store.taken.conditions += size
    conditions = store.conditions[span_of(store, clause)]
    for place in range(2 if size > 1 else 0):
        if _make_room(store, conditions[place].variable):
            watch = _new_watch(store, conditions[place])
            watch.clause, watch.first, watch.size = clause, header.first, size
            _block_by(network, watch, conditions[1 - place])
    return clause


@inline
def _make_room(store: Store, variable: int) -> bool:
    """False if there is none. That is safe: a clause that sleeps only saves no work."""
    watchers = store.lists[variable]
    if watchers.size == watchers.room:
        first, room = store.taken.watches, 2 * watchers.room + 2
        if first + room > len(store.watches):
            return False
        for place in range(watchers.size):
            _copy_watch(store, watchers.first + place, first + place)
        watchers.first, watchers.room, store.taken.watches = first, room, first + room
    return True


@inline
def _new_watch(store: Store, watched: Record) -> Record:
    watchers = store.lists[watched.variable]
    place = watchers.first + watchers.size
    watchers.size += 1
    store.thresholds[place] = watched.value
    return store.watches[place]


@inline
def _block_by(network: Network, watch: Record, condition: Record) -> None:
    watch.blocker = condition.variable ^ 1
    watch.blocking = negation(network, condition.variable, condition.value)


@inline
def _copy_watch(store: Store, source: int, target: int) -> None:
    store.watches[target], store.thresholds[target] = (
        store.watches[source],
        store.thresholds[source],
    )


@inline
def visit_clauses(network: Network, trail: Trail, store: Store, variable: int) -> bool:
    """Visit the clauses that watch a value which the variable has just passed."""
    watchers, told, value = store.lists[variable], trail.announced[variable], trail.values[variable]
    trail.announced[variable] = value
    # From the end, so that the last watch can fill the place of one that leaves.
    end = signed(watchers.size)
    while end:
        begin = max(end - WIDTH, 0)
        thresholds = consecutive(store.thresholds, watchers.first + begin)
        passed = (thresholds > told) & ~(thresholds > value) & ((1 << (end - begin)) - 1)
        due = _unblocked(trail, store, watchers.first + begin, passed)
        while due:
            lane = highest_bit(due)
            due ^= 1 << lane
            if not _visit(network, trail, store, variable, unsigned(watchers.first + begin + lane)):
                return False
        end = begin
    return True


@inline
def _unblocked(trail: Trail, store: Store, first: int, lanes: int) -> int:
    """Without a branch on each, and with their clauses already sent for."""
    due = 0
    while lanes:
        lane, lanes = lowest_bit(lanes), lanes & (lanes - 1)
        watch = store.watches[unsigned(first + lane)]
        is_due = signed(trail.values[watch.blocker] < watch.blocking)
        prefetch(store.conditions, watch.first * is_due)
        due |= is_due << lane
    return due


@inline
def _visit(network: Network, trail: Trail, store: Store, variable: int, place: int) -> bool:
    """Watch another condition if one does not hold; else rule out the other that is watched."""
    watch, watchers = store.watches[place], store.lists[variable]
    other, own = store.conditions[watch.first], store.conditions[watch.first + 1]
    if other.variable == variable:
        _swap(other, own)
    _block_by(network, watch, other)
    if trail.values[watch.blocker] >= watch.blocking:
        return True
    for offset in range(2, watch.size):
        spare = store.conditions[unsigned(watch.first + offset)]
        if trail.values[spare.variable] < spare.value:
            if _make_room(store, spare.variable):
                _swap(own, spare)
                moved = _new_watch(store, own)
                moved.clause, moved.first, moved.size = watch.clause, watch.first, watch.size
                moved.blocker, moved.blocking = watch.blocker, watch.blocking
                watchers.size -= 1
                _copy_watch(store, watchers.first + watchers.size, place)
            return True
    return rise(network, trail, watch.blocker, watch.blocking, CLAUSE, watch.clause, 0, 0)


@inline
def explain_clause(trail: Trail, store: Store, entry: Record) -> None:
    for condition in store.conditions[span_of(store, unsigned(entry.first))]:
        if condition.variable != entry.variable ^ 1:
            because(trail, condition.variable, condition.value)


@inline
def _swap(one: Record, other: Record) -> None:
    one.variable, other.variable = other.variable, one.variable
    one.value, other.value = other.value, one.value
