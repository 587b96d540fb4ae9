"""An empty cache costs a small shop no compilation, and any other no more than it must."""

import contextlib
import json
import logging
import math
import os
import runpy
import subprocess
import sys
import threading
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

import jsshybrid as jss
from jsshybrid.kernels.runtime.first_run import compilers, repertoire, waiting
from jsshybrid.kernels.runtime.first_run.interpreter import Interpreter, NotInterpretedError
from jsshybrid.kernels.runtime.first_run.repertoire import Variant
from jsshybrid.kernels.runtime.types import new_record
from jsshybrid.result import SOURCE_KEY
from tests.plants import random_plant

ROOT = Path(__file__).parents[2]
RECORDER = ROOT / "scripts" / "record_kernels.py"
# Leaves only the two smallest kernels in the repertoire.
FEW_KERNELS = """
import sys, jsshybrid as jss
from jsshybrid.api import compilation
few = sorted(compilation.all_variants(), key=lambda variant: variant.bulk)[:2]
compilation.all_variants = lambda: few
from numba.core import event
with event.install_recorder("numba:compile") as here:
"""


@pytest.fixture
def cold(tmp_path):
    """Runs Python with an empty cache in `tmp_path`."""

    def run(*arguments, **variables):
        environment = os.environ | {"JSSHYBRID_CACHE": str(tmp_path), **variables}
        command = [sys.executable, *map(str, arguments)]
        return subprocess.run(command, env=environment, capture_output=True, text=True, cwd=ROOT)

    return run


@pytest.fixture(scope="module")
def recorder():
    return runpy.run_path(str(RECORDER))


@pytest.fixture
def forget(monkeypatch, recorder):
    """Once called, this process behaves as if nothing were compiled."""

    def forget_all():
        monkeypatch.setattr(Variant, "is_ready", False)
        monkeypatch.setattr(waiting, "_purists", [])
        monkeypatch.setattr(waiting, "_stand_in_seconds", [])
        for kernel in recorder["all_kernels"]().values():
            kernel._reset_overloads()
            if kernel._interpreter is not None:
                monkeypatch.setattr(kernel._interpreter, "_seconds_left", math.inf)

    return forget_all


@pytest.fixture
def stuck(monkeypatch, forget, tmp_path):
    """Nothing is compiled, and the compilers never finish. Gives their processes."""
    forget()
    started, start = [], compilers._start
    monkeypatch.setattr(compilers, "_PROGRAM", "import sys; sys.stdin.buffer.read()")
    monkeypatch.setattr(compilers, "_start", lambda: started.append(start()) or started[-1])
    monkeypatch.setattr(waiting, "cache_folder", lambda: tmp_path)
    return started


def test_the_repertoire_has_every_kernel_with_its_present_types():
    run = subprocess.run([sys.executable, RECORDER, "--check"], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr


def test_shops_of_every_kind_need_nothing_beyond_the_repertoire(recorder):
    kernels = recorder["all_kernels"]().values()
    for kernel in kernels:
        kernel._reset_overloads()
    shops = [jss.generate(kind, 6, 6) for kind in ("job", "open", "partial")]
    shops += [jss.generate("job", 8, 8, max_duration=most) for most in (10**5, 10**9)]
    for shop in shops + [random_plant(seed, size=12) for seed in range(20)]:
        with contextlib.suppress(jss.NoScheduleError):
            jss.solve(shop, iterations=20_000, workers=1)
    used = {Variant(kernel, signature) for kernel in kernels for signature in kernel.signatures}
    assert len(used) > 15
    assert [variant.name for variant in used - set(repertoire.all_variants())] == []


def test_a_solve_foresees_its_own_kernels_and_no_others():
    def foreseen(first, instance):
        variants = [each for each in repertoire.all_variants() if each.name.endswith(first)]
        others = repertoire.companions(variants[0], "hybrid", instance)
        return {other.name.split(".")[2].partition(":")[0] for other in others}

    first = "construction.dispatch:dispatch"
    assert "prover" in foreseen(first, jss.read("ta41"))
    assert not {"plant", "papers"} & foreseen(first, jss.read("ta41"))
    assert "prover" not in foreseen(first, jss.generate("job", 200, 100))


def test_interpreted_kernels_give_what_compiled_ones_do(forget, recorder, monkeypatch):
    def outcome(shop):
        try:
            result = jss.solve(shop, "dispatch", iterations=20, workers=1, parameters={"passes": 1})
        except jss.NoScheduleError as error:
            return error.proved
        return (
            result.schedule.starts.tolist(),
            result.schedule.machines.tolist(),
            result.value_bound,
        )

    shops = [random_plant(seed, size=12) for seed in range(25)]
    shops += [jss.generate(kind, 7, 5) for kind in ("job", "open", "partial")]
    plays = [play for _, play in recorder["rehearsals"]() if play.replans]

    def outcomes():
        return [*map(outcome, shops), *(play.play().schedule.starts.tolist() for play in plays)]

    compiled = outcomes()
    forget()
    interpreted, call = set(), Interpreter.__call__
    monkeypatch.setattr(
        Interpreter, "__call__", lambda self, *given: interpreted.add(self) or call(self, *given)
    )
    monkeypatch.setattr(waiting, "wait_for", lambda variant: pytest.fail(variant.name))
    assert outcomes() == compiled
    kernels = recorder["all_kernels"]().values()
    assert interpreted == {kernel._interpreter for kernel in kernels} - {None}


class Space(NamedTuple):
    indices: np.ndarray
    tally: np.void


def test_the_interpreter_widens_numbers_and_undoes_a_call_that_fails():
    def step_back(space, steps):
        space.tally.calls += 1
        space.indices[1] = 7
        space.indices[0] -= steps
        return space.indices[0] - 10

    space = Space(np.array([3, 0], np.uint32), new_record(calls=np.int64))
    with pytest.raises(NotInterpretedError):
        Interpreter(step_back)(space, 4)
    assert (space.indices.tolist(), space.tally.calls) == ([3, 0], 0)
    assert Interpreter(step_back)(space, 1) == -8
    assert (space.indices.tolist(), space.tally.calls) == ([2, 7], 1)


def test_a_small_shop_is_settled_without_the_compiler(cold, tmp_path):
    run = cold("-m", "jsshybrid", "solve", "instances/workshop.csv", "--json")
    result = json.loads(run.stdout)
    assert (result["makespan"], result["status"], result["iterations"]) == (9.25, "optimal", 0)
    assert not list(tmp_path.rglob("*tabu*"))


def test_a_small_plant_is_settled_while_the_compilers_are_stuck(stuck):
    result = jss.solve(jss.generate("due-dates", 8, 4), time_limit=60)
    assert result.value == result.value_bound > 0
    assert all(process.poll() is not None for process in stuck)


@pytest.mark.parametrize("limits", [{"iterations": 100}, {"parameters": {"proof": False}}])
def test_a_run_that_may_not_use_cpsat_waits_off_the_clock_until_it_is_stopped(stuck, limits):
    stop, began = threading.Event(), time.perf_counter()

    def stop_once_past_the_limit(progress):
        if stuck and time.perf_counter() > began + 1.2:
            stop.set()

    shop = jss.generate("job", 6, 6)
    result = jss.solve(
        shop, time_limit=1, stop=stop, on_progress=stop_once_past_the_limit, **limits
    )
    assert result.interrupted
    assert result.status != "optimal"
    with waiting._compiling:
        assert all(process.poll() is not None for process in stuck)


def test_a_larger_shop_is_not_interpreted(stuck):
    stop = threading.Event()
    threading.Timer(1, stop.set).start()
    result = jss.solve(jss.read("ta41"), stop=stop)
    assert result.statistics[SOURCE_KEY] == "stopgap"


def test_only_the_first_short_run_gives_up_on_the_compilers(stuck, monkeypatch, caplog):
    monkeypatch.setattr(waiting, "_HEAD_START_SECONDS", 0)
    monkeypatch.setattr(waiting, "_PATIENCE", 0)
    monkeypatch.setattr(waiting, "_LEAST_PATIENCE_SECONDS", 0)
    hard = jss.generate("two-stage", 14, 14)
    assert not jss.solve(hard, time_limit=60).interrupted
    assert "not ready in time" in caplog.text
    threading.Timer(1, (stop := threading.Event()).set).start()
    assert jss.solve(hard, time_limit=60, stop=stop).interrupted


def test_other_processes_fill_the_cache_which_may_then_be_read_only(cold, tmp_path):
    program = FEW_KERNELS + "    print(jss.compile_kernels(), len(here.buffer), end='')"
    run = cold("-c", program)
    (folder,) = tmp_path.glob("kernels/*")
    assert (run.stdout, run.stderr) == (f"{folder} 0", "")
    assert [path.suffix for path in folder.iterdir()] == [".nbc"] * 2

    refusing = "import tempfile; tempfile.TemporaryFile = lambda **_: open('')"
    loading = "    for each in few: each.kernel.compile(each.signature)\n"
    run = cold("-c", refusing + FEW_KERNELS + loading + program.removeprefix(FEW_KERNELS))
    assert run.stdout == f"{folder} 0"


def test_a_frozen_program_compiles_by_itself(cold, tmp_path):
    program = FEW_KERNELS + "    sys.frozen = True; jss.compile_kernels(); assert here.buffer"
    assert cold("-c", program).returncode == 0
    assert len(list(tmp_path.rglob("*.nbc"))) == 2


def test_the_command_names_a_cache_that_it_cannot_write(cold, tmp_path):
    (tmp_path / "file").touch()
    run = cold("-m", "jsshybrid", "compile", JSSHYBRID_CACHE=str(tmp_path / "file"))
    assert (run.returncode, run.stdout) == (2, "")
    assert "set JSSHYBRID_CACHE to a writable folder" in run.stderr


def test_a_compiler_ends_when_its_parent_is_gone():
    with compilers._start() as process:
        process.stdin.close()
        assert process.wait(60) == 0


def test_a_log_shows_compilation_ever_more_rarely(monkeypatch, capsys):
    from jsshybrid.cli import progress

    with progress.compilation_display():
        for second in range(1, 30):
            monkeypatch.setattr(progress.time, "monotonic", lambda now=second: now)
            logging.getLogger(compilers.__name__).info("%d of %d", second // 3, 12)
    assert capsys.readouterr().err.splitlines() == [
        "compiling kernels for 5 s: 2 of 12 done",
        "compiling kernels for 10 s: 3 of 12 done",
        "compiling kernels for 20 s: 7 of 12 done",
    ]
