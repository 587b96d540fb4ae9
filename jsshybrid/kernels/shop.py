"""An instance as flat arrays."""

from typing import NamedTuple

import numpy as np

from jsshybrid.arrays import IntArray, offsets_of, ranges_of
from jsshybrid.kernels.runtime.jit import inline, kernel
from jsshybrid.kernels.runtime.types import Flags, Indices, Times
from jsshybrid.problem.instance import Instance

# The two sides of an operation. A job is a resource like a machine: it does one thing at a time.
MACHINE, JOB = 0, 1


class Arcs(NamedTuple):
    """Each operation's direct predecessors, or its direct successors."""

    offsets: Indices
    operations: Indices


class Shop(NamedTuple):
    """The core of a `Reduction`: durations are positive, and precedences lead upward."""

    durations: Times
    releases: Times
    #: [side, operation]: machines are resources 0 to m - 1, and jobs follow them.
    resources: Indices
    #: For each operation, whether its job can run in more than one order.
    in_free_job: Flags
    predecessors: Arcs
    successors: Arcs
    machine_count: int
    resource_count: int
    has_releases: bool


def new_shop(instance: Instance) -> Shop:
    before, after = instance.precedences.T
    machine_count = instance.machine_count
    return Shop(
        durations=instance.durations.copy(),
        releases=instance.releases.copy(),
        resources=np.array([instance.machines, instance.jobs + machine_count], np.uint32),
        in_free_job=(~instance.is_chain[instance.jobs]).astype(np.uint8),
        predecessors=group_arcs(after, before, instance.operation_count),
        successors=group_arcs(before, after, instance.operation_count),
        machine_count=machine_count,
        resource_count=machine_count + instance.job_count,
        has_releases=bool(instance.releases.any()),
    )


def group_arcs(owners: IntArray, others: IntArray, count: int) -> Arcs:
    offsets = offsets_of(np.bincount(owners, minlength=count))
    grouped = others[np.argsort(owners, kind="stable")]
    return Arcs(offsets.astype(np.uint32), grouped.astype(np.uint32))


@inline
def arcs_of(arcs: Arcs, operation: int) -> range:
    """Where an operation's neighbours stand in `arcs.operations`."""
    return range(np.int64(arcs.offsets[operation]), np.int64(arcs.offsets[operation + 1]))


def job_heads_and_tails(shop: Shop) -> tuple[Times, Times]:
    """The time that must pass before and after each operation, by releases and precedences."""
    heads, tails = shop.releases.copy(), np.zeros_like(shop.durations)
    _follow_precedences(shop.durations, shop.successors, heads, tails)
    return heads, tails


@kernel
def _follow_precedences(durations: Times, successors: Arcs, heads: Times, tails: Times) -> None:
    for operation in range(len(durations)):
        for arc in arcs_of(successors, operation):
            later = successors.operations[arc]
            heads[later] = max(heads[later], heads[operation] + durations[operation])
    for operation in range(len(durations) - 1, -1, -1):
        for arc in arcs_of(successors, operation):
            later = successors.operations[arc]
            tails[operation] = max(tails[operation], tails[later] + durations[later])


def arcs_among(
    successors: Arcs, operations: Indices | IntArray, sources: IntArray
) -> tuple[IntArray, IntArray]:
    """The arcs that lead from the places `sources` to any of the operations, as pairs of places."""
    if len(sources) == 0:
        return sources, sources
    firsts = successors.offsets[operations[sources]].astype(np.int64)
    degrees = successors.offsets[operations[sources] + 1] - firsts
    arcs = ranges_of(firsts, degrees)
    targets, by_number = successors.operations[arcs], np.argsort(operations)
    places = by_number[np.searchsorted(operations, targets, sorter=by_number) % len(operations)]
    inside = operations[places] == targets
    return np.repeat(sources, degrees)[inside], places[inside]
