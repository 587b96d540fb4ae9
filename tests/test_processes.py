"""The processes for named solvers, campaigns and compilation."""

import os
import sys
import time

import jsshybrid as jss
from jsshybrid.processes import own_process

# Notes whether standard input is a pipe when a thread starts, which is what hangs on Windows.
WITNESS = """
import os, stat, threading
start = threading.Thread.start
def noting(thread):
    with open({log!r}, "a") as log:
        print(stat.S_ISFIFO(os.fstat(0).st_mode), file=log)
    start(thread)
threading.Thread.start = noting
"""


def test_a_process_that_holds_much_memory_is_not_replaced():
    def grow():
        sys.held = b"x" * 400_000_000
        time.sleep(1.1)  # The pool looks at its memory once a second.

    with own_process() as process:
        first = process.submit(os.getpid).result()
        process.submit(grow).result()
        assert process.submit(os.getpid).result() == first


def test_no_thread_of_a_named_solver_can_block_on_standard_input(tmp_path, monkeypatch):
    log = tmp_path / "log"
    (tmp_path / "sitecustomize.py").write_text(WITNESS.format(log=str(log)))
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    shop = jss.Instance.from_jobs([[(0, 3), (1, 2)], [(0, 1), (1, 4)]])
    assert jss.models.MipModel(shop).solve(solver="appsi_highs", time_limit=300).makespan == 7
    assert set(log.read_text().split()) == {"False"}
