"""A job of weight 0 is late only where that lowers the value."""

import pytest

import jsshybrid as jss
from jsshybrid.engine.solution import measure
from jsshybrid.problem import features as has
from tests.plants import enumerate_optimum, random_plant

METHODS = ["hybrid", "dispatch", "cpsat", "lns", "mip"]
SUMS = [has.TARDINESS, has.LATE_JOBS, has.FLOW_TIME]


def neglect_of(result):
    schedule = result.schedule
    return measure(schedule).neglect


def shorter_if_late(objective):
    """The plan takes 8 hours if Plain is late, and 10 if it is not."""
    plant = jss.Plant(objective=objective)
    plant.add_job("Plain", due=2, weight=0).add_operation("Lathe", 2)
    starred = plant.add_job("Starred", due=40)
    starred.add_operation("Lathe", 4)
    starred.add_operation("Mill", 4)
    return plant.build()


@pytest.mark.parametrize("limits", [{}, {"time_limit": 0}, {"iterations": 5}, {"target": 9}])
@pytest.mark.parametrize("objective", SUMS[:2])
@pytest.mark.parametrize("method", METHODS)
def test_it_is_not_made_late_for_a_shorter_plan(method, objective, limits):
    plant = shorter_if_late(objective)
    late = jss.Schedule(plant, [4, 0, 4])
    for start in (None, late):
        result = jss.solve(plant, method, start=start, workers=1, **limits)
        assert result.schedule.starts.tolist() == [0, 2, 6]
        assert (result.value, result.value_bound, result.history[-1].makespan) == (0, 0, 10)


@pytest.mark.parametrize("method", METHODS)
def test_it_is_late_where_that_pays_but_no_later_than_need_be(method):
    jobs = [[(0, 3)], [(0, 3)], [(0, 3)]]
    plant = jss.Instance.from_jobs(jobs).replace(
        dues=[3, 2, 50], weights=[0, 0.5, 1], objective="tardiness"
    )
    result = jss.solve(plant, method, start=jss.Schedule(plant, [6, 0, 3]), workers=1)
    assert result.schedule.starts.tolist() == [3, 0, 6]
    assert (result.value, result.value_bound) == (0.5, 0.5)


@pytest.mark.parametrize("method", ["hybrid", "cpsat", "lns", "mip"])
def test_another_job_changes_its_machine_to_make_room(method):
    plant = jss.Plant(objective="tardiness")
    plant.add_job("Free", due=4, weight=0).add_operation("Saw", 4)
    plant.add_job("Paid", due=6).add_operation({"Saw": 4, "Laser": 6})
    plant = plant.build()
    result = jss.solve(plant, method, start=jss.Schedule(plant, [4, 0], [0, 0]), workers=1)
    assert (result.schedule.tardiness.tolist(), result.status) == ([0, 0], "optimal")


@pytest.mark.parametrize("method", ["hybrid", "cpsat", "mip"])
def test_the_least_neglect_at_the_optimal_value_is_found(method):
    features = {has.ALTERNATIVES, has.CHANGEOVERS, has.DUE_DATES, has.WAITS, has.RELEASES}
    for seed in range(12):
        plant = random_plant(seed, features, 6, objective=SUMS[seed % 3], zeros=False)
        weights = [job % 2 for job in range(plant.job_count)]
        best = enumerate_optimum(plant.replace(weights=[1000 * w or 1 for w in weights]))
        result = jss.solve(plant.replace(weights=weights), method, workers=1)
        assert (result.value, neglect_of(result)) == divmod(best, 1000), seed
        assert result.status == "optimal"


def test_a_run_by_iterations_repeats_and_keeps_its_value():
    factory = jss.generate("due-dates", 40, 8, seed=1)
    factory = factory.replace(weights=[job % 3 for job in range(40)])
    first, again = (jss.solve(factory, "dispatch", iterations=30, workers=1) for _ in range(2))
    assert first.schedule.to_rows() == again.schedule.to_rows()
    assert first.iterations == 30
    values = [step.value for step in first.value_history]
    assert values == sorted(values, reverse=True)


@pytest.mark.parametrize("weights", [[0, 0], [0, 10**12], [0, 0.000001]])
def test_extreme_weights_leave_room_or_do_no_harm(weights):
    plant = shorter_if_late("tardiness").replace(weights=weights)
    result = jss.solve(plant, start=jss.Schedule(plant, [4, 0, 4]), workers=1)
    assert result.schedule.tardiness.tolist() == [0, 0]


def test_a_named_rule_stays_a_baseline():
    result = jss.solve(
        shorter_if_late("tardiness"), "dispatch", parameters={"rule": "lpt", "passes": 0}
    )
    assert result.schedule.starts.tolist() == [4, 0, 4]


def test_the_second_search_repeats_no_notice(caplog):
    plant = jss.generate("due-dates", 6, 6).replace(weights=[0, 1] * 3)
    jss.solve(plant, iterations=50, workers=1, parameters={"crossover": "blend"})
    assert caplog.text.count("does not use crossover") == 1
