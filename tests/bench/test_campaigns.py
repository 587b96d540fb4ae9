import _thread
import csv
import io
import json
import multiprocessing
import subprocess
from dataclasses import replace

import pytest

import jsshybrid as jss
from jsshybrid.bench import Contender, load_campaign, measurement, run_campaign
from jsshybrid.instances import catalogue
from jsshybrid.instances.generators import generate
from tests.clusters import start_python

QUICK = {"iterations": 3, "workers": 1}


def shop(seed=0, name="shop"):
    instance = generate("job", 5, 5, seed=seed)
    instance.name = name
    return instance


def fresh_runs(*arguments, **options):
    """The runs that a campaign had to make."""
    made = []
    run_campaign(*arguments, **QUICK | options, on_run=lambda run, *counts: made.append(run))
    return made


def test_every_instance_meets_every_method_and_seed():
    campaign = run_campaign(["ta01-02", shop()], ["dispatch", "tssa"], seeds=[4, 7], **QUICK)
    assert [(run.instance, run.label, run.seed) for run in campaign.runs] == [
        (instance, method, seed)
        for instance in ("ta01", "ta02", "shop")
        for method in ("dispatch", "tssa")
        for seed in (4, 7)
    ]
    alone = jss.solve(jss.read("ta02"), "tssa", seed=7, **QUICK)
    assert campaign.runs[7].makespan == alone.makespan


def test_a_stored_run_is_a_result_with_its_provenance(tmp_path):
    (run,) = run_campaign(shop(), "dispatch", output=tmp_path, **QUICK).runs
    (path,) = (tmp_path / "runs").iterdir()
    assert jss.verify(shop(), path).makespan == run.makespan
    stored = json.loads(path.read_text())
    assert stored["parameters"]["passes"] == 20
    assert stored["bench"]["iteration_limit"] == 3
    assert stored["bench"]["versions"]["jsshybrid"] == jss.__version__
    assert stored["bench"]["hardware"]["cores"] >= 1
    assert stored["bench"]["cpu_seconds"] > 0
    assert load_campaign(tmp_path).runs == (run,)


def test_cpu_time_is_not_claimed_in_a_shared_process(monkeypatch):
    monkeypatch.setattr(measurement, "_await_quiet", lambda: False)
    (run,) = run_campaign(shop(), "dispatch", **QUICK).runs
    assert run.cpu_seconds is None


def test_the_first_run_loads_no_code():
    code = """if True:
        import sys
        from jsshybrid.bench import measurement
        from jsshybrid.bench import run_campaign
        measure = measurement._measure
        def spy(*arguments):
            with measurement._noting("numba:compiler_lock") as loads:
                document = measure(*arguments)
            print(len(loads))
            return document
        measurement._measure = spy
        run_campaign("ta01", "tssa", iterations=9000, workers=1)
    """
    assert start_python("-c", code, stdout=subprocess.PIPE).communicate()[0].split() == [b"0"]


@pytest.mark.parametrize(
    "change",
    [
        {"instances": shop(seed=1)},
        {"methods": Contender("tssa", label="dispatch")},
        {"parameters": {"passes": 1}},
        {"iterations": 4},
        {"time_limit": 100},
        {"workers": 2},
        {"seeds": [1]},
    ],
    ids=lambda change: next(iter(change)),
)
def test_a_changed_campaign_reuses_no_wrong_run_and_loses_no_old_one(tmp_path, change):
    first = {"instances": shop(), "methods": "dispatch", "output": tmp_path}
    (old,) = fresh_runs(**first)
    (new,) = fresh_runs(**first | change)
    assert load_campaign(tmp_path).runs == (new,)
    assert fresh_runs(**first) == []
    assert load_campaign(tmp_path).runs == (old,)


def test_new_names_and_spelled_out_defaults_repeat_nothing(tmp_path):
    fresh_runs(shop(), "dispatch", output=tmp_path)
    same = Contender("dispatch", parameters={"passes": "20"}, label="other")
    made = fresh_runs(shop(name="renamed"), same, seeds=2, output=tmp_path)
    assert [run.seed for run in made] == [1]
    assert {(r.instance, r.label) for r in load_campaign(tmp_path).runs} == {("renamed", "other")}


def test_namesakes_are_told_apart_and_copies_are_run_once(tmp_path):
    shops = [shop(0), shop(1), shop(0), shop(0, name="copy")]
    campaign = run_campaign(shops, "dispatch", output=tmp_path, **QUICK)
    assert [run.instance for run in campaign.runs] == ["shop", "shop (2)", "copy"]
    assert len(list((tmp_path / "runs").iterdir())) == 2


def test_an_interrupted_run_is_not_stored(tmp_path, monkeypatch):
    def interrupt_the_second_seed(instance, method, *, seed, **limits):
        if seed == 1:
            limits |= {"iterations": None, "on_progress": lambda _: _thread.interrupt_main()}
        return jss.solve(instance, method, seed=seed, **limits)

    with monkeypatch.context() as patch:
        patch.setattr(measurement, "solve", interrupt_the_second_seed)
        campaign = run_campaign("ta41", "tssa", seeds=3, output=tmp_path, **QUICK)
    assert campaign.interrupted
    assert "covers 1 of 3" in campaign.notes()[-1]
    assert [run.seed for run in fresh_runs("ta41", "tssa", seeds=3, output=tmp_path)] == [1, 2]


def test_a_failing_run_stops_no_other_and_is_tried_again(tmp_path, monkeypatch):
    def fail_the_second_seed(instance, method, *, seed, **limits):
        if seed == 1:
            raise MemoryError("too much")
        return jss.solve(instance, method, seed=seed, **limits)

    with monkeypatch.context() as patch:
        patch.setattr(measurement, "solve", fail_the_second_seed)
        campaign = run_campaign(shop(), "dispatch", seeds=3, output=tmp_path, **QUICK)
    assert [run.seed for run in campaign.runs] == [0, 2]
    assert [(f.seed, f.cause) for f in campaign.failures] == [(1, "MemoryError: too much")]
    assert load_campaign(tmp_path).failures == campaign.failures
    assert [run.seed for run in fresh_runs(shop(), "dispatch", seeds=3, output=tmp_path)] == [1]
    assert {path.suffix for path in (tmp_path / "runs").iterdir()} == {".json"}


def test_runs_side_by_side_agree_with_serial_ones_and_survive_a_dead_process():
    def kill_a_process(run, ended, planned):
        if ended == 1:
            multiprocessing.active_children()[0].terminate()

    options = {"instances": "ta01", "methods": "tssa", "seeds": 8, **QUICK}
    serial = {run.seed: run.makespan for run in run_campaign(**options).runs}
    campaign = run_campaign(**options, parallel=2, on_run=kill_a_process)
    assert len(campaign.runs) + len(campaign.failures) == 8
    assert len(campaign.failures) <= 1
    assert all(run.makespan == serial[run.seed] for run in campaign.runs)
    assert not multiprocessing.active_children()


@pytest.mark.parametrize("damage", ["", "[]", '{"format_version": 1}', '{"format_version": 1, "b'])
def test_a_damaged_run_is_made_again(tmp_path, caplog, damage):
    fresh_runs(shop(), "dispatch", output=tmp_path)
    next((tmp_path / "runs").iterdir()).write_text(damage)
    assert len(fresh_runs(shop(), "dispatch", output=tmp_path)) == 1
    assert "is damaged" in caplog.text
    assert len(load_campaign(tmp_path).runs) == 1


@pytest.mark.parametrize("pattern", ["campaign.json", "runs/*.json"])
def test_a_newer_format_is_refused_and_left_alone(tmp_path, pattern):
    fresh_runs(shop(), "dispatch", output=tmp_path)
    path = next(tmp_path.glob(pattern))
    path.write_text('{"format_version": 3}')
    with pytest.raises(jss.InputError, match=r"is newer than [12]; upgrade"):
        fresh_runs(shop(), "dispatch", output=tmp_path)
    assert path.read_text() == '{"format_version": 3}'


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        ({"instances": ["ta01", "missing.txt"]}, "no such file"),
        ({"instances": []}, "at least one instance"),
        ({"methods": ["dispatch", "nope"]}, "unknown method"),
        ({"methods": "missing.toml"}, "missing.toml"),
        ({"parameters": {"nope": 1}}, "unknown parameter"),
        ({"parameters": {"passes": -1}}, "at least 0"),
        ({"seeds": 0}, "number of seeds"),
        ({"seeds": 10**12}, "number of seeds"),
        ({"parallel": 0}, "parallel must be"),
        ({"time_limit": -1}, "time limit"),
    ],
)
def test_mistakes_are_found_before_the_first_run(tmp_path, mistake, message):
    options = {"instances": "ta01", "methods": "dispatch", "output": tmp_path / "out", **QUICK}
    with pytest.raises(jss.InputError, match=message):
        run_campaign(**options | mistake)
    assert not (tmp_path / "out").exists()


def test_parameter_files_compete_and_overrides_go_where_they_fit(tmp_path):
    config = tmp_path / "greedy.toml"
    config.write_text('method = "dispatch"\n[parameters]\nrule = "spt"\npasses = 5')
    greedy, tssa = fresh_runs(shop(), [config, "tssa"], parameters={"passes": 0})
    assert (greedy.label, greedy.parameters) == ("greedy", {"rule": "spt", "passes": 0})
    assert "passes" not in tssa.parameters


def test_a_makespan_below_the_best_known_is_confirmed_and_flagged(monkeypatch):
    stale = replace(catalogue.entries()["ta01"], upper_bound=9999)
    monkeypatch.setattr(catalogue, "best_known", lambda instance: stale)
    campaign = run_campaign(shop(), "dispatch", **QUICK)
    assert campaign.runs[0].cp_confirmed
    assert campaign.rows()[0].best_gap < 0
    assert f"{campaign.runs[0].makespan}!" in campaign.to_markdown()
    assert "below the best known 9999; CP-SAT confirmed" in campaign.notes()[0]


def test_rows_hold_the_statistics_of_their_runs():
    campaign = run_campaign(["ta01", shop()], "dispatch", seeds=5, **QUICK)
    figures = [(1231, 1231), (1240, 0), (1250, 0), (1260, 0), (1354, 0)]
    figures += [(110, 90), (110, 100), (110, 90), (120, 90), (150, 90)]
    runs = [
        replace(run, makespan=makespan, lower_bound=bound, seconds=2, iterations=10)
        for run, (makespan, bound) in zip(campaign.runs, figures, strict=True)
    ]
    public, own, mean = replace(campaign, runs=tuple(runs)).rows()
    assert (public.best, public.q1, public.median, public.q3) == (1231, 1240, 1250, 1260)
    assert (public.mean, public.optimal, public.iterations_per_second) == (1267, 1, 5)
    assert (public.reference, public.gap_to_bound, public.best_gap) == (1231, False, 0)
    assert (own.reference, own.gap_to_bound, own.best_gap, own.mean_gap) == (100, True, 10, 20)
    assert (mean.instance, mean.runs, mean.gap_to_bound, mean.best_gap) == (None, 10, True, 5)
    assert mean.mean_gap == pytest.approx((100 * 36 / 1231 + 20) / 2)


def test_names_stay_text_in_every_report(tmp_path):
    names = ["=cmd()|x", "../$\\nope$<b>"]
    shops = [shop(0, names[0]), shop(1, names[1]), jss.Instance.from_jobs([[(0, 0)]], name="nil")]
    run_campaign(shops, "dispatch", output=tmp_path, **QUICK)
    load_campaign(tmp_path).write_report(tmp_path)
    rows = list(csv.DictReader(io.StringIO((tmp_path / "summary.csv").read_text())))
    assert [row["instance"] for row in rows] == ["'=cmd()|x", names[1], "nil", ""]
    assert "| =cmd()\\|x |" in (tmp_path / "summary.md").read_text()
    assert len(list((tmp_path / "runs").iterdir())) == 3
    for picture in ("gaps.png", "convergence.png"):
        assert (tmp_path / picture).read_bytes().startswith(b"\x89PNG")
