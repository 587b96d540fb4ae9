"""Taking jobs out of a schedule and putting them back by Akers's (1956) graphical method.

As Gonçalves and Resende (2014) extend it, the x axis is the time of the schedule that stands and
the y axis is the new job's progress. Each of the job's operations is a row, in which the other
operations on its machine are obstacles. A path moves diagonally while all work, to the right while
the job waits, and upward while it delays the rest.

Their graph of corners is searched here row by row. A path that is neither further left nor less
delayed than another is dropped, so one scan of its machine settles a row, and nothing is sorted.
"""

from typing import NamedTuple

import numpy as np

from jsshybrid.kernels.graph.disjunctive import (
    Graph,
    last_on,
    link_after,
    makespan_of,
    sentinel_of,
    unlink,
    update_times,
)
from jsshybrid.kernels.runtime.jit import inline, subroutine
from jsshybrid.kernels.runtime.types import NEVER, Indices, Times, signed, unsigned
from jsshybrid.kernels.shop import JOB, MACHINE


class Paths(NamedTuple):
    """Where paths leave each row, from left to right, and so from the most delayed to the least."""

    exits: Times
    #: The upward part of the path so far. Its length is that plus the exit.
    delays: Times
    #: The x of the path's last corner. It can bend upward from there on, never to the left of it.
    corners: Times
    parents: Indices
    #: The node that the row's operation follows on its machine.
    follows: Indices


class Akers(NamedTuple):
    """One worker's work space."""

    paths: Paths
    #: The operations of the job that goes in, and the x at which each does.
    rows: Indices
    cuts: Times
    buckets: Indices
    bucket_starts: Indices


def new_akers(graph: Graph) -> Akers:
    count = len(graph.order)
    exits, delays, corners = np.zeros((3, 16 * count + 2**16), np.int64)
    parents, follows = np.zeros((2, len(exits)), np.uint32)
    return Akers(
        paths=Paths(exits, delays, corners, parents, follows),
        rows=np.zeros(count, np.uint32),
        cuts=np.zeros(count, np.int64),
        buckets=np.zeros(count, np.uint32),
        bucket_starts=np.zeros(2 * count + 2, np.uint32),
    )


@subroutine
def reinsert_jobs(graph: Graph, akers: Akers, jobs: Indices) -> int:
    """AKERS_EXT: take distinct jobs out of a loaded graph and put them back in the order given.

    Each keeps the order of its own operations. Returns the makespan, which may have grown.
    """
    for job in jobs:
        _take_out(graph, job)
    for job in jobs:
        update_times(graph, 0, -1)  # The left shift; it needs no tails.
        rows = _list_rows(graph, akers, job)
        _link_along(graph, akers, rows, _shortest_path(graph, akers, rows))
        _merge_into_order(graph, akers, rows)
    update_times(graph, 0, len(graph.order) - 1)
    return makespan_of(graph)


@inline
def _job_sentinel(graph: Graph, job: int) -> int:
    return len(graph.order) + graph.shop.machine_count + signed(job)


@inline
def _take_out(graph: Graph, job: int) -> None:
    """Leave the job in the graph as a chain that touches no machine."""
    sentinel = _job_sentinel(graph, job)
    operation = graph.next[JOB, sentinel]
    while operation != sentinel:
        unlink(graph, MACHINE, operation)
        graph.prev[MACHINE, operation] = graph.next[MACHINE, operation] = sentinel
        operation = graph.next[JOB, operation]


@inline
def _list_rows(graph: Graph, akers: Akers, job: int) -> int:
    rows, operation = 0, graph.next[JOB, _job_sentinel(graph, job)]
    while operation < len(graph.order):
        akers.rows[rows] = operation
        rows += 1
        operation = graph.next[JOB, operation]
    return rows


@inline
def _shortest_path(graph: Graph, akers: Akers, rows: int) -> int:
    """The index at which the shortest path leaves the last row."""
    paths = akers.paths
    paths.exits[0] = graph.ends[graph.prev[JOB, akers.rows[0]]]
    paths.delays[0] = paths.corners[0] = 0
    first, end, width = 0, 1, (len(paths.exits) - 1) // rows
    for operation in akers.rows[:rows]:
        first, end = end, _cross_row(graph, paths, operation, first, end, end + width)

    right_border = 0
    for machine in range(graph.shop.machine_count):
        right_border = max(right_border, graph.ends[last_on(graph, machine)])
    best, shortest = first, NEVER
    for path in range(first, end):
        length = paths.delays[path] + max(paths.exits[path], right_border)
        if length <= shortest:
            best, shortest = path, length
    return best


@inline
def _cross_row(graph: Graph, paths: Paths, operation: int, first: int, end: int, room: int) -> int:
    """Lead paths `first` to `end` through each gap of a row. Returns the end of the new paths."""
    durations, release = graph.shop.durations, graph.shop.releases[operation]
    new_end, last_exit, least_delay = end, -1, NEVER
    before, obstacle_left = unsigned(sentinel_of(graph, MACHINE, operation)), -1
    while least_delay > paths.delays[unsigned(end - 1)]:
        after = unsigned(graph.next[MACHINE, before])
        left, right, beyond = graph.ends[before], NEVER, NEVER
        if after < unsigned(len(durations)):
            right, beyond = graph.ends[after] - durations[after], graph.ends[after]
        # Of the paths that would wait for this gap, only the least delayed counts.
        while first + 1 < end and _entry(paths, first + 1, release) <= left:
            first += 1
        for path in range(first, end):
            entry, corner = _entry(paths, path, release), paths.corners[unsigned(path)]
            if entry >= beyond:
                break
            diagonal_exit = max(entry, left) + durations[operation]
            leaves_at = min(diagonal_exit, right)
            delay = paths.delays[unsigned(path)] + diagonal_exit - leaves_at
            if delay >= least_delay or corner > right:
                continue
            # Bending upward before an obstacle that the path has passed could close a cycle.
            corner = max(corner, left if entry < left else obstacle_left + 1)
            new_end += leaves_at > last_exit and new_end < room
            last_exit, least_delay, new = leaves_at, delay, unsigned(new_end - 1)
            paths.exits[new], paths.delays[new] = leaves_at, delay
            paths.corners[new] = right if diagonal_exit > right else corner
            paths.parents[new], paths.follows[new] = path, before
        before, obstacle_left = after, right
    return new_end


@inline
def _entry(paths: Paths, path: int, release: int) -> int:
    entry: int = max(paths.exits[unsigned(path)], release - paths.delays[unsigned(path)])
    return entry


@inline
def _link_along(graph: Graph, akers: Akers, rows: int, path: int) -> None:
    cut = NEVER
    for row in range(rows - 1, -1, -1):
        link_after(graph, MACHINE, akers.rows[row], akers.paths.follows[path])
        akers.cuts[row] = cut = min(cut, akers.paths.exits[path])
        path = akers.paths.parents[path]


@inline
def _merge_into_order(graph: Graph, akers: Akers, rows: int) -> None:
    """Restore a topological order by a counting sort: what starts before a row's cut goes first."""
    buckets, starts, count = akers.buckets, akers.bucket_starts, len(graph.order)
    _count_earlier_cuts(graph, akers, rows)
    for operation in range(count):
        buckets[operation] *= 2
    for row in range(rows):
        buckets[akers.rows[row]] = 2 * row + 1
    for bucket in range(2 * rows + 2):
        starts[bucket] = 0
    for operation in range(count):
        starts[unsigned(buckets[operation] + 1)] += 1
    for bucket in range(2 * rows):
        starts[bucket + 1] += starts[bucket]
    for operation in graph.order:
        graph.positions[operation] = starts[buckets[operation]]
        starts[buckets[operation]] += 1
    for operation in range(count):
        graph.order[graph.positions[operation]] = operation


@inline
def _count_earlier_cuts(graph: Graph, akers: Akers, rows: int) -> None:
    """Bisect the cuts for all operations abreast, as one at a time would branch at random."""
    counts, span = akers.buckets, rows + 1
    counts.fill(0)
    while span > 1:
        half = span >> 1
        for operation in range(len(counts)):
            start = graph.ends[operation] - graph.shop.durations[operation]
            cut = akers.cuts[unsigned(counts[operation] + half - 1)]
            counts[operation] += half * (cut <= start)
        span -= half
