"""Callbacks, stops, the inbox and the log."""

import itertools
import logging
import queue
import threading

import pytest

import jsshybrid as jss
from jsshybrid.models import CpSatModel, MipModel
from tests.clusters import wait_until

TA01, TA41 = jss.read("ta01"), jss.read("ta41")
PAIR = jss.Instance.from_jobs([[(0, 3), (1, 2)], [(1, 4), (0, 1)]])
HOUR = 3600


def test_every_improvement_is_reported_in_the_callers_thread():
    seen = []
    result = jss.solve(
        TA01,
        "dispatch",
        iterations=100,
        workers=1,
        on_improvement=lambda progress: seen.append((threading.current_thread(), progress)),
    )
    threads, steps = zip(*seen, strict=True)
    reached = [value for value, _ in itertools.groupby(step.value for step in result.value_history)]
    assert set(threads) == {threading.current_thread()}
    assert [step.value for step in steps] == [step.schedule.value for step in steps] == reached
    assert len(reached) > 3
    assert steps[-1].schedule == result.schedule
    assert steps[0].result().value_history[-1].value == reached[0]


def stopping():
    """Arguments that end a search as soon as it reports."""
    stop, seen = threading.Event(), []
    return seen, {"stop": stop, "on_progress": lambda own: (seen.append(own), stop.set())}


def test_bound_reports_and_stops():
    seen, arguments = stopping()
    bounds = jss.bound(TA41, time_limit=HOUR, workers=1, **arguments)
    assert bounds.interrupted
    assert 0 < seen[0].lower_bound <= bounds.best <= seen[0].makespan


def test_verify_reports_and_stops():
    seen, arguments = stopping()
    good = jss.solve(TA41, "tssa", iterations=500_000, workers=1)
    report = jss.verify(TA41, good, prove=True, time_limit=HOUR, workers=1, **arguments)
    assert (report.valid, report.interrupted, seen[0].makespan) == (True, True, good.makespan)
    assert jss.verify(TA41, good, cp=True, mip=True, **arguments).interrupted


@pytest.mark.parametrize("kind", [CpSatModel, MipModel])
def test_a_model_reports_and_stops(kind):
    seen, arguments = stopping()
    better, shop = [], jss.generate("job", *(20, 20) if kind is CpSatModel else (10, 10))
    result = kind(shop).solve(time_limit=HOUR, workers=1, on_improvement=better.append, **arguments)
    assert result.interrupted
    assert better[-1].value == result.value <= seen[0].value


def test_a_model_is_never_worse_than_a_start_that_meets_its_constraints(caplog):
    start, model = jss.solve(TA01, "tssa", iterations=20_000, workers=1), CpSatModel(TA01)
    model.add(model.starts[7] == start.schedule.starts[7])
    result = model.solve(time_limit=0, start=start)
    assert (result.schedule, result.statistics) == (start.schedule, {"schedule_source": "start"})

    start, model = jss.solve(PAIR), CpSatModel(PAIR)
    model.add(model.start(0, 0) >= 10)
    assert model.solve(start=start).makespan == 15
    assert "only a hint" in caplog.text
    with pytest.raises(jss.InputError, match="not feasible"):
        model.solve(start=jss.Schedule(PAIR, [0] * 4))


def test_a_bad_schedule_in_the_inbox_is_left_out(caplog):
    good, inbox = jss.solve(TA01, "tssa", iterations=20_000, workers=1), queue.Queue()
    for item in (jss.Schedule(TA01, [0] * 225), jss.solve(PAIR).schedule, None, good.schedule):
        inbox.put(item)

    def patient(search):
        wait_until(lambda: search.best == good.schedule)

    assert jss.solve(TA01, patient, time_limit=HOUR, inbox=inbox).schedule == good.schedule
    assert caplog.text.count("in the inbox is left out") == 3


def test_the_log_tells_the_course_of_a_solve(caplog):
    with caplog.at_level(logging.INFO, "jsshybrid"):
        result = jss.solve(TA01, "tssa", iterations=1000, workers=1)
    first, *_, standing, last = (own.message for own in caplog.records if own.levelname == "INFO")
    assert first.startswith("tssa begins on <Instance 'ta01'")
    assert first.endswith("with 1,000 iterations, 1 worker and seed 0.")
    assert standing.endswith(f"makespan {result.makespan}, lower bound {result.lower_bound}.")
    assert "1000 iterations" in last
