"""hybrid's annealing of large job shops."""

import numpy as np
import pytest

import jsshybrid as jss
from jsshybrid.kernels.graph.disjunctive import load, new_graph, order_of
from jsshybrid.kernels.local_search.annealing import anneal, new_annealer
from jsshybrid.kernels.shop import new_shop
from jsshybrid.search.job_shop.annealing import cut_up, suits_annealing
from jsshybrid.search.priorities import first_schedule
from tests.kernels.test_simd import ragged_shop


def suits(instance):
    return suits_annealing(instance, new_shop(instance))


def annealed(instance, heats, cuts=(), stop=0):
    shop = new_shop(instance)
    order = order_of(first_schedule(instance, shop))
    annealer = new_annealer(shop, len(order), np.random.default_rng(0), np.full(1, stop, np.uint8))
    for operations, free, tails in cut_up(shop, order, sorted({0, *cuts, len(order)})):
        anneal(shop, annealer, operations, free, tails, shop.durations.mean(), np.float32(heats))
    return order


@pytest.mark.parametrize("seed", range(30))
def test_the_order_stays_topological_at_any_heat(seed):
    instance = ragged_shop(seed)
    order = annealed(instance, [9, 1, 0], [seed % instance.operation_count], stop=seed % 5 == 0)
    assert sorted(order) == list(range(instance.operation_count))
    places = np.argsort(order)[instance.precedences]
    assert (places[:, 0] < places[:, 1]).all()


def test_cooling_comes_close_to_an_optimum():
    instance = jss.read("ta01")
    order = annealed(instance, np.linspace(0.2, 0.01, 50_000))
    assert load(new_graph(new_shop(instance)), order) < 1.05 * 1231


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("spread", [0, 1500])
def test_it_beats_windows_alone_and_one_worker_repeats(workers, spread):
    shop = jss.generate("job", 70, 70, seed=1)
    shop = shop.replace(releases=np.random.default_rng(0).integers(spread + 1, size=70)[shop.jobs])

    def solved(annealing):
        parameters = {"annealing": annealing, "proof": False, "packing": False}
        return jss.solve(shop, iterations=40_000, workers=workers, parameters=parameters)

    first = solved(True)
    assert first.makespan < 0.995 * solved(False).makespan
    if workers == 1:
        assert (first.schedule.starts == solved(True).schedule.starts).all()


def test_a_release_inside_a_job_is_left_to_the_windows():
    shop = jss.generate("job", 2, 10)
    assert suits(shop.replace(releases=[5] * 10 + [9] + [0] * 9))
    assert not suits(shop.replace(releases=[5, 7] + [0] * 18))


def test_short_jobs_flow_shops_and_narrow_stages_are_left_to_tabu_search():
    assert not suits(jss.generate("job", 500, 5))
    assert not suits(jss.generate("flow", 100, 40))
    assert not suits(jss.generate("two-stage", 300, 10))


def test_it_beats_tabu_search_on_two_wide_stages():
    shop = jss.generate("two-stage", 100, 50)

    def makespan(annealing):
        parameters = {"annealing": annealing, "proof": False, "packing": False}
        return jss.solve(shop, iterations=40_000, workers=1, parameters=parameters).makespan

    assert makespan(True) < 0.995 * makespan(False)
