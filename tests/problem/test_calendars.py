"""A calendar's maps between the clock and working time agree with counting ticks."""

import random

import numpy as np
import pytest

import jsshybrid as jss

TICKS = 200


def random_calendar(rng):
    def intervals(low, high):
        return [sorted(rng.choices(range(low, high + 1), k=2)) for _ in range(rng.randint(0, 3))]

    period = rng.randint(1, 12)
    shifts = None if rng.random() < 0.2 else intervals(0, period)
    return jss.Calendar([0], period=period, shifts=shifts, downtime=intervals(-5, 40))


def works(calendar, tick):
    shifts = [(0, calendar.period)] if calendar.shifts is None else calendar.shifts
    in_shift = any(begin <= tick % calendar.period < end for begin, end in shifts)
    return in_shift and not any(begin <= tick < end for begin, end in calendar.downtime)


def test_the_maps_agree_with_the_ticks():
    for seed in range(300):
        calendar = random_calendar(random.Random(seed))
        time, is_on = calendar.working_time, [works(calendar, tick) for tick in range(TICKS)]
        working = np.flatnonzero(is_on)
        assert time.ever_works == any(is_on)
        assert time.work_before(range(TICKS + 1)).tolist() == [0, *np.cumsum(is_on)]
        edges = np.flatnonzero(np.diff([0, *is_on, 0])).reshape(-1, 2)
        assert time.stretches_until(TICKS).tolist() == edges.tolist()
        assert time.count_until(TICKS) >= len(edges)
        if time.ever_works:
            assert time.time_of(range(len(working))).tolist() == working.tolist()
            assert time.end_of(working[:-2], 3).tolist() == (working[2:] + 1).tolist()


def test_the_far_future_costs_nothing():
    time = jss.Calendar([0], period=24, shifts=[(6, 22)], downtime=[(30, 34)]).working_time
    days = 10**15
    assert len(time.opens) < 5
    assert time.work_before(24 * days) == 16 * days - 4
    assert time.time_of(16 * days - 4) == 24 * days + 6


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"shifts": [(0, 8)]}, "shifts need a period"),
        ({"period": 0}, "period must be a whole number"),
        ({"period": 2.5}, "period must be a whole number"),
        ({"period": 24, "shifts": [(22, 30)]}, "split one that passes the period's end"),
        ({"period": 24, "shifts": [(22, 6)]}, "from 22 to 6 ends before it begins"),
        ({"downtime": [1, 2, 3]}, "list of \\(from, to\\) pairs"),
        ({"downtime": [(0, 2**61)]}, "beyond the limit"),
        ({"period": 10**6, "shifts": [(0, 1)] * 10_001}, "10,001 shifts exceed the limit"),
    ],
)
def test_a_bad_calendar_is_refused(fields, words):
    with pytest.raises(jss.InputError, match=words):
        jss.Calendar([0], **fields)
