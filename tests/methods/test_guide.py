"""The annealing that sees pools, loads and waits, and the rule that gives it its start."""

import numpy as np
import pytest

import jsshybrid as jss
from jsshybrid.engine.budget import Budget
from jsshybrid.engine.search import Search
from jsshybrid.problem import features as has
from jsshybrid.problem.checker import find_violations
from jsshybrid.problem.objectives import value_of
from jsshybrid.search.general.annealing import CoolingSchedule
from jsshybrid.search.general.milestones import blurred_ticks
from jsshybrid.search.serial.admission import Admission
from jsshybrid.search.serial.engine import SerialEngine
from jsshybrid.search.serial.guide import Guide
from tests.crewed import random_crewed
from tests.plants import RULES

HOT = CoolingSchedule(hot=3.0, cold=3.0, work_price=0.0)


def opened(plant):
    engine = SerialEngine(Search(plant, Budget()))
    engine.open("method")
    return engine


@pytest.fixture(scope="module")
def factory():
    """With crews, setters, fixtures and an oven. Its waits and material are left out."""
    return jss.generate("crewed", 30, 12, seed=1).replace(max_waits=None, takes=(), stocks=())


def annealed(guide, moves, window=None):
    annealer, search = guide.annealer(0), guide.search
    energy, cooling = guide.energy(search.value, HOT), guide.cooling(moves, HOT, keeps_best=False)
    annealer.run(guide.sequence_of(search.best), energy, cooling, window)
    machines = search.instance.modes.machines[annealer.kept.modes]
    return jss.Schedule(search.instance, annealer.kept.starts.copy(), machines)


def test_a_schedule_is_taken_up_as_it_is(factory):
    engine = opened(factory)
    loaded = annealed(Guide(engine.search, engine.serial), 0)
    assert loaded.starts.tolist() == engine.search.starts.tolist()


@pytest.mark.parametrize("moves", [200, 1000, 5000])
def test_where_people_are_alike_its_times_are_a_schedule(factory, moves):
    engine = opened(factory)
    guide = Guide(engine.search, engine.serial)
    schedule = annealed(guide, moves)
    assert (schedule.starts != engine.search.starts).mean() > 0.3
    assert not list(find_violations(schedule))
    assert guide.annealer(0).kept.score[1] == value_of(factory, schedule.ends)


def test_a_window_leaves_the_rest_feasible(factory):
    engine, count = opened(factory), factory.operation_count
    times = np.sort(engine.search.starts)
    first, end = np.searchsorted(times, times[[count // 4, 3 * count // 4]])
    schedule = annealed(Guide(engine.search, engine.serial), 3000, range(first, end))
    has_moved = schedule.starts != engine.search.starts
    assert has_moved.sum() > 10
    assert engine.search.starts[has_moved].max() < times[end]
    assert not list(find_violations(schedule))


def test_each_part_gains_on_the_one_before():
    plant = jss.generate("crewed", 30, 12, seed=1)
    engine = opened(plant)
    first, rule = (
        engine.search.value,
        Admission(engine.search, engine.serial, engine.search.schedule),
    )
    admitted = rule(np.zeros(rule.gene_count))
    parameters = {"proof": False, "tuning": False}
    guided = jss.solve(plant, iterations=150_000, workers=1, parameters=parameters)
    assert guided.value < 0.85 * admitted < 0.85 * first


def test_odd_plants_get_checked_schedules():
    """Named people, relays, needs on some machines, amounts, pins and deadlines."""
    further, guided = {has.RESOURCES, has.BATCHES, has.STOCKS, has.OUTSIDE}, 0
    for seed in range(40):
        rules = {rule for place, rule in enumerate(RULES) if (seed + 3) * 37 >> place % 8 & 1}
        features = further | rules - {has.PINS}
        plant = random_crewed(seed, features, 12, objective=has.REGULAR_OBJECTIVES[seed % 5])
        plant = plant.replace(needs=[[n for n in own if not n.durations] for own in plant.needs])
        engine = opened(plant)
        if engine.search.best and Guide.sees(engine.search.schedule):
            guide, guided = Guide(engine.search, engine.serial), guided + 1
            annealed(guide, 500)
            guide.offer(guide.annealer(0).kept)
            assert not list(find_violations(engine.search.schedule)), seed
    assert guided > 15


def test_a_blurred_weekend_is_a_slope(factory):
    engine = opened(factory)
    constants = Guide(engine.search, engine.serial).constants
    ticks = constants.clock.ticks[:6000]
    assert np.diff(ticks).max() > 3000
    felt = blurred_ticks(constants, 1000, 0.0)[ticks]
    assert 0 <= np.diff(felt).min() <= np.diff(felt).max() < 5
    assert abs(felt - ticks).max() < 2500
    assert (blurred_ticks(constants, 1000, 0.5)[ticks[:-500]] == felt[500:]).all()
