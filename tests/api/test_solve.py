import os
import subprocess
import sys
import threading

import numpy as np
import pytest

import jsshybrid as jss
from jsshybrid.engine.budget import Budget
from jsshybrid.engine.search import Search
from jsshybrid.engine.session import Session
from jsshybrid.engine.supervision import has_stragglers, supervise

PAIR = jss.Instance.from_jobs([[(0, 3), (1, 2)], [(1, 4), (0, 1)]])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"method": "magic"}, "unknown method 'magic'.*hybrid"),
        ({"time_limit": -1}, "time limit"),
        ({"time_limit": float("nan")}, "time limit"),
        ({"iterations": 1.5}, "iterations"),
        ({"workers": 0}, "workers"),
        ({"seed": -1}, "seed"),
        ({"target": "soon"}, "not a number"),
        ({"start": jss.Schedule(PAIR, [0, 0, 0, 0])}, "not feasible.*precedence"),
    ],
)
def test_bad_options_are_refused_with_the_cause(options, cause):
    with pytest.raises(jss.InputError, match=cause):
        jss.solve(PAIR, **options)


def test_an_operation_of_duration_zero_blocks_nothing_but_passes_its_release_on():
    instance = jss.Instance(
        job_lengths=[1, 3], machines=[0, 1, 0, 1], durations=[10, 2, 0, 1], releases=[0, 0, 5, 0]
    )
    assert jss.solve(instance).schedule.starts.tolist() == [0, 0, 5, 5]


def test_a_shop_without_work_is_done_at_its_last_release():
    result = jss.solve(jss.Instance.from_jobs([[(0, 0)], [(0, 0)]], releases=[1, 2.5]))
    assert (result.makespan, result.status) == (2.5, "optimal")


def test_the_search_ends_at_the_target():
    result = jss.solve(jss.read("ta41"), "tssa", target=2300, iterations=10**9, workers=1)
    assert result.makespan <= 2300
    assert result.iterations < 10**5


def test_a_stop_before_the_start_still_gives_a_schedule():
    stop = threading.Event()
    stop.set()
    assert jss.solve(jss.read("ta41"), stop=stop).interrupted


def test_methods_see_neither_name_nor_labels(monkeypatch):
    seen = []
    monkeypatch.setattr(
        "jsshybrid.methods.tssa.run", lambda search, _: seen.append(search.instance)
    )
    jss.solve(jss.read("ta01"), "tssa")
    assert [(core.name, core.operation_labels) for core in seen] == [("", None)]


def test_a_method_that_cannot_take_the_size_names_those_that_can():
    with pytest.raises(jss.UnsupportedError, match=r"mip takes at most.*use one of hybrid"):
        jss.solve(jss.generate("job", 200, 50), "mip")


def test_a_solver_that_ignores_the_deadline_is_left_behind():
    release = threading.Event()
    supervise(Search(PAIR, Budget(seconds=0.01)), release.wait)
    assert has_stragglers()
    release.set()


def test_a_wrong_schedule_or_bound_never_gets_out():
    session = Session(PAIR, Budget(), "x")
    session.search.offer(np.array([0, 4, 0, 4]))
    session.search.raise_bound(7)
    with pytest.raises(RuntimeError, match="bound 7 above 6"):
        session.result()
    session.search.offer(np.zeros(4, np.int64))
    with pytest.raises(RuntimeError, match="infeasible"):
        session.result()


def test_compilation_is_announced_and_needs_no_cache_folder(tmp_path):
    (tmp_path / "file").touch()
    run = subprocess.run(
        [sys.executable, "-m", "jsshybrid", "solve", "ta01", "--method", "dispatch"],
        env=os.environ | {"JSSHYBRID_CACHE": str(tmp_path / "file")},
        capture_output=True,
        text=True,
        check=True,
    )
    assert "no cache folder is writable" in run.stderr
