"""The template, and a planner's tables on the command line."""

import openpyxl
import pytest


@pytest.mark.parametrize("name", ["plant.xlsx", "plant"])
def test_the_template_solves_as_it_is_and_is_never_overwritten(cli, solve, name):
    assert cli(f"template {name}").code == 0
    outcome = solve(f"{name} --json --output plan.json")
    assert (outcome.json["objective"], len(outcome.json["operations"])) == ("tardiness", 18)
    assert [line for line in outcome.err.splitlines() if name in line] == []
    assert cli(f"verify {name} plan.json").code == 0
    assert cli(f"template {name}").refuses("exists already")


def test_every_column_of_the_template_is_explained(cli):
    cli("template")
    notes, *tables = openpyxl.load_workbook("plant.xlsx")
    commented = {
        (sheet.title, cell.value, cell.comment.text) for sheet in tables for cell in sheet[1]
    }
    assert len(tables) == 11
    assert commented <= set(notes.values)


def test_each_fault_has_its_own_line(cli, folder):
    cli("template plant")
    (folder / "plant" / "orders.csv").write_text("Order,Product,Qty\nA,Fame,1\nB,Set,2\n")
    outcome = cli("convert plant --begin 2027-01-04")
    assert outcome.code == 2
    assert [line.split("; ")[-1] for line in outcome.err.splitlines()] == [
        "the nearest is 'Frame'",
        "the nearest is 'Seat'",
    ]


def test_the_flags_reach_the_reader(cli, folder):
    (folder / "due.csv").write_text("Job,Machine,Hours,Due\nA,Saw,2,05/01/2027\n")
    assert cli("convert due.csv").refuses("--day-first or --month-first")
    assert cli("convert due.csv --day-first --month-first").refuses("not both")
    assert cli("convert due.csv --begin never").refuses("the begin 'never' is not a date")
    plant = cli("convert due.csv --begin 04/01/2027 --day-first --objective late-jobs").json
    assert (plant["objective"], plant["jobs"][0]["due"]) == ("late-jobs", 48)
    bench = "bench due.csv --begin 2027-01-06 --day-first -m dispatch -w 1 -q --json"
    assert [run["value"] for run in cli(bench).json["runs"]] == [2]
