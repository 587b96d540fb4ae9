import json
import threading
from pathlib import Path

import pytest

import jsshybrid as jss
from jsshybrid.cli import outputs
from jsshybrid.cli.progress import SparseLines


def test_the_summary_answers_a_planners_questions(solve):
    code, out, err = solve("shop.csv")
    assert (code, err) == (0, "")
    assert "Makespan     7 (optimal)" in out
    assert "machine Saw (busy for 6, 86% of the makespan)" in out
    assert ["Mill", "[red]B", "20", "6", "7", "critical"] in map(str.split, out.splitlines())


def test_a_large_shop_gets_the_gap_but_no_timetable(solve):
    out = solve("ta01").out
    assert "above optimal" in out
    assert len(out.splitlines()) == 5


def test_json_is_all_that_stdout_holds_and_equals_the_file(cli):
    outcome = cli("solve shop.csv --method dispatch --json --output plan.json")
    assert outcome.json == json.loads(Path("plan.json").read_text())
    assert outcome.json["operations"][1] == {
        "job": "0070",
        "operation": 20,
        "machine": "Mill",
        "start": 2,
        "end": 4.5,
    }


def test_limits_and_seed_reach_the_search(solve):
    result = solve("ta01 --iterations 3 --seed 7 --json").json
    assert (result["iterations"], result["seed"], result["workers"]) == (3, 7, 1)


@pytest.mark.parametrize("target", ["1500", "1500.5", "1500:30"])
def test_a_target_ends_the_search(solve, target):
    result = solve(f"ta01 --target {target} --json").json
    assert result["makespan"] <= 1500
    assert result["iterations"] == 0


def test_start_resumes_from_the_file_that_it_replaces(solve):
    first = solve("ta01 --json --output plan.json").json
    again = solve("ta01 --iterations 0 --json --start plan.json --output plan.json").json
    cold = solve("ta01 --iterations 0 --json").json
    assert again["makespan"] == first["makespan"] < cold["makespan"]


def test_set_overrides_the_config_which_chooses_the_method(cli):
    Path("a.toml").write_text('method = "dispatch"\n[parameters]\nrule = "spt"\npasses = 9\n')
    result = cli("solve ta01 --config a.toml --set passes=1 --json").json
    assert (result["method"], result["parameters"]) == ("dispatch", {"rule": "spt", "passes": 1})


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('method = "tssa"', "this file is for tssa, but --method is dispatch"),
        ("[parameters]\npasses = -1", "passes must be at least 0"),
    ],
)
def test_a_fault_in_the_config_names_the_file(solve, content, cause):
    Path("a.toml").write_text(content)
    assert solve("ta01 --config a.toml").refuses("a.toml", cause)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("missing.csv", "no such file"),
        ("ta01 --method magic", "unknown method"),
        ("ta01 --set passes", "KEY=VALUE"),
        ("ta01 --set colour=red", "unknown parameter"),
        ("ta01 --time-limit -1", "time limit"),
        ("ta01 --time-limit nan", "time limit"),
        ("ta01 --workers 0", "workers"),
        ("ta01 --target soon", "--target"),
        ("ta01 --target -1", "--target"),
        ("ta01 --format word", "unknown format"),
        ("ta01 --start shop.csv", "shop.csv"),
        ("ta01 --by colour", "by machine or by job"),
        ("ta01 --output plan.doc", ".xlsx"),
        ("ta01 --output nowhere/plan.json", "folder does not exist"),
        ("shop.csv --output ./shop.csv", "would be overwritten"),
        ("shop.csv:1 --output shop.csv", "would be overwritten"),
    ],
)
def test_bad_input_is_one_message(solve, folder, line, cause):
    assert solve(line).refuses(cause)
    assert [path.name for path in folder.iterdir()] == ["shop.csv"]


def test_a_faulty_file_is_named_with_its_line(solve):
    Path("bad.csv").write_text("job,machine,duration\nA,Saw,1\nA,Mill,-2\n")
    assert solve("bad.csv").refuses("bad.csv, line 3", "negative")


def test_notices_about_the_input_survive_quiet(solve):
    Path("other.csv").write_text("job,Zone,duration,Customer\nA,Saw,1,x\n")
    outcome = solve("other.csv --column machine=Zone --json")
    assert outcome.json["operations"][0]["machine"] == "Saw"
    assert outcome.err.startswith("Note: ")
    assert "Customer" in outcome.err


def test_control_characters_do_not_reach_the_terminal(solve):
    Path("odd.csv").write_text("job,machine,duration\nA\x1b[2J,Saw,1\n")
    assert "A\\x1b[2J" in solve("odd.csv").out


@pytest.mark.parametrize("failure", [jss.InputError("disk full", "a.json"), ZeroDivisionError()])
def test_one_failing_output_loses_nothing_else(solve, monkeypatch, failure):
    def save(result, path, **options):
        if path == "a.json":
            raise failure
        jss.save(result, path, **options)

    monkeypatch.setattr(outputs, "save", save)
    code, out, err = solve("shop.csv --output a.json --output b.csv")
    assert (code, err.count("Error: a.json")) == (2, 1)
    assert "Makespan" in out
    assert Path("b.csv").exists()


def test_a_result_that_no_output_took_is_rescued(solve, folder, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(folder))
    Path("odd.csv").write_text("job,machine,duration\nA\x07,Saw,1\n")
    code, _, err = solve("odd.csv --output plan.xlsx")
    [spare] = folder.glob("*/result.json")
    assert (code, json.loads(spare.read_text())["makespan"]) == (2, 1)
    assert str(spare) in err


def test_the_cluster_gets_the_same_request(cli, monkeypatch):
    def solve_on_cluster(instance, address, **request):
        assert address == "scheduler:8786"
        return jss.solve(instance, **request | {"method": "dispatch"})

    monkeypatch.setattr("jsshybrid.cluster.solve_on_cluster", solve_on_cluster)
    result = cli("solve ta01 --cluster scheduler:8786 --iterations 2 --seed 5 --json").json
    assert (result["iterations"], result["seed"]) == (2, 5)


def test_a_slow_refresh_holds_up_neither_the_search_nor_the_final_result(monkeypatch):
    monkeypatch.setattr(outputs, "_FIRST_REFRESH_SECONDS", 0)
    early, final = (jss.solve(jss.read("ta01"), "dispatch", iterations=n) for n in (0, 9))
    released = threading.Event()
    files = outputs.Outputs(["plan.json"], by="machine", inputs=[])
    files.refresh(jss.Progress(1, early.makespan, 0, 0, lambda: released.wait(60) and early))
    assert not Path("plan.json").exists()
    released.set()
    assert files.write(final)
    assert json.loads(Path("plan.json").read_text())["iterations"] == 9


def test_progress_in_a_log_stays_sparse(capsys):
    display = SparseLines(jss.TimeScale())
    for tick in range(3000):
        display(jss.Progress(tick / 10, 5000 - tick, 2500 - tick // 2, tick, None))
    lines = capsys.readouterr().err.splitlines()
    assert lines[0] == "   0.0 s  best 5000  bound 2500  (the first schedule)"
    assert 10 < len(lines) < 25
