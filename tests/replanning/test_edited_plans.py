"""Old plans as spreadsheets save them and planners edit them."""

import datetime as dt

import openpyxl
import pandas as pd
import pytest

import jsshybrid as jss
from tests.replanning.joinery import joinery, rows_of

DATES = ["starts_at", "ends_at"]
MONDAY = dt.datetime(2027, 1, 4)
SPELLINGS = {
    "dotted": lambda moment: f"{moment:%d.%m.%Y %H:%M}",
    "day first": lambda moment: f"{moment:%d/%m/%Y %H:%M:%S}",
    "month first": lambda moment: f"{moment.month}/{moment.day}/{moment:%y %I:%M %p}",
    "named": lambda moment: f"{moment:%a %d %b %Y %H:%M}",
    "serial": lambda moment: f"{(moment - dt.datetime(1899, 12, 30)) / dt.timedelta(1):.5f}",
    "serial 1904": lambda moment: f"{(moment - dt.datetime(1904, 1, 1)) / dt.timedelta(1):.8f}",
}


def respelt(plan, spell):
    rows = plan.to_dataframe()
    return rows.assign(**{name: pd.to_datetime(rows[name]).map(spell) for name in DATES})


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_dates_win_over_a_moved_origin(plan, spelling, caplog):
    rows = respelt(plan, SPELLINGS[spelling]).sort_values("machine").assign(remark="ok")
    rows.assign(operation=rows.operation.astype(int)).to_csv("p.csv", sep=";", encoding="utf-16")
    today = joinery(origin="2027-01-03T00:00")
    assert (jss.read_schedule("p.csv", today).starts - 24).tolist() == plan.starts.tolist()
    assert not caplog.text


@pytest.mark.parametrize(
    ("spelling", "headers"),
    [
        *((own, DATES) for own in SPELLINGS),
        ("named", ["Starts at", "Ends at"]),
        ("dotted", ["Start", "End"]),
    ],
)
def test_dates_alone_will_do(plan, spelling, headers):
    rows = respelt(plan, SPELLINGS[spelling]).drop(columns=["start", "end"])
    rows.rename(columns=dict(zip(DATES, headers, strict=True))).to_csv("p.csv", index=False)
    again = jss.read_schedule(
        "p.csv", joinery(), day_first={"day first": True, "month first": False}.get(spelling)
    )
    assert rows_of(again) == rows_of(plan)


def test_dates_alone_need_their_order_and_an_origin(plan):
    rows = respelt(plan, SPELLINGS["day first"]).drop(columns=["start", "end"])
    with pytest.raises(jss.InputError, match=r"row 0: the start .* --day-first"):
        jss.read_schedule(rows, joinery())
    with pytest.raises(jss.InputError, match="only dates"):
        jss.read_schedule(rows, joinery(origin=None))


def test_without_an_origin_the_date_columns_may_hold_numbers(plan):
    rows = plan.to_dataframe().iloc[:, :5].rename(columns={"start": "Starts at", "end": "Ends at"})
    rows.loc[0, "Ends at"] = 7
    assert [v.kind for v in jss.verify(joinery(origin=None), rows).violations] == ["duration"]


def test_the_numbers_may_be_in_another_unit(plan):
    rows = plan.to_dataframe()
    minutes = rows.assign(start=rows.start * 60, end=rows.end * 60)
    assert rows_of(jss.read_schedule(minutes, joinery())) == rows_of(plan)


def test_dates_without_their_times_yield_to_the_numbers(plan, caplog):
    rows = respelt(plan, lambda moment: f"{moment:%d.%m.%Y}")
    assert rows_of(jss.read_schedule(rows, joinery())) == rows_of(plan)
    assert "lost their times of day" in caplog.text


@pytest.mark.parametrize("origin", [MONDAY, MONDAY - dt.timedelta(days=7)])
@pytest.mark.parametrize(
    ("row", "cells", "span"),
    [
        (3, {"end": 11}, (8, 11)),
        (3, {"ends_at": "4.1.2027 11:00"}, (8, 11)),
        (3, {"end": "4.1.2027 11:00"}, (8, 11)),
        (3, {"start": 9, "end": 11}, (9, 11)),
        (3, {"starts_at": "4.1.2027 9:00", "ends_at": "4.1.2027 11:00"}, (9, 11)),
        (8, {"start": 19, "end": 21}, (19, 21)),
        (8, {"starts_at": "4.1.2027 19:00", "ends_at": "4.1.2027 21:00"}, (19, 21)),
    ],
)
def test_whichever_was_edited_counts(plan, origin, row, cells, span):
    rows = plan.to_dataframe().astype(object)
    rows.loc[row, list(cells)] = list(cells.values())
    today = joinery(origin=origin)
    again = jss.read_schedule(rows, today, now="2027-01-04 10:00")
    assert (again.starts[row], again.ends[row]) == tuple(today.ticks_at(MONDAY) + t for t in span)


def test_an_end_that_answers_new_downtime_counts(plan):
    rows = plan.to_dataframe()
    rows.loc[3, "ends_at"] = "2027-01-04T13:00"
    result = jss.replan(joinery(down={"Saw": [(9, 12)]}), rows, 9, iterations=0)
    assert rows_of(result)["Bench", 10] == ("Saw", 8, 13)


def test_facts_may_lie_before_todays_origin(plan):
    today = joinery(origin="2027-01-04T00:00").replace(calendars=(), origin="2027-01-04T09:00")
    result = jss.replan(today, plan, "2027-01-04 09:00", iterations=0)
    assert (result.schedule.starts + 9).tolist() == plan.starts.tolist()
    for name in ("new.xlsx", "new.csv", "new.json", "new.html", "new.svg"):
        jss.save(result, name)
    assert all(jss.verify(today, f"new.{kind}", now=0) for kind in ("xlsx", "csv", "json"))


@pytest.fixture
def book(plan):
    jss.save(plan, "plan.xlsx")
    return openpyxl.load_workbook("plan.xlsx")


def test_the_table_is_found_among_the_sheets(plan, book, caplog):
    book.copy_worksheet(book["schedule"])
    book.move_sheet("schedule", 3)
    book.save("plan.xlsx")
    assert rows_of(jss.read_schedule("plan.xlsx", joinery())) == rows_of(plan)
    assert not caplog.text


def test_the_work_lists_show_which_cells_were_edited(book):
    # The plant has changed so that the edited row alone agrees with it.
    book["schedule"]["E3"] = 12
    book.save("plan.xlsx")
    result = jss.replan(joinery(milling=4), "plan.xlsx", 9, iterations=0)
    assert rows_of(result)["Table", 20] == ("Old mill", 8, 12)


@pytest.mark.parametrize("scale", [jss.TimeScale(3), jss.TimeScale(4, clock=True)])
def test_untouched_work_lists_without_dates_get_no_notice(scale, caplog):
    shop = jss.Instance.from_jobs([[(0, 5), (1, 200)], [(1, 1), (0, 7)]]).replace(time_scale=scale)
    jss.save(jss.Schedule(shop, [0, 5, 0, 5]), "plan.xlsx")
    assert jss.verify(shop, "plan.xlsx")
    assert not caplog.text


def test_an_edit_in_a_work_list_is_named(plan, book, caplog):
    row = next(row for row in book["Saw"].iter_rows() if "Bench" in [cell.value for cell in row])
    row[1].value += dt.timedelta(hours=1)
    book.save("plan.xlsx")
    assert rows_of(jss.read_schedule("plan.xlsx", joinery())) == rows_of(plan)
    assert f"sheet 'Saw', row {row[0].row}: job Bench operation 010 differs" in caplog.text
