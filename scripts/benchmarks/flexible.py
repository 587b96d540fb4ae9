"""Run `hybrid` on plants with alternatives and changeovers, and PyJobShop beside it on request.

PyJobShop is no dependency: `pip install pyjobshop` for `--peer`.
"""

import argparse
import importlib.util
import itertools
from statistics import fmean

import numpy as np

import jsshybrid as jss
from jsshybrid.instances import catalogue
from scripts import records

SETS = {
    "flexible": "mk06 mk10 dpp07a dpp10a dpp12a dpp13a dpp16a dpp18a abz7_rdata "
    "behnke11 behnke16 behnke56",
    "setups": "oddla06 oddla11 oddla13 oddla15 oddla16 oddla18",
    "barnes": "mt10c* mt10x* setb4* seti5*",
    "naderi": " ".join(f"naderi{number}" for number in range(194, 290, 10)),
}


def peer_makespan(plant: jss.Instance, seconds: float, workers: int) -> float | None:
    """PyJobShop's, on CP-SAT. The public sets have no waits, releases or initial changeovers."""
    from pyjobshop import Model

    model = Model()
    machines = [model.add_machine() for _ in range(plant.machine_count)]
    jobs = [model.add_job() for _ in range(plant.job_count)]
    tasks = [model.add_task(jobs[job]) for job in plant.jobs]
    options = plant.modes.operations, plant.option_machines, plant.option_durations
    for operation, machine, duration in np.transpose(options).tolist():
        model.add_mode(tasks[operation], machines[machine], duration)
    for before, after in plant.arcs:
        model.add_end_before_start(tasks[before], tasks[after])
    for table in plant.setups:
        for machine in table.machines:
            users = plant.modes.operations[plant.option_machines == machine]
            for one, other in itertools.permutations(users, 2):
                time = int(table.times[plant.families[one], plant.families[other]])
                model.add_setup_time(machines[machine], tasks[one], tasks[other], time)
    result = model.solve(time_limit=seconds, num_workers=workers, display=False)
    return result.objective if np.isfinite(result.objective) else None


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("instances", nargs="*", default=["flexible"], help=", ".join(SETS))
    parser.add_argument("--time-limit", type=float, default=30)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--seed", type=int, default=0, help="the first one")
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--stop-at-best", action="store_true", help="end at the listed value")
    parser.add_argument("--keep", action="store_true", help="keep records, as records.py does")
    parser.add_argument("--peer", action="store_true")


def run(options: argparse.Namespace) -> None:
    if options.peer and importlib.util.find_spec("pyjobshop") is None:
        raise SystemExit("--peer needs PyJobShop: pip install pyjobshop")
    patterns = [name for given in options.instances for name in SETS.get(given, given).split()]
    limits = {"time_limit": options.time_limit, "workers": options.workers}
    jss.solve(jss.generate("flexible", 10, 6), time_limit=1)
    gaps = []
    for name in (name for pattern in patterns for name in catalogue.expand(pattern)):
        plant, known = jss.read(name), catalogue.entries()[name].upper_bound
        target = known if options.stop_at_best else None
        seeds = range(options.seed, options.seed + options.seeds)
        results = [jss.solve(plant, seed=seed, target=target, **limits) for seed in seeds]
        best = min(results, key=lambda result: result.makespan)
        gaps.append(100 * (fmean(result.makespan for result in results) / known - 1))
        notes = [
            f"{name:12} listed {known}  found {' '.join(str(r.makespan) for r in results)}",
            f"gap {gaps[-1]:.2f}%  bound {best.lower_bound}",
            f"{fmean(result.seconds for result in results):.1f} s",
        ]
        if options.peer:
            notes.append(f"PyJobShop {peer_makespan(plant, options.time_limit, options.workers)}")
        print(*notes, sep="  ", flush=True)
        if options.keep:
            records.offer(name, best.schedule, **limits, seed=best.seed, target=target)
    print(f"mean gap {fmean(gaps):.3f}%")
