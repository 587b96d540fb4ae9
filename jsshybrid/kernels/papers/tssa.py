"""The inner loop of TS/SA (Zhang, Li, Rao and Guan 2008): steps 2 to 5 of its Fig. 1."""

import math
from typing import NamedTuple

import numpy as np

from jsshybrid.kernels.graph.disjunctive import Graph, copy_order, fill_ranks, makespan_of
from jsshybrid.kernels.graph.moves import make_move
from jsshybrid.kernels.graph.neighbourhoods import (
    N1,
    Moves,
    is_feasible,
    list_candidates,
    move_at,
    new_moves,
    random_feasible,
)
from jsshybrid.kernels.runtime.jit import inline, kernel
from jsshybrid.kernels.runtime.rng import random_below, random_fraction
from jsshybrid.kernels.runtime.types import (
    NEVER,
    Counts,
    Flags,
    Indices,
    RandomState,
    Times,
    signed,
    unsigned,
)

# The makespans of this many moves are searched for a period, as in Nowicki and Smutnicki's TSAB.
_HISTORY = 128


class Settings(NamedTuple):
    neighbourhood: int
    shortest_list: int
    longest_list: int
    improve_iter: int
    temp: float
    cycle_gap: int


class TabuList(NamedTuple):
    """A ring of the stretches that the last moves broke up, with the places that they held."""

    #: [entry, k]: the operations, in their old order.
    operations: Indices
    lengths: Counts
    sides: Counts
    first_ranks: Counts
    #: [side, operation]: its place on the machine or in the job now.
    ranks: Counts


class Elite(NamedTuple):
    """A stack of orders that forgets its oldest entry when it is full."""

    orders: Indices
    #: The next slot to write, and the number of entries.
    cursor: Counts


class CycleWatch(NamedTuple):
    #: A ring of the last makespans, twice over, so that they always stand in one stretch.
    makespans: Times
    #: For each period, the moves in a row whose makespan was the same one period before.
    streaks: Counts


def new_cycle_watch() -> CycleWatch:
    return CycleWatch(np.zeros(2 * _HISTORY, np.int64), np.zeros(_HISTORY, np.int64))


class Annealer(NamedTuple):
    """One worker's work space."""

    moves: Moves
    tabu: TabuList
    elite: Elite
    watch: CycleWatch
    best_order: Indices
    rng: RandomState
    stop_flag: Flags


def new_annealer(
    graph: Graph, settings: Settings, max_elite: int, rng: RandomState, stop_flag: Flags
) -> Annealer:
    entries = settings.longest_list
    longest_block = int(np.bincount(graph.shop.resources.ravel()).max())
    lengths, sides, first_ranks = np.zeros((3, entries), np.int64)
    operations = np.zeros((entries, longest_block), np.uint32)
    ranks = np.zeros(graph.shop.resources.shape, np.int64)
    return Annealer(
        moves=new_moves(graph),
        tabu=TabuList(operations, lengths, sides, first_ranks, ranks),
        elite=Elite(np.zeros((max_elite, len(graph.order)), np.uint32), np.zeros(2, np.int64)),
        watch=new_cycle_watch(),
        best_order=np.zeros_like(graph.order),
        rng=rng,
        stop_flag=stop_flag,
    )


@inline
def push_elite(elite: Elite, order: Indices) -> None:
    copy_order(order, elite.orders[elite.cursor[0]])
    elite.cursor[0] = (elite.cursor[0] + 1) % len(elite.orders)
    elite.cursor[1] = min(elite.cursor[1] + 1, len(elite.orders))


def pop_elite(elite: Elite) -> Indices | None:
    if elite.cursor[1] == 0:
        return None
    elite.cursor[0] = (elite.cursor[0] - 1) % len(elite.orders)
    elite.cursor[1] -= 1
    order: Indices = elite.orders[elite.cursor[0]].copy()
    return order


@kernel
def intensify(
    graph: Graph, annealer: Annealer, settings: Settings, best: int, goal: int, most_moves: int
) -> tuple[int, int]:
    """Search from the loaded graph until `improve_iter` moves in a row fail to beat `best`.

    Returns the new best makespan, which is that of `best_order` if it fell, and the moves made.
    """
    moves, rng = annealer.moves, annealer.rng
    annealer.tabu.lengths.fill(0)
    annealer.watch.makespans.fill(0)
    fill_ranks(graph, annealer.tabu.ranks)
    makespan = makespan_of(graph)
    made = improved_at = repeats = 0
    while made < min(most_moves, improved_at + settings.improve_iter):
        if best <= goal or annealer.stop_flag[0]:
            break
        cycling = repeats >= settings.cycle_gap
        kind = N1 if cycling else settings.neighbourhood
        count = list_candidates(graph, makespan, kind, moves, rng)
        chosen = -1 if cycling else _choose(graph, annealer, settings, count, best, made)
        if chosen < 0:
            chosen = random_feasible(graph, moves, count, rng)
        if chosen < 0:
            break
        _remember(annealer.tabu, moves, chosen, made % settings.longest_list)
        side, mover, target = move_at(moves, chosen)
        makespan = make_move(graph, side, mover, target)
        made += 1
        if cycling:
            annealer.watch.streaks.fill(0)
        repeats = watch_for_cycle(annealer.watch, makespan, made)

        if makespan < best:
            best, improved_at = makespan, made
            copy_order(graph.order, annealer.best_order)
        if math.exp((best - makespan) * settings.temp / best) > random_fraction(rng):
            push_elite(annealer.elite, graph.order)
    return best, made


@inline
def _choose(
    graph: Graph, annealer: Annealer, settings: Settings, count: int, best: int, made: int
) -> int:
    """The best move that is not tabu or promises a record, or -1."""
    moves = annealer.moves
    spread = settings.longest_list - settings.shortest_list + 1
    list_length = min(settings.shortest_list + random_below(annealer.rng, spread), made)
    newest = (made - 1) % settings.longest_list
    chosen, lowest, ties = -1, NEVER, 0
    for index in range(count):
        estimate = moves.estimates[index]
        if estimate > lowest or not is_feasible(graph, moves, index):
            continue
        if estimate >= best and _is_tabu(annealer.tabu, moves, index, newest, list_length):
            continue
        ties = ties + 1 if estimate == lowest else 1
        lowest = estimate
        if ties == 1 or random_below(annealer.rng, ties) == 0:
            chosen = index
    return chosen


@inline
def _is_tabu(tabu: TabuList, moves: Moves, index: int, newest: int, list_length: int) -> bool:
    """Whether the move puts the operations of a recent entry back in their old places."""
    side, mover, target = move_at(moves, index)
    origin, destination = tabu.ranks[side, mover], tabu.ranks[side, target]
    low, high = min(origin, destination), max(origin, destination)
    shift = -1 if origin < destination else 1
    passed = moves.path.operations[min(moves.movers[index], moves.targets[index]) :]
    for age in range(list_length):
        entry = newest - age  # a negative index wraps round the ring
        first, length = tabu.first_ranks[entry], tabu.lengths[entry]
        if (tabu.sides[entry] != side) | (first > high) | (first + length <= low):
            continue
        for rank in range(first, first + length):
            operation = tabu.operations[entry, rank - first]
            if rank == destination:
                restored = operation == mover
            elif low <= rank <= high:
                restored = operation == passed[rank - shift - low]
            else:
                restored = tabu.ranks[side, operation] == rank
            if not restored:
                break
        else:
            return True
    return False


@inline
def _remember(tabu: TabuList, moves: Moves, index: int, entry: int) -> None:
    """Enter the stretch that a move is about to break up, and give its operations new ranks."""
    side, mover, target = move_at(moves, index)
    origin, destination = signed(moves.movers[index]), signed(moves.targets[index])
    stretch = moves.path.operations[min(origin, destination) : max(origin, destination) + 1]
    tabu.sides[entry], tabu.lengths[entry] = side, len(stretch)
    tabu.first_ranks[entry] = tabu.ranks[side, stretch[0]]
    new_rank = tabu.ranks[side, target]
    for place in range(len(stretch)):
        tabu.operations[entry, place] = stretch[place]
        tabu.ranks[side, stretch[place]] += -1 if origin < destination else 1
    tabu.ranks[side, mover] = new_rank


@inline
def watch_for_cycle(watch: CycleWatch, makespan: int, now: int) -> int:
    """For how many moves the makespans have repeated with any one period.

    Every period is tried: in a, a, b, b, ... the last time that a value was seen misleads.
    """
    oldest, longest = now % _HISTORY, 0
    for age in range(_HISTORY):
        is_repeat = watch.makespans[unsigned(oldest + age)] == makespan
        watch.streaks[age] = streak = (watch.streaks[age] + 1) * is_repeat
        longest = max(longest, streak)
    watch.makespans[oldest] = watch.makespans[oldest + _HISTORY] = makespan
    return longest
