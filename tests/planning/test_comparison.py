import json

import openpyxl
import pytest

import jsshybrid as jss
from jsshybrid.planning.lines import comparison_lines
from tests.planning.tables import JOINERY, at, planned, plant_of
from tests.reports.plans import curing, joinery, welding_shop


@pytest.mark.parametrize("kind", ["json", "xlsx"])
@pytest.mark.parametrize("plan", [joinery, welding_shop, curing])
def test_a_saved_plan_needs_no_plant(plan, kind, tmp_path):
    jss.save(plan(), path := tmp_path / f"plan.{kind}")
    own, saved = jss.compare(plan(), path).outlines
    assert saved == own


def test_the_figures_are_right():
    (outline, _) = jss.compare(joinery(), joinery()).outlines
    assert [(own.order, own.slack) for own in outline.orders] == [
        *(("WO-9", 12), ("WO-10", -6), ("WO-11", 5))
    ]
    assert (outline.lateness, outline.changeovers) == (6, 1)
    assert outline.loads == (("Saw", 13, 0, 1.0), ("Booth", 4, 1, 0.25))
    assert jss.compare(welding_shop(), joinery()).outlines[0].changeovers == 1


def test_orders_are_matched_by_name_and_dates_whatever_time_0_is():
    orders = "Order,Product,Quantity,Due\nC,Sign,1,\nA,Board,8,2027-01-04"
    today = planned(plant_of(JOINERY, "2027-01-05", orders=orders))
    found = jss.compare({"old": planned(plant_of(JOINERY)), "new": today})
    assert [(name, *(own and own.planned for own in dates)) for name, dates in found.orders] == [
        *(("A", at(4, 16), at(5, 16)), ("B", at(5, 16), None), ("C", None, at(5, 9)))
    ]
    lines = [" ".join(line.split()) for line in comparison_lines(found)]
    assert "Late orders 0 of 2 1 of 1" in lines
    assert "A Mon 4 Jan 2027 24:00 Mon 4 Jan 2027 16:00 Tue 5 Jan 2027 16:00, 16 h late" in lines


def test_an_edited_plan_counts_by_its_rows_and_claims_no_load(tmp_path, caplog):
    paths = [tmp_path / f"plan.{kind}" for kind in ("json", "xlsx", "csv")]
    for path in paths:
        jss.save(planned(plant_of(JOINERY)), path)
    document = json.loads(paths[0].read_text())
    document["operations"][1] |= {"starts_at": "2027-01-11T08:00", "ends_at": "2027-01-11T16:00"}
    paths[0].write_text(json.dumps(document))
    book = openpyxl.load_workbook(paths[1])
    book["schedule"]["F3"], book["schedule"]["G3"] = at(11, 8), at(11, 16)
    book.save(paths[1])
    found = jss.compare(*paths)
    assert [own["lateness"] for own in found.to_dict()["plans"]] == [64, 64, None]
    assert [own.loads for own in found.outlines] == [None] * 3
    assert found.outlines[2].all_done == at(5, 16)
    assert caplog.text.count("jsshybrid plot PLANT PLAN") == 3


def test_a_start_that_was_edited_alone_gives_no_stale_end(tmp_path):
    jss.save(planned(plant_of(JOINERY)), path := tmp_path / "plan.csv")
    path.write_text(path.read_text().replace("2027-01-05T08:00", "2027-01-07T08:00"))
    with pytest.raises(jss.InputError, match="line 3: this row ends before it starts"):
        jss.compare(path, path)


def test_a_spreadsheets_day_numbers_are_dates(tmp_path):
    (path := tmp_path / "plan.csv").write_text("job,starts_at,ends_at\nA,46391.25,46391.5")
    assert jss.compare(path, path).outlines[0].all_done == at(4, 12)


def test_plain_shops_compare_too(tmp_path):
    shop = jss.Instance.from_jobs([[(0, 2)], [(0, 1.5)]])
    jss.save(jss.Schedule(shop, [0, 4]), path := tmp_path / "plan.json")
    found = jss.compare(path, jss.Schedule(shop, [3, 0]))
    assert [[own.planned for own in row.dates] for row in found.orders] == [[2, 3.5], [3.5, 1.5]]
    for plans, words in (([path], "two plans"), ([path, joinery()], "some have none")):
        with pytest.raises(jss.InputError, match=words):
            jss.compare(*plans)
