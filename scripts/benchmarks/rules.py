"""Gaps on projects, on shops with people, blocking, no waits or earliness, and on crewed factories.

The instances are found through JSSHYBRID_DATA, and the factories in the folder that --plants names.
A factory has no best known value, so its gap is to the bound.
"""

import argparse
from pathlib import Path

from jsshybrid.bench import run_campaign
from jsshybrid.cli import terminal
from jsshybrid.cli.bench import tell_run
from jsshybrid.instances import catalogue

SETS = {
    "rcpsp": "j12038_3 j12017_3 j12054_7 j12012_4 j12047_10 j1206_8 j12057_5 j12057_9 j12036_6 "
    "j1206_6",
    "workers": "Behnke46 Behnke60 BrandimarteMk10 BrandimarteMk14 DPpaulli9 DPpaulli15 "
    "Hurinkrdata38 Hurinksdata40",
    "operators": "swv01_op7 swv04_op8 swv08_op9 swv12_op7 swv14_op8 ta06_op9",
    "blocking": "la21_blocking la24_blocking la27_blocking la31_blocking la36_blocking "
    "swv06_blocking",
    "nowait": "nwfs_ta031 nwfs_ta051 nwfs_ta071 nwfs_ta091 la33_nowait la40_nowait",
    "jit": "*-*_20x10_1 *-*_15x10_1",
    "crewed": "crewed-50 crewed-300 crewed-2000",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("panels", nargs="*", default=list(SETS), help=f"{', '.join(SETS)}, or single instances")
    add("--methods", nargs="+", default=["hybrid"], help="names, or files of parameters")
    add("--time-limit", type=float, default=30)
    add("--workers", type=int, default=2)
    add("--seeds", type=int, default=1)
    add("--every", type=int, default=1, help="take only every n-th member of a panel")
    add("--output", type=Path, help="save the runs here, and resume from them")
    add("--plants", type=Path, default=Path("../shared/data/plants"))


def run(options: argparse.Namespace) -> int:
    has_failed = False
    for panel in options.panels:
        sources = [
            options.plants / f"{name}.json.gz" if name in SETS["crewed"].split() else name
            for given in SETS.get(panel, panel).split()
            for name in (catalogue.expand(given) if "*" in given else [given])
        ][:: options.every]
        with terminal.notices_on_stderr():
            campaign = run_campaign(
                sources,
                options.methods,
                seeds=options.seeds,
                time_limit=options.time_limit,
                workers=options.workers,
                output=options.output and options.output / Path(panel).name,
                on_run=tell_run,
            )
        if campaign.interrupted:
            raise KeyboardInterrupt
        print(f"## {panel}", campaign.to_markdown(), sep="\n\n", flush=True)
        has_failed |= bool(campaign.failures)
    return int(has_failed)
