import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import jsshybrid as jss
from jsshybrid.engine.reduction import Reduction
from jsshybrid.search.engines import engine_for
from jsshybrid.search.lns import Parameters, Stepper
from tests.models.test_exact_methods import random_shop, serial_search
from tests.shops import brute_force, shops


@pytest.mark.parametrize(("subsolver", "examples"), [("cpsat", 120), ("mip", 25), ("exact", 200)])
def test_a_step_keeps_a_schedule_feasible_and_no_longer(subsolver, examples):
    @settings(max_examples=examples)
    @given(instance=shops(max_jobs=6, max_length=5, min_duration=1), seed=st.integers(0, 99))
    def check(instance, seed):
        core = Reduction(instance).core
        search = serial_search(core)
        stepper = Stepper(
            engine_for(search), search.rng(seed), Parameters(subsolver=subsolver, size=4)
        )
        current = search.best
        for _ in range(4):
            if (found := stepper.step(current)) is not None:
                assert found.makespan <= current.makespan
                assert jss.verify(core, jss.Schedule(core, found.starts))
                current = found
        assert search.lower_bound <= current.makespan

    check()


@pytest.mark.parametrize("neighbourhood", ["window", "machines", "jobs"])
def test_each_neighbourhood_improves_a_schedule(neighbourhood):
    instance = random_shop(10)
    parameters = {"neighbourhood": neighbourhood, "size": 25, "step_seconds": 60}
    first = jss.solve(instance, "lns", iterations=0)
    result = jss.solve(instance, "lns", iterations=8, workers=2, parameters=parameters)
    assert result.makespan < first.makespan
    assert result.iterations == 8


@pytest.mark.parametrize("subsolver", ["cpsat", "mip", "exact"])
def test_neighbourhoods_grow_until_the_optimum_is_proved(subsolver):
    instance = random_shop(3, seed=5)
    search = serial_search(instance)
    parameters = Parameters(subsolver=subsolver, neighbourhood="window", size=4, step_seconds=60)
    stepper = Stepper(engine_for(search), search.rng(), parameters)
    for _ in range(40):
        if (found := stepper.step(search.best)) is not None:
            search.offer(found.starts)
    assert search.lower_bound == search.makespan == brute_force(instance)


def test_a_neighbourhood_that_the_solver_cannot_finish_shrinks():
    search = serial_search(jss.read("ta21"))
    parameters = Parameters(neighbourhood="window", size=400, step_seconds=0.001)
    stepper = Stepper(engine_for(search), np.random.default_rng(0), parameters)
    stepper.step(search.best)
    assert stepper.sizes["window"] < 400


def test_steps_of_the_native_prover_improve_and_repeat():
    parameters = {"subsolver": "exact", "step_seconds": 0.01}
    first, again = (
        jss.solve(jss.read("ta21"), "lns", iterations=30, workers=1, parameters=parameters)
        for _ in range(2)
    )
    assert first.makespan < 0.97 * first.history[0].makespan
    assert first.schedule.starts.tolist() == again.schedule.starts.tolist()
