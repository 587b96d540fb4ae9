"""Run `jsshybrid solve` of this checkout and of another in turns, on catalogue instances.

A schedule of this checkout that beats the best known makespan is confirmed by CP-SAT, and saved in
the folder that --keep names.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import fmean

from compare_cpsat import PANEL

import jsshybrid as jss
from jsshybrid.instances import catalogue
from jsshybrid.result import gap_percent

ROOT = Path(__file__).parents[1]
SETS = {
    "panel": PANEL,
    "others": "yn4 swv09 swv15 ta29 ta40 ta44 dmu08 dmu20 dmu49 dmu58 dmu68 dmu79",
}


def makespan_by(checkout: Path, name: str, seed: int, seconds: float, output: Path) -> int:
    limits = ["--time-limit", str(seconds), "--seed", str(seed), "--workers", "2"]
    command = [sys.executable, "-P", "-m", "jsshybrid", "solve", name, *limits, "--quiet", "--json"]
    with output.open("w") as file:
        subprocess.run(
            command, env=os.environ | {"PYTHONPATH": str(checkout)}, stdout=file, check=True
        )
    return int(json.loads(output.read_bytes())["makespan"])


def keep(name: str, result: Path, folder: Path) -> None:
    shop = jss.read(name)
    schedule = jss.read_schedule(result, shop)
    if not jss.verify(shop, schedule, cp=True).valid:
        raise RuntimeError(f"CP-SAT rejects the schedule of {name}")
    folder.mkdir(parents=True, exist_ok=True)
    jss.save(schedule, folder / f"{name}-{schedule.makespan}.csv")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("instances", nargs="+", help=f"catalogue names, or one of {', '.join(SETS)}")
    add("--beside", type=Path, help="the other checkout")
    add("--time-limit", type=float, default=30)
    add("--seeds", type=int, default=1)
    add("--keep", type=Path)
    options = parser.parse_args()

    checkouts = [ROOT, *filter(None, [options.beside])]
    gaps: dict[Path, list[float]] = {checkout: [] for checkout in checkouts}
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "result.json")
        for name in " ".join(SETS.get(name, name) for name in options.instances).split():
            known, cells = catalogue.entries()[name].upper_bound, []
            for checkout in checkouts:
                found = []
                for seed in range(options.seeds):
                    found.append(makespan_by(checkout, name, seed, options.time_limit, output))
                    if options.keep and checkout == ROOT and found[-1] < known:
                        keep(name, output, options.keep)
                gaps[checkout].append(gap_percent(fmean(found), known))
                cells += [", ".join(map(str, found)), f"{gaps[checkout][-1]:.2f}"]
            print(f"| {name} | {known} | {' | '.join(cells)} |", flush=True)
    print("mean gap", *(f"{fmean(own):.2f}" for own in gaps.values()))


if __name__ == "__main__":
    main()
