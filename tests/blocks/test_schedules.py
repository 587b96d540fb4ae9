"""Sequences, heads, tails, the critical path and equality, on `Schedule` itself."""

import itertools

import numpy as np
import pytest
from hypothesis import given

import jsshybrid as jss
from tests.crewed import random_crewed
from tests.plants import Judge, random_plant
from tests.shops import shops

# Job 0 has the operations 0 and 1, and job 1 has 2 and 3.
SHOP = jss.Instance.from_jobs([[(0, 3), (1, 2)], [(1, 4), (0, 1)]])


def dispatched(instance):
    return jss.solve(instance, "dispatch", iterations=3, workers=1).schedule


def test_a_small_shop_by_hand():
    schedule = jss.Schedule.from_sequences(SHOP, [[0, 3], [2, 1]])
    assert schedule.starts.tolist() == schedule.heads.tolist() == [0, 4, 0, 4]
    assert schedule.sequences() == [[0, 3], [2, 1]]
    assert schedule.tails.tolist() == [2, 0, 2, 0]
    assert schedule.slack.tolist() == [1, 0, 0, 1]
    assert (schedule.critical_path(), schedule.critical_blocks()) == ([2, 1], [[2, 1]])
    in_turn = jss.Schedule.from_sequences(SHOP, {1: np.array([1, 2]), 0: (0, 3)})
    assert in_turn.critical_blocks() == [[0], [1, 2], [3]]
    assert jss.Schedule(SHOP, in_turn.starts * 2).heads.tolist() == in_turn.starts.tolist()


@pytest.mark.parametrize(
    ("sequences", "words"),
    [
        ([[3, 0], [1, 2]], "cycle: job 0 operation 0 waits for job 1 operation 1, that for job 1"),
        ([[0], [1, 2]], "job 1 operation 1 is in no machine's sequence"),
        ([[0, 3, 0], [1, 2]], "job 0 operation 0 is twice"),
        ([[0, 2], [1, 3]], "job 1 operation 0 cannot run on machine 0"),
        ([[0, 4], [1, 2]], "from 0 to 3"),
        ([[0, -1], [1, 2]], "from 0 to 3"),
        ([[0, 3.5], [1, 2]], "whole numbers"),
        ([[0, 3], [1, 2], []], "machines 0 to 1"),
        ([0, 3, 1, 2], "a list of operations for each machine"),
        (None, "a list of operations for each machine"),
    ],
)
def test_sequences_without_a_schedule_are_refused(sequences, words):
    with pytest.raises(jss.InputError, match=words):
        jss.Schedule.from_sequences(SHOP, sequences)


@given(shops())
def test_sequences_lead_back_to_the_heads(instance):
    schedule = dispatched(instance)
    again = jss.Schedule.from_sequences(instance, schedule.sequences(), schedule.job_sequences())
    assert again.starts.tolist() == schedule.heads.tolist()
    assert jss.verify(instance, jss.Schedule.from_sequences(instance, schedule.sequences())).valid


def test_the_sequences_of_jobs_are_kept_even_where_a_gap_is_left():
    shop = jss.Instance.from_jobs([[(0, 1), (1, 1)], [(0, 5)]], precedences=[[], []])
    assert jss.Schedule.from_sequences(shop, [[2, 0], [1]]).starts.tolist() == [5, 0, 0]
    kept = jss.Schedule.from_sequences(shop, [[2, 0], [1]], [[0, 1], [2]])
    assert kept.starts.tolist() == [5, 6, 0]
    with pytest.raises(jss.InputError, match="another job's"):
        jss.Schedule.from_sequences(shop, [[2, 0], [1]], [[0, 2], [1]])


def test_the_sequences_of_a_plant_choose_its_machines():
    for seed in range(60):
        plant = random_plant(seed)
        try:
            schedule = dispatched(plant)
        except jss.NoScheduleError:
            continue
        again = jss.Schedule.from_sequences(plant, schedule.sequences(), schedule.job_sequences())
        assert (again.machines == schedule.machines).all()
        assert (again.starts <= schedule.starts).all(), seed
        assert Judge(plant).value_if_feasible(again.starts, again.machines) == again.value


def test_a_missed_pin_is_refused():
    with pytest.raises(jss.InputError, match="job 1 operation 0 misses its fixed start"):
        jss.Schedule.from_sequences(SHOP.replace(fixed=[None, None, 0, None]), [[0, 3], [1, 2]])


@pytest.mark.parametrize("seed", range(40))
def test_slack_is_what_a_release_can_use_up_without_harm(seed):
    plant = random_plant(seed, size=7).replace(calendars=(), fixed=None)
    schedule = dispatched(plant)
    orders = schedule.sequences(), schedule.job_sequences()
    early = jss.Schedule.from_sequences(plant, *orders)
    assert early.starts.tolist() == schedule.heads.tolist()
    length = early.ends.max()
    for operation, extra in itertools.product(range(plant.operation_count), (0, 1)):
        releases = plant.releases.copy()
        releases[operation] = schedule.heads[operation] + schedule.slack[operation] + extra
        delayed = jss.Schedule.from_sequences(plant.replace(releases=releases), *orders)
        assert delayed.ends.max() == length + extra
    path = schedule.critical_path()
    assert not schedule.slack[path].any()
    assert early.ends[path[-1]] == length


def test_what_the_sequences_do_not_settle_is_refused_by_name():
    crewed = random_crewed(1, {"resources"})
    with pytest.raises(jss.UnsupportedError, match="people and tools"):
        jss.Schedule.from_sequences(crewed, [])
    shifts = SHOP.replace(calendars=[jss.Calendar([0], period=10, shifts=[(0, 5)])])
    with pytest.raises(jss.UnsupportedError, match="calendars"):
        dispatched(shifts).critical_path()
    with pytest.raises(jss.InputError, match="starts before its predecessor"):
        jss.Schedule(SHOP, [5, 0, 0, 4]).critical_path()


def test_schedules_are_equal_by_value():
    one, same, other = (jss.Schedule(SHOP, [0, 4, 0, end]) for end in (4, 4, 5))
    assert one == same != other
    assert len({one, same, other}) == 2
    assert one == one.on(SHOP.replace(name="copy"))
    assert one != one.on(SHOP.replace(releases=[0, 1, 0, 0]))
    assert one != one.starts.tolist()
    crewed = SHOP.replace(resources=[jss.Resource()] * 2, needs=[[jss.Need([0, 1])], [], [], []])
    by = [jss.Schedule(crewed, one.starts, resources=[[own], [], [], []]) for own in (0, 0, 1)]
    assert by[0] == by[1] != by[2]
    assert jss.Schedule(crewed, one.starts) == jss.Schedule(crewed, one.starts)
