"""Job reinsertion by Akers's graphical method."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from jsshybrid import Instance, Schedule, solve
from jsshybrid.checker import find_violations
from jsshybrid.kernels.active import randomise
from jsshybrid.kernels.akers import new_akers, reinsert
from jsshybrid.kernels.graph import load, new_graph, starts_of
from jsshybrid.kernels.rng import new_random_state
from jsshybrid.kernels.shop import new_shop
from jsshybrid.reduction import Reduction
from tests.shops import shops


def random_graph(instance, seed=0):
    graph = new_graph(new_shop(instance))
    order = np.empty_like(graph.order)
    randomise(graph, order, new_random_state(np.random.default_rng(seed)))
    load(graph, order)
    return graph


def put_back(graph, *jobs):
    return reinsert(graph, new_akers(graph), np.array(jobs, np.uint32))


def test_two_jobs_are_scheduled_optimally():
    rng = np.random.default_rng(0)
    for _ in range(60):
        machines, lengths = rng.integers(2, 7), rng.integers(1, 13, size=2)
        jobs = [rng.integers([0, 1], [machines, 30], (length, 2)).tolist() for length in lengths]
        instance = Instance.from_jobs(jobs)
        exact = solve(instance, "cpsat", workers=1)
        assert exact.status == "optimal"
        for order in ((0,), (1,), (0, 1), (1, 0)):
            assert put_back(random_graph(instance), *order) == exact.makespan


@given(shops(max_jobs=7, max_length=7, max_machines=5, min_duration=1), st.randoms())
def test_reinsertion_leaves_a_feasible_graph_that_its_order_describes(instance, random):
    core = Reduction(instance).core
    graph, reloaded = random_graph(core), new_graph(new_shop(core))
    for _ in range(10):
        jobs = random.sample(range(core.job_count), random.randint(1, core.job_count))
        makespan = put_back(graph, *jobs)
        assert not list(find_violations(Schedule(core, starts_of(graph))))
        assert load(reloaded, graph.order) == makespan
        for field in ("prev", "next", "ends", "tails", "positions"):
            assert np.array_equal(getattr(graph, field), getattr(reloaded, field))
