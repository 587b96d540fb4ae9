"""The jobs that are late in every plan."""

import jsshybrid as jss
from jsshybrid.models.bounds.lateness import earliest_completions
from jsshybrid.problem.objectives import completions_of
from tests.crewed import tiny_crewed_schedules


def always_late(plant):
    return jss.bound(plant, time_limit=0).always_late


def test_no_stored_schedule_has_a_job_complete_sooner(data):
    tight = 0
    for schedule, *_ in tiny_crewed_schedules(data):
        spare = completions_of(schedule.instance, schedule.ends)
        spare -= earliest_completions(schedule.instance)
        assert spare.min() >= 0, schedule.instance.name
        tight += spare.min() == 0
    assert tight > 20


def test_they_are_named_with_their_least_lateness_and_the_latest_first():
    plant = jss.Plant()
    for name, due, hours in (("A", 2, 2.5), ("B", 4, 4), ("C", 1, 3), ("D", None, 9)):
        plant.add_job(name, due=due).add_operation("saw", hours)
    bounds = jss.bound(plant.build(), time_limit=0)
    assert list(bounds.always_late.items()) == [("C", 2), ("A", 0.5)]
    assert bounds.to_dict()["always_late"] == [{"job": "C", "by": 2}, {"job": "A", "by": 0.5}]
    assert always_late(plant.build().replace(dues=None)) == {}


def test_the_hours_of_people_delay_each_step_in_turn():
    plant = jss.Instance.from_jobs([[(0, 3), (1, 2), (0, 4)]]).replace(dues=[9])
    assert always_late(plant) == {}
    person, need = jss.Resource(period=10, shifts=[(2, 6)]), jss.Need([0])
    assert always_late(plant.replace(resources=[person], needs=[[need], [], [need]])) == {0: 16 - 9}


def test_the_steps_of_an_open_job_take_turns():
    shop = jss.Instance.from_jobs([[(0, 3), (1, 4)]], precedences=[[]]).replace(dues=[5])
    assert always_late(shop) == {0: 2}
    assert always_late(shop.replace(parallel=[True])) == {}
