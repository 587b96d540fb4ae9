"""The checker accepts what keeps every rule of a plant, and names each breach."""

import random
from collections import Counter

import numpy as np
import pytest

import jsshybrid as jss
from jsshybrid.problem.checker import find_violations
from tests.plants import (
    Judge,
    enumerate_optimum,
    enumerate_schedule,
    random_plant,
    tiny_plants,
    tiny_schedules,
)


def test_the_enumeration_finds_the_stored_optima(data):
    for plant, optimum in tiny_plants(data)[::4]:
        assert enumerate_optimum(plant) == optimum, plant


def test_the_stored_schedules_are_valid_at_their_optima(data):
    stored = list(tiny_schedules(data))
    assert len(stored) == 183
    for schedule, ends, optimum in stored:
        assert list(find_violations(schedule)) == []
        assert (schedule.ends.tolist(), schedule.value) == (ends, optimum)


def two_steps(first=(), second=(), *, machine="Mill", linked=False, table=None, shifts=None):
    """Order A saws for 4 hours. Then it, or order B, takes 2 hours on a machine."""
    plant = jss.Plant()
    job = plant.add_job("A")
    job.add_operation("Saw", 4, name="cut", family="oak", **dict(first))
    job = plant.add_job("B", after=job) if linked else job
    job.add_operation(machine, 2, name="trim", family="ash", **dict(second))
    plant.add_calendar("Saw", period=24, shifts=shifts)
    if table is not None:
        plant.add_changeovers("Saw", **table)
    return plant.build()


def on_the_saw(shifts=None, **table):
    return two_steps(machine="Saw", table=table, shifts=shifts)


DAY, SPLIT = [(8, 16)], [(0, 5), (6, 12)]
# The plant, valid starts, starts that break just one rule, its kind, and words of the message.
BREACHES = [
    (
        two_steps({"release": 1}),
        (1, 5),
        (0, 5),
        "release",
        "cut (0 to 4) starts before its release",
    ),
    (two_steps(), (0, 4), (0, 3), "precedence", "predecessor job A operation cut (0 to 4) ends"),
    (two_steps(linked=True), (0, 4), (0, 3), "link", "job B operation trim (3 to 5) starts before"),
    (two_steps({"lag": 3}), (0, 7), (0, 6), "lag", "its wait of 3 is over"),
    (two_steps({"lag": 3}, linked=True), (0, 7), (0, 6), "lag", "job B operation trim"),
    (two_steps({"send_ahead": 60}), (0, 3), (0, 2), "send-ahead", "is 60% done"),
    (two_steps({"send_ahead": 25}), (0, 2), (0, 1), "send-ahead", "ends before its predecessor"),
    (
        two_steps({"send_ahead": 50}, machine="Saw"),
        (0, 4),
        (0, 3),
        "machine-overlap",
        "machine Saw",
    ),
    (two_steps({"lag": 1}, {"after": []}), (0, 4), (0, 3), "job-overlap", "at the same time"),
    (two_steps({"fixed": 1}), (1, 5), (0, 5), "fixed", "is fixed to start at 1"),
    (two_steps(shifts=DAY), (8, 12), (7, 12), "calendar", "while machine Saw does not work"),
    (two_steps(shifts=DAY), (14, 34), (14, 33), "precedence", "cut (14 to 34)"),
    (two_steps({"unbroken": True}, shifts=DAY), (12, 40), (13, 40), "unbroken", "may not pause"),
    (on_the_saw(default=2), (0, 6), (0, 5), "changeover", "of 2 on machine Saw after job A"),
    (on_the_saw(initial={"oak": 3}), (3, 7), (2, 7), "changeover", "machine Saw from time 0"),
    (on_the_saw(SPLIT, default=2), (0, 7), (0, 6), "changeover", "too little working time"),
    (on_the_saw(SPLIT, default=2, unbroken=True), (0, 8), (0, 7), "changeover", "an unbroken"),
]


@pytest.mark.parametrize(("plant", "valid", "invalid", "kind", "words"), BREACHES)
def test_each_breach_is_named_in_the_users_labels(plant, valid, invalid, kind, words):
    assert list(find_violations(jss.Schedule(plant, valid))) == []
    (violation,) = find_violations(jss.Schedule(plant, invalid))
    assert violation.kind == kind
    assert words in violation.message


def test_a_paused_operation_keeps_its_machine():
    plant = two_steps(second={"after": []}, machine="Saw", shifts=DAY).replace(parallel=[True])
    assert [one.kind for one in find_violations(jss.Schedule(plant, [14, 32]))] == [
        "machine-overlap"
    ]


def test_a_schedule_needs_one_of_each_operations_own_machines():
    plant = two_steps(machine=["Mill", "Lathe"])
    with pytest.raises(jss.InputError, match="needs the chosen machines"):
        jss.Schedule(plant, [0, 4])
    with pytest.raises(jss.InputError, match="job A operation trim cannot run on"):
        jss.Schedule(plant, [0, 4], [0, 0])


def test_the_checker_agrees_with_the_rules_read_tick_by_tick():
    verdicts = Counter()
    for seed in range(100):
        plant, rng = random_plant(seed), random.Random(seed)
        if (best := enumerate_schedule(plant)) is None:
            continue
        judge = Judge(plant)
        for changes in [0, *[1, 2, 3] * 5]:
            starts, machines = best.starts.copy(), best.machines.copy()
            starts[np.argsort(starts)[rng.randrange(5) :]] += rng.choice((0, 0, 1, 3))
            for operation in rng.sample(range(5), changes):
                starts[operation] += rng.randint(-2, 3)
                machines[operation] = rng.choice(list(judge.options[operation]))
            schedule = jss.Schedule(plant, starts.clip(0), machines)
            kinds = [violation.kind for violation in find_violations(schedule)]
            expected = judge.value_if_feasible(schedule.starts, machines)
            assert (None if kinds else schedule.value) == expected, (seed, starts, machines, kinds)
            verdicts.update(kinds or ["valid"])
    assert verdicts["valid"] > 150
    assert verdicts.keys() == {"valid", *(kind for *_, kind, _ in BREACHES)}
