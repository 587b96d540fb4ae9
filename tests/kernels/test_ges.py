"""The parts of global equilibrium search."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given

from jsshybrid import Instance
from jsshybrid.engine.reduction import Reduction
from jsshybrid.kernels.graph.disjunctive import load, new_graph, starts_of
from jsshybrid.kernels.graph.neighbourhoods import new_moves
from jsshybrid.kernels.papers.ges import Stage, _perturb, new_memory, probability, remember
from jsshybrid.kernels.papers.ges_descent import local_search, new_intense, push
from jsshybrid.kernels.runtime.rng import new_random_state
from jsshybrid.kernels.shop import new_shop
from tests.kernels.compiled import compiled
from tests.kernels.consistency import assert_consistent
from tests.kernels.test_graph import random_graph, seeds, sequences
from tests.shops import shops

job_shops = shops(kinds=["job"], max_jobs=5, max_length=5, min_duration=1).map(
    lambda shop: Reduction(shop).core
)
local_search, push = compiled(local_search), compiled(push)
GO_ON = np.zeros(1, np.uint8)


def loaded(jobs, order):
    graph = new_graph(new_shop(Instance.from_jobs(jobs)))
    return graph, load(graph, np.array(order, np.uint32))


def test_probabilities_follow_the_best_makespan_seen_with_each_order():
    jobs = [[(0, 1)], [(1, 1), (0, 1)], [(0, 1)]]
    memory = new_memory(loaded(jobs, range(4))[0].shop)
    for order, makespan in (([0, 1, 2, 3], 30), ([1, 2, 0, 3], 20), ([1, 2, 0, 3], 25)):
        remember(loaded(jobs, order)[0], memory, makespan)
    stage = Stage(memory, temperature=0.1, unseen=40, tries=1)
    assert probability(stage, 2, 0) == pytest.approx(1 / (1 + math.exp(-1)))
    assert probability(stage, 0, 2) == pytest.approx(1 - probability(stage, 2, 0))
    assert probability(stage, 3, 0) == pytest.approx(1 / (1 + math.exp(2)))
    assert probability(stage._replace(temperature=0.0), 3, 0) == 0.5


@given(job_shops, seeds)
def test_local_search_never_lengthens_a_schedule(instance, seed):
    graph, makespan, rng = random_graph(instance, seed)
    found = local_search(graph, makespan, new_moves(graph), rng, GO_ON)
    assert found <= makespan
    assert_consistent(instance, graph, found)


def test_local_search_gets_past_two_critical_paths_by_the_critical_work():
    # Two shops side by side: no one move shortens both.
    jobs = [[(0, 5)], [(0, 1), (1, 5)], [(2, 5)], [(2, 1), (3, 5)]]
    graph, makespan = loaded(jobs, range(6))
    assert makespan == 11
    rng = np.ones(1, np.uint64)
    assert local_search(graph, makespan, new_moves(graph), rng, GO_ON) == 6


def test_a_push_takes_along_the_job_predecessor_that_holds_the_mover_up():
    graph, _ = loaded([[(0, 4), (1, 4)], [(0, 1), (1, 1)]], range(4))
    assert push(graph, 3, 1, GO_ON) == 9
    assert starts_of(graph).tolist() == [1, 5, 0, 1]


@given(job_shops, seeds)
def test_any_push_leaves_a_consistent_graph(instance, seed):
    graph, _, _ = random_graph(instance, seed)
    for mover, target in itertools.permutations(sequences(graph)[0][:4], 2):
        assert_consistent(instance, graph, push(graph, mover, target, GO_ON))


def test_a_push_makes_its_move_even_if_the_job_cannot_start_earlier():
    # The last operation is to go first on machine 0, and its job is ready at 3.
    graph, _ = loaded([[(0, 2)], [(0, 2)], [(1, 3), (0, 1)]], range(4))
    assert push(graph, 3, 0, GO_ON) == 8
    assert starts_of(graph).tolist() == [4, 6, 0, 3]


def test_generation_leads_to_the_orders_that_the_memory_favours():
    jobs = [[(0, 1)]] * 4
    memory = new_memory(loaded(jobs, range(4))[0].shop)
    remember(loaded(jobs, [2, 0, 3, 1])[0], memory, 4)
    perturb = compiled(_perturb)

    def generated(temperature):
        for seed in range(20):
            graph, makespan = loaded(jobs, range(4))
            intense = new_intense(graph, new_random_state(np.random.default_rng(seed)), GO_ON)
            perturb(graph, intense, Stage(memory, temperature, 40, 100), makespan)
            yield tuple(graph.order)

    assert set(generated(3.0)) == {(2, 0, 3, 1)}
    assert len(set(generated(0.0))) > 5
