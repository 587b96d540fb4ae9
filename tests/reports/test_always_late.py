"""The orders that are late in every plan, wherever a planner looks."""

import openpyxl
import pytest

import jsshybrid as jss
from jsshybrid.reports.summary import facts
from tests.browser import rows_of


@pytest.fixture
def plan():
    """The fork is late only because it waits."""
    plant = jss.Plant(objective="tardiness")
    plant.add_job("Frame", due=4).add_operation("Saw", 6)
    plant.add_job("Fork", due=4).add_operation("Saw", 3)
    return jss.Schedule(plant.build(), [0, 6])


def test_the_summary_names_them_only_if_there_are_any(plan):
    def lines(schedule):
        return [fact.text for fact in facts(schedule) if fact.heading == "Late in every plan"]

    assert lines(plan) == ["1 (Frame, even in an empty plant)"]
    assert lines(plan.on(plan.instance.replace(dues=[6, 4]))) == []


def test_the_orders_sheet_says_by_how_much(plan, tmp_path):
    jss.save(plan, tmp_path / "plan.xlsx")
    rows = openpyxl.load_workbook(tmp_path / "plan.xlsx")["Orders"].values
    assert [(row[0], row[-1]) for row in rows] == [
        ("Order", "Late in every plan by"),
        ("Frame", 2),
        ("Fork", None),
    ]


def test_the_page_says_by_how_much(plan, visit):
    (headings, *rows) = rows_of(visit(plan), "#orders")
    column = headings.index("Late in every plan by")
    assert {row[0]: row[column] for row in rows} == {"Frame": "2", "Fork": ""}
