import csv
import json

import pytest
from hypothesis import given, settings

import jsshybrid as jss
from tests.shops import brute_force, shops


@settings(max_examples=80)
@given(instance=shops())
def test_the_bounds_rise_to_the_optimum(instance):
    bounds = jss.bound(instance, time_limit=300, workers=1)
    by_name = bounds.by_name
    assert by_name["machine"] <= by_name["preemptive"] <= by_name["one-machine"]
    assert bounds.best == brute_force(instance)


def test_each_bound_sees_more_than_the_last():
    # The long operation on the press is under way when the urgent one arrives.
    jobs = [[("press", 4), ("a", 1.5)], [("b", 1), ("press", 1), ("c", 4)], [("press", 1)]]
    bounds = jss.bound(jss.Instance.from_jobs(jobs), workers=2)
    expected = {"job": 6, "machine": 6, "preemptive": 6.5, "one-machine": 7.5}
    expected |= {"exact": 7.5, "cpsat": 7.5}
    stored = json.loads(json.dumps(bounds.to_dict()))
    assert (stored["format_version"], stored["lower_bound"], stored["bounds"]) == (1, 7.5, expected)


def test_a_job_of_a_partial_shop_counts_as_a_machine():
    shop = jss.Instance(
        job_lengths=[2], machines=[0, 1], durations=[4, 3], releases=[0, 2], precedences=[]
    )
    assert jss.bound(shop, time_limit=0).by_name == {
        "job": 7,
        "machine": 5,
        "preemptive": 7,
        "one-machine": 7,
    }


def test_times_too_large_for_cpsat_get_the_other_bounds(caplog):
    shop = jss.generate("job", 12, 12)
    shop = shop.replace(durations=shop.durations * 2**47)
    bounds = jss.bound(shop, time_limit=2)
    assert ("exact" in bounds.by_name, "cpsat" in bounds.by_name) == (True, False)
    assert "no bound by cpsat" in caplog.text


def test_the_instance_must_be_one():
    with pytest.raises(jss.InputError, match="needs an Instance"):
        jss.bound("ft06")


def test_no_bound_exceeds_a_best_known_makespan(data):
    with (data / "bounds.csv").open() as table:
        best_known = {row["name"]: row["upper_bound"] for row in csv.DictReader(table)}
    checked = 0
    for path in sorted((data / "jobshop").iterdir()):
        known = best_known.get(path.name.split(".")[0])
        if known and path.stat().st_size < 200_000:
            instance = jss.read(path)
            assert jss.bound(instance, time_limit=0).best <= int(known), path.name
            checked += 1
    assert checked >= 242


def test_the_mip_gives_a_bound_on_request():
    shop = jss.generate("job", 4, 4, seed=1)
    assert "mip" not in jss.bound(shop).by_name
    bounds = jss.bound(shop, mip=True, time_limit=300).by_name
    assert bounds["one-machine"] < bounds["mip"] == bounds["cpsat"] == 394


def test_the_native_prover_has_an_entry_where_the_shop_fits_it():
    bounds = jss.bound(jss.generate("job", 8, 8, seed=1), time_limit=600).by_name
    assert bounds["one-machine"] < bounds["exact"] == bounds["cpsat"]
    assert "exact" in jss.bound(jss.generate("job", 65, 2), time_limit=600).by_name
    assert "exact" not in jss.bound(jss.generate("factory", 3, 9), time_limit=1).value_by_name
    assert "exact" not in jss.bound(jss.read("ta01"), time_limit=0).by_name
