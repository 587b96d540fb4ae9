"""A plant keeps what it is given in little room, and refuses what cannot be."""

import inspect
import pickle
import tracemalloc

import numpy as np
import pytest

import jsshybrid as jss
from jsshybrid import Calendar, SetupTable
from jsshybrid.problem.changeovers import check_family_count
from jsshybrid.problem.checker import find_violations
from tests.plants import RULES, enumerate_optimum, random_plant


def fields_of(thing):
    """Whatever its constructor takes, as plain values. A new argument joins by itself."""
    if isinstance(thing, jss.Instance | Calendar | SetupTable | jss.Resource | jss.Stock):
        names = [*inspect.signature(type(thing)).parameters]
        if isinstance(thing, jss.Instance):
            names += ["option_machines", "option_durations", "weight_scale"]
        return {name: fields_of(getattr(thing, name)) for name in names}
    if isinstance(thing, np.ndarray):
        return thing.tolist()
    return list(map(fields_of, thing)) if isinstance(thing, tuple | range) else thing


def small(**fields):
    """Jobs A and B, each on the saw and then on the mill."""
    shop = {"job_lengths": [2, 2], "machines": [0, 1, 0, 1], "durations": [1, 2, 3, 4]}
    return jss.Instance(**shop | fields, job_labels="AB", machine_labels=["Saw", "Mill"])


def peak_bytes(make):
    tracemalloc.start()
    try:
        make()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("copy", [jss.Instance.replace, lambda p: pickle.loads(pickle.dumps(p))])
def test_a_copy_keeps_every_field(copy):
    for seed in range(10):
        drawn = random_plant(seed, RULES, 6, objective="tardiness")
        plant = drawn.replace(
            weights=[0.25] * drawn.job_count,
            family_labels="xyz",
            operation_labels="abcdef",
            time_scale=jss.TimeScale(60, clock=True),
        )
        assert plant.features == drawn.features
        assert fields_of(copy(plant)) == fields_of(plant)
        assert fields_of(plant)["links"] == drawn.links.tolist()


def test_the_horizon_leaves_room_for_an_optimum():
    for seed in range(60):
        plant = random_plant(seed, size=4, objective="makespan")
        assert (enumerate_optimum(plant) or 0) <= plant.horizon


def test_defaults_are_no_features():
    defaults = {"lags": [0] * 4, "send_ahead": [100] * 4, "fixed": [None] * 4, "weights": [1, 1]}
    assert small(**defaults, option_counts=[1] * 4, parallel=[True, True]).features == set()


NEVER_WORKS = Calendar([1], period=24, shifts=[])


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        (
            {"links": [(1, 2), (3, 0)]},
            "links form a circle: .*job B operation 1 -> job A operation 0",
        ),
        ({"links": [(0, 1)]}, "job A operation 0 is linked to its own"),
        ({"links": [(0, 4)]}, "links must be pairs of operations from 0 to 3"),
        ({"calendars": [Calendar([0, 1]), Calendar([1])]}, "machine Mill is in two calendars"),
        ({"calendars": [Calendar([2])]}, r"calendars\[0\]: machine 2 is outside 0 to 1"),
        ({"calendars": [NEVER_WORKS]}, r"job A operation 1 .* machines that never work \(Mill\)"),
        ({"setups": [SetupTable([0], [[1]])] * 2}, "machine Saw is in two setups"),
        (
            {"setups": [SetupTable([1], [[1]])], "families": [0, 0, 0, 1]},
            r"setups\[0\] is too small.*job B operation 1 has family 1 on its machine Mill",
        ),
        ({"families": [0, 0, 0, 1], "family_labels": ["x"]}, "job B operation 1 has family 1"),
        ({"objective": "tardiness"}, "tardiness needs due dates"),
        ({"objective": "late-jobs", "dues": [None, None]}, "late-jobs needs due dates"),
        ({"objective": "speed"}, "unknown objective 'speed'; choose from makespan"),
        ({"option_counts": [2, 0, 1, 1]}, "operation 1 has no machine"),
        ({"option_counts": [2, 1]}, "option counts do not add up"),
        (
            {"option_counts": [2, 2], "job_lengths": [1, 1], "machines": [0, 1, 1, 1]},
            "job B operation 0 lists machine Mill twice",
        ),
        ({"lags": [0, 0, -1, 0]}, "job B operation 0 has -1 in lags"),
        ({"lags": [0, 0]}, "lags has 2 entries for 4 operations"),
        ({"send_ahead": [101, 1, 1, 1]}, "job A operation 0 has 101 in send_ahead"),
        ({"fixed": [None, -1, None, None]}, "job A operation 1 has -1 in fixed"),
        ({"weights": [1, -1]}, "job B has -1 in weights"),
        ({"weights": [1, 1e-7]}, "more than six decimals"),
        ({"calendars": NEVER_WORKS}, "calendars must be a list of jsshybrid.Calendar"),
        ({"setups": [[[0]]]}, "setups must be a list of jsshybrid.SetupTable"),
        ({"origin": "Monday"}, "origin must be a date and time"),
        ({"origin": "2027-01-04T00:00+01:00"}, "leave out the time zone"),
    ],
)
def test_a_bad_plant_gets_one_error_with_the_place(fields, words):
    with pytest.raises(jss.InputError, match=words):
        small(**fields)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"times": [[0, 1]]}, "a square with a row for each family, not 1 by 2"),
        ({"times": [[0, 1], [1]]}, "regular array"),
        ({"times": [[-1]]}, "negative time"),
        ({"times": [[0]], "initial": [1, 2]}, "initial has 2 entries for 1 families"),
    ],
)
def test_a_bad_table_is_refused(fields, words):
    with pytest.raises(jss.InputError, match=words):
        SetupTable([0], **fields)


def many_families():
    plant = jss.Plant()
    for family in range(5001):
        plant.add_job().add_operation("a", 1, family=family)
    plant.add_changeovers("a", default=1)
    plant.build()


def many_tables():
    plant = jss.Plant()
    for family in range(2000):
        plant.add_job().add_operation(family % 7, 1, family=family)
    for machine in range(7):
        plant.add_changeovers(machine, default=1)
    plant.build()


def long_open_job():
    ones = np.ones(5000, int)
    jss.solve(
        jss.Instance(job_lengths=[5000], machines=ones, durations=ones, lags=ones, precedences=[])
    )


FAR_DOWNTIME = Calendar([0], period=2, shifts=[(0, 1)], downtime=[(10**12, 10**12 + 1)])
RARE_SHIFT = Calendar([0], period=2**58, shifts=[(0, 1)])


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (many_families, "5,001 families exceed the limit of 5,000"),
        (many_tables, "28,000,000 changeover times exceed the limit"),
        (lambda: check_family_count(5000, tables=2), "changeover times exceed the limit"),
        (long_open_job, "12,497,500 pairs of operations, beyond a plant's limit"),
        (lambda: small(calendars=[FAR_DOWNTIME]), r"calendars\[0\]: .* limit of 1,000,000"),
        (lambda: small(calendars=[RARE_SHIFT]), r"limit of 2\^60"),
        (lambda: small(lags=[2**59] * 4), r"limit of 2\^60"),
        (lambda: small(objective="flow-time", lags=[2**40] * 4, weights=[10**9] * 2), r"2\^61"),
    ],
)
def test_a_limit_refuses_before_the_memory_is_spent(make, words):
    def refuse():
        with pytest.raises(jss.InputError, match=words):
            make()

    assert peak_bytes(refuse) < 20e6


def test_storage_grows_with_neither_machines_nor_ticks():
    def build(machine_count, tick):
        machines = range(machine_count)
        plant = jss.Instance(
            job_lengths=[5] * 1000,
            option_counts=[2] * 5000,
            machines=np.arange(10_000) % machine_count,
            durations=[tick] * 10_000,
            families=np.arange(5000) % 50,
            setups=[SetupTable(machines, np.full((50, 50), tick))],
            calendars=[Calendar(machines, period=24 * tick, shifts=[(0, 8 * tick)])],
        )
        starts = np.arange(5000) * 24 * tick + tick
        assert list(find_violations(jss.Schedule(plant, starts, plant.machines))) == []

    build(10, 1)
    assert peak_bytes(lambda: build(5000, 10**9)) < 1.5 * peak_bytes(lambda: build(10, 1))
