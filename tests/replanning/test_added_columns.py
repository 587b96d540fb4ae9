"""Whatever a planner adds to a plan, or changes in it, counts, is kept, is refused, or is named."""

import datetime as dt
import json
from pathlib import Path

import openpyxl
import pytest

import jsshybrid as jss
from tests.replanning.joinery import ORDERS, edited, joinery, rows_of

PROGRESS = ["% complete", "Remaining qty", "Rückmeldung", "Статус", "進捗"]
LOCKS = ["Gesperrt", "Bloqueado"]
UNKNOWN = ["Priority", "New machine", "Customer due date", "Qty", "Overtime", "Finish date"]
HARMLESS = ["Remark", "Note: status", "Customer name", "Part description", "Kunde", "备注"]


def replan(plan, now=9, today=None):
    return jss.replan(today or joinery(), plan, now, method="dispatch", iterations=0)


def with_column(plan, kind, header):
    jss.save(plan, path := Path(f"plan.{kind}").resolve())
    if kind == "json":
        document = json.loads(path.read_text())
        document["operations"][4][header] = "x"
        path.write_text(json.dumps(document))
    elif kind == "csv":
        plan.to_dataframe().assign(**{header: [""] * 4 + ["x"] + [""] * 4}).to_csv(
            path, index=False
        )
    else:
        book = openpyxl.load_workbook(path)
        book.active["P1"], book.active["P6"] = header, "x"
        book.save(path)
    return path


@pytest.mark.parametrize(
    ("header", "words"),
    [
        *((header, "may report progress") for header in PROGRESS),
        *((header, "may lock rows") for header in LOCKS),
        *((header, f"call it 'Note: {header}'") for header in UNKNOWN),
    ],
)
def test_a_column_that_could_change_the_plan_is_refused(plan, header, words):
    with pytest.raises(jss.InputError) as caught:
        replan(with_column(plan, "csv", header))
    assert repr(header) in str(caught.value)
    assert words in str(caught.value)


@pytest.mark.parametrize("header", [*HARMLESS, "Crate", 'odd "{0}"'])
def test_a_column_of_ones_own_stays_with_its_rows_from_plan_to_plan(plan, header):
    result = replan(with_column(plan, "csv", header))
    assert rows_of(result) == rows_of(plan)
    assert len(result.notices) == (header not in HARMLESS)
    for kind in ("json", "xlsx", "csv"):
        jss.save(result, f"new.{kind}")
        result = replan(f"new.{kind}", today=joinery(ORDERS[::-1]))
        rows = result.schedule.to_rows()
        kept = {(row["job"], row["operation"]): row[header] for row in rows if row[header]}
        assert kept == {("Bench", "020"): "x"}


@pytest.mark.parametrize("kind", ["json", "csv", "xlsx"])
def test_each_command_refuses_what_it_would_ignore(cli, plan, kind):
    jss.write(joinery(), "plant.json")
    solve = f"solve plant.json -m dispatch --iterations 0 -q --start plan.{kind}"
    path = with_column(plan, kind, "Gesperrt")
    assert cli(f"{solve} --now 9").refuses("'Gesperrt'", "under locked")
    assert cli(solve).refuses("'Gesperrt'")
    for line in (f"verify plant.json {path}", f"plot plant.json {path} -o plan.html"):
        outcome = cli(line)
        assert (outcome.code, "'Gesperrt' was not read" in outcome.err) == (0, True)
    page = Path("plan.html").read_text("utf-8")
    assert ("was not read" in page, str(path.parent) in page) == (True, False)
    path.unlink()
    with_column(plan, kind, "Priority")
    assert cli(f"{solve} --now 9").refuses("'Priority'")
    assert "'Priority' was not read" in cli(solve).err


def test_all_columns_are_named_at_once(plan):
    with pytest.raises(jss.InputError, match=r"(?s)'Hold'.*'Shift'.*without a header"):
        replan(plan.to_dataframe().assign(Hold="x", Shift=1, **{"": "x"}))


def test_columns_that_say_nothing_new_pass(plan):
    rows = plan.to_dataframe().assign(Status="", duration=plan.ends - plan.starts, Alloy="x")
    rows.to_csv("plan.csv")
    today = joinery().replace(job_notes={"alloy": "xxx"})
    assert len(replan("plan.csv", today=today).instance.notices) == 1
    rows.loc[8, "duration"] = 5
    with pytest.raises(jss.InputError, match="'duration' is not read"):
        replan(rows, today=today)


def test_the_end_of_a_row_that_has_not_begun_is_not_lost(plan):
    rows = plan.to_dataframe()
    rows.loc[8, "ends_at"] = "2027-01-04T21:00"
    with pytest.raises(jss.InputError, match="the end of job Shelf operation 030 was edited"):
        replan(rows)
    for cells, words in (
        ({"end": 21}, "17 to 21 but takes 2"),
        ({"machine": "Saw"}, "Saw instead"),
    ):
        (notice,) = replan(edited(plan, "Shelf", 30, **cells)).instance.notices
        assert words in notice
    (notice,) = replan(plan.to_dataframe().assign(wait=[0] * 7 + [3, 0])).instance.notices
    assert "job Shelf operation 020 has another wait" in notice


@pytest.fixture
def book(plan):
    jss.save(plan, "plan.xlsx")
    return openpyxl.load_workbook("plan.xlsx")


def cell(sheet, order, header):
    top = next(row for row in sheet.iter_rows() if {"Order", "job"} & {own.value for own in row})
    column = next(own.column for own in top if str(own.value).startswith(header))
    row = next(row for row in sheet.iter_rows() if order in [own.value for own in row])
    return row[column - 1]


@pytest.mark.parametrize(
    ("sheet", "header", "value", "words"),
    [
        ("Saw", "Work", dt.timedelta(hours=3), "could be meant"),
        ("Orders", "Promised", dt.datetime(2027, 2, 1), "could be meant"),
    ],
)
def test_an_edit_in_another_sheet_is_refused(book, sheet, header, value, words):
    cell(book[sheet], "Bench", header).value = value
    book.save("plan.xlsx")
    with pytest.raises(jss.InputError, match=f"'{header}.* of the sheet '{sheet}' .*{words}"):
        replan("plan.xlsx")


def test_remarks_and_sheets_of_ones_own_are_named(book):
    cell(book["Saw"], "Bench", "Remarks").value = "blunt blade"
    book["Load"]["H2"] = "too much"
    book.create_sheet("Phones")["A1"] = 112
    book.save("plan.xlsx")
    assert len(replan("plan.xlsx").instance.notices) == 3
    book["Phones"].title = "Progress"
    book.save("plan.xlsx")
    with pytest.raises(jss.InputError, match="the sheet 'Progress' may report progress"):
        replan("plan.xlsx")


def test_sorting_is_no_edit_and_nor_is_one_that_the_table_shares(book):
    orders = book["Orders"]
    orders.move_range("A2:Z2", rows=3)
    book["schedule"]["E5"], book["schedule"]["G5"] = 9, dt.datetime(2027, 1, 4, 9)
    for _ in range(2):
        book.save("plan.xlsx")
        result = replan("plan.xlsx")
        assert (rows_of(result)["Bench", 10][2], result.instance.notices) == (9, ())
        cell(book["Saw"], "Bench", "To").value = dt.datetime(2027, 1, 4, 9)


def test_a_workbook_without_checksums_still_shows_its_ticks(book):
    book.custom_doc_props.props.clear()
    book.save("plan.xlsx")
    assert replan("plan.xlsx").instance.notices == ()
    cell(book["Saw"], "Bench", "Done").value = "x"
    book.save("plan.xlsx")
    assert replan("plan.xlsx").schedule.to_rows()[3]["status"] == "done"


def test_an_edited_objective_counts_or_is_refused(plan):
    rows = plan.to_dataframe()
    assert replan(rows.assign(objective="Makespan")).objective == "makespan"
    with pytest.raises(jss.InputError, match="objective 'makespan and tardiness'"):
        replan(rows.assign(objective=["makespan"] + ["tardiness"] * 8))
