"""Time `jsshybrid solve` with an empty cache, and the same command with a full one.

    scripts/benchmark first-run "instances/workshop.csv" "ta41 -t 5"

With `--beside FOLDER`, the checkout in that folder runs each command with an empty cache too.

`--warm N` gives only the median CPU time of N runs, in turns with that checkout. They use the
usual cache, so run `jsshybrid compile` in each checkout first.
"""

import argparse
import json
import os
import shlex
import statistics
import subprocess
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from jsshybrid.caches import cache_root
from scripts.benchmarks import ROOT, printed_by


class Run(NamedTuple):
    seconds: float
    cpu_seconds: float
    outcome: str

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s ({self.cpu_seconds:.1f} s CPU){self.outcome}"


def timed(checkout: Path, cache: str, *arguments: str) -> Run:
    began, cpu_before, outcome = time.perf_counter(), cpu_of_children(), ""
    try:
        text = printed_by(checkout, "-m", "jsshybrid", *arguments, "--quiet", JSSHYBRID_CACHE=cache)
    except subprocess.CalledProcessError as failure:
        outcome = f", exit code {failure.returncode}"
    seconds, cpu_seconds = time.perf_counter() - began, cpu_of_children() - cpu_before
    if "--json" in arguments and not outcome:
        result = json.loads(text)
        outcome = f", {result.get('value', result['makespan'])} {result['status']}"
    return Run(seconds, cpu_seconds, outcome)


def run_cold(checkout: Path, *arguments: str) -> Run:
    with tempfile.TemporaryDirectory() as cache:
        return timed(checkout, cache, *arguments)


def cpu_of_children() -> float:
    times = os.times()
    return times.children_user + times.children_system


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("commands", nargs="+", help="the arguments of a solve, in one string")
    parser.add_argument("--beside", type=Path, metavar="FOLDER")
    parser.add_argument("--cache", help="the folder to fill; by default a new one")
    parser.add_argument("--warm", type=int, metavar="N")


def run_warm(options: argparse.Namespace) -> None:
    checkouts = list(filter(None, (ROOT, options.beside)))
    cache = options.cache or str(cache_root())
    print("| solve | CPU time |" + " Beside |" * bool(options.beside))
    for command in options.commands:
        # The first turn writes the bytecode.
        _, *turns = (
            [timed(checkout, cache, "solve", *shlex.split(command)) for checkout in checkouts]
            for _ in range(1 + options.warm)
        )
        cells = (
            f"{statistics.median(run.cpu_seconds for run in runs):.2f} s{runs[-1].outcome}"
            for runs in zip(*turns, strict=True)
        )
        print(f"| `{command}` | {' | '.join(cells)} |", flush=True)


def run(options: argparse.Namespace) -> None:
    (run_warm if options.warm else run_both)(options)


def run_both(options: argparse.Namespace) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        full = options.cache or scratch
        print(f"jsshybrid compile: {timed(ROOT, full, 'compile')}\n")
        print("| solve | Empty cache | Full cache | Ratio |" + " Beside |" * bool(options.beside))
        for command in options.commands:
            arguments = ("solve", *shlex.split(command), "--json")
            cold, warm = run_cold(ROOT, *arguments), timed(ROOT, full, *arguments)
            beside = f" {run_cold(options.beside, *arguments)} |" if options.beside else ""
            ratio = cold.seconds / warm.seconds
            print(f"| `{command}` | {cold} | {warm} | {ratio:.1f} |{beside}", flush=True)
