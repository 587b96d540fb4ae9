"""People, tools, loads, materials, suppliers and longest waits in a planner's tables."""

import csv
import datetime as dt
import shlex
from fractions import Fraction

import openpyxl
import pandas as pd
import pytest

import jsshybrid as jss
from jsshybrid import InputError
from jsshybrid.problem.columns import NO_DUE_DATE, NO_LIMIT
from tests.conftest import DATA
from tests.io.helpers import MONDAY, choices, pasted, workbook

FOLDER = DATA / "resources"
CASES = list(csv.DictReader((FOLDER / "expected.csv").open())) if FOLDER.is_dir() else []
STEP = "Order,Step,Machine,Duration (h)"
PEOPLE = 'Person,Skills\nAnn,"Welding, Cutting"\nBob,cutting; Painting\nCem,Welding'
TOOLS = "Tool,Count\nJig,1\nClamp,2"
SHIFTS = "Shift,Days,From,To\nEarly,Mon-Fri,06:00,14:00\nLate,Mon-Fri,14:00,22:00"
OVEN = "Machine,Load capacity\nOven,10"
BAR = "Material,Quantity,Date\nBar,5,\nBar,5,2027-01-05"
WELDERS, CUTTERS, ANYBODY = "Ann|Cem", "Ann|Bob", "Ann|Bob|Cem"


def needs(instance, operation=0):
    """Such as `2 Ann|Bob`."""

    def text(need):
        names = "|".join(sorted(str(instance.resources[own].label) for own in need.any))
        return f"{need.amount} " * (need.amount > 1) + names

    return sorted(map(text, instance.needs[operation])) if instance.needs else []


def best(instance):
    return jss.solve(instance, "cpsat", workers=1).value


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_a_sample_has_its_result_also_when_written_again(case, tmp_path):
    words = shlex.split(case["arguments"])
    read = jss.read(FOLDER / case["file"], begin=words[1] if words else None)
    jss.write(read, tmp_path / "again")
    for plant in (read, jss.read(tmp_path / "again")):
        result = jss.solve(plant, "cpsat", workers=1)
        assert getattr(result, case["field"]) == float(case["right"])


@pytest.mark.parametrize(
    ("headers", "cells", "needed"),
    [
        ("Skill", " WELDING ", [WELDERS]),
        ("Required qualification", "Welding", [WELDERS]),
        ("Skills", '"Welding, Cutting"', [CUTTERS, WELDERS]),
        ("Skills", "welding;cutting", [CUTTERS, WELDERS]),
        ("Skill", "Welding and Painting", [WELDERS, "Bob"]),
        ("Skill", "Welding or Painting", [ANYBODY]),
        ("Skill", "Welding/Painting", [ANYBODY]),
        ("Skill", "any", [ANYBODY]),
        ("Skill", "2 x Welding", [f"2 {WELDERS}"]),
        ("Skill", "-", []),
        ("Skill", "none", []),
        ("Skill 1,Skill 2", "Welding,Painting", [WELDERS, "Bob"]),
        ("Skill,People", "Welding,2", [f"2 {WELDERS}"]),
        ("Skill,People", "Welding,0", []),
        ("Skill,People", "Welding; Cutting,1", ["Ann"]),
        ("Skill,Operator", "Welding,Cem", ["Cem"]),
        ("Operators", "2", [f"2 {ANYBODY}"]),
        ("People", '"Ann, bob"', ["Ann", "Bob"]),
    ],
)
def test_whom_a_step_needs(plant, headers, cells, needed):
    read = plant(operations=f"{STEP},{headers}\nA,10,Saw,2,{cells}", people=PEOPLE)
    assert needs(read) == needed


@pytest.mark.parametrize(
    "people",
    [
        "Name,Skills\nAnn, welding ;Cutting;\nBob,Cutting\nCem,WELDING",
        "Name,Skills\nAnn,Cutting/Welding\nBob,\nCem,Welding & Painting",
        "Name,Skills\nAnn,Cutting Welding\nBob,Cutting\nCem,all",
        'Name,Skills\nAnn,"Cutting\nWelding"\nBob,-\nCem,Welding',
        "Name,Skill\nAnn,Cutting\n,Welding\nBob,Cutting\nCem,Cutting\nCem,Welding",
        "Name,Skill 1,Skill 2\nAnn,Cutting,Welding\nBob,Cutting,\nCem,Welding,-",
        "Name,Welding,Cutting\nAnn,x,X\nBob,no,yes\nCem,1,",
        "Mitarbeiter;Qualifikationen\nAnn;Welding, Cutting\nBob;Cutting\nCem;Welding",
    ],
)
def test_who_has_a_skill(plant, people):
    read = plant(operations=f"{STEP},Skill\nA,10,Saw,2,Welding", people=people)
    assert needs(read) == [WELDERS]


def test_the_level_of_a_skill_is_a_question(plant):
    tables = {"operations": f"{STEP},Skill\nA,10,Saw,2,Welding"}
    tables["people"] = "Name,Welding\nAnn,3\nBob,0\nCem,1"
    with pytest.raises(InputError, match="skill with levels") as question:
        plant(**tables)
    answers = pasted(question.value)[:2]
    assert [needs(plant({"settings": [own]}, **tables)) for own in answers] == [[WELDERS], ["Ann"]]


@pytest.mark.parametrize(
    ("people", "absent"),
    [
        ("First name,Last name,Skills\nAnn,Lee,Welding\nAnn,May,Welding", "ann lee"),
        ("Employee ID,Name,Skills\n7,Ann,Welding\n8,Bob,Welding", "Ann"),
        ("Employee ID,Name,Skills\n7,Ann,Welding\n8,Bob,Welding", "7"),
        ('Name,Skills\n"Lee, Ann",Welding\n"Lee, Bob",Welding', '"Lee, Ann"'),
    ],
)
def test_who_is_absent(plant, people, absent):
    absences = f"Person,From,To,Reason\n{absent},2027-01-04,2027-01-05,Course"
    read = plant(operations=f"{STEP},Skill\nA,10,Saw,2,Welding", people=people, absences=absences)
    assert [own.presence.work_before(72) for own in read.resources] == [24, 72]


def test_joined_columns_keep_the_merged_cells_of_others(tmp_path):
    steps = [[*STEP.split(","), "Tool 1", "Tool 2"], ["A", 1, "Saw", 1, "Jig", "Clamp"], ["A", 2]]
    steps[2] += [None, 2, None]
    path = tmp_path / "week.xlsx"
    path.write_bytes(workbook(Operations=steps, Tools=[["Tool"], ["Jig"], ["Clamp"]]))
    book = openpyxl.load_workbook(path)
    for cells in ("C2:C3", "E2:E3"):
        book["Operations"].merge_cells(cells)
    book.save(path)
    read = jss.read(path)
    assert choices(read) == [[{"Saw": 1}, {"Saw": 2}]]
    assert [needs(read, 0), needs(read, 1)] == [["Clamp", "Jig"], ["Jig"]]


@pytest.mark.parametrize(
    ("cell", "needed"),
    [('"jig, Clamp x2"', ["2 Clamp", "Jig"]), ("Jig or Clamp", ["Clamp|Jig"]), ("n/a", [])],
)
def test_the_tools_of_a_step(plant, cell, needed):
    assert needs(plant(operations=f"{STEP},Tools\nA,10,Saw,2,{cell}", tools=TOOLS)) == needed


@pytest.mark.parametrize(
    ("operations", "tables", "value"),
    [
        pytest.param(
            f"{STEP}\nA,10,Saw,2\nB,10,Mill,3",
            {"machines": "Machine,Skill\nSaw,Painting\nMill,Painting", "people": PEOPLE},
            5,
            id="a machine's skill",
        ),
        pytest.param(
            f"{STEP},Skill,People\nA,10,Saw,2,Fitting,2\nB,10,Mill,3,Fitting,2\nC,10,Jig,4,Fitting,",
            {"people": "Crew,Skills,Count\nFitters,Fitting,3"},
            5,
            id="a crew",
        ),
        pytest.param(
            f"{STEP},Family,Setup skill\nA,10,Saw,1,a,Setting\nB,10,Saw,1,b,Setting",
            {
                "people": "Person,Skills,Shifts\nAnn,Setting,Early",
                "shifts": SHIFTS,
                "machines": "Machine,Shifts\nSaw,",
                "changeovers": "From,To,Time (h)\n,,2",
            },
            9,
            id="a setter for a changeover",
        ),
        pytest.param(
            f"{STEP},Skill\nA,10,Saw,12,Welding",
            {
                "people": "Person,Skills\nAnn,Welding",
                "shifts": "Person,Days,From,To\nAnn,Mon-Fri,8,16",
            },
            36,
            id="a roster",
        ),
        pytest.param(
            f"{STEP},Skill\nA,10,,2,Welding",
            {"people": PEOPLE, "holidays": "Date\n2027-01-04"},
            26,
            id="a holiday of people",
        ),
        pytest.param(
            f"{STEP},Blocking\nA,10,Saw,1,x\nA,20,Mill,1,\nB,10,Saw,6,",
            {"downtime": "Machine,From,To\nMill,0,4"},
            8,
            id="blocking",
        ),
        pytest.param(
            f"{STEP},Supplier,Lead time (working days)\nA,10,Saw,96,,\nA,20,,,Plater,2",
            {},
            192,
            id="a lead time over a weekend",
        ),
        pytest.param(
            f"{STEP},Supplier,Lead time (h)\nA,10,Saw,20,,\nA,10,,,Acme,24\nB,10,Saw,20,,",
            {},
            24,
            id="a machine or a supplier",
        ),
        pytest.param(
            f"{STEP},Qty,Load size per piece\nA,10,Oven,2,4,2\nB,10,Oven,3,2,1\nC,10,Oven,1,1,1",
            {"machines": OVEN},
            4,
            id="a load by pieces",
        ),
        pytest.param(
            f"{STEP},Family\nA,10,Oven,2,a\nB,10,Oven,3,a\nC,10,Oven,3,b",
            {"machines": OVEN},
            6,
            id="one family in a load",
        ),
        pytest.param(
            f"{STEP},Qty,Material,Material per piece\nA,10,Saw,2,12,Bar,0.5",
            {"materials": BAR},
            26,
            id="material by pieces",
        ),
        pytest.param(
            f"{STEP}\nA,10,Saw,2\nB,10,Saw,3",
            {"orders": "Order,Due (h),Weight,Hard deadline (h)\nA,2,9,\nB,9,1,3"},
            27,
            id="a hard deadline",
        ),
        pytest.param(
            f"{STEP}\nA,10,Saw,2\nB,10,Saw,3",
            {"orders": "Order,Due (h),Weight,Earliness\nA,9,5,1\nB,9,5,0.5"},
            1,
            id="earliness",
        ),
    ],
)
def test_a_rule_binds_the_plan_also_when_written_again(plant, tmp_path, operations, tables, value):
    read = plant(operations=operations, **tables)
    jss.write(read, tmp_path / "again.xlsx")
    assert best(read) == best(jss.read(tmp_path / "again.xlsx")) == value


@pytest.mark.parametrize(
    ("size", "capacity", "share"),
    [
        ("250 kg", "1000kg", "1/4"),
        ('"2,5"', "10", "1/4"),
        ("50%", "100 %", "1/2"),
        ("3 pcs", "6", "1/2"),
    ],
)
def test_a_load_size(plant, size, capacity, share):
    machines = f"Machine,Load capacity\nOven,{capacity}"
    read = plant(operations=f"{STEP},Load size\nA,10,Oven,2,{size}", machines=machines)
    assert Fraction(int(read.sizes[0]), int(read.load_capacities[0])) == Fraction(share)


@pytest.mark.parametrize(
    "rows", ['A,10,Saw,2,"Bar, Sheet",1 m; 2', "A,10,Saw,2,bar,1\n,,,,Sheet,2 kg"]
)
def test_a_step_may_take_several_materials(plant, rows):
    materials = "Material,Stock,Unit\nBar,2,m\nSheet,3,kg"
    read = plant(operations=f"{STEP},Material,Material needed\n{rows}", materials=materials)
    assert read.takes.tolist() == [[0, 0, 1], [0, 1, 2]]


def test_longest_waits(plant):
    cells = ("30 min", "none", "0", "unlimited", "")
    rows = "".join(f"\nA,{step},Saw,1,{cell}" for step, cell in enumerate(cells))
    read = plant(operations=f"{STEP},Max. wait [h]{rows}")
    assert (read.time_scale.ticks_per_unit, *read.max_waits[:4]) == (2, 1, NO_LIMIT, 0, NO_LIMIT)


@pytest.mark.parametrize("cells", [("yes", "no"), ("x", ""), ("1", "0"), ("2027-01-06", "")])
def test_a_due_date_can_be_made_hard(plant, cells):
    orders = "Order,Due,Hard deadline\nA,2027-01-06,{}\nB,2027-01-05,{}".format(*cells)
    assert plant(orders=orders).deadlines.tolist() == [72, NO_DUE_DATE]


@pytest.mark.parametrize(
    ("operations", "tables"),
    [
        ("Order,Step,Resource,Type,Hours\nA,10,Saw,Machine,2\nA,10,Bob,Labor,2", {}),
        ("Order,Step,Resource,Resource type,Hours\nA,10,Bob,person,2\nA,10,Saw,machine,2", {}),
        (
            f"{STEP}\nA,10,Saw,2\nA,10,Bob,2",
            {"resources": "Resource,Type\nSaw,Machine\nBob,Person"},
        ),
        (f"{STEP}\nA,10,Saw,2\nA,10,Bob,2", {"people": PEOPLE}),
        (f"{STEP}\nA,10,Saw,2\nA,10,bob,", {"people": PEOPLE}),
        (f"{STEP}\nA,10,Saw,2\nA,10,Painting,2", {"people": PEOPLE}),
        (f"{STEP},Skill\nA,10,Saw,2,\nA,10,,,Painting", {"people": PEOPLE}),
        (f"{STEP}\nA,10,Saw + Bob,2", {"people": PEOPLE}),
        (f'{STEP}\nA,10,"Bob,Saw",2', {"people": PEOPLE}),
    ],
)
def test_a_step_with_a_machine_and_a_person_needs_both(plant, operations, tables):
    read = plant(operations=operations, **tables)
    assert (choices(read), needs(read)) == ([[{"Saw": 2}]], ["Bob"])


def test_a_machine_may_be_called_as_a_skill(plant):
    read = plant(operations=f"{STEP},Skill\nA,10,Welding,2,\nA,20,Saw,1,Cutting", people=PEOPLE)
    assert (choices(read), needs(read)) == ([[{"Welding": 2}, {"Saw": 1}]], [])


@pytest.mark.parametrize(
    ("operations", "tables"),
    [
        ("Order,Step,Resource,Hours\nA,10,Saw,2\nA,10,Ann,2", {}),
        (f"{STEP}\nA,10,Saw,2\nA,10,Operator 1,1", {}),
        (f"{STEP}\nA,10,Booth,2\nA,10,Welder,2", {}),
        (f"{STEP}\nA,10,Saw + Crane,2", {"machines": "Machine\nSaw\nCrane"}),
    ],
)
def test_what_may_be_needed_beside_a_machine_is_no_alternative_unasked(plant, operations, tables):
    with pytest.raises(InputError, match="two rows=alternatives") as question:
        plant(operations=operations, **tables)
    assert plant({"settings": pasted(question.value)}, operations, **tables).has_alternatives


@pytest.mark.parametrize(
    ("rest", "tables", "cause"),
    [
        (
            "Skill\nA,10,Saw,2,Weldng",
            {"people": PEOPLE},
            "line 2: nobody has the skill 'Weldng'; the nearest is 'Welding'",
        ),
        ("Skill\nA,10,Saw,2,Welding", {}, "'Skill' needs a table 'people'"),
        (
            "Skill,People\nA,10,Saw,2,Welding,3",
            {"people": PEOPLE},
            "3 of 'Welding' at once.* has 2",
        ),
        ("Skill,Person\nA,10,Saw,2,Welding,Bob", {"people": PEOPLE}, "'Bob' lacks the skill"),
        ("Setup skill\nA,10,Saw,2,Welding", {"people": PEOPLE}, "give the setup times"),
        (
            "Skill\nA,10,Saw,2,Welding",
            {"people": "Person,Skills\nAnn,Welding\nBob,Welding (basic)"},
            "line 3: steps need 'Welding'",
        ),
        (
            "Skill,People\nA,10,Saw,2,Welding,2",
            {"people": "Name,Skills,Shift\nA,Welding,Early\nB,Welding,Late", "shifts": SHIFTS},
            "line 2: .* never there at once",
        ),
        (
            "Skill\nA,10,Saw,2,Welding",
            {"people": "Name,Skills,Shift\nA,Welding,Early\nA,Welding,Late", "shifts": SHIFTS},
            "line 3: 'A' stands on line 2 too",
        ),
        (
            "Skill\nA,10,Saw,2,Welding",
            {"people": "Name,Skills,Shift\nA,Welding,Early\nB,Welding,", "shifts": SHIFTS},
            "line 3: 'B' has no shifts",
        ),
        (
            "Skill\nA,10,Saw,2,Welding",
            {
                "people": "Name,Skills,Shift\nAnn,Welding,Early",
                "machines": "Machine,Shift\nSaw,Late",
                "shifts": SHIFTS,
            },
            "line 2: the step needs 'Welding' on 'Saw', but they have no shift in common",
        ),
        ("Tool\nA,10,Saw,2,2 x Jig", {"tools": TOOLS}, "line 2: .*2 of 'Jig' at once.* has 1"),
        ("Tool\nA,10,Saw,2,Jig", {"tools": "Tool\nJig\nJig"}, "one row with its 'Count'"),
        ("Load size\nA,10,Oven,2,12", {"machines": OVEN}, "line 2: .*size 12.* at most 10"),
        ("Load size\nA,10,Oven,2,5%", {"machines": OVEN}, "in percent here"),
        ("Load size\nA,10,Oven,2,2", {}, "no machine has a 'Load capacity'"),
        ("Qty\nA,10,Oven,2,5", {"machines": OVEN}, "in pieces or in orders"),
        (
            "Load size (kg)\nA,10,Oven,2,2",
            {"machines": "Machine,Load capacity (t)\nOven,10"},
            "in kg here, and elsewhere in t",
        ),
        (
            "Material,Material needed (g)\nA,10,Saw,2,Bar,3",
            {"materials": "Material,Quantity,Unit\nBar,10,kg"},
            "'Bar' is in g here, and elsewhere in kg",
        ),
        (
            "Material,Material needed\nA,10,Saw,2,Bar,3",
            {"materials": "Material,Quantity,Date\nBar.,5,\nBar,5,2027-01-05"},
            "'Bar' may be a slip for 'Bar.'",
        ),
        (
            "Skill\nA,10,Saw,2,Welding",
            {"people": "Name,Skill\nJörg,Welding\nJörg,Cutting\nJorg,Painting"},
            "'Jorg' may be a slip for 'Jörg'",
        ),
        ("Wait,Max wait\nA,10,Saw,2,3,2\nA,20,Saw,1,,", {}, "line 2: .* shorter than the wait"),
        ("Max wait\nA,10,Saw,2,\nA,20,Saw,1,2", {}, "line 3: .* put it on the step before"),
        ("Max wait (working days)\nA,10,Saw,2,1\nA,20,Saw,1,", {}, "give it in hours or days"),
        ("Lead time (h)\nA,10,Saw,2,5", {}, "'Saw' is a machine"),
        ("Hard deadline\nA,10,Saw,2,2027-01-02", {}, "lies before time 0"),
        ("Hard deadline\nA,10,Saw,2,yes", {}, "no date for it"),
        ("Note\nA,10,Saw + Ann,2,\nB,10,Saw,1,", {}, "needs all of 'Saw \\+ Ann'"),
    ],
)
def test_a_fault_is_named_while_reading(plant, rest, tables, cause):
    with pytest.raises(InputError, match=cause):
        plant(operations=f"{STEP},{rest}", **tables)


def test_too_little_material_is_refused_before_a_search(plant):
    steps = f"{STEP},Material,Material needed\nA,10,Saw,2,Bar,7\nB,10,Saw,2,bar,7"
    with pytest.raises(InputError, match=r"Bar never suffices: .* take 14, and it has 10"):
        jss.solve(plant(operations=steps, materials=BAR))


@pytest.mark.parametrize(
    ("rest", "tables", "values"),
    [
        (
            "Skill\nA,10,Saw,2,Painting\nA,10,Mill,3,\nB,10,Saw,4,Painting",
            {"people": PEOPLE},
            [4, 6],
        ),
        ("Operator\nA,10,Saw,2,Ann\nB,10,Mill,3,Ann", {}, [5, 3]),
        (
            "Person\nA,10,Saw,2,Ann\nA,10,Saw,2,Bob\nB,10,Mill,3,Ann",
            {"people": PEOPLE},
            [5, 3],
        ),
        ("Skill\nA,10,Saw,2,\nA,10,,1,Painting\nB,10,Mill,3,Painting", {"people": PEOPLE}, [5]),
        (
            "Skill\nA,10,Saw,1,Welding\nB,10,Mill,9,",
            {"people": "Name,Skills,Shift\nAnn,Welding,Early", "shifts": SHIFTS},
            [9, 15],
        ),
        (
            "Skill\nA,10,Saw,1,Welding",
            {"people": "Crew,Skills,Count\nX,Welding,2", "absences": "Person,Date\nX,2027-01-04"},
            [25],
        ),
        ("Supplier\nA,10,Saw,2,Acme\nB,10,Saw,3,Acme", {}, [3, 5]),
        ("Qty\nA,10,Oven,2,6\nB,10,Oven,3,6", {"machines": OVEN}, [5, 3]),
    ],
)
def test_each_answer_gives_its_reading(plant, rest, tables, values):
    operations = f"{STEP},{rest}"
    with pytest.raises(InputError) as question:
        plant(operations=operations, **tables)
    answers = ({"settings": [answer]} for answer in pasted(question.value))
    assert [best(plant(answer, operations, **tables)) for answer in answers] == values


def test_a_night_shift_meets_the_early_hours_of_the_next_week(plant):
    read = plant(
        operations=f"{STEP},Skill\nA,10,Saw,2,Welding",
        people="Name,Skills,Shift\nAnn,Welding,Night",
        machines="Machine,Shift\nSaw,Early",
        shifts="Shift,Days,From,To\nNight,Sun,22:00,06:00\nEarly,Mon,04:00,12:00",
    )
    assert best(read) == 6


def test_frames_with_blanks_and_lists():
    operations = {"Order": ["A", "B"], "Machine": "Saw", "Duration": 1, "Skill": ["Welding", None]}
    frames = {
        "operations": pd.DataFrame(operations | {"People": [2, None]}),
        "people": pd.DataFrame(
            {"Person": ["Ann", "Cem"], "Skills": [["Welding", "Saw"], "Welding"]}
        ),
    }
    read = jss.Instance.from_dataframe(frames)
    assert [needs(read, 0), needs(read, 1)] == [[f"2 {WELDERS}"], []]


def test_the_time_zone_holds_for_a_file_that_is_no_table(plant, tmp_path):
    jss.write(plant(), path := tmp_path / "week.json")
    zone = {"time zone": "Europe/Berlin"}
    read = jss.read(path, settings=zone, begin="2027-03-28")
    assert read.moment_at(3).replace(tzinfo=None) == dt.datetime(2027, 3, 28, 4)
    assert jss.read("ta01", settings=zone, begin=MONDAY).time_zone == "Europe/Berlin"
    with pytest.raises(InputError, match="needs a date for time 0"):
        jss.read("ta01", settings=zone)
