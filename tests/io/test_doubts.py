"""Tiny plants whose length shows how they were read. Time 0 is a Monday's midnight."""

import datetime as dt
import io

import openpyxl
import pytest
from openpyxl.styles import Font

import jsshybrid as jss
from jsshybrid import InputError
from tests.io.helpers import pasted, routes, workbook

STEPS = "Order,Step,Machine,Duration (h)"
LONG = f"{STEPS}\nA,10,M,12\n"
DAY = "Shift,Days,From,To\nDay,Mon-Fri,08:00,16:00\n"
OWN_ROWS = "Order,Product,Step,Machine,Setup (h),Duration (h),Wait (h),Status\n"
PRODUCT = {"orders": "Order,Product\nA,P\n"}


def length(instance):
    return jss.solve(instance, "cpsat", workers=1).makespan


@pytest.mark.parametrize(
    ("operations", "tables", "makespan"),
    [
        # What stands on a step that is dropped may hold for its order.
        (
            f"{STEPS},Release,Status\nA,10,M,9,2027-01-05,cancelled\nA,20,N,1,,open",
            {},
            25,
        ),
        (f"{STEPS},After,Status\nA,10,M,9,,open\nB,10,N,1,A,cancelled\nB,20,O,1,,open", {}, 10),
        (f"{STEPS},After,Status\nA,1,M,9,,\nB,1,N,1,,\nB,2,N,1,A,cancelled\nB,3,N,2,,", {}, 11),
        (f"{STEPS},System Status\nA,10,M,2,CNF PRT REL\nA,20,M,3,REL PRT\nB,10,M,4,REL DLT", {}, 3),
        (f"{OWN_ROWS},P,10,M,1,2,4,\n,P,20,N,1,3,,\nA,,10,,,0,,", PRODUCT, 4),
        (f"{OWN_ROWS},P,10,M,1,2,,\n,P,20,N,1,3,,\nA,,10,,,,,done", PRODUCT, 4),
        (f"{STEPS},Wait (h)\nA,10,M,1,5\nA,20,,0,48\nA,30,N,1,", {}, 55),
        (f"{STEPS},Wait before (h),Send ahead\nA,10,M,10,,10%\nA,20,N,10,1,", {}, 12),
        (
            "Order,Machine,Qty,Time per piece,Time per batch,Batch size,Send ahead (pcs)\n"
            "A,M,100,2,,,10\nA,Oven,100,,300,50,",
            {},
            700,
        ),
        ("Job,Saw,Mill,Total\nA,1,2,3\nB,2,3,5\nTotal,3,5,8", {}, 6),
        ("Job,Saw,Mill,Total time\nA,1,2,3\nB,2,3,5", {}, 6),
        ("Job,Saw,Mill,Length\nA,1,2,400\nB,2,3,300", {}, 6),
        ("Product,Saw (h/pc),Mill (h/pc)\nP,1,2", {"orders": "Order,Product,Qty\nA,P,10"}, 30),
        (f'{STEPS}\nA,10,M,1\n"""",20,N,1\nB,10,"""",5', {}, 6),
        (f"{STEPS},Alternative machine\nA,10,M,5,N\nB,10,M,5,", {}, 5),
        ("Times in minutes\n\nOrder,Machine,Duration,Release (h)\nA,M,90,1", {}, 150),
        (
            "Reference,Product,Work Orders/Work Order,Work Orders/Work Center,Duration\n"
            "MO/1,Table,Cut,M,1\n,,Glue,N,2\nMO/2,Table,Cut,M,1\n,,Glue,N,2",
            {},
            5,
        ),
        (LONG, {"shifts": f"{DAY}Lunch,Mon-Fri,12:00,13:00"}, 38),
        (
            LONG,
            {"shifts": "Shift,Days,From,To\nLunch,daily,11:00,14:00\nDinner,daily,17:00,20:00"},
            44,
        ),
        (
            LONG,
            {"shifts": "Shift,Days,From,To\nNight,Mon-Tue,22:00,06:00\nBreak,Mon-Tue,02:00,03:00"},
            52,
        ),
        ("JobNum,OprSeq,ResourceID,EstProdHours,n_jobs,n_machines\nA,1,M,3,1,1", {}, 3),
        ("Order,Product,Machine,Duration\nA,P,M,2\nA,Q,N,2", {"settings": "products,lines"}, 2),
        (LONG, {"shifts": f"{DAY}Day,2027-01-04,08:00,19:00"}, 33),
        (LONG, {"shifts": "Días,Desde,Hasta\nM-V,8:00,16:00\nD,8:00,9:00"}, 60),
        (LONG, {"shifts": "Dias,De,Até\n3ª a 6ª,8:00,16:00"}, 60),
        (f"{STEPS},Tool,Crew\nA,10,M,2,x,y", {"settings": 'ignore,"Tool, Crew"'}, 2),
        (
            f"{STEPS},Tool,Crew\nA,10,M,2,x,y",
            {"settings": "--setting ignore=Tool --setting ignore=Crew"},
            2,
        ),
    ],
)
def test_a_table_that_has_one_reading(plant, operations, tables, makespan):
    assert length(plant(operations=operations, **tables)) == makespan


@pytest.mark.parametrize(
    ("operations", "tables", "makespans"),
    [
        ("Order,Machine,Setup,Total time\nA,M,1,5", {}, [6, 5]),
        ("Order,Machine,Qty,Setup,Time per piece,Duration\nA,M,10,1,0.4,5", {}, [6, 5]),
        ("Order,Product,Machine,Duration\nA,P,M,2\nA,P,N,2\nA,Q,O,3", {}, [4, 7]),
        ("Order,Machine,Time per piece,Qty\nA,M,1,10", {"orders": "Order,Qty\nA,5"}, [10, 5]),
        (f"{LONG}B,10,M,1", {"orders": "Order,Qty\nA,0\nB,1"}, [13, 1]),
        (f"{STEPS}\nA-1,1,M,1\nA 2,1,M,5", {"orders": "Order,Status\nA-1,\nA-2,done"}, [6]),
        ("Product,Revision,Step,Machine,Duration\nP,A,10,M,6\nP,B,10,N,3", PRODUCT, [3]),
        (f"{LONG}B,10,any,1", {}, [12]),
        (
            f"{STEPS},Family\nA,1,M,1,red\nB,1,M,1,blue",
            {"changeovers": "From,To,Time\nred,bleu,3\nblue,red,3"},
            [2],
        ),
        (LONG, {"shifts": f"{DAY}Day,2027-01-04,15:00,19:00"}, [33, 40]),
        (
            LONG,
            {
                "shifts": "Shift,Days,From,To\n1,Mon-Fri,06:00,14:00\n2,Mon-Fri,14:00,22:00",
                "machines": "Machine,Shifts\nM,2",
            },
            [42, 18],
        ),
        (f"{LONG}B,10,M,12", {"machines": "Machine,Capacity\nM,2"}, [12, 12, 24]),
    ],
)
def test_each_answer_to_a_question_gives_its_reading(plant, operations, tables, makespans):
    with pytest.raises(InputError) as question:
        plant(operations=operations, **tables)
    answers = ({"settings": [answer]} for answer in pasted(question.value))
    assert [length(plant(answer, operations, **tables)) for answer in answers] == makespans


@pytest.mark.parametrize(
    ("operations", "tables", "cause"),
    [
        (f"{STEPS},Fixed\nA,1,M,1,1\nB,1,M,1,0", {}, "perhaps a yes or a no"),
        (f"{STEPS},Due\nA,1,M,1,202702", {}, "perhaps a year and its week"),
        (f"{STEPS},Due\nA,1,M,1,0\nB,1,M,1,2027-01-05", {}, "a bare number among dates"),
        (f"{STEPS},Wait (working days),Send ahead\nA,1,M,9,1,10%\nA,2,N,9,,", {}, "sends ahead"),
        (LONG, {"shifts": f"{DAY}Short day,2027-01-04,08:00,12:00"}, "would change nothing"),
        (
            LONG,
            {"shifts": "Machine,Days,From,To\n,Mon-Fri,08:00,16:00\nM,Mon-Fri,08:00,12:00"},
            "would change nothing",
        ),
        (LONG, {"shifts": f"{DAY}Day.,Sat,08:00,12:00"}, "may be a slip for 'Day'"),
        (
            LONG,
            {"downtime": "From,To,Repeat\n2027-01-04 12:00,2027-03-29 13:00,weekly"},
            "Repeat until",
        ),
        (LONG, {"settings": "Setting,Value\n,late-jobs"}, "has no setting"),
        (LONG, {"settings": ""}, "the file is empty"),
    ],
)
def test_a_table_that_has_no_sound_reading(plant, operations, tables, cause):
    with pytest.raises(InputError, match=cause):
        plant(operations=operations, **tables)


@pytest.mark.parametrize("unset", ["00.00.0000", "1900-01-00", "1970-01-01 00:00:00", "01/01/1900"])
def test_a_date_that_was_never_set_is_blank(plant, unset):
    read = plant(operations=f"{STEPS},Due\nA,1,M,5,{unset}\nB,1,M,5,2027-01-04 05:00")
    assert jss.solve(read, "cpsat", workers=1).value == 0


def test_a_row_of_totals_is_no_machine(plant):
    read = plant(operations=LONG, machines="Machine,Count\nM,2\nTotal,2")
    assert read.machine_labels == ("M 1", "M 2")


def test_a_file_from_another_locale_does_not_settle_a_decimal_mark(plant):
    with pytest.raises(InputError, match="decimal mark"):
        plant(orders="Order;Qty\nA;1.200", operations="Order,Machine,Time per piece\nA,M,0.5")


def test_a_unit_in_a_cells_format_counts(saved):
    rows = [["Job", "Machine", "Duration"], ["A", "M", 1.5], ["B", "M", 30]]
    book = workbook({"C2": '0.0" h"', "C3": '0 "min"'}, shop=rows)
    assert routes(jss.read(saved(book, ".xlsx"))) == {"A": [("M", 1.5)], "B": [("M", 0.5)]}


def test_a_row_that_is_struck_through_is_a_question(saved):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for row in [["Job", "Machine", "Duration"], ["A", "M", 1], ["B", "M", 2]]:
        book.active.append(row)
    book.active["A3"].font = Font(strike=True)
    book.save(buffer)
    path = saved(buffer.getvalue(), ".xlsx")
    with pytest.raises(InputError, match="row 3 is hidden or struck through") as question:
        jss.read(path)
    assert [jss.read(path, settings=[own]).job_count for own in pasted(question.value)] == [2, 1]


def test_a_stop_from_the_evening_to_midnight_is_a_question_beside_bare_dates(saved):
    friday, night = dt.date(2027, 1, 8), [dt.datetime(2027, 1, 4, 10), dt.datetime(2027, 1, 5)]
    book = workbook(
        operations=[["Job", "Machine", "Duration (h)"], ["A", "M", 12]],
        downtime=[["From", "To"], [friday, friday], night],
        settings=[["begin", dt.date(2027, 1, 4)]],
    )
    with pytest.raises(InputError) as question:
        jss.read(path := saved(book, ".xlsx"))
    assert [length(jss.read(path, settings=[own])) for own in pasted(question.value)] == [26, 50]
