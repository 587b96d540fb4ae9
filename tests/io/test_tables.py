import datetime as dt
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from jsshybrid import InputError, Instance, read
from tests.io.helpers import content, routes, unzipped, workbook, zipped
from tests.shops import brute_force

HEADER = "job,machine,duration\n"
TABLE = "job,step,machine,duration\n0070,20,Säge,1.5\n0070,100,Mill,2\nNA,10,Mill,0.25\n"
ROUTES = {"0070": [("Säge", 1.5), ("Mill", 2)], "NA": [("Mill", 0.25)]}
COLUMNS = ["job", "machine", "duration"]


@pytest.mark.parametrize(
    "text",
    [
        TABLE,
        TABLE.encode("utf-8-sig"),
        TABLE.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        ("sep=;\n" + TABLE.replace(",", ";").replace(".", ",")).encode("cp1252"),
        TABLE.replace(",", " | "),
        TABLE.replace(",", "   "),
        TABLE.replace("1.5", ' "1,5" '),
        f"```csv\n{TABLE}```\n",
        f"Routing, week 12\n,,,\n{TABLE}\n,,,\nTotal,,,3.75\n",
        TABLE.replace("NA,", "job,step,machine,duration\nNA,"),
        TABLE.replace("NA,10,Mill", "NA,10,MILL "),
        TABLE.replace("1.5", "1:30").replace(",2\n", ",2:00:00\n").replace("0.25", "0:15"),
        TABLE.replace("1.5", "1:30").replace("duration", "Hours"),
        "Run time [h],Op No,Operation,WORK_CENTRE,Order #\n"
        "2,OP100,b,Mill,0070\n.25,OP10,c,Mill,NA\n1.5,OP20,a,Säge,0070\n",
        HEADER + "0070,Säge,1.5\n,Mill,2\nNA,Mill,0.25\n",
    ],
)
def test_every_way_to_save_a_table_gives_the_same_shop(saved, text):
    assert routes(read(saved(text))) == ROUTES


@pytest.mark.parametrize(
    ("durations", "values"),
    [
        (["1,125", "0,5"], [1.125, 0.5]),
        (["1.125", "0.5"], [1.125, 0.5]),
        (["1.125", "1.000,5"], [1125, 1000.5]),
        (["1,125", "1,000,000"], [1125, 1_000_000]),
        (["1 250,5", "1'000", "1E+02"], [1250.5, 1000, 100]),
        (["0.30000000000000004", "0.333333333333333"], [0.3, 1 / 3]),
    ],
)
def test_the_other_numbers_settle_what_a_separator_means(saved, durations, values):
    text = "job;machine;duration\n" + "".join(f"A;M;{duration}\n" for duration in durations)
    assert routes(read(saved(text))) == {"A": [("M", value) for value in values]}


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (HEADER, None, "no operations"),
        (HEADER + "A,Saw,\n", 2, "duration is empty"),
        (HEADER + "A,,1\n", 2, "machine is empty"),
        (HEADER + "A,Saw,1\nB,Saw,-2\nA,Saw,1\n", 3, "negative duration"),
        (HEADER + "A,Saw,nan\n", 2, "not a number"),
        (HEADER + "A,Saw,1,5\n", 2, "decimal comma"),
        (HEADER + 'A,Saw,"1,500"\n', 2, "ambiguous"),
        (HEADER + 'A,"Saw,1\nB,Saw,2\n', 2, "quotation mark"),
        (HEADER + '"A\nB",Saw,1\nA,Saw,x\n', 4, "not a number"),
        (HEADER + "A,Saw,1:30\nA,Saw,45\n", 3, "has no unit"),
        (HEADER + "A,Saw,1\nA,Mill,1\n,Saw,1\n", 4, "job is empty"),
        ("job;machine;duration\nA;Saw;1.500\n", 2, "ambiguous"),
        ("job,machine,time (min)\nA,Saw,1:30\n", 2, "header says minutes"),
        ("job,machine,cost\nA,Saw,1\n", 1, "no duration column"),
        ("job,machine,duration,Duration\nA,Saw,1,2\n", 1, "both"),
        ("job,op,machine,duration\nA,1,Saw,1\nA,1,Saw,1\n", 3, "repeats line 2"),
        ("job,op,machine,duration\nA,1.10,Saw,1\nA,1.9,Mill,1\n", 2, "sort differently"),
        (
            "job,op,machine,duration,after\nA,a,Saw,1,\nA,b,Mill,1,c\n",
            3,
            "unknown step or order 'c'",
        ),
        ("job,op,machine,duration,after\nA,a,Saw,1,b\nA,b,Mill,1,a\n", 2, "cycle"),
    ],
)
def test_a_bad_table_is_refused_with_its_line_and_cause(saved, text, line, cause):
    with pytest.raises(InputError, match=cause) as error:
        read(saved(text))
    assert error.value.line == line


@pytest.mark.parametrize(
    ("text", "notice"),
    [
        ("job,machine,duration,Cost\nA,Saw,1,2\n", "column 'Cost' was not used"),
        ("job;machine;duration\nA;Saw;1;2\n", "column 4 (no header) was not used"),
        (HEADER + "A,saw,1\nA,Saw,1\nB,Saw,1\n", "took the machine 'saw' for 'Saw'"),
        (HEADER + "A,Saw,0.30000000000000004\n", "for 3/10"),
        (TABLE.encode("cp1252"), "Windows-1252"),
        ("job,op,machine,duration\nA,cut,Saw,1\nB,cut,Saw,1\nA,mill,Mill,1\n", "row order"),
    ],
)
def test_whatever_was_assumed_or_left_out_gets_a_notice(saved, caplog, text, notice):
    read(saved(text))
    assert notice in caplog.text


def test_a_clean_table_gets_no_notice(saved, caplog):
    read(saved(TABLE))
    assert not caplog.text


def test_other_headers_can_be_mapped(saved):
    path = saved("Kit,Cell,Takt,machine\nA,Saw,2,old\n")
    columns = {"job": "kit", "machine": "Cell", "duration": "Takt"}
    assert routes(read(path, columns=columns)) == {"A": [("Saw", 2)]}
    with pytest.raises(InputError, match="no column is called 'Bay'"):
        read(path, columns=columns | {"machine": "Bay"})
    with pytest.raises(InputError, match="role 'colour'"):
        read(path, columns={"colour": "Kit"})


def test_predecessors_may_have_spaces_in_their_names(saved):
    rows = "A,rough cut,M,1,\nA,b,M,1,rough cut\nA,c,M,1,rough cut; b\nA,d,M,1,b c\n"
    shop = read(saved("job,operation,machine,duration,after\n" + rows))
    assert shop.precedences.tolist() == [[0, 1], [0, 2], [1, 2], [1, 3], [2, 3]]


def test_time_cells_and_padded_numbers_are_read_as_excel_shows_them(saved):
    rows = [["Title"], [], COLUMNS, [70, 1, dt.time(1, 30)], [None, 2, 1.25]]
    rows.append(["B", 1, dt.timedelta(hours=26, minutes=20)])
    shop = read(saved(workbook({"A4": "0000", "C5": "h:mm"}, notes=[["hello"]], plan=rows)))
    assert routes(shop) == {"0070": [(1, 1.5), (2, 30)], "B": [(1, 79 / 3)]}
    assert shop.time_scale.clock


@pytest.mark.parametrize(
    ("cell", "cause"),
    [(dt.date(2026, 5, 1), "is the date"), ("#REF!", "is the error"), ("=1+1", "is a formula")],
)
def test_a_cell_without_a_time_is_refused(saved, cell, cause):
    with pytest.raises(InputError, match=f"line 2: the duration {cause}"):
        read(saved(workbook(plan=[COLUMNS, ["A", "Saw", cell]])))


def test_a_formula_is_read_by_its_saved_result(saved):
    parts = unzipped(workbook(plan=[COLUMNS, ["A", "Saw", 1.125], ["A", "Saw", "=1+1"]]))
    sheet = "xl/worksheets/sheet1.xml"
    parts[sheet] = parts[sheet].replace(b"<v />", b"<v>2</v>").replace(b"<v></v>", b"<v>2</v>")
    assert routes(read(saved(zipped(parts)))) == {"A": [("Saw", 1.125), ("Saw", 2)]}


def test_one_of_several_routing_sheets_must_be_chosen(saved):
    path = saved(workbook(May=[COLUMNS, ["A", "Saw", 1]], June=[COLUMNS, ["B", "Saw", 2]]))
    with pytest.raises(InputError, match="May, June"):
        read(path)
    assert routes(read(f"{path}:June")) == {"B": [("Saw", 2)]}


def test_a_dataframe_is_read_like_a_file():
    frame = pd.DataFrame(
        {
            "Order": ["A", "A"],
            "step": [10.0, 20.0],
            "machine": pd.Categorical(["Saw", "Mill"]),
            "duration": pd.to_timedelta(["90min", "25h"]),
            "after": [np.array([20]), None],
        }
    )
    shop = Instance.from_dataframe(frame.set_index("Order"))
    assert routes(shop) == {"A": [("Mill", 25), ("Saw", 1.5)]}
    assert shop.operation_labels == (10, 20)
    with pytest.raises(InputError, match="DataFrame: row 1: the duration is empty"):
        Instance.from_dataframe(frame.assign(duration=[1, np.nan]))


@pytest.mark.parametrize(
    "name",
    ["excel_german.csv", "unicode_text.txt", "title_sorted_by_machine.csv", "clock_durations.csv"],
)
def test_the_planner_samples_equal_the_clean_one(data, name):
    assert content(read(data / "planner" / name)) == content(read(data / "planner/clean.csv"))


def test_the_planner_samples_have_their_stated_results(data):
    folder = data / "planner"
    clean = read(folder / "clean.csv")
    assert list(clean.job_labels) == ["Bracket", "Shaft", "0070", "NA"]
    assert clean.time_scale.to_units(brute_force(clean)) == 6.25
    assert routes(read(folder / "job_named_once.csv")) == routes(clean)
    assert brute_force(read(folder / "partial_order.csv")) == 12
    for name, cause in (
        ("blank_duration", "empty"),
        ("cycle", "cycle"),
    ):
        with pytest.raises(InputError, match=rf"line \d: .*{cause}"):
            read(folder / f"bad_{name}.csv")


def test_the_example_shops_read_without_notices(caplog):
    examples = (Path(__file__).parents[2] / "instances").glob("*.*")
    assert {read(path).kind for path in examples} == {"job", "open", "partial"}
    assert not caplog.text
