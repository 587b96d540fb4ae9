"""The search of `local_search/tabu.py`, on rows."""

from typing import NamedTuple

import numpy as np

from jsshybrid.kernels.local_search.stamps import STAMPS, slot_of
from jsshybrid.kernels.local_search.tabu import Limits, new_standing
from jsshybrid.kernels.runtime.jit import inline, kernel
from jsshybrid.kernels.runtime.lanes import either
from jsshybrid.kernels.runtime.rng import new_random_state, random_below, random_bits
from jsshybrid.kernels.runtime.types import Flags, Indices, RandomState, Record
from jsshybrid.kernels.shop import Shop
from jsshybrid.kernels.simd.loosening import loosen_rows
from jsshybrid.kernels.simd.moves import (
    NO_MOVE,
    NUMBER_BITS,
    SALT,
    Moves,
    has_no_path,
    list_moves,
    makespan_of,
    new_moves,
    next_key,
    node_at,
)
from jsshybrid.kernels.simd.state import (
    OVERFLOW,
    SimdState,
    is_sprawling,
    lay_out,
    new_state,
    read_order,
    swap,
)
from jsshybrid.kernels.simd.times import update_times


class SimdTabu(NamedTuple):
    """One worker's work space."""

    state: SimdState
    moves: Moves
    stamps: Indices
    #: Each operation's cell in the best schedule. Sorting them gives its order.
    best_cells: Indices
    order: Indices
    standing: Record
    rng: RandomState
    stop_flag: Flags


def new_simd_tabu(shop: Shop, generator: np.random.Generator, stop_flag: Flags) -> SimdTabu:
    state = new_state(shop)
    best_cells, order = np.zeros((2, len(shop.durations)), np.uint32)
    stamps, rng = np.zeros(STAMPS, np.uint32), new_random_state(generator)
    return SimdTabu(
        state, new_moves(state), stamps, best_cells, order, new_standing(), rng, stop_flag
    )


@kernel
def simd_tabu_search(tabu: SimdTabu, order: Indices, limits: Limits) -> tuple[int, int]:
    """Search from a topological order. Returns the makespan of `best_cells`, and the moves made.

    Makespans are in the state's unit. From `OVERFLOW` on, the order was too long for the state.
    """
    state, standing = tabu.state, tabu.standing
    if not limits.resumes:
        tabu.stamps.fill(0)
        standing.best, standing.made, standing.loosened_at = OVERFLOW + 1, 0, 0
        standing.can_resume = lay_out(state, order)
    best, loosened_at, is_laid_out = standing.best, standing.loosened_at, standing.can_resume
    made = improved_at = before = standing.made
    while is_laid_out:
        update_times(state)
        makespan = makespan_of(state)
        if makespan < best:
            best, improved_at = makespan, made
            for operation, node in enumerate(state.node_of):
                tabu.best_cells[operation] = state.nodes[node].cell
        is_over = made >= min(before + limits.moves, improved_at + limits.patience)
        if is_over or tabu.stop_flag[0] or best <= limits.goal or makespan == OVERFLOW:
            break
        if is_sprawling(state):
            read_order(state, tabu.order)
            is_laid_out = lay_out(state, tabu.order)
            continue
        if made - loosened_at >= limits.loosening_period:
            loosen_rows(state, tabu.order, tabu.stamps, made + 1)
            loosened_at = made
            continue
        mover, edge = _choose(tabu, makespan, best, made + 1)
        if mover == edge:
            break
        made += 1
        tenure = limits.least_tenure + random_below(tabu.rng, limits.tenure_spread)
        _move(tabu, mover, edge, made + tenure)
    standing.best, standing.made, standing.loosened_at = best, made, loosened_at
    standing.can_resume = is_laid_out
    return best, made - before


@inline
def _choose(tabu: SimdTabu, makespan: int, best: int, now: int) -> tuple[int, int]:
    """The best move that is not tabu or promises a record; failing that, a random one.

    A move is two places on the path, which are the same if there is none.
    """
    moves, coins = tabu.moves, random_bits(tabu.rng)
    count, key = list_moves(tabu.state, makespan, moves, coins), -1
    chosen, forbidden = (0, 0), 0
    while True:
        key = next_key(moves, count, key)
        if key >= NO_MOVE:
            return chosen
        number = (key ^ coins) & SALT
        mover, is_forward = number >> 1, number & 1 != 0
        node, edge, step, is_tabu = node_at(moves, mover), mover, 1 - 2 * (number & 1), False
        while True:
            edge += step
            passed = node_at(moves, edge)
            before, after = either(is_forward, passed, node), either(is_forward, node, passed)
            is_tabu |= tabu.stamps[slot_of(before, after)] >= now
            if (edge == 0) | (node_at(moves, max(edge + step, 0)) == passed - step):
                break
        source, sink = either(is_forward, node + 1, passed), either(is_forward, passed, node - 1)
        if not has_no_path(tabu.state, source, sink):
            continue
        if not is_tabu or key >> NUMBER_BITS < best:
            return mover, edge
        forbidden += 1
        if random_below(tabu.rng, forbidden) == 0:
            chosen = mover, edge


@inline
def _move(tabu: SimdTabu, mover: int, edge: int, until: int) -> None:
    moves, is_forward = tabu.moves, edge < mover
    node, place = node_at(moves, mover), mover
    while place != edge:
        place += either(is_forward, -1, 1)
        passed = node_at(moves, place)
        first, second = either(is_forward, node, passed), either(is_forward, passed, node)
        tabu.stamps[slot_of(first, second)] = until
        swap(tabu.state, first, second)
