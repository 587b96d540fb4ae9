"""Timing a state again after a move: only the nodes that it reaches, in the order of slots."""

import numpy as np

from jsshybrid.kernels.general.crews import (
    FIRST_LINK,
    FREES,
    MAY_JOIN,
    OVERRUNS,
    Crews,
    crewed_times,
    overwait,
    undo_rows,
)
from jsshybrid.kernels.general.energy import Energy, completion_of, felt, job_energy, machine_energy
from jsshybrid.kernels.general.state import (
    BEYOND,
    AnnealingState,
    Constants,
    earliest_in_place,
    time_exit,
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
    crews: Crews | None,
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
    if crews is not None:
        crews.changed[0] = 0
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
            time_exit(constants, nodes, node)
            change += machine_energy(energy, node.end) - machine_energy(energy, old.end)
            change, logged = change + energy.delay_price * (node.start - old.start), logged + 1
        else:
            if crews is None:
                start, end, handover = earliest_in_place(constants, nodes, index)
            else:
                (start, end, handover), effects = crewed_times(constants, state, crews, index)
                if effects & OVERRUNS:
                    change = np.inf
                    break
                reached = _pass_along_links(state, crews, index, effects)
                high, hope = (
                    max(high, reached),
                    max(hope, reached * (effects & (FREES | MAY_JOIN) > 0)),
                )
                if crews.operations[index].has_waits:
                    excess = overwait(constants, nodes, crews, index, (start, end))
                    excess -= overwait(constants, nodes, crews, index, (old.start, old.end))
                    change += energy.wait_price * excess
            if start == old.start and end == old.end and handover == old.handover:
                continue
            change += _retime(constants, state, energy, index, (start, end, handover))
            gains, logged = end < old.end or handover < old.handover, logged + 1
            reached, delay = _pass_on(constants, state, index, old, gains)
            change += energy.delay_price * delay
            high, hope = max(high, reached), max(hope, reached if gains else 0)
        if node.end >= NEVER or change > threshold + energy.margin * (slot < hope):
            change = np.inf
            break
    if change <= threshold:
        return change
    stale[word : (min(high, state.window.limit + len(state.fingers)) >> 6) + 1].fill(0)
    if crews is not None:
        undo_rows(crews)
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
    change: float = own.price * (
        max(felt(energy, times[1]), own.due) - max(felt(energy, node.end), own.due)
    )
    change += energy.haste * (times[1] - node.end)
    if node.fixed >= 0:
        change += (energy.pin_price + own.pin) * (times[0] - node.start)
    if node.is_final:
        job = constants.plant.operations[operation].job
        change -= job_energy(energy, job, completion_of(constants, state.nodes, job))
        node.end = times[1]
        change += job_energy(energy, job, completion_of(constants, state.nodes, job))
    node.start, node.end, node.handover = times
    return float(change)


@inline
def _pass_on(
    constants: Constants, state: AnnealingState, operation: int, old: Record, gains: bool
) -> tuple[int, int]:
    """Mark what a node's new times may change.

    Returns the last slot of those, and by how much more it delays what comes after the window.
    """
    plant, nodes, node = constants.plant, state.nodes, state.nodes[operation]
    reached, delay = mark(state, nodes[node.next].slot), 0
    for arc in arcs_of(plant.successors, operation):
        later = nodes[plant.successors.operations[unsigned(arc)]]
        lack = max(node.handover - later.start, node.end - later.end, 0)
        if later.slot == BEYOND:
            delay += lack - max(old.handover - later.start, old.end - later.end, 0)
        elif gains or lack:
            reached = max(reached, mark(state, later.slot))
    if node.has_disjuncts:
        reached = max(reached, mark_disjuncts(constants, state, operation, signed(node.slot)))
        for arc in arcs_of(plant.disjuncts, operation):
            later = nodes[plant.disjuncts.operations[arc]]
            if later.slot == BEYOND and later.duration and node.duration:
                delay += max(node.end, later.start) - max(old.end, later.start)
    return reached, delay


@inline
def _pass_along_links(state: AnnealingState, crews: Crews, operation: int, changes: int) -> int:
    """Mark what `crewed_times` has found to be affected, and return the last slot."""
    reached = (
        mark(state, state.nodes[state.nodes[operation].next].slot) if changes & MAY_JOIN else 0
    )
    index, changes = crews.operations[operation].first, changes // FIRST_LINK
    while changes:
        slot = crews.links[crews.links[unsigned(index + lowest_bit(changes))].next].slot
        reached, changes = (
            max(reached, mark(state, slot) if slot != BEYOND else 0),
            changes & (changes - 1),
        )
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
