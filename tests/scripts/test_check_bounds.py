import jsshybrid as jss
from scripts.check_bounds import check, faults_of


def test_a_sound_bound_passes_and_one_above_the_known_makespan_is_a_fault():
    assert check("ta01", seconds=0.2) == []
    assert check("no-such-shop", seconds=0.2) is None
    faults = list(faults_of(jss.read("ta01"), 1100, seconds=0.2))
    assert {"1100 is refuted", "one-machine 1168 > 1100"} <= set(faults)
