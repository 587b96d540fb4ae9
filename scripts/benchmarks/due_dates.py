"""Measure `hybrid` on due dates and calendars. The parts give the tables of its page in the manual.

The factories and the tiny plants are read from the folder that --plants names.
"""

import argparse
import json
import logging
import resource
import time
from pathlib import Path
from statistics import mean

import jsshybrid as jss
from jsshybrid.instances import catalogue
from jsshybrid.io.json.native import load
from scripts import records

_NATIVE = {"proof": False}
_PANEL = [f"la{number}_f1.3" for number in (21, 24, 27, 30, 32, 35, 36, 38)]
_SMALL = [f"la{number:02}_f{factor}" for number in range(1, 21) for factor in (1.3, 1.5, 1.6)]


def _solve(plant: jss.Instance, seconds: float, options: argparse.Namespace, **more) -> jss.Result:
    return jss.solve(plant, time_limit=options.seconds or seconds, workers=2, **more)


def _values(plant: jss.Instance, seconds: float, options: argparse.Namespace, **more) -> list:
    return [_solve(plant, seconds, options, seed=seed, **more).value for seed in options.seeds]


def _listed_values(name: str, seconds: float, options: argparse.Namespace, **more) -> list:
    plant, values = jss.read(name), []
    for seed in options.seeds:
        limits = {"time_limit": options.seconds or seconds, "workers": 2, "seed": seed, **more}
        result = jss.solve(plant, **limits)
        values.append(result.value)
        if options.keep:
            records.offer(name, result.schedule, **limits)
    return values


def _chosen(names: list[str], options: argparse.Namespace) -> list[str]:
    return [name for name in names if not options.only or name in options.only]


def panel(options: argparse.Namespace) -> None:
    gaps = []
    for name in _chosen(_PANEL, options):
        values, known = _listed_values(name, 30, options), catalogue.entries()[name].upper_bound
        gaps.append(mean(values) / known - 1)
        print(name, known, *values, f"{gaps[-1]:.2%}", flush=True)
    print(f"mean gap {mean(gaps):.2%}")


def small(options: argparse.Namespace) -> None:
    """A run ends when it reaches the best known value."""
    hits = []
    for name in _chosen(_SMALL, options):
        known = catalogue.entries()[name].upper_bound
        values = _listed_values(name, 5, options, target=known)
        hits += [value <= known for value in values]
        if max(values) != known:
            print(name, known, *values, flush=True)
    print(f"{sum(hits)} of {len(hits)} runs reach the best known value")


def printing(options: argparse.Namespace) -> None:
    for name in _chosen(["lops9", "lops25", "lops50", "lops81"], options):
        print(name, *_values(jss.read(name), 30, options), flush=True)


def small_printing(options: argparse.Namespace) -> None:
    """The search alone, for a second, beside what CP-SAT finds and proves."""
    for name in _chosen([f"sops{number}" for number in range(1, 31)], options):
        exact = _solve(jss.read(name), 60, options, method="cpsat")
        values = _values(jss.read(name), 1, options, parameters=_NATIVE, target=exact.value)
        print(name, exact.value, exact.status, *values, flush=True)


def factories(options: argparse.Namespace) -> None:
    for name in _chosen(["factory-50", "factory-300", "factory-2000"], options):
        plant = jss.read(options.plants / f"{name}.json.gz")
        seconds = 60 if plant.job_count > 1000 else 30
        for method in options.methods:
            try:
                values = _values(plant, seconds, options, method=method)
            except (jss.NoScheduleError, jss.InputError) as refusal:
                values = [refusal]
            print(name, method, *values, f"peak so far {_megabytes()} MB", flush=True)


def tiny(options: argparse.Namespace) -> None:
    hits, slowest = [], 0.0
    for line in map(json.loads, (options.plants / "tiny.jsonl").read_text().splitlines()):
        if line["optimum"] is not None:
            plant = load(line["instance"], "tiny", "tiny.jsonl")
            result = _solve(plant, 1, options, parameters=_NATIVE, target=line["optimum"])
            hits.append(result.value == line["optimum"])
            slowest = max(slowest, result.seconds)
    print(f"{sum(hits)} of {len(hits)} optimal; the longest run took {slowest:.2f} s")


def scale(options: argparse.Namespace) -> None:
    """Run it once for each size, as the peak of memory is the process's."""
    plant = jss.generate("factory", options.orders, options.machines, seed=1)
    began = time.perf_counter()
    result = _solve(plant, 60, options)
    first = result.objective_history[0]
    print(
        f"{plant.operation_count} operations: {first.value} after {first.seconds:.2f} s,", end=" "
    )
    print(f"{result.value} after {time.perf_counter() - began:.1f} s, {_megabytes()} MB")


def _megabytes() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024


PARTS = {
    part.__name__.replace("_", "-"): part
    for part in (panel, small, printing, small_printing, factories, tiny, scale)
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("part", choices=PARTS)
    parser.add_argument("--seeds", type=int, nargs="+", default=[0])
    parser.add_argument("--only", nargs="+", help="just these instances")
    parser.add_argument("--seconds", type=float, help="in place of the part's own limits")
    parser.add_argument("--keep", action="store_true", help="keep records, as records.py does")
    parser.add_argument("--methods", nargs="+", default=["dispatch", "hybrid", "cpsat"])
    parser.add_argument("--plants", type=Path, default=Path("../shared/data/plants"))
    parser.add_argument("--orders", type=int, default=20_000)
    parser.add_argument("--machines", type=int, default=1130)


def run(options: argparse.Namespace) -> None:
    logging.getLogger("jsshybrid").setLevel(logging.ERROR)
    PARTS[options.part](options)
