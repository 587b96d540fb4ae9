"""Simulated annealing on a board: an operation moves to another place, or trades with another."""

import math
from typing import NamedTuple

import numpy as np

from jsshybrid.kernels.plant.due.board import (
    SPACING,
    VACANT,
    Board,
    Facts,
    deal_slots,
    lift,
    node_before,
    put,
    room_of,
    sort_by_start,
    spot_of,
    vacancy,
)
from jsshybrid.kernels.plant.due.energy import Energy, Objective, machine_energy, score
from jsshybrid.kernels.plant.due.propagation import mark, mark_rivals, propagate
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
# Among more options than this, the quick ones are tried more often.
_FEW_OPTIONS = 4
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
    options: Indices
    starts: Times
    ends: Times
    #: As `score` gives it.
    score: Times


def new_kept(count: int) -> Kept:
    order, options = np.zeros((2, count), np.uint32)
    starts, ends = np.zeros((2, count), np.int64)
    return Kept(order, options, starts, ends, np.zeros(3, np.int64))


@kernel
def anneal(
    facts: Facts,
    board: Board,
    objective: Objective,
    energy: Energy,
    cooling: Cooling,
    kept: Kept,
    rng: RandomState,
    stop_flag: Flags,
) -> tuple[int, float]:
    """Anneal the loaded window. Returns the moves tried, and the change in energy without work."""
    size = board.window.end - board.window.first
    kept.score[0] = NEVER
    tried, accepted, change, heat, cursor, has_moved = 0, 0, 0.0, 0.0, 0, True
    while True:
        if tried % _MOVES_AT_ONE_HEAT == 0:
            ratio = cooling.last_heat / cooling.first_heat
            heat = cooling.first_heat * ratio ** (tried / max(cooling.moves, 1))
        is_over = tried == cooling.moves or stop_flag[0] != 0
        if has_moved if cooling.keeps_best else is_over:
            now = score(facts, board.nodes, objective)
            if now < (kept.score[0], kept.score[1], kept.score[2]):
                _keep(board, kept, now)
        if is_over:
            return tried, change
        if 4 * accepted > size:
            sort_by_start(board)
            deal_slots(board)
            accepted = 0
        # Taking the operations in turn keeps the fingers close, and the nodes in the cache.
        cursor = cursor + 1 if cursor + 1 < size else 0
        operation = board.order[unsigned(board.window.first + cursor)]
        step = _try_move(facts, board, energy, cooling, operation, heat, rng)
        has_moved, tried = step < np.inf, tried + 1
        if has_moved:
            change, accepted = change + step, accepted + 1


@subroutine
def _keep(board: Board, kept: Kept, now: tuple[int, int, int]) -> None:
    sort_by_start(board)
    kept.score[0], kept.score[1], kept.score[2] = now
    for index in range(len(kept.order)):
        node = board.nodes[index]
        kept.order[index], kept.options[index] = board.order[index], node.option
        kept.starts[index], kept.ends[index] = node.start, node.end


@inline
def _try_move(
    facts: Facts,
    board: Board,
    energy: Energy,
    cooling: Cooling,
    mover: int,
    heat: float,
    rng: RandomState,
) -> float:
    """The change in energy of a random move that is accepted; otherwise infinite."""
    plant, nodes, node = facts.plant, board.nodes, board.nodes[mover]
    choice = _draw_choice(facts, mover, rng)
    low, high = room_of(plant, board, mover)
    wanted = _draw_slot(node.slot, low, high, cooling.reach, rng)
    previous = signed(node_before(board, choice.machine, wanted))
    following = signed(nodes[unsigned(previous)].next)
    partner, counterpart = _NOBODY, choice
    # The work that the mover's old machine gains, and its new one.
    here, there = -_work_between(facts, board, node, node.previous, node.next), 0
    if random_fraction(rng) < cooling.swap_share:
        partner = previous if random_below(rng, 2) else following
        if partner >= len(board.order) or partner in (mover, node.previous, node.next):
            return np.inf
        other = nodes[unsigned(partner)]
        found = _choice_on(facts, partner, node.machine)
        if found < 0:
            return np.inf
        counterpart, wanted = facts.choices[unsigned(found)], other.slot
        previous, following = signed(other.previous), signed(other.next)
        here += _work_between(facts, board, counterpart, node.previous, node.next)
        there -= _work_between(facts, board, other, previous, following)
    elif mover in (previous, following):
        if not node.has_rivals:
            return np.inf
        previous, following = signed(node.previous), signed(node.next)
    there += _work_between(facts, board, choice, previous, following)

    luck, work = -math.log(1 - random_fraction(rng)), energy.work_price * (here + there)
    if choice.machine == node.machine:
        here, there = 0, here + there
    estimate = _strain(board, energy, node.machine, here)
    estimate += _strain(board, energy, choice.machine, there)
    if work + estimate > luck * (heat + cooling.tolerance):
        return np.inf
    spot, threshold = (signed(choice.option), previous, wanted), luck * heat - work
    return _make_move(facts, board, energy, mover, spot, partner, counterpart.option, threshold)


@inline
def _strain(board: Board, energy: Energy, machine: int, work: int) -> float:
    """What more work would cost a machine that has no idle time to absorb it."""
    finish = board.nodes[unsigned(len(board.order) + len(board.fingers) + signed(machine))].end
    return machine_energy(energy, finish + work) - machine_energy(energy, finish)


@inline
def _make_move(
    facts: Facts,
    board: Board,
    energy: Energy,
    mover: int,
    spot: tuple[int, int, int],
    partner: int,
    partner_option: int,
    threshold: float,
) -> float:
    """Put the mover near a spot, and any partner where the mover was; or leave all as it is."""
    plant, nodes = facts.plant, board.nodes
    count = 1 if partner == _NOBODY else 2
    movers = (signed(mover), partner)
    homes = (spot_of(nodes[mover]), spot_of(nodes[unsigned(max(partner, 0))]))
    spots = (spot, (signed(partner_option), homes[0][1], homes[0][2]))
    for index in range(count):
        lift(board, movers[index])
    placed, change = 0, np.inf
    while placed < count and _put_near(facts, board, movers[placed], spots[placed]):
        placed += 1
    if placed == count:
        low, high = NEVER, 0
        for index in range(count):
            node = nodes[unsigned(movers[index])]
            bereft = nodes[nodes[unsigned(homes[index][1])].next]
            low = min(low, mark(board, node.slot), mark(board, bereft.slot))
            high = max(high, mark(board, nodes[node.next].slot), bereft.slot)
            if node.has_rivals:
                low, high = 0, max(high, mark_rivals(facts, board, movers[index], -1))
        change = propagate(facts, board, energy, low, high, threshold)
    if change == np.inf:
        for index in range(placed):
            lift(board, movers[index])
        for index in range(count):
            put(plant, board, movers[index], homes[index])
    return change


@inline
def _put_near(facts: Facts, board: Board, operation: int, spot: tuple[int, int, int]) -> bool:
    option, previous, wanted = spot
    low, high = room_of(facts.plant, board, unsigned(operation))
    before = board.nodes[unsigned(previous)]
    slot = vacancy(board, wanted, max(low, before.slot), min(high, board.nodes[before.next].slot))
    if slot != VACANT:
        put(facts.plant, board, operation, (option, previous, slot))
    return slot != VACANT


@inline
def _draw_choice(facts: Facts, operation: int, rng: RandomState) -> Record:
    own, share = facts.plant.operations[operation], random_fraction(rng)
    count = signed(own.end_option) - signed(own.first_option)
    if count > _FEW_OPTIONS:
        share *= share * share
    return facts.choices[unsigned(signed(own.first_option) + int(share * count))]


@inline
def _draw_slot(slot: int, low: int, high: int, reach: float, rng: RandomState) -> int:
    """A slot strictly between two: mostly within reach, and now and then far beyond it."""
    span = int(reach if random_below(rng, 4) else 4 * reach) + SPACING
    low, high = max(low, slot - span), min(high, slot + span)
    return low + 1 + random_below(rng, high - low - 1)


@inline
def _choice_on(facts: Facts, operation: int, machine: int) -> int:
    own = facts.plant.operations[unsigned(operation)]
    for index in range(signed(own.first_option), signed(own.end_option)):
        if facts.choices[unsigned(index)].machine == machine:
            return index
    return _NOBODY


@inline
def _work_between(facts: Facts, board: Board, own: Record, previous: int, following: int) -> int:
    """The work and changeovers that a choice, or a node, adds between two nodes."""
    setups = facts.plant.setups
    row, column = board.nodes[unsigned(previous)].row, board.nodes[unsigned(following)].column
    detour = setups[row + own.column] + setups[own.row + column] - setups[row + column]
    return int(own.duration + detour)
