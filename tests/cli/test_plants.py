import json
import threading

import pytest

import jsshybrid as jss
from jsshybrid.cli import outputs
from jsshybrid.cli.progress import SparseLines
from tests.small_plants import clashing_pins, paint_plan, paint_shop


@pytest.fixture(autouse=True)
def plant(folder):
    jss.write(paint_shop(), "paint.json")
    jss.save(paint_plan(), "plan.json")


def progress(seconds, value, bound, result=None):
    return jss.Progress(seconds, 12, 8, 0, result, "tardiness", (value, bound))


@pytest.mark.parametrize(
    "command",
    [
        "solve {}",
        "verify {} plan.json",
        "bound {}",
        "bench {}",
        "plot {} plan.json -o a.svg",
        "convert {}",
        "export {} a.lp",
    ],
)
def test_every_command_checks_the_objective(cli, command):
    line = command.format("shop.csv")
    assert cli(f"{line} --objective soon").refuses("unknown objective", "flow-time")
    assert cli(f"{line} --objective tardiness").refuses("shop.csv", "needs due dates")


def test_the_objective_overrides_that_of_the_file(solve, cli):
    assert solve("paint.json --json").json["objective"] == "tardiness"
    result = solve("paint.json --json --objective flow-time").json
    ends = [operation["end"] for operation in result["operations"]]
    assert (result["objective"], result["value"]) == ("flow-time", sum(ends) + ends[0])
    assert cli("convert paint.json --objective late-jobs").json["objective"] == "late-jobs"


def test_the_target_is_a_value(solve):
    result = solve("paint.json --start plan.json --target 5 --json").json
    assert (result["value"], result["makespan"], result["iterations"]) == (5, 12, 0)


def test_no_schedule_is_exit_3_and_leaves_no_file(solve, folder):
    jss.write(clashing_pins(), "clash.json")
    code, out, err = solve("clash.json --json -o out.json -o out.png")
    assert (code, out, err.count("\n")) == (3, "", 1)
    assert all(word in err for word in ("proved", "cut", "trim"))
    assert not list(folder.glob("*out*"))


def test_progress_follows_the_value_and_names_a_weak_bound(capsys):
    display = SparseLines(jss.TimeScale())
    for state in ((0, 50, 0), (2, 50, 0), (4, 41, 20), (6, 30, 20)):
        display(progress(*state))
    assert [line.split(" s  ")[1] for line in capsys.readouterr().err.splitlines()] == [
        "best 50  bound 0  (the first schedule)",
        "best 41  bound 20  (too weak for a gap)",
        "best 30  bound 20  gap 50.00%",
    ]


def test_a_better_value_of_the_same_length_is_stored(monkeypatch, folder):
    for name in ("_FIRST_REFRESH_SECONDS", "_LEAST_PAUSE_SECONDS", "_PAUSE_PER_WRITE"):
        monkeypatch.setattr(outputs, name, 0)
    monkeypatch.setattr(threading.Thread, "start", threading.Thread.run)
    files = outputs.Outputs(["live.json"], by="machine", inputs=[])
    for plan in (jss.Schedule(paint_shop(), [1, 0, 7], [0, 1, 0]), paint_plan()):
        files.refresh(progress(1, plan.value, 0, lambda plan=plan: plan))
        assert json.loads((folder / "live.json").read_text())["value"] == plan.value


def test_verify_speaks_of_the_objective(cli):
    assert cli("verify paint.json plan.json --prove -w 1").out.splitlines() == [
        "Valid: weighted tardiness 5, makespan 12.",
        "Proof: optimal. No better schedule exists.",
    ]
    jss.save(jss.Schedule(paint_shop(), [0, 20, 6], [0, 1, 0]), "late.json")
    assert "with weighted tardiness" in cli("verify paint.json late.json --prove -w 1").out
    assert (
        "Valid: max tardiness 3,"
        in cli("verify paint.json plan.json --objective max-tardiness").out
    )


def test_bound_speaks_of_the_objective(cli):
    bounds, late = cli("bound paint.json -t 0").out.split("\n\n")
    heading, _, bound = bounds.splitlines()[-1].rpartition(" ")
    assert heading.strip() == "Lower bound on weighted tardiness"
    assert 2 <= int(bound) <= 5
    assert late.split() == [*["Late", "in", "every", "plan", "By", "at", "least"], "A", "1"]


def test_plot_keeps_the_chosen_machines(cli, folder):
    assert cli("plot paint.json plan.json -o plan.csv").code == 0
    assert "B,0,Brush,0,3" in (folder / "plan.csv").read_text()


def test_a_factory_gets_machines_for_its_orders(cli):
    counts = [cli(f"generate factory --jobs {orders}").json["machines"] for orders in (50, 300)]
    assert counts == [19, 46]
    assert cli("generate factory --jobs 50 --machines 7").json["machines"] == 7
    assert cli("generate factory --jobs -1").refuses("jobs")
    assert cli("generate flexible --jobs 5").refuses("--machines")


def test_generate_takes_an_objective(cli):
    made = cli("generate due-dates --jobs 3 --machines 2 --objective late-jobs").json
    assert made["objective"] == "late-jobs"


def test_the_catalogue_names_each_objective_and_source(cli):
    header, plain, dated, _, *sources = cli("instances la01 la01_f1.3").out.splitlines()
    assert header.split()[-2:] == ["Objective", "Source"]
    assert plain.split()[-2:] + dated.split()[-2:] == ["makespan", "[1]", "tardiness", "[2]"]
    listed = cli("instances la01 la01_f1.3 --json").json["instances"]
    assert [line[4:] for line in sources] == [entry["source"] for entry in listed]


def test_plot_keeps_a_results_objective_unless_told_another(cli, solve, folder):
    solve("paint.json --objective flow-time -o flow.json")
    for option, objective in (("", "flow-time"), ("--objective late-jobs", "late-jobs")):
        assert cli(f"plot paint.json flow.json -o again.json {option}").code == 0
        assert json.loads((folder / "again.json").read_text())["objective"] == objective
