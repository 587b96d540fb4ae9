import pytest

from jsshybrid.bench import measurement

QUICK = "--method dispatch --iterations 30 --workers 1"


def test_the_table_goes_to_stdout_and_progress_to_stderr(cli):
    code, out, err = cli(f"bench ta01-02 --seeds 2 --seed 5 {QUICK}")
    assert code == 0
    assert [line.split()[0] for line in out.splitlines()] == ["instance", "ta01", "ta02", "mean"]
    assert "[4/4] ta02, dispatch, seed 6" in err


def test_a_saved_campaign_is_tabulated_without_its_instances(cli, folder):
    first = cli(f"bench shop.csv {QUICK} --output new/results --json --quiet")
    assert (first.code, first.err, first.json["runs"][0]["makespan"]) == (0, "", 7)
    (folder / "shop.csv").unlink()
    assert cli("bench --load new/results --json").json == first.json
    for form, name in (("csv", "summary.csv"), ("markdown", "summary.md")):
        saved = (folder / "new" / "results" / name).read_text()
        assert cli(f"bench --load new/results --table {form}").out == saved


@pytest.mark.parametrize(("trouble", "code"), [(RuntimeError, 1), (KeyboardInterrupt, 130)])
def test_a_campaign_without_one_finished_run_still_reports(cli, folder, monkeypatch, trouble, code):
    def solve(*arguments, **options):
        raise trouble

    monkeypatch.setattr(measurement, "solve", solve)
    outcome = cli(f"bench ta01 {QUICK} --output results")
    assert outcome.code == code
    assert "covers 0 of 1 planned runs" in outcome.out
    assert (folder / "results" / "convergence.png").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "name the instances"),
        ("ta01 --load .", "--load runs nothing"),
        ("--load .", "holds no campaign"),
        ("ta01 --set passes", "KEY=VALUE"),
        ("ta01 --output shop.csv", "cannot hold a campaign"),
    ],
)
def test_bad_usage_is_refused(cli, arguments, message):
    assert cli(f"bench {arguments}").refuses(message)
