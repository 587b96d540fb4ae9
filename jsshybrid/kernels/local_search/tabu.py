"""Tabu search on N7, with a stamp on each reversed arc as its memory."""

from typing import NamedTuple

import numpy as np

from jsshybrid.kernels.graph.disjunctive import Graph, copy_order, makespan_of
from jsshybrid.kernels.graph.moves import make_move
from jsshybrid.kernels.graph.neighbourhoods import (
    N7,
    Moves,
    is_feasible,
    list_candidates,
    move_at,
    new_moves,
    random_feasible,
)
from jsshybrid.kernels.local_search.loosening import loosen
from jsshybrid.kernels.local_search.stamps import STAMPS, slot_of
from jsshybrid.kernels.runtime.jit import inline, kernel
from jsshybrid.kernels.runtime.rng import new_random_state, random_below
from jsshybrid.kernels.runtime.types import (
    NEVER,
    Flags,
    Indices,
    RandomState,
    Record,
    Times,
    new_record,
    signed,
    unsigned,
)


class Tabu(NamedTuple):
    """One worker's work space."""

    moves: Moves
    stamps: Indices
    best_order: Indices
    standing: Record
    rng: RandomState
    stop_flag: Flags


class Limits(NamedTuple):
    moves: int
    #: The most moves in a row that do not improve on the best.
    patience: int
    goal: int
    least_tenure: int
    tenure_spread: int
    #: The moves from one loosening to the next.
    loosening_period: int = NEVER
    #: Whether it goes on from where the last call stood, with that one's memory and best.
    resumes: bool = False


def new_standing() -> Record:
    """Where a call has left a search."""
    return new_record(best=np.int64, made=np.int64, loosened_at=np.int64, can_resume=np.bool_)


def new_tabu(graph: Graph, generator: np.random.Generator, stop_flag: Flags) -> Tabu:
    return Tabu(
        moves=new_moves(graph),
        stamps=np.zeros(STAMPS, np.uint32),
        best_order=np.zeros_like(graph.order),
        standing=new_standing(),
        rng=new_random_state(generator),
        stop_flag=stop_flag,
    )


@kernel
def tabu_search(graph: Graph, tabu: Tabu, limits: Limits) -> tuple[int, int]:
    """Search from the loaded graph. Returns the makespan of `best_order`, and the moves made."""
    makespan, standing = makespan_of(graph), tabu.standing
    if not limits.resumes:
        tabu.stamps.fill(0)
        standing.best, standing.made, standing.loosened_at = makespan, 0, 0
        copy_order(graph.order, tabu.best_order)
    best, loosened_at = standing.best, standing.loosened_at
    made = improved_at = before = standing.made
    while made < min(before + limits.moves, improved_at + limits.patience):
        if best <= limits.goal or tabu.stop_flag[0]:
            break
        if made - loosened_at >= limits.loosening_period:
            makespan, loosened_at = loosen(graph, tabu.moves, tabu.stamps, made + 1), made
        else:
            count = list_candidates(graph, makespan, N7, tabu.moves, tabu.rng)
            chosen = _choose(graph, tabu, count, best, made + 1)
            if chosen < 0:
                break
            made += 1
            tenure = limits.least_tenure + random_below(tabu.rng, limits.tenure_spread)
            _forbid_undoing(tabu, chosen, made + tenure)
            side, mover, target = move_at(tabu.moves, chosen)
            makespan = make_move(graph, side, mover, target)
        if makespan < best:
            best, improved_at = makespan, made
            copy_order(graph.order, tabu.best_order)
    standing.best, standing.made, standing.loosened_at = best, made, loosened_at
    return best, made - before


@inline
def _choose(graph: Graph, tabu: Tabu, count: int, best: int, now: int) -> int:
    """The best move that is not tabu or promises a record; failing that, a random one, or -1."""
    estimates: Times = tabu.moves.estimates
    chosen, lowest, ties = -1, NEVER, 0
    for index in range(count):
        estimate = estimates[unsigned(index)]
        if estimate > lowest or (estimate >= best and _is_tabu(tabu, index, now)):
            continue
        if not is_feasible(graph, tabu.moves, index):
            continue
        ties = ties + 1 if estimate == lowest else 1
        lowest = estimate
        if ties == 1 or random_below(tabu.rng, ties) == 0:
            chosen = index
    return chosen if chosen >= 0 else random_feasible(graph, tabu.moves, count, tabu.rng)


@inline
def _is_tabu(tabu: Tabu, index: int, now: int) -> bool:
    operations = tabu.moves.path.operations
    origin, target = signed(tabu.moves.movers[index]), signed(tabu.moves.targets[index])
    mover = operations[unsigned(origin)]
    for passed in operations[origin + 1 : target + 1]:
        if tabu.stamps[slot_of(passed, mover)] >= now:
            return True
    for passed in operations[target:origin]:
        if tabu.stamps[slot_of(mover, passed)] >= now:
            return True
    return False


@inline
def _forbid_undoing(tabu: Tabu, index: int, until: int) -> None:
    operations = tabu.moves.path.operations
    origin, target = signed(tabu.moves.movers[index]), signed(tabu.moves.targets[index])
    mover = operations[unsigned(origin)]
    for passed in operations[origin + 1 : target + 1]:
        tabu.stamps[slot_of(mover, passed)] = until
    for passed in operations[target:origin]:
        tabu.stamps[slot_of(passed, mover)] = until
