"""Some operations of a plant as nodes that have at most two arcs in and two out.

An operation has one of each on its machine, and one of each in its job. Where more precedences
meet or part, nodes without work join or fork them in pairs. So no loop needs a list of arcs.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jsshybrid.arrays import IntArray, offsets_of, ranges_of
from jsshybrid.kernels.flexible.parts import Part
from jsshybrid.kernels.general.arrays import PlantArrays
from jsshybrid.kernels.runtime.types import Indices, Records, Times, records_of
from jsshybrid.kernels.shop import JOB, MACHINE, arcs_among


class Layout(NamedTuple):
    """Nodes are in a topological order. A sentinel for each machine follows, then a void."""

    #: Each node's operation; a join or a fork has the one that it serves.
    operations: IntArray
    is_operation: NDArray[np.bool_]
    machine_count: int
    #: [side, node]: the neighbours along precedences, and the time that passes on those arcs.
    prev: Indices
    next: Indices
    waits: Times
    lags: Times
    #: The nodes from which a path leaves through the void.
    exits: Indices
    #: duration, machine, row, column, and its number in the plant: original. The quickest first.
    modes: Records
    first_modes: Indices


def lay_out(plant: PlantArrays, part: Part) -> Layout:
    operations = part.operations
    count, own = len(operations), plant.operations.take(operations)
    option_counts = own["end_mode"].astype(np.int64) - own["first_mode"]
    originals = ranges_of(own["first_mode"].astype(np.int64), option_counts)
    owners = np.repeat(np.arange(count), option_counts)
    originals = originals[np.lexsort((plant.modes["duration"][originals], owners))]
    modes = plant.modes.take(originals)
    quickest = modes["duration"][offsets_of(option_counts)[:-1]]
    sources, targets, gaps = _arcs(plant, part, quickest)

    joins = (np.bincount(targets[targets >= 0], minlength=count) - 1).clip(0)
    forks = (np.bincount(sources[sources >= 0], minlength=count) - 1).clip(0)
    firsts = offsets_of(joins + 1 + forks)
    nodes, node_count = firsts[:-1] + joins, int(firsts[-1])
    void = node_count + len(plant.machines)
    prev, next_ = np.full((2, 2, void + 1), void, np.uint32)
    waits, lags = np.zeros((2, 2, void + 1), np.int64)

    # An operation's joins, itself and its forks form a chain, on which the arcs hang.
    served = np.repeat(np.arange(count), joins + 1 + forks)
    inner = np.flatnonzero(served[1:] == served[:-1])
    prev[JOB, inner + 1], next_[JOB, inner] = inner, inner + 1
    out_sides, out_nodes = _sockets(sources, firsts[1:] - 1, -1, void)
    in_sides, in_nodes = _sockets(targets, firsts[:-1], 1, void)
    prev[in_sides, in_nodes], waits[in_sides, in_nodes] = out_nodes, gaps
    next_[out_sides, out_nodes], lags[out_sides, out_nodes] = in_nodes, gaps

    per_node = np.zeros(node_count, np.int64)
    per_node[nodes] = option_counts
    return Layout(
        operations=operations[served],
        is_operation=per_node > 0,
        machine_count=len(plant.machines),
        prev=prev,
        next=next_,
        waits=waits,
        lags=lags,
        exits=out_nodes[targets < 0].astype(np.uint32),
        modes=records_of(
            **{name: modes[name] for name in ("duration", "machine", "row", "column")},
            original=originals.astype(np.uint32),
        ),
        first_modes=offsets_of(per_node).astype(np.uint32),
    )


def _arcs(plant: PlantArrays, part: Part, quickest: Times) -> tuple[IntArray, IntArray, Times]:
    """Sources, targets and gaps, by place; -1 is the outside. Its arcs count only if they bind."""
    operations, heads, tails = part.operations, part.heads, part.tails
    before, after = arcs_among(plant.successors, operations, np.arange(len(operations)))
    lags = plant.operations["lag"][operations[before]]
    implied = np.zeros_like(heads)
    np.maximum.at(implied, after, heads[before] + quickest[before] + lags)
    entries, exits = np.flatnonzero(heads > implied), np.flatnonzero(tails)
    return (
        np.concatenate((before, np.full_like(entries, -1), exits)),
        np.concatenate((after, entries, np.full_like(exits, -1))),
        np.concatenate((lags, heads[entries], tails[exits])),
    )


def _sockets(places: IntArray, edges: IntArray, step: int, void: int) -> tuple[IntArray, IntArray]:
    """The side and node that take each arc: the chain's edge takes two, and each next node one."""
    by_place = np.argsort(places, kind="stable")
    turns = np.empty_like(places)
    turns[by_place] = np.arange(len(places)) - np.searchsorted(places[by_place], places[by_place])
    nodes = np.where(places < 0, void, edges[places] + step * (turns - 1).clip(0))
    return np.where(turns == 0, JOB, MACHINE), nodes
