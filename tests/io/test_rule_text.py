"""The public text formats with people, tools, limited waits and earliness."""

import gzip

import pytest

from jsshybrid import InputError, Schedule, read, verify
from jsshybrid.io.writing import dumps
from jsshybrid.problem.fingerprints import fingerprint
from jsshybrid.problem.resources import Need
from tests.io.helpers import choices, routes
from tests.io.test_fuzzing import fuzz

PSPLIB = """\
****
projects                      :  1
jobs (incl. supersource/sink ):  4
RESOURCES
  - renewable                 :  2   R
  - nonrenewable              :  0   N
****
PROJECT INFORMATION:
pronr.  #jobs rel.date duedate tardcost  MPM-Time
    1      2      0       38       29       38
****
PRECEDENCE RELATIONS:
jobnr.    #modes  #successors   successors
   1        1          2           2   3
   2        1          1           4
   3        1          1           4
   4        1          0
****
REQUESTS/DURATIONS:
jobnr. mode duration  R 1  R 2
----
  1      1     0       0    0
  2      1    10       3    0
  3      1     5       2    7
  4      1     0       0    0
****
RESOURCEAVAILABILITIES:
  R 1  R 2
    4    9
****
"""
TEXTS = {
    "psplib": PSPLIB,
    "progen-max": "2 1 0 0\n0 1 2 1 2 [0] [0]\n1 1 2 2 3 [1] [4]\n2 1 2 1 3 [-6] [2]\n3 1 0\n"
    "0 1 0 0\n1 1 4 2\n2 1 2 2\n3 1 0 0\n3\n",
    "workers": "2 2 3\n2 2 1 2 1 23 3 26 2 1 3 35 1 2 1 1 22\n1 1 1 1 3 49\n",
    "just-in-time": "2 2\n0 20 120 0.47 0.35 1 45 165 0.9 0.46\n1 12 112 1 0.94 0 52 164 0 2\n",
    "no-wait": "3\n2\n54 79\n83 3\n15 11\n",
    "time-lags": "2 2\n0 21 1 34\n1 52 0 16\nRES= 0 0 0\nTL=2 25 0 25\n0 0 0 18\n",
}


@pytest.fixture
def sample(saved):
    def read_sample(format, old="", new=""):
        assert old in TEXTS[format]
        return read(saved(TEXTS[format].replace(old, new, 1), "-nwfs.txt"))

    return read_sample


def is_feasible(shop, starts):
    return not verify(shop, Schedule(shop, starts)).violations


def test_a_projects_activities_share_its_resources(sample):
    shop = sample("psplib")
    assert (list(shop.job_labels), shop.durations.tolist()) == ([1, 2, 3, 4], [0, 10, 5, 0])
    assert shop.is_outside[shop.machines].all()
    assert shop.links.tolist() == [[0, 1], [0, 2], [1, 3], [2, 3]]
    assert shop.needs == ((), (Need([0], 3),), (Need([0], 2), Need([1], 7)), ())
    assert [(own.label, own.capacity) for own in shop.resources] == [("R1", 4), ("R2", 9)]
    assert sample("psplib", "2      0       38", "2 7 38").releases.tolist() == [7] * 4


@pytest.mark.parametrize(
    ("starts", "holds"),
    [
        ([0, 0, 4, 6], True),
        ([0, 0, 6, 8], True),
        ([0, 0, 7, 9], False),
        ([0, 0, 3, 6], False),
        ([0, 0, 4, 5], False),
        ([1, 1, 5, 7], False),
    ],
)
def test_lags_lie_between_starts_and_the_first_activity_starts_at_zero(sample, starts, holds):
    assert is_feasible(sample("progen-max"), starts) == holds


def test_lags_that_contradict_each_other_are_no_bad_input(sample):
    assert sample("progen-max", "[-6]", "[6]").relations[4].min == 6


def test_each_machine_has_its_workers_with_their_durations(sample):
    shop = sample("workers")
    assert choices(shop) == [[{0: 23, 1: 35}, {1: 22}], [{0: 49}]]
    assert list(shop.posts.labels) == ["Worker 1", "Worker 3"]
    assert shop.needs[0] == (
        Need([0, 1], on=[0], durations=[23, 26]),
        Need([1], on=[1], durations=[35]),
    )


@pytest.mark.parametrize(
    ("text", "has_workers"),
    [
        ("1 2 2\n1 2 1 25 2 37\n", False),
        ("1 2 2\n1 1 2 2 1 25 2 37\n", True),
        ("1 2 2\n1 1 1 1 1 2\n", True),  # These are pairs of a job shop too.
        ("1 3 2\n2 1 1 2 3 3 1 1 1 2 2\n", False),  # This is a job with workers too.
    ],
)
def test_a_flexible_file_has_workers_only_if_its_numbers_say_so(saved, text, has_workers):
    assert bool(read(saved(text, ".fjs")).needs) == has_workers


def test_each_just_in_time_operation_costs_by_its_own_due_date(sample):
    shop = sample("just-in-time")
    assert list(shop.job_labels) == ["J0-S0", "J0-S1", "J1-S0", "J1-S1"]
    assert (shop.links.tolist(), shop.machines.tolist()) == ([[0, 1], [2, 3]], [0, 1, 1, 0])
    assert shop.time_scale.ticks_per_unit == 1
    # Early by 10, late by 2, early by 1 and late by 3.
    assert Schedule(shop, [90, 122, 99, 115]).value == 12.62
    assert routes(sample("just-in-time", "0 20 ", "0 20.5 "))["J0-S0"] == [(0, 20.5)]


def test_a_flow_shop_has_no_waits_only_if_its_name_or_the_format_says_so(saved, sample):
    path, shop = saved(TEXTS["no-wait"]), sample("no-wait")
    assert routes(shop)[1] == routes(read(path, format="flowshop"))[1] == [(0, 83), (1, 3)]
    assert shop.max_waits.tolist() == [0, -1] * 3
    assert "by its name" in shop.notices[0]
    assert not read(path, format="flowshop").features
    assert read(saved(f"# format: no-wait\n{TEXTS['no-wait']}")).features == {"max-waits"}
    with pytest.raises(InputError, match="give --format flowshop or no-wait"):
        read(path)


def test_taillards_flow_shop_keeps_a_row_a_machine_without_waits(saved):
    shop = read(saved("2 2\n54 83\n79 3\n"), format="no-wait")
    assert (routes(shop)[1], shop.features) == ([(0, 83), (1, 3)], {"max-waits"})


def test_time_lags_follow_each_operation_but_the_last(sample):
    shop = sample("time-lags")
    assert routes(shop) == {0: [(0, 21), (1, 34)], 1: [(1, 52), (0, 16)]}
    assert (shop.lags.tolist(), shop.max_waits.tolist()) == ([2, 0, 0, 0], [25, -1, 0, -1])


@pytest.mark.parametrize("format", TEXTS)
def test_every_way_to_save_it_gives_the_same_plant(saved, format):
    text = TEXTS[format]
    forms = [
        text.rstrip(),
        text.replace("\n", "\r"),
        text.replace("\n", " \r\n\r\n").encode("utf-16"),
        f"Week 12\n# by machine\n\n{text}\nEOF\n",
        *(text.replace(" ", mark) for mark in "\t,;"),
        text.replace(" ", ";").replace("\n", ";;\n"),
        gzip.compress(text.encode()),
    ]
    wanted = fingerprint(read(saved(text), format=format))
    assert [fingerprint(read(saved(form, "-nwfs"))) for form in forms] == [wanted] * len(forms)


@pytest.mark.parametrize(
    ("format", "old", "new", "line", "cause"),
    [
        ("psplib", "   2        1", "   2        3", 15, "activity 2 has 3 modes"),
        ("psplib", ":  0   N", ":  2   N", 6, "only renewable"),
        ("psplib", ":  1\n", ":  2\n", 2, "only one project"),
        ("psplib", "2   3\n", "2\n", 14, "so many successors"),
        ("psplib", "2   3\n", "2 5\n", 14, "activity 5 is out of range"),
        ("psplib", "1          0\n", "1 1 2\n", 15, "circle"),
        ("psplib", "  3      1     5", "  2 1 5", 24, "expected activity 3"),
        ("psplib", "2    7", "2 10", 24, "needs 10 of R2, but the capacity is 9"),
        ("psplib", "2    7", "2 -1", 24, "whole numbers from 0"),
        ("psplib", "9\n****\n", "9", 29, "cut off"),
        ("progen-max", "2 1 0 0", "2 1 1 0", 1, "only renewable"),
        ("progen-max", "1 1 2 2 3", "1 2 2 2 3", 3, "2 modes"),
        ("progen-max", " [4]", "", 3, "and their lags"),
        ("progen-max", "3 1 0 0", "3 1 5 0", 9, "duration must be 0"),
        ("progen-max", "1 1 4 2", "1 1 4 4", 7, "needs 4 of R1"),
        ("workers", "3 49", "4 49", 3, "worker 4 is out of range"),
        ("workers", "3 49", "3 0", 3, "above 0"),
        ("workers", "3 49", "3", 3, "its line ends"),
        ("workers", "3 26", "1 26", 2, "workers of machine 1.*different"),
        ("workers", "26 2 1", "26 1 1", 2, "machine 0 twice"),
        ("just-in-time", " 0 2\n", " 0\n", 3, "expected 10 numbers"),
        ("just-in-time", "0.94", "-0.94", 3, "negative"),
        ("no-wait", "83 3", "83", 4, "expected 2 numbers"),
        ("time-lags", "2 25", "26 25", 5, "from 26 to 25"),
        ("time-lags", " 0 18", "", 6, "expected 4 numbers"),
    ],
)
def test_a_fault_is_named_with_its_line(sample, format, old, new, line, cause):
    with pytest.raises(InputError, match=cause) as caught:
        sample(format, old, new)
    assert caught.value.line == line


@pytest.mark.parametrize("format", TEXTS)
def test_a_file_that_lacks_its_last_rows_is_refused(saved, format):
    lines = TEXTS[format].removesuffix("****\n").splitlines(keepends=True)
    # Without its lags, a file is a whole job shop.
    for kept in range({"psplib": 5, "time-lags": 4, "no-wait": 3}.get(format, 2), len(lines)):
        with pytest.raises(InputError, match=r"ends|but found") as caught:
            read(saved("".join(lines[:kept]), "-nwfs"))
        assert kept - 1 <= caught.value.line <= kept


@pytest.mark.parametrize("format", TEXTS)
def test_a_damaged_file_never_crashes_its_reader(tmp_path, format):
    fuzz(TEXTS[format].encode(), read, tmp_path / "nwfs")
    fuzz(TEXTS[format].encode(), lambda path: read(path, format=format), tmp_path / "shop")


@pytest.mark.parametrize(
    "target", ["jobshop", "openshop", "taillard", "flexible", "scheduleopt", "job-shop-lib"]
)
@pytest.mark.parametrize(
    ("format", "feature"),
    [
        ("psplib", "without a machine"),
        ("progen-max", "relations"),
        ("workers", "people and tools"),
        ("just-in-time", "earliness"),
        ("no-wait", "longest waits"),
    ],
)
def test_a_format_without_the_rule_refuses_it_by_name(sample, target, format, feature):
    with pytest.raises(InputError, match=f"cannot hold.*{feature}"):
        dumps(sample(format), target)


@pytest.mark.parametrize("format", TEXTS)
def test_json_holds_what_was_read(saved, sample, format):
    shop = sample(format)
    assert fingerprint(read(saved(dumps(shop, "json")))) == fingerprint(shop)
