"""The moves inside a critical block, estimated as by Balas and Vazacopoulos (1998).

Without changeovers they are those of N7. With them, any two neighbours may be worth parting, so
every operation of the block counts as an edge.
"""

from jsshybrid.kernels.flexible.graph import PlantGraph, no_path, setup_between
from jsshybrid.kernels.flexible.memory import Tabu, choose, is_excused, is_tabu_shift, may_win
from jsshybrid.kernels.runtime.jit import inline
from jsshybrid.kernels.runtime.types import unsigned
from jsshybrid.kernels.shop import JOB, MACHINE

# The most operations that one passes on its way to an edge inside the block.
_REACH = 3


@inline
def consider_block(
    graph: PlantGraph, tabu: Tabu, work_weight: float, opener: int, closer: int, arcs: int
) -> None:
    """Without changeovers, only a new first or last operation can shorten a block."""
    sentinel = unsigned(len(graph.order) + graph.machines[opener])
    front_counts = graph.ends[opener] - graph.durations[opener] > graph.ends[sentinel]
    back_counts = graph.tails[closer] - graph.durations[closer] > graph.tails[sentinel]
    has_setups = len(graph.setups) > 1
    for inset in range(arcs if has_setups else 1):
        depth = arcs if inset == 0 else min(arcs - inset, _REACH)
        pushes = 0 if has_setups else arcs - (front_counts and back_counts)
        if front_counts or has_setups:
            _walk_in(graph, tabu, work_weight, opener, True, 1, depth, pushes)
        if back_counts or has_setups:
            # A swap has been seen from the other side.
            skipped = has_setups or (front_counts and arcs == 1)
            _walk_in(graph, tabu, work_weight, closer, False, 1 + skipped, depth, pushes)
        opener, closer = graph.next[MACHINE, opener], graph.prev[MACHINE, closer]


@inline
def _walk_in(
    graph: PlantGraph,
    tabu: Tabu,
    work_weight: float,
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
        score = estimate + work_weight * (into + onto + closing - removed)
        if depth >= least and may_win(tabu, score):
            _consider_shift(graph, tabu, inner, edge, not is_front, estimate, score)
        leaving, passed = max(leaving, ends[inner] + tail), inner

        end_without = max(end_without, head) + durations[inner]
        leaving_without = max(leaving_without, end_without + tail)
        pushed = max(end_without, edge_head) + durations[edge] + max(edge_tail, tails[after])
        estimate = max(leaving_without, pushed)
        if 1 < depth <= pushes and may_win(tabu, estimate):
            _consider_shift(graph, tabu, edge, inner, is_front, estimate, float(estimate))


@inline
def _setup(graph: PlantGraph, before: int, after: int, is_forward: bool) -> int:
    return (
        setup_between(graph, before, after) if is_forward else setup_between(graph, after, before)
    )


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
    if not is_excused(tabu, estimate) and is_tabu_shift(graph, tabu, node, target, is_forward):
        return
    if is_forward and no_path(graph, graph.next[JOB, node], target):
        choose(tabu, score, node, graph.chosen[node], target)
    if not is_forward and no_path(graph, target, graph.prev[JOB, node]):
        choose(tabu, score, node, graph.chosen[node], graph.prev[MACHINE, target])
