"""A schedule under annealing: a sequence for each machine, and a slot for each operation.

Slots are a topological order with vacancies, so an operation moves without shifting the others.
Only those of a window have slots and may move. Delaying what follows the window has a price.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jsshybrid.kernels.general.arrays import PlantArrays
from jsshybrid.kernels.general.clock import Clock, exact_times, times_of, worked_by
from jsshybrid.kernels.runtime.jit import inline, subroutine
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

    An entry copies the machine's last operation before the window, and an exit the first after it,
    whose start is the exit's `release`, and whose changeover may last `fixed` at most.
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
def readiness_of(plant: PlantArrays, nodes: Records, operation: int) -> tuple[int, int]:
    """An operation's least start and end, after its predecessors and its earlier disjuncts."""
    node = nodes[operation]
    ready, least_end = node.release, 0
    for arc in arcs_of(plant.predecessors, operation):
        before = nodes[plant.predecessors.operations[unsigned(arc)]]
        ready, least_end = max(ready, before.handover), max(least_end, before.end)
    if node.has_disjuncts and node.duration:
        for arc in arcs_of(plant.disjuncts, operation):
            disjunct = nodes[plant.disjuncts.operations[arc]]
            if disjunct.slot < node.slot and disjunct.duration:
                ready = max(ready, disjunct.end)
    return ready, least_end


@inline
def earliest_in_place(constants: Constants, nodes: Records, operation: int) -> tuple[int, int, int]:
    plant, node = constants.plant, nodes[operation]
    (ready, least_end), before = readiness_of(plant, nodes, operation), nodes[node.previous]
    times = times_of(plant, constants.clock, node, ready, least_end, before.end, before.row)
    if 0 <= node.fixed < times[0] < NEVER:
        # A missed pin delays nothing, so that each miss can be mended on its own.
        _, end, handover = exact_times(plant, node.mode, node.fixed, 0, 0, 0)
        return times[0], end, handover
    return times


@inline
def time_exit(constants: Constants, nodes: Records, node: Record) -> None:
    plant, clock, last = constants.plant, constants.clock, nodes[node.previous]
    node.end = last.end
    if node.duration:
        setup = plant.setups[last.row + node.column]
        node.start = times_of(plant, clock, node, node.release, 0, last.end, last.row)[0]
        node.start += setup > node.fixed
        node.end = node.handover + worked_by(plant, clock, node.calendar, last.end) + setup


@inline
def join(nodes: Records, earlier: int, later: int) -> None:
    nodes[unsigned(earlier)].next, nodes[unsigned(later)].previous = later, earlier


@subroutine
def deal_slots(state: AnnealingState) -> None:
    """Space the window's operations evenly, in their order."""
    state.occupants[: state.window.limit].fill(VACANT)
    for place, operation in enumerate(state.order[state.window.first : state.window.end]):
        slot = (place + 1) * SPACING
        state.nodes[operation].slot, state.occupants[slot] = slot, operation


@subroutine
def sort_by_start(state: AnnealingState, sorts: bool) -> None:
    """Bring `order` up to date. The slots are nearly in order, which suits insertion sort."""
    nodes, order, filled = state.nodes, state.order[state.window.first :], 0
    for occupant in state.occupants[: state.window.limit]:
        if occupant != VACANT:
            place, node = filled, nodes[unsigned(occupant)]
            while sorts and place and _meant_start(nodes[order[unsigned(place - 1)]]) > node.start:
                order[unsigned(place)] = order[unsigned(place - 1)]
                place -= 1
            order[unsigned(place)], filled = occupant, filled + 1


@inline
def _meant_start(node: Record) -> int:
    return int(node.start if node.fixed < 0 else min(node.start, node.fixed))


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
