import csv

import openpyxl
import pytest

from jsshybrid.cli.app import run
from tests.cli.conftest import Outcome
from tests.planning.tables import JOINERY, folder_of

QUICK = "--start plan.xlsx --now 0 -w 1"


@pytest.fixture(autouse=True)
def _plant(folder, solve):
    folder_of(folder / "plant", JOINERY | {"machines": "Machine,Shifts\nSaw,Day\nBooth,Day"})
    assert solve("plant --iterations 1 -o plan.xlsx").code == 0


def test_a_quote_has_both_dates_and_can_be_kept(cli):
    line = f"quote plant --product Gate --quantity 2 {QUICK}"
    outcome = cli(f"{line} --json -o new.json --save-plant new.xlsx")
    assert (outcome.code, outcome.err) == (0, "")
    assert (outcome.json["earliest_at"], outcome.json["earliest_with_moves_at"]) == (
        *("2027-01-06T12:00:00", "2027-01-05T12:00:00"),
    )
    assert cli("verify new.xlsx new.json").code == 0
    assert cli(line).out.splitlines()[:2] == [
        "With nothing moved      Wed 6 Jan 2027 12:00 (limited by Saw)",
        "With no promise broken  Tue 5 Jan 2027 12:00 (limited by Saw; 1 operation moved; "
        "no earlier date exists)",
    ]
    assert "earliest_with_moves_at" not in cli(f"{line} --no-moves --json").json
    assert "Wed 6 Jan 2027 11:00" in cli("compare plan.xlsx new.json").out
    assert len(cli("compare plan.xlsx new.json new.json --json").json["plans"]) == 3


def test_a_what_if_takes_hours_in_words(capsys, folder):
    (folder / "plant/orders.csv").write_text("Order,Product,Quantity,Due\nA,Board,12,2027-01-04")
    for flag, words in (
        ("--overtime", "4 Jan 2027 16:00-02:00 for Saw, Booth"),
        ("--shift", "Mon-Fri 4 to 8"),
    ):
        code = run(["what-if", "plant", *QUICK.split(), flag, words, "--json"])
        assert (code, Outcome(code, *capsys.readouterr()).json["gain"]) == (0, 12)


def test_suggestions_come_without_an_addition(cli, folder):
    assert "No addition was found" in cli(f"what-if plant {QUICK}").out
    (folder / "plant/orders.csv").write_text("Order,Product,Quantity,Due\nA,Board,12,2027-01-04")
    assert cli(f"what-if plant {QUICK} -o more.json").out.splitlines()[2:] == [
        "1. A shift Mon-Fri from 16:00 to 00:00 for Saw",
        "   It saves 12 h of tardiness, as both plans are optimal; late orders: 0.",
    ]
    assert (folder / "more.json").exists()


def test_an_export_and_a_days_lists(cli, folder):
    assert cli("erp plant plan.xlsx erp.csv").code == 0
    rows = list(csv.DictReader((folder / "erp.csv").read_text().splitlines()))
    assert [row["Scheduled end"] for row in rows] == ["2027-01-04 16:00", "2027-01-05 16:00"]
    assert cli("plot plant plan.xlsx --days 05/01/2027 --day-first -o day.xlsx").code == 0
    assert "1 operation, Tue 5 Jan" in openpyxl.load_workbook("day.xlsx")["Saw"]["A2"].value


def test_an_export_of_a_mended_workbook_has_what_really_happened(cli, solve, folder):
    (folder / "real.csv").write_text("job,operation,machine,start,end\nA,10,Saw,8,13")
    assert solve("plant --start real.csv --now 14 --iterations 1 -o mended.xlsx").code == 0
    assert cli("erp plant mended.xlsx erp.csv").code == 0
    assert ",2027-01-04 13:00," in (folder / "erp.csv").read_text().splitlines()[1]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("quote plant --product Gate --quantity many", "--quantity"),
        ("quote plant --product Gate --quantity 1.000", "--quantity"),
        ("quote plant --product Gate --quantity 1:30", "--quantity"),
        ("quote plant --product Gate --quantity 2 --start plan.xlsx -o plan.xlsx", "an input"),
        ("what-if plant --overtime Saturday", "06:00-14:00"),
        ("what-if plant --another Plane", "the nearest"),
        ("compare plan.xlsx", "two plans"),
        ("compare plan.xlsx plant/orders.csv", "orders.csv"),
        ("erp plant plan.xlsx plant/orders.csv", "an input"),
        ("solve plant --days never -o new.xlsx", "--days"),
    ],
)
def test_bad_input_gets_one_message(cli, line, words):
    outcome = cli(line)
    assert outcome.refuses(words), outcome
