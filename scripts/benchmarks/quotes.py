"""How long a quote takes, and what moving work gains.

Now is when a fifth of the operations have begun. In a plant with tables, each enquiry is for an
order like one of the plant's. In any other, one of the last orders is taken out of the plan.
"""

import argparse
import time
from pathlib import Path

import numpy as np

import jsshybrid as jss


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("plant", help="A factory as `jsshybrid generate` makes it.")
    parser.add_argument("plan", type=Path, help="A plan for it.")
    parser.add_argument("--enquiries", type=int, default=5)
    parser.add_argument("--iterations", type=int, default=0, help="Of the search for moves.")


def run(options: argparse.Namespace) -> None:
    plant = jss.read(options.plant)
    plan = jss.read_schedule(options.plan, plant)
    now, rows = int(np.quantile(plan.starts, 0.2)), plan.to_dataframe()
    firsts = plant.job_offsets[:-1]
    jobs = np.setdiff1d(np.flatnonzero(plan.starts[firsts] >= now), plant.jobs[plant.links])
    if plant.originals is None:
        jobs = jobs[np.argsort(-np.maximum.reduceat(plan.ends, firsts)[jobs])]
    for label in (plant.job_labels[job] for job in jobs[: options.enquiries]):
        own = rows if plant.originals else rows[rows["job"] != label]
        names = {"product" if plant.originals else "order": label}
        seconds = []
        for moves in (False, True):
            began = time.process_time()
            found = jss.quote(
                plant, own, now, moves=moves, iterations=options.iterations, workers=1, **names
            )
            seconds.append(f"{time.process_time() - began:.2f}")
        assert found.with_moves is not None
        dates = found.now, found.earliest.at, found.with_moves.at, found.in_empty_plant
        print(label, *seconds, *dates, found.with_moves.moved, *found.notes, sep=" | ", flush=True)
