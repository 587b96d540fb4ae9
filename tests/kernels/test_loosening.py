"""Loosening, on the graph and in rows."""

import numpy as np
import pytest
from hypothesis import given

import jsshybrid as jss
from jsshybrid.kernels.graph.disjunctive import load, new_graph, order_of
from jsshybrid.kernels.graph.neighbourhoods import new_moves
from jsshybrid.kernels.local_search.loosening import loosen, swap_loosens
from jsshybrid.kernels.local_search.stamps import STAMPS
from jsshybrid.kernels.local_search.tabu import Limits, new_tabu, tabu_search
from jsshybrid.kernels.runtime.jit import kernel
from jsshybrid.kernels.shop import JOB, MACHINE, new_shop
from jsshybrid.kernels.simd import state as states
from jsshybrid.kernels.simd.loosening import list_pairs, loosen_rows
from jsshybrid.kernels.simd.search import new_simd_tabu, simd_tabu_search
from jsshybrid.kernels.simd.times import update_times
from jsshybrid.search.priorities import first_schedule
from tests.kernels.consistency import assert_consistent
from tests.kernels.test_graph import cores, random_graph, seeds
from tests.kernels.test_simd import GO_ON, ragged_shop, searched


@kernel
def loosened(graph, pairs, stamps):
    return loosen(graph, pairs, stamps, 1)


@kernel
def loosened_rows(state, order, stamps):
    states.lay_out(state, order)
    update_times(state)
    loosen_rows(state, order, stamps, 1)
    update_times(state)
    states.read_order(state, order)


@kernel
def listed_pairs(state, pairs):
    return list_pairs(state, pairs)


def on_graph(graph, stamps):
    return loosened(graph, new_moves(graph), stamps)


def in_rows(graph, stamps):
    order = graph.order.copy()
    loosened_rows(states.new_state(graph.shop), order, stamps)
    return load(graph, order)


def graph_of(instance, order=None):
    graph = new_graph(new_shop(instance))
    load(graph, order_of(first_schedule(instance, graph.shop) if order is None else order))
    return graph


def longest_path(before, first, second, after):
    """Each of the two is a head, a duration and a tail."""
    early = max(before, first[0]) + first[1]
    return max(early + first[2], max(early, second[0]) + second[1] + max(second[2], after))


def test_the_rule_takes_every_swap_that_shortens_the_longest_path_and_none_that_lengthens_it():
    signs = set()
    for numbers in np.random.default_rng(0).integers(1, 30, (3000, 8)).tolist():
        before, first, second, after = numbers[0], numbers[1:4], numbers[4:7], numbers[7]
        old, new = (longest_path(before, *two, after) for two in ((first, second), (second, first)))
        signs.add(np.sign(new - old))
        if new != old:
            assert swap_loosens(before, first[::2], second[::2], after) == (new < old)
    assert signs == {-1, 0, 1}


@pytest.mark.parametrize("seed", range(40))
def test_rows_list_exactly_the_pairs_that_the_rule_takes(seed):
    tabu, graph, _ = searched(ragged_shop(seed), 11 * seed, seed)
    count, nodes = len(graph.order), tabu.state.node_of
    by_job = np.column_stack([graph.ends[graph.prev[JOB]], graph.tails[graph.next[JOB]]])
    expected = [
        nodes[first] << 16 | nodes[second]
        for first, second in enumerate(graph.next[MACHINE, :count])
        if second < count
        and swap_loosens(
            graph.ends[graph.prev[MACHINE, first]],
            by_job[first],
            by_job[second],
            graph.tails[graph.next[MACHINE, second]],
        )
    ]
    assert tabu.order[: listed_pairs(tabu.state, tabu.order)].tolist() == expected


@given(cores, seeds)
def test_the_graph_stays_consistent(instance, seed):
    graph = random_graph(instance, seed)[0]
    for _ in range(3):
        assert_consistent(instance, graph, on_graph(graph, np.zeros(STAMPS, np.uint32)))
        assert not graph.marks.any()


@pytest.mark.parametrize("form", [on_graph, in_rows])
@pytest.mark.parametrize("is_tabu", [False, True])
def test_a_pair_off_the_critical_path_is_put_in_order_unless_that_is_tabu(form, is_tabu):
    instance = jss.Instance.from_jobs([[(0, 5)], [(0, 3), (1, 9)], [(2, 99)]])
    graph = graph_of(instance, np.arange(4))
    assert form(graph, np.full(STAMPS, is_tabu, np.uint32)) == 99
    assert graph.ends[:3].tolist() == ([5, 8, 17] if is_tabu else [8, 3, 12])


@pytest.mark.parametrize("form", [on_graph, in_rows])
def test_it_shortens_the_paths_of_a_dispatched_schedule(form):
    instance = jss.read("ta41")
    graph, count = graph_of(instance), instance.operation_count
    before = (graph.ends + graph.tails)[:count].mean()
    for _ in range(5):
        assert_consistent(instance, graph, form(graph, np.zeros(STAMPS, np.uint32)))
    assert (graph.ends + graph.tails)[:count].mean() < 0.99 * before


def searched_on_graph(graph, rng, limits):
    return tabu_search(graph, new_tabu(graph, rng, GO_ON), limits)[0]


def searched_in_rows(graph, rng, limits):
    return simd_tabu_search(new_simd_tabu(graph.shop, rng, GO_ON), graph.order, limits)[0]


@pytest.mark.parametrize("search", [searched_on_graph, searched_in_rows])
def test_tabu_search_gets_further_with_it(search):
    shops = [jss.generate("job", 30, 30, seed=seed) for seed in range(12)]
    rng, plain = np.random.default_rng(0), Limits(5000, 5000, 0, 6, 7)
    without, with_it = (
        sum(search(graph_of(shop), rng, limits) for shop in shops)
        for limits in (plain, plain._replace(loosening_period=30))
    )
    assert with_it < 0.995 * without
