"""How long a step lasts, when its pieces go on, and what waits before and after it."""

import random
from fractions import Fraction

import pytest

import jsshybrid as jss
from jsshybrid import InputError
from tests.io.helpers import choices, pasted, routes, working

DAY_SHIFT = "Shift,Days,From,To\nDay,Mon-Thu,08:00,16:00\nDay,Fri,08:00,13:00\n"


@pytest.mark.parametrize(
    ("headers", "cells", "duration"),
    [
        ("Qty;Time (min/100 pcs)", "500;12", 60),
        ("Qty;Hours per 1,000", "500;3", 1.5),
        ("Menge;Zeit je 10 Stück", "50;3", 15),
        ("Qty;rate_units_per_hour", "500;50", 10),
        ("Qty;Output/h", "500;50", 10),
        ("Qty;Minutes per batch;Batch size", "101;40;50", 120),
        ("Qty;Time per cycle (s);Cavities;Time per piece (s)", "9;30;4;1", 99),
        ("Setup;Duration;Cleanup", "5;60;10", 75),
        ("Qty;Time per piece;Duration", "100;3;0", 300),
        ("Qty;Time per piece;Duration", "100;0;7", 7),
        ("Qty;Time per piece", "3.000;0,5", 1500),
        ("Qty;Time per piece", "3,000;0.5", 1500),
        ("Qty;Total time", "10;7", 7),
        ("Qty;Run time", "1;7", 7),
        ("Duration (hh.mm)", "1.30", 1.5),
        ("Duration (h,mm)", "2,3", 2.5),
        ("Duration (hhmm)", "0145", 1.75),
        ("Duration (mm:ss)", "1:30", 1.5),
    ],
)
def test_a_duration(saved, headers, cells, duration):
    assert routes(jss.read(saved(f"Job;Machine;{headers}\nA;M;{cells}\n"))) == {
        "A": [("M", duration)]
    }


@pytest.mark.parametrize(
    ("headers", "cells", "durations"),
    [
        ("Qty,Run time", "10,2", [2, 20]),
        ("Menge,Bearbeitungszeit", "10,2", [2, 20]),
        ("Qty,Time per piece", "1.500,2", [3, 3000]),
        ("Qty,Cycle time,Batch size", "10,2,4", [6, 20]),
        ("Pallets,Time per piece", "10,2", [20, 2]),
    ],
)
def test_a_time_that_may_go_with_the_quantity_in_two_ways_is_a_question(
    saved, headers, cells, durations
):
    path = saved(f"Job,Machine,{headers}\nA,M,{cells}\n")
    with pytest.raises(InputError) as question:
        jss.read(path)
    shops = [jss.read(path, settings=[answer]) for answer in pasted(question.value)]
    assert [routes(shop)["A"][0][1] for shop in shops] == durations


@pytest.mark.parametrize(
    ("headers", "cells", "cause"),
    [
        ("Time per piece", "2", "needs a quantity"),
        ("Qty,Time per batch", "5,2", "needs a batch size"),
        ("Duration (hh.mm)", "1.75", "not hours and minutes"),
        ("Duration (weeks)", "1", "no duration column"),
        ("Duration", "2 working days", "has no shifts"),
    ],
)
def test_a_time_that_cannot_be_told_is_refused(saved, headers, cells, cause):
    with pytest.raises(InputError, match=cause):
        jss.read(saved(f"Job,Machine,{headers}\nA,M,{cells}\n"))


@pytest.mark.parametrize("cell", ["50", "50%", "0.5"])
def test_alike_machines_with_an_efficiency(plant, cell):
    operations = "Order,Machine,Setup,Duration (h)\nA,Lathes,1,4\nA,All,0,4\n"
    machines = f"Machine,Count,Efficiency,Group\nLathes,2,{cell},All\nMill,,,All\n"
    read = plant(
        operations=operations, machines=machines, downtime="Machine,From,To\nLathes 2,0,5\n"
    )
    assert choices(read) == [
        [{"Lathes 1": 9, "Lathes 2": 9}, {"Lathes 1": 8, "Lathes 2": 8, "Mill": 4}]
    ]
    assert (working(read, "Lathes 1"), working(read, "Lathes 2")) == ([[0, 168]], [[5, 168]])


@pytest.mark.parametrize(
    ("header", "cell", "hours"),
    [
        ("Duration (working days)", "2", 16),
        ("Dauer (Arbeitstage)", "0.5", 4),
        ("Duration", "1 wd 2 h", 10),
    ],
)
def test_a_working_day_lasts_as_long_as_the_machine_works_on_most_days(plant, header, cell, hours):
    operations = f"Order,Machine,{header}\nA,Saw,{cell}\n"
    assert routes(plant(operations=operations, shifts=DAY_SHIFT)) == {"A": [("Saw", hours)]}
    assert routes(plant({"settings": {"working day": "8"}}, operations=operations)) == {
        "A": [("Saw", hours)]
    }


def test_days_of_work_beside_shifts_are_a_question(plant):
    tables = {"operations": "Order,Machine,Duration\nA,Saw,2 d\nA,Saw,1 h\n", "shifts": DAY_SHIFT}
    with pytest.raises(InputError, match="may be its working days") as question:
        plant(**tables)
    assert [
        routes(plant({"settings": [own]}, **tables))["A"][0][1] for own in pasted(question.value)
    ] == [16, 48]


def starts_and_ends(plant):
    rows = jss.solve(plant, "dispatch", iterations=1).schedule.to_rows()
    return {(row["job"], row["operation"]): (row["start"], row["end"]) for row in rows}


def test_a_wait_in_working_days_passes_weekends_and_holidays_and_holds_up_no_other_order(plant):
    rows = "".join(
        f"{order},1,{machine},2,3,2027-01-08\n{order},2,{machine},2,,\n"
        for order, machine in ("AM", "BN")
    )
    operations = f"Order,Step,Machine,Hours,Wait (working days),Release\n{rows}"
    times = starts_and_ends(
        plant(operations=operations, shifts=DAY_SHIFT, holidays="Date\n2027-01-12\n")
    )
    thursday_at_ten = 10 * 24 + 10
    assert times["A", 2][0] == times["B", 2][0] == thursday_at_ten


def test_an_order_is_ready_after_its_last_wait(plant):
    tables = {
        "operations": "Order,Step,Machine,Hours,Wait\nA,1,M,3,72\nB,1,M,1,\n",
        "orders": "Order,Due,After\nA,48,\nB,,A\n",
    }
    result = jss.solve(plant(**tables), "cpsat", workers=1)
    assert (result.value, result.makespan) == (27, 76)
    result = jss.solve(
        plant({"settings": {"ready": "after last step"}}, **tables), "cpsat", workers=1
    )
    assert (result.value, result.makespan) == (0, 76)


def test_a_wait_before_a_step_holds_up_that_step_alone(plant):
    rows = "A,1,M,2,none,1\nA,2,N,1,1,10\nA,3,P,1,1,\n"
    times = starts_and_ends(plant(operations=f"Order,Step,Machine,Hours,After,Queue time\n{rows}"))
    assert [times["A", step][0] for step in (1, 2, 3)] == [1, 13, 3]


def test_no_piece_is_sent_ahead_before_it_is_made_or_much_later(plant):
    rng = random.Random(1)
    for _ in range(40):
        setup, piece, quantity = rng.randint(0, 30), rng.choice([1, 2, 0.5]), rng.randint(2, 40)
        pieces = rng.randint(1, quantity)
        header = rng.choice(["Transfer batch", "Send ahead (pcs)", "Weitergabemenge"])
        rows = f"A,M,{quantity},{setup},{piece},{pieces}\nA,N,,0,1,\n"
        read = plant(operations=f"Order,Machine,Qty,Setup,Time per piece (h),{header}\n{rows}")
        unit, total = read.time_scale.ticks_per_unit, read.durations[0]
        late = read.sent_work[0] - Fraction(setup + pieces * piece) * unit
        assert 0 <= late <= (total / 100 + 1) * (total > 100)


def test_a_share_is_one_of_the_pieces_and_not_of_the_setup(plant):
    read = plant(operations="Order,Machine,Setup,Hours,Send ahead (%)\nA,M,6,4,50\nA,N,0,1,\n")
    assert read.sent_work[0] == 8


CHANGES = "From,To,Time\nred,blue,5\nblue,red,7\ngreen,red,9\n"


@pytest.mark.parametrize(
    "tables",
    [
        {"orders": "Order,Family\nA,red\nB,blue\n"},
        {"orders": "Order,Product\nA,red\nB,blue\n"},
        {
            "operations": "Product,Machine,Hours\nred,M,1\nblue,M,1\n",
            "orders": "Order,Product\nA,red\nB,blue\n",
        },
        {"operations": "Job,Machine,Hours\nred,M,1\nblue,M,1\n"},
    ],
)
def test_changeovers_may_go_by_the_order_s_family_its_product_or_its_name(plant, tables):
    read = plant(
        **{"operations": "Order,Machine,Hours\nA,M,1\nB,M,1\n"} | tables, changeovers=CHANGES
    )
    assert read.setups[0].times.tolist() == [[0, 5], [7, 0]]


def test_a_blank_family_among_changeovers_is_a_question(plant):
    operations = "Order,Machine,Hours,Family\nA,M,1,red\nB,M,1,\nC,M,1,blue\nC,Saw,1,\n"
    tables = {"operations": operations, "changeovers": "From,To,Time\n,,4\n"}
    with pytest.raises(InputError, match="line 3: the family is blank, but 'M'") as question:
        plant(**tables)
    plants = [plant({"settings": [own]}, **tables) for own in pasted(question.value)]
    assert [jss.solve(own, "cpsat", workers=1).makespan for own in plants] == [3, 11]
