"""Local searches, decoding, populations and exact steps."""

import contextlib
import itertools

import numpy as np
import pytest
from hypothesis import given, settings

import jsshybrid as jss
from jsshybrid.blocks import (
    Crossover,
    Decoder,
    LocalSearch,
    PathRelinking,
    Population,
    Reoptimiser,
    TabuSearch,
)
from jsshybrid.instances.practice import practice_shop, special_shops
from jsshybrid.problem.features import PLANT
from tests.crewed import random_crewed
from tests.plants import enumerate_optimum, random_plant
from tests.shops import brute_force, shops

TA01 = jss.read("ta01")
with_work = shops().filter(lambda shop: shop.durations.any())
SHOPS = {
    "job": TA01,
    "partial": jss.generate("partial", 10, 10),
    "flexible": practice_shop(frozenset({"alternatives", "families", "changeovers"}), 10),
    "tardiness": practice_shop(frozenset({"due-dates", "tardiness"}), 10),
    "calendars": practice_shop(frozenset({"calendars", "alternatives", "flow-time"}), 10),
    "crewed": practice_shop(frozenset({"resources", "batches", "stocks", "max-waits"}), 8),
    **special_shops(8),
}


def drawn(instance, seed=0):
    keys = np.random.default_rng(seed).random(instance.operation_count)
    return Decoder(instance)(keys)


def first(instance):
    return jss.solve(instance, "dispatch", iterations=0).schedule


@pytest.mark.parametrize("shop", [TA01, jss.read("ta41"), SHOPS["partial"]], ids=lambda s: s.name)
def test_tabu_search_in_steps_is_the_same_search(shop):
    whole, stepped, start = TabuSearch(shop), TabuSearch(shop), drawn(shop)
    found = whole.improve(start, 3000)
    values = [stepped.improve(start, 70).value] + [stepped.resume(10).value for _ in range(293)]
    assert values == sorted(values, reverse=True)
    assert stepped.resume(0) == found
    assert stepped.moves == whole.moves
    assert found.value < start.value
    assert jss.verify(shop, found).valid


@given(with_work)
@settings(max_examples=50)
def test_every_block_takes_every_plain_shop(instance):
    one, other, tabu = drawn(instance), drawn(instance, 1), TabuSearch(instance)
    improved = [tabu.improve(one, 50), tabu.resume(50), LocalSearch(instance).improve(one, 50)]
    improved.append(Reoptimiser(instance, "carlier").machine(one, 0))
    assert all(own.value <= one.value for own in improved)
    mixed = [Crossover(instance, kind)(one, other) for kind in ("blend", "jobs", "time")]
    for schedule in (one, *improved, *mixed, *PathRelinking(instance)(one, other, 2)):
        assert schedule.instance is instance
        assert jss.verify(instance, schedule).valid


@pytest.mark.parametrize("name", SHOPS)
def test_every_engine_improves_and_recombines(name):
    shop, search = SHOPS[name], jss.Search(SHOPS[name], iterations=1)
    start, local_search = drawn(shop), LocalSearch(search)
    found = local_search.improve(start, 3000)
    assert found.value < start.value
    assert local_search.improve(found, 0) is found
    assert local_search.improve(start, 3000).value < start.value, "it forgets its best"
    assert search.best is None, "a block offers nothing"
    assert search.running(), "nor does it use up iterations"
    mixed = [Crossover(search)(start, found), *PathRelinking(search)(start, found, 2)]
    assert len(mixed) == 3
    assert all(jss.verify(shop, schedule).valid for schedule in (start, found, *mixed))


def test_keys_of_any_plant_give_a_schedule_or_none():
    decoded = [(plant, drawn(plant)) for plant in map(random_crewed, range(40))]
    assert sum(schedule is not None for _, schedule in decoded) > 15
    assert all(own is None or jss.verify(plant, own).valid for plant, own in decoded)
    every = practice_shop(PLANT - {"weighted-sum"}, 4)
    assert jss.verify(every, Decoder(every)(every.jobs)).valid


def test_a_decoder_follows_keys_and_machines():
    shop = jss.Instance.from_jobs([[(0, 3), (1, 2)], [(0, 1)]])
    assert Decoder(shop)([1, 0, 2]).starts.tolist() == [0, 3, 3]
    assert Decoder(shop)([1, 0, -1]).starts.tolist() == [1, 4, 0]
    flexible = SHOPS["flexible"]
    slowest = flexible.option_machines[np.cumsum(flexible.option_counts) - 1]
    assert (Decoder(flexible)(flexible.jobs, slowest).machines == slowest).all()


def pairs_of(schedule):
    return {pair for own in schedule.sequences() for pair in itertools.combinations(own, 2)}


def test_a_path_only_ever_comes_closer_to_its_guide():
    origin, guide = drawn(TA01), drawn(TA01, 1)
    path = [origin, *PathRelinking(TA01)(origin, guide, 9), guide]
    wrong = [pairs_of(own) - pairs_of(guide) for own in path]
    assert len(path) == 11
    assert all(later < earlier for earlier, later in itertools.pairwise(wrong))


@pytest.mark.parametrize("kind", ["blend", "jobs", "time"])
def test_an_offspring_resembles_its_parents(kind):
    mother, father, stranger = (drawn(TA01, seed) for seed in range(3))
    crossover, distance = Crossover(TA01, kind), Population(TA01, 2).distance
    child = crossover(mother, father)
    assert child not in (mother, father)
    assert distance(child, mother) + distance(child, father) < 2 * distance(child, stranger)
    assert crossover(mother, mother) == mother


def test_a_population_keeps_the_best_that_differ():
    schedules = [drawn(TA01, seed) for seed in range(12)]
    ranked, plain = sorted(own.value for own in schedules), Population(TA01, 4, diversity=0)
    for schedule in schedules:
        assert plain.add(schedule) == any(own is schedule for own in plain)
    assert [own.value for own in plain] == ranked[:4]
    assert (len(plain), plain[-1].value, plain.add(None)) == (4, ranked[3], False)
    assert len({*plain.parents()} & {*plain}) == 2

    varied, near = Population(TA01, 4), TabuSearch(TA01)
    best = near.improve(schedules[0], 5000)
    for schedule in (*schedules[:4], best, best, near.improve(best, 1)):
        varied.add(schedule)
    assert [own.value <= best.value for own in varied] == [True, False, False, False]


@pytest.mark.parametrize("solver", ["cpsat", "exact", "mip"])
@given(instance=with_work)
@settings(max_examples=12)
def test_freeing_everything_gives_the_optimum(solver, instance):
    reoptimiser, start = Reoptimiser(instance, solver), drawn(instance)
    assert reoptimiser.window(start, 0, np.inf).makespan == brute_force(instance)
    found = reoptimiser.operations(start, range(instance.operation_count))
    assert (found.makespan, reoptimiser.proved) == (brute_force(instance), True)


@pytest.mark.parametrize("solver", ["cpsat", "exact", "mip"])
def test_one_machine_gets_its_best_sequence(solver):
    shop = jss.generate("job", 5, 4, seed=3)
    start, reoptimiser, gains = drawn(shop), Reoptimiser(shop, solver), 0
    for machine in range(4):
        sequences, values = start.sequences(), []
        for order in itertools.permutations(sequences[machine]):
            sequences[machine] = order
            with contextlib.suppress(jss.InputError):
                values.append(jss.Schedule.from_sequences(shop, sequences).value)
        found = reoptimiser.machine(start, machine)
        sequences[machine] = found.sequences()[machine]
        assert (found.value, found.sequences()) == (min(values), sequences)
        gains += found.value < start.value
    assert gains


def test_a_window_changes_only_the_order_inside_it():
    start = drawn(TA01)
    found = Reoptimiser(TA01, "exact").window(start, 300, 700)
    inside = set(np.flatnonzero((start.starts >= 300) & (start.starts < 700)).tolist())
    assert found.value < start.value
    assert {own for pair in pairs_of(start) - pairs_of(found) for own in pair} <= inside
    assert Reoptimiser(TA01).window(start, -5, 0) == start


def test_the_prover_frees_the_operations_of_a_plant_as_cpsat_does():
    plant = practice_shop(frozenset({"alternatives", "families", "changeovers"}), 4)
    start, freed = drawn(plant), range(3, 12)
    values = {Reoptimiser(plant, own).operations(start, freed).value for own in ("cpsat", "exact")}
    assert len(values) == 1
    assert min(values) < start.value


def test_cpsat_frees_the_operations_of_any_plant():
    for seed in range(12):
        for plant in (random_plant(seed), random_crewed(seed)):
            with contextlib.suppress(jss.NoScheduleError):
                start, reoptimiser = first(plant), Reoptimiser(plant)
                steps = reoptimiser.machine(start, 0), reoptimiser.window(start, 2, 9)
                whole = reoptimiser.operations(start, range(plant.operation_count))
                assert all(jss.verify(plant, own).valid for own in (*steps, whole))
                assert all(whole.value <= own.value <= start.value for own in steps)
                if plant.features <= jss.problem.features.REGULAR and not len(plant.outside):
                    assert whole.value == enumerate_optimum(plant)


def test_misuse_is_named():
    start, wrong, flexible = drawn(TA01), jss.Schedule(TA01, [0] * 225), SHOPS["flexible"]
    for misuse, words in [
        (lambda: TabuSearch(flexible), "alternative machines.*use a LocalSearch"),
        (lambda: TabuSearch(TA01).resume(5), "nothing to resume"),
        (lambda: TabuSearch(TA01).improve(start, 2.5), "moves must be a whole number"),
        (lambda: TabuSearch(TA01, tenure=0).improve(start, 1), "tenure must be"),
        (lambda: TabuSearch(TA01).improve(wrong, 1), "not feasible"),
        (lambda: LocalSearch(TA01).improve(wrong, 1), "not feasible"),
        (lambda: Reoptimiser(TA01).machine(wrong, 1), "not feasible"),
        (lambda: Reoptimiser(TA01).machine(start, 15), "from 0 to 14"),
        (lambda: Reoptimiser(TA01).operations(start, [225]), "from 0 to 224"),
        (lambda: Reoptimiser(TA01, "carlier").window(start, 0, 9), "only one machine"),
        (lambda: Reoptimiser(flexible, "carlier"), "alternative machines.*use cpsat"),
        (lambda: Reoptimiser(flexible, "mip"), "alternative machines.*use cpsat"),
        (lambda: Reoptimiser(TA01, "gurobi"), "one of cpsat"),
        (lambda: Decoder(TA01)([1, 2]), "one number for each of 225"),
        (lambda: Decoder(TA01)([np.nan] * 225), "one number for each of 225"),
        (lambda: Population(TA01, 1), "size must be"),
        (lambda: Population(TA01, 2).parents(), "two or more"),
        (lambda: Crossover(TA01, "pmx"), "one of blend"),
    ]:
        with pytest.raises(jss.InputError, match=words):
            misuse()
