import json

import pytest

from jsshybrid.bench import execution
from jsshybrid.cli.app import run

QUICK = ["--method", "dispatch", "--iterations", "3", "--workers", "1"]


def test_the_table_goes_to_stdout_and_progress_to_stderr(capsys):
    assert run(["bench", "ta01-02", "--seeds", "2", "--seed", "5", *QUICK]) == 0
    out, err = capsys.readouterr()
    assert [line.split()[0] for line in out.splitlines()] == ["instance", "ta01", "ta02", "mean"]
    assert "[4/4] ta02, dispatch, seed 6" in err


def test_a_saved_campaign_is_tabulated_without_its_instances(tmp_path, capsys):
    shop, folder = tmp_path / "shop.txt", tmp_path / "new" / "results"
    shop.write_text("2 2\n0 3 1 2\n1 4 0 1\n")
    assert run(["bench", str(shop), *QUICK, "--output", str(folder), "--json", "--quiet"]) == 0
    first = json.loads(capsys.readouterr().out)
    assert first["runs"][0]["makespan"] == 6
    shop.unlink()
    assert run(["bench", "--load", str(folder), "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == first
    for form, name in (("csv", "summary.csv"), ("markdown", "summary.md")):
        assert run(["bench", "--load", str(folder), "--table", form]) == 0
        assert capsys.readouterr().out == (folder / name).read_text()


@pytest.mark.parametrize(
    ("trouble", "code"), [(RuntimeError("broken"), 1), (KeyboardInterrupt, 130)]
)
def test_a_campaign_without_one_finished_run_still_reports(
    tmp_path, capsys, monkeypatch, trouble, code
):
    def solve(*arguments, **options):
        raise trouble

    monkeypatch.setattr(execution, "solve", solve)
    assert run(["bench", "ta01", *QUICK, "--output", str(tmp_path)]) == code
    assert "covers 0 of 1 planned runs" in capsys.readouterr().out
    assert (tmp_path / "convergence.png").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "name the instances"),
        (["ta01", "--load", "."], "--load runs nothing"),
        (["--load", "."], "holds no campaign"),
        (["ta01", "--set", "passes"], "KEY=VALUE"),
        (["ta01", "--output", __file__], "cannot hold a campaign"),
    ],
)
def test_bad_usage_is_one_message_and_exit_2(capsys, arguments, message):
    assert run(["bench", *arguments]) == 2
    out, err = capsys.readouterr()
    assert (out, len(err.splitlines())) == ("", 1)
    assert message in err
