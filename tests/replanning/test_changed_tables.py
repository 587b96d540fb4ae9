"""Replanning after the tables were brought up to date, as a planner does it."""

import datetime as dt
from pathlib import Path

import pandas as pd
import pytest

import jsshybrid as jss
from jsshybrid.io.planner import zones
from tests.planning.tables import planned, plant_of
from tests.replanning.joinery import rows_of
from tests.replanning.test_replan import replan


def plant(**tables):
    Path("week").mkdir(exist_ok=True)
    for name, text in tables.items():
        Path(f"week/{name}.csv").write_text(text)
    return jss.read("week", begin="2027-01-04")


def first_plan(instance):
    jss.save(jss.solve(instance, "cpsat", workers=1), "plan.csv")
    return "plan.csv"


UNNUMBERED = "Order,Machine,Duration (h),Status\nA,Saw,4,{}\nA,Mill,3,open\nA,Pack,2,open\n"


def test_steps_without_numbers_keep_their_places_when_one_is_done():
    plan = first_plan(plant(operations=UNNUMBERED.format("open")))
    result = replan(plant(operations=UNNUMBERED.format("done")), plan, 5)
    assert rows_of(result) == {("A", 1): ("Mill", 4, 7), ("A", 2): ("Pack", 7, 9)}


def test_steps_without_numbers_are_not_mistaken_when_one_is_deleted():
    plan = first_plan(plant(operations=UNNUMBERED.format("open")))
    with pytest.raises(jss.InputError, match="they have no numbers"):
        replan(plant(operations=UNNUMBERED.replace("A,Saw,4,{}\n", "")), plan, 5)


def test_an_order_waits_for_the_drying_of_another_whose_steps_are_done():
    steps = "Order,Step,Machine,Duration (h),Wait (h),Status\nA,1,Booth,4,24,{}\nB,1,Bench,3,,\n"
    plan = first_plan(plant(orders="Order,After\nA,\nB,A\n", operations=steps.format("open")))
    assert replan(plant(operations=steps.format("done")), plan, 5).makespan == 31


def test_a_second_lathe_is_one_more_and_not_two():
    steps = "Order,Step,Machine,Duration (h)\nA,1,Lathe,4\nB,1,Lathe,4\nC,1,Lathe,4\n"
    plan = first_plan(plant(machines="Machine,Count\nLathe,1\n", operations=steps))
    result = replan(plant(machines="Machine,Count\nLathe,2\n"), plan, 1)
    assert (result.makespan, result.instance.machine_labels) == (8, ("Lathe 1", "Lathe 2"))


@pytest.mark.parametrize("plan", ["plan.csv", "plan.json", "plan.xlsx"])
def test_a_plan_that_began_now_is_still_valid_later(cli, monkeypatch, plan):
    Path("shop.csv").write_text("Order,Machine,Duration (h),Due\nA,Saw,3,2027-01-05\nB,Saw,2,\n")
    monkeypatch.setattr(zones, "now", lambda zone: dt.datetime(2027, 1, 4, 9, 30))
    assert cli(f"solve shop.csv -o {plan}").code == 0
    monkeypatch.setattr(zones, "now", lambda zone: dt.datetime(2027, 1, 4, 11, 7))
    assert cli(f"verify shop.csv {plan}").code == 0
    assert cli(f"plot shop.csv {plan} -o again.csv").code == 0
    assert "2027-01-04T09:30" in Path("again.csv").read_text()


def test_a_machine_that_no_table_names_for_a_day_is_not_booked_twice():
    steps = "Order,Step,Machine,Duration (h)\nB,1,Mill,6\n"
    plan = first_plan(plant(operations=f"{steps}A,1,Saw,6\n"))
    jss.save(replan(plant(operations=steps), plan, 1), "second.csv")
    result = replan(plant(operations=f"{steps}C,1,Saw,2\n"), "second.csv", 2)
    assert rows_of(result)["C", 1] == ("Saw", 6, 8)


def with_end(plan, step, hours):
    """The plan in bare numbers, with another end for one step."""
    frame = pd.read_csv(plan).drop(columns=["starts_at", "ends_at"])
    frame.loc[frame["operation"].astype(str) == step, "end"] = hours
    return frame


@pytest.mark.parametrize(
    ("header", "first", "second", "is_deleted"),
    [
        ("Wait before (h)", "", 48, False),
        ("Wait before (h)", "", 48, True),
        ("Wait (working days)", 2, "", False),
    ],
)
def test_a_wait_with_a_row_of_its_own_follows_the_real_end(header, first, second, is_deleted):
    head, steps = f"Order,Step,Machine,Duration (h),{header}\n", f"A,2,Mill,2,{second}\n"
    whole = f"{head}A,1,Saw,4,{first}\n{steps}"
    plan = with_end(first_plan(plant(operations=whole)), "1", 30)
    assert replan(plant(operations=head + steps if is_deleted else whole), plan, 31).makespan == 80


def test_a_wait_in_working_days_that_has_left_the_tables():
    steps = (
        "Order,Step,Machine,Duration (h),Wait (working days),Wait before\nA,2,Mill,2,,\n"
        "B,1,M,1,,1\n"
    )
    plan = first_plan(plant(operations=f"{steps}A,1,Saw,4,2,\n"))
    assert replan(plant(operations=steps), plan, 1).makespan == 54
    with pytest.raises(jss.InputError, match="move its start and its end"):
        replan(plant(), with_end(plan, "1", 30), 31)


def test_a_step_that_is_done_ahead_of_the_plan_does_not_lose_its_wait():
    steps = "Order,Step,Machine,Duration (h),Wait (h)\nA,3,Mill,2,\n"
    plan = first_plan(plant(operations=f"{steps}A,1,Saw,4,\nA,2,Oven,1,48\n"))
    with pytest.raises(jss.InputError, match="operation 2 has a wait and has left the tables"):
        replan(plant(operations=steps), plan, 3)


def test_a_stock_need_not_cover_what_began_before_time_0():
    tables = {
        "operations": "Order,Step,Machine,Duration (h),Material,Material needed\n"
        "A,10,Saw,30,Bar,5\nA,20,Saw,8,Bar,5",
        "materials": "Material,Quantity\nBar,10",
    }
    plan = planned(plant_of(tables))
    today = plant_of(tables, begin="2027-01-05", materials="Material,Quantity\nBar,5")
    result = jss.replan(today, plan, 0, iterations=1, workers=1)
    assert (result.makespan, jss.verify(today, result, now=0).violations) == (14, ())
    monday = plant_of(tables, materials="Material,Quantity\nBar,5")
    assert [own.kind for own in jss.verify(monday, plan).violations] == ["stock"]
