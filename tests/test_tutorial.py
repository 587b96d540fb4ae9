"""The tutorial runs, prints what it shows, and leaves the files that it describes."""

import re
from datetime import datetime

import pandas as pd

import jsshybrid as jss
from tests.manual import ROOT, enter_clone, follow

PAGE = ROOT / "docs" / "tutorial.md"
TEXT = PAGE.read_text("utf-8")
NOW = datetime(2027, 5, 4, 6)


def test_the_week_goes_as_the_tutorial_says(tmp_path, monkeypatch, capfd):
    enter_clone(tmp_path, monkeypatch)
    # Counted moves in place of seconds, so that a busy machine gets the same plans.
    counted = TEXT.replace("--time-limit 5", "--iterations 50000 --workers 1")
    follow(PAGE, counted, capfd)

    check_the_workbook(pd.read_excel("plan.xlsx", None))
    check_the_mending(pd.read_excel("tuesday.xlsx", None))
    promised = pd.read_excel("promised.xlsx", "Orders").set_index("Order")
    assert promised.loc["WO-321", "Status"] == "on time"
    assert jss.verify(jss.read("week"), "promised.xlsx", now=NOW).valid
    assert "Operations" in pd.ExcelFile("plant.xlsx").sheet_names


def section(number):
    return TEXT.split("\n## ")[number]


def check_the_workbook(sheets):
    first_cells = " ".join(re.findall(r"^\| (`.*?) \|", section(3), re.MULTILINE))
    named = re.findall("`(.*?)`", first_cells)
    assert named
    assert set(named) <= set(sheets)

    (quoted,) = re.findall("^> (.*)", section(3), re.MULTILINE)
    why = sheets["Why late"]
    assert quoted in why.loc[why["Order"] == "WO-307", "Why"].tolist()


def check_the_mending(sheets):
    new = sheets["schedule"].set_index(["job", "operation"])
    assert new["status"].value_counts()[["done", "running"]].tolist() == [10, 3]
    assert new.loc[new["status"] == "planned", "starts_at"].min() >= NOW
    assert sheets["Orders"].set_index("Order").loc["WO-307", "Short by"] == 3
    assert {"New dates", "Changes"} <= set(sheets)

    plant = jss.read("week")
    cem = next(own for own in plant.resources if own.label == "Cem")
    assert [plant.moment_at(time).day for time in cem.downtime[0]] == [5, 7]  # up to the holiday
    work_lists = [sheets[machine] for machine in set(new["machine"])]
    assert any("moved" in work_list.to_csv() for work_list in work_lists)


def test_the_example_plant_is_as_the_tutorial_describes_it():
    folder = ROOT / "instances" / "plant"
    tables = {path.stem: pd.read_csv(path, keep_default_na=False) for path in folder.iterdir()}
    assert set(re.findall(r"^\| `(\w+)` \|", section(1), re.MULTILINE)) == set(tables)

    orders, steps = tables["orders"].set_index("Order"), tables["operations"]
    shifts = tables["machines"].set_index("Machine")["Shifts"]
    assert (len(orders), len(shifts)) == (20, 10)
    assert orders.loc["WO-304", ["Product", "After"]].tolist() == ["Pump", "WO-302, WO-303"]
    flange = steps.loc[steps["Product"] == "Flange", "Machine"]
    assert flange.tolist() == ["Saw", "Lathes", "Drill", "Paint booth"]
    assert shifts.index[shifts.str.contains("Night")].tolist() == ["Mill 1"]
    assert shifts["Furnace"] == ""
    machines, people = tables["machines"].set_index("Machine"), tables["people"].set_index("Person")
    assert machines.loc["Furnace", "Load capacity (kg)"] == "300"
    assert machines.index[machines["Setup skill"] != ""].str.match("Lathe|Mill").sum() == 4
    assert people["Skills"].str.contains("Setting").tolist() == [True] * 4
    grinders = people["Skills"].str.contains(machines.loc["Grinder", "Skill"])
    assert people.index[grinders].tolist() == ["Ben", "Cem"]
    assert people.index[people["Shifts"] == "Late"].tolist() == ["Cem"]
    assert tables["absences"].to_numpy().tolist() == [["Ann", "2027-05-07", "2027-05-07"]]
    assert tables["shifts"]["Shift"].tolist().count("Day") == 2
    assert ["", "2027-05-06", "2027-05-06"] in tables["downtime"].to_numpy().tolist()
    assert ["Paint booth", "red", "", 60] in tables["changeovers"].to_numpy().tolist()
