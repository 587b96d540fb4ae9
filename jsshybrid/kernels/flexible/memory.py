"""What is tabu, and the choice of one move among those that a step considers.

A move puts a node, with one of its modes, behind another node or a sentinel.
"""

from typing import NamedTuple

import numpy as np

from jsshybrid.kernels.flexible.graph import PlantGraph
from jsshybrid.kernels.local_search.stamps import STAMPS, slot_of
from jsshybrid.kernels.runtime.jit import inline
from jsshybrid.kernels.runtime.rng import new_random_state, random_below
from jsshybrid.kernels.runtime.types import (
    Flags,
    Indices,
    RandomState,
    Record,
    new_record,
    signed,
    unsigned,
)
from jsshybrid.kernels.shop import MACHINE

# For so many moves, and up to twice as many, an operation that has changed its machine may not
# move again, and may not go back.
_NODE_TENURE, _MODE_TENURE = 2, 3


class Tabu(NamedTuple):
    """One worker's work space."""

    #: A critical path, from its end back, and whether each node follows the next on its machine.
    path: Indices
    in_block: Flags
    #: The move number until which an arc may not come back, a mode, or a node move again.
    arc_stamps: Indices
    mode_stamps: Indices
    node_stamps: Indices
    #: For each mode, the node behind which it fitted when last asked. It seldom moves far.
    hints: Indices
    #: The best move so far of this step, and what the step goes by. A tabu move is taken if it
    #: promises a `record`. If all are tabu, the step is repeated and `is_desperate`: all tie.
    choice: Record
    best_order: Indices
    best_chosen: Indices
    rng: RandomState
    stop_flag: Flags


def new_tabu(graph: PlantGraph, generator: np.random.Generator, stop_flag: Flags) -> Tabu:
    count = len(graph.order)
    return Tabu(
        path=np.zeros(count, np.uint32),
        in_block=np.zeros(count, np.uint8),
        arc_stamps=np.zeros(STAMPS, np.uint32),
        mode_stamps=np.zeros(len(graph.modes), np.uint32),
        node_stamps=np.zeros(count, np.uint32),
        hints=(count + graph.modes["machine"]).astype(np.uint32),
        choice=new_record(
            score=np.float64,
            **dict.fromkeys(("ties", "node", "mode", "before", "now", "record"), np.int64),
            is_desperate=np.bool_,
        ),
        best_order=np.zeros_like(graph.order),
        best_chosen=np.zeros_like(graph.chosen),
        rng=new_random_state(generator),
        stop_flag=stop_flag,
    )


@inline
def may_win(tabu: Tabu, score: float) -> bool:
    return bool(score <= tabu.choice.score or tabu.choice.is_desperate)


@inline
def is_excused(tabu: Tabu, estimate: int) -> bool:
    """Whether a move may be made though it is tabu."""
    return bool(estimate < tabu.choice.record or tabu.choice.is_desperate)


@inline
def choose(tabu: Tabu, score: float, node: int, mode: int, before: int) -> None:
    """Enter a move that `may_win`. Ties are broken at random."""
    choice = tabu.choice
    choice.ties = choice.ties + 1 if score == choice.score or choice.is_desperate else 1
    choice.score = score
    if choice.ties == 1 or random_below(tabu.rng, choice.ties) == 0:
        choice.node, choice.mode, choice.before = node, mode, before


@inline
def is_tabu_mode(tabu: Tabu, node: int, mode: int) -> bool:
    return bool(max(tabu.node_stamps[node], tabu.mode_stamps[mode]) >= tabu.choice.now)


@inline
def is_tabu_shift(graph: PlantGraph, tabu: Tabu, node: int, target: int, is_forward: bool) -> bool:
    """The node would pass every operation of its machine up to and including the target."""
    until, passed = tabu.node_stamps[node], node
    while passed != target and until < tabu.choice.now:
        passed = (graph.next if is_forward else graph.prev)[MACHINE, passed]
        until = tabu.arc_stamps[slot_of(passed, node) if is_forward else slot_of(node, passed)]
    return bool(until >= tabu.choice.now)


@inline
def forbid_undoing(graph: PlantGraph, tabu: Tabu, arc_tenure: int) -> None:
    """For the chosen move, before it is made."""
    node, before = unsigned(tabu.choice.node), unsigned(tabu.choice.before)
    if tabu.choice.mode != graph.chosen[node]:
        tabu.mode_stamps[graph.chosen[node]] = _expiry(tabu, _MODE_TENURE)
        tabu.node_stamps[node] = _expiry(tabu, _NODE_TENURE)
        return
    until, passed = _expiry(tabu, arc_tenure), node
    if before < len(graph.order) and graph.positions[before] > graph.positions[node]:
        while passed != before:
            passed = unsigned(graph.next[MACHINE, passed])
            tabu.arc_stamps[slot_of(node, passed)] = until
    else:
        while graph.prev[MACHINE, passed] != before:
            passed = unsigned(graph.prev[MACHINE, passed])
            tabu.arc_stamps[slot_of(passed, node)] = until


@inline
def _expiry(tabu: Tabu, tenure: int) -> int:
    return signed(tabu.choice.now + tenure + random_below(tabu.rng, tenure + 1))
