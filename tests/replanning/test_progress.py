"""What the shop floor reports decides what is left to do, wherever it stands."""

import csv
import datetime as dt
import json
from pathlib import Path

import openpyxl
import pytest

import jsshybrid as jss
from jsshybrid import Feedback
from tests.conftest import DATA
from tests.planning.tables import SHIFTS, plant_of
from tests.replanning.joinery import joinery, rows_of
from tests.replanning.test_added_columns import cell

QUICK = {"method": "dispatch", "iterations": 2, "workers": 1}
SAMPLES = DATA / "floor"
CASES = list(csv.DictReader((SAMPLES / "expected.csv").open())) if SAMPLES.is_dir() else []
#: Ten pegs take 1 + 10 h on a lathe, and then 2 + 20 h on the mill. Time 0 is Monday 4 January.
PEGS = {
    "operations": "Product,Step,Machine,Setup (h),Time per piece (h)\n"
    "Peg,10,Lathe 1 | Lathe 2,1,1\nPeg,20,Mill,2,2",
    "orders": "Order,Product,Quantity\nA,Peg,10",
}
HEADER = "Order,Step,Status,Good,Scrap,Remaining (h),Actual start,Actual end,Machine"


def pegs(*rows, **tables):
    """Each row has the first few cells under the `HEADER`."""
    lines = (row + "," * (8 - row.count(",")) for row in rows)
    return plant_of(PEGS, progress="\n".join((HEADER, *lines)), **tables)


def spans(result):
    return [(row["start"], row["end"]) for row in result.schedule.to_rows()]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_the_samples_give_their_right_results(cli, monkeypatch, case):
    monkeypatch.chdir(SAMPLES)
    outcome = cli(f"solve {case['file']} {case['arguments']} --json -q --iterations 9 --workers 1")
    assert outcome.json[case["field"]] == float(case["right"])


@pytest.mark.parametrize(
    ("rows", "makespan"),
    [
        ([], 33),
        (["A,10,not started,0,0,11"], 33),
        (["A,10,Released,0,0,11", "A,20,Released,0,0,22"], 33),
        (["A,10,done"], 22),
        (["A,10,,,,,,2027-01-03 12:00"], 22),
        (["A,10,,10"], 22),
        (["A,10,,,,0"], 22),
        (["A,10,CNF PRT,,3"], 16),
        (["A,10,done,7"], 16),
        (["A,10,done,0,10"], 0),
        (["A,10,running"], 33),
        (["A,10,running,4"], 28),
        (["a,010,In Progress,4,1"], 25),
        (["A,10,,4,1,2:30"], 22.5),
        (["A,10,running,,,,2027-01-03 20:00"], 29),
        (["A,10,running,,,,2027-01-02 20:00"], 33),
        (["A,10,interrupted,4,1"], 26),
        (["A,10,interrupted,,,2"], 25),
        (["A,20,running,5"], 10),
        (["A,10,running,8", "A,20,running,,,1"], 2),
    ],
)
def test_only_what_is_left_is_planned_without_an_old_plan(rows, makespan):
    plant = pegs(*rows)
    result = jss.solve(plant, **QUICK)
    assert result.makespan == makespan
    for kind in ("json", "csv", "xlsx"):
        jss.save(result, f"plan.{kind}")
        assert jss.verify(plant, f"plan.{kind}").violations == ()
        # The plan alone remembers it all.
        assert jss.replan(plant_of(PEGS), f"plan.{kind}", 0, **QUICK).makespan in (makespan, 32)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (["A,10,not started", "A,20,done"], "row 1: .* 20 is done, but .* not started in .* row 0"),
        (["A,10,running", "A,20,done"], "row 1: .* 20 is done, but .* still running in .* row 0"),
        (["A,10,done", "A,10,running"], "row 1: the step is running, but done on row 0"),
        (["A,10,running,8,3"], "row 0: .* 8 good and 3 scrap, but only 10 pieces reach it"),
        (["A,10,done,,3", "A,20,done,8"], "row 1: .* only 7 pieces reach it"),
        (["A,10,done,0,0"], "is done with 0 pieces"),
        (["A,10,done,,,2"], "is done, but has time remaining"),
        (["A,10,not started,2"], "is not started, but has pieces"),
        (["A,10,running,,,,,2027-01-03 10:00"], "is running, but has an actual end"),
        (["A,10,,4,,,,2027-01-03 10:00"], "has an actual end, but not all its pieces"),
        (["A,10,released,0,0,0"], "has another time left than its routing"),
        (["A,10,done,,,,2027-01-03 10:00,2027-01-03 9:00"], "actual end before its actual start"),
        (["A,10,done,,,,,2027-01-04 10:00"], "but it is only 2027-01-04 00:00; .* later --now"),
        (["A,10,done,,,,,10:00"], "time of day without a date"),
        (["A,10,running,-1"], "the good -1 is negative"),
        (["A,10,running,,,,,,Lath 1"], "unknown machine 'Lath 1'; the nearest is 'Lathe 1'"),
        (["A,15,done"], "no operation 15 in job A; it has 10, 20"),
        (["B,10,done"], "unknown order 'B'.*other orders"),
        (["A,10,on hold"], "'on hold' does not say how far"),
        (["A,10,confirmed"], "'confirmed' does not say how far"),
        (["A,10,cancelled"], "'cancelled' is no progress"),
        (["A,10,running,2", "A,10,running,3"], "has pieces on row 0 too.*add up"),
    ],
)
def test_a_contradiction_names_its_rows(rows, words):
    with pytest.raises(jss.InputError, match=words):
        jss.solve(pegs(*rows), **QUICK)


def test_two_steps_cannot_run_on_one_machine():
    orders = "Order,Product,Quantity\nA,Peg,10\nB,Peg,10"
    with pytest.raises(jss.InputError, match=r"row 1: job B .* and so is job A .* row 0"):
        jss.solve(pegs("A,20,running", "B,20,running", orders=orders), **QUICK)
    result = jss.solve(pegs("A,10,running,1", "B,10,running,1,,,,,Lathe 1", orders=orders), **QUICK)
    assert rows_of(result)["A", 10][0] == "Lathe 2"
    assert "nothing says where" in result.changes.notes[0]


@pytest.mark.parametrize(
    ("setting", "rows", "makespan"),
    [
        ("progress rows,add up", ["A,10,running,2,1", "A,10,running,3,1"], 3 + 18),
        ("progress rows,last counts", ["A,10,running,2,1", "A,10,running,3,1"], 6 + 20),
        ("other orders,skip", ["B,10,done", "A,10,done"], 22),
        ("status confirmed,done", ["A,10,Confirmed"], 22),
    ],
)
def test_a_setting_answers_each_question(setting, rows, makespan):
    assert (
        jss.solve(pegs(*rows, settings=f"Setting,Value\n{setting}"), **QUICK).makespan == makespan
    )


@pytest.mark.parametrize(
    ("feedback", "cause"),
    [
        (Feedback("A", 10, actual_end="9999-12-31"), "but it is only"),
        (Feedback("A", "9" * 5000, "done"), "the plant has no"),
    ],
)
def test_the_last_day_and_an_endless_step_number_are_refused(feedback, cause):
    with pytest.raises(jss.InputError, match=cause):
        jss.replan(plant_of(PEGS), None, 1, progress=[feedback], **QUICK)


def test_rows_of_closed_orders_and_of_steps_that_have_left_are_no_fault():
    orders = "Order,Product,Quantity,Status\nA,Peg,10,\nB,Peg,5,shipped"
    result = jss.solve(plant := pegs("B,20,done", "A,5,done,8,2", orders=orders), **QUICK)
    assert result.makespan == 9 + 18
    assert jss.verify(plant, result)
    again = jss.replan(plant_of(PEGS), result, 0, **QUICK)
    assert again.to_dict()["short"] == [{"job": "A", "pieces": 8, "quantity": 10}]


def test_an_export_has_its_work_in_progress_beside_the_operations():
    operations = (
        "Order,Step,Machine,Quantity,Time per piece (h),Status,Confirmed yield,Scrap\n"
        "A,10,Saw,6,1,CNF,5,1\nA,20,Mill,6,2,PCNF,2,0\nA,25,Mill,6,9,DLT,0,0\nA,30,Saw,6,1,REL,0,0"
    )
    assert spans(jss.solve(plant_of({"operations": operations}), **QUICK))[2] == (6, 11)
    allowance = "Order,Step,Machine,Duration (h),Scrap\nA,10,Saw,2,3"
    with pytest.raises(jss.InputError, match="'Scrap' is not understood"):
        plant_of({"operations": allowance})


def test_scrap_lowers_batches_material_and_loads_but_no_time_for_the_whole_order():
    tables = {
        "operations": "Product,Step,Machine,Duration (h),Time per batch (h),Batch size,Material,"
        "Material per piece,Load size per piece\n"
        "Peg,10,Saw,1,,,Bar,1,\nPeg,20,Press,,2,4,Tube,2,\nPeg,30,Oven,5,,,,,1",
        "orders": "Order,Product,Quantity\nA,Peg,10\nB,Peg,4",
        "machines": "Machine,Load capacity\nSaw,\nPress,\nOven,12",
        "materials": "Material,Quantity\nBar,4\nTube,24",
    }
    # The stock covers only what is still to come.
    with pytest.raises(jss.InputError, match="Bar never suffices"):
        jss.solve(plant_of(tables), **QUICK)
    result = jss.solve(
        plant_of(tables, progress="Order,Step,Good,Scrap\nA,10,8,2"), "cpsat", workers=1
    )
    assert result.schedule.durations.tolist()[1:3] == [4, 5]
    assert spans(result)[2] == spans(result)[5] == (6, 11)


def test_the_rest_of_a_step_on_a_broken_machine_waits_or_moves():
    down = "Machine,From,To\nLathe 1,2027-01-04 00:00,2027-01-06 00:00"
    row = "A,10,{},4,,,2027-01-03 19:00,,Lathe 1"
    waiting = jss.solve(pegs(row.format("running"), downtime=down), **QUICK)
    assert rows_of(waiting)["A", 10] == ("Lathe 1", -5, 54)
    assert "With the status interrupted" in waiting.changes.notes[0]
    moved = jss.solve(pegs(row.format("interrupted"), downtime=down), **QUICK)
    assert rows_of(moved)["A", 10] == ("Lathe 2", 0, 7)
    progress = [Feedback("A", 10, "running", good=7)]
    later = jss.replan(plant_of(PEGS, downtime=down), moved, 5, progress=progress, **QUICK)
    assert rows_of(later)["A", 10] == ("Lathe 2", -5, 8)


def test_a_rest_takes_the_hours_of_its_machine_and_its_people():
    tables = {
        "operations": "Order,Step,Machine,Duration (h),Skill\nA,10,Bench,30,Fitting",
        "people": "Person,Skills,Shifts\nAnn,Fitting,Day",
        "machines": "Machine,Shifts\nBench,24/7",
        "absences": "Person,From,To\nAnn,2027-01-05,2027-01-05",
    }
    plant = plant_of(tables, shifts=SHIFTS, progress="Order,Step,Remaining\nA,10,10 h")
    assert jss.solve(plant, **QUICK).makespan == 48 + 10


def test_pieces_go_ahead_only_once_they_are_made():
    operations = (
        PEGS["operations"].replace("(h)\n", "(h),Send ahead\n").replace("1,1", "0,1,50%") + ","
    )
    plant = pegs("A,10,running,1,,,2027-01-01 06:00", operations=operations)
    assert spans(jss.solve(plant, **QUICK))[1][0] == 4


@pytest.mark.parametrize(
    ("column", "cells", "end", "start"),
    [
        ("Wait (h)", "30,", "2027-01-03 12:00", 18),
        ("Wait (h)", "30,", "", 30),
        ("Wait (h)", "30,", "2027-01-02", 6),
        ("Wait before (h)", ",30", "2027-01-03 12:00", 18),
        ("Wait (working days)", "2,", "2027-01-01 12:00", 36),
    ],
)
def test_a_wait_runs_from_the_actual_end_and_not_anew_each_day(column, cells, end, start):
    first, second = cells.split(",")
    rows = f"A,10,Saw,1,{first}\nA,20,Mill,1,{second}"
    tables = {"operations": f"Order,Step,Machine,Duration (h),{column}\n{rows}"}
    result = jss.solve(
        plant_of(tables, progress=f"Order,Step,Status,Actual end\nA,10,done,{end}"), **QUICK
    )
    assert spans(result)[-1][0] == start
    assert spans(jss.replan(plant_of(tables), result, 3, **QUICK))[-1][0] == start


def test_the_next_changeover_is_from_what_is_reported(plan):
    progress = [Feedback("Bench", 30, "done", actual_end=12), Feedback("Table", 20, "done")]
    rows = rows_of(jss.replan(joinery(), plan, 12, progress=progress, **QUICK))
    assert rows["Table", 30][1] >= 12 + 3


def test_nothing_counts_as_done_because_its_time_has_passed(plan):
    result = jss.replan(joinery(), plan, 11, progress=[Feedback("Table", "010", "done")], **QUICK)
    assert result.changes.facts == (0,)
    assert result.changes.notes[0].endswith("so it is planned anew, and likewise 3 more")
    # That holds for the next replanning too, and for a check.
    assert jss.replan(joinery(), result, 30, **QUICK).changes.facts == (0,)
    assert {own.kind for own in jss.verify(joinery(), result, now=12).violations} == {"progress"}
    assert jss.replan(joinery(), plan, 11, progress=[], **QUICK).changes.facts == ()


def test_a_later_report_never_goes_back_unless_a_program_says_so():
    first = jss.solve(pegs("A,10,running,4,1"), **QUICK)
    for row, words in (
        ("A,10,running,3", "3 good in all so far"),
        ("A,10,not started", "but running"),
    ):
        with pytest.raises(jss.InputError, match=f"{words}.* entry 1"):
            jss.replan(pegs(row), first, 1, **QUICK)
    assert [own.kind for own in jss.verify(pegs("A,10,done"), first).violations] == ["progress"]
    assert jss.replan(pegs("A,10,done"), first, 1, **QUICK).makespan == 1 + 20
    reset = [Feedback("A", 10, "not started")]
    assert jss.replan(plant_of(PEGS), first, 1, progress=reset, **QUICK).makespan == 1 + 33


@pytest.mark.parametrize(
    ("sheet", "cells", "makespan"),
    [
        ("schedule", {}, 2 + 9 + 20),
        ("schedule", {"status": "done"}, 2 + 20),
        ("schedule", {"good": 7}, 2 + 2 + 20),
        ("schedule", {"good": 7, "remaining": 0.5}, 2.5 + 20),
        ("schedule", {"status": "Done", "good": 6}, 2 + 14),
        ("schedule", {"ends_at": dt.datetime(2027, 1, 4, 1)}, 2 + 20),
        ("Lathe 1", {"Done": "x"}, 2 + 20),
        ("Lathe 1", {"Done": dt.datetime(2027, 1, 4, 1), "Scrap": 3}, 2 + 16),
        ("Lathe 1", {"Good": 9}, 2 + 20),
        ("Lathe 1", {"Remaining": dt.time(1, 30)}, 3.5 + 20),
        ("Lathe 1", {"Done": "stopped"}, 2 + 10 + 20),
        ("Mill", {"Good": 3}, 2 + 12),
    ],
)
def test_what_is_typed_into_the_workbook_replaces_what_it_remembers(sheet, cells, makespan):
    jss.save(jss.solve(pegs("A,10,running,4,1,9,,,Lathe 1"), **QUICK), "plan.xlsx")
    book = openpyxl.load_workbook("plan.xlsx")
    for header, value in cells.items():
        cell(book[sheet], "A", header).value = value
    book.save("plan.xlsx")
    assert jss.replan(plant_of(PEGS), "plan.xlsx", 2, **QUICK).makespan == makespan


def test_json_takes_progress_and_reads_back_whole(plan):
    jss.save(plan, "plan.json")
    document = json.loads(Path("plan.json").read_text())
    document["operations"][0] |= {"Status": "done", "actual_end": "2027-01-04 08:20"}
    Path("plan.json").write_text(json.dumps(document))
    result = jss.replan(joinery(), "plan.json", 9, **QUICK)
    assert rows_of(result)["Table", 10][2] == pytest.approx(8 + 1 / 3)
    jss.save(result, "new.json")
    assert jss.read_result("new.json", joinery()).to_dict() == result.to_dict()


def test_whatever_cannot_keep_to_progress_refuses_it():
    plant = pegs("A,10,done")
    result = jss.solve(plant, **QUICK)
    for use in (
        lambda: jss.bound(plant),
        lambda: jss.write(plant, "plant.json"),
        lambda: jss.solve(plant_of(PEGS), start=result),
        lambda: jss.verify(plant, result, prove=True),
    ):
        with pytest.raises(jss.InputError, match="progress"):
            use()


def test_a_rework_before_a_finished_step_is_still_to_do():
    result = jss.solve(pegs("A,20,done"), **QUICK)
    today = {"operations": PEGS["operations"] + "\nPeg,15,Bench,0,1"}
    for now, rows, makespan in ((1, [], 11), (2, [], 12), (3, ["A,15,running,6"], 7)):
        result = jss.replan(pegs("A,20,done", *rows, **today), result, now, **QUICK)
        assert result.makespan == makespan


def test_a_step_that_an_export_leaves_out_is_over_and_its_scrap_stays():
    first = jss.solve(pegs("A,10,running,4,1"), **QUICK)
    today = plant_of(
        PEGS, operations="Product,Step,Machine,Setup (h),Time per piece (h)\nPeg,20,Mill,2,2"
    )
    second = jss.replan(today, first, 1, **QUICK)
    assert (second.makespan, jss.replan(today, second, 2, **QUICK).makespan) == (1 + 20, 2 + 20)
