"""What one plan must hand on to the next: work that has left the tables, and the objective."""

import json
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import jsshybrid as jss
from jsshybrid.reports.explanations import explain
from tests.replanning.joinery import edited, joinery, rows_of
from tests.replanning.test_replan import replan

FILES = ["json", "csv", "xlsx"]


def stored(result, form, name="plan"):
    if form in FILES:
        jss.save(result, path := f"{name}.{form}")
        return path
    schedule = getattr(result, "schedule", result)
    return {"result": result, "schedule": schedule, "frame": schedule.to_dataframe()}[form]


def shop(jobs, *, origin="2027-01-04T00:00", scale=1):
    """`jobs` has (step, machine, hours, wait) for each job."""
    plant = jss.Plant("shop", origin=origin, unit={1: "h", 60: "min"}[scale])
    for name, steps in jobs.items():
        job = plant.add_job(name)
        for step, machine, hours, wait in steps:
            job.add_operation(machine, hours * scale, name=step, lag=wait * scale)
    return plant.build()


LONG, SHORT = [(10, "Lathe", 10, 0)], [(10, "Lathe", 2, 0)]
PAINT, PACK = (10, "Booth", 2, 24), (20, "Bench", 1, 0)


@pytest.mark.parametrize("origin", ["2027-01-04T00:00", None])
@pytest.mark.parametrize("form", [*FILES, "result", "schedule", "frame"])
def test_an_order_that_has_left_keeps_its_machine(form, origin):
    result = jss.Schedule(shop({"Gone": LONG, "Gate": SHORT}, origin=origin), [0, 10])
    today = shop({"Gate": SHORT}, origin=origin)
    for now in (1, 2.5, 4, 10):
        result = replan(today, stored(result, form, now), now)
        assert rows_of(result)["Gate", 10] == ("Lathe", 10, 12)
        assert (result.status, len(result.changes.dropped)) == ("optimal", now == 1)
        assert len(result.schedule.to_rows()) == 1 + (now < 10)
        assert jss.verify(today, stored(result, form, "new"))


@pytest.fixture
def mended():
    old = jss.Schedule(shop({"Gone": LONG, "Gate": SHORT}), [0, 10])
    return replan(shop({"Gate": SHORT}), old, 1)


@pytest.mark.parametrize("form", FILES)
@pytest.mark.parametrize("now", ["", "--now 1"])
def test_plot_hands_it_on(cli, mended, form, now):
    jss.write(mended.instance, "today.json")
    assert cli(f"plot today.json {stored(mended, form)} {now} -o new.xlsx")[::2] == (0, "")
    assert rows_of(replan(mended.instance, "new.xlsx", 2))["Gate", 10][1] == 10
    assert cli(f"solve today.json --start plan.{form} -m dispatch").code == 0


def test_its_row_can_be_edited_and_binds_an_edit(mended):
    rows, today = (
        mended.schedule.to_dataframe().drop(columns=["starts_at", "ends_at"]),
        mended.instance,
    )
    assert rows_of(replan(today, edited(rows, "Gone", 10, end=5), 2))["Gate", 10][1] == 5
    early = edited(rows, "Gate", 10, start=8, end=10)
    for now in (None, 2):
        (fault,) = jss.verify(today, early, now=now).violations
        assert "busy with job Gone until 2027-01-04 10:00" in fault.message
    assert json.loads(Path(stored(mended, "json")).read_text()) == mended.to_dict()


def test_the_changeover_after_it_is_remembered(plan):
    today = joinery((("Bench", "red", 0), ("Shelf", "red", 0), ("Stool", "white", 99)))
    postponed = edited(edited(plan, "Bench", 30, start=18, end=20), "Shelf", 30, start=20, end=22)
    first = replan(today, postponed, 13)
    assert rows_of(replan(today, stored(first, "csv"), 14))["Bench", 30][1] == 15


@pytest.mark.parametrize("scale", [1, 60])
@pytest.mark.parametrize("form", [*FILES, "result", "schedule"])
def test_a_finished_step_that_has_left_keeps_its_wait_and_no_more(form, scale):
    result = jss.Schedule(shop({"Gate": [PAINT, PACK]}), [0, 30])
    today = shop({"Gate": [PACK]}, scale=scale)
    for now in (1, 3, 20):
        result = replan(today, stored(result, form, now), now * scale)
        assert rows_of(result)["Gate", 20][1] == 26 * scale
    assert "waits after it until 2027-01-05 02:00" in result.changes.notes[0]
    assert replan(today, stored(result, form), 26 * scale).schedule.leftovers == ()


@pytest.mark.parametrize("form", ["xlsx", "result"])
def test_a_step_without_a_wait_leaves_none(form):
    old = jss.Schedule(shop({"Gate": [(10, "Booth", 2, 0), PACK]}), [0, 30])
    for now, start in ((1, 2), (3, 3)):
        assert (
            rows_of(replan(shop({"Gate": [PACK]}), stored(old, form), now))["Gate", 20][1] == start
        )


def test_a_plan_that_states_no_waits_shows_them_by_an_idle_machine():
    rows = [("Gate", 10, "Booth", 0, 2), ("Gate", 20, "Bench", 26, 27)]
    typed = pd.DataFrame(rows, columns=["job", "operation", "machine", "start", "end"])
    today = shop({"Gate": [PACK]})
    result = replan(today, typed, 3)
    assert rows_of(result)["Gate", 20][1] == 26
    assert "does not state the wait" in result.instance.notices[0]
    assert rows_of(replan(today, typed.assign(wait=[5, 0]), 3))["Gate", 20][1] == 7
    typed.loc[2] = ("Gone", 10, "Bench", 2, 26)
    typed.loc[2, "start"] = 4
    assert rows_of(replan(today, typed, 3))["Gate", 20][1] == 3


def test_a_frozen_row_cannot_cut_the_wait_short():
    rows = jss.Schedule(shop({"Gate": [PAINT, PACK]}), [0, 10])
    with pytest.raises(jss.NoScheduleError, match="must wait for operation 10 until"):
        replan(shop({"Gate": [PACK]}), rows, 3, freeze=20)


@pytest.mark.parametrize("form", FILES)
@pytest.mark.parametrize(
    ("own", "chosen"),
    [("tardiness", "makespan"), ("makespan", "tardiness"), ("tardiness", "late-jobs")],
)
def test_the_objective_is_kept_unless_one_is_given(cli, plan, form, own, chosen):
    plant = joinery().replace(objective=own, weights=[1, 2, 3])
    jss.write(plant, "plant.json")
    solve = "solve plant.json -m dispatch --iterations 1 --json"
    assert cli(f"{solve} --objective {chosen} -o a.{form}").code == 0
    assert cli(f"plot plant.json a.{form} -o b.{form}").code == 0
    for old, new in ("bc", "cd"):
        outcome = cli(f"{solve} --start {old}.{form} --now 9 -o {new}.{form}")
        assert outcome.json["objective"] == chosen
        assert f"objective {chosen} is kept" in outcome.err
    assert cli(f"{solve} --start d.{form} --now 9 --objective {own}").json["objective"] == own
    assert replan(plant, f"d.{form}", 9).objective == chosen
    assert replan(plant, f"d.{form}", 9, objective="flow-time").objective == "flow-time"


def test_a_result_keeps_its_objective_while_that_means_something():
    old = jss.solve(joinery(), "dispatch", objective="late-jobs", iterations=1)
    assert replan(joinery(), old, 9).objective == "late-jobs"
    undated = joinery().replace(dues=None, objective="makespan")
    assert replan(undated, old, 9).objective == "makespan"


def test_the_work_list_shows_what_holds_the_machine(mended):
    rows = list(openpyxl.load_workbook(stored(mended, "xlsx"))["Lathe"].values)
    (row,) = (row for row in rows if "Gone" in row)
    assert "under way; has left the tables" in row


def test_it_is_named_as_the_cause_of_a_wait(mended):
    assert "It waits 9 h for work that has left the tables" in explain(mended, 0)[0]


def test_it_is_no_part_of_what_a_result_claims():
    other = {"Gate": [(10, "Saw", 2, 0)]}
    old = jss.Schedule(shop({"Gone": LONG, "Post": [(10, "Lathe", 0, 0)], **other}), [0, 0, 3])
    today = shop({"Post": [(10, "Lathe", 0, 0)], **other})
    result = replan(today, old, 1.5)
    assert (result.makespan, len(result.schedule.leftovers)) == (3.5, 1)
    assert jss.verify(today, stored(result, "json")).violations == ()
