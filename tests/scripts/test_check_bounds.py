import jsshybrid as jss
from scripts.check_bounds import check, faults_of


def test_a_sound_bound_passes_and_one_above_the_known_makespan_is_a_fault():
    assert check("ta01", seconds=0.2) == []
    assert check("no-such-shop", seconds=0.2) is None
    faults = list(faults_of(jss.read("ta01"), 1100, seconds=0.2))
    assert {"1100 is refuted", "one-machine 1168 > 1100"} <= set(faults)


def test_a_plant_is_judged_by_the_bounds_on_its_objective():
    plant = jss.Instance.from_jobs([[(0, 5)]]).replace(dues=[3], objective="tardiness")
    assert not list(faults_of(plant, 2, seconds=0.2))
    assert any(fault.endswith(" 2 > 1") for fault in faults_of(plant, 1, seconds=0.2))
