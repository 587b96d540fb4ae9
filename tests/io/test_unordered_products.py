import jsshybrid as jss


def test_an_unordered_product_that_is_spelt_like_an_ordered_one_is_named(tmp_path, caplog):
    rows = "Product,Machine,Duration\nFlange.,Saw,1\nFlange,Lathe,2\nGear,Saw,3\n"
    (tmp_path / "operations.csv").write_text(rows)
    (tmp_path / "orders.csv").write_text("Order,Product\nA,Flange\n")
    assert jss.read(tmp_path).operation_count == 1
    assert "nobody orders 'Flange.'" in caplog.text
    assert "Gear" not in caplog.text
