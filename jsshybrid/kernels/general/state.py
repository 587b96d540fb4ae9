"""A schedule under annealing: a sequence for each machine, and a slot for each operation.

Slots are a topological order with vacancies, so an operation moves without shifting the others.
Only those of a window have slots and may move. What follows the window may not be delayed.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jsshybrid.kernels.general.arrays import PlantArrays
from jsshybrid.kernels.general.clock import Clock, times_of, worked_by
from jsshybrid.kernels.runtime.jit import inline, kernel, subroutine
from jsshybrid.kernels.runtime.types import (
    NEVER,
    Indices,
    Record,
    Records,
    new_record,
    new_records,
    records_of,
    signed,
    unsigned,
)
from jsshybrid.kernels.shop import Arcs, arcs_of, group_arcs
from jsshybrid.problem.instance import Instance

#: Slots to an operation.
SPACING = 4
VACANT = -1
#: The slots of what comes before the window, and after it.
BEFORE, BEYOND = -1, 2**40


class Constants(NamedTuple):
    """What the states of one plant share."""

    plant: PlantArrays
    clock: Clock
    #: Each operation's modes, the quickest first: mode, machine, duration, row and column.
    choices: Records
    #: For each job, the operations that no other of its own follows.
    finals: Arcs
    pinned: Indices


class AnnealingState(NamedTuple):
    """Nodes are the operations, then each machine's entry to the window, then each one's exit.

    An entry copies the machine's last operation before the window, and an exit the first after it.
    The `end` of an exit is when the machine would finish, if all gains in the window passed on.
    """

    nodes: Records
    occupants: NDArray[np.int32]
    #: The operations in the order of their slots when those were last dealt out.
    order: Indices
    #: For each machine, one of its nodes, from which the search for a slot sets out.
    fingers: Indices
    #: A bit for each slot whose node must be timed again.
    stale: NDArray[np.int64]
    #: The node, start, end and handover before each change of the current move.
    journal: Records
    #: The window is `order[first:end]`. The slots of the exits begin at `limit`.
    window: Record


def new_constants(instance: Instance, plant: PlantArrays, clock: Clock) -> Constants:
    ranked = np.lexsort((instance.modes.durations, instance.modes.operations))
    fields = {name: plant.modes[name][ranked] for name in ("duration", "machine", "row", "column")}
    is_final = np.ones(instance.operation_count, np.bool_)
    is_final[instance.precedences[:, 0]] = False
    finals = np.flatnonzero(is_final)
    return Constants(
        plant,
        clock,
        records_of(**fields, mode=ranked.astype(np.uint32)),
        group_arcs(instance.jobs[finals], finals, instance.job_count),
        np.flatnonzero(instance.fixed >= 0).astype(np.uint32),
    )


def new_state(constants: Constants) -> AnnealingState:
    plant = constants.plant
    count, machines = len(plant.operations), len(plant.machines)
    times = ("start", "end", "handover", "release", "fixed", "lag", "duration", "sent", "slot")
    nodes = new_records(
        count + 2 * machines,
        **dict.fromkeys(times, np.int64),
        **dict.fromkeys(("mode", "machine", "row", "column", "previous", "next"), np.uint32),
        **dict.fromkeys(("unbroken", "unbroken_setups", "is_final", "has_disjuncts"), np.bool_),
        calendar=np.int32,
    )
    own = nodes[:count]
    for name in ("fixed", "lag", "unbroken"):
        own[name] = plant.operations[name]
    own["release"] = np.maximum(plant.operations["release"], own["fixed"])
    own["is_final"][constants.finals.operations] = True
    own["has_disjuncts"] = np.diff(plant.disjuncts.offsets) > 0
    slots = (count + 1) * SPACING + machines
    return AnnealingState(
        nodes,
        np.zeros(slots, np.int32),
        plant.order.copy(),
        np.zeros(machines, np.uint32),
        np.zeros(slots // 64 + 1, np.int64),
        new_records(len(nodes), node=np.uint32, start=np.int64, end=np.int64, handover=np.int64),
        new_record(first=np.int64, end=np.int64, limit=np.int64),
    )


@inline
def take_mode(plant: PlantArrays, node: Record, mode: int) -> None:
    own = plant.modes[unsigned(mode)]
    machine = plant.machines[own.machine]
    node.mode, node.machine, node.row, node.column = mode, own.machine, own.row, own.column
    node.duration, node.sent = own.duration, own.sent
    node.calendar, node.unbroken_setups = machine.calendar, machine.unbroken_setups


@inline
def earliest_in_place(constants: Constants, nodes: Records, operation: int) -> tuple[int, int, int]:
    """An operation's times after its predecessors, its machine's previous and earlier disjuncts."""
    plant, node = constants.plant, nodes[operation]
    ready, least_end = node.release, 0
    for arc in arcs_of(plant.predecessors, operation):
        before = nodes[plant.predecessors.operations[unsigned(arc)]]
        ready, least_end = max(ready, before.handover), max(least_end, before.end)
    if node.has_disjuncts and node.duration:
        for arc in arcs_of(plant.disjuncts, operation):
            disjunct = nodes[plant.disjuncts.operations[arc]]
            if disjunct.slot < node.slot and disjunct.duration:
                ready = max(ready, disjunct.end)
    return times_of(plant, constants.clock, node, ready, least_end, nodes[node.previous])


@inline
def finish_of(constants: Constants, nodes: Records, exit_node: Record) -> int:
    """The `end` of an exit; `NEVER` if the operation that it copies would be delayed."""
    plant, clock, last = constants.plant, constants.clock, nodes[exit_node.previous]
    if exit_node.duration == 0:
        return int(last.end)
    if times_of(plant, clock, exit_node, exit_node.start, 0, last)[0] > exit_node.start:
        return NEVER
    setup = plant.setups[last.row + exit_node.column]
    return int(exit_node.handover + worked_by(plant, clock, exit_node.calendar, last.end) + setup)


@inline
def join(nodes: Records, earlier: int, later: int) -> None:
    nodes[unsigned(earlier)].next, nodes[unsigned(later)].previous = later, earlier


@kernel
def load(
    constants: Constants,
    state: AnnealingState,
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
    for operation in order:
        node = nodes[operation]
        take_mode(plant, node, modes[operation])
        node.previous = state.fingers[node.machine]
        state.fingers[node.machine] = operation
        node.start, node.end, node.handover = earliest_in_place(constants, nodes, operation)
        if node.end >= NEVER:
            return False
    state.window.first, state.window.end = first, end
    state.window.limit = (end - first + 1) * SPACING
    _cut_out_window(constants, state)
    deal_slots(state)
    return True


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
            exit_node.start, exit_node.unbroken = follower.start, follower.unbroken
            follower.slot, last = BEYOND, signed(follower.previous)
        if exit_node.duration:
            worked = worked_by(plant, constants.clock, exit_node.calendar, exit_node.start)
            exit_node.handover = finish - worked
        while nodes[last].slot != BEFORE:
            join(nodes, last, leaving)
            leaving, last = last, signed(nodes[last].previous)
        join(nodes, entry, leaving)
        state.fingers[machine], exit_node.end = entry, finish_of(constants, nodes, exit_node)


@subroutine
def deal_slots(state: AnnealingState) -> None:
    """Space the window's operations evenly, in their order."""
    state.occupants[: state.window.limit].fill(VACANT)
    for place, operation in enumerate(state.order[state.window.first : state.window.end]):
        slot = (place + 1) * SPACING
        state.nodes[operation].slot, state.occupants[slot] = slot, operation


@subroutine
def sort_by_start(state: AnnealingState) -> None:
    """Bring `order` up to date. The slots are nearly in order, which suits insertion sort."""
    nodes, order, filled = state.nodes, state.order[state.window.first :], 0
    for occupant in state.occupants[: state.window.limit]:
        if occupant != VACANT:
            place, start = filled, nodes[unsigned(occupant)].start
            while place and nodes[order[unsigned(place - 1)]].start > start:
                order[unsigned(place)] = order[unsigned(place - 1)]
                place -= 1
            order[unsigned(place)], filled = occupant, filled + 1


@inline
def node_before(state: AnnealingState, machine: int, slot: int) -> int:
    """The last node of a machine before a slot of the window."""
    nodes, found = state.nodes, state.fingers[machine]
    while nodes[found].slot < slot:
        found = nodes[found].next
    while nodes[found].slot >= slot:
        found = nodes[found].previous
    state.fingers[machine] = found
    return int(found)


@inline
def room_of(plant: PlantArrays, state: AnnealingState, operation: int) -> tuple[int, int]:
    """The slots strictly between which an operation's precedences hold."""
    low, high = BEFORE, state.window.limit
    for arc in arcs_of(plant.predecessors, operation):
        low = max(low, state.nodes[plant.predecessors.operations[unsigned(arc)]].slot)
    for arc in arcs_of(plant.successors, operation):
        high = min(high, state.nodes[plant.successors.operations[unsigned(arc)]].slot)
    return low, high


@inline
def vacancy(state: AnnealingState, wanted: int, low: int, high: int) -> int:
    """A vacant slot near the wanted one and strictly between two others, or `VACANT`."""
    wanted = max(min(wanted, high - 1), low + 1)
    for slot in range(wanted, high):
        if state.occupants[unsigned(slot)] == VACANT:
            return slot
    for slot in range(min(wanted, high) - 1, low, -1):
        if state.occupants[unsigned(slot)] == VACANT:
            return slot
    return VACANT


@inline
def lift(state: AnnealingState, operation: int) -> None:
    node = state.nodes[unsigned(operation)]
    join(state.nodes, node.previous, node.next)
    state.occupants[unsigned(node.slot)], state.fingers[node.machine] = VACANT, node.previous


@inline
def put(
    plant: PlantArrays, state: AnnealingState, operation: int, spot: tuple[int, int, int]
) -> None:
    """A spot is a mode, the node to follow on its machine, and a vacant slot."""
    nodes, (mode, previous, slot) = state.nodes, spot
    take_mode(plant, nodes[unsigned(operation)], mode)
    join(nodes, operation, nodes[unsigned(previous)].next)
    join(nodes, previous, operation)
    nodes[unsigned(operation)].slot, state.occupants[unsigned(slot)] = slot, operation


@inline
def spot_of(node: Record) -> tuple[int, int, int]:
    return signed(node.mode), signed(node.previous), signed(node.slot)
