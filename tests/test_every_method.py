"""The rules that all methods share."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from jsshybrid import Instance, UnsupportedError, generate, solve
from jsshybrid.checker import find_violations
from jsshybrid.methods import METHODS
from tests.shops import brute_force, shops

NATIVE = [name for name in METHODS if name not in ("cpsat", "mip", "lns")]
SHOP = generate("job", 6, 6, seed=1)


@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=60)
@given(data=st.data())
def test_makespan_and_bound_enclose_the_optimum(method, data):
    instance = data.draw(shops(kinds=METHODS[method].kinds))
    result = solve(instance, method, iterations=3, workers=1)
    assert not list(find_violations(result.schedule))
    assert result.lower_bound <= brute_force(instance) <= result.makespan


@pytest.mark.parametrize("method", NATIVE)
def test_a_seed_and_an_iteration_budget_fix_the_schedule(method):
    first, second = (solve(SHOP, method, iterations=1, workers=1, seed=5) for _ in range(2))
    assert first.schedule.starts.tolist() == second.schedule.starts.tolist()
    assert first.iterations == second.iterations <= 1


@pytest.mark.parametrize("method", METHODS)
def test_the_result_is_never_worse_than_the_start(method):
    start = solve(SHOP, "tssa", iterations=5000, workers=1)
    assert solve(SHOP, method, iterations=1, start=start).makespan <= start.makespan


@pytest.mark.parametrize("method", METHODS)
def test_ctrl_c_keeps_the_best_schedule(method):
    seen = []

    def press_ctrl_c(progress):
        seen.append(progress.makespan)
        raise KeyboardInterrupt

    hard = generate("job", 20, 20, seed=1)
    result = solve(hard, method, time_limit=600, on_progress=press_ctrl_c)
    assert result.interrupted == bool(seen)  # dispatch may be done before the first report
    assert result.makespan <= min(seen, default=hard.horizon)


@pytest.mark.parametrize("method", METHODS)
def test_huge_times_are_exact_or_refused(method):
    unit = 2**60 // SHOP.horizon
    huge = Instance(
        job_lengths=SHOP.job_lengths, machines=SHOP.machines, durations=SHOP.durations * unit
    )
    try:
        result = solve(huge, method, iterations=2, workers=1)
    except UnsupportedError:
        assert method not in NATIVE
    else:
        assert result.makespan % unit == 0
        assert result.lower_bound <= solve(SHOP, "cpsat").makespan * unit <= result.makespan
