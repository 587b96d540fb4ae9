import datetime as dt
import json

import openpyxl
import pytest

from jsshybrid import InputError, Instance, Result, Schedule, TimeScale, read_result, read_schedule
from jsshybrid.api.schedules import match_schedule
from jsshybrid.io.writing import write_schedule_table
from jsshybrid.problem.checker import find_violations
from jsshybrid.result import Milestone
from tests.io.helpers import unzipped, zipped


def make_shop():
    return Instance(
        job_lengths=[2, 1],
        machines=[0, 1, 0],
        durations=[3, 2, 1],
        job_labels=["0070", "=cmd()"],
        machine_labels=["Saw", "Mill"],
        operation_labels=[10, 20, 10],
        time_scale=TimeScale(2, clock=True),
    )


SHOP = make_shop()
SCHEDULE = Schedule(SHOP, [0, 3, 3])
TABLE = (
    "job,operation,machine,start,end\n"
    "0070,10,Saw,0:00,1:30\n0070,20,Mill,1:30,2:30\n'=cmd(),10,Saw,1:30,2:00\n"
)


def test_the_csv_table_keeps_its_stored_form(tmp_path):
    write_schedule_table(SCHEDULE, tmp_path / "plan.csv")
    assert (tmp_path / "plan.csv").read_text() == TABLE


def test_a_workbook_has_text_for_labels_and_time_cells_for_clock_times(tmp_path):
    write_schedule_table(SCHEDULE, tmp_path / "plan.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "plan.xlsx").active
    assert [(cell.value, cell.data_type) for cell in sheet["A"][2:]] == [
        ("0070", "s"),
        ("=cmd()", "s"),
    ]
    assert (sheet["E2"].value, sheet["E2"].number_format) == (dt.timedelta(hours=1.5), "[h]:mm")


def test_a_job_moved_by_hand_in_a_workbook_clashes_under_its_labels(tmp_path):
    path = tmp_path / "plan.xlsx"
    write_schedule_table(SCHEDULE, path)
    book = openpyxl.load_workbook(path)
    book.active["D4"], book.active["E4"] = dt.time(1, 0), "1:30"
    book.save(path)
    schedule, present, violations = match_schedule(path, SHOP)
    (clash,) = [*violations, *find_violations(schedule, present)]
    assert all(word in clash.message for word in ("0070", "=cmd()", "Saw", "1:00"))


@pytest.mark.parametrize(
    "text",
    [
        TABLE.replace("0070", "70").replace("Saw", "SAW "),
        "Plan\n\nOrder;Step;Start;Note\n=cmd();10;1,5;rush\n0070;20;1,5;\n0070;10.0;0;\n",
        "job,machine,start\n0070,Saw,0\n,Mill,01:30:00\n=cmd(),Saw,1.5000000000000002\n",
        json.dumps({"operations": SCHEDULE.to_dataframe().to_dict("records")}),
    ],
)
def test_a_re_saved_schedule_is_the_same_schedule(saved, text):
    assert read_schedule(saved(text), SHOP).starts.tolist() == [0, 3, 3]


@pytest.mark.parametrize("source", [SCHEDULE, SCHEDULE.to_dataframe()])
def test_a_schedule_in_memory_is_matched_to_another_copy_of_its_shop(source):
    shop = make_shop()
    schedule, _, violations = match_schedule(source, shop)
    assert (schedule.instance, schedule.starts.tolist(), violations) == (shop, [0, 3, 3], [])


@pytest.mark.parametrize(
    ("text", "kinds", "words"),
    [
        (TABLE.replace("0070,20,Mill,1:30,2:30\n", ""), ["missing"], "job 0070 operation 20"),
        (TABLE.replace("0070,20", "0070,30"), ["unknown", "missing"], "operation 30 in job 0070"),
        (TABLE + "X,10,Saw,9:00,10:00\n", ["unknown"], "no job X .line 5"),
        (TABLE + "0070,10,Saw,9:00,10:30\n", ["duplicate"], "again after line 2"),
        (TABLE.replace("Mill", "Saw"), ["machine"], "Saw instead of Mill"),
        (TABLE.replace("2:30", "2:31"), ["duration"], "1:30 to 2:31 but takes 1:00"),
        ('{"operations": []}', ["missing"] * 3, "2 more"),
    ],
)
def test_rows_that_do_not_fit_are_violations_to_verify_and_errors_to_read(
    saved, text, kinds, words
):
    path = saved(text)
    match = match_schedule(path, SHOP)
    assert [violation.kind for violation in match.violations] == kinds
    assert (~match.present).sum() == kinds.count("missing")
    with pytest.raises(InputError, match=words):
        read_schedule(path, SHOP)


def test_a_clash_of_less_than_a_tick_is_found(saved):
    path = saved("job,operation,start\n0070,10,0:01\n0070,20,1:31\n=cmd(),10,1:30\n")
    schedule, present, _ = match_schedule(path, SHOP)
    assert [found.kind for found in find_violations(schedule, present)] == ["machine-overlap"]
    assert schedule.makespan == pytest.approx(2 + 31 / 60)


def test_starts_between_ticks_are_rounded_down_with_a_notice(saved, caplog):
    path = saved("job,operation,start\n0070,10,0.4\n0070,20,1.9\n=cmd(),10,1.95\n")
    assert read_schedule(path, SHOP).starts.tolist() == [0, 3, 3]
    assert "rounded down" in caplog.text


def test_a_result_reads_back_whole(saved):
    result = Result(
        schedule=SCHEDULE,
        lower_bound=2,
        method="tssa",
        seconds=0.5,
        iterations=7,
        seed=3,
        workers=2,
        interrupted=True,
        parameters={"tenure": 5},
        statistics={"runs": [1, 2]},
        history=(Milestone(0.1, 2.5, 2),),
    )
    assert read_result(saved(json.dumps(result.to_dict())), SHOP).to_dict() == result.to_dict()


def test_a_newer_version_is_refused(saved):
    book = saved("", ".xlsx")
    write_schedule_table(SCHEDULE, book)
    parts = unzipped(book.read_bytes())
    parts["docProps/custom.xml"] = parts["docProps/custom.xml"].replace(b">1<", b">2<")
    for data in (zipped(parts), '{"format_version": 2, "operations": []}'):
        with pytest.raises(InputError, match="newer than 1"):
            read_schedule(saved(data), SHOP)
