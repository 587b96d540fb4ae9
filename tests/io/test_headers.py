"""A header is understood whole, passes through to the work lists, or is a question."""

import json

import pandas as pd
import pytest

import jsshybrid as jss
from jsshybrid import InputError
from tests.io.helpers import ONE_STEP, pasted, routes, workbook

OPERATIONS = "Order,Step,Machine,Duration (h)"


@pytest.mark.parametrize(
    "header",
    [
        *("Wait (shifts)", "Mean wait (h)", "Min wait", "Setup per piece", "Due (working days)"),
        *("Lead time", "Durchlaufzeit", "Overlap %", "Scrap %", "Qty per unit", "Soft deadline"),
        *("Operator", "Tool no", "Backup machine", "Machine 2 ID", "Done", "Actual start", "Start"),
        *("Werkzeug", "Herramienta", "模具", "Shift", "Customer required date", "Labour hours"),
        *("Second machine", "Total time", "Time (min/kg)", "Urgent", "Successor"),
    ],
)
def test_a_column_that_could_change_the_plan_is_a_question(saved, header):
    path = saved(f"{OPERATIONS},{header}\nA,1,Saw,2,3\nA,2,Saw,2,4\n")
    with pytest.raises(InputError, match="does not bear on the plan") as question:
        jss.read(path)
    assert repr(header) in str(question.value)
    shop = jss.read(path, settings=pasted(question.value)[-1:])
    assert (shop.features, shop.operation_notes) == (set(), {header: ("3", "4")})


@pytest.mark.parametrize(
    "header",
    [
        *("Description", "Customer", "Setup cost", "Cost per hour", "Drawing no", "Weight (kg)"),
        *("Order date", "Created on", "Colour", "Pallets", "Bemerkung", "Kundenname", "备注"),
        *("Machine description", "Order type", "Delivery address", "ID", "Operation name"),
    ],
)
def test_any_other_passes_through(saved, header):
    shop = jss.read(saved(f"{OPERATIONS},{header}\nA,1,Saw,2,3\nA,2,Saw,2,\n"))
    assert (shop.features, shop.operation_notes) == (set(), {header: ("3", None)})
    assert f"column {header!r} was not used" in shop.notices[0]


def test_dates_under_a_header_in_an_unknown_language_are_a_question(plant):
    with pytest.raises(InputError, match="'Toimitus' is not understood"):
        plant(orders="Order,Toimitus\nA,2027-01-05\nB,\n")


@pytest.mark.parametrize(
    ("kind", "text", "header"),
    [
        ("machines", "Machine,Hours per day\nSaw,8\nMill,8", "Hours per day"),
        ("machines", "Machine,Capacity\nSaw,2\nMill,1", "Capacity"),
        ("machines", "Machine,Flavour\nSaw,x\nMill,y", "Flavour"),
        ("shifts", "Shift,Days,From,To,Valid from\nDay,Mon,8:00,16:00,2027-02-01", "Valid from"),
        ("downtime", "Line ID,From,To\nSaw,1,2", "Line ID"),
        ("downtime", "Department,From,To\nWood,1,2", "Department"),
        ("downtime", "Name,From,To\nSaw,1,2", "Name"),
        ("changeovers", "From,To,Time,Crew\n,,0,2", "Crew"),
    ],
)
def test_in_the_tables_of_machines_every_unknown_column_is_one(plant, kind, text, header):
    with pytest.raises(InputError, match=repr(header)):
        plant(**{kind: text})


def test_but_not_a_remark_or_an_empty_column(plant):
    machines = (
        "Machine,Machine name,Location,Hourly rate,Capacity\nSaw,Big saw,Hall 1,50,\nMill,,,,"
    )
    assert plant(machines=machines, downtime="From,To,Reason\n1,2,Audit").machine_count == 2


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("people", "Person,Skills\nAnn,welding"),
        ("tools", "Name,Number\nJig,2"),
        ("materials", "What,Much\nSteel,2"),
        ("backlog", "Order,Due\nA,5"),
        ("orders 2", "Order,Due\nA,5"),
    ],
)
def test_a_table_that_could_change_the_plan_is_a_question(plant, name, text):
    tables = {"orders": "Order\nA\nB", name: text}
    with pytest.raises(InputError, match=f"{name}.csv") as question:
        plant(**tables)
    assert plant({"settings": pasted(question.value)[-1:]}, **tables).features == {"origin"}


def test_a_table_of_another_name_can_be_given_its_kind(plant):
    assert (
        plant({"settings": {"table orders": "backlog"}}, backlog="Order,Due\nA,5\nB,6").dues[1] == 6
    )


def test_prices_and_plans_may_lie_beside_the_tables(plant):
    read = plant(prices="Product,Price\nA,5", monday="job,machine,start,end\nA,Saw,0,2")
    assert [notice.partition(": ")[2] for notice in read.notices] == [
        "the file 'monday.csv' was not used",
        "the file 'prices.csv' was not used",
    ]


def test_a_sheet_beside_a_lone_routing_is_not_passed_over(saved):
    rows = [line.split(",") for line in ONE_STEP.splitlines()]
    with pytest.raises(InputError, match="the sheet 'Staff' is not read"):
        jss.read(saved(workbook(Plan=rows, Staff=[["Who", "When"], ["Ann", "early"]])))


TABLES = {
    "operations": f"{OPERATIONS},Skill,After\n"
    "A,1,Saw,2,weld,\nA,2,Saw,2,,1\nA,3,Saw,2,,\nB,1,Saw,1,,\n",
    "orders": "Order,Due,Priority,Status\nA,04/01/2027,1,open\nB,05/01/2027,2,on hold\n",
    "machines": "Machine,Capacity\nSaw,3\n",
    "tools": "Tool,Count\nJig,1\n",
}


def test_all_questions_come_at_once_and_settings_answer_them_for_good(plant):
    with pytest.raises(InputError) as questions:
        plant(**TABLES)
    answers = {error: pasted(error) for error in questions.value.errors}
    assert len(answers) == 7
    rows = "".join(f"{own[0][0]},{own[0][1]}\n" for own in answers.values() if own)
    read = plant(**TABLES, settings=f"Setting,Value\n{rows}dates,day first\n")
    assert (read.dues.tolist(), read.weights.tolist()) == ([24, 48], [2, 1])
    assert read.precedences.tolist() == [[0, 1], [1, 2]]


@pytest.mark.parametrize(
    "rows",
    [
        "Setting,Value\nBegin,2027-01-05 06:00\nObjective,Late jobs\norders.due,Wanted\n",
        "begin;5.1.2027 6:00\nobjective;late-jobs\ncolumn due;Wanted\n",
        "Setting,Value\nStart,05/01/2027 06:00\nday first,yes\n--column due=Wanted,\n"
        '"objective=late-jobs",\n',
    ],
)
def test_settings_say_what_options_say_and_options_win(plant, rows):
    tables = {"orders": "Order,Wanted\nA,2027-01-06\nB,\n", "settings": rows}
    read = plant({"begin": None}, **tables)
    assert (str(read.origin), read.objective, read.dues[0]) == (
        "2027-01-05 06:00:00",
        "late-jobs",
        42,
    )
    read = plant({"objective": "flow-time"}, **tables)
    assert (read.origin.day, read.objective) == (4, "flow-time")


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("horizon,5", "line 2: there is no setting 'horizon'"),
        ("priority,high", "line 2: the setting 'priority' is '1 is highest' or"),
        ("objective,profit", "unknown objective 'profit'"),
        ("time zone,Mars/Olympus", "not a name such as Europe/Berlin"),
        ("orders.due,Wanted", "no table with the role 'orders.due' has a column called 'Wanted'"),
    ],
)
def test_a_bad_setting_is_refused(plant, row, cause):
    with pytest.raises(InputError, match=cause):
        plant(settings=f"Setting,Value\n{row}\n")


def test_a_question_about_a_dataframe_has_an_answer_in_python():
    frame = pd.DataFrame({"job": ["A"], "machine": "Saw", "duration": 1, "Operator": "Ann"})
    with pytest.raises(InputError, match=r"settings=\{'ignore': 'Operator'\}"):
        jss.Instance.from_dataframe(frame)
    assert (
        jss.Instance.from_dataframe(frame, settings={"ignore": ["Operator", "Tool"]}).job_count == 1
    )


def test_notes_and_notices_reach_the_result_without_a_folder(plant, tmp_path):
    read = plant(
        orders="Order,Customer\nA,=Acme\nB,\n",
        operations=ONE_STEP.replace("(h)", "(h),Text").replace(",2", ",2,cut"),
    )
    jss.write(read, tmp_path / "plant.json")
    again = jss.read(tmp_path / "plant.json")
    assert (again.job_notes, again.operation_notes) == (
        {"Customer": ("=Acme", None)},
        {"Text": ("cut", None)},
    )
    notices = jss.solve(read, "dispatch", iterations=1).to_dict()["notices"]
    assert (
        notices[0] == "orders.csv: column 'Customer' was not used for planning; work lists show it"
    )


@pytest.mark.parametrize(
    "text",
    [
        "Order,Customer,Pallets,Discount\nA,North,3,5\nB,South,4,2\n",
        "Order,Week 1,Week 2\nA,3,5\nB,4,2\n",
        "Product,Pallets,Boxes\nA,3,5\nB,4,2\n",
        "Job,Saw,Mill,Setup\nA,3,5,1\nB,4,2,1\n",
    ],
)
def test_columns_of_numbers_are_machines_only_on_evidence(saved, text):
    with pytest.raises(InputError, match="layout=flow shop") as question:
        jss.read(saved(text))
    assert "probably" not in str(question.value)
    assert jss.read(saved(text), settings={"layout": "flow shop"}).job_count == 2


@pytest.mark.parametrize(
    "text",
    [
        "Job,Saw,Mill,Due,Customer\nA,3,5,9,x\nB,4,2,7,y\n",
        "Job;Route;Due;Customer\nA;Saw(3) > Mill(5);9;x\nB;Saw(4) > Mill(2);7;y\n",
        "Job,Machine 1,Time 1,Machine 2,Time 2,Due,Customer\nA,Saw,3,Mill,5,9,x\n"
        "B,Saw,4,Mill,2,7,y\n",
        json.dumps(
            [
                {"name": j, "due": d, "ops": [["Saw", a], ["Mill", b]]}
                for j, d, a, b in (("A", 9, 3, 5), ("B", 7, 4, 2))
            ]
        ),
    ],
)
def test_due_dates_count_in_every_layout(saved, text):
    shop = jss.read(saved(text))
    assert routes(shop) == {"A": [("Saw", 3), ("Mill", 5)], "B": [("Saw", 4), ("Mill", 2)]}
    assert (shop.dues.tolist(), shop.objective) == ([9, 7], "tardiness")


@pytest.mark.parametrize(
    "content",
    [
        "Job,Saw,Mill,Qty\nA,3,5,10\nB,4,2,7\n",
        json.dumps({"machines": [[0, 1]], "durations": [[3, 4]], "due_dates": [5]}),
        json.dumps({"jobs": [[[0, 3], [1, 4]]], "machines": [{"id": 0, "available_from": 3}]}),
        "Machines\n0 1\n1 0\n\nTimes\n3 4\n5 6\n\nSetup times\n1 1\n1 1\n",
    ],
)
def test_and_what_a_layout_cannot_take_is_a_question(saved, content):
    with pytest.raises(InputError, match="--setting"):
        jss.read(saved(content))


def test_spelt_out_umlauts_and_compounds(plant):
    operations = (
        "Artikelnummer;Vorgang;Maschinenname;Stueckzeit (min);Ruestzeit (min)\nP;10;Saw;2;5\n"
    )
    read = plant(
        operations=operations, auftraege="Auftragsnr;Artikel;Stueckzahl;Faellig\nA;P;30;\n"
    )
    assert routes(read) == {"A": [("Saw", 65)]}
