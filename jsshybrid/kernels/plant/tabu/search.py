"""The tabu search. An operation on a critical path moves in its block, or to another machine.

Each move is judged by an estimate of the longest path through it, from the present heads and
tails (Balas and Vazacopoulos 1998; Mastrolilli and Gambardella 2000). Where machines are nearly
full, most moves tie on that, so the work that a move adds counts against it too.
"""

from typing import NamedTuple

import numpy as np

from jsshybrid.kernels.graph.disjunctive import copy_order
from jsshybrid.kernels.local_search.tabu import STAMPS, slot_of
from jsshybrid.kernels.plant.tabu.graph import (
    PlantGraph,
    make_move,
    makespan_of,
    no_path,
    options_of,
    setup_between,
    way_out,
)
from jsshybrid.kernels.runtime.jit import inline, kernel
from jsshybrid.kernels.runtime.rng import new_random_state, random_below, random_bits
from jsshybrid.kernels.runtime.types import (
    Flags,
    Indices,
    RandomState,
    Record,
    new_record,
    signed,
    unsigned,
)
from jsshybrid.kernels.shop import JOB, MACHINE


class Tabu(NamedTuple):
    """One worker's work space."""

    #: A critical path, from its end back, and whether each node follows the next on its machine.
    path: Indices
    in_block: Flags
    #: The move number until which an arc may not come back, an option, or a node move again.
    arc_stamps: Indices
    option_stamps: Indices
    node_stamps: Indices
    #: For each option, the node behind which it fitted when last asked. It seldom moves far.
    hints: Indices
    #: The best move so far of this step, and what the step goes by.
    choice: Record
    best_order: Indices
    best_chosen: Indices
    rng: RandomState
    stop_flag: Flags


class Settings(NamedTuple):
    moves: int
    goal: int
    #: Each lasts up to twice as long.
    arc_tenure: int
    option_tenure: int
    node_tenure: int
    #: What a tick of added work counts, in ticks of makespan.
    work_weight: float
    #: With changeovers, the most operations that one passes inside a block.
    reach: int
    gap_weight: float
    balance_weight: float
    shift_tenure: int
    stride: int


def new_tabu(graph: PlantGraph, generator: np.random.Generator, stop_flag: Flags) -> Tabu:
    count = len(graph.order)
    return Tabu(
        path=np.zeros(count, np.uint32),
        in_block=np.zeros(count, np.uint8),
        arc_stamps=np.zeros(STAMPS, np.uint32),
        option_stamps=np.zeros(len(graph.options), np.uint32),
        node_stamps=np.zeros(count, np.uint32),
        hints=(count + graph.options["machine"]).astype(np.uint32),
        choice=new_record(
            score=np.float64,
            **dict.fromkeys(("ties", "node", "option", "before", "now", "record"), np.int64),
            is_desperate=np.bool_,
        ),
        best_order=np.zeros_like(graph.order),
        best_chosen=np.zeros_like(graph.chosen),
        rng=new_random_state(generator),
        stop_flag=stop_flag,
    )


@kernel
def tabu_search(graph: PlantGraph, tabu: Tabu, settings: Settings) -> tuple[int, int]:
    """Search from the loaded graph. Returns the best makespan, and the moves made."""
    for stamps in (tabu.arc_stamps, tabu.option_stamps, tabu.node_stamps):
        stamps.fill(0)
    choice, makespan, made = tabu.choice, makespan_of(graph), 0
    choice.record, choice.is_desperate = makespan, False
    least_work = graph.loads.sum()
    _keep(graph, tabu)
    while made < settings.moves and choice.record > settings.goal and not tabu.stop_flag[0]:
        choice.score, choice.ties, choice.now = np.inf, 0, made + 1
        _consider_all(graph, tabu, settings, makespan)
        if choice.ties == 0 and choice.is_desperate:
            break
        choice.is_desperate = choice.ties == 0
        if choice.is_desperate:
            continue
        made += 1
        _forbid_undoing(graph, tabu, settings)
        makespan = make_move(graph, unsigned(choice.node), choice.option, unsigned(choice.before))
        if makespan < choice.record or (
            makespan == choice.record and graph.loads.sum() <= least_work
        ):
            choice.record, least_work = makespan, graph.loads.sum()
            _keep(graph, tabu)
    return choice.record, made


@inline
def _keep(graph: PlantGraph, tabu: Tabu) -> None:
    copy_order(graph.order, tabu.best_order)
    copy_order(graph.chosen, tabu.best_chosen)


@inline
def _trace_path(graph: PlantGraph, tabu: Tabu, makespan: int) -> int:
    """Walk back from the makespan, tossing a coin at each fork. Returns the number of nodes."""
    ways = graph.machine_count + len(graph.exits)
    way = random_below(tabu.rng, ways)
    while way_out(graph, way)[1] < makespan:
        way = way + 1 if way + 1 < ways else 0
    node, coins, length = way_out(graph, way)[0], random_bits(tabu.rng), 0
    while node < len(graph.order):
        on_machine, in_job = graph.prev[MACHINE, node], graph.prev[JOB, node]
        by_job = graph.ends[in_job] + graph.waits[JOB, node] + ((coins >> (length & 31)) & 1) > (
            graph.ends[on_machine] + graph.waits[MACHINE, node]
        )
        tabu.path[unsigned(length)] = node
        tabu.in_block[unsigned(length)] = (not by_job) & (
            graph.machines[node] < graph.machine_count
        )
        node, length = in_job if by_job else on_machine, length + 1
    return length


@inline
def _consider_all(graph: PlantGraph, tabu: Tabu, settings: Settings, makespan: int) -> None:
    length, last = _trace_path(graph, tabu, makespan), 0
    for index in range(length):
        if tabu.in_block[unsigned(index)] and index + 1 < length:
            continue
        if index > last:
            opener, closer = tabu.path[unsigned(index)], tabu.path[unsigned(last)]
            _consider_block(graph, tabu, settings, opener, closer, index - last)
        last = index + 1
    for index in range(random_below(tabu.rng, settings.stride), length, settings.stride):
        node = tabu.path[unsigned(index)]
        if len(options_of(graph, node)) > 1:
            _consider_machines(graph, tabu, settings, node)


@inline
def _consider_block(
    graph: PlantGraph, tabu: Tabu, settings: Settings, opener: int, closer: int, arcs: int
) -> None:
    """Without changeovers, only a new first or last operation can shorten a block."""
    sentinel = unsigned(len(graph.order) + graph.machines[opener])
    front_counts = graph.ends[opener] - graph.durations[opener] > graph.ends[sentinel]
    back_counts = graph.tails[closer] - graph.durations[closer] > graph.tails[sentinel]
    has_setups = len(graph.setups) > 1
    for inset in range(arcs if has_setups else 1):
        depth = arcs if inset == 0 else min(arcs - inset, settings.reach)
        pushes = 0 if has_setups else arcs - (front_counts and back_counts)
        if front_counts or has_setups:
            _walk_in(graph, tabu, settings, opener, True, 1, depth, pushes)
        if back_counts or has_setups:
            # A swap has been seen from the other side.
            skipped = has_setups or (front_counts and arcs == 1)
            _walk_in(graph, tabu, settings, closer, False, 1 + skipped, depth, pushes)
        opener, closer = graph.next[MACHINE, opener], graph.prev[MACHINE, closer]


@inline
def _walk_in(
    graph: PlantGraph,
    tabu: Tabu,
    settings: Settings,
    edge: int,
    is_front: bool,
    least: int,
    pulls: int,
    pushes: int,
) -> None:
    """Pull each of the next operations out past an edge, and push the edge in past them.

    From the back the same sums hold with time reversed, so "ends" and "before" may mean tails.
    """
    ends, tails = (graph.ends, graph.tails) if is_front else (graph.tails, graph.ends)
    outward, inward = (graph.prev, graph.next) if is_front else (graph.next, graph.prev)
    waits, lags = (graph.waits, graph.lags) if is_front else (graph.lags, graph.waits)
    durations, before = graph.durations, outward[MACHINE, edge]
    edge_head = ends[outward[JOB, edge]] + waits[JOB, edge]
    edge_tail = tails[inward[JOB, edge]] + lags[JOB, edge]
    # The longest path that leaves by a job from the operations passed so far, as they stand,
    leaving = ends[edge] + edge_tail
    # and the same, with the end of the last of them, once the edge is taken away.
    leaving_without, end_without, passed = 0, ends[before], edge
    for depth in range(1, pulls + 1):
        inner = inward[MACHINE, passed]
        after = inward[MACHINE, inner]
        head = ends[outward[JOB, inner]] + waits[JOB, inner]
        tail = tails[inward[JOB, inner]] + lags[JOB, inner]

        # A critical block has no idle time, so all that are passed are delayed alike.
        into, onto = _setup(graph, before, inner, is_front), _setup(graph, inner, edge, is_front)
        closing = _setup(graph, passed, after, is_front)
        pulled_end = max(head, ends[before] + into) + durations[inner]
        delay = max(pulled_end + onto, edge_head) - ends[edge] + durations[edge]
        behind = max(leaving, ends[passed] + closing + tails[after])
        estimate = max(pulled_end + tail, delay + behind)
        removed = waits[MACHINE, edge] + waits[MACHINE, inner] + lags[MACHINE, inner]
        score = estimate + settings.work_weight * (into + onto + closing - removed)
        if depth >= least and _may_win(tabu, score):
            _consider_shift(graph, tabu, inner, edge, not is_front, estimate, score)
        leaving, passed = max(leaving, ends[inner] + tail), inner

        end_without = max(end_without, head) + durations[inner]
        leaving_without = max(leaving_without, end_without + tail)
        pushed = max(end_without, edge_head) + durations[edge] + max(edge_tail, tails[after])
        estimate = max(leaving_without, pushed)
        if 1 < depth <= pushes and _may_win(tabu, estimate):
            _consider_shift(graph, tabu, edge, inner, is_front, estimate, float(estimate))


@inline
def _setup(graph: PlantGraph, before: int, after: int, is_forward: bool) -> int:
    return (
        setup_between(graph, before, after) if is_forward else setup_between(graph, after, before)
    )


@inline
def _may_win(tabu: Tabu, score: float) -> bool:
    return bool(score <= tabu.choice.score or tabu.choice.is_desperate)


@inline
def _consider_shift(
    graph: PlantGraph,
    tabu: Tabu,
    node: int,
    target: int,
    is_forward: bool,
    estimate: int,
    score: float,
) -> None:
    """The node would pass every operation of its machine up to and including the target."""
    choice = tabu.choice
    if estimate >= choice.record and not choice.is_desperate:
        if tabu.node_stamps[node] >= choice.now:
            return
        passed = node
        while passed != target:
            passed = (graph.next if is_forward else graph.prev)[MACHINE, passed]
            slot = slot_of(passed, node) if is_forward else slot_of(node, passed)
            if tabu.arc_stamps[slot] >= choice.now:
                return
    if is_forward and no_path(graph, graph.next[JOB, node], target):
        _choose(tabu, score, node, graph.chosen[node], target)
    if not is_forward and no_path(graph, target, graph.prev[JOB, node]):
        _choose(tabu, score, node, graph.chosen[node], graph.prev[MACHINE, target])


@inline
def _consider_machines(graph: PlantGraph, tabu: Tabu, settings: Settings, node: int) -> None:
    choice, ends, tails = tabu.choice, graph.ends, graph.tails
    successor = graph.next[JOB, node]
    head = ends[graph.prev[JOB, node]] + graph.waits[JOB, node]
    tail = tails[successor] + graph.lags[JOB, node]
    left, right = graph.prev[MACHINE, node], graph.next[MACHINE, node]
    closing = setup_between(graph, left, right)
    saved = graph.durations[node] + graph.waits[MACHINE, node] + graph.lags[MACHINE, node] - closing
    vacated = ends[left] + closing + tails[right] if settings.gap_weight else 0
    is_stuck = tabu.node_stamps[node] >= choice.now
    for option in options_of(graph, node):
        own = graph.options[unsigned(option)]
        penalty = settings.work_weight * (own.duration - saved)
        least = max(head + own.duration + tail, vacated)
        if not _may_win(tabu, least + penalty):
            return  # The options to come take longer still.
        penalty += settings.balance_weight * (
            graph.loads[own.machine] + own.duration - graph.loads[graph.machines[node]]
        )
        is_tabu = (is_stuck or tabu.option_stamps[option] >= choice.now) and not choice.is_desperate
        least = max(least, graph.loads[own.machine] + own.duration)
        if option == graph.chosen[node] or (is_tabu and least >= choice.record):
            continue
        if not _may_win(tabu, least + penalty):
            continue
        before = _last_to_end_by(graph, tabu, option, head)
        while True:
            after = graph.next[MACHINE, before]
            into = graph.setups[graph.rows[before] + own.column]
            onto = graph.setups[own.row + graph.columns[after]]
            rest = max(tail, onto + tails[after])
            estimate = max(max(head, ends[before] + into) + own.duration + rest, vacated)
            added = into + onto - graph.waits[MACHINE, after]
            score = estimate + penalty + settings.work_weight * added
            if _may_win(tabu, score) and (not is_tabu or estimate < choice.record):
                _choose(tabu, score, node, option, before)
            if after >= len(graph.order) or rest == tail or not no_path(graph, successor, after):
                break
            before = after


@inline
def _last_to_end_by(graph: PlantGraph, tabu: Tabu, option: int, time: int) -> int:
    """On an option's machine; else its sentinel. No path leads from those after it to that time."""
    machine, node, count = (
        graph.options[unsigned(option)].machine,
        tabu.hints[option],
        len(graph.order),
    )
    if graph.machines[node] != machine:
        node = np.uint32(count + machine)
    while node < count and graph.ends[node] > time:
        node = graph.prev[MACHINE, node]
    while graph.next[MACHINE, node] < count and graph.ends[graph.next[MACHINE, node]] <= time:
        node = graph.next[MACHINE, node]
    tabu.hints[option] = node
    return node


@inline
def _choose(tabu: Tabu, score: float, node: int, option: int, before: int) -> None:
    """Ties are broken at random. When all moves are tabu, the search is desperate, and all tie."""
    choice = tabu.choice
    choice.ties = choice.ties + 1 if score == choice.score or choice.is_desperate else 1
    choice.score = score
    if choice.ties == 1 or random_below(tabu.rng, choice.ties) == 0:
        choice.node, choice.option, choice.before = node, option, before


@inline
def _forbid_undoing(graph: PlantGraph, tabu: Tabu, settings: Settings) -> None:
    node, before = unsigned(tabu.choice.node), unsigned(tabu.choice.before)
    if tabu.choice.option != graph.chosen[node]:
        tabu.option_stamps[graph.chosen[node]] = _expiry(tabu, settings.option_tenure)
        tabu.node_stamps[node] = _expiry(tabu, settings.node_tenure)
        return
    tabu.node_stamps[node] = _expiry(tabu, settings.shift_tenure)
    until, passed = _expiry(tabu, settings.arc_tenure), node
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
