"""The bound from one machine with changeovers."""

import numpy as np
import pytest

import jsshybrid as jss
from jsshybrid.models.bounds.quick import quick_bounds
from jsshybrid.models.bounds.sequences import has_sequences, sequence_bound
from jsshybrid.problem import features as has
from tests.crewed import tiny_crewed
from tests.plants import enumerate_optimum, random_plant

GO_ON = np.zeros(1, np.uint8)
RULES = (has.ALTERNATIVES, has.CALENDARS, has.RELEASES, has.WAITS, has.SEND_AHEAD)


def bound_of(plant, nodes=10**7):
    return sequence_bound(plant, 0, nodes, GO_ON)


@pytest.mark.parametrize("objective", [has.MAKESPAN, has.MAX_TARDINESS])
def test_it_never_exceeds_the_optimum(objective):
    better = 0
    for seed in range(64):
        rules = [rule for bit, rule in enumerate(RULES) if seed >> bit & 1]
        plant = random_plant(seed, [has.CHANGEOVERS, *rules], objective=objective)
        if (optimum := enumerate_optimum(plant)) is not None:
            assert bound_of(plant) <= optimum, seed
            better += bound_of(plant) > quick_bounds(plant)[1]
    assert better > 5


def test_it_never_exceeds_a_stored_optimum_under_any_rule(data):
    plants = [own for own in tiny_crewed(data) if own.optimum and has_sequences(own.instance)]
    assert plants
    assert all(bound_of(plant) <= optimum for plant, optimum in plants)


def test_it_is_exact_on_one_machine():
    rng = np.random.default_rng(0)
    for _ in range(20):
        table = jss.SetupTable([0], rng.integers(9, size=(3, 3)), initial=rng.integers(5, size=3))
        plant = jss.Instance.from_jobs(
            [[(0, time)] for time in rng.integers(1, 6, 5).tolist()],
            releases=rng.integers(12, size=5).tolist(),
        ).replace(
            families=rng.integers(3, size=5).tolist(),
            setups=[table],
            calendars=[jss.Calendar([0], period=9, shifts=[(0, 7)])],
        )
        assert bound_of(plant) == enumerate_optimum(plant)


def test_an_operation_that_could_run_elsewhere_may_shorten_a_changeover():
    plant = jss.Instance(
        job_lengths=[1, 1, 1],
        option_counts=[1, 1, 2],
        machines=[0, 0, 0, 1],
        durations=[2, 2, 1, 1],
        families=[0, 1, 2],
        setups=[jss.SetupTable([0], [[0, 50, 1], [50, 0, 9], [9, 1, 0]])],
    )
    assert bound_of(plant) == enumerate_optimum(plant) == 2 + 1 + 1 + 1 + 2


def test_bound_and_solve_report_it_and_few_nodes_prove_less(data):
    plant = jss.read(data / "setups" / "sdst_hudata" / "oddla02.txt")
    by_name = jss.bound(plant, time_limit=0).by_name
    assert (by_name["machine"], by_name["one-machine"]) == (655, 735)
    assert jss.solve(plant, iterations=200_000, workers=1).lower_bound >= 735
    assert bound_of(plant, 4000) < 735
