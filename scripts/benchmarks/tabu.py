"""Moves a CPU second of the tabu search on the graph and with SIMD, from the same schedule."""

import argparse
import time
from statistics import geometric_mean

import numpy as np

import jsshybrid as jss
from jsshybrid.kernels.graph.disjunctive import load, new_graph, order_of
from jsshybrid.kernels.local_search.tabu import new_tabu, tabu_search
from jsshybrid.kernels.runtime.look_ups import vector_set
from jsshybrid.kernels.shop import new_shop
from jsshybrid.kernels.simd.search import new_simd_tabu, simd_tabu_search
from jsshybrid.search.job_shop.tabu import limits_of
from scripts.benchmarks import PANEL

_LIMITS, _ROUNDS = limits_of(20_000, 0, 6, loosening=True), 5


def rates_on(instance: jss.Instance) -> tuple[float, float]:
    """The best of a few rounds."""
    good = jss.solve(instance, iterations=200_000, workers=1, parameters={"proof": False})
    order, shop = order_of(good.schedule.starts), new_shop(instance)
    graph, rng, go_on = new_graph(shop), np.random.default_rng(0), np.zeros(1, np.uint8)
    tabu, simd = new_tabu(graph, rng, go_on), new_simd_tabu(shop, rng, go_on)
    rates = []
    for _ in range(_ROUNDS):
        load(graph, order)
        began = time.process_time()
        on_graph = tabu_search(graph, tabu, _LIMITS)[1]
        between = time.process_time()
        on_rows = simd_tabu_search(simd, order, _LIMITS)[1]
        rates.append((on_graph / (between - began), on_rows / (time.process_time() - between)))
    slow, fast = map(max, zip(*rates, strict=True))
    return slow, fast


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("instances", nargs="*", default=PANEL.split())


def run(options: argparse.Namespace) -> None:
    print(f"instance, jobs, machines, graph, SIMD with {vector_set()}, ratio")
    ratios = []
    for instance in map(jss.read, options.instances):
        slow, fast = rates_on(instance)
        ratios.append(fast / slow)
        size = instance.job_count, instance.machine_count
        print(instance.name, *size, f"{slow:,.0f} {fast:,.0f} {ratios[-1]:.2f}", flush=True)
    print(f"geometric mean {geometric_mean(ratios):.2f}")
