"""The Lagrangian bound, its branching, and the beam search that its prices guide."""

import numpy as np
import pytest

import jsshybrid as jss
from jsshybrid.engine.budget import Budget
from jsshybrid.engine.search import Search
from jsshybrid.kernels.prices.arrays import SPARE, new_market
from jsshybrid.kernels.prices.haggling import bound_at_prices
from jsshybrid.kernels.prices.narrowing import narrow_by_cost, narrow_by_rules
from jsshybrid.kernels.tardiness.beam import beam_search, new_beam
from jsshybrid.models.bounds import branching
from jsshybrid.models.bounds import prices as pricing
from jsshybrid.models.bounds.allowance import Allowance
from jsshybrid.models.bounds.outlooks import Outlooks
from jsshybrid.models.bounds.prices import Prices
from jsshybrid.models.bounds.quick import quick_bounds
from jsshybrid.models.bounds.slots import SUMS, Layout
from jsshybrid.problem import features as has
from tests.crewed import random_crewed, tiny_crewed
from tests.plants import enumerate_optimum, random_plant

GO_ON = np.zeros(1, np.uint8)


def allowance(plant, seconds=1.0):
    """By estimates, not by the clock."""
    return Allowance(Search(plant, Budget.of(None, 1, 1, 0)), seconds)


def found(plant, makespan, seconds=1.0):
    prices = Prices(plant, makespan)
    prices.find(allowance(plant, seconds))
    return prices


def sharpened(plant, makespan, seconds=1.0, workers=1):
    return Prices(plant, makespan).sharpen(allowance(plant, seconds), 2**61, workers)


def crowded_shop():
    shop = jss.generate("job", 20, 5, seed=3)
    weights = np.repeat([4, 2, 2, 2, 1], 4).tolist()
    return shop.replace(dues=shop.job_loads * 13 // 10, weights=weights, objective="tardiness")


@pytest.fixture
def brief(monkeypatch):
    monkeypatch.setattr(pricing, "_MOST_BOUTS", 12)
    monkeypatch.setattr(branching, "_MAX_SPLITS", 6)


@pytest.mark.usefixtures("brief")
@pytest.mark.parametrize("objective", SUMS[:3])
def test_the_bound_never_exceeds_the_optimum(objective):
    better = 0
    for seed in range(50):
        plant = random_plant(seed, objective=objective)
        if (optimum := enumerate_optimum(plant)) is not None:
            bound = sharpened(plant, 5 + seed % 40)
            assert bound <= optimum, plant.name
            better += bound > quick_bounds(plant)[1]
    assert better


@pytest.mark.usefixtures("brief")
def test_it_never_exceeds_a_stored_optimum_under_any_rule(data):
    better = 0
    for plant, optimum in tiny_crewed(data)[::3]:
        if optimum is not None and Prices(plant, 30).apply:
            bound = sharpened(plant, 30)
            assert plant.value_scale.to_units(bound) <= optimum, plant.name
            better += bound > quick_bounds(plant)[1]
    assert better > 5


def schedules_under_every_rule(seeds):
    for seed in seeds:
        objective = (*SUMS, "flow-time + 0.5*late-jobs + 2*earliness-tardiness")[seed % 5]
        plant = random_crewed(seed, size=4 + seed % 7, objective=objective)
        try:
            yield jss.solve(plant, iterations=200, workers=1, parameters={"proof": False}).schedule
        except jss.NoScheduleError:
            continue


def test_any_prices_admit_a_schedule_in_slots_of_any_length():
    """Only its own starts are open, so all that the bound can lose is the price of idle time."""
    rng, tried = np.random.default_rng(0), 0
    for schedule in schedules_under_every_rule(range(60)):
        layout = Layout(schedule.instance, int(schedule.ends.max()) + 1)
        for length in layout.grain * np.array([1, 2, 5]):
            grid = layout.grid(length)
            slots = layout.edges(length).searchsorted(schedule.starts, "right") - 1
            own = np.array([slots[layout.forest.operations]] * 2, np.int32)
            lows, highs = layout.windows(length)
            assert (own[0] == own[0].clip(lows, highs)).all()
            assert narrow_by_rules(grid, own, layout.pairs())
            market = new_market(grid, 0)
            for _ in range(12):
                market.prices[:] = 0
                begin = rng.integers(min(slots.max() + 2, grid.ends.shape[1] - 1))
                market.prices[
                    rng.integers(len(market.prices)), begin : begin + rng.integers(1, 4)
                ] = 1e3
                market.prices[:, -SPARE - 1 :] = 0
                assert bound_at_prices(grid, market, own) <= schedule.cost, schedule.instance.name
            tried += 1
    assert tried > 100


@pytest.mark.usefixtures("brief")
def test_narrowing_keeps_a_schedule_that_is_cheap_enough():
    cut = 0
    for schedule in schedules_under_every_rule(range(60, 100)):
        prices = found(schedule.instance, int(schedule.ends.max()))
        if prices.length:
            layout, length = prices.layout, prices.length
            market, windows = new_market(grid := layout.grid(length), 0), layout.windows(length)
            market.prices[:] = prices.in_slots(length)
            room = schedule.cost - bound_at_prices(grid, market, windows)
            narrow_by_cost(grid, market, windows, room, np.empty_like(market.prices[0]))
            assert narrow_by_rules(grid, windows, layout.pairs())
            starts = schedule.starts[layout.forest.operations]
            slots = layout.edges(length).searchsorted(starts, "right") - 1
            assert (slots == slots.clip(*windows)).all()
            cut += (windows != layout.windows(length)).any()
    assert cut > 15


@pytest.mark.parametrize(
    ("resources", "need", "optimum"),
    [
        ([jss.Resource(kept=True)], jss.Need([0]), 3 + 6 + 9 + 12),
        ([jss.Resource(capacity=4)], jss.Need([0], 2), 3 + 3 + 6 + 6),
        ([jss.Resource(), jss.Resource()], jss.Need([0, 1]), 3 + 3 + 6 + 6),
        ([jss.Resource()], jss.Need([0], first=1), 3 + 4 + 5 + 6),
        ([jss.Resource(period=10, shifts=[(0, 4)])], jss.Need([0]), 3 + 12 + 21 + 24),
    ],
)
def test_people_and_tools_have_prices(resources, need, optimum):
    plant = jss.Instance.from_jobs([[(machine, 3)] for machine in range(4)]).replace(
        resources=resources, needs=[[need]] * 4, objective="flow-time"
    )
    assert sharpened(plant, 30) == optimum


def test_the_room_in_an_oven_has_a_price():
    plant = jss.Instance.from_jobs([[(0, 3)]] * 4)
    plant = plant.replace(load_capacities=[10], sizes=[5] * 4, objective="flow-time")
    assert sharpened(plant, 6) == 3 + 3 + 6 + 6


def test_an_assembly_waits_for_the_queue_of_its_parts():
    plant = jss.Plant(objective="tardiness")
    parts = [plant.add_job() for _ in range(3)]
    for part in parts:
        part.add_operation("saw", 4)
    plant.add_job(due=5, after=parts).add_operation("bench", 1)
    assert (quick_bounds(plant.build())[1], sharpened(plant.build(), 13)) == (0, 8)


def test_earliness_and_the_other_parts_of_a_sum_count():
    plant = jss.Instance.from_jobs([[(0, 4)]] * 3).replace(dues=[20] * 3, earliness=[1] * 3)
    assert sharpened(plant.with_objective("earliness-tardiness"), 24) == 4 + 0 + 4
    assert sharpened(plant.with_objective("flow-time + 2*makespan"), 12) == 24 + 2 * 12


@pytest.mark.parametrize("unit", [60, 2**40 + 1])
def test_long_times_and_heavy_weights_stay_below_the_optimum(unit):
    plant = jss.Instance.from_jobs(
        [[(0, time * unit + odd)] for time, odd in ((2, 0), (3, 1), (4, 0))]
    )
    plant = plant.replace(weights=[1000] * 3, objective="flow-time")
    optimum = 1000 * (16 * unit + 2)
    assert 0.98 * optimum < sharpened(plant, 9 * unit + 1) <= optimum


def test_it_is_left_out_where_it_cannot_be_laid_out_or_has_no_time():
    plant = jss.Instance.from_jobs([[(0, 10**9)]] * 2).replace(objective="flow-time")
    assert not Prices(
        plant.replace(calendars=[jss.Calendar([0], period=2, shifts=[(0, 1)])]), 4 * 10**9
    ).apply
    assert not Prices(plant.with_objective("makespan"), 2 * 10**9).apply
    assert sharpened(plant, 2 * 10**9, seconds=0.001) == 0


@pytest.mark.parametrize("workers", [1, 2])
def test_branching_closes_a_gap_that_the_prices_leave(workers):
    shop = jss.generate("job", 5, 4, seed=3)
    shop = shop.replace(dues=shop.job_loads, objective="tardiness")
    best = jss.solve(shop, "cpsat", workers=1, time_limit=60)
    assert found(shop, best.makespan).bound < best.value
    assert sharpened(shop, best.makespan, workers=workers) == best.value


def test_it_sees_queues_that_the_quick_bound_misses():
    shop = crowded_shop()
    result = jss.solve(shop, iterations=1_000_000, workers=1)
    assert quick_bounds(shop)[1] < 0.8 * result.value < result.value_bound
    by_name = jss.bound(shop, time_limit=0.5, workers=1).value_by_name
    assert by_name["prices"] <= result.value


@pytest.mark.parametrize("kind", ["factory", "crewed"])
def test_a_factory_gets_a_bound_that_sees_its_queues(kind):
    plant = jss.generate(kind, 150, 12)
    first = jss.solve(plant, "dispatch", iterations=1, workers=1)
    assert 1.1 * quick_bounds(plant)[1] < found(plant, first.makespan, 0.3).bound < first.value


@pytest.mark.parametrize("objective", SUMS[:3])
def test_a_wide_beam_is_exact(objective):
    for seed in range(12):
        features = {objective, has.RELEASES, has.WAITS, *[has.CALENDARS][: seed % 2]}
        plant = random_plant(seed, features, 6, zeros=False)
        if (optimum := enumerate_optimum(plant)) is not None:
            prices = found(plant, plant.horizon, 0.02)
            if prices.layout.grain == 1:
                assert follow(prices, 1.0, 500)[0] == optimum, plant.name


def test_the_prices_guide_a_narrow_beam():
    shop = crowded_shop()
    prices = found(shop, int(1.2 * shop.machine_loads.max()))
    cost, starts = follow(prices, 1.0, 200)
    schedule = jss.Schedule(shop, starts)
    assert jss.verify(shop, schedule).valid
    assert cost == schedule.value < 0.9 * follow(prices, 0.0, 200)[0]


def follow(prices, factor, width):
    outlooks, shop = Outlooks(prices), prices.instance
    beam = new_beam(outlooks.grid, shop.machine_count, width, np.random.default_rng(0))
    slots, market = np.zeros(len(outlooks.operations)), outlooks.market(allowance(shop), 0, factor)
    cost = beam_search(outlooks.grid, market, beam, slots, GO_ON)
    return cost, outlooks.edges[slots[outlooks.operations >= 0].astype(int)]
