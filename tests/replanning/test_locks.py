"""What the planner has locked, or moved by hand, stays so in every later plan."""

import datetime as dt
import random

import numpy as np
import openpyxl
import pytest

import jsshybrid as jss
from jsshybrid import Lock
from tests.replanning.joinery import joinery, rows_of
from tests.replanning.test_added_columns import cell
from tests.replanning.test_crewed_plants import plans

QUICK = {"iterations": 200, "workers": 1}
#: Left alone, a replanning would put the shelf first everywhere.
URGENT = (("Table", "white", 40), ("Bench", "red", 40), ("Shelf", "red", 13))


def locks_of(result):
    rows = result.schedule.to_rows()
    return {(r["job"], int(r["operation"])): r["locked"] for r in rows if r.get("locked")}


def turns(result, machine):
    rows = sorted(rows_of(result).items(), key=lambda item: item[1][1])
    return [job for (job, _), (own, *_) in rows if own == machine]


@pytest.mark.parametrize("word", ["yes", "x", "TRUE", 1, "Time", "ja", "locked"])
def test_a_lock_to_a_time_holds_against_the_objective(plan, word):
    rows = plan.to_dataframe().assign(Locked=[word] + [""] * 7 + ["no"])
    result = jss.replan(joinery(URGENT), rows, 0, **QUICK)
    assert (rows_of(result)["Table", 10], result.value) == (("Saw", 6, 8), 2)
    assert locks_of(result) == {("Table", 10): "time"}


def test_locks_pass_through_every_kind_of_file_until_they_are_cleared(plan):
    locks = [Lock("Table", 10), Lock("Bench", 20, "machine"), Lock("Bench", 30, "sequence")]
    result = jss.replan(joinery(), plan, 0, locks=locks, **QUICK)
    today = joinery(URGENT, down={"New mill": [(0, 30)]})
    for kind in ("xlsx", "json", "csv"):
        jss.save(result, f"plan.{kind}")
        result = jss.replan(today, f"plan.{kind}", 0, **QUICK)
        assert list(locks_of(result).values()) == ["time", "machine", "sequence"]
        assert rows_of(result)["Bench", 20] == ("New mill", 30, 33)
        assert turns(result, "Booth") == ["Table", "Bench", "Shelf"]
    free = [Lock(own.job, own.operation, None) for own in locks]
    result = jss.replan(today, result, 0, locks=free, **QUICK)
    assert (result.value, locks_of(result)) == (0, {})


def test_neither_old_nor_new_work_passes_a_place_in_the_order(plan):
    today = joinery((*URGENT, ("Stool", "red", 0)))
    result = jss.replan(today, plan, 0, locks=[Lock("Bench", 10, "sequence")], **QUICK)
    assert turns(result, "Saw")[:2] == ["Table", "Bench"]
    result = jss.replan(today, plan, 0, locks=[Lock("Shelf", 20, "sequence")], **QUICK)
    assert turns(result, "Old mill")[:2] == ["Table", "Shelf"]
    assert 0 < result.value_bound <= result.value


def test_a_program_moves_a_step_and_locks_it(plan):
    lock = Lock("Shelf", 20, machine="New mill", start="2027-01-04 08:00")
    result = jss.replan(joinery(), plan, 0, locks=[lock], method="dispatch", iterations=0)
    rows = rows_of(result)
    assert (rows["Shelf", 10], rows["Shelf", 20]) == (("Saw", 6, 8), ("New mill", 8, 11))
    assert turns(result, "Saw") == ["Shelf", "Table", "Bench"]


@pytest.mark.parametrize(
    ("today", "locks", "words"),
    [
        (joinery(down={"Saw": [(9, 30)]}), [Lock("Shelf", 10)], "Shelf operation 010, locked at"),
        (joinery(), [Lock("Bench", 10), Lock("Shelf", 10, start=9)], "finds machine Saw busy"),
        (joinery(), [Lock("Bench", 20, "machine", machine="Saw")], "cannot run on machine Saw"),
        (joinery(), [Lock("Bench", 30, start=7)], "The locks may be the cause"),
    ],
)
def test_a_lock_that_cannot_be_kept_is_named(plan, today, locks, words):
    with pytest.raises(jss.NoScheduleError, match=words):
        jss.replan(today, plan, 0, locks=locks, **QUICK)


def test_a_locked_time_that_has_passed_unused_is_not_dropped(plan):
    with pytest.raises(jss.NoScheduleError, match="has not begun, and that time is past"):
        jss.replan(joinery(), plan, 9, progress=[], locks=[Lock("Bench", 10)], **QUICK)


@pytest.mark.parametrize(
    ("lock", "words"),
    [
        (lambda: Lock("Bench", 10, "place"), "one of 'machine', 'sequence', 'time'"),
        (lambda: Lock("Bench", 40), "no operation 40 in job Bench"),
        (lambda: Lock("Shelf", 20, machine="Mill"), "unknown machine 'Mill'"),
        (lambda: Lock("Shelf", 20, start=3), "lies before now"),
        (lambda: Lock("Table", 10, start=20), "it has begun"),
        (lambda: ("Shelf", 20), "must be a list of jsshybrid.Lock"),
    ],
)
def test_a_lock_that_makes_no_sense_is_refused(plan, lock, words):
    with pytest.raises(jss.InputError, match=words):
        jss.replan(joinery(), plan, 7, locks=[lock()], **QUICK)


def test_an_unknown_word_and_a_start_without_now_are_refused(cli, plan):
    plan.to_dataframe().assign(locked=["soon"] + [""] * 8).to_csv("plan.csv", index=False)
    jss.write(joinery(), "plant.json")
    assert cli("solve plant.json --start plan.csv --now 0").refuses("line 2", "'soon'")
    assert cli("solve plant.json --start plan.csv").refuses("give --now")


def test_locks_hold_under_all_other_rules():
    kept = 0
    for seed, plant, plan, now in plans(24):
        rng, rows = random.Random(seed), plan.to_rows()
        left = np.flatnonzero((plan.starts >= now) & (plan.durations > 0)).tolist()
        kinds = {own: rng.choice(["time", "machine", "sequence"]) for own in left[::2]}
        locks = [Lock(rows[n]["job"], rows[n]["operation"], kind) for n, kind in kinds.items()]
        other = plant.replace(objective="flow-time")
        result = jss.replan(other, plan, now, locks=locks, method="cpsat", workers=1, time_limit=20)
        new = result.schedule
        assert result.value_bound <= result.value
        for own, kind in kinds.items():
            assert new.machines[own] == plan.machines[own]
            assert kind != "time" or new.starts[own] == plan.starts[own]
            if kind == "sequence" and not plant.is_outside[plan.machines[own]]:
                before, after = (
                    (s.machines == s.machines[own]) & (s.starts < s.starts[own]) & (s.durations > 0)
                    for s in (plan, new)
                )
                assert not (after & ~before).any()
                kept += 1
    assert kept > 5


@pytest.fixture
def book(plan):
    jss.save(plan, "plan.xlsx")
    return openpyxl.load_workbook("plan.xlsx")


def replanned(book, now=0):
    book.save("plan.xlsx")
    return jss.replan(joinery(), "plan.xlsx", now, **QUICK)


@pytest.mark.parametrize(
    ("sheet", "cells"),
    [
        ("Saw", {"From": dt.datetime(2027, 1, 4, 14)}),
        ("Saw", {"From": dt.time(14)}),
        ("Saw", {"From": "14:00", "To": "16:00"}),
        ("schedule", {"starts_at": dt.datetime(2027, 1, 4, 14)}),
        ("schedule", {"start": 14, "starts_at": dt.datetime(2027, 1, 4, 14)}),
    ],
)
def test_a_start_that_was_typed_is_locked(book, sheet, cells):
    for header, value in cells.items():
        cell(book[sheet], "Bench", header).value = value
    result = replanned(book)
    assert (rows_of(result)["Bench", 10], locks_of(result)) == (
        ("Saw", 14, 16),
        {("Bench", 10): "time"},
    )


def test_a_time_that_a_step_cannot_have_becomes_its_turn(book):
    cell(book["Booth"], "Shelf", "From").value = dt.datetime(2027, 1, 4, 7)
    result = replanned(book)
    assert (turns(result, "Booth")[0], locks_of(result)) == ("Shelf", {("Shelf", 30): "sequence"})
    assert "cannot be ready by then" in result.changes.notes[0]


def test_a_row_that_is_moved_past_now_has_only_not_begun(book):
    cell(book["schedule"], "Bench", "starts_at").value = dt.datetime(2027, 1, 4, 9, 30)
    assert locks_of(replanned(book, 9)) == {}


@pytest.mark.parametrize("sheet", ["schedule", "New mill"])
def test_a_row_that_goes_to_another_machine_stays_there(book, sheet):
    if sheet == "schedule":
        book[sheet]["C6"] = "old mill"
    else:
        row = cell(book[sheet], "Bench", "Order").row
        book["Old mill"].append([own.value for own in book[sheet][row]])
        book[sheet].delete_rows(row)
    result = replanned(book)
    assert (rows_of(result)["Bench", 20][0], locks_of(result)) == (
        "Old mill",
        {("Bench", 20): "machine"},
    )


def test_a_work_list_takes_locks_and_columns_of_ones_own(book):
    cell(book["Booth"], "Bench", "Locked").value = "order"
    last = cell(book["Saw"], "Shelf", "Locked")
    book["Saw"].cell(3, last.column + 1, "Note")
    last.offset(0, 1).value = "oak"
    jss.save(result := replanned(book), "new.xlsx")
    assert locks_of(result) == {("Bench", 30): "sequence"}
    book = openpyxl.load_workbook("new.xlsx")
    assert cell(book["Saw"], "Shelf", "Remarks").value == "Note: oak"
    assert cell(book["Booth"], "Bench", "Remarks").value == "locked (sequence)"
    cell(book["Booth"], "Bench", "Locked").value = "no"
    assert locks_of(replanned(book)) == {}


@pytest.mark.parametrize(
    ("edits", "words"),
    [
        ([("Saw", "Order", "Stool")], "sheet 'Saw', row 6: the plan has no job Stool"),
        ([("Saw", "From", "soon")], "under 'From', 'soon' is not a date"),
        ([("Saw", "To", dt.datetime(2027, 1, 4, 11))], "the end of job Bench .* was edited"),
        ([("Saw", "Done", "half")], "sheet 'Saw': row 6: 'half' under 'Done'"),
        (
            [("Saw", "From", dt.time(14)), ("schedule", "starts_at", dt.datetime(2027, 1, 4, 15))],
            "both have been edited",
        ),
    ],
)
def test_an_edit_that_cannot_be_honoured_is_refused(book, edits, words):
    for sheet, header, value in edits:
        cell(book[sheet], "Bench", header).value = value
    with pytest.raises(jss.InputError, match=words):
        replanned(book)


@pytest.mark.parametrize("zone", [None, "Europe/Berlin"])
def test_a_lock_that_comes_too_soon_is_named_by_its_date(plan, zone):
    lock = Lock("Shelf", 30, start="2027-01-04 07:00")
    with pytest.raises(jss.NoScheduleError, match="to start at 2027-01-04 07:00, before what"):
        jss.replan(joinery().replace(time_zone=zone), plan, 0, locks=[lock], **QUICK)
