"""People, tools, loads, suppliers and material in the reports."""

import contextlib
import datetime as dt

import numpy as np
import openpyxl
import pytest

import jsshybrid as jss
from jsshybrid.problem import features as has
from jsshybrid.reports import explanations, planner, waiting
from jsshybrid.reports.causes import Cause
from jsshybrid.reports.occupancy import covered
from tests.crewed import random_crewed
from tests.reports.plans import welding_shop
from tests.reports.test_planner import assert_adds_up


def at(hour):
    return dt.datetime(2027, 1, 4) + dt.timedelta(hours=hour)


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    jss.save(welding_shop(), path := tmp_path_factory.mktemp("welding") / "plan.xlsx")
    return openpyxl.load_workbook(path)


def listed(sheet, *headings):
    """A work list's rows, without the bands of the days."""
    _, _, header, *rows = sheet.values
    return [tuple(row[header.index(own)] for own in headings) for row in rows if row[1]]


@pytest.fixture(scope="module")
def crewed_schedules():
    schedules = []
    for seed in range(40):
        rules = {has.RESOURCES, has.CHANGEOVERS, has.OUTSIDE, has.BATCHES, has.STOCKS}
        rules.add((has.ALTERNATIVES, has.CALENDARS, has.BLOCKING, has.MAX_WAITS)[seed % 4])
        with contextlib.suppress(jss.NoScheduleError):
            plant = random_crewed(seed, rules, size=10, objective=has.TARDINESS)
            schedules.append(jss.solve(plant, "dispatch", iterations=1, workers=1).schedule)
    return schedules


def test_a_person_has_a_work_list_with_the_handovers(book):
    headings = "From", "Until", "Where", "Order", "Takes over from", "Hands over to"
    assert listed(book["Welder 1"], *headings) == [
        (at(8), at(14), "Booth 1", "A", None, "Welder 2"),
        (at(30), at(32), "Booth 2", "B", "Welder 2", None),
    ]
    assert listed(book["Setter"], "From", "Task") == [
        (at(6), "setup"),
        (at(10), "changeover from thin to thick"),
        (at(11), "setup"),
    ]
    assert listed(book["Jig"], "From", "Until") == [(at(8), at(16)), (at(16), at(32))]


def test_an_oven_has_its_loads_and_a_supplier_its_dates(book):
    loads = listed(book["Loads of Oven"], "From", "Until", "Orders", "Size", "Full")
    assert loads == [(at(32), at(36), "A, B", 8, 0.8)]
    assert listed(book["Plater"], "Order", "Send", "Return") == [(o, at(36), at(54)) for o in "AB"]


def test_the_stock_is_followed_through_its_deliveries(book):
    _, *rows = book["Material"].values
    assert [(row[1], row[4]) for row in rows] == [(at(0), 5), (at(6), 1), (at(11), 5), (at(11), 1)]


def test_a_late_order_has_waited_for_a_welder():
    assert explanations.explain(welding_shop(), 1) == [
        "It is at the supplier Plater for 18 h.",
        "It waits 11 h for the material Tube, until the delivery at Mon 4 Jan 2027 11:00.",
        "It stands 8 h because nobody with the skill welding is there, "
        "first from Mon 4 Jan 2027 22:00.",
        "It waits 3 h for someone with the skill welding, busy with order A.",
        "It stays 1 h longer on Oven, in one load with step bake of order A.",
        "Its work takes 16 h.",
    ]


def test_a_machine_is_not_kept_free_from_work_whose_welder_is_busy():
    plant = jss.Plant()
    plant.add_resource("Ann", skills="welding")
    for name, machine, hours in (("A", "Yard", 5), ("B", "Booth", 1), ("C", "Booth", 1)):
        plant.add_job(name).add_operation(machine, hours).add_need(skill="welding")
    assert explanations.explain(jss.Schedule(plant.build(), [0, 7, 8]), 2)[:2] == [
        "It waits 5 for someone with the skill welding, busy with order A.",
        "It waits 2 while Booth is kept free for work that comes first.",
    ]


def test_an_orders_time_adds_up_under_every_rule(crewed_schedules):
    seen = set()
    for schedule in crewed_schedules:
        assert_adds_up(schedule, schedule)
        for order in planner.orders(schedule):
            waits = waiting.waits(schedule, order.job)
            seen |= {wait.cause for wait in waits}
            for wait in waits:
                if wait.cause in (Cause.RESOURCE, Cause.SETTER):
                    assert len(waiting.blockers(schedule, wait)[0])
    assert seen >= {Cause.RESOURCE, Cause.SETTER, Cause.ABSENT, Cause.MATERIAL, Cause.SUPPLIER}


@pytest.mark.parametrize(
    ("rules", "starts", "job", "sentence"),
    [
        ({"blocking": [True, False, False]}, [0, 3, 3], 1, "2 for machine 0, which is blocked by"),
        ({"max_waits": [1, None, None]}, [3, 5, 6], 0, "3 so that step 1, which starts at 5, f"),
        (
            {"relations": [jss.Relation((1, "end"), (2, "start"), 4)]},
            [0, 1, 6],
            1,
            "6 because a re",
        ),
        (
            {"load_capacities": [2], "releases": [0, 0, 4]},
            [4, 5, 4],
            0,
            "4 for its load on machine",
        ),
        ({"objective": has.EARLINESS_TARDINESS, "earliness": [1, 1]}, [0, 1, 8], 1, "held back 7"),
    ],
)
def test_each_limit_of_time_is_named(rules, starts, job, sentence):
    shop = jss.Instance.from_jobs([[(0, 1), (1, 1)], [(0, 1)]]).replace(dues=[9, 9], **rules)
    assert sentence in explanations.explain(jss.Schedule(shop, starts), job)[0]


def test_every_rule_can_be_shown_and_read_back(crewed_schedules, tmp_path):
    for number, schedule in enumerate(crewed_schedules[:8]):
        jss.save(schedule, tmp_path / "plan.html")
        jss.save(schedule, path := tmp_path / f"{number}.xlsx")
        assert jss.verify(schedule.instance, path).value == schedule.value


def test_the_chart_has_rows_for_suppliers_people_and_tools():
    axes = jss.gantt(welding_shop()).axes[0]
    names = [label.get_text() for label in axes.get_yticklabels()]
    assert names[4:-1] == [
        *("Plater", "Plater", "No machine", "No machine"),
        *("Welder 1", "Welder 2", "Setter", "Packers (3)", "Jig"),
    ]


def test_a_person_whose_work_takes_no_time_has_no_load():
    none = np.empty(0, np.int64)
    assert covered(none, none, np.array([0, 5])).tolist() == [0, 0]
