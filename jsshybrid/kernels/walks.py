"""What the annealings of the serial engine share: their cooling, and the best that they meet."""

import math
from typing import NamedTuple

import numpy as np

from jsshybrid.kernels.runtime.jit import inline
from jsshybrid.kernels.runtime.rng import random_fraction
from jsshybrid.kernels.runtime.types import NEVER, Counts, Flags, RandomState, Times


class Run(NamedTuple):
    """One call of an annealing, which goes on from where the last has ended."""

    moves: int
    hot: float
    cold: float
    rng: RandomState
    stop_flag: Flags


class Best(NamedTuple):
    starts: Times
    #: For each operation, its mode or whatever else its annealing chooses.
    choices: Counts
    #: The ticks by which limits are missed, the value and the makespan.
    score: Times


def new_best(count: int) -> Best:
    starts, choices = np.zeros((2, count), np.int64)
    return Best(starts, choices, np.full(3, NEVER))


@inline
def allowance(run: Run, move: int) -> float:
    """By how much a move may raise the energy."""
    heat = run.hot * (run.cold / run.hot) ** (move / max(run.moves, 1))
    return float(-heat * math.log(1 - random_fraction(run.rng)))


@inline
def is_record(best: Best, value: int, makespan: int) -> bool:
    """Of a schedule that misses nothing. If so, it is noted, and the caller must fill in `best`."""
    if (0, value, makespan) >= (best.score[0], best.score[1], best.score[2]):
        return False
    best.score[0], best.score[1], best.score[2] = 0, value, makespan
    return True
