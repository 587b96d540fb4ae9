"""Run `hybrid` with and without each of its parts, on the shops and budgets that it is for.

Each part is left out by its file in heuristics/. The open shops are read from JSSHYBRID_DATA.
A row has the means over the seeds of the value,
the bound and the seconds, with the part and without, and by how much the value is worse without.
"""

import argparse
import logging
from statistics import fmean
from typing import NamedTuple

import jsshybrid as jss
from jsshybrid.bench import run_campaign
from scripts.benchmarks import ROOT


class Trial(NamedTuple):
    parts: tuple[str, ...]
    #: Catalogue names, or KIND:JOBS:MACHINES of a generated shop.
    shops: str
    seconds: float
    seeds: int = 1
    #: With one, two runs go side by side.
    workers: int = 2


TRIALS = (
    Trial(("beams",), "la11_f1.5 la12_f1.5 la13_f1.5 la14_f1.5 la15_f1.5", 3),
    Trial(("tuning",), "factory:300:45 factory:2000:117", 10),
    Trial(("diversity", "loosening"), "swv06 swv12 ta32 ta41 dmu16 dmu46 dmu56 dmu76", 20, 2, 1),
    Trial(("diversity",), "mk10 dpp07a dpp10a dpp13a la27_f1.3 la35_f1.3", 10, 2, 1),
    Trial(("windows",), "flow:1000:100 flexible:300:100", 8),
    Trial(("look-ahead",), "job:400:100", 5),
    Trial(("annealing",), "tai_100_100_1", 5),
    Trial(("mean-field",), "dmu76 dmu77 dmu78 dmu79 dmu80", 3, 3, 1),
    Trial(("packing",), "dct-long-100-10000-1", 5),
    Trial(("flow-order",), "two-stage:1000:50", 5),
    Trial(("cpsat",), "job:10:70 open:50:50", 6),
    Trial(("lns",), "j7-per0-0 j8-per0-1 j8-per10-2", 3),
)


def shop_named(name: str) -> jss.Instance:
    if ":" not in name:
        return jss.read(name)
    kind, jobs, machines = name.split(":")
    return jss.generate(kind, int(jobs), int(machines), seed=1).replace(name=name)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parts = [part for trial in TRIALS for part in trial.parts]
    parser.add_argument("parts", nargs="*", default=parts, help=", ".join(parts))


def run(options: argparse.Namespace) -> None:
    logging.getLogger("jsshybrid").setLevel(logging.ERROR)
    for trial in TRIALS:
        if not (parts := [part for part in trial.parts if part in options.parts]):
            continue
        runs = run_campaign(
            map(shop_named, trial.shops.split()),
            ["hybrid", *(ROOT / "heuristics" / f"hybrid-no-{part}.toml" for part in parts)],
            seeds=trial.seeds,
            time_limit=trial.seconds,
            workers=trial.workers,
            parallel=2 // trial.workers,
        ).runs
        for part in parts:
            losses = []
            for shop in trial.shops.split():
                full, without = (
                    _means([run for run in runs if (run.instance, run.label) == (shop, label)])
                    for label in ("hybrid", f"hybrid-no-{part}")
                )
                losses.append(100 * (without[0] / full[0] - 1))
                cells = ("{:.0f} over {:.0f} in {:.1f} s".format(*own) for own in (full, without))
                print(f"| {part} | {shop} | {' | '.join(cells)} | {losses[-1]:+.2f}% |")
            print(f"| {part} | mean | | | {fmean(losses):+.2f}% |", flush=True)


def _means(runs: list[jss.bench.Run]) -> list[float]:
    return [fmean(getattr(run, key) for run in runs) for key in ("value", "value_bound", "seconds")]
