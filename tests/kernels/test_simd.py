"""The SIMD tabu search, against the graph. The same code runs on every processor."""

import numpy as np
import pytest

import jsshybrid as jss
from jsshybrid.engine.budget import Budget
from jsshybrid.engine.reduction import Reduction
from jsshybrid.engine.search import Search
from jsshybrid.kernels.graph.disjunctive import load, new_graph, order_of
from jsshybrid.kernels.local_search.tabu import Limits
from jsshybrid.kernels.runtime.jit import kernel
from jsshybrid.kernels.shop import JOB, MACHINE, new_shop
from jsshybrid.kernels.simd import state as states
from jsshybrid.kernels.simd.moves import NO_MOVE, NUMBER_BITS, SALT, list_moves, node_at
from jsshybrid.kernels.simd.search import new_simd_tabu, simd_tabu_search
from jsshybrid.search.job_shop import tabu as job_shop
from jsshybrid.search.parameters import Parameters
from jsshybrid.search.priorities import first_schedule

GO_ON = np.zeros(1, np.uint8)


def ragged_shop(seed):
    """Jobs of any length that may return to a machine, even twice in a row."""
    rng = np.random.default_rng(seed)
    jobs, machines = rng.choice([1, 3, 8, 31, 32, 63]), rng.choice([1, 2, 5, 31])
    longest = rng.choice([1, 9, 99])
    routes = [
        zip(
            rng.integers(machines, size=n).tolist(),
            rng.integers(1, longest + 1, size=n).tolist(),
            strict=True,
        )
        for n in rng.integers(1, 8, size=jobs)
    ]
    return Reduction(jss.Instance.from_jobs(routes)).core


def searched(instance, moves, seed=0):
    shop = new_shop(instance)
    tabu = new_simd_tabu(shop, np.random.default_rng(seed), GO_ON)
    order = order_of(first_schedule(instance, shop))
    makespan, _ = simd_tabu_search(tabu, order, Limits(moves, moves, 0, 4, 5, 1 + seed % 30))
    graph = new_graph(shop)
    assert load(graph, order_of(tabu.best_cells)) == makespan * states.unit_of(shop)
    load(graph, order_of(tabu.state.nodes["cell"][tabu.state.node_of]))
    return tabu, graph, makespan


@pytest.mark.parametrize("seed", range(60))
def test_times_are_those_of_the_graph_after_many_moves(seed):
    instance = ragged_shop(seed)
    tabu, graph, _ = searched(instance, 1 + 37 * seed, seed)
    count, unit = instance.operation_count, states.unit_of(graph.shop)
    cells = tabu.state.nodes["cell"][tabu.state.node_of].astype(int)
    before, after = instance.precedences.T
    assert (cells[before] // states.ROW < cells[after] // states.ROW).all()
    assert (tabu.state.cells[cells + states.ENDS] * unit == graph.ends[:count]).all()
    assert (tabu.state.cells[cells + states.TAILS] * unit == graph.tails[:count]).all()


@kernel
def listed(state, makespan, moves):
    return list_moves(state, makespan, moves, 0)


def estimate(graph, sequence, before, after):
    """Balas and Vazacopoulos's, written out for a block in its new order."""
    durations, ends, end, tail, longest = (
        graph.shop.durations,
        [],
        graph.ends[before],
        graph.tails[after],
        0,
    )
    for operation in sequence:
        end = max(end, graph.ends[graph.prev[JOB, operation]]) + durations[operation]
        ends.append(end)
    for operation, end in zip(sequence[::-1], ends[::-1], strict=True):
        tail = max(tail, graph.tails[graph.next[JOB, operation]])
        longest, tail = max(longest, end + tail), tail + durations[operation]
    return longest


@pytest.mark.parametrize(("kind", "jobs"), [("job", 10), ("two-stage", 30), ("flow", 60)])
def test_estimates_are_those_of_the_moves(kind, jobs):
    checked = 0
    for seed in range(4):
        tabu, graph, _ = searched(jss.generate(kind, jobs, 8, seed=seed), 200)
        count = listed(tabu.state, int(graph.ends.max()), tabu.moves)
        operation_of = {node: index for index, node in enumerate(tabu.state.node_of.tolist())}
        for key in tabu.moves.keys[:count][tabu.moves.keys[:count] < NO_MOVE].tolist():
            (place, is_forward), passed = divmod(key & SALT, 2), []
            step, mover = 1 - 2 * is_forward, operation_of[node_at(tabu.moves, place)]
            while (
                place + step >= 0
                and node_at(tabu.moves, place + step) != node_at(tabu.moves, place) - step
            ):
                place += step
                passed.append(operation_of[node_at(tabu.moves, place)])
            old = [mover, *passed] if is_forward else [*passed[::-1], mover]
            new = [*passed, mover] if is_forward else [mover, *passed[::-1]]
            around = graph.prev[MACHINE, old[0]], graph.next[MACHINE, old[-1]]
            assert key >> NUMBER_BITS == estimate(graph, new, *around)
            checked += 1
    assert checked > 20


def test_it_comes_close_to_an_optimum():
    assert searched(jss.read("ta01"), 50_000, seed=29)[2] < 1.02 * 1231


@pytest.mark.parametrize(
    "routes",
    [
        [[(machine, 1000), (1 - machine, 999)] for machine in [0, 1] * 20],  # too long
        [[(0, 1 + step % 3) for step in range(20)] for _ in range(60)],  # too many rows
        [[(machine, 6000), (1 - machine, 3000)] for machine in [0, 1, 1]],  # in thousands
    ],
)
def test_shops_at_the_limits_of_a_state_are_still_searched(routes, monkeypatch):
    monkeypatch.setattr(job_shop, "vector_set", lambda: "avx512")
    instance = jss.Instance.from_jobs(routes)
    graph = new_graph(new_shop(instance))
    assert job_shop.speedup(graph.shop) > 1
    search = Search(instance, Budget())
    order, _ = job_shop.JobShopTabu(search, graph.shop, Parameters(), search.rng()).search_from(
        np.arange(len(graph.order), dtype=np.uint32), Limits(300, 300, 0, 4, 5)
    )
    assert load(graph, order) == instance.machine_loads.max()
