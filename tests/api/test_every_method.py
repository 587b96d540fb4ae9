"""The rules that all methods share."""

import threading

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from jsshybrid import Instance, UnsupportedError, generate, read, solve
from jsshybrid.engine.methods import METHODS
from jsshybrid.problem.checker import find_violations
from tests.shops import brute_force, shops

NATIVE = [name for name in METHODS if name not in ("cpsat", "mip", "lns")]
PAPERS = [name for name in NATIVE if name not in ("hybrid", "dispatch", "exact")]
SHOP = generate("job", 6, 6, seed=1)


@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=60)
@given(data=st.data())
def test_makespan_and_bound_enclose_the_optimum(method, data):
    instance = data.draw(shops(kinds=METHODS[method].kinds))
    result = solve(instance, method, iterations=3, workers=1)
    assert not list(find_violations(result.schedule))
    assert result.lower_bound <= brute_force(instance) <= result.makespan


def own(method):
    """Parameters with which the schedule is the method's own, and quickly made."""
    quick = {
        "brkga": {"population": 3, "elite": 1, "mutants": 1, "partners": 0},
        "ges": {"stages": 3, "solutions": 2},
        "dispatch": {"rule": "random"},
    }
    return ({"opening": False} if method in PAPERS else {}) | quick.get(method, {})


@pytest.mark.parametrize("method", NATIVE)
def test_a_seed_and_an_iteration_budget_fix_the_schedule(method):
    steps = {
        "hybrid": 3000,
        "tssa": 3000,
        "iterated-greedy": 100,
        "dispatch": 20,
        "exact": 1000,
    }.get(method, 2)
    first, again, other = (
        solve(read("ta21"), method, iterations=steps, workers=1, seed=seed, parameters=own(method))
        for seed in (5, 5, 6)
    )
    assert "schedule_source" not in first.statistics
    assert first.schedule.starts.tolist() == again.schedule.starts.tolist()
    assert first.iterations == again.iterations <= steps
    is_random = method != "shifting-bottleneck"
    assert (first.schedule.starts.tolist() != other.schedule.starts.tolist()) == is_random


@pytest.mark.parametrize("method", PAPERS)
@settings(max_examples=60)
@given(data=st.data())
def test_a_papers_method_makes_sound_schedules_without_the_opening(method, data):
    instance = data.draw(shops(kinds=METHODS[method].kinds))
    result = solve(instance, method, iterations=3, workers=1, parameters=own(method))
    assert "schedule_source" not in result.statistics
    assert result.lower_bound <= brute_force(instance) <= result.makespan


@pytest.mark.parametrize("method", [name for name in METHODS if name not in ("hybrid", "dispatch")])
def test_a_schedule_that_the_method_did_not_make_is_named(method, caplog):
    easy = Instance.from_jobs([[(0, 1)], [(0, 2)]])
    assert solve(easy, method).statistics["schedule_source"] == "opening"
    assert f"{method} had nothing to improve: the result is the opening" in caplog.text


def test_the_notice_gives_the_reason(caplog):
    shop, stop = read("ta41"), threading.Event()
    best = solve(shop, iterations=5000, workers=1)
    assert "the result is" not in caplog.text
    solve(shop, "iterated-greedy", iterations=0, parameters={"construct": False})
    assert "completed no iteration: the result is the opening" in caplog.text
    assert solve(shop, "dispatch", start=best).statistics == {"schedule_source": "start"}
    assert "dispatch found nothing better: the result is the start" in caplog.text
    stop.set()
    solve(shop, "ges", time_limit=0, stop=stop, parameters={"opening": False}, iterations=0)
    assert "only a stopgap" in caplog.text


@pytest.mark.parametrize("method", ["tssa", "ges", "brkga"])
def test_carliers_bound_ends_a_search(method):
    # Only with the short operation cut into the long one would 10 do.
    shop = Instance.from_jobs([[(0, 8)], [(1, 2), (0, 1), (2, 7)]])
    result = solve(shop, method, iterations=3, workers=1)
    assert (result.makespan, result.status) == (11, "optimal")
    assert result.history[-1].lower_bound > min(step.lower_bound for step in result.history)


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
