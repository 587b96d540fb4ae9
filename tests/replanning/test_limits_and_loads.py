"""How begun work binds the rest through waits, relations, blocking, loads, stocks and sums."""

import pandas as pd
import pytest

import jsshybrid as jss


def replan(plant, rows, now, **given):
    """Each row has job, operation, machine, start and end."""
    plan = pd.DataFrame(rows, columns=["job", "operation", "machine", "start", "end"])
    result = jss.replan(plant.build(), plan, now, **{"method": "cpsat", "workers": 1} | given)
    assert jss.verify(plant.build(), result, now=now).violations == ()
    return result


def starts(result):
    return result.schedule.starts.tolist()


def painting(down=(), deadline=None, **rule):
    """A is painted and baked. B wants the oven sooner, and C the booth."""
    plant = jss.Plant(objective="tardiness")
    job = plant.add_job("A", deadline=deadline)
    steps = job.add_operation("Booth", 2, **rule), job.add_operation("Oven", 3)
    plant.add_job("B", due=0, weight=9).add_operation("Oven", 5)
    plant.add_job("C", due=0).add_operation("Booth", 1)
    plant.add_calendar("Oven", downtime=down)
    return plant, steps


PAINTED = [("A", 0, "Booth", 0, 2)]


@pytest.mark.parametrize("method", ["dispatch", "cpsat"])
def test_a_longest_wait_runs_from_the_end_of_a_fact(method):
    plant, _ = painting(max_wait=1)
    assert starts(replan(plant, PAINTED, 2, method=method, iterations=9)) == [0, 2, 5, 2]


def test_a_wait_that_is_over_lapses_with_a_note():
    result = replan(painting(max_wait=1)[0], PAINTED, 4)
    assert starts(result) == [0, 9, 4, 4]
    assert result.changes.notes == (
        "job A operation 1 must start by 3, for the longest wait after job A operation 0; "
        "that is past, so it is planned without this limit",
    )
    assert [v.kind for v in jss.verify(result.instance, result).violations] == ["max-wait"]


def test_a_fact_that_began_after_the_longest_wait_has_a_note():
    result = replan(painting(max_wait=1)[0], [*PAINTED, ("A", 1, "Oven", 5, 8)], 6)
    assert result.changes.notes[0].startswith("job A operation 1 began after the longest wait")


def test_a_wait_that_cannot_be_kept_is_named():
    with pytest.raises(jss.NoScheduleError, match="operation 1 must start by 3, for the") as caught:
        replan(painting([(2, 9)], max_wait=1)[0], PAINTED, 2)
    assert (caught.value.operations, "begun work" in str(caught.value)) == ((1,), False)


@pytest.mark.parametrize(
    ("is_forward", "point", "limits", "start"),
    [
        (True, "start", {"min": 10}, 12),
        (True, "end", {"min": 10}, 9),
        (True, "end", {"max": 3}, 2),
        (False, "start", {"min": 0}, 2),
        (False, "end", {"max": -12}, 11),
        (False, "start", {"min": 1}, 7),
    ],
)
def test_a_relation_with_a_fact_binds_unless_it_has_lapsed(is_forward, point, limits, start):
    plant, (paint, bake) = painting()
    moments = paint.end, getattr(bake, point)
    plant.add_relation(*(moments if is_forward else moments[::-1]), **limits)
    assert starts(replan(plant, PAINTED, 2, objective="flow-time"))[1] == start


def test_a_deadline_binds_lapses_or_is_named():
    assert starts(replan(painting(deadline=6)[0], PAINTED, 2))[1] == 2
    result = replan(painting(deadline=6)[0], PAINTED, 7)
    assert starts(result)[2] == 7
    assert result.changes.notes[0].startswith("job A misses its hard deadline of 6")
    with pytest.raises(jss.NoScheduleError, match=r"cannot end before 7.* hard deadline is 6"):
        replan(painting(deadline=6)[0], PAINTED, 4)


@pytest.mark.parametrize("before", [0, 2, 3])
def test_a_finished_step_blocks_its_machine_until_the_next_starts(before):
    rows = [("A", 0, "Booth", -before, 2 - before)]
    now = 3 - before
    assert starts(replan(painting(blocking=True)[0], rows, now))[1:] == [now + 5, now, now + 5]


def test_a_blocking_step_that_moves_on_at_time_0_costs_no_tick():
    rows = [("A", 0, "Booth", -2, 0), ("A", 1, "Oven", 0, 3), ("C", 0, "Booth", 0, 1)]
    assert starts(replan(painting(blocking=True)[0], rows, 0, freeze=1)) == [-2, 0, 3, 0]


def test_a_step_has_stopped_blocking_where_the_next_has_begun_on_its_machine():
    plant, _ = painting(blocking=True)
    plant.add_job("D", due=0).add_operation("Booth", 1)
    assert starts(replan(plant, [*PAINTED, ("C", 0, "Booth", 2, 3)], 3)) == [0, 8, 3, 2, 3]


def test_work_has_not_begun_on_a_machine_that_a_stalled_step_blocks():
    rows = [*PAINTED, ("A", 1, "Oven", 2, 5), ("C", 0, "Booth", 2, 3)]
    assert starts(replan(painting([(1, 9)], blocking=True)[0], rows, 3)) == [0, 14, 9, 14]


def kiln(down=()):
    plant = jss.Plant(objective="flow-time")
    for name, hours in zip("ABCD", (4, 2, 3, 3), strict=True):
        plant.add_job(name).add_operation("Kiln", hours)
    plant.add_batch_machines("Kiln", 3)
    plant.add_calendar("Kiln", downtime=down)
    return plant


LOAD = [("A", 0, "Kiln", 1, 5), ("B", 0, "Kiln", 1, 5)]


def test_a_running_load_takes_no_more_and_pauses_as_one():
    assert starts(replan(kiln(), LOAD, 2)) == [1, 1, 5, 5]
    assert replan(kiln([(3, 7)]), LOAD, 4).schedule.ends.tolist() == [9, 9, 12, 12]


def test_a_frozen_load_stays_together():
    assert starts(replan(kiln(), LOAD, 1, freeze=1, method="dispatch", iterations=3))[:2] == [1, 1]


@pytest.mark.parametrize(("began", "start"), [(0, 10), (-1, 1)])
def test_material_that_a_fact_took_is_gone_unless_that_was_before_time_0(began, start):
    plant = jss.Plant()
    plant.add_stock("Bar", 5)
    plant.add_stock("Bar", 5, arrives=10)
    for name in "AB":
        plant.add_job(name).add_operation(f"M{name}", 2, takes={"Bar": 4})
    assert starts(replan(plant, [("A", 0, "MA", began, began + 2)], 1)) == [began, start]


def test_work_at_a_supplier_holds_up_nothing_else():
    plant = jss.Plant()
    plant.add_suppliers("Plater")
    for name, place in zip("ABCD", ("Plater", "Plater", None, None), strict=True):
        plant.add_job(name).add_operation(place, 9)
    assert starts(replan(plant, [("A", 0, "Plater", 0, 9), ("C", 0, None, 0, 9)], 1)) == [
        0,
        1,
        0,
        1,
    ]


@pytest.mark.parametrize(
    ("objective", "value"),
    [
        ("earliness-tardiness", 2 * 6),
        ("changeover-time", 2 + 2),
        ("flow-time + 0.5*changeover-time", 1 + 4 + 7 + 2),
        ("late-jobs + max-tardiness + makespan", 7),
    ],
)
def test_value_bound_and_target_count_what_the_facts_cost(objective, value):
    plant = jss.Plant(objective=objective)
    for name, family, due in (("A", "red", 7), ("B", "white", 4), ("C", "red", 20)):
        plant.add_job(name, due=due, earliness=2).add_operation("Booth", 1, family=family)
    plant.add_changeovers("Booth", default=2)
    rows = [("A", 0, "Booth", 0, 1), ("B", 0, "Booth", 3, 4), ("C", 0, "Booth", 30, 31)]
    result = replan(plant, rows, 4)
    assert (result.value, result.value_bound, result.value_history[-1].value) == (value,) * 3
    assert replan(plant, rows, 4, target=value + 1).value <= value + 1


@pytest.mark.parametrize(("objective", "value"), [("tardiness", 0), ("earliness-tardiness", 3)])
def test_an_order_that_was_on_time_before_time_0_is_not_late(objective, value):
    plant = jss.Plant(objective=objective)
    plant.add_job("A", due=-5, earliness=1).add_operation("Saw", 1)
    plant.add_job("B", due=9).add_operation("Saw", 1)
    result = replan(plant, [("A", 0, "Saw", -9, -8)], 0)
    assert (result.value, result.schedule.tardiness.tolist()) == (value, [0, 0])


def test_a_plan_that_was_done_by_time_0_can_be_read_back(tmp_path):
    plant = jss.Plant()
    plant.add_job("A").add_operation("Saw", 1)
    jss.save(replan(plant, [("A", 0, "Saw", -9, -8)], 0), tmp_path / "plan.json")
    assert jss.read_result(tmp_path / "plan.json", plant.build()).makespan == 0
