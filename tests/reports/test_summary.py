import datetime as dt

import pytest

import jsshybrid as jss
from jsshybrid.reports.summary import facts, summary_lines
from jsshybrid.reports.text import moment_text, span_text
from tests.reports.results import replanned, result_of
from tests.small_plants import paint_plan


def words(result):
    return [" ".join(line.split()) for line in summary_lines(result)]


def test_a_planners_questions_come_first():
    plan = paint_plan(origin="2027-01-04T15:00", unit="h")
    assert words(result_of(plan, objective_bound=4)) == [
        "Late orders 2 of 3 (C and A, by up to 3 h)",
        "All done Tue 5 Jan 2027 03:00 (the last is order C)",
        "",
        "Order Promised Planned Late by",
        "C Mon 4 Jan 2027 24:00 Tue 5 Jan 2027 03:00 3 h",
        "A Mon 4 Jan 2027 18:00 Mon 4 Jan 2027 19:00 1 h",
        "",
        "Instance paint (plant, 3 jobs, 2 machines, 3 operations)",
        "Weighted tardiness 5 h (at most 25.00% above optimal)",
        "Lower bound 4 h (no schedule can be better)",
        "Late in every plan 1 (A, even in an empty plant)",
        "Makespan 12 h (when the last operation ends)",
        (
            "Bottleneck machine Booth "
            "(busy for 10 h with 2 h of changeovers, 100% of its working time)"
        ),
        "Method m (1.00 s, 1 iteration, seed 0)",
        "",
        "Machine Job Operation Start End",
        "Booth A 0 Mon 4 Jan 2027 15:00 Mon 4 Jan 2027 19:00 critical",
        "Booth C 0 Mon 4 Jan 2027 21:00 Tue 5 Jan 2027 03:00 critical",
        "Brush B 0 Mon 4 Jan 2027 15:00 Mon 4 Jan 2027 18:00",
    ]


def test_what_moved_stands_before_the_solvers_figures():
    lines = words(replanned())
    assert lines[2].startswith("Orders put back 0")
    assert lines[3] == (
        "Replanned 2 operations moved "
        "(as of Mon 4 Jan 2027 06:00; 1 to another machine; "
        "1 new, of A; 1 dropped, of D)"
    )
    moved = lines.index("Moved Step Was Now")
    assert lines[moved : moved + 5] == [
        "Moved Step Was Now",
        "B 0 Booth, Mon 4 Jan 2027 07:00 Brush, Mon 4 Jan 2027 06:00",
        "C 0 Booth, Mon 4 Jan 2027 10:00 Booth, Mon 4 Jan 2027 12:00",
        "",
        "Instance paint (plant, 3 jobs, 2 machines, 3 operations)",
    ]


def test_many_late_orders_are_cut_short():
    shop = jss.Instance.from_jobs([[(0, 1)]] * 40).replace(dues=[None, *[2] * 39])
    lines = words(result_of(jss.Schedule(shop, range(40))))
    assert (
        lines[0] == "Late orders 38 of 39 (order 39, order 38, order 37 and 35 more, by up to 38)"
    )
    assert lines[14].startswith("and 28 more")
    assert lines[-1].startswith("Method")


def test_a_plan_without_a_late_order_says_so():
    plan = paint_plan()
    lines = words(result_of(plan.on(plan.instance.replace(dues=[50] * 3))))
    assert lines[:2] == [
        "Late orders 0 of 3 (every due date is met)",
        "All done 12 (the last is order C)",
    ]


@pytest.mark.parametrize(("header", "unit"), [("Duration (h)", " h"), ("Duration", "")])
def test_a_plain_shop_keeps_its_summary_and_gains_its_unit(tmp_path, header, unit):
    (tmp_path / "shop.csv").write_text(f"Job,Machine,{header}\nA,Saw,9.25\n")
    assert words(
        result_of(jss.Schedule(jss.read(tmp_path / "shop.csv"), [0]), lower_bound=9.25)
    ) == [
        "Machine Job Operation Start End",
        "Saw A 0 0 9.25 critical",
        "",
        "Instance shop (job shop, 1 job, 1 machine, 1 operation)",
        f"Makespan 9.25{unit} (optimal)",
        f"Lower bound 9.25{unit} (no schedule can be shorter)",
        f"Bottleneck machine Saw (busy for 9.25{unit}, 100% of the makespan)",
        "Method m (1.00 s, 1 iteration, seed 0)",
    ]


@pytest.mark.parametrize("bound", [0, 2])
def test_a_weak_bound_gives_no_gap(bound):
    details = {
        fact.heading: fact.detail for fact in facts(result_of(paint_plan(), objective_bound=bound))
    }
    assert details["Weighted tardiness"] == "feasible; the bound is too weak to judge it"


def test_times_in_words():
    shop = jss.Instance.from_jobs([[(0, 1)]])
    shop = shop.replace(origin=dt.datetime(2027, 1, 4), time_scale=jss.TimeScale(unit="s"))
    spans = [span_text(seconds, shop) for seconds in (0, 90, 108_000, 180_060)]
    assert spans == ["0 s", "1 min 30 s", "30 h", "2 d 2 h 1 min"]
    moments = [moment_text(seconds, shop) for seconds in (0, 61, 10**15)]
    assert moments == ["Mon 4 Jan 2027 00:00", "Mon 4 Jan 2027 00:01:01", f"{10**15} s"]
