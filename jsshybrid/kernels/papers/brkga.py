"""The local search in the decoder of Gonçalves and Resende's (2014) BRKGA: Figs. 10 and 14."""

from typing import NamedTuple

import numpy as np

from jsshybrid.kernels.graph.disjunctive import Graph, copy_order, makespan_of, set_order
from jsshybrid.kernels.graph.moves import make_move
from jsshybrid.kernels.graph.neighbourhoods import (
    N5,
    Moves,
    is_feasible,
    list_candidates,
    move_at,
    new_moves,
)
from jsshybrid.kernels.local_search.akers import Akers, new_akers, reinsert_jobs
from jsshybrid.kernels.runtime.jit import inline, kernel, subroutine
from jsshybrid.kernels.runtime.rng import random_below
from jsshybrid.kernels.runtime.types import NEVER, Counts, Flags, Indices, RandomState, signed
from jsshybrid.kernels.shop import MACHINE

_REMEMBERED = 1 << 16


class Settings(NamedTuple):
    akers: bool
    partners: int
    tabu: bool
    tabu_length: int
    patience: int


class Improver(NamedTuple):
    """One worker's work space."""

    akers: Akers
    moves: Moves
    #: A ring of the swaps that would undo the last ones.
    tabu_list: Counts
    #: The jobs, in the order that drawing partners has left them in.
    jobs: Indices
    removed: Indices
    best_order: Indices
    #: [slot]: the fingerprint of a schedule that was searched from, and the makespan reached.
    searched: Counts
    search_rng: RandomState
    stop_flag: Flags


def new_improver(graph: Graph, settings: Settings, stop_flag: Flags) -> Improver:
    job_count = graph.shop.resource_count - graph.shop.machine_count
    return Improver(
        akers=new_akers(graph),
        moves=new_moves(graph),
        tabu_list=np.zeros(settings.tabu_length, np.int64),
        jobs=np.zeros(job_count - 1, np.uint32),
        removed=np.zeros(2, np.uint32),
        best_order=np.zeros_like(graph.order),
        searched=np.zeros((_REMEMBERED, 2), np.int64),
        search_rng=np.zeros(1, np.uint64),
        stop_flag=stop_flag,
    )


@kernel
def improve(
    graph: Graph, improver: Improver, settings: Settings, goal: int, rng: RandomState
) -> int:
    """NEW_LS: improve the loaded schedule in place, and return its makespan."""
    best = makespan_of(graph)
    copy_order(graph.order, improver.best_order)
    if settings.akers:
        _reinsert_every_job(graph, improver, settings, best, goal, rng)
    elif settings.tabu:
        _tabu_search(graph, improver, settings, best, best)
    return set_order(graph, improver.best_order)


@inline
def _reinsert_every_job(
    graph: Graph, improver: Improver, settings: Settings, best: int, goal: int, rng: RandomState
) -> None:
    """LS1+: each job with each of its random partners in both orders, or alone if it has none."""
    others, removed = improver.jobs, improver.removed[: 2 if settings.partners else 1]
    for place in range(len(others)):
        others[place] = place
    for job in range(len(others) + 1):
        for trial in range(max(2 * settings.partners, 1)):
            if best <= goal or improver.stop_flag[0]:
                return
            place, turn = divmod(trial, 2)
            removed[turn] = job
            if settings.partners:
                if turn == 0:
                    drawn = place + random_below(rng, len(others) - place)
                    others[place], others[drawn] = others[drawn], others[place]
                removed[1 - turn] = others[place] + (others[place] >= job)
            makespan = reinsert_jobs(graph, improver.akers, removed)
            best = _search_once(graph, improver, settings, makespan, best)
            set_order(graph, improver.best_order)


@inline
def _search_once(
    graph: Graph, improver: Improver, settings: Settings, makespan: int, best: int
) -> int:
    """Search unless it is known to be in vain: one reinsertion in eight repeats an earlier one."""
    fingerprint = _fingerprint(graph)
    known = improver.searched[fingerprint & (_REMEMBERED - 1)]
    if known[0] != fingerprint or known[1] < best:
        known[0], known[1] = fingerprint, _tabu_search(graph, improver, settings, makespan, best)
    reached: int = known[1]
    return min(best, reached)


@inline
def _fingerprint(graph: Graph) -> int:
    mixed = 0
    for operation in range(len(graph.order)):
        mixed = mixed * 1_000_003 + graph.ends[operation]
    return mixed ^ (mixed >> 29)


@subroutine
def _tabu_search(
    graph: Graph, improver: Improver, settings: Settings, makespan: int, best: int
) -> int:
    """TS_NS. Returns its record; a schedule that beats `best` goes to `best_order`."""
    moves, tabu_list, rng = improver.moves, improver.tabu_list, improver.search_rng
    rng[0] = _fingerprint(graph) | 1  # So one schedule always leads to the same search.
    tabu_list.fill(-1)
    record, idle, oldest = NEVER, 0, 0
    while True:
        idle = 0 if makespan < record else idle + 1
        record = min(record, makespan)
        if makespan < best:
            best = makespan
            copy_order(graph.order, improver.best_order)
        if not settings.tabu or idle > settings.patience or improver.stop_flag[0]:
            return record
        count = list_candidates(graph, makespan, N5, moves, rng)
        chosen = _choose(graph, improver, count, record)
        if chosen < 0:
            return record
        tabu_list[oldest] = _swap_code(moves, chosen, True)
        oldest = oldest + 1 if oldest + 1 < len(tabu_list) else 0
        _, mover, target = move_at(moves, chosen)
        makespan = make_move(graph, MACHINE, mover, target)


@inline
def _choose(graph: Graph, improver: Improver, count: int, record: int) -> int:
    """The swap with the least estimate that is not tabu or promises a record, or -1."""
    moves = improver.moves
    chosen, lowest = -1, NEVER
    for index in range(count):
        estimate = moves.estimates[index]
        if estimate >= lowest:
            continue
        code, is_tabu = _swap_code(moves, index, False), False
        for entry in improver.tabu_list:
            is_tabu |= entry == code
        if (estimate < record or not is_tabu) and is_feasible(graph, moves, index):
            chosen, lowest = index, estimate
    return chosen


@inline
def _swap_code(moves: Moves, index: int, undone: bool) -> int:
    """One number for the arc that a swap reverses, or for the arc that it makes."""
    first = min(moves.movers[index], moves.targets[index])
    before, after = signed(moves.path.operations[first]), signed(moves.path.operations[first + 1])
    return after << 32 | before if undone else before << 32 | after
