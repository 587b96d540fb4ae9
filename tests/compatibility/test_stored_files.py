"""What a release stored opens whole. The files in release_*/ are its own output: never edit one."""

import json
import shutil
from pathlib import Path

import pytest

import jsshybrid as jss
from jsshybrid.bench import Contender, load_campaign, run_campaign
from jsshybrid.cli.app import run
from jsshybrid.io.json.native_form import FORMAT_VERSION

FIRST, SECOND = (Path(__file__).parent / name for name in ("release_1_0", "release_1_1"))
STARTS = [0, 5, 4, 7.25, 1.5, 5, 7.25, 0, 4.5, 7]
METHODS = [
    *("hybrid", "tssa", "grasp-bb", "shifting-bottleneck", "iterated-greedy", "ges", "brkga"),
    *("dispatch", "cpsat", "mip", "lns"),
]
NO_ANNEALING = Contender("hybrid", parameters={"annealing": False}, label="hybrid-no-annealing")


@pytest.fixture
def shop():
    return jss.read(FIRST / "instance.json")


@pytest.fixture
def plant():
    return jss.read(SECOND / "instance.json")


def stored(path):
    return json.loads(path.read_bytes())


def holds(now, then):
    """Whether a document has all that an earlier one had. Objects may have gained keys."""
    if isinstance(then, dict):
        return all(key in now and holds(now[key], value) for key, value in then.items())
    if isinstance(then, list):
        return len(now) == len(then) and all(map(holds, now, then))
    return now == then


@pytest.mark.parametrize("release", [FIRST, SECOND])
def test_an_instance_opens_whole_and_is_written_in_the_present_version(release, tmp_path):
    jss.write(jss.read(release / "instance.json"), tmp_path / "again.json")
    then = stored(release / "instance.json")
    assert holds(stored(tmp_path / "again.json"), then | {"format_version": FORMAT_VERSION})


@pytest.mark.parametrize("release", [FIRST, SECOND])
def test_a_result_opens_whole(release):
    result = jss.read_result(release / "result.json", jss.read(release / "instance.json"))
    assert holds(result.to_dict(), stored(release / "result.json"))


@pytest.mark.parametrize("name", ["result.json", "schedule.xlsx", "schedule.csv"])
def test_a_schedule_opens_and_verifies(shop, name):
    assert jss.read_schedule(FIRST / name, shop).to_columns()["start"] == STARTS
    assert jss.verify(shop, FIRST / name).valid


@pytest.mark.parametrize("name", ["result.json", "plan.xlsx", "plan.csv"])
def test_a_plan_opens_and_verifies(plant, name):
    rows = stored(SECOND / "result.json")["operations"]
    assert jss.read_schedule(SECOND / name, plant).to_rows() == rows
    assert jss.verify(plant, SECOND / name).valid


@pytest.fixture
def template():
    return jss.read(SECOND / "template.xlsx", begin="2027-01-04T00:00")


def test_the_template_is_the_plant_that_it_was(template, plant, tmp_path):
    """But for two corrections: a setup sends nothing ahead, and a last step's wait counts."""
    jss.write(template, tmp_path / "now.json")
    now, then = stored(tmp_path / "now.json"), stored(SECOND / "instance.json")
    for key in ("machines", "unit", "objective", "origin", "family_labels", "setups", "calendars"):
        assert now[key] == then[key]
    is_step = template.durations > 0
    for column in ("jobs", "option_counts", "releases", "families", "lags", "unbroken", "fixed"):
        assert getattr(template, column)[is_step].tolist() == getattr(plant, column).tolist()
    for column in ("option_machines", "option_durations"):
        own = getattr(template, column)[is_step[template.modes.operations]]
        assert own.tolist() == getattr(plant, column).tolist()
    for column in ("job_labels", "dues", "weights"):
        assert list(getattr(template, column)) == list(getattr(plant, column))
    assert template.jobs[template.links].tolist() == plant.jobs[plant.links].tolist()
    assert template.send_ahead[is_step & (template.send_ahead < 100)].tolist() == [56, 52]


def test_a_plan_of_the_template_breaks_only_the_corrected_send_ahead(template):
    violations = jss.verify(template, SECOND / "plan.xlsx").violations
    assert {violation.kind for violation in violations} == {"send-ahead"}


def test_a_plan_of_the_template_can_be_mended(template):
    mended = jss.replan(template, SECOND / "plan.xlsx", "2027-01-04T12:00", iterations=1, workers=1)
    assert (mended.value, mended.changes.dropped) == (0, ())


def test_a_parameter_file_sets_what_it_set(capsys):
    options = ["--config", str(FIRST / "parameters.toml"), "--iterations", "1", "--json"]
    assert run(["solve", str(FIRST / "instance.json"), *options]) == 0
    then = {"method": "tssa", "parameters": stored(FIRST / "result.json")["parameters"]}
    assert holds(json.loads(capsys.readouterr().out), then)


def test_a_parameter_file_with_a_retired_parameter_opens(capsys):
    options = ["--config", str(SECOND / "parameters.toml"), "--iterations", "1", "--json"]
    assert run(["solve", str(FIRST / "instance.json"), *options]) == 0
    out, err = capsys.readouterr()
    assert "reinsertion" not in json.loads(out)["parameters"]
    assert "hybrid no longer has reinsertion" in err


def test_verify_and_bound_print_all_that_they_printed(shop):
    report = jss.verify(shop, FIRST / "result.json", cp=True, prove=True)
    assert holds(report.to_dict(), stored(FIRST / "verify.json"))
    assert holds(jss.bound(shop).to_dict(), stored(FIRST / "bound.json"))


def resumed(folder, source, methods, **limits):
    """The campaign, and the runs that had to be made for it."""
    made, limits = [], {"iterations": 1, "workers": 1} | limits
    campaign = run_campaign(
        source, methods, output=folder, on_run=lambda run, *_: made.append(run), **limits
    )
    return campaign, made


@pytest.mark.parametrize(
    ("campaign", "methods"),
    [
        (FIRST / "campaign", METHODS),
        (
            SECOND / "campaign",
            ["hybrid", "tssa", "dispatch", SECOND / "parameters.toml", NO_ANNEALING],
        ),
    ],
)
def test_a_campaign_opens_and_resumes(campaign, methods, tmp_path):
    folder = shutil.copytree(campaign, tmp_path / "campaign")
    before = load_campaign(folder)
    assert len(before.runs) == len(methods)
    (lost,) = folder.glob("runs/*-dispatch-*")
    lost.unlink()
    after, made = resumed(folder, FIRST / "small.json", methods)
    assert [run.method for run in made] == ["dispatch"]
    assert [run for run in after.runs if run not in before.runs] == made
    assert resumed(folder, FIRST / "small.json", methods)[1] == []
    assert load_campaign(folder).runs == after.runs


def test_a_campaign_on_a_plant_resumes(tmp_path):
    folder = shutil.copytree(SECOND / "plant_campaign", tmp_path / "campaign")
    campaign, made = resumed(folder, SECOND / "instance.json", ["dispatch"])
    assert (len(campaign.runs), made) == (1, [])


@pytest.mark.parametrize(
    ("source", "parameters", "iterations"),
    [("instance.json", {}, 1), ("small.json", {"loosening": False}, 1), ("small.json", {}, 2)],
)
def test_a_stored_run_is_not_taken_for_another(source, parameters, iterations, tmp_path):
    folder = shutil.copytree(SECOND / "campaign", tmp_path / "campaign")
    methods = [Contender("hybrid", parameters=parameters)]
    assert len(resumed(folder, FIRST / source, methods, iterations=iterations)[1]) == 1
