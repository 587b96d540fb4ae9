import json
import random

import numpy as np
import openpyxl
import pytest

import jsshybrid as jss
from jsshybrid import InputError, Need, Resource, Schedule, read_schedule
from jsshybrid.api.schedules import match_schedule
from jsshybrid.io.outputs.traces import Origin, origin_of
from jsshybrid.io.schedules.claims import false_claims
from jsshybrid.io.schedules.columns import read_ticks
from jsshybrid.io.schedules.digests import as_properties
from jsshybrid.io.schedules.matching import match_rows
from jsshybrid.io.schedules.refinement import refined
from jsshybrid.io.schedules.sources import kept_objective, load_rows
from jsshybrid.io.table_writing import dump_schedule, schedule_sheet
from jsshybrid.io.workbooks.sheet import Column, Row, Sheet
from jsshybrid.io.workbooks.writing import dump_workbook
from jsshybrid.problem.checker import find_violations
from jsshybrid.reports.document import json_chunks
from tests.crewed import SUMS, random_crewed, tiny_crewed_schedules

FORMS = ("json", "csv", "xlsx", "frame", "printed frame")
HEADER = "job,operation,machine,start,end,resources\n"


def stored(schedule, form, saved):
    if form == "frame":
        return schedule.to_dataframe()
    if form == "printed frame":
        return saved(schedule.to_dataframe().to_csv(index=False), ".csv")
    if form == "json":
        return saved("".join(json_chunks(schedule)), ".json")
    (path := saved("", f".{form}")).write_bytes(dump_schedule(schedule, form))
    return path


def faults(source, plant):
    schedule, present, found = match_schedule(source, plant)
    return [f"{v.kind}: {v.message}" for v in (*found, *find_violations(schedule, present))]


def drawn(seed):
    """Any machines, starts and people, but a load has the same for all."""
    plant, rng = random_crewed(seed, size=7), random.Random(seed)
    machines = [plant.modes.machines[rng.choice(plant.modes.of(o))] for o in range(len(plant.jobs))]
    picks = np.array([rng.choice(plant.posts[p].options) for p in range(len(plant.posts))], int)
    schedule = Schedule(plant, [rng.choice((2, 3, 5, 14)) for _ in machines], machines, picks)
    for own, leading in schedule.shared_posts():
        if plant.posts[own].options == plant.posts[leading].options:
            picks[own] = picks[leading]
    return schedule.with_picks(picks)


@pytest.mark.parametrize("form", FORMS)
def test_any_schedule_reads_back(form, saved, data, caplog):
    count = 25 if form == "xlsx" else 150
    samples = [schedule for schedule, _, _ in tiny_crewed_schedules(data)]
    for schedule in (*map(drawn, range(count)), *samples[:: 1 + len(samples) // count]):
        again = read_schedule(stored(schedule, form, saved), schedule.instance)
        assert again.to_columns() == schedule.to_columns()
        assert np.array_equal(again.usage, schedule.usage)
    assert not caplog.text


def test_the_sample_rows_verify_as_they_stand(data, saved):
    for schedule, rows, optimum in tiny_crewed_schedules(data):
        path = saved(json.dumps({"operations": rows}), ".json")
        assert faults(path, schedule.instance) == []
        assert read_schedule(path, schedule.instance).value == optimum


def test_a_finer_scale_changes_nothing():
    for schedule in map(drawn, range(150)):
        finer = Schedule(
            refined(schedule.instance, 4), 4 * schedule.starts, *schedule.decisions[1:]
        )
        assert finer.to_columns() == schedule.to_columns()
        kinds = [
            [(v.kind, v.operations) for v in find_violations(own)] for own in (schedule, finer)
        ]
        assert kinds[0] == kinds[1]


@pytest.fixture(scope="module")
def weld():
    """One step, with a relay of welders, a helper at the robot or the bench, and the jig."""
    hours = {"period": 24, "shifts": [(0, 8)]}, {"period": 24, "shifts": [(8, 16)]}
    people = [("Welder 1", hours[0]), ("Welder 2", hours[0]), ("Welder 3", hours[1])]
    people += [("Helper, day", {}), ("007", {}), ("Jig", {"kept": True})]
    needs = [Need([3, 4], on=[1]), Need([0, 1, 2], relay=True, label="Welding"), Need([5])]
    return jss.Instance(
        job_lengths=[1],
        machines=[0, 1],
        durations=[10, 10],
        option_counts=[2],
        machine_labels=["Robot", "Bench"],
        resources=[Resource(name, **more) for name, more in people],
        needs=[needs],
    )


def test_a_cell_has_the_needs_of_its_machine(weld):
    schedule = Schedule(weld, [0], [0], resources=[[None, [1, 2], 5]])
    table = dump_schedule(schedule, "csv")
    assert table.decode().splitlines()[1] == "0,0,Robot,0,10,Welder 2 > Welder 3; Jig"
    assert origin_of(table) == Origin.UNSURE


@pytest.mark.parametrize(
    ("machine", "cell", "helper"),
    [
        ("Robot", "; Welder 2 > Welder 3; Jig", None),
        ("Robot", "welder  2>WELDER 3", None),
        ("Robot", "Jig, Welder 2 > Welder 3", None),
        ("Robot", "Welder 2, Welder 3; -", None),
        ("Robot", "007; Welder 2 > Welder 3; Jig;", None),
        ("Bench", "Jig; Welder 2 > Welder 3; Helper, day", "Helper, day"),
        ("Bench", "Welder 2 > Welder 3, 7", "007"),
    ],
)
def test_a_cell_as_people_type_it(weld, saved, machine, cell, helper):
    path = saved(f'{HEADER}0,0,{machine},0,10,"{cell}"', ".csv")
    (row,) = read_schedule(path, weld).to_rows()
    assert row["resources"] == [helper, ["Welder 2", "Welder 3"], "Jig"]


@pytest.mark.parametrize(
    ("cell", "words", "is_staffed"),
    [
        ("Jig", "needs its resource, Welding (line 2)", False),
        ("Welder 9; Jig", "names 'Welder 9', which is no person or tool", False),
        ("Welder 1 > Welder 3; Jig; Jig; Jig", "in no way; it needs Welding; Jig (line 2)", False),
        ("Welder 1; Jig", "Welder 1 is not there then", True),
        ("Welder 1 > Welder 3; Welder 2", "needs Jig, and Welder 2 cannot do it", True),
    ],
)
def test_a_wrong_cell_is_one_violation(weld, saved, cell, words, is_staffed):
    path = saved(f"{HEADER}0,0,Robot,0,10,{cell}", ".csv")
    (fault,) = faults(path, weld)
    assert (fault.split(":")[0], words in fault) == ("resource", True), fault
    table = load_rows(path).table
    begun = match_rows(table, weld, read_ticks(table, weld.time_scale), np.array([True]))
    assert (begun.violations, begun.is_staffed.tolist()) == ([], [is_staffed])


def test_names_that_suit_in_several_ways_must_stand_in_order(saved):
    plant = jss.Instance(
        job_lengths=[1],
        machines=[None],
        durations=[2],
        resources=[Resource(name) for name in "ABCJ"],
        needs=[[Need([0, 1]), Need([0, 1, 2]), Need([3])]],
    )
    plan = read_schedule(saved('job,operation,start,Resources\n0,0,0,"B,A"', ".csv"), plant)
    assert plan.to_rows()[0]["resources"] == ["B", "A", "J"]
    with pytest.raises(InputError, match="in several ways"):
        read_schedule(saved(f"{HEADER}0,0,,0,2,J; B; A", ".csv"), plant)


def test_without_people_the_columns_mean_what_they_did(saved, caplog):
    shop = jss.Instance.from_jobs([[("Saw", 2)]])
    (fault,) = faults(saved("job,operation,start,resources\n0,0,0,Mill", ".csv"), shop)
    assert "is on machine Mill instead of Saw" in fault
    assert faults(saved(f"{HEADER}0,0,Saw,0,2,Operator 1", ".csv"), shop) == []
    assert "the column 'resources' was not read" in caplog.text


def test_an_edited_cell_of_a_workbook_counts(weld, saved):
    path = stored(Schedule(weld, [0], [0], resources=[[None, [1, 2], 5]]), "xlsx", saved)
    book = openpyxl.load_workbook(path)
    book.active["F2"] = "Welder 1 > Welder 3"
    book.save(path)
    assert read_schedule(path, weld).to_rows()[0]["resources"][1] == ["Welder 1", "Welder 3"]


@pytest.mark.parametrize(
    ("heading", "headers"),
    [
        ([], ["When", "Order", "Step"]),
        ([Row(["Work list: Welder 1"])], ["From", "Order", "Step"]),
        ([Row(["Work list: Loads of Oven"])], ["From", "Orders", "Done"]),
    ],
)
def test_an_edit_in_any_other_sheet_of_ours_is_noticed(weld, saved, caplog, heading, headers):
    table = schedule_sheet(Schedule(weld, [0], [0], resources=[[None, [1, 2], 5]]), "xlsx")
    other = Sheet("Any/name", list(map(Column, headers)), [Row([1, 0, 0])], heading)
    path = saved("", ".xlsx")
    path.write_bytes(dump_workbook([table, other], Origin.OUTPUT, as_properties([other])))
    assert load_rows(path).extras == []
    book = openpyxl.load_workbook(path)
    book["Any-name"].cell(len(heading) + 2, 1, 5)
    book.save(path)
    read_schedule(path, weld)
    assert f"an edit in the column {headers[0]!r} of the sheet 'Any-name'" in caplog.text


@pytest.fixture(scope="module")
def oven():
    return jss.Instance(
        job_lengths=[1, 1, 1],
        machines=[0, 0, 0],
        durations=[3, 2, 9],
        load_capacities=[2],
        resources=[Resource("A"), Resource("B")],
        needs=[[Need([0, 1])]] * 3,
    )


def test_an_absent_row_joins_no_load(oven, saved):
    (fault,) = faults(saved(f"{HEADER}0,0,0,0,3,B\n1,0,0,0,3,B", ".csv"), oven)
    assert fault.startswith("missing")


def test_a_load_has_its_people_once(oven, saved):
    def plan(first, second):
        return saved(f"{HEADER}0,0,0,0,3,{first}\n1,0,0,0,3,{second}\n2,0,0,3,12,A", ".csv")

    assert read_schedule(plan("", "B"), oven).picks.tolist() == [1, 1, 0]
    (fault,) = faults(plan("A", "B"), oven)
    assert "has other people than job 0 operation 0, which is in its load (line 3)" in fault


@pytest.mark.parametrize(
    ("cells", "places"),
    [
        ((",", ",", ","), ["Plater", "", None]),
        (("Saw,", ",plater", "Painter,"), ["Saw", "Plater", "Painter"]),
        (("Saw,Plater", ",Painter", ",Plater"), [None, None, "Plater"]),
    ],
)
def test_a_blank_machine_is_the_place_outside(saved, cells, places):
    plant = jss.Instance(
        job_lengths=[1, 1, 1],
        machines=[0, 1, 1, None, 1, 2],
        durations=[2] * 6,
        option_counts=[2] * 3,
        machine_labels=["Saw", "Plater", "Painter"],
        outside=[1, 2],
    )
    rows = "".join(f"{job},0,{own},0\n" for job, own in enumerate(cells))
    path = saved(f"job,operation,machine,supplier,start\n{rows}", ".csv")
    schedule, present, found = match_schedule(path, plant)
    pairs = zip(schedule.machines, present, strict=True)
    assert [plant.machine_labels[own] if is_there else None for own, is_there in pairs] == places
    assert [fault.kind for fault in found] == ["machine"] * places.count(None)


@pytest.mark.parametrize(("first", "second", "starts"), [(0.5, 2.5, [0, 2]), (6.5, 24.5, None)])
def test_starts_are_not_rounded_down_if_that_breaks_a_longest_wait(saved, first, second, starts):
    plant = jss.Instance(
        job_lengths=[2],
        machines=[0, 1],
        durations=[2, 2],
        max_waits=[0, None],
        calendars=[jss.Calendar([0], period=24, shifts=[(0, 8)])],
    )
    plan = read_schedule(saved(f"job,operation,start\n0,0,{first}\n0,1,{second}", ".csv"), plant)
    assert plan.to_columns()["start"] == (starts or [first, second])
    assert not list(find_violations(plan))


@pytest.mark.parametrize("objective", [*SUMS, "earliness-tardiness", "changeover-time"])
def test_a_plan_keeps_its_objective_and_its_value(saved, objective):
    plant = random_crewed(3, {"due-dates"}, objective=objective)
    schedule, shop = Schedule(plant, range(0, 40, 10)), plant.with_objective("makespan")
    for form in ("json", "csv", "xlsx"):
        assert kept_objective(load_rows(stored(schedule, form, saved)), shop) == plant.objective
    rows = load_rows(stored(schedule, "json", saved))
    assert list(false_claims(rows, schedule.on(shop), shop)) == []
    rows = rows._replace(head={**rows.head, "value": schedule.value + 1})
    assert len(list(false_claims(rows, schedule.on(shop), shop))) == 1
