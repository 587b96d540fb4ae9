"""The tabu search: each step moves an operation of one critical path, in its block or away."""

from typing import NamedTuple

import numpy as np

from jsshybrid.kernels.flexible.graph import (
    PlantGraph,
    make_move,
    makespan_of,
    modes_of,
    way_out,
)
from jsshybrid.kernels.flexible.memory import Tabu, forbid_undoing
from jsshybrid.kernels.flexible.shifts import consider_block
from jsshybrid.kernels.flexible.transfers import MoveWeights, consider_transfers
from jsshybrid.kernels.graph.disjunctive import copy_order
from jsshybrid.kernels.runtime.jit import inline, kernel
from jsshybrid.kernels.runtime.rng import random_below, random_bits
from jsshybrid.kernels.runtime.types import unsigned
from jsshybrid.kernels.shop import JOB, MACHINE


class Limits(NamedTuple):
    moves: int
    goal: int
    #: For so many moves, and up to twice as many, a reversed arc stays so.
    tenure: int


@kernel
def tabu_search(
    graph: PlantGraph, tabu: Tabu, weights: MoveWeights, limits: Limits
) -> tuple[int, int]:
    """Search from the loaded graph. Returns the best makespan, and the moves made.

    Of two schedules that are equally long, the one with less work is kept.
    """
    for stamps in (tabu.arc_stamps, tabu.mode_stamps, tabu.node_stamps):
        stamps.fill(0)
    choice, makespan, made = tabu.choice, makespan_of(graph), 0
    choice.record, choice.is_desperate = makespan, False
    least_work = _keep(graph, tabu)
    while made < limits.moves and choice.record > limits.goal and not tabu.stop_flag[0]:
        choice.score, choice.ties, choice.now = np.inf, 0, made + 1
        _consider_path(graph, tabu, weights, _trace_path(graph, tabu, makespan))
        if choice.ties == 0 and choice.is_desperate:
            break
        choice.is_desperate = choice.ties == 0
        if choice.is_desperate:
            continue
        made += 1
        forbid_undoing(graph, tabu, limits.tenure)
        makespan = make_move(graph, unsigned(choice.node), choice.mode, unsigned(choice.before))
        if makespan < choice.record or (
            makespan == choice.record and graph.loads.sum() <= least_work
        ):
            choice.record, least_work = makespan, _keep(graph, tabu)
    return choice.record, made


@inline
def _keep(graph: PlantGraph, tabu: Tabu) -> int:
    """Store the schedule as the best, and give its work."""
    copy_order(graph.order, tabu.best_order)
    copy_order(graph.chosen, tabu.best_chosen)
    return int(graph.loads.sum())


@inline
def _trace_path(graph: PlantGraph, tabu: Tabu, makespan: int) -> int:
    """Walk back from the makespan, tossing a coin at each fork. Returns the number of nodes."""
    ways = graph.machine_count + len(graph.exits)
    way = random_below(tabu.rng, ways)
    while way_out(graph, way)[1] < makespan:
        way = way + 1 if way + 1 < ways else 0
    node, coins, length = way_out(graph, way)[0], random_bits(tabu.rng), 0
    while node < len(graph.order):
        on_machine, in_job = graph.prev[MACHINE, node], graph.prev[JOB, node]
        by_job = graph.ends[in_job] + graph.waits[JOB, node] + ((coins >> (length & 31)) & 1) > (
            graph.ends[on_machine] + graph.waits[MACHINE, node]
        )
        tabu.path[unsigned(length)] = node
        tabu.in_block[unsigned(length)] = (not by_job) & (
            graph.machines[node] < graph.machine_count
        )
        node, length = in_job if by_job else on_machine, length + 1
    return length


@inline
def _consider_path(graph: PlantGraph, tabu: Tabu, weights: MoveWeights, length: int) -> None:
    last = 0
    for index in range(length):
        if tabu.in_block[unsigned(index)] and index + 1 < length:
            continue
        if index > last:
            opener, closer = tabu.path[unsigned(index)], tabu.path[unsigned(last)]
            consider_block(graph, tabu, weights.work_weight, opener, closer, index - last)
        last = index + 1
    for node in tabu.path[:length]:
        if len(modes_of(graph, node)) > 1:
            consider_transfers(graph, tabu, weights, node)
