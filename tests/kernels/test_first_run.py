"""An empty cache costs a small shop no compilation, and `compile` leaves nothing to compile."""

import contextlib
import json
import os
import subprocess
import sys
import threading
from pathlib import Path

import pytest

import jsshybrid as jss
from jsshybrid.api import compilation
from jsshybrid.kernels.runtime.jit import Kernel
from jsshybrid.search import cpsat_first
from tests.crewed import random_crewed
from tests.plants import Judge, enumerate_optimum, random_plant

ROOT = Path(__file__).parents[2]


class CompiledError(Exception):
    pass


def kernels():
    modules = [module for name, module in sys.modules.items() if name.startswith("jsshybrid.")]
    return {own for module in modules for own in vars(module).values() if isinstance(own, Kernel)}


def forget_what_is_loaded():
    for kernel in kernels():
        kernel._reset_overloads()


def loaded():
    return {(kernel.py_func, types) for kernel in kernels() for types in kernel.signatures}


@pytest.fixture
def cold(tmp_path):
    """Runs Python with an empty cache in `tmp_path`."""

    def run(*arguments, **variables):
        environment = os.environ | {"JSSHYBRID_CACHE": str(tmp_path), **variables}
        command = [sys.executable, *map(str, arguments)]
        return subprocess.run(command, env=environment, capture_output=True, text=True, cwd=ROOT)

    return run


@pytest.fixture
def empty_cache(monkeypatch):
    """This process behaves as if nothing were compiled, and compiling raises."""

    def refuse(*_):
        raise CompiledError

    forget_what_is_loaded()
    monkeypatch.setattr("jsshybrid.kernels.runtime.cache.KernelCache.holds", lambda *_: False)
    monkeypatch.setattr(Kernel, "compile", refuse)
    monkeypatch.setattr(cpsat_first, "_seconds_left", [300.0])


def test_the_rehearsals_reach_every_kernel_that_any_shop_needs():
    forget_what_is_loaded()
    for group in compilation.GROUPS:
        compilation.rehearse(group)
    rehearsed = loaded()
    idle = {kernel.__name__ for kernel in kernels() if not kernel.signatures}
    assert idle <= {"audited_search", "simd_tabu_search"}  # For tests, and for some processors.

    shops = [jss.generate(kind, 6, 6) for kind in ("job", "open", "partial")]
    shops += [jss.generate("job", 8, 8, max_duration=most) for most in (10**5, 10**9)]
    shops += [random_crewed(seed, size=12) for seed in range(6)]
    for shop in shops + [random_plant(seed, size=12 + seed) for seed in range(30)]:
        with contextlib.suppress(jss.NoScheduleError):
            jss.solve(shop, iterations=20_000, workers=1)
            jss.solve(shop, iterations=2000, workers=1, parameters={"strategy": "windows"})
            jss.solve(shop, "lns", iterations=1, workers=1)
    assert [function.__name__ for function, _ in loaded() - rehearsed] == []


def test_a_small_shop_is_settled_without_the_compiler(cold, tmp_path):
    run = cold("-m", "jsshybrid", "solve", "instances/workshop.csv", "--json")
    result = json.loads(run.stdout)
    assert (result["makespan"], result["status"], result["iterations"]) == (9.25, "optimal", 0)
    assert not list(tmp_path.rglob("*.nbc"))


def test_small_plants_are_settled_without_the_compiler_and_leave_no_needless_gap(empty_cache):
    for seed in range(40):
        plant = random_plant(seed).replace(weights=None)
        if (optimum := enumerate_optimum(plant)) is None:
            with pytest.raises(jss.NoScheduleError, match="is proved"):
                jss.solve(plant, workers=1)
            continue
        result, judge = jss.solve(plant, workers=1), Judge(plant)
        assert (result.value, result.status) == (optimum, "optimal"), seed
        for operation in range(plant.operation_count):
            earlier = result.schedule.starts.copy()
            earlier[operation] -= 1
            assert judge.value_if_feasible(earlier, result.schedule.machines) is None, seed


@pytest.mark.parametrize(
    ("size", "limits"),
    [
        (6, {"iterations": 100}),
        (6, {"parameters": {"proof": False}}),
        (6, {"method": "tssa"}),
        (15, {}),
    ],
)
def test_any_other_run_waits_for_its_kernels(empty_cache, size, limits):
    with pytest.raises(CompiledError):
        jss.solve(jss.generate("job", size, size), **limits)
    assert cpsat_first._seconds_left == [300]


def test_a_program_that_has_used_up_its_allowance_compiles(empty_cache):
    cpsat_first._seconds_left[-1] = 0.01
    with pytest.raises(CompiledError):
        jss.solve(jss.generate("two-stage", 14, 14))
    assert cpsat_first._seconds_left[-1] <= 0


def test_a_stop_keeps_what_cpsat_has_found(empty_cache):
    threading.Timer(2, (stop := threading.Event()).set).start()
    result = jss.solve(jss.generate("two-stage", 14, 14), time_limit=300, stop=stop)
    assert result.interrupted
    assert jss.verify(result.instance, result)


def test_the_command_names_a_cache_that_it_cannot_write(cold, tmp_path):
    (tmp_path / "file").touch()
    run = cold("-m", "jsshybrid", "compile", JSSHYBRID_CACHE=str(tmp_path / "file"))
    assert (run.returncode, run.stdout) == (2, "")
    assert "set JSSHYBRID_CACHE to a writable folder" in run.stderr


@pytest.mark.parametrize("is_frozen", [False, True])
def test_other_processes_rehearse_unless_the_program_is_frozen(monkeypatch, is_frozen):
    monkeypatch.setattr(sys, "frozen", is_frozen, raising=False)
    monkeypatch.setattr(compilation, "GROUPS", ("papers",))
    monkeypatch.setattr(compilation, "rehearse", (here := []).append)
    assert list(jss.compile_kernels(workers=2).glob("*.nbc"))
    assert here == ["papers"] * is_frozen
