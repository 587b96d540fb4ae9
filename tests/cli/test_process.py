"""What only a real process shows: signals, pipes, terminals and imports."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pytest

import jsshybrid as jss

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and terminals")

ROOT = Path(jss.__file__).parents[1]
HEAVY = {"ortools", "pyomo", "pandas", "matplotlib", "pydantic", "openpyxl", "xlsxwriter", "ssl"}
ENDLESS = "solve ta41 --method dispatch --set passes=1000000000 --time-limit 600 --workers 1"


@pytest.fixture
def start():
    processes = []

    def launch(line, *, python=("-m", "jsshybrid"), env=(), **streams):
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
        environment = {**os.environ, "PYTHONPATH": str(ROOT), **dict(env)}
        command = [sys.executable, *python, *line.split()]
        processes.append(subprocess.Popen(command, env=environment, text=True, **streams))
        return processes[-1]

    yield launch
    for process in processes:
        with process:
            process.kill()


def output_and_imports(start, line):
    out, imports = start(line, python=("-Ximporttime", "-m", "jsshybrid")).communicate()
    return out, {line.split()[-1] for line in imports.splitlines()}


def test_help_imports_nothing_heavy(start):
    out, loaded = output_and_imports(start, "solve --help")
    assert "--time-limit" in out
    assert "click" in loaded
    assert not loaded & {*HEAVY, "numpy", "numba", "rich"}


def test_a_plain_solve_and_its_check_import_no_other_reader_writer_or_solver(start):
    Path("small.txt").write_text("2 2\n0 3 1 2\n1 4 0 1\n")
    Path("small.csv").write_text("job,operation,start\n0,0,0\n0,1,4\n1,0,0\n1,1,4\n")
    others = ("planner.reading", "planner.parts", "layouts.wide", "json.native", "packed")
    unused = {*HEAVY, *(f"jsshybrid.io.{name}" for name in others)}

    out, loaded = output_and_imports(start, "solve small.txt --iterations 1")
    assert "6 (optimal)" in out
    assert "jsshybrid.io.text.plain" in loaded
    assert not loaded & {*unused, "msgspec", "jsshybrid.io.workbooks", "jsshybrid.reports.outline"}

    out, loaded = output_and_imports(start, "verify small.txt small.csv")
    assert "Valid" in out
    assert not loaded & {*unused, "numba"}


@pytest.mark.parametrize("kind", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_prints_and_writes_the_best_schedule(start, kind):
    process = start(f"{ENDLESS} --json --output plan.csv")
    assert any("best" in line for line in process.stderr)
    process.send_signal(kind)
    time.sleep(0.01)
    process.send_signal(kind)  # an impatient second one must not cost the result
    out, err = process.communicate(timeout=120)
    assert (process.returncode, "Traceback" in err) == (130, False)
    assert json.loads(out)["interrupted"]
    assert jss.verify(jss.read("ta41"), "plan.csv").makespan == json.loads(out)["makespan"]


def test_a_killed_run_leaves_a_schedule_to_resume_from(start):
    process = start(f"{ENDLESS} --output plan.json")
    while process.poll() is None and not Path("plan.json").exists():
        time.sleep(0.05)
    process.kill()
    assert process.wait() == -signal.SIGKILL
    assert jss.verify(jss.read("ta41"), "plan.json").valid


def test_closed_pipes_lose_no_output(start):
    reader, writer = os.pipe()
    os.close(reader)
    process = start("solve ta01 -m dispatch -w 1 --output plan.json", stdout=writer, stderr=writer)
    helper = start("--help", stdout=writer)
    os.close(writer)
    assert (process.wait(timeout=120), helper.wait(timeout=120)) == (0, 0)
    assert Path("plan.json").exists()


def test_a_terminal_gets_live_progress_in_its_own_encoding(start):
    import pty

    Path("ta.csv").write_text("job,machine,duration,[red]Größe\n日,Saw,1,x\n", encoding="utf-8")
    ours, theirs = pty.openpty()
    env = {"TERM": "xterm", "PYTHONIOENCODING": "ascii"}
    process = start("solve ta.csv -m dispatch", stderr=theirs, env=env)
    os.close(theirs)
    screen = b""
    with suppress(OSError), os.fdopen(ours, "rb", buffering=0) as terminal:
        while chunk := terminal.read(4096):
            screen += chunk
    assert "\\u65e5" in process.communicate()[0]
    assert process.returncode == 0
    assert b"[red]Gr\\xf6\\xdfe" in screen
    assert b"starting" in screen
    assert screen.rfind(b"\x1b[?25h") > screen.rfind(b"\x1b[?25l")  # the cursor is back


def test_a_stuck_solver_does_not_hold_up_the_exit(start):
    program = (
        "import threading; from jsshybrid import cli; from jsshybrid.engine import supervision;"
        ""
        "threading.Thread(target=threading.Event().wait, name=supervision.THREAD_NAME).start();"
        "cli.main()"
    )
    process = start("--version", python=("-c", program))
    assert process.communicate(timeout=120)[0].startswith("jsshybrid")
    assert process.returncode == 0
