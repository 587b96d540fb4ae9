"""A learned dispatch rule: jsshybrid solve ta21 --method heuristics/learned_rule.py:learn"""

import numba
import numpy as np

import jsshybrid as jss
from jsshybrid.blocks import Dispatcher


@numba.njit
def score(ready: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """One number for each ready operation. The lowest is placed next."""
    scores = np.empty(len(ready))
    for row, own in enumerate(ready):
        scores[row] = (
            weights[0] * own["start"]
            + weights[1] * own["duration"]
            + weights[2] * own["changeover"]
            + weights[3] * own["job_work"] / 10
            + weights[4] * own["machine_work"] / 10
            + weights[5] * own["due"] / max(own["weight"], 1) / 10
        )
    return scores


def learn(search: jss.Search, samples: int = 40, elite: int = 8) -> None:
    """Fit a rule's weights to the shop and its objective by the cross-entropy method."""
    dispatcher = Dispatcher(search, "active")
    mean, spread = np.array([2.0, 0, 0, -1, 0, 0]), np.ones(6)
    while search.running():
        drawn = search.rng.normal(mean, spread, (samples, len(mean)))
        schedules = [dispatcher.run(score, weights) for weights in drawn]
        ranks = np.argsort([np.inf if own is None else own.value for own in schedules])
        if search.offer(schedules[ranks[0]]):
            search.statistics["weights"] = drawn[ranks[0]]
        mean, spread = drawn[ranks[:elite]].mean(axis=0), drawn[ranks[:elite]].std(axis=0) + 0.1
