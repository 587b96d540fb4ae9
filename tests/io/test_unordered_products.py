import pytest

import jsshybrid as jss


def test_an_unordered_product_that_is_spelt_like_an_ordered_one_is_named(tmp_path, caplog):
    rows = "Product,Machine,Duration\nFlange.,Saw,1\nFlange,Lathe,2\nGear,Saw,3\n"
    (tmp_path / "operations.csv").write_text(rows)
    (tmp_path / "orders.csv").write_text("Order,Product\nA,Flange\n")
    assert jss.read(tmp_path).operation_count == 1
    assert "nobody orders 'Flange.'" in caplog.text
    assert "Gear" not in caplog.text


def notices_for(steps, is_numbered, tmp_path, caplog):
    """Of a plant in which only Flange is ordered."""
    rows = [["Product", "Step"], *map(str.split, steps.split(","))]
    lines = [",".join(row if is_numbered else row[:1]) for row in rows]
    text = f"{lines[0]},Machine,Duration\n" + "".join(f"{line},Saw,1\n" for line in lines[1:])
    (tmp_path / "operations.csv").write_text(text)
    (tmp_path / "orders.csv").write_text("Order,Product\nA,Flange\n")
    jss.read(tmp_path)
    return caplog.text


@pytest.mark.parametrize("is_numbered", [True, False])
@pytest.mark.parametrize(
    "steps",
    [
        "Flnage 1, Flange 2, Flange 3",
        "Flange 1, Flnage 2, Flange 3",
        "Flange 1, Flange 2, Flnage 3",
    ],
)
def test_a_misspelt_step_is_named(steps, is_numbered, tmp_path, caplog):
    notices = notices_for(steps, is_numbered, tmp_path, caplog)
    assert "nobody orders 'Flnage', so its steps are left out" in notices
    assert "is it meant to be 'Flange'?" in notices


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
def test_other_products_are_left_out_quietly(steps, is_numbered, tmp_path, caplog):
    assert "nobody orders" not in notices_for(steps, is_numbered, tmp_path, caplog)
