"""Our processes listen to their parent on another descriptor than standard input."""

import os
import subprocess
import sys

import jsshybrid as jss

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


def test_the_lifeline_carries_bytes_unchanged_and_standard_input_is_empty():
    program = (
        "import sys; from jsshybrid.lifeline import take_lifeline; line = take_lifeline();"
        "print(sys.stdin.buffer.read(), line.read().hex())"
    )
    run = subprocess.run([sys.executable, "-c", program], input=b"\r\n\x1a!", capture_output=True)
    assert run.stdout.split() == [b"b''", b"0d0a1a21"]


def test_no_thread_of_a_named_solver_can_block_on_standard_input(tmp_path, monkeypatch):
    log = tmp_path / "log"
    (tmp_path / "sitecustomize.py").write_text(WITNESS.format(log=str(log)))
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    shop = jss.Instance.from_jobs([[(0, 3), (1, 2)], [(0, 1), (1, 4)]])
    assert jss.models.MipModel(shop).solve(solver="appsi_highs", time_limit=300).makespan == 7
    assert set(log.read_text().split()) == {"False"}
