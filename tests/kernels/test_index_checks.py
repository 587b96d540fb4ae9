"""The kernels once more, with numba checking every index."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import jsshybrid as jss
from jsshybrid.kernels.graph.disjunctive import load, new_graph
from jsshybrid.kernels.shop import new_shop

IS_CHECKED = os.environ.get("NUMBA_BOUNDSCHECK") == "1"
CHECKED_TESTS = (
    "tests/kernels/test_index_checks.py",
    "tests/kernels/test_graph.py",
    "tests/kernels/test_simd.py",
    "tests/kernels/test_loosening.py",
    "tests/kernels/test_mean_field.py",
    "tests/kernels/test_plant_tabu.py",
    "tests/kernels/test_due_dates.py",
    "tests/models/test_prices.py",
    "tests/methods/test_annealing.py",
    "tests/methods/test_hybrid.py",
    "tests/methods/test_walkers.py",
    "tests/methods/test_guide.py",
    "tests/api/test_every_method.py",
    "tests/blocks/test_graph.py",
    "tests/blocks/test_dispatcher.py",
)


def test_no_kernel_indexes_out_of_bounds():
    if IS_CHECKED:  # This is the inner run: show that a bad index would be noticed.
        graph = new_graph(new_shop(jss.Instance.from_jobs([[(0, 1)]])))
        with pytest.raises(IndexError):
            load(graph, np.array([7], np.uint32))
        return
    run = subprocess.run(
        [
            sys.executable,
            "-m",
            "pytest",
            "-q",
            "-k",
            "not mip and not cpsat and not seed",
            *CHECKED_TESTS,
        ],
        cwd=Path(__file__).parents[2],
        # Optimising all those checks would take minutes.
        env=os.environ | {"NUMBA_BOUNDSCHECK": "1", "NUMBA_OPT": "0"},
        capture_output=True,
        text=True,
        check=False,
    )
    assert run.returncode == 0, run.stdout
