import datetime as dt
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import jsshybrid as jss
from tests.replanning.joinery import ORDERS, edited, joinery

QUICK = "--method cpsat --workers 1 --quiet"


def table(path):
    rows = pd.read_excel(path).set_index(["job", "operation"])
    return rows[["machine", "starts_at", "ends_at"]]


def test_a_week_is_replanned_twice(cli, data):
    book = openpyxl.load_workbook(data / "plants" / "week.xlsx")
    sheets = {sheet.title.lower(): sheet for sheet in book}
    book.save("week.xlsx")
    assert cli(f"solve week.xlsx {QUICK} -o plan.xlsx").code == 0
    for day, machine in ((4, "Paint"), (5, "Mill 1")):
        old, now = table("plan.xlsx"), dt.datetime(2027, 1, day, 12, 20)
        sheets["orders"].append([f"Rush {day}", "Hub", 10, now.date(), now + dt.timedelta(1), 5])
        sheets["downtime"].append(
            [machine, now + dt.timedelta(hours=3), now + dt.timedelta(hours=6)]
        )
        book.save("week.xlsx")
        line = f"solve week.xlsx {QUICK} --start plan.xlsx --now {now:%FT%R} --json"
        assert "would be overwritten" in cli(f"{line} -o plan.xlsx").err
        added = cli(f"{line} -o mended.xlsx").json["changes"]["added"]
        Path("mended.xlsx").replace("plan.xlsx")
        new, begun = table("plan.xlsx"), old[old.starts_at < now]
        assert len(begun)
        assert new.loc[begun.index].equals(begun)
        assert (new.drop(begun.index).starts_at >= now).all()
        assert [row["job"] for row in added] == [f"Rush {day}"] * 2
        assert cli(f"verify week.xlsx plan.xlsx --now {now:%FT%R}").code == 0


@pytest.fixture
def files(plan):
    jss.write(joinery((*ORDERS, ("Stool", "red", 19)), down={"New mill": [(9, 11)]}), "today.json")
    jss.save(plan, "plan.csv")
    edited(plan, "Bench", 10, end=11).to_csv("longer.csv", index=False)


def test_a_replanned_plan_is_verified_and_plotted(cli, files):
    assert "Replanned" in cli(f"solve today.json {QUICK} --start plan.csv --now 9 -o a.csv").out
    assert cli("verify today.json a.csv").code == 0
    outcome = cli(f"solve today.json {QUICK} --start longer.csv --now 9 -o b.json")
    assert "it stays as a fact" in outcome.err
    assert [cli(f"verify today.json b.json {now}").code for now in ("", "--now 9")] == [1, 0]
    assert cli("plot today.json b.json -o b.html")[::2] == (0, "")


def test_verify_judges_what_follows_the_facts(cli, files):
    jss.write(joinery(), "same.json")
    outcome = cli("verify same.json longer.csv --now 9")
    assert outcome.code == 1
    assert "machine-overlap" in outcome.out
    assert "duration" not in outcome.out


def test_an_impossible_freeze_is_exit_3(cli, files):
    outcome = cli(f"solve today.json {QUICK} --start plan.csv --now 9 --freeze 2h")
    assert outcome.code == 3
    assert "machine New mill does not work" in outcome.err


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("solve today.json --now 9", "--start"),
        ("solve today.json --start plan.csv --freeze 2h", "--now"),
        ("solve shop.csv --start plan.csv --now 2027-01-04", "no dates"),
        ("verify today.json plan.csv --now 9 --prove", "--now"),
    ],
)
def test_what_does_not_go_together_is_refused(cli, files, line, words):
    assert cli(line).refuses(words)


@pytest.mark.usefixtures("files")
def test_a_plan_whose_facts_differ_from_the_routing_is_plotted(cli):
    assert cli(f"solve today.json {QUICK} --start longer.csv --now 9 -o mended.csv").code == 0
    assert cli("plot today.json mended.csv -o mended.svg").code == 2
    assert cli("plot today.json mended.csv --now 9 -o mended.svg").code == 0
