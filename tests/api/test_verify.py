import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import jsshybrid as jss
from jsshybrid.api import verify as verification
from tests.shops import brute_force, shops

SHOP = jss.Instance.from_jobs([[("saw", 3), ("drill", 4)], [("saw", 4), ("drill", 1)]])
BEST = jss.Schedule(SHOP, [0, 3, 3, 7])


def obeys_the_rules(instance, starts):
    """The rules once more, pair by pair."""
    ends, count = starts + instance.durations, instance.operation_count
    return (
        (starts >= instance.releases).all()
        and all(ends[before] <= starts[after] for before, after in instance.precedences)
        and not any(
            max(starts[a], starts[b]) < min(ends[a], ends[b])
            for a in range(count)
            for b in range(a)
            if instance.machines[a] == instance.machines[b] or instance.jobs[a] == instance.jobs[b]
        )
    )


@settings(max_examples=150)
@given(instance=shops(), data=st.data())
def test_the_checker_and_both_models_reject_exactly_the_corrupted_schedules(instance, data):
    starts = jss.solve(instance, "dispatch", iterations=1, workers=1).schedule.starts.copy()
    starts[data.draw(st.integers(0, len(starts) - 1))] += data.draw(st.integers(-9, 9))
    report = jss.verify(instance, jss.Schedule(instance, starts), cp=True, mip=True)
    assert report.valid == report.cp_confirmed == report.mip_confirmed
    assert report.valid == obeys_the_rules(instance, starts)


@pytest.mark.parametrize("prover", ["cpsat", "exact"])
@settings(max_examples=60)
@given(instance=shops(), delay=st.sampled_from([0, 0, 2]))
def test_the_verdict_of_a_proof_is_that_of_brute_force(prover, instance, delay):
    starts = jss.solve(instance, "dispatch", iterations=0, workers=1).schedule.starts + delay
    schedule, optimum = jss.Schedule(instance, starts), brute_force(instance)
    proof = jss.verify(instance, schedule, prove=True, prover=prover, workers=1).proof
    assert proof.verdict == ("optimal" if schedule.makespan == optimum else "improvable")
    assert proof.lower_bound <= optimum
    if proof.verdict == "improvable":
        assert jss.verify(instance, proof.schedule).valid
        assert proof.schedule.makespan < schedule.makespan


def test_a_better_order_is_found_and_stored():
    report = jss.verify(SHOP, jss.Schedule(SHOP, [4, 7, 0, 4]), prove=True, workers=1)
    stored = json.loads(json.dumps(report.to_dict()))
    assert (stored["format_version"], stored["valid"], stored["makespan"]) == (1, True, 11)
    assert (stored["proof"]["verdict"], stored["proof"]["makespan"]) == ("improvable", 8)
    assert len(stored["proof"]["operations"]) == 4


def test_without_time_the_verdict_is_unknown():
    instance = jss.read("ta21")
    result = jss.solve(instance, "dispatch", iterations=0, workers=1)
    report = jss.verify(instance, result, cp=True, prove=True, time_limit=0)
    assert (report.valid, report.cp_confirmed, report.proof.verdict) == (True, None, "unknown")
    assert 0 < report.proof.lower_bound <= 1642


def test_a_missing_row_is_a_violation_and_nothing_is_proved():
    report = jss.verify(SHOP, BEST.to_dataframe().iloc[:3], cp=True, prove=True)
    assert (report.valid, report.cp_confirmed, report.proof) == (False, False, None)
    assert len(report.violations) == 1


def test_starts_between_two_ticks_are_judged_as_they_are():
    table = BEST.to_dataframe()
    table[["start", "end"]] += 0.25
    report = jss.verify(SHOP, table, cp=True, prove=True, workers=1)
    assert (report.makespan, report.cp_confirmed, report.proof.schedule.makespan) == (8.25, True, 8)


def test_the_list_of_violations_is_capped(monkeypatch):
    crowd = jss.Instance.from_jobs([[(0, 1)]] * 10)
    schedule = jss.Schedule(crowd, np.zeros(10, int))
    report = jss.verify(crowd, schedule)
    assert (len(report.violations), report.truncated) == (45, False)
    monkeypatch.setattr(verification, "MAX_VIOLATIONS", 44)
    report = jss.verify(crowd, schedule)
    assert (len(report.violations), report.truncated) == (44, True)


def test_the_instance_must_be_one():
    with pytest.raises(jss.InputError, match="needs an Instance"):
        jss.verify("ft06", BEST)


def test_solvers_are_loaded_only_as_far_as_needed():
    code = """
import sys, jsshybrid as jss
shop = jss.Instance.from_jobs([[(0, 1)]])
assert jss.verify(shop, jss.Schedule(shop, [0]))
assert not {"numba", "ortools", "pandas"} & set(sys.modules)
assert jss.verify(shop, jss.Schedule(shop, [0]), cp=True).cp_confirmed
assert "numba" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", code], cwd=Path(__file__).parents[2], check=True)


def test_the_mip_judges_large_times_exactly_or_not_at_all():
    shop = jss.Instance.from_jobs([[(0, 3 * 10**9)], [(0, 10**9)]])
    assert jss.verify(shop, jss.Schedule(shop, [10**9, 0]), mip=True).mip_confirmed
    with pytest.raises(jss.UnsupportedError, match="use CP-SAT"):
        jss.verify(shop, jss.Schedule(shop, [10**9 - 1, 0]), mip=True)


def test_each_prover_works_without_the_other():
    code = """
import sys, jsshybrid as jss
shop = jss.generate("job", 6, 6, seed=1)
schedule = jss.Schedule(shop, {})
assert jss.verify(shop, schedule, prove=True, {}).proof.verdict == "optimal"
assert {!r} not in sys.modules
"""
    starts = jss.solve(jss.generate("job", 6, 6, seed=1)).schedule.starts.tolist()
    for options, other in (("cp=True", "jsshybrid.kernels.prover"), ("prover='exact'", "ortools")):
        subprocess.run([sys.executable, "-c", code.format(starts, options, other)], check=True)
    with pytest.raises(jss.InputError, match="one of cpsat, exact"):
        jss.verify(SHOP, BEST, prove=True, prover="mip")
