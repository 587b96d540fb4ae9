"""A schedule as a search holds it."""

from typing import Literal, NamedTuple

import numpy as np

from jsshybrid.arrays import IntArray, Mask
from jsshybrid.problem.columns import NO_DUE_DATE
from jsshybrid.problem.features import LATE_JOBS, is_maximum
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.objectives import completions_of, value_of
from jsshybrid.problem.schedule import Schedule

#: Who made a schedule.
Source = Literal["method", "opening", "start", "inbox", "stopgap"]


class Solution(NamedTuple):
    starts: IntArray
    machines: IntArray
    value: int
    makespan: int
    source: Source
    #: What the jobs of weight 0 would add to the value if they weighed 1.
    neglect: int = 0

    @property
    def rank(self) -> tuple[int, int, int]:
        """Among solutions of equal value the less neglectful is better, and then the shorter."""
        return self.value, self.neglect, self.makespan

    def beats(self, other: "Solution | None") -> bool:
        return other is None or self.rank < other.rank


class Conflict(NamedTuple):
    """Why there is no schedule: a phrase with a `{}` for the operations, if any are known."""

    reason: str = ""
    operations: tuple[int, ...] = ()


def measure(
    instance: Instance, starts: IntArray, machines: IntArray | None, source: Source
) -> Solution:
    schedule = Schedule(instance, starts, machines if instance.has_alternatives else None)
    value, makespan = value_of(instance, schedule.ends), int(schedule.ends.max())
    neglect = 0
    if weightless_jobs(instance).any():
        lateness = weightless_lateness(instance, schedule.ends)
        # In Python's numbers, as no limit on an instance keeps this sum within 64 bits.
        neglect = sum((lateness > 0 if instance.objective == LATE_JOBS else lateness).tolist())
    return Solution(schedule.starts, schedule.machines, value, makespan, source, neglect)


def weightless_jobs(instance: Instance) -> Mask:
    """Those that only their weight of 0 keeps from counting."""
    is_weightless: Mask = (instance.weights == 0) & (not is_maximum(instance.objective))
    if is_weightless.any():
        is_weightless &= instance.charged_from != NO_DUE_DATE
    return is_weightless


def weightless_lateness(instance: Instance, ends: IntArray) -> IntArray:
    """By how many ticks each job of weight 0 is late; 0 for the others."""
    lateness = (completions_of(instance, ends) - instance.charged_from).clip(0)
    return np.where(instance.weights == 0, lateness, 0)
