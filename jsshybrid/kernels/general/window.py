"""Loading a schedule into a state, and opening a window in it."""

from jsshybrid.kernels.general.clock import worked_by
from jsshybrid.kernels.general.crews import Crews, append_links, chain_window, crewed_times
from jsshybrid.kernels.general.state import (
    BEFORE,
    BEYOND,
    SPACING,
    AnnealingState,
    Constants,
    deal_slots,
    earliest_in_place,
    join,
    take_mode,
    time_exit,
)
from jsshybrid.kernels.runtime.jit import inline, kernel
from jsshybrid.kernels.runtime.types import NEVER, Indices, signed


@kernel
def load(
    constants: Constants,
    state: AnnealingState,
    crews: Crews | None,
    order: Indices,
    modes: Indices,
    first: int,
    end: int,
) -> bool:
    """Time the modes in an order, and open `order[first:end]`. False if some work cannot fit."""
    plant, nodes, count = constants.plant, state.nodes, len(order)
    for machine in range(len(plant.machines)):
        entry = nodes[count + machine]
        entry.end, entry.row, entry.slot = 0, plant.machines[machine].first_row, BEFORE
        state.fingers[machine] = count + machine
    for place, operation in enumerate(order):
        state.order[place], nodes[operation].slot = operation, place
    if crews is not None:
        crews.anchors.fill(0)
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
            append_links(crews, operation, place)
            node.start, node.end, node.handover = crewed_times(constants, state, crews, operation)[
                0
            ]
        if node.end >= NEVER:
            return False
    state.window.first, state.window.end = first, end
    state.window.limit = (end - first + 1) * SPACING
    _cut_out_window(constants, state)
    redeal(constants, state, crews)
    return True


@inline
def redeal(constants: Constants, state: AnnealingState, crews: Crews | None) -> None:
    deal_slots(state)
    if crews is not None:
        chain_window(constants, state, crews)
    machines = len(state.fingers)
    for node in state.nodes[len(state.nodes) - machines :]:
        time_exit(constants, state.nodes, node)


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
