"""Solve hard job shops on a local Dask cluster, with ever more islands of one thread each.

Where the islands outnumber the cores, the time limit grows so that each still gets the same CPU
time. That stands in for a core each, but not for a network. A row has the gaps of one count.
"""

import argparse
from statistics import fmean

from distributed import Client, LocalCluster

import jsshybrid as jss
from jsshybrid.cluster import solve_on_cluster
from jsshybrid.engine.budget import usable_cores
from jsshybrid.instances import catalogue
from jsshybrid.result import gap_percent
from scripts.benchmarks.job_shops import SETS, names_in


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("instances", nargs="*", default=["panel"], help=f"names, or one of {', '.join(SETS)}")
    add("--islands", type=int, nargs="+", default=[1, 2, 4, 8])
    add("--time-limit", type=float, default=5, help="the seconds of each island")
    add("--seeds", type=int, default=1)


def mean_gap(name: str, address: str, seconds: float, seeds: int) -> float:
    shop = jss.read(name)
    runs = [solve_on_cluster(shop, address, time_limit=seconds, seed=seed) for seed in range(seeds)]
    return gap_percent(fmean(run.makespan for run in runs), catalogue.entries()[name].upper_bound)


def run(options: argparse.Namespace) -> None:
    names = names_in(options.instances)
    print(f"| islands | {' | '.join(names)} | mean |")
    local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    for islands in options.islands:
        seconds = options.time_limit * max(islands / usable_cores(), 1)
        with LocalCluster(n_workers=islands, **local) as cluster, Client(cluster) as client:
            client.run(warm_up, names[0])
            gaps = [
                mean_gap(own, client.scheduler.address, seconds, options.seeds) for own in names
            ]
        cells = (f"{gap:.2f}" for gap in (*gaps, fmean(gaps)))
        print(f"| {islands} | {' | '.join(cells)} |", flush=True)


def warm_up(name: str) -> None:
    """A worker's imports would count towards its first run."""
    jss.solve(jss.read(name), time_limit=0.5, workers=1)
