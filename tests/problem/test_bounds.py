"""No bound exceeds the optimum, and each reaches it on a plant made for it."""

import pytest

import jsshybrid as jss
from jsshybrid.models.bounds.assignment import assignment_bound
from jsshybrid.models.bounds.quick import named_bounds, quick_bounds
from jsshybrid.problem.features import (
    ALTERNATIVES,
    CALENDARS,
    CHANGEOVERS,
    REGULAR_OBJECTIVES,
    RELEASES,
    WEIGHTS,
)
from tests.plants import enumerate_optimum, random_plant, tiny_plants

# Without pins and waits to hide it, the machines' load decides.
LOADED = [ALTERNATIVES, CHANGEOVERS, CALENDARS, RELEASES]


def plant_of(steps, objective="makespan", **job_fields):
    """A job for each (machines, duration, fields), and a list for each field of the jobs."""
    plant = jss.Plant(objective=objective)
    for index, (machines, duration, *fields) in enumerate(steps):
        job = plant.add_job(**{name: values[index] for name, values in job_fields.items()})
        job.add_operation(machines, duration, **dict(*fields))
    return plant


@pytest.mark.parametrize("objective", REGULAR_OBJECTIVES)
def test_no_bound_exceeds_the_optimum(objective):
    tight = solvable = 0
    for seed in range(48):
        loaded = [WEIGHTS, *(rule for bit, rule in enumerate(LOADED) if seed >> bit + 1 & 1)]
        plant = random_plant(seed, loaded if seed % 2 else None, objective=objective)
        if (optimum := enumerate_optimum(plant)) is not None:
            bound = quick_bounds(plant)[1]
            if objective == "makespan":
                assert bound <= assignment_bound(plant, 60) <= optimum, seed
            assert bound <= optimum, seed
            tight, solvable = tight + (bound == optimum), solvable + 1
    assert tight > solvable / 3


def test_no_bound_exceeds_a_stored_optimum(data):
    for plant, optimum in tiny_plants(data):
        assert optimum is None or quick_bounds(plant)[1] <= optimum, plant


@pytest.mark.parametrize(("name", "optimum"), [("mk02", 26), ("mk04", 60), ("mk05", 172)])
def test_the_assignment_bound_closes_public_shops(data, name, optimum):
    plant = jss.read(data / "flexible" / "brandimarte" / f"{name}.txt")
    assert quick_bounds(plant)[0] < assignment_bound(plant, 60) == optimum


def test_the_longest_path_counts_waits_send_ahead_and_links():
    plant = jss.Plant()
    first = plant.add_job()
    first.add_operation("saw", 10, send_ahead=30, lag=2)
    first.add_operation("mill", 8)
    plant.add_job(after=first).add_operation("paint", 4)
    assert named_bounds(plant.build())[0]["job"] == 3 + 2 + 8 + 4


def test_a_job_that_is_not_parallel_is_like_a_machine():
    for parallel, bound in ((False, 7), (True, 4)):
        plant = jss.Plant()
        job = plant.add_job(parallel=parallel)
        job.add_operation(["a", "b"], 3)
        job.add_operation("c", 4, after=[])
        assert quick_bounds(plant.build())[0] == bound


def test_a_pool_shares_its_work_within_its_shifts():
    plant = plant_of([(["a", "b"], 4)] * 6)
    assert quick_bounds(plant.build())[0] == 12
    plant.add_calendar("a", period=24, shifts=[(0, 8)])
    assert quick_bounds(plant.build())[0] == 16
    plant.add_calendar("b", period=24, shifts=[(0, 8)])
    assert quick_bounds(plant.build())[0] == 28


def test_overlapping_sets_of_machines_form_a_pool():
    steps = [(["a", "b"], 2)] * 3 + [(["b", "c"], 2)] * 3 + [(["x", "y", "z"], 1)]
    assert quick_bounds(plant_of(steps).build())[0] == 4


def test_a_machine_changes_to_each_family_once():
    plant = plant_of([("a", 2, {"family": family}) for family in "rrggbb"])
    plant.add_changeovers("a", default=5)
    assert quick_bounds(plant.build())[0] == 12 + 2 * 5


def test_jacksons_bound_sees_an_urgent_pair():
    plant = jss.Plant()
    for release, wait in ((0, 9), (5, 0), (4, 5), (4, 5)):
        job = plant.add_job(release=release)
        job.add_operation("a", 2, lag=wait)
        job.add_operation("b", 0)
    assert named_bounds(plant.build())[0] == {"job": 11, "machine": 11, "preemptive": 13}


@pytest.mark.parametrize("objective", REGULAR_OBJECTIVES[1:])
def test_queues_at_separate_machines_add_up(objective):
    steps = [(machine, duration) for machine in "ab" for duration in (2, 3, 4)]
    plant = plant_of(steps, objective, due=[4] * 6, weight=[2] * 6).build()
    by_name = named_bounds(plant)[1]
    assert by_name["job"] < by_name["machine"] == enumerate_optimum(plant)


def test_many_different_weights_keep_the_bound_valid():
    plant = plant_of([("a", 2)] * 6, "flow-time", weight=[1, 2, 3, 5, 8, 13]).build()
    by_name = named_bounds(plant)[1]
    assert by_name["job"] < by_name["machine"] <= enumerate_optimum(plant)


def test_prices_see_that_the_quick_machine_cannot_do_everything():
    plant = plant_of([({"quick": 2, "slow": 6}, None)] * 8).build()
    assert (quick_bounds(plant)[0], assignment_bound(plant, 60)) == (8, 12)
    assert assignment_bound(plant, 0) == assignment_bound(plant, 60, lambda: True) == 8


def test_huge_times_stay_exact():
    unit = 2**54 + 1
    plant = plant_of([(["a", "b"], unit)] * 4).build()
    assert quick_bounds(plant)[0] == assignment_bound(plant, 60) == 2 * unit


def test_a_calendar_of_countless_stretches_is_not_laid_out():
    plant = plant_of([("a", 10**9)] * 2)
    plant.add_calendar("a", period=2, shifts=[(0, 1)])
    assert 2 * 10**9 <= quick_bounds(plant.build())[0] < 4 * 10**9


def test_bound_reports_the_makespan_and_the_objective():
    plant = plant_of([("a", 1.5), ("a", 2), ("a", 1)], due=[2, 2, 4], weight=[1, 0.5, 3]).build()
    quick = jss.bound(plant, objective="tardiness", time_limit=0)
    assert (quick.objective, quick.best) == ("tardiness", 4.5)
    assert set(quick.value_by_name) == {"job", "machine"}
    full = jss.bound(plant, objective="tardiness", time_limit=60, workers=1, mip=True)
    assert quick.value_bound < full.value_by_name["cpsat"] == full.value_by_name["mip"] == 1.25
    assert full.by_name == quick.by_name
    stored = full.to_dict()
    assert (stored["lower_bound"], stored["value_bound"]) == (4.5, 1.25)
    assert (stored["objective"], stored["value_bounds"]) == ("tardiness", full.value_by_name)


def test_bound_raises_a_plants_makespan_step_by_step():
    plant = plant_of([({"quick": 4, "slow": 9}, None)] * 4).build()
    bounds = jss.bound(plant, time_limit=60, workers=1)
    assert bounds.value_by_name == bounds.by_name
    assert bounds.by_name == {
        "job": 4,
        "machine": 8,
        "preemptive": 4,
        "assignment": 12,
        "exact": 12,
        "cpsat": 12,
    }


def test_bound_says_when_there_is_no_schedule():
    evident = plant_of([("a", 3, {"fixed": 0}), ("a", 3, {"fixed": 2})]).build()
    with pytest.raises(jss.NoScheduleError, match="job 0 operation 0 and job 1 operation 0"):
        jss.bound(evident, time_limit=0)
    hidden = plant_of([(["a", "b"], 3, {"fixed": 0})] * 3).build()
    with pytest.raises(jss.NoScheduleError, match="proved"):
        jss.bound(hidden, time_limit=60, workers=1)
