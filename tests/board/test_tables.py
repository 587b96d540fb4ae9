"""Dropping files, answering their questions, and editing tables."""

from pathlib import Path

import pytest

import jsshybrid as jss
from jsshybrid.board import uploads
from jsshybrid.io.uploads import Upload
from jsshybrid.problem.fingerprints import fingerprint
from tests.board.conftest import opened
from tests.board.planner import SMITHY, at

ROOT = Path(__file__).parents[2]
ORDERS = SMITHY["orders.csv"]


def changes(review):
    return [tuple(own.values()) for own in review["differences"]]


def promises(planner):
    return {own["order"]: own["promised"] for own in planner.get("plans/draft/orders")}


def downloaded(planner):
    answer = planner.client.get("/api/tables.xlsx")
    assert answer.status_code == 200, answer.text
    return answer.content


def adopt(planner, *additions):
    task = planner.run("what-ifs", additions=additions)
    return planner.do(f"tasks/{task['number']}/proposals/0/accept")


def test_the_example_is_the_tutorials_plant():
    tables = {own.name: own.read_bytes() for own in (ROOT / "instances" / "plant").iterdir()}
    assert uploads.example().contents == tables


def test_a_question_is_answered_by_a_pick_and_not_asked_again(empty):
    export = ORDERS.replace("Due", "Wanted on")
    review = empty.upload(SMITHY | {"orders.csv": export})
    ((question),) = review["questions"]
    assert question["text"] == "column 'Wanted on' is not understood, and could change the plan"
    assert question["sample"][:2] == [
        ["Order", "Product", "Quantity", "Wanted on"],
        ["A", "Gate", "10", "2030-01-07 12:00"],
    ]
    assert "questions" in empty.refusal(f"uploads/{review['number']}/accept")
    (pick,) = (own for own in question["choices"][0]["answers"] if own["label"].endswith("the due"))
    review = empty.do(
        f"uploads/{review['number']}/answers", answers=[[pick["setting"], pick["value"]]]
    )
    empty.do(f"uploads/{review['number']}/accept")
    empty.plan()
    assert empty.get("plans/draft/orders")[0]["promised"] == at(7, "12:00:00")

    # Tomorrow's export has another name.
    review = empty.upload({"export 8.csv": export.replace("B,Gate,10", "B,Gate,12")})
    assert changes(review) == [("orders", "changed", "B", "Quantity 10 → 12")]


def test_missing_columns_are_picked_from_the_headers(empty):
    (question,) = empty.upload({"a.csv": "Foo,Bar,Baz\nA,Saw,3\nB,Saw,4\n"})["questions"]
    assert [own["label"] for own in question["choices"]] == [
        f"The column with the {role}" for role in ("order", "machine", "duration")
    ]
    assert [own["value"] for own in question["choices"][0]["answers"]] == ["Foo", "Bar", "Baz"]


def test_a_new_export_shows_its_differences_and_keeps_what_was_entered(smithy):
    smithy.do("stops", machine="Saw", begin=at(9, "06:00"), end=at(9, "08:00"))
    smithy.edit("orders", {"cells": ["Rush", "Gate", "5", "2030-01-11"]})
    files = SMITHY | {"orders.csv": ORDERS.replace("C,", "D,").replace("07 12:00", "07 13:00")}
    review = smithy.upload(files)
    assert changes(review) == [
        ("orders", "changed", "A", "Due 2030-01-07 12:00 → 2030-01-07 13:00"),
        ("orders", "added", "D", "Product Gate, Quantity 10, Due 2030-01-08"),
        ("orders", "removed", "C", "Product Gate, Quantity 10, Due 2030-01-08"),
    ]
    without = smithy.do(f"uploads/{review['number']}/answers", keeps_entries=False)
    assert (review["entries"], changes(without)[-1][:3]) == (1, ("orders", "removed", "Rush"))
    before = smithy.places()
    smithy.take(files)
    assert {order for order, _ in smithy.places()} == {"A", "B", "D", "Rush"}
    assert smithy.places()["B", 20] == before["B", 20]
    assert smithy.get("tables/downtime")["rows"] == [
        ["Saw", "2030-01-09 06:00", "2030-01-09 08:00"]
    ]


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"orders.csv": ORDERS.replace("B,Gate,10", "B,Gate,ten")}, "'ten'"),
        ({"plant.xlsx": b"PK\x03\x04 torn"}, "damaged"),
        ({"orders.csv": ""}, "empty"),
        ({"photo.png": b"\x89PNG\0\0\0"}, ""),
    ],
)
def test_a_bad_file_names_its_cause_and_changes_nothing(smithy, files, cause):
    review = smithy.upload(files)
    assert cause in review["questions"][0]["text"]
    assert next(iter(files)) in review["questions"][0]["place"]
    smithy.refusal(f"uploads/{review['number']}/accept")


def test_an_edit_mends_the_plan_and_a_bad_one_is_refused(smithy):
    assert smithy.edit(
        "shifts", {"row": 0, "cells": ["Day", "Mon-Fri", "07:00", "15:00"]}
    ).is_success
    assert smithy.places()["A", 10] == ("Saw", at(7, "07:00"))
    refused = smithy.edit("orders", {"row": 1, "cells": ["B", "Door", "1", ""]})
    assert refused.status_code == 422
    assert refused.json()["message"].startswith("orders: row 2: ")
    assert smithy.edit("orders", {"row": 2}).is_success
    assert smithy.state["plant"]["orders"] == 2
    assert smithy.edit("settings", {"cells": ["objective", "makespan"]}).is_success
    assert smithy.get("plans/draft/files/plan.json")["objective"] == "makespan"


def test_two_windows_cannot_overwrite_one_table(smithy):
    seen = smithy.get("tables/orders")["digest"]
    smithy.edit("orders", {"row": 0})
    message = smithy.refusal("tables/orders", 409, method="PATCH", digest=seen, edits=[{"row": 0}])
    assert "another window" in message


def test_a_workbook_is_read_as_the_command_reads_it_and_can_be_had_back(empty, tmp_path):
    from jsshybrid.io.planner.template import write_template

    write_template(path := tmp_path / "chairs.xlsx")
    empty.take({path.name: path.read_bytes()})
    assert fingerprint(empty.client.app.state.board.draft.binder.plant) == fingerprint(
        jss.read(path)
    )
    empty.plan()
    headers = empty.get("tables/orders")["headers"]
    assert headers[:7] == ["Order", "Product", "Quantity", "Release", "Due", "Weight", "After"]
    edited = empty.edit("orders", {"cells": ["=1+1", "Seat", "5", *[""] * len(headers[3:])]})
    assert edited.is_success, edited.text
    for name, source in (
        ("tables.xlsx", "tables.xlsx"),
        ("plan.xlsx", "plans/draft/files/plan.xlsx"),
    ):
        (tmp_path / name).write_bytes(empty.client.get(f"/api/{source}").content)
    plant = jss.read(tmp_path / "tables.xlsx")
    assert plant.job_labels[-1] == "=1+1"
    assert jss.verify(plant, tmp_path / "plan.xlsx").violations == ()
    assert "'=1+1" in empty.client.get("/api/plans/draft/files/erp.csv").text


def test_a_shop_without_tables_or_dates_is_planned_from_now(empty):
    empty.take({"small.txt": "2 2\n0 3 1 2\n1 4 0 1\n"})
    empty.plan()
    assert empty.state["plant"]["tables"] == []
    assert empty.state["plant"]["notices"][-1].endswith("its times count as hours")
    assert len(empty.places()) == 4
    assert "no tables" in empty.refusal(
        "stops", machine="0", begin=at(9, "06:00"), end=at(9, "08:00")
    )


def test_another_plant_has_none_of_the_old_ones_history_until_that_is_undone(smithy):
    review = smithy.do("uploads/example")
    state = smithy.do(f"uploads/{review['number']}/accept")
    assert (state["plant"]["orders"], state["plan"], state["published"]) == (20, None, None)
    assert state["now"] == "2027-05-03T06:00:00"
    state = smithy.do("undo")
    assert (state["published"]["note"], state["now"]) == ("First", at(7, "06:00:00"))


def test_an_edit_that_raises_a_question_says_how_to_answer_it_on_the_board(smithy):
    smithy.take({"people.csv": "Person,Skills,Count\nAnn,Sawing,2\n"})
    away = {"person": "Ann", "begin": at(9, "06:00"), "end": at(9, "14:00")}
    assert smithy.refusal("stops", **away).endswith(
        "add “crew absence” with “whole crew” to the settings"
    )
    smithy.edit("settings", {"cells": ["crew absence", "whole crew"]})
    smithy.do("stops", **away)


def test_a_breakdown_until_midnight_ends_then_even_among_whole_days(smithy):
    smithy.take({"downtime.csv": "Machine,From,To\nSaw,2030-01-21,2030-01-22\n"})
    smithy.do("stops", machine="Saw", begin=at(7, "00:00"), end=at(8, "00:00"))
    assert min(start for _, start in smithy.places().values()) == at(8, "06:00")


@pytest.mark.parametrize(
    ("second", "edit", "due"),
    [
        ("00:00:00", {"cells": ["C", "Gate", "1", "2030-01-09 12:00"]}, at(9, "00:00:00")),
        ("12:00:00", {"row": 1}, at(8, "00:00:00")),
    ],
)
def test_an_edit_does_not_change_what_midnight_means_in_other_rows(smithy, second, edit, due):
    rows = f"A,Gate,10,2030-01-08 00:00:00\nB,Gate,10,2030-01-08 {second}\n"
    smithy.take({"orders.csv": f"Order,Product,Quantity,Due\n{rows}"})
    assert promises(smithy)["A"] == due
    assert smithy.edit("orders", edit).is_success
    assert promises(smithy)["A"] == due


#: The night in which summer time begins has nine hours from the release to the due date.
KILN = {
    "operations.csv": "Order,Step,Machine,Duration (h)\nGate,10,Kiln,10\n",
    "orders.csv": "Order,Release,Due\nGate,2030-03-30T22:00+01:00,2030-03-31T08:00+02:00\n",
}
LATER = {"begin": "2030-04-09T06:00", "end": "2030-04-09T08:00"}


def accept_quote(planner):
    task = planner.run("quotes", product="Gate", order="Q")
    planner.do(f"tasks/{task['number']}/proposals/0/accept")


@pytest.mark.parametrize(
    "change",
    [
        lambda own: own.do("stops", machine="Kiln", **LATER),
        lambda own: (own.do("stops", machine="Kiln", **LATER), own.take(KILN)),
        lambda own: own.edit(
            "orders", {"row": 0, "cells": ["Gate", "2030-03-30 22:00", "2030-03-31T08:00+02:00"]}
        ).raise_for_status(),
        accept_quote,
    ],
)
def test_a_date_without_an_offset_moves_none_that_has_one(empty, tmp_path, change):
    empty.take(KILN)
    empty.plan()
    change(empty)
    assert promises(empty)["Gate"] == "2030-03-31T07:00:00"
    (path := tmp_path / "tables.xlsx").write_bytes(downloaded(empty))
    assert jss.read(path).dues[0] == 9


def test_a_begin_that_is_typed_with_an_offset_is_put_on_the_plants_clock(empty):
    empty.take(KILN)
    assert empty.edit("settings", {"cells": ["begin", "2030-03-30T20:00Z"]}).is_success
    assert empty.state["now"] == "2030-03-30T21:00:00"


def test_the_clock_follows_an_export_that_has_left_its_offset(empty):
    empty.take(KILN)
    empty.plan()
    empty.take({"orders.csv": KILN["orders.csv"].replace("30T22:00+01", "31T04:00+02")})
    assert promises(empty)["Gate"] == "2030-03-31T08:00:00"


def test_a_notice_comes_and_goes_with_the_edit_that_causes_it(smithy):
    def notices():
        return [own for own in smithy.state["plant"]["notices"] if "no shift after" in own]

    days = "Shift,Days,From,To\nDay,2030-01-07,00:00,22:00\n"
    smithy.take({"shifts.csv": days})
    assert len(notices()) == 1
    smithy.edit("shifts", {"row": 0, "cells": ["Day", "Mon-Fri", "06:00", "14:00"]})
    assert notices() == []
    smithy.edit("shifts", {"row": 0, "cells": ["Day", "2030-01-08", "00:00", "22:00"]})
    assert "2030-01-08 22:00" in notices()[0]


@pytest.mark.parametrize("has_shifts", [True, False])
@pytest.mark.parametrize(("role", "like"), [("machine", "Saw"), ("person", "Ann")])
def test_what_was_adopted_can_stop(tmp_path, role, like, has_shifts):
    files = {name: own for name, own in SMITHY.items() if has_shifts or name != "shifts.csv"}
    with opened(tmp_path / "own.board") as planner:
        planner.take(files)
        planner.plan()
        adopt(planner, {"kind": "another", "like": like, "name": "New"})
        planner.do("stops", **{role: like}, begin=at(7, "00:00"), end=at(10, "00:00"))
        planner.do("stops", **{role: "New"}, begin=at(7, "00:00"), end=at(8, "07:00"))
    with opened(tmp_path / "own.board") as planner:
        planner.take(files)
        planner.plan(calm=0)
        assert min(start for _, start in planner.places().values()) == at(8, "07:00")
        planner.take({"tables.xlsx": downloaded(planner)})
        stops = planner.get("tables/downtime" if role == "machine" else "tables/absences")
        assert stops["rows"][1:] == [["New", "2030-01-07 00:00", "2030-01-08 07:00"]]


def test_a_lone_table_keeps_its_unit_beside_a_breakdown_and_in_the_download(empty, tmp_path):
    shop = {
        "shop.csv": "Order,Machine,Quantity,Setup (h),Time per piece (min),Due\nA,Saw,9,1,3,200"
    }
    empty.take(shop)
    empty.plan()
    before = promises(empty)
    empty.do("stops", machine="Saw", begin="2040-01-09T06:00", end="2040-01-09T08:00")
    assert promises(empty) == before
    empty.take(shop)
    assert promises(empty) == before
    (path := tmp_path / "tables.xlsx").write_bytes(downloaded(empty))
    assert (jss.read(path).dues.tolist(), jss.read(path).durations.tolist()) == ([200], [87])


def test_the_download_keeps_the_meaning_of_a_point(empty, tmp_path):
    routing = "Product;Machine;Time per piece (h)\nGate;Saw;0,5\n"
    empty.take({"orders.csv": "Order;Product;Quantity\nA;Gate;1.000\n", "operations.csv": routing})
    (path := tmp_path / "tables.xlsx").write_bytes(downloaded(empty))
    assert jss.read(path).durations.tolist() == [500]


def test_the_download_of_a_table_with_a_row_for_each_order_reads_back(empty, tmp_path):
    lines = [
        "            step 0          step 1",
        "  job id   machine  dur    machine  dur",
        "--------  --------  ---   --------  ---",
        "       0         0    3          1    4",
        "       1         1    2          0    5",
    ]
    empty.take({"printed.txt": "\n".join(lines)})
    (path := tmp_path / "tables.xlsx").write_bytes(downloaded(empty))
    assert jss.read(path).durations.tolist() == [3, 4, 2, 5]


def test_tables_that_would_not_read_back_are_not_handed_out(smithy):
    adopt(smithy, {"kind": "another", "like": "Saw", "name": "Saw 2 | 3"})
    refused = smithy.client.get("/api/tables.xlsx")
    assert refused.status_code == 422
    assert refused.json()["message"].endswith("Take back what was adopted, and try again")
    smithy.do("additions/0", "DELETE")
    assert downloaded(smithy)


def test_what_was_adopted_is_not_added_again_to_tables_that_have_it(smithy):
    smithy.take({"people.csv": "Person,Skills,Count\nAnn,Sawing,2\n"})
    adopt(smithy, *({"kind": "another", "like": own} for own in ("Saw", "Ann")))
    smithy.take({"tables.xlsx": downloaded(smithy)})
    plant = smithy.client.app.state.board.draft.binder.plant
    assert (plant.machine_count, [own.most for own in plant.resources]) == (4, [3])
    smithy.do("stops", machine="Saw (extra)", begin=at(9, "06:00"), end=at(9, "08:00"))


def test_an_adopted_shift_is_the_same_after_a_restart(smithy_file):
    with opened(smithy_file) as smithy:
        plant = adopt(smithy, {"kind": "shift", "days": "Mon", "begin": "14.30", "end": "22"})[
            "plant"
        ]
    with opened(smithy_file) as smithy:
        assert smithy.state["plant"] == plant


def test_progress_stays_until_a_plan_has_taken_it_in(empty):
    empty.take(SMITHY | {"progress.csv": "Order,Step,Status\nA,10,done\n"})
    empty.take({"orders.csv": ORDERS})
    empty.do("now", "PUT", now=at(7, "09:00"))
    empty.plan()
    assert empty.rows()["A", 10]["status"] == "done"


def test_the_commands_files_wait_only_if_they_or_the_answers_are_new(smithy):
    board = smithy.client.app.state.board
    first = Upload({name: text.encode() for name, text in SMITHY.items()})
    smithy.take({"orders.csv": ORDERS.replace("C,", "D,")})
    uploads.open_with(board, first)
    assert smithy.state["upload"] is None
    uploads.open_with(board, first, [("objective", "makespan")])
    assert smithy.get(f"uploads/{smithy.state['upload']}")["answers"] == [["objective", "makespan"]]


def test_files_that_are_dropped_while_others_are_taken_in_go_on_waiting(smithy):
    board = smithy.client.app.state.board
    first, second = (uploads.review(board, Upload({"orders.csv": ORDERS.encode()})) for _ in "ab")
    uploads.accept(board, first, smithy.state["revision"])
    assert smithy.state["upload"] == second.number


def test_a_change_that_gets_ahead_of_an_edit_is_no_conflict(smithy, monkeypatch):
    board = smithy.client.app.state.board
    edit = board.edit

    def overtaken(*arguments):
        board.step(board.store.revision, -1)
        edit(*arguments)

    monkeypatch.setattr(board, "edit", overtaken)
    assert smithy.edit("orders", {"row": 2}).is_success
