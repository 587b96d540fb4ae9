"""From a rough order to an active schedule: each operation takes the first gap that holds it."""

import numpy as np
from numpy.typing import NDArray

from jsshybrid.kernels.plant.arrays import PlantArrays, options_of
from jsshybrid.kernels.plant.due.board import Board, Facts, join, take_option
from jsshybrid.kernels.plant.due.clock import times_of
from jsshybrid.kernels.runtime.jit import inline, kernel
from jsshybrid.kernels.runtime.types import NEVER, Indices, Times, signed, unsigned
from jsshybrid.kernels.shop import arcs_of


@kernel
def fill_gaps(
    facts: Facts, board: Board, order: Indices, options: Indices, loyalty: float, starts: Times
) -> bool:
    """Write the starts, and change the options where another ends sooner by `loyalty`.

    Pins count as releases, and rivals are left to `load`. False if some work cannot fit.
    """
    plant, nodes, count = facts.plant, board.nodes, len(order)
    for machine in range(len(plant.machines)):
        nodes[count + machine].end, nodes[count + machine].row = (
            0,
            plant.machines[machine].first_row,
        )
        join(nodes, count + machine, count + machine)
    for operation in order:
        node, ready, least_end = nodes[operation], nodes[operation].release, 0
        for arc in arcs_of(plant.predecessors, operation):
            before = nodes[plant.predecessors.operations[unsigned(arc)]]
            ready, least_end = max(ready, before.handover), max(least_end, before.end)
        least, chosen, previous, times = float(NEVER), -1, 0, (0, 0, 0)
        for option in options_of(plant, operation):
            # The added work is lost to the others, so it counts once more.
            handicap = plant.options[option].duration + (option != options[operation]) * loyalty
            if ready + handicap >= least:
                continue
            take_option(plant, node, option)
            gap = _first_gap(facts, board, operation, ready, least_end)
            if node.end < NEVER and (chosen < 0 or node.end + handicap < least):
                least, chosen, previous = node.end + handicap, option, gap
                times = node.start, node.end, node.handover
        if chosen < 0:
            return False
        take_option(plant, node, chosen)
        node.start, node.end, node.handover = times
        options[operation], starts[operation] = chosen, node.start
        join(nodes, operation, nodes[previous].next)
        join(nodes, previous, operation)
    return True


@inline
def _first_gap(facts: Facts, board: Board, operation: int, ready: int, least_end: int) -> int:
    """Give the operation's node its times, and return the node that it would follow."""
    plant, clock, nodes, node = facts.plant, facts.clock, board.nodes, board.nodes[operation]
    entry = len(board.order) + signed(node.machine)
    previous = signed(nodes[entry].previous)
    while previous != entry and nodes[unsigned(previous)].start >= ready + node.duration:
        previous = signed(nodes[unsigned(previous)].previous)
    while True:
        before = nodes[unsigned(previous)]
        after, is_last = nodes[before.next], before.next == entry
        if is_last or after.start - before.end >= node.duration:
            node.start, node.end, node.handover = times_of(
                plant, clock, node, ready, least_end, before
            )
            if is_last or (
                node.end <= after.start
                and times_of(plant, clock, after, after.start, 0, node)[0] == after.start
            ):
                return previous
        previous = signed(before.next)


@kernel
def raise_to_predecessors(plant: PlantArrays, times: NDArray[np.float64]) -> None:
    for operation in plant.order:
        for arc in arcs_of(plant.predecessors, operation):
            times[operation] = max(times[operation], times[plant.predecessors.operations[arc]])
