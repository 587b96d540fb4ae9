"""Time the building blocks beside our own loops, and the dispatcher beside job_shop_lib's.

    scripts/benchmark blocks [INSTANCE] [--rounds N] [--seconds S]

Rates are per CPU second, and the median of rounds in which the rivals take turns. job_shop_lib
needs an older OR-Tools than we do, which its dispatcher does not use. So install it by
    pip install --no-deps job_shop_lib networkx simanneal imageio gymnasium farama-notifications
"""

import argparse
import importlib.util
import runpy
import statistics
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numba
import numpy as np

import jsshybrid as jss
from jsshybrid.blocks import Dispatcher, Graph, TabuSearch, native
from jsshybrid.kernels.local_search.tabu import new_tabu, tabu_search
from jsshybrid.search.job_shop.tabu import limits_of
from scripts.benchmarks import ROOT

STEP = 1000
#: Does some work, and returns how many moves or steps that was.
Work = Callable[[], int]
Group = tuple[str, dict[str, Work]]


def tabu_in_steps(shop: jss.Instance, start: jss.Schedule) -> Group:
    settings = {"proof": False, "strategy": "population", "child_moves": 100 * STEP}
    resumed, restarted, whole = (TabuSearch(shop) for _ in range(3))
    resumed.improve(start, 0)

    def hybrid() -> int:
        limits = {"iterations": 300 * STEP, "workers": 1}
        return jss.solve(shop, start=start, parameters=settings, **limits).iterations

    def one_call() -> int:
        whole.improve(start, 300 * STEP)
        return whole.moves

    def resume() -> int:
        before = resumed.moves
        resumed.resume(STEP)
        return resumed.moves - before

    def improve() -> int:
        restarted.improve(start, STEP)
        return restarted.moves

    return "Tabu moves", {
        "the built-in search, in one call": one_call,
        "hybrid, through solve": hybrid,
        f"TabuSearch.resume, {STEP:,} at a time": resume,
        f"TabuSearch.improve, {STEP:,} at a time": improve,
    }


def greedy_walk(graph: native.GraphArrays, moves: int) -> int:
    """A neighbourhood from scratch: the best swap on a critical path, by estimate plus noise."""
    for _ in range(moves):
        chosen, lowest = -1, native.IMPOSSIBLE
        for place in range(native.trace_path(graph) - 1):
            operation = native.on_path(graph, place)
            target = native.machine_successor(graph, operation)
            if target == native.on_path(graph, place + 1):
                length = native.estimate(graph, operation, target) + native.random_below(graph, 99)
                if length < lowest:
                    chosen, lowest = operation, length
        native.apply(graph, chosen, native.machine_successor(graph, chosen))
    return moves


def own_neighbourhoods(shop: jss.Instance, start: jss.Schedule) -> Group:
    graphs = [Graph(shop) for _ in range(5)]
    for graph in graphs:
        graph.load(start)
    inner = graphs[0].arrays.graph
    memory = new_tabu(inner, np.random.default_rng(0), np.zeros(1, np.uint8))
    limits, heat = limits_of(20 * STEP, 0, 7, False), 0.3 * shop.durations.mean()
    walk = runpy.run_path(str(ROOT / "heuristics" / "annealer.py"))["walk"].py_func

    def in_python() -> int:
        graphs[4].apply(min(graphs[4].moves("N5"), key=lambda move: move.estimate))
        return 1

    return "Moves on the graph", {
        "the built-in tabu search, without SIMD": lambda: tabu_search(inner, memory, limits)[1],
        "own neighbourhood, native.jit": partial(native.jit(greedy_walk), graphs[1].arrays, STEP),
        "own neighbourhood, numba.njit": partial(numba.njit(greedy_walk), graphs[2].arrays, STEP),
        "heuristics/annealer.py, accepted moves": partial(
            numba.njit(walk, _nrt=False), graphs[3].arrays, 10 * STEP, heat, 3
        ),
        "Graph.moves and apply, from Python": in_python,
    }


def most_work_left(ready: np.ndarray) -> np.ndarray:
    return -ready["job_work"]


def dispatchers(shop: jss.Instance) -> Iterator[Group]:
    """Both sides follow the rule of most work remaining, and the environments the first action."""
    ours, count = Dispatcher(shop), shop.operation_count

    def step_by_step() -> int:
        ours.reset()
        while not ours.done:
            ours.step(ours.ready["job_work"].argmax())
        return count

    def run(rule: Any) -> int:
        ours.run(rule)
        return count

    rules = {
        "Dispatcher.step, with all features": step_by_step,
        "Dispatcher.run, a Python rule": partial(run, most_work_left),
        "Dispatcher.run, a numba rule": partial(run, numba.njit(most_work_left)),
    }
    if importlib.util.find_spec("job_shop_lib") is None:
        print("job_shop_lib is not installed; see --help.")
        yield "Dispatch steps", rules
        return
    theirs = their_dispatchers(shop)
    for name in ("job_shop_lib, with its feature observers", "job_shop_lib, its rule alone"):
        yield "Dispatch steps", {name: theirs[name], **rules}
    env = jss.blocks.DispatchEnv(shop)

    def episode() -> int:
        env.reset()
        while not env.step(0)[2]:
            pass
        return count

    name = "job_shop_lib's SingleJobShopGraphEnv"
    yield "Steps of an environment", {name: theirs[name], "DispatchEnv": episode}


def their_dispatchers(shop: jss.Instance) -> dict[str, Work]:
    from job_shop_lib import JobShopInstance, dispatching
    from job_shop_lib.dispatching import feature_observers as observers
    from job_shop_lib.dispatching.rules import most_work_remaining_rule
    from job_shop_lib.graphs import build_resource_task_graph
    from job_shop_lib.reinforcement_learning import SingleJobShopGraphEnv

    matrices = (np.split(own, shop.job_offsets[1:-1]) for own in (shop.durations, shop.machines))
    instance = JobShopInstance.from_matrices(*([row.tolist() for row in m] for m in matrices))
    non_delay = dispatching.filter_non_immediate_operations
    bare, watched = (dispatching.Dispatcher(instance, non_delay) for _ in range(2))
    # What comes nearest to our features.
    kinds = ("earliest_start_time", "duration", "remaining_operations")
    _, durations, _ = (observers.feature_observer_factory(k, dispatcher=watched) for k in kinds)
    work_left = durations.features[observers.FeatureType.JOBS]
    configs = [dispatching.DispatcherObserverConfig(kind) for kind in kinds]
    env = SingleJobShopGraphEnv(
        build_resource_task_graph(instance), configs, ready_operations_filter=non_delay
    )

    def run(dispatcher: Any, choose: Callable[[Any], Any]) -> int:
        dispatcher.reset()
        for _ in range(shop.operation_count):
            dispatcher.dispatch(choose(dispatcher))
        return shop.operation_count

    def by_features(dispatcher: Any) -> Any:
        return max(dispatcher.available_operations(), key=lambda own: work_left[own.job_id, 0])

    def episode() -> int:
        env.reset()
        for _ in range(shop.operation_count):
            env.step((env.dispatcher.available_operations()[0].job_id, -1))
        return shop.operation_count

    return {
        "job_shop_lib, with its feature observers": partial(run, watched, by_features),
        "job_shop_lib, its rule alone": partial(run, bare, most_work_remaining_rule),
        "job_shop_lib's SingleJobShopGraphEnv": episode,
    }


def rate_of(work: Work, seconds: float) -> float:
    began, done = time.process_time(), 0
    while (spent := time.process_time() - began) < seconds:
        done += work()
    return done / spent


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("instance", nargs="?", default="ta41")
    parser.add_argument("--rounds", type=int, default=7)
    parser.add_argument("--seconds", type=float, default=0.2, help="for each rival in a round")


def run(options: argparse.Namespace) -> None:
    shop = jss.read(options.instance)
    start = TabuSearch(shop).improve(jss.solve(shop, iterations=0).schedule, 100 * STEP)
    groups = (tabu_in_steps(shop, start), own_neighbourhoods(shop, start), *dispatchers(shop))
    for title, rivals in groups:
        for work in rivals.values():
            work()
        rounds = [
            [rate_of(work, options.seconds) for work in rivals.values()]
            for _ in range(options.rounds)
        ]
        print(f"\n| {title} | a second | to the first |\n| --- | ---: | ---: |")
        for index, name in enumerate(rivals):
            rate = statistics.median(own[index] for own in rounds)
            ratio = statistics.median(own[index] / own[0] for own in rounds)
            print(f"| {name} | {float(f'{rate:.3g}'):,.0f} | {ratio:.2f} |")
