import datetime as dt

import openpyxl
import pytest

import jsshybrid as jss
from tests.planning.tables import JOINERY, QUICK, SHIFTS, at, folder_of, planned, plant_of
from tests.reports.plans import curing

TABLES = {
    "operations": "Item,Op no,Work center,Setup (min),Time per piece (min),Cleanup (min),"
    "Wait (min),Description\nGate,0010,Saws,60,30,15,,=Cut\nGate,0020,Booth,240,60,0,90,Paint",
    "orders": "Work order,Line,Item,Qty,Customer\n007,1,Gate,6,Ann & Co",
    "machines": "Machine,Group\nSaw 1,Saws\nBooth,",
    "shifts": SHIFTS,
}


def test_a_row_has_the_inputs_keys_and_columns_and_its_setup_apart():
    first, second = jss.erp_rows(planned(plant_of(TABLES)))
    assert first == {
        "Work order": "007",
        "Line": "1",
        "Item": "Gate",
        "Qty": 6,
        "Op no": "0010",
        "Work center": "Saws",
        "Customer": "Ann & Co",
        "Description": "=Cut",
        "Scheduled on": "Saw 1",
        "Scheduled start": at(4, 8),
        "Run start": at(4, 9),
        "Scheduled end": at(4, 12, 15),
        "Setup (min)": 60,
        "Run (min)": 180,
        "Cleanup (min)": 15,
    }
    assert (second["Run start"], second["Scheduled end"]) == (at(5, 8, 15), at(5, 14, 15))


def test_an_alternative_has_its_own_row_and_setup_and_so_has_its_twin():
    operations = (
        "Order,Step,Machine,Setup (h),Duration (h),Customer,Drawing\n"
        "A,10,Old,3,5,Ann,D1\n,10,New,1,2,,D2\n,20,Old,0,1,,D3"
    )
    plant = jss.Another("New").added_to(plant_of({"operations": operations}))
    first, second = jss.erp_rows(jss.Schedule(plant, [0, 3], [2, 0]))
    shown = ("Order", "Machine", "Scheduled on", "Drawing", "Setup (h)", "Run (h)")
    assert [first[key] for key in shown] == ["A", "New", "New (extra)", "D2", 1, 2]
    assert (second["Order"], second["Customer"], second["Drawing"]) == ("A", "Ann", "D3")


def test_progress_and_scrap_go_back_too():
    orders = "Order,Product,Quantity\nA,Gate,4"
    plant = plant_of(JOINERY, orders=orders, progress="Order,Step,Status,Good,Scrap\nA,10,done,2,2")
    first, second = jss.erp_rows(jss.replan(plant, None, at(5, 8), **QUICK))
    assert [first[key] for key in ("Progress", "Good", "Scrap")] == ["done", 2, 2]
    assert [second[key] for key in ("Progress", "Run (h)")] == ["planned", 1]


def test_a_plant_without_tables_has_its_labels_and_notes():
    row = jss.erp_rows(curing())[1]
    assert list(row.items())[:6] == [
        *(("Order", "Gate"), ("Step", 20), ("Customer", "=Ann & Co")),
        *(("Description", "Garden\ngate"), ("Step (2)", 7), ("Description (2)", "Two coats")),
    ]


def test_text_stays_text_in_either_file(tmp_path):
    plan = planned(plant_of(TABLES))
    jss.save_for_erp(plan, tmp_path / "erp.xlsx")
    cells = openpyxl.load_workbook(tmp_path / "erp.xlsx").active[2]
    assert [(cells[at].value, cells[at].data_type) for at in (0, 4, 7)] == [
        *(("007", "s"), ("0010", "s"), ("=Cut", "s"))
    ]
    assert cells[9].value == dt.datetime(2027, 1, 4, 8)
    jss.save_for_erp(plan, path := tmp_path / "erp.csv")
    assert path.read_text().splitlines()[1].startswith("007,1,Gate,6,0010,Saws,Ann & Co,'=Cut,")
    path.write_text("mine")
    for target, words in ((path, "would be overwritten"), (tmp_path / "erp.json", r"\.csv")):
        with pytest.raises(jss.InputError, match=words):
            jss.save_for_erp(plan, target)


def test_semicolons_and_decimal_commas_come_back(tmp_path):
    tables = {"operations": "Auftrag;Vorgang;Maschine;Dauer (h)\nA.1;10;Säge;1,5"}
    jss.save_for_erp(planned(jss.read(folder_of(tmp_path / "werk", tables))), tmp_path / "erp.csv")
    assert (tmp_path / "erp.csv").read_text("utf-8-sig").splitlines() == [
        "Auftrag;Vorgang;Maschine;Scheduled on;Scheduled start;Scheduled end;Run (h)",
        "A.1;10;Säge;Säge;2027-01-04 00:00;2027-01-04 01:30;1,5",
    ]
