"""A kernel and its subroutines are one program, which lends no symbol to other code."""

import re

import numba
import numpy as np
import pytest

from jsshybrid.kernels.runtime.jit import subroutine
from jsshybrid.kernels.runtime.linking import ProgramCompiler


@subroutine
def _weighted_sum(unused, values, factor):
    # So long that it is called, and not copied into its caller.
    total = 0
    for value in values:
        total += value * factor
        for other in values:
            total += (other // factor + value % factor + other**value) * (value > other + 9)
            total += (value // (other + 1) + other % (value + 1)) * (other > value + 9)
    return total


@pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")
def test_a_users_function_does_not_get_a_subroutine_that_a_kernel_has_trimmed():
    def call(values):
        return _weighted_sum(values, values, 2) + _weighted_sum(values, values[1:], values[2])

    ours, values = numba.njit(pipeline_class=ProgramCompiler)(call), np.arange(5)
    assert ours(values) == 40
    code = ours.inspect_llvm(ours.signatures[0])
    assert re.findall(r"^define (\w+) .*_weighted_sum", code, re.MULTILINE) == ["private"]
    assert numba.njit(lambda own: _weighted_sum(own, own, 3))(values) == 30
