import warnings

import numba
import numpy as np
import pytest
from hypothesis import given

import jsshybrid as jss
from jsshybrid.blocks import Dispatcher
from jsshybrid.problem.features import PINS, REGULAR
from tests.crewed import random_crewed
from tests.plants import Judge, random_plant
from tests.shops import brute_force, shops

TA01 = jss.read("ta01")
KINDS = ["non-delay", "active", "semi-active"]


def plants(count):
    return [
        plant for plant in map(random_plant, range(count)) if plant.features <= REGULAR - {PINS}
    ]


def test_the_features_of_a_small_plant():
    plant = jss.Plant(objective="tardiness")
    door, gate = plant.add_job("door", due=9, weight=2), plant.add_job("gate", release=1)
    door.add_operation("saw", 3, family="oak")
    door.add_operation("mill", 2)
    gate.add_operation({"saw": 4, "mill": 6}, family="ash")
    plant.add_changeovers("saw", default=1)
    dispatcher = Dispatcher(shop := plant.build(), "semi-active")
    dispatcher.step(0)
    assert dispatcher.ready.dtype.names == ("operation", "job", "machine", *Dispatcher.FEATURES)
    assert dispatcher.ready.tolist() == [
        (1, 0, 1, 3, 5, 2, 0, 3, 0, 2, 1, 8, 9, 2),
        (2, 1, 0, 4, 8, 4, 1, 1, 3, 4, 1, 4, shop.horizon, 1),
        (2, 1, 1, 1, 7, 6, 0, 1, 0, 4, 1, 8, shop.horizon, 1),
    ]
    assert dispatcher.features.tolist() == [list(row[3:]) for row in dispatcher.ready.tolist()]
    assert dispatcher.ends.tolist() == [3, 0, 0]


@pytest.mark.parametrize("kind", KINDS)
def test_any_choices_give_a_schedule(kind):
    rng = np.random.default_rng(0)
    for plant in plants(120):
        dispatcher = Dispatcher(plant, kind)
        while not dispatcher.done:
            assert len(dispatcher.ready) <= dispatcher.max_ready
            dispatcher.step(rng.integers(len(dispatcher.ready)))
        if (schedule := dispatcher.schedule()) is None:
            assert plant.calendars
        else:
            assert Judge(plant).value_if_feasible(schedule.starts, schedule.machines) is not None


@given(shops(max_length=2))
def test_some_active_choices_are_optimal(instance):
    dispatcher = Dispatcher(instance, "active")

    def best_after(rows):
        dispatcher.reset()
        for row in rows:
            dispatcher.step(row)
        if dispatcher.done:
            return dispatcher.schedule().makespan
        return min(best_after([*rows, row]) for row in range(len(dispatcher.ready)))

    assert best_after([]) == brute_force(instance)


def most_work(ready, sign):
    return sign * ready["job_work"]


@pytest.mark.parametrize("rule", [most_work, numba.njit(most_work)], ids=["python", "numba"])
def test_a_rule_gives_the_schedule_of_our_own_dispatch(rule):
    ours = jss.solve(TA01, "dispatch", iterations=0, parameters={"rule": "mwkr"}).schedule
    dispatcher = Dispatcher(TA01)
    assert dispatcher.run(rule, 1) != ours == dispatcher.run(rule, -1)
    assert dispatcher.done


def test_misuse_is_named():
    dispatcher = Dispatcher(TA01)
    for misuse, words in [
        (lambda: dispatcher.step(15), "15 ready rows, and no row 15"),
        (lambda: dispatcher.step(-1), "no row -1"),
        (dispatcher.schedule, "until the dispatcher is done"),
        (lambda: dispatcher.run(lambda ready: 3), "one score for each ready row"),
        (lambda: Dispatcher(TA01, "eager"), "one of non-delay"),
        (lambda: Dispatcher(random_crewed(1, {"resources"})), "people and tools"),
        (lambda: Dispatcher(random_plant(1, [PINS])), "fixed starts"),
    ]:
        with pytest.raises(jss.InputError, match=words):
            misuse()


@pytest.mark.parametrize("kind", KINDS)
def test_the_environment_passes_the_checker_of_gymnasium(kind):
    checker = pytest.importorskip("gymnasium.utils.env_checker")
    for shop in (TA01, jss.generate("open", 4, 4), random_plant(3, ["alternatives", "tardiness"])):
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            checker.check_env(jss.blocks.DispatchEnv(shop, kind), skip_render_check=True)


def test_the_rewards_add_up_to_the_value():
    pytest.importorskip("gymnasium")
    for plant in [TA01, *plants(60)]:
        env, total, is_over = jss.blocks.DispatchEnv(plant, "active"), 0, False
        env.action_space.seed(0)
        observation, _ = env.reset(seed=0)
        while not is_over:
            assert observation in env.observation_space
            assert (observation["action_mask"] == env.action_masks()).all()
            observation, reward, ended, is_stuck, info = env.step(env.action_space.sample())
            total, is_over = total + reward, ended or is_stuck
        assert is_stuck or total == pytest.approx(-info["schedule"].value)
    with pytest.raises(jss.InputError, match="call reset"):
        env.step(0)
