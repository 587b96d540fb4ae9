"""The small shops on which a method warms up. A plant's features decide which kernels it needs."""

from typing import Any

import numpy as np

from jsshybrid.problem import features as has
from jsshybrid.problem.calendars import Calendar
from jsshybrid.problem.changeovers import SetupTable
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.relations import Relation
from jsshybrid.problem.resources import Need, Resource
from jsshybrid.problem.stocks import Stock

_SIZE = 6
_FAMILIES = 3
# One shop goes to the exact components at once, and the other keeps a search busy.
_JOBS = (5, 15)
# No job takes longer, with all its waits, changeovers and pauses.
_JOB_SPAN = 2000


def practice_shops(features: has.Features) -> list[Instance]:
    """Sizes at which the first bound is weak, so that every method has to search."""
    return [practice_shop(features, jobs) for jobs in _JOBS]


def practice_shop(features: has.Features, jobs: int) -> Instance:
    """Whatever the features, making one job after the other is a schedule."""
    rng, steps = np.random.default_rng(0), np.arange(jobs * _SIZE)
    machines = np.concatenate([rng.permutation(_SIZE) for _ in range(jobs)])
    if has.OUTSIDE in features:
        machines[_SIZE - 1 :: _SIZE] = _SIZE
    durations = rng.integers(1, 100, len(steps))
    is_option = np.column_stack((steps >= 0, steps % 2 == 0))
    additions: dict[str, dict[str, Any]] = {
        has.RELEASES: {"releases": steps // _SIZE * 10},
        # A job's first operation is free of the others.
        has.FREE_ORDER: {"precedences": [(s - 1, s) for s in steps if s % _SIZE > 1]},
        has.ALTERNATIVES: {
            "option_counts": is_option.sum(axis=1),
            "machines": np.column_stack((machines, (machines + 1) % _SIZE))[is_option],
            "durations": np.column_stack((durations, durations + 10))[is_option],
        },
        has.FAMILIES: {"families": rng.integers(_FAMILIES, size=len(steps))},
        has.CHANGEOVERS: {
            "setups": [SetupTable(range(_SIZE), 20 - 20 * np.eye(_FAMILIES, dtype=int))]
        },
        has.CALENDARS: {"calendars": [Calendar(range(_SIZE), period=240, shifts=[(0, 200)])]},
        has.UNBROKEN: {"unbroken": steps % 5 == 0},
        has.WAITS: {"lags": steps % 3 * 5},
        has.SEND_AHEAD: {"send_ahead": 100 - steps % 2 * 50},
        has.PINS: {"fixed": [20, *[None] * (len(steps) - 1)]},
        has.PARALLEL: {"parallel": np.arange(jobs) % 2 == 0},
        has.LINKS: {"links": [(1, 2 * _SIZE - 1)]},
        has.DUE_DATES: {"dues": durations.reshape(jobs, _SIZE).sum(axis=1)},
        has.WEIGHTS: {"weights": range(1, jobs + 1)},
        has.ORIGIN: {"origin": "2000-01-01"},
        has.OUTSIDE: {"outside": [_SIZE]},
        has.RESOURCES: _people_and_tools(len(steps), features),
        has.MAX_WAITS: {"max_waits": [300 if s % _SIZE == 2 else None for s in steps]},
        has.BLOCKING: {"blocking": steps % _SIZE == 3},
        has.RELATIONS: {"relations": [Relation((1, "start"), (4, "end"), 10, _JOB_SPAN)]},
        has.BATCHES: {"load_capacities": [3]},
        has.SIZES: {"sizes": 1 + steps % 2},
        has.STOCKS: {
            "stocks": [Stock([(0, 2), (100, jobs)])],
            "takes": [(first, 0, 1) for first in steps[::_SIZE]],
        },
        has.DEADLINES: {"deadlines": [jobs * _JOB_SPAN] * jobs},
        has.EARLINESS: {"earliness": [1] * jobs},
    }
    arguments: dict[str, Any] = {"machines": machines, "durations": durations}
    for feature in features:
        arguments |= additions.get(feature, {})
    terms = [objective for objective in has.OBJECTIVES if objective in features]
    terms += [f"2*{has.MAKESPAN}"] * (has.WEIGHTED_SUM in features)
    objective = " + ".join(terms) or has.MAKESPAN
    return Instance(job_lengths=[_SIZE] * jobs, objective=objective, **arguments)


def _people_and_tools(count: int, features: has.Features) -> dict[str, Any]:
    """Two people, a setter and a fixture, and a need of each kind."""
    kinds = [
        [Need([0, 1])],
        [Need([0, 1], relay=True)],
        [Need([1], first=10), Need([2], changeover=has.SETTERS in features)],
        [Need([3])],
    ]
    setter = Resource(downtime=[(30, 60)] if has.SHIFTS in features else ())
    return {
        "resources": [Resource(), Resource(capacity=2), setter, Resource(kept=True)],
        "needs": [kinds[step % len(kinds)] for step in range(count)],
    }


def special_shops(jobs: int, size: int = _SIZE, seed: int = 0) -> dict[str, Instance]:
    """One of each class that has a search of its own."""
    rng, count = np.random.default_rng(seed), jobs * size
    machines = np.concatenate([rng.permutation(size) for _ in range(jobs)])
    shop = Instance(
        job_lengths=[size] * jobs, machines=machines, durations=rng.integers(1, 30, count)
    )
    demands, lengths = rng.integers(1, 8, (count, 2)).tolist(), rng.integers(1, 30, (count, 3))
    return {
        "project": shop.replace(
            outside=range(size),
            resources=[Resource(capacity=10), Resource(capacity=12)],
            needs=[[Need([0], one), Need([1], other)] for one, other in demands],
        ),
        "operators": shop.replace(
            resources=[Resource(capacity=size - 1)], needs=[[Need([0])]] * count
        ),
        "workers": shop.replace(
            resources=[Resource()] * 3,
            needs=[[Need([0, 1, 2], durations=own)] for own in lengths.tolist()],
        ),
        "blocking": shop.replace(blocking=rng.random(count) < 0.8),
        "no-wait": shop.replace(max_waits=[0] * count),
        "no-wait flow": shop.replace(machines=np.arange(count) % size, max_waits=[0] * count),
        "just-in-time": shop.replace(
            dues=shop.job_loads + rng.integers(10 * jobs, size=jobs),
            earliness=rng.integers(1, 4, jobs),
            objective=has.EARLINESS_TARDINESS,
        ),
    }
