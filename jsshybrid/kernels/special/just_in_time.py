"""Earliness and tardiness in a job shop, by annealing the start times themselves.

An operation moves in time, and perhaps past its neighbours on the machine. Whatever stands in its
way is pushed, and whatever it has held back from its due date follows.
"""

from typing import NamedTuple

import numpy as np

from jsshybrid.kernels.runtime.jit import inline, kernel, subroutine
from jsshybrid.kernels.runtime.rng import random_below, random_fraction
from jsshybrid.kernels.runtime.types import (
    NEVER,
    Indices,
    Record,
    Records,
    new_record,
    new_records,
    signed,
    unsigned,
)
from jsshybrid.kernels.walks import Best, Run, allowance, is_record

LEFT, RIGHT = 0, 1


class Timing(NamedTuple):
    """One more node stands for none."""

    #: start, duration and release; target, the start that costs nothing, and the prices of a tick
    #: early and late; and the neighbours on either side, in the route and on the machine.
    nodes: Records
    #: The node and its start before each change of the move at hand.
    journal: Records
    #: The entries of the journal, and the change in value.
    state: Record
    #: A typical duration.
    unit: int
    #: How many moves in 16 change an order, and how many nodes may follow a move.
    reordering: int
    followers: int


def new_timing(nodes: Records, unit: int, reordering: int, followers: int) -> Timing:
    journal = new_records(4 * len(nodes), node=np.uint32, start=np.int64)
    state = new_record(logged=np.int64, change=np.int64)
    return Timing(nodes, journal, state, unit, reordering, followers)


@inline
def _cost(node: Record, start: int) -> int:
    return int(max(node.early * (node.target - start), node.late * (start - node.target)))


@kernel
def load(timing: Timing, order: Indices, machines: Indices, lasts: Indices) -> None:
    """Sequence the machines by an order, and delay the starts as far as that asks."""
    nodes, none = timing.nodes, len(order)
    lasts.fill(none)
    for operation in order:
        node, last = nodes[operation], lasts[machines[operation]]
        node.machine[LEFT], node.machine[RIGHT], nodes[last].machine[RIGHT] = last, none, operation
        node.start = max(node.start, _bounds(nodes, node)[0])
        lasts[machines[operation]] = operation


@inline
def _bounds(nodes: Records, node: Record) -> tuple[int, int]:
    """Its earliest and latest start, while all others stay."""
    low, high, none = node.release, NEVER, len(nodes) - 1
    for before in (node.route[LEFT], node.machine[LEFT]):
        low = max(low, nodes[before].start + nodes[before].duration)
    for after in (node.route[RIGHT], node.machine[RIGHT]):
        high = min(high, nodes[after].start - node.duration if after != none else NEVER)
    return low, high


@kernel
def anneal(timing: Timing, best: Best, run: Run) -> int:
    nodes, state, count, value = timing.nodes, timing.state, len(timing.nodes) - 1, 0
    for node in nodes:
        value += _cost(node, node.start)
    for move in range(run.moves + 1):
        if value < best.score[1]:
            makespan = 0
            for operation in range(count):
                best.starts[operation] = nodes[operation].start
                makespan = max(makespan, nodes[operation].start + nodes[operation].duration)
            is_record(best, value, makespan)
        if run.stop_flag[0] or move == run.moves:
            return move
        mover, side = unsigned(random_below(run.rng, count)), random_below(run.rng, 2)
        state.logged = state.change = 0
        slack = allowance(run, move)
        if random_below(run.rng, 16) < timing.reordering:
            is_kept = _reorder(timing, mover, side, slack, run)
        else:
            step = 1 + int(timing.unit * random_fraction(run.rng) ** 4)
            _set(timing, mover, nodes[mover].start + (step if side else -step))
            is_kept = _push(timing, 0, side, count) and _settle(timing, slack, side)
        if is_kept:
            value += state.change
        else:
            for entry in range(state.logged - 1, -1, -1):
                nodes[timing.journal[unsigned(entry)].node].start = timing.journal[
                    unsigned(entry)
                ].start
    return run.moves


@inline
def _set(timing: Timing, operation: int, start: int) -> None:
    node, entry = timing.nodes[operation], timing.journal[unsigned(timing.state.logged)]
    timing.state.change += _cost(node, start) - _cost(node, node.start)
    entry.node, entry.start, node.start = operation, node.start, start
    timing.state.logged += 1


@subroutine
def _push(timing: Timing, entry: int, side: int, pinned: int) -> bool:
    """Clear the way on one side of the journal's nodes from an entry on. False if that fails."""
    nodes, none = timing.nodes, len(timing.nodes) - 1
    while entry < timing.state.logged:
        node, entry = nodes[timing.journal[unsigned(entry)].node], entry + 1
        if node.start < node.release or 2 * timing.state.logged > len(timing.journal):
            return False
        for other in (node.route[unsigned(side)], node.machine[unsigned(side)]):
            start = node.start + node.duration if side else node.start - nodes[other].duration
            if other != none and (
                start > nodes[other].start if side else start < nodes[other].start
            ):
                if other == pinned:
                    return False
                _set(timing, other, start)
    return True


@subroutine
def _settle(timing: Timing, slack: float, side: int) -> bool:
    """The neighbours of what has moved go towards their targets. Whether the move then passes."""
    nodes, none, entry = timing.nodes, len(timing.nodes) - 1, 0
    most = min(timing.state.logged + timing.followers, len(timing.journal) - 4)
    while entry < timing.state.logged < most:
        old, entry = timing.journal[unsigned(entry)], entry + 1
        behind = unsigned(nodes[old.node].start < old.start)
        for other in (nodes[old.node].route[behind], nodes[old.node].machine[behind]):
            node = nodes[other]
            if other != none and (node.target < node.start if behind else node.target > node.start):
                low, high = _bounds(nodes, node)
                start = min(max(node.target, low), high)
                if start != node.start:
                    _set(timing, other, start)
    return bool(timing.state.change <= slack)


@inline
def _reorder(timing: Timing, mover: int, side: int, slack: float, run: Run) -> bool:
    """Past a few on its machine, which close up. A circle would push the mover itself."""
    nodes, none, node = timing.nodes, len(timing.nodes) - 1, timing.nodes[mover]
    ahead, back = unsigned(side), unsigned(1 - side)
    home, passed = (node.machine[LEFT], node.machine[RIGHT]), node.machine[ahead]
    if passed == none:
        return False
    while random_below(run.rng, 5) < 2 and nodes[passed].machine[ahead] != none:
        passed = nodes[passed].machine[ahead]
    other, beyond = nodes[passed], nodes[passed].machine[ahead]
    _relink(nodes, mover, (passed, beyond) if side else (beyond, passed))
    # Between taking the other's place and leaving it alone.
    near = other.start + other.duration - node.duration if side else other.start
    far = near + (node.duration if side else -node.duration)
    kind = random_below(run.rng, 4)
    start = near if kind < 2 else far if kind == 2 else node.target
    if kind == 3:
        start = min(max(start, min(node.start, far)), max(node.start, far))
    _set(timing, mover, max(start, node.release))
    if _push(timing, 0, signed(back), signed(mover)):
        logged = timing.state.logged
        _set(timing, mover, node.start)
        if _push(timing, logged, side, signed(mover)) and _settle(timing, slack, side):
            return True
    _relink(nodes, mover, home)
    return False


@inline
def _relink(nodes: Records, operation: int, between: tuple[int, int]) -> None:
    sides = nodes[operation].machine
    nodes[sides[LEFT]].machine[RIGHT], nodes[sides[RIGHT]].machine[LEFT] = sides[RIGHT], sides[LEFT]
    sides[LEFT], sides[RIGHT] = between
    nodes[between[0]].machine[RIGHT] = nodes[between[1]].machine[LEFT] = operation
