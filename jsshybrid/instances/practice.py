"""The small shops on which a method warms up. A plant's features decide which kernels it needs."""

from typing import Any

import numpy as np

from jsshybrid.problem import features as has
from jsshybrid.problem.calendars import Calendar
from jsshybrid.problem.changeovers import SetupTable
from jsshybrid.problem.instance import Instance

_SIZE = 6
_FAMILIES = 3
# One shop goes to the exact components at once, and the other keeps a search busy.
_JOBS = (5, 15)


def practice_shops(features: has.Features) -> list[Instance]:
    """Sizes at which the first bound is weak, so that every method has to search."""
    return [practice_shop(features, jobs) for jobs in _JOBS]


def practice_shop(features: has.Features, jobs: int) -> Instance:
    rng, steps = np.random.default_rng(0), np.arange(jobs * _SIZE)
    machines = np.concatenate([rng.permutation(_SIZE) for _ in range(jobs)])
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
        **{objective: {"objective": objective} for objective in has.OBJECTIVES},
    }
    arguments: dict[str, Any] = {"machines": machines, "durations": durations}
    for feature in features:
        arguments |= additions.get(feature, {})
    return Instance(job_lengths=[_SIZE] * jobs, **arguments)
