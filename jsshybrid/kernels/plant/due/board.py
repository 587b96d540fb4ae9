"""A schedule under annealing: a sequence for each machine, and a slot for each operation.

Slots are a topological order with vacancies, so an operation moves without shifting the others.
Only those of a window have slots and may move. What follows the window may not be delayed.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jsshybrid.instance import Instance
from jsshybrid.kernels.plant.arrays import PlantArrays
from jsshybrid.kernels.plant.due.clock import Clock, times_of, worked_by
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

#: Slots to an operation.
SPACING = 4
VACANT = -1
#: The slots of what comes before the window, and after it.
BEFORE, BEYOND = -1, 2**40


class Facts(NamedTuple):
    """What the boards of one plant share."""

    plant: PlantArrays
    clock: Clock
    #: Each operation's options, the quickest first: option, machine, duration, row and column.
    choices: Records
    #: For each job, the operations that no other of its own follows.
    finals: Arcs
    pinned: Indices


class Board(NamedTuple):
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


def new_facts(instance: Instance, plant: PlantArrays, clock: Clock) -> Facts:
    ranked = np.lexsort((instance.option_durations, instance.option_operations))
    fields = {
        name: plant.options[name][ranked] for name in ("duration", "machine", "row", "column")
    }
    is_final = np.ones(instance.operation_count, np.bool_)
    is_final[instance.precedences[:, 0]] = False
    finals = np.flatnonzero(is_final)
    return Facts(
        plant,
        clock,
        records_of(**fields, option=ranked.astype(np.uint32)),
        group_arcs(instance.jobs[finals], finals, instance.job_count),
        np.flatnonzero(instance.fixed >= 0).astype(np.uint32),
    )


def new_board(facts: Facts) -> Board:
    plant = facts.plant
    count, machines = len(plant.operations), len(plant.machines)
    times = ("start", "end", "handover", "release", "fixed", "lag", "duration", "sent", "slot")
    nodes = new_records(
        count + 2 * machines,
        **dict.fromkeys(times, np.int64),
        **dict.fromkeys(("option", "machine", "row", "column", "previous", "next"), np.uint32),
        **dict.fromkeys(("unbroken", "unbroken_setups", "is_final", "has_rivals"), np.bool_),
        calendar=np.int32,
    )
    own = nodes[:count]
    for name in ("fixed", "lag", "unbroken"):
        own[name] = plant.operations[name]
    own["release"] = np.maximum(plant.operations["release"], own["fixed"])
    own["is_final"][facts.finals.operations] = True
    own["has_rivals"] = np.diff(plant.rivals.offsets) > 0
    slots = (count + 1) * SPACING + machines
    return Board(
        nodes,
        np.zeros(slots, np.int32),
        plant.order.copy(),
        np.zeros(machines, np.uint32),
        np.zeros(slots // 64 + 1, np.int64),
        new_records(len(nodes), node=np.uint32, start=np.int64, end=np.int64, handover=np.int64),
        new_record(first=np.int64, end=np.int64, limit=np.int64),
    )


@inline
def take_option(plant: PlantArrays, node: Record, option: int) -> None:
    own = plant.options[unsigned(option)]
    machine = plant.machines[own.machine]
    node.option, node.machine, node.row, node.column = option, own.machine, own.row, own.column
    node.duration, node.sent = own.duration, own.sent
    node.calendar, node.unbroken_setups = machine.calendar, machine.unbroken_setups


@inline
def earliest_in_place(facts: Facts, nodes: Records, operation: int) -> tuple[int, int, int]:
    """An operation's times after its predecessors, its machine's previous and earlier rivals."""
    plant, node = facts.plant, nodes[operation]
    ready, least_end = node.release, 0
    for arc in arcs_of(plant.predecessors, operation):
        before = nodes[plant.predecessors.operations[unsigned(arc)]]
        ready, least_end = max(ready, before.handover), max(least_end, before.end)
    if node.has_rivals and node.duration:
        for arc in arcs_of(plant.rivals, operation):
            rival = nodes[plant.rivals.operations[arc]]
            if rival.slot < node.slot and rival.duration:
                ready = max(ready, rival.end)
    return times_of(plant, facts.clock, node, ready, least_end, nodes[node.previous])


@inline
def finish_of(facts: Facts, nodes: Records, exit_node: Record) -> int:
    """The `end` of an exit; `NEVER` if the operation that it copies would be delayed."""
    plant, clock, last = facts.plant, facts.clock, nodes[exit_node.previous]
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
    facts: Facts, board: Board, order: Indices, options: Indices, first: int, end: int
) -> bool:
    """Time the options in an order, and open `order[first:end]`. False if some work cannot fit."""
    plant, nodes, count = facts.plant, board.nodes, len(order)
    for machine in range(len(plant.machines)):
        entry = nodes[count + machine]
        entry.end, entry.row, entry.slot = 0, plant.machines[machine].first_row, BEFORE
        board.fingers[machine] = count + machine
    for place, operation in enumerate(order):
        board.order[place], nodes[operation].slot = operation, place
    for operation in order:
        node = nodes[operation]
        take_option(plant, node, options[operation])
        node.previous = board.fingers[node.machine]
        board.fingers[node.machine] = operation
        node.start, node.end, node.handover = earliest_in_place(facts, nodes, operation)
        if node.end >= NEVER:
            return False
    board.window.first, board.window.end = first, end
    board.window.limit = (end - first + 1) * SPACING
    _cut_out_window(facts, board)
    deal_slots(board)
    return True


@inline
def _cut_out_window(facts: Facts, board: Board) -> None:
    plant, nodes, window = facts.plant, board.nodes, board.window
    count, machines = len(board.order), len(plant.machines)
    for operation in board.order[: window.first]:
        node = nodes[operation]
        entry = nodes[count + signed(node.machine)]
        node.slot, entry.end, entry.row = BEFORE, node.end, node.row
    for machine in range(machines):
        entry, leaving = count + machine, count + machines + machine
        exit_node, last = nodes[leaving], signed(board.fingers[machine])
        exit_node.slot, exit_node.duration, exit_node.column = window.limit + machine, 0, 0
        board.occupants[exit_node.slot], finish = leaving, nodes[last].end
        while nodes[last].slot >= window.end:
            follower = nodes[last]
            take_option(plant, exit_node, follower.option)
            exit_node.start, exit_node.unbroken = follower.start, follower.unbroken
            follower.slot, last = BEYOND, signed(follower.previous)
        if exit_node.duration:
            worked = worked_by(plant, facts.clock, exit_node.calendar, exit_node.start)
            exit_node.handover = finish - worked
        while nodes[last].slot != BEFORE:
            join(nodes, last, leaving)
            leaving, last = last, signed(nodes[last].previous)
        join(nodes, entry, leaving)
        board.fingers[machine], exit_node.end = entry, finish_of(facts, nodes, exit_node)


@subroutine
def deal_slots(board: Board) -> None:
    """Space the window's operations evenly, in their order."""
    board.occupants[: board.window.limit].fill(VACANT)
    for place, operation in enumerate(board.order[board.window.first : board.window.end]):
        slot = (place + 1) * SPACING
        board.nodes[operation].slot, board.occupants[slot] = slot, operation


@subroutine
def sort_by_start(board: Board) -> None:
    """Bring `order` up to date. The slots are nearly in order, which suits insertion sort."""
    nodes, order, filled = board.nodes, board.order[board.window.first :], 0
    for occupant in board.occupants[: board.window.limit]:
        if occupant != VACANT:
            place, start = filled, nodes[unsigned(occupant)].start
            while place and nodes[order[unsigned(place - 1)]].start > start:
                order[unsigned(place)] = order[unsigned(place - 1)]
                place -= 1
            order[unsigned(place)], filled = occupant, filled + 1


@inline
def node_before(board: Board, machine: int, slot: int) -> int:
    """The last node of a machine before a slot of the window."""
    nodes, found = board.nodes, board.fingers[machine]
    while nodes[found].slot < slot:
        found = nodes[found].next
    while nodes[found].slot >= slot:
        found = nodes[found].previous
    board.fingers[machine] = found
    return int(found)


@inline
def room_of(plant: PlantArrays, board: Board, operation: int) -> tuple[int, int]:
    """The slots strictly between which an operation's precedences hold."""
    low, high = BEFORE, board.window.limit
    for arc in arcs_of(plant.predecessors, operation):
        low = max(low, board.nodes[plant.predecessors.operations[unsigned(arc)]].slot)
    for arc in arcs_of(plant.successors, operation):
        high = min(high, board.nodes[plant.successors.operations[unsigned(arc)]].slot)
    return low, high


@inline
def vacancy(board: Board, wanted: int, low: int, high: int) -> int:
    """A vacant slot near the wanted one and strictly between two others, or `VACANT`."""
    wanted = max(min(wanted, high - 1), low + 1)
    for slot in range(wanted, high):
        if board.occupants[unsigned(slot)] == VACANT:
            return slot
    for slot in range(min(wanted, high) - 1, low, -1):
        if board.occupants[unsigned(slot)] == VACANT:
            return slot
    return VACANT


@inline
def lift(board: Board, operation: int) -> None:
    node = board.nodes[unsigned(operation)]
    join(board.nodes, node.previous, node.next)
    board.occupants[unsigned(node.slot)], board.fingers[node.machine] = VACANT, node.previous


@inline
def put(plant: PlantArrays, board: Board, operation: int, spot: tuple[int, int, int]) -> None:
    """A spot is an option, the node to follow on its machine, and a vacant slot."""
    nodes, (option, previous, slot) = board.nodes, spot
    take_option(plant, nodes[unsigned(operation)], option)
    join(nodes, operation, nodes[unsigned(previous)].next)
    join(nodes, previous, operation)
    nodes[unsigned(operation)].slot, board.occupants[unsigned(slot)] = slot, operation


@inline
def spot_of(node: Record) -> tuple[int, int, int]:
    return signed(node.option), signed(node.previous), signed(node.slot)
