"""How much a replanning moves: with nothing changed, a rush order, and a breakdown.

Now is when a fifth of the operations have begun. The rush order is a copy of the order in the
middle of the plan, released now, with the weight 10 and due after three times its work. The
breakdown stops the busiest machine from now on, for a twentieth of the plan's length.
"""

import argparse
from collections import Counter
from pathlib import Path

import numpy as np

import jsshybrid as jss


def with_rush_order(plant: jss.Instance, plan: jss.Schedule, now: int) -> jss.Instance:
    job = np.argsort(plan.starts[plant.job_offsets[:-1]])[plant.job_count // 2]
    own = np.append(np.arange(plant.operation_count), np.flatnonzero(plant.jobs == job))
    options = np.flatnonzero(plant.jobs[plant.modes.operations] == job)
    length = plant.job_lengths[job]
    return plant.replace(
        job_lengths=np.append(plant.job_lengths, length),
        job_labels=[*plant.job_labels, "rush"],
        option_counts=plant.option_counts[own],
        machines=np.append(plant.option_machines, plant.option_machines[options]),
        durations=np.append(plant.option_durations, plant.option_durations[options]),
        releases=np.append(plant.releases, np.full(length, now)),
        families=plant.families[own],
        lags=plant.lags[own],
        dues=np.append(plant.dues, now + 3 * plant.job_loads[job]),
        weights=np.append(plant.weights, 10),
        precedences=None,
    )


def with_breakdown(plant: jss.Instance, plan: jss.Schedule, now: int) -> jss.Instance:
    machine = int(np.bincount(plan.machines, plan.durations).argmax())
    calendars = []
    for own in plant.calendars:
        is_broken = own.machines == machine
        repair = [(now, now + int(plan.ends.max()) // 20)]
        for machines, more in ((own.machines[~is_broken], []), (own.machines[is_broken], repair)):
            downtime = [*own.downtime, *more]
            calendars.append(own.with_downtime(downtime, machines))
    return plant.replace(calendars=[own for own in calendars if len(own.machines)])


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("plant", help="A factory as `jsshybrid generate` makes it.")
    parser.add_argument("plan", type=Path, help="A plan for it.")
    parser.add_argument("--time-limit", type=float, default=15)


def run(options: argparse.Namespace) -> None:
    plant = jss.read(options.plant)
    plan = jss.read_schedule(options.plan, plant)
    now = int(np.quantile(plan.starts, 0.2))
    print(f"value {plan.value}, {(plan.starts >= now).sum()} operations still to do")
    for name, today in (
        ("nothing", plant),
        ("rush order", with_rush_order(plant, plan, now)),
        ("breakdown", with_breakdown(plant, plan, now)),
    ):
        timed = {"time_limit": options.time_limit}
        for limit in ({"iterations": 0}, timed, timed | {"calm": 0}):
            result = jss.replan(today, plan, now, workers=1, **limit)
            kinds = Counter(move.kind for move in result.changes.moved)
            print(name, limit, result.value, dict(kinds), f"{result.seconds:.1f} s", flush=True)
