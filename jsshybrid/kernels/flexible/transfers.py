"""The moves of an operation to another machine (Mastrolilli and Gambardella 2000).

Each is judged by the longest path through its new place. Where machines are nearly full, most
moves tie on that, so the work that a move adds, and how it loads the machines, count too.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jsshybrid.kernels.flexible.graph import PlantGraph, modes_of, no_path, setup_between
from jsshybrid.kernels.flexible.memory import Tabu, choose, is_excused, is_tabu_mode, may_win
from jsshybrid.kernels.runtime.jit import inline
from jsshybrid.kernels.runtime.types import narrow, unsigned
from jsshybrid.kernels.shop import JOB, MACHINE


class MoveWeights(NamedTuple):
    """What counts besides the estimate. Weights are in ticks of makespan."""

    #: For a tick of added work or changeover.
    work_weight: float
    #: What a tick of each machine's time is worth, around 1, and the least of those.
    prices: NDArray[np.float64]
    least_price: float
    #: For a tick by which the new machine's load would exceed the old one's.
    balance_weight: float
    #: Whether the estimate covers the path across the gap that the operation leaves.
    minds_gap: bool


@inline
def consider_transfers(graph: PlantGraph, tabu: Tabu, weights: MoveWeights, node: int) -> None:
    ends, tails, successor = graph.ends, graph.tails, graph.next[JOB, node]
    head = ends[graph.prev[JOB, node]] + graph.waits[JOB, node]
    tail = tails[successor] + graph.lags[JOB, node]
    left, right = graph.prev[MACHINE, node], graph.next[MACHINE, node]
    closing = setup_between(graph, left, right)
    saved = graph.durations[node] + graph.waits[MACHINE, node] + graph.lags[MACHINE, node] - closing
    gain = weights.prices[graph.machines[node]] * saved
    across_gap = ends[left] + closing + tails[right] if weights.minds_gap else 0
    for mode in modes_of(graph, node):
        own = graph.modes[unsigned(mode)]
        least = max(head + own.duration + tail, across_gap)
        if not may_win(
            tabu, least + weights.work_weight * (weights.least_price * own.duration - gain)
        ):
            return  # The modes to come take longer still.
        penalty = weights.work_weight * (weights.prices[own.machine] * own.duration - gain)
        load = graph.loads[own.machine] + own.duration
        least, is_tabu = max(least, load), is_tabu_mode(tabu, node, unsigned(mode))
        penalty += weights.balance_weight * (load - graph.loads[graph.machines[node]])
        if mode == graph.chosen[node] or not may_win(tabu, least + penalty):
            continue
        if is_tabu and not is_excused(tabu, least):
            continue
        before = _last_to_end_by(graph, tabu, unsigned(mode), head)
        while True:
            after = graph.next[MACHINE, before]
            into = graph.setups[graph.rows[before] + own.column]
            onto = graph.setups[own.row + graph.columns[after]]
            rest = max(tail, onto + tails[after])
            estimate = max(max(head, ends[before] + into) + own.duration + rest, across_gap)
            added = into + onto - graph.waits[MACHINE, after]
            score = estimate + penalty + weights.work_weight * added
            if may_win(tabu, score) and (not is_tabu or is_excused(tabu, estimate)):
                choose(tabu, score, node, mode, before)
            # Once the job's own tail is the longer, a later place only delays the start.
            if after >= len(graph.order) or rest == tail or not no_path(graph, successor, after):
                break
            before = after


@inline
def _last_to_end_by(graph: PlantGraph, tabu: Tabu, mode: int, time: int) -> int:
    """On a mode's machine; else its sentinel. No path leads from those after it to that time."""
    count, machine = len(graph.order), graph.modes[mode].machine
    node: int = tabu.hints[mode]
    if graph.machines[node] != machine:
        node = narrow(count + machine)
    while node < count and graph.ends[node] > time:
        node = graph.prev[MACHINE, node]
    while graph.next[MACHINE, node] < count and graph.ends[graph.next[MACHINE, node]] <= time:
        node = graph.next[MACHINE, node]
    tabu.hints[mode] = node
    return node
