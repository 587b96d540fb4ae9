import numpy as np

from jsshybrid import Schedule
from jsshybrid.kernels.graph.disjunctive import load, new_graph, starts_of
from jsshybrid.problem.checker import find_violations


def assert_consistent(instance, graph, makespan):
    """The graph is feasible, and all of it is what loading its order afresh gives."""
    assert not list(find_violations(Schedule(instance, starts_of(graph))))
    reloaded = new_graph(graph.shop)
    assert load(reloaded, graph.order) == makespan
    for field in ("prev", "next", "ends", "tails", "positions"):
        assert np.array_equal(getattr(graph, field), getattr(reloaded, field))
