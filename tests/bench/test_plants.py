import json
import subprocess
from dataclasses import replace

import pytest

import jsshybrid as jss
from jsshybrid.bench import load_campaign, run_campaign
from jsshybrid.instances.practice import practice_shops
from jsshybrid.problem import features
from tests.clusters import start_python
from tests.small_plants import clashing_pins, paint_shop

QUICK = {"methods": "dispatch", "iterations": 3, "workers": 1}


def version_of(folder):
    return json.loads((folder / "campaign.json").read_text())["format_version"]


def test_a_campaign_counts_in_the_objective(tmp_path):
    campaign = run_campaign(paint_shop(), output=tmp_path, **QUICK)
    alone = jss.solve(paint_shop(), "dispatch", iterations=3, workers=1)
    (run,), (row, _) = campaign.runs, campaign.rows()
    assert (run.objective, run.value, run.value_bound) == (
        "tardiness",
        alone.value,
        alone.value_bound,
    )
    assert run.value_history[-1].value == run.value != run.makespan
    assert (row.best, row.reference, row.mean_gap) == (alone.value, alone.value_bound, alone.gap)
    assert "| tardiness |" in campaign.to_markdown()
    assert load_campaign(tmp_path).runs == campaign.runs


def test_each_objective_has_runs_of_its_own(tmp_path):
    made = []
    for objective in ("makespan", "flow-time", "tardiness", "makespan"):
        campaign = run_campaign(
            paint_shop(),
            output=tmp_path,
            objective=objective,
            on_run=lambda run, *_: made.append(run),
            **QUICK,
        )
        assert version_of(tmp_path) == campaign.to_dict()["format_version"] == 2
    assert [run.objective for run in made] == ["makespan", "flow-time", "tardiness"]


def test_the_best_known_makespan_is_no_reference_for_another_objective():
    (run,) = run_campaign("ta01", objective="flow-time", **QUICK).runs
    assert (run.objective, run.best_known) == ("flow-time", None)


def test_a_bound_of_zero_gives_no_huge_gap_and_spoils_no_plot(tmp_path):
    campaign = run_campaign(paint_shop(), **QUICK)
    campaign = replace(campaign, runs=(replace(campaign.runs[0], standing=(5, 0)),))
    assert r"\>100\*" in campaign.to_markdown()
    campaign.write_report(tmp_path)
    assert (tmp_path / "convergence.png").stat().st_size


def test_a_proof_that_there_is_no_schedule_is_listed_as_infeasible(tmp_path):
    campaign = run_campaign([clashing_pins(), paint_shop()], output=tmp_path, **QUICK)
    for own in (campaign, load_campaign(tmp_path)):
        assert [failure["status"] for failure in own.to_dict()["failures"]] == ["infeasible"]
        assert "Infeasible: " in own.to_markdown()
        assert "Failed" not in own.to_markdown()
    assert [run.instance for run in campaign.runs] == ["paint"]
    assert campaign.failures[0].cause.startswith("it is proved that there is no schedule")


def possible(wanted):
    """Shifts and setters are those of people."""
    return wanted if features.RESOURCES in wanted else wanted - {features.SHIFTS, features.SETTERS}


@pytest.mark.parametrize("objective", features.OBJECTIVES[1:])
def test_the_practice_shop_has_just_the_features_asked_for(objective):
    rules = features.PLANT - set(features.OBJECTIVES)
    needed = {features.DUE_DATES, features.FREE_ORDER}
    for wanted in ({features.DUE_DATES}, rules, *(rules - {rule} for rule in rules - needed)):
        for shop in practice_shops(wanted | {objective}):
            assert shop.features == possible(wanted) | {objective}


def test_the_practice_shop_has_a_schedule():
    for shop in practice_shops(features.REGULAR - set(features.REGULAR_OBJECTIVES)):
        assert jss.solve(shop, "dispatch", iterations=1, workers=1).status == "feasible"


@pytest.mark.parametrize("rule", sorted(features.PLANT - features.REGULAR))
def test_the_practice_shop_has_a_schedule_with_a_further_rule_and_with_all_others(rule):
    others = features.PLANT - {rule} - set(features.REGULAR_OBJECTIVES)
    if rule == features.WEIGHTED_SUM:  # Two objectives would be a sum again.
        others -= {features.CHANGEOVER_TIME}
    for wanted in ({rule, features.DUE_DATES}, others):
        for shop in practice_shops(wanted):
            assert shop.features == possible(wanted)
            result = jss.solve(shop, "dispatch", iterations=1, workers=1)
            assert not jss.verify(shop, result.schedule).violations


def test_the_first_run_on_a_plant_loads_no_code():
    code = """if True:
        from jsshybrid import read
        from jsshybrid.bench import measurement, run_campaign
        measure = measurement._measure
        def spy(*arguments):
            with measurement._noting("numba:compiler_lock") as loads:
                document = measure(*arguments)
            print(len(loads))
            return document
        measurement._measure = spy
        shop = read("ta01")
        plant = shop.replace(dues=shop.job_loads, objective="tardiness")
        run_campaign([shop, plant], "dispatch", iterations=20, workers=1)
    """
    output = start_python("-c", code, stdout=subprocess.PIPE).communicate()[0]
    assert output.split() == [b"0", b"0"]


def test_only_the_campaigns_notes_say_whose_schedule_it_is(caplog):
    campaign = run_campaign(paint_shop(), lambda _: None, iterations=1, workers=1)
    assert "did not make the schedule of 1 of its runs" in " ".join(campaign.notes())
    assert "the result is" not in caplog.text
