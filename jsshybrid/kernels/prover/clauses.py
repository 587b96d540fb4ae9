"""What has been learnt. A clause lists conditions that cannot all hold, one for each variable.

When all but one hold, the last is ruled out. To notice that, it is enough to watch two that do not
hold (Moskewicz and others 2001): they stand first in the clause.
"""

from typing import NamedTuple

import numpy as np

from jsshybrid.kernels.prover.network import Network, negation
from jsshybrid.kernels.prover.trail import CLAUSE, Trail, because, rise
from jsshybrid.kernels.runtime.jit import inline, subroutine
from jsshybrid.kernels.runtime.types import Record, Records, new_record, new_records, unsigned

_WATCHES_PER_CLAUSE = 16


class Store(NamedTuple):
    #: A clause's `first` condition and `size`, its `glue`, and the conflict that last `used` it.
    clauses: Records
    conditions: Records
    #: [variable]: where its watches stand, how many there are, and how many fit there.
    lists: Records
    #: A `clause` to visit at a `threshold`, unless a `blocker` at `blocking` shows that it is met.
    watches: Records
    #: How many `clauses`, `conditions` and `watches` are taken.
    taken: Record


def new_store(network: Network, clauses: int, conditions: int) -> Store:
    time, index, variables = network.lengths.dtype, np.uint32, len(network.lengths)
    return Store(
        clauses=new_records(clauses, used=np.int64, first=index, size=index, glue=index),
        conditions=new_records(conditions + variables, variable=index, value=time),
        lists=new_records(variables, first=index, size=index, room=index),
        watches=new_records(
            _WATCHES_PER_CLAUSE * clauses,
            threshold=time,
            blocking=time,
            blocker=index,
            clause=index,
        ),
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
def add_clause(network: Network, store: Store, size: int, glue: int, used: int) -> int:
    """Finish the clause that is being written, and return its number."""
    clause: int = store.taken.clauses
    header = store.clauses[clause]
    header.first, header.size, header.glue, header.used = store.taken.conditions, size, glue, used
    store.taken.clauses += 1
    store.taken.conditions += size
    conditions = store.conditions[span_of(store, clause)]
    for place in range(2 if size > 1 else 0):
        _watch(network, store, clause, conditions[place], conditions[1 - place])
    return clause


@inline
def _watch(network: Network, store: Store, clause: int, watched: Record, other: Record) -> bool:
    """False if there is no room. That is safe: a clause that sleeps only saves no work."""
    watchers = store.lists[watched.variable]
    if watchers.size == watchers.room:
        first, room = store.taken.watches, 2 * watchers.room + 2
        if first + room > len(store.watches):
            return False
        for place in range(watchers.size):
            store.watches[first + place] = store.watches[watchers.first + place]
        watchers.first, watchers.room, store.taken.watches = first, room, first + room
    watch = store.watches[watchers.first + watchers.size]
    watch.clause, watch.threshold = clause, watched.value
    watch.blocker, watch.blocking = (
        other.variable ^ 1,
        negation(network, other.variable, other.value),
    )
    watchers.size += 1
    return True


@inline
def visit_clauses(network: Network, trail: Trail, store: Store, variable: int) -> bool:
    """Tell the clauses that watch a variable how far it has risen."""
    watchers, values = store.lists[variable], trail.values
    told, distance = trail.announced[variable], values[variable] - trail.announced[variable]
    trail.announced[variable] = values[variable]
    # From the end, so that the last watch can fill the place of one that leaves.
    for place in range(
        np.int64(watchers.first + watchers.size) - 1, np.int64(watchers.first) - 1, -1
    ):
        watch = store.watches[unsigned(place)]
        is_passed = unsigned(watch.threshold - told - 1) < unsigned(distance)
        if not is_passed or values[watch.blocker] >= watch.blocking:
            continue
        conditions = store.conditions[span_of(store, watch.clause)]
        if conditions[0].variable == variable:
            _swap(conditions[0], conditions[1])
        other = conditions[0]
        watch.blocker = other.variable ^ 1
        watch.blocking = negation(network, other.variable, other.value)
        if values[watch.blocker] >= watch.blocking:
            continue
        for spare in conditions[2:]:
            if values[spare.variable] < spare.value:
                if _watch(network, store, watch.clause, spare, other):
                    _swap(conditions[1], spare)
                    watchers.size -= 1
                    store.watches[unsigned(place)] = store.watches[watchers.first + watchers.size]
                break
        else:
            if not rise(network, trail, watch.blocker, watch.blocking, CLAUSE, watch.clause, 0, 0):
                return False
    return True


@inline
def explain_clause(trail: Trail, store: Store, entry: Record) -> None:
    for condition in store.conditions[span_of(store, unsigned(entry.first))]:
        if condition.variable != entry.variable ^ 1:
            because(trail, condition.variable, condition.value)


@inline
def _swap(one: Record, other: Record) -> None:
    one.variable, other.variable = other.variable, one.variable
    one.value, other.value = other.value, one.value
