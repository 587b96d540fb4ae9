import json

import pytest

import jsshybrid as jss
from jsshybrid.problem.checker import find_violations
from jsshybrid.reports import planner
from jsshybrid.reports.waiting import critical_path
from tests.small_plants import paint_plan

NIGHTS = {"calendars": [jss.Calendar([1], period=10, shifts=[(0, 6)])]}
LINKED = {"job_lengths": [1, 1], "links": [(0, 1)]}
ONE_MACHINE = {"job_lengths": [1, 1], "machines": [1, 1], "families": [0, 1]}


def changeover(**settings):
    return {"setups": [jss.SetupTable([1], [[0, 4], [4, 0]], **settings)]}


def result_with(bound, **settings):
    run = {"method": "m", "seconds": 1, "iterations": 1, "seed": 0}
    return jss.Result(schedule=paint_plan(**settings), lower_bound=8, objective_bound=bound, **run)


def two_steps(rules, start):
    """An operation of 4 ticks from time 0, and one of 3 from `start`."""
    shop = {"job_lengths": [2], "machines": [0, 1], "durations": [4, 3]}
    return jss.Schedule(jss.Instance(**shop | rules), [0, start])


@pytest.mark.parametrize(
    ("rules", "earliest"),
    [
        ({"lags": [2, 0]}, 6),
        (LINKED, 4),
        ({"send_ahead": [50, 100]}, 2),
        ({"precedences": [], "lags": [9, 0]}, 4),
        (ONE_MACHINE | changeover(), 8),
        (ONE_MACHINE | changeover() | NIGHTS, 12),
        (ONE_MACHINE | changeover(unbroken=True) | NIGHTS, 14),
        ({"lags": [3, 0]} | NIGHTS, 10),
        ({"unbroken": [False, True]} | NIGHTS, 10),
    ],
)
def test_the_critical_path_follows_every_rule_but_no_idle_time(rules, earliest):
    assert any(find_violations(two_steps(rules, earliest - 1)))
    assert not any(find_violations(two_steps(rules, earliest)))
    assert critical_path(two_steps(rules, earliest)).tolist() == [0, 1]
    assert critical_path(two_steps(rules, earliest + 1)).tolist() == [1]


@pytest.mark.parametrize(
    ("rules", "start"),
    [
        ({"fixed": [None, 4]}, 4),
        ({"precedences": [], "parallel": [True]}, 4),
        ({"unbroken": [False, True], "releases": [0, 5]} | NIGHTS, 10),
    ],
)
def test_the_critical_path_begins_where_no_operation_is_the_cause(rules, start):
    assert critical_path(two_steps(rules, start)).tolist() == [1]


def test_the_critical_path_passes_an_operation_that_may_not_overtake():
    shop = jss.Instance(
        job_lengths=[3], machines=[0, 1, 2], durations=[8, 3, 1], send_ahead=[25, 100, 100]
    )
    assert critical_path(jss.Schedule(shop, [0, 5, 8])).tolist() == [0, 1, 2]


def test_the_critical_path_of_an_infeasible_plan_ends():
    rules = {"machines": [1, 1], "unbroken": [True, False], "precedences": [(1, 0)]} | NIGHTS
    assert critical_path(jss.Schedule(two_steps(rules, 0).instance, [10, 14])).tolist() == [0, 1]


def test_machines_are_the_chosen_ones():
    assert planner.utilisation(paint_plan()).shares.tolist() == [1, 0.25]


def test_the_stored_result_has_dates_and_values(tmp_path):
    result = result_with(4, origin="2027-01-04T20:00")
    jss.save(result, tmp_path / "result.json")
    assert json.loads((tmp_path / "result.json").read_text()) == result.to_dict()
    jss.save(result.schedule, tmp_path / "bare.json")
    bare = json.loads((tmp_path / "bare.json").read_text())
    assert (bare["value"], bare["operations"][2]["ends_at"]) == (5, "2027-01-05T08:00")
