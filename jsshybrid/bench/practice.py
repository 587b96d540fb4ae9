"""The small shop on which a method warms up. A plant's features decide which kernels it needs."""

from typing import Any

import numpy as np

from jsshybrid import features as has
from jsshybrid.instance import Instance
from jsshybrid.plant.calendars import Calendar
from jsshybrid.plant.setups import SetupTable

_SIZE = 6
_FAMILIES = 3


def practice_shop(features: has.Features) -> Instance:
    """Square, so that the first bound is weak and every method has to search."""
    rng, steps = np.random.default_rng(0), np.arange(_SIZE * _SIZE)
    machines = np.concatenate([rng.permutation(_SIZE) for _ in range(_SIZE)])
    durations = rng.integers(1, 100, len(steps))
    additions: dict[str, dict[str, Any]] = {
        has.RELEASES: {"releases": steps // _SIZE * 10},
        # A job's first operation is free of the others.
        has.FREE_ORDER: {"precedences": [(s - 1, s) for s in steps if s % _SIZE > 1]},
        has.ALTERNATIVES: {
            "option_counts": np.full_like(steps, 2),
            "machines": np.column_stack((machines, (machines + 1) % _SIZE)).ravel(),
            "durations": np.column_stack((durations, durations + 10)).ravel(),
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
        has.PARALLEL: {"parallel": np.arange(_SIZE) % 2 == 0},
        has.LINKS: {"links": [(1, 2 * _SIZE - 1)]},
        has.DUE_DATES: {"dues": durations.reshape(_SIZE, _SIZE).sum(axis=1)},
        has.WEIGHTS: {"weights": range(1, _SIZE + 1)},
        has.ORIGIN: {"origin": "2000-01-01"},
        **{objective: {"objective": objective} for objective in has.OBJECTIVES},
    }
    arguments: dict[str, Any] = {"machines": machines, "durations": durations}
    for feature in features:
        arguments |= additions[feature]
    return Instance(job_lengths=[_SIZE] * _SIZE, **arguments)
