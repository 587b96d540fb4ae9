"""What release 1 stored opens whole. The files in release_1/ are its own output: never edit one."""

import json
import pickle
import shutil
from pathlib import Path

import pytest

import jsshybrid as jss
from jsshybrid.bench import load_campaign, run_campaign
from jsshybrid.cli.app import run

RELEASE = Path(__file__).parent / "release_1"
STARTS = [0, 5, 4, 7.25, 1.5, 5, 7.25, 0, 4.5, 7]
METHODS = [
    *("hybrid", "tssa", "grasp-bb", "shifting-bottleneck", "iterated-greedy", "ges", "brkga"),
    *("dispatch", "cpsat", "mip", "lns"),
]


@pytest.fixture
def shop():
    return jss.read(RELEASE / "instance.json")


def stored(name):
    return json.loads((RELEASE / name).read_bytes())


def holds(now, then):
    """Whether a document has all that an earlier one had. Objects may have gained keys."""
    if isinstance(then, dict):
        return all(key in now and holds(now[key], value) for key, value in then.items())
    if isinstance(then, list):
        return len(now) == len(then) and all(map(holds, now, then))
    return now == then


def test_an_instance_opens_and_is_written_as_it_was(shop, tmp_path):
    assert (shop.kind, shop.job_labels) == ("partial", ("0070", "=B", "Cargo"))
    jss.write(shop, tmp_path / "again.json")
    assert (tmp_path / "again.json").read_bytes() == (RELEASE / "instance.json").read_bytes()


def test_a_result_opens_whole(shop):
    assert holds(jss.read_result(RELEASE / "result.json", shop).to_dict(), stored("result.json"))


@pytest.mark.parametrize("name", ["result.json", "schedule.xlsx", "schedule.csv"])
def test_a_schedule_opens_and_verifies(shop, name):
    assert jss.read_schedule(RELEASE / name, shop).to_columns()["start"] == STARTS
    assert jss.verify(shop, RELEASE / name).valid


def test_a_parameter_file_sets_what_it_set(capsys):
    options = ["--config", str(RELEASE / "parameters.toml"), "--iterations", "1", "--json"]
    assert run(["solve", str(RELEASE / "instance.json"), *options]) == 0
    result = json.loads(capsys.readouterr().out)
    assert holds(result, {"method": "tssa", "parameters": stored("result.json")["parameters"]})


def test_verify_and_bound_print_all_that_they_printed(shop):
    report = jss.verify(shop, RELEASE / "result.json", cp=True, prove=True)
    assert holds(report.to_dict(), stored("verify.json"))
    assert holds(jss.bound(shop).to_dict(), stored("bound.json"))


def test_a_campaign_opens_and_resumes(tmp_path):
    folder = shutil.copytree(RELEASE / "campaign", tmp_path / "campaign")
    before, made = load_campaign(folder), []
    assert [run.method for run in before.runs] == METHODS
    (lost,) = folder.glob("runs/*-dispatch-*")
    lost.unlink()
    resumed = run_campaign(
        RELEASE / "small.json",
        METHODS,
        iterations=1,
        workers=1,
        output=folder,
        on_run=lambda run, *_: made.append(run),
    )
    assert [run.method for run in made] == ["dispatch"]
    assert [run for run in resumed.runs if run not in before.runs] == made


def test_pickles_open_and_work(shop):
    things = pickle.loads((RELEASE / "objects.pickle").read_bytes())
    assert holds(things["result"].to_dict(), stored("result.json"))
    assert jss.solve(things["instance"], start=things["result"]).makespan == 10
    assert jss.verify(shop, things["match"].schedule).valid
    assert holds(things["verification"].to_dict(), {"valid": True, "proof": {"lower_bound": 10}})
    assert holds(things["bounds"].to_dict(), stored("bound.json"))
    assert things["campaign"].to_csv() == load_campaign(RELEASE / "campaign").to_csv()
    assert things["row"] == things["campaign"].rows()[0]
    assert things["violations"][0].kind == "release"
    assert isinstance(things["progress"], jss.Progress)
    assert (things["one_machine"].makespan, things["entry"].upper_bound) == (6, 1231)
    assert str(things["error"]) == "file, line 3: why"
