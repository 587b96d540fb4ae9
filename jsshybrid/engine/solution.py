"""A schedule as a search holds it."""

from typing import Literal, NamedTuple

import numpy as np

from jsshybrid.arrays import IntArray, Mask
from jsshybrid.problem.columns import NO_DUE_DATE
from jsshybrid.problem.features import FLOW_TIME, LATE_JOBS, TARDINESS
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.labels import enumerated
from jsshybrid.problem.objectives import completions_of
from jsshybrid.problem.schedule import Schedule

_SUMS_OF_LATENESS = (TARDINESS, LATE_JOBS, FLOW_TIME)

#: Who made a schedule.
Source = Literal["method", "opening", "start", "inbox", "stopgap"]


class Solution(NamedTuple):
    starts: IntArray
    machines: IntArray
    picks: IntArray
    value: int
    makespan: int
    source: Source
    #: What the jobs of weight 0 would add to the value if they weighed 1.
    neglect: int = 0

    @property
    def decisions(self) -> tuple[IntArray, IntArray, IntArray]:
        """As `Schedule` and `Search.offer` take them."""
        return self.starts, self.machines, self.picks

    @property
    def rank(self) -> tuple[int, int, int]:
        """Among solutions of equal value the less neglectful is better, and then the shorter."""
        return self.value, self.neglect, self.makespan

    def beats(self, other: "Solution | None") -> bool:
        return other is None or self.rank < other.rank


class Conflict(NamedTuple):
    """Why there is no schedule: a phrase with `{}` for the operations, or `{1}` for the first."""

    reason: str = ""
    operations: tuple[int, ...] = ()

    def in_words(self, instance: Instance) -> str:
        names = list(map(instance.describe, self.operations))
        return self.reason.format(enumerated(names), *names)


def measure(schedule: Schedule, source: Source = "method") -> Solution:
    instance, makespan = schedule.instance, int(schedule.ends.max())
    neglect = 0
    if weightless_jobs(instance).any():
        lateness = weightless_lateness(instance, schedule.ends)
        # In Python's numbers, as no limit on an instance keeps this sum within 64 bits.
        neglect = sum((lateness > 0 if instance.objective == LATE_JOBS else lateness).tolist())
    return Solution(*schedule.decisions, schedule.cost, makespan, source, neglect)


def weightless_jobs(instance: Instance) -> Mask:
    """Those that only their weight of 0 keeps from counting."""
    is_weightless: Mask = (instance.weights == 0) & (instance.objective in _SUMS_OF_LATENESS)
    if is_weightless.any():
        is_weightless &= instance.charged_from != NO_DUE_DATE
    return is_weightless


def weightless_lateness(instance: Instance, ends: IntArray) -> IntArray:
    """By how many ticks each job of weight 0 is late; 0 for the others."""
    lateness = (completions_of(instance, ends) - instance.charged_from).clip(0)
    return np.where(instance.weights == 0, lateness, 0)
