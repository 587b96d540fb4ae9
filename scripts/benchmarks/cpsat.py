"""Run hybrid and plain CP-SAT side by side: the same machine, cores and time."""

import argparse
from pathlib import Path
from statistics import fmean

from jsshybrid.bench import run_campaign
from jsshybrid.cli import terminal
from jsshybrid.cli.bench import tell_run
from jsshybrid.instances import catalogue
from jsshybrid.result import gap_percent
from scripts.benchmarks import PANEL, ROOT

PLAIN_CPSAT = ROOT / "models" / "cpsat-plain.toml"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("instances", nargs="*", default=PANEL.split(), help="catalogue names; by default the panel")
    add("--time-limit", type=float, default=30)
    add("--workers", type=int, default=2)
    add("--seeds", type=int, default=3, help="runs of hybrid on each instance")
    add("--cpsat-seeds", type=int, default=1)
    add("--output", type=Path, help="save the runs here, and resume from them")


def run(options: argparse.Namespace) -> None:
    names = [name for pattern in options.instances for name in catalogue.expand(pattern)]
    if unknown := [name for name in names if name not in catalogue.entries()]:
        raise SystemExit(f"no published results for {', '.join(unknown)}")
    entries = [catalogue.entries()[name] for name in names]
    columns: dict[str, list[float | None]] = {}
    for label, method, seeds in (
        ("hybrid", "hybrid", options.seeds),
        ("cpsat-plain", PLAIN_CPSAT, options.cpsat_seeds),
    ):
        with terminal.notices_on_stderr():
            campaign = run_campaign(
                names,
                method,
                seeds=seeds,
                time_limit=options.time_limit,
                workers=options.workers,
                output=options.output and options.output / label,
                on_run=tell_run,
            )
        if campaign.interrupted:
            raise KeyboardInterrupt
        gaps = {row.instance: row.mean_gap for row in campaign.rows()}
        columns[label] = [gaps.get(name) for name in names]
    for key, engine in catalogue.ENGINES.items():
        found = [(entry.published[key].upper_bound, entry.upper_bound) for entry in entries]
        columns[f"{engine}*"] = [length and gap_percent(length, best) for length, best in found]

    means = [None if None in gaps else fmean(gaps) for gaps in columns.values()]
    rows = [["instance", *columns], ["---"] * (1 + len(columns))]
    for name, *gaps in (*zip(names, *columns.values(), strict=True), ("mean", *means)):
        rows.append([name, *("none" if gap is None else f"{gap:.2f}" for gap in gaps)])
    print(*(f"| {' | '.join(row)} |" for row in rows), sep="\n")
    print("\nPercent above the best known makespan. * Published: 600 s, 4 cores, other hardware.")
