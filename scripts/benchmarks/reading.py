"""Measure the CPU seconds of reading large tables and schedules, beside those of another checkout.

scripts/benchmark reading [--beside FOLDER] [--rows 100000 1000000] [--only csv]

FOLDER holds another version's `jsshybrid` package, as `git archive` unpacks it. Each figure comes
from a new process, and leaves out the imports and, for a schedule, the reading of its shop.
"""

import argparse
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import jsshybrid as jss
from scripts.benchmarks import ROOT, printed_by

MACHINES = 20
TIMED = """
import contextlib, logging, sys, time
import jsshybrid as jss
logging.disable()
read, read_schedule = jss.read, jss.read_schedule
shop = read(sys.argv[2]) if sys.argv[2:] else None
began = time.process_time()
with contextlib.suppress(jss.InputError):
    read(sys.argv[1]) if shop is None else read_schedule(sys.argv[1], shop)
    print(time.process_time() - began)
"""


def make_files(folder: Path, rows: int, only: str) -> Iterator[tuple[str, list[Path]]]:
    """Each case's name, and the file with the shop that it needs."""
    random, jobs = np.random.default_rng(1), rows // MACHINES
    shop = jss.Instance(
        job_lengths=[MACHINES] * jobs,
        machines=random.permuted(np.tile(np.arange(MACHINES), (jobs, 1)), axis=1).ravel(),
        durations=random.integers(1, 100, rows),
        job_labels=[f"Order-{job}" for job in range(jobs)],
        machine_labels=[f"Cell {machine}" for machine in range(MACHINES)],
        operation_labels=list(range(10, 10 * MACHINES + 1, 10)) * jobs,
    )
    schedule = jss.Schedule(shop, np.cumsum(shop.durations) - shop.durations)
    result = jss.Result(
        schedule=schedule, lower_bound=0, method="serial", seconds=0, iterations=0, seed=0
    )
    jss.write(shop, folder / "shop.json")
    for name in (name for name in ("schedule.csv", "schedule.json") if only in name):
        jss.save(result, folder / name)
        yield name, [folder / name, folder / "shop.json"]
    if only in "routing.csv":
        jss.write(shop, folder / "routing.csv")
        yield "routing.csv", [folder / "routing.csv"]
    if only in "lots.csv":
        lines = (
            f"P{row // MACHINES};{row % MACHINES};M{machine}|X{machine};12;15;{time},5\n"
            for row, (machine, time) in enumerate(zip(shop.machines, shop.durations, strict=True))
        )
        header = "Produit;Phase;Machines;Quantité;Réglage (min);Temps (s/pièce)\n"
        (folder / "lots.csv").write_text(header + "".join(lines), "utf-8")
        yield "lots.csv", [folder / "lots.csv"]


def cpu_seconds(checkout: Path, files: list[Path]) -> float | None:
    """None if this version refuses the file."""
    printed = printed_by(checkout, "-c", TIMED, *files)
    return float(printed) if printed else None


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--beside", type=Path, metavar="FOLDER")
    parser.add_argument("--rows", type=int, nargs="+", default=[100_000, 1_000_000])
    parser.add_argument("--only", default="", help="part of the names of the files to measure")


def run(options: argparse.Namespace) -> None:
    print("| file | rows | CPU s | the other, CPU s | ratio |\n| --- | ---: | ---: | ---: | ---: |")
    for rows in options.rows:
        with tempfile.TemporaryDirectory() as folder:
            for name, files in make_files(Path(folder), rows, options.only):
                own = cpu_seconds(ROOT, files)
                if own is None:
                    sys.exit(f"{name} was refused")
                other = options.beside and cpu_seconds(options.beside, files)
                beside = f"{other:.2f} | {own / other:.2f}" if other else "- | -"
                print(f"| {name} | {rows:,} | {own:.2f} | {beside} |", flush=True)
