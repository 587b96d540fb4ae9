"""An evident conflict is a true proof, and names its operations."""

import pytest

import jsshybrid as jss
from jsshybrid.models.bounds.conflicts import evident_conflict
from jsshybrid.problem.features import CALENDARS, PINS, UNBROKEN
from tests.plants import RULES, enumerate_optimum, random_plant


def one_job(*steps, **fields):
    plant = jss.Plant()
    job = plant.add_job(**fields)
    for machines, duration, step in steps:
        job.add_operation(machines, duration, **step)
    plant.add_machines("day")
    plant.add_calendar("day", period=24, shifts=[(8, 16)])
    return plant.build()


@pytest.mark.parametrize(
    ("steps", "words", "operations"),
    [
        ([("day", 9, {"unbroken": True}), ("a", 1, {})], "fits in no stretch", (0,)),
        ([("a", 1, {"fixed": 2, "release": 3})], "at 2, before its release at 3", (0,)),
        ([("day", 1, {"fixed": 16})], "none of its machines works", (0,)),
        ([("day", 3, {"fixed": 14, "unbroken": True})], "stop before it is done", (0,)),
        ([("day", 2, {"lag": 1}), ("a", 1, {"fixed": 10})], "what it follows", (0, 1)),
        ([("a", 3, {"fixed": 0}), ("a", 1, {"fixed": 2, "after": []})], "only machine", (0, 1)),
        ([("day", 3, {"fixed": 15}), ("a", 1, {"fixed": 20, "after": []})], "not parallel", (0, 1)),
    ],
)
def test_each_kind_of_clash_is_named(steps, words, operations):
    plant = one_job(*steps)
    conflict = evident_conflict(plant)
    assert words in conflict.reason
    assert conflict.operations == operations
    assert enumerate_optimum(plant) is None


def test_another_machine_or_a_parallel_job_is_a_way_out():
    assert evident_conflict(one_job((["day", "a"], 9, {"unbroken": True, "fixed": 0}))) is None
    steps = ("a", 3, {"fixed": 0}), (["a", "b"], 3, {"fixed": 0, "after": []})
    assert evident_conflict(one_job(*steps, parallel=True)) is None


def test_only_plants_without_a_schedule_clash():
    found = 0
    for seed in range(150):
        plant = random_plant(seed, RULES if seed % 2 else [PINS, UNBROKEN, CALENDARS])
        if evident_conflict(plant) is not None:
            assert enumerate_optimum(plant) is None, seed
            found += 1
    assert found > 30
