"""The Lagrangian bound, and the beam search that its prices guide."""

import numpy as np
import pytest

import jsshybrid as jss
from jsshybrid.kernels.tardiness.beam import beam_search, new_beam
from jsshybrid.models.bounds import prices as pricing
from jsshybrid.models.bounds.prices import Prices
from jsshybrid.models.bounds.quick import quick_bounds
from jsshybrid.problem import features as has
from tests.plants import enumerate_optimum, random_plant

SUMS = (has.TARDINESS, has.LATE_JOBS, has.FLOW_TIME)
GO_ON = np.zeros(1, np.uint8)


def crowded_shop():
    shop = jss.generate("job", 20, 5, seed=3)
    weights = [4] * 4 + [2] * 12 + [1] * 4
    return shop.replace(dues=shop.job_loads * 13 // 10, weights=weights, objective="tardiness")


@pytest.mark.parametrize("slots", [3000, 7])
@pytest.mark.parametrize("objective", SUMS)
def test_the_bound_never_exceeds_the_optimum(objective, slots, monkeypatch):
    monkeypatch.setattr(pricing, "_MAX_SLOTS", slots)
    positive = 0
    for seed in range(120):
        plant = random_plant(seed, objective=objective)
        if plant.is_chain.all() and (optimum := enumerate_optimum(plant)) is not None:
            bound = Prices(plant, 5 + seed % 40).find(200, GO_ON)
            assert bound <= optimum, plant.name
            positive += bound > 0
    assert positive > 10


def test_it_sees_queues_that_the_quick_bound_misses():
    shop = crowded_shop()
    result = jss.solve(shop, iterations=1_000_000, workers=1)
    assert quick_bounds(shop)[1] < 0.8 * result.value < result.value_bound
    by_name = jss.bound(shop, time_limit=0.5, workers=1).value_by_name
    assert by_name["machine"] < by_name["prices"] <= result.value


@pytest.mark.parametrize("objective", SUMS)
def test_a_wide_beam_is_exact(objective):
    for seed in range(25):
        features = {objective, has.RELEASES, has.WAITS, *[has.CALENDARS][: seed % 2]}
        plant = random_plant(seed, features, 6, zeros=False)
        prices = Prices(plant, plant.horizon)
        if (optimum := enumerate_optimum(plant)) is not None and prices.slot_ticks == 1:
            prices.find(20, GO_ON)
            assert follow(prices, prices.varied(0, 1.0), 500)[0] == optimum, plant.name


def test_the_prices_guide_a_narrow_beam():
    shop = crowded_shop()
    prices = Prices(shop, int(1.2 * shop.machine_loads.max()))
    prices.find(300, GO_ON)
    cost, starts = follow(prices, prices.varied(0, 1.0), 200)
    schedule = jss.Schedule(shop, starts[prices.operations >= 0].astype(int))
    assert jss.verify(shop, schedule).valid
    assert cost == schedule.value < 0.9 * follow(prices, prices.varied(0, 0.0), 200)[0]


def follow(prices, market, width):
    beam = new_beam(prices.grid, prices.instance.machine_count, width, np.random.default_rng(0))
    starts = np.zeros(len(prices.operations))
    return beam_search(prices.grid, market, beam, starts, GO_ON), starts
