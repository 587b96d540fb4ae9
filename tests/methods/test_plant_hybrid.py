"""`hybrid` on plants: the opening, the tabu search's population and windows, and the proofs."""

import numpy as np
import pytest

import jsshybrid as jss
from jsshybrid.engine.budget import Budget
from jsshybrid.engine.search import Search
from jsshybrid.problem.checker import find_violations
from jsshybrid.search import pins
from jsshybrid.search.general.dispatcher import Dispatcher
from jsshybrid.search.general.engine import GeneralEngine
from tests.kernels.test_plant_tabu import graph_plant
from tests.plants import Judge, enumerate_optimum, random_plant, tiny_plants

NATIVE = {"proof": False}


def natively(plant, iterations, seed=0, workers=1, **parameters):
    return jss.solve(
        plant, iterations=iterations, workers=workers, seed=seed, parameters=NATIVE | parameters
    )


def assert_solved_exactly(plant, optimum):
    if optimum is None:
        with pytest.raises(jss.NoScheduleError, match="is proved") as refusal:
            jss.solve(plant, time_limit=60, workers=1)
        assert refusal.value.proved
    else:
        result = jss.solve(plant, time_limit=60, workers=1)
        assert (result.value, result.status) == (optimum, "optimal")


def test_the_published_tiny_plants_are_solved_and_proved(data):
    for plant, optimum in tiny_plants(data):
        assert_solved_exactly(plant, optimum)


@pytest.mark.parametrize("seed", range(60))
def test_a_random_plant_is_solved_and_proved(seed):
    plant = random_plant(seed)
    assert_solved_exactly(plant, enumerate_optimum(plant))


def test_the_week_takes_120_hours(data):
    assert_solved_exactly(jss.read(data / "plants/week.json"), 120)


@pytest.mark.parametrize("seed", range(32))
def test_tabu_search_alone_reaches_the_optimum(seed):
    plant = graph_plant(seed, size=6)
    assert natively(plant, 20_000).value == enumerate_optimum(plant)


@pytest.mark.parametrize(("name", "best"), [("mk01", 40), ("mk04", 60), ("oddla01", 721)])
def test_tabu_search_alone_reaches_published_values(data, monkeypatch, name, best):
    monkeypatch.setenv("JSSHYBRID_DATA", str(data))
    assert natively(jss.read(name), 150_000).makespan == best


@pytest.mark.parametrize("strategy", ["population", "windows"])
@pytest.mark.parametrize("workers", [1, 2])
def test_each_strategy_improves_much_on_dispatch(strategy, workers):
    plant = jss.generate("flexible", 20, 15, seed=1)
    result = natively(plant, 40_000, workers=workers, strategy=strategy, window=100)
    assert result.makespan < 0.96 * natively(plant, 0).makespan
    assert result.iterations == 40_000


@pytest.mark.parametrize("strategy", ["population", "windows"])
def test_a_seed_repeats(strategy):
    plant = jss.generate("flexible", 12, 10)
    first, again, other = (
        natively(plant, 6000, seed, strategy=strategy, window=50).schedule.to_rows()
        for seed in (1, 1, 2)
    )
    assert first == again != other


def test_a_start_keeps_its_machines_and_is_not_lost():
    plant = jss.generate("flexible", 12, 10)
    good = natively(plant, 50_000)
    assert jss.solve(plant, start=good, iterations=0).schedule.to_rows() == good.schedule.to_rows()


def test_the_native_prover_refuses_a_plant_by_name():
    with pytest.raises(jss.UnsupportedError, match="calendars"):
        jss.solve(jss.generate("factory", 9, 9), parameters={"prover": "exact"})


def test_dispatch_finds_a_schedule_for_nearly_every_plant_that_has_one():
    plants = [random_plant(seed) for seed in range(300)]
    solvable = [plant for plant in plants if enumerate_optimum(plant) is not None]
    found = 0
    for plant in solvable:
        dispatcher = Dispatcher(plant)
        rule = dispatcher.rule_by(dispatcher.latest_starts())
        if (plan := next(dispatcher.attempts(rule, np.random.default_rng(0)))) is not None:
            machines = dispatcher.machines_of(plan)
            assert Judge(plant).value_if_feasible(plan.starts, machines) is not None
            found += 1
    assert found >= 0.97 * len(solvable)


@pytest.mark.parametrize(
    ("slack", "is_chosen"),
    [
        (300, lambda starts: np.arange(len(starts)) % 40 == 0),
        (300, lambda starts: np.arange(len(starts)) % 9 == 0),
        (0, lambda starts: starts < np.median(starts)),
        (0, lambda starts: starts >= 0),
    ],
    ids=["few", "many", "frozen half", "all"],
)
def test_pins_from_a_plan_do_not_stop_dispatch(slack, is_chosen):
    factory = jss.generate("factory", 120, 25, seed=3)
    plan = jss.solve(factory.replace(lags=factory.lags + slack), "dispatch", iterations=0).schedule
    is_pinned = is_chosen(plan.starts)
    pinned = factory.replace(fixed=np.where(is_pinned, plan.starts, -1))
    result = jss.solve(pinned, "dispatch", iterations=0)
    assert (result.schedule.starts == plan.starts)[is_pinned].all()


def test_a_short_operation_fills_the_gap_before_a_pin():
    plant = jss.Plant()
    plant.add_job("pinned").add_operation("saw", 2, fixed=3)
    plant.add_job("long").add_operation("saw", 9)
    plant.add_job("short").add_operation("saw", 3)
    assert jss.solve(plant.build(), "dispatch", iterations=0).schedule.starts.tolist() == [3, 5, 0]


def test_annealing_meets_scattered_pins_that_dispatch_misses(data):
    plant = jss.read(data / "plants" / "pins" / "pins100_15.json.gz")
    search = Search(plant, Budget())
    GeneralEngine(search).open("method")
    assert search.best is None
    is_needed = pins._pins_and_ancestors(plant)
    core = pins._anneal(search, pins._part(plant, is_needed), 300)
    pins._complete(search, is_needed, core)
    assert not list(find_violations(search.schedule))
