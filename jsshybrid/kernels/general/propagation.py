"""Timing a state again after a move: only the nodes that it reaches, in the order of slots."""

import numpy as np

from jsshybrid.kernels.general.energy import Energy, completion_of, job_energy, machine_energy
from jsshybrid.kernels.general.state import (
    BEYOND,
    AnnealingState,
    Constants,
    earliest_in_place,
    finish_of,
)
from jsshybrid.kernels.runtime.jit import inline
from jsshybrid.kernels.runtime.lanes import lowest_bit
from jsshybrid.kernels.runtime.types import NEVER, Record, signed, unsigned
from jsshybrid.kernels.shop import arcs_of


@inline
def mark(state: AnnealingState, slot: int) -> int:
    state.stale[unsigned(slot >> 6)] |= 1 << (slot & 63)
    return slot


@inline
def propagate(
    constants: Constants,
    state: AnnealingState,
    energy: Energy,
    low: int,
    high: int,
    threshold: float,
) -> float:
    """The change in energy, given stale slots from `low` to `high`.

    If it exceeds the threshold, the old times are put back and it is infinite.
    """
    nodes, stale = state.nodes, state.stale
    # Past this slot, nothing can become earlier, so the change can only grow.
    hope, change, logged, word = high, 0.0, 0, low >> 6
    while word <= high >> 6:
        bits = stale[unsigned(word)]
        if not bits:
            word += 1
            continue
        stale[unsigned(word)] = bits & (bits - 1)
        slot = word * 64 + lowest_bit(bits)
        index = unsigned(state.occupants[unsigned(slot)])
        node, old = nodes[index], state.journal[unsigned(logged)]
        old.node, old.start, old.end, old.handover = index, node.start, node.end, node.handover
        if slot >= state.window.limit:
            node.end, logged = finish_of(constants, nodes, node), logged + 1
            change += machine_energy(energy, node.end) - machine_energy(energy, old.end)
        else:
            start, end, handover = earliest_in_place(constants, nodes, index)
            if start == old.start and end == old.end and handover == old.handover:
                continue
            change += _retime(constants, state, energy, index, (start, end, handover))
            gains, logged = end < old.end or handover < old.handover, logged + 1
            reached = _pass_on(constants, state, index, node, gains)
            if reached == BEYOND:
                change = np.inf
                break
            high, hope = max(high, reached), max(hope, reached if gains else 0)
        if node.end >= NEVER or (slot >= hope and change > threshold):
            change = np.inf
            break
    if change <= threshold:
        return change
    stale[word : (min(high, state.window.limit + len(state.fingers)) >> 6) + 1].fill(0)
    for old in state.journal[:logged]:
        node = nodes[old.node]
        node.start, node.end, node.handover = old.start, old.end, old.handover
    return np.inf


@inline
def _retime(
    constants: Constants,
    state: AnnealingState,
    energy: Energy,
    operation: int,
    times: tuple[int, int, int],
) -> float:
    node, own = state.nodes[operation], energy.milestones[operation]
    change: float = own.price * (max(times[1], own.due) - max(node.end, own.due))
    if node.fixed >= 0:
        change += energy.pin_price * (times[0] - node.start)
    if node.is_final:
        job = constants.plant.operations[operation].job
        change -= job_energy(energy, job, completion_of(constants, state.nodes, job))
        node.end = times[1]
        change += job_energy(energy, job, completion_of(constants, state.nodes, job))
    node.start, node.end, node.handover = times
    return change


@inline
def _pass_on(
    constants: Constants, state: AnnealingState, operation: int, node: Record, gains: bool
) -> int:
    """Mark what a node's new times may change, and return the last slot of those.

    If they delay something after the window, mark nothing and return `BEYOND`.
    """
    plant, nodes = constants.plant, state.nodes
    successors, disjuncts = plant.successors.operations, plant.disjuncts.operations
    if node.has_disjuncts and node.duration:
        for arc in arcs_of(plant.disjuncts, operation):
            disjunct = nodes[disjuncts[arc]]
            if disjunct.slot == BEYOND and disjunct.duration and disjunct.start < node.end:
                return BEYOND
    for arc in arcs_of(plant.successors, operation):
        later = nodes[successors[unsigned(arc)]]
        if later.slot == BEYOND and (later.start < node.handover or later.end < node.end):
            return BEYOND
    reached = mark(state, nodes[node.next].slot)
    for arc in arcs_of(plant.successors, operation):
        later = nodes[successors[unsigned(arc)]]
        if later.slot != BEYOND and (gains or later.start < node.handover or later.end < node.end):
            reached = max(reached, mark(state, later.slot))
    if node.has_disjuncts:
        reached = max(reached, mark_disjuncts(constants, state, operation, signed(node.slot)))
    return reached


@inline
def mark_disjuncts(constants: Constants, state: AnnealingState, operation: int, after: int) -> int:
    """Mark the disjuncts that are in the window and after a slot, and return the last slot."""
    disjuncts, reached = constants.plant.disjuncts, 0
    for arc in arcs_of(disjuncts, operation):
        slot = state.nodes[disjuncts.operations[arc]].slot
        if after < slot < BEYOND:
            reached = max(reached, mark(state, slot))
    return reached
