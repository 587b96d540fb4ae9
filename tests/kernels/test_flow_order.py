import numpy as np

import jsshybrid as jss
from jsshybrid.engine.budget import Budget
from jsshybrid.engine.search import Search
from jsshybrid.kernels.construction.flow_order import balance, new_flow
from jsshybrid.kernels.graph.disjunctive import new_graph
from jsshybrid.kernels.runtime.rng import new_random_state
from jsshybrid.kernels.shop import new_shop
from jsshybrid.search.job_shop import initial as initial_solutions


def two_machine_makespan(work):
    return (work[:, 0].cumsum() + work[::-1, 1].cumsum()[::-1]).max()


def test_on_two_machines_it_matches_johnsons_rule():
    rng = np.random.default_rng(0)
    for _ in range(10):
        work = rng.integers(1, 20, size=(9, 2)).astype(float)
        johnson = np.argsort(np.where(work[:, 0] < work[:, 1], work[:, 0], 99 - work[:, 1]))
        flow, order = new_flow(work, work, np.array([False, True]), 0.2), np.arange(9)
        balance(flow, order, 5000, new_random_state(rng), np.zeros(1, np.uint8))
        assert two_machine_makespan(work[order]) == two_machine_makespan(work[johnson])


def test_a_passage_is_the_work_between_a_machine_and_the_change_of_stage():
    instance = jss.Instance.from_jobs([[(1, 2), (0, 3), (2, 5), (3, 7)]])
    work, passages = initial_solutions.work_and_passages(
        instance, np.array([False, False, True, True])
    )
    assert work.tolist() == [[3, 2, 5, 7]]
    assert passages.tolist() == [[3, 5, 5, 12]]


def test_jobs_of_equal_work_are_ordered_by_their_routes():
    # Machine 0 is the busiest, so the job that visits it last should be the last of all.
    leaves_late = [(1, 1), (0, 9), (2, 1)]
    leaves_early = [(0, 9), (1, 1), (2, 1)]
    is_late, rng = np.array([False, False, True]), np.random.default_rng(0)
    for place in range(4):
        jobs = [leaves_early] * 3
        jobs.insert(place, leaves_late)
        tables = initial_solutions.work_and_passages(jss.Instance.from_jobs(jobs), is_late)
        flow, order = new_flow(*tables, is_late, 1.0), np.arange(4)
        balance(flow, order, 500, new_random_state(rng), np.zeros(1, np.uint8))
        assert order[-1] == place


def test_balanced_initial_solutions_are_shorter_on_a_two_stage_shop(monkeypatch):
    instance = jss.generate("two-stage", 300, 30, seed=0)
    graph = new_graph(new_shop(instance))

    def mean_makespan():
        source = initial_solutions.InitialSolutions(
            Search(instance, Budget()), graph.shop, True, np.random.default_rng(0)
        )
        return np.mean([(source.draw() + instance.durations).max() for _ in range(8)])

    balanced = mean_makespan()
    monkeypatch.setattr(initial_solutions, "_TRIES_PER_JOB", 0)
    assert balanced < 0.995 * mean_makespan()
