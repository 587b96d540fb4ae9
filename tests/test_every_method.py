"""The rules that all methods share."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from jsshybrid import solve
from jsshybrid.checker import find_violations
from jsshybrid.methods import METHODS
from tests.shops import brute_force, shops


@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=60)
@given(data=st.data())
def test_makespan_and_bound_enclose_the_optimum(method, data):
    instance = data.draw(shops(kinds=METHODS[method].kinds))
    result = solve(instance, method, iterations=3, workers=1)
    assert not list(find_violations(result.schedule))
    assert result.lower_bound <= brute_force(instance) <= result.makespan
