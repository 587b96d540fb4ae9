"""Sample tables that are easily misread give their right result, or a question."""

import csv
import shlex

import pytest

import jsshybrid as jss
from tests.conftest import DATA
from tests.io.helpers import pasted

FOLDER = DATA / "misread"
CASES = list(csv.DictReader((FOLDER / "expected.csv").open())) if FOLDER.is_dir() else []
#: For each question, words of its cause, and which of its answers gives the right result.
QUESTIONS = {
    "same_number_other_work.csv": ("another 'Operation'", None),
    "lag_beside_predecessor": ("before its step", 0),
    "time_of_day_without_date": ("time of day without a date", None),
    "twelve_hour_clock": ("twelve hours", None),
    "priority_zero_is_normal": ("'Priority'", 1),
    "eligible_machines_without_step": ("'Eligible machine'", 1),
    "no_shop_taken_for_flow_shop.csv": ("no machine column and no duration column", None),
    "several_shops_in_one_json.json": ("holds 2 instances", None),
    "misspelt_product": ("'Frmae'; is it meant to be 'Frame'", None),
    "unknown_quantity_header": ("needs a quantity", 0),
    "unknown_end_of_downtime": ("'Back on'", 0),
    "machine_spelt_two_ways.csv": ("'Lathe1' may be a slip for 'Lathe 1'", None),
}


def solved(case, settings=()):
    words = shlex.split(case["arguments"])
    given = dict(zip(words[::2], words[1::2], strict=True))
    options = {"begin": given.get("--begin"), "objective": given.get("--objective")}
    plant = jss.read(FOLDER / case["file"], settings=settings, **options)
    if "--start" in given:
        return jss.replan(plant, FOLDER / given["--start"], given["--now"], workers=1)
    return jss.solve(plant, "cpsat", workers=1)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_the_result_is_right(case):
    settings = []
    if case["file"] in QUESTIONS:
        assert case["may_ask"] == "yes" or case["right"] == "refuse"
        cause, right_answer = QUESTIONS[case["file"]]
        with pytest.raises(jss.InputError, match=cause) as question:
            solved(case)
        if right_answer is None:
            return
        settings = [pasted(question.value)[right_answer]]
    assert getattr(solved(case, settings), case["field"]) == float(case["right"])
