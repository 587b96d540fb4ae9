"""Work lists for chosen days, and what stands on them."""

import datetime as dt

import openpyxl
import pytest

import jsshybrid as jss
from jsshybrid.reports.explanations import reasons
from tests.planning.tables import JOINERY, planned, plant_of
from tests.reports.plans import joinery, many_jobs, welding_shop


def lists(plan, path, days=None):
    jss.save(plan, path, days=days)
    sheets = (own for own in openpyxl.load_workbook(path) if "Work list" in str(own["A1"].value))
    return {own.title: list(own.values) for own in sheets}


def test_a_day_has_what_begins_or_goes_on_then(tmp_path):
    found = lists(joinery(), tmp_path / "plan.xlsx", dt.date(2027, 3, 29))
    assert [row[2] for row in found["Saw"][3:] if row[2]] == ["WO-10"]
    assert found["Saw"][1][0] == "joinery · 1 operation, Mon 29 Mar 2027"
    assert "from red to oak" in found["Booth"][4]
    assert list(lists(joinery(), tmp_path / "plan.xlsx", "2027-03-30..2027-04-02")) == ["Saw"]
    assert list(lists(welding_shop(), tmp_path / "plan.xlsx", "2027-01-06")) == [
        *("Packers", "Plater", "No machine")
    ]


@pytest.mark.parametrize("days", ["2027-03-26", "2027-06-01"])
def test_the_whole_plan_reads_back(days, tmp_path):
    plan = joinery()
    jss.save(plan, tmp_path / "plan.xlsx", days=days)
    assert (jss.read_schedule(tmp_path / "plan.xlsx", plan.instance).starts == plan.starts).all()


def test_bad_days_are_named(tmp_path):
    for plan, days, words in (
        (joinery(), ("2027-03-30", "2027-03-29"), "cannot be the last day"),
        (joinery(), "soon", "--days: 'soon'"),
        (many_jobs(1), "today", "has no dates"),
    ):
        with pytest.raises(jss.InputError, match=words):
            jss.save(plan, tmp_path / "plan.xlsx", days=days)


def test_a_customer_on_an_orders_first_row_is_on_every_list(tmp_path):
    operations = (
        "Order,Step,Machine,Duration (h),Customer,Description\nA,10,Saw,1,Ann,Cut\nA,20,Booth,1,,"
    )
    row = lists(planned(plant_of({"operations": operations})), tmp_path / "plan.xlsx")["Booth"][-1]
    assert ("Ann" in row, "Cut" in row) == (True, False)


def test_a_holiday_is_no_breakdown():
    downtime = "Machine,From,To\n,2027-01-04,2027-01-04\nSaw,2027-01-05 09:00,2027-01-05 10:00"
    told = [own.sentence for own in reasons(planned(plant_of(JOINERY, downtime=downtime)), 0)]
    assert [sentence[:50] for sentence in told if "because" in sentence] == [
        "It stands 8 h because the plant is closed from Mon",
        "It stands 1 h because Saw is down from Tue 5 Jan 2",
    ]
