"""What a workbook stores and what its sheet shows can differ."""

import csv
import datetime as dt
import io
import re

import openpyxl
import pytest
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH
from openpyxl.worksheet.formula import ArrayFormula

import jsshybrid as jss
from jsshybrid import InputError, Instance, read, write
from tests.io.helpers import pasted, routes, unzipped, workbook, zipped

HEADER = ["job", "step", "machine", "duration"]
SHEET = "xl/worksheets/sheet1.xml"


def edited(data, part, pattern, replacement):
    parts = unzipped(data)
    parts[part], count = re.subn(pattern, replacement, parts[part])
    assert count
    return zipped(parts)


def with_results(rows, result, **formats):
    return edited(workbook(formats, a=rows), SHEET, rb"<v ?/>|<v></v>", b"<v>%b</v>" % result)


def changed(rows, change):
    book, buffer = openpyxl.load_workbook(io.BytesIO(workbook(a=rows))), io.BytesIO()
    change(book)
    book.save(buffer)
    return buffer.getvalue()


def merged(rows, *areas):
    return changed(rows, lambda book: [book.active.merge_cells(area) for area in areas])


def test_the_sample_workbooks(data):
    with (data / "workbooks" / "expected.csv").open() as file:
        for row in csv.DictReader(file):
            path = data / "workbooks" / row["file"]
            if row["optimum"] == "refuse":
                with pytest.raises(jss.InputError, match=r"never calculated|shown as a date"):
                    jss.read(path)
            else:
                result = jss.solve(jss.read(path))
                assert (result.makespan, result.status) == (float(row["optimum"]), "optimal")


@pytest.mark.parametrize("number_format", ["General", "h:mm", "[h]:mm"])
@pytest.mark.parametrize("column", [2, 3, 4])
def test_a_formula_that_was_never_calculated_is_refused(saved, column, number_format):
    row = ["A", 1, "Saw", 2, 0]
    row[column] = "=1+1"
    data = with_results([[*HEADER, "release"], row], b"0", **{f"{'ABCDE'[column]}2": number_format})
    with pytest.raises(jss.InputError, match=r"line 2.*never calculated"):
        jss.read(saved(data))


def test_so_is_the_rest_of_an_array_formula(saved):
    def add_array(book):
        book.active["E2"] = ArrayFormula("E2:F2", "=G2:H2")

    data = changed([[*HEADER, "note", "release"], ["A", 1, "Saw", 2, 0, 0]], add_array)
    with pytest.raises(jss.InputError, match=r"the release.*never calculated"):
        jss.read(saved(data))


def test_calculated_formulas_are_read_and_unused_ones_do_not_matter(saved):
    rows = [HEADER, ["A", 1, "Saw", "=1+1"]]
    assert routes(jss.read(saved(with_results(rows, b"2")))) == {"A": [("Saw", 2)]}
    by_excel = edited(with_results(rows, b"0"), "xl/workbook.xml", b'fullCalcOnLoad="1"', b"")
    assert routes(jss.read(saved(by_excel))) == {"A": [("Saw", 0)]}
    unused = with_results([[*HEADER, "cost"], ["A", 1, "Saw", 2, "=1+1"]], b"0")
    assert routes(jss.read(saved(unused))) == {"A": [("Saw", 2)]}


def test_a_merged_cell_holds_for_all_its_rows(saved):
    rows = [
        ["Week 12"],
        [*HEADER, "after", "release"],
        ["A", "cut", "Saw", 1, None, 7],
        [None, "drill", "Mill", 2, "cut"],
        [None, "face", None, None],
        ["B", "cut", "Saw", 3],
    ]
    shop = jss.read(saved(merged(rows, "A1:F1", "A3:A5", "C4:C5", "D4:D5", "E4:E5", "F3:F5")))
    assert routes(shop) == {"A": [("Saw", 1), ("Mill", 2), ("Mill", 2)], "B": [("Saw", 3)]}
    assert shop.releases.tolist() == [7, 7, 7, 0]
    assert shop.precedences.tolist() == [[0, 1], [0, 2]]


def test_merging_makes_no_new_operation_and_no_blank_job(saved):
    rows = [
        HEADER,
        ["A", 1, "Saw", 1],
        [],
        [None, 2, "Mill", 2],
        ["B", 1, "Saw", 3],
        [None, 2, "Saw", 4],
    ]
    shop = jss.read(saved(merged(rows, "A2:A4", "B2:B3", "C2:C3", "D2:D3")))
    assert routes(shop) == {"A": [("Saw", 1), ("Mill", 2)], "B": [("Saw", 3), ("Saw", 4)]}


def formatted(days, number_format, epoch):
    def change(book):
        book.epoch, book.active["D2"].number_format = epoch, number_format

    return changed([HEADER, ["A", 1, "Saw", days]], change)


@pytest.mark.parametrize("epoch", [WINDOWS_EPOCH, MAC_EPOCH], ids=["1900", "1904"])
class TestDateSystems:
    @pytest.mark.parametrize("days", [0.5, 5])
    @pytest.mark.parametrize("shown", ["yyyy-mm-dd", "d-mmm", "m/d/yy h:mm", "dddd", "mmmm"])
    def test_a_number_in_a_date_format_is_refused(self, saved, days, shown, epoch):
        with pytest.raises(jss.InputError, match=r"line 2.*shown as a date"):
            jss.read(saved(formatted(days, shown, epoch)))

    @pytest.mark.parametrize("hours", [2, 26, 240])
    @pytest.mark.parametrize(
        "shown", ["h:mm", "[h]:mm", "hh:mm:ss", "mm:ss", "h:mm AM/PM", 'd "days" h "h" mm "min"']
    )
    def test_a_clock_time_may_pass_a_day(self, saved, hours, shown, epoch):
        days = dt.timedelta(hours=hours) / dt.timedelta(days=1)
        assert routes(jss.read(saved(formatted(days, shown, epoch)))) == {"A": [("Saw", hours)]}


ROUTING = [["job", "machine", "duration"], ["A", "Saw", 0.0625], ["B", "Saw", 0.25]]


def patched(data, part, old, new):
    parts = unzipped(data)
    assert old in parts[part]
    return zipped(parts | {part: parts[part].replace(old, new)})


@pytest.mark.parametrize("number", [32, 33, 75])
def test_the_time_formats_of_asian_excel(saved, number):
    data = workbook({"C2": "h:mm", "C3": "h:mm"}, plan=ROUTING)
    data = patched(data, "xl/styles.xml", b'numFmtId="20"', b'numFmtId="%d"' % number)
    assert routes(read(saved(data))) == {"A": [("Saw", 1.5)], "B": [("Saw", 6)]}


def test_hidden_rows_are_a_question(saved):
    sheet = "xl/worksheets/sheet1.xml"
    path = saved(patched(workbook(plan=ROUTING), sheet, b'<row r="3"', b'<row hidden="1" r="3"'))
    with pytest.raises(InputError, match="row 3 is hidden") as question:
        read(path)
    assert [read(path, settings=[own]).job_count for own in pasted(question.value)] == [2, 1]


def test_strict_open_xml_is_named(saved):
    usual, strict = (
        b"schemas.openxmlformats.org/officeDocument/2006",
        b"purl.oclc.org/ooxml/officeDocument",
    )
    with pytest.raises(InputError, match="Strict Open XML"):
        read(saved(patched(workbook(plan=ROUTING), "_rels/.rels", usual, strict)))


def test_a_label_that_looks_like_an_escape_stays_as_typed(saved, tmp_path):
    write(Instance.from_jobs([[("a_x000D_b", 1)]]), path := tmp_path / "shop.xlsx")
    assert b"a_x005F_x000D_b" in b"".join(unzipped(path.read_bytes()).values())
    assert read(path).machine_labels == ("a_x000D_b",)
    for number, label in enumerate(("ax005F_b", "a_x005F_b")):
        write(Instance.from_jobs([[(label, 1)]]), path := tmp_path / f"{number}.xlsx")
        assert read(path).machine_labels == (label,)
    assert read(saved(workbook(plan=[ROUTING[0], ["A", "Saw_x000D_", 1]]))).machine_labels == (
        "Saw",
    )
