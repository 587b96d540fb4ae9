"""One critical path, drawn at random."""

from typing import NamedTuple

import numpy as np

from jsshybrid.kernels.graph.disjunctive import Graph, last_on, longest_path_out_of
from jsshybrid.kernels.runtime.jit import inline
from jsshybrid.kernels.runtime.rng import random_below, random_bits
from jsshybrid.kernels.runtime.types import Flags, Indices, RandomState, signed, unsigned
from jsshybrid.kernels.shop import JOB, MACHINE


class Path(NamedTuple):
    """A path fills the end of these arrays, from the index that `trace_critical_path` returns."""

    operations: Indices
    #: The side of the arc from each operation to the next. A run of one side is a block.
    sides: Flags
    #: The indices at which blocks meet, and those of the path's two ends; the last comes first.
    corners: Indices


def new_path(graph: Graph) -> Path:
    count = len(graph.order)
    return Path(
        np.zeros(count, np.uint32), np.zeros(count, np.uint8), np.zeros(count + 1, np.uint32)
    )


@inline
def trace_critical_path(graph: Graph, makespan: int, path: Path, rng: RandomState) -> int:
    """Fill `path`, and return the index of its first operation."""
    return signed(path.corners[trace_blocks(graph, makespan, path, rng) - 1])


@inline
def trace_blocks(graph: Graph, makespan: int, path: Path, rng: RandomState) -> int:
    """Walk back from the makespan, tossing a coin at each fork. Returns the number of corners."""
    ends, count = graph.ends, len(graph.order)
    operation = _random_sink(graph, makespan, rng)
    coins = random_bits(rng)
    index, corners, side = count - 1, 0, -1
    while True:
        path.operations[unsigned(index)] = operation
        path.corners[unsigned(corners)] = index
        on_machine, in_job = graph.prev[MACHINE, operation], graph.prev[JOB, operation]
        by_job = ends[in_job] + ((coins >> (index & 31)) & 1) > ends[on_machine]
        before = in_job if by_job else on_machine
        if before >= count or ends[before] < graph.shop.releases[operation]:
            return corners + 1
        corners += signed(by_job) != side
        side = signed(by_job)
        index -= 1
        path.sides[unsigned(index)] = by_job
        operation = before


@inline
def _random_sink(graph: Graph, makespan: int, rng: RandomState) -> int:
    resources = graph.shop.resource_count
    resource = random_below(rng, resources)
    while longest_path_out_of(graph, resource) < makespan:
        resource = resource + 1 if resource + 1 < resources else 0
    return last_on(graph, resource)
