"""The rules of `dispatch` on plants."""

from typing import get_args

import numpy as np
import pytest

import jsshybrid as jss
from jsshybrid.problem import features as has
from jsshybrid.problem.checker import find_violations
from jsshybrid.search.general.dispatcher import Dispatcher
from jsshybrid.search.general.rules import named_rule
from jsshybrid.search.parameters import DueDateRule, WorkRule
from tests.plants import RULES, random_plant

ONE_MACHINE = jss.Instance.from_jobs([[(0, 20)], [(0, 90)], [(0, 30)]])


def order_by(rule, **columns):
    instance = ONE_MACHINE.replace(objective=has.TARDINESS, **columns)
    dispatcher = Dispatcher(instance)
    return dispatcher(named_rule(dispatcher, rule, None)).starts.argsort().tolist()


@pytest.mark.parametrize(
    ("rule", "order"),
    [("edd", [2, 0, 1]), ("slack", [1, 2, 0]), ("spt", [0, 2, 1]), ("lpt", [1, 2, 0])],
)
def test_each_rule_serves_in_its_order(rule, order):
    assert order_by(rule, dues=[60, 100, 50]) == order


def test_apparent_cost_weighs_weight_work_slack_and_changeover():
    assert order_by("atcs", dues=[0, 0, 0], weights=[1, 9, 1]) == [1, 0, 2]
    assert order_by("atcs", dues=[0, 5000, 0], weights=[1, 9, 1]) == [0, 2, 1]
    setups = [jss.SetupTable([0], [[0, 30], [30, 0]])]
    columns = {"dues": [0, 0, 0], "weights": [1, 9, 1], "families": [0, 1, 1], "setups": setups}
    assert order_by("atcs", **columns) == [1, 2, 0]


@pytest.mark.parametrize("rule", [*get_args(WorkRule), *get_args(DueDateRule)])
def test_every_rule_takes_every_plant(rule):
    features = set(RULES) - {has.PINS, has.UNBROKEN}
    for seed in range(10):
        instance = random_plant(seed, features, 12, objective=has.REGULAR_OBJECTIVES[seed % 5])
        dispatcher = Dispatcher(instance)
        plan = dispatcher(named_rule(dispatcher, rule, np.random.default_rng(seed)))
        if plan is not None:
            schedule = jss.Schedule(instance, plan.starts, dispatcher.machines_of(plan))
            assert not list(find_violations(schedule))


@pytest.mark.parametrize("lag", [0, 1])
def test_a_due_date_rule_is_refused_without_due_dates(lag):
    instance = jss.generate("job", 6, 6).replace(lags=[lag] * 36)
    with pytest.raises(jss.InputError, match="the rule edd needs due dates"):
        jss.solve(instance, method="dispatch", parameters={"rule": "edd"})


def test_apparent_cost_is_the_best_rule_in_a_busy_factory():
    factory = jss.generate("factory", 300, 47, seed=1)
    values = {
        rule: jss.solve(factory, method="dispatch", parameters={"rule": rule, "passes": 0}).value
        for rule in ("atcs", "edd", "slack", "spt", None)
    }
    assert values[None] == values["atcs"] < min(values["edd"], values["slack"], values["spt"])
