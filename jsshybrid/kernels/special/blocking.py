"""The makespan of a blocking job shop. A move takes a few jobs out, and inserts each at its best.

Nodes are starts. An operation leaves its machine some ticks after a node: its own, or that of its
successor. The longest paths among the rest tell which places of a job's operations go together
(Gröflin and Klinkert 2007), and a branch and bound picks those with the shortest path through it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jsshybrid.kernels.runtime.jit import inline, kernel, subroutine
from jsshybrid.kernels.runtime.lanes import WIDTH, consecutive, larger, store
from jsshybrid.kernels.runtime.rng import random_below
from jsshybrid.kernels.runtime.types import (
    Counts,
    Indices,
    Records,
    new_records,
    signed,
    unsigned,
)
from jsshybrid.kernels.walks import Best, Run, allowance, is_record

#: No path may be so long.
FAR = 2**29
# The branch and bound of one insertion ends after so many steps, if it has found anything.
_MAX_STEPS = 3000


class Routes(NamedTuple):
    """One more node stands for none. It has no duration, and no path to or from any other."""

    #: duration, machine, predecessor, successor; exit and hold, the node and the ticks after
    #: which it leaves; freer, which leaves at its start; and rest, its job's work from it on.
    operations: Records
    offsets: Counts
    #: The most jobs that a move takes out.
    most: int


class Graph(NamedTuple):
    #: Each machine's operations in order, between two of none; how many they are; and both again,
    #: as they were before the move.
    sequences: NDArray[np.uint32]
    lengths: Counts
    #: previous and next, on its machine; leader and mate, the next, in a ring of swaps; waits, for
    #: so many successors; rank, from the last on, which a ring shares; head, tail and is_in.
    nodes: Records
    ranked: Indices
    #: From the rank of the row to that of the column, or far below zero.
    paths: NDArray[np.int32]
    #: For each operation of the job at hand, in the branch and bound.
    levels: Records
    jobs: Indices


def new_graph(routes: Routes, machines: int) -> Graph:
    count, jobs = len(routes.operations) - 1, len(routes.offsets) - 1
    small = dict.fromkeys(("next", "previous", "leader", "mate", "rank", "visit"), np.uint32)
    nodes = new_records(
        count + 1, **small, waits=np.int32, head=np.int64, tail=np.int64, is_in=bool
    )
    width = (count // WIDTH + 1) * WIDTH
    fields = ("place", "kept", "start", "path", "source", "leaves", "row", "tail")
    return Graph(
        np.full((2, machines, jobs + 2), count, np.uint32),
        np.zeros((2, machines), np.int64),
        nodes,
        np.zeros(count + 1, np.uint32),
        np.full((count + 1) * width, -2 * FAR, np.int32),
        new_records(machines + 1, **dict.fromkeys(fields, np.int64)),
        np.arange(jobs, dtype=np.uint32),
    )


@kernel
def anneal(routes: Routes, graph: Graph, best: Best, run: Run) -> int:
    """Jobs that are not in the graph are inserted first, in the order of `jobs`."""
    jobs, none = graph.jobs, len(routes.operations) - 1
    for job in jobs:
        if not graph.nodes[routes.offsets[job]].is_in and not run.stop_flag[0]:
            _measure(routes, graph)
            _insert(routes, graph, signed(job), FAR, (none, none))
    makespan = _measure(routes, graph)
    for move in range(run.moves + 1):
        if run.stop_flag[0]:
            return move
        if makespan < best.score[1]:
            is_record(best, makespan, _measure(routes, graph))
            for operation in range(none):
                best.starts[operation] = graph.nodes[operation].head
        if move == run.moves:
            break
        _copy(graph, 0, 1)
        limit, found = makespan + int(allowance(run, move)), 0
        count = min(1 + random_below(run.rng, routes.most), len(jobs))
        for index in range(count):
            other = index + random_below(run.rng, len(jobs) - index)
            jobs[index], jobs[other] = jobs[other], jobs[index]
        # One operation of the first may not return to its place.
        banned = routes.offsets[jobs[0]]
        banned += random_below(run.rng, routes.offsets[jobs[0] + 1] - banned)
        for job in jobs[1:count]:
            _remove(routes, graph, signed(job), none)
        ban = (banned, _remove(routes, graph, signed(jobs[0]), banned))
        for job in jobs[:count]:
            if found <= limit:
                rest = _measure(routes, graph)
                found = max(rest, _insert(routes, graph, signed(job), limit, ban))
        if found <= limit:
            makespan = found
        else:
            _copy(graph, 1, 0)
            for node in graph.nodes[:none]:
                node.is_in = True
    return run.moves


@inline
def _copy(graph: Graph, source: int, target: int) -> None:
    for machine in range(graph.lengths.shape[1]):
        graph.lengths[target, machine] = graph.lengths[source, machine]
        for place in range(graph.sequences.shape[2]):
            graph.sequences[target, machine, place] = graph.sequences[source, machine, place]


@subroutine
def _remove(routes: Routes, graph: Graph, job: int, watched: int) -> int:
    """Returns the place at which one of its operations stood."""
    found = 0
    for operation in range(routes.offsets[job], routes.offsets[job + 1]):
        machine, place = routes.operations[operation].machine, 1
        sequence = graph.sequences[0, machine]
        while sequence[unsigned(place)] != operation:
            place += 1
        found = place - 1 if operation == watched else found
        for later in range(place, graph.lengths[0, machine] + 1):
            sequence[unsigned(later)] = sequence[unsigned(later + 1)]
        graph.lengths[0, machine] -= 1
        graph.nodes[operation].is_in = False
    return found


@subroutine
def _measure(routes: Routes, graph: Graph) -> int:
    """Ranks, paths, heads and tails of all that is in the graph. Returns the makespan."""
    operations, nodes, ranked = routes.operations, graph.nodes, graph.ranked
    ready, rank, makespan = _link(routes, graph), 0, 0
    while rank < ready:
        first, rank = unsigned(ranked[rank]), rank + 1
        tail, at = _paths_from(routes, graph, first, rank), first
        makespan = max(makespan, tail)
        while True:
            node = nodes[at]
            node.rank, node.tail = rank, tail
            ready = _release(graph, operations[at].predecessor, ready)
            if node.mate == at:
                ready = _release(graph, operations[node.previous].exit, ready)
            at = unsigned(node.mate)
            if at == first:
                break
    for rank in range(ready - 1, -1, -1):
        first = at = unsigned(ranked[unsigned(rank)])
        head = 0
        while True:
            node, earlier = nodes[at], operations[at].predecessor
            before = operations[node.previous]
            head = max(head, nodes[nodes[before.exit].leader].head + before.hold)
            head = max(head, nodes[nodes[earlier].leader].head + operations[earlier].duration)
            at = unsigned(node.mate)
            if at == first:
                break
        nodes[first].head = head
    for node in nodes:
        node.head = nodes[node.leader].head
    return makespan


@inline
def _link(routes: Routes, graph: Graph) -> int:
    """Neighbours and rings. Returns how many nodes have no successor: they are ranked first."""
    operations, nodes = routes.operations, graph.nodes
    none, ready = unsigned(len(nodes) - 1), 0
    for machine in range(graph.lengths.shape[1]):
        sequence = graph.sequences[0, machine]
        for place in range(1, graph.lengths[0, machine] + 1):
            operation = sequence[unsigned(place)]
            own, node = operations[operation], nodes[operation]
            node.previous, node.next = sequence[unsigned(place - 1)], sequence[unsigned(place + 1)]
            node.leader, node.mate, node.visit, node.head = operation, operation, none, 0
            node.waits = signed(own.successor != none) + (
                (own.exit == operation) & (node.next != none)
            )
    nodes[none].next = nodes[none].previous = nodes[none].leader = none
    nodes[none].visit, nodes[none].waits = none + unsigned(1), FAR
    for operation in range(signed(none)):
        node, at = nodes[unsigned(operation)], unsigned(operation)
        if node.is_in:
            while nodes[at].visit == none:
                freed = unsigned(nodes[operations[at].freer].next)
                nodes[at].waits += freed != none
                nodes[at].visit, at = operation, freed
            if at == operation and node.visit == operation:
                node.waits -= 1
                node.mate = at = unsigned(nodes[operations[at].freer].next)
                while at != operation:
                    member = nodes[at]
                    node.waits += member.waits - 1
                    member.mate = at = unsigned(nodes[operations[at].freer].next)
                    member.leader, member.waits = operation, FAR
            graph.ranked[unsigned(ready)] = operation
            ready += node.waits == 0
    return ready


@inline
def _release(graph: Graph, operation: int, ready: int) -> int:
    leader = graph.nodes[operation].leader
    graph.nodes[leader].waits -= 1
    graph.ranked[unsigned(ready)] = leader
    return ready + int(graph.nodes[leader].waits == 0)


@inline
def _paths_from(routes: Routes, graph: Graph, first: int, rank: int) -> int:
    """Fill the row of a node, or of the ring that it leads. Returns its tail."""
    nodes, paths, at, tail = graph.nodes, graph.paths, first, 0
    none, width = unsigned(len(nodes) - 1), len(paths) // len(nodes)
    row = rank * width
    while True:
        own, node = routes.operations[at], nodes[at]
        later, other = nodes[own.successor], nodes[node.next if own.exit == at else none]
        freed = nodes[nodes[own.freer].next if node.mate == at else none]
        tail = max(tail, max(later.tail, other.tail) + own.duration, freed.tail)
        one, two = signed(later.rank) * width, signed(other.rank) * width
        three, four = signed(freed.rank) * width, row if at != first else 0
        for column in range(0, rank + 1, WIDTH):
            lanes = larger(consecutive(paths, one + column), consecutive(paths, two + column))
            same = larger(consecutive(paths, three + column), consecutive(paths, four + column))
            store(paths, row + column, larger(lanes + own.duration, same))
        at = unsigned(node.mate)
        if at == first:
            paths[unsigned(row + rank)] = 0
            return tail


@subroutine
def _insert(routes: Routes, graph: Graph, job: int, limit: int, ban: tuple[int, int]) -> int:
    """Returns the longest path through the job. If that must exceed the limit, it stays out.

    The ban is an operation, and a place that it may not take.
    """
    operations, nodes, levels, paths = routes.operations, graph.nodes, graph.levels, graph.paths
    first, width = routes.offsets[job], len(paths) // len(nodes)
    count, depth, shortest, steps = routes.offsets[job + 1] - first, 0, limit + 1, 0
    levels[0].place = -1
    while depth >= 0 and (steps < _MAX_STEPS or (shortest > limit and limit == FAR)):
        own, level = operations[unsigned(first + depth)], levels[unsigned(depth)]
        level.place, steps = level.place + 1, steps + 1
        if level.place > graph.lengths[0, own.machine]:
            depth -= 1
            continue
        before = operations[graph.sequences[0, own.machine, unsigned(level.place)]]
        after = nodes[graph.sequences[0, own.machine, unsigned(level.place + 1)]]
        source, start, path = (
            signed(nodes[before.exit].rank),
            nodes[before.exit].head + before.hold,
            0,
        )
        is_blocked = False
        if depth:
            last, earlier = levels[unsigned(depth - 1)], operations[own.predecessor]
            start, path = max(start, last.start + earlier.duration), last.path
            for other in levels[: depth - (earlier.hold == 0)]:
                start = max(start, other.leaves + paths[unsigned(other.row + source)] + before.hold)
            if earlier.hold == 0:
                is_blocked = paths[unsigned(last.row + source)] + before.hold > 0
                last.leaves, path = start, max(path, start + last.tail)
        # Later places are no better in these respects.
        if is_blocked or max(path, start + own.rest) >= shortest:
            depth -= 1
            continue
        level.source, level.row, level.tail = source, signed(after.rank) * width, after.tail
        level.start, level.leaves = start, start + own.duration
        level.path = max(path, level.leaves + after.tail)
        is_open = level.path < shortest and (first + depth, level.place) != ban
        for other in levels[: depth + 1 if is_open else 0]:
            is_open &= paths[unsigned(level.row + other.source)] < 0
        if is_open and depth + 1 < count:
            depth += 1
            levels[unsigned(depth)].place = (
                _first_place(routes, graph, first + depth, level.leaves, shortest) - 1
            )
        elif is_open:
            shortest = level.path
            for other in levels[:count]:
                other.kept = other.place
    for operation in range(first, first + count if shortest <= limit else 0):
        machine, place = operations[operation].machine, levels[operation - first].kept + 1
        sequence = graph.sequences[0, machine]
        graph.lengths[0, machine] += 1
        for later in range(graph.lengths[0, machine], place, -1):
            sequence[unsigned(later)] = sequence[unsigned(later - 1)]
        sequence[place], nodes[operation].is_in = operation, True
    return shortest


@inline
def _first_place(routes: Routes, graph: Graph, operation: int, ready: int, shortest: int) -> int:
    """Before it, the next on the machine has too long a tail."""
    own = routes.operations[unsigned(operation)]
    low, count = 0, graph.lengths[0, own.machine] + 1
    while count > 1:
        half = count >> 1
        tail = graph.nodes[graph.sequences[0, own.machine, unsigned(low + half)]].tail
        low, count = low + half * (ready + own.duration + tail >= shortest), count - half
    return low
