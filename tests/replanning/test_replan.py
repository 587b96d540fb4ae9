import datetime as dt
import json
import threading

import pytest

import jsshybrid as jss
from jsshybrid.replanning.calm import Calm
from jsshybrid.replanning.driver import drafter_for
from jsshybrid.replanning.mending import mend
from jsshybrid.replanning.reading import read_old_plan
from jsshybrid.replanning.relief import relieved
from jsshybrid.replanning.remainder import Remainder
from jsshybrid.replanning.undoing import Undoing
from tests.replanning.joinery import ORDERS, edited, joinery, rows_of


def replan(instance, plan, now, **given):
    return jss.replan(instance, plan, now, **{"method": "cpsat", "workers": 1} | given)


def moves(result):
    rows = list(rows_of(result))
    return {rows[move.operation]: move.kind for move in result.changes.moved}


@pytest.mark.parametrize("method", ["hybrid", "dispatch", "lns", "cpsat"])
@pytest.mark.parametrize("now", [0, "2027-01-04 09:10", dt.datetime(2027, 1, 4, 14), 99])
def test_with_nothing_changed_nothing_moves(plan, method, now):
    result = replan(joinery(), plan, now, method=method, iterations=50)
    assert rows_of(result) == rows_of(plan)
    assert (result.changes.moved, result.changes.notes, result.status) == ((), (), "optimal")


def test_a_notice_calls_the_start_the_old_plan(plan, caplog):
    replan(joinery(), plan, 0, method="dispatch", iterations=1)
    assert caplog.messages[-1].endswith("the result is the old plan, mended.")
    jss.solve(joinery(), "dispatch", start=plan, iterations=1)
    assert caplog.messages[-1].endswith("the result is the start schedule.")


def test_an_old_start_is_kept_over_a_shorter_makespan(plan):
    lazy = edited(plan, "Shelf", 30, start=20, end=22)
    assert replan(joinery(), lazy, 9).makespan == 22
    sooner = joinery((*ORDERS[:2], ("Shelf", "red", 19)))
    assert moves(replan(sooner, lazy, 9)) == {("Shelf", 30): "time"}


def test_a_new_order_that_can_wait_disturbs_nothing(plan):
    result = replan(joinery((*ORDERS, ("Stool", "red", 40))), plan, 9)
    assert (result.value, result.changes.moved, result.changes.added) == (0, (), (9, 10, 11))


def test_a_rush_order_passes_only_the_order_that_has_time(plan):
    result = replan(joinery((*ORDERS, ("Stool", "red", 19))), plan, 9)
    assert result.value == 0
    assert {job for job, _ in moves(result)} == {"Shelf"}


def test_a_breakdown_moves_work_to_another_machine(plan):
    result = replan(joinery(down={"New mill": [(9, 60)]}), plan, 9)
    assert (result.value, moves(result)["Bench", 20]) == (0, "machine")
    assert result.changes.moved[0].old_machine == "New mill"


@pytest.mark.parametrize(
    ("today", "row", "place"),
    [
        (joinery(down={"New mill": [(9, 60)]}), ("Bench", 20), ("Old mill", 11, 14)),
        (joinery().replace(lags=[0, 0, 0, 0, 30, 0, 0, 0, 0]), ("Shelf", 30), ("Booth", 17, 19)),
    ],
)
def test_held_up_work_steps_aside_before_any_search(plan, today, row, place):
    drafter = drafter_for(Remainder(read_old_plan(plan, today, 9, None, None)))
    mended = mend(drafter, lambda: True)
    draft = relieved(drafter, mended)
    assert draft.value < mended.value
    assert rows_of(drafter.remainder.whole(drafter.held_back(draft)))[row] == place


def test_a_fact_that_takes_longer_holds_its_machine_and_its_order(plan):
    result = replan(joinery(), edited(plan, "Bench", 10, end=12.25), 9)
    rows = rows_of(result)
    assert rows["Bench", 10] == ("Saw", 8, 12.25)
    assert rows["Bench", 20][1] == rows["Shelf", 10][1] == 12.25
    assert (result.value, result.value_bound) == (0.25, 0.25)
    assert "Bench operation 010 ends at 2027-01-04 12:15" in result.changes.notes[0]


@pytest.mark.parametrize("machine", ["Booth", "Hired saw"])
def test_a_fact_may_have_run_anywhere_and_in_overtime(plan, machine):
    result = replan(joinery(), edited(plan, "Table", 10, machine=machine, start=1, end=4), 9)
    assert rows_of(result) == rows_of(plan) | {("Table", 10): (machine, 1, 4)}
    assert jss.verify(joinery(), result, now=9)
    assert not jss.verify(joinery(), result)


def test_a_changeover_is_under_way_only_where_the_old_plan_had_it(plan):
    assert rows_of(replan(joinery(), plan, 14))["Bench", 30][1] == 15
    postponed = edited(edited(plan, "Bench", 30, start=18, end=20), "Shelf", 30, start=20, end=22)
    assert rows_of(replan(joinery(), postponed, 14))["Bench", 30][1] == 16


def test_a_vanished_order_holds_its_machine_while_it_runs(plan):
    today = joinery((ORDERS[0], ("Shelf", "red", 14)))
    result = replan(today, plan, 9)
    assert rows_of(result)["Shelf", 10][1] == 10
    assert [row.job for row in result.changes.dropped] == ["Bench"] * 3
    assert "holds machine Saw until 2027-01-04 10:00" in result.changes.notes[0]


def test_after_a_vanished_order_the_changeover_is_the_worst(plan):
    today = joinery((*ORDERS[1:], ("Stool", "white", 99)))
    postponed = edited(edited(plan, "Bench", 30, start=18, end=20), "Shelf", 30, start=20, end=22)
    assert rows_of(replan(today, postponed, 14))["Bench", 30][1] == 16


def test_a_begun_step_that_the_routing_has_lost_is_named(plan):
    today = joinery().replace(operation_labels=["005", "020", "030", *["010", "020", "030"] * 2])
    result = replan(today, plan, 9)
    assert rows_of(result)["Table", 5][1] >= 11
    assert "job Table no longer has operation 010, which had begun" in result.changes.notes
    assert "does not show that of job Table operation 005" in result.changes.notes[1]


def test_a_changed_quantity_changes_only_what_has_not_begun(plan):
    rows = rows_of(replan(joinery(milling=4), plan, 9))
    assert (rows["Table", 20], rows["Bench", 20]) == (("Old mill", 8, 11), ("New mill", 10, 14))


@pytest.mark.parametrize("freeze", [2, "2", "2h", "90 min", "1:30", dt.timedelta(hours=2)])
def test_frozen_rows_stay_though_a_move_would_pay(plan, freeze):
    today = joinery((ORDERS[0], ("Bench", "red", 30), ORDERS[2], ("Stool", "red", 17)))
    result = replan(today, plan, 9, freeze=freeze)
    assert rows_of(result)["Shelf", 10] == ("Saw", 10, 12)
    assert (result.value, result.changes.frozen) == (2, (4, 6))
    assert replan(today, plan, 9).value == 0


def test_a_frozen_row_that_cannot_stay_is_named(plan):
    with pytest.raises(jss.NoScheduleError) as caught:
        replan(joinery(down={"New mill": [(9, 60)]}), plan, 9, freeze=2)
    assert (caught.value.proved, caught.value.operations) == (True, (4,))
    assert "Bench operation 020, frozen at 2027-01-04 10:00, starts while" in str(caught.value)
    assert "End the freeze by 2027-01-04 10:00" in str(caught.value)


def test_a_fixed_start_that_was_missed_is_named(plan):
    today = joinery().replace(fixed=[None] * 6 + [8, None, None])
    with pytest.raises(jss.NoScheduleError, match=r"Shelf operation 010 is fixed .* which is past"):
        replan(today, plan, 9)


def test_a_successor_does_not_overtake_a_running_fact():
    shop = jss.Instance.from_jobs([[(0, 10), (1, 2)]]).replace(send_ahead=[10, 100])
    longer = edited(jss.Schedule(shop, [0, 8]), 0, 0, end=20)
    assert replan(shop, longer, 3).schedule.starts.tolist() == [0, 18]


@pytest.mark.parametrize("method", ["hybrid", "tssa", "mip", "exact"])
def test_a_plain_shop_is_replanned_by_any_method(method):
    jobs = [[(0, 3), (1, 2)], [(1, 4), (0, 1)]]
    old = jss.Schedule(jss.Instance.from_jobs(jobs), [0, 4, 0, 4])
    today = jss.Instance.from_jobs([*jobs, [(0, 1), (1, 5)]])
    result = replan(today, old, 1, method=method, iterations=200)
    assert (result.makespan, result.lower_bound, result.changes.moved) == (11, 11, ())


def test_mip_replans_a_plant_with_alternatives_and_changeovers(plan):
    today = joinery((*ORDERS, ("Stool", "white", 19))).replace(calendars=())
    assert replan(today, plan, 9, method="mip").value == replan(today, plan, 9).value > 0
    with pytest.raises(jss.UnsupportedError, match="mip cannot take a freeze"):
        replan(today, plan, 9, method="mip", freeze=2)


def test_undoing_leaves_only_the_differences_that_pay():
    plant = jss.generate("factory", 30, 8, seed=1).with_objective("tardiness")
    old = jss.solve(plant, "dispatch", iterations=1, workers=1)
    drafter = drafter_for(Remainder(read_old_plan(old, plant, 0, None, None)))
    found = jss.solve(drafter.instance, "dispatch", iterations=30, workers=1, seed=1)
    draft = drafter.adopted(found.schedule)
    for limit, share in ((draft.value, 0.8), (2**60, 0.01)):
        undoing = Undoing(Calm(drafter, 0, 0), draft, None, limit)
        undoing.run(lambda: True)
        assert undoing.best.value <= limit
        assert drafter.distance(undoing.best).transfers < share * drafter.distance(draft).transfers


def test_progress_and_a_stop_give_whole_plans():
    plant = jss.generate("factory", 60, 10, seed=1).with_objective("flow-time")
    old, stop, seen = jss.solve(plant, "dispatch", iterations=1), threading.Event(), []

    def on_progress(progress):
        seen.append((progress.objective, progress.result()))
        stop.set()

    now = old.makespan // 4
    result = replan(plant, old, now, method="lns", on_progress=on_progress, stop=stop)
    assert result.interrupted
    assert seen[0][0] == "flow-time"
    assert jss.verify(plant, seen[0][1])
    assert jss.verify(plant, result)
    assert result.value_history[-1].value == result.value <= old.value


def test_a_replanned_result_is_a_start_like_any_other(plan):
    result = replan(joinery(), plan, "2027-01-04 09:20")
    assert rows_of(jss.solve(joinery(), "dispatch", start=result, target=0)) == rows_of(plan)
    overtime = replan(joinery(), edited(plan, "Table", 10, start=1, end=3), 9)
    with pytest.raises(jss.InputError, match="not feasible"):
        jss.solve(joinery(), start=overtime)


def test_a_replanned_result_reads_back(plan):
    today = joinery((*ORDERS[:2], ("Stool", "red", 19)))
    result = replan(today, edited(plan, "Bench", 10, end=12.25), 9, freeze="30 min")
    jss.save(result, "new.json")
    again = jss.read_result("new.json", today)
    assert again.changes == result.changes
    assert again.changes.moved
    assert again.changes.dropped
    assert json.loads(json.dumps(result.to_dict())) == again.to_dict()


def test_an_old_start_between_ticks_reads_back():
    shop = jss.Instance.from_jobs([[(0, 4), (1, 2)]])
    rows = jss.Schedule(shop, [0, 4]).to_dataframe().assign(start=[0, 2.5], end=[4, 4.5])
    result = replan(shop, rows, 1)
    jss.save(result, "new.json")
    again = jss.read_result("new.json", shop)
    assert again.to_dict()["changes"]["moved"][0]["old_start"] == 2.5
    assert again.changes == result.changes


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"now": "10:30"}, "not a date and time"),
        ({"now": "soon"}, "not a date and time"),
        ({"now": "04/01/2027 10:00"}, "--day-first"),
        ({"now": 9, "freeze": "-2"}, "negative"),
        ({"now": 9, "freeze": "a while"}, "--freeze"),
        ({"now": float("nan")}, "--now"),
    ],
)
def test_bad_times_are_refused(plan, given, words):
    with pytest.raises(jss.InputError, match=words):
        replan(joinery(), plan, **given)


def test_a_fact_that_ends_before_it_starts_is_refused(plan):
    with pytest.raises(jss.InputError, match="row 3: this row has begun, and ends before"):
        replan(joinery(), edited(plan, "Bench", 10, end=7), 9)


def test_a_switch_that_plants_lack_gets_a_notice(plan, caplog):
    plant = jss.generate("factory", 20, 8)
    jss.solve(plant, iterations=1, parameters={"packing": False, "look-ahead": False})
    assert "hybrid does not use packing, look_ahead on this plant" in caplog.text


def test_a_fixed_start_that_cannot_be_met_is_given_by_its_date():
    plant = jss.Instance(
        job_lengths=[1],
        machines=[0],
        durations=[2],
        releases=[5],
        fixed=[3],
        origin=dt.datetime(2030, 1, 7),
    )
    cause = "fixed to start at 2030-01-07 03:00, before its release at 2030-01-07 05:00"
    with pytest.raises(jss.NoScheduleError, match=cause):
        jss.solve(plant, iterations=1, workers=1)
    with pytest.raises(jss.NoScheduleError, match=cause):
        jss.replan(plant, None, 1, iterations=1, workers=1)
