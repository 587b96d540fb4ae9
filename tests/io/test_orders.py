"""Orders and their routings: statuses, lines, priorities, parts, and steps of their own."""

import datetime as dt

import pytest

import jsshybrid as jss
from jsshybrid import InputError
from tests.io.helpers import MONDAY, choices, pasted, routes

SHAFT = (
    "Product,Order,Step,Machine,Duration (h),Fixed start\nP,,10,Saw,1,\nP,,20,Mill,2,\n"
    "P,,20,Lathe,3,\n"
)
ORDERS = "Order,Product\nA,P\nB,P\n"


@pytest.mark.parametrize("word", ["Cancelled", "done", "TECO", "Storniert", "Terminé", "已完成"])
def test_a_closed_order_is_left_out_and_holds_up_no_other(plant, word):
    read = plant(orders=f"Order,Status,After\nA,{word},\nB,Released,A\n")
    assert (routes(read), len(read.links)) == ({"B": [("Mill", 3)]}, 0)
    assert "were left out: 1" in read.notices[0]


def test_an_unknown_status_is_a_question(plant):
    orders = "Order,Status\nA,On hold\nB,\n"
    with pytest.raises(InputError, match="the status 'On hold'") as question:
        plant(orders=orders)
    counts = [plant({"settings": [own]}, orders=orders).job_count for own in pasted(question.value)]
    assert counts == [2, 1]


def test_steps_that_are_done_are_left_out_and_the_others_keep_their_order(saved):
    rows = "A,1,M,1,none,\nA,2,M,1,1,cancelled\nA,3,M,1,2,\nB,1,M,1,,done\nB,2,M,1,,done\n"
    read = jss.read(saved(f"Order,Step,Machine,Hours,After,Status\n{rows}"))
    assert (read.operation_labels, read.precedences.tolist()) == ((1, 3), [[0, 1]])


def test_a_status_on_a_first_row_alone_may_be_the_order_s(saved):
    rows = "A,1,M,1,cancelled\nA,2,M,1,\nB,1,M,1,\n"
    with pytest.raises(InputError, match="that of the step or of the order"):
        jss.read(saved(f"Order,Step,Machine,Hours,Status\n{rows}"))
    assert jss.read(saved(f"Order,Step,Machine,Hours,Order status\n{rows}")).job_labels == ("B",)


def test_a_running_step_is_a_question(saved):
    with pytest.raises(InputError, match="only part of its time left"):
        jss.read(saved("Order,Machine,Hours,Status\nA,M,1,in progress\n"))


def test_each_line_is_a_job_and_its_order_s_name_stands_for_all(plant):
    operations = "Product,Machine,Time per piece (h)\nP,Saw,1\nQ,Saw,2\n"
    orders = "Order,Pos,Product,Qty,Due,After\nA,1,P,3,20,\n,2,Q,4,,\nB,1,P,1,,A\n"
    read = plant(operations=operations, orders=orders)
    assert routes(read) == {"A/1": [("Saw", 3)], "A/2": [("Saw", 8)], "B/1": [("Saw", 1)]}
    assert (read.dues[:2].tolist(), read.links.tolist()) == ([20, 20], [[0, 2], [1, 2]])


def test_lines_in_a_single_table_are_not_taken_for_alternatives(saved):
    path = saved("Order,Line,Step,Machine,Hours\nA,1,10,Saw,1\nA,2,10,Mill,2\n")
    with pytest.raises(InputError, match="another 'Line'") as question:
        jss.read(path)
    assert jss.read(path, settings=pasted(question.value)[:1]).job_labels == ("A/1", "A/2")


def test_a_parent_waits_for_its_parts_and_an_order_for_its_material(plant):
    read = plant(
        orders="Order,Parent,Release,Material available\nA,B,2027-01-05,2027-01-06\nB,,9 h,3 h\n"
    )
    assert (read.links.tolist(), read.releases.tolist()) == ([[0, 1]], [48, 9])


@pytest.mark.parametrize(
    ("header", "cells", "settings", "weights"),
    [
        ("Priority", ("High", "low"), {}, [2, 0.5]),
        ("Priorität", ("dringend", ""), {}, [4, 1]),
        ("Priority", ("1 - High", "3 - Low"), {}, [2, 0.5]),
        ("Priority (1 = highest)", (1, 3), {}, [3, 1]),
        ("Priority (1 = low, 5 = high)", (1, 3), {}, [1, 3]),
        ("Priority (10 = urgent)", (10, 2), {}, [10, 2]),
        ("Priority", (0, 1), {"priority": "1 is lowest"}, [1, 2]),
        ("Priority", (0, 1), {"priority": "1 is highest"}, [2, 1]),
        ("Priority", (1, ""), {"priority": "1 is highest"}, [2, 1]),
        ("Priority", (5, 5), {}, [1, 1]),
        ("Priority", (5, 2), {"column weight": "Priority"}, [5, 2]),
    ],
)
def test_priorities(plant, header, cells, settings, weights):
    read = plant(
        {"settings": settings}, orders=f"Order;Due;{header}\nA;1;{cells[0]}\nB;1;{cells[1]}\n"
    )
    assert (read.weights / read.weight_scale).tolist() == weights


@pytest.mark.parametrize("cells", [(1, 3), ("A", "B"), (1, "high")])
def test_a_bare_priority_is_never_guessed(plant, cells):
    with pytest.raises(InputError, match="riority"):
        plant(orders=f"Order,Due,Priority\nA,1,{cells[0]}\nB,1,{cells[1]}\n")


@pytest.mark.parametrize(
    "tables",
    [
        {"operations": "Order,Machine,Hours,Due\nA,Saw,1,5\nA,Mill,1,7\n"},
        {"operations": "Order,Machine,Hours,Due\nA,Saw,1,5\n", "orders": "Order,Due\nA,7\n"},
        {"operations": "Order,Step,Machine,Hours,Due\nA,1,Saw,1,5\nA,1,Mill,1,7\n"},
    ],
)
def test_two_due_dates_for_one_order_are_a_question(plant, tables):
    with pytest.raises(InputError, match="'A' has 2 due dates") as question:
        plant(**tables)
    assert [plant({"settings": [own]}, **tables).dues[0] for own in pasted(question.value)] == [
        7,
        5,
    ]


def test_so_are_two_columns_of_them(plant):
    with pytest.raises(InputError, match="both 'Due' and 'Promised' could be the due"):
        plant(orders="Order,Due,Promised\nA,5,7\nB,5,5\n")
    assert plant(orders="Order,Due,Promised\nA,5,5\nB,5,5\n").dues.tolist() == [5, 5]


@pytest.mark.parametrize("orders", [ORDERS, "Order,Product\nA,P\n"])
@pytest.mark.parametrize(
    ("row", "steps"),
    [
        (",A,15,Bench,4,", [{"Saw": 1}, {"Bench": 4}, {"Mill": 2, "Lathe": 3}]),
        (",A,20,,5,", [{"Saw": 1}, {"Mill": 5, "Lathe": 5}]),
        (",A,020,Lathe,,", [{"Saw": 1}, {"Lathe": 3}]),
        ("P,A,20,,,6", [{"Saw": 1}, {"Mill": 2, "Lathe": 3}]),
    ],
)
def test_an_order_s_own_row_joins_its_product_s_routing(plant, orders, row, steps):
    read = plant(operations=f"{SHAFT}{row}\n", orders=orders)
    assert choices(read) == [steps, [{"Saw": 1}, {"Mill": 2, "Lathe": 3}]][: read.job_count]
    assert read.fixed.tolist().count(6) == row.endswith("6")


@pytest.mark.parametrize(
    ("afters", "arcs"),
    [
        (("", "", ""), [[0, 1], [1, 2]]),
        (("", "", "10 20"), [[0, 2], [1, 2]]),
        (("none", "none", "none"), []),
        (("", "10", "none"), [[0, 1]]),
        (("", "10", ""), None),
        (("", "", "10"), None),
        (("", "", "20"), None),
    ],
)
def test_a_blank_after_never_lets_packing_run_first(saved, afters, arcs):
    rows = "".join(f"A,{10 * n},M,1,{after}\n" for n, after in enumerate(afters, 1))
    path = saved(f"Order,Step,Machine,Hours,After\n{rows}")
    if arcs is not None:
        assert jss.read(path).precedences.tolist() == arcs
        return
    with pytest.raises(InputError, match="has a blank 'After'") as question:
        jss.read(path)
    assert [0, 1] in jss.read(path, settings=pasted(question.value)[:1]).precedences.tolist()


def routings(steps, is_numbered):
    rows = [["Product", "Step"], *map(str.split, steps.split(","))]
    header, *lines = (",".join(row if is_numbered else row[:1]) for row in rows)
    return f"{header},Machine,Duration\n" + "".join(f"{line},Saw,1\n" for line in lines)


@pytest.mark.parametrize("is_numbered", [True, False])
@pytest.mark.parametrize(
    "steps",
    [
        "Flnage 1, Flange 2, Flange 3, Gear 1, Gear 2",
        "Flange 1, Flnage 2, Flnage 3, Flange 4",
        "Flange 1, Flange 2, Gear 1, Flange. 3",
    ],
)
def test_steps_under_a_misspelt_product_are_a_question(plant, steps, is_numbered):
    with pytest.raises(InputError, match="is it meant to be 'Flange'"):
        plant(operations=routings(steps, is_numbered), orders="Order,Product\nA,Flange\n")


@pytest.mark.parametrize(
    ("steps", "is_numbered"),
    [
        ("Flange 1, Flange 2, Flange2 1", True),
        ("Flange 1, Flange 2, Flange2 3, Flange2 4", True),
        ("Flange 1, Flange 2, Gear 3", True),
        ("Flange 1, Flange 2, Gear 1, Gear 2, Flange2 1", False),
        ("Flange 1, Flange2 1, Flange3 1", False),
    ],
)
def test_other_products_are_left_out_quietly(plant, steps, is_numbered):
    read = plant(operations=routings(steps, is_numbered), orders="Order,Product\nA,Flange\n")
    assert read.operation_count == steps.count("Flange ")


@pytest.mark.parametrize(
    "names",
    [
        ("Lathe 1", "Lathe1"),
        ("Lathe-01", "Lathe 1"),
        ("Säge", "Sage"),
        ("Lathe", "Lahte"),
        ("Press", "Pres s"),
    ],
)
def test_a_name_in_two_spellings_is_a_question(saved, names):
    for rows in ("A,1,{},1\nB,1,{},1\n", "{},1,M,1\n{},2,M,1\n"):
        path = saved("Order,Step,Machine,Hours\n" + rows.format(*names))
        with pytest.raises(InputError, match="may be a slip"):
            jss.read(path)
        assert jss.read(path, settings={"names": "as written"}).job_count == 2


@pytest.mark.parametrize(
    "names",
    [
        ("Mill A", "Mill B"),
        ("M1.1", "M11"),
        ("Oven", "Oven+"),
        ("Boring", "Coring"),
        ("Grind", "Grinder"),
    ],
)
def test_siblings_are_not(saved, names):
    assert (
        jss.read(saved("Order,Machine,Hours\nA,{},1\nB,{},1\n".format(*names))).machine_count == 2
    )


@pytest.mark.parametrize(
    ("releases", "origin"),
    [
        (("2027-01-05 08:00", "2027-01-06"), dt.datetime(2027, 1, 5, 8)),
        (("2027-01-05 08:00", ""), None),
        (("2020-01-05", "2027-01-06"), None),
        (("", ""), None),
    ],
)
def test_time_0_is_now_unless_every_release_lies_ahead(plant, now, releases, origin):
    orders = "Order,Release,Due\nA,{},2027-02-01\nB,{},\n".format(*releases)
    assert plant({"begin": None}, orders=orders).origin == (origin or now)
    assert plant({"begin": None}, orders=orders, settings="begin,2027-01-04").origin == MONDAY
    assert (
        plant({"begin": None, "latest_begin": now.replace(2025)}, orders=orders).origin.year == 2025
    )


def test_a_fixed_start_in_the_past_does_not_move_time_0(plant):
    with pytest.raises(InputError, match="lies before time 0"):
        plant({"begin": None}, operations="Order,Machine,Hours,Fixed start\nA,M,1,2020-01-01\n")
