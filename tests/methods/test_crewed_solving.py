"""People, tools, loads and the other further rules, against a judge that tries every start."""

import itertools
import math

import numpy as np
import pytest

import jsshybrid as jss
from jsshybrid.problem import features as has
from jsshybrid.search.serial.generator import Generator, SerialPlant
from tests.crewed import FURTHER, SUMS, CrewJudge, random_crewed, tiny_crewed

SEEDS = [seed for seed in range(60) if seed != 14]  # That one takes the judge too long.


def solved(plant, method, **budget):
    """The result, or None where it is proved that there is none."""
    try:
        return jss.solve(plant, method, workers=1, **(budget or {"time_limit": 30}))
    except jss.NoScheduleError as error:
        if not error.proved:
            raise
        return None


@pytest.mark.parametrize("method", ["cpsat", "hybrid"])
def test_the_reference_optima_are_reached_and_proved(data, method):
    for plant, optimum in tiny_crewed(data)[method == "cpsat" :: 2]:
        result = solved(plant, method)
        assert (result and (result.value, result.value_bound)) == (
            None if optimum is None else (optimum, optimum)
        ), plant.name


def test_the_draws_have_every_rule_and_objective():
    plants = [random_crewed(seed, size=3) for seed in SEEDS]
    assert set().union(*(plant.features for plant in plants)) >= {*FURTHER, *has.OBJECTIVES[1:]}
    assert {plant.objective for plant in plants} & set(SUMS)
    needs = [need for plant in plants for need in itertools.chain(*plant.needs)]
    for kind in ("on", "durations", "first", "changeover", "relay"):
        assert any(getattr(need, kind) for need in needs), kind


@pytest.mark.parametrize("seed", SEEDS)
def test_no_start_is_better_than_the_proved_optimum(seed):
    plant = random_crewed(seed, size=3)
    judge, exact = CrewJudge(plant), solved(plant, "cpsat")
    assert judge.better_than(exact.value if exact else math.inf, latest=24) is None
    for method in ("hybrid", "lns"):
        result = solved(plant, method)
        assert (result and result.value) == (exact and exact.value), method
        assert not result or judge.value_of(result.schedule) == pytest.approx(result.value)
    if exact:
        assert judge.value_of(exact.schedule) == pytest.approx(exact.value)
        assert max(jss.bound(plant, time_limit=60, workers=1).value_bound, 0) == exact.value


@pytest.mark.parametrize("seed", range(40))
def test_the_heuristics_alone_break_no_rule(seed):
    plant = random_crewed(1000 + seed, size=9)
    for method, parameters in (("dispatch", {}), ("hybrid", {"proof": False})):
        try:
            result = jss.solve(plant, method, iterations=400, workers=1, parameters=parameters)
        except jss.NoScheduleError:
            continue
        assert CrewJudge(plant).value_of(result.schedule) == pytest.approx(result.value)


@pytest.mark.parametrize(("seed", "size"), [(19, 8), (74, 10), (80, 10), (1041, 8), (2190, 8)])
def test_a_blocked_machine_is_held_against_all_that_was_placed_before(seed, size):
    plant, rng = random_crewed(seed, size=size).replace(fixed=None), np.random.default_rng(0)
    generator = Generator(SerialPlant(plant))
    assert solved(plant, "cpsat") is None
    assert not any(generator.by_keys(rng.random(plant.operation_count)) for _ in range(100))


def test_the_search_alone_finds_nearly_all_reference_optima(data):
    feasible = [tiny for tiny in tiny_crewed(data) if tiny.optimum is not None]
    reached = 0
    for plant, optimum in feasible:
        try:
            result = jss.solve(plant, iterations=2000, workers=1, parameters={"proof": False})
        except jss.NoScheduleError:
            continue
        assert result.value_bound <= optimum <= result.value
        reached += result.value == optimum
    assert reached >= 0.9 * len(feasible)
