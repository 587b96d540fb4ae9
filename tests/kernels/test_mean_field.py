"""The mean-field relaxation, and what hybrid gains from it."""

import numpy as np
import pytest

import jsshybrid as jss
from jsshybrid.engine.budget import Budget
from jsshybrid.engine.search import Search
from jsshybrid.kernels.construction.mean_field import new_field, relax
from jsshybrid.kernels.graph.disjunctive import order_of
from jsshybrid.kernels.shop import new_shop
from jsshybrid.search.job_shop.mean_field import MeanField, suits_mean_field
from jsshybrid.search.priorities import first_schedule
from tests.kernels.test_simd import ragged_shop


def relaxed(instance, horizon, cell, temperatures):
    field = new_field(new_shop(instance), horizon, cell, np.zeros(1, np.uint8))
    relax(field, np.array(temperatures, float))
    return field


def opened(instance, **budget):
    search, shop = Search(instance, Budget(**budget)), new_shop(instance)
    search.offer(first_schedule(instance, shop))
    return search, shop


def test_a_job_alone_shares_its_slack_evenly_among_its_gaps():
    job = jss.Instance.from_jobs([[(0, 7), (1, 30), (2, 2), (3, 11)]])
    field = relaxed(job, 50 + 40 * 3, 3, [1])
    assert field.steps["mean"] == pytest.approx([8, 16, 24, 32])


@pytest.mark.parametrize("seed", range(10))
def test_the_loads_hold_the_work_of_each_machine(seed):
    shop, cell = ragged_shop(seed), 0.7 + seed
    field = relaxed(shop, shop.horizon / 2, cell, np.linspace(1, 0.2, 30))
    loads = field.loads.reshape(shop.machine_count, -1)
    assert loads.sum(axis=1) * cell == pytest.approx(shop.machine_loads, rel=0.02)
    assert loads.min() > -1e-9


@pytest.mark.parametrize("turn", range(3))
def test_in_the_cold_the_jobs_of_a_flow_shop_take_johnsons_order(turn):
    jobs = np.roll([[(0, 10), (1, 50)], [(0, 40), (1, 40)], [(0, 50), (1, 10)]], turn, axis=0)
    field = relaxed(jss.Instance.from_jobs(jobs.tolist()), 110, 2, np.linspace(1, 0.1, 400))
    waits = np.roll(field.steps["mean"].reshape(3, 2), -turn, axis=0)
    assert 2 * waits == pytest.approx(np.array([[0, 0], [10, 20], [50, 50]]), abs=4)


def test_prices_push_a_machine_back_to_its_capacity():
    shop = jss.generate("job", 30, 5, seed=1)
    horizon = 1.02 * shop.machine_loads.max()
    field = relaxed(shop, horizon, 20, [1] * 600)
    assert field.loads.max() < 1.02
    assert field.prices.reshape(5, -1).sum(axis=1).argmax() == shop.machine_loads.argmax()


@pytest.mark.parametrize("seed", range(20))
def test_a_draw_is_a_topological_order(seed):
    shop = ragged_shop(seed)
    scale, rng = 10 ** (12 * (seed % 2)), np.random.default_rng(seed)
    releases = rng.integers(50, size=shop.operation_count) * (seed % 3 == 0)
    shop = shop.replace(durations=shop.durations * scale, releases=releases * scale)
    search, arrays = opened(shop, iterations=20_000)
    if seed % 5 == 0:
        search.stop()
    places = np.argsort(order_of(MeanField(search, arrays, rng).draw()))[shop.precedences]
    assert (places[:, 0] < places[:, 1]).all()


def test_it_is_left_out_where_it_would_take_too_much_time_or_memory():
    shop = jss.generate("two-stage", 50, 20)
    assert suits_mean_field(*opened(shop, seconds=30), 200)
    assert not suits_mean_field(*opened(shop, seconds=0.1), 2)
    square = opened(jss.generate("job", 100, 100), seconds=30)
    assert [suits_mean_field(*square, workers) for workers in (1, 8)] == [True, False]
    late = shop.replace(releases=10**9 * (shop.jobs == 0))
    assert not suits_mean_field(*opened(late, seconds=10**9), 1)
    assert not suits_mean_field(*opened(jss.generate("open", 20, 20), seconds=30), 1)


@pytest.mark.parametrize(("kind", "jobs", "machines"), [("two-stage", 40, 30), ("job", 80, 80)])
def test_hybrid_is_better_with_it_and_repeats(kind, jobs, machines):
    shop = jss.generate(kind, jobs, machines, seed=1)

    def solved(mean_field):
        parameters = {"mean_field": mean_field, "proof": False, "packing": False}
        return jss.solve(shop, iterations=100_000, workers=1, parameters=parameters)

    first = solved(True)
    assert first.makespan < 0.995 * solved(False).makespan
    assert first.schedule == solved(True).schedule
