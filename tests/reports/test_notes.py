"""What the input passes on to the workbook and the report: notices, notes, and the last wait."""

import html
from zipfile import ZipFile

import openpyxl
import pytest

import jsshybrid as jss
from jsshybrid.reports.explanations import explain
from jsshybrid.reports.summary import facts
from tests.reports.plans import curing

NOTICES = {
    "/home/ann/my plants/orders.csv, line 3: took 1/2 as <b>half</b>": "orders.csv, line 3: took",
    r"C:\Users\ann\week.xlsx, sheet 'Orders': =1+1": "week.xlsx, sheet 'Orders': =1+1",
    "../ann/plant/: time 0 is now": "plant/: time 0 is now",
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def sheets(subject):
    jss.save(subject, "plan.xlsx")
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook("plan.xlsx")}


def test_notices_stand_in_the_workbook_and_the_report_without_folders(tmp_path):
    plan = curing(notices=NOTICES)
    jss.save(plan, "plan.html")
    page = (tmp_path / "plan.html").read_text("utf-8").partition('<script id="data"')[0]
    shown = [row[2] for row in sheets(plan)["Summary"] if row[0] == "Assumed or left out"]
    for own, beginning in zip(shown, NOTICES.values(), strict=True):
        assert own.startswith(beginning)
        assert f"<li>{html.escape(own)}</li>" in page
    assert "Permission is hereby granted" in page.partition("preact")[2]


def test_notes_stand_in_the_lists_where_they_say_something():
    book = sheets(curing())
    assert book["Orders"][0][:4] == ("Order", "Customer", "Description", "Order's Step")
    assert book["Orders"][1][:4] == ("Gate", "=Ann & Co", "Garden gate", 7)
    header, _, row = book["Booth"][2:]
    assert dict(zip(header, row, strict=True))["Step's Description"] == "Two coats"
    assert "Step's Description" not in book["Saw"][2]
    assert jss.replan(curing().instance, "plan.xlsx", 1, iterations=0).instance.notices == ()


def test_the_end_of_the_last_wait_is_no_work():
    header, _, row = sheets(curing())["Booth"][2:]
    cells = dict(zip(header, row, strict=True))
    assert (cells["Step"], cells["Goes on to"]) == (20, None)
    assert cells["Remarks"] == "late order; ready Tue 5 Jan 2027 10:00"
    assert explain(curing(), 0)[1] == "It must rest 24 h after step 20."


def test_a_label_that_looks_like_an_escape_is_escaped_in_every_sheet():
    plan = curing(job_labels=["A_x000D_B"], job_notes={"_x0041_": ["_x0042_"]}, name="_x0043_")
    jss.save(plan, "plan.xlsx")
    with ZipFile("plan.xlsx") as archive:
        text = b"".join(map(archive.read, archive.namelist()))
    assert b"_x005F_x000D_" in text
    assert b"_x00" not in text.replace(b"_x005F_x00", b"")


def test_every_sheet_has_a_paper_size():
    jss.save(curing(), "plan.xlsx")
    assert {sheet.page_setup.paperSize for sheet in openpyxl.load_workbook("plan.xlsx")} == {9}


@pytest.mark.parametrize(
    ("minutes", "origin", "text"),
    [
        (7152, "2027-01-04", "4 d 23 h 12 min"),
        (7152, None, "4 d 23 h 12 min"),
        (90, "2027-01-04", "1 h 30 min"),
        (90, None, "90 min"),
    ],
)
def test_totals_read_as_days_and_hours(minutes, origin, text):
    plant = jss.Plant(objective="tardiness", unit="min", origin=origin)
    plant.add_job("Gate", due=0).add_operation("Saw", minutes)
    result = jss.solve(plant.build(), "dispatch")
    shown = {fact.heading: fact.value for fact in facts(result)}
    assert [shown[own] for own in ("Tardiness", "Lower bound", "Makespan")] == [text] * 3
    late = jss.solve(plant.build(), "dispatch", objective="late-jobs")
    assert {fact.heading: fact.value for fact in facts(late)}["Late jobs"] == "1"


def test_a_wait_in_working_days_is_no_machine_s_work(tmp_path):
    (tmp_path / "operations.csv").write_text(
        "Order,Machine,Hours,Wait (working days)\nA,Saw,2,3\nA,Mill,1,\n"
    )
    result = jss.solve(jss.read(tmp_path, begin="2027-01-04"), "dispatch", iterations=1)
    jss.save(result, tmp_path / "plan.xlsx")
    sheets = {
        sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(tmp_path / "plan.xlsx")
    }
    assert list(sheets)[-3:] == ["Load", "Saw", "Mill"]
    assert {row[0] for row in sheets["Load"][1:]} == {"Saw", "Mill"}
    assert ("Bottleneck", "machine Saw") in [row[:2] for row in sheets["Summary"]]
