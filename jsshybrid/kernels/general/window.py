"""Loading a schedule into a state, and opening a window in it."""

from jsshybrid.kernels.general.clock import worked_by
from jsshybrid.kernels.general.crews import (
    Crews,
    chain_window,
    set_limits,
    time_as_last,
)
from jsshybrid.kernels.general.state import (
    BEFORE,
    BEYOND,
    SPACING,
    AnnealingState,
    Constants,
    deal_slots,
    earliest_in_place,
    join,
    sort_by_start,
    take_mode,
    time_exit,
)
from jsshybrid.kernels.runtime.jit import inline, kernel, subroutine
from jsshybrid.kernels.runtime.types import NEVER, Indices, Times, signed


@kernel
def load(
    constants: Constants,
    state: AnnealingState,
    crews: Crews | None,
    order: Indices,
    modes: Indices,
    starts: Times,
    first: int,
    end: int,
) -> bool:
    """Time the modes in an order, and open `order[first:end]`. False if some work cannot fit.

    With crews, nothing starts before its given start.
    """
    plant, nodes, count = constants.plant, state.nodes, len(order)
    for machine in range(len(plant.machines)):
        entry = nodes[count + machine]
        entry.end, entry.row, entry.slot = 0, plant.machines[machine].first_row, BEFORE
        state.fingers[machine] = count + machine
    for place, operation in enumerate(order):
        state.order[place], nodes[operation].slot = operation, place
    if crews is not None:
        for pool in range(len(crews.lasts)):
            crews.lasts[pool] = 1 + pool
    for place, operation in enumerate(order):
        node = nodes[operation]
        take_mode(plant, node, modes[operation])
        node.previous = state.fingers[node.machine]
        state.fingers[node.machine] = operation
        if crews is None:
            node.start, node.end, node.handover = earliest_in_place(constants, nodes, operation)
        else:
            for pool in range(len(crews.lasts) * (place == first)):
                crews.entries[pool] = crews.lasts[pool]
            node.release = max(starts[operation], plant.operations[operation].release, node.fixed)
            time_as_last(constants, state, crews, operation)
        if node.end >= NEVER:
            return False
    state.window.first, state.window.end = first, end
    state.window.limit = (end - first + 1) * SPACING
    _cut_out_window(constants, state)
    deal_slots(state)
    if crews is not None:
        chain_window(constants, state, crews)
        set_limits(state, crews)
        # A longer changeover might find no setter.
        for node in nodes[len(nodes) - len(state.fingers) :]:
            node.fixed = plant.setups[nodes[node.previous].row + node.column]
    return True


@subroutine
def redeal(state: AnnealingState, crews: Crews | None) -> None:
    """Deal the slots in the order of the starts. Crews keep theirs, which bears on the times."""
    sort_by_start(state, crews is None)
    deal_slots(state)
    if crews is not None:
        for operation in state.order[state.window.first : state.window.end]:
            for link in crews.links[
                crews.operations[operation].first : crews.operations[operation].end
            ]:
                link.slot = state.nodes[operation].slot


@inline
def _cut_out_window(constants: Constants, state: AnnealingState) -> None:
    plant, nodes, window = constants.plant, state.nodes, state.window
    count, machines = len(state.order), len(plant.machines)
    for operation in state.order[: window.first]:
        node = nodes[operation]
        entry = nodes[count + signed(node.machine)]
        node.slot, entry.end, entry.row = BEFORE, node.end, node.row
    for machine in range(machines):
        entry, leaving = count + machine, count + machines + machine
        exit_node, last = nodes[leaving], signed(state.fingers[machine])
        exit_node.slot, exit_node.duration, exit_node.column = window.limit + machine, 0, 0
        exit_node.fixed = NEVER
        state.occupants[exit_node.slot], finish = leaving, nodes[last].end
        while nodes[last].slot >= window.end:
            follower = nodes[last]
            take_mode(plant, exit_node, follower.mode)
            exit_node.release, exit_node.unbroken = follower.start, follower.unbroken
            follower.slot, last = BEYOND, signed(follower.previous)
        if exit_node.duration:
            worked = worked_by(plant, constants.clock, exit_node.calendar, exit_node.release)
            exit_node.handover = finish - worked
        while nodes[last].slot != BEFORE:
            join(nodes, last, leaving)
            leaving, last = last, signed(nodes[last].previous)
        join(nodes, entry, leaving)
        state.fingers[machine] = entry
        time_exit(constants, nodes, exit_node)
