"""The kernel cache never ends a run, and never hands out another processor's code."""

import os
import subprocess
import sys

import pytest

PROGRAM = """
import logging, jsshybrid
from numba.core import event
from jsshybrid.kernels.shop import job_heads_and_tails, new_shop
logging.basicConfig()
shop = new_shop(jsshybrid.Instance.from_jobs([[(0, 3), (1, 2)]]))
with event.install_recorder("numba:compile") as recorder:
    assert job_heads_and_tails(shop)[0].tolist() == [0, 3]
print("compiled" if recorder.buffer else "loaded", end="")
"""


@pytest.fixture
def python(tmp_path):
    def run(*arguments, **variables):
        environment = os.environ | {"JSSHYBRID_CACHE": str(tmp_path), **variables}
        command = [sys.executable, *(arguments or ("-c", PROGRAM))]
        return subprocess.run(command, env=environment, capture_output=True, text=True)

    return run


def test_a_damaged_file_is_compiled_again_once(python, tmp_path):
    assert python().stdout == "compiled"
    (file,) = tmp_path.rglob("*.nbc")
    sound = file.read_bytes()
    for damaged in (sound[: len(sound) // 2], sound[:3000] + bytes(500) + sound[3500:]):
        file.write_bytes(damaged)
        assert python().stdout == "compiled"
    assert python().stdout == "loaded"


def test_a_full_disk_only_costs_the_cache(python, tmp_path):
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))"
    run = python("-B", "-c", limit + PROGRAM)
    assert run.stdout == "compiled"
    assert "cannot be kept" in run.stderr
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


def test_another_processor_gets_code_of_its_own(python, tmp_path):
    assert python().stdout == "compiled"
    assert python(NUMBA_CPU_FEATURES="").stdout == "compiled"
    assert len(list(tmp_path.glob("kernels/*"))) == 2


def test_a_disabled_compiler_is_named(python):
    run = python("-m", "jsshybrid", "solve", "ta01", NUMBA_DISABLE_JIT="1")
    assert (run.returncode, run.stderr.count("\n")) == (2, 1)
    assert "unset NUMBA_DISABLE_JIT" in run.stderr


def test_an_edit_to_anything_that_a_kernel_uses_is_compiled(python, tmp_path):
    sources = {
        "numbers_": "STEP = 1\nSCALE = 1",
        "parts": "import numbers_\nfrom numbers_ import STEP\n"
        "from jsshybrid.kernels.runtime.jit import inline\n"
        "@inline\ndef part(pair): return pair.first * numbers_.SCALE + STEP",
        "pairs": "import collections\nPair = collections.namedtuple('Pair', 'first second')",
        "whole": "from parts import part\nfrom jsshybrid.kernels.runtime.jit import kernel\n"
        "@kernel\ndef whole(pair): return part(pair)",
    }
    for module, old, new, answer in (
        ("whole", "", "", "11"),
        ("numbers_", "STEP = 1", "STEP = 2", "12"),
        ("numbers_", "SCALE = 1", "SCALE = 3", "32"),
        ("parts", "+ STEP", "- STEP", "28"),
        ("pairs", "first second", "second first", "58"),
    ):
        sources[module] = sources[module].replace(old, new)
        for name, text in sources.items():
            (tmp_path / f"{name}.py").write_text(text)
        program = "import pairs, whole; print(whole.whole(pairs.Pair(10, 20)), end='')"
        assert python("-B", "-c", program, PYTHONPATH=str(tmp_path)).stdout == answer
