import datetime as dt
import json

import openpyxl
import pytest

from jsshybrid import InputError, Instance, Result, Schedule, read, read_result, read_schedule
from jsshybrid.api.schedules import match_schedule
from jsshybrid.io.writing import write_schedule_table
from jsshybrid.problem.checker import find_violations
from jsshybrid.result import ValueMilestone
from tests.io.samples import PLANT

# The last operation but one pauses over the night.
STARTS, MACHINES = [6, 21, 8, 16], [1, 2, 2, 0]
ROWS = "job,operation,machine,start,end\n0,0,1,6,11\n0,1,2,21,36\n1,0,2,8,14\n1,1,0,16,18\n"


@pytest.fixture(scope="module")
def plant(saved):
    return read(saved(json.dumps(PLANT)))


def faults(path, plant):
    match = match_schedule(path, plant)
    return [*match.violations, *find_violations(match.schedule, match.present)]


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".xlsx"])
def test_machines_and_dates_read_back_in_silence(saved, plant, suffix, caplog):
    write_schedule_table(Schedule(plant, STARTS, MACHINES), path := saved("", suffix))
    again = read_schedule(path, plant)
    assert (again.starts.tolist(), again.machines.tolist()) == (STARTS, MACHINES)
    assert not caplog.text
    if suffix == ".xlsx":
        assert openpyxl.load_workbook(path).active["G3"].value == dt.datetime(2027, 1, 5, 12)
    else:
        assert "2027-01-05T12:00" in path.read_text()


def test_a_date_that_was_edited_alone_counts(saved, plant, caplog):
    write_schedule_table(Schedule(plant, STARTS, MACHINES), path := saved("", ".csv"))
    path.write_text(path.read_text().replace("2027-01-04T21:00", "2027-01-04 20:00"))
    assert match_schedule(path, plant).schedule.starts.tolist() == [6, 20, 8, 16]
    assert "line 3: the dates say 2027-01-04 20:00" in caplog.text


@pytest.mark.parametrize(
    ("old", "new", "kind", "words"),
    [
        ("0,0,1,6", "0,0,2,6", "machine", "is on machine 2 instead of 0 or 1"),
        ("0,0,1,6", "0,0,,6", "machine", "needs its machine, 0 or 1"),
        ("1,0,2,8", "1,0,1,8", "machine", "is on machine 1 instead of 2"),
        ("6,11", "6,10", "duration", "takes 5"),
        ("21,36", "21,24", "duration", "with its machine's pauses ends at 36"),
    ],
)
def test_a_wrong_row_is_one_violation(saved, plant, old, new, kind, words):
    assert faults(saved(ROWS), plant) == []
    (fault,) = faults(saved(ROWS.replace(old, new)), plant)
    assert (fault.kind, words in fault.message) == (kind, True)
    with pytest.raises(InputError, match=words):
        read_schedule(saved(ROWS.replace(old, new)), plant)


def test_the_machine_may_stand_for_the_operation(saved, plant):
    rows = "job,machine,start\n1,0,16\n0,2,21\n0,1,6\n1,2,8\n"
    assert read_schedule(saved(rows), plant).machines.tolist() == MACHINES


def test_a_start_between_ticks_is_judged_by_every_rule(saved, plant):
    rows = ROWS.replace("21,36", "21.5,36.5")
    match = match_schedule(saved(rows), plant)
    assert (match.schedule.instance.features, match.schedule.value) == (plant.features, 41.25)
    assert faults(saved(rows), plant) == []
    early = ROWS.replace("16,18", "12.5,14.5")
    assert [fault.kind for fault in faults(saved(early), plant)] == ["lag"]


def test_what_is_sent_ahead_is_not_refined_with_the_starts(saved):
    shop = Instance.from_jobs([[(0, 3), (1, 9)]]).replace(send_ahead=[50, 100])
    rows = "job,operation,start\n0,0,0\n0,1,{}\n"
    assert [fault.kind for fault in faults(saved(rows.format(1.5)), shop)] == ["send-ahead"]
    assert faults(saved(rows.format(2.5)), shop) == []


def test_a_result_reads_back_with_its_objective(saved, plant):
    result = Result(
        schedule=Schedule(plant.with_objective("flow-time"), STARTS, MACHINES),
        objective_bound=20.5,
        objective_history=(ValueMilestone(0.5, 108, 20.5),),
        lower_bound=9,
        method="m",
        seconds=1,
        iterations=1,
        seed=0,
    )
    document = result.to_dict()
    assert read_result(saved(json.dumps(document)), plant).to_dict() == document
    with pytest.raises(InputError, match="value bound 999 is not between"):
        read_result(saved(json.dumps(document | {"value_bound": 999})), plant)
