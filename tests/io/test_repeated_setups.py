"""Orders of one product that follow each other share a setup, if the planner says so."""

import pytest

import jsshybrid as jss

SKIP = {"settings": {"repeat setup": "skip"}}
STEPS = "Product,Step,Machine,Setup (h),Time per piece (h)"
ORDERS = "Order,Product,Quantity\nA,Peg,1\nB,Pin,1\nC,Peg,1"


def best(plant):
    return jss.solve(plant, "cpsat", workers=1)


@pytest.mark.parametrize(
    ("operations", "tables", "usual", "shared"),
    [
        (f"{STEPS}\nPeg,10,Lathe,5,1\nPin,10,Lathe,3,1", {}, 16, 11),
        # Another step on the same machine has another setup.
        (f"{STEPS}\nPeg,10,Lathe,5,1\nPeg,20,Lathe,2,1\nPin,10,Mill,3,1", {}, 18, 11),
        (f"{STEPS}\nPeg,10,Lathe,5,1\nPin,10,Lathe,,1", {}, 13, 8),
        (f"{STEPS}\nPeg,10,Lathe,5,1\nPeg,10,Mill,9,1\nPin,10,Saw,1,1", {}, 10, 7),
        (
            f"{STEPS},Family\nPeg,10,Lathe,5,1,red\nPin,10,Lathe,3,1,blue",
            {"changeovers": "From,To,Time (h)\n,,4"},
            20,
            15,
        ),
        (
            f"{STEPS},Setup skill\nPeg,10,Lathe,5,1,Setting\nPin,10,Mill,3,1,Setting",
            {"people": "Person,Skills\nAnn,Setting"},
            14,
            9,
        ),
        (
            f"{STEPS},Skill\nPeg,10,Lathe,5,1,Turning\nPin,10,Mill,3,1,Turning",
            {"people": "Person,Skills\nAnn,Turning"},
            16,
            11,
        ),
        (
            f"{STEPS}\nPeg,10,Oven,5,1\nPin,10,Oven,3,1\nPin,20,Lathe,1,1",
            {"machines": "Machine,Load capacity\nOven,3\nLathe,"},
            8,
            7,
        ),
    ],
)
def test_the_second_order_of_a_product_needs_no_setup(plant, operations, tables, usual, shared):
    assert best(plant(None, operations, orders=ORDERS, **tables)).makespan == usual
    assert best(plant(SKIP, operations, orders=ORDERS, **tables)).makespan == shared


def test_a_machine_is_still_set_up_for_what_it_has_just_made(plant):
    operations = f"{STEPS}\nPeg,10,Lathe,5,1\nPin,10,Lathe,3,1"
    today = plant(SKIP, operations, orders=ORDERS, progress="Order,Step,Status\nA,10,done")
    assert best(today).makespan == 1 + 3 + 1


def test_it_needs_products(plant):
    with pytest.raises(jss.InputError, match="needs each order's product"):
        plant(SKIP, "Order,Machine,Setup (h),Duration (h)\nA,Saw,1,1")
