"""Simulated annealing on a state: an operation moves to another place, or trades with another."""

import math
from typing import NamedTuple

import numpy as np

from jsshybrid.kernels.general.crews import Crews, loosened, rechain
from jsshybrid.kernels.general.energy import Energy, Objective, machine_energy, score
from jsshybrid.kernels.general.propagation import mark, mark_disjuncts, propagate
from jsshybrid.kernels.general.state import (
    SPACING,
    VACANT,
    AnnealingState,
    Constants,
    lift,
    node_before,
    put,
    room_of,
    sort_by_start,
    spot_of,
    vacancy,
)
from jsshybrid.kernels.general.window import redeal
from jsshybrid.kernels.runtime.jit import inline, kernel, subroutine
from jsshybrid.kernels.runtime.rng import random_below, random_fraction
from jsshybrid.kernels.runtime.types import (
    NEVER,
    Flags,
    Indices,
    RandomState,
    Record,
    Times,
    signed,
    unsigned,
)

_NOBODY = -1
# Among more modes than this, the quick ones are tried more often.
_FEW_MODES = 4
_MOVES_AT_ONE_HEAT = 256


class Cooling(NamedTuple):
    moves: int
    first_heat: float
    last_heat: float
    #: How many slots a move usually spans at most.
    reach: float
    #: A move is timed only if its first estimate would pass at so much more heat.
    tolerance: float
    #: Whether to keep the best schedule on the way. Otherwise the last is kept.
    keeps_best: bool
    swap_share: float


class Kept(NamedTuple):
    """The outcome of annealing."""

    order: Indices
    modes: Indices
    starts: Times
    ends: Times
    #: As `score` gives it.
    score: Times


def new_kept(count: int) -> Kept:
    order, modes = np.zeros((2, count), np.uint32)
    starts, ends = np.zeros((2, count), np.int64)
    return Kept(order, modes, starts, ends, np.zeros(3, np.int64))


@kernel
def anneal(
    constants: Constants,
    state: AnnealingState,
    crews: Crews | None,
    objective: Objective,
    energy: Energy,
    cooling: Cooling,
    kept: Kept,
    rng: RandomState,
    stop_flag: Flags,
) -> tuple[int, float]:
    """Anneal the loaded window. Returns the moves tried, and the change in energy without work."""
    size = state.window.end - state.window.first
    kept.score[0] = NEVER
    tried, accepted, change, heat, cursor, has_moved = 0, 0, 0.0, 0.0, 0, True
    while True:
        if tried % _MOVES_AT_ONE_HEAT == 0:
            ratio = cooling.last_heat / cooling.first_heat
            heat = cooling.first_heat * ratio ** (tried / max(cooling.moves, 1))
        is_over = tried == cooling.moves or stop_flag[0] != 0
        if 4 * accepted > size:
            redeal(state, crews)
            accepted = 0
        if has_moved if cooling.keeps_best else is_over:
            now = score(constants, state.nodes, objective)
            if now < (kept.score[0], kept.score[1], kept.score[2]):
                _keep(state, kept, now)
        if is_over:
            return tried, change
        # Taking the operations in turn keeps the fingers close, and the nodes in the cache.
        operation = state.order[unsigned(state.window.first + cursor)]
        cursor = cursor + 1 if cursor + 1 < size else 0
        step = _try_move(
            constants, state, crews, energy, cooling, operation, heat, rng, tried < size
        )
        has_moved, tried = step < np.inf, tried + 1
        if has_moved:
            change, accepted = change + step, accepted + 1


@subroutine
def _keep(state: AnnealingState, kept: Kept, now: tuple[int, int, int]) -> None:
    sort_by_start(state, True)
    kept.score[0], kept.score[1], kept.score[2] = now
    for index in range(len(kept.order)):
        node = state.nodes[index]
        kept.order[index], kept.modes[index] = state.order[index], node.mode
        kept.starts[index], kept.ends[index] = node.start, node.end


@inline
def _try_move(
    constants: Constants,
    state: AnnealingState,
    crews: Crews | None,
    energy: Energy,
    cooling: Cooling,
    mover: int,
    heat: float,
    rng: RandomState,
    is_first: bool,
) -> float:
    """The change in energy of a random move that is accepted; otherwise infinite."""
    plant, nodes, node = constants.plant, state.nodes, state.nodes[mover]
    if crews is not None:  # noqa: SIM102, as the compiler drops only a branch that tests None alone.
        if is_first:
            return _let_go(constants, state, crews, energy, mover)
    choice = _draw_choice(constants, mover, rng)
    low, high = room_of(plant, state, mover)
    wanted = _draw_slot(node.slot, low, high, cooling.reach, rng)
    previous = signed(node_before(state, choice.machine, wanted))
    following = signed(nodes[unsigned(previous)].next)
    partner, counterpart = _NOBODY, choice
    # The work that the mover's old machine gains, and its new one.
    here, there = -_work_between(constants, state, node, node.previous, node.next), 0
    if random_fraction(rng) < cooling.swap_share:
        partner = previous if random_below(rng, 2) else following
        if partner >= len(state.order) or partner in (mover, node.previous, node.next):
            return np.inf
        other = nodes[unsigned(partner)]
        found = _choice_on(constants, partner, node.machine)
        if found < 0:
            return np.inf
        counterpart, wanted = constants.choices[unsigned(found)], other.slot
        previous, following = signed(other.previous), signed(other.next)
        here += _work_between(constants, state, counterpart, node.previous, node.next)
        there -= _work_between(constants, state, other, previous, following)
    elif mover in (previous, following):
        if not node.has_disjuncts and crews is None:
            return np.inf
        previous, following = signed(node.previous), signed(node.next)
    there += _work_between(constants, state, choice, previous, following)

    luck, work = -math.log(1 - random_fraction(rng)), energy.work_price * (here + there)
    if choice.machine == node.machine:
        here, there = 0, here + there
    estimate = _strain(state, energy, node.machine, here)
    estimate += _strain(state, energy, choice.machine, there)
    if work + estimate > luck * (heat + cooling.tolerance):
        return np.inf
    spot, threshold = (signed(choice.mode), previous, wanted), luck * heat - work
    return _make_move(
        constants, state, crews, energy, mover, spot, partner, counterpart.mode, threshold, rng
    )


@inline
def _let_go(
    constants: Constants, state: AnnealingState, crews: Crews, energy: Energy, operation: int
) -> float:
    node = state.nodes[operation]
    held, is_patient = node.release, crews.operations[operation].wait >= 0
    node.release = loosened(constants, state.nodes, crews, operation, is_patient)
    change = propagate(constants, state, crews, energy, mark(state, node.slot), node.slot, 0.0)
    node.release = held if change == np.inf else node.release
    return change


@inline
def _strain(state: AnnealingState, energy: Energy, machine: int, work: int) -> float:
    """What more work would cost a machine that has no idle time to absorb it."""
    finish = state.nodes[unsigned(len(state.order) + len(state.fingers) + signed(machine))].end
    return machine_energy(energy, finish + work) - machine_energy(energy, finish)


@inline
def _make_move(
    constants: Constants,
    state: AnnealingState,
    crews: Crews | None,
    energy: Energy,
    mover: int,
    spot: tuple[int, int, int],
    partner: int,
    partner_mode: int,
    threshold: float,
    rng: RandomState,
) -> float:
    """Put the mover near a spot, and any partner where the mover was; or leave all as it is."""
    plant, nodes = constants.plant, state.nodes
    count = 1 if partner == _NOBODY else 2
    movers = (signed(mover), partner)
    homes = (spot_of(nodes[mover]), spot_of(nodes[unsigned(max(partner, 0))]))
    spots = (spot, (signed(partner_mode), homes[0][1], homes[0][2]))
    releases = nodes[mover].release, nodes[unsigned(max(partner, 0))].release
    for index in range(count):
        lift(state, movers[index])
    placed, change = 0, np.inf
    while placed < count and _put_near(constants, state, movers[placed], spots[placed]):
        placed += 1
    if placed == count:
        low, high = NEVER, 0
        for index in range(count):
            node = nodes[unsigned(movers[index])]
            bereft = nodes[nodes[unsigned(homes[index][1])].next]
            low = min(low, mark(state, node.slot), mark(state, bereft.slot))
            high = max(high, mark(state, nodes[node.next].slot), bereft.slot)
            if node.has_disjuncts:
                low, high = 0, max(high, mark_disjuncts(constants, state, movers[index], -1))
            if crews is not None:
                own, is_patient = (
                    crews.operations[unsigned(movers[index])],
                    random_below(rng, 2) == 0,
                )
                node.release = loosened(
                    constants, nodes, crews, unsigned(movers[index]), is_patient
                )
                for link in range(own.first, own.end):
                    for later in rechain(crews, link, node.slot):
                        if later:
                            slot = nodes[crews.links[later].operation].slot
                            low, high = min(low, mark(state, slot)), max(high, slot)
        change = propagate(constants, state, crews, energy, low, high, threshold)
    if change == np.inf:
        for index in range(placed):
            lift(state, movers[index])
        for index in range(count):
            put(plant, state, movers[index], homes[index])
            if crews is not None:
                own = crews.operations[unsigned(movers[index])]
                nodes[unsigned(movers[index])].release = releases[index]
                for link in range(own.first, own.end):
                    rechain(crews, link, homes[index][2])
    return change


@inline
def _put_near(
    constants: Constants, state: AnnealingState, operation: int, spot: tuple[int, int, int]
) -> bool:
    mode, previous, wanted = spot
    low, high = room_of(constants.plant, state, unsigned(operation))
    before = state.nodes[unsigned(previous)]
    slot = vacancy(state, wanted, max(low, before.slot), min(high, state.nodes[before.next].slot))
    if slot != VACANT:
        put(constants.plant, state, operation, (mode, previous, slot))
    return slot != VACANT


@inline
def _draw_choice(constants: Constants, operation: int, rng: RandomState) -> Record:
    own, share = constants.plant.operations[operation], random_fraction(rng)
    count = signed(own.end_mode) - signed(own.first_mode)
    if count > _FEW_MODES:
        share *= share * share
    return constants.choices[unsigned(signed(own.first_mode) + int(share * count))]


@inline
def _draw_slot(slot: int, low: int, high: int, reach: float, rng: RandomState) -> int:
    """A slot strictly between two: mostly within reach, and now and then far beyond it."""
    span = int(reach if random_below(rng, 4) else 4 * reach) + SPACING
    low, high = max(low, slot - span), min(high, slot + span)
    return low + 1 + random_below(rng, high - low - 1)


@inline
def _choice_on(constants: Constants, operation: int, machine: int) -> int:
    own = constants.plant.operations[unsigned(operation)]
    for index in range(signed(own.first_mode), signed(own.end_mode)):
        if constants.choices[unsigned(index)].machine == machine:
            return index
    return _NOBODY


@inline
def _work_between(
    constants: Constants, state: AnnealingState, own: Record, previous: int, following: int
) -> int:
    """The work and changeovers that a choice, or a node, adds between two nodes."""
    setups = constants.plant.setups
    row, column = state.nodes[unsigned(previous)].row, state.nodes[unsigned(following)].column
    detour = setups[row + own.column] + setups[own.row + column] - setups[row + column]
    return int(own.duration + detour)
