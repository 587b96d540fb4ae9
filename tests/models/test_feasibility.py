"""A plant without a schedule names the few rules that conflict."""

import pytest

import jsshybrid as jss
from jsshybrid.models import feasibility

CREW = {"resources": [jss.Resource()], "needs": [[jss.Need([0])]] * 3}
STOCK = {"stocks": [jss.Stock([(0, 1), (5, 2)])], "takes": [(own, 0, 1) for own in range(3)]}
TIGHT = {"deadlines": [3, 3, 20]}
TOGETHER = {"relations": [jss.Relation((0, "start"), (1, "start"), -1, 1)]}
BOTH = "the hard deadlines of job 0 and job 1 cannot all be met"


def why_not(**rules):
    shop = {"job_lengths": [1] * 3, "machines": [0, 1, 2], "durations": [2] * 3} | rules
    with pytest.raises(jss.NoScheduleError) as caught:
        jss.solve(jss.Instance(**shop), "cpsat", workers=1)
    assert caught.value.proved
    return str(caught.value).removeprefix("it is proved that there is no schedule: ")


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        (TIGHT | {"machines": [0, 0, 0]}, BOTH),
        (TIGHT | CREW, f"{BOTH}, given the need for resource 0"),
        (TIGHT | STOCK, f"{BOTH}, given the deliveries of stock 0"),
        (
            TIGHT | CREW | {"resources": [jss.Resource("{Ann}")], "job_labels": ["{0}", "B", "C"]},
            "the hard deadlines of job {0} and job B cannot all be met, given the need for {Ann}",
        ),
        (
            TOGETHER | CREW,
            "the relation between job 0 operation 0 and job 1 operation 0 cannot be met, "
            "given the need for resource 0",
        ),
    ],
)
def test_only_the_rules_that_conflict_are_named(rules, words):
    assert why_not(**rules) == words


def test_a_list_that_was_cut_short_says_so(monkeypatch):
    monkeypatch.setattr(feasibility, "_EXPLAINING_SECONDS", 0)
    words = why_not(**TIGHT | CREW)
    assert "job 0, job 1 and job 2" in words
    assert words.endswith("time ran out in narrowing these down")
