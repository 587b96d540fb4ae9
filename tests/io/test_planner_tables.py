"""A planner's tables, from a folder, a workbook or DataFrames."""

import datetime as dt
import random
from contextlib import suppress
from pathlib import Path

import pandas as pd
import pytest

import jsshybrid as jss
from jsshybrid import InputError, Instance
from tests.io.helpers import MONDAY, ONE_STEP, choices, routes, workbook, working, zipped
from tests.io.spelling import Spelling, Week, meaning

FAMILIES = "Order,Machine,Duration (h),Family\nA,M1,1,a\nB,M2,1,b\nC,M1,1,c\n"
PARK = "Machine,Group\nM1,Ms\nM2,Ms\n"
LOTS = "Product,Step,Machine,Time per piece (h)\nP,10,Saw,1\nP,20,Mill,2\nQ,10,Saw,3\n"


@pytest.mark.parametrize("form", ["csv", "xlsx", "frames"])
@pytest.mark.parametrize("seed", range(20))
def test_any_spelling_gives_the_plant_that_is_built_directly(seed, form, tmp_path, caplog):
    week = Week(f"{form} {seed}")
    spelling = Spelling(week, form)
    options = {"begin": week.begin, "day_first": spelling.day_first}
    options["settings"] = {"blank family": "no changeover", "ready": "after last step"}
    if form == "frames":
        read = Instance.from_dataframe(spelling.frames(), **options)
    else:
        read = jss.read(spelling.saved(tmp_path), **options)
    assert meaning(read) == meaning(week.built())
    assert "not used" not in caplog.text


@pytest.mark.parametrize("name", ["week.xlsx", "week"])
def test_the_week_is_one_plant_in_three_forms(data, name):
    read = jss.read(data / "plants" / name, begin="2027-01-04T00:00")
    stated = jss.read(data / "plants/week.json").replace(family_labels=["white", "black"])
    assert meaning(read) == meaning(stated)
    result = jss.solve(read, method="cpsat", workers=1)
    assert (result.value, result.status) == (120, "optimal")
    assert jss.verify(read, result.schedule).valid


def test_the_example_plant_needs_no_option(caplog):
    example = jss.read(Path(__file__).parents[2] / "instances" / "plant")
    assert (example.origin, example.time_scale.unit) == (dt.datetime(2027, 5, 3), "min")
    assert {"alternatives", "calendars", "changeovers", "links", "tardiness"} <= example.features
    assert {"resources", "batches"} <= example.features
    assert "not used" not in caplog.text


def test_all_unknown_names_are_listed_with_place_and_nearest_name(saved):
    book = workbook(
        Operations=[
            ["Product", "Machine", "Duration", "Family"],
            *(["Hub", machine, 1, "white"] for machine in ("Mils", "Saw | Lathe 3", "Mils")),
        ],
        Orders=[["Order", "Product", "After"], ["A", "Hbu"], ["B", "Hub", "AA"]],
        Machines=[["Machine", "Group", "Shifts"], ["Saw", "", "Early, Lat"], ["Lathe 1", "Mills"]],
        Shifts=[["Shift", "From", "To"], ["Early", 6, 14], ["Late", 14, 22]],
        Downtime=[["Machine", "From", "To"], ["Sav", 1, 2]],
        Changeovers=[["From", "To", "Time"], ["whit", "", 1]],
    )
    with pytest.raises(InputError) as caught:
        jss.read(saved(book), begin=MONDAY)
    assert sorted(line.partition(", sheet ")[2] for line in str(caught.value).split("\n")[1:]) == [
        "'Changeovers': row 2: unknown family 'whit'; the nearest is 'white'",
        "'Downtime': row 2: unknown machine or group 'Sav'; the nearest is 'Saw'",
        "'Machines': row 2: unknown shift 'Lat'; the nearest is 'Late'",
        "'Operations': row 2: unknown machine or group 'Mils' (also on row 4); "
        "the nearest is 'Mills'",
        "'Operations': row 3: unknown machine or group 'Lathe 3'; the nearest is 'Lathe 1'",
        "'Orders': row 2: unknown product 'Hbu'; the nearest is 'Hub'",
        "'Orders': row 3: unknown order 'AA'; the nearest is 'A'",
    ]


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"orders": "Order\nA\nB\na\n"}, "orders.csv, line 4: the order 'a' is on line 2 too"),
        ({"orders": "Order\nA\nB\nC\n"}, "line 4: no operations for the order 'C'"),
        ({"orders": "Order,After\nA,B\nB,A\n"}, "orders wait in a circle: A -> B -> A"),
        ({"orders": "Order,Due\nA,4/1/2027\n"}, "line 2: the due '4/1/2027' may be .* --day-first"),
        ({"orders": "Order,Due\nA,46391\n"}, "spreadsheet's number for 2027-01-04"),
        ({"orders": "Order,Due\nA,soon\n"}, "line 2: the due 'soon' is not a date"),
        ({"orders": "Order,Weight\nA,-1\n"}, "line 2: the weight -1 is negative"),
        ({"orders": "Kit,Due\nA,1\n"}, "no order column .* --column orders.order=HEADER"),
        ({"orders": "Order,Due,Deadline\nA,1,2\n"}, "both 'Due' and 'Deadline' could be the due"),
        (
            {"operations": LOTS, "orders": "Order,Product,Qty\nA,P,\nB,P,1\n"},
            "line 2: the quantity",
        ),
        ({"operations": LOTS, "orders": "Order,Product\n"}, "a header but no orders"),
        ({"downtime": "From,To\n5,4\n"}, "line 2: the downtime does not end after it begins"),
        ({"shifts": "Shift,Days,From,To\nE,Mon-Fry,6,14\n"}, "line 2: the days 'Mon-Fry' are not"),
        ({"shifts": "Shift,Days,From,To\nE,Mon,6.50,14\n"}, "the from '6.50' is not a time of day"),
        ({"machines": "Machine,Group\nSaw,Mill\nMill,\n"}, "the group 'Mill' has a machine's name"),
        (
            {"operations": FAMILIES, "changeovers": "Machine,From,To,Time\nM1,a,c,1\nM1,a,c,2\n"},
            "line 3: line 2 has another time for 'a' to 'c' on 'M1'",
        ),
        ({"operations": "Job,Machine,Time,Unbroken\nA,M,1,maybe\n"}, "neither yes nor no"),
        ({"operations": "Job,Machine,Time,Send ahead\nA,M,1,120\n"}, "no percentage from 1 to 100"),
        ({"operations": "Job,Machine,Time,Fixed start\nA,M,1,1.1.2027\n"}, "an earlier --begin"),
    ],
)
def test_a_fault_is_named_with_its_place(plant, tables, cause):
    with pytest.raises(InputError, match=cause):
        plant(**tables)


JUNK = [
    *(
        "",
        "-",
        "x",
        "0",
        -1,
        1e18,
        10**30,
        1e-9,
        0.5,
        True,
        "1/0",
        "150%",
        "%",
        "none",
        "all",
        "*",
        "|",
    ),
    *("Mills", "WO-0", "to", "Mon to", "1:00", "1.1.0001", "31.12.9999", "1.1.3000", [], ["Saw"]),
    *(
        dt.time(6),
        dt.timedelta(days=-3),
        dt.date(2027, 1, 5),
        dt.datetime(1900, 1, 1),
        "Due",
        "Total",
    ),
]


def test_junk_in_any_cell_is_read_or_refused():
    rng, read = random.Random(1), 0
    for seed in range(60):
        tables = Spelling(Week(seed), "frames").tables()
        row = rng.choice(rng.choice(list(tables.values())))
        row[rng.randrange(len(row))] = rng.choice(JUNK)
        frames = {
            t: pd.DataFrame(rows[1:], columns=map(str, rows[0])) for t, rows in tables.items()
        }
        with suppress(InputError):
            read += Instance.from_dataframe(frames, day_first=True).operation_count > 0
    assert 0 < read < 60


def test_what_is_not_used_is_named(plant, caplog):
    shifts = {"shifts": "Shift,From,To\nE,6,9", "machines": "Machine,Shifts\nSaw,24/7\nMill,"}
    plant(orders="Order,Customer\nA,x\n", notes="hello", prices="a", **shifts)
    for notice in (
        "'Customer' was not used",
        "'prices.csv' was not used",
        "lacks 'B'",
        "works 'E'",
    ):
        assert notice in caplog.text
    assert "notes" not in caplog.text


def test_columns_that_only_sound_like_a_plant_s_are_left_out(plant):
    operations = "Order,Machine,Hours,Weight (kg),Delivery no,Transport\nA,M,1,5,801,van\n"
    assert plant(operations=operations).features == {"origin"}


def test_a_column_is_named_for_one_table_or_for_all_that_have_it(plant):
    tables = {"operations": "Kit,Cell,Hours\nA,Saw,2\n", "machines": "Cell\nMill\nSaw\n"}
    tables["orders"] = "Kit,Wanted,Due\nA,7,9\n"
    columns = {"order": "Kit", "machine": "Cell", "orders.due": "Wanted"}
    read = plant({"columns": columns}, **tables)
    assert (read.dues.tolist(), read.machine_labels) == ([7], ("Mill", "Saw"))
    with pytest.raises(InputError, match="no table with the role 'weight' has a column called 'W'"):
        plant({"columns": columns | {"weight": "W"}}, **tables)


def test_an_order_may_have_steps_of_its_own_beside_those_of_products(plant):
    operations = (
        "Order,Product,Step,Machine,Time per piece\n,P,1,Saw,1\n,P,2,Mill,2\nB,P,2,Mill,5\n"
    )
    read = plant(operations=operations, orders="Order,Product,Qty\nA,P,2\nB,P,3\n")
    assert routes(read) == {"A": [("Saw", 2), ("Mill", 4)], "B": [("Saw", 3), ("Mill", 15)]}
    assert read.job_notes == {"product": ("P", "P"), "quantity": (2, 3)}


def test_a_machine_s_own_row_wins_over_its_group(plant):
    operations = "Order,Step,Machine,Duration\nA,1,M2,5\nA,1,Ms,3\n"
    assert choices(plant(operations=operations, machines=PARK)) == [[{"M2": 5, "M1": 3}]]


def test_groups_under_other_headers(plant):
    tables = {"operations": "Order,Group,Duration\nA,G,3\n"}
    for header in ("Machine,Work center", "Name,Work center"):
        assert choices(plant(machines=f"{header}\nM1,G\nM2,G\n", **tables)) == [
            [{"M1": 3, "M2": 3}]
        ]


def test_a_routing_without_predecessors_follows_its_step_numbers(plant):
    rows = "A,2,M,1,\nA,1,M,1,\nB,1,M,1,\nB,2,M,1,\nB,3,M,1,1 2\nC,1,M,1,none\nC,2,M,1,none\n"
    read = plant(operations=f"Order,Step,Machine,Duration,After\n{rows}")
    assert read.precedences.tolist() == [[0, 1], [2, 4], [3, 4]]
    assert read.operation_labels[:2] == (1, 2)


def test_a_later_step_may_wait_for_an_order(plant):
    operations = "Order,Step,Machine,Duration,After\nA,1,M,1,\nB,1,M,1,\nB,2,M,1,A\n"
    assert plant(operations=operations).arcs.tolist() == [[1, 2], [0, 2]]


def test_an_awaited_order_is_complete_first(plant, caplog):
    operations = "Order,Machine,Duration,Send ahead\nA,M,4,50\nA,N,4,50\nB,M,4,\n"
    read = plant(operations=operations, orders="Order,After\nA,\nB,A\n")
    assert (read.links.tolist(), read.send_ahead.tolist()) == ([[1, 2]], [50, 100, 100])
    assert "line 3: a last step sends nothing ahead" in caplog.text


@pytest.mark.parametrize(
    ("header", "cells", "percents"),
    [
        ("Send ahead", ["50", "25 %", "1"], [50, 25, 1]),
        ("Send ahead", ["0.5", "0.07", "1"], [50, 7, 100]),
        ("Send ahead (pcs)", ["10", "1", "99"], [34, 4, 100]),
    ],
)
def test_send_ahead_in_percent_fractions_or_pieces(plant, header, cells, percents):
    rows = "".join(f"A,M,1,30,{cell}\n" for cell in cells)
    read = plant(operations=f"Order,Machine,Duration,Qty,{header}\n{rows}")
    assert read.send_ahead.tolist() == percents


def test_the_more_specific_changeover_wins(plant):
    rows = "Ms,,,1\nM1,,,2\nMs,a,,3\nMs,,c,4\nMs,b,c,0\nM2,b,b,5\n"
    read = plant(operations=FAMILIES, machines=PARK, changeovers=f"Machine,From,To,Time\n{rows}")
    assert [table.times.tolist() for table in read.setups] == [
        [[0, 3, 4], [2, 0, 0], [2, 2, 0]],
        [[0, 3, 4], [1, 5, 0], [1, 1, 0]],
    ]


def test_changeovers_as_a_matrix(plant):
    matrix = "Machine,From (min),a,b,c\nM1,a,-,60,120\n,c,180,,\n"
    (table,) = plant(operations=FAMILIES, changeovers=matrix).setups
    assert (table.machines.tolist(), table.times.tolist()) == ([0], [[0, 1, 2], [0] * 3, [3, 0, 0]])


@pytest.mark.parametrize(
    ("rows", "hours"),
    [
        ("S,Sun-Mon,22:00,6:00", [[0, 6], [22, 30], [166, 168]]),
        ("S,Tue,6 AM,noon\n,,12.30,24:00", [[30, 36], [36.5, 48]]),
        ("S,Sat & Sun,0600,0600", [[0, 6], [126, 168]]),
        ("S,daily,0,24", [[0, 168]]),
    ],
)
def test_shifts(plant, rows, hours):
    read = plant(machines="Machine,Shifts\nSaw,S\nMill,\n", shifts=f"Shift,Days,From,To\n{rows}")
    assert (working(read, "Saw"), working(read, "Mill")) == (hours, [[0, 168]])


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        ("Machine,From,To\n,5.1.2027,6.1.2027", [[0, 24], [72, 168]]),
        ("Machine,Start,Duration (min)\nSaw,5.1.2027,90", [[0, 24], [25.5, 168]]),
        ("Date\n5.1.2027", [[0, 24], [48, 168]]),
        ("Machine,Date,From,To\nSaw,4.1.2027,22:00,2:00", [[0, 22], [26, 168]]),
        ("Machine,From,To\nall,1.1.2027,4.1.2027 8:00\nSaw,1.1.2020,2.1.2020", [[8, 168]]),
        ("Machine,From,To\nSaw,,3\nSaw,5.1.2027 6:00,", [[3, 30]]),
    ],
)
def test_downtime(plant, text, hours):
    assert working(plant(downtime=text), "Saw") == hours


def test_any_table_may_show_that_the_day_comes_first(plant):
    orders = "Order,Due\nA,05/01/2027\n"
    read = plant({"begin": "04/01/2027"}, orders=orders, downtime="From\n25/12/2026\n")
    assert (read.origin, read.dues[0]) == (MONDAY, 48)
    assert plant(orders="Order,Due,Entered\nA,01/05/2027,12/25/2026\n").dues[0] == 48


def test_a_column_of_midnights_in_a_dataframe_is_whole_days():
    operations = pd.DataFrame({"Order": ["A", "B"], "Machine": "Saw", "Hours": 1})
    for second, dues in (("00:00", [24, 48]), ("06:00", [0, 30])):
        operations["Due"] = pd.to_datetime(["2027-01-04 00:00", f"2027-01-05 {second}"])
        assert Instance.from_dataframe(operations, begin=MONDAY).dues.tolist() == dues


def test_a_holiday_survives_among_timestamps(caplog):
    begins = pd.to_datetime(["2027-01-04 06:00", "2027-01-05 00:00"])
    downtime = pd.DataFrame({"From": begins, "To": begins + pd.to_timedelta([2, 0], "h")})
    operations = pd.DataFrame({"Order": ["A"], "Machine": "Saw", "Hours": 1})
    read = Instance.from_dataframe({"operations": operations, "downtime": downtime}, begin=MONDAY)
    assert working(read, "Saw") == [[0, 6], [8, 24], [48, 168]]
    assert "00:00 is a day's start" in caplog.text


def test_dataframes_that_took_a_title_for_their_header(saved):
    rows = [["Week 1"], [], ["Order", "Machine", "Hours", "Due"], [7, "Saw", 2, 5]]
    frames = pd.read_excel(saved(workbook(Operations=rows, Empty=[]), ".xlsx"), sheet_name=None)
    read = Instance.from_dataframe(frames)
    assert (routes(read), read.dues.tolist()) == ({7: [("Saw", 2)]}, [5])


def test_a_packed_folder(saved):
    packed = zipped({"week/operations.csv": ONE_STEP, "week/orders.csv": "Order,Due\nB,4\nA,9\n"})
    assert jss.read(saved(packed)).dues.tolist() == [4, 9]


def test_the_unit_is_that_of_the_durations_and_dates_follow_it(plant, tmp_path):
    operations = (
        "Order,Machine,Qty,Time per piece (s),Setup (min),Wait (h)\nA,M,10,30,2,1\nA,M,,6,,\n"
    )
    read = plant(operations=operations)
    assert (read.time_scale.unit, read.durations.tolist(), read.lags[0]) == ("min", [7, 1], 60)
    assert jss.Schedule(read, [0, 67]).to_columns()["ends_at"][1] == "2027-01-04T01:08"
    assert read.ticks_at(read.moment_at(67)) == 67
    jss.write(read, tmp_path / "plant.json")
    again = jss.read(tmp_path / "plant.json")
    assert (again.moment_at(67), again.job_notes) == (read.moment_at(67), read.job_notes)


@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx"])
def test_a_plain_shop_keeps_its_unit(saved, tmp_path, suffix):
    jss.write(jss.read(saved("Job,Machine,Duration (min)\nA,M,5\n")), tmp_path / f"shop{suffix}")
    assert jss.read(tmp_path / f"shop{suffix}").time_scale.unit == "min"


def test_rates_without_a_common_tick_are_rounded_to_seconds(plant, caplog):
    rows = "".join(f"A,M,1,{rate}\n" for rate in (7, 11, 13, 17))
    read = plant(operations=f"Order,Machine,Qty,Pieces per hour\n{rows}")
    assert (read.durations * read.time_scale.seconds_per_tick).tolist() == [515, 328, 277, 212]
    assert "rounded up to whole seconds" in caplog.text


SINGLE = "Job,Step,Machine,Duration,Setup,Due,Weight\nA,1,M,2,1,5,3\nA,2,N,2,,,\nB,1,M,4,,9,\n"


@pytest.mark.parametrize(
    "content",
    [
        SINGLE,
        SINGLE.replace(",N,", ",N|M,"),
        SINGLE.replace("Machine", "Máquina"),
        workbook(Operations=[line.split(",") for line in SINGLE.split()]),
    ],
    ids=range(4),
)
def test_a_single_table_s_columns_always_count(saved, content):
    read = jss.read(saved(content))
    assert (read.objective, read.durations.tolist()) == ("tardiness", [3, 2, 4])
    assert (read.dues.tolist(), read.weights.tolist()) == ([5, 9], [3, 1])


def test_a_single_table_with_dates_and_awaited_orders(saved):
    rows = "A,2,M,1,,\nA,1,M,1,4.1.2027,\nB,1,M,1,5.1.2027,A\nB,2,M,1,,\n"
    read = jss.read(saved(f"Order,Step,Machine,Hours,Release,After\n{rows}"))
    assert (read.origin, read.releases.tolist()) == (MONDAY, [0, 0, 24, 24])
    assert read.arcs.tolist() == [[0, 1], [2, 3], [1, 2]]


def test_a_routing_may_stand_on_a_sheet_of_any_name(saved):
    rows = [line.split(",") for line in ONE_STEP.splitlines()]
    path = saved(workbook(June=rows, Orders=[["Order", "Due"], ["A", 1], ["B", 2]]))
    assert jss.read(path).dues.tolist() == [1, 2]


def test_sheets_that_merely_sound_like_tables_leave_a_routing_alone(saved):
    rows = [line.split(",") for line in ONE_STEP.splitlines()]
    others = {"Setup": [["Plant", "North"]], "Jobs 1": rows, "Jobs 2": rows}
    assert not jss.read(saved(workbook(Routing=rows, **others)), member="Jobs 2").features
    assert not jss.read(saved(workbook(Routing=rows, Setup=others["Setup"]))).features


def test_begin_dates_any_instance():
    assert jss.read("ta01", begin="4 Jan 2027 6:00").moment_at(3) == MONDAY.replace(hour=9)
