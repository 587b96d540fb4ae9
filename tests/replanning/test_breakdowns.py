"""Downtime under a step that has begun."""

import datetime as dt
from pathlib import Path

import pytest

import jsshybrid as jss
from tests.replanning.joinery import ORDERS, edited, joinery, rows_of
from tests.replanning.test_replan import replan


def test_the_step_pauses_until_its_machine_is_back(cli):
    Path("plant").mkdir()
    tables = {
        "plant/operations.csv": "Order,Step,Machine,Duration (h)\nGate,10,Lathe,3\nGate,20,Mill,2",
        "plant/downtime.csv": "Machine,From,To\nLathe,2027-03-01 09:00,2027-03-03 08:00",
        "plan.csv": "job,operation,machine,starts_at,ends_at\n"
        "Gate,10,Lathe,2027-03-01 08:00,2027-03-01 11:00\n"
        "Gate,20,Mill,2027-03-01 11:00,2027-03-01 13:00",
    }
    for name, text in tables.items():
        Path(name).write_text(text)
    line = "plant --begin 2027-03-01T00:00 --now 2027-03-01T"
    for now in ("09:00", "10:30", "12:00", "18:00"):
        outcome = cli(f"solve {line}{now} --start plan.csv -m dispatch --json -o new.csv")
        assert outcome.json["makespan"] == 60
        assert "pauses while machine Lathe is down" in outcome.json["changes"]["notes"][0]
        assert cli(f"verify {line}{now} new.csv").code == 0
    assert "but machine Lathe is down" in cli(f"verify {line}09:00 plan.csv").out


@pytest.mark.parametrize(
    ("down", "now", "shown", "end"),
    [
        ([(9, 12)], 9, 11, 14),
        ([(9, 10)], 9, 11, 12),  # over before the step was to end
        ([(9, 10)], 10.5, 11, 12),  # entered afterwards
        ([(10, 12)], 9, 11, 13),  # yet to come
        ([(9, 21)], 9, 11, 31),  # and then the night
        ([(9, 10), (11, 13)], 9, 11, 14),
        ([(9, 13)], 10, 14, 15),  # longer than yesterday's plan knew
        ([(9, 16)], 10, 14, 18),
        ([(9, 16)], 15, 14, 18),
        ([(12, 15)], 10, 13, 16),  # the step itself takes longer too
        ([(9, 12)], 9, 14, 14),  # the plan has the pause already
        ([(9, 12)], 9, 16, 16),
        ([(9, 12)], 10, 9, 9),  # it ended early
        ([(9, 12)], 10, 9.5, 9.5),
        ([(11, 12)], 9, 11, 11),
        ([(9, 10)], 13, 11, 11),  # all of that is past
    ],
)
def test_the_pause_is_added_once(plan, down, now, shown, end):
    today = joinery(down={"Old mill": down})
    result = replan(today, edited(plan, "Table", 20, end=shown), now)
    for own in (result, replan(today, result, now), replan(today, result.schedule, now + 1)):
        assert rows_of(own)["Table", 20] == ("Old mill", 8, end)
        assert rows_of(own)["Table", 30][1] >= end or now > 11
    assert result.value >= end - 13


def test_an_earlier_end_that_the_planner_typed_stays(plan):
    rows = plan.to_dataframe()
    rows.loc[1, "ends_at"] = "2027-01-04T11:30"
    assert rows_of(replan(joinery(down={"Old mill": [(9, 10)]}), rows, 10))["Table", 20][2] == 11.5


def test_what_could_not_begin_is_still_to_do(plan):
    result = replan(joinery(down={"Saw": [(9, 30)]}), plan, 13, freeze=1)
    rows = rows_of(result)
    assert (rows["Bench", 10], rows["Shelf", 10]) == (("Saw", 8, 31), ("Saw", 31, 33))
    assert min(rows["Bench", 20][1], rows["Shelf", 20][1]) == 31
    assert result.changes.facts == (0, 1, 2, 3)
    assert "Bench operation 020 cannot have begun" in result.changes.notes[1]


def test_the_step_may_have_begun_before_time_0(plan):
    calendar = jss.Calendar([1], period=24, shifts=[(0, 12), (20, 24)], downtime=[(-1, 11)])
    today = joinery().replace(origin=dt.datetime(2027, 1, 4, 10), calendars=[calendar])
    assert rows_of(replan(today, plan, 0))["Table", 20] == ("Old mill", -2, 21)


def test_an_order_that_has_left_pauses_too(plan):
    result = replan(joinery((ORDERS[0], ORDERS[2]), down={"Saw": [(9, 12)]}), plan, 9)
    assert rows_of(result)["Shelf", 10][1] == 13
