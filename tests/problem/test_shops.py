from decimal import Decimal
from fractions import Fraction

import pytest

from jsshybrid import InputError, Instance, Schedule, TimeScale, solve


def test_decimal_durations_are_scaled_exactly():
    instance = Instance.from_jobs([[(0, 0.1), (1, Decimal("0.2"))], [(0, Fraction(1, 4))]])
    assert instance.durations.tolist() == [2, 4, 5]
    assert Schedule(instance, [0, 2, 2]).makespan == 0.35


def test_named_machines_keep_their_names():
    instance = Instance.from_jobs([[("Saw", 1), ("Lathe", 2)], [("Lathe", 3)]])
    assert Schedule(instance, [0, 3, 0]).to_dataframe().machine.tolist() == [
        "Saw",
        "Lathe",
        "Lathe",
    ]


@pytest.mark.parametrize(
    ("arcs", "kind"),
    [
        (None, "job"),
        ([[(2, 0), (0, 1), (2, 1)]], "job"),
        ([[]], "open"),
        ([[(0, 1), (0, 2)]], "partial"),
    ],
)
def test_the_kind_follows_from_the_precedences(arcs, kind):
    assert Instance.from_jobs([[(0, 1), (1, 1), (2, 1)]], precedences=arcs).kind == kind


@pytest.mark.parametrize(
    ("jobs", "options", "cause"),
    [
        ([], {}, "no operations"),
        ([[]], {}, "no operations"),
        ([[1, 2]], {}, "pairs"),
        ([[(0, -1)]], {}, "job 0 operation 0 has a negative duration"),
        ([[(-1, 1)]], {}, "machine outside"),
        ([[(10**9, 1)]], {}, "machine outside"),
        ([[(0.5, 1)]], {}, "text or a whole number"),
        ([[(0, "3")]], {}, "not a number"),
        ([[(0, float("nan"))]], {}, "not a finite number"),
        ([[(0, 2**70)]], {}, "limit of 2"),
        ([[(0, 2**59)] * 40], {}, "limit of 2"),
        ([[(0, 1e-30)]], {}, "use a smaller unit"),
        ([[(0, 1)]], {"releases": [-1]}, "negative release"),
        ([[(0, 1)]], {"releases": [1, 2]}, "2 entries for 1 jobs"),
        ([[(0, 1), (1, 1)]], {"precedences": [[(0, 2)]]}, "positions from 0 to 1"),
        ([[(0, 1), (1, 1)]], {"precedences": [[(0, 1), (1, 0)]]}, "cycle: 0 -> 1 -> 0"),
        ([[(0, 1)]], {"precedences": [[(0, 0)]]}, "cycle"),
    ],
)
def test_bad_shops_are_refused_with_the_cause(jobs, options, cause):
    with pytest.raises(InputError, match=cause):
        Instance.from_jobs(jobs, **options)


def test_arrays_are_never_rounded_or_shared_across_jobs():
    with pytest.raises(InputError, match="whole numbers"):
        Instance(job_lengths=[1], machines=[0], durations=[1.5])
    with pytest.raises(InputError, match="another job"):
        Instance(job_lengths=[1, 1], machines=[0, 0], durations=[1, 1], precedences=[(0, 1)])


def test_a_job_may_be_empty():
    assert solve(Instance.from_jobs([[], [(0, 2)], []]), "dispatch").makespan == 2


def test_clock_times_survive_their_float():
    scale = TimeScale(60, clock=True)
    assert scale.format(375) == "6:15"
    assert all(scale.to_ticks(scale.to_units(tick)) == tick for tick in range(500))
    assert scale.to_ticks(0.001) == Fraction(3, 50)
