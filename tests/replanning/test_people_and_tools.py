"""What a running step holds, it keeps. Who is absent is like a machine that is down."""

import openpyxl
import pandas as pd
import pytest

import jsshybrid as jss
from jsshybrid.reports.summary import summary_lines

EXACT = {"method": "cpsat", "workers": 1}


def rows(*given):
    """Each has job, machine, start, end and people."""
    frame = pd.DataFrame(given, columns=["job", "machine", "start", "end", "resources"])
    return frame.assign(operation=0)


def outcome(result):
    return {r["job"]: (r["start"], r["end"], *r["resources"]) for r in result.schedule.to_rows()}


def shop(away=None, jobs="AB", people=("Ann",), need=None, origin=None, down=(), **hours):
    """Each job has four hours on a machine of its own. B is urgent."""
    plant = jss.Plant(objective="tardiness", origin=origin)
    for name in people:
        downtime = (away or {}).get(name, ())
        plant.add_resource(name, skills="weld", downtime=downtime, **hours.get(name, {}))
    for name in jobs:
        job = plant.add_job(name, due=0 if name == "B" else 99)
        job.add_operation(f"M{name}", 4).add_need(**need or {"resources": list(people)})
    plant.add_calendar(f"M{jobs[0]}", downtime=down)
    return plant.build()


RUNNING = rows(("A", "MA", 0, 4, "Ann"))
SKILL = {"skill": "weld"}


@pytest.mark.parametrize("method", ["dispatch", "cpsat", "hybrid", "lns"])
def test_a_running_step_keeps_its_person(method):
    result = jss.replan(shop(), RUNNING, 1, method=method, iterations=5, workers=1)
    assert outcome(result) == {"A": (0, 4, "Ann"), "B": (4, 8, "Ann")}


def test_it_keeps_the_person_until_the_end_that_it_shows():
    assert outcome(jss.replan(shop(), RUNNING.assign(end=7), 1, **EXACT))["B"] == (7, 11, "Ann")


def test_the_person_that_its_row_names_counts():
    plant, plan = shop(people=("Ann", "Bob")), RUNNING.assign(resources="Bob")
    assert outcome(jss.replan(plant, plan, 1, **EXACT)) == {"A": (0, 4, "Bob"), "B": (1, 5, "Ann")}


def test_a_setter_is_free_after_the_first_ticks():
    plant = shop(need={"resources": "Ann", "first": 2})
    assert outcome(jss.replan(plant, RUNNING, 1, **EXACT))["B"] == (2, 6, "Ann")


@pytest.mark.parametrize("hours", [{}, {"period": 24, "shifts": [(0, 8), (20, 24)]}])
@pytest.mark.parametrize(("began", "start"), [(-1, 1), (-3, 0)])
def test_the_first_ticks_may_lie_before_time_0(began, start, hours):
    plant = shop(need={"resources": "Ann", "first": 2}, Ann=hours)
    result = jss.replan(plant, RUNNING.assign(start=began, end=began + 4), 0, **EXACT)
    assert outcome(result)["B"] == (start, start + 4, "Ann")


def test_a_step_that_was_over_by_time_0_holds_no_fixture():
    plant = shop({"Bob": [(50, 51)]}, people=("Ann", "Bob"), Ann={"kept": True})
    plant = plant.replace(needs=[[jss.Need([0], first=2), jss.Need([1])]] * 2)
    result = jss.replan(plant, RUNNING.assign(start=-9, end=-5, resources=""), 0, **EXACT)
    assert outcome(result)["B"] == (0, 4, "Ann", "Bob")


def test_a_relay_before_time_0_keeps_its_names_and_goes_on_with_the_last():
    plant = shop(jobs="ABC", people=("Ann", "Bob"), need=SKILL)
    plan = rows(("A", "MA", -2, 2, "Ann > Bob"), ("C", "MC", -9, -5, "Bob"))
    for _ in range(2):
        plan = jss.replan(plant, plan, 0, **EXACT)
        assert outcome(plan) == {
            "A": (-2, 2, ["Ann", "Bob"]),
            "B": (0, 4, "Ann"),
            "C": (-9, -5, "Bob"),
        }


@pytest.mark.parametrize(("kept", "start"), [(True, 14), (False, 2)])
def test_a_pause_frees_a_person_and_not_a_fixture(kept, start):
    result = jss.replan(shop(down=[(2, 12)], Ann={"kept": kept}), RUNNING, 2, **EXACT)
    assert outcome(result) == {"A": (0, 14, "Ann"), "B": (start, start + 4, "Ann")}


def test_a_step_cannot_have_begun_with_a_fixture_that_a_paused_one_keeps():
    plan = rows(("A", "MA", 0, 4, "Ann"), ("B", "MB", 4, 8, "Ann"))
    result = jss.replan(shop(down=[(2, 12)], Ann={"kept": True}), plan, 5, **EXACT)
    assert outcome(result) == {"A": (0, 14, "Ann"), "B": (14, 18, "Ann")}


@pytest.mark.parametrize("before", [0, 3])
def test_an_absence_pauses_a_running_step_once(before):
    plant, plan = (
        shop({"Ann": [(3 - before, 10)]}, "A"),
        RUNNING.assign(start=-before, end=4 - before),
    )
    result = jss.replan(plant, plan, 3 - before, **EXACT)
    assert outcome(result) == {"A": (-before, 11, "Ann")}
    assert "pauses while Ann is not there, so it ends at 11" in result.changes.notes[0]
    assert outcome(jss.replan(plant, result, 5, **EXACT)) == outcome(result)
    (violation,) = jss.verify(plant, plan, now=3 - before).violations
    assert violation.message.endswith("but Ann is not there")


def test_a_step_has_not_begun_while_its_person_is_away():
    result = jss.replan(shop({"Ann": [(1, 10)]}, "A"), RUNNING.assign(start=1, end=5), 2, **EXACT)
    assert outcome(result) == {"A": (10, 14, "Ann")}


def test_a_running_step_passes_to_a_colleague_with_the_skill():
    plant = shop({"Ann": [(2, 20)]}, people=("Ann", "Bob"), need=SKILL)
    result = jss.replan(plant, RUNNING, 2, **EXACT)
    assert outcome(result) == {"A": (0, 4, ["Ann", "Bob"]), "B": (4, 8, "Bob")}
    assert result.changes.notes == ("Bob takes over job A operation 0 at 2, as Ann is not there",)
    assert result.changes.reassigned == ((0, ("Ann",)),)


@pytest.mark.parametrize("zero", [0, 5])
@pytest.mark.parametrize(("away", "times"), [(2, (0, 7)), (-1, (5, 9))])
def test_no_colleague_has_taken_over_before_now(away, times, zero):
    plant = shop({"Ann": [(away - zero, 20)]}, "A", ("Ann", "Bob"), SKILL)
    plan = RUNNING.assign(start=-zero, end=4 - zero)
    for _ in range(2):
        plan = jss.replan(plant, plan, 5 - zero, **EXACT)
        start, end, people = outcome(plan)["A"]
        assert (start + zero, end + zero, people) == (*times, "Bob" if away < 0 else ["Ann", "Bob"])


def test_a_plan_without_machines_has_its_people_in_the_column_resources():
    result = jss.replan(shop(), RUNNING.drop(columns="machine"), 1, **EXACT)
    assert (result.schedule.to_rows()[0]["machine"], outcome(result)["B"][0]) == ("MA", 4)


def test_a_running_step_waits_for_a_colleague_who_is_on_other_begun_work():
    plant = shop({"Ann": [(2, 20)]}, "ABC", ("Ann", "Bob"), SKILL)
    plan = rows(("A", "MA", 0, 4, "Ann"), ("C", "MC", 1, 5, "Bob"))
    for now in (2, 2, 3):
        plan = jss.replan(plant, plan, now, **EXACT)
        assert outcome(plan) == {
            "A": (0, 7, ["Ann", "Bob"]),
            "B": (7, 11, "Bob"),
            "C": (1, 5, "Bob"),
        }
        assert plan.changes.notes[0].startswith(f"Bob is booked 2 times at {now}")


def test_a_paused_step_goes_on_when_its_person_is_done_with_other_begun_work():
    plan = rows(("A", "MA", 0, 4, "Ann"), ("B", "MB", 4, 8, "Ann"))
    result = jss.replan(shop(down=[(2, 6)]), plan, 5, **EXACT)
    assert outcome(result) == {"A": (0, 10, "Ann"), "B": (4, 8, "Ann")}
    assert (
        "job A operation 0 waits while other begun work has Ann, so it ends at 10"
        in result.changes.notes
    )


def test_running_steps_that_name_nobody_get_people_who_are_free():
    plan = rows(("A", "MA", 0, 4, ""), ("C", "MC", 0, 4, "Ann"))
    result = jss.replan(shop(jobs="ABC", people=("Ann", "Bob")), plan, 1, **EXACT)
    assert (outcome(result)["A"], outcome(result)["B"][0]) == ((0, 4, "Bob"), 4)
    assert result.changes.notes[0].endswith("it is taken to have Bob")


def test_a_fact_keeps_someone_who_has_left_the_plant():
    result = jss.replan(shop(people=("Bob",)), RUNNING, 1, **EXACT)
    assert outcome(result) == {"A": (0, 4, "Ann"), "B": (1, 5, "Bob")}


def test_a_running_step_that_has_left_the_tables_keeps_its_person(tmp_path):
    plant = shop(jobs="B")
    result = jss.replan(plant, RUNNING, 1, **EXACT)
    assert outcome(result) == {"A": (0, 4, "Ann"), "B": (4, 8, "Ann")}
    jss.save(result, tmp_path / "plan.csv")
    assert outcome(jss.replan(plant, tmp_path / "plan.csv", 2, **EXACT)) == outcome(result)
    (violation,) = jss.verify(
        plant,
        rows(*RUNNING.values[:, :5], ("B", "MB", 2, 6, "Ann")).assign(leftover=["yes", ""]),
        now=1,
    ).violations
    assert violation.message == "job B operation 0 finds Ann busy with job A until 4"


def test_a_plan_with_people_can_be_mended_when_no_order_needs_any(tmp_path):
    jss.save(jss.replan(shop(), RUNNING, 1, **EXACT), tmp_path / "plan.csv")
    today = shop().replace(needs=(), resources=())
    assert jss.replan(today, tmp_path / "plan.csv", 1, **EXACT).value == 5


@pytest.mark.parametrize("need", [None, SKILL])
def test_a_frozen_row_keeps_its_person_though_another_would_pay(need):
    plant = shop({"Bob": [(0, 4)]}, people=("Ann", "Bob"), need=need)
    plant, plan = plant.replace(releases=[0, 3]), rows(("A", "MA", 4, 8, "Ann"))
    free, frozen = (jss.replan(plant, plan, 0, freeze=freeze, **EXACT) for freeze in (0, 5))
    assert (free.value, outcome(frozen)["A"], frozen.changes.reassigned) == (7, (4, 8, "Ann"), ())
    # In a relay, Bob can take the urgent order over.
    assert outcome(frozen)["B"] == ((3, 7, ["Ann", "Bob"]) if need else (4, 8, "Bob"))


def test_a_frozen_row_whose_person_is_absent_names_that_person():
    plant, plan = shop({"Ann": [(1, 9)]}, people=("Ann", "Bob")), rows(("A", "MA", 2, 6, "Ann"))
    with pytest.raises(jss.NoScheduleError, match="frozen at 2, starts while Ann is not there"):
        jss.replan(plant, plan, 0, freeze=3, **EXACT)
    result = jss.replan(plant, plan.assign(resources=""), 0, freeze=3, **EXACT)
    assert outcome(result)["A"] == (2, 6, "Bob")


def test_a_frozen_row_behind_a_fact_that_overruns_names_the_person():
    plan = rows(("A", "MA", 0, 6, "Ann"), ("B", "MB", 4, 8, "Ann"))
    with pytest.raises(jss.NoScheduleError, match="Ann is booked 2 times at 4"):
        jss.replan(shop(), plan, 3, freeze=2, **EXACT)


@pytest.mark.parametrize("method", ["dispatch", "cpsat"])
def test_the_old_person_and_start_stay_where_that_costs_nothing(method):
    plant = shop(jobs="ABC", people=("Ann", "Bob", "Cy"))
    plan = rows(("A", "MA", 9, 13, "Cy"), ("B", "MB", 6, 10, "Bob"), ("C", "MC", 20, 24, "Bob"))
    result = jss.replan(plant, plan, 0, method=method, iterations=5, workers=1)
    assert outcome(result) == {"A": (9, 13, "Cy"), "B": (0, 4, "Bob"), "C": (20, 24, "Bob")}


def test_a_colleague_steps_in_and_every_output_says_so(tmp_path):
    plant = shop({"Ann": [(1, 50)]}, people=("Ann", "Bob"), origin="2027-01-04")
    plan = rows(("A", "MA", 9, 13, "Ann"), ("B", "MB", 1, 5, "Bob"))
    result = jss.replan(plant, plan, 1, method="dispatch", iterations=1)
    assert outcome(result) == {"A": (9, 13, "Bob"), "B": (1, 5, "Bob")}
    assert (result.changes.moved, result.changes.reassigned) == ((), ((0, ("Ann",)),))
    assert "1 with other people or tools" in "".join(lines := summary_lines(result))
    assert ["A", "0", "Ann", "Bob"] in map(str.split, lines)
    for name in ("plan.json", "plan.xlsx"):
        jss.save(result, tmp_path / name)
    assert jss.read_result(tmp_path / "plan.json", plant).changes == result.changes
    head, row = openpyxl.load_workbook(tmp_path / "plan.xlsx")["Changes"].values
    assert (row[2], *head[-2:], *row[-2:]) == (
        "other people or tools",
        "Was with",
        "Now with",
        "Ann",
        "Bob",
    )


def test_a_changeover_that_is_under_way_keeps_its_setter():
    plant = jss.Plant(objective="tardiness")
    plant.add_resource("Sam")
    plant.add_job("A", due=8).add_operation("MA", 4, family="red").add_need("Sam", changeover=True)
    plant.add_job("B", due=9).add_operation("MB", 4).add_need("Sam")
    plant.add_changeovers("MA", initial={"red": 4})
    result = jss.replan(plant.build(), rows(("A", "MA", 4, 8, "Sam")), 2, **EXACT)
    assert outcome(result) == {"A": (4, 8, "Sam"), "B": (4, 8, "Sam")}
