"""The search of `hybrid` for due dates and calendars, without CP-SAT's help."""

import numpy as np
import pytest

import jsshybrid as jss
from jsshybrid.engine.budget import Budget
from jsshybrid.engine.search import Search
from jsshybrid.methods.hybrid import improve
from jsshybrid.problem import features as has
from jsshybrid.search.general.engine import GeneralEngine
from jsshybrid.search.parameters import Parameters
from tests.plants import enumerate_optimum, random_plant, tiny_plants

NATIVE = {"proof": False}


def solve(instance, iterations, *, workers=1, seed=0, start=None, **parameters):
    limits = {"iterations": iterations, "workers": workers, "seed": seed}
    return jss.solve(instance, **limits, start=start, parameters=NATIVE | parameters)


def search_on(instance, iterations):
    search = Search(instance, Budget(iterations=iterations))
    GeneralEngine(search).open("method")
    return search


@pytest.fixture(scope="module")
def factory():
    return jss.generate("factory", 120, 19, seed=1)


@pytest.mark.parametrize("objective", has.REGULAR_OBJECTIVES)
def test_random_plants_reach_their_optimum(objective):
    for seed in range(15):
        instance = random_plant(seed, objective=objective)
        if (optimum := enumerate_optimum(instance)) is not None:
            search = search_on(instance, 20_000)
            improve(GeneralEngine(search, Parameters()), lambda _: None)
            assert search.value == optimum, instance.name


def test_the_tiny_plants_reach_their_optimum(data):
    for instance, optimum in tiny_plants(data):
        if optimum is not None:
            search = search_on(instance, 100_000)
            search.target = optimum
            if search.value > optimum:
                improve(GeneralEngine(search, Parameters()), lambda _: None)
            assert search.value == optimum, instance.name


def test_it_finds_a_schedule_where_there_is_none_to_start_from():
    for seed in range(30):
        instance = random_plant(seed, {has.PINS, has.CHANGEOVERS, has.ALTERNATIVES, has.CALENDARS})
        search = Search(instance, Budget(iterations=3000))
        improve(
            GeneralEngine(search, Parameters(strategy="windows" if seed % 2 else None)),
            lambda _: None,
        )
        assert (search.best is None) == (enumerate_optimum(instance) is None), instance.name


def test_tabu_search_reaches_a_published_optimum(data, monkeypatch):
    monkeypatch.setenv("JSSHYBRID_DATA", str(data))
    assert solve(jss.read("la01_f1.3"), 150_000).value == 2299


@pytest.mark.parametrize("objective", has.REGULAR_OBJECTIVES)
def test_windows_beat_every_dispatch_rule(factory, objective):
    instance = factory.replace(objective=objective, dues=factory.dues * 3 // 4)
    if objective == has.MAKESPAN:  # In a factory, the weekend decides that.
        shifts = jss.Calendar(range(8), period=500, shifts=[[0, 450]])
        instance = jss.generate("flexible", 60, 8, seed=1).replace(calendars=[shifts])
    dispatched = jss.solve(instance, method="dispatch", workers=1, parameters={"passes": 0})
    assert solve(instance, 600_000, workers=2, window=200).value < 0.99 * dispatched.value


@pytest.mark.parametrize("strategy", ["population", "windows"])
def test_one_worker_repeats_and_uses_its_iterations(factory, strategy):
    first, again, other = (solve(factory, 60_000, seed=n, strategy=strategy) for n in (1, 1, 2))
    assert first.schedule.starts.tolist() == again.schedule.starts.tolist()
    assert first.schedule.starts.tolist() != other.schedule.starts.tolist()
    assert first.iterations == 60_000


@pytest.mark.parametrize("strategy", ["population", "windows"])
def test_it_takes_up_a_schedule_that_comes_from_outside(factory, strategy):
    good = solve(factory, 600_000).schedule
    search, turns = search_on(factory, 300_000), []

    def take_turn(worker):
        if strategy == "population" or search.spent > 0.8:  # Before that, windows would melt it.
            turns.append(search.offer(good.starts, good.machines, source="inbox"))

    improve(GeneralEngine(search, Parameters(strategy=strategy, child_moves=50_000)), take_turn)
    assert any(turns)
    assert search.best.source == "method"


def test_with_no_late_order_it_shortens_the_plan_and_stops():
    factory = jss.generate("factory", 20, 7, seed=1)
    relaxed = factory.replace(dues=np.full(factory.job_count, 10**6))
    opening, result = search_on(relaxed, 0), solve(relaxed, 10**9)
    assert (result.value, result.status) == (0, "optimal")
    assert result.schedule.ends.max() < opening.makespan
    assert result.iterations < 10**7


def test_shortening_makes_no_order_late():
    plant = jss.Instance.from_jobs([[(0, 5), (1, 1)], [(0, 1), (1, 9)]])
    result = solve(plant.replace(dues=[6, 99], objective=has.TARDINESS), 10_000)
    assert (result.value, result.makespan) == (0, 15)


def test_beams_reach_what_the_population_alone_misses(data, monkeypatch):
    monkeypatch.setenv("JSSHYBRID_DATA", str(data))
    assert solve(jss.read("la15_f1.5"), 1_500_000).value <= 10301


def test_a_short_run_improves_a_good_start(factory):
    instance = factory.replace(dues=factory.dues * 3 // 4)
    start = solve(instance, 1_500_000)
    assert solve(instance, 700_000, start=start, seed=1).value < start.value
