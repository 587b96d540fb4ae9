"""Whatever works on a shop takes each feature exactly, or refuses it by name."""

import functools
import re

import pytest

import jsshybrid as jss
from jsshybrid.bench import run_campaign
from jsshybrid.cluster import solve_on_cluster
from jsshybrid.engine.methods import METHODS
from jsshybrid.instances import loosen
from jsshybrid.io.formats import FORMATS
from jsshybrid.io.writing import dumps
from jsshybrid.models import CpSatModel, MipModel
from jsshybrid.problem.features import (
    PLAIN,
    PLANT,
    REGULAR,
    REGULAR_OBJECTIVES,
    RESOURCES,
    SETTERS,
    SHIFTS,
    WEIGHTED_SUM,
    beyond,
)
from jsshybrid.problem.fingerprints import fingerprint
from tests.crewed import FURTHER, random_crewed
from tests.plants import Judge, enumerate_optimum, random_plant
from tests.problem.test_instance import fields_of


class Novel(jss.Instance):
    features = frozenset({"cranes"})


USES = {
    **{name: lambda shop, name=name: jss.solve(shop, name) for name in METHODS},
    **{name: lambda shop, name=name: dumps(shop, name) for name in FORMATS},
    **{use.__name__: use for use in (jss.bound, CpSatModel, MipModel, run_campaign, loosen)},
    **{name: getattr(jss.blocks, name) for name in ("Graph", "Decoder", "Dispatcher")},
    "own method": lambda shop: jss.solve(shop, lambda search: None),
    "from_sequences": lambda shop: jss.Schedule.from_sequences(shop, [[0]]),
    "critical path": lambda shop: jss.Schedule(shop, [0]).critical_path(),
    "verify": lambda shop: jss.verify(shop, jss.Schedule(shop, [0])),
    "cluster": lambda shop: solve_on_cluster(shop, ""),
}


@pytest.mark.parametrize("use", USES)
def test_an_undeclared_feature_is_refused_by_name(use):
    with pytest.raises(jss.InputError, match="cranes"):
        USES[use](Novel.from_jobs([[(0, 1)]]))


def test_a_shop_states_its_features():
    jobs = [[(0, 1), (1, 1)]]
    assert jss.Instance.from_jobs(jobs).features == set()
    assert jss.Instance.from_jobs(jobs, releases=[1]).features == {"releases"}
    assert jss.Instance.from_jobs(jobs, precedences=[[]]).features == {"free-order"}


# These are drawn with the further rules.
NEW = {"outside", "sizes", "earliness"}
FEATURES = sorted(REGULAR - PLAIN - NEW)
PROVERS = ("cpsat", "mip", "hybrid", "exact")


@functools.cache
def plant_with(feature):
    """A plant with little else, and its optimum. If a rule were dropped, that would change."""
    beside = {"unbroken": ["calendars"]}.get(feature, [])
    without = {
        "changeovers": {"setups": ()},
        "calendars": {"calendars": ()},
        "waits": {"lags": None},
        "send-ahead": {"send_ahead": None},
        "pins": {"fixed": None},
        "links": {"links": ()},
        **{rule: {rule: None} for rule in ("unbroken", "parallel")},
        **{objective: {"objective": "makespan"} for objective in REGULAR_OBJECTIVES},
    }
    for seed in range(100):
        plant = random_plant(seed, [feature, *beside], zeros=False)
        quickest = {"machines": plant.machines, "durations": plant.durations, "option_counts": None}
        bare = plant.replace(**without.get(feature, quickest))
        if (optimum := enumerate_optimum(plant)) not in (None, 0, enumerate_optimum(bare)):
            return plant, optimum
    raise AssertionError(f"{feature} never matters")


@pytest.mark.parametrize("feature", FEATURES)
@pytest.mark.parametrize("method", METHODS)
def test_a_method_takes_a_feature_exactly_or_names_it(method, feature):
    plant, optimum = plant_with(feature)
    if not plant.features <= METHODS[method].features:
        assert method not in ("hybrid", "cpsat", "lns", "dispatch")
        with pytest.raises(jss.UnsupportedError) as refusal:
            jss.solve(plant, method)
        taken = METHODS[method].features
        assert (beyond({feature}, taken) or beyond(plant.features, taken)) in str(refusal.value)
        return
    budget = {"time_limit": 60} if method in PROVERS else {"iterations": 3}
    result = jss.solve(plant, method, workers=1, **budget)
    schedule = result.schedule
    assert Judge(plant).value_if_feasible(schedule.starts, schedule.machines) == result.value
    assert result.value_bound <= optimum <= result.value
    assert result.status == "optimal" or method not in PROVERS


@pytest.mark.parametrize("feature", FEATURES)
def test_bound_takes_every_feature(feature):
    plant, optimum = plant_with(feature)
    assert jss.bound(plant, time_limit=60, workers=1).value_bound == optimum


@pytest.mark.parametrize("feature", sorted(PLANT - REGULAR))
def test_only_some_methods_take_a_further_rule_and_the_others_name_it(feature):
    plant, takers = further_plant(feature), set()
    for name, method in METHODS.items():
        if plant.features <= method.features:
            takers.add(name)
        else:
            named = beyond({feature}, method.features) or beyond(plant.features, method.features)
            with pytest.raises(jss.UnsupportedError, match=re.escape(named)):
                jss.solve(plant, name)
    assert takers - {"exact"} == {"hybrid", "cpsat", "lns", "dispatch"}


def further_plant(feature):
    if feature in FURTHER:
        return random_crewed(1, {feature})
    if feature in (SHIFTS, SETTERS):
        plants = (random_crewed(seed, {RESOURCES}) for seed in range(99))
        return next(plant for plant in plants if feature in plant.features)
    objective = "makespan + flow-time" if feature == WEIGHTED_SUM else feature
    return random_crewed(1, set(), objective=objective)


def rules_of(shop):
    """Its fields but the names, which some formats cannot hold."""
    return {
        key: value
        for key, value in fields_of(shop).items()
        if not key.endswith(("name", "labels", "notices"))
    }


# A workbook holds a plant as a planner's tables, which have tests of their own.
@pytest.mark.parametrize("format", [format for format in FORMATS if format != "xlsx"])
def test_a_writer_keeps_a_feature_or_names_it(format, tmp_path):
    for feature in sorted(REGULAR - {"releases", "free-order", *NEW}):
        plant, path = random_plant(1, [feature], zeros=False), tmp_path / f"{feature}.{format}"
        try:
            jss.write(plant, path, format=format)
        except jss.InputError as refusal:
            complaint = str(refusal)
            assert format != "json"
            assert beyond({feature}, set()) in complaint
        else:
            assert rules_of(jss.read(path, format=format)) == rules_of(plant), feature


@pytest.mark.parametrize("format", [format for format in FORMATS if format != "xlsx"])
def test_a_writer_keeps_a_further_rule_or_refuses_the_plant(format, tmp_path):
    for feature in sorted(PLANT - REGULAR):
        plant, path = further_plant(feature), tmp_path / f"{feature}.{format}"
        try:
            jss.write(plant, path, format=format)
        except jss.InputError:
            assert format != "json"
        else:
            assert fingerprint(jss.read(path, format=format)) == fingerprint(plant), feature
