"""Global equilibrium search (Pardalos and Shylo 2006): its memory, and generation by Fig. 2."""

import math
from typing import NamedTuple

import numpy as np

from jsshybrid.arrays import offsets_of
from jsshybrid.kernels.graph.critical_path import trace_critical_path
from jsshybrid.kernels.graph.disjunctive import Graph, makespan_of
from jsshybrid.kernels.graph.moves import can_move_forward, make_move
from jsshybrid.kernels.papers.ges_descent import Intense, intense_search
from jsshybrid.kernels.runtime.jit import inline, kernel
from jsshybrid.kernels.runtime.rng import random_below, random_fraction
from jsshybrid.kernels.runtime.types import NEVER, Counts, Times
from jsshybrid.kernels.shop import MACHINE, Shop


class Memory(NamedTuple):
    """For two operations of a machine, the best makespan seen with the one before the other."""

    #: Indexed by the earlier operation's row plus the later one's column.
    makespans: Times
    rows: Counts
    columns: Counts


class Stage(NamedTuple):
    """What the probabilities of a temperature stage follow from."""

    known: Memory
    temperature: float
    #: The makespan that an order counts as if it was never seen.
    unseen: int
    tries: int


def new_memory(shop: Shop) -> Memory:
    machines = shop.resources[MACHINE]
    sizes = np.bincount(machines)
    rows = offsets_of(sizes[machines])
    columns = np.argsort(np.argsort(machines, kind="stable")) - offsets_of(sizes)[machines]
    return Memory(np.full(rows[-1], NEVER), rows, columns)


@kernel
def remember(graph: Graph, memory: Memory, makespan: int) -> None:
    """Enter the loaded schedule."""
    for earlier in range(len(graph.order)):
        later = graph.next[MACHINE, earlier]
        while later < len(graph.order):
            cell = memory.rows[earlier] + memory.columns[later]
            memory.makespans[cell] = min(memory.makespans[cell], makespan)
            later = graph.next[MACHINE, later]


@inline
def probability(stage: Stage, earlier: int, later: int) -> float:
    """That of one operation coming before the other: the paper's formula, from a prior of 1/2."""
    known = stage.known
    with_it = min(known.makespans[known.rows[earlier] + known.columns[later]], stage.unseen)
    without = min(known.makespans[known.rows[later] + known.columns[earlier]], stage.unseen)
    return 1 / (1 + math.exp(-stage.temperature * (without - with_it)))


@kernel
def generate(
    graph: Graph, intense: Intense, stage: Stage, memory: Memory, count: int, best: int
) -> tuple[int, int]:
    """Generate and improve up to `count` schedules, each from the last, and enter them in `memory`.

    Ends early at one that beats `best`. Returns the loaded one's makespan, and how many were made.
    """
    makespan = makespan_of(graph)
    for made in range(1, count + 1):
        makespan = intense_search(graph, intense, _perturb(graph, intense, stage, makespan))
        remember(graph, memory, makespan)
        if makespan < best or intense.stop_flag[0]:
            return makespan, made
    return makespan, count


@inline
def _perturb(graph: Graph, intense: Intense, stage: Stage, makespan: int) -> int:
    """Draw critical arcs, and reverse each with the probability of the reversed order."""
    path, rng = intense.moves.path, intense.rng
    first = -1
    for _ in range(stage.tries):
        if first < 0:
            first = trace_critical_path(graph, makespan, path, rng)
        arcs = len(graph.order) - 1 - first
        if arcs == 0 or intense.stop_flag[0]:
            break
        arc = first + random_below(rng, arcs)
        earlier, later = path.operations[arc], path.operations[arc + 1]
        if (
            path.sides[arc] == MACHINE
            and can_move_forward(graph, MACHINE, earlier, later)
            and random_fraction(rng) < probability(stage, later, earlier)
        ):
            makespan, first = make_move(graph, MACHINE, earlier, later), -1
    return makespan
