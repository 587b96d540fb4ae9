import datetime as dt
import gc
import io
import re
from xml.etree import ElementTree
from zipfile import ZipFile

import openpyxl
import pandas as pd
import pytest

import jsshybrid as jss
from jsshybrid.api.schedules import read_schedule
from jsshybrid.io.writing import write_schedule_table
from jsshybrid.problem.features import PINS, UNBROKEN
from jsshybrid.reports import workbook
from jsshybrid.reports.workbook import tables, work_lists
from tests.plants import RULES, enumerate_schedule, random_plant
from tests.reports.results import replanned, result_of
from tests.small_plants import paint_plan

HOUR = dt.timedelta(hours=1)
MONDAY = dt.datetime(2027, 1, 4)


def at(hour):
    return MONDAY + hour * HOUR


@pytest.fixture
def path(tmp_path):
    return tmp_path / "plan.xlsx"


@pytest.fixture
def saved(path):
    def save(subject):
        jss.save(subject, path)
        return openpyxl.load_workbook(path)

    return save


@pytest.fixture
def dated():
    plan = paint_plan(origin=at(19))
    notes = {"product": ["Door", "Gate", None], "quantity": [5, 2.5, float("inf")]}
    return plan.on(plan.instance.replace(job_notes=notes))


def one_step_each(machines, **settings):
    shop = jss.Instance.from_jobs([[(machine, 1)] for machine in machines]).replace(**settings)
    return jss.Schedule(shop, [0] * len(machines))


def test_the_orders_have_real_dates_and_late_ones_are_marked(saved, dated):
    book = saved(dated)
    assert book.sheetnames == [
        "schedule",
        "Summary",
        "Orders",
        "Why late",
        "Load",
        "Booth",
        "Brush",
    ]
    orders = book["Orders"]
    assert [row[:-1] for row in orders.values][:3] == [
        (
            *("Order", "Product", "Quantity", "Released", "First step", "Promised", "Planned"),
            *("Status", "Late by (h:mm)", "To spare (h:mm)", "Weight"),
        ),
        ("A", "Door", 5, at(19), at(19), at(22), at(23), "late", HOUR, None, 2),
        ("B", "Gate", 2.5, at(19), at(19), at(39), at(22), "on time", None, 17 * HOUR, 1),
    ]
    assert orders["G2"].number_format == "ddd d mmm yyyy hh:mm"
    assert [cell.fill.fill_type for cell in orders["A"][1:]] == ["solid", None, "solid"]
    assert list(book["Summary"].values)[2:4] == [
        ("Late orders", "2 of 3", "C and A, by up to 3 h"),
        ("All done", at(31), "the last is order C"),
    ]


def test_an_order_that_is_promised_for_a_day_shows_that_day(saved):
    orders = saved(one_step_each(["Saw"], origin=MONDAY, dues=[24]))["Orders"]
    assert orders["D2"].value == MONDAY.replace(hour=23, minute=59, second=59)


def test_a_work_list_goes_day_by_day_and_is_ready_to_print(saved, dated):
    booth = saved(dated)["Booth"]
    rows = [tuple(value for value in row if value is not None) for row in booth.values]
    assert rows[0] == ("Work list: Booth",)
    assert rows[3:] == [
        (MONDAY,),
        (at(19), at(23), "A", "Door", 5, 0, 4 * HOUR, "late order"),
        (at(23), at(25), "Changeover", 2 * HOUR, "from red to blue"),
        (at(24),),
        (at(25), at(31), "C", 0, 4 * HOUR, "late order; pauses for 2 h"),
    ]
    assert (booth.print_title_rows, booth.freeze_panes) == ("$1:$3", "A4")
    assert booth.sheet_properties.pageSetUpPr.fitToPage
    assert (booth.page_setup.fitToHeight, booth.page_setup.orientation) == (0, "landscape")
    assert booth.column_dimensions["A"].width > len("Mon 14 Jan 19:00")


def test_a_work_list_is_ruled_by_its_columns_and_its_bands_are_filled(saved, dated):
    sheet = saved(dated).worksheets[-1]
    assert {column.border.bottom.style for column in sheet.column_dimensions.values()} == {"thin"}
    assert {cell.fill.fgColor.rgb for cell in sheet[4]} == {"FFE3E8ED"}
    assert gc.isenabled()


def test_a_work_list_says_where_the_work_goes_next(saved):
    shop = jss.Instance.from_jobs(
        [[("Saw", 1), ("Mill", 1), ("Drill", 1)]], precedences=[[(0, 2), (1, 2)]]
    )
    for parallel, after_saw in ((False, "Mill"), (True, "Drill")):
        book = saved(jss.Schedule(shop.replace(parallel=[parallel]), [0, 1, 2]))
        assert [book[name]["F4"].value for name in shop.machine_labels] == [
            after_saw,
            "Drill",
            None,
        ]


def test_lateness_is_explained_and_the_load_is_by_week(saved, dated):
    book = saved(dated)
    own = [row for row in book["Why late"].values if row[0] == "C"]
    assert own[0][2].startswith("It is 3 h late: promised for Tue 5 Jan 2027 04:00")
    assert sum((row[1] for row in own[1:]), dt.timedelta()) == 12 * HOUR
    assert list(book["Load"].values)[1] == ("Booth", MONDAY, 8 * HOUR, 2 * HOUR, 120 * HOUR, 1 / 12)


def test_a_sheet_says_which_late_orders_it_leaves_out(saved, dated, monkeypatch):
    monkeypatch.setattr(tables, "MAX_EXPLAINED", 1)
    *rows, last = list(saved(dated)["Why late"].values)[1:]
    assert ({row[0] for row in rows}, last[2]) == ({"C"}, "Left out: 1 order with less lateness.")


def test_the_load_skips_machine_numbers_that_no_operation_has(saved):
    assert [cell.value for cell in saved(one_step_each([3, 2_000_000]))["Load"]["A"][1:]] == [
        3,
        2_000_000,
    ]


def test_a_replanning_lists_its_changes(saved):
    book = saved(replanned())
    assert list(book["Changes"].values)[1:] == [
        ("B", 0, "other machine", "Booth", "Brush", at(7), at(6), None, HOUR),
        ("C", 0, "other time", "Booth", "Booth", at(10), at(12), 2 * HOUR, None),
        ("A", 0, "new", None, "Booth", None, at(6), None, None),
        ("D", 0, "dropped", "Brush", None, at(11), None, None, None),
    ]
    assert book["Brush"]["G5"].value == "moved from Booth"
    assert ("Note", None, "=A note") in book["Summary"].values


def test_programs_find_the_table_of_operations_as_before(saved, path, odd, dated):
    clean = odd.schedule.on(odd.instance.replace(job_labels=["=A1", "010"]))
    for schedule in (clean, dated):
        write_schedule_table(schedule, bare := path.with_name("bare.xlsx"))
        book = saved(schedule)
        assert book.active.title == "schedule"
        width = 7 if schedule.instance.origin else 5  # Columns to fill in may follow.
        assert pd.read_excel(path).iloc[:, :width].equals(pd.read_excel(bare).iloc[:, :width])
        streamed = openpyxl.load_workbook(io.BytesIO(path.read_bytes()), read_only=True).active
        expected = openpyxl.load_workbook(bare).active
        ours, theirs = (
            [[(cell.value, cell.number_format) for cell in row[:width]] for row in sheet.rows]
            for sheet in (streamed, expected)
        )
        assert ours == theirs


def test_no_other_sheet_has_the_headers_by_which_release_1_finds_the_table(saved):
    for sheet in saved(replanned()).worksheets[1:]:
        texts = [value for row in sheet.values for value in row if isinstance(value, str)]
        assert not any(re.match(r"(starts?|start time|beginn?)( \(|$)", t.lower()) for t in texts)


@pytest.mark.parametrize("seed", range(12))
def test_a_workbook_reads_back(saved, path, seed, caplog):
    plant = random_plant(seed, {*RULES} - {PINS, UNBROKEN} if seed % 2 else None)
    schedule = enumerate_schedule(plant) or paint_plan()
    saved(schedule)
    back = read_schedule(path, schedule.instance)
    assert (back.starts == schedule.starts).all()
    assert (back.machines == schedule.machines).all()
    assert not caplog.messages


@pytest.mark.parametrize("row_by_row", [False, True])
def test_users_text_stays_text(saved, path, monkeypatch, row_by_row):
    if row_by_row:
        monkeypatch.setattr("jsshybrid.io.workbooks.writing._MAX_HELD_CELLS", 0)
    labels = ["=1+1", "010", "#N/A", "@x &P <b>", 10**17, "<r><t>x</t></r>"]
    book = saved(
        one_step_each(
            ["=A1", "&F", "+1", "-1", "007", "<r>"],
            job_labels=labels,
            dues=[0] * 6,
            name="=cmd\x07",
            job_notes={"=head": ["=B2", "a\x00b", "\ud800", "_x0041_", "x" * 40_000, "<r>"]},
        )
    )
    assert [cell.value for cell in book["Orders"]["A"][1:]] == list(map(str, labels))
    notes = [cell.value for cell in book["Orders"]["B"]]
    escape = "_x005F" * row_by_row + "_x0041_"  # openpyxl undoes it only in shared strings.
    assert notes == ["=head", "=B2", "a\\x00b", "\\ud800", escape, "x" * 32_767, "<r>"]
    assert book["Summary"]["A1"].value == "Plan: =cmd\\x07"
    with ZipFile(path) as archive:
        sheets = [archive.read(name) for name in archive.namelist() if "worksheets/s" in name]
    for element in (element for sheet in sheets for element in ElementTree.XML(sheet).iter()):
        assert not element.tag.endswith("}f")
        assert element.get("t") != "e"
        assert not element.tag.endswith(("}oddHeader", "}oddFooter")) or "&F" not in (
            element.text or ""
        )


def test_sheet_names_are_valid_and_distinct(saved, path):
    long = "Five-axis machining centre, hall "
    machines = ["a/b", "A:B", "orders", "SCHEDULE", "History", "'it's'", "'", "😀" * 20, "x,y!z"]
    schedule = one_step_each([*machines, f"{long}1", f"{long}2"])
    book = saved(schedule)
    assert book.sheetnames[4:] == [
        *("a-b", "A-B (2)", "orders (2)", "SCHEDULE (2)", "History (2)", "it's", "Machine"),
        *(f"Machine {'😀' * 3}…{'😀' * 7}", "x,y!z"),
        *("Five-axis machi… centre, hall 1", "Five-axis machi… centre, hall 2"),
    ]
    assert all(len(name.encode("utf-16-le")) <= 62 for name in book.sheetnames)
    assert book["a-b"]["A1"].value == "Work list: a/b"
    assert jss.verify(schedule.instance, path).valid


def test_hundreds_of_machines_share_a_sheet_with_a_page_each(saved):
    count = work_lists.MAX_SHEETS + 1
    book = saved(one_step_each(range(count)))
    lists = book.worksheets[-1]
    assert book.sheetnames == ["schedule", "Summary", "Orders", "Load", "Work lists"]
    assert [cell.value for cell in lists["A"][3:]] == [f"Machine {m}" for m in range(count)]
    assert [page.id for page in lists.row_breaks.brk] == list(range(4, count + 3))


def test_a_large_shop_gets_the_table_alone(saved, monkeypatch, caplog):
    monkeypatch.setattr(workbook, "MAX_PLAIN_OPERATIONS", 2)
    assert saved(one_step_each(range(3))).sheetnames == ["schedule"]
    assert len(saved(paint_plan()).sheetnames) > 1
    assert not caplog.messages
    monkeypatch.setattr(workbook, "MAX_PLANT_OPERATIONS", 2)
    assert saved(paint_plan()).sheetnames == ["schedule"]
    assert "only the table of operations" in caplog.text


def test_times_without_dates_are_numbers_in_their_unit(saved):
    shop = jss.Instance.from_jobs([[("Saw", 1.25)]])
    schedule = jss.Schedule(shop.replace(time_scale=jss.TimeScale(4, unit="h")), [1])
    assert list(saved(result_of(schedule))["Orders"].values) == [
        ("Order", "Released (h)", "First step (h)", "Planned (h)"),
        (0, 0, 0.25, 1.5),
    ]


def test_a_date_that_no_spreadsheet_has_is_text(saved):
    book = saved(one_step_each(["Saw"], origin="1850-01-07"))
    assert book["Saw"]["A4"].value == "Mon 7 Jan 1850 00:00"
