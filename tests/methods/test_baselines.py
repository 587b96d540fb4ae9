"""A rule that is named gives its own schedule, however poor."""

from typing import get_args

import pytest

import jsshybrid as jss
from jsshybrid.engine.budget import Budget
from jsshybrid.engine.search import Search
from jsshybrid.methods import dispatch
from jsshybrid.result import SOURCE_KEY
from jsshybrid.search.parameters import DueDateRule, WorkRule

# Fisher and Thompson's shop: each job's machines, and its durations.
FT06 = jss.Instance.from_jobs(
    zip(machines, durations, strict=True)
    for machines, durations in [
        ([2, 0, 1, 3, 5, 4], [1, 3, 6, 7, 3, 6]),
        ([1, 2, 4, 5, 0, 3], [8, 5, 10, 10, 10, 4]),
        ([2, 3, 5, 0, 1, 4], [5, 4, 8, 9, 1, 7]),
        ([1, 0, 2, 3, 4, 5], [5, 5, 5, 3, 8, 9]),
        ([2, 1, 4, 5, 0, 3], [9, 3, 5, 4, 3, 1]),
        ([1, 3, 5, 0, 4, 2], [3, 3, 9, 10, 4, 1]),
    ]
)


def by_rule(shop, rule, **limits):
    return jss.solve(shop, "dispatch", parameters={"rule": rule, "passes": 0}, **limits)


@pytest.mark.parametrize("limits", [{}, {"time_limit": 0}, {"iterations": 0}])
@pytest.mark.parametrize("shop", [FT06, FT06.replace(lags=[0] * 35 + [1])], ids=["plain", "plant"])
@pytest.mark.parametrize(
    ("rule", "makespan"), [("spt", 88), ("lpt", 77), ("mwkr", 61), ("mor", 59)]
)
def test_the_textbook_rules_give_the_textbook_makespans(shop, rule, makespan, limits):
    result = by_rule(shop, rule, **limits)
    assert (result.makespan, result.statistics.get(SOURCE_KEY)) == (makespan, None)


@pytest.mark.parametrize(
    ("kind", "rule"),
    [("job", rule) for rule in get_args(WorkRule)]
    + [("factory", rule) for rule in get_args(WorkRule) + get_args(DueDateRule)],
)
def test_no_other_schedule_gets_in(kind, rule):
    shop = jss.generate(kind, 30, 8, seed=2)
    alone = Search(shop, Budget(seed=5))
    dispatch.run(alone, dispatch.Parameters(rule=rule, passes=0))
    for limits in ({}, {"iterations": 0}):
        assert by_rule(shop, rule, seed=5, **limits).schedule.to_rows() == alone.schedule.to_rows()
