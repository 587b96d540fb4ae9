"""Run `jsshybrid solve` of this checkout and of another in turns, on catalogue instances.

A row has the best known makespan, then each checkout's makespans, their mean gap, and how far its
bounds lie below the best known makespan. The last lines give the mean gaps, and count the proofs.
"""

import argparse
import json
import tempfile
from collections import Counter
from pathlib import Path
from statistics import fmean

import jsshybrid as jss
from jsshybrid.instances import catalogue
from jsshybrid.result import gap_percent
from scripts import records
from scripts.benchmarks import PANEL, ROOT, printed_by

SETS = {
    "panel": PANEL,
    "others": "yn4 swv09 swv15 ta29 ta40 ta44 dmu08 dmu20 dmu49 dmu58 dmu68 dmu79",
    # The classics that are nearest to a proof within a minute.
    "provable": "ft* la01-40 orb* abz5-7 swv01-02 swv05 swv11-20 ta01-10 ta14 ta17 ta31 ta35-39 "
    "ta51-80 dmu13-15 dmu18 dmu21-40",
}


def json_from(checkout: Path, seconds: float, *arguments: str) -> str:
    limits = ["--time-limit", str(seconds), "--workers", "2", "--json"]
    return printed_by(checkout, "-m", "jsshybrid", *arguments, *limits)


def solved_by(checkout: Path, name: str, seed: int, options: argparse.Namespace) -> tuple[int, int]:
    """The makespan and the bound."""
    output = json_from(checkout, options.time_limit, "solve", name, "--seed", str(seed), "--quiet")
    if options.keep and checkout == ROOT:
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder, "result.json")).write_text(output, "utf-8")
            schedule = jss.read_schedule(path, jss.read(name))
        records.offer(name, schedule, time_limit=options.time_limit, workers=2, seed=seed)
    result = json.loads(output)
    return result["makespan"], result["lower_bound"]


def names_in(given: list[str]) -> list[str]:
    patterns = " ".join(SETS.get(own, own) for own in given).split()
    return [name for pattern in patterns for name in catalogue.expand(pattern)]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("instances", nargs="+", help=f"catalogue names, or one of {', '.join(SETS)}")
    add("--beside", type=Path, help="the other checkout")
    add("--time-limit", type=float, default=30)
    add("--seeds", type=int, default=1)
    add("--seeds-beside", type=int, help="fewer seeds for the other checkout")
    add("--keep", action="store_true", help="keep records, as records.py does")


def run(options: argparse.Namespace) -> None:
    seeds = {ROOT: options.seeds}
    if options.beside:
        seeds[options.beside] = options.seeds_beside or options.seeds
    gaps: dict[Path, list[float]] = {checkout: [] for checkout in seeds}
    proofs: Counter[Path] = Counter()
    for name in names_in(options.instances):
        known, cells = catalogue.entries()[name].upper_bound, []
        for checkout, count in seeds.items():
            runs = [solved_by(checkout, name, seed, options) for seed in range(count)]
            found, bounds = zip(*runs, strict=True)
            gaps[checkout].append(gap_percent(fmean(found), known))
            proofs[checkout] += sum(makespan == bound for makespan, bound in runs)
            below = 100 * (1 - fmean(bounds) / known)
            cells += [", ".join(map(str, found)), f"{gaps[checkout][-1]:.2f}", f"{below:.2f}"]
        print(f"| {name} | {known} | {' | '.join(cells)} |", flush=True)
    print("mean gap", *(f"{fmean(own):.2f}" for own in gaps.values()))
    print("proved optimal", *(proofs[checkout] for checkout in seeds))
