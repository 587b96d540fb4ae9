from dataclasses import replace

import pytest

import jsshybrid as jss
from jsshybrid.instances import catalogue
from scripts.check_bounds import check, faults_of, faults_of_solve, names_of


def test_a_sound_bound_passes_and_one_above_the_known_makespan_is_a_fault():
    assert check("ta01", seconds=0.2) == []
    assert check("no-such-shop", seconds=0.2) is None
    faults = list(faults_of(jss.read("ta01"), 1100, seconds=0.2))
    assert {"1100 is refuted", "one-machine 1168 > 1100"} <= set(faults)


def test_a_plant_is_judged_by_the_bounds_on_its_objective():
    plant = jss.Instance.from_jobs([[(0, 5)]]).replace(dues=[3], objective="tardiness")
    assert not list(faults_of(plant, 2, seconds=0.2))
    assert any(fault.endswith(" 2 > 1") for fault in faults_of(plant, 1, seconds=0.2))


@pytest.mark.parametrize(
    ("deadline", "lower", "upper", "faults"),
    [
        (5, 5, 5, []),
        (5, 0, 4, ["solve 5 > 4"]),
        (5, 6, 9, ["5 is below the published bound 6"]),
        (5, 0, None, ["has a schedule of 5, but is known to have none"]),
        (4, 0, None, []),
        (4, 0, 5, ["proved to have no schedule, but 5 is known"]),
    ],
)
def test_the_verdict_on_a_plant_must_agree_with_the_catalogue(deadline, lower, upper, faults):
    plant = jss.Instance.from_jobs([[(0, 5)]]).replace(deadlines=[deadline])
    entry = replace(catalogue.entries()["ft06"], lower_bound=lower, upper_bound=upper)
    assert list(faults_of_solve(plant, entry, seconds=60)) == faults


def test_a_family_stands_for_its_members():
    assert (len(names_of("rcpsp_max")), names_of("ft06")) == (47, ["ft06"])
