"""A plant that is saved after a quote or a what-if is still the planner's own tables."""

import shutil
from pathlib import Path

import pytest

import jsshybrid as jss
from tests.planning.tables import JOINERY, SHIFTS, at, folder_of, planned, plant_of

EXAMPLE = Path(__file__).parents[2] / "instances" / "plant"
STAFFED = "Product,Step,Machine,Time per piece (h),Person,Tool\nGate,10,Saw,1,Ann,Jig\n"
PLANTS = {
    "shifts for all": JOINERY,
    "named shifts": JOINERY | {"machines": "Machine,Shifts\nSaw,Day\nBooth,Day"},
    "shifts by machine": JOINERY
    | {"shifts": "Machine,Days,From,To\nSaw,Mon-Fri,08:00,16:00\nBooth,Mon-Fri,07:00,15:00"},
    "hours of machines": {name: JOINERY[name] for name in ("operations", "orders")}
    | {"machines": "Machine,Days,From,To\nSaw,Mon-Fri,08:00,16:00\nBooth,Mon-Fri,07:00,15:00"},
    "groups": JOINERY
    | {
        "operations": "Product,Step,Machine,Time per piece (h),Family\n"
        "Gate,10,Saws,1,oak\nBoard,10,Saw,1,ash",
        "machines": "Machine,Group,Shifts,Efficiency\nSaw,Saws,Day,80%\nOld saw,Saws,Day,50%",
        "downtime": "Machine,From,To\nSaws,2027-01-05 08:00,2027-01-05 10:00",
        "changeovers": "Machine,From,To,Time (h)\nSaw,,,1",
    },
    "people": JOINERY
    | {
        "operations": f"{STAFFED}Board,10,Saw,1,Ann,Jig",
        "people": "Person\nAnn",
        "tools": "Tool,Count\nJig,1",
    },
    "steps of each order": {
        "operations": "Order,Product,Quantity,Step,Machine,Time per piece (h)\n"
        "A,Gate,4,10,Saw,1\nA,Gate,4,20,Booth,1\nB,Board,8,10,Saw,1",
        "shifts": SHIFTS,
    },
}


def saved(plant, path):
    jss.write(plant, path)
    return jss.read(path)


def date_for_gates(plant, plan, now=0):
    return jss.quote(plant, plan, now, product="Gate", quantity=50, moves=False).earliest.at


@pytest.mark.parametrize("name", PLANTS)
def test_additions_and_a_quote_are_saved_and_the_next_quote_is_the_same(name, tmp_path, caplog):
    plant, now = plant_of(PLANTS[name]), at(4, 19)
    plan = planned(plant)
    additions = [
        jss.Overtime(at(9, 6), at(9, 12, 30)),
        jss.Another("Saw"),
        jss.Shift("Mon-Thu", "16:00", "20:00", ["Saw", "Ann"] if name == "people" else "Saw"),
        *map(jss.Another, ["Ann", "Jig"] * (name == "people")),
    ]
    for addition in additions:
        plant = addition.added_to(plant, now)
    enquiry = {"product": "Gate", "quantity": 3, "release": at(6, 9), "moves": False}
    offer = jss.quote(plant, plan, now, **enquiry).earliest
    jss.save(offer.plan, path := tmp_path / "plan.json")
    again = saved(offer.plant, tmp_path / ("new.xlsx" if len(name) % 2 else "new"))
    assert "cannot be saved" not in caplog.text
    assert jss.verify(again, path, now=now).violations == ()
    assert again.moment_at(again.dues[-1]) == offer.at
    assert date_for_gates(again, path, now) == date_for_gates(offer.plant, path, now)


def test_the_tables_keep_all_that_they_said(tmp_path):
    shutil.copytree(EXAMPLE, old := tmp_path / "old")
    (old / "progress.csv").write_text("Order,Step,Status,Good,Scrap\nWO-301,10,done,118,2\n")
    with (old / "settings.csv").open("a") as settings:
        settings.write("repeat setup,skip\n")
    plant = jss.Another("Lathe 1", "Lathe 3").added_to(jss.read(old))
    plant = jss.Overtime("2027-05-08 06:00", "2027-05-08 14:00", "Saw, Ben").added_to(plant)
    jss.write(plant, new := tmp_path / "new")
    added = {
        path.stem: [
            line
            for line in (new / path.name).read_text().splitlines()
            if line not in path.read_text().splitlines()
        ]
        for path in old.iterdir()
    }
    assert {kind: lines for kind, lines in added.items() if lines} == {
        "machines": ['Saw,,"Early, Overtime 1",,,', 'Lathe 3,Lathes,"Early, Late",Setting,,'],
        "operations": ["Valve body,10,Lathe 1 | Lathe 3,45,10,,,,,"],
        "people": ['Ben,"Setting, Grinding","Early, Overtime 1"'],
        "shifts": ["Overtime 1,2027-05-08,06:00,14:00"],
        "settings": ["begin,2027-05-03", "objective,tardiness"],
    }
    again = jss.read(new)
    assert again.job_labels == plant.job_labels
    assert [(own.good, own.scrap) for own in again.progress] == [(118, 2)]


def test_decimal_commas_and_the_planners_columns_are_kept(tmp_path):
    tables = {
        "operations": "Artikel;Vorgang;Maschine;Stückzeit (h)\nGate;0010;Saw;0,125",
        "orders": "Auftrag;Artikel;Menge;Termin;Kunde\n007;Gate;16;13.01.2027;=Meier",
    }
    plant = jss.read(folder_of(tmp_path / "old", tables))
    offer = jss.quote(plant, planned(plant), 0, product="Gate", quantity=8, moves=False).earliest
    for name in ("new", "new.xlsx"):
        rows = jss.erp_rows(planned(saved(offer.plant, tmp_path / name)))
        assert [(row["Auftrag"], row["Vorgang"], row["Kunde"], row["Run (h)"]) for row in rows] == [
            ("007", "0010", "=Meier", 2),
            ("Quote 1", "0010", None, 1),
        ]


def test_hours_that_no_row_can_state_are_saved_with_the_steps_of_each_order(tmp_path, caplog):
    plant = plant_of(JOINERY, machines="Machine,Count,Shifts\nSaw,2,Day\nBooth,1,Day")
    again = saved(jss.Overtime(at(4, 16), at(4, 18), "Saw 1").added_to(plant), tmp_path / "new")
    assert "each order gets steps of its own" in caplog.text
    work = [again.working_times[own].work_before(24) for own in again.calendar_of]
    assert work == [10, 8, 8]
