"""From a rough order to an active schedule: each operation takes the first gap that holds it."""

from jsshybrid.kernels.general.arrays import modes_of
from jsshybrid.kernels.general.clock import times_of
from jsshybrid.kernels.general.state import AnnealingState, Constants, join, take_mode
from jsshybrid.kernels.population import UNFIT, Batch, Floats
from jsshybrid.kernels.runtime.jit import inline, kernel, subroutine
from jsshybrid.kernels.runtime.types import NEVER, Indices, signed, unsigned
from jsshybrid.kernels.shop import arcs_of


@kernel
def settle(
    constants: Constants, state: AnnealingState, batch: Batch, orders: Indices, loyalty: float
) -> None:
    """Give each row the order of the active schedule that follows its times roughly.

    A mode changes where another ends sooner by `loyalty`. Pins count as releases, and disjuncts
    are left to `load`. The times become starts, and the value `UNFIT` if some work cannot fit.
    """
    plant = constants.plant
    for child in range(len(batch.values)):
        times, order = batch.times[child], orders[child]
        for place, operation in enumerate(plant.order):
            order[place] = operation
            for arc in arcs_of(plant.predecessors, operation):
                times[operation] = max(times[operation], times[plant.predecessors.operations[arc]])
        merge_sort(order, times, state.order)
        fits = _fill_gaps(constants, state, order, batch.modes[child], loyalty)
        batch.values[child] = 0 if fits else UNFIT
        for operation in order:
            times[operation] = state.nodes[operation].start
        merge_sort(order, times, state.order)


@subroutine
def merge_sort(order: Indices, times: Floats, spare: Indices) -> None:
    """By merging, which is stable, and so keeps predecessors first."""
    count, width = len(order), 1
    while width < count:
        for place, operation in enumerate(order):
            spare[place] = operation
        for first in range(0, count, 2 * width):
            middle, end = min(first + width, count), min(first + 2 * width, count)
            left, right = first, middle
            for place in range(first, end):
                if right == end or (left < middle and times[spare[left]] <= times[spare[right]]):
                    order[place], left = spare[left], left + 1
                else:
                    order[place], right = spare[right], right + 1
        width *= 2


@inline
def _fill_gaps(
    constants: Constants, state: AnnealingState, order: Indices, modes: Indices, loyalty: float
) -> bool:
    plant, nodes, count = constants.plant, state.nodes, len(order)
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
        for mode in modes_of(plant, operation):
            # The added work is lost to the others, so it counts once more.
            handicap = plant.modes[mode].duration + (mode != modes[operation]) * loyalty
            if ready + handicap >= least:
                continue
            take_mode(plant, node, mode)
            gap = _first_gap(constants, state, operation, ready, least_end)
            if node.end < NEVER and (chosen < 0 or node.end + handicap < least):
                least, chosen, previous = node.end + handicap, mode, gap
                times = node.start, node.end, node.handover
        if chosen < 0:
            return False
        take_mode(plant, node, chosen)
        node.start, node.end, node.handover = times
        modes[operation] = chosen
        join(nodes, operation, nodes[previous].next)
        join(nodes, previous, operation)
    return True


@inline
def _first_gap(
    constants: Constants, state: AnnealingState, operation: int, ready: int, least_end: int
) -> int:
    """Give the operation's node its times, and return the node that it would follow."""
    plant, clock, nodes, node = (
        constants.plant,
        constants.clock,
        state.nodes,
        state.nodes[operation],
    )
    entry = len(state.order) + signed(node.machine)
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
