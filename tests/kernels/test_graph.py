"""The graph, its moves and their estimates, against plain recomputation."""

import graphlib
import itertools

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from jsshybrid import Schedule
from jsshybrid.engine.reduction import Reduction
from jsshybrid.kernels.construction.active import load_active, randomise
from jsshybrid.kernels.graph.critical_path import trace_critical_path
from jsshybrid.kernels.graph.disjunctive import load, new_graph, starts_of
from jsshybrid.kernels.graph.moves import make_move
from jsshybrid.kernels.graph.neighbourhoods import N1, N5, N6, N7, list_moves, move_at, new_moves
from jsshybrid.kernels.local_search.tabu import Limits, new_tabu, tabu_search
from jsshybrid.kernels.shop import new_shop
from jsshybrid.problem.checker import find_violations
from tests.kernels.compiled import compiled
from tests.shops import shops

cores = shops(max_jobs=5, max_length=5, min_duration=1).map(lambda shop: Reduction(shop).core)
seeds = st.integers(0, 2**32)

list_moves, make_move, trace = (
    compiled(list_moves),
    compiled(make_move),
    compiled(trace_critical_path),
)


def random_graph(instance, seed):
    graph = new_graph(new_shop(instance))
    rng = np.array([seed + 1], np.uint64)
    order = graph.order.copy()
    randomise(graph, order, rng)
    return graph, load(graph, order), rng


def sequences(graph):
    """Each resource's operations, read from its ring."""
    count, result = len(graph.order), []
    for resource in range(graph.shop.resource_count):
        side, sequence = int(resource >= graph.shop.machine_count), []
        node = int(graph.next[side, count + resource])
        while node < count:
            sequence.append(node)
            node = int(graph.next[side, node])
        result.append(sequence)
    return result


def recomputed(instance, graph):
    """Ends and tails from the rings and the precedences alone. Raises on a cycle."""
    arcs = [arc for sequence in sequences(graph) for arc in itertools.pairwise(sequence)]
    arcs += instance.precedences.tolist()
    operations = range(instance.operation_count)
    before = {op: [a for a, b in arcs if b == op] for op in operations}
    order = list(graphlib.TopologicalSorter(before).static_order())
    ends, tails = {}, {}
    for op in order:
        head = max([instance.releases[op], *(ends[earlier] for earlier in before[op])])
        ends[op] = head + instance.durations[op]
    for op in reversed(order):
        tails[op] = instance.durations[op] + max([0, *(tails[b] for a, b in arcs if a == op)])
    return [ends[op] for op in operations], [tails[op] for op in operations]


def textbook_estimate(graph, side, mover, target):
    """Balas and Vazacopoulos's, operation by operation."""
    shop = graph.shop
    sequence = sequences(graph)[shop.resources[side, mover]]
    low, high = sorted((sequence.index(mover), sequence.index(target)))
    old = sequence[low : high + 1]
    new = [*old[1:], mover] if old[0] == mover else [mover, *old[:-1]]
    end, longest = graph.ends[graph.prev[side, old[0]]], 0
    for op in new:
        end = max(end, shop.releases[op], graph.ends[graph.prev[1 - side, op]]) + shop.durations[op]
        longest = max(longest, end + graph.tails[graph.next[1 - side, op]])
    return max(longest, end + graph.tails[graph.next[side, old[-1]]])


def listed(graph, makespan, kind, rng):
    moves = new_moves(graph)
    count = list_moves(graph, makespan, kind, moves, rng)
    return [(tuple(map(int, move_at(moves, i))), moves.estimates[i]) for i in range(count)]


@given(cores, seeds, st.sampled_from([N1, N5, N6, N7]))
def test_moves_make_no_cycle_and_keep_heads_and_tails_exact(instance, seed, kind):
    graph, makespan, rng = random_graph(instance, seed)
    count = instance.operation_count
    for step in range(20):
        if not (moves := listed(graph, makespan, kind, rng)):
            break
        makespan = make_move(graph, *moves[(seed + step) % len(moves)][0])
        ends, tails = recomputed(instance, graph)
        assert graph.ends[:count].tolist() == ends
        assert graph.tails[:count].tolist() == tails
        assert makespan == max(ends)
        assert graph.order[graph.positions[:count]].tolist() == list(range(count))
        assert all((np.diff(graph.positions[s].astype(int)) > 0).all() for s in sequences(graph))


@given(cores, seeds, st.sampled_from([N1, N5, N6, N7]))
def test_estimates_equal_the_textbook_formula(instance, seed, kind):
    graph, makespan, rng = random_graph(instance, seed)
    for move, estimate in listed(graph, makespan, kind, rng):
        assert estimate == textbook_estimate(graph, *move)


@given(cores, seeds)
def test_each_neighbourhood_holds_the_one_before(instance, seed):
    graph, makespan, rng = random_graph(instance, seed)
    n5, n6, n7 = (
        {m for m, _ in listed(graph, makespan, kind, rng.copy())} for kind in (N5, N6, N7)
    )
    assert n5 <= n6 <= n7


@given(cores, seeds)
def test_a_traced_path_runs_from_a_release_to_the_makespan_without_a_gap(instance, seed):
    graph, makespan, rng = random_graph(instance, seed)
    path = new_moves(graph).path
    operations = path.operations[trace(graph, makespan, path, rng) :]
    assert instance.releases[operations[0]] + instance.durations[operations].sum() == makespan
    assert (np.diff(graph.ends[operations]) == instance.durations[operations[1:]]).all()


@given(cores, seeds)
def test_the_active_builder_delays_nothing_and_leaves_no_usable_gap(instance, seed):
    graph, _, _ = random_graph(instance, seed)
    semi_active = starts_of(graph)
    load_active(graph, graph.order.copy())
    starts = starts_of(graph)
    assert (starts <= semi_active).all()
    assert not list(find_violations(Schedule(instance, starts)))
    for operation in range(instance.operation_count):
        for earlier in {instance.releases[operation], *(starts + instance.durations)}:
            if earlier < starts[operation]:
                shifted = starts.copy()
                shifted[operation] = earlier
                assert any(find_violations(Schedule(instance, shifted)))


@given(cores, seeds)
def test_tabu_search_reports_the_makespan_of_its_best_order(instance, seed):
    graph, makespan, _ = random_graph(instance, seed)
    tabu = new_tabu(graph, np.random.default_rng(seed), np.zeros(1, np.uint8))
    best, _ = tabu_search(graph, tabu, Limits(200, 200, 0, 3, 4, 1 + seed % 30))
    assert load(graph, tabu.best_order) == best <= makespan
    assert not list(find_violations(Schedule(instance, starts_of(graph))))
