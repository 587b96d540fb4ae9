"""The intense search of Pardalos and Shylo (2006): sections 3.2 and 3.3, Figs. 3 to 5."""

from typing import NamedTuple

from jsshybrid.kernels.graph.disjunctive import (
    Graph,
    copy_order,
    makespan_of,
    new_graph,
    update_times,
)
from jsshybrid.kernels.graph.moves import relocate
from jsshybrid.kernels.graph.neighbourhoods import (
    N6,
    Moves,
    is_feasible,
    list_candidates,
    move_at,
    new_moves,
)
from jsshybrid.kernels.runtime.jit import inline, subroutine
from jsshybrid.kernels.runtime.rng import random_below
from jsshybrid.kernels.runtime.types import Flags, RandomState, signed, unsigned
from jsshybrid.kernels.shop import JOB, MACHINE


class Intense(NamedTuple):
    """One worker's work space."""

    #: The local optimum whose neighbours are being tried, and the moves that lead to them.
    optimum: Graph
    neighbours: Moves
    moves: Moves
    rng: RandomState
    stop_flag: Flags


def new_intense(graph: Graph, rng: RandomState, stop_flag: Flags) -> Intense:
    return Intense(
        optimum=new_graph(graph.shop),
        neighbours=new_moves(graph),
        moves=new_moves(graph),
        rng=rng,
        stop_flag=stop_flag,
    )


@inline
def intense_search(graph: Graph, intense: Intense, makespan: int) -> int:
    """Descend, then push to each neighbour and descend again, until none leads lower."""
    rng, stop_flag = intense.rng, intense.stop_flag
    makespan = local_search(graph, makespan, intense.moves, rng, stop_flag)
    while True:
        _copy_machine_orders(graph, intense.optimum)
        count = _block_moves(graph, makespan, intense.neighbours, rng)
        offset = random_below(rng, count)
        for turn in range(count):
            if stop_flag[0]:
                return makespan
            _, mover, target = move_at(intense.neighbours, (offset + turn) % count)
            pushed = push(graph, mover, target, stop_flag)
            found = local_search(graph, pushed, intense.moves, rng, stop_flag)
            if found < makespan:
                makespan = found
                break
            _copy_machine_orders(intense.optimum, graph)
        else:
            return makespan


@inline
def _copy_machine_orders(source: Graph, target: Graph) -> None:
    """With their heads and tails, which is several times faster than loading an order."""
    copy_order(source.prev[MACHINE], target.prev[MACHINE])
    copy_order(source.next[MACHINE], target.next[MACHINE])
    copy_order(source.order, target.order)
    copy_order(source.positions, target.positions)
    for node in range(len(source.ends)):
        target.ends[node], target.tails[node] = source.ends[node], source.tails[node]


@subroutine
def local_search(graph: Graph, makespan: int, moves: Moves, rng: RandomState, stop: Flags) -> int:
    """First improvement by block moves, down to a local optimum."""
    while not stop[0]:
        count = _block_moves(graph, makespan, moves, rng)
        index = random_below(rng, count)
        for _ in range(count):
            index = index + 1 if index + 1 < count else 0
            # The listed estimate is free, and spares nearly all the topological ones that fail.
            if moves.estimates[index] <= makespan and is_feasible(graph, moves, index):
                _, mover, target = move_at(moves, index)
                if _try_move(graph, mover, target, makespan):
                    makespan = makespan_of(graph)
                    break
        else:
            break
    return makespan


@inline
def _try_move(graph: Graph, mover: int, target: int, makespan: int) -> bool:
    """Make a move if it shortens the schedule, or leaves less critical work in one as long."""
    is_forward = graph.positions[mover] < graph.positions[target]
    neighbour = graph.next[MACHINE, mover] if is_forward else graph.prev[MACHINE, mover]
    work = _critical_work(graph, makespan)
    first, last = relocate(graph, MACHINE, mover, target)
    longest = _longest_path_through(graph, first, last)
    if longest <= makespan:
        update_times(graph, last + 1, first - 1)
        # All other paths are as they were, so a lower estimate needs no second look.
        if longest < makespan or _critical_work(graph, makespan) < work:
            return True
    relocate(graph, MACHINE, mover, neighbour)
    _refresh_all(graph)
    return False


@inline
def _longest_path_through(graph: Graph, first: int, last: int) -> int:
    """The topological estimate: only a stretch of the order changed, so only it is recomputed."""
    _refresh(graph, first, last, 1)
    _refresh(graph, last, first, -1)
    longest = 0
    for operation in graph.order[first : last + 1]:
        longest = max(longest, _path_through(graph, operation))
    return longest


@inline
def _critical_work(graph: Graph, makespan: int) -> int:
    work = 0
    for operation in range(len(graph.order)):
        work += graph.shop.durations[operation] * (_path_through(graph, operation) == makespan)
    return work


@inline
def _path_through(graph: Graph, operation: int) -> int:
    length: int = graph.ends[operation] + graph.tails[operation] - graph.shop.durations[operation]
    return length


@inline
def push(graph: Graph, mover: int, target: int, stop: Flags) -> int:
    """Push the mover back past the target, and on until its job no longer holds it up.

    Each step swaps with its machine predecessor the last operation of the job, up to the mover,
    that waits for its machine. That never closes a cycle. A move forward is the mirror image.
    """
    step = 1 if graph.positions[target] < graph.positions[mover] else -1
    behind = graph.prev if step > 0 else graph.next
    while not stop[0]:
        operation = mover
        while _waits_for_job(graph, operation, step):
            operation = behind[JOB, operation]
        is_past = (signed(graph.positions[target]) - signed(graph.positions[mover])) * step > 0
        if behind[MACHINE, operation] >= len(graph.order):
            # The job has run without a wait since time began, but the move is still to be made.
            if is_past or not _can_overtake(graph, mover, step):
                break
            operation = mover
        elif is_past and operation == mover:
            break
        first, last = relocate(graph, MACHINE, operation, behind[MACHINE, operation])
        # Nothing beyond the mover has a say in the next step.
        changed = first if step > 0 else last
        _refresh(graph, changed, signed(graph.positions[mover]), step)
    _refresh_all(graph)
    return makespan_of(graph)


@inline
def _can_overtake(graph: Graph, operation: int, step: int) -> bool:
    """Whether no path can lead from the neighbour on its machine to the one in its job."""
    times, behind = (graph.ends, graph.prev) if step > 0 else (graph.tails, graph.next)
    in_job, on_machine = behind[JOB, operation], behind[MACHINE, operation]
    job_start = times[in_job] - graph.shop.durations[in_job]
    return bool(in_job != on_machine and times[on_machine] > job_start)


@inline
def _waits_for_job(graph: Graph, operation: int, step: int) -> bool:
    times, behind = (graph.ends, graph.prev) if step > 0 else (graph.tails, graph.next)
    in_job, on_machine = behind[JOB, operation], behind[MACHINE, operation]
    return bool(times[in_job] > times[on_machine] or in_job == on_machine)


@inline
def _refresh(graph: Graph, start: int, finish: int, step: int) -> None:
    """Recompute the heads along a stretch of the order, or the tails if `step` is -1."""
    times, behind = (graph.ends, graph.prev) if step > 0 else (graph.tails, graph.next)
    for position in range(start, finish + step, step):
        operation = graph.order[unsigned(position)]
        time = max(times[behind[JOB, operation]], times[behind[MACHINE, operation]])
        if step > 0:
            time = max(time, graph.shop.releases[operation])
        times[operation] = time + graph.shop.durations[operation]


# Two long functions that are wanted twice. Inlining them would only slow the compiler down.
@subroutine
def _block_moves(graph: Graph, makespan: int, moves: Moves, rng: RandomState) -> int:
    return list_candidates(graph, makespan, N6, moves, rng)


@subroutine
def _refresh_all(graph: Graph) -> None:
    update_times(graph, 0, len(graph.order) - 1)
