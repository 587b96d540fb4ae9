"""Job reinsertion by Akers's graphical method."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from jsshybrid import Instance, solve
from jsshybrid.engine.reduction import Reduction
from jsshybrid.kernels.graph.disjunctive import load, starts_of
from jsshybrid.kernels.local_search.akers import new_akers, reinsert_jobs
from jsshybrid.kernels.runtime.jit import kernel
from tests.kernels.consistency import assert_consistent
from tests.kernels.test_graph import random_graph, seeds
from tests.shops import shops

# Table 1 of Gonçalves and Resende (2014).
FOUR_JOBS = [
    [("a", 2), ("b", 3), ("c", 4)],
    [("b", 3), ("c", 2), ("a", 3)],
    [("c", 5), ("b", 2), ("a", 3)],
    [("b", 2), ("a", 4), ("c", 2)],
]


@kernel
def reinsert(graph, akers, jobs):
    return reinsert_jobs(graph, akers, jobs)


def put_back(graph, *jobs):
    return reinsert(graph, new_akers(graph), np.array(jobs, np.uint32))


def one_job_after_another(jobs):
    instance = Instance.from_jobs(jobs)
    graph, _, _ = random_graph(instance, 0)
    return graph, load(graph, np.arange(instance.operation_count, dtype=np.uint32))


def test_two_jobs_are_scheduled_optimally():
    rng = np.random.default_rng(0)
    for seed in range(60):
        machines, lengths = rng.integers(2, 7), rng.integers(1, 13, size=2)
        jobs = [rng.integers([0, 1], [machines, 30], (length, 2)).tolist() for length in lengths]
        instance = Instance.from_jobs(jobs)
        exact = solve(instance, "cpsat", workers=1)
        assert exact.status == "optimal"
        for order in ((0,), (1,), (0, 1), (1, 0)):
            assert put_back(random_graph(instance, seed)[0], *order) == exact.makespan


def test_the_papers_example_is_built_job_by_job():
    graph, _ = one_job_after_another(FOUR_JOBS[:2])
    assert put_back(graph, 0, 1) == 10
    assert starts_of(graph).tolist() == [0, 3, 6, 0, 3, 5]
    graph, _ = one_job_after_another(FOUR_JOBS[:3])
    assert put_back(graph, 0, 1, 2) == 13
    assert starts_of(graph).tolist() == [0, 3, 7, 0, 5, 7, 0, 6, 10]


def test_the_papers_example_gains_by_putting_back_its_first_and_last_job():
    graph, makespan = one_job_after_another(FOUR_JOBS)
    assert put_back(graph, 0, 3) < makespan


def test_a_job_that_is_released_late_goes_behind_the_others():
    instance = Instance(job_lengths=[1, 1], machines=[0, 0], durations=[5, 5], releases=[0, 4])
    graph, _, _ = random_graph(instance, 0)
    assert put_back(graph, 1) == 10


@given(shops(max_jobs=7, max_length=7, max_machines=5, min_duration=1), seeds, st.randoms())
def test_reinsertion_leaves_a_consistent_graph(instance, seed, random):
    core = Reduction(instance).core
    graph, _, _ = random_graph(core, seed)
    for _ in range(10):
        jobs = random.sample(range(core.job_count), random.randint(1, core.job_count))
        assert_consistent(core, graph, put_back(graph, *jobs))
