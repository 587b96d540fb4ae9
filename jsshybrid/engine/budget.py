"""What a search may spend."""

import math
import numbers
import os
from dataclasses import dataclass

import numpy as np

from jsshybrid.errors import InputError

DEFAULT_SECONDS = 30.0
MAX_WORKERS = 1024


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@dataclass(frozen=True, kw_only=True)
class Budget:
    """What a search may spend, and the seed of its random choices."""

    seconds: float = math.inf
    iterations: int | None = None
    workers: int = 1
    seed: int = 0

    @classmethod
    def of(
        cls, time_limit: float | None, iterations: int | None, workers: int | None, seed: int
    ) -> "Budget":
        """Check a user's limits and fill in the defaults."""
        if time_limit is None:
            time_limit = DEFAULT_SECONDS if iterations is None else math.inf
        if not isinstance(time_limit, int | float | np.number) or not time_limit >= 0:
            raise InputError(f"the time limit must be 0 seconds or more, not {time_limit!r}")
        if workers is None:
            workers = usable_cores()
        return cls(
            seconds=float(time_limit),
            iterations=None
            if iterations is None
            else whole_number("iterations", iterations, 0, 2**62),
            workers=whole_number("workers", workers, 1, MAX_WORKERS),
            seed=whole_number("the seed", seed, 0, 2**63 - 1),
        )

    def __str__(self) -> str:
        limits = [] if self.seconds == math.inf else [f"{self.seconds:g} s"]
        limits += [] if self.iterations is None else [f"{self.iterations:,} iterations"]
        threads = f"{self.workers} worker{'s' * (self.workers > 1)}"
        return f"{' or '.join(limits) or 'no limit'}, {threads} and seed {self.seed}"


def whole_number(what: str, value: int, low: int, high: int) -> int:
    if not isinstance(value, int | numbers.Integral) or not low <= value <= high:
        raise InputError(f"{what} must be a whole number from {low} to {high}, not {value!r}")
    return int(value)
